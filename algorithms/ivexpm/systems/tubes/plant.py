"""A system, its starts and its inputs, in the form in which the rows of C are propagated.

With the inputs as further states that stay constant, Â = [A B; 0 0] and Ĉ = [C D] give the rows
Ĉ exp(tÂ) = [C exp(tA), D + ∫ C exp(sA) B ds].
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.members import Members, may_be_rounding
from ivexpm.enclosures.piecewise.expansion import is_affordable
from ivexpm.enclosures.piecewise.variables import Uncertainties
from ivexpm.limits import MAX_PARAMETERS
from ivexpm.matrices.values import as_matrix, ball_of
from ivexpm.problem import Problem
from ivexpm.search.boxes import Box
from ivexpm.systems.tubes.tuning import FIRST_ORDER_ENTRIES


@dataclass(frozen=True)
class Plant:
    """`whole` is the square matrix [A B 0; 0 0 0; C D 0], at the end of the horizon.

    `data` is the box of the starts, followed by that of the inputs.
    """

    whole: Problem
    states: int
    data: Endpoints
    constant_inputs: bool
    is_plain: bool = False  # to take the matrices as plain intervals, with no variables
    origin: Array | None = None  # for a single member, its coordinates in the plant that it is from

    @property
    def size(self) -> int:
        """Of Â."""
        return self.data.shape[0]

    @property
    def outputs(self) -> int:
        return self.whole.size - self.size

    @property
    def until(self) -> Fraction:
        assert isinstance(self.whole.time, Fraction)
        return self.whole.time

    @cached_property
    def dynamics(self) -> Problem:
        """Â."""
        return self.whole.block(np.arange(self.size))

    @cached_property
    def members(self) -> Members:
        return Members(self.whole)

    @property
    def is_uncertain(self) -> bool:
        return self.origin is None and self.members.count > 0

    @cached_property
    def log_norm(self) -> float:
        """About log2 of the norm of Â times the horizon, in natural units."""
        logs = self.dynamics.log_sizes() + self.dynamics.natural_units
        return max(float(np.logaddexp2.reduce(logs, axis=1).max()), -60.0)

    @cached_property
    def relative_spread(self) -> float:
        """About the least share of the outputs' size that the uncertain matrices account for."""
        box = ball_of(self.whole.matrix)
        return float(np.fmax.reduce(box.rad / box.magnitude(), axis=None, initial=0.0))

    def coordinates(self, thetas: Array) -> Array:
        if self.variables:
            return self.variables.coordinates(thetas[None])[0]
        return self.members.middle if self.origin is None else self.origin

    def member(self, coordinates: Array) -> "Plant":
        matrix = as_matrix(self.members.matrices(coordinates[None])[0])
        return replace(self, whole=Problem(matrix, self.until), origin=coordinates)

    def parameters_at(self, coordinates: Array) -> dict[str, float]:
        ranges = self.whole.family.parameters if self.whole.family else {}
        pairs = zip(ranges.items(), coordinates.tolist(), strict=False)
        return {name: (1 - x) / 2 * low + (1 + x) / 2 * high for (name, (low, high)), x in pairs}

    @cached_property
    def variables(self) -> Uncertainties | None:
        """None if the matrices are points, or are to be taken as plain intervals."""
        if self.is_plain or not self.is_uncertain:
            return None
        if not self.is_first_order:
            return self._largest_uncertainties
        count = self.members.count
        fits = count <= MAX_PARAMETERS and count * self.whole.size**2 <= FIRST_ORDER_ENTRIES
        return Uncertainties(self.members, count) if fits and not self.whole.nonlinear else None

    @cached_property
    def is_first_order(self) -> bool:
        """Whether there are too many uncertainties for polynomials of a higher degree."""
        return self.is_uncertain and not is_affordable(self._largest_uncertainties)

    @cached_property
    def _largest_uncertainties(self) -> Uncertainties:
        return Uncertainties(self.members)

    @cached_property
    def all_members(self) -> Box:
        return self.variables.whole if self.variables else Box(np.zeros(0), np.zeros(0))

    @cached_property
    def varying(self) -> Array:
        """The places in the data of the inputs that may change at any time."""
        ranged = np.flatnonzero(self.data.lower < self.data.upper)
        return ranged[(ranged >= self.states) & (not self.constant_inputs)]

    @cached_property
    def held(self) -> Array:
        """The places of the data that have a range, but keep one value."""
        ranged = np.flatnonzero(self.data.ball().rad > self.rounding)
        return np.setdiff1d(ranged, self.varying)

    @cached_property
    def rounding(self) -> Array:
        """The widths of the data that may be one number, enclosed; 0 for the others."""
        ball = self.data.ball()
        return np.where(may_be_rounding(ball.rad, np.abs(ball.mid)), 2 * ball.rad, 0.0)

    @cached_property
    def centre(self) -> Ball:
        """The middle of the data as a column, with the radii that are only rounding."""
        ball = self.data.ball()
        rad = ball.rad.copy()
        rad[self.held] = rad[self.varying] = 0
        return Ball(ball.mid[:, None], rad[:, None])
