"""The extremes of single members over time, in floating point.

Nothing here is proved, and nothing here can affect soundness.
"""

import math
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.interruption import checkpoint
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.tuning import (
    DEAD_MODE,
    MAX_OCTAVE_HALVINGS,
    MIN_OCTAVE_HALVINGS,
    STRETCH_ENTRIES,
    TURN_PER_STEP,
)

TAYLOR_ORDER = 7  # for a norm of at most 1/8, which leaves 1e-12


def exponential_less_identity(a: Array) -> Array:
    """Of small matrices. Unlike exp, it keeps a stiff system's slow modes through the squarings."""
    change = a / TAYLOR_ORDER
    for k in range(TAYLOR_ORDER - 1, 0, -1):
        change = (a + a @ change) / k
    return change


class SampledResponses:
    """Samples each octave of time as finely as the modes need that are still alive in it."""

    def __init__(self, plant: Plant, since: Fraction = Fraction(0)) -> None:
        self.plant, self.since = plant, float(since / plant.until)
        self.depth = max(math.ceil(plant.log_norm) + 3, MIN_OCTAVE_HALVINGS + 2)
        self.halvings = self._halvings()
        parts = [np.zeros(1)]
        for k, halvings in enumerate(self.halvings):
            parts.append(2.0 ** (k - self.depth) * (1 + np.arange(2**halvings) / 2**halvings))
        self.shares = np.concatenate([*parts, np.ones(1)])  # the times, over the horizon
        entries = plant.size * (len(self.shares) * plant.outputs + self.depth * plant.size)
        self.work = entries * (20 + plant.size / 8)  # of one member, in the units of `Effort`
        self._batch = max(STRETCH_ENTRIES // entries, 1)

    def _halvings(self) -> list[int]:
        """Of the octave from tick 2^k on, where the horizon has 2^depth ticks."""
        plant = self.plant
        centre = plant.members.matrices(plant.members.middle[None]).mid[0]
        exponent = np.nan_to_num(float(plant.until) * centre[: plant.states, : plant.states])
        try:
            rates = np.linalg.eigvals(exponent)
        except np.linalg.LinAlgError:
            rates = np.full(1, 2.0**plant.log_norm)
        room = math.log2(STRETCH_ENTRIES / (plant.outputs * plant.size))
        most, halvings = min(MAX_OCTAVE_HALVINGS, max(int(room), 0)), []
        for k in range(self.depth):
            phases = rates * 2.0 ** (k - self.depth)
            turn = np.abs(phases[phases.real > -DEAD_MODE]).max(initial=0)
            wanted = np.fmax(np.log2(turn / TURN_PER_STEP + 1), MIN_OCTAVE_HALVINGS)
            halvings.append(math.ceil(min(wanted, most, k)))
        return halvings

    def peaks(self, coordinates: Array) -> tuple[Array, Array]:
        """The maxima of -y and y over starts, inputs and times, and their shares of the horizon.

        Both have the shape (members, 2, outputs).
        """
        matrices = self.plant.members.matrices(coordinates).mid
        parts = [
            self._maxima(self._extremes(self._rows(matrices[first : first + self._batch])))
            for first in range(0, len(matrices), self._batch)
        ]
        values, shares = map(np.concatenate, zip(*parts, strict=True))
        return values, shares

    def _rows(self, matrices: Array) -> Array:
        """Ĉ exp(tÂ), of shape (members, times, outputs, size)."""
        size = self.plant.size
        a = np.ldexp(float(self.plant.until) * matrices[:, :size, :size], -self.depth)
        c, changes = matrices[:, size:, :size], [exponential_less_identity(a)]
        parts = [c]
        for k, halvings in enumerate(self.halvings):
            checkpoint()
            rows = c + c @ changes[k]
            for level in range(k - halvings, k):
                rows = np.concatenate([rows, rows + rows @ changes[level]], axis=1)
            parts.append(rows)
            changes.append(2 * changes[k] + changes[k] @ changes[k])
        parts.append(c + c @ changes[-1])
        return np.concatenate(parts, axis=1).reshape(len(matrices), len(self.shares), -1, size)

    def _extremes(self, rows: Array) -> Array:
        """For each member's own worst start and bang-bang input: (members, 2, outputs, times)."""
        held, varying, data = self.plant.held, self.plant.varying, self.plant.data.ball()
        middle, spread = rows @ data.mid, np.abs(rows[..., held]) @ data.rad[held]
        if len(varying):  # These columns are D + ∫g, so their variation is |D| + ∫|g|.
            areas = np.diff(rows[..., varying], axis=1, prepend=0)
            spread += np.cumsum(np.abs(areas) @ data.rad[varying], axis=1)
        values = np.stack([spread - middle, spread + middle], axis=1).swapaxes(2, 3)
        return np.where(np.isfinite(values), values, -np.inf)

    def _maxima(self, values: Array) -> tuple[Array, Array]:
        """The top of a parabola through the best samples, so that it is smooth in the member."""
        first = int(np.searchsorted(self.shares, self.since))
        values, shares = values[..., first:], self.shares[first:]
        best = values.argmax(axis=-1)
        near = np.clip(best[..., None] + np.arange(-1, 2), 0, len(shares) - 1)
        y, t = np.take_along_axis(values, near, axis=-1), shares[near]
        slopes = np.diff(y) / np.diff(t)
        bend = (slopes[..., 1] - slopes[..., 0]) / (t[..., 2] - t[..., 0])
        slope = slopes[..., 0] + bend * (t[..., 1] - t[..., 0])
        shift = np.nan_to_num(-slope / (2 * bend), nan=0, posinf=0, neginf=0)
        return y[..., 1] + np.nan_to_num(slope * shift / 2), t[..., 1] + shift
