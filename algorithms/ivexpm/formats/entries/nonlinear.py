"""Products, quotients, powers and functions of values: exact where they can be, else formulas."""

import itertools
import math
from collections.abc import Callable, Container
from dataclasses import replace
from fractions import Fraction

from ivexpm.arithmetic.formulas.formula import (
    LOGARITHMS,
    ONE,
    PI,
    Formula,
    Key,
    coefficients,
    constant,
    parameter,
    step,
)
from ivexpm.arithmetic.formulas.ranges import check_formula, prove_positive
from ivexpm.arithmetic.rounding import float_down, float_up
from ivexpm.arithmetic.scalars import Disc
from ivexpm.errors import IvexpmError
from ivexpm.formats.entries.linear import Linear
from ivexpm.formats.entries.values import Value

_I = constant(Disc(Fraction(0), imag=Fraction(1)))
_GENERAL_POWER = "takes an uncertain, irrational or complex power of"
_WHOLE_VALUES: dict[tuple[str, Fraction | int], int]
_WHOLE_VALUES = {("sin", 0): 0, ("cos", 0): 1, ("exp", 0): 1, ("log", 1): 0}


class Operations:
    """For one cell or definition. An interval that enters a formula becomes a parameter.

    Those parameters are named after `owner`, and `ranges` collects them.
    """

    def __init__(self, owner: str, *taken: Container[str]) -> None:
        self.ranges: dict[str, tuple[float, float]] = {}
        names = (f"{owner}_{k}" for k in itertools.count(1))
        self._names = (name for name in names if not any(name in used for used in taken))

    def multiply(self, left: Value, right: Value) -> Value:
        for factor, other in (left, right), (right, left):
            # (1+i)*[1, 2] is a segment, which independent parts would turn into a square.
            has_interval = other.real.rad or other.imag.rad
            splits_interval = has_interval and factor.real.mid and factor.imag.mid
            if factor.is_constant and not splits_interval:
                return other.times(factor)
        return Value.of(self.formula(left) * self.formula(right))

    def reciprocal(self, value: Value) -> Value:
        """Of anything but the constant zero."""
        return value.reciprocal() if value.is_constant else self.function("reciprocal", value)

    def power(self, base: Value, exponent: Value) -> Value:
        """Of anything but the constant zero to a negative exponent."""
        if exponent.is_constant and not exponent.is_complex:
            return self._rational_power(base, exponent.real.mid)
        check_formula(formula := self.formula(base))
        if formula.is_complex:
            raise IvexpmError(f"it {_GENERAL_POWER} a complex value, which has several.")
        prove_positive(formula, _GENERAL_POWER)
        return self.function("exp", self.multiply(exponent, Value.of(step("log", (formula,)))))

    def _rational_power(self, base: Value, exponent: Fraction) -> Value:
        if exponent < 0:
            return self._rational_power(self.reciprocal(base), -exponent)
        if exponent.denominator == 1:
            return self._whole_power(base, exponent.numerator)
        if exponent == Fraction(1, 2):
            return self.function("sqrt", base)
        return Value.of(step("real_power", (self.formula(base),), exponent))

    def _whole_power(self, base: Value, exponent: int) -> Value:
        if exponent == 1:
            return base
        if not exponent and base.formula:
            check_formula(base.formula)
        if exponent and not base.is_constant:
            return Value.of(self.formula(base) ** exponent)
        result = Value(Linear(Fraction(1)))
        for bit in bin(exponent)[2:]:
            result = result.times(result).times(base) if bit == "1" else result.times(result)
        return result

    def function(self, name: str, value: Value) -> Value:
        if name in LOGARITHMS:
            natural = self.function("log", value)
            if (base := LOGARITHMS[name]) is None:
                return natural
            return self.multiply(natural, self.reciprocal(Value.of(step("log", (constant(base),)))))
        if value.is_constant and not value.is_complex:
            x = value.real.mid
            if name == "sqrt":
                root = Fraction(math.isqrt(abs(x.numerator)), math.isqrt(x.denominator))
                if root * root == x:
                    return Value(Linear(root))
            elif (name, x) in _WHOLE_VALUES:
                return Value(Linear(Fraction(_WHOLE_VALUES[name, x])))
        return Value.of(step(name, (self.formula(value),)))

    def bounds(self, value: Value) -> tuple[Fraction, Fraction]:
        """Of a real value without uncertainty, which is irrational if it has a formula."""
        if value.is_constant:
            return value.real.mid, value.real.mid
        check_formula(formula := self.formula(value))
        disc = _accurate(formula)
        return disc.real - disc.radius, disc.real + disc.radius

    def around(self, mid: Value, radius: Value) -> Value:
        """mid ± radius, for a radius that is a formula without parameters."""
        size = self.bounds(radius)[1]
        if mid.is_complex:
            return mid + Value.of(self._disc(self.formula(radius)))
        centre = self.bounds(mid)[0] if mid.is_certain else 0
        return mid + Value.of(self.formula(radius) * self._fresh(centre - size, centre + size))

    def between(self, lower: Value, upper: Value, radius: Value) -> Value:
        """[lower, upper] for irrational ends, written so that [0, pi] cannot fall below 0."""
        theta = self._fresh(self.bounds(lower)[0], self.bounds(upper)[1])
        return lower + Value.of(self.formula(radius) * (ONE + theta))

    def formula(self, value: Value) -> Formula:
        """All of a value as one formula."""
        total = self._linear(value.real)
        if value.is_complex and (value.imag.mid or not value.imag.is_constant):
            total += _I * self._linear(value.imag)
        if value.disc:
            total += self._disc(constant(value.disc))
        if value.formula:
            total += value.formula
        if value.is_complex and not total.is_complex:
            total += constant(Disc(Fraction(0), imag=Fraction(0)))
        return total

    def _linear(self, part: Linear) -> Formula:
        total = constant(part.mid)
        for name, slope in part.slopes.items():
            total += constant(slope) * parameter(name)
        if part.rad:
            total += constant(part.rad) * self._fresh(part.mid - part.rad, part.mid + part.rad)
        return total

    def _disc(self, radius: Formula) -> Formula:
        """A signed distance along a direction that turns through half a circle."""
        distance, turn = self._fresh(-1, 1), self._fresh(-1, 1)
        angle = constant(Fraction(1, 2)) * constant(PI) * turn
        return radius * distance * step("exp", (_I * angle,))

    def _fresh(self, low: Fraction | int, high: Fraction | int) -> Formula:
        name = next(self._names)
        is_finite = math.isfinite(float_down(low)) and math.isfinite(float_up(high))
        self.ranges[name] = (float(low), float(high)) if is_finite else (-1.0, 1.0)
        return parameter(name)


