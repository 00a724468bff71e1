"""The clock that searches read. Tests replace it by counted work."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator
from contextvars import ContextVar

from ivexpm.interruption import time_limit

CHECKPOINT_SECONDS = 2.0**-13  # about what a product of small matrices takes


class _CheckpointCounter(threading.Event):
    """Never set. Each `checkpoint` asks it once, which it counts."""

    count = 0

    def is_set(self) -> bool:
        self.count += 1
        return False


_counter: ContextVar[_CheckpointCounter | None] = ContextVar("counter", default=None)


def now() -> float:
    counter = _counter.get()
    return time.monotonic() if counter is None else counter.count * CHECKPOINT_SECONDS


def cpu_time() -> float:
    return time.thread_time() if _counter.get() is None else now()


@contextlib.contextmanager
def counted_effort() -> Iterator[None]:
    """In this thread, let each checkpoint take `CHECKPOINT_SECONDS`, and nothing else any time.

    A search then stops, reports and shares its time at the same points on every machine.
    `time_limit` keeps the real clock.
    """
    counter = _CheckpointCounter()
    token = _counter.set(counter)
    try:
        with time_limit(math.inf, counter):
            yield
    finally:
        _counter.reset(token)
