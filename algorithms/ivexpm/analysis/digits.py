"""The count of digits that the pages and the command line show."""

import math

import numpy as np

from ivexpm.arithmetic.rounding import quietly
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.problem import Problem

# Far above the errors of the logarithms below, so that a count is never rounded up.
MARGIN = 1e-9


@quietly
def correct_digits(enclosure: IntervalMatrix, problem: Problem | None = None) -> float:
    """A whole d such that every midpoint is within 10^-d of each value of its entry, relatively.

    It is 0 if no positive d is proved, and infinite if every entry is exact. Unlike
    `IntervalMatrix.digits`, an average, it holds for the worst entry. Entries that are zero by
    the structure of `problem` have no digits to get right, and are left out.

    >>> correct_digits(IntervalMatrix.from_midrad([[1.0, 2.0]], [[0.0, 1e-4]]))
    4
    """
    inexact = enclosure.rad > 0
    if problem is not None:
        inexact &= problem.paths | np.eye(problem.size, dtype=bool)
    if not inexact.any():
        return math.inf
    radius = enclosure.rad[inexact]
    least = np.nextafter(np.abs(enclosure.mid[inexact]), 0) - radius
    if not np.all(least > radius):
        return 0
    return max(math.floor((np.log10(least) - np.log10(radius)).min() - MARGIN), 0)


def digits_text(digits: float) -> str:
    return "all" if math.isinf(digits) else str(digits)
