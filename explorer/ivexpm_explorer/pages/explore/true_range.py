"""What is proved about the true range."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import ivexpm
from ivexpm import Hull, IntervalMatrix
from ivexpm.front.methods import proved_loss
from ivexpm_explorer.session.evaluation import TypedProblem

TIMEOUT_SECONDS = 10.0

Entry = tuple[int, int]


@dataclass(frozen=True)
class TrueRange:
    """The search for a problem's true range at one moment. Its bounds hold at any stage."""

    problem: TypedProblem
    hull: Hull
    seconds: float = 0.0  # spent so far

    @property
    def share_done(self) -> float:
        """The search ends when all bounds settle or time is up. On a hard case none may settle."""
        return min(max(self.hull.settled, self.seconds / TIMEOUT_SECONDS), 1.0)

    @property
    def running(self) -> bool:
        return self.hull.status == "running"

    def loss(
        self, enclosure: IntervalMatrix, entry: Entry | None = None
    ) -> tuple[float, float] | None:
        """Bounds on how many times too wide the enclosure is; None if no spread is proved."""
        return proved_loss(self.hull, enclosure, entry)


def find_true_range(
    problem: TypedProblem, progress: Callable[[TrueRange], None], cancel: threading.Event
) -> TrueRange:
    start = time.monotonic()
    hull = ivexpm.hull(
        problem.matrix,
        problem.time,
        timeout=TIMEOUT_SECONDS,
        progress=lambda snapshot: progress(TrueRange(problem, snapshot, time.monotonic() - start)),
        cancel=cancel,
    )
    return TrueRange(problem, hull, time.monotonic() - start)
