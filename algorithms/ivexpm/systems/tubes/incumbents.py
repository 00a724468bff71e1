"""The inner bounds: the best values that members, starts and inputs are proved to reach."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.systems.tubes.tuning import NEGLIGIBLE_GAP, TINY


class Peak(NamedTuple):
    """The member, and the grid of times, with which an extreme was found."""

    value: float
    coordinates: Array
    tick: int
    ticks: int
    levels: list[tuple[int, int]]  # from which tick on a step had 2^level ticks

    @property
    def share_of_horizon(self) -> Fraction:
        return Fraction(self.tick, self.ticks)


class Incumbents:
    """`found` bounds each objective's maximum from below, over all pieces of the search."""

    def __init__(self, steps: int, outputs: int) -> None:
        self.steps = steps
        self.found = np.full((2, 2 * steps + 1, outputs), -np.inf)
        self.sizes = np.zeros(outputs)  # of the terms that make up each output
        self.peaks: dict[tuple[int, int], Peak] = {}  # by side and output

    @property
    def floor(self) -> Array:
        return NEGLIGIBLE_GAP * self.sizes + TINY
