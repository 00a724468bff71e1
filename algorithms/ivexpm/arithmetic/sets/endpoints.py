"""Real interval arithmetic on endpoints: the tightest products, at n³ memory and without BLAS."""

from __future__ import annotations

import numpy as np

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.rounding import (
    ETA,
    LARGEST,
    SAFE_HIGH,
    SAFE_LOW,
    Array,
    add_down,
    add_up,
    gamma,
    multiply_outward,
    touched,
    transposed,
)
from ivexpm.arithmetic.scalars import Scalar, to_endpoints
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.interruption import checkpoint


class Endpoints(Arithmetic):
    """Entries between `lower`, which is never +inf, and `upper`, which is never -inf."""

    name = "endpoints"

    def __init__(self, lower: Array, upper: Array) -> None:
        self.lower = lower
        self.upper = upper

    @property
    def shape(self) -> tuple[int, ...]:
        return self.lower.shape

    def constant(self, values: Array) -> Endpoints:
        return Endpoints(values, values)

    def ball(self) -> Ball:
        if self.lower is self.upper and np.isfinite(self.lower).all():
            return Ball(self.lower)
        mid = np.where(self.lower == self.upper, self.lower, self.lower / 2 + self.upper / 2)
        mid = np.where(np.isfinite(mid), mid, 0.0)
        return Ball(mid, np.asarray(np.maximum(add_up(self.upper, -mid), add_up(mid, -self.lower))))

    def real_bounds(self) -> tuple[Array, Array]:
        return self.lower, self.upper

    def inner_radii(self) -> Array:
        """Radii around the midpoints of `ball` that stay within the entries."""
        mid = self.ball().mid
        return np.minimum(add_down(self.upper, -mid), add_down(mid, -self.lower))

    def complexified(self) -> Ball:
        return self.ball()

    def magnitude(self) -> Array:
        return np.maximum(np.abs(self.lower), np.abs(self.upper))

    def grow(self, radii: Array | float) -> Endpoints:
        return Endpoints(add_down(self.lower, -radii), add_up(self.upper, radii))

    def like(self, other: Arithmetic) -> Endpoints:
        box = boxed(other)
        assert isinstance(box, Endpoints)
        return box

    def ends(self) -> tuple[Endpoints, Endpoints]:
        return self.constant(self.lower), self.constant(self.upper)

    def transposed(self) -> Endpoints:
        return Endpoints(transposed(self.lower), transposed(self.upper))

    def union(self, other: Endpoints) -> Endpoints:
        ends = np.minimum(self.lower, other.lower), np.maximum(self.upper, other.upper)
        return Endpoints(*map(np.asarray, ends))

    def intersection(self, other: Endpoints) -> Endpoints:
        ends = np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper)
        return Endpoints(*map(np.asarray, ends))

    def __getitem__(self, index: object) -> Endpoints:
        return Endpoints(np.asarray(self.lower[index]), np.asarray(self.upper[index]))  # type: ignore[call-overload]

    def __neg__(self) -> Endpoints:
        return Endpoints(-self.upper, -self.lower)

    def __add__(self, other: Endpoints) -> Endpoints:
        return Endpoints(add_down(self.lower, other.lower), add_up(self.upper, other.upper))

    def __mul__(self, other: Endpoints) -> Endpoints:
        """The entrywise product."""
        axes = max(len(self.shape), len(other.shape))
        left = np.array([self.lower, self.lower, self.upper, self.upper])
        right = np.array([other.lower, other.upper, other.lower, other.upper])
        left, right = (
            x.reshape(4, *(1,) * (axes + 1 - x.ndim), *x.shape[1:]) for x in (left, right)
        )
        down, up = multiply_outward(left, right)
        return Endpoints(np.asarray(down.min(axis=0)), np.asarray(up.max(axis=0)))

    def _scale(self, factor: Scalar) -> Endpoints:
        lower, upper = to_endpoints(factor)
        return self * Endpoints(np.asarray(lower), np.asarray(upper))

    def _scale_binary(self, factor: float | Array) -> Endpoints:
        lower, upper = self.lower * factor, self.upper * factor
        return Endpoints(
            np.nextafter(lower, -np.inf, out=lower, where=lower / factor != self.lower),
            np.nextafter(upper, np.inf, out=upper, where=upper / factor != self.upper),
        )

    def __matmul__(self, other: Endpoints) -> Endpoints:
        checkpoint()
        terms = self.shape[1]
        if terms == 1:
            return self * other
        left, right = np.array([self.lower, self.upper]), np.array([other.lower, other.upper])
        products = left[:, None, :, :, None] * right[None, :, None, :, :]
        # Negated minima and plain maxima, so that both ends are rounded the same way: up.
        ends = np.array([-products.min(axis=(0, 1)), products.max(axis=(0, 1))])
        if not np.abs(ends).max(initial=0.0) < SAFE_HIGH:
            products[np.isnan(products)] = 0.0  # 0 * inf
            ends = np.array([-products.min(axis=(0, 1)), products.max(axis=(0, 1))])
            ends = np.maximum(ends, -LARGEST / (2 * terms))
        error = (gamma(terms + 1) * np.abs(ends)).sum(axis=2)
        if error.min(initial=1.0) < SAFE_LOW and _least(left) * _least(right) < SAFE_LOW:
            error += 2 * terms * ETA * touched(self.magnitude(), other.magnitude())
        bounds = ends.sum(axis=2) + error
        return Endpoints(0.0 - bounds[0], bounds[1])

    def _optimal_square(self) -> Endpoints:
        """Write a_ij (a_ii + a_jj) with one a_ij; Kosheleva et al., as in Frommer and Hashemi."""
        on_diagonal = np.eye(self.shape[0], dtype=bool)
        off = Endpoints(*np.where(on_diagonal, 0.0, [self.lower, self.upper]))
        ends = np.array([self.lower.diagonal(), self.upper.diagonal()])
        sums = Endpoints(*ends[:, :, None]) + Endpoints(*np.where(on_diagonal, 0.0, ends[:, None]))
        own = sums * self
        own.lower[on_diagonal & (own.lower < 0)] = 0.0  # a square is not negative
        return off @ off + own


def boxed(value: Arithmetic) -> Ball | Endpoints:
    """Enclose a set entry by entry in doubles: discs if complex, else endpoints."""
    bounds = value.real_bounds()
    return Ball.of(value) if bounds is None else Endpoints(*bounds)


def _least(values: Array) -> float:
    return float(np.abs(values).min(initial=np.inf, where=values != 0))
