"""Single numbers in a few digits, for sentences and figures. Bounds stay bounds."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any

from ivexpm.arithmetic.directed import UP, exact


def _rounded(value: float | Decimal | Fraction, digits: int, rounding: str) -> str:
    context = Context(prec=digits, rounding=rounding)
    if isinstance(value, Fraction):
        value = context.divide(value.numerator, value.denominator)
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    exact_value = value if isinstance(value, Decimal) else float(value)
    number = context.create_decimal(exact_value).normalize()
    if number.is_zero():
        return "0"
    if -4 < number.adjusted() < 6:
        return f"{number:f}"
    return f"{number:e}".replace("e+", "e")


def number_text(number: Any) -> str:
    """The shortest text of a number. For a double, reading it back encloses that double."""
    return str(number).removesuffix(".0")


def about(value: float, digits: int = 3) -> str:
    return _rounded(value, digits, ROUND_HALF_EVEN)


def at_most(value: float | Fraction, digits: int = 3) -> str:
    """Round up, so that an upper bound is still one when printed."""
    return _rounded(value, digits, ROUND_CEILING)


def at_least(value: float | Fraction, digits: int = 3) -> str:
    """Round down, so that a lower bound is still one when printed."""
    return _rounded(value, digits, ROUND_FLOOR)


def percent_over(ratio: float) -> str:
    """By how many percent a ratio exceeds 1: one digit, rounded up, and 0.1 at least."""
    return _rounded(max(UP.fma(exact(ratio), 100, -100), Decimal("0.1")), 1, ROUND_CEILING)
