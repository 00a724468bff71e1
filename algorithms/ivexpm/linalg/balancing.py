"""Diagonal similarity by powers of two, which changes no digit."""

import numpy as np
from scipy.linalg import lapack

from ivexpm.arithmetic.base import M
from ivexpm.arithmetic.rounding import Array
from ivexpm.interruption import checkpoint


def balancing_factors(magnitude: Array) -> Array:
    """The matrix of d_j / d_i that evens out the rows and columns of `magnitude`."""
    scales = lapack.dgebal(np.minimum(magnitude, 1e300), scale=1, permute=0)[3]
    scales = np.ldexp(1.0, np.clip(np.frexp(scales)[1] - 1, -500, 500))
    return scales[None, :] / scales[:, None]


def taming_exponents(magnitude: Array) -> Array:
    """Exponents p_j - p_i that bring every entry down to the size of the cycles and the diagonal.

    Unlike balancing, this also tames a triangular matrix. p_i is the heaviest path from i, where an
    entry weighs its logarithm less a level that is raised until no cycle gains.
    """
    weights = np.where(magnitude > 0, np.frexp(magnitude)[1], -np.inf)
    level = max(weights.diagonal().max(), 1.0)
    while True:
        p = np.zeros(len(weights))
        for _ in range(len(weights) + 1):
            checkpoint()
            p, previous = np.maximum(p, (weights + p).max(axis=1) - level), p
            if np.array_equal(p, previous):
                return (p[None, :] - p[:, None]).astype(int)
        level += max((p.max() - weights.max()) // len(weights), 1 + level // 8)


def rescaled(a: M, exponents: Array) -> M:
    """Multiply each entry by its power of two, however large."""
    while exponents.any():
        step = np.clip(exponents, -1000, 1000)
        a, exponents = a._scale_binary(np.ldexp(1.0, step)), exponents - step
    return a
