"""An estimate of the width that squaring makes of the input's radii, at any precision."""

import numpy as np

from ivexpm.arithmetic.rounding import LARGEST, Array
from ivexpm.interruption import checkpoint

ORDER = 8  # at a norm of 1/16, this series is as good as doubles are


def inherited_width(mid: Array, rad: Array, squarings: int) -> Array:
    """Scale and square mid ± rad as if nothing were rounded. Zero where that tells nothing."""
    halving = 0.5**squarings
    scaled, rad, identity = mid * halving, rad * halving, np.eye(len(mid))
    x = identity
    for k in range(ORDER, 0, -1):
        checkpoint()
        x = identity + scaled @ x / k
    for _ in range(squarings):
        checkpoint()
        size = np.abs(x)
        x, rad = x @ x, np.fmin(size @ rad + rad @ (size + rad), LARGEST)
    return 2 * rad if np.isfinite(x).all() else np.zeros(rad.shape)
