"""A set of matrices that is linear in its parameters, and the same as a feedback loop."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array, sum_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints, boxed
from ivexpm.linalg.log_norms import LinearFamily
from ivexpm.matrices.values import ball_of
from ivexpm.problem import Problem

SPARE_CHANNELS = 64  # beyond four for each state; further generators lose their links
CANCELLED = 1e-13  # of an entry: what elimination leaves of it is rounding


class Channels(NamedTuple):
    """Each member is centre + left diag(θ) right + Δ, with |θ| <= 1 and |Δ| <= radii."""

    centre: Array
    left: Array
    right: Array
    radii: Array


@dataclass(frozen=True)
class AffineFamily:
    """The matrices C + Σ θ_k G_k, for real |θ_k| <= 1, C in `centre` and G_k in `slopes[k]`."""

    centre: Ball
    slopes: Ball

    @classmethod
    def of(cls, problem: Problem) -> "AffineFamily":
        """A family around the members of A, without the time."""
        return cls(ball_of(problem.center), Ball(problem.generators))

    @property
    def size(self) -> int:
        return self.centre.shape[0]

    @cached_property
    def spread(self) -> Array:
        """Bound the distance of each entry from the centre's midpoint."""
        return upward.total(self.centre.rad, sum_up(self.slopes.magnitude(), axis=0))

    def block(self, states: Array) -> "AffineFamily":
        rows, columns = np.ix_(states, states)
        slopes = self.slopes[:, rows, columns]
        return AffineFamily(self.centre[rows, columns], slopes[slopes.magnitude().any(axis=(1, 2))])

    def scaled(self, factors: Array) -> "AffineFamily":
        return AffineFamily(self.centre * Ball(factors), self.slopes * Ball(factors))

    def for_log_norms(self) -> LinearFamily:
        """Of a real family."""
        parts = [Ball(self.centre.mid, self.spread)[None]]
        if self.slopes.shape[0]:
            parts += [self.centre[None], self.slopes]
        ends = boxed(joined(parts))
        assert isinstance(ends, Endpoints)
        return LinearFamily(ends)

    @cached_property
    def channels(self) -> Channels:
        n, radii = self.size, self.centre.rad
        lefts, rights = [np.zeros((n, 0))], [np.zeros((0, n))]
        room = 4 * n + SPARE_CHANNELS
        for k in range(self.slopes.shape[0]):
            left, right = _rank_one_terms(self.slopes.mid[k], min(n, room))
            rest = self.slopes[k] - Ball(left) @ Ball(right) if len(right) else self.slopes[k]
            radii, room = upward.total(radii, rest.magnitude()), room - len(right)
            lefts.append(left)
            rights.append(right)
        return Channels(self.centre.mid, np.hstack(lefts), np.vstack(rights), radii)


def joined(parts: list[Ball], axis: int = 0) -> Ball:
    mids, radii = [part.mid for part in parts], [part.rad for part in parts]
    return Ball(np.concatenate(mids, axis), np.concatenate(radii, axis))


def _rank_one_terms(matrix: Array, most: int) -> tuple[Array, Array]:
    """A guess at matrix = left @ right, by elimination. Both factors get the same lengths."""
    columns: list[Array] = []
    rows: list[Array] = []
    rest = matrix
    while len(rows) < most and rest.any() and np.isfinite(rest).all():
        i, j = np.unravel_index(np.abs(rest).argmax(), rest.shape)
        column, row = rest[:, j] / rest[i, j], rest[i] / rest[i, j]
        weight = np.sqrt(abs(rest[i, j]) * np.linalg.norm(row) / np.linalg.norm(column))
        columns.append(column * weight)
        rows.append(rest[i] / weight)
        rest = rest - np.outer(columns[-1], rows[-1])
        rest = np.where(np.abs(rest) > CANCELLED * np.abs(matrix), rest, 0)
    return np.reshape(columns, (-1, len(matrix))).T, np.reshape(rows, (-1, len(matrix)))
