"""Proved upper bounds on the maxima of many polynomials at once, by branch and bound."""

import functools
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from ivexpm.arithmetic.chebyshev.terms import Effort, Keys, Terms, TooComplex, closed_downward, runs
from ivexpm.arithmetic.rounding import (
    SAFE_LOW,
    Array,
    add_up,
    as_complex,
    gamma,
    inflation,
    modulus,
    sum_up,
)
from ivexpm.interruption import checkpoint

LIVE_ENTRIES = 2**22  # coefficients over all open boxes
BASIS_ENTRIES = 2**21  # degrees over all terms and variables: a basis holds five such arrays
MAX_ROUNDS = 200
ROUND_WORK, ENTRY_WORK = 5e5, 30  # in the units of `Effort`
UNDERFLOW = 2.0**-1020  # more than one round's sums and products can lose


class Maxima(NamedTuple):
    """For each polynomial: a proved bound, and about the largest value found, and where."""

    bounds: Array
    values: Array
    points: Array

    def improve(self, index: Array, other: "Maxima") -> None:
        """Take in another result for the polynomials at `index`."""
        self.bounds[index] = np.fmin(self.bounds[index], other.bounds)
        higher = other.values > self.values[index]
        self.values[index[higher]] = other.values[higher]
        self.points[index[higher]] = other.points[higher]


