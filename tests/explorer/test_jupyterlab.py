"""The widgets embedded in JupyterLab, in real Chromium."""

import json
import secrets
import sys
from contextlib import contextmanager

import nbformat
import pytest
from playwright.sync_api import expect

import ivexpm
from servers import STARTUP_SECONDS, free_ports, running, without_iri_grammar

LEFT, RIGHT = "0 1; 0 [-3, -2]", "-1 [0, 1]; 0 -2"
CELLS = {
    "show": f"""
import ipywidgets
from ivexpm_explorer import ExplorePage, Explorer, MatrixEditor

left = Explorer({LEFT!r}).add_class("t-left")
right = Explorer({RIGHT!r}).add_class("t-right")
display(left, right)
""",
    "link": f"""
editor = MatrixEditor({LEFT!r}).add_class("t-editor")
page = ExplorePage({LEFT!r}).add_class("t-page")
heard = ipywidgets.Label().add_class("t-heard")
ipywidgets.dlink((editor, "matrix"), (page, "matrix"))
ipywidgets.dlink((page, "result"), (heard, "value"), lambda X: X.entry_text(1, 1) if X else "")
display(editor, heard, page)
""",
    "drive": 'page.matrix = "0 2; -1 [-1, 0]"; page.method = "pade"',
    "read": """
left.wait(); right.wait()
print("read", left.matrix.entry_text(0, 1), right.matrix.entry_text(0, 1), right.method)
""",
}
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},  # keep off-screen outputs in the page
    "docmanager-extension/plugin": {"autosave": False},
}
# anywidget drops a widget that a busy browser starts 2 s late. The served page waits too.
WAIT_FOR_WIDGETS = """() => {
    const abortAfter = AbortSignal.timeout.bind(AbortSignal);
    AbortSignal.timeout = (milliseconds) => abortAfter(Math.max(milliseconds, 600_000));
}"""


@contextmanager
def jupyterlab(folder):
    """Serve `folder` on loopback with none of the user's settings; gives a notebook's address."""
    for name, values in SETTINGS.items():
        path = folder / ".settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    (port,) = free_ports(1)
    token = secrets.token_hex()
    homes = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    variables = {name: str(folder / f".{name}") for name in [*homes, "JUPYTERLAB_WORKSPACES_DIR"]}
    variables.update(JUPYTERLAB_SETTINGS_DIR=str(folder / ".settings"), JUPYTER_TOKEN=token)
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--ServerApp.port_retries=0",
        "--LabApp.expose_app_in_browser=True",
        # These three would otherwise make the server ask other hosts.
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with running(command, port, folder, without_iri_grammar(folder, variables)) as server:
        yield lambda name: f"{server.url}lab/tree/{name}?token={token}"


def wait_for_kernel(page):
    page.wait_for_function(
        "jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'",
        timeout=STARTUP_SECONDS * 1000,
    )


def run(page, name):
    page.evaluate(
        """index => {
            jupyterapp.shell.currentWidget.content.activeCellIndex = index;
            return jupyterapp.commands.execute("notebook:run-cell");
        }""",
        list(CELLS).index(name),
    )


def expect_result(widget, text, method="scaling-squaring"):
    enclosure = ivexpm.expm(ivexpm.parse(text), method=method)
    entries = [enclosure.entry_text(i, j) for i in range(2) for j in range(2)]
    expect(widget.locator(".ivexpm-result td")).to_have_text(entries)


def type_into(widget, index, text):
    cell = widget.locator(".ivexpm-cell input").nth(index)
    cell.fill("")
    cell.press_sequentially(text)  # real keys, which JupyterLab could take for its shortcuts


@pytest.fixture
def lab(browser, tmp_path):
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(source.strip()) for source in CELLS.values()],
        metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
    )
    nbformat.write(notebook, tmp_path / "embedded.ipynb")
    with jupyterlab(tmp_path) as address:
        yield address("embedded.ipynb")


def test_widgets_in_one_notebook(lab, visit):
    # One test, because opening JupyterLab takes most of the time.
    seen = visit(lab, ready=".jp-Notebook .jp-Cell")
    page = seen.page
    wait_for_kernel(page)
    page.evaluate(WAIT_FOR_WIDGETS)
    address = page.url
    left, right, editor, alone = map(page.locator, [".t-left", ".t-right", ".t-editor", ".t-page"])

    run(page, "show")
    expect_result(left, LEFT)
    expect_result(right, RIGHT)

    type_into(left, 1, "2")
    expect_result(left, "0 2; 0 [-3, -2]")
    expect_result(right, RIGHT)
    type_into(right, 0, "oops")
    expect(right.locator(".ivexpm-cell.ivexpm-invalid")).to_have_count(1)
    expect(left.locator(".ivexpm-invalid")).to_have_count(0)
    type_into(right, 0, "-1+2i")
    expect_result(right, "-1+2i [0, 1]; 0 -2")
    expect_result(left, "0 2; 0 [-3, -2]")

    run(page, "read")
    expect(page.get_by_text("read 2 (0.5+0i) ± 0.5 scaling-squaring")).to_be_visible()

    run(page, "link")
    expect_result(alone, LEFT)
    type_into(editor, 3, "0")
    expect_result(alone, "0 1; 0 0")
    expect(page.locator(".t-heard")).to_have_text(
        ivexpm.expm([[0, 1], [0, 0]], method="scaling-squaring").entry_text(1, 1)
    )

    for widget in (editor, alone):
        for key, is_open in (("Enter", True), ("Space", False)):
            widget.get_by_role("button", name="Paste a matrix").press(key)
            expect(widget.get_by_role("button", name="Paste", expanded=is_open)).to_be_focused()
    entries = page.evaluate("history.length")
    right.get_by_role("button", name="Simulate").press("Enter")
    expect(right.locator(".ivexpm-page-simulate")).to_be_visible()
    assert page.evaluate("history.length") == entries

    run(page, "drive")
    expect(alone.locator(".ivexpm-cell input").nth(3)).to_have_value("[-1, 0]")
    expect_result(alone, "0 2; -1 [-1, 0]", "pade")
    expect_result(left, "0 2; 0 [-3, -2]")

    right.get_by_role("button", name="Lessons").press("Enter")
    expect(right.locator(".ivexpm-lesson-question mjx-container").first).to_be_visible()
    handle = right.locator(".ivexpm-handle").first
    label = handle.get_attribute("aria-label")
    handle.press("ArrowLeft")
    expect(handle).not_to_have_attribute("aria-label", label)

    assert page.url == address
    assert page.locator(".jp-Notebook .jp-Cell").count() == len(CELLS)
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    assert seen.outside_requests() == []
    assert seen.errors == []
