"""Truncation bounds as decimals rounded up; infinite where a bound's condition fails."""

import functools
import math
from collections.abc import Callable
from decimal import Decimal

import numpy as np

from ivexpm.arithmetic.directed import DOWN, INFINITY, UP, exact, exp_up, power, product, sqrt_up


@functools.lru_cache(maxsize=1024)
def factorial_down(k: int) -> Decimal:
    return product(*range(1, k + 1), rounding=DOWN)


def series_term(norm: Decimal, k: int) -> Decimal:
    """norm**k / k!"""
    return UP.divide(power(norm, k), factorial_down(k))


def liou(norm: Decimal, order: int) -> Decimal:
    if norm >= order + 2:
        return INFINITY
    room = DOWN.divide(DOWN.subtract(order + 2, norm), order + 2)
    return UP.divide(series_term(norm, order + 1), room)


def suzuki(norm: Decimal, order: int, steps: int) -> Decimal:
    error = product(series_term(norm, order + 1), exp_up(norm))
    return UP.divide(error, power(steps, order, DOWN))


def pade(norm: Decimal, k: int, m: int) -> Decimal:
    return UP.divide(product(series_term(norm, k + m + 1), exp_up(norm)), math.comb(k + m, k))


def contour(norm: Decimal, nodes: int, radius: Decimal | None = None) -> Decimal:
    """Frommer and Hashemi's (3.16), with radius = e^c. Any radius in (1, 1 / norm) is valid."""
    if norm >= 1:
        return INFINITY
    if radius is None:
        radius = exact(_best_radius(float(norm), nodes))
    room = DOWN.subtract(DOWN.divide(1, radius), norm)
    decay = DOWN.subtract(power(radius, nodes, DOWN), 1)
    if room <= 0 or decay <= 0:
        return INFINITY
    return UP.divide(product(2, radius, exp_up(radius)), DOWN.multiply(decay, room))


def _best_radius(norm: float, nodes: int) -> float:
    largest = min(nodes + 2.0, 1 / max(norm, 1e-300))
    radii = 1 + (largest - 1) * np.linspace(0.01, 0.995, 100)
    with np.errstate(all="ignore"):
        logs = (
            radii + (1 - nodes) * np.log(radii) - np.log((1 / radii - norm) * (1 - radii**-nodes))
        )
    return float(radii[np.argmin(logs)])


def chebyshev(norm: Decimal, order: int) -> Decimal:
    """The tail for any matrix: ‖T_k(A)‖ <= (2 x)^k, and I_k(1) <= 2^-k exp(1 / (4k + 4)) / k!."""
    x = UP.divide(UP.add(norm, sqrt_up(UP.add(product(norm, norm), 1))), 2)
    return product(2, exp_up(UP.divide(1, 4 * order + 8)), min(liou(x, order), exp_up(x)))


def ellipse_parameter(order: int) -> int:
    """The Bernstein ellipse for which τ is about least; 32 at the paper's order of 14."""
    return 2 * order + 4


def chebyshev_hermitian(norm: Decimal, order: int) -> Decimal:
    """Frommer and Hashemi's τ of (3.22), for Hermitian matrices only."""
    if norm > 1:
        return INFINITY
    rho = ellipse_parameter(order)
    decay = DOWN.multiply(power(rho, order, DOWN), rho - 1)
    return UP.divide(product(2, exp_up(UP.divide(rho + 1, 2))), decay)


def least_order(bound: Callable[[int], Decimal], tolerance: Decimal, first: int, last: int) -> int:
    """The least order from `first` whose bound meets `tolerance`, or `last` if none does."""
    failing, step = first - 1, 1
    while failing + step < last and bound(failing + step) > tolerance:
        failing, step = failing + step, 2 * step
    passing = min(failing + step, last)
    while passing - failing > 1:
        middle = (failing + passing) // 2
        failing, passing = (middle, passing) if bound(middle) > tolerance else (failing, middle)
    return passing
