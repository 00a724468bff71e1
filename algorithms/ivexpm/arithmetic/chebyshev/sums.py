"""Sums of real polynomials along an axis, also of their absolute values; and values at points."""

from dataclasses import replace

import numpy as np

from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.arithmetic.chebyshev.terms import Terms, is_linear, linear_index
from ivexpm.arithmetic.rounding import (
    ETA,
    Array,
    gamma,
    inflation,
    matmul_up,
    sum_up,
    times_up,
)
from ivexpm.arithmetic.sets.ball import Ball


def above_absolute_sum(x: Polynomial, weights: Array) -> Polynomial:
    """A column that is at least |x| @ weights: each |p| is replaced by its chord over p's range."""
    centre, spread = x.terms.coefficients[0], x.ball().rad
    if len(x.terms.degrees) == 1:
        return signed_sum(x, weights)
    slopes = np.clip(np.nan_to_num(centre / spread), -1, 1)
    # |p| - slope p is convex, so it is largest at an end of the range.
    at_ends = (
        times_up(1 - slopes, np.maximum(centre + spread, 0)),
        times_up(1 + slopes, np.maximum(spread - centre, 0)),
    )
    offsets = matmul_up(np.maximum(*at_ends) * inflation(4), weights[:, None])
    return _weighted_sum(x, slopes, weights) + x.constant(offsets)


def signed_sum(x: Polynomial, weights: Array) -> Polynomial:
    """The column (s x) @ weights, where each entry has the fixed sign s that it has on average."""
    return _weighted_sum(x, np.sign(x.terms.coefficients[0]), weights)


def _weighted_sum(x: Polynomial, slopes: Array, weights: Array) -> Polynomial:
    """(slopes * x) @ weights for |slopes| <= 1. Its rest holds that of x for any such slopes."""
    degrees, coefficients = x.terms
    sums = (coefficients * slopes) @ weights[:, None]
    total = sum_up(np.abs(coefficients), axis=0)
    doubt = (
        x.rest + times_up(gamma(len(weights) + 1), total) + len(degrees) * np.minimum(total, ETA)
    )
    rest = matmul_up(doubt, weights[:, None])
    rest = (rest + coefficients[:, 0].size * np.minimum(rest, ETA)) * inflation(6)
    return replace(x, terms=Terms(degrees, sums), rest=rest)


def running_sums(x: Polynomial) -> Polynomial:
    """Row k is the sum of the rows up to k."""
    degrees, coefficients = x.terms
    count, total = x.shape[0], sum_up(np.abs(coefficients), axis=0)
    rest = np.cumsum(x.rest + times_up(gamma(count), total), axis=0) * inflation(count + 4)
    return replace(x, terms=Terms(degrees, np.cumsum(coefficients, axis=1)), rest=rest)


def with_new_variables(base: Polynomial, slopes: Polynomial, weights: Array) -> Polynomial:
    """The column base + sum(s_j weights_j slopes[:, j]), in further variables s_j."""
    count, (degrees, coefficients) = len(weights), slopes.terms
    scaled = Ball(coefficients) * Ball(weights)
    own = np.hstack(
        [np.tile(degrees, (count, 1)), np.repeat(np.eye(count, dtype=int), len(degrees), 0)]
    )
    terms = Terms(
        np.vstack([np.pad(base.terms.degrees, ((0, 0), (0, count))), own]),
        np.vstack(
            [base.terms.coefficients, np.moveaxis(scaled.mid, 2, 0).reshape(len(own), -1, 1)]
        ),
    )
    doubt = matmul_up(slopes.rest, weights[:, None]) + sum_up(scaled.rad, axis=(0, 2))[:, None]
    return replace(base, terms=terms, rest=(base.rest + doubt) * inflation(2))


def basis_at(degrees: Array, points: Array) -> Array:
    """The value of each term's Chebyshev product, by rows, at each point of [-1, 1]^p."""
    if is_linear(degrees):
        return np.vstack([np.ones(len(points)), points.T])[linear_index(degrees)]
    basis = np.ones((len(degrees), len(points)))
    for own, theta in zip(degrees.T, points.T, strict=True):
        table = [np.ones(len(points)), theta]
        while len(table) <= own.max():
            table.append(2 * theta * table[-1] - table[-2])
        basis *= np.array(table)[own]
    return basis


def values_at(terms: Terms, rest: Array, points: Array) -> Ball:
    """Enclose each column of coefficients at its own point.

    Each step of the recurrence errs by at most 3u, which reaches T_a at most a times as large.
    """
    degrees, coefficients = terms
    values = np.einsum("kc,kc->c", basis_at(degrees, np.clip(points, -1, 1)), coefficients)
    roundings = 3 * int((degrees.max(axis=0) ** 2).sum()) + degrees.shape[1] + len(degrees) + 2
    total = sum_up(np.abs(coefficients), axis=0)
    error = times_up(gamma(roundings), total) + len(degrees) * np.minimum(total, ETA)
    return Ball.checked(values, (rest + error) * inflation(4))
