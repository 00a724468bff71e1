"""The types of number that are known to be exact or to carry their own bounds.

Any other type is refused, since its `float()` may round or drop a radius.
"""

import math
import numbers
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from mpmath import ctx_iv, ctx_mp_python, libmp

from ivexpm.arithmetic.numbers.symbolic import enclose_constant
from ivexpm.arithmetic.rounding import ETA, LARGEST, float_down, float_up
from ivexpm.arithmetic.scalars import GUARD_BITS, from_mpf
from ivexpm.errors import IvexpmError, shown, type_name

Ends = tuple[float, float]

_NAN = "NaN is not a number"
_ZERO = (0.0, 0.0)
_BEYOND_DOUBLES = 1100  # a binary exponent; a number past it may be too long to expand
_CONSTANT_BITS = 53 + GUARD_BITS
# Cancellation in an expression can use up any number of bits, so these are tried in turn.
_EXPRESSION_BITS = (160, 640, 2560)


def is_of(value: object, library: str, *classes: str) -> bool:
    """`isinstance` for an optional library, which a caller who has its objects has imported."""
    module = sys.modules.get(library)
    return module is not None and isinstance(
        value, tuple(getattr(module, name) for name in classes if hasattr(module, name))
    )


def as_fraction(value: Any) -> Fraction | None:
    """The value of an integer or rational type, on Python's integers, which cannot overflow."""
    if isinstance(value, np.timedelta64):  # NumPy counts it as an integer, whatever its unit
        return None
    if isinstance(value, numbers.Integral | np.bool_) or is_of(value, "flint", "fmpz"):
        return Fraction(int(value))
    if isinstance(value, numbers.Rational) or is_of(value, "flint", "fmpq"):
        return Fraction(int(value.numerator), int(value.denominator))
    return None


def enclose_number(value: Any) -> tuple[Ends, Ends]:
    """The doubles around the real part, and those around the imaginary part."""
    if (
        isinstance(value, complex | np.complexfloating | ctx_mp_python._mpc | ctx_iv.ivmpc)
        or is_of(value, "flint", "acb")
        or is_of(value, "gmpy2", "mpc")
    ):
        return _enclose_real(value.real), _enclose_real(value.imag)
    if is_of(value, "sympy", "Expr") and not value.is_Rational:
        return _enclose_expression(value)
    return _enclose_real(value), _ZERO


def _enclose_real(value: Any) -> Ends:
    if isinstance(value, ctx_iv.ivmpf):
        return _enclose_raw(*value._mpi_)
    if isinstance(value, ctx_mp_python._constant) and value is not value.context.eps:
        return _enclose_lazy_constant(value)
    if isinstance(value, ctx_mp_python._mpf):
        return _enclose_raw(value._mpf_, value._mpf_)
    if isinstance(value, float | np.floating) or is_of(value, "gmpy2", "mpfr"):
        if value != value:
            raise IvexpmError(_NAN)
        if isinstance(value, float) or abs(value) == math.inf:
            return float(value), float(value)
        value = Fraction(*map(int, value.as_integer_ratio()))
    if isinstance(value, Decimal):
        if value.is_nan():
            raise IvexpmError(_NAN)
        return float_down(value), float_up(value)
    if (fraction := as_fraction(value)) is not None:
        return float_down(fraction), float_up(fraction)
    if is_of(value, "flint", "arb"):
        return _enclose_arb(value)
    raise IvexpmError(
        f"{shown(value)} is not a number of a type known to be exact or to carry its own bounds: "
        f"its type is {type_name(value)}. Give a float, a Fraction, or a lower and an upper bound"
    )


def _enclose_lazy_constant(constant: Any) -> Ends:
    """mpmath's pi, e and the like, which look like numbers but round to the working precision."""
    near = constant.func(_CONSTANT_BITS, libmp.round_nearest)
    if not near[1]:  # no mantissa: zero, or not finite
        return _enclose_raw(near, near)
    return _enclose_ball(near, libmp.mpf_shift(libmp.mpf_abs(near), -53 - GUARD_BITS // 2))


def _enclose_arb(ball: Any) -> Ends:
    mid, rad = ball.mid(), ball.rad()
    if mid.is_nan():
        raise IvexpmError(_NAN)
    if not rad.is_finite():
        return -math.inf, math.inf
    if not mid.is_finite():
        return float(mid), float(mid)
    return _enclose_ball(*(libmp.from_man_exp(*map(int, x.man_exp())) for x in (mid, rad)))


def _enclose_expression(expression: Any) -> tuple[Ends, Ends]:
    for bits in _EXPRESSION_BITS:
        value = enclose_constant(expression, bits)
        parts = _enclose_real(value.real), _enclose_real(value.imag)
        if all(map(are_neighbours, parts)):
            return parts
    if all(
        math.isfinite(end) for part in parts for end in part
    ):  # The error would pass for a range.
        raise IvexpmError("the expression loses too many digits to be evaluated")
    return parts


def are_neighbours(ends: Ends) -> bool:
    """Whether at most one double lies between the ends, as around any single number."""
    return ends[1] <= math.nextafter(math.nextafter(ends[0], math.inf), math.inf)


def _enclose_ball(mid: tuple, rad: tuple) -> Ends:
    return _enclose_raw(
        libmp.mpf_sub(mid, rad, 53, libmp.round_floor),
        libmp.mpf_add(mid, rad, 53, libmp.round_ceiling),
    )


def _enclose_raw(lower: tuple, upper: tuple) -> Ends:
    """The doubles around two mpmath numbers, given as their `_mpf_` tuples."""
    return 0.0 - _raw_up(libmp.mpf_neg(lower)), _raw_up(upper)


def _raw_up(raw: tuple) -> float:
    if raw == libmp.fnan:
        raise IvexpmError(_NAN)
    if raw in (libmp.finf, libmp.fninf):
        return math.inf if raw == libmp.finf else -math.inf
    negative, _, exponent, bits = raw
    if exponent + bits > _BEYOND_DOUBLES:
        return -LARGEST if negative else math.inf
    if exponent + bits < -_BEYOND_DOUBLES:
        return 0.0 if negative else ETA
    return float_up(from_mpf(raw))
