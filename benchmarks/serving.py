"""Serve a one-cell notebook on loopback, and time edits in Chromium."""

import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import nbformat
from playwright.sync_api import Browser, sync_playwright

SERVER = """
import sys, pathlib
from ivexpm_explorer.serve import serve, voila_config
config = voila_config(int(sys.argv[2]), open_browser=False, preheat=int(sys.argv[3]))
serve(pathlib.Path(sys.argv[1]), config)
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


@contextmanager
def served(source: str, preheat: int = 1) -> Iterator[tuple[str, int]]:
    """The address and the process id of a server for a notebook with this one cell."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "page.ipynb"
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)]), path)
        command = [sys.executable, "-c", SERVER, str(path), str(port), str(preheat)]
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
            yield f"http://127.0.0.1:{port}/", server.pid
        finally:
            server.terminate()
            server.wait()


@contextmanager
def chromium() -> Iterator[Browser]:
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        sys.exit("This benchmark needs chromium on PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()
