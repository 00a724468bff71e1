"""Nonnegative scalars rounded one way, over a range in which no error bound overflows.

The `decimal` module rounds +, -, * and / in the direction asked for, and exp and sqrt to nearest.
"""

import functools
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal

UP = Context(prec=30, rounding=ROUND_CEILING, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
DOWN = Context(prec=30, rounding=ROUND_FLOOR, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
INFINITY = Decimal("Infinity")


def exact(value: float | Decimal) -> Decimal:
    return value if isinstance(value, Decimal) else Decimal.from_float(value)


def product(*factors: Decimal | int, rounding: Context = UP) -> Decimal:
    if not all(factors):
        return Decimal(0)
    return functools.reduce(rounding.multiply, factors, Decimal(1))


def power(base: Decimal | int, exponent: int, rounding: Context = UP) -> Decimal:
    """base ** exponent by repeated squaring, since `Context.power` may round the wrong way."""
    result = Decimal(1)
    for bit in bin(exponent)[2:]:
        result = rounding.multiply(result, result)
        if bit == "1":
            result = rounding.multiply(result, base)
    return result


def exp_up(value: Decimal) -> Decimal:
    return UP.next_plus(UP.exp(value))


def sqrt_up(value: Decimal) -> Decimal:
    return UP.next_plus(UP.sqrt(value)) if value else value
