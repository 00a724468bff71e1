"""Outputs that keep their sign under any drift, as concentrations do."""

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.linalg.structure import is_metzler
from ivexpm.systems.tubes.plant import Plant


def bounds_by_positivity(plant: Plant) -> Array:
    """Bounds on -y and y for all time, of 0 or infinity: shape (2, outputs).

    If every [A B; 0 0] is Metzler, no state can cross 0 while all others are on one side of it.
    """
    size, box, data = plant.size, plant.whole.matrix, plant.data
    bounds = np.full((2, plant.outputs), np.inf)
    if is_metzler(box.lower[:size, :size]):
        row_signs = np.stack([box.lower[size:].min(axis=1) >= 0, box.upper[size:].max(axis=1) <= 0])
        if (data.lower >= 0).all():
            bounds[row_signs] = 0
        if (data.upper <= 0).all():
            bounds[row_signs[::-1]] = 0
    return bounds
