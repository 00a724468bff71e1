"""Kamke's comparison: solutions of a Metzler system lie below that of v' = max A v, row by row.

Each row chooses its own member at each moment, so the bounds also hold under drift.
"""

import contextlib
import math
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.compartments.euler_step import EulerStep, FactoredRows
from ivexpm.enclosures.compartments.long_steps import LongStep
from ivexpm.enclosures.compartments.tuning import (
    CHUNK,
    FEWEST_STEPS,
    LEAST_WEIGHT,
    MAX_LEVELS,
    RADIX,
    RATE_MARGIN,
    SMOOTHINGS,
    STEP_OVERHEAD,
    WORK,
)
from ivexpm.enclosures.compartments.uniformisation import poisson_mean


class ComparisonEquation:
    """Bounds on the solutions of x' = A(t) x, for a family that is Metzler up to rounding.

    `effort` multiplies the work that one call may take.
    """

    def __init__(self, rows: FactoredRows, effort: float = 1) -> None:
        self.rows, self.size, self.work = rows, rows.family.size, WORK * effort
        self._centre = rows.family.box.ball().mid
        self._euler_steps: dict[Fraction, EulerStep] = {}
        self._long_steps: dict[Fraction, tuple[LongStep, int]] = {}

    def after(self, start: Endpoints, time: Fraction) -> Endpoints:
        """The states after `time`, from each column of `start`."""
        return self._states(start, time, throughout=False)

    def throughout(self, start: Endpoints, time: Fraction) -> Endpoints:
        """The states at all times up to `time`."""
        return self._states(start, time, throughout=True)

    def tube(self, start: Endpoints, step: Fraction, steps: int) -> tuple[Endpoints, Endpoints]:
        """The states at steps + 1 times, and between them, each stacked."""
        values = [_bounds_on(start)]
        if steps == 1:  # A long step, which is built from many columns, would not be repaid.
            end, peak = (self._advance(values[0], step, throughout) for throughout in (False, True))
            return _box(np.array([*values, end])), _box(peak[None])
        weights = self._slow_directions(step)

        def long_step(throughout: bool) -> LongStep:
            return LongStep(weights, self._advance(LongStep.probes(weights), step, throughout))

        euler_steps = steps * (2 * step * self._least_rate + CHUNK)
        if euler_steps <= self._affordable_steps(values[0].shape[1]):
            whole = partial(self._by_euler_steps, time=step, horizon=steps * step)
        else:
            whole = partial(long_step(throughout=False).apply)
        for _ in range(steps):
            values.append(whole(values[-1]))
        part = long_step(throughout=True)
        return _box(np.array(values)), _box(np.array([part.apply(x) for x in values[:-1]]))

    def _states(self, start: Endpoints, time: Fraction, throughout: bool) -> Endpoints:
        return _box(self._advance(_bounds_on(start), time, throughout)) if time else start

    def _advance(self, value: Array, time: Fraction, throughout: bool) -> Array:
        columns = min(value.shape[1], 2 * self.size)
        if time * self._least_rate <= self._affordable_steps(columns):
            return self._by_euler_steps(value, time, throughout)
        if time * self._least_rate > RADIX**MAX_LEVELS:
            return np.full(value.shape, np.inf)
        step, count = self._long_step(time)
        peak = value
        for _ in range(count - throughout):
            value = step.apply(value)
            peak = np.maximum(peak, value)
        return self._advance(peak, time / count, True) if throughout else value

    @cached_property
    def _least_rate(self) -> Fraction:
        """I + A/rate has no negative diagonal entry, and does not grow much in a step."""
        box = self.rows.family.box
        fastest = max(-box.lower.diagonal().min(), box.upper.diagonal().max())
        growth = float(np.linalg.eigvals(self._centre).real.max())
        return max(RATE_MARGIN * Fraction(fastest), 4 * Fraction(np.nan_to_num(growth)))

    def _affordable_steps(self, columns: int) -> float:
        n, terms, groups = self.size, len(self.rows.rows), len(self.rows.factors)
        products = columns * (n + terms) * (2 * n + groups)
        return max(self.work / (STEP_OVERHEAD + products), FEWEST_STEPS)

    def _by_euler_steps(
        self,
        value: Array,
        time: Fraction,
        throughout: bool = False,
        horizon: Fraction | None = None,
    ) -> Array:
        rate = max(self._least_rate, FEWEST_STEPS / (horizon or time))
        if rate not in self._euler_steps:
            self._euler_steps[rate] = EulerStep(self.rows, rate)
        return poisson_mean(self._euler_steps[rate], value, rate * time, throughout)

    def _long_step(self, time: Fraction) -> tuple[LongStep, int]:
        """A step, and how many of it make up `time`."""
        if time not in self._long_steps:
            parts = float(time * self._least_rate) / self._affordable_steps(2 * self.size)
            levels = max(math.ceil(math.log(parts, RADIX)), 1)
            count = max(math.ceil(parts ** (1 / levels)), 2)
            shortest = time / count**levels
            weights = self._slow_directions(shortest)
            step = LongStep(weights, self._by_euler_steps(LongStep.probes(weights), shortest))
            for _ in range(levels - 1):
                step = step.power(count)
            self._long_steps[time] = step, count
        return self._long_steps[time]

    def _slow_directions(self, time: Fraction) -> Array:
        """Positive vectors that a step hardly moves: ones, and what the midpoint makes of them."""
        directions = [np.ones(self.size)]
        # A state that never changes may be an input, which is no part of a conserved sum.
        if not (moves := self._centre.any(axis=1)).all():
            directions.append(np.maximum(moves, LEAST_WEIGHT))
        with contextlib.suppress(np.linalg.LinAlgError):
            smoothing = np.linalg.inv(np.eye(self.size) - float(time) * self._centre)
            slow = np.linalg.matrix_power(smoothing, SMOOTHINGS) @ moves
            slow = np.maximum(slow / slow.max(), LEAST_WEIGHT)
            if np.isfinite(slow).all() and not np.allclose(slow, directions[-1]):
                directions.append(slow)
        return np.column_stack(directions)


def _bounds_on(box: Endpoints) -> Array:
    """Upper bounds on the columns, and then on their negatives."""
    return np.hstack([box.upper, -box.lower])


def _box(value: Array) -> Endpoints:
    above, below = np.split(value, 2, axis=-1)
    return Endpoints(0.0 - below, above)
