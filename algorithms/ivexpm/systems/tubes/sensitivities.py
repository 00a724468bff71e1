"""What an error in each entry of an exponential costs the outputs, from a few members.

Nothing here is proved, and nothing here can affect soundness.
"""

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.piecewise.survey import sample_points
from ivexpm.interruption import checkpoint
from ivexpm.search.boxes import Box
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.responses import exponential_less_identity
from ivexpm.systems.tubes.tuning import MAX_COST, MIN_ACCURACY, SENSITIVITY_SAMPLES, WRAPPING


class Sensitivities:
    """Follows a remainder through the products of a sweep. A cost of 1 ends up as `allowed`.

    Each list has an entry for each level, that is for 2^level ticks.
    """

    def __init__(self, plant: Plant, box: Box, ticks: int, allowed: Array) -> None:
        assert plant.variables
        thetas = box.place(sample_points(SENSITIVITY_SAMPLES, len(box.radii)))
        whole, size = plant.members.matrices(plant.variables.coordinates(thetas)).mid, plant.size
        a, c = float(plant.until / ticks) * whole[:, :size, :size], whole[:, size:, :size]
        change, sizes, rows = exponential_less_identity(a), [], [_magnitude(c)]
        for _ in range(ticks.bit_length()):
            checkpoint()
            sizes.append(_magnitude(np.eye(size) + change))
            rows.append(np.fmax(rows[-1], _magnitude(c + c @ change)))
            change = 2 * change + change @ change

        drive = _magnitude(a)[:, plant.varying] @ plant.data.ball().rad[plant.varying]
        weights = plant.data.magnitude() + ticks * drive
        # Rows up to a time are shifted by any of the longer exponentials. A square turns E into
        # |X| E + E |X|. The exponential for the whole horizon is never used.
        self.of_rows = [_finite(np.outer(1 / allowed, weights))] * 2
        self.of_shifts = [_finite(rows[-1].T @ self.of_rows[0])] * 2
        self.of_powers = [self.of_shifts[0], 0 * self.of_shifts[0]]
        for level in reversed(range(len(sizes) - 1)):
            x, later = sizes[level], self.of_powers[0] * (level < len(sizes) - 2)
            self.of_shifts.insert(0, _finite(rows[level + 1].T @ self.of_rows[0]))
            self.of_rows.insert(0, _finite(np.fmax(self.of_rows[0], self.of_rows[0] @ x.T)))
            self.of_powers.insert(0, _finite(x.T @ later + later @ x.T + self.of_shifts[0]))
        # The squarings are many and cheap at first, so they leave most of the error to the last.
        self.of_powers = [
            _finite(costs * max(len(sizes) - 1 - level, 1))
            for level, costs in enumerate(self.of_powers)
        ]
        first_cost = float((self.of_powers[0] * np.ptp(a, axis=0)).sum())
        self.cell_accuracy = float(np.clip(1 / (8 * first_cost + 1), MIN_ACCURACY, 1e-4))


def _magnitude(samples: Array) -> Array:
    """About the sum of the terms of a polynomial through the samples, whose first is the centre."""
    return np.abs(samples[0]) + WRAPPING * np.abs(samples - samples[0]).max(axis=0)


def _finite(costs: Array) -> Array:
    return np.fmin(costs, MAX_COST)
