"""Fixtures for the pages: in this process, and in real Chromium with servers and visits."""

import os
import shutil
import sys
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from ivexpm import gallery
from ivexpm_explorer.pages.explore import over_time
from ivexpm_explorer.pages.simulate.page import SimulatePage
from servers import running_explorer
from visits import PATIENCE_MS, Visit, wait_for_results

# The headless shell draws no window around each visit, and so opens a page for less CPU.
CHROMIUMS = ("chromium-headless-shell", "chromium", "chromium-browser")
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-software-rasterizer",
    # These block other hosts. A Playwright route would too, but it turns off the cache.
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


@pytest.fixture(autouse=True)
def brief_picture(monkeypatch):
    """Explore would refine its picture for seconds after each edit. Its own tests lift this."""
    monkeypatch.setattr(over_time, "FIRST_SECONDS", 0.02)
    monkeypatch.setattr(over_time, "ALL_SECONDS", 0.04)


@pytest.fixture(autouse=True)
def no_margin(monkeypatch):
    """Simulate would seek a margin after each edit. Its own tests lift this."""
    monkeypatch.setattr(SimulatePage, "_seek_margin", lambda _: None)


@pytest.fixture(scope="session")
def browser():
    path = next(filter(None, map(shutil.which, CHROMIUMS)), None)
    if path is None:
        if "CI" in os.environ:
            pytest.fail("CI must run the browser tests, but there is no chromium on PATH")
        pytest.skip("there is no chromium on PATH")
    expect.set_options(timeout=PATIENCE_MS)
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
    with running_server(tmp_path_factory.mktemp("server"), ["--preheat=0"]) as server:
        yield server.url


@pytest.fixture
def visit(browser):
    """`Visit.open` for one test. A load costs several seconds, so prefer `app`."""
    with ExitStack() as visits:

        def open_page(url, **options):
            opened = Visit.open(browser, url, **options)
            visits.callback(opened.leave)
            return opened

        yield open_page


@pytest.fixture(scope="session")
def shared_visit():
    """Holds the visit that one test passes on to the next, if there is one."""
    return []


@pytest.fixture
def app(browser, app_url, shared_visit, request):
    """The served explorer in its default state. Only a test that passes hands its visit on."""
    is_new = not shared_visit
    visit = Visit.open(browser, app_url) if is_new else shared_visit.pop()
    failures = request.session.testsfailed
    with ExitStack() as unless_kept:
        unless_kept.callback(visit.leave)
        if is_new:
            visit.page.get_by_role("button", name="No thanks").click()
            expect(visit.page.locator(".ivexpm-welcome")).to_be_hidden()
            wait_for_results(visit.page)
        yield visit
        if request.session.testsfailed == failures:
            visit.reset()
            visit.errors.clear()
            shared_visit.append(visit)
            unless_kept.pop_all()


@pytest.fixture
def paper_app(app):
    """A visit that has chosen the 3 x 3 matrix of Goldsztejn and Neumaier's section 5.2."""
    title = gallery.get("goldsztejn-5.2").title
    app.page.locator(".ivexpm-examples select").select_option(label=title)
    app.page.locator(".ivexpm-result td").nth(8).wait_for()
    wait_for_results(app.page)
    return app
