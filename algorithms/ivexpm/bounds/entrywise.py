"""A Taylor remainder that is small in each entry, not only in norm."""

import numpy as np

from ivexpm.arithmetic.rounding import ETA, Array, inflation, matmul_up, sum_up, times_up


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
    term = step = _divided(magnitude, ratio)
    for k in range(1, order + 1):
        term = matmul_up(term, _divided(magnitude, k))
    return matmul_up(term, neumann_series(step, paths | (magnitude != 0)))


def neumann_series(x: Array, paths: Array) -> Array:
    """Bound (I - X)⁻¹ = (I + X)(I + X²)(I + X⁴)... for X >= 0; infinite if that may diverge."""
    total = np.eye(len(x))
    for _ in range(64):
        rate = float(sum_up(x, axis=1).max())
        if rate < 1e-170:
            # The rest is total (I + X + X² + ...), and each entry of X² + ... is below ETA.
            return (total + matmul_up(total, (x + ETA * paths) * inflation(1))) * inflation(1)
        total, x = (total + matmul_up(total, x)) * inflation(1), matmul_up(x, x)
    return np.where(paths, np.inf, np.eye(len(x)))


def _divided(values: Array, divisor: int) -> Array:
    return times_up(1 / divisor, values) * inflation(3)
