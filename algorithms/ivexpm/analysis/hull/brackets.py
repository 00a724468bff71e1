"""An inner and an outer bound on each extreme of one decoupled block, with witnesses."""

import numpy as np

from ivexpm.analysis.hull.family import SearchSpace
from ivexpm.analysis.hull.tuning import BATCH_ENTRIES, ROUNDING_FLOOR
from ivexpm.arithmetic.rounding import ETA, LARGEST, UNIT, Array
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.piecewise.objectives import Sides, as_sides
from ivexpm.enclosures.pipeline import enclose
from ivexpm.linalg.balancing import invisible_widths
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import as_matrix, box_of
from ivexpm.problem import Problem


class Brackets:
    """Each objective maximises one side of one entry, in the order of `Sides`.

    For every objective, reached <= true maximum <= ceiling at all times.
    """

    def __init__(self, family: SearchSpace, outer: IntervalMatrix, rtol: float) -> None:
        self.family, self.rtol = family, rtol
        self.sides = Sides(family.size, family.is_complex)
        self.ceiling = self.sides.of_enclosure(box_of(outer))
        self.reached = np.full(len(self.ceiling), -np.inf)
        self.rounding = np.zeros(len(self.ceiling))
        self.witnesses = np.empty(len(self.ceiling), object)
        self.witnesses.fill(family.middle)

    def tolerance(self, most_rounding: Array | float = np.inf) -> Array:
        """How far apart each objective's two bounds may stay: half of what its entry is allowed."""
        width = np.fmax(self.sides.widths(self.reached), 0)[self.sides.entries]
        floor = ROUNDING_FLOOR * (self.rounding + 2 * UNIT * np.abs(self.reached) + ETA)
        return np.nan_to_num(self.rtol / 2 * width + np.minimum(floor, most_rounding), posinf=0.0)

    def is_open(self, proved: Array, most_rounding: Array | float = np.inf) -> Array:
        enough = self.reached + self.tolerance(most_rounding)
        return ~(proved <= np.maximum(enough, -LARGEST))  # or beyond the doubles

    def is_unsettled(self, proved: Array) -> Array:
        """Open, or closed only because rounding has swamped the members' values."""
        n, entries = self.family.size, self.sides.entries
        sizes = np.zeros(n * n)
        np.maximum.at(sizes, entries, np.maximum(self.reached, -proved))
        invisible = invisible_widths(sizes.reshape(n, n), self.family.problem.natural_units).ravel()
        is_wide = ~(self.sides.widths(proved) <= invisible)
        return self.is_open(proved, np.where(is_wide, invisible, np.inf)[entries])

    def visit(self, x: Array) -> Endpoints:
        """Evaluate members. Each may improve the inner bound of every entry."""
        return self.note(x, self.family.exponential(self.family.exponents(x)))

    def visit_many(self, x: Array) -> None:
        x, batch = np.unique(x, axis=0), max(BATCH_ENTRIES // self.family.size**2, 1)
        for start in range(0, len(x), batch):
            self.visit(x[start : start + batch])

    def visit_accurately(self, x: Array) -> None:
        member = as_matrix(self.family.matrices(x[None])[0])
        value = enclose(Problem(member, self.family.problem.time), "auto", {})[0]
        self.note(x[None], Endpoints(value.lower[None], value.upper[None]))

    def note(self, x: Array, values: Ball | Endpoints) -> Endpoints:
        box = as_matrix(values)
        least, most = as_sides(-box.upper, box.lower), as_sides(-box.lower, box.upper)
        best, objectives = least.argmax(axis=0), np.arange(len(self.reached))
        better = np.flatnonzero(least[best, objectives] > self.reached)
        rows = np.fromiter((row.copy() for row in x), object, len(x))
        self.reached[better], self.witnesses[better] = (
            least[best[better], better],
            rows[best[better]],
        )
        widths = most[best, objectives] - least[best, objectives]
        self.rounding = np.maximum(self.rounding, np.where(np.isfinite(widths), widths, 0))
        return Endpoints(least, most)

    def aim(self, objectives: Array) -> tuple[Array, Array]:
        """The entry of each objective, and the factor by which the objective multiplies it."""
        side, place = np.divmod(objectives, len(self.reached) // 2)
        if self.family.is_complex:
            return place // 2, (2.0 * side - 1) * np.where(place % 2, -1j, 1)
        return place, 2.0 * side - 1
