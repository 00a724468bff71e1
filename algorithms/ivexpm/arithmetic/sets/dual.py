"""Dual numbers over any arithmetic, which carry a Fréchet derivative through a formula."""

from __future__ import annotations

from typing import Generic

from ivexpm.arithmetic.base import Arithmetic, M
from ivexpm.arithmetic.rounding import Array, inflation
from ivexpm.arithmetic.scalars import Scalar
from ivexpm.arithmetic.sets.ball import Ball


class Dual(Arithmetic, Generic[M]):
    """The block matrix [[A, E], [0, A]], whose exponential has L(A, E) in its corner.

    `magnitude` gives the 1- and ∞-norms of that block matrix, and `grow` widens both parts.
    """

    name = "dual numbers"

    def __init__(self, value: M, slope: M) -> None:
        self.value = value
        self.slope = slope

    @property
    def shape(self) -> tuple[int, ...]:
        return self.slope.shape

    def constant(self, values: Array) -> Dual[M]:
        return Dual(self.value.constant(values), self.value.constant(0 * values))

    def ball(self) -> Ball:
        return Ball.of(self.value)

    def magnitude(self) -> Array:
        return (self.value.magnitude() + self.slope.magnitude()) * inflation(1)

    def grow(self, radii: Array | float) -> Dual[M]:
        return Dual(self.value.grow(radii), self.slope.grow(radii))

    def shift(self, amount: Scalar) -> Dual[M]:
        return Dual(self.value.shift(amount), self.slope)

    def __neg__(self) -> Dual[M]:
        return Dual(-self.value, -self.slope)

    def __add__(self, other: Dual[M]) -> Dual[M]:
        return Dual(self.value + other.value, self.slope + other.slope)

    def __matmul__(self, other: Dual[M]) -> Dual[M]:
        return Dual(self.value @ other.value, self.value @ other.slope + self.slope @ other.value)

    def _scale(self, factor: Scalar) -> Dual[M]:
        return Dual(factor * self.value, factor * self.slope)

    def _scale_binary(self, factor: float | Array) -> Dual[M]:
        return Dual(self.value._scale_binary(factor), self.slope._scale_binary(factor))
