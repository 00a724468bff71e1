"""The papers' floating-point algorithms. They approximate exp(tA), and enclose nothing."""

from dataclasses import replace
from typing import Any

import numpy as np

from ivexpm.approximations import shao
from ivexpm.approximations.products import finite
from ivexpm.approximations.result import Approximation
from ivexpm.approximations.sastre import sastre, sastre_in_better_units
from ivexpm.arithmetic.numbers.conversion import refuse_where
from ivexpm.arithmetic.rounding import Array, quietly
from ivexpm.arithmetic.scalars import as_disc
from ivexpm.bounds.shao_gao_xue import require_metzler
from ivexpm.enclosures.options import ORDER, SQUARINGS, Option
from ivexpm.enclosures.registry import check_options
from ivexpm.errors import IvexpmError, shown
from ivexpm.linalg.balancing import balancing_factors
from ivexpm.problem import Problem

__all__ = ["Approximation", "approximate"]

DECIMAL_ULPS = 4  # the radius that rounding a decimal outward can leave, with room to spare

_SHARED = (
    SQUARINGS,
    Option("tolerance", "Tolerance", "The truncation error to aim at.", "real", (), 1e-16, 0.1),
    Option("transform", "Transform", "A similarity applied first.", "choice", ("none", "balance")),
)
_HIGHEST_ORDER = Option("order", "Order", "The highest order.", "choice", ("16", "20", "25", "30"))
_SHAO = {
    "shao-lower": shao.lower,
    "shao-upper": shao.upper,
    "shao-iterative": shao.iterative,
    "shao-iterative-upper": shao.iterative_upper,
    "shao-combined": shao.combined,
}
OPTIONS = {
    "sastre": (_HIGHEST_ORDER, *_SHARED),
    **dict.fromkeys(_SHAO, (replace(ORDER, minimum=1, maximum=100), *_SHARED)),
}


@quietly
def approximate(M: Any, t: Any = 1.0, method: str = "sastre", **options: Any) -> Approximation:
    """Approximate exp(tM) in plain floating point. For a guarantee, use `expm`.

    Parameters
    ----------
    M : array_like or IntervalMatrix, shape (n, n)
        An interval matrix may be only as wide as rounded decimals; its midpoint is taken.
    t : number
    method : str
        "sastre" for any matrix. For tM with no negative entry off the diagonal, "shao-lower",
        "shao-upper", "shao-iterative", "shao-iterative-upper" or "shao-combined", which are
        accurate in each entry.
    **options
        `order` (for "sastre" the highest allowed: 16, 20, 25 or 30), `squarings`, `tolerance`,
        and `transform` ("none" or "balance"). One left out, or None, follows the paper's rule.

    Returns
    -------
    Approximation
        The matrix, and the choices that the algorithm made.

    Raises
    ------
    IvexpmError
        For bad input, an unknown option, a method that does not apply, or overflow.

    References
    ----------
    Sastre, Ibáñez, Defez and Ruiz, and Shao, Gao and Xue (2014); see docs/bibliography.md.

    Examples
    --------
    >>> result = approximate([[0, 1], [0, -2]])
    >>> print(f"{result.value[0, 1]:.12f}", result.order, result.squarings, result.products)
    0.432332358382 25 0 8
    """
    if not isinstance(method, str) or method not in OPTIONS:
        raise IvexpmError(f"There is no method {shown(method)}. Choose from: {', '.join(OPTIONS)}.")
    options = check_options(method, OPTIONS[method], options)
    a = _point(Problem.of(M, t))
    if method in _SHAO:
        require_metzler(a, f'Method "{method}"', "tA")
    if not len(a):
        known = 0.0 if method in _SHAO else None
        return Approximation(a, method, 0, 0, 0, known, known)
    transform = options.pop("transform", None)
    if method == "sastre" and transform is None and "squarings" not in options:
        return sastre_in_better_units(a, **options)
    balance = transform == "balance"
    factors = balancing_factors(np.abs(a)) if balance else 1.0
    a = finite(a * factors)
    result = _SHAO[method](shao.Shifted(a, **options)) if method in _SHAO else sastre(a, **options)
    return replace(result, value=finite(result.value / factors))


def _point(problem: Problem) -> Array:
    """tA as one matrix of doubles."""
    box, time = problem.matrix, as_disc(problem.time)
    advice = "`approximate` takes numbers, not intervals; use `expm`, or pass the midpoint"
    refuse_where(box.rad > DECIMAL_ULPS * np.spacing(np.abs(box.mid)), advice)
    if time.radius > DECIMAL_ULPS * np.spacing(abs(float(time.real))):
        raise IvexpmError(f"t is an interval, but {advice}.")
    a = float(time.real) * box.mid
    if not np.isfinite(a).all():
        raise IvexpmError("tA overflows the doubles. Use a smaller t.")
    return a
