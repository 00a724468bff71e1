"""Midpoint-radius arithmetic on BLAS, real or complex, after Rump."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from functools import cached_property
from typing import Self

import numpy as np

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.rounding import (
    ETA,
    SAFE_HIGH,
    SAFE_LOW,
    Array,
    add_up,
    distance_up,
    gamma,
    inflation,
    modulus,
    times_up,
    touched,
    transposed,
    zeros,
)
from ivexpm.arithmetic.scalars import Scalar, to_ball
from ivexpm.interruption import checkpoint

# Past this size an endpoint product costs about a hundred midpoint-radius products.
AFFORDABLE_SIZE = 48
# A midpoint-radius product is too wide by about the relative radius of its factors.
WIDE = 1e-4


class Ball(Arithmetic):
    """Entries within `rad` of a finite `mid`. Leading axes hold a batch of matrices."""

    name = "midpoint-radius"

    def __init__(self, mid: Array, rad: Array | None = None) -> None:
        self.mid = mid
        self.rad = zeros(mid.shape) if rad is None else rad

    @staticmethod
    def of(value: Arithmetic) -> Ball:
        """Enclose a set of any arithmetic."""
        ball = value.ball()
        return ball if isinstance(ball, Ball) else Ball(ball.mid, ball.rad)

    @classmethod
    def checked(cls, mid: Array, rad: Array) -> Ball:
        """Make the entries that overflowed unbounded. `rad` must hold mid's rounding error."""
        if rad.max(initial=0.0) < SAFE_HIGH:
            return cls(mid, rad)
        finite = np.isfinite(mid) & np.isfinite(rad)
        return cls(np.where(finite, mid, 0.0), np.where(finite, rad, np.inf))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.mid.shape

    @property
    def is_complex(self) -> bool:
        return self.mid.dtype.kind == "c"

    @cached_property
    def size(self) -> Array:
        """An upper bound on |mid|."""
        return modulus(self.mid)

    def constant(self, values: Array) -> Ball:
        return Ball(values.astype(complex) if self.is_complex else values)

    def like(self, other: Arithmetic) -> Ball:
        return Ball.of(other)

    def ball(self) -> Ball:
        return self

    def magnitude(self) -> Array:
        return np.where(self.rad == 0, self.size, (self.size + self.rad) * inflation(1))

    def grow(self, radii: Array | float) -> Ball:
        return Ball(self.mid, (self.rad + radii) * inflation(1))

    def transposed(self) -> Ball:
        return Ball(transposed(self.mid), transposed(self.rad))

    def mirrored(self) -> Self:
        """Symmetric bounds, from the narrower of each entry and its mirror image."""
        ahead = (self.rad < self.rad.T) | (
            (self.rad == self.rad.T) & np.tri(len(self.rad), dtype=bool)
        )
        return type(self)(np.where(ahead, self.mid, self.mid.T), np.minimum(self.rad, self.rad.T))

    def union(self, other: Ball) -> Ball:
        mid = np.asarray(self.mid / 2 + other.mid / 2)
        reach = [add_up(distance_up(mid, disc.mid), disc.rad) for disc in (self, other)]
        return Ball(mid, np.asarray(np.maximum(*reach)))

    def intersection(self, other: Ball) -> Ball:
        """The smaller of each two discs."""
        mid = np.where(self.rad <= other.rad, self.mid, other.mid)
        return Ball(mid, np.asarray(np.minimum(self.rad, other.rad)))

    def __getitem__(self, index: object) -> Ball:
        return Ball(np.asarray(self.mid[index]), np.asarray(self.rad[index]))  # type: ignore[call-overload]

    def __neg__(self) -> Ball:
        return Ball(-self.mid, self.rad)

    def __add__(self, other: Ball) -> Ball:
        mid = self.mid + other.mid
        rad = times_up(gamma(1), modulus(mid)) + self.rad + other.rad
        return Ball.checked(mid, rad * inflation(4))

    def __mul__(self, other: Ball) -> Ball:
        """The entrywise product."""
        error = gamma(3 if self.is_complex or other.is_complex else 1)
        reach = other.size + other.rad
        rad = self.size * (times_up(error, other.size) + other.rad) + self.rad * reach
        own_reach = self.size + self.rad
        rad = np.where((own_reach == 0) | (reach == 0), 0.0, (rad + 4 * ETA) * inflation(6))
        return Ball.checked(self.mid * other.mid, rad)

    def _scale(self, factor: Scalar) -> Ball:
        mid, rad = to_ball(factor)
        return self * Ball(np.asarray(mid), np.asarray(rad))

    def combine(self, terms: Iterable[tuple[Scalar, Ball]]) -> Ball:
        """One error bound for the whole sum. A term added later is rounded less often."""
        terms = list(terms)
        mid = self.mid
        rad = self.rad + gamma(len(terms)) * self.size
        for later, (factor, matrix) in enumerate(terms, -len(terms)):
            checkpoint()
            centre, doubt = to_ball(factor)
            size = abs(centre.real) + abs(centre.imag)
            error = gamma((3 if isinstance(centre, complex) else 1) - later)
            mid = mid + centre * matrix.mid
            rad = rad + ((doubt + error * size + ETA) * matrix.size + (size + doubt) * matrix.rad)
        if not rad.min(initial=1.0) >= SAFE_LOW:
            present = functools.reduce(
                np.logical_or, (x for _, m in terms for x in (m.size, m.rad)), self.size != 0
            )
            rad += np.where(present, 4 * len(terms) * ETA, 0.0)
        rad *= inflation(len(terms) + 8)
        return Ball.checked(mid, rad)

    def shift(self, amount: Scalar) -> Ball:
        steps = np.arange(self.shape[-1])
        index = (..., steps, steps)
        diagonal = self[index] + Ball(*map(np.asarray, to_ball(amount)))
        mid, rad = self.mid.astype(diagonal.mid.dtype), self.rad.copy()
        mid[index], rad[index] = diagonal.mid, diagonal.rad
        return Ball(mid, rad)

    def _scale_binary(self, factor: float | Array) -> Ball:
        mid, rad = self.mid * factor, self.rad * factor
        inexact = (mid * (1 / factor) != self.mid) | (rad * (1 / factor) != self.rad)
        if not inexact.any():
            return Ball(mid, rad)
        rad = np.where(inexact, add_up(rad, 2 * ETA), rad)
        return Ball.checked(mid, np.where(np.isfinite(mid), rad, np.inf))

    def __matmul__(self, other: Ball) -> Ball:
        checkpoint()
        terms = self.shape[-1]
        error = gamma(3 * terms if self.is_complex or other.is_complex else terms)
        if other is self and terms > AFFORDABLE_SIZE and self._has_symmetric_bounds():
            mid = self.mid @ self.mid.T  # which BLAS does in half the time
            rad = (self.size + times_up(0.5, self.rad)) @ (
                times_up(error / 2, self.size) + self.rad
            )
            rad = rad + rad.T
        else:
            mid = self.mid @ other.mid
            rad = self.size @ (times_up(error, other.size) + other.rad)
            if self.rad.any():
                rad += self.rad @ (other.size + other.rad)
        if not rad.min(initial=1.0) >= SAFE_LOW:  # also if an overflow elsewhere left a NaN
            rad += 4 * terms * ETA * touched(self.size + self.rad, other.size + other.rad)
        rad *= inflation(terms + 10)
        if not rad.max(initial=0.0) < SAFE_HIGH:
            return self._unbounded_product(other) or Ball.checked(mid, rad)
        if terms > AFFORDABLE_SIZE and self.is_wide and other.is_wide:
            return self._recentred(other, Ball(mid, rad))
        return Ball(mid, rad)

    def _has_symmetric_bounds(self) -> bool:
        mid, rad = self.mid, self.rad
        pairs = ((mid[0], mid[..., 0]), (mid, mid.T), (rad, rad.T))  # the first settles most cases
        return mid.ndim == 2 and all(np.array_equal(*pair) for pair in pairs)

    @cached_property
    def is_wide(self) -> bool:
        """Whether a midpoint-radius product would be visibly wider than an endpoint product."""
        return not self.is_complex and bool(self.rad.max() > WIDE * self.size.max())

    def _recentred(self, other: Ball, product: Ball) -> Ball:
        """Pull in the end nearer to zero, after Rump: exact unless both factors straddle zero."""
        left, right = (np.copysign(np.minimum(x.size, x.rad), x.mid) for x in (self, other))
        moved = product + Ball(left) @ Ball(right)
        terms = self.shape[-1]
        gain = np.maximum(np.abs(left) @ np.abs(right) / inflation(terms + 2) - terms * ETA, 0)
        return Ball(moved.mid, (moved.rad - gain) * inflation(1))

    def _unbounded_product(self, other: Ball) -> Ball | None:
        """The product if a factor has unbounded entries, which then spoil only what they touch."""
        left, right = np.isinf(self.rad), np.isinf(other.rad)
        if not (left.any() or right.any()):
            return None
        product = Ball(self.mid, np.where(left, 0.0, self.rad)) @ Ball(
            other.mid, np.where(right, 0.0, other.rad)
        )
        spoilt = touched(left, other.size + other.rad) | touched(self.size + self.rad, right)
        return Ball.checked(product.mid, np.where(spoilt, np.inf, product.rad))

    def _optimal_square(self) -> Ball:
        """Write a_ij (a_ii + a_jj) with one a_ij; Kosheleva et al., as in Frommer and Hashemi."""
        index = np.arange(self.shape[-1])
        diagonal = self[index, index]
        off = Ball(self.mid.copy(), self.rad.copy())
        off.mid[index, index] = off.rad[index, index] = 0
        product = off @ off
        del off
        # The rounding of a_ii + a_jj, and of its product with a_ij, joins the radii.
        radii = diagonal.rad + times_up(gamma(4 if self.is_complex else 2), diagonal.size)
        mid, doubt = np.add.outer(diagonal.mid, diagonal.mid), np.add.outer(radii, radii)
        mid[index, index], doubt[index, index] = diagonal.mid, radii
        rad = (modulus(mid) + doubt) * self.rad
        rad += doubt * self.size
        if not rad.max() < np.inf:  # 0 * inf
            rad[(self.size + self.rad == 0) | (doubt == 0)] = 0
        mid *= self.mid
        mid += product.mid
        rad += product.rad
        rad += gamma(1) * modulus(mid)
        if not rad.min() >= SAFE_LOW:
            rad += 5 * np.minimum(self.size + self.rad + product.rad, ETA)
        rad *= inflation(10)
        return Ball.checked(mid, rad)
