"""Scaling by D = diag(weights), for positive weights whose ratios are normal doubles."""

import numpy as np

from ivexpm.arithmetic.rounding import ETA, Array, gamma, inflation
from ivexpm.arithmetic.sets.endpoints import Endpoints


def scaled_box(box: Endpoints, weights: Array) -> Endpoints:
    """Enclose D⁻¹ A D."""
    ratios, sizes = weights / weights[:, None], box.magnitude()
    # Each end is rounded twice, in the ratio and in the product, unless the ratio is 1.
    inexact = (weights != weights[:, None]) & (sizes > 0)
    error = np.where(inexact, gamma(3) * (sizes * ratios) + 2 * ETA, 0.0)
    return Endpoints(box.lower * ratios, box.upper * ratios).grow(error)


def unscaled_bound(bound: Array | float, weights: Array) -> Array:
    """From a nonnegative bound on the entries of D⁻¹ X D, one on those of X."""
    scaled = (bound * (weights[:, None] / weights) + np.minimum(bound, ETA)) * inflation(3)
    return np.where(weights[:, None] == weights, bound, scaled)
