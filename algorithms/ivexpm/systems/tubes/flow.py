"""The exponentials of Â at binary multiples of one tick of time, over one box of members."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ivexpm.arithmetic.base import M
from ivexpm.arithmetic.chebyshev.first_order import FirstOrder
from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.arithmetic.chebyshev.terms import Effort, TooComplex
from ivexpm.arithmetic.rounding import Array, matmul_up
from ivexpm.arithmetic.scalars import Disc
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.upward import total
from ivexpm.enclosures.pipeline import enclose
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.series import TARGET, enclose_series, taylor_by_blocks
from ivexpm.linalg.balancing import rescaled
from ivexpm.matrices.values import ball_of
from ivexpm.search.boxes import Box
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.tuning import MAX_COST, MIN_ACCURACY, ROW_PRODUCTS, SQUARING_ACCURACY


class Flow:
    """The horizon has `ticks` ticks. `accuracy` is what the last products aim at, relatively.

    With `afresh`, each exponential is enclosed by "auto" and not as the square of the one before.
    """

    def __init__(
        self, plant: Plant, box: Box, ticks: int, accuracy: float, effort: Effort, afresh: bool
    ) -> None:
        self.plant, self.ticks, self.accuracy, self.afresh = plant, ticks, accuracy, afresh
        self.tick = plant.until / ticks
        if plant.variables:
            cell_accuracy = max(accuracy / (8 * ticks), MIN_ACCURACY)
            whole = plant.variables.members_over(box, cell_accuracy, effort)
            if plant.is_first_order:
                whole = FirstOrder(whole.terms, whole.rest, whole.costs, effort)
        else:
            whole = Polynomial.without_variables(ball_of(plant.whole.matrix), effort)
        self.a, self.c = whole[: plant.size, : plant.size], whole[plant.size :, : plant.size]
        self._powers: list[Polynomial] = []
        self._excursions: list[Array] = []

    def times(
        self, left: Polynomial, right: Polynomial, ticks: int, finer: float = 1
    ) -> Polynomial:
        """A product that reaches that far in time."""
        if len(right.terms.degrees) == 1:
            return left @ right
        sizes = left.typical_sizes() @ right.typical_sizes()
        return left.with_costs(self._costs(sizes, ticks, finer)) @ right

    def carried(self, rows: Polynomial, shift: Polynomial, start: int, end: int) -> Polynomial:
        """The rows for the ticks from `start` to `end`, with their share of the work."""
        effort, whole = rows.effort, rows.effort.per_step
        effort.per_step = whole * min(max(ROW_PRODUCTS * (end - start) / self.ticks, 1 / 32), 1)
        try:
            return self.times(rows, shift, end)
        finally:
            effort.per_step = whole

    def _costs(self, sizes: Array, ticks: int, finer: float) -> Array:
        """Earlier errors grow, so they must be smaller."""
        accuracy = max(self.accuracy / finer * min(ticks / self.ticks, 1) ** 1.5, MIN_ACCURACY)
        return np.minimum(4 / (accuracy * sizes * sizes.size), MAX_COST)

    def power(self, level: int) -> Polynomial:
        """exp(2^level ticks Â)."""
        while (known := len(self._powers)) <= level:
            if self.afresh:
                problem = replace(self.plant.dynamics, time=self.tick * 2**known)
                value = ball_of(enclose(problem, "auto", {}, is_brief=True)[0])
                if not np.isfinite(value.rad).all():
                    raise TooComplex
                self._powers.append(self.a.like(value))
            elif known:
                self._powers.append(
                    self.times(self._powers[-1], self._powers[-1], 2**known, SQUARING_ACCURACY)
                )
            else:
                accuracy = max(self.accuracy / SQUARING_ACCURACY / self.ticks**1.5, MIN_ACCURACY)
                costs = np.full(self.a.shape, 1 / accuracy)
                self._powers.append(self._short_exponential(self.tick * self.a.with_costs(costs)))
        return self._powers[level]

    def after(self, ticks: int) -> Polynomial:
        """exp(ticks Â), from the binary digits of that number."""
        levels = [level for level in range(ticks.bit_length()) if ticks >> level & 1]
        x = self.power(levels[0])
        for level in levels[1:]:
            x = self.times(x, self.power(level), 2**level, SQUARING_ACCURACY)
        return x.truncated(self._costs(x.typical_sizes(), ticks, 2))

    def excursion(self, level: int) -> Array:
        """A bound on |exp(τÂ) - I| for τ up to 2^level ticks."""
        while (known := len(self._excursions)) <= level:
            if known:  # exp((h + τ)Â) - I = (P - I) + P (exp(τÂ) - I)
                p, z = self.power(known - 1), self._excursions[-1]
                later = total(p.shift(-1).magnitude(), matmul_up(p.magnitude(), z))
                self._excursions.append(np.maximum(z, later))
            else:
                half: Fraction = self.tick / 2
                throughout: Ball = self._short_exponential(Disc(half, half) * self.a.ball())
                self._excursions.append(throughout.shift(-1).magnitude())
        return self._excursions[level]

    def _short_exponential(self, x: M) -> M:
        problem = self.plant.dynamics
        units, run = problem.natural_units, Run(problem, {}, keep_zeros=True)
        polynomial = partial(taylor_by_blocks, square="plain")
        return rescaled(enclose_series(rescaled(x, units), run, polynomial, target=TARGET), -units)
