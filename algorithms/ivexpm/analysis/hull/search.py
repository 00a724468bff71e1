"""Close the gap between the inner and outer bounds of one decoupled block."""

from collections.abc import Iterator

import numpy as np

from ivexpm.analysis.hull.brackets import Brackets
from ivexpm.analysis.hull.branching import Branching, can_branch
from ivexpm.analysis.hull.discs import DiscBrackets
from ivexpm.analysis.hull.family import SearchSpace
from ivexpm.analysis.hull.polynomial_bounds import polynomial_steps
from ivexpm.analysis.hull.tuning import BATCH_ENTRIES, CLIMBS, HANDICAP, HEAD_START
from ivexpm.arithmetic.rounding import Array
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.problem import Problem
from ivexpm.search import clock


class HullSearch:
    """Gradients suit many narrow uncertainties, and polynomials a few over a long time."""

    def __init__(self, problem: Problem, outer: IntervalMatrix, rtol: float) -> None:
        self.family = family = SearchSpace(problem)
        self.outer = outer
        self.brackets = (DiscBrackets if family.is_complex else Brackets)(family, outer, rtol)
        self.branching = Branching(self.brackets)
        self._first_ceiling = self.brackets.ceiling
        corners = np.array([family.middle, family.lower, family.upper])
        if problem.monotone_ends() and not problem.family:
            for corner in corners[1:] if len(family.entries) else corners[:1]:
                self.brackets.visit_accurately(corner)
        else:
            self.brackets.visit(corners[:1] if family.is_complex else corners)

    def proved(self) -> Array:
        return np.minimum(self.brackets.ceiling, self.branching.proved())

    def open_objectives(self) -> Array:
        return self.brackets.is_open(self.proved())

    def steps(self) -> Iterator[None]:
        """Work in short steps, until nothing more can be gained."""
        if self.family.count == 0 or not self.open_objectives().any():
            return
        gradients, polynomials = (
            self._gradient_steps(),
            polynomial_steps(self.brackets, self.proved),
        )
        seconds = {gradients: -HEAD_START, polynomials: 0.0}
        while seconds:
            way, started = min(seconds, key=seconds.__getitem__), clock.now()
            is_finished = next(way, "finished") == "finished"
            is_behind = way is gradients and polynomials in seconds and self._polynomials_lead()
            seconds[way] += (clock.now() - started) * (HANDICAP if is_behind else 1)
            if is_finished:
                del seconds[way]
            if (is_finished or way is polynomials) and not self.open_objectives().any():
                return
            yield

    def _polynomials_lead(self) -> bool:
        """Whether they have improved some bound, and the gradients have beaten no open one."""
        has_improved = (self.brackets.ceiling < self._first_ceiling).any()
        is_open = self.brackets.is_open(self.brackets.ceiling)
        return bool(
            has_improved and (self.branching.proved() >= self.brackets.ceiling)[is_open].all()
        )

    def _gradient_steps(self) -> Iterator[None]:
        family = self.family
        if not can_branch(family) or family.count * family.size**4 > BATCH_ENTRIES:
            yield from self._climb()
        if can_branch(family):
            yield from self.branching.steps()

    def _climb(self) -> Iterator[None]:
        """Follow the sign of the Fréchet derivative, widest rows first."""
        family = self.family
        objectives = np.flatnonzero(self.open_objectives())
        entries = self.brackets.aim(objectives)[0]
        row_widths = self.outer.width.sum(axis=1)[entries // family.size]
        objectives = objectives[np.lexsort((entries, -row_widths))]
        batch = max(BATCH_ENTRIES // (8 * family.size**2), 1)
        for start in range(0, len(objectives), batch):
            entries, factors = self.brackets.aim(objectives[start : start + batch])
            x = np.tile(family.middle, (len(entries), 1))
            for _ in range(CLIMBS):
                x, previous = family.uphill(factors[:, None] * family.slopes(x, entries)), x
                if np.array_equal(x, previous):
                    break
                self.brackets.visit(x)
                yield
