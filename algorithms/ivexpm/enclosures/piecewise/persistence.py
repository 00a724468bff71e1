"""A second cover for few uncertainties. It asks for less, and goes on while it can finish."""

import contextlib

import numpy as np

from ivexpm.arithmetic.chebyshev.terms import Effort
from ivexpm.arithmetic.rounding import SAFE_HIGH, Array
from ivexpm.enclosures.piecewise.cover import Cover
from ivexpm.enclosures.piecewise.survey import Survey, survey
from ivexpm.enclosures.piecewise.tuning import (
    FAR,
    FLOORS,
    MAX_PERSISTENT_SIZE,
    MAX_PRODUCT_WORK,
    NARROW_ROW,
    PERSISTENT_TOLERANCE,
    PERSISTENT_WORK,
    ROOM,
    TRIAL_SHARE,
)
from ivexpm.enclosures.piecewise.variables import Uncertainties
from ivexpm.search.bisection import Piece
from ivexpm.search.boxes import Box


def persist(first: Cover, effort_factor: float) -> Cover | None:
    """Go on where `first` stopped, if its bounds are far from the values that it has seen."""
    variables, work = first.variables, PERSISTENT_WORK * effort_factor
    if not variables.have_few_dimensions or variables.members.size > MAX_PERSISTENT_SIZE:
        return None
    cover = PersistentCover(first, work)
    if not cover.is_far():
        return None
    for _ in cover.steps(until=work):
        if cover.is_hopeless():
            break
    return cover


class PersistentCover(Cover):
    """A narrow entry may err as much as the others in its row, and each piece picks its basis."""

    def __init__(self, first: Cover, work: float) -> None:
        variables, self.work = first.variables, work
        trials = [first.overview, *_in_modes(variables, variables.whole)]
        super().__init__(
            variables,
            first.objectives,
            min(trials, key=lambda trial: trial.floor.sum()),
            PERSISTENT_TOLERANCE,
            Effort(per_step=min(work / 8, MAX_PRODUCT_WORK)),
            first.bounds(),
            first.run.trace.wants_steps,
        )
        self.found = np.fmax(self.found, first.found)
        self._pace = 0.0  # of the last try: its work for the whole box
        if variables.faces:
            self.pieces[0].axis = 0

    def is_far(self) -> bool:
        reached = self._widths(self.found) + 2 * FLOORS * self.overview.floor
        rows = reached.sum(axis=1)
        allowed = FAR * rows + (FAR - 1) * NARROW_ROW * rows.max()
        return not np.all(self._widths(self.bounds()).sum(axis=1) <= allowed)

    def is_hopeless(self) -> bool:
        """Whether the open pieces would take too long at the pace of the last one."""
        untried = sum(self._share(piece.box) for piece in self.pieces if not piece.tries)
        spent = self.effort.spent
        return spent > TRIAL_SHARE * self.work and untried * self._pace > 1.5 * (self.work - spent)

    def _share(self, box: Box) -> float:
        return float(box.radii[box.radii > 0].prod()) / max(len(self.variables.faces), 1)

    def _widths(self, maxima: Array) -> Array:
        return np.fmax(self.objectives.widths(maxima), 0).reshape(self.overview.floor.shape)

    def _allowed(self) -> Array:
        units, widths = self.variables.members.problem.natural_units, self._widths(self.found)
        typical = np.minimum(_typical(widths), np.ldexp(_typical(np.ldexp(widths, units)), -units))
        return np.minimum(super()._allowed() + self.tolerance * typical, SAFE_HIGH)

    def _loosest(self) -> Piece[float] | None:
        """Among equals the smallest goes first, which soon shows how small the pieces must be."""
        self.pieces.sort(key=lambda piece: self._share(piece.box))
        return super()._loosest()

    def _solve(self, piece: Piece[float]) -> None:
        before = self.effort.spent
        super()._solve(piece)
        self._pace = (self.effort.spent - before) / self._share(piece.box)

    def _plan(self, box: Box) -> tuple[Survey, Array]:
        """A piece whose values stay well inside those of the others needs less accuracy."""
        trials = [survey(self.variables, box), *_in_modes(self.variables, box)]
        self.effort.spent += sum(trial.work for trial in trials)
        seen = self.objectives.of_values(trials[0].values).max(axis=0)
        self.found = np.fmax(self.found, seen)
        room = (self.found - seen).reshape(-1, *self.overview.floor.shape).min(axis=0)
        allowed = self._allowed() + ROOM * room
        return min(trials, key=lambda trial: trial.bits(allowed)), allowed


def _in_modes(variables: Uncertainties, box: Box) -> list[Survey]:
    with contextlib.suppress(OverflowError):
        return [survey(variables, box, in_modes=True)]
    return []


def _typical(widths: Array) -> Array:
    rows = widths.mean(axis=1, keepdims=True)
    return rows + NARROW_ROW * rows.max()
