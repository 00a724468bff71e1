"""A first-order enclosure of a power, for matrices too large for affine forms."""

import numpy as np

from ivexpm.arithmetic.ball import Ball
from ivexpm.arithmetic.rounding import inflation, matmul_up


def telescoped_power(y: Ball, exponent: int) -> Ball:
    """Enclose Y^m by Y^m - C^m = sum C^k (Y - C) Y^(m-1-k), where C is the midpoint.

    Absolute values are taken of whole powers, so signs cancel first and little is wrapped.
    """
    centre = Ball(y.mid)
    centre_powers, y_powers = [centre.identity(), centre], [y.identity(), y]
    for k in range(2, exponent + 1):
        for powers in (centre_powers, y_powers):
            powers.append(powers[k // 2] @ powers[k - k // 2])
    radius = np.zeros(y.shape)
    for k in range(exponent):
        left = matmul_up(centre_powers[k].magnitude(), y.rad)
        radius += matmul_up(left, y_powers[exponent - 1 - k].magnitude())
    return centre_powers[exponent].grow(radius * inflation(exponent))
