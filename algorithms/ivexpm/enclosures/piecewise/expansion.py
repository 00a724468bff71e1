"""An enclosure from a cover, within a fixed amount of work."""

import numpy as np

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.chebyshev.products import MAX_ENTRIES
from ivexpm.arithmetic.chebyshev.terms import Effort
from ivexpm.enclosures.piecewise.circles import smallest_circles
from ivexpm.enclosures.piecewise.cover import Cover
from ivexpm.enclosures.piecewise.objectives import Discs, Objectives, Sides
from ivexpm.enclosures.piecewise.survey import Survey, survey
from ivexpm.enclosures.piecewise.tuning import (
    MAX_DEFAULT_WORK,
    MAX_PEAKS,
    MAX_PRODUCT_WORK,
    MIN_EFFORT,
    MIN_PAIRS,
)
from ivexpm.enclosures.piecewise.variables import Uncertainties
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import box_of


def fits_in_memory(variables: Uncertainties) -> bool:
    return MIN_PAIRS * variables.members.size**2 <= MAX_ENTRIES


def is_affordable(variables: Uncertainties) -> bool:
    """Whether the variables hold most of the uncertainty, and a square in them fits in memory."""
    entries = (2 * variables.count + 1) ** 2 * variables.members.size**2
    has_room = entries <= MAX_ENTRIES and fits_in_memory(variables)
    return variables.count > 0 and variables.are_most and has_room


def default_effort(variables: Uncertainties) -> int:
    affordable = max(int(MAX_DEFAULT_WORK / _plain_work(variables.members.size)), MIN_EFFORT)
    return min(500 if variables.have_few_dimensions else 350, affordable)


def _plain_work(n: int) -> float:
    return 1e6 + 8 * n**3


def expand(
    variables: Uncertainties,
    excess: float,
    effort: float,
    known: IntervalMatrix | None = None,
    tracing: bool = False,
    recentrings: int = 1,
) -> Cover:
    """Refine until each width is within `excess`, or after about `effort` plain enclosures.

    The discs around complex entries may move `recentrings` times.
    Raises OverflowError if some member's exponential is near the end of the doubles.
    """
    n = variables.members.size
    work = effort * _plain_work(n)
    counter = Effort(
        per_step=min(work / (4 if variables.have_few_dimensions else 5), MAX_PRODUCT_WORK)
    )

    def refined(
        objectives: Objectives, overview: Survey, known: Arithmetic | None, share: float = 1
    ) -> Cover:
        bounds = objectives.of_enclosure(known) if known else None
        cover = Cover(variables, objectives, overview, share * excess / 2, counter, bounds, tracing)
        for _ in cover.steps(until=work):
            if cover.is_futile:
                break
        return cover

    overview, box = survey(variables, variables.whole), box_of(known) if known else None
    if not variables.members.is_complex:
        return refined(Sides(n, is_complex=False), overview, box)
    objectives = _smallest_discs(overview)
    least = objectives.of_values(overview.values).max(axis=0)
    best = last = refined(objectives, overview, box)
    best.least_radii, peaks = least, np.zeros((0, variables.count))
    for done in range(recentrings):
        if best.reaches(excess) or not 0 < counter.spent < work / 2:
            break
        # The farthest values that were found show whether other centres would do much better.
        peaks = np.vstack([peaks, last.points[:MAX_PEAKS]])
        overview = survey(variables, variables.whole, variables.coordinates(peaks))
        objectives = _smallest_discs(overview)
        best.least_radii = least = np.fmax(least, objectives.of_values(overview.values).max(axis=0))
        if best.reaches(excess):
            break
        # Later rounds leave half of the excess to the error of the centres.
        last = refined(
            objectives, overview, best.objectives.enclosure(best.bounds()), 0.5 if done else 1
        )
        last.least_radii = least
        best = min(best, last, key=lambda cover: (not cover.reaches(excess), cover.bounds().sum()))
    return best


def _smallest_discs(overview: Survey) -> Discs:
    samples, n, _ = overview.values.shape
    return Discs(smallest_circles(overview.values.reshape(samples, -1)).centres.reshape(n, n))
