"""Keeps a sweep from redrawing faster than a browser can follow."""

import time
from collections.abc import Callable
from typing import Any

REDRAW_SECONDS = 0.4


def paced(draw: Callable[[Any], None]) -> Callable[[Any], None]:
    """Drop calls that come too soon. Quick work is then drawn once, finished, without flicker."""
    last = time.monotonic()

    def call(value: Any) -> None:
        nonlocal last
        if time.monotonic() - last >= REDRAW_SECONDS:
            draw(value)
            last = time.monotonic()

    return call
