"""Tighter bounds on sums of absolute values, from the polynomials of a sweep on parts of its box.

A sweep replaces each |p| by its chord, which is loose wherever p changes sign within the box.
Restricting the polynomials to half of the box tightens the chords, and costs far less than a sweep.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.chebyshev.extrema import halved
from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.arithmetic.chebyshev.sums import above_absolute_sum, basis_at, running_sums
from ivexpm.arithmetic.chebyshev.terms import Terms
from ivexpm.arithmetic.rounding import Array, add_up
from ivexpm.interruption import checkpoint
from ivexpm.search.boxes import MIN_RADIUS, Box
from ivexpm.systems.tubes.outputs import Extremes, Summands
from ivexpm.systems.tubes.timeline import Stretch
from ivexpm.systems.tubes.tuning import (
    MAX_COST,
    MAX_RECORD_ENTRIES,
    SHED_SHARE,
    SUBBOX_ENTRY_WORK,
    SUBBOX_WORK,
)


class _Steps(NamedTuple):
    summands: Summands
    bulge: Array
    overlaps: Array  # whether a step reaches past `since`
    counts: Array  # whether its end is at `since` or later


class Record:
    """The summands of each stretch of one sweep, in order, for as long as they fit in memory."""

    def __init__(self) -> None:
        self.stretches: list[_Steps] = []
        self._entries = 0

    @property
    def is_whole(self) -> bool:
        return self._entries <= MAX_RECORD_ENTRIES

    def add(self, stretch: Stretch, extremes: Extremes, since: Fraction) -> None:
        """`since` is in ticks."""
        self._entries += sum(x.terms.coefficients.size for x in extremes.summands.polynomials)
        if not self.is_whole:
            self.stretches.clear()
            return
        start = min(max(since / 2**stretch.level - stretch.first, -1), stretch.count + 1)
        ends = np.arange(1, stretch.count + 1)
        overlaps, counts = ends > math.floor(start), ends >= math.ceil(start)
        self.stretches.append(_Steps(extremes.summands, extremes.bulge, overlaps, counts))


class _Part(NamedTuple):
    bounds: Array  # on -y and on y
    excess: float  # over the ceiling, on the worse side
    box: Box  # in the variables of the sweep
    table: Polynomial  # a row for each time: the middle, the held columns and the heights
    at_worst: Terms  # the bounding polynomial, on that side and at the time at which it is highest


class Subboxes:
    """Depth-first branch and bound on one output. `bounds` hold between any two of its steps."""

    def __init__(self, record: Record, output: int, ceiling: Array) -> None:
        """`ceiling` is what would do for -y and for y."""
        summands, bulges, overlaps, counts = zip(*record.stretches, strict=True)
        q, self.ceiling = bulges[0].shape[1], ceiling
        self.held_radii, self.input_radii = summands[0].held_radii, summands[0].input_radii
        tables = [
            x.middle[output::q, :].joined([p[output::q, :] for p in x.polynomials[1:]], axis=1)
            for x in summands
        ]
        table = tables[0].joined(tables[1:], axis=0)
        # A stretch repeats the last time of the one before, with the heights of its own step.
        lasts = np.cumsum([x.shape[0] for x in tables]) - 1
        self.starts = np.delete(np.arange(table.shape[0]), lasts)
        self.times = np.append(0, self.starts + 1)
        self.bent = np.concatenate([x.bent[:, output : output + 1] for x in summands])
        self.bulge = np.concatenate(bulges)[:, output]
        self.overlaps, self.counts = np.concatenate(overlaps), np.concatenate(counts)
        count = table.terms.degrees.shape[1]
        self._open = [self._part(Box(np.zeros(count), np.ones(count)), table)]
        self._closed = np.full(2, -np.inf)
        self.suspect: Array | None = None  # a point at which no smaller box would help

    @property
    def bounds(self) -> Array:
        return np.max([self._closed, *(part.bounds for part in self._open)], axis=0)

    def steps(self, margin: float) -> Iterator[None]:
        """Until the bounds are within the ceiling, or cannot get there. May raise `TooComplex`."""
        while self._open:
            checkpoint()
            part = self._open[-1]
            if part.excess <= 0:
                self._closed = np.maximum(self._closed, part.bounds)
                self._open.pop()
                continue
            corner = self._worst_corner(part)
            axis = self._axis(part)
            if self._excess_at(part.table, corner) > 0 or part.box.radii[axis] <= MIN_RADIUS:
                self.suspect = part.box.place(corner)
                return
            table = part.table.truncated(self._costs(part.table, margin))
            table.effort.spent += SUBBOX_WORK + SUBBOX_ENTRY_WORK * table.terms.coefficients.size
            tables = [
                replace(table, terms=x, rest=r) for x, r in halved(table.terms, table.rest, axis)
            ]
            halves = map(self._part, part.box.halves(axis), tables)
            self._open[-1:] = sorted(halves, key=lambda half: half.excess)
            yield

    def _part(self, box: Box, table: Polynomial) -> _Part:
        """As in `Outputs.extremes`, with the chords of this box."""
        held = 1 + len(self.held_radii)
        middle = table[self.times, :1]
        above = middle.zero()
        if len(self.held_radii):
            above += above_absolute_sum(table[self.times, 1:held], self.held_radii)
        if len(self.input_radii):
            ends = above_absolute_sum(table[:, held:], self.input_radii)
            steps = (ends[self.starts, :] + ends[self.starts + 1, :]) / 2 + ends.constant(self.bent)
            above += running_sums(ends.constant(np.zeros((1, 1))).joined([steps], axis=0))
        above = (above - middle).joined([above + middle], axis=1)
        ball = above.ball()
        at_times = add_up(ball.mid, ball.rad).T
        in_steps = add_up(np.maximum(at_times[:, :-1], at_times[:, 1:]), self.bulge)
        bounds = np.where(self.overlaps, in_steps, np.where(self.counts, at_times[:, 1:], -np.inf))
        bounds = np.where(np.isnan(bounds), np.inf, bounds)
        excess = np.where(self.ceiling[:, None] < np.inf, bounds - self.ceiling[:, None], -np.inf)
        side, step = np.unravel_index(excess.argmax(), excess.shape)
        at_worst = Terms(above.terms.degrees, above.terms.coefficients[:, step + 1, side])
        return _Part(bounds.max(axis=1), float(excess.max()), box, table, at_worst)

    def _excess_at(self, table: Polynomial, point: Array) -> float:
        """About that of a tiny box around the point."""
        degrees, coefficients = table.terms
        values = np.tensordot(basis_at(degrees, point[None])[:, 0], coefficients, 1)
        return self._part(Box(point, 0 * point), table.constant(values).grow(table.rest)).excess

    @staticmethod
    def _worst_corner(part: _Part) -> Array:
        degrees, coefficients = part.at_worst
        return np.sign(coefficients * (degrees.sum(axis=1) == 1) @ degrees)

    def _axis(self, part: _Part) -> int:
        """The one that does most to the chords' slack, and to the slope of the bound."""
        (degrees, coefficients), ball = part.table.terms, part.table.ball()
        doubts = 1 - np.fmin(np.abs(ball.mid) / ball.rad, 1) ** 2
        slack = np.tensordot(np.abs(coefficients), doubts * self._weights(part.table), 2)
        own = np.abs(part.at_worst.coefficients) @ part.at_worst.degrees
        return int((slack @ degrees / 4 + own).argmax())

    def _weights(self, table: Polynomial) -> Array:
        """Of each entry in the bound: the heights add up over time, and the others do not."""
        once = np.append(1, self.held_radii) / table.shape[0]
        return np.broadcast_to(np.append(once, self.input_radii), table.shape)

    def _costs(self, table: Polynomial, margin: float) -> Array:
        return np.fmin(self._weights(table) / (SHED_SHARE * margin), MAX_COST)
