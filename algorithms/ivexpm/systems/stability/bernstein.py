"""Bernstein's coefficients of a polynomial on a box, whose convex hull holds its values there."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.scalars import to_ball
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.interruption import checkpoint
from ivexpm.systems.family import joined


def bernstein_coefficients(coefficients: Ball, lower: Array, upper: Array) -> Ball:
    """From powers of the variables of all axes but the last. That one is kept, and comes first."""
    shape = coefficients.shape
    products = _products(lower, upper, max(shape[:-1], default=1) - 1)
    for axis, length in enumerate(shape[:-1]):
        change = _change_of_basis(products[axis : axis + 1], length - 1)[0]
        coefficients = reshaped(coefficients, length, -1).transposed() @ change
    return reshaped(coefficients, shape[-1], -1)


def bernstein_of_powers(lower: Array, upper: Array, degree: int) -> Ball:
    """For each interval, a matrix whose row k has the coefficients of x^k."""
    return _change_of_basis(_products(lower, upper, degree), degree)


def reshaped(x: Ball, *shape: int) -> Ball:
    return Ball(x.mid.reshape(shape), x.rad.reshape(shape))


def _products(lower: Array, upper: Array, degree: int) -> Ball:
    """lower^i upper^j for each interval."""
    factor = Ball(np.stack([lower, upper])[..., None])
    powers = Ball(np.ones(factor.shape))
    while powers.shape[-1] <= degree:
        powers, factor = joined([powers, powers * factor], axis=-1), factor * factor
    return powers[0, :, : degree + 1, None] * powers[1, :, None, : degree + 1]


def _change_of_basis(products: Ball, degree: int) -> Ball:
    """Coefficient i of x^k is the mean product of k among degree - i lower and i upper ends."""
    weights, rest = _weights(degree)
    terms = products[:, rest, np.arange(degree + 1)]  # axes: the interval, k, j
    return (terms[:, :, None] @ weights)[:, :, 0]


@lru_cache(maxsize=64)
def _weights(degree: int) -> tuple[Ball, Array]:
    """At [k, j, i], the share of those products that have j upper ends; and k - j."""
    table = np.zeros((2, *[degree + 1] * 3))
    for k, i in np.ndindex(degree + 1, degree + 1):
        checkpoint()
        for j in range(max(0, k + i - degree), min(k, i) + 1):
            count = math.comb(i, j) * math.comb(degree - i, k - j)
            table[:, k, j, i] = to_ball(Fraction(count, math.comb(degree, k)))
    steps = np.arange(degree + 1)
    return Ball(*table), np.maximum(steps[:, None] - steps, 0)
