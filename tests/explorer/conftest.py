"""Fixtures for the pages: in this process, and in real Chromium with servers and visits."""

import os
import shutil
import sys
from contextlib import ExitStack
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import pytest

from ivexpm import gallery
from ivexpm_explorer.pages.explore import over_time
from servers import STARTUP_SECONDS, running_explorer

# The headless shell draws no window around each visit, and so opens a page for less CPU.
CHROMIUMS = ("chromium-headless-shell", "chromium", "chromium-browser")
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-software-rasterizer",
    # These block other hosts. A Playwright route would too, but it turns off the cache.
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


@dataclass
class Visit:
    """A Playwright page, with the addresses it asked for and the script errors it raised."""

    page: object
    url: str
    requests: list = field(default_factory=list)
    errors: list = field(default_factory=list)

    def outside_requests(self):
        home = urlsplit(self.url).netloc
        parts = map(urlsplit, self.requests)
        return [p.geturl() for p in parts if p.scheme not in ("data", "blob") and p.netloc != home]


@pytest.fixture(autouse=True)
def brief_picture(monkeypatch):
    """Explore would refine its picture for seconds after each edit. Its own tests lift this."""
    monkeypatch.setattr(over_time, "FIRST_SECONDS", 0.02)
    monkeypatch.setattr(over_time, "ALL_SECONDS", 0.04)


@pytest.fixture(scope="session")
def browser():
    path = next(filter(None, map(shutil.which, CHROMIUMS)), None)
    if path is None:
        if "CI" in os.environ:
            pytest.fail("CI must run the browser tests, but there is no chromium on PATH")
        pytest.skip("there is no chromium on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        yield chromium
        chromium.close()


def running_server(folder, arguments):
    return running_explorer([sys.executable, "-m", "ivexpm_explorer.serve", *arguments], folder)


@pytest.fixture(scope="module")
def serve(tmp_path_factory):
    """Start `ivexpm-explorer` with further arguments for one file, and return its address."""
    with ExitStack() as servers:

        def start(*arguments):
            folder = tmp_path_factory.mktemp("server")
            return servers.enter_context(running_server(folder, arguments)).url

        yield start


@pytest.fixture
def own_server(browser, tmp_path):
    """A server without ready kernels, for one test to pause or kill."""
    with running_server(tmp_path, ["--preheat=0"]) as server:
        yield server


@pytest.fixture(scope="session")
def app_url(browser, tmp_path_factory):
    """One server for all tests. It asks for `browser` so that a skip starts nothing."""
    with running_server(tmp_path_factory.mktemp("server"), ["--preheat=1"]) as server:
        yield server.url


@pytest.fixture
def visit(browser):
    """Open an address as a new visitor and wait for a selector. Other hosts are blocked."""
    contexts = []

    def open_page(url, ready=".ivexpm-result td", width=1366, height=768):
        context = browser.new_context(viewport={"width": width, "height": height})
        contexts.append(context)
        page = context.new_page()
        seen = Visit(page, url)
        page.on("request", lambda request: seen.requests.append(request.url))
        page.on("websocket", lambda connection: seen.requests.append(connection.url))
        page.on("pageerror", lambda error: seen.errors.append(str(error)))
        page.goto(url, timeout=STARTUP_SECONDS * 1000, wait_until="commit")
        failure = page.locator("#ivexpm-loading.failed")
        page.locator(ready).or_(failure).first.wait_for(timeout=STARTUP_SECONDS * 1000)
        assert not failure.count(), failure.inner_text()
        return seen

    yield open_page
    for context in contexts:
        for page in context.pages:
            page.goto("about:blank")  # Leaving the page tells Voila to stop its kernel.
        context.close()


@pytest.fixture
def app(visit, app_url):
    """A fresh visit to the served explorer."""
    return visit(app_url)


@pytest.fixture
def paper_app(app):
    """A visit that has chosen the 3 x 3 matrix of Goldsztejn and Neumaier's section 5.2."""
    title = gallery.get("goldsztejn-5.2").title
    app.page.locator(".ivexpm-examples select").select_option(label=title)
    app.page.locator(".ivexpm-result td").nth(8).wait_for()
    return app
