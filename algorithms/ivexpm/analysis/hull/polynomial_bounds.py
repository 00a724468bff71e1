"""Bounds from polynomials in the uncertainties, and the members at which those peak."""

from collections.abc import Callable, Iterator

import numpy as np

from ivexpm.analysis.hull.discs import DiscRecord
from ivexpm.analysis.hull.record import Record
from ivexpm.arithmetic.chebyshev.terms import Effort
from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.piecewise.cover import Cover
from ivexpm.enclosures.piecewise.expansion import is_affordable
from ivexpm.enclosures.piecewise.goals import Discs, Goals
from ivexpm.enclosures.piecewise.survey import survey
from ivexpm.enclosures.piecewise.variables import Uncertainties

STEP_WORK = 1e8  # of one product: about a tenth of a second
COARSE = (0.04, 0.008)  # tolerances to pass first where the last may be out of reach
FINEST = 1e-12
RECENTRINGS = 40


def expanding_steps(record: Record, proved: Callable[[], Array]) -> Iterator[None]:
    variables = Uncertainties(record.family)
    if not is_affordable(variables):
        return
    try:
        overview = survey(variables, variables.whole)
    except OverflowError:
        return
    record.visit_many(overview.coordinates)

    def refine(goals: Goals, known: Array, found: Array, tolerance: float) -> Iterator[Array]:
        """Ever tighter bounds on the goals, each within half of the tolerance in the end."""
        cover = Cover(variables, goals, overview, 0.45 * tolerance, Effort(STEP_WORK), known)
        cover.found = np.fmax(cover.found, found)
        visited = cover.peaks.copy()
        for _ in cover.steps():
            if (is_new := cover.peaks > visited).any():
                record.visit_many(variables.coordinates(cover.points[is_new]))
                visited = cover.peaks.copy()
            yield cover.bounds()

    wanted = max(record.rtol, FINEST)
    stages = [stage for stage in COARSE if stage > wanted and not variables.are_few]
    for tolerance in [*stages, wanted]:
        for bounds in refine(record.sides, proved(), record.reached, tolerance):
            record.ceiling = np.minimum(record.ceiling, bounds)
            yield
        if not isinstance(record, DiscRecord):
            continue
        # Each round finds the values farthest from the centres, which then move towards them.
        for _ in range(RECENTRINGS if tolerance == wanted else 1):
            if not (wide := record.wide_discs()).any():
                break
            goals, before = Discs(record.centres), record.diameters
            known = goals.of_enclosure(record.discs)
            enough = np.where(wide, record.diameters / 2, known)
            for bounds in refine(goals, known, enough, tolerance / 2):
                record.discs = record.discs.intersection(goals.enclosure(bounds))
                yield
            if np.array_equal(before, record.diameters):
                break
