"""Many constant uncertainties: the state, its derivative by each of them, and a second-order rest.

With x = x̄ + Sθ + ρ, the rest ρ obeys the system itself and gets small kicks, so `drift` bounds it.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import ETA, Array, gamma, matmul_up, modulus, sum_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.interruption import checkpoint
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import as_matrix, ball_of
from ivexpm.problem import Problem
from ivexpm.systems.family import AffineFamily, joined
from ivexpm.systems.simulation.drift import FineStep, longest_window, pace
from ivexpm.systems.simulation.products import series_tail
from ivexpm.systems.simulation.tuning import (
    CLOSE,
    MAX_DERIVATIVES,
    MAX_FINE_STEP,
    MAX_SENSITIVITY_STEPS,
    SENSITIVITY_WORK,
    SHORT_STEP,
    TRUNCATION,
)


class Linearised(NamedTuple):
    states: IntervalMatrix
    is_tight: bool


def to_first_order(
    problem: Problem, start: IntervalMatrix, steps: int, report: Callable[[int], object]
) -> Linearised | None:
    """None if the system is too large or too stiff for this way."""
    assert isinstance(problem.time, Fraction)
    family, speed, n = AffineFamily.of(problem), pace(problem), problem.size
    derivatives = n * (n * n + len(problem.generators))
    if derivatives > MAX_DERIVATIVES or not speed < MAX_FINE_STEP * MAX_SENSITIVITY_STEPS:
        return None
    cheap = min(longest_window(family), 512) // steps
    each = max(math.ceil(speed / MAX_FINE_STEP), min(math.ceil(speed / SHORT_STEP), cheap), 1)
    if each > 1 and each * steps > min(SENSITIVITY_WORK / (n * derivatives), MAX_SENSITIVITY_STEPS):
        return None
    step, box = FineStep(family, problem.time / each), ball_of(start)
    series = _Derivative(step, speed / each)
    centres, firsts, kicks = series.march(box.mid, steps * each, lambda k: report(k // each))
    rests, _ = step.run(Ball(np.zeros((n, 1)), box.rad[:, None]), steps * each, kicks[..., None])
    rest = rests.magnitude()[..., 0]
    states = as_matrix(Ball.checked(centres, upward.total(firsts, rest))[::each])
    is_tight = (rest[each::each] <= CLOSE * firsts[each::each]).all() and not problem.nonlinear
    return Linearised(states, bool(is_tight))


class _Derivative:
    """exp(h(C + Δ)) = exp(hC) + Σ_a (hC)ᵃ Δ Y_a + ..., where Y_a = h Σ_b (hC)ᵇ/(a + b + 1)!."""

    def __init__(self, step: FineStep, speed: float) -> None:
        self.step, family = step, step.family
        order = next(q for q in range(2, 99) if speed**q / math.factorial(q) < TRUNCATION)
        scaled = step.length * Ball(family.centre.mid)
        powers = [scaled.identity()]
        for _ in range(order - 1):
            powers.append(powers[-1] @ scaled)

        def weighted(a: int) -> Ball:
            factors = (step.length / math.factorial(a + b + 1) for b in range(order - a))
            return scaled.zero().combine(zip(factors, powers, strict=False))

        self.powers = joined([power[None] for power in powers])
        self.sums = joined([weighted(a)[None] for a in range(order)])
        # The derivative is a corner of the exponential of a block matrix, and so is its tail.
        sizes, n = scaled.magnitude(), family.size
        spread = (step.length * Ball(family.spread)).magnitude()
        self.tail = series_tail(np.block([[sizes, spread], [0 * np.eye(n), sizes]]), order)[:n, n:]

    def march(
        self, start: Array, count: int, report: Callable[[int], object]
    ) -> tuple[Array, Array, Array]:
        """x̄ and bounds on |Sθ| at count + 1 times, and bounds on the kicks that ρ gets."""
        family, jump = self.step.family, self.step.jump.mid
        n, order, generators = family.size, self.powers.shape[0], family.slopes.mid
        rows, columns = (np.flatnonzero(family.centre.rad.any(axis=axis)) for axis in (1, 0))
        radii = family.centre.rad[np.ix_(rows, columns)].ravel()
        weights = np.concatenate([radii, np.ones(len(generators))])[:, None]
        to_own = self.powers.mid[:, :, rows].reshape(order, -1).T
        to_shared = self.powers.mid.swapaxes(0, 1).reshape(n, -1)
        centres = np.zeros((count + 1, n), np.result_type(start, jump, generators))
        firsts, slopes = np.zeros(centres.shape), np.zeros((n, len(weights)), centres.dtype)
        centres[0] = start
        for k in range(count):
            checkpoint()
            y = self.sums.mid @ centres[k]
            slopes = jump @ slopes
            slopes[:, : len(radii)] += (to_own @ y[:, columns]).reshape(n, len(radii))
            if len(generators):
                slopes[:, len(radii) :] += to_shared @ (generators @ y.T).T.reshape(order * n, -1)
            centres[k + 1] = jump @ centres[k]
            firsts[k + 1] = matmul_up(modulus(slopes), weights)[:, 0]
            report(k)
        is_lost = ~np.isfinite(centres + firsts).all(axis=1)
        is_lost = np.logical_or.accumulate(is_lost)[:, None]
        centres, firsts = np.where(is_lost, 0, centres), np.where(is_lost, np.inf, firsts)
        kicks = self._kicks(modulus(centres[:-1]), firsts[:-1], float(sum_up(weights)))
        return centres, firsts, kicks

    def _kicks(self, centres: Array, firsts: Array, weight: float) -> Array:
        """What the step of x̄ + Sθ leaves out: rounding, the series' tail, and the second order."""
        step, powers, sums = self.step, self.powers, self.sums
        order, n, _ = powers.shape
        terms = 3 * (order + 3) * (n + 1)  # roundings on the way to one entry, if complex

        def doubt(factor: Ball) -> Array:
            return upward.total(upward.product(gamma(terms), factor.size), factor.rad)

        of_centre = [doubt(step.jump), self.tail, matmul_up(step.response, step.deviation)]
        lost = np.ones((n, 1))  # how often an underflow can count in each row
        for a in range(order):
            reached = matmul_up(powers[a].magnitude(), step.family.spread)
            of_centre.append(matmul_up(reached, doubt(sums[a])))
            of_centre.append(
                matmul_up(matmul_up(doubt(powers[a]), step.family.spread), sums.size[a])
            )
            lost = upward.total(
                lost, sum_up(upward.total(reached, powers.size[a]), axis=1)[:, None]
            )
        return upward.total(
            matmul_up(centres, upward.total(*of_centre).T),
            matmul_up(firsts, upward.total(doubt(step.jump), step.deviation).T),
            upward.product(lost.T, upward.total(weight, 1.0), 2 * terms * ETA),
        )
