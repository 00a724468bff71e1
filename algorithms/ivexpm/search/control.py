"""Set a search up, run its steps until it has to stop, and report its progress and status.

A search is an iterator of short steps, whose bounds hold between any two and after an interruption.
Its status is "running" in a progress report. In the end it is "timeout", "cancelled", or "stalled"
if the steps ran out, unless the result has better news, such as "converged" or "decided".
"""

import math
import threading
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from ivexpm.arithmetic.numbers.arguments import callback, real_number
from ivexpm.interruption import check_event, checkpoint, give_up_after
from ivexpm.search import clock

T = TypeVar("T")
R = TypeVar("R")

REPORT_SECONDS = 0.2
SET_UP_SECONDS = 1.0  # of CPU: enough for a small problem's first bounds, also with a timeout of 0


class _Condition(threading.Event):
    def __init__(self, holds: Callable[[], object]) -> None:
        super().__init__()
        self._holds = holds

    def is_set(self) -> bool:
        return bool(self._holds())


class SearchControl(Generic[R]):
    """A caller's `timeout`, `progress` and `cancel`, checked. The time runs from its creation."""

    def __init__(
        self,
        timeout: float,
        progress: Callable[[R], object] | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self._deadline = clock.now() + real_number("timeout", timeout)
        self._report = callback("progress", progress, 1)
        check_event(cancel)
        self._cancel = cancel

    def reason_to_stop(self) -> str | None:
        if self._cancel is not None and self._cancel.is_set():
            return "cancelled"
        return "timeout" if clock.now() >= self._deadline else None

    def set_up(self, build: Callable[[], T]) -> T | None:
        """What a search needs before its first step, or None if it has to stop first."""
        earliest = clock.cpu_time() + SET_UP_SECONDS
        is_overdue = _Condition(lambda: self.reason_to_stop() and clock.cpu_time() >= earliest)
        with give_up_after(math.inf, is_overdue):
            return build()
        return None

    def run(self, steps: Iterator[None], result: Callable[[str], R]) -> R:
        """Take steps until they end or have to stop. `result` gives the result for a status."""
        reported, must_stop = clock.now(), _Condition(self.reason_to_stop)
        while not (status := self.reason_to_stop()):
            if self._report and clock.now() - reported >= REPORT_SECONDS:
                self._report(result("running"))
                reported = clock.now()
            with give_up_after(math.inf, must_stop):
                checkpoint()  # so that a step without products counts as effort, too
                if next(steps, "finished") == "finished":
                    status = "stalled"
                    break
        return self._final(result(status))

    def give_up(self, result: Callable[[str], R]) -> R:
        """The result of a search whose set-up was stopped."""
        return self._final(result(self.reason_to_stop() or "timeout"))

    def _final(self, result: R) -> R:
        if self._report:
            self._report(result)
        return result
