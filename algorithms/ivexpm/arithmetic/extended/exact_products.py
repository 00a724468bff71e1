"""Products of double-word matrices whose leading part is free of rounding error."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import (
    LARGEST,
    UNIT,
    Array,
    gamma,
    modulus,
    times_up,
    two_product,
    two_sum,
)

CHUNK_ENTRIES = 2**15  # of the n³ terms of an entrywise product, as many as fit the cache


class Slices(NamedTuple):
    """A matrix as heads[0] + ... + heads[k] + rests[k], up to one rounding of the rest."""

    heads: list[Array]
    rests: list[Array]
    rest_error: Array  # the last rest's magnitude, times the relative error of a product with it
    error: float


def head_bits(terms: int, is_complex: bool) -> int:
    """The most bits for which a sum of that many products of two heads is exact."""
    return (53 - ((2 if is_complex else 1) * terms - 1).bit_length()) // 2


def slice_up(high: Array, low: Array, size: Array, splits: int, axis: int) -> Slices:
    """Cut each row or column into heads so short that BLAS multiplies them exactly (Ozaki).

    Adding and subtracting 1.5 * 2^(e + 52) rounds to a multiple of 2^e.
    """
    is_complex = high.dtype.kind == "c"
    terms = high.shape[axis]
    bits = head_bits(terms, is_complex)
    pivot = np.ldexp(1.5, np.frexp(size.max(axis=axis, keepdims=True))[1] + (52 - bits))
    heads, rests = [], []
    for level in range(splits):
        offset = pivot * (2.0 ** (-bits * level) * (1 + 1j if is_complex else 1))
        heads.append((high + offset) - offset)
        high = high - heads[-1]
        rests.append(high + low)
    error = gamma((3 if is_complex else 1) * terms + 8)
    return Slices(heads, rests, times_up(error, modulus(rests[-1])), error)


def sliced(
    a: Slices, b: Slices, b_high: Array, times: Callable[[Array, Array], Array] = np.matmul
) -> tuple[Array, Array, Array, Array, Array]:
    """The product as high + low, then X, Y and Z that bound its error by |A| X + Y |B| + Z.

    A head is at most twice what it was cut from.
    """
    high = times(a.heads[0], b.heads[0])
    low = times(a.heads[0], b.rests[-1]) + times(a.rests[-1], b_high)
    between = np.zeros(())
    if len(a.heads) == 2:
        high, carry = two_sum(high, times(a.heads[0], b.heads[1]) + times(a.heads[1], b.heads[0]))
        low = (low + times(a.heads[1], b.rests[0])) + carry
        between = times(modulus(a.heads[1]), times_up(a.error, modulus(b.rests[0])))
        between += times_up(gamma(2), modulus(carry))
    return high, low, 2 * b.rest_error, a.rest_error, between


def entrywise(a_high: Array, a_low: Array, b_high: Array, b_low: Array) -> tuple[Array, Array]:
    """The product as high + low, to about 100 bits of |A| |B| in every entry, however small."""
    low = a_high @ b_low + a_low @ b_high
    # Where |A| |B| overflows the pivot must too, which makes the entry unbounded.
    scale = np.fmin(modulus(a_high) @ modulus(b_high), LARGEST)
    if b_high.dtype.kind == "c":  # Dekker's product needs one factor to be real
        a_high, b_high = np.hstack([a_high, 1j * a_high]), np.vstack([b_high.real, b_high.imag])
    pivot = np.ldexp(1.5, np.frexp(scale)[1] + 3) * (1 + 1j if low.dtype.kind == "c" else 1)
    high = np.empty_like(low)
    step = max(CHUNK_ENTRIES // max(b_high.size, 1), 1)
    for start in range(0, len(high), step):
        rows = slice(start, start + step)
        products, errors = two_product(a_high[rows, :, None], b_high)
        heads = (products + pivot[rows, None]) - pivot[rows, None]  # on one grid: they add exactly
        high[rows] = heads.sum(axis=1)
        low[rows] += ((products - heads) + errors).sum(axis=1)
    return high, low


def entrywise_error(terms: int) -> float:
    """The error of `entrywise` relative to |A| |B|: 2k tails of 16 u each, summed in doubles."""
    return gamma(3 * terms + 4) * (48 * terms + 8) * UNIT
