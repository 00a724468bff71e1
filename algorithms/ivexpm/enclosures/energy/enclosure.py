"""Cut an enclosure of exp(tA), or of a solution at all times, down to what the energy allows."""

from fractions import Fraction

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array, float_up, inflation, matmul_up
from ivexpm.arithmetic.scalars import as_disc, exp_endpoints
from ivexpm.enclosures.energy.bound import EnergyBound, balanced_units, energy_bound
from ivexpm.enclosures.energy.multipliers import decay_rate, gramians
from ivexpm.enclosures.energy.tuning import MAX_STATES, PROMISE, VAGUE
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import ball_of
from ivexpm.problem import Problem


def within_energy(problem: Problem, x: IntervalMatrix) -> IntervalMatrix | None:
    """A part of the enclosure `x` of exp(tA). None if the energy is not worth seeking, or fails."""
    time, sizes = as_disc(problem.time), np.ones(problem.size)
    ends = Fraction(time.real - time.radius), Fraction(time.real + time.radius)
    # Times of both signs make two stretches from 0. Otherwise one runs from the nearer end.
    nearest = Fraction(0) if ends[0] * ends[1] <= 0 else min(ends, key=abs)
    horizons = [end for end in ends if abs(end) > abs(nearest)] or [nearest]
    if not nearest and not time.radius:
        return None
    if not all(_is_promising(problem, horizon, x, sizes) for horizon in horizons):
        return None
    radii = np.zeros(x.shape)
    for horizon in horizons:
        if not (bound := problem.monomials and energy_bound(problem.monomials, horizon)):
            return None
        radii = np.maximum(radii, _until_horizon(bound, nearest / horizon))
    return x & IntervalMatrix(-radii, radii)


def energy_tube(
    problem: Problem, sizes: Array, steps: int, last: IntervalMatrix
) -> tuple[Array, Array] | None:
    """Bound |x| at the steps and between them, given |x(0)| <= sizes. A step is the problem's time.

    `last` encloses the last state, and only decides whether the energy is worth seeking.
    """
    if not (isinstance(problem.time, Fraction) and problem.time and steps):
        return None
    horizon = steps * problem.time
    if not _is_promising(problem, horizon, last[:, None], sizes):
        return None
    if not (bound := problem.monomials and energy_bound(problem.monomials, horizon)):
        return None
    exponent = -Fraction(bound.rate) / steps
    decay = upward.powers(exp_endpoints(exponent, exponent)[1], steps + 1)[:, None]
    overshoot, tail = (matmul_up(part, sizes[:, None]).T for part in bound[1:])
    factors = np.fmin(overshoot, upward.product(tail, steps / np.arange(steps + 1.0)[:, None]))
    peaks = np.maximum(decay[:-1], decay[1:])
    return _product(factors, decay), _product(factors[:-1], peaks)


def _until_horizon(bound: EnergyBound, first: Fraction) -> Array:
    """The bound from this share of the horizon to its end."""
    factors = bound.overshoot
    if first:
        factors = np.fmin(factors, upward.product(bound.tail, float_up(1 / first)))
    exponents = sorted(-share * Fraction(bound.rate) for share in (first, 1))
    return _product(factors, exp_endpoints(*exponents)[1])


def _product(factors: Array, decay: Array | float) -> Array:
    """With room for one rounding in `factors`."""
    bound = upward.product(factors, decay, inflation(1))
    return np.where(np.isnan(bound), np.inf, bound)


def _is_promising(problem: Problem, horizon: Fraction, x: IntervalMatrix, sizes: Array) -> bool:
    """Whether a row of `x` is well above the bound that the midpoint would have on its own."""
    if problem.matrix.is_complex or x.is_complex or problem.size > MAX_STATES:
        return False
    ball = ball_of(x)
    radii = ball.rad.sum(axis=1)
    is_vague = radii >= VAGUE * ball.magnitude().sum(axis=1)
    if not is_vague.any():
        return False
    a = (horizon * ball_of(problem.matrix)).mid
    try:
        if (units := balanced_units(a)) is None:
            return False
        rate = decay_rate(a) - 1
        seen, moved = (np.sqrt(g.diagonal()) for g in gramians(a * units / units[:, None], rate))
    except np.linalg.LinAlgError:
        return False
    nominal = np.exp(-rate) * units * moved * (seen / units @ sizes)
    return bool((is_vague & (radii > PROMISE * nominal)).any())
