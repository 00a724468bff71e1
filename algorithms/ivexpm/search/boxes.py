"""Boxes of uncertainties, each of which is scaled to [-1, 1]."""

from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import Array

MIN_RADIUS = 2.0**-40  # no side is halved further, so halving stays exact


class Box(NamedTuple):
    """centres ± radii, within [-1, 1] in each variable. Halving is exact for 50 levels."""

    centres: Array
    radii: Array

    def halves(self, axis: int) -> list["Box"]:
        step = np.where(np.arange(len(self.radii)) == axis, self.radii / 2, 0.0)
        return [Box(self.centres + side * step, self.radii - step) for side in (-1, 1)]

    def place(self, thetas: Array) -> Array:
        return self.centres + thetas * self.radii
