"""Double words cut on one grid for the whole matrix: the fastest way to an accurate product.

Unlike `DoubleWord`, a value is stored already split, so a product needs few passes over memory.
The price is that the extra bits count from the largest entry, and that overflow is an exception.

The margins below count roundings. They rest on one rule: between two cuts, a value goes through
at most one product, one `plus` and one `plus_identity`, in that order. u is the unit roundoff.
"""

from __future__ import annotations

import functools
import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.extended.double_word import DoubleWord, to_double_word
from ivexpm.arithmetic.extended.exact_products import head_bits
from ivexpm.arithmetic.extended.tiles import ALL, Tiling, bandwidth, strips
from ivexpm.arithmetic.rounding import SAFE_HIGH, UNIT, Array, gamma, inflation, modulus, two_sum
from ivexpm.interruption import checkpoint

NORMAL = sys.float_info.min  # 2^52 η, more than any product can lose to underflow
# Radii stay above this share of the largest entry, and in large matrices smaller entries are
# flushed to zero, so that BLAS meets no subnormal numbers, on which some processors crawl.
FLOOR = 2.0**-480
FLUSHED_SIZE = 48
# The product of two numbers above this is normal. It is the floor too, unless all entries are tiny.
NORMAL_FACTOR, TINY = 2.0**-500, 2.0**-200

# The roundings that `Grid.error` pays for, besides those of an inner product; 11 at most.
# - `cut` rounds the tail that it stores 4 times: high - head, adding `low`, and twice in the flush.
# - With two splits, a product with that tail is rounded 7 more times on its way to the next cut:
#   2 in forming its left factor, 2 in joining the other parts of `low`, 2 in `plus` and 1 in
#   `plus_identity`. That cut begins with an exact `two_sum`.
# - With one split, 6 times: 1 in the left factor, 1 in joining, 2 in `plus`, 1 in `plus_identity`,
#   and 1 as a part of high - head in the next cut.
TAIL_ROUNDINGS = 16
# The carry of a `two_sum` is at most u bulk. It joins `low`, and is then rounded at most 4 times:
# where it joins, twice in `plus` and once in `plus_identity`. (With one split only those two make
# carries, which have fewer sums ahead, and high - head.) So it errs by at most about 4 u² bulk.
CARRY_ERROR = 8 * UNIT**2
# Radii are sums of nonnegative terms, rounded to nearest: 3 times in `reach`, max(n, 4) <= n + 3
# in an inner product, 1 in adding the two products, 1 in `plus`, 1 in adding the series' remainder
# and 3 in `cut`. That is n + 12 roundings at most; `cut` inflates for twice as many.
RADIUS_ROUNDINGS = 12


class Grid(NamedTuple):
    """How the matrices of one computation are cut."""

    splits: int
    bits: int  # in each head
    error: float  # the relative error of a product with a tail, and of the sums that follow it
    size: int
    is_complex: bool
    tiling: Tiling

    @classmethod
    def of(cls, paths: Array, is_complex: bool, splits: int, is_symmetric: bool = False) -> Grid:
        size, tiling = len(paths), Tiling.of(paths, is_symmetric)
        terms = max(size, 4)  # `Powers` also forms sums of its four matrices as products
        error = gamma((3 if is_complex else 1) * terms + TAIL_ROUNDINGS)
        return cls(splits, head_bits(terms, is_complex), error, size, is_complex, tiling)

    def floor(self, top: float) -> float:
        """The least radius in a matrix with that largest entry."""
        floor = FLOOR * top + NORMAL
        return max(floor, NORMAL_FACTOR) if self.size > FLUSHED_SIZE and top > TINY else floor

    def rounded(self, values: Array, exponent: int, out: Array) -> Array:
        """`values` rounded to multiples of 2^exponent."""
        # The doubles near the pivot are 2^exponent apart.
        pivot = math.ldexp(1.5, exponent + 52) * (1 + 1j if self.is_complex else 1)
        return np.subtract(np.add(values, pivot, out=out), pivot, out=out)


