"""Nonnegative matrices, which bound the sizes of others: their growth and geometric series."""

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array
from ivexpm.linalg.structure import reachable


def spectral_radius(sizes: Array) -> float:
    """An estimate. Unlike a norm, it does not depend on the units."""
    return float(np.abs(np.linalg.eigvals(sizes)).max()) if np.isfinite(sizes).all() else np.inf


def geometric_sum(ratio: Array) -> Array:
    """Bound I + X + X² + ..., for X >= 0; infinite if that may diverge."""
    return np.nan_to_num(
        upward.neumann_series(ratio, reachable(ratio != 0)), nan=np.inf, posinf=np.inf
    )
