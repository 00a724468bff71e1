"""The rows Ĉ exp(tÂ) on a grid of times that gets coarser as fast modes die out.

The rows of one stretch of time are those of the first stretch times one exponential. So each row is
a product of a few factors, one for each binary digit of its time, and little wraps.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ivexpm.arithmetic.chebyshev.first_order import FirstOrder
from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.systems.tubes.flow import Flow
from ivexpm.systems.tubes.tuning import FIRST_STEPS, MIN_STEPS, STRETCH_ENTRIES


@dataclass(frozen=True)
class Stretch:
    """The rows at `count` + 1 times, from step `first` on, where a step has 2^level ticks."""

    rows: Polynomial  # those of each time below those of the time before
    level: int
    first: int
    count: int


def stretches(flow: Flow, top_level: int, may_coarsen: Callable[[], bool]) -> Iterator[Stretch]:
    """Cover the horizon. `may_coarsen` says whether the last stretch had steps to spare."""
    q, level, count = flow.c.shape[0], 0, 1
    base = flow.c.joined([flow.times(flow.c, flow.power(0), 1)], axis=0)
    while 2 * count <= min(FIRST_STEPS, flow.ticks) and _has_room(base):
        later = flow.carried(base, flow.after(count), count, 2 * count)
        base, count = base.joined([later[q:, :]], axis=0), 2 * count
    yield Stretch(base, level, 0, count)

    done = count
    while done << level < flow.ticks:
        is_doubling = done == count
        if is_doubling and level < top_level and count > MIN_STEPS and may_coarsen():
            every_other = np.arange((count + 1) * q).reshape(-1, q)[::2].ravel()
            base, level, count, done = base[every_other, :], level + 1, count // 2, done // 2
        shift, wanted = flow.after(done << level), min(count, (flow.ticks >> level) - done)
        parts = []
        for first in range(0, wanted, length := _part_length(base, shift, q)):
            steps = min(length, wanted - first)
            rows = base[first * q : (first + steps + 1) * q, :]
            start = done + first
            rows = flow.carried(rows, shift, start << level, (start + steps) << level)
            yield Stretch(rows, level, start, steps)
            parts.append(rows[q:, :])
        done += wanted
        if is_doubling and done << level < flow.ticks and _has_room(base):
            base, count = base.joined(parts, axis=0), 2 * count


def _has_room(base: Polynomial) -> bool:
    return 2 * base.terms.coefficients.size <= STRETCH_ENTRIES


def _part_length(base: Polynomial, shift: Polynomial, q: int) -> int:
    """How many steps one product can take on."""
    left, right = base.terms.degrees, shift.terms.degrees
    grid = math.prod((left.max(axis=0) + right.max(axis=0) + 1).tolist())
    terms = min(grid, len(left) * len(right), 16 * (len(left) + len(right)))
    terms = len(right) if isinstance(base, FirstOrder) else terms
    return max(2 * STRETCH_ENTRIES // (terms * q * base.shape[1]), 1)