def split_formula(
    value: Value, operations: Operations, check: Callable[[Formula], None]
) -> tuple[Value, Formula | None]:
    """A cell as what varies on its own, and a formula for the rest.

    A formula that is linear, such as 2*pi*f, is enclosed in the value instead, and none remains.
    Its coefficients are so accurate that the cell is rounded no more than a decimal would be.
    """
    real, imag = value.real, value.imag
    own = replace(value, real=Linear(Fraction(0), real.rad), imag=Linear(Fraction(0), imag.rad))
    own = replace(own, formula=None)
    rest = replace(value, real=replace(real, rad=Fraction(0)), imag=replace(imag, rad=Fraction(0)))
    check(formula := operations.formula(replace(rest, disc=Fraction(0))))
    if formula.degree > 1:
        return own, formula
    for name, factor in coefficients(formula).items():
        own += _enclosing(_accurate(factor), name, is_shared=name not in operations.ranges)
    return own, None


def _accurate(formula: Formula) -> Disc:
    if formula.value is None:
        raise IvexpmError(
            "a constant in it is out of range, or loses too many digits to be evaluated."
        )
    return formula.value


def _enclosing(disc: Disc, name: Key | None, is_shared: bool) -> Value:
    """A number of the disc, times the parameter if one is named."""

    def part(x: Fraction) -> Linear:
        if name is None or not x:
            return Linear(x)
        return (
            Linear(Fraction(0), slopes={str(name): x}) if is_shared else Linear(Fraction(0), abs(x))
        )

    value = Value(part(disc.real), part(disc.imag or Fraction(0)), is_complex=disc.imag is not None)
    return value.widen(disc.radius)
