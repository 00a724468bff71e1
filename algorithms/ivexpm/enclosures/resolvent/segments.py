"""Straight pieces of a contour."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.resolvent.tuning import BATCH_ENTRIES


def batches(index: Array, size: int) -> list[Array]:
    """Few enough points at a time for matrices of this size to fit in memory."""
    count = max(BATCH_ENTRIES // size**2, 1)
    return [index[first : first + count] for first in range(0, len(index), count)]


class Segments(NamedTuple):
    """From `starts` to `ends`. Pieces that meet share their corner exactly."""

    starts: Array
    ends: Array

    @classmethod
    def between(cls, corners: Array) -> Segments:
        return cls(corners[:-1], corners[1:])

    @property
    def middles(self) -> Ball:
        return (Ball(self.starts) + Ball(self.ends)) / 2

    @property
    def half_lengths(self) -> Array:
        return ((Ball(self.ends) - Ball(self.starts)) / 2).magnitude()

    def reach(self, norms: Array) -> Array:
        """Below 1, a resolvent with this norm in the middle exists on the whole segment."""
        return upward.product(self.half_lengths, norms)

    def take(self, index: Array) -> Segments:
        return Segments(self.starts[index], self.ends[index])

    def turns_round(self, points: Array) -> Array:
        """The angle that these and their mirror images make at each point, in whole turns."""
        both = np.array([points, points.conj()])[:, :, None]
        return np.asarray(
            np.angle((self.ends - both) / (self.starts - both)).sum(axis=(0, 2)) / (2 * np.pi)
        )
