"""What a search wants of the bounds: to be close to the true extremes, or to be within limits.

Objectives have the shape (2, 2 steps + 1, outputs). They maximise -y and then y, at each step in
the even rows and between two steps in the odd ones.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.systems.tubes.tuning import ANYTHING


@dataclass(frozen=True)
class Closeness:
    """Within `rtol` of the width at each step, and of an output's whole range in between."""

    rtol: float
    since: Fraction = Fraction(0)
    needs_witness: ClassVar[bool] = False

    def thresholds(self, found: Array, floor: Array) -> Array:
        """The bounds that would do."""
        return found + self.allowed(found, floor)

    def allowed(self, found: Array, floor: Array) -> Array:
        """How far each bound may be above what was found."""
        widths = np.fmax(found.sum(axis=0), 0)
        widths[1::2] = whole_ranges(found)
        return np.broadcast_to(np.minimum(self.rtol / 2 * widths + floor, ANYTHING), found.shape)

    def wanted(self, found: Array, floor: Array) -> Array:
        """What to aim at: a tube that has decayed should still look tight."""
        local = 2 * self.rtol * np.fmax(found.sum(axis=0), 0)
        return np.minimum(self.allowed(found, 0 * floor), local)

    def is_decided(self, found: Array) -> bool:
        return False


@dataclass(frozen=True)
class Limits:
    """At most `ceiling`, of shape (2, outputs), at all times from `since` on. There is one step."""

    ceiling: Array
    since: Fraction
    rtol: float = 0.05  # of the first attempt
    needs_witness: ClassVar[bool] = True

    def thresholds(self, found: Array, floor: Array) -> Array:
        thresholds = np.full(found.shape, np.inf)
        thresholds[:, 1] = self.ceiling
        return thresholds

    def allowed(self, found: Array, floor: Array) -> Array:
        margins = np.full(found.shape, ANYTHING)
        margins[:, 1] = np.fmin(self.ceiling - found[:, 1], ANYTHING)
        return margins

    def wanted(self, found: Array, floor: Array) -> Array:
        # Past the limit, only a decent witness is still of interest.
        margins = self.allowed(found, floor)
        return np.where(margins > 0, margins, self.rtol * whole_ranges(found))

    def is_decided(self, found: Array) -> bool:
        return bool((found[:, 1] > self.ceiling).any())


Target = Closeness | Limits


def whole_ranges(found: Array) -> Array:
    return np.fmax(found.max(axis=1).sum(axis=0), 0)