class Sum(NamedTuple):
    """high + low ± (rad + slop), not yet cut. It owns its arrays, and `bulk` bounds |high|."""

    high: Array
    low: Array
    rad: Array
    slop: float
    bulk: float

    def plus(self, other: Sum) -> Sum:
        for rows in strips(*self.high.shape):
            self.high[rows], carry = two_sum(self.high[rows], other.high[rows])
            low, rad = self.low[rows], self.rad[rows]
            low += other.low[rows]
            low += carry
            rad += other.rad[rows]
        bulk = self.bulk + other.bulk
        return self._replace(slop=self.slop + other.slop + CARRY_ERROR * bulk, bulk=bulk)

    def plus_identity(self) -> Sum:
        diagonal, bulk = slice(None, None, len(self.high) + 1), self.bulk + 1
        self.high.flat[diagonal], carry = two_sum(self.high.diagonal(), np.ones(()))
        self.low.flat[diagonal] += carry
        return self._replace(slop=self.slop + CARRY_ERROR * bulk, bulk=bulk)


class FixedPoint:
    """heads + tail ± rad, where the first head is at most 2^exponent and `reach` bounds all.

    `rad` already holds the rounding error that the tail will cause in the next product.
    """

    __slots__ = ("exponent", "grid", "heads", "rad", "reach", "tail", "tiling", "words")

    def __init__(self, words: Array, radii: Array, exponent: int, grid: Grid) -> None:
        self.words, self.heads, self.tail = words, words[:-1], words[-1]
        self.rad, self.reach = radii
        self.exponent, self.grid = exponent, grid
        self.tiling = grid.tiling  # of products with this as the left factor

    @classmethod
    def cut(
        cls, value: Sum, grid: Grid, into: tuple[Array, Array] | None = None, least: int = -1100
    ) -> FixedPoint:
        """Cut a sum, on a grid no finer than that of a matrix of size 2^least."""
        words, radii = into or _storage(grid, value.high.shape)
        top = float(np.abs((value.high + value.low).view(float)).max())
        if not top < SAFE_HIGH:
            raise OverflowError
        exponent = max(math.frexp(top)[1], least)
        floor = grid.floor(top)
        for rows in strips(*value.high.shape):
            high, low, parts = value.high[rows], value.low[rows], words[:, rows]
            rad, reach = radii[:, rows]
            high, low = two_sum(high, low) if grid.splits == 2 else (high, low)
            whole = high if grid.splits == 2 else np.add(high, low, out=parts[0])
            head = grid.rounded(whole, exponent - grid.bits, parts[0])
            tail = np.subtract(high, head, out=parts[-1])
            reach[...] = modulus(head)
            if grid.splits == 2:
                tail -= grid.rounded(tail, exponent - 2 * grid.bits, parts[1])
                reach += modulus(parts[1])
            tail += low
            if grid.size > FLUSHED_SIZE:  # to steps of at most floor / 8, which `floor` covers
                grid.rounded(tail, math.frexp(floor)[1] - 4, tail)
            size = modulus(tail)
            reach += size
            size *= grid.error
            size += value.rad[rows]
            size += value.slop + floor
            np.multiply(size, inflation(2 * (grid.size + RADIUS_ROUNDINGS)), out=rad)
            reach += rad
        return cls(words, radii, exponent, grid)

    @classmethod
    def of(
        cls, a: DoubleWord, grid: Grid, into: tuple[Array, Array] | None = None, least: int = -1100
    ) -> FixedPoint:
        high = np.ascontiguousarray(a.high, complex if grid.is_complex else float)
        # No product made this `low`, so its rounding in high - head is paid for here.
        return cls.cut(Sum(high, a.low, a.rad + UNIT * modulus(a.low), 0, 0), grid, into, least)

    def double_word(self) -> DoubleWord:
        return DoubleWord.normalised(self.heads.sum(axis=0), self.tail, self.rad, self.grid.splits)

    def norm(self) -> float:
        """A bound on the ∞-norm of every member."""
        # `reach` was rounded 3 times, the sum n - 1 times, and this product once.
        return float(self.reach.sum(axis=1).max()) * inflation(self.grid.size + 4)

    def times(self, other: FixedPoint) -> Sum:
        high, low, rad = self.tiling.product(functools.partial(self.tile, other))
        return Sum(high, low, rad, *self.margins(other))

    def tile(self, other: FixedPoint, rows: slice, terms: slice, columns: slice) -> list[Array]:
        """`high`, `low` and `rad` of a part of the product."""
        checkpoint()
        a, a_tail = self.heads[:, rows, terms], self.tail[rows, terms]
        b, b_tail = other.heads[:, terms, columns], other.tail[terms, columns]
        high, low = a[0] @ b[0], a_tail @ b[0]
        if self.grid.splits == 1:
            low += (a[0] + a_tail) @ b_tail
        else:
            rest = a[1] + a_tail
            low += rest @ b[1]
            rest += a[0]
            low += rest @ b_tail
            rest = a[0] @ b[1]
            rest += a[1] @ b[0]
            for strip in strips(*high.shape):
                high[strip], carry = two_sum(high[strip], rest[strip])
                low[strip] += carry
        rad = self.reach[rows, terms] @ other.rad[terms, columns]
        rad += self.rad[rows, terms] @ other.reach[terms, columns]
        return [high, low, rad]

    def margins(self, other: FixedPoint) -> tuple[float, float]:
        """`slop` and `bulk` of the product."""
        # Each term of `high` is at most 2^(both exponents), twice that if complex; second heads
        # add a share of 2^-bits, which the other factor of 2 covers.
        grid = self.grid
        bulk = math.ldexp(4.0 * self.tail.shape[1], self.exponent + other.exponent)
        # No radius pays for rounding a[1] @ b[1]. Each part of a second head is at most half a
        # step, 2^(exponent - bits - 1), so |a[1]| |b[1]| <= 4^-bits bulk / 16, or twice that if
        # complex. Another sixteenth of that is spare, for the rounding of `slop` itself.
        second_heads = 4.0**-grid.bits * (17 / 16) / (8 if grid.is_complex else 16)
        return (grid.error * second_heads + CARRY_ERROR) * bulk * (grid.splits - 1), bulk

    def square(self) -> FixedPoint:
        return FixedPoint.cut(self.times(self), self.grid)

    def square_less_identity(self) -> Sum:
        """(I + Y)² - I. While Y is small, its own grid is much finer than that of I + Y."""
        # Doubling is exact, and `rad` pays for the sums that the tail meets, as in a product.
        bulk = math.ldexp(4.0, self.exponent)
        twice = Sum(2 * self.heads.sum(axis=0), 2 * self.tail, 2 * self.rad, 0.0, bulk)
        return self.times(self).plus(twice)


