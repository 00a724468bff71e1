"""Fixtures for tests in real Chromium: `browser`, `serve`, `app_url`, `visit` and `app`."""

import os
import shutil
import socket
import subprocess
import sys
import time
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import pytest

STARTUP_SECONDS = 90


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


@pytest.fixture(scope="session")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        if "CI" in os.environ:
            pytest.fail("CI must run the browser tests, but there is no chromium on PATH")
        pytest.skip("there is no chromium on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def serve(tmp_path_factory):
    """Start `ivexpm-explorer` with further arguments, and return its address."""
    servers = []

    def start(*arguments):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        folder = tmp_path_factory.mktemp("server")
        command = [sys.executable, "-m", "ivexpm_explorer.serve", "--no-browser", f"--port={port}"]
        with open(folder / "log", "w") as log:
            server = subprocess.Popen([*command, *arguments], cwd=folder, stdout=log, stderr=log)
        servers.append(server)
        deadline = time.monotonic() + STARTUP_SECONDS
        while server.poll() is None and time.monotonic() < deadline:
            try:
                socket.create_connection(("127.0.0.1", port), timeout=1).close()
                return f"http://127.0.0.1:{port}/"
            except OSError:
                time.sleep(0.1)
        pytest.fail(f"the server did not start:\n{(folder / 'log').read_text()}")

    yield start
    for server in servers:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()


@pytest.fixture(scope="session")
def app_url(browser, serve):
    """One server for all tests. It asks for `browser` so that a skip starts nothing."""
    return serve()


@pytest.fixture
def visit(browser):
    """Open an address as a new visitor and wait for a selector. Other hosts are blocked."""
    contexts = []

    def open_page(url, ready=".ivexpm-result td", width=1366, height=768):
        context = browser.new_context(viewport={"width": width, "height": height})
        contexts.append(context)
        page = context.new_page()
        seen = Visit(page, url)
        home = urlsplit(url).netloc
        context.route(lambda address: urlsplit(address).netloc != home, lambda route: route.abort())
        page.on("request", lambda request: seen.requests.append(request.url))
        page.on("websocket", lambda connection: seen.requests.append(connection.url))
        page.on("pageerror", lambda error: seen.errors.append(str(error)))
        page.goto(url, timeout=STARTUP_SECONDS * 1000)
        page.wait_for_selector(ready, timeout=STARTUP_SECONDS * 1000)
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
