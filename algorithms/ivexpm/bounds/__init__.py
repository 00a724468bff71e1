"""Proved bounds on the truncation error of each approximation to exp(A).

Each takes an upper bound on ‖A‖ in the 1-, 2- or ∞-norm, and returns a float, rounded up, that
bounds the error in that norm and so in each entry. It is `inf` where its condition fails.
Equation numbers are those of Frommer and Hashemi, unless other authors are named. The bounds of
Shao, Gao and Xue are relative to each entry, and take `condition_number(A)` in place of the norm.

>>> print(f"{liou(3, 16):.4e}")
4.3569e-07
"""

from decimal import Decimal
from typing import Any

import numpy as np

from ivexpm.arithmetic import directed, upward
from ivexpm.arithmetic.numbers.arguments import flag, real_ends
from ivexpm.arithmetic.numbers.number_types import as_fraction
from ivexpm.arithmetic.rounding import Array, float_up, quietly
from ivexpm.bounds import truncation
from ivexpm.bounds.backward import MAX_SERIES_ORDER, backward_error
from ivexpm.bounds.shao_gao_xue import condition_bound, lower_error, require_metzler, upper_error
from ivexpm.errors import IvexpmError, shown
from ivexpm.limits import MAX_NODES, MAX_ORDER, MAX_SQUARINGS, whole_number
from ivexpm.linalg.norms import norm_bound
from ivexpm.problem import Problem

__all__ = [
    "chebyshev",
    "condition_number",
    "contour",
    "householder",
    "liou",
    "pade",
    "sastre",
    "shao",
    "shao_upper",
    "suzuki",
]


@quietly
def liou(norm: float, order: int) -> float:
    """The Taylor remainder ‖A‖^(d+1) / ((d+1)! (1 - ‖A‖ / (d+2))), for d + 2 > ‖A‖; (3.3).

    Parameters
    ----------
    norm : float
        An upper bound on ‖A‖.
    order : int
        The degree of the polynomial.

    Returns
    -------
    float
        The bound, rounded up; inf where its condition fails.

    References
    ----------
    Frommer and Hashemi (2019); see docs/bibliography.md.
    """
    return float_up(truncation.liou(_size(norm), _order(order)))


@quietly
def suzuki(norm: float, order: int, steps: int = 1) -> float:
    """The error of T_d(A / s)^s for s = `steps`: ‖A‖^(d+1) exp(‖A‖) / (s^d (d+1)!).

    Parameters
    ----------
    norm : float
        An upper bound on ‖A‖.
    order : int
        The degree of the polynomial.
    steps : int
        The power to which the scaled approximation is raised.

    Returns
    -------
    float
        The bound, rounded up; inf where its condition fails.

    References
    ----------
    Suzuki (1976); see docs/bibliography.md.
    """
    steps = whole_number("steps", steps, 1, 2**MAX_SQUARINGS)
    return float_up(truncation.suzuki(_size(norm), _order(order), steps))


@quietly
def pade(norm: float, order: int | tuple[int, int]) -> float:
    """The residual q(A) exp(A) - p(A) of type (k, m), or (k, k), with q(0) = 1; (3.7).

    Parameters
    ----------
    norm : float
        An upper bound on ‖A‖.
    order : int or pair of int
        k, or (k, m).

    Returns
    -------
    float
        The bound, rounded up; inf where its condition fails.

    References
    ----------
    Frommer and Hashemi (2019); see docs/bibliography.md.
    """
    k, m = order if isinstance(order, tuple | list) and len(order) == 2 else (order, order)
    return float_up(truncation.pade(_size(norm), _order(k), _order(m)))


@quietly
def contour(norm: float, nodes: int, strip: float | None = None) -> float:
    """The error of the trapezoidal rule on the unit circle, for ‖A‖ < exp(-c); (3.16).

    `strip` is the paper's c. Left out, it is chosen to make the bound small.

    Parameters
    ----------
    norm : float
        An upper bound on ‖A‖.
    nodes : int
        The number of points on the circle.
    strip : float, optional

    Returns
    -------
    float
        The bound, rounded up; inf where its condition fails.

    References
    ----------
    Frommer and Hashemi (2019); see docs/bibliography.md.
    """
    radius = None if strip is None else directed.exp_up(_size(strip, "strip"))
    nodes = whole_number("nodes", nodes, 1, MAX_NODES)
    return float_up(truncation.contour(_size(norm), nodes, radius))


@quietly
def chebyshev(norm: float, order: int, hermitian: bool = False) -> float:
    """The tail of the Chebyshev series, for any matrix.

    With `hermitian`, the paper's smaller τ of (3.22), which needs A = Aᴴ and ‖A‖ <= 1.

    Parameters
    ----------
    norm : float
        An upper bound on ‖A‖.
    order : int
        The degree of the polynomial.
    hermitian : bool

    Returns
    -------
    float
        The bound, rounded up; inf where its condition fails.

    References
    ----------
    Frommer and Hashemi (2019); see docs/bibliography.md.
    """
    hermitian = flag("hermitian", hermitian)
    bound = truncation.chebyshev_hermitian if hermitian else truncation.chebyshev
    return float_up(bound(_size(norm), _order(order)))


