"""A Taylor remainder that is small in each entry, not only in norm."""

import math

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array, matmul_up

SQUARED_ORDER = 50  # up to here, the binomial coefficient is a double


def taylor_tail(magnitude: Array, order: int, paths: Array) -> Array:
    """Bound the tail by |A|^(m+1) / (m+1)! (I - |A| / (m+1))⁻¹, as Liou does for norms.

    `paths` marks where a power of A can be nonzero.
    """
    return geometric_tail(magnitude, order, order + 1, paths)


def geometric_tail(magnitude: Array, order: int, ratio: int, paths: Array) -> Array:
    """Bound |A|^m / m! times the sum of (|A| / ratio)^k over k >= 1.

    With ratio <= m + 1 that bounds the Taylor tail; ratio = m gives Shao, Gao and Xue's T̃ - T.
    `paths` may be those of A before a shift, which only changes the diagonal.
    """
    step = upward.divided(magnitude, ratio)
    term = matmul_up(step, _taylor_term(magnitude, order)) if order else step
    return matmul_up(term, upward.neumann_series(step, paths | (magnitude != 0)))


def _taylor_term(magnitude: Array, order: int) -> Array:
    """Bound |A|^m / m! for m >= 1, by squaring."""
    term, reached = magnitude, min(order // 2, SQUARED_ORDER // 2)
    if reached:
        half = _taylor_term(magnitude, reached)
        term = matmul_up(half, upward.divided(half, math.comb(2 * reached, reached)))
    for k in range(max(2 * reached, 1) + 1, order + 1):
        term = matmul_up(term, upward.divided(magnitude, k))
    return term
