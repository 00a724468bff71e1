"""Upper bounds on results from nonnegative numbers or arrays. Overflow may leave a NaN."""

import functools

import numpy as np

from ivexpm.arithmetic.rounding import ETA, Array, inflation, matmul_up, sum_up, times_up


def total(*terms: Array | float) -> Array:
    return np.asarray(sum(terms)) * inflation(len(terms))


def product(*factors: Array | float) -> Array:
    def times(left: Array, right: Array) -> Array:
        return times_up(left, right) * inflation(2)  # type: ignore[arg-type]

    return functools.reduce(times, map(np.asarray, factors))


def powers(factor: float, count: int) -> Array:
    """The first `count` powers, from 1."""
    found = np.ones(1)
    while len(found) < count:
        found = np.append(found, product(found, factor))
        factor = float(product(factor, factor))
    return found[:count]


def divided(values: Array, divisor: int) -> Array:
    return times_up(1 / divisor, values) * inflation(3)


def difference(larger: Array, smaller: Array | float) -> Array:
    """Here the operands may have any sign. Equal ones give exactly zero."""
    rounded = larger - smaller
    return np.where(rounded == 0, 0, np.nextafter(rounded, np.inf))


def largest_quotient(above: Array, below: Array) -> float:
    return float(np.nextafter((above / below).max() * inflation(2), np.inf))


def row_lengths(values: Array) -> Array:
    return np.sqrt(sum_up(values * values + ETA, axis=1)) * inflation(3)


def neumann_series(x: Array, paths: Array) -> Array:
    """Bound (I - X)⁻¹ = (I + X)(I + X²)(I + X⁴)...; infinite if that may diverge.

    `paths` marks where a power of X can be nonzero.
    """
    partial = np.eye(len(x))
    for _ in range(64):
        rate = float(sum_up(x, axis=1).max())
        if rate < 1e-170:
            # The rest is partial (I + X + X² + ...), and each entry of X² + ... is below ETA.
            return (partial + matmul_up(partial, (x + ETA * paths) * inflation(1))) * inflation(1)
        partial, x = (partial + matmul_up(partial, x)) * inflation(1), matmul_up(x, x)
    return np.where(paths, np.inf, np.eye(len(x)))
