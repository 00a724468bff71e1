"""Polynomials in one variable whose coefficients are sets of matrices, in any arithmetic.

The coefficients stand one below another in a single tall matrix. An operation on the polynomial
is then one operation of the arithmetic, which also accounts for all rounding.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from ivexpm.arithmetic.base import M
from ivexpm.arithmetic.extended.multiprecision import Multiprecision
from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.affine import Affine
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints

# Terms of one product. It bounds the memory of an endpoint product, which forms them all at once.
PRODUCT_TERMS = 2**20


@dataclass(frozen=True)
class StackedPolynomial(Generic[M]):
    """c_0 + c_1 x + ..., where each coefficient is `height` rows of `tall`."""

    tall: M
    height: int

    @classmethod
    def constant(cls, matrix: M) -> StackedPolynomial[M]:
        return cls(matrix, matrix.shape[0])

    def coefficients(self) -> list[M]:
        return cut(self.tall, self.height)

    def __matmul__(self, matrix: M) -> StackedPolynomial[M]:
        step = max(PRODUCT_TERMS // matrix.shape[0] ** 2, self.height)
        products = [rows @ matrix for rows in cut(self.tall, step)]
        return StackedPolynomial(stacked(products), self.height)

    def __add__(self, other: StackedPolynomial[M]) -> StackedPolynomial[M]:
        return self._plus(other, offset=0)

    def plus_x_times(self, other: StackedPolynomial[M]) -> StackedPolynomial[M]:
        """self(x) + x other(x)."""
        return self._plus(other, offset=self.height)

    def rows_times(self, factors: Any) -> StackedPolynomial[M]:
        """Multiply each row of every coefficient by its entry of a column from `fractions`."""
        repeats = self.tall.shape[0] // self.height
        column = _rearranged(lambda x: np.tile(x, (repeats, 1)), factors)
        tall: Any = self.tall
        if isinstance(tall, Affine):
            tall = Affine.from_balls(tall.base * column, Ball(tall.generators) * column[..., None])
        else:
            tall = tall * column
        return StackedPolynomial(tall, self.height)

    def _plus(self, other: StackedPolynomial[M], offset: int) -> StackedPolynomial[M]:
        """Add `other`, moved down by `offset` rows. Rows that only one of them has are copied."""
        mine, theirs = self.tall, other.tall
        shared = min(mine.shape[0] - offset, theirs.shape[0])
        parts = [_rows(mine, 0, offset)] if offset else []
        if shared:
            parts.append(_rows(mine, offset, offset + shared) + _rows(theirs, 0, shared))
        if offset + shared < mine.shape[0]:
            parts.append(_rows(mine, offset + shared, None))
        if shared < theirs.shape[0]:
            parts.append(_rows(theirs, shared, None))
        return StackedPolynomial(stacked(parts), self.height)


def fractions(numerators: Array, denominator: int, like: M) -> Any:
    """Enclose a column of fractions, as precisely as the arithmetic of `like` can."""
    column = numerators.astype(float)[:, None]
    if isinstance(like, Ball | Affine):
        return Ball(column) / denominator
    return like.constant(column) / denominator


def stacked(matrices: list[M]) -> M:
    """The matrices, one below another."""
    if len(matrices) == 1:
        return matrices[0]
    return _rearranged(lambda *arrays: np.concatenate(arrays), *matrices)


def cut(tall: M, height: int) -> list[M]:
    """Undo `stacked`."""
    return [_rows(tall, start, start + height) for start in range(0, tall.shape[0], height)]


def _rows(matrix: M, start: int, stop: int | None) -> M:
    return _rearranged(lambda x: x[start:stop], matrix)


def _rearranged(change: Callable[..., Array], *values: M) -> M:
    """Select or join rows in each of the arrays that represent the values."""
    first = values[0]

    def changed(name: str) -> Array:
        return change(*(getattr(value, name) for value in values))

    result: Any
    if isinstance(first, Affine):
        base = _rearranged(change, *(value.base for value in values))  # type: ignore[attr-defined]
        result = Affine(base, changed("generators"))
    elif isinstance(first, Multiprecision):
        result = Multiprecision(changed("entries"), first.bits)
    elif isinstance(first, Endpoints):
        result = Endpoints(changed("lower"), changed("upper"))
    else:
        assert isinstance(first, Ball)
        result = Ball(changed("mid"), changed("rad"))
    return result
