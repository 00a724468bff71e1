"""Bounds on the outputs of oscillating plants, from each member's own energy."""

from dataclasses import replace

import numpy as np

from ivexpm.arithmetic.rounding import Array, matmul_up
from ivexpm.enclosures.energy.enclosure import energy_tube
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import box_of
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.tuning import ENERGY_PHASE


def bounds_by_energy(plant: Plant, steps: int) -> Array | None:
    """Upper bounds on -y and on y, at the steps and between them in turn, for constant inputs."""
    if len(plant.varying) or not plant.is_uncertain:
        return None
    if np.log2(plant.relative_spread) + plant.log_norm < np.log2(ENERGY_PHASE):
        return None
    one_step = replace(plant.dynamics, time=plant.until / steps)
    unknown = IntervalMatrix(np.full(plant.size, -np.inf), np.full(plant.size, np.inf))
    if not (tube := energy_tube(one_step, plant.data.magnitude(), steps, unknown)):
        return None
    reading = box_of(plant.whole.matrix).magnitude()[plant.size :, : plant.size]
    bounds = np.empty((2, 2 * steps + 1, plant.outputs))
    bounds[:, ::2], bounds[:, 1::2] = (matmul_up(sizes, reading.T) for sizes in tube)
    return bounds
