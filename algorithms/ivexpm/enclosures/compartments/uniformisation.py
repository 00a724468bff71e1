"""Uniformisation: exp(tA) is a mean of the powers of I + A/rate, with Poisson's weights."""

import math
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import ETA, SAFE_LOW, Array, add_down, add_up, float_up, gamma
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.compartments.euler_step import EulerStep
from ivexpm.enclosures.compartments.tuning import CHUNK, NEGLIGIBLE_TAIL


def poisson_weights(mean: Fraction) -> Ball:
    """exp(-mean) mean^k / k!, from k = 0 to far beyond twice the mean."""
    mode, m = math.floor(mean), float(mean)
    count = CHUNK * math.ceil((2 * m + 12 * math.sqrt(m) + 40) / CHUNK)
    # Relative to the largest weight, so that nothing overflows; three roundings a factor.
    before = np.cumprod(np.arange(mode, 0, -1) / m)[::-1]
    ratios = np.concatenate([before, [1.0], np.cumprod(m / np.arange(mode + 1, count))])
    is_lost = ratios < SAFE_LOW
    ratios[is_lost] = 0
    # Those left out sum to less than the last, and so to less than a rounding of the sum.
    weights = ratios / ratios.sum()
    return Ball(weights, np.where(is_lost, 2 * SAFE_LOW, gamma(7 * count + 8) * weights + ETA))


def poisson_mean(step: EulerStep, value: Array, mean: Fraction, throughout: bool = False) -> Array:
    """From upper bounds on ±x(0) to those on ±x(t), where `mean` is t times the step's rate.

    With `throughout` they hold at all times up to t.
    """
    weights, total = poisson_weights(mean), Ball(np.zeros((1, value.size)))
    peak, tail = value, np.full(value.shape, np.inf)
    for first in range(0, weights.shape[0], CHUNK):
        orbit = step.orbit(value, CHUNK)
        value, orbit = orbit[-1], orbit[:-1]
        if not np.isfinite(value).all():
            return np.full(value.shape, np.inf)
        if throughout:
            orbit = np.maximum(np.maximum.accumulate(orbit), peak)
        peak, last, part = orbit[-1], first + CHUNK - 1, weights[None, first : first + CHUNK]
        if part.mid.any():
            total += part @ Ball(orbit.reshape(CHUNK, -1))
        else:
            sizes = np.maximum(orbit.max(axis=0), -orbit.min(axis=0)).reshape(1, -1)
            total = total.grow(upward.product(CHUNK * part.rad.max(), sizes))
        if last > mean + 6 * math.sqrt(mean):
            tail = _tail(step, peak, float(weights[last].magnitude()), float_up(mean / (last + 1)))
            if np.all(tail <= NEGLIGIBLE_TAIL * total.size.reshape(value.shape).max(axis=0)):
                break
    bound = add_up(add_up(total.mid, total.rad).reshape(value.shape), tail)
    return np.where(np.isnan(bound), np.inf, bound)


def _tail(step: EulerStep, value: Array, weight: float, decrease: float) -> Array:
    """Bound the terms after one of this weight, if each weight is `decrease` times the last."""
    sizes = np.tile(np.maximum(np.maximum(*np.hsplit(value, 2)), SAFE_LOW), 2)
    growth = np.maximum(step.orbit(sizes, 1)[1] / sizes, 1.0).max(axis=0)
    ratio = upward.product(growth, 1 + gamma(4), decrease)
    # 1/(1 - ratio), rounded upward, is more than the sum of the ratio's positive powers.
    series = np.where(ratio < 1, (1 + gamma(4)) / add_down(-ratio, 1.0), np.inf)
    return upward.product(sizes, series, weight)
