"""A visit to the served explorer: how to open it, wait for it, and hand it on to the next test."""

from dataclasses import dataclass, field
from urllib.parse import urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

# Only a failing test waits this long. A starved machine needs it.
PATIENCE_MS = 120_000
DESKTOP = {"width": 1366, "height": 768}
RESULT = ".ivexpm-result td"
OPEN_FOLDS = (
    ".ivexpm-fold-heading [aria-expanded=true]:visible, "
    ".jupyter-widget-Collapse-open > .jupyter-widget-Collapse-header:visible"
)
OPEN_PANELS = (
    ":is([data-do=dismiss], [data-do=close], [data-do=close-picker], "
    "[data-do=dark][aria-pressed=true], .ivexpm-pin button:text-is('Unpin')):visible"
)
# The kernel answers in order, so the echo of a ping comes after all that was asked before it.
# Views are drawn some frames after their message, and may ask for more.
CATCH_UP = """async (request) => {
    const models = [...jupyterapp.widgetManager._modelsSync.values()];
    const toolbar = models.find((model) => model.has("glossary"));
    const echo = (token) => new Promise((resolve) => {
        const hear = (reply) => reply.token === token && resolve(toolbar.off("msg:custom", hear));
        toolbar.on("msg:custom", hear);
        toolbar.send({do: "ping", token});
    });
    if (request) toolbar.send(request);
    let changed = true;
    const changes = new MutationObserver(() => { changed = true; });
    changes.observe(document.querySelector(".ivexpm"), {subtree: true, childList: true});
    while (changed) {
        changed = false;
        await echo(Math.random());
        for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
    }
    changes.disconnect();
    return true;
}"""
FORGET_THE_VISITOR = """() => {
    localStorage.clear();
    document.activeElement.blur();
    for (const element of document.querySelectorAll("*")) {
        if (element.scrollTop || element.scrollLeft) element.scrollTo(0, 0);
    }
}"""


@dataclass
class Visit:
    """A Playwright page, with the addresses it asked for and the script errors it raised."""

    page: object
    url: str
    requests: list = field(default_factory=list)
    errors: list = field(default_factory=list)

    @classmethod
    def open(cls, browser, url, ready=RESULT, viewport=DESKTOP, **options):
        """Come as a new visitor, and wait for a selector."""
        page = new_page(browser, viewport=viewport, **options)
        visit = cls(page, url)
        page.on("request", lambda request: visit.requests.append(request.url))
        page.on("websocket", lambda connection: visit.requests.append(connection.url))
        page.on("pageerror", lambda error: visit.errors.append(str(error)))
        try:
            page.goto(url, wait_until="commit")
            failure = page.locator("#ivexpm-loading.failed")
            page.locator(ready).or_(failure).first.wait_for()
            assert not failure.count(), failure.inner_text()
            if ready == RESULT:  # The default's result shows before the kernel has read a link.
                catch_up(page)
        except BaseException:
            visit.leave()
            raise
        return visit

    def outside_requests(self):
        home = urlsplit(self.url).netloc
        parts = map(urlsplit, self.requests)
        return [p.geturl() for p in parts if p.scheme not in ("data", "blob") and p.netloc != home]

    def arrive_by(self, link):
        """Ask the kernel what a page asks that is loaded with this link. Undo starts afresh."""
        catch_up(self.page, {"do": "follow", "link": link, "first": True})

    def reset(self):
        """Undo what a test left, in the kernel and in the browser."""
        page = self.page
        page.set_viewport_size(DESKTOP)
        page.emulate_media(color_scheme="light")
        page.mouse.move(0, 0)
        page.keyboard.press("Escape")
        self._close_everything()  # on the page where the test ended
        self.arrive_by("")
        self._close_everything()
        page.locator(".ivexpm-page-explore").wait_for()
        wait_for_results(page)
        page.evaluate(FORGET_THE_VISITOR)
        # Chromium keeps only 50 entries, and would then stop counting them.
        page.context.new_cdp_session(page).send("Page.resetNavigationHistory")

    def _close_everything(self):
        catch_up(self.page)
        opened = self.page.locator(f"{OPEN_FOLDS}, {OPEN_PANELS}")
        for _ in range(opened.count()):
            opened.last.dispatch_event("click")  # Inner folds first.
            catch_up(self.page)
        expect(opened).to_have_count(0)

    def leave(self):
        self.page.goto("about:blank")  # Leaving the page tells Voila to stop its kernel.
        self.page.context.close()


def new_page(browser, **options):
    page = browser.new_context(**options).new_page()
    page.set_default_timeout(PATIENCE_MS)
    return page


def catch_up(page, request=None):
    """Wait until the kernel has answered all input so far, and the page shows the answers."""
    page.wait_for_function(CATCH_UP, arg=request)


def wait_for_results(page):
    """Wait for the page's background work too, after which nothing moves under the mouse."""
    catch_up(page)
    expect(page.locator(".ivexpm progress, .ivexpm-busy:visible")).to_have_count(0)
    catch_up(page)


def turn_to(page, name):
    page.get_by_role("navigation").get_by_text(name, exact=True).click()
    view = page.locator(f".ivexpm-page-{name.lower()}")
    expect(view).to_be_visible()
    catch_up(page)
    return view


def unfold(page, name, key="Enter"):
    """A heading says at once that it is open. What it holds may yet have to be built."""
    page.get_by_role("button", name=name, expanded=False).press(key)
    expect(page.get_by_role("button", name=name, expanded=True)).to_be_focused()
    catch_up(page)


def serious_findings(page, part=None, **options):
    # Results are dimmed while they are out of date, which is not how they are meant to be read.
    wait_for_results(page)
    expect(page.locator(".ivexpm-results")).to_have_css("opacity", "1")
    found = Axe().run(page, context=part, options={"resultTypes": ["violations"], **options})
    return [
        f"{rule['id']}: {node['html'][:200]} {node['failureSummary']}"
        for rule in found.response["violations"]
        for node in rule["nodes"]
        if rule["impact"] in ("serious", "critical")
    ]
