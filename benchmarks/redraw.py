"""Edit-to-redraw of the explorer at 4 x 4, against a bare widget round trip in the same page.

Run `python benchmarks/redraw.py`; it needs chromium on PATH. Each time runs, inside the browser,
from an input event to the first frame after the last of the watched elements has changed.
"""

import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

TARGET_RATIO = 5.0
WARM_UP, EDITS = 3, 25
PAUSE_MILLISECONDS = 700

NOTEBOOK = """
import ipywidgets as w
from ivexpm_explorer import Explorer

text, echo = w.Text().add_class("bare-input"), w.HTML().add_class("bare-output")
text.observe(lambda change: setattr(echo, "value", change.new), "value")
matrix = "-2 [0.9,1.1] 0.3 0; 0.5 -1 [0.1,0.2] 1; 0 -0.7 -3 [1.9,2]; [0.4,0.5] 0 -1 -2"
w.VBox([w.HBox([text, echo]), Explorer(matrix)])
"""
SERVER = """
import sys, pathlib
from ivexpm_explorer.serve import serve, voila_config
serve(pathlib.Path(sys.argv[1]), voila_config(int(sys.argv[2]), open_browser=False))
"""
TIME_EDIT = """
async ([input, value, outputs]) => {
  const changes = outputs.map((selector) => new Promise((resolve, reject) => {
    const element = document.querySelector(selector);
    const [before, observer] = [element.innerHTML, new MutationObserver(() => {
      if (element.innerHTML !== before) { observer.disconnect(); resolve(); }
    })];
    observer.observe(element, {subtree: true, childList: true, attributes: true});
    setTimeout(() => reject(new Error(`${selector} did not change`)), 20000);
  }));
  const box = document.querySelector(input);
  const start = performance.now();
  box.value = value;
  box.dispatchEvent(new Event("input", {bubbles: true}));
  await Promise.all(changes);
  await new Promise(requestAnimationFrame);
  return performance.now() - start;
}
"""
# The search for the true range runs afterwards, in the background, and is not timed.
REDRAWN = [
    ".ivexpm-result",
    ".ivexpm-heat",
    ".ivexpm-entry",
    ".ivexpm-steps .svg-figure",
    ".ivexpm-bounds .svg-figure",
]


@contextmanager
def served() -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "redraw.ipynb"
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(NOTEBOOK)]), path)
        command = [sys.executable, "-c", SERVER, str(path), str(port)]
        server = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        try:
            while True:
                try:
                    socket.create_connection(("127.0.0.1", port)).close()
                    break
                except OSError:
                    if server.poll() is not None:
                        sys.exit("The server did not start.")
                    time.sleep(0.1)
            yield f"http://127.0.0.1:{port}/"
        finally:
            server.terminate()
            server.wait()


def main() -> int:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        sys.exit("This benchmark needs chromium on PATH.")
    bare: list[float] = []
    explorer: list[float] = []
    with served() as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1366, "height": 820})
        page.goto(url, timeout=90_000)
        for selector in REDRAWN:
            page.wait_for_selector(selector, timeout=90_000)
        for edit in range(WARM_UP + EDITS):
            # Each value changes the matrix's norm, so that no cache serves the bounds.
            value = f"{-5 - edit / 16}"
            for times, box, outputs in (
                (bare, ".bare-input input", [".bare-output"]),
                (explorer, ".ivexpm-cell input", REDRAWN),
            ):
                page.wait_for_timeout(PAUSE_MILLISECONDS)
                times.append(page.evaluate(TIME_EDIT, [box, value, outputs]))
        browser.close()
    bare_time, explorer_time = (statistics.median(times[WARM_UP:]) for times in (bare, explorer))
    ratio = explorer_time / bare_time
    print(f"bare round trip  {bare_time:6.1f} ms (median of {EDITS})")
    print(f"edit to redraw   {explorer_time:6.1f} ms")
    print(f"ratio            {ratio:6.2f}    (target: at most {TARGET_RATIO:g})")
    return 0 if ratio <= TARGET_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
