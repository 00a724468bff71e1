"""Zero exclusion: if one member is stable and none has an imaginary eigenvalue, all are stable.

The search bisects the box of atoms. Each piece keeps the bands of frequency that are in doubt.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.systems.stability.atoms import AtomFamily
from ivexpm.systems.stability.tuning import FIRST_BAND_RATIO, MAX_FIRST_BANDS, WIDTH_POWER
from ivexpm.systems.stability.unstable import GrowthSearch


class Doubt(NamedTuple):
    """The bands that are left, as rows of two ends, and how much halving each atom may help."""

    bands: Array
    scores: Array


class ZeroExclusion(ABC):
    """If `steps` ends with `is_proved`, no member has an eigenvalue on the imaginary axis."""

    method: str

    def __init__(self, family: AtomFamily, growth: GrowthSearch) -> None:
        self.family, self.growth = family, growth
        self.is_proved = False
        self.pieces, self.covered = 0, 0.0

    @abstractmethod
    def prepare(self) -> Generator[None, None, bool]:
        """Whether the family is small enough for this test."""

    @abstractmethod
    def examine(self, box: Endpoints, bands: Array) -> Generator[None, None, Doubt | None]:
        """None only if no member in the box has an eigenvalue iω with ω in one of the bands."""

    def steps(self) -> Iterator[None]:
        if not (yield from self.prepare()):
            return
        family = self.family
        waiting = [(family.sum.atoms, self._first_bands())]
        while waiting:
            box, bands = waiting.pop()
            if doubt := (yield from self.examine(box, bands)):
                self.growth.lead = family.point(box.lower / 2 + box.upper / 2)
                # Whatever the scores say, a side that stays long is cut in the end.
                shares = np.nan_to_num((box.upper - box.lower) / family.widths)
                scores = np.nan_to_num(doubt.scores) * shares**WIDTH_POWER
                if not (halves := family.halves(box, scores)):
                    return
                waiting += [(half, doubt.bands) for half in halves]
            else:
                self.pieces, self.covered = self.pieces + 1, self.covered + family.share(box)
            if waiting:
                yield
        self.is_proved = True

    def _first_bands(self) -> Array:
        """They cover all frequencies from 0 that an eigenvalue can have."""
        highest = self.family.highest_frequency
        count = np.log(highest / self.growth.slowest_mode()) / np.log(FIRST_BAND_RATIO)
        count = int(np.clip(np.nan_to_num(count) + 2, 1, MAX_FIRST_BANDS))
        ends = np.append(0.0, highest * FIRST_BAND_RATIO ** np.arange(1.0 - count, 0))
        return np.stack([ends, np.append(ends[1:], highest)], axis=1)


def halved_bands(bands: Array) -> Array:
    lower, upper = bands.T
    middle = np.clip(np.where(lower > 0, lower / 2 + upper / 2, upper / 4), lower, upper)
    return np.stack([lower, middle, middle, upper], axis=1).reshape(-1, 2)
