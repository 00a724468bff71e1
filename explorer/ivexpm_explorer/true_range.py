"""What is proved about the true range. The only module that asks the core for it."""

from dataclasses import dataclass

import numpy as np

from ivexpm import IntervalMatrix
from ivexpm.analysis.inner import inner_bound
from ivexpm_explorer.evaluation import Problem

TIMEOUT_SECONDS = 1.0


@dataclass(frozen=True)
class TrueRange:
    """Values that members reach; `lower > upper` in an entry where nothing is proved."""

    problem: Problem
    lower: np.ndarray
    upper: np.ndarray
    width: np.ndarray
    width_norm: float

    def loss(self, enclosure: IntervalMatrix, entry: tuple[int, int] | None = None) -> float | None:
        """Bound how many times too wide the enclosure is, in norm or in one entry."""
        outer = enclosure.width_norm if entry is None else enclosure.width[entry]
        inner = self.width_norm if entry is None else self.width[entry]
        return float(outer) / float(inner) if 0 < inner < np.inf else None


def find_true_range(problem: Problem) -> TrueRange:
    inner = inner_bound(problem.matrix, problem.time, timeout=TIMEOUT_SECONDS)
    return TrueRange(problem, inner.lower, inner.upper, inner.width, inner.width_norm)
