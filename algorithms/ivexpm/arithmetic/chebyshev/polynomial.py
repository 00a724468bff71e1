"""The arithmetic of matrix polynomials with a remainder, also known as Chebyshev models."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.chebyshev.products import Factor, multiply
from ivexpm.arithmetic.chebyshev.terms import (
    MAX_DEGREE,
    Effort,
    Keys,
    Terms,
    TooComplex,
    is_linear,
    linear_index,
)
from ivexpm.arithmetic.rounding import Array, inflation, matmul_up, modulus, sum_up
from ivexpm.arithmetic.scalars import Scalar
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.interruption import checkpoint


@dataclass(frozen=True, eq=False)
class Polynomial(Arithmetic):
    """A matrix function of θ that is within `rest` of `terms` for all θ in [-1, 1]^p.

    Operands share their θ. A product moves its smallest terms into the rest, as long as the sum of
    `costs` times what is moved stays below 1; that choice is free, and cannot affect soundness.
    """

    name = "Chebyshev polynomials"

    terms: Terms
    rest: Array
    costs: Array
    effort: Effort

    @classmethod
    def linear(cls, base: Ball, slopes: Ball, costs: Array, effort: Effort) -> Polynomial:
        """base + sum(θ_k slopes[k])."""
        count = len(slopes.mid)
        degrees = np.eye(count + 1, count, -1, np.int64)
        coefficients = Ball(
            np.concatenate([base.mid[None], slopes.mid]),
            np.concatenate([base.rad[None], slopes.rad]),
        )
        present = np.flatnonzero(coefficients.mid.any(axis=(1, 2)) | ~degrees.any(axis=1))
        terms = Terms(degrees, coefficients.mid).take(present)
        return cls(terms, sum_up(coefficients.rad, axis=0), costs, effort)

    @classmethod
    def without_variables(cls, value: Ball, effort: Effort) -> Polynomial:
        terms = Terms(np.zeros((1, 0), np.int64), value.mid[None])
        return cls(terms, np.array(value.rad), np.zeros(value.shape), effort)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.rest.shape

    @property
    def is_complex(self) -> bool:
        return self.terms.coefficients.dtype.kind == "c"

    @cached_property
    def _factor(self) -> Factor:
        return Factor.of(self.terms)

    def with_costs(self, costs: Array) -> Polynomial:
        return replace(self, costs=costs)

    def constant(self, values: Array) -> Polynomial:
        values = values.astype(complex if self.is_complex or np.iscomplexobj(values) else float)
        terms = Terms(self.terms.degrees[:1], values[None])
        return replace(self, terms=terms, rest=np.zeros(values.shape))

    def ball(self) -> Ball:
        spread = sum_up(self._factor.sizes[1:], axis=0)
        return Ball.checked(self.terms.coefficients[0], (self.rest + spread) * inflation(1))

    def grow(self, radii: Array | float) -> Polynomial:
        return replace(self, rest=(self.rest + radii) * inflation(1))

    def real_part(self) -> Polynomial:
        return replace(self, terms=Terms(self.terms.degrees, self.terms.coefficients.real.copy()))

    def complexified(self) -> Polynomial:
        degrees, coefficients = self.terms
        return replace(self, terms=Terms(degrees, coefficients.astype(complex)))

    def times_pattern(self, pattern: Array) -> Polynomial:
        """This 1 x 1 polynomial in each entry where `pattern` is true, and 0 elsewhere."""
        degrees, coefficients = self.terms
        terms = Terms(degrees, np.where(pattern, coefficients, 0))
        return replace(self, terms=terms, rest=np.where(pattern, self.rest, 0.0))

    def rearranged(self, move: Callable[[Array], Array]) -> Polynomial:
        """The entries after `move`, which selects, repeats or reshapes along the last two axes."""
        terms = Terms(self.terms.degrees, move(self.terms.coefficients))
        return replace(self, terms=terms, rest=move(self.rest))

    def __getitem__(self, index: tuple[Any, Any]) -> Polynomial:
        return self.rearranged(lambda x: x[(..., *index)])

    def reshaped(self, rows: int, columns: int) -> Polynomial:
        return self.rearranged(lambda x: x.reshape(*x.shape[:-2], rows, columns))

    def joined(self, others: Sequence[Polynomial], axis: int) -> Polynomial:
        """This and the others, below one another (axis 0) or side by side (axis 1)."""
        parts = [self, *others]
        degrees, coefficients = aligned(parts)
        terms = Terms(degrees, np.concatenate(coefficients, axis + 1))
        return replace(self, terms=terms, rest=np.concatenate([x.rest for x in parts], axis))

    def __neg__(self) -> Polynomial:
        return replace(self, terms=Terms(self.terms.degrees, -self.terms.coefficients))

    def __add__(self, other: Polynomial) -> Polynomial:
        degrees, (left, right) = aligned([self, other])
        rest = (self.rest + other.rest) * inflation(1)
        return self._from_balls(degrees, Ball(left) + Ball(right), rest)

    def shift(self, amount: Scalar) -> Polynomial:
        degrees, coefficients = self.terms
        constant = Ball(coefficients[0], self.rest).shift(amount)
        shifted = np.concatenate([constant.mid[None], coefficients[1:]])
        return replace(self, terms=Terms(degrees, shifted), rest=constant.rad)

    def _scale(self, factor: Scalar) -> Polynomial:
        return self._from_balls(self.terms.degrees, self._balls()._scale(factor), 0.0)

    def _scale_binary(self, factor: float | Array) -> Polynomial:
        return self._from_balls(self.terms.degrees, self._balls()._scale_binary(factor), 0.0)

    def _balls(self) -> Ball:
        """The coefficients, with the rest as the radius of the constant."""
        radii = np.zeros(self.terms.coefficients.shape)
        radii[0] = self.rest
        return Ball(self.terms.coefficients, radii)

    def _from_balls(self, degrees: Array, coefficients: Ball, rest: Array | float) -> Self:
        doubt = (sum_up(coefficients.rad, axis=0) + rest) * inflation(1)
        return replace(self, terms=Terms(degrees, coefficients.mid), rest=doubt)

    def __matmul__(self, other: Polynomial) -> Self:
        """(P + E)(Q + F) = PQ + PF + E(Q + F)."""
        checkpoint()
        if len(other.terms.degrees) == 1:
            return self._times_constant(Ball(other.terms.coefficients[0], other.rest))
        product = multiply(self._factor, other._factor, self.costs, self.effort)
        terms, dropped = _truncated(product.terms, self.costs)
        rest = (
            matmul_up(product.left_bound, other.rest)
            + matmul_up(self.rest, product.right_bound + other.rest)
            + product.error
            + dropped
        ) * inflation(5)
        if not (np.isfinite(rest).all() and np.isfinite(terms.coefficients).all()):
            raise TooComplex
        if terms.degrees.max(initial=0) > MAX_DEGREE:
            raise TooComplex
        return replace(self, terms=terms, rest=rest)

    def _times_constant(self, factor: Ball) -> Self:
        balls, count = self._balls(), len(self.terms.degrees)
        product = Ball(*(x.reshape(-1, self.shape[1]) for x in (balls.mid, balls.rad))) @ factor
        self.effort.spent += product.mid.size * (10 + self.shape[1] / 3)
        if not np.isfinite(product.rad).all():
            raise TooComplex
        shape = (count, self.shape[0], factor.shape[1])
        balls = Ball(product.mid.reshape(shape), product.rad.reshape(shape))
        return self._from_balls(self.terms.degrees, balls, 0.0)

    def between(self, left: Ball, right: Ball) -> Polynomial:
        """left @ self @ right."""

        def transposed(x: Polynomial) -> Polynomial:
            return x.rearranged(lambda values: np.ascontiguousarray(values.swapaxes(-1, -2)))

        return transposed(transposed(self)._times_constant(left.transposed()))._times_constant(
            right
        )

    def truncated(self, costs: Array) -> Polynomial:
        terms, dropped = _truncated(self.terms, costs)
        return replace(self, terms=terms, rest=(self.rest + dropped) * inflation(1))

    def typical_sizes(self) -> Array:
        """About the root mean square of each entry. The sum of the terms can be far larger."""
        return np.hypot.reduce(self._factor.sizes, axis=0) + self.rest

    def curvatures(self) -> Array:
        """For each variable, a measure of how much of the degree is due to it."""
        weights = self._factor.sizes.reshape(len(self.terms.degrees), -1) @ self.costs.ravel()
        return np.nan_to_num(weights) @ self.terms.degrees**2


def aligned(parts: Sequence[Polynomial]) -> tuple[Array, list[Array]]:
    """The degrees that occur in any part, and each part's coefficients for them."""
    if all(part.terms.degrees is parts[0].terms.degrees for part in parts):
        return parts[0].terms.degrees, [part.terms.coefficients for part in parts]
    degrees, places = _all_degrees(parts)
    spread = []
    for part in parts:
        own, places = np.split(places, [len(part.terms.degrees)])
        spread.append(np.zeros((len(degrees), *part.shape), part.terms.coefficients.dtype))
        spread[-1][own] = part.terms.coefficients
    return degrees, spread


