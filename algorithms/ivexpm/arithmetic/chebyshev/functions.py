"""Elementary functions of scalar polynomials, each by a series with its tail."""

import math
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.arithmetic.chebyshev.terms import Effort, TooComplex
from ivexpm.arithmetic.formulas import elementary
from ivexpm.arithmetic.rounding import ETA, SAFE_HIGH, SAFE_LOW, Array, float_up
from ivexpm.arithmetic.scalars import Disc, exp_disc, to_ball
from ivexpm.arithmetic.sets.ball import Ball

LARGEST_RATIO = (
    0.9  # of how far a divisor varies to its centre; beyond it, halving the box is cheaper
)
LARGEST_ARGUMENT = 700.0  # of exp: its real part, and how far it varies
LOG_RATIO, MOST_ROOTS = 0.25, 6  # square roots bring that ratio down to where log's series is short
IMAGINARY_UNIT = Disc(Fraction(0), imag=Fraction(1))


class PolynomialAlgebra:
    """Evaluates formulas as 1 x 1 polynomials over the box centres ± radii.

    `accuracy` is relative, and only a goal. `TooComplex` asks for a smaller box.
    """

    def __init__(self, centres: Array, radii: Array, accuracy: float, effort: Effort) -> None:
        self.centres, self.radii = centres, radii
        self.accuracy, self.effort = accuracy, effort

    def _linear(self, base: Ball, slopes: Array) -> Polynomial:
        return Polynomial.linear(base, Ball(slopes[:, None, None]), np.ones((1, 1)), self.effort)

    def constant(self, value: Disc) -> Polynomial:
        mid, rad = to_ball(value)
        return self._linear(Ball(np.full((1, 1), mid), np.full((1, 1), rad)), 0 * self.radii)

    def parameter(self, index: int) -> Polynomial:
        slopes = np.where(np.arange(len(self.radii)) == index, self.radii, 0.0)
        return self._linear(Ball(np.full((1, 1), self.centres[index])), slopes)

    def add(self, a: Polynomial, b: Polynomial) -> Polynomial:
        return a + b

    def multiply(self, a: Polynomial, b: Polynomial) -> Polynomial:
        size = a.magnitude() * b.magnitude()
        return a.with_costs(1 / np.clip(self.accuracy * size, SAFE_LOW, SAFE_HIGH)) @ b

    def power(self, a: Polynomial, exponent: int) -> Polynomial:
        result = a
        for bit in bin(exponent)[3:]:
            result = self.multiply(result, result)
            result = self.multiply(result, a) if bit == "1" else result
        return result

    def reciprocal(self, a: Polynomial) -> Polynomial:
        """For any number r, 1/a = r / (1 + d) with d = r a - 1."""
        r = _exactly(1 / _usable_centre(a))
        return r * self._inverse_root((r * a).shift(-1), 1)

    def sqrt(self, a: Polynomial) -> Polynomial:
        """For any r > 0, sqrt(a) = (a / r) / sqrt(1 + d) with d = a / r² - 1."""
        if a.is_complex:
            raise TooComplex
        r = Fraction(math.sqrt(abs(_usable_centre(a))))
        return self.multiply(1 / r * a, self._inverse_root((1 / r**2 * a).shift(-1), 2))

    def _inverse_root(self, d: Polynomial, k: int) -> Polynomial:
        """(1 + d)^(-1/k) = y (1 + e)^(-1/k) with y = 1 - d/k, where |e| <= |d|²; k is 1 or 2."""
        bound = Fraction(min(float(d.magnitude().item()), 1.0))
        if not bound <= LARGEST_RATIO:
            raise TooComplex
        d = d.with_costs(np.full((1, 1), 16 / float(1 - bound) / self.accuracy))
        total = d.identity()
        while bound > self.accuracy / 4:
            total = total @ (-d / k).shift(1)
            d = -d.square() if k == 1 else d.square() @ (d / 4).shift(Fraction(-3, 4))
            bound = Fraction(float_up(bound**2))
        return total @ total.identity().grow(float_up(bound / (1 - bound)))

    def exp(self, a: Polynomial) -> Polynomial:
        """exp(c) exp(d / 2^s)^(2^s), where a = c + d and |d| / 2^s <= 1/2."""
        centre = a.ball().mid.item()
        d = a.shift(_exactly(-centre))
        reach = float(d.magnitude().item())
        if not max(reach, centre.real) <= LARGEST_ARGUMENT:
            raise TooComplex
        if centre.real < -2 * LARGEST_ARGUMENT - 100:  # then |exp(a)| < exp(-800)
            return a.zero().grow(ETA)
        squarings = max(math.frexp(reach)[1] + 1, 0)
        finer = PolynomialAlgebra(
            self.centres, self.radii, self.accuracy / 4**squarings, self.effort
        )
        ratio, order = Fraction(reach) / 2**squarings, 1
        while (tail := 2 * ratio ** (order + 1) / math.factorial(order + 1)) > finer.accuracy:
            order += 1
        series = finer._taylor(d / 2**squarings, order)
        c = _exactly(centre)
        return exp_disc(c.real, c.imag, 53) * finer.power(series.grow(float_up(tail)), 2**squarings)

    def log(self, a: Polynomial) -> Polynomial:
        """2^s (log c + log(1 + d)), where s square roots take a to c (1 + d) with a small d."""
        for roots in range(MOST_ROOTS + 1):
            centre = abs(_usable_centre(a))
            d = (1 / Fraction(centre) * a).shift(-1)
            if (reach := float(d.magnitude().item())) <= LOG_RATIO:
                logarithm = elementary.log(elementary.point(np.full((1, 1), centre))).ball()
                return 2**roots * (d.like(logarithm) + self._log_series(d, Fraction(reach)))
            a = self.sqrt(a)
        raise TooComplex

    def _log_series(self, d: Polynomial, reach: Fraction) -> Polynomial:
        """log(1 + d) = d (1 - d (1/2 - d (1/3 - ...))), for |d| <= reach < 1."""
        order = 1
        while (tail := reach ** (order + 1) / (order + 1) / (1 - reach)) > self.accuracy / 4:
            order += 1
        d = d.with_costs(np.full((1, 1), 16 / self.accuracy))
        total = d.zero()
        for k in range(order, 0, -1):
            total = d @ (-total).shift(Fraction(1, k))
        return total.grow(float_up(tail))

    def real_power(self, a: Polynomial, exponent: Fraction) -> Polynomial:
        return self.exp(exponent * self.log(a))

    def cos(self, a: Polynomial) -> Polynomial:
        turned = self.exp(IMAGINARY_UNIT * a)
        return (turned + self.exp(IMAGINARY_UNIT * -a)) / 2 if a.is_complex else turned.real_part()

    def sin(self, a: Polynomial) -> Polynomial:
        turned = IMAGINARY_UNIT * self.exp(IMAGINARY_UNIT * -a)
        if not a.is_complex:
            return turned.real_part()
        return (turned - IMAGINARY_UNIT * self.exp(IMAGINARY_UNIT * a)) / 2

    def _taylor(self, d: Polynomial, order: int) -> Polynomial:
        d = d.with_costs(np.full((1, 1), 4 / self.accuracy))
        total = d.identity()
        for k in range(order, 0, -1):
            total = ((d / k) @ total).shift(1)
        return total


def _usable_centre(a: Polynomial) -> complex:
    centre = a.ball().mid.item()
    if not SAFE_LOW < abs(centre) < SAFE_HIGH:
        raise TooComplex
    return centre


def _exactly(value: complex) -> Disc:
    imag = Fraction(value.imag) if isinstance(value, complex) else None
    return Disc(Fraction(value.real), imag=imag)
