"""Outer bounds under drift from a quadratic Lyapunov function.

They are coarse, but do not grow where the loop gain of Volterra's inequality exceeds 1.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array, float_up, inflation, matmul_up
from ivexpm.arithmetic.scalars import exp_endpoints
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.linalg.solve import NotRegular, inverse
from ivexpm.matrices.values import ball_of
from ivexpm.systems.drift.quadratic import QuadraticNorms
from ivexpm.systems.drift.tuning import RATE_TRIALS
from ivexpm.systems.tubes.plant import Plant


def ellipsoid_bounds(plant: Plant, steps: int) -> Iterator[Array | None]:
    """For each rate tried: bounds on -y and y at the steps and between them, if it holds."""
    dynamics = plant.whole.block(np.arange(plant.states))
    if not (norms := QuadraticNorms(dynamics)).is_affordable:
        return
    low, high = float(np.linalg.eigvals(dynamics.matrix.mid).real.max()), np.inf
    stride = max(abs(low) / 2, 1 / float(plant.until))
    for trial in range(RATE_TRIALS):
        rate = min(low + stride * 2**trial, low / 2 + high / 2)
        if not abs(rate) * float(plant.until) / steps < 700:
            return
        basis = norms.basis(rate)
        low, high = (rate, high) if basis is None else (low, rate)
        yield None if basis is None else _bounds(plant, basis, rate, steps)


def _bounds(plant: Plant, basis: Ball, rate: float, steps: int) -> Array | None:
    """r = ‖Tx‖₂ obeys r' <= rate r + ‖TBu‖₂."""
    try:
        back = inverse(basis, "the basis")
    except NotRegular:
        return None
    n, size, step = plant.states, plant.size, plant.until / steps
    whole, data = ball_of(plant.whole.matrix), plant.data.ball()[:, None]

    def lengths(rows: Ball) -> Array:
        return upward.row_lengths(rows.magnitude())

    growth = exp_endpoints(Fraction(rate) * step, Fraction(rate) * step)[1]
    powers = upward.powers(growth, steps + 1)
    radii, direct = upward.product(powers, lengths((basis @ data[:n]).transposed())), np.zeros(1)
    if size > n:
        push = lengths((basis @ whole[:n, n:size] @ data[n:]).transposed())
        sums = np.append(0, np.cumsum(powers[:-1])) * inflation(steps)
        radii = upward.total(radii, upward.product(sums, push, float_up(step), max(growth, 1)))
        direct = matmul_up(whole[size:, n:size].magnitude(), data[n:].magnitude()).T
    both = np.empty(2 * steps + 1)
    both[::2], both[1::2] = radii, np.maximum(radii[:-1], radii[1:])
    sizes = upward.total(upward.product(both[:, None], lengths(whole[size:, :n] @ back)), direct)
    return np.nan_to_num(np.stack([sizes, sizes]), nan=np.inf, posinf=np.inf)
