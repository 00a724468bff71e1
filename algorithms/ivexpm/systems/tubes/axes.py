"""Along which variable to halve a box. The choice is free, and cannot affect soundness."""

import numpy as np

from ivexpm.arithmetic.chebyshev.terms import Effort, TooComplex
from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.search.boxes import Box
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.tuning import CELL_ACCURACY, CELL_WORK, MAX_CELL_DEGREE, TINY


def axis_of_cells(plant: Plant, box: Box) -> int | None:
    """The variable that keeps a formula from being a short polynomial, as a wide τ does in 1/τ.

    The outputs do not show it: the formulas are then plain intervals, or take all of the terms.
    """
    variables, nonlinear = plant.variables, plant.whole.nonlinear
    if not (variables and nonlinear):
        return None
    try:
        cells = variables.members_over(box, CELL_ACCURACY, Effort(CELL_WORK))
    except TooComplex:
        return None
    degrees = cells.terms.degrees.max(axis=0)
    if degrees.max() > MAX_CELL_DEGREE:
        return int(degrees.argmax())
    count = plant.members.own.start
    shared = variables.chosen[variables.chosen < count]
    axes = np.flatnonzero(box.radii[: len(shared)])
    boxes = [box, *(half for axis in axes.tolist() for half in box.halves(axis))]
    centres, radii = np.zeros((len(boxes), count)), np.ones((len(boxes), count))
    centres[:, shared], radii[:, shared] = np.swapaxes(boxes, 0, 1)[:, :, : len(shared)]
    ranges = nonlinear.formula_values(Ball(centres, radii))
    is_plain = (ranges.rad[0] > CELL_ACCURACY * np.abs(ranges.mid[0])) & (
        cells.rest > ranges.rad[0] / 2
    )
    if not (len(axes) and is_plain.any()):
        return None
    widths: Array = (ranges.rad[1:] / np.maximum(ranges.rad[0], TINY))[:, is_plain].sum(axis=1)
    return int(axes[widths.reshape(-1, 2).sum(axis=1).argmin()])
