"""The rows Ĉ exp(tÂ) on grids of times, whose steps may differ from one stretch to the next.

The rows of one stretch of time are those of a first stretch times one exponential. So each row is
a product of a few factors, one for each binary digit of its time, and little wraps.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ivexpm.arithmetic.chebyshev.first_order import FirstOrder
from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.systems.tubes.flow import Flow
from ivexpm.systems.tubes.tuning import FIRST_STEPS, STRETCH_ENTRIES


@dataclass(frozen=True)
class Stretch:
    """The rows at `count` + 1 times, from step `first` on, where a step has 2^level ticks."""

    rows: Polynomial  # those of each time below those of the time before
    level: int
    first: int
    count: int
    earlier: Polynomial  # the rows at the times that are `elapsed` ticks before these
    elapsed: int

    @property
    def start(self) -> int:
        return self.first << self.level

    @property
    def end(self) -> int:
        return (self.first + self.count) << self.level


class Timeline:
    """Keeps the rows at the first `_count` + 1 multiples of one step, and shifts them in time."""

    def __init__(self, flow: Flow) -> None:
        self.flow, self.q = flow, flow.c.shape[0]
        self._base, self._level, self._count = flow.c, 0, 0
        self._continuation: list[Stretch] = []  # stretches that go on where the base ends
        self._shift: tuple[int, Polynomial] | None = None

    def stretch(self, start: int, level: int, end: int) -> Stretch:
        """Steps of 2^level ticks from `start`, a multiple of that, toward `end`.

        Past the first few steps, a stretch at most doubles the time, and ends at a round number.
        """
        first, left, q = start >> level, (end - start) >> level, self.q
        self._change_level(level)
        self._grow(min(max(FIRST_STEPS, first), 2 * left))
        period = min(self._count, max(FIRST_STEPS, 1 << max(first.bit_length() - 1, 0)))
        count = min(period - first % period, left)
        if not first:
            rows = self._base[: (count + 1) * q, :]
            return Stretch(rows, level, 0, count, rows, 0)
        offset = first % period if first >= period else 0
        elapsed = (first - offset) << level
        if first < period:
            rows = self._base[first * q : (first + count + 1) * q, :]
            return Stretch(rows, level, first, count, self._base[: (count + 1) * q, :], elapsed)
        shift = self._after(elapsed)
        count = min(count, _part_length(self._base, shift, q))
        earlier = self._base[offset * q : (offset + count + 1) * q, :]
        rows = self.flow.carried(earlier, shift, start, (first + count) << level)
        stretch = Stretch(rows, level, first, count, earlier, elapsed)
        if first == self._continued and first < 2 * self._count and _has_room(self._base):
            self._continuation.append(stretch)
        return stretch

    def replay(self, levels: Sequence[tuple[int, int]], end: int) -> Iterator[Stretch]:
        """Up to `end`, on the grid of a sweep: from each tick on, with steps of that level."""
        now = 0
        for (_, level), (change, _) in zip(levels, [*levels[1:], (end, 0)], strict=True):
            while now + (1 << level) <= min(change, end):
                stretch = self.stretch(now, level, min(change, end))
                now = stretch.end
                yield stretch

    @property
    def _continued(self) -> int:
        return self._count + sum(stretch.count for stretch in self._continuation)

    def _after(self, ticks: int) -> Polynomial:
        if self._shift is None or self._shift[0] != ticks:
            self._shift = ticks, self.flow.after(ticks)
        return self._shift[1]

    def _change_level(self, level: int) -> None:
        """Keep what rows lie on the new grid."""
        flow, q = self.flow, self.q
        if self._continuation and self._continued == 2 * self._count:
            later = [stretch.rows[q:, :] for stretch in self._continuation]
            self._base, self._count = self._base.joined(later, axis=0), 2 * self._count
            self._continuation = []
        if level == self._level and self._count:
            return
        if level > self._level and (count := self._count >> level - self._level):
            kept = np.arange((self._count + 1) * q).reshape(-1, q)[:: self._count // count]
            self._base, self._count = self._base[kept.ravel(), :], count
        else:
            after_one = flow.times(flow.c, flow.power(level), 2**level)
            self._base, self._count = flow.c.joined([after_one], axis=0), 1
        self._level, self._continuation = level, []

    def _grow(self, most: int) -> None:
        while 2 * self._count <= most and _has_room(self._base):
            span = self._count << self._level
            later = self.flow.carried(self._base[self.q :, :], self._after(span), span, 2 * span)
            self._base, self._count = self._base.joined([later], axis=0), 2 * self._count
            self._continuation = []


def _has_room(base: Polynomial) -> bool:
    return 2 * base.terms.coefficients.size <= STRETCH_ENTRIES


def _part_length(base: Polynomial, shift: Polynomial, q: int) -> int:
    """How many steps one product can take on."""
    left, right = base.terms.degrees, shift.terms.degrees
    grid = math.prod((left.max(axis=0) + right.max(axis=0) + 1).tolist())
    terms = min(grid, len(left) * len(right), 16 * (len(left) + len(right)))
    terms = len(right) if isinstance(base, FirstOrder) else terms
    return max(2 * STRETCH_ENTRIES // (terms * q * base.shape[1]), 1)
