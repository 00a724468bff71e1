"""The algebras in which formulas are enclosed over boxes of parameters."""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.arithmetic.formulas import elementary
from ivexpm.arithmetic.formulas.elementary import Box, point
from ivexpm.arithmetic.rounding import float_down, float_up
from ivexpm.arithmetic.scalars import Disc, to_ball, to_endpoints
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints

EXACT_BITS = 4096  # a longer fraction is rounded outward to a double


def _paired(operation: Callable[[Any, Any], Box], a: Box, b: Box) -> Box:
    return operation(a, b) if type(a) is type(b) else operation(a.ball(), b.ball())


class Boxes:
    """Intervals for real values and discs for complex ones, for many boxes at once."""

    def __init__(self, thetas: Mapping[Any, Endpoints]) -> None:
        self._thetas = thetas

    def constant(self, value: Disc) -> Box:
        if value.imag is None:
            return Endpoints(*map(np.asarray, to_endpoints(value)))
        return Ball(*map(np.asarray, to_ball(value)))

    def parameter(self, key: Any) -> Box:
        return self._thetas[key]

    def add(self, a: Box, b: Box) -> Box:
        return _paired(operator.add, a, b)

    def multiply(self, a: Box, b: Box) -> Box:
        return _paired(operator.mul, a, b)

    def power(self, a: Any, k: int) -> Box:
        return elementary.power(a, k)

    def sqrt(self, a: Box) -> Box:
        assert isinstance(a, Endpoints)
        return elementary.sqrt(a)

    def log(self, a: Box) -> Box:
        assert isinstance(a, Endpoints)
        return elementary.log(a)

    def real_power(self, a: Box, p: Fraction) -> Box:
        assert isinstance(a, Endpoints)
        return elementary.real_power(a, p)

    reciprocal = staticmethod(elementary.reciprocal)
    exp = staticmethod(elementary.exp)
    sin = staticmethod(elementary.sin)
    cos = staticmethod(elementary.cos)


Sloped = tuple[Box, Box | None]  # a value and its gradient, which a constant lacks


class Gradients:
    """Values of shape (b, 1) and gradients of shape (b, p), over boxes of shape (b, p)."""

    def __init__(self, keys: list[Any], boxes: Endpoints) -> None:
        self._values = Boxes({key: boxes[:, k : k + 1] for k, key in enumerate(keys)})
        self._keys = keys

    def constant(self, value: Disc) -> Sloped:
        return self._values.constant(value), None

    def parameter(self, key: Any) -> Sloped:
        return self._values.parameter(key), point(
            np.array([[1.0 * (key == k) for k in self._keys]])
        )

    def add(self, a: Sloped, b: Sloped) -> Sloped:
        return self._values.add(a[0], b[0]), self._sum(a[1], b[1])

    def multiply(self, a: Sloped, b: Sloped) -> Sloped:
        gradient = self._sum(self._chain(a, b[0]), self._chain(b, a[0]))
        return self._values.multiply(a[0], b[0]), gradient

    def power(self, a: Sloped, k: int) -> Sloped:
        slope = self._values.multiply(point(float(k)), self._values.power(a[0], k - 1))
        return self._values.power(a[0], k), self._chain(a, slope)

    def real_power(self, a: Sloped, p: Fraction) -> Sloped:
        slope = self._values.multiply(
            self.constant(Disc(p))[0], self._values.real_power(a[0], p - 1)
        )
        return self._values.real_power(a[0], p), self._chain(a, slope)

    def reciprocal(self, a: Sloped) -> Sloped:
        value = elementary.reciprocal(a[0])
        return value, self._chain(a, -self._values.power(value, 2))

    def sqrt(self, a: Sloped) -> Sloped:
        value = self._values.sqrt(a[0])
        slope = elementary.reciprocal(value + value)  # type: ignore[operator]
        assert isinstance(slope, Endpoints)
        return value, self._chain(a, Endpoints(np.maximum(slope.lower, 0.0), slope.upper))

    def exp(self, a: Sloped) -> Sloped:
        value = elementary.exp(a[0])
        return value, self._chain(a, value)

    def log(self, a: Sloped) -> Sloped:
        return self._values.log(a[0]), self._chain(a, elementary.reciprocal(a[0]))

    def sin(self, a: Sloped) -> Sloped:
        return elementary.sin(a[0]), self._chain(a, elementary.cos(a[0]))

    def cos(self, a: Sloped) -> Sloped:
        return elementary.cos(a[0]), self._chain(a, -elementary.sin(a[0]))

    def _chain(self, inner: Sloped, factor: Box) -> Box | None:
        return None if inner[1] is None else self._values.multiply(factor, inner[1])

    def _sum(self, a: Box | None, b: Box | None) -> Box | None:
        return b if a is None else a if b is None else self._values.add(a, b)


Ends = tuple[Fraction, Fraction]


class Fractions:
    """Real intervals with exact ends, which can show that a value just reaches zero.

    An unbounded result raises an `ArithmeticError`.
    """

    def __init__(self, thetas: Mapping[Any, Ends]) -> None:
        self._thetas = thetas

    def constant(self, value: Disc) -> Ends:
        return value.real - value.radius, value.real + value.radius

    def parameter(self, key: Any) -> Ends:
        return self._thetas[key]

    def add(self, a: Ends, b: Ends) -> Ends:
        return _around(a[0] + b[0], a[1] + b[1])

    def multiply(self, a: Ends, b: Ends) -> Ends:
        return _around(*(x * y for x in a for y in b))

    def power(self, a: Ends, k: int) -> Ends:
        if k * max(map(_bits, a)) > EXACT_BITS:
            return _in_doubles(lambda x: elementary.power(x, k), a)
        return _around(*(x**k for x in (*a, min(max(a[0], Fraction(0)), a[1]))))

    def real_power(self, a: Ends, p: Fraction) -> Ends:
        return _in_doubles(lambda x: elementary.real_power(x, p), a)

    def reciprocal(self, a: Ends) -> Ends:
        if a[0] <= 0 <= a[1]:
            raise ZeroDivisionError
        return 1 / a[1], 1 / a[0]

    def sqrt(self, a: Ends) -> Ends:
        return _in_doubles(elementary.sqrt, a)

    def exp(self, a: Ends) -> Ends:
        return _in_doubles(elementary.exp, a)

    def log(self, a: Ends) -> Ends:
        return _in_doubles(elementary.log, a)

    def sin(self, a: Ends) -> Ends:
        return _in_doubles(elementary.sin, a)

    def cos(self, a: Ends) -> Ends:
        return _in_doubles(elementary.cos, a)


def _bits(x: Fraction) -> int:
    return max(x.numerator.bit_length(), x.denominator.bit_length())


def _around(*values: Fraction) -> Ends:
    ends = min(values), max(values)
    return ends if max(map(_bits, ends)) <= EXACT_BITS else _in_doubles(lambda x: x, ends)


def _in_doubles(function: Callable[[Endpoints], Any], a: Ends) -> Ends:
    result = function(Endpoints(np.asarray(float_down(a[0])), np.asarray(float_up(a[1]))))
    return Fraction(float(result.lower)), Fraction(float(result.upper))
