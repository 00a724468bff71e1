"""Dominance in an eigenbasis that follows the parameters, which must then be constant.

What is left off the diagonal is of second order, so light damping needs far fewer pieces.
"""

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import matmul_up, sum_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.linalg.solve import NotRegular
from ivexpm.systems.family import AffineFamily
from ivexpm.systems.stability.common_norm import in_eigenbasis, is_dominant
from ivexpm.systems.stability.tuning import MODE_SEPARATION


def is_dominant_in_moving_basis(family: AffineFamily) -> bool:
    """With X = Σ θ_k X_k, (I + X)⁻¹ A (I + X) = T + (I + X)⁻¹ (A (I + X) - (I + X) T)."""
    if not family.slopes.shape[0]:
        return False
    try:
        modal = in_eigenbasis(family)
    except (np.linalg.LinAlgError, NotRegular):
        return False
    centre, slopes = modal.centre, modal.slopes
    gaps = centre.mid.diagonal() - centre.mid.diagonal()[:, None]
    is_apart = np.abs(gaps) > MODE_SEPARATION * modal.spread
    turns = Ball(np.where(is_apart, slopes.mid / np.where(is_apart, gaps, 1), 0))
    kept = Ball(np.where(is_apart, 0, slopes.mid))
    linear = slopes - kept + centre @ turns - turns @ centre
    first, g, x, k = (sum_up(part.magnitude(), axis=0) for part in (linear, slopes, turns, kept))
    residual = upward.total(first, matmul_up(g, x), matmul_up(x, k))
    rest = matmul_up(upward.neumann_series(x, np.ones(x.shape, bool)), residual)
    return is_dominant(AffineFamily(centre.grow(rest), kept))