def assembled(cells: Sequence[Polynomial], layout: Array, most_terms: int) -> Polynomial:
    """The matrix whose entry (i, j) is the 1 x 1 `cells[layout[i, j]]`, or 0 where that is -1.

    Only the largest `most_terms` terms are kept. The others join the rest.
    """
    degrees, places = _all_degrees(cells)
    coefficients = np.concatenate([cell.terms.coefficients.ravel() for cell in cells])
    weights = np.bincount(places, modulus(coefficients))
    weights[0] = np.inf
    is_kept = np.zeros(len(degrees), bool)
    is_kept[np.argsort(-weights, kind="stable")[:most_terms]] = True
    rows = np.cumsum(is_kept) - 1
    table = np.zeros((rows[-1] + 1, len(cells) + 1), coefficients.dtype)
    rests = np.zeros(len(cells) + 1)
    for k, cell in enumerate(cells):
        checkpoint()
        own, places = np.split(places, [len(cell.terms.degrees)])
        values, stays = cell.terms.coefficients.ravel(), is_kept[own]
        table[rows[own[stays]], k] = values[stays]
        rests[k] = (cell.rest.item() + sum_up(modulus(values[~stays]), axis=0)) * inflation(1)
    terms = Terms(degrees[is_kept], table.take(layout, axis=1))
    return replace(cells[0], terms=terms, rest=rests[layout])


def _all_degrees(parts: Sequence[Polynomial]) -> tuple[Array, Array]:
    """The degrees that occur in any part, and the place among them of each part's terms in turn."""
    degrees = np.concatenate([part.terms.degrees for part in parts])
    keys = linear_index(degrees) if is_linear(degrees) else Keys(degrees.max(axis=0)).pack(degrees)
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    return degrees[first], places


def _truncated(terms: Terms, costs: Array) -> tuple[Terms, Array]:
    """Drop the cheapest terms up to a total cost of 1, and bound their sum."""
    sizes = modulus(terms.coefficients)
    prices = sizes.reshape(len(sizes), -1) @ costs.ravel()
    prices[0] = np.inf
    order = np.argsort(prices)
    cheap = np.zeros(len(prices), bool)
    cheap[order[np.cumsum(prices[order]) <= 1]] = True
    return terms.take(~cheap), sum_up(sizes[cheap], axis=0)
