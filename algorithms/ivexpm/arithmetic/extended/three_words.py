"""Small real matrices in three words on a fixed grid: about 90 bits, from very few NumPy calls.

A value is head + middle + tail, on the axis before a matrix's two. With σ a power of two that
bounds its Frobenius norm, the head is a multiple of σ 2^-24 and the middle one of σ 2^-48. The
middle is at most 0.51 of the head's step, and the tail 0.51 of the middle's. So errors are known
in advance, as one number for each matrix, and a stack costs no more calls than one matrix.

Leading axes hold a stack. Norms and scales are floats for one matrix, and columns for a stack.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.arithmetic.rounding import Array, as_complex, gamma, inflation, modulus
from ivexpm.arithmetic.sets.ball import Ball

BITS = 24
MAX_SIZE = 20  # up to here, sqrt(n) + 1 <= 8, and the sums in `levels` and `cut` stay exact
FLOOR = 2.0**-400  # added to norms and errors; more than underflow can take from either

# The doubles near these pivots are one step of the head, and of the middle, apart.
_HEAD_PIVOT, _MIDDLE_PIVOT = (1.5 * 2.0 ** (52 - k * BITS) for k in (1, 2))
# From the nine products of two words: head by head; head by middle; the others; and all.
_ORDERS = np.add.outer(range(3), range(3)).ravel()
_LEVELS = np.array([_ORDERS == 0, _ORDERS == 1, _ORDERS >= 2, _ORDERS >= 0], float)
SMALL, ALL = 2, 3  # the last two of those levels


def levels(left: Array, right: Array) -> Array:
    """The product, as four flat rows: two exact parts, the rounded rest, and their rounded sum.

    By Cauchy and Schwarz, every partial sum of the first two is below 2^53 of its steps.
    """
    products = left.reshape(*left.shape[:-3], 1, -1, left.shape[-1]) @ right
    return _LEVELS @ products.reshape(*products.shape[:-3], 9, -1)


def cut(parts: Array, scale: Any, words: Array) -> Array:
    """Write the sum of the first three rows of `parts` into `words`. Only the tail is rounded.

    `scale` is the new σ: from 2^-9 to 8 times the product of the factors' scales.
    """
    flat = words.reshape(*words.shape[:-2], -1)
    small, pivot = parts[..., SMALL, :], _HEAD_PIVOT * scale
    head = np.subtract(parts[..., ALL, :] + pivot, pivot, out=flat[..., 0, :])
    rest = parts[..., 0, :] - head
    rest += parts[..., 1, :]
    pivot = _MIDDLE_PIVOT * scale
    middle = rest + small
    middle += pivot
    rest -= np.subtract(middle, pivot, out=flat[..., 1, :])
    np.add(rest, small, out=flat[..., 2, :])
    return words


def product_error(n: int) -> float:
    """The Frobenius norm of the error of one `levels` and `cut`, over both factors' scales.

    The rounded terms add up to at most 2^-48 (1.04 n + 0.27 n²), and the new tail to 8 times
    2^-48 0.51 n, which is rounded once. The former meet n + 8 roundings, or 12 if n < 4.
    """
    return gamma(max(n, 4) + 16) * (n + 2) ** 2 / 2 * 4.0**-BITS


def norm_bound(flat: Array) -> Any:
    """A little above the Frobenius norm of each flattened matrix; infinite if that may overflow."""
    if flat.ndim == 1:
        return math.sqrt(flat.dot(flat)) * 1.001 + FLOOR
    return np.sqrt(np.einsum("bk,bk->b", flat, flat))[:, None] * 1.001 + FLOOR


def scale_above(norm: Any) -> Any:
    """The next power of two above a norm."""
    if isinstance(norm, float):
        return norm / math.frexp(norm)[0]
    return norm / np.frexp(norm)[0]


def words_of(value: Fraction) -> list[float]:
    """A number of size at most 1 in three words, of which only the last is rounded."""
    head = Fraction(round(value * 2**BITS), 2**BITS)
    middle = Fraction(round((value - head) * 4**BITS), 4**BITS)
    return [float(head), float(middle), float(value - head - middle)]


def nearest(words: Array) -> tuple[Array, Array]:
    """The double nearest to each entry, and exactly what is left; Dekker's sum."""
    heads, tail = words[..., 0, :, :] + words[..., 1, :, :], words[..., 2, :, :]
    value = heads + tail
    heads -= value
    heads += tail
    return value, heads


def to_last_place(words: Array, error: Any) -> tuple[Array, Array, Array]:
    """The doubles next to each entry, and where those are proved to enclose it.

    An error below 2^-55 of a double is less than half the way to either neighbour.
    """
    value, rest = nearest(words)
    error = error if isinstance(error, float) else error[:, :, None]
    lower, upper = value.copy(), value.copy()
    np.nextafter(value, -np.inf, out=lower, where=rest < error)
    np.nextafter(value, np.inf, out=upper, where=rest > -error)
    return lower, upper, np.abs(value) > error * 2.0**55


def to_small_discs(words: Array, error: Any) -> tuple[Array, Array, Array]:
    """Midpoints and radii of X + iY, given [X -Y; Y X], and where the error hardly shows."""
    n = words.shape[-1] // 2
    mid, rest = (as_complex(x[..., :n, :n], x[..., n:, :n]) for x in nearest(words))
    error = error if isinstance(error, float) else error[:, :, None]
    return mid, (modulus(rest) + error) * inflation(1), np.abs(mid) > error * 2.0**57


def as_ball(words: Array, error: float) -> Ball:
    value, rest = nearest(words)
    return Ball.checked(value, (np.abs(rest) + error) * inflation(1))
