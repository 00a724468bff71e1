"""Midpoint-radius arithmetic whose midpoint is an unevaluated sum of two doubles."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.extended import exact_products
from ivexpm.arithmetic.extended.exact_products import Slices
from ivexpm.arithmetic.extended.tiles import Tiling
from ivexpm.arithmetic.rounding import (
    ETA,
    SAFE_HIGH,
    SAFE_LOW,
    Array,
    add_down,
    add_up,
    float_up,
    gamma,
    inflation,
    modulus,
    times_up,
    touched,
    two_product,
    two_sum,
    zeros,
)
from ivexpm.arithmetic.scalars import Scalar, as_disc
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints, boxed
from ivexpm.interruption import checkpoint

SPLITTABLE = 2.0**980
ENTRYWISE = 0  # in place of a number of splits: every term is formed exactly, without BLAS


class DoubleWord(Arithmetic):
    """Entries within `rad` of high + low, where |low| <= u |high|. Scalars must be real.

    Each of `splits` gains a product about 22 bits, relative to the largest entry of the row and
    of the column.
    """

    name = "double-word"

    def __init__(self, high: Array, low: Array, rad: Array, splits: int) -> None:
        self.high, self.low, self.rad, self.splits = high, low, rad, splits
        self.bits = 53 + 22 * splits if splits else 100

    @classmethod
    def of(cls, box: Ball | Endpoints, splits: int) -> DoubleWord:
        if isinstance(box, Endpoints) and box.lower is not box.upper:
            # The exact centre, so that an enclosed decimal keeps its width of one unit.
            halves = box._scale_binary(0.5)
            high, low = two_sum(halves.lower, halves.upper)
            rad = add_up(halves.upper, -halves.lower)
            high, low = np.where(rad < np.inf, [high, low], 0.0)
            return cls(high, low, rad, splits)
        ball = box.ball()
        return cls(ball.mid, zeros(ball.shape), ball.rad, splits)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.high.shape

    @property
    def is_complex(self) -> bool:
        return self.high.dtype.kind == "c"

    @property
    def size(self) -> Array:
        return modulus(self.high)

    def _slices(self, axis: int) -> Slices:
        return exact_products.slice_up(self.high, self.low, self.size, self.splits, axis)

    def constant(self, values: Array) -> DoubleWord:
        return DoubleWord.of(Ball(values.astype(np.result_type(values, self.high))), self.splits)

    def ball(self) -> Ball:
        return Ball(self.high, (self.rad + modulus(self.low)) * inflation(1))

    def real_bounds(self) -> tuple[Array, Array] | None:
        if self.is_complex:
            return None
        reach = self.rad + times_up(gamma(2), np.abs(self.low) + self.rad)  # pays for low ± reach
        return add_down(self.high, self.low - reach), add_up(self.high, self.low + reach)

    def like(self, other: Arithmetic) -> DoubleWord:
        if isinstance(other, DoubleWord):
            return DoubleWord(other.high, other.low, other.rad, self.splits)
        return DoubleWord.of(boxed(other), self.splits)

    def real_part_of(self, other: Arithmetic) -> DoubleWord:
        z = self.like(other)
        return DoubleWord(z.high.real.copy(), z.low.real.copy(), z.rad, self.splits)

    def magnitude(self) -> Array:
        return (self.size + self.rad) * inflation(2)

    def grow(self, radii: Array | float) -> DoubleWord:
        return DoubleWord(self.high, self.low, (self.rad + radii) * inflation(1), self.splits)

    def __neg__(self) -> DoubleWord:
        return DoubleWord(-self.high, -self.low, self.rad, self.splits)

    def __add__(self, other: DoubleWord) -> DoubleWord:
        return self.combine([(1, other)])

    def shift(self, amount: Scalar) -> DoubleWord:
        high, low, rad = self.high.copy(), self.low.astype(self.high.dtype, "C"), self.rad.copy()
        diagonal = DoubleWord(high.diagonal(), low.diagonal(), rad.diagonal(), self.splits)
        diagonal = diagonal.combine([(amount, self.constant(np.ones(self.shape[0])))])
        for whole, new in ((high, diagonal.high), (low, diagonal.low), (rad, diagonal.rad)):
            whole.flat[:: len(whole) + 1] = new
        return DoubleWord(high, low, rad, self.splits)

    def _scale(self, factor: Scalar) -> DoubleWord:
        return self.zero().combine([(factor, self)])

    def _scale_binary(self, factor: float | Array) -> DoubleWord:
        high = Ball(self.high, self.rad)._scale_binary(factor)
        low = Ball(self.low)._scale_binary(factor)
        return self.normalised(high.mid, low.mid, high.rad + low.rad, self.splits)

    def combine(self, terms: Iterable[tuple[Scalar, DoubleWord]]) -> DoubleWord:
        """Sum exactly in the high word, and collect every error term in the low one."""
        terms = list(terms)
        second_order = gamma(len(terms) + 5) ** 2
        high, low = self.high, self.low
        rad, present = self.rad + second_order * self.size, self.size
        for factor, matrix in terms:
            first, second, doubt = to_double_word(factor)
            if (first, second) == (1, 0):
                product, error = matrix.high, matrix.low
            else:
                product, error = two_product(matrix.high, first)
                error = error + (matrix.high * second + matrix.low * first)
            high, carry = two_sum(high, product)
            low = low + (carry + error)
            rad += (doubt * inflation(1) + second_order * abs(first) + ETA) * matrix.size
            rad += (abs(first) + doubt) * inflation(2) * matrix.rad
            present = present + matrix.size + matrix.rad
        rad += 12 * len(terms) * np.minimum(present, ETA)
        return self.normalised(high, low, rad * inflation(2 * len(terms) + 6), self.splits)

    def __matmul__(self, other: DoubleWord) -> DoubleWord:
        checkpoint()
        size, reach = self.size, other.size + other.rad
        own_reach = size + self.rad
        is_square = self.shape == other.shape
        times = (Tiling.of(own_reach + reach) if is_square else Tiling()).matmul
        if self.splits == ENTRYWISE:
            high, low = exact_products.entrywise(self.high, self.low, other.high, other.low)
            error = exact_products.entrywise_error(self.shape[1])
            by_left = times_up(error, other.size)
            by_right = between = np.zeros(())
        else:
            high, low, by_left, by_right, between = exact_products.sliced(
                self._slices(axis=1), other._slices(axis=0), other.high, times
            )
        rad = times(size, by_left + other.rad)
        rad += times(self.rad + by_right, reach)
        rad += between
        del by_left, by_right, between
        terms = self.shape[1]
        if not rad.min(initial=1.0) >= SAFE_LOW:  # also if an overflow elsewhere left a NaN
            rad += 32 * terms * ETA * touched(own_reach, reach)
        product = self.normalised(high, low, rad * inflation(terms + 10), self.splits)
        return product if product.rad.max(initial=0.0) < np.inf else self._contained(other, product)

    def _contained(self, other: DoubleWord, product: DoubleWord) -> DoubleWord:
        """The product again, with entries too large to split spoiling only what they touch."""
        reach = [x.size + x.rad for x in (self, other)]
        wild = [~(size < SPLITTABLE) for size in reach]
        if not (wild[0].any() or wild[1].any()):
            return product
        left, right = (
            DoubleWord(x.high * ~mask, x.low * ~mask, np.where(mask, 0.0, x.rad), x.splits)
            for x, mask in zip((self, other), wild, strict=True)
        )
        spoilt = touched(wild[0], reach[1]) | touched(reach[0], wild[1])
        return (left @ right).grow(np.where(spoilt, np.inf, 0.0))

    @staticmethod
    def normalised(high: Array, low: Array, rad: Array, splits: int) -> DoubleWord:
        """Restore |low| <= u |high|, and make the entries that overflowed unbounded."""
        result = DoubleWord(*two_sum(high, low), rad * inflation(1), splits)
        if (result.size + rad).max(initial=0.0) < SAFE_HIGH:
            return result
        finite = np.isfinite(result.size + rad) & np.isfinite(result.low)
        high, low = np.where(finite, [result.high, result.low], 0.0)
        return DoubleWord(high, low, np.where(finite, result.rad, np.inf), splits)


@functools.lru_cache(maxsize=1024)
def to_double_word(value: Scalar) -> tuple[float, float, float]:
    disc = as_disc(value)
    first = float(disc.real)
    second = float(disc.real - Fraction(first))
    return (
        first,
        second,
        float_up(abs(disc.real - Fraction(first) - Fraction(second)) + disc.radius),
    )


def finer(a: Arithmetic) -> Arithmetic:
    """The same set in double words if it is held in plain doubles, for a change of basis."""
    return DoubleWord.of(a, 1) if isinstance(a, Ball | Endpoints) else a