def maximise(terms: Terms, enough: Array, tolerance: Array, work: float, effort: Effort) -> Maxima:
    """Bound each column of coefficients over [-1, 1]^p: its value if real, its modulus if complex.

    A bound is final once it is below `enough`, or within `tolerance` of a value. After about
    `work` the bounds are returned as they stand.
    """
    terms, slack = _affordable_closure(terms, tolerance)
    count = terms.coefficients.shape[1]
    batch = max(LIVE_ENTRIES // (16 * len(terms.degrees)), 1)
    found = []
    for start in range(0, count, batch):
        part = slice(start, start + batch)
        columns = Terms(terms.degrees, terms.coefficients[:, part])
        search = _Search(columns, slack[part], enough[part], tolerance[part])
        search.run(effort, until=effort.spent + work * min(batch / count, 1))
        found.append(Maxima(search.bounds, search.values, search.points))
    return Maxima(*map(np.concatenate, zip(*found, strict=True)))


def halved(terms: Terms, rest: Array, axis: int) -> list[tuple[Terms, Array]]:
    """Real polynomials and their rests on the lower and upper half of an axis, rescaled."""
    degrees, coefficients = closed_downward(terms, 4 * len(terms.degrees) + 64)
    basis, columns = _Basis(degrees), coefficients.reshape(len(degrees), -1)
    unused = np.zeros((degrees.shape[1], rest.size))
    whole = _Boxes(columns, unused[0], rest.ravel(), unused, unused)
    halves = (basis.restricted(whole, axis, np.full(rest.size, x), False) for x in (-1.0, 1.0))
    return [
        (Terms(degrees, x.coefficients.reshape(coefficients.shape)), x.slack.reshape(rest.shape))
        for x in halves
    ]


def _affordable_closure(terms: Terms, tolerance: Array) -> tuple[Terms, Array]:
    """The downward closure of all terms, or else of the largest; and a bound on the others' sum."""
    rows, columns = terms.coefficients.shape
    most = min(
        BASIS_ENTRIES // max(terms.degrees.shape[1], 1), max(4 * LIVE_ENTRIES // columns, 2 * rows)
    )
    with suppress(TooComplex):
        return closed_downward(terms, most), np.zeros(columns)
    sizes = modulus(terms.coefficients)
    order = np.append(0, 1 + np.argsort(-(sizes[1:] / tolerance).max(axis=1)))
    while True:  # The constant alone is closed.
        rows = max(rows // 2, 1)
        with suppress(TooComplex):
            closed = closed_downward(terms.take(order[:rows]), most)
            return closed, sum_up(sizes[order[rows:]], axis=0)


@dataclass
class _Boxes:
    """Each column is one polynomial on one box, up to `slack`, in variables from -1 to 1."""

    coefficients: Array
    goals: Array
    slack: Array
    centres: Array
    radii: Array

    def take(self, index: Array) -> "_Boxes":
        return _Boxes(*(np.take(x, index, axis=-1) for x in vars(self).values()))

    @staticmethod
    def joined(parts: list["_Boxes"]) -> "_Boxes":
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return _Boxes(*(np.concatenate(field, axis=-1) for field in fields))


class _Basis:
    """The maps that restrict polynomials with these degrees to a half or a face of their box."""

    def __init__(self, degrees: Array) -> None:
        self.degrees = degrees
        self.packing = Keys(degrees.max(axis=0))
        self.keys = self.packing.pack(degrees)
        self.odd = (degrees % 2).astype(float)
        self.at_centre = np.prod(np.array([1, 0, -1, 0])[degrees % 4], axis=1).astype(float)
        is_linear = degrees.sum(axis=1) == 1
        self.linear = (degrees.T * is_linear).astype(float)
        self.bent = (degrees.T * ~is_linear).astype(float)
        self.maps: dict[tuple[int, bool], tuple[scipy.sparse.csr_array, float]] = {}

    def restricted(self, boxes: _Boxes, axis: int, sides: Array, to_face: bool) -> _Boxes:
        """The polynomials on the upper (+1) or lower (-1) half or face along one axis."""
        matrix, error = self._map(axis, to_face)
        mirror = np.where(self.odd[:, axis, None] > 0, sides, 1.0)  # T_a(-x) = (-1)^a T_a(x)
        coefficients = matrix @ (boxes.coefficients * mirror)
        sizes = np.abs(boxes.coefficients.view(float)).sum(axis=0).reshape(len(sides), -1).sum(1)
        slack = (boxes.slack + error * sizes + UNDERFLOW) * inflation(4)
        centres, radii = boxes.centres.copy(), boxes.radii.copy()
        centres[axis] += sides * radii[axis] * (1 if to_face else 0.5)
        radii[axis] *= 0 if to_face else 0.5
        return _Boxes(coefficients * mirror, boxes.goals, slack, centres, radii)

    def _map(self, axis: int, to_face: bool) -> tuple["scipy.sparse.csr_array", float]:
        """A matrix on coefficients, and its rounding error relative to the sum of their sizes."""
        if (axis, to_face) not in self.maps:
            own = self.degrees[:, axis]
            highest = int(own.max())
            sources, lower = runs(np.ones_like(own) if to_face else own + 1)
            entries = np.ones(len(own)) if to_face else _upper_half(highest)[lower, own[sources]]
            keys = self.keys[sources] - (own[sources] - lower) * self.packing.strides[axis]
            targets = np.searchsorted(self.keys, keys)
            matrix = scipy.sparse.csr_array((entries, (targets, sources)), (len(own), len(own)))
            # A column is a polynomial bounded by 1, so by Parseval its sum is at most this root.
            self.maps[axis, to_face] = matrix, gamma(2 * highest + 6) * (2 * highest + 2) ** 0.5
        return self.maps[axis, to_face]


class _Search:
    def __init__(self, terms: Terms, slack: Array, enough: Array, tolerance: Array) -> None:
        degrees, coefficients = terms
        count, variables = coefficients.shape[1], degrees.shape[1]
        self.basis = _Basis(degrees)
        self.enough, self.tolerance = enough, tolerance
        self.bounds, self.values = np.full((2, count), -np.inf)
        self.points = np.zeros((count, variables))
        whole = np.zeros((variables, count)), np.ones((variables, count))
        self.boxes = _Boxes(coefficients.copy(), np.arange(count), slack, *whole)
        self.is_complex = coefficients.dtype.kind == "c"

    def run(self, effort: Effort, until: float) -> None:
        for rounds_left in reversed(range(MAX_ROUNDS)):
            checkpoint()
            weight = 4 if self.is_complex else 1
            effort.spent += ROUND_WORK + ENTRY_WORK * weight * self.boxes.coefficients.size
            if self.is_complex:
                self._turn()
            self._note_values()
            affordable = (until - effort.spent) / (4 * ENTRY_WORK * weight) if rounds_left else 0
            self._close(int(min(LIVE_ENTRIES // 2, affordable) // len(self.basis.degrees)))
            if not len(self.boxes.goals):
                return
            self._shed_terms()
            self._branch()

    def _turn(self) -> None:
        """Rotate each polynomial so that its constant is positive; the modulus stays as it is."""
        boxes = self.boxes
        constant, size = boxes.coefficients[0], modulus(boxes.coefficients[0])
        turn = np.where(size > SAFE_LOW, constant.conj() / size, 1)  # of modulus 1 ± 20 u
        sizes = (np.abs(boxes.coefficients.real) + np.abs(boxes.coefficients.imag)).sum(axis=0)
        boxes.slack = (boxes.slack + gamma(32) * sizes + UNDERFLOW) * inflation(4)
        boxes.coefficients = boxes.coefficients * turn

    def _note_values(self) -> None:
        """Try the centre of each box, and the corner that its slopes point to."""
        boxes, basis = self.boxes, self.basis
        corners = np.where(basis.linear @ boxes.coefficients.real < 0, -1.0, 1.0)
        flips = (basis.odd @ (corners < 0)).astype(np.int8) & 1
        at_corner = np.einsum("kb,kb->b", boxes.coefficients, 1.0 - 2 * flips)
        for values, offsets in ((basis.at_centre @ boxes.coefficients, 0), (at_corner, corners)):
            values = (np.abs(values) if self.is_complex else values) - boxes.slack
            np.fmax.at(self.values, boxes.goals, values)
            best = values == self.values[boxes.goals]
            self.points[boxes.goals[best]] = (boxes.centres + offsets * boxes.radii).T[best]

    def _close(self, most_open: int) -> None:
        """Record the bounds of the boxes that are settled, or that there is no room for."""
        boxes = self.boxes
        real, room = boxes.coefficients.real, inflation(len(boxes.coefficients) + 2)
        bounds = add_up(real[0], np.abs(real[1:]).sum(axis=0) * room)
        if self.is_complex:
            sums = (np.abs(part).sum(axis=0) * room for part in (real, boxes.coefficients.imag))
            bounds = modulus(as_complex(*sums))
        bounds = np.nan_to_num(add_up(bounds, boxes.slack), nan=np.inf, posinf=np.inf)
        tolerance = np.maximum(self.tolerance[boxes.goals], 3 * boxes.slack)
        wanted = np.maximum(self.enough[boxes.goals], self.values[boxes.goals] + tolerance)
        excess = (bounds - wanted) / tolerance
        still_open = np.flatnonzero((excess > 0) & (bounds < np.inf))
        if len(still_open) > most_open:
            still_open = still_open[np.argsort(-excess[still_open])[: max(most_open, 0)]]
        bounds[still_open] = -np.inf
        np.maximum.at(self.bounds, boxes.goals, bounds)
        self.boxes = boxes.take(still_open)

    def _shed_terms(self) -> None:
        """On small boxes the high degrees fade. Move them to the slack once a third can go."""
        boxes = self.boxes
        if boxes.coefficients.size < 2**14:
            return
        sizes = np.abs(boxes.coefficients.real)
        sizes = sizes + np.abs(boxes.coefficients.imag) if self.is_complex else sizes
        # Each time, a box spends half of what is left of a quarter of its tolerance.
        tolerance = self.tolerance[boxes.goals]
        prices = sizes / np.maximum(tolerance / 8 - boxes.slack / 2, tolerance / 200)
        order = 1 + np.argsort(prices[1:].max(axis=1))
        kept = np.append(0, order[~(np.cumsum(prices[order], axis=0).max(axis=1) <= 1)])
        if len(kept) > len(order) * 2 / 3:
            return
        degrees = closed_downward(Terms(self.basis.degrees[kept], np.zeros(len(kept)))).degrees
        is_kept = np.isin(self.basis.keys, self.basis.packing.pack(degrees))
        boxes.slack = (boxes.slack + sizes[~is_kept].sum(axis=0)) * inflation(len(sizes) + 2)
        boxes.coefficients = boxes.coefficients[is_kept]
        self.basis = _Basis(self.basis.degrees[is_kept])

    def _branch(self) -> None:
        """Move each box to the faces that hold its maximum, or else halve it."""
        boxes, basis = self.boxes, self.basis
        signs, doubts = self._monotone_signs()
        is_pinned = signs.any(axis=0)
        axes = np.where(is_pinned, -1, doubts.argmax(axis=0))
        pinned, signs = boxes.take(np.flatnonzero(is_pinned)), signs[:, is_pinned]
        for axis in np.flatnonzero(signs.any(axis=1)).tolist():
            chosen = signs[axis] != 0
            moved = pinned.take(np.flatnonzero(chosen))
            moved = basis.restricted(moved, axis, signs[axis, chosen], to_face=True)
            for field, values in vars(moved).items():
                getattr(pinned, field)[..., chosen] = values
        parts = [pinned]
        for axis in np.unique(axes[~is_pinned]):
            chosen = np.flatnonzero(axes == axis)
            sides = np.repeat([-1.0, 1.0], len(chosen))
            is_convex = basis.degrees[:, axis].max() == 1  # so a maximum lies on a face
            parts.append(basis.restricted(boxes.take(np.tile(chosen, 2)), axis, sides, is_convex))
        self.boxes = _Boxes.joined(parts)

    def _monotone_signs(self) -> tuple[Array, Array]:
        """For each axis and box, the sign of the derivative or 0, and how much halving would gain.

        Markov's inequality gives |T_a'| <= a².
        """
        basis, real = self.basis, self.boxes.coefficients.real
        sizes, room = np.abs(real), inflation(len(real) + 8)
        slopes, doubts = basis.linear @ real, basis.bent @ sizes
        least = np.abs(slopes) - (basis.bent**2 @ sizes) * room
        if not self.is_complex:
            return np.where(least > 0, np.sign(slopes), 0.0), doubts
        # For P = x + iy, the derivative of |P|² / 2 is x x' + y y'.
        across = np.abs(self.boxes.coefficients.imag)
        lowest_x = np.maximum(real[0] - sizes[1:].sum(axis=0) * room, 0)
        pull = across.sum(axis=0) * (basis.degrees.T**2 @ across) * room**2
        signs = np.where(lowest_x * least > pull + UNDERFLOW, np.sign(slopes), 0.0)
        tilt = np.fmin(across.sum(axis=0) / real[0], 1)
        return signs, doubts + tilt * (basis.degrees.T @ across) + (tilt == 1) * np.abs(slopes)


def _upper_half(degree: int) -> Array:
    """Column a holds the coefficients of T_a((1 + x) / 2), each rounded once."""
    return _upper_half_table(max(2 ** degree.bit_length(), 16))


@functools.cache
def _upper_half_table(size: int) -> Array:
    # 2^a T_a((1 + x) / 2) has whole coefficients, but for halves that one more factor 2 clears.
    columns = np.zeros((size + 1, size), object)
    columns[0, 0], columns[:2, 1] = 2, 2
    for a in range(2, size):
        previous = columns[:, a - 1]
        twice_x = np.concatenate([[0], previous[:-1]]) + np.concatenate([previous[1:], [0]])
        twice_x[1] += previous[0]
        columns[:, a] = 2 * previous + twice_x - 4 * columns[:, a - 2]
    scales = np.array([2 ** (a + 1) for a in range(size)], object)
    return (columns[:size] / scales).astype(float)
