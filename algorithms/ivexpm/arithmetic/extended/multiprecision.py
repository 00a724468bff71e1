"""Endpoint arithmetic at any precision and with no overflow, on mpmath's intervals."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
from mpmath import libmp

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.numbers.conversion import enclose_parts, rectangle_to_disc
from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.scalars import Scalar, as_disc, interval_context
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints, boxed
from ivexpm.interruption import checkpoint


def _each(function: Callable[..., Any], *arrays: Any) -> Array:
    return np.frompyfunc(function, len(arrays), 1)(*arrays)


class Multiprecision(Arithmetic):
    """An array of mpmath intervals, or of rectangles for a complex matrix."""

    name = "mpmath intervals"

    def __init__(self, entries: Array, bits: int) -> None:
        self.entries = np.asarray(entries, object)  # NumPy unwraps a result without axes
        self.bits = bits
        self.context = interval_context(bits)

    @classmethod
    def of(cls, box: Ball | Endpoints, bits: int) -> Multiprecision:
        context = interval_context(bits)
        if isinstance(box, Endpoints):
            return cls(_each(lambda a, b: context.mpf((a, b)), box.lower, box.upper), bits)
        convert = (lambda z: context.mpc(z.real, z.imag)) if box.is_complex else context.mpf
        return cls(_each(convert, box.mid), bits).grow(box.rad)

    def _new(self, entries: Array) -> Multiprecision:
        return Multiprecision(entries, self.bits)

    def with_bits(self, bits: int) -> Multiprecision:
        """The same entries, in an arithmetic that rounds its results to `bits` bits."""
        if bits == self.bits:
            return self
        return Multiprecision(self.entries, bits)._by_parts(lambda ends: ends)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.entries.shape

    @functools.cached_property
    def is_complex(self) -> bool:
        return any(_is_rectangle(x) for x in self.entries.flat)

    def constant(self, values: Array) -> Multiprecision:
        point = self._point(values)
        return point.complexified() if self.is_complex else point

    def _point(self, values: Array) -> Multiprecision:
        if values.dtype.kind == "O":  # mpmath numbers
            mpf, mpc = self.context.mpf, self.context.mpc
            return self._new(
                _each(lambda z: mpc(z.real, z.imag) if z.imag else mpf(z.real), values)
            )
        return Multiprecision.of(Ball(values), self.bits)

    def diagonal_of(self, scalars: Sequence[Scalar]) -> Multiprecision:
        entries = self.zero().entries
        for k, scalar in enumerate(scalars):
            entries[k, k] += self._number(scalar)
        return self._new(entries)

    def ball(self) -> Ball:
        real, imaginary = enclose_parts(self.entries)
        if not self.is_complex:
            return real.ball()
        return rectangle_to_disc(real, imaginary or real.zero())

    def real_bounds(self) -> tuple[Array, Array] | None:
        return None if self.is_complex else enclose_parts(self.entries)[0].real_bounds()

    def like(self, other: Arithmetic) -> Multiprecision:
        return (
            other
            if isinstance(other, Multiprecision)
            else Multiprecision.of(boxed(other), self.bits)
        )

    def magnitude(self) -> Array:
        return boxed(self).magnitude()

    def midpoint(self) -> Multiprecision:
        return self._by_parts(lambda x: (libmp.mpi_mid(x, self.bits),) * 2)

    def point_product(self, other: Multiprecision) -> Multiprecision:
        return (self.midpoint() @ other.midpoint()).midpoint()

    def ends(self) -> tuple[Multiprecision, Multiprecision]:
        return self._by_parts(lambda x: (x[0], x[0])), self._by_parts(lambda x: (x[1], x[1]))

    def transposed(self) -> Multiprecision:
        return self._new(self.entries.T)

    def union(self, other: Multiprecision) -> Multiprecision:
        return self._by_parts(lambda x, y: (_sorted(x[0], y[0])[0], _sorted(x[1], y[1])[1]), other)

    def intersection(self, other: Multiprecision) -> Multiprecision:
        return self._by_parts(lambda x, y: (_sorted(x[0], y[0])[1], _sorted(x[1], y[1])[0]), other)

    def inverted(self) -> Array:
        """Where an `intersection` came out empty."""
        return np.asarray(
            _each(lambda z: any(libmp.mpf_gt(*x._mpi_) for x in (z.real, z.imag)), self.entries),
            bool,
        )

    def real_part_of(self, other: Arithmetic) -> Multiprecision:
        assert isinstance(other, Multiprecision)
        return self._new(_each(lambda z: z.real, other.entries))

    def grow(self, radii: Array | float) -> Multiprecision:
        return self.widen(Decimal(1), np.broadcast_to(radii, self.shape))

    def widen(self, radius: Decimal, weights: Array | None = None) -> Multiprecision:
        context = self.context
        bound = context.mpf("inf") if radius.is_infinite() else self._decimal(radius)
        unit = context.mpf((-1, 1))
        unit = context.mpc(unit, unit) if self.is_complex else unit
        spread = unit * bound

        def grown(x: Any, weight: float) -> Any:
            return x + spread * weight if weight else x

        return self._new(_each(grown, self.entries, 1.0 if weights is None else weights))

    def complexified(self) -> Multiprecision:
        return self._new(_each(lambda z: self.context.mpc(z.real, z.imag), self.entries))

    def shift(self, amount: Scalar) -> Multiprecision:
        entries, number = self.entries.copy(), self._number(amount)
        for k in range(len(entries)):
            entries[k, k] += number
        return self._new(entries)

    def __getitem__(self, index: Any) -> Multiprecision:
        return self._new(self.entries[index])

    def __mul__(self, other: Multiprecision) -> Multiprecision:
        """The entrywise product."""
        return self._new(self.entries * other.entries)

    def __neg__(self) -> Multiprecision:
        return self._new(-self.entries)

    def __add__(self, other: Multiprecision) -> Multiprecision:
        return self._new(self.entries + other.entries)

    def __matmul__(self, other: Multiprecision) -> Multiprecision:
        product = np.empty((self.shape[0], other.shape[1]), object)
        for i, row in enumerate(self.entries):
            checkpoint()
            product[i] = row @ other.entries
        return self._new(product)

    def _scale(self, factor: Scalar) -> Multiprecision:
        number = self._number(factor)
        return self._new(_each(lambda x: x * number, self.entries))

    def _scale_binary(self, factor: float | Array) -> Multiprecision:
        return self._new(_each(lambda x, y: x * y, self.entries, factor))

    def _optimal_square(self) -> Multiprecision:
        off, diagonal = self.entries.copy(), self.entries.diagonal()
        np.fill_diagonal(off, self.context.mpf(0))
        own = (diagonal[:, None] + diagonal[None, :]) * off
        np.fill_diagonal(own, [x * x if _is_rectangle(x) else x**2 for x in diagonal])
        return self._new(off) @ self._new(off) + self._new(own)

    def as_mpmath(self) -> Any:
        """The entries, with all their bits, as a matrix of mpmath's global interval context."""
        iv = mpmath.iv

        def make(x: Any) -> Any:
            return iv.make_mpc(x._mpci_) if _is_rectangle(x) else iv.make_mpf(x._mpi_)

        return iv.matrix(_each(make, self.entries).tolist())

    def _number(self, value: Scalar) -> Any:
        disc = as_disc(value)
        real = self._around(disc.real, disc.radius)
        return (
            real
            if disc.imag is None
            else self.context.mpc(real, self._around(disc.imag, disc.radius))
        )

    def _around(self, centre: Fraction, radius: Fraction) -> Any:
        ends = ((centre - radius, libmp.round_floor), (centre + radius, libmp.round_ceiling))
        return self.context.make_mpf(
            tuple(
                libmp.from_rational(x.numerator, x.denominator, self.bits, way) for x, way in ends
            )
        )

    def _decimal(self, value: Decimal) -> Any:
        """By way of digits and exponent, since the exact fraction can have millions of digits."""
        _, digits, exponent = value.as_tuple()
        return int("".join(map(str, digits))) * self.context.mpf(10) ** exponent

    def _by_parts(self, rule: Callable[..., tuple], *others: Multiprecision) -> Multiprecision:
        """Apply a rule on pairs of raw endpoints to the real and the imaginary parts."""

        def apply(*values: Any) -> Any:
            real = rule(*(x.real._mpi_ for x in values))
            if not any(_is_rectangle(x) for x in values):
                return self.context.make_mpf(real)
            return self.context.make_mpc((real, rule(*(x.imag._mpi_ for x in values))))

        return self._new(_each(apply, self.entries, *(other.entries for other in others)))


def _sorted(a: tuple, b: tuple) -> tuple[tuple, tuple]:
    return (a, b) if libmp.mpf_le(a, b) else (b, a)


def _is_rectangle(x: Any) -> bool:
    return not hasattr(x, "_mpi_")
