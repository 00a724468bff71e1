"""The value of an expression, real or complex. Only a modulus is rounded, and upward."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from ivexpm.arithmetic.formulas import formula as formulas
from ivexpm.arithmetic.formulas.formula import Formula
from ivexpm.arithmetic.scalars import Disc
from ivexpm.formats.entries.linear import Linear

_ZERO = Linear(Fraction(0))
_ROOT_BITS = 80  # far below the rounding to doubles that follows


@dataclass(frozen=True)
class Value:
    """real + i imag + formula, plus any point of the disc of radius `disc` around zero.

    `is_complex` says that it was written with an i: (1+0i) ± 1 is a disc, and 1 ± 1 is not.
    """

    real: Linear
    imag: Linear = _ZERO
    disc: Fraction = Fraction(0)
    is_complex: bool = False
    formula: Formula | None = None

    def __post_init__(self) -> None:
        Linear(self.disc)  # refuses a radius with too many digits

    @classmethod
    def of(cls, formula: Formula) -> Value:
        return cls(_ZERO, is_complex=formula.is_complex, formula=formula)

    @property
    def is_certain(self) -> bool:
        """Whether it is one number, such as 2 or sqrt(2)."""
        varies = self.disc or (self.formula and self.formula.parameters)
        return self.real.is_constant and self.imag.is_constant and not varies

    @property
    def is_constant(self) -> bool:
        """Whether it is one number that fractions hold."""
        return self.is_certain and not self.formula

    @property
    def modulus(self) -> Fraction:
        """At least the modulus of a constant, and equal to it where that is rational."""
        if not self.imag.mid:
            return abs(self.real.mid)
        top, bottom = (self.real.mid**2 + self.imag.mid**2).as_integer_ratio()
        square = top * bottom << 2 * _ROOT_BITS
        root = math.isqrt(square)
        return Fraction(root + (root * root < square), bottom << _ROOT_BITS)

    def __add__(self, other: Value) -> Value:
        left, right = self.formula, other.formula
        return Value(
            self.real + other.real,
            self.imag + other.imag,
            self.disc + other.disc,
            self.is_complex or other.is_complex,
            left + right if left and right else left or right,
        )

    def __neg__(self) -> Value:
        formula = self.formula and formulas.constant(-1) * self.formula
        return Value(self.real.times(-1), self.imag.times(-1), self.disc, self.is_complex, formula)

    def times(self, constant: Value) -> Value:
        a, b = constant.real.mid, constant.imag.mid
        factor = Disc(a, imag=b if constant.is_complex else None)
        formula = self.formula and formulas.constant(factor) * self.formula
        if not (self.is_complex or constant.is_complex):
            return Value(self.real.times(a), formula=formula)
        return Value(
            self.real.times(a) + self.imag.times(-b),
            self.real.times(b) + self.imag.times(a),
            self.disc and self.disc * constant.modulus,
            is_complex=True,
            formula=formula,
        )

    def reciprocal(self) -> Value:
        """Of a constant that is not zero."""
        a, b = self.real.mid, self.imag.mid
        square = a * a + b * b
        return Value(Linear(a / square), Linear(-b / square), is_complex=self.is_complex)

    def widen(self, radius: Fraction) -> Value:
        if self.is_complex:
            return replace(self, disc=self.disc + radius)
        return replace(self, real=self.real + Linear(Fraction(0), radius))


IMAGINARY_UNIT = Value(_ZERO, Linear(Fraction(1)), is_complex=True)
