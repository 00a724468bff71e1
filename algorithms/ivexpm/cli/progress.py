"""A progress bar on standard error, for work that takes long on a terminal."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ivexpm.cli.streams import is_terminal

DELAY, TICK = 0.5, 0.1  # seconds: before the bar appears, and between redraws
WITH_SHARE = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
WITHOUT_SHARE = "{desc} {elapsed}"

Report = Callable[[float, str], None]


@contextmanager
def progress_bar(label: str) -> Iterator[Report]:
    """Give a function that takes the share done and a label. Until it is called, time is shown."""
    if not is_terminal(sys.stderr):
        yield lambda share, text: None
        return
    from tqdm import tqdm

    bar = tqdm(
        desc=label,
        total=1.0,
        bar_format=WITHOUT_SHARE,
        delay=DELAY,
        miniters=0,
        mininterval=0,
        leave=False,
        dynamic_ncols=True,
    )
    finished = threading.Event()

    def redraw() -> None:
        # From a thread, so that the clock runs during one long matrix product too.
        while not finished.wait(TICK):
            bar.update(0)

    def report(share: float, text: str) -> None:
        bar.n, bar.desc, bar.bar_format = min(share, 1.0), text, WITH_SHARE

    thread = threading.Thread(target=redraw, daemon=True)
    thread.start()
    try:
        yield report
    finally:
        finished.set()
        thread.join()
        bar.close()
