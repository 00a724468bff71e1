"""What an error in each entry of an exponential costs the outputs, from a few members.

Nothing here is proved, and nothing here can affect soundness.
"""

import numpy as np

from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.arithmetic.chebyshev.sums import basis_at
from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.piecewise.survey import sample_points
from ivexpm.interruption import checkpoint
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.responses import exponential_less_identity
from ivexpm.systems.tubes.tuning import MAX_COST, SENSITIVITY_SAMPLES, WRAPPING


class Sensitivities:
    """An error E in an exponential moves an output by about |C exp(sÂ)| E |exp(tÂ) x₀|.

    A cost of 1 moves it by `allowed`. `one_tick` is hÂ for the shortest step h.
    """

    def __init__(
        self, plant: Plant, one_tick: Polynomial, c: Polynomial, ticks: int, allowed: Array
    ) -> None:
        points = sample_points(SENSITIVITY_SAMPLES, one_tick.terms.degrees.shape[1])
        a, rows = (
            np.tensordot(basis_at(x.terms.degrees, points), x.terms.coefficients, (0, 0))
            for x in (one_tick, c)
        )
        data, varying = plant.data.magnitude(), plant.varying
        drive = a[:, :, varying] @ plant.data.ball().rad[varying, None]
        change, sizes = exponential_less_identity(a), []
        left, right, driven = np.abs(rows).max(axis=0), data, 0 * data
        for level in range(ticks.bit_length()):
            checkpoint()
            power = np.eye(plant.size) + change
            sizes.append(np.abs(power).max(axis=0))
            left = np.fmax(left, np.abs(rows @ power).max(axis=0))
            right = np.fmax(right, np.abs(power @ data).max(axis=0))
            driven = driven + 2.0**level * np.abs(power @ drive).max(axis=(0, 2))
            change = 2 * change + change @ change
        self.of_rows = _finite(np.outer(1 / allowed, right + driven))  # for each output
        self.of_shifts = _finite(left.T @ self.of_rows)
        # A square turns E into |X| E + E |X|. The power for the whole horizon is never used.
        self.of_powers = [self.of_shifts] * 2
        for size in reversed(sizes[:-2]):
            later = WRAPPING * (size.T @ self.of_powers[0] + self.of_powers[0] @ size.T)
            self.of_powers.insert(0, _finite(later + self.of_shifts))


def _finite(costs: Array) -> Array:
    return np.fmin(costs, MAX_COST)
