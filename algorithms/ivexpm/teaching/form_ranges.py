"""What plain intervals give for a real formula, and bounds on its true range from both sides.

All parameters run over [-1, 1]. The proofs are in docs/rigour.md, under "The playground".
"""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from ivexpm.arithmetic.formulas.algebras import Boxes, Fractions
from ivexpm.arithmetic.formulas.formula import Formula, evaluate
from ivexpm.arithmetic.formulas.ranges import enclose_range
from ivexpm.arithmetic.rounding import Array, float_down, float_up
from ivexpm.arithmetic.sets.endpoints import Endpoints

End = Fraction | float  # exact where the arithmetic was
Range = tuple[End, End]

# Points on each axis of the search, by the number of variables. Odd, so that the middle is one.
GRID_POINTS = {0: 3, 1: 257, 2: 33, 3: 9, 4: 5, 5: 5}
FINEST_SPACING = 2.0**-22  # near a smooth extreme, that leaves an error of about 1e-13
SIMPLE_DENOMINATOR = 1000  # extremes in examples lie at fractions such as 1/3, which no grid holds
TEST_POINTS = 32
WHOLE = Fraction(-1), Fraction(1)


@dataclass(frozen=True)
class ProvedRange:
    """No value lies outside `outer`, and every number in `inner` is a value.

    `inner` is None if rounding hides whether the formula varies at all.
    """

    inner: Range | None
    outer: Range


def width(ends: Range | None) -> End:
    """Exact."""
    if ends is None:
        return Fraction(0)
    if ends[0] == -math.inf or ends[1] == math.inf:
        return math.inf
    return Fraction(ends[1]) - Fraction(ends[0])


def excess(enclosure: Range, inner: Range | None) -> float:
    """At least the enclosure's width less that of the true range."""
    whole = width(enclosure)
    return math.inf if whole == math.inf else float_up(Fraction(whole - width(inner)))


def _on_boxes(formula: Formula, keys: Sequence[Any], lower: Array, upper: Array) -> Endpoints:
    """A row of `lower` and `upper` is a box. The other parameters stay whole."""
    thetas = dict.fromkeys(formula.parameters, Endpoints(np.asarray(-1.0), np.asarray(1.0)))
    thetas |= {key: Endpoints(lower[:, k], upper[:, k]) for k, key in enumerate(keys)}
    value = evaluate([formula], Boxes(thetas))[0]
    assert isinstance(value, Endpoints)
    return Endpoints(*(np.broadcast_to(end, len(lower)) for end in (value.lower, value.upper)))


def _grid(axis: Array, count: int) -> Array:
    return np.array(list(itertools.product(axis, repeat=count))).reshape(len(axis) ** count, count)


def plain(formula: Formula, box: Mapping[Any, tuple[Fraction, Fraction]] | None = None) -> Range:
    """One operation at a time; in fractions if it is bounded, so that 0.1 stays 0.1."""
    box = dict.fromkeys(formula.parameters, WHOLE) | dict(box or {})
    with suppress(ArithmeticError):
        return evaluate([formula], Fractions(box), as_written=True)[0]
    outward = [(float_down(lower), float_up(upper)) for lower, upper in box.values()]
    ends = np.array(outward).reshape(1, len(box), 2)
    value = _on_boxes(formula, list(box), ends[..., 0], ends[..., 1])
    return float(value.lower[0]), float(value.upper[0])


def subdivided(formula: Formula, keys: Collection[Any], pieces: int) -> Endpoints:
    """The enclosure over each box, when these parameters are cut into a power of two of pieces."""
    corners = _grid(np.linspace(-1, 1, pieces + 1)[:-1], len(keys))
    return _on_boxes(formula, sorted(keys), corners, corners + 2 / pieces)


def split_enclosure(formula: Formula, keys: Collection[Any], pieces: int) -> Range:
    """The hull of the enclosures over all boxes."""
    whole = plain(formula)
    if pieces == 1 or not keys:
        return whole
    values = subdivided(formula, keys, pieces)
    return max(whole[0], float(values.lower.min())), min(whole[1], float(values.upper.max()))


def values_along(formula: Formula, thetas: Array) -> Endpoints:
    """Of a formula in one parameter."""
    return _on_boxes(formula, list(formula.parameters), thetas[:, None], thetas[:, None])


def _near_extreme(formula: Formula, sign: int) -> list[Range]:
    """Enclosures of values near the least of sign * formula, sought on ever finer grids."""
    keys = sorted(formula.parameters)
    count = GRID_POINTS[len(keys)]
    offsets, best, radius = _grid(np.linspace(-1, 1, count), len(keys)), np.zeros(len(keys)), 1.0
    while keys and radius > FINEST_SPACING:
        points = np.clip(best + radius * offsets, -1, 1)
        values = _on_boxes(formula, keys, points, points)
        best = points[np.argmin(values.upper if sign > 0 else -values.lower)]
        radius *= 2 / (count - 1)
    found = [Fraction(theta) for theta in best.tolist()]
    simple = [theta.limit_denominator(SIMPLE_DENOMINATOR) for theta in found]
    return [
        plain(formula, {key: (theta, theta) for key, theta in zip(keys, point, strict=True)})
        for point in (found, simple)
    ]


@lru_cache(maxsize=1024)
def inner_range(formula: Formula) -> Range | None:
    """Of a formula that has passed `check_formula`: being continuous, it skips no value."""
    low = min(upper for _, upper in _near_extreme(formula, 1))
    high = max(lower for lower, _ in _near_extreme(formula, -1))
    return (low, high) if low <= high else None


@lru_cache(maxsize=1024)
def proved_range(formula: Formula) -> ProvedRange:
    """Of a formula that has passed `check_formula`."""
    inner, whole = inner_range(formula), plain(formula)
    if inner == whole:
        return ProvedRange(inner, whole)
    outer: Any = enclose_range(formula)
    return ProvedRange(
        inner, (max(whole[0], float(outer.lower)), min(whole[1], float(outer.upper)))
    )


def seem_equal(first: Formula, second: Formula) -> bool:
    """False proves that two functions differ. True says that they agree at every point tried."""
    keys = sorted(first.parameters | second.parameters)
    points = np.random.default_rng(0).uniform(-1, 1, (TEST_POINTS, len(keys)))
    a, b = (_on_boxes(formula, keys, points, points) for formula in (first, second))
    return bool(((a.lower <= b.upper) & (b.lower <= a.upper)).all())