@quietly
def sastre(norm: float, order: int) -> float:
    """The backward error ‖ΔA‖ in T_m(A) = exp(A + ΔA); h̃ in (8) of Sastre et al.

    Parameters
    ----------
    norm : float
        An upper bound on ‖A‖.
    order : int
        The degree of the polynomial.

    Returns
    -------
    float
        The bound, rounded up; inf where its condition fails.

    References
    ----------
    Sastre, Ibáñez, Defez and Ruiz; see docs/bibliography.md.
    """
    return float_up(backward_error(_size(norm), whole_number("order", order, 0, MAX_SERIES_ORDER)))


@quietly
def shao(condition: float, order: int, steps: int = 1) -> float:
    """The ε in 0 <= exp(A) - L_mn(A) <= ε exp(A), n = `steps`; Shao, Gao and Xue, Theorem 3.3.

    Parameters
    ----------
    condition : float
        An upper bound on `condition_number(A)`.
    order : int
        The degree of the polynomial.
    steps : int
        The power to which the scaled approximation is raised.

    Returns
    -------
    float
        The bound, rounded up; inf where its condition fails.

    References
    ----------
    Shao, Gao and Xue (2014); see docs/bibliography.md.
    """
    return float_up(lower_error(*_shao_arguments(condition, order, steps)))


@quietly
def shao_upper(condition: float, order: int, steps: int = 1) -> float:
    """The ε in 0 <= U_mn(A) - exp(A) <= ε exp(A), for m n > C(A); their Theorem 4.1.

    Parameters
    ----------
    condition : float
        An upper bound on `condition_number(A)`.
    order : int
        The degree of the polynomial.
    steps : int
        The power to which the scaled approximation is raised.

    Returns
    -------
    float
        The bound, rounded up; inf where its condition fails.

    References
    ----------
    Shao, Gao and Xue (2014); see docs/bibliography.md.
    """
    return float_up(upper_error(*_shao_arguments(condition, order, steps)))


@quietly
def condition_number(A: Any) -> float:
    """C(A) = N - 1 + ρ(A - min(a_ii) I) of a Metzler matrix, bounded over all its members.

    Parameters
    ----------
    A : IntervalMatrix or array_like, shape (n, n)

    Returns
    -------
    float

    References
    ----------
    Shao, Gao and Xue (2014); see docs/bibliography.md.

    Examples
    --------
    >>> round(condition_number([[-2, 1], [1, -2]]), 10)
    2.0
    """
    box = Problem.of(A, 1).matrix
    require_metzler(box.mid if box.is_complex else box.lower, "C(A)", "A")
    return condition_bound(box.lower, box.upper)


@quietly
def householder(A: Any, order: int, t: Any = 1.0) -> Array:
    """Bound each entry of exp(tA) - T_d(tA) in the Householder norm; Oppenheimer and Michel.

    Parameters
    ----------
    A : IntervalMatrix or array_like, shape (n, n)
    order : int
        The degree of the polynomial.
    t : number or interval

    Returns
    -------
    ndarray, shape (n, n)
        A bound for each entry.

    References
    ----------
    Oppenheimer and Michel (1988); see docs/bibliography.md.
    """
    problem, order = Problem.of(A, t), _order(order)
    if problem.size == 0:
        return np.zeros((0, 0))
    norm = norm_bound(problem.in_doubles(), "householder")
    bound = float_up(truncation.liou(norm.value, order))
    if norm.weights is None or bound == 0:
        return np.full(problem.matrix.shape, bound)
    return np.where(norm.weights == 0, 0.0, upward.product(bound, norm.weights))


def _shao_arguments(condition: object, order: object, steps: object) -> tuple[Decimal, int, int]:
    return (
        _size(condition, "condition"),
        whole_number("order", order, 1, MAX_ORDER),
        whole_number("steps", steps, 1, 2**MAX_SQUARINGS),
    )


def _order(order: object) -> int:
    return whole_number("order", order, 0, MAX_ORDER)


def _size(value: object, name: str = "norm") -> Decimal:
    """An upper bound on a number, or on all numbers of a ball."""
    upper, fraction = real_ends(name, value)[1], as_fraction(value)
    if (upper if fraction is None else fraction) < 0:
        raise IvexpmError(f"{name} must be a number that is at least 0, not {shown(value)}.")
    if fraction is None:
        return directed.exact(abs(upper))
    return directed.UP.divide(fraction.numerator, fraction.denominator)
