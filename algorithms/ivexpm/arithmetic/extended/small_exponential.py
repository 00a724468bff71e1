"""Scaling and squaring in three words, for one small real matrix or a stack of them."""

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.arithmetic.extended.three_words import (
    ALL,
    FLOOR,
    SMALL,
    cut,
    levels,
    norm_bound,
    product_error,
    scale_above,
    words_of,
)
from ivexpm.arithmetic.rounding import Array, gamma, two_product
from ivexpm.interruption import checkpoint

NORM = 0.5  # of the scaled matrix, in the Frobenius norm
ORDER = 24
LEAST_TIME = 2.0**-500
TRUNCATION = 2 * NORM ** (ORDER + 1) / math.factorial(ORDER + 1)

# Paterson and Stockmeyer's blocks of X to X⁴. The terms past X¹² are so small that doubles do.
_BLOCKS = [[Fraction(1, math.factorial(k + j)) for j in range(4)] for k in range(1, ORDER, 4)]
_PRECISE = (
    np.array([[words_of(c) for c in block] for block in _BLOCKS[:3]]).transpose(2, 0, 1).copy()
)
_PLAIN = np.array(_BLOCKS[3:], float)

Watcher = Callable[[int, Array, Any], None]


def time_words(t: float | Fraction) -> tuple[float, float]:
    """t as a sum of two doubles, to 2^-105 of itself; NaN where that cannot be relied on."""
    if t and not LEAST_TIME < max(t, -t) < 1 / LEAST_TIME:
        return math.nan, math.nan
    return (t, 0.0) if isinstance(t, float) else (float(t), float(t - Fraction(float(t))))


def scaled_product(a: Array, first: Any, second: Any) -> tuple[Array, Any]:
    """(first + second) a as high + low, to 2^-100 of itself; NaN after an overflow."""
    if isinstance(first, float) and first == 1 and not second:
        return a, 0.0
    high, low = two_product(a, first)
    return high, low + a * second


def squarings_needed(high: Array) -> Any:
    """How many halvings bring each norm down to NORM; infinite if it is not finite."""
    norm = norm_bound(high) / NORM
    if isinstance(norm, float):
        return max(math.frexp(norm)[1], 0) if norm < math.inf else math.inf
    return np.where(norm < np.inf, np.maximum(np.frexp(norm)[1], 0), np.inf)[:, 0]


def small_exponential(
    high: Array, low: Array | float, squarings: int, watch: Watcher | None = None
) -> tuple[Array, Any]:
    """exp(high + low) in three words, and a bound on the Frobenius norm of its error.

    The matrices are flattened, and `squarings` is what `squarings_needed` gives for them.
    """
    n, halving = math.isqrt(high.shape[-1]), 0.5**squarings
    parts, error = _taylor(high * halving, low * halving, n), _taylor_error(n)
    words, rounding, square = np.empty((*high.shape[:-1], 3, n, n)), product_error(n), 1.0
    for count in range(squarings + 1):
        checkpoint()
        norm = norm_bound(parts[..., ALL, :]) + square / 512
        scale = scale_above(norm)
        cut(parts, scale, words)
        if watch:
            watch(count, words, error)
        if count < squarings:  # (W + E)² = W² + WE + EW + E²
            parts, square = levels(words, words), scale * scale
            error = (error * (2 * norm + error) + rounding * square) * 1.001 + FLOOR
    return words, error + 0 * norm  # an overflow leaves a NaN, which no test passes


def _taylor(high: Array, low: Array | float, n: int) -> Array:
    """The levels of Taylor's polynomial. Without I, all its parts have norms below 1."""
    stack = high.shape[:-1]
    parts = np.zeros((*stack, 4, n * n))
    parts[..., 0, :] = parts[..., ALL, :] = high
    parts[..., SMALL, :] = low
    powers = np.empty((4, *stack, 3, n, n))
    first = cut(parts, 1.0, powers[0])
    second = cut(levels(first, first), 1.0, powers[1])
    cut(levels(powers[:2], second), 1.0, powers[2:])
    fourth = powers[3]

    by_word = powers.reshape(4, -1, 3, n * n).transpose(1, 2, 0, 3).reshape(*stack, 3, 4, n * n)
    blocks = levels(_PRECISE, by_word).reshape(*stack, 4, 3, n * n)
    plain = by_word[..., 0, :, :] + by_word[..., 1, :, :] + by_word[..., 2, :, :]
    x4 = plain[..., 3, :].reshape(*stack, n, n)
    late = (_PLAIN @ plain).reshape(*stack, 3, n, n)
    tail = x4 @ (late[..., 0, :, :] + x4 @ (late[..., 1, :, :] + x4 @ late[..., 2, :, :]))

    parts = blocks[..., 2, :]
    parts[..., SMALL:, :] += tail.reshape(*stack, 1, n * n)
    for block in (1, 0):
        parts = levels(fourth, cut(parts, 1.0, first))
        parts += blocks[..., block, :]
    parts[..., ::ALL, :: n + 1] += 1  # to the first level and to the sum
    return parts


@functools.cache
def _taylor_error(n: int) -> float:
    """Ten errors, of X and of the products and cuts, reach the result at most 3 times as large.

    The tail in doubles is below 1e-11, meets under 4n + 30 roundings, and is multiplied by X⁸.
    """
    return 32 * product_error(n) + gamma(4 * n + 30) * 1e-11 * NORM**8 + TRUNCATION
