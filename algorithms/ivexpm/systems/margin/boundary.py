"""The failing member nearest to the midpoints, in floating point.

It climbs to the worst member at one factor, and follows the ray to it back to the first failure.
That gives a smaller factor, at which it climbs again.
"""

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array
from ivexpm.interruption import checkpoint
from ivexpm.systems.margin import tuning
from ivexpm.systems.margin.excess import Excess
from ivexpm.systems.margin.tolerances import Tolerances


class Boundary:
    """Where an excess turns positive, to a relative `accuracy`."""

    def __init__(self, tolerances: Tolerances, excess: Excess, accuracy: float) -> None:
        self.tolerances, self.excess, self.accuracy = tolerances, excess, accuracy
        affordable = tuning.SAMPLE_WORK / (excess.cost + tolerances.count)
        self.samples = int(np.clip(affordable, tuning.FEWEST_SAMPLES, tuning.MOST_SAMPLES))
        self.random = np.random.default_rng(0)

    def nearest(self, farthest: float) -> Array | None:
        """A point of the boundary, if one is found up to this factor."""
        factor = 1.0
        while True:
            checkpoint()
            factor = min(factor, farthest)
            if (point := self._failure(factor, np.zeros(self.tolerances.count))) is not None:
                return self.descend(point)
            if factor == farthest:
                return None
            factor *= tuning.GROWTH

    def descend(self, failing: Array) -> Array:
        """From a failing point to the nearest one that climbs and rays lead to."""
        while True:
            checkpoint()
            point = self._first_on_ray(failing)
            factor = (1 - 4 * self.accuracy) * self.tolerances.factor_of(point)
            if factor < tuning.SMALLEST_FACTOR:
                return point
            start = np.clip(self.stretched(point, 1 / factor), -1, 1)
            if (nearer := self._failure(factor, start)) is None:
                return point
            failing = nearer

    def stretched(self, points: Array, factor: float | Array) -> Array:
        return np.where(self.tolerances.grows, points * factor, points)

    def _values(self, points: Array) -> Array:
        checkpoint()
        batches = np.array_split(points, -(-len(points) // self.samples))
        return np.concatenate([self.excess.of(batch) for batch in batches])

    def _first_on_ray(self, failing: Array) -> Array:
        shares = np.linspace(0, 1, tuning.RAY_POINTS + 1)
        fails = self._values(self.stretched(failing, shares[:, None])) > 0
        if not fails.any():
            return failing
        if (first := int(fails.argmax())) == 0:
            return self.stretched(failing, 0.0)

        def excess(share: float) -> float:
            ends = {shares[first - 1]: np.fmin, shares[first]: np.fmax}  # as the batch found them
            value = self._values(self.stretched(failing, share)[None])[0]
            return float(ends[share](value, 0.0) if share in ends else value)

        root = scipy.optimize.brentq(
            excess, shares[first - 1], shares[first], rtol=self.accuracy, disp=False
        )
        return self.stretched(failing, root)

    def _failure(self, factor: float, start: Array) -> Array | None:
        """The worst member found at this factor, if it fails. `start` is a guess in [-1, 1]."""
        points = np.vstack([start, self._sample()])
        values = self._values(self.stretched(points, factor))
        best, point, step = values.max(), points[values.argmax()], 2.0
        for _ in range(tuning.MOST_MOVES):
            points = np.clip(point + step * self._moves(), -1, 1)
            points = points[(points != point).any(axis=1)]
            values = self._values(self.stretched(points, factor)) if len(points) else np.zeros(0)
            gains = values > best + 1e-9 * abs(best)
            if gains.sum() > 1:  # All moves that gain, at once.
                joint = np.clip(point + (points[gains] - point).sum(axis=0), -1, 1)[None]
                points = np.vstack([points, joint])
                values = np.append(values, self._values(self.stretched(joint, factor)))
            if gains.any():
                best, point = values.max(), points[values.argmax()]
            elif (step := step / 3) < tuning.SHORTEST_MOVE:
                break
        return self.stretched(point, factor) if best > 0 else None

    def _sample(self) -> Array:
        """All corners or random ones, and as many points inside and on faces."""
        count, half = self.tolerances.count, self.samples // 2
        if count < half.bit_length():
            corners = 2.0 * (np.arange(2**count)[:, None] >> np.arange(count) & 1) - 1
        else:
            corners = self.random.choice([-1.0, 1.0], (half, count))
        inside = self.random.uniform(-1.25, 1.25, (min(half, 16 * count), count))
        return np.vstack([corners, inside.clip(-1, 1)])

    def _moves(self) -> Array:
        """Both ways along each axis, or along as many as are affordable."""
        count = self.tolerances.count
        axes = self.random.permutation(count)[: max(self.samples // 2, tuning.RAY_POINTS)]
        moves = 1.0 * (axes[:, None] == np.arange(count))
        return np.vstack([moves, -moves])
