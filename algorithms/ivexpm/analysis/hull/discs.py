"""The brackets of a complex block, also on the smallest disc around each entry."""

import numpy as np

from ivexpm.analysis.hull.brackets import Brackets
from ivexpm.analysis.hull.family import SearchSpace
from ivexpm.arithmetic.rounding import SAFE_HIGH, SAFE_LOW, Array, inflation, modulus
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.piecewise.circles import PAIRS, smallest_circles
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import ball_of


class DiscBrackets(Brackets):
    """`discs` hold every member's values, and no disc narrower than `diameters` does."""

    def __init__(self, family: SearchSpace, outer: IntervalMatrix, rtol: float) -> None:
        super().__init__(family, outer, rtol)
        self.discs = ball_of(outer)
        self.diameters = np.zeros(family.size**2)
        self.centres = self.discs.mid  # of the smallest circles around the values so far
        self._supports = Ball(np.zeros((0, family.size**2), complex))  # the values on those circles

    def note(self, x: Array, values: Ball | Endpoints) -> Endpoints:
        new, columns = values.ball(), np.arange(len(self.diameters))
        mid = np.vstack([self._supports.mid, new.mid.reshape(len(x), -1)])
        rad = np.vstack([self._supports.rad, new.rad.reshape(len(x), -1)])
        circles = smallest_circles(mid)
        self.centres = np.nan_to_num(circles.centres).reshape(self.discs.shape)
        self._supports = Ball(mid, rad)[circles.supports, columns]
        self.diameters = np.fmax(self.diameters, _least_diameters(self._supports, circles.weights))
        return super().note(x, values)

    def wide_discs(self, most_rounding: Array | float = np.inf) -> Array:
        """For each entry, whether its disc may be more than the tolerance too wide."""
        tolerance = self.tolerance(most_rounding).reshape(2, -1, 2).sum(axis=0).max(axis=1)
        least = np.fmax(self.diameters, self.sides.widths(self.reached))
        return ~(2 * self.discs.rad.ravel() <= least + tolerance)

    def is_open(self, proved: Array, most_rounding: Array | float = np.inf) -> Array:
        is_wide = self.wide_discs(most_rounding)[self.sides.entries]
        return super().is_open(proved, most_rounding) | is_wide


def _least_diameters(points: Ball, weights: Array) -> Array:
    """A disc around points z has a squared radius of at least their weighted variance.

    That is the sum of w_a w_b |z_a - z_b|² over the pairs, divided by the square of sum(w).
    """
    gaps = [points[a] - points[b] for a, b in PAIRS]
    least = np.array([modulus(gap.mid) / inflation(16) - gap.rad for gap in gaps]) / inflation(1)
    scale = least.max(axis=0)
    shares = np.maximum(least, 0) / scale
    variance = sum(weights[a] * weights[b] * s**2 for (a, b), s in zip(PAIRS, shares, strict=True))
    diameters = 2 * scale * (np.sqrt(variance) / weights.sum(axis=0)) / inflation(20)
    return np.where((scale > SAFE_LOW) & (scale < SAFE_HIGH) & (variance > 1e-9), diameters, 0.0)
