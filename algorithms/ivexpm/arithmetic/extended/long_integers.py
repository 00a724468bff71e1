"""The exponential of a real point matrix in Python's integers, at any precision.

All entries share one exponent and one error bound, so a term of a product is one multiplication of
integers. That is some fifty times as fast as mpmath's intervals. The price is that the bits count
from the largest entry.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import LARGEST, Array
from ivexpm.interruption import checkpoint

LEAST_EXPONENT, DOUBLE_BITS = -1074, 53  # every double is a multiple of 2^-1074
SHARP_BITS = 64  # with so many, an entry is hardly ever enclosed by more than two adjacent doubles
SPARE_BITS = 8  # beyond those that seem to be missing, so that one more pass is enough


class LongMatrix(NamedTuple):
    """2^exponent (entries + E), where ‖E‖∞ <= error and ‖entries‖∞ = norm."""

    entries: Array
    exponent: int
    error: int
    norm: int

    @classmethod
    def of(cls, entries: Array, exponent: int, error: int) -> LongMatrix:
        return cls(entries, exponent, error, _norm(entries))

    def times(self, other: LongMatrix, exponent: int) -> LongMatrix:
        """The product, rounded down to multiples of 2^exponent, which is no finer than it is."""
        checkpoint()
        dropped = exponent - self.exponent - other.exponent
        error = self.norm * other.error + self.error * (other.norm + other.error)
        entries = self.entries.dot(other.entries) >> dropped
        return LongMatrix.of(entries, exponent, (error >> dropped) + 1 + len(entries))

    def square(self, bits: int) -> LongMatrix:
        """The square, with at most `bits` bits in an entry."""
        dropped = max(2 * (self.norm + self.error).bit_length() - bits, 0)
        return self.times(self, 2 * self.exponent + dropped)

    def bounds(self) -> tuple[Array, Array]:
        """The doubles below and above each entry."""
        below = np.frompyfunc(lambda x: _double_below(x - self.error, self.exponent), 1, 1)
        return below(self.entries).astype(float), 0.0 - below(-self.entries).astype(float)

    def nearest(self) -> tuple[Array, Array]:
        """The double nearest to each entry, and a bound on its distance from the true value."""

        def rounded(x: int) -> tuple[float, float]:
            dropped = min(_excess_bits(x, self.exponent), x.bit_length() + 1)
            mid = (x + (1 << dropped >> 1)) >> dropped << dropped
            above, below = (_double_below(y, self.exponent) for y in (-mid, mid))
            rad = -_double_below(-abs(x - mid) - self.error, self.exponent)
            return below, rad if below == -above else math.inf  # they differ after an overflow

        mid, rad = np.vectorize(rounded, [float, float])(self.entries)
        return mid, rad

    def is_sharp(self) -> Array:
        """Where the error is far below the last place of a double."""
        if self._bits_above_underflow() <= 0:
            return np.ones(self.entries.shape, bool)
        return np.asarray(np.abs(self.entries) > self.error << SHARP_BITS, bool)

    def missing_bits(self, where: Array) -> int | None:
        """About how many more would make these entries sharp; None if one may have any size."""
        least = int(np.abs(self.entries[where]).min())
        if least <= 2 * self.error:
            return None
        missing = (self.error << SHARP_BITS).bit_length() - least.bit_length()
        return min(missing, self._bits_above_underflow()) + SPARE_BITS

    def _bits_above_underflow(self) -> int:
        return self.error.bit_length() + self.exponent + SHARP_BITS - DOUBLE_BITS - LEAST_EXPONENT


class Exact(NamedTuple):
    """A matrix as a rational factor times integers."""

    entries: Array
    factor: Fraction

    @classmethod
    def of(cls, a: Array, t: Fraction) -> Exact:
        ratios = [x.as_integer_ratio() for x in a.ravel().tolist()]
        common = max(below for _, below in ratios)  # all are powers of two
        entries = np.array([above * (common // below) for above, below in ratios], object)
        return cls(entries.reshape(a.shape), t / common)

    def norm_bits(self) -> int:
        """An s >= 0 with ‖A‖∞ <= 2^s."""
        return max(math.ceil(_norm(self.entries) * abs(self.factor)) - 1, 0).bit_length()

    def vanishing(self, candidates: Array) -> Array:
        """Those candidates that are zero in A, A², ..., Aⁿ, and so in all powers (Cayley)."""
        rows = np.flatnonzero(candidates.any(axis=1))
        candidates, power = candidates.copy(), self.entries[rows]
        for _ in self.entries:
            checkpoint()
            candidates[rows] &= power == 0
            is_open = candidates[rows].any(axis=1)
            if not is_open.any():
                break
            rows, power = rows[is_open], power[is_open].dot(self.entries)
        return candidates


class Plan(NamedTuple):
    """The series of this order, at a norm of 2^-halvings, is good to `bits` bits."""

    bits: int
    halvings: int
    order: int
    squarings: int

    @classmethod
    def of(cls, bits: int, norm_bits: int) -> Plan:
        halvings = round(bits ** (1 / 3))  # about the least products in all
        squarings = norm_bits + halvings
        bits += 2 * squarings  # a squaring doubles the error, and drops a bit or so
        order, divisor = 0, 1 << halvings
        while divisor.bit_length() < bits + 2:  # then twice the next term is at most 2^-bits
            order += 1
            divisor *= (order + 1) << halvings
        return cls(bits, halvings, order, squarings)

    def work(self, n: int) -> float:
        """In multiplications of short integers, which take about 50 ns with their sums."""
        products = self.squarings + 2 * math.sqrt(self.order)
        length = self.bits / 200
        return (products * (n**3 + 4 * n**2) + self.order * n**2) * (1 + length + length**2 / 2)


def long_exponential(
    a: Exact, plan: Plan, watch: Callable[[int, LongMatrix], None] | None = None
) -> LongMatrix:
    factor = a.factor * Fraction(2) ** (plan.bits - plan.squarings)
    scaled = a.entries * factor.numerator // factor.denominator
    x = _taylor(LongMatrix.of(scaled, -plan.bits, len(scaled)), plan.order)
    for count in range(plan.squarings + 1):
        x = x.square(plan.bits) if count else x
        if watch:
            watch(count, x)
    return x


def _taylor(x: LongMatrix, order: int) -> LongMatrix:
    """Paterson and Stockmeyer's scheme for order! exp(X), whose coefficients are integers."""
    n, exponent, powers = len(x.entries), x.exponent, [x]
    for _ in range(math.isqrt(order) - 1):
        powers.append(powers[-1].times(x, exponent))
    rows = np.array([power.entries.ravel() for power in powers])
    divisor, total = math.factorial(order), None
    for start in reversed(range(1, order + 1, len(powers))):
        degrees = range(start, min(start + len(powers), order + 1))
        weights = [divisor // math.factorial(k) for k in degrees]
        entries = np.array(weights, object).dot(rows[: len(weights)]).reshape(n, n)
        error = sum(w * power.error for w, power in zip(weights, powers, strict=False))
        if total is not None:
            higher = powers[-1].times(total, exponent)
            entries, error = entries + higher.entries, error + higher.error
        total = LongMatrix.of(entries, exponent, error)
    assert total is not None
    entries = total.entries // divisor
    entries.flat[:: n + 1] += 1 << -exponent
    # One step each for the remainder and for dividing the error, and n for dividing the entries.
    return LongMatrix.of(entries, exponent, total.error // divisor + 2 + n)


def _norm(entries: Array) -> int:
    return int(max(sum(map(abs, row)) for row in entries.tolist()))


def _excess_bits(integer: int, exponent: int) -> int:
    """How many of the last bits of integer * 2^exponent a double cannot hold."""
    return max(integer.bit_length() - DOUBLE_BITS, LEAST_EXPONENT - exponent, 0)


def _double_below(integer: int, exponent: int) -> float:
    """The greatest double that is not above integer * 2^exponent."""
    dropped = _excess_bits(integer, exponent)
    try:
        return math.ldexp(integer >> min(dropped, integer.bit_length()), exponent + dropped)
    except OverflowError:
        return LARGEST if integer > 0 else -math.inf
