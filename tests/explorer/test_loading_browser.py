"""Whatever happens before the widget shows, a visitor sees a sign of loading or a way to retry."""

import time
from contextlib import contextmanager, suppress

import psutil
import pytest
from playwright.sync_api import expect

from visits import PATIENCE_MS, catch_up, new_page

SIGN, FAILED, RESULT = "#ivexpm-loading", "#ivexpm-loading.failed", ".ivexpm-result td"
STARVED_SECONDS = 4.5  # nbclient and the widget manager each give up after 4 s.
# Holds up the browser for longer than anywidget waits, just as the first widget loads its code.
BUSY_BROWSER = """
const create = URL.createObjectURL;
URL.createObjectURL = (blob) => {
  URL.createObjectURL = create;
  for (const end = Date.now() + 2200; Date.now() < end;);
  return create(blob);
};
"""


@contextmanager
def starved(*processes):
    for process in processes:
        process.suspend()
    try:
        yield
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()


def first_kernel(server):
    for _ in range(1200):
        for child in server.process.children():
            with suppress(psutil.NoSuchProcess):
                if "ipykernel_launcher" in child.cmdline():
                    return child
        time.sleep(0.05)
    pytest.fail(f"no kernel started:\n{server.log.read_text()}")


def check_it_works(page):
    page.wait_for_selector(RESULT)
    expect(page.locator(SIGN)).to_have_count(0)
    catch_up(page)
    before = page.locator(RESULT).first.inner_text()
    page.locator(".ivexpm-cell input").first.fill("-12")
    expect(page.locator(RESULT).first).not_to_have_text(before)


def check_failure(page, reason):
    expect(page.locator(FAILED)).to_contain_text(reason)
    expect(page.get_by_role("button", name="Try again")).to_be_visible()


def hold(page, pattern):
    """Keep requests from the server. The list fills with their routes."""
    held = []
    page.route(pattern, lambda route: held.append(route))
    return held


def wait_for_first(page, held):
    for _ in range(PATIENCE_MS // 100):
        if held:
            return held[0]
        page.wait_for_timeout(100)
    pytest.fail("the page never made that request")


@pytest.fixture
def page(browser):
    page = new_page(browser)
    yield page
    page.context.close()


def test_a_starved_server_shows_loading_and_then_the_explorer(own_server, page):
    errors = []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.add_init_script(BUSY_BROWSER)
    page.goto(own_server.url, wait_until="commit")
    kernel = first_kernel(own_server)
    with starved(own_server.process):
        time.sleep(STARVED_SECONDS)
        expect(page.locator(SIGN)).to_contain_text("Starting the explorer")

    # Now the kernel gets no time to send its widgets.
    with page.expect_websocket() as opened:
        pass
    opened.value.wait_for_event("framesent")
    with starved(kernel):
        time.sleep(STARVED_SECONDS)
        expect(page.locator(f"{SIGN}:not(.failed), {RESULT}").first).to_be_visible()
    check_it_works(page)
    assert not errors


def test_the_sign_needs_no_other_file_and_a_missing_one_is_reported(app_url, page):
    held = hold(page, "**/voila/**")
    page.goto(app_url, wait_until="commit")
    script = wait_for_first(page, held)
    page.wait_for_function("performance.getEntriesByName('first-contentful-paint').length")
    expect(page.locator(SIGN)).to_contain_text("Starting the explorer")
    script.abort()
    check_failure(page, "did not arrive")


def test_kernels_that_die_are_reported_and_a_retry_works(own_server, page):
    page.goto(f"{own_server.url}#kept", wait_until="commit")
    for _ in range(PATIENCE_MS // 50):
        if page.locator(FAILED).count():
            break
        for kernel in own_server.process.children():
            with suppress(psutil.NoSuchProcess):
                kernel.kill()
        page.wait_for_timeout(50)
    check_failure(page, "could not start Python")
    assert "A kernel failed to start" in own_server.log.read_text()

    # The next one dies after the page has got it, but before the widget shows.
    held = hold(page, "**/static/voila.js")
    page.get_by_role("button", name="Try again").click(no_wait_after=True)
    script = wait_for_first(page, held)
    assert page.url.endswith("#kept")
    first_kernel(own_server).kill()
    script.continue_()
    page.unroute("**/static/voila.js")
    check_failure(page, "Python process on the server ended")

    page.get_by_role("button", name="Try again").click()
    check_it_works(page)


def test_a_queue_is_announced_and_a_lost_server_reported(own_server, visit):
    first = visit(own_server.url, ready=SIGN)
    first_kernel(own_server).suspend()
    second = visit(own_server.url, ready=SIGN)
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while "2 visitors are waiting" not in second.page.locator(SIGN).inner_text():
        assert time.monotonic() < deadline, "the queue was never announced"
        for kernel in own_server.process.children():  # With more cores, a second one starts.
            kernel.suspend()
        second.page.wait_for_timeout(50)
    for process in (own_server.process, *own_server.process.children()):
        process.kill()
    for visitor in (first, second):
        check_failure(visitor.page, "server does not answer")
