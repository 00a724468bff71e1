"""Stop a long computation from outside. A thread cannot be killed, so the arithmetic looks up."""

import contextlib
import threading
import time
from collections.abc import Iterator
from contextvars import ContextVar
from typing import NamedTuple

from ivexpm.errors import IvexpmError


class Interrupted(IvexpmError):
    """The time limit passed, or the work was cancelled."""


class _Limit(NamedTuple):
    seconds: float
    deadline: float
    cancel: threading.Event | None


_limits: ContextVar[tuple[_Limit, ...]] = ContextVar("limits", default=())


@contextlib.contextmanager
def time_limit(seconds: float, cancel: threading.Event | None = None) -> Iterator[None]:
    """Raise `Interrupted` in this thread's computations after `seconds`, or once `cancel` is set.

    Limits nest, and the first to pass counts.
    """
    token = _limits.set((*_limits.get(), _Limit(seconds, time.monotonic() + seconds, cancel)))
    try:
        yield
    finally:
        _limits.reset(token)


def checkpoint() -> None:
    """Called before each product, and in any other loop whose length the input decides."""
    for limit in _limits.get():
        if limit.cancel is not None and limit.cancel.is_set():
            raise Interrupted("The computation was cancelled.")
        if time.monotonic() > limit.deadline:
            raise Interrupted(
                f"The computation was stopped after {limit.seconds:g} s. Try a smaller matrix, a "
                "lower order or precision, or another method."
            )
