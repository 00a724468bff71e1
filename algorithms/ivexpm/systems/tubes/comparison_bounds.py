"""Bounds on the outputs of rates and compartments, from the comparison equation."""

from dataclasses import replace

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.compartments.tube import compartment_tube, weighted_sums
from ivexpm.enclosures.compartments.tuning import TUBE_EFFORT
from ivexpm.enclosures.piecewise.tuning import FEW
from ivexpm.linalg.structure import is_metzler
from ivexpm.matrices.values import box_of
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.tuning import FIRST_EFFORT


def first_bounds(plant: Plant) -> Array:
    """Bounds on -y and on y over the whole horizon, of shape (2, 1, outputs), or infinite ones.

    With many parameters, they cost less than linearising the formulas for a first sweep.
    """
    family = plant.whole.family
    if (
        family
        and len(family.parameters) > FEW
        and (bounds := bounds_by_comparison(plant, 1, effort=FIRST_EFFORT)) is not None
    ):
        return bounds[:, 1:2]
    return np.full((2, 1, plant.outputs), np.inf)


def bounds_by_comparison(
    plant: Plant, steps: int, drift: bool = False, effort: float = TUBE_EFFORT
) -> Array | None:
    """Upper bounds on -y and on y, at the steps and between them in turn.

    If [A B; 0 0] is Metzler, each state is greatest for inputs that stay at their upper ends.
    """
    # Inputs that are 0 are left out, since they would hide that a network is reversible.
    kept = np.flatnonzero((np.arange(plant.size) < plant.states) | (plant.data.magnitude() > 0))
    dynamics, whole = plant.whole.block(kept), box_of(plant.whole.matrix)
    assert isinstance(whole, Endpoints)
    reading = whole[plant.size :, kept]
    wanted = np.flatnonzero(reading.magnitude().any(axis=0))
    if not (plant.is_uncertain and len(wanted)):
        return None
    if len(plant.varying) and not is_metzler(dynamics.matrix.lower):
        return None
    one_step = replace(dynamics, time=plant.until / steps)
    if not (tube := compartment_tube(one_step, plant.data[kept], steps, wanted, drift, effort)):
        return None
    bounds = np.empty((2, 2 * steps + 1, plant.outputs))
    for first, states in enumerate(tube):
        for output in range(plant.outputs):
            y = weighted_sums(reading[output, wanted], states)
            bounds[:, first::2, output] = -y.lower, y.upper
    return bounds
