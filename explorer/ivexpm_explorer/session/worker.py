"""A background worker for which only the latest request counts."""

import logging
import math
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ivexpm import time_limit

T = TypeVar("T")

TIME_LIMIT_SECONDS = 20.0


@dataclass
class _Job:
    work: Callable[[threading.Event], Any]
    deliver: Callable[[Any], None]
    delay: float
    on_error: Callable[[Exception], None]
    cancelled: threading.Event = field(default_factory=threading.Event)


class LatestWorker:
    """Runs one job at a time. A new job cancels the running one and replaces the waiting one.

    Results and errors are delivered on the worker's thread, holding `lock`, which must be
    re-entrant. A job is never delivered once it has been cancelled or replaced.
    """

    def __init__(
        self,
        on_error: Callable[[Exception], None],
        lock: AbstractContextManager[Any],
        patient: bool = False,  # jobs have no time limit, and end early only if cancelled
    ) -> None:
        self._patient = patient
        self._on_error = on_error
        self._lock = lock
        self._waiting: _Job | None = None
        self._latest: _Job | None = None
        self._idle = threading.Event()
        self._idle.set()

    def submit(
        self,
        work: Callable[[threading.Event], T],
        deliver: Callable[[T], None],
        delay: float = 0.0,
        on_error: Callable[[Exception], None] | None = None,
    ) -> None:
        """Run `deliver(work(cancelled))` after `delay` seconds. Long work may poll `cancelled`."""
        with self._lock:
            self.cancel()
            self._waiting = self._latest = _Job(work, deliver, delay, on_error or self._on_error)
            if self._idle.is_set():
                self._idle.clear()
                threading.Thread(target=self._drain, name="ivexpm-worker", daemon=True).start()

    def cancel(self) -> None:
        with self._lock:
            if self._latest is not None:
                self._latest.cancelled.set()
            self._waiting = self._latest = None

    def wait(self, timeout: float | None = None) -> bool:
        """Block until nothing is left to do; False if `timeout` seconds pass first."""
        return self._idle.wait(timeout)

    def _drain(self) -> None:
        while True:
            with self._lock:
                job, self._waiting = self._waiting, None
                if job is None:
                    self._idle.set()
                    return
            if not job.cancelled.wait(job.delay):
                try:
                    self._run(job)
                except Exception:  # The error handler itself failed; later jobs must still run.
                    logging.getLogger(__name__).exception("Could not show an error")

    def _run(self, job: _Job) -> None:
        try:
            with time_limit(math.inf if self._patient else TIME_LIMIT_SECONDS, job.cancelled):
                result = job.work(job.cancelled)
            with self._lock:
                if not job.cancelled.is_set():
                    job.deliver(result)
        except Exception as error:  # Uncaught, it would show nothing on the page.
            with self._lock:
                if not job.cancelled.is_set():
                    job.on_error(error)