def _storage(grid: Grid, shape: tuple[int, ...]) -> tuple[Array, Array]:
    words = np.empty((grid.splits + 1, *shape), complex if grid.is_complex else float)
    return words, np.empty((2, *shape))


class Powers:
    """A, A², A³ and A⁴, stored as the rows of one matrix so that BLAS can combine them."""

    COUNT = 4
    PRECISE_BLOCKS = 3  # the terms past A¹² are below 2^-45, so that plain doubles do for them
    PLAIN_SIZE = 100  # above which that saves time
    LEAST_EXPONENT = -60  # keeps the coefficients' scales in range; any coarser grid is sound

    def __init__(self, a: DoubleWord, paths: Array, is_symmetric: bool = False) -> None:
        n, least = a.shape[0], self.LEAST_EXPONENT
        self.grid = grid = Grid.of(paths, a.is_complex, a.splits, is_symmetric)
        words, radii = _storage(grid, (self.COUNT, n, n))
        self.each = each = [FixedPoint.of(a, grid, (words[:, 0], radii[:, 0]), least)]
        band = bandwidth((a.high != 0) | (a.rad != 0))
        each[0].tiling = grid.tiling.banded(band)
        for k, (i, j) in enumerate([(0, 0), (0, 1), (1, 1)], 1):
            place = words[:, k], radii[:, k]
            each.append(FixedPoint.cut(each[i].times(each[j]), grid, place, least))
            each[k].tiling = grid.tiling.banded((k + 1) * band)
        flat = (-1, self.COUNT, n * n)
        self.rows = FixedPoint(words.reshape(flat), radii.reshape(flat), 0, grid)

    def taylor_polynomial(self, blocks: int, squarings: int) -> Sum:
        """The series of exp(A / 2^s) - I to order 4 * blocks, by Horner's scheme in A⁴."""
        exponents = tuple(power.exponent for power in self.each)
        rows = _taylor_rows(blocks, squarings, exponents, self.grid)
        count = self.PRECISE_BLOCKS if self.grid.size > self.PLAIN_SIZE else blocks
        *lower, highest = rows[:count]
        total = self._combination(highest)
        if rows[count:]:
            total = self._in_plain_doubles(rows[count:]).plus(total)
        for row in reversed(lower):
            inner = FixedPoint.cut(total, self.grid)
            del total  # here and below, for the peak of memory
            total = self.each[-1].times(inner)
            del inner
            total = total.plus(self._combination(row))
        return total

    def _combination(self, row: FixedPoint) -> Sum:
        like = self.each[0]
        arrays = [np.empty_like(x) for x in (like.tail, like.tail, like.rad)]
        for strip in strips(like.tail.size, 2):
            for whole, part in zip(arrays, row.tile(self.rows, ALL, ALL, strip), strict=True):
                whole.reshape(-1)[strip] = part[0]
        return Sum(arrays[0], arrays[1], arrays[2], *row.margins(self.rows))

    def _in_plain_doubles(self, rows: Sequence[FixedPoint]) -> Sum:
        """A⁴ (B₁ + A⁴ (B₂ + ...)) for the blocks of these rows, with 3 BLAS products a step."""
        grid, fourth, powers = self.grid, self.each[-1], self.rows
        n, left = grid.size, fourth.heads.sum(axis=0) + fourth.tail
        words = powers.words.reshape(-1, n * n)
        # `grid.error` covers an inner product and 16 more roundings. Here 5 occur: 2 in `left`, 1
        # in adding a block and 2 in the flush. A radius is rounded fewer than 2n times a step.
        mid, rad = np.zeros_like(left), np.zeros((n, n))
        for row in reversed(rows):
            weights, reach = row.words.sum(axis=0)[0], row.reach[0]
            mid += (np.tile(weights, len(powers.words)) @ words).reshape(n, n)
            rad += ((row.rad[0] + grid.error * reach) @ powers.reach).reshape(n, n)
            rad += (reach @ powers.rad).reshape(n, n)
            size = modulus(mid)
            floor = grid.floor(float(size.max()))
            rad += grid.error * size + floor
            grid.rounded(mid, math.frexp(floor)[1] - 4, mid)
            part = functools.partial(_plain_tile, fourth, left, mid, rad)
            mid, rad = fourth.tiling.product(part)
            rad *= inflation(2 * (n + RADIUS_ROUNDINGS))
        return Sum(mid, np.zeros_like(mid), rad, 0.0, float(modulus(mid).max()))


