"""Diagonal similarity by powers of two, which changes no digit."""

import numpy as np
from scipy.linalg import lapack

from ivexpm.arithmetic.rounding import Array


def balancing_factors(magnitude: Array) -> Array:
    """The matrix of d_j / d_i that evens out the rows and columns of `magnitude`."""
    scales = lapack.dgebal(np.minimum(magnitude, 1e300), scale=1, permute=0)[3]
    scales = np.ldexp(1.0, np.clip(np.frexp(scales)[1] - 1, -500, 500))
    return scales[None, :] / scales[:, None]
