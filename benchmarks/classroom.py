"""Fifteen visitors on loopback: time to first plot, edit-to-redraw, and memory for each.

The peer is a bare Voila page with one bqplot figure, served the same way in the same run. Visitors
arrive one after another and stay, each with an empty browser cache. It needs chromium on PATH.
"""

import statistics
import sys
import time
from dataclasses import dataclass, field

import nbformat
import psutil
from playwright.sync_api import Browser, Page, expect

import ivexpm
from ivexpm_explorer.serve import NOTEBOOK, apps_directory
from serving import TIME_EDIT, chromium, served

VISITORS = 15
TARGET_RATIO, TARGET_MEGABYTES = 1.5, 220
BARE = """
import bqplot.pyplot as plt
figure = plt.figure()
plt.plot([0, 1, 2], [0, 1, 4])
figure
"""
FIRST_PLOT = ".svg-figure path.line"
CELL, RESULT = ".ivexpm-cell input", ".ivexpm-result"


@dataclass
class Lesson:
    pages: list[Page] = field(default_factory=list)
    first_plots: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def wait_until_idle(server: psutil.Process) -> None:
    """Let the pool fill, as it would before a class or between two arrivals."""
    time.sleep(1.2)  # Voila waits a second before it refills
    for _ in range(300):
        before = cpu_seconds(server)
        time.sleep(0.4)
        if cpu_seconds(server) - before < 0.05:
            return


def cpu_seconds(server: psutil.Process) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in (server, *server.children()))


def admit(browser: Browser, url: str, server: psutil.Process) -> Lesson:
    lesson = Lesson()
    for _ in range(VISITORS):
        page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
        page.on("pageerror", lambda error: lesson.errors.append(str(error)))
        wait_until_idle(server)
        start = time.perf_counter()
        page.goto(url, timeout=90_000, wait_until="commit")
        page.wait_for_selector(FIRST_PLOT, state="attached", timeout=90_000)
        lesson.first_plots.append(time.perf_counter() - start)
        lesson.pages.append(page)
    return lesson


def megabytes(server: psutil.Process) -> float:
    """The largest resident size of any one kernel, shared libraries included."""
    return max(kernel.memory_info().rss for kernel in server.children()) / 1e6


def check_own_state(page: Page, typed: str) -> None:
    """The page must show the result for what this visitor typed, whatever the others did."""
    cells = [box.input_value() for box in page.locator(CELL).all()]
    assert cells[0] == typed
    matrix = ivexpm.parse("; ".join(" ".join(cells[k : k + 3]) for k in (0, 3, 6))).widen(1e-4)
    expected = ivexpm.expm(matrix, method="scaling-squaring").entry_text(0, 0)
    expect(page.locator(f"{RESULT} td").first).to_have_text(expected)


def main() -> int:
    with served(BARE) as (url, pid), chromium() as browser:
        bare = admit(browser, url, psutil.Process(pid))
        bare_memory = megabytes(psutil.Process(pid))

    cells = nbformat.read(apps_directory() / NOTEBOOK, 4).cells
    source = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    with served(source) as (url, pid), chromium() as browser:
        server = psutil.Process(pid)
        lesson = admit(browser, url, server)
        typed = [str(-12 - k / 8) for k in range(VISITORS)]
        redraws = []
        for page, value in zip(lesson.pages, typed, strict=True):
            page.bring_to_front()
            redraws.append(page.evaluate(TIME_EDIT, [CELL, value, [RESULT]]))
        for page, value in zip(lesson.pages, typed, strict=True):
            check_own_state(page, value)
        wait_until_idle(server)
        memory = megabytes(server)

    ours, peer = (statistics.median(run.first_plots) for run in (lesson, bare))
    print(f"first plot      {ours:.2f} s, bare page {peer:.2f} s: {ours / peer:.2f} x")
    print(f"edit to redraw  {statistics.median(redraws):.0f} ms, slowest {max(redraws):.0f} ms")
    print(f"memory          {memory:.0f} MB a visitor, bare page {bare_memory:.0f} MB")
    print(f"errors          {len(lesson.errors)}; all {VISITORS} pages show their own result")
    return int(bool(lesson.errors) or ours / peer > TARGET_RATIO or memory > TARGET_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
