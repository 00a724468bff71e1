"""The exponentials of Â at binary multiples of one tick of time, over one box of members."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial, reduce

import numpy as np

from ivexpm.arithmetic.base import Arithmetic, M
from ivexpm.arithmetic.chebyshev.first_order import FirstOrder
from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.arithmetic.chebyshev.terms import Effort, TooComplex
from ivexpm.arithmetic.rounding import Array, matmul_up
from ivexpm.arithmetic.scalars import Disc
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.upward import total
from ivexpm.enclosures.pipeline import enclose
from ivexpm.enclosures.run import Run, tolerance
from ivexpm.enclosures.series import (
    TARGET,
    enclose_series,
    paterson_stockmeyer,
    powers_of,
    taylor_by_blocks,
    taylor_coefficients,
    taylor_order,
)
from ivexpm.linalg.balancing import rescaled
from ivexpm.matrices.values import ball_of
from ivexpm.search.boxes import Box
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.sensitivities import Sensitivities
from ivexpm.systems.tubes.tuning import (
    AFRESH_PERIOD,
    CHAIN_SIZE,
    LARGE_SIZE,
    LONG_POINT_STEP_BITS,
    LONG_STEP_BITS,
    MAX_COST,
    MIN_ACCURACY,
    NEAR_ONE,
    ROW_PRODUCTS,
    SQUARING_ACCURACY,
    STIFF_LOG_NORM,
)


class Flow:
    """The horizon has `ticks` ticks. `accuracy` is what the last products aim at, relatively.

    With `afresh`, exponentials are enclosed by "auto" and not as the square of the one before.
    With `sensitivities`, products keep only the terms that matter to the outputs.
    """

    def __init__(
        self,
        plant: Plant,
        box: Box,
        ticks: int,
        accuracy: float,
        effort: Effort,
        afresh: bool,
        sensitivities: Sensitivities | None = None,
    ) -> None:
        self.plant, self.ticks, self.accuracy, self.afresh = plant, ticks, accuracy, afresh
        self.tick, self._sensitivities = plant.until / ticks, sensitivities
        if plant.variables:
            cell_accuracy = max(accuracy / (8 * ticks), MIN_ACCURACY)
            cell_accuracy = sensitivities.cell_accuracy if sensitivities else cell_accuracy
            whole = plant.variables.members_over(box, cell_accuracy, effort)
            if plant.is_first_order:
                whole = FirstOrder(whole.terms, whole.rest, whole.costs, effort)
        else:
            whole = Polynomial.without_variables(ball_of(plant.whole.matrix), effort)
        self.a, self.c = whole[: plant.size, : plant.size], whole[plant.size :, : plant.size]
        is_large_point = plant.size > LARGE_SIZE and not plant.is_uncertain
        self._afresh_period = AFRESH_PERIOD if is_large_point else 1
        self._powers: list[Polynomial] = []
        self._growths: list[Array] = []
        self._slopes: dict[int, Polynomial] = {}
        self._latest: dict[
            int, tuple[int, Polynomial]
        ] = {}  # derivatives and their ticks, by order
        # The last power, less 1 at those places of its diagonal that are still near 1.
        self._increment: Polynomial | None = None
        self._ones = np.ones(plant.size)

    @property
    def is_aimed(self) -> bool:
        return self._sensitivities is not None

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
            if self._sensitivities is None:
                return self.times(rows, shift, end)
            times = rows.shape[0] // self.plant.outputs
            costs = self._sensitivities.of_rows[(end - 1).bit_length()]
            return rows.with_costs(np.tile(costs / times, (times, 1))) @ shift
        finally:
            effort.per_step = whole

    def _costs(self, sizes: Array, ticks: int, finer: float) -> Array:
        """Earlier errors grow, so they must be smaller."""
        accuracy = max(self.accuracy / finer * min(ticks / self.ticks, 1) ** 1.5, MIN_ACCURACY)
        return np.minimum(4 / (accuracy * sizes * sizes.size), MAX_COST)

    def power(self, level: int) -> Polynomial:
        """exp(2^level ticks Â)."""
        while (known := len(self._powers)) <= level:
            if self.afresh and known % self._afresh_period == 0:
                problem = replace(self.plant.dynamics, time=self.tick * 2**known)
                value = ball_of(enclose(problem, "auto", {}, is_brief=True)[0])
                if not np.isfinite(value.rad).all():
                    raise TooComplex
                self._powers.append(self.a.like(value))
            elif self._increment is not None:
                self._square_increment(self._increment, 2**known)
            elif known:
                self._powers.append(self._product(self._powers[-1], self._powers[-1], known))
            else:
                accuracy = max(self.accuracy / SQUARING_ACCURACY / self.ticks**1.5, MIN_ACCURACY)
                costs = np.full(self.a.shape, 1 / accuracy)
                if self._sensitivities:  # The series is summed in natural units.
                    units = self.plant.dynamics.natural_units
                    costs = np.fmin(
                        np.ldexp(4 * self._sensitivities.of_powers[0], -units), MAX_COST
                    )
                x = self.tick * self.a.with_costs(costs)
                if self.plant.log_norm > STIFF_LOG_NORM:
                    self._add_power(self._first_increment(x))
                else:
                    self._powers.append(self._short_exponential(x))
        return self._powers[level]

    def _product(self, left: Polynomial, right: Polynomial, level: int) -> Polynomial:
        """Of two exponentials, as accurate as the power of that level must be."""
        if self._sensitivities is None:
            return self.times(left, right, 2**level, SQUARING_ACCURACY)
        return left.with_costs(self._sensitivities.of_powers[level]) @ right

    def after(self, ticks: int) -> Polynomial:
        """exp(ticks Â), from the binary digits of that number."""
        levels = [level for level in range(ticks.bit_length()) if ticks >> level & 1]
        x = self.power(levels[0])
        for level in levels[1:]:
            x = self._product(x, self.power(level), level)
        if self._sensitivities:
            return x.truncated(self._sensitivities.of_shifts[levels[-1]])
        return x.truncated(self._costs(x.typical_sizes(), ticks, 2))

    def is_long(self, level: int) -> bool:
        """Whether a step of that level is too long for the fastest mode, if that is alive."""
        bits = LONG_STEP_BITS if self.plant.is_uncertain else LONG_POINT_STEP_BITS
        return self.plant.log_norm + level - math.log2(self.ticks) > bits

    def derivative(self, order: int, ticks: int, level: int) -> Polynomial:
        """(hÂ)^order exp(ticks Â), for a step h of that level and at least 2^(order - 1) ticks."""
        top = ticks.bit_length() - 1
        levels = [top - min(k, order - 1) for k in range(1, order + 1)]  # they add up to 2^top
        if self._latest.get(order, (0,))[0] != ticks:
            factors = [self._slope(k) for k in levels]
            factors += [self.after(others)] if (others := ticks - 2**top) else []
            self._latest[order] = ticks, reduce(partial(self.times, ticks=self.ticks), factors)
        return Fraction(2) ** (order * level - sum(levels)) * self._latest[order][1]

    def _slope(self, level: int) -> Polynomial:
        """hÂ exp(hÂ) for a step h of that level.

        Multiplying by Â would magnify every error by the fastest rate. Multiplying by exponentials,
        on either side in turn, lets the errors die out with the fast modes.
        """
        first = level
        while first and first not in self._slopes and self.is_long(first):
            first -= 1
        for k in range(first, level + 1):
            if k in self._slopes:
                continue
            if k == first:
                left, right = self.tick * 2**k * self.a, self.power(k)
            else:
                left, right = (2 * self._slopes[k - 1], self.power(k - 1))[:: (-1) ** k]
            self._slopes[k] = self.times(left, right, 2**k, SQUARING_ACCURACY)
        return self._slopes[level]

    def growth(self, level: int) -> Array:
        """A bound on |exp(τÂ)| for τ up to 2^level ticks."""
        while (known := len(self._growths)) <= level:
            if known:  # exp((h + τ)Â) = P exp(τÂ) = P + ÂP ∫exp(sÂ)
                p, before = self.power(known - 1).magnitude(), self._growths[-1]
                later = matmul_up(p, before)
                if self.is_long(known - 1):
                    slope = self._slope(known - 1).magnitude()
                    later = np.fmin(later, total(p, matmul_up(slope, before)))
                self._growths.append(np.maximum(before, later))
            else:
                self._growths.append(self._first_growth())
        return self._growths[level]

    def _first_growth(self) -> Array:
        """The second bound, from I + X + X φ(X) X, keeps the series' remainder off tiny entries."""
        half, a = self.tick / 2, self.a.ball()
        growth = self._short_exponential(Disc(half, half) * a).magnitude()
        x = (self.tick * a).magnitude()
        return np.fmin(growth, total(np.eye(len(x)), x, matmul_up(x, matmul_up(growth, x))))

    def _first_increment(self, x: Polynomial) -> Polynomial:
        """exp(X) - I = X + X φ(X) X, in which a slow rate keeps its digits beside a fast one."""
        problem = self.plant.dynamics
        units, run = problem.natural_units, Run(problem, {}, keep_zeros=True)
        phi = enclose_series(rescaled(x, units), run, _second_phi, target=None)
        right = self.times(rescaled(phi, -units), x, 1, SQUARING_ACCURACY)
        return x + self.times(x, right, 1, SQUARING_ACCURACY)

    def _square_increment(self, x: Polynomial, ticks: int) -> None:
        """(D + X)² = D + DX + XD + X², for a diagonal D of zeros and ones."""
        ones = self._ones > 0
        linear = x.times_pattern(ones[:, None]) + x.times_pattern(ones[None, :])
        square = linear + self.times(x, x, ticks, SQUARING_ACCURACY)
        costs = self._costs(square.typical_sizes(), ticks, SQUARING_ACCURACY)
        self._add_power(square.truncated(costs))

    def _add_power(self, x: Polynomial) -> None:
        self._powers.append(x + x.constant(np.diag(self._ones)))
        has_moved = self._ones * (x.magnitude().diagonal() > NEAR_ONE)
        self._ones = self._ones - has_moved
        self._increment = x + x.constant(np.diag(has_moved)) if self._ones.any() else None

    def _run(self, x: Arithmetic) -> Run:
        """The end of a long chain of states moves by far less than the usual remainder."""
        problem, options = self.plant.dynamics, {}
        if problem.size <= CHAIN_SIZE and (isinstance(x, Ball) or not self.plant.variables):
            options["order"] = problem.size + taylor_order(TARGET, tolerance(x))
        return Run(problem, options, keep_zeros=True)

    def _short_exponential(self, x: M) -> M:
        units, run = self.plant.dynamics.natural_units, self._run(x)
        polynomial = partial(taylor_by_blocks, square="plain")
        return rescaled(enclose_series(rescaled(x, units), run, polynomial, target=TARGET), -units)


def _second_phi(x: M, order: int) -> M:
    """Σ Xᵏ/(k + 2)! up to that order. Its tail is below that of the exponential, term by term."""
    powers = powers_of(x, max(math.isqrt(order), 1), "plain")
    return paterson_stockmeyer(powers, taylor_coefficients(order + 2)[2:])
