"""Short cuts for real formulas made of sums, products and quotients, as most cells are.

On single numbers NumPy's overhead is nearly all of the time, so these use Python's own.
"""

import math
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.arithmetic.formulas.algebras import Fractions
from ivexpm.arithmetic.formulas.formula import Formula, evaluate
from ivexpm.arithmetic.rounding import SAFE_HIGH, float_down, float_up
from ivexpm.arithmetic.scalars import Disc
from ivexpm.arithmetic.sets.endpoints import Endpoints

RATIONAL = {"constant", "parameter", "add", "multiply", "power", "reciprocal"}

Ends = tuple[float, float]


def _is_rational(nodes: list[Formula]) -> bool:
    return not nodes[-1].is_complex and all(node.operation in RATIONAL for node in nodes)


def is_plainly_defined(nodes: list[Formula]) -> bool:
    """Whether plain intervals show that the last of these `steps` is bounded and defined."""
    if _is_rational(nodes):
        with suppress(ArithmeticError):
            doubles: Any = _Doubles()  # an algebra only as far as these nodes need
            evaluate(nodes[-1:], doubles)
            return True
    return False


def single_use_range(nodes: list[Formula]) -> Endpoints | None:
    """Where each parameter occurs once, plain intervals give the exact range (Moore)."""
    uses = Counter(operand for node in nodes for operand in node.operands if operand.parameters)
    if _is_rational(nodes) and all(count == 1 for count in uses.values()):
        whole = dict.fromkeys(nodes[-1].parameters, (Fraction(-1), Fraction(1)))
        with suppress(ArithmeticError):
            lower, upper = evaluate(nodes[-1:], Fractions(whole))[0]
            return Endpoints(np.asarray(float_down(lower)), np.asarray(float_up(upper)))
    return None


class _Doubles:
    """Intervals whose ends always move out by one place. Huge ones raise an `ArithmeticError`."""

    def constant(self, value: Disc) -> Ends:
        if not value.radius:
            return _outward(float(value.real))
        return _outward(float(value.real - value.radius), float(value.real + value.radius))

    def parameter(self, key: Any) -> Ends:
        return -1.0, 1.0

    def add(self, a: Ends, b: Ends) -> Ends:
        return _outward(a[0] + b[0], a[1] + b[1])

    def multiply(self, a: Ends, b: Ends) -> Ends:
        return _outward(a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1])

    def power(self, a: Ends, k: int) -> Ends:
        result = a
        for bit in bin(k)[3:]:
            result = self.multiply(result, result)
            result = self.multiply(result, a) if bit == "1" else result
        return result

    def reciprocal(self, a: Ends) -> Ends:
        if a[0] <= 0 <= a[1]:
            raise ZeroDivisionError
        return _outward(1 / a[0], 1 / a[1])


def _outward(*values: float) -> Ends:
    """Of finite operands, so that no value is NaN."""
    lower, upper = min(values), max(values)
    if max(-lower, upper) > SAFE_HIGH:
        raise OverflowError
    return math.nextafter(lower, -math.inf), math.nextafter(upper, math.inf)