def _plain_tile(
    a: FixedPoint, a_mid: Array, mid: Array, rad: Array, rows: slice, terms: slice, columns: slice
) -> list[Array]:
    """A part of a (mid ± rad), where `rad` holds the error of rounding the product."""
    checkpoint()
    mid = mid[terms, columns]
    spread = a.reach[rows, terms] @ rad[terms, columns]
    spread += a.rad[rows, terms] @ modulus(mid)
    return [a_mid[rows, terms] @ mid, spread]


@functools.lru_cache(maxsize=256)
def _taylor_rows(
    blocks: int, squarings: int, exponents: Sequence[int], grid: Grid
) -> list[FixedPoint]:
    """Each block's coefficients, cut so that their products with the powers share one grid."""
    rows, scales = [], np.ldexp(1.0, np.negative(exponents))
    for start in range(1, blocks * len(exponents), len(exponents)):
        scaled = (_taylor_coefficient(k, e - k * squarings) for k, e in enumerate(exponents, start))
        high, low, rad = np.array([*scaled]).T[:, None]
        words, radii = storage = _storage(grid, high.shape)
        row = FixedPoint.of(DoubleWord(high, low, rad, grid.splits), grid, storage)
        rows.append(FixedPoint(words * scales, radii * scales + NORMAL, row.exponent, grid))
    return rows


@functools.lru_cache(maxsize=4096)
def _taylor_coefficient(k: int, exponent: int) -> tuple[float, float, float]:
    return to_double_word(Fraction(2) ** exponent / math.factorial(k))
