"""The errors that the truncation bounds are about, computed in mpmath for one point matrix.

They are approximations with hundreds of spare digits, not enclosures.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import mpmath
import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.methods import chebyshev, pade
from ivexpm.enclosures.series import taylor_coefficients
from ivexpm.interruption import checkpoint

BITS = 1280  # so that the rounding of a difference is below the smallest double
SMALL_NORM, SMALL_ORDER = 2.0**-15, 64  # Taylor's remainder is below 2^-BITS there
MP = mpmath.MPContext()  # not the global one, whose precision is the user's
MP.prec = BITS


class Multiples:
    """Functions of the multiples X = a D of one matrix D, which share its powers."""

    def __init__(self, direction: Array) -> None:
        self.direction = _each(MP.convert, direction.astype(object))
        self.identity = _each(MP.convert, np.eye(len(direction)))
        self._powers = [self.identity]
        self._exponentials: dict[float, Array] = {}

    @cached_property
    def shifted(self) -> "Multiples":
        """D less its least diagonal entry."""
        return Multiples(self.direction - self.identity * min(self.direction.diagonal()))

    def polynomial(self, coefficients: Sequence[Any], a: Any) -> Array:
        checkpoint()
        while len(self._powers) < len(coefficients):
            self._powers.append(_product(self._powers[-1], self.direction))
        weights = [MP.convert(c) * MP.convert(a) ** k for k, c in enumerate(coefficients)]
        terms = np.stack(self._powers[: len(weights)], axis=-1)
        return np.array([[MP.fdot(weights, entry) for entry in row] for row in terms])

    def exp(self, a: float) -> Array:
        if a not in self._exponentials:
            if abs(a) <= SMALL_NORM:
                self._exponentials[a] = self.taylor(a, SMALL_ORDER)
            else:
                self._exponentials[a] = _power(self.exp(a / 2), 2)
        return self._exponentials[a]

    def taylor(self, a: float, order: int, steps: int = 1) -> Array:
        """T_d(X / s)^s."""
        return _power(self.polynomial(taylor_coefficients(order), MP.convert(a) / steps), steps)

    def taylor_error(self, a: float, order: int, steps: int = 1) -> Array:
        return self.exp(a) - self.taylor(a, order, steps)

    def pade_residual(self, a: float, order: int) -> Array:
        """q(X) exp(X) - p(X), of type (d, d)."""
        p = pade.coefficients(order, order)
        return _product(self.polynomial(p, -a), self.exp(a)) - self.polynomial(p, a)

    def contour_error(self, a: float, nodes: int) -> Array | None:
        """None if an eigenvalue is a node.

        Over the N-th roots of unity, the mean of z exp(z) (zI - X)⁻¹ is (I - X^N)⁻¹ Σ c_j X^j,
        with j < N and c_j the sum of 1 / k! over k = j mod N. That takes one inverse, not N.
        """
        series = _reciprocal_factorials()
        top = self.polynomial([MP.fsum(series[j::nodes]) for j in range(nodes)], a)
        bottom = self.polynomial([1, *[0] * (nodes - 1), -1], a)
        try:
            inverse = np.array(MP.inverse(MP.matrix(bottom.tolist())).tolist())
        except ZeroDivisionError:
            return None
        return self.exp(a) - _product(inverse, top)

    def chebyshev_error(self, a: float, order: int) -> Array:
        return self.exp(a) - self.polynomial(_chebyshev_in_powers(order), a)

    def relative_error(self, a: float, order: int, steps: int) -> float:
        """The largest relative error of an entry of Shao, Gao and Xue's L. The shift cancels."""
        exact, error = self.shifted.exp(a), self.shifted.taylor_error(a, order, steps)
        return float(max(abs(e / x) for e, x in zip(error.flat, exact.flat, strict=True) if x))

    def backward_error(self, a: float, order: int) -> Array | None:
        """log(exp(-X) T_d(X)) by its series; None where that converges slowly or not at all."""
        step = self.identity - _product(self.exp(-a), self.taylor(a, order))
        size = row_sum_norm(step)
        if size > 0.5:
            return None
        total = term = step
        for k in range(2, 3 + int(-60 / math.log2(size)) if size else 0):
            term = _product(term, step)
            total = total + term / k
        return -total


def row_sum_norm(matrix: Array | None, weights: Array | None = None) -> float:
    """The ∞-norm, of the entries over their weights if given. NaN for no matrix."""
    if matrix is None:
        return math.nan
    sizes = np.abs(matrix) if weights is None else np.abs(matrix) / weights
    return float(max(sizes.sum(axis=1)))


def spectral_norm(matrix: Array) -> float:
    largest = max(np.abs(matrix).flat)
    if not largest:
        return 0.0
    return float(largest * float(np.linalg.norm((matrix / largest).astype(complex), 2)))


def _each(function: Any, matrix: Array) -> Array:
    return np.array([[function(entry) for entry in row] for row in matrix.tolist()], dtype=object)


def _product(a: Array, b: Array) -> Array:
    checkpoint()
    return np.array([[MP.fdot(row, column) for column in b.T] for row in a], dtype=object)


def _power(a: Array, exponent: int) -> Array:
    result = a
    for bit in bin(exponent)[3:]:
        result = _product(result, result)
        result = _product(result, a) if bit == "1" else result
    return result


@cache
def _reciprocal_factorials() -> list[Any]:
    return [1 / MP.convert(math.factorial(k)) for k in range(256)]  # 1 / 256! < 2^-1600


@cache
def _bessel_coefficient(k: int) -> Any:
    return MP.convert(Fraction(chebyshev.coefficient(k, BITS).real))


@cache
def _chebyshev_in_powers(order: int) -> tuple[Any, ...]:
    """The coefficients of x^j in the Chebyshev series of exp, cut after T_order."""
    total = np.zeros(order + 2, dtype=object)
    current, following = np.zeros((2, order + 2), dtype=object)
    current[0] = following[1] = 1
    for k in range(order + 1):
        total = total + current * _bessel_coefficient(k)
        current, following = following, 2 * np.roll(following, 1) - current
    return tuple(total[:-1])
