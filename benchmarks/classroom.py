"""Fifteen visitors who arrive together: time to first plot, edit-to-redraw, and memory for each.

The server is the command for a class in docs/serving.md, but on loopback. The peer is a page with
one bqplot figure, served the same way in the same run. Each visitor has an empty browser cache.
A few come alone before the class, and one of the class then opens every page and lesson.
It needs chromium on PATH.
"""

import re
import shlex
import statistics
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from playwright.sync_api import Browser, Page, expect

import ivexpm
from serving import TIME_EDIT, Server, chromium, running, served

VISITORS, LONE_VISITS = 15, 3
TARGET_RATIO, TARGET_MEGABYTES = 1.5, 220
PATIENCE = 600_000  # milliseconds
MANUAL = Path(__file__).resolve().parents[1] / "docs" / "serving.md"
BARE = """
import bqplot.pyplot as plt
figure = plt.figure()
plt.plot([0, 1, 2], [0, 1, 4])
figure
"""
# Each page keeps its own time, since the script can wait for only one of them at once.
TIME_FIRST_PLOT = """
new MutationObserver((_, observer) => {
  if (!document.querySelector(".svg-figure path.line")) return;
  window.firstPlot = performance.now();
  observer.disconnect();
}).observe(document, {subtree: true, childList: true});
"""
OUTCOME = "window.firstPlot || document.querySelector('#ivexpm-loading.failed')"
CELL, RESULT = ".ivexpm-cell input", ".ivexpm-result"


@dataclass
class Lesson:
    pages: list[Page]
    first_plots: list[float]
    errors: list[str]


def documented_command() -> list[str]:
    """The last --host counts, so no port opens to the network. The token stays required."""
    line = re.search(rf"^ivexpm-explorer (.*--preheat {VISITORS}\b.*)", MANUAL.read_text(), re.M)
    if line is None:
        sys.exit(f"{MANUAL} has no command for {VISITORS} visitors.")
    flags = [*shlex.split(line[1], comments=True), "--host=127.0.0.1", "--token=chalk"]
    return [sys.executable, "-m", "ivexpm_explorer.serve", *flags]


def wait_for_pool(server: Server) -> float:
    start = time.perf_counter()
    server.wait_for_log(f"Kernels ready: {VISITORS} of")
    return time.perf_counter() - start


def wait_until_idle(server: Server) -> None:
    """Let the pool fill again, and the searches in the background end."""
    for _ in range(300):
        before = cpu_seconds(server)
        time.sleep(1)
        if 0 <= cpu_seconds(server) - before < 0.1:
            return


def cpu_seconds(server: Server) -> float:
    parent, total = psutil.Process(server.pid), 0.0
    for process in (parent, *parent.children()):
        with suppress(psutil.NoSuchProcess):  # the kernel of a visitor who has just left
            total += sum(process.cpu_times()[:2])
    return total


def admit(browser: Browser, server: Server, visitors: int = VISITORS) -> Lesson:
    errors: list[str] = []
    pages = [browser.new_page(viewport={"width": 1366, "height": 768}) for _ in range(visitors)]
    for page in pages:
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.add_init_script(TIME_FIRST_PLOT)
    arrival = (time.time() + visitors / 5) * 1000
    for page in pages:
        page.evaluate(
            "([url, time]) => { setTimeout(() => location.assign(url), time - Date.now()); }",
            [server.url, arrival],
        )
    first_plots = []
    for page in pages:
        page.wait_for_function(OUTCOME, polling=500, timeout=PATIENCE)
        milliseconds = page.evaluate("window.firstPlot")
        if milliseconds is None:
            sys.exit(f"A visitor was turned away: {page.inner_text('#ivexpm-loading')}")
        first_plots.append(milliseconds / 1000)
    return Lesson(pages, first_plots, errors)


def first_plot_alone(browser: Browser, server: Server) -> float:
    times = []
    for _ in range(LONE_VISITS):
        visit = admit(browser, server, 1)
        times += visit.first_plots
        visit.pages[0].goto("about:blank")  # Leaving the page stops its kernel.
        visit.pages[0].close()
        wait_until_idle(server)
    return statistics.median(times)


