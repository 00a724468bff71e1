"""Outer bounds for two states under drift, from a polygon around the reachable set.

With a third state of 1, each member and input is one 3 x 3 generator in a polytope. The polygon
has fixed normals, and each step maps its support function to the next.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import ETA, Array, add_up, float_up, gamma, matmul_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.interruption import checkpoint
from ivexpm.linalg.nonnegative import geometric_sum, spectral_radius
from ivexpm.systems.drift.corners import binary_choices, corners_of, round_basis
from ivexpm.systems.drift.responses import point_exponential
from ivexpm.systems.drift.tuning import POLYGON_CORNERS
from ivexpm.systems.family import joined
from ivexpm.systems.tubes.plant import Plant


class _Supports(NamedTuple):
    """Bounds on rows @ (x, 1) over a polygon. The first axis, of the corners, is maximised."""

    sides: Array  # the two between whose normals a row lies
    weights: Array
    offsets: Array
    slack: Array  # times (|x|, 1) and the largest support: all that is left, rounding included

    def over(self, supports: Array, sizes: Array) -> Array:
        terms = self.weights * supports[self.sides]
        return np.asarray((terms[0] + terms[1] + self.offsets).max(axis=0) + self.slack @ sizes)


class _Normals:
    """Evenly spaced in the basis, after the four along the axes, which bound |x|."""

    def __init__(self, count: int, basis: Array) -> None:
        angles = 2 * np.pi * (np.arange(count) + 0.5) / count
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        self.rows = np.vstack([np.eye(2), -np.eye(2), circle @ basis])
        self._back = np.linalg.inv(basis)
        polar = self._polar(self.rows)
        self._order = np.argsort(np.angle(polar))
        self._angles, self._lengths = np.angle(polar)[self._order], np.abs(polar)

    def _polar(self, rows: Array) -> Array:
        return np.asarray(np.nan_to_num(rows @ self._back) @ [1, 1j])

    def supports(self, rows: Ball) -> _Supports:
        polar, known = self._polar(rows.mid[..., :2]), self._angles
        angles, around = np.angle(polar), np.r_[known[-1] - 2 * np.pi, known, known[0] + 2 * np.pi]
        after = np.searchsorted(known, angles, side="right")
        low, high = around[after], around[after + 1]
        sides = self._order[np.stack([after - 1, after % len(known)])]
        shares = np.sin([high - angles, angles - low]) / np.sin(high - low)
        weights = np.maximum(np.nan_to_num(np.abs(polar) * shares / self._lengths[sides]), 0)
        parts = Ball(weights[..., None]) * Ball(self.rows[sides])
        missed = (rows[..., :2] - parts[0] - parts[1]).magnitude()
        # Two products, three sums, and the product with the slack itself.
        rounding = gamma(8)
        offset = upward.total(
            rows.rad[..., 2:], upward.product(rounding, rows.size[..., 2:]), 8 * ETA
        )
        weight = upward.product(rounding, upward.total(*weights))[..., None]
        slack = np.concatenate([missed, offset, weight], axis=-1).max(axis=0)
        return _Supports(sides, weights, rows.mid[..., 2], upward.product(slack, 1 + 2 * rounding))


class PolygonBound:
    """`corners` holds the generators' two rows, followed by those of the outputs."""

    def __init__(self, plant: Plant, corners: Ball) -> None:
        self.plant, self.count = plant, corners.shape[0]
        generators = joined([corners[:, :2], Ball(np.zeros((self.count, 1, 3)))], axis=1)
        self.centre = generators.mid.max(axis=0) / 2 + generators.mid.min(axis=0) / 2
        self.deviations, self.readings = generators - Ball(self.centre), corners[:, 2:]
        self.sizes = generators.magnitude().max(axis=0)
        self.pace = spectral_radius(self.sizes) * float(plant.until)

    @classmethod
    def of(cls, plant: Plant) -> "PolygonBound | None":
        """None unless there are two states and few corners. It lets constant inputs vary, too."""
        if plant.states != 2 or (corners := corners_of(plant.whole)) is None:
            return None
        data = plant.data[2:]
        ranged = np.flatnonzero((data.lower < data.upper) & (plant.rounding[2:] == 0))
        if corners.shape[0] * 2 ** len(ranged) > POLYGON_CORNERS:
            return None
        rows, ball, parts = corners[:, np.r_[:2, plant.size : plant.whole.size]], data.ball(), []
        for is_upper in binary_choices(len(ranged)):
            mid, rad = np.zeros((2, plant.whole.size, 3))
            mid[:2, :2], mid[2 : plant.size, 2], rad[2 : plant.size, 2] = (
                np.eye(2),
                ball.mid,
                ball.rad,
            )
            mid[2 + ranged, 2] = np.where(is_upper, data.upper[ranged], data.lower[ranged])
            rad[2 + ranged] = 0
            parts.append(rows @ Ball(mid, rad))
        return cls(plant, joined(parts))

    def bounds(self, steps: int, sides: int) -> Array:
        """Upper bounds on -y and on y, at the steps and between them in turn."""
        step, outputs = self.plant.until / steps, self.plant.outputs
        normals = _Normals(sides, round_basis(self.centre[:2, :2], self.sizes))
        carried = Ball(normals.rows) @ self._transitions(step)[:, :2]
        mapping = normals.supports(joined([carried, -self.readings, self.readings], axis=1))
        start = (Ball(normals.rows) @ self.plant.data.ball()[:2, None])[:, 0]
        supports = add_up(start.mid, start.rad)
        sizes, at_steps = np.ones((steps + 1, 4)), np.empty((steps + 1, 2 * outputs))
        for k in range(steps + 1):
            checkpoint()
            sizes[k, :2], sizes[k, 3] = (
                np.maximum(supports[:2], supports[2:4]),
                np.abs(supports).max(),
            )
            mapped = mapping.over(supports, sizes[k])
            supports, at_steps[k] = mapped[: len(supports)], mapped[len(supports) :]
        found = np.empty((2, 2 * steps + 1, outputs))
        found[:, ::2] = ends = at_steps.reshape(-1, 2, outputs).swapaxes(0, 1)
        bends = matmul_up(sizes[:-1, :3], self._bend(step).T)
        found[:, 1::2] = add_up(np.maximum(ends[:, :-1], ends[:, 1:]), bends)
        return np.where(np.isfinite(found), found, np.inf)

    def _transitions(self, step: Fraction) -> Ball:
        """Balls whose convex hull holds the transition matrix of any drift over one step."""
        centre, h = Ball(self.centre), float_up(step)
        turned = geometric_sum(upward.product(h, 0.5, np.abs(self.centre)))

        def conjugated(sizes: Array) -> Array:
            return matmul_up(turned, matmul_up(sizes.max(axis=0), turned))

        commutators = self.deviations @ centre - centre @ self.deviations
        first = upward.product(h, h, 0.25, conjugated(commutators.magnitude()))
        spread = upward.product(h, conjugated(self.deviations.magnitude()))
        second = upward.divided(matmul_up(matmul_up(spread, spread), geometric_sum(spread)), 2)
        middle = (step * self.deviations).shift(1)
        half = point_exponential(self.centre, step / 2)
        return half @ Ball.checked(middle.mid, upward.total(middle.rad, first, second)) @ half

    def _bend(self, step: Fraction) -> Array:
        """From (|x|, 1) at a step's start to how far the outputs are from those on x's chord."""
        pace = upward.product(float_up(step), self.sizes)
        growth = geometric_sum(pace)
        change = upward.total(self.deviations.magnitude().max(axis=0), matmul_up(self.sizes, pace))
        off_chord = upward.product(float_up(step), 0.5, matmul_up(change, growth))
        return matmul_up(self.readings.magnitude().max(axis=0), off_chord)
