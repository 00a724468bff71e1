"""Entries that the pattern of zeros and signs settles."""

import numpy as np

from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import as_matrix, box_of
from ivexpm.problem import Problem


def with_known_entries(x: IntervalMatrix, problem: Problem) -> IntervalMatrix:
    """Where no path leads, exp(tA) equals I. If tA is Metzler, no entry is negative."""
    box = box_of(x)
    if not problem.paths.all():
        identity = np.eye(problem.size)
        if isinstance(box, Ball):
            box = Ball(
                np.where(problem.paths, box.mid, identity), np.where(problem.paths, box.rad, 0)
            )
        else:
            box = Endpoints(*np.where(problem.paths, [box.lower, box.upper], identity))
    if isinstance(box, Endpoints) and problem.monotone_ends():
        box = Endpoints(np.maximum(box.lower, 0.0), box.upper)
    return as_matrix(box)
