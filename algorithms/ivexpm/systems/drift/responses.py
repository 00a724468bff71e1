"""The rows R exp(tA) of a constant matrix at the ends of steps, and their bend in between."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array, float_up, matmul_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.pipeline import enclose
from ivexpm.linalg.nonnegative import geometric_sum, spectral_radius
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import ball_of
from ivexpm.problem import Problem
from ivexpm.systems.drift.tuning import MAX_DOUBLINGS, PARTS
from ivexpm.systems.family import joined


class Chords(NamedTuple):
    """Over part k, of at most `lengths[k]`, the rows are within `bends[k]` of their chord."""

    ends: Ball
    bends: Array
    lengths: Array

    def integrals(self, columns: Array) -> Array:
        """Bound ∫ |rows @ columns| over each part."""
        sizes = (self.ends @ Ball(columns)).magnitude()
        mean = upward.divided(upward.total(sizes[:-1], sizes[1:]), 2)
        mean = upward.total(mean, matmul_up(self.bends, np.abs(columns)))
        return upward.product(self.lengths[:, None, None], mean)


class NominalResponses:
    """`steps` has the equal steps as its parts. `first` cuts the first one finer, if A is stiff."""

    def __init__(self, rows: Array, matrix: Array, step: Fraction, count: int) -> None:
        self._matrix, self._identity = Ball(matrix), Ball(np.eye(len(matrix)))
        pace = np.nan_to_num(4 * spectral_radius(np.abs(matrix)) * float(step))
        doublings = math.ceil(math.log2(np.clip(pace, 1, 2.0**MAX_DOUBLINGS)))
        span = step / 2**doublings
        # exp(s|A|) is below the geometric series of s|A|.
        self._peak = geometric_sum(upward.product(float_up(span), np.abs(matrix)))
        jump = point_exponential(matrix, span / PARTS)
        flows, lengths = _carried(self._identity, jump, PARTS), [span / PARTS] * PARTS
        for _ in range(doublings):
            later = _carried(flows[-1], jump, PARTS)
            sizes, bends = later.magnitude(), self._chords(later, [span / PARTS] * PARTS).bends
            peaks = upward.total(np.maximum(sizes[:-1], sizes[1:]), bends)
            self._peak = np.maximum(self._peak, peaks.max(axis=0))
            flows, lengths = joined([flows, later[1:]]), lengths + [span / PARTS] * PARTS
            span *= 2
            jump = point_exponential(matrix, span / PARTS)
        self.first = self._chords(Ball(rows) @ flows, lengths)
        self.steps = self._chords(
            _carried(Ball(rows), point_exponential(matrix, step), count), [step]
        )

    def _chords(self, ends: Ball, lengths: list[Fraction]) -> Chords:
        """`_peak` bounds |exp(sA)| for s up to these lengths. One length may stand for all."""
        spans = np.array([float_up(length) for length in lengths])
        times, sizes = Ball(spans[:, None, None]), ends.magnitude()
        second = ((((ends[:-1] @ self._matrix) * times) @ self._matrix) * times).magnitude()
        by_curvature = upward.divided(matmul_up(second, self._peak), 8)
        by_size = upward.total(matmul_up(sizes[:-1], self._peak), np.maximum(sizes[:-1], sizes[1:]))
        return Chords(ends, np.fmin(by_curvature, by_size), spans)


def point_exponential(matrix: Array, time: Fraction) -> Ball:
    return ball_of(enclose(Problem(IntervalMatrix(matrix), time), "auto", {}, is_brief=True)[0])


def _carried(rows: Ball, jump: Ball, count: int) -> Ball:
    """rows @ jump^k for k = 0 to count, by doubling, so that the radii hardly wrap."""
    found = rows[None]
    while (known := found.shape[0]) <= count:
        found, jump = joined([found, found[: count + 1 - known] @ jump]), jump @ jump
    return found
