"""Edit-to-redraw of the explorer at 4 x 4, against a bare widget round trip in the same page.

Run `python benchmarks/redraw.py`; it needs chromium on PATH. Each time runs, inside the browser,
from an input event to the first frame after the last of the watched elements has changed.
"""

import statistics
import sys

import psutil

from serving import TIME_EDIT, Server, chromium, served

TARGET_RATIO = 3.0
WARM_UP, EDITS = 2, 11
IDLE_SECONDS, IDLE_PERCENT = 0.3, 10

NOTEBOOK = """
import ipywidgets as w
from ivexpm_explorer import Explorer

text, echo = w.Text().add_class("bare-input"), w.HTML().add_class("bare-output")
text.observe(lambda change: setattr(echo, "value", change.new), "value")
matrix = "-2 [0.9,1.1] 0.3 0; 0.5 -1 [0.1,0.2] 1; 0 -0.7 -3 [1.9,2]; [0.4,0.5] 0 -1 -2"
w.VBox([w.HBox([text, echo]), Explorer(matrix)])
"""
# Folds are closed. The picture waits for a pause in typing, so it is timed apart.
RESULT, PICTURE = ".ivexpm-result", ".ivexpm-over-time .svg-figure"


def wait_until_idle(server: Server) -> None:
    """Work that is left from the last edit would slow the bare round trip, and flatter us."""
    kernels = psutil.Process(server.pid).children()
    while max(each.cpu_percent(IDLE_SECONDS) for each in kernels) > IDLE_PERCENT:
        pass


def main() -> int:
    bare: list[float] = []
    explorer: list[float] = []
    picture: list[float] = []
    with served(NOTEBOOK, preheat=0) as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 820})
        page.goto(server.url, timeout=90_000)
        for selector in (RESULT, PICTURE):
            page.wait_for_selector(selector, timeout=90_000)
        for edit in range(WARM_UP + EDITS):
            # Each value changes the matrix's norm, so that no cache serves the bounds.
            for times, box, value, outputs in (
                (bare, ".bare-input input", f"{edit}", [".bare-output"]),
                (explorer, ".ivexpm-cell input", f"{-5 - edit / 16}", [RESULT]),
                (picture, ".ivexpm-cell input", f"{-3 - edit / 16}", [RESULT, PICTURE]),
            ):
                wait_until_idle(server)
                times.append(page.evaluate(TIME_EDIT, [box, value, outputs]))
    bare_time, explorer_time = (statistics.median(times[WARM_UP:]) for times in (bare, explorer))
    ratio = explorer_time / bare_time
    print(f"bare round trip  {bare_time:6.1f} ms (median of {EDITS})")
    print(f"edit to result   {explorer_time:6.1f} ms")
    print(f"edit to picture  {statistics.median(picture[WARM_UP:]):6.1f} ms")
    print(f"ratio            {ratio:6.2f}    (target: at most {TARGET_RATIO:g})")
    return 0 if ratio <= TARGET_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
