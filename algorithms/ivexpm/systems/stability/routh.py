"""Routh's criterion, for a batch of small real families at once.

Unlike a norm, it needs no finer pieces as the damping gets lighter or the system stiffer.
"""

from dataclasses import dataclass

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array, sum_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.interruption import checkpoint
from ivexpm.systems.family import joined


@dataclass(frozen=True)
class Forms:
    """The numbers x₀ + Σ θ_k x_k. Axes: the piece, the place in a list, and k."""

    terms: Ball

    @property
    def spread(self) -> Array:
        return sum_up(self.terms[..., 1:].magnitude(), axis=-1)[..., None]

    def __getitem__(self, places: slice) -> "Forms":
        return Forms(self.terms[:, places])

    def __neg__(self) -> "Forms":
        return Forms(-self.terms)

    def __add__(self, other: "Forms") -> "Forms":
        return Forms(self.terms + other.terms)

    def __mul__(self, other: "Forms") -> "Forms":
        mine, theirs = self.terms, other.terms
        centre = (mine[..., :1] * theirs[..., :1]).grow(upward.product(self.spread, other.spread))
        slopes = mine[..., :1] * theirs[..., 1:] + mine[..., 1:] * theirs[..., :1]
        return Forms(joined([centre, slopes], axis=-1))

    def padded(self, before: int, after: int) -> "Forms":
        widths = ((0, 0), (before, after), (0, 0))
        return Forms(Ball(np.pad(self.terms.mid, widths), np.pad(self.terms.rad, widths)))

    def is_positive(self) -> Array:
        """Of the first in each list."""
        centre = self.terms[:, 0, 0]
        return centre.mid > upward.total(centre.rad, self.spread[:, 0, 0])

    def over(self, divisor: "Forms") -> "Forms":
        """Divide one number by another. It is unbounded unless the divisor is positive."""
        x, y = self.terms.mid, divisor.terms.mid
        quotient = x[..., :1] / y[..., :1]
        slopes = (x[..., 1:] - quotient * y[..., 1:]) / y[..., :1]
        guess = Forms(Ball(np.nan_to_num(np.concatenate([quotient, slopes], axis=-1))))
        # x/y = q + (x - q y)/y for any q.
        residual = sum_up((self + -(guess * divisor)).terms.magnitude(), axis=-1)[..., None]
        doubt = upward.total(divisor.terms.rad[..., :1], divisor.spread)
        least = -upward.difference(doubt, y[..., :1])
        error = np.where(least > 0, upward.product(residual, _reciprocal_up(least)), np.inf)
        centre = Ball.checked(guess.terms.mid[..., :1], error)
        return Forms(joined([centre, guess.terms[..., 1:]], axis=-1))


def _reciprocal_up(values: Array) -> Array:
    return upward.difference(1 / np.abs(values), 0.0)  # one place above the rounded quotient


def passes_routh(centres: Ball, slopes: Ball) -> Array:
    """Which of the families, of shapes (pieces, n, n) and (pieces, k, n, n), are proved stable."""
    coefficients = _characteristic_polynomial(joined([centres[:, None], slopes], axis=1))
    n = centres.shape[-1]
    above, row = coefficients[0::2], coefficients[1::2].padded(0, 1 - n % 2)
    passes = row.is_positive()
    for _ in range(n - 1):
        if not passes.any():
            break
        ratio = above[:1].over(row[:1])
        above, row = row, (above[1:] + -(ratio * row[1:])).padded(0, 1)
        passes &= row.is_positive()
    return passes


def _characteristic_polynomial(terms: Ball) -> Forms:
    """det(sI - A), highest power first, from the minors of the first rows.

    No terms cancel, as they would with traces of powers, and zeros cost nothing.
    """
    pieces, count, n, _ = terms.shape
    present = np.asarray(terms.magnitude().any(axis=(0, 1)))
    one = np.zeros((pieces, 1, count))
    one[..., 0] = 1
    minors = {frozenset[int](): Forms(Ball(one))}
    for i in range(n):
        needed_now = set(np.flatnonzero(~present[i + 1 :, : i + 1].any(axis=0)).tolist())
        larger: dict[frozenset[int], Forms] = {}
        for used, minor in minors.items():
            checkpoint()
            for j in {i, *np.flatnonzero(present[i]).tolist()} - used:
                if not needed_now <= (columns := used | {j}):
                    continue
                term = (Forms(-terms[:, None, :, i, j]) * minor).padded(1, 0)
                term = term + minor.padded(0, 1) if i == j else term
                term = -term if sum(k > j for k in used) % 2 else term
                larger[columns] = larger[columns] + term if columns in larger else term
        minors = larger
    return minors[frozenset(range(n))]
