"""Formulas without parameters, such as cos(pi/2), enclosed far more finely than doubles can show.

The error of evaluating a constant must never pass for a range in which members may vary.
"""

from fractions import Fraction
from functools import cache
from typing import Any

from mpmath import libmp

from ivexpm.arithmetic.numbers.symbolic import IntervalFunctions, is_real
from ivexpm.arithmetic.scalars import Disc, from_mpf

PI = Disc(from_mpf(libmp.mpf_pi(320)), Fraction(1, 2**256))

# Only an absolute error below the least double, 2^-1074, also serves a constant that is exactly 0.
ERROR_BITS = 1100
PRECISIONS = (1280, 2560, 5120, 10240)  # tried in turn; each doubling outlasts more cancellation
_GRID_BITS = ERROR_BITS + 8
_FAR_EXPONENT = 2**20  # exp(-x) from here on is below all precisions


class ConstantAlgebra(IntervalFunctions):
    """Evaluates formulas as mpmath intervals. An `ArithmeticError` says that one is unbounded."""

    def constant(self, value: Disc) -> Any:
        if value == PI:
            return self.pi
        error = self.iv.mpf((-1, 1)) * self._number(value.radius)
        real = self._number(value.real) + error
        return real if value.imag is None else self.iv.mpc(real, self._number(value.imag) + error)

    def _number(self, x: Fraction) -> Any:
        return self.iv.mpf(x.numerator) / x.denominator

    def add(self, a: Any, b: Any) -> Any:
        return a + b

    def multiply(self, a: Any, b: Any) -> Any:
        return a * b

    def power(self, a: Any, k: int) -> Any:
        return self.whole_power(abs(a) if is_real(a) and k % 2 == 0 else a, k)

    def reciprocal(self, a: Any) -> Any:
        if 0 in a.real and 0 in a.imag:
            raise ZeroDivisionError
        return 1 / a

    def sqrt(self, a: Any) -> Any:
        return self.widened(self.iv.sqrt(self._clipped(a, 0, self.iv.inf)))

    def real_power(self, a: Any, p: Fraction) -> Any:
        a = self._clipped(a, 0, self.iv.inf)
        low, high = (x if x == 0 else self.exp(self._number(p) * self.log(x)) for x in (a.a, a.b))
        return self.iv.mpf((low.a, high.b))

    def log(self, z: Any) -> Any:
        if not (is_real(z) and z.a > 0):
            raise ArithmeticError
        return super().log(z)

    def exp(self, z: Any) -> Any:
        if is_real(z) and z.b < -_FAR_EXPONENT:
            return self.iv.mpf((0, self.exp(self.iv.mpf(-_FAR_EXPONENT)).b))
        return super().exp(z)

    def sin(self, z: Any) -> Any:
        return self._clipped(super().sin(z), -1, 1) if is_real(z) else super().sin(z)

    def cos(self, z: Any) -> Any:
        return self._clipped(super().cos(z), -1, 1) if is_real(z) else super().cos(z)

    def moderate(self, x: Any) -> Any:
        if not abs(x).b < 2**self.iv.prec:
            raise OverflowError
        return x

    def _clipped(self, x: Any, least: Any, most: Any) -> Any:
        if not is_real(x):
            raise ArithmeticError
        return self.iv.mpf([min(max(end, least), most) for end in (x.a, x.b)])


algebra_with = cache(ConstantAlgebra)


def accurate_disc(value: Any) -> Disc | None:
    """The disc around an mpmath interval, if that is accurate and not far beyond the doubles."""
    mids, radius = [], Fraction(0)
    for part in (value,) if is_real(value) else (value.real, value.imag):
        if not abs(part).b < 2**ERROR_BITS:
            return None
        lower, upper = (libmp.mpf_shift(end, _GRID_BITS) for end in part._mpi_)
        low, high = libmp.to_int(libmp.mpf_floor(lower)), libmp.to_int(libmp.mpf_ceil(upper))
        mids.append(Fraction(int(low + high), 2 << _GRID_BITS))
        radius += Fraction(int(high - low), 2 << _GRID_BITS)
    return Disc(mids[0], radius, *mids[1:]) if radius * 2**ERROR_BITS <= 1 else None