def open_all_pages(page: Page, server: Server) -> None:
    page.bring_to_front()
    for name in ("Compare", "Bounds", "Simulate", "Playground", "Lessons"):
        page.locator("nav").get_by_text(name, exact=True).click()
        curve = page.locator(f".ivexpm-page-{name.lower()} path.line").first
        curve.wait_for(state="attached", timeout=PATIENCE)
        wait_until_idle(server)
    for tab in page.locator(".ivexpm-lesson-tab").all():
        tab.click()
        title = tab.inner_text().partition(". ")[2]
        expect(page.locator(".ivexpm-lesson h2")).to_have_text(title, timeout=PATIENCE)
        expect(page.get_by_role("button", name="Hide the answer")).to_have_count(0)
        page.get_by_role("button", name="Skip to the answer").first.click()
        page.get_by_role("button", name="Hide the answer").first.wait_for(timeout=PATIENCE)


def megabytes(server: Server) -> float:
    """The largest resident size of any one kernel, shared libraries included."""
    return max(kernel.memory_info().rss for kernel in psutil.Process(server.pid).children()) / 1e6


def check_own_state(page: Page, typed: str) -> None:
    """The page must show the result for what this visitor typed, whatever the others did."""
    cells = [box.input_value() for box in page.locator(CELL).all()]
    assert cells[0] == typed
    matrix = ivexpm.parse("{} {}; {} {}".format(*cells))
    expected = ivexpm.expm(matrix, method="scaling-squaring").entry_text(0, 0)
    expect(page.locator(f"{RESULT} td").first).to_have_text(expected, timeout=PATIENCE)


def main() -> int:
    with served(BARE, preheat=VISITORS) as server, chromium() as browser:
        bare_pool = wait_for_pool(server)
        bare_alone = first_plot_alone(browser, server)
        bare = admit(browser, server)
        bare_memory = megabytes(server)

    with running(documented_command()) as server, chromium() as browser:
        pool = wait_for_pool(server)
        alone = first_plot_alone(browser, server)
        lesson = admit(browser, server)
        wait_until_idle(server)
        typed = [str(-12 - k / 8) for k in range(VISITORS)]
        redraws = []
        for page, value in zip(lesson.pages, typed, strict=True):
            page.bring_to_front()
            redraws.append(page.evaluate(TIME_EDIT, [CELL, value, [RESULT]]))
        for page, value in zip(lesson.pages, typed, strict=True):
            check_own_state(page, value)
        wait_until_idle(server)
        first_memory = megabytes(server)
        open_all_pages(lesson.pages[0], server)
        memory = megabytes(server)

    ours, peer = (statistics.median(run.first_plots) for run in (lesson, bare))
    last, bare_last = max(lesson.first_plots), max(bare.first_plots)
    print(f"pool ready      {pool:.0f} s, bare page {bare_pool:.0f} s")
    print(f"visitor alone   {alone:.1f} s, bare {bare_alone:.1f} s: {alone / bare_alone:.2f} x")
    print(f"first plot      {ours:.1f} s, bare page {peer:.1f} s: {ours / peer:.2f} x")
    print(f"last visitor    {last:.1f} s, bare page {bare_last:.1f} s")
    print(f"edit to redraw  {statistics.median(redraws):.0f} ms, slowest {max(redraws):.0f} ms")
    print(f"memory          {first_memory:.0f} MB on Explore, bare page {bare_memory:.0f} MB")
    print(f"                {memory:.0f} MB after all pages and lessons")
    print(f"errors          {len(lesson.errors)}; all {VISITORS} pages show their own result")
    for error in sorted(set(lesson.errors)):
        print(f"                {error}")
    ratio = max(ours / peer, alone / bare_alone)
    return int(bool(lesson.errors) or ratio > TARGET_RATIO or memory > TARGET_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
