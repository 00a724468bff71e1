"""Bounds from polynomials in the uncertainties, and the members at which those peak."""

from collections.abc import Callable, Iterator

import numpy as np

from ivexpm.analysis.hull.brackets import Brackets
from ivexpm.analysis.hull.discs import DiscBrackets
from ivexpm.analysis.hull.tuning import COARSE_RTOLS, MAX_PRODUCT_WORK, MIN_RTOL, RECENTRINGS
from ivexpm.arithmetic.chebyshev.terms import Effort
from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.piecewise.cover import Cover
from ivexpm.enclosures.piecewise.expansion import is_affordable
from ivexpm.enclosures.piecewise.objectives import Discs, Objectives
from ivexpm.enclosures.piecewise.persistence import PersistentCover, needs_second_cover
from ivexpm.enclosures.piecewise.survey import survey
from ivexpm.enclosures.piecewise.tuning import PERSISTENT_WORK
from ivexpm.enclosures.piecewise.variables import Uncertainties


def polynomial_steps(brackets: Brackets, proved: Callable[[], Array]) -> Iterator[None]:
    variables = Uncertainties(brackets.family)
    if not is_affordable(variables):
        return
    try:
        overview = survey(variables, variables.whole)
    except OverflowError:
        return
    brackets.visit_many(overview.coordinates)

    def new_cover(objectives: Objectives, known: Array, found: Array, tolerance: float) -> Cover:
        cover = Cover(
            variables, objectives, overview, 0.45 * tolerance, Effort(MAX_PRODUCT_WORK), known
        )
        cover.found = np.fmax(cover.found, found)
        return cover

    def follow(cover: Cover, steps: Iterator[None]) -> Iterator[Array]:
        visited = cover.peaks.copy()
        for _ in steps:
            if (is_new := cover.peaks > visited).any():
                brackets.visit_many(variables.coordinates(cover.points[is_new]))
                visited = cover.peaks.copy()
            yield cover.bounds()

    def refine(
        objectives: Objectives, known: Array, found: Array, tolerance: float
    ) -> Iterator[Array]:
        """Ever tighter bounds on the objectives, each within half of the tolerance in the end."""
        cover = new_cover(objectives, known, found, tolerance)
        return follow(cover, cover.steps())

    # What "auto" would do next runs here, where a time limit loses none of its progress.
    if needs_second_cover(first := new_cover(brackets.sides, proved(), brackets.reached, 1.0)):
        second = PersistentCover(first, PERSISTENT_WORK)
        for bounds in follow(second, second.pursue()):
            brackets.ceiling = np.minimum(brackets.ceiling, bounds)
            yield
    wanted = max(brackets.rtol, MIN_RTOL)
    stages = [
        stage for stage in COARSE_RTOLS if stage > wanted and not variables.have_few_dimensions
    ]
    for tolerance in [*stages, wanted]:
        for bounds in refine(brackets.sides, proved(), brackets.reached, tolerance):
            brackets.ceiling = np.minimum(brackets.ceiling, bounds)
            yield
        if not isinstance(brackets, DiscBrackets):
            continue
        # Each round finds the values farthest from the centres, which then move towards them.
        for _ in range(RECENTRINGS if tolerance == wanted else 1):
            if not (wide := brackets.wide_discs()).any():
                break
            objectives, before = Discs(brackets.centres), brackets.diameters
            known = objectives.of_enclosure(brackets.discs)
            enough = np.where(wide, brackets.diameters / 2, known)
            for bounds in refine(objectives, known, enough, tolerance / 2):
                brackets.discs = brackets.discs.intersection(objectives.enclosure(bounds))
                yield
            if np.array_equal(before, brackets.diameters):
                break
