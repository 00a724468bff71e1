"""The quick way for small point matrices, one or many: a pass in three words.

Where that falls short, one very small matrix goes on in long integers. Either answers
only where it proves every entry to the last place. Other matrices go on to "auto".
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.arithmetic.extended.small_exponential import (
    NORM,
    TRUNCATION,
    Watcher,
    scaled_product,
    small_exponential,
    squarings_needed,
    time_words,
)
from ivexpm.arithmetic.extended.three_words import MAX_SIZE, as_ball, to_last_place, to_small_discs
from ivexpm.arithmetic.rounding import Array, add_up, as_complex
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures import long_points
from ivexpm.enclosures.long_points import as_real, enclose_long
from ivexpm.enclosures.trace import Trace
from ivexpm.linalg.structure import reachable

NAME = "three-word Taylor series"
MOST_SQUARINGS = 30  # after more, too few bits are left
# Up to this size and this `Plan.work`, long integers are quicker than two passes in double words.
LONG_SIZE, LONG_BUDGET = 12, 1.2e5
CHUNK_ENTRIES = 2**12  # of the matrices that are worked on together, so that they stay in the cache


def is_small(a: Array) -> bool:
    return 0 < a.shape[-1] * (2 if a.dtype.kind == "c" else 1) <= MAX_SIZE


def enclose_small(
    a: Array, t: float | Fraction, trace: Trace | None = None
) -> Ball | Endpoints | None:
    """exp(tA) for one small square array of doubles; None if that takes more."""
    if x := _in_three_words(a, t, trace):
        return x
    if len(as_real(a)) > LONG_SIZE or not (np.isfinite(a).all() and max(t, -t) < math.inf):
        return None
    trace = trace or Trace()
    x, is_sharp = enclose_long(a, Fraction(t), LONG_BUDGET, trace)
    trace.used = [long_points.NAME]
    return x if is_sharp else None


def _in_three_words(a: Array, t: float | Fraction, trace: Trace | None) -> Ball | Endpoints | None:
    high, low = scaled_product(as_real(a).reshape(-1), *time_words(t))
    if not (squarings := squarings_needed(high)) <= MOST_SQUARINGS:
        return None
    watch = _watcher(trace, a) if trace and trace.wants_steps else None
    words, error = small_exponential(high, low, squarings, watch)
    x, is_sharp = _enclosure(a, words, error, t != 0)
    if trace:
        trace.record_truncation(TRUNCATION, NORM)
        trace.used, trace.arithmetic = [NAME], "three words"
    return x if is_sharp.all() else None


def enclose_many(a: Array, times: list[Fraction], which: Array) -> tuple[list[Array], Array]:
    """exp(times[which[k]] a[k]) for each k: its two arrays, and whether the pass was enough.

    The arrays are the bounds of a real result, and the midpoints and radii of a complex one.
    """
    first, second = np.array([time_words(t) for t in times])[which].T[:, :, None]
    found, is_done = [np.zeros(a.shape, a.dtype), np.zeros(a.shape)], np.zeros(len(a), bool)
    high, low = scaled_product(as_real(a).reshape(len(a), -1), first, second)
    squarings, length = squarings_needed(high), max(CHUNK_ENTRIES // high.shape[1], 1)
    for count in np.unique(squarings[squarings <= MOST_SQUARINGS]).tolist():
        alike = np.flatnonzero(squarings == count)
        for part in np.split(alike, range(length, len(alike), length)):
            words, error = small_exponential(high[part], low[part], int(count))
            x, is_sharp = _enclosure(a[part], words, error, first[part, :, None] != 0)
            found[0][part], found[1][part] = (
                (x.mid, x.rad) if isinstance(x, Ball) else (x.lower, x.upper)
            )
            is_done[part] = is_sharp.all(axis=(1, 2))
    return found, is_done


def _enclosure(a: Array, words: Array, error: Any, moves: Any) -> tuple[Ball | Endpoints, Array]:
    """The result and where it is sharp. Where no path leads, exp(tA) equals I."""
    is_complex = a.dtype.kind == "c"
    first, second, is_sharp = (to_small_discs if is_complex else to_last_place)(words, error)
    if not (a.all() and np.all(moves)):
        is_known, identity = ~reachable((a != 0) & moves), np.eye(a.shape[-1])
        first = np.where(is_known, identity, first)
        second = np.where(is_known, 0.0 if is_complex else identity, second)
        is_sharp |= is_known
    return (Ball if is_complex else Endpoints)(first, second), is_sharp


def _watcher(trace: Trace, a: Array) -> Watcher:
    def record(count: int, words: Array, error: float) -> None:
        x, n = as_ball(words, error), len(a)
        if a.dtype.kind == "c":
            x = Ball(as_complex(x.mid[:n, :n], x.mid[n:, :n]), add_up(x.rad[:n, :n], x.rad[n:, :n]))
        trace.record_squaring(count, x)

    return record
