"""What logarithmic norms prove about a system whose matrix drifts."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array, matmul_up, sum_up
from ivexpm.arithmetic.scalars import exp_endpoints
from ivexpm.linalg.log_norms import log_norm_2, log_norm_inf
from ivexpm.linalg.lyapunov import proved_decay
from ivexpm.problem import Problem
from ivexpm.systems.family import AffineFamily
from ivexpm.systems.simulation.drift import shrinks_a_box
from ivexpm.systems.stability.blocks import diagonal_blocks
from ivexpm.systems.stability.common_norm import common_norm, unit_factors

TIME_CONSTANTS, LOOKS = 24, 64


def envelope(problem: Problem, sizes: Array, steps: int) -> tuple[Array, Array]:
    """Bound |x| at the steps and between them, given |x(0)| <= sizes."""
    bounds, peaks = (np.full((rows, problem.size), np.inf) for rows in (steps + 1, steps))
    for first, rate in _exponential_bounds(AffineFamily.of(problem), sizes):
        if not np.isfinite(rate):
            continue
        assert isinstance(problem.time, Fraction)
        exponent = Fraction(rate) * problem.time
        growth = upward.powers(exp_endpoints(exponent, exponent)[1], steps + 1)
        curve = upward.product(growth[:, None], first)
        bounds, peaks = np.fmin(bounds, curve), np.fmin(peaks, np.maximum(curve[:-1], curve[1:]))
    return bounds, peaks


def _exponential_bounds(family: AffineFamily, sizes: Array) -> Iterator[tuple[Array, float]]:
    if family.centre.is_complex or not np.isfinite(family.spread).all():
        return
    linear = family.for_log_norms()
    yield sizes.max(keepdims=True), log_norm_inf(linear)
    yield sum_up(sizes[None], axis=1), log_norm_inf(linear.transposed())
    yield upward.row_lengths(sizes[None]), log_norm_2(linear)
    if decay := proved_decay(linear, 0):
        yield matmul_up(decay.overshoot, sizes[:, None]).T, decay.rate


def is_stable_under_drift(problem: Problem) -> bool:
    """Blocks that decay exponentially under any drift still do when one drives the next."""
    whole = AffineFamily.of(problem)
    for states in diagonal_blocks(problem):
        family = whole.block(states)
        if common_norm(family):
            continue
        rate = float(np.linalg.eigvals(family.centre.mid).real.max())
        if not -1e300 < rate < -1e-300:
            return False
        block = replace(problem.block(states), time=Fraction(TIME_CONSTANTS / LOOKS / -rate))
        factors = unit_factors(family)
        if not shrinks_a_box(block, LOOKS, factors[0] / factors[0, 0]):
            return False
    return True
