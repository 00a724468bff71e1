"""A second cover for few uncertainties. It asks for less, and goes on while it can finish."""

import contextlib
import itertools
from collections.abc import Iterator

import numpy as np

from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.arithmetic.chebyshev.terms import Effort
from ivexpm.arithmetic.formulas.formula import steps
from ivexpm.arithmetic.rounding import SAFE_HIGH, Array
from ivexpm.enclosures.piecewise.cover import Cover
from ivexpm.enclosures.piecewise.survey import Survey, survey
from ivexpm.enclosures.piecewise.tuning import (
    FAR,
    FLOORS,
    LAST_SHARE,
    LOOSE,
    MAX_PERSISTENT_SIZE,
    MAX_PRODUCT_WORK,
    NARROW_ROW,
    PERSISTENT_TOLERANCE,
    PERSISTENT_WORK,
    ROOM,
    STEP_WORK,
    TRIAL_SHARE,
)
from ivexpm.enclosures.piecewise.variables import Uncertainties
from ivexpm.search.bisection import Piece
from ivexpm.search.boxes import Box


def needs_second_cover(first: Cover) -> bool:
    """Whether its bounds are far from the values that it has seen, and that may be mended."""
    is_small = first.variables.members.size <= MAX_PERSISTENT_SIZE
    return is_small and first.variables.have_few_dimensions and not _are_near(first)


def persist(first: Cover, effort_factor: float) -> Cover | None:
    """Go on where `first` stopped, if that is needed."""
    if not needs_second_cover(first):
        return None
    cover = PersistentCover(first, PERSISTENT_WORK * effort_factor)
    for _ in cover.pursue():
        pass
    return cover


def _are_near(cover: Cover, floor: Array | float = 0.0, ratio: float = FAR) -> bool:
    """Whether the bounds are near the values found, row by row, give or take `floor`."""
    rows = (_widths(cover, cover.found) + floor).sum(axis=1)
    allowed = ratio * rows + (ratio - 1) * NARROW_ROW * rows.max()
    return bool(np.all(_widths(cover, cover.bounds()).sum(axis=1) <= allowed))


def _widths(cover: Cover, maxima: Array) -> Array:
    return np.fmax(cover.objectives.widths(maxima), 0).reshape(cover.overview.floor.shape)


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
        nonlinear = variables.members.problem.nonlinear
        self._cell_work = STEP_WORK * len(
            steps(nonlinear.distinct_formulas[0] if nonlinear else ())
        )
        if variables.faces:
            self.pieces[0].axis = 0

    def pursue(self) -> Iterator[None]:
        """Work in short steps, while the bounds are far and the effort left can change that."""
        rounding = 2 * FLOORS * self.overview.floor
        for _ in itertools.chain([None], self.steps(until=self.work)):
            yield
            if _are_near(self, rounding):
                return
            if self._is_hopeless():
                break
        if self.variables.are_few and not _are_near(self, rounding, LOOSE):
            self._try_once_more()
            yield

    def _try_once_more(self) -> None:
        """The whole box with its products cut short. That is rough, but may beat what is known."""
        whole, effort = Piece(self.variables.whole, self.bounds(), 1.0), self.effort
        self.can_cut, effort.was_short = False, False
        effort.per_step = LAST_SHARE * self.work / (self.overview.squarings + 8)
        self._solve(whole)
        self.pieces, self.settled = [], whole.bounds

    def _goals(self, x: Polynomial) -> Array:
        """A piece with room may have a large remainder, which comes on top of its maxima."""
        return self.found - 2 * x.rest.ravel()[self.objectives.entries]

    def _is_hopeless(self) -> bool:
        """Whether the open pieces would take too long at the pace of the last one."""
        untried = sum(self._share(piece.box) for piece in self.pieces if not piece.tries)
        spent = self.effort.spent
        return spent > TRIAL_SHARE * self.work and untried * self._pace > 1.5 * (self.work - spent)

    def _share(self, box: Box) -> float:
        return float(box.radii[box.radii > 0].prod()) / max(len(self.variables.faces), 1)

    def _allowed(self) -> Array:
        units, widths = self.variables.members.problem.natural_units, _widths(self, self.found)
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
        self.effort.spent += self._cell_work + sum(trial.work for trial in trials)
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
