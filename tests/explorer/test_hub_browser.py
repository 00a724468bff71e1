"""The shipped JupyterHub configuration serves two students, and a link passes between them."""

import contextlib
import os
import sys
import time
import urllib.request
from pathlib import Path

import pytest
from playwright.sync_api import expect

from ivexpm_explorer.session.saved import from_link
from servers import free_ports, running, without_iri_grammar

CONFIG = Path(__file__).parents[2] / "docs" / "jupyterhub_config.py"
PATIENCE = 240
CELLS = ".ivexpm-cell input"


def wait_until_up(address):
    """The proxy listens before it has a route to the hub."""
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with contextlib.suppress(OSError), without_proxy.open(f"{address}/hub/login", timeout=30):
            return
        time.sleep(0.3)
    pytest.fail("the hub did not start")


@pytest.fixture
def hub(browser, tmp_path):
    """Behind PyPI's configurable-http-proxy, which passes on no websocket subprotocol."""
    ports = free_ports(3)
    public, private, proxy = (f"http://127.0.0.1:{port}" for port in ports)
    command = [
        *(sys.executable, "-m", "jupyterhub", f"--config={CONFIG}"),
        f"--JupyterHub.bind_url={public}",
        f"--JupyterHub.hub_bind_url={private}",
        f"--ConfigurableHTTPProxy.api_url={proxy}",
        # On a busy machine, the proxy would cut off a student whose server is still starting.
        "--ConfigurableHTTPProxy.command=configurable-http-proxy",
        f"--ConfigurableHTTPProxy.command=--proxy-timeout={PATIENCE * 1000}",
        "--JupyterHub.authenticator_class=dummy",
        "--Authenticator.allow_all=True",
        "--JupyterHub.spawner_class=simple",
        f"--SimpleLocalProcessSpawner.home_dir_template={tmp_path}/{{username}}",
        "--Spawner.args=--allow-root",
    ]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with running(command, ports[0], tmp_path, without_iri_grammar(tmp_path, {"PATH": path})):
        wait_until_up(public)
        yield public


def log_in(visit, name, link):
    page = visit(link, ready="#username_input").page
    page.locator("#username_input").fill(name)
    page.locator("#password_input").fill("any")
    page.locator("#login_submit").click(no_wait_after=True)
    page.locator(".ivexpm-result td").first.wait_for(timeout=PATIENCE * 1000)
    assert f"/user/{name}/ivexpm/" in page.url
    return page


def test_a_link_passes_from_one_student_to_another(hub, visit):
    first = log_in(visit, "first", hub)
    first.locator(CELLS).first.fill("-7/3")
    first.wait_for_url("**/#state=*")
    first.locator("summary", has_text="Share").click()
    first.get_by_role("button", name="Copy link").click()
    expect(first.locator(".ivexpm-copied")).to_be_visible()
    link = first.locator(".ivexpm-copied textarea").input_value()
    path, state = link.split("?")
    assert path == f"{hub}/hub/user-redirect/ivexpm/"
    assert from_link(state).cells[0][0] == "-7/3"

    second = log_in(visit, "second", link)
    expect(second.locator(CELLS).first).to_have_value("-7/3")
    assert "state=" not in second.url.split("#")[0]
