"""Affine forms: matrices that remember, to first order, how they depend on each uncertainty."""

from __future__ import annotations

import numpy as np

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.rounding import (
    ETA,
    Array,
    gamma,
    inflation,
    matmul_up,
    modulus,
    times_up,
)
from ivexpm.arithmetic.scalars import Scalar, to_ball
from ivexpm.arithmetic.sets.ball import Ball


class Affine(Arithmetic):
    """A function of theta that lies in base + sum(theta_k * generators[..., k]) for |theta_k| <= 1.

    Operands share their theta. Leading axes hold a batch, and the radius of `base` holds the
    terms of higher order and all rounding.
    """

    name = "affine forms"

    def __init__(self, base: Ball, generators: Array) -> None:
        count = generators.shape[-1]
        spread = (modulus(generators) @ np.ones(count)) * inflation(count)
        if not spread.max(initial=0.0) < np.inf:
            finite = np.isfinite(spread)
            generators = np.where(finite[..., None], generators, 0.0)
            base, spread = base.grow(np.where(finite, 0.0, np.inf)), np.where(finite, spread, 0.0)
        self.base = base
        self.generators = generators
        self.spread = spread  # bounds the linear part

    @classmethod
    def from_balls(cls, base: Ball, generators: Ball) -> Affine:
        """The form whose generators are only known to lie in `generators`."""
        doubt = generators.rad.sum(axis=-1) * inflation(generators.shape[-1])
        return cls(base.grow(doubt), generators.mid)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.base.shape

    @property
    def is_complex(self) -> bool:
        return self.base.is_complex

    def constant(self, values: Array) -> Affine:
        return Affine(
            self.base.constant(values), np.zeros((*values.shape, self.generators.shape[-1]))
        )

    def ball(self) -> Ball:
        return self.base.grow(self.spread)

    def complexified(self) -> Affine:
        return self._with_base(Ball(self.base.mid.astype(complex), self.base.rad))

    def grow(self, radii: Array | float) -> Affine:
        return self._with_base(self.base.grow(radii))

    def shift(self, amount: Scalar) -> Affine:
        return self._with_base(self.base.shift(amount))

    def __neg__(self) -> Affine:
        return Affine(-self.base, -self.generators)

    def __add__(self, other: Affine) -> Affine:
        total = Affine(self.base + other.base, self.generators + other.generators)
        return total.grow(times_up(gamma(1), total.spread))

    def _scale(self, factor: Scalar) -> Affine:
        mid, rad = to_ball(factor)
        doubt = (rad + gamma(3) * (abs(mid.real) + abs(mid.imag)) + ETA) * inflation(4)
        error = self._with_underflow(times_up(doubt, self.spread), 1)
        return Affine((factor * self.base).grow(error), self.generators * mid)

    def _scale_binary(self, factor: float | Array) -> Affine:
        error = self._with_underflow(np.minimum(self.spread, ETA), 1)
        generators = self.generators * np.asarray(factor)[..., None]
        return Affine(self.base._scale_binary(factor).grow(error), generators)

    def __matmul__(self, other: Affine) -> Affine:
        left, right = self.base, other.base
        *batch, terms, columns, count = other.generators.shape
        generators = left.mid @ other.generators.reshape(*batch, terms, columns * count)
        generators = generators.reshape(*generators.shape[:-1], columns, count)
        generators = generators + right.mid.swapaxes(-1, -2)[..., None, :, :] @ self.generators
        error = gamma((3 if self.is_complex or other.is_complex else 1) * terms + 1)
        rest = matmul_up(
            self.spread, other.spread + right.rad + times_up(error, right.size)
        ) + matmul_up(left.rad + times_up(error, left.size), other.spread)
        return Affine((left @ right).grow(self._with_underflow(rest, 2 * terms)), generators)

    def _with_base(self, base: Ball) -> Affine:
        form = Affine.__new__(Affine)
        form.base, form.generators, form.spread = base, self.generators, self.spread
        return form

    def _with_underflow(self, error: Array, products: int) -> Array:
        """Inflate `error`, and add what that many products in each generator can lose."""
        lost = 2 * products * self.generators.shape[-1]
        return (error + lost * np.minimum(error, ETA)) * inflation(6)
