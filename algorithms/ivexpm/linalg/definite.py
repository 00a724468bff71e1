"""A proof that all Hermitian matrices in a ball are positive definite."""

import numpy as np

from ivexpm.arithmetic.rounding import sum_up, transposed
from ivexpm.arithmetic.sets.ball import Ball


def is_positive_definite(matrix: Ball) -> bool:
    """Of the Hermitian members M: ‖W M Wᴴ - I‖∞ < 1 for some W. In a stack, of all."""
    try:
        factor = np.linalg.inv(np.linalg.cholesky(matrix.mid))
    except np.linalg.LinAlgError:
        return False
    if not np.isfinite(factor).all():
        return False
    gap = (Ball(factor) @ matrix @ Ball(transposed(factor).conj())) - Ball(np.eye(factor.shape[-1]))
    return bool(sum_up(gap.magnitude(), axis=-1).max() < 1)
