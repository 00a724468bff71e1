"""Step-size control: steps get longer as modes die out, and shorter again when a wave arrives.

It only chooses the grid. The bounds of a stretch hold for steps of any length.
"""

import math
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.systems.tubes.incumbents import Incumbents
from ivexpm.systems.tubes.outputs import Extremes
from ivexpm.systems.tubes.targets import Limits, Target
from ivexpm.systems.tubes.timeline import Stretch
from ivexpm.systems.tubes.tuning import MAX_LEVEL_CHANGE, REJECTED_EXCESS, TINY


class _Room(NamedTuple):
    """How large the bulge and the bend of one step may be, for each output."""

    bulge: Array | float
    bend: Array | float


class StepControl:
    """The next stretch starts at tick `now`, with steps of 2^level ticks, up to `top_level`.

    Its errors should stay within `share` of the outputs' range.
    """

    def __init__(self, top_level: int, share: float, target: Target, incumbents: Incumbents):
        self.top_level, self.share = top_level, share
        self.target, self.incumbents = target, incumbents
        self.now = self.level = 0
        self._room = _Room(0.0, 0.0)
        self._held_until = 0  # where longer steps are known to fail

    def fits(self, bulge: Array, bend: Array) -> bool:
        """Whether these errors leave the steps as they are or, if they can be, twice as long."""
        growth = 4 if self.level < self.top_level else 1
        return bool(growth * _excess(bulge, bend, self._room).max() <= 1)

    def accepts(self, stretch: Stretch, extremes: Extremes, ranges: Array) -> bool:
        """Move on past the stretch, or ask for it again with shorter steps.

        `ranges` are the widths that the outputs are known to cover.
        """
        room = self._room_in(stretch, extremes, ranges)
        excess = _excess(extremes.bulge, extremes.bend, room)
        if self.level and excess.max() > REJECTED_EXCESS:
            steps_to_failure = int(np.argmax(excess > REJECTED_EXCESS)) + 1
            self._held_until = (stretch.first + steps_to_failure) << self.level
            self.level = max(self.level + _level_change(excess.max()), 0)
            return False
        self.now, self._room = stretch.end, _Room(np.min(room.bulge, axis=0), room.bend)
        if self.now >= self._held_until:
            change = max(_level_change(excess[len(excess) // 2 :].max()), 0)
            roundness = (self.now & -self.now).bit_length() - 1
            self.level = min(self.level + change, roundness, self.top_level)
        return True

    def _room_in(self, stretch: Stretch, extremes: Extremes, ranges: Array) -> _Room:
        shape = (2, stretch.count + 1, -1)
        below = extremes.below.ball()
        values, spread = below.mid.reshape(shape), below.rad.reshape(shape)
        local = (values + spread).max(axis=1).sum(axis=0)
        whole = np.maximum(ranges, values.max(axis=1).sum(axis=0))
        whole = np.where(whole > 0, whole, local)
        # No gap is negligible next to a limit that an output has just left.
        floor = TINY if isinstance(self.target, Limits) else self.incumbents.floor / 64
        # Shorter steps do nothing about the remainders.
        rests = _by_step(extremes.above.rest.reshape(shape))
        bulge = np.maximum(self.share * np.minimum(whole / 6, 1.5 * local) + floor, rests / 8)
        if isinstance(self.target, Limits):  # Far from the limits, the first accuracy will do.
            above = extremes.above.ball()
            beyond = (above.mid + above.rad).reshape(shape) - self.target.ceiling[:, None]
            bulge = np.fmax(bulge, np.minimum(-_by_step(beyond) / 8, self.target.rtol * whole / 6))
        bend = (self.share / 16 * extremes.driven + floor) / (stretch.first + stretch.count)
        return _Room(bulge, bend)


def _by_step(values: Array) -> Array:
    """The largest over both sides, and over both ends of each step."""
    return np.maximum(values[:, :-1], values[:, 1:]).max(axis=0)


def _excess(bulge: Array, bend: Array, room: _Room) -> Array:
    """For each step, how many times too large its errors are."""
    ratios = np.maximum(bulge / room.bulge, bend / room.bend)
    return np.nan_to_num(ratios, nan=np.inf, posinf=np.inf).max(axis=1)


def _level_change(excess: float) -> int:
    """Errors grow with the square of the step."""
    most = 4.0**MAX_LEVEL_CHANGE
    return math.floor(-math.log2(min(max(excess, 1 / most), most)) / 2)
