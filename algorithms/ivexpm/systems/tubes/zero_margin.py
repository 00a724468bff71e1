"""Bounds that hold with no margin: by a box that no state leaves, or by Taylor's theorem at t = 0.

They decide outputs that start on a limit or never leave one side of it, as no sweep can. Sums and
products are rounded outward one by one, so that a result that needs no rounding gets none.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.rounding import (
    Array,
    add_down,
    add_up,
    float_up,
    matmul_up,
    multiply_outward,
)
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.arithmetic.upward import neumann_series, product
from ivexpm.interruption import checkpoint
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.systems.tubes.plant import Plant

HALVINGS = 40  # of the initial span
SPARE_ORDERS = 2  # past the first term that moves each output, so that the remainder is small


def bounds_by_signs(plant: Plant) -> Array:
    """Bounds on -y and y for all time, from a box on whose faces no derivative points outward.

    A face starts at the state's own start. While it fails, it moves out: to 0, to the largest of
    the starts and inputs, and to infinity. This proves that concentrations stay nonnegative.
    """
    n, data = plant.states, _sides(plant.data)
    dynamics, reading = _rows(plant, slice(n)), _rows(plant, slice(plant.size, None))
    is_own = np.eye(n, plant.size, dtype=bool)
    own = dynamics.lower[is_own], dynamics.upper[is_own]
    others = _ExactProducts(
        Endpoints(np.where(is_own, 0, dynamics.lower), np.where(is_own, 0, dynamics.upper))
    )
    box, largest = data.copy(), data.max(axis=1, keepdims=True)
    faces = box[:, :n]
    while True:
        checkpoint()
        own_part = np.maximum(*(multiply_outward(end, faces)[1] for end in own))
        outward = add_up(_sides(others.times(_box(box))), own_part)
        if not (fails := np.isfinite(faces) & ~(outward <= 0)).any():
            return _sides(_ExactProducts(reading).times(_box(box)))
        further = np.where(faces < 0, 0, np.where(faces < largest, largest, np.inf))
        faces[fails] = further[fails]


def initial_span(
    plant: Plant, ceiling: Array, known: Array | float = np.inf
) -> tuple[Fraction, Array] | None:
    """If an output starts on its limit: a time up to which all limits hold, and bounds until then.

    `known` holds for all time. With v = Ax₀ + Bu, an output is within
    Cx₀ + Du + Σ tᵏ⁺¹/(k + 1)! CAᵏv over k < K, ± tᴷ⁺¹/(K + 1)! |C| exp(t|A|) |Aᴷv|.
    """
    n, reading = plant.states, _rows(plant, slice(plant.size, None))
    first = _sides(_ExactProducts(reading).times(plant.data))
    if (first > ceiling).any() or not (first == ceiling).any():
        return None
    known = np.minimum(known, bounds_by_signs(plant))
    if not (is_touching := (first == ceiling) & (known > ceiling)).any():
        return None
    # Time is counted in a power of two, which keeps the terms exact and within range.
    span = plant.until / 2 ** max(math.ceil(plant.log_norm) + 1, 1)
    unit = Fraction(2) ** (span.numerator.bit_length() - span.denominator.bit_length())
    dynamics = unit * _rows(plant, slice(n))
    a, c = dynamics[:, :n], reading[:, :n]
    terms, last = _taylor_terms(a, c, _ExactProducts(dynamics).times(plant.data), is_touching)
    sizes = product(float_up(span / unit), a.magnitude())
    growth = neumann_series(sizes, plant.dynamics.paths[:n, :n])
    remainder = matmul_up(c.magnitude(), matmul_up(growth, last.magnitude()[:, None]))[:, 0]
    for _ in range(HALVINGS):
        rise = remainder
        for k, term in reversed(list(enumerate(terms))):
            checkpoint()
            rise = np.maximum(add_up(term, product(float_up(span / unit / (k + 2)), rise)), 0)
        bounds = np.fmin(add_up(first, product(float_up(span / unit), rise)), known)
        if np.all(bounds <= ceiling):
            return span, bounds
        span /= 2
    return None


def _taylor_terms(
    a: Endpoints, c: Endpoints, v: Endpoints, is_touching: Array
) -> tuple[list[Array], Endpoints]:
    """Both sides of CAᵏv for k < K, and Aᴷv. K is past the term that first moves each output."""
    dynamics, reading = _ExactProducts(a), _ExactProducts(c)
    terms: list[Array] = []
    count = 1 + SPARE_ORDERS
    while len(terms) < count:
        checkpoint()
        terms.append(_sides(reading.times(v)))
        v, is_touching = dynamics.times(v), is_touching & (terms[-1] == 0)
        if is_touching.any() and len(terms) < a.shape[0]:
            count += 1
    return terms, v


def _rows(plant: Plant, rows: slice) -> Endpoints:
    whole: IntervalMatrix = plant.whole.matrix
    return Endpoints(whole.lower[rows, : plant.size], whole.upper[rows, : plant.size])


def _sides(box: Endpoints) -> Array:
    return np.array([0 - box.lower, box.upper])


def _box(sides: Array) -> Endpoints:
    return Endpoints(0 - sides[0], sides[1])


class _ExactProducts:
    """A matrix, kept by its nonzero entries since it meets many vectors."""

    def __init__(self, matrix: Endpoints) -> None:
        is_zero = matrix.magnitude() == 0
        width = max(int((~is_zero).sum(axis=1).max(initial=0)), 1)
        self.columns = np.argsort(is_zero, axis=1, kind="stable")[:, :width]
        self.ends = [np.take_along_axis(x, self.columns, 1) for x in (matrix.lower, matrix.upper)]

    def times(self, vector: Endpoints) -> Endpoints:
        factors = vector.lower[self.columns], vector.upper[self.columns]
        least, most = zip(
            *(multiply_outward(x, y) for x in self.ends for y in factors), strict=True
        )
        return Endpoints(
            _sums(np.min(least, axis=0), add_down), _sums(np.max(most, axis=0), add_up)
        )


def _sums(terms: Array, add: Callable[[Array, Array], Array]) -> Array:
    """Of each row, in pairs."""
    while (half := terms.shape[1] // 2) > 0:
        pairs = add(terms[:, :half], terms[:, half : 2 * half])
        terms = np.hstack([pairs, terms[:, 2 * half :]])
    return terms[:, 0]
