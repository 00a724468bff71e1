"""Proved bounds on the truncation error of each approximation to exp(A).

Each takes an upper bound on ‖A‖ in the 1-, 2- or ∞-norm, and returns a float, rounded up, that
bounds the error in that norm and so in each entry. It is `inf` where its condition fails.
Equation numbers are those of Frommer and Hashemi.

>>> print(f"{liou(3, 16):.4e}")
4.3569e-07
"""

import numbers
from decimal import Decimal

from ivexpm.arithmetic import directed
from ivexpm.arithmetic.rounding import float_up
from ivexpm.bounds import truncation
from ivexpm.errors import IvexpmError
from ivexpm.limits import MAX_NODES, MAX_ORDER, MAX_SQUARINGS, whole_number

__all__ = ["chebyshev", "contour", "liou", "pade", "suzuki"]


def liou(norm: float, order: int) -> float:
    """The Taylor remainder ‖A‖^(d+1) / ((d+1)! (1 - ‖A‖ / (d+2))), for d + 2 > ‖A‖; (3.3)."""
    return float_up(truncation.liou(_size(norm), _order(order)))


def suzuki(norm: float, order: int, steps: int = 1) -> float:
    """The error of T_d(A / s)^s for s = `steps`: ‖A‖^(d+1) exp(‖A‖) / (s^d (d+1)!)."""
    steps = whole_number("steps", steps, 1, 2**MAX_SQUARINGS)
    return float_up(truncation.suzuki(_size(norm), _order(order), steps))


def pade(norm: float, order: int | tuple[int, int]) -> float:
    """The residual q(A) exp(A) - p(A) of type (k, m), or (k, k), with q(0) = 1; (3.7)."""
    k, m = order if isinstance(order, tuple | list) and len(order) == 2 else (order, order)
    return float_up(truncation.pade(_size(norm), _order(k), _order(m)))


def contour(norm: float, nodes: int, strip: float | None = None) -> float:
    """The error of the trapezoidal rule on the unit circle, for ‖A‖ < exp(-c); (3.16).

    `strip` is the paper's c. Left out, it is chosen to make the bound small.
    """
    radius = None if strip is None else directed.exp_up(_size(strip, "strip"))
    nodes = whole_number("nodes", nodes, 1, MAX_NODES)
    return float_up(truncation.contour(_size(norm), nodes, radius))


def chebyshev(norm: float, order: int, hermitian: bool = False) -> float:
    """The tail of the Chebyshev series, for any matrix.

    With `hermitian`, the paper's smaller τ of (3.22), which needs A = Aᴴ and ‖A‖ <= 1.
    """
    bound = truncation.chebyshev_hermitian if hermitian else truncation.chebyshev
    return float_up(bound(_size(norm), _order(order)))


def _order(order: object) -> int:
    return whole_number("order", order, 0, MAX_ORDER)


def _size(value: object, name: str = "norm") -> Decimal:
    if not isinstance(value, numbers.Real) or not float(value) >= 0:
        raise IvexpmError(f"{name} must be a number that is at least 0, not {value!r}.")
    if isinstance(value, numbers.Rational):
        return directed.UP.divide(int(value.numerator), int(value.denominator))
    return directed.exact(float(value))
