"""Bisection of the box of the uncertainties, with a polynomial enclosure on each piece."""

from collections.abc import Iterable

import numpy as np

from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.arithmetic.chebyshev.terms import Effort, TooComplex
from ivexpm.arithmetic.rounding import SAFE_HIGH, UNIT, Array
from ivexpm.enclosures.piecewise.objectives import Objectives, maxima
from ivexpm.enclosures.piecewise.squaring import PolynomialSquaring
from ivexpm.enclosures.piecewise.survey import Survey, survey
from ivexpm.enclosures.piecewise.tuning import FLOORS, OVERRUN, PIECE_WORK
from ivexpm.enclosures.piecewise.variables import Uncertainties
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.trace import Trace
from ivexpm.linalg.balancing import invisible_widths
from ivexpm.search.bisection import Bisection, Piece
from ivexpm.search.boxes import Box


class Cover(Bisection[float]):
    """Between any two steps, `bounds()` holds for all members. It is final once `steps` ends.

    Each bound is to come within `tolerance` times its entry's width of a member's value. A piece's
    resolution is how many times more accurate than the survey suggests it has to be.
    """

    def __init__(
        self,
        variables: Uncertainties,
        objectives: Objectives,
        overview: Survey,
        tolerance: float,
        effort: Effort,
        known: Array | None = None,
        tracing: bool = False,
    ) -> None:
        self.variables, self.objectives, self.overview = variables, objectives, overview
        self.tolerance = tolerance
        self.found = objectives.of_values(overview.values).max(axis=0)  # values, not proved
        self.least_radii: Array | None = None  # of discs around values, whatever their centres
        self.points = np.zeros((len(self.found), variables.count))  # where the polynomials peak
        self.peaks = np.full(len(self.found), -np.inf)
        unknown = np.full(len(self.found), np.inf)
        super().__init__(Piece(variables.whole, unknown if known is None else known, 1.0), effort)
        if variables.have_few_dimensions and not variables.are_few:
            self.pieces[0].axis = 0  # Only its faces are affordable.
        self.can_cut = variables.have_few_dimensions  # whether smaller boxes are a way out
        self.is_futile = False  # whether only far more effort could improve on `known`
        self.settled = -unknown  # bounds on the pieces that need no more work
        self.run = Run(variables.members.problem, {}, Trace(tracing), keep_zeros=True)
        self.run.trace.arithmetic = Polynomial.name

    def bounds(self) -> Array:
        return np.max([self.settled, *(piece.bounds for piece in self.pieces)], axis=0)

    def is_tight(self) -> bool:
        return bool(self._excess(self.bounds()) <= 1)

    def reaches(self, excess: float) -> bool:
        """Whether each width is within `excess` of the true one, give or take slight rounding."""
        overview, units = self.overview, self.variables.members.problem.natural_units
        rounding = np.minimum(FLOORS * overview.floor, invisible_widths(overview.sizes[-1], units))
        least = self.objectives.widths(self.found if self.least_radii is None else self.least_radii)
        allowed = (1 + excess) * np.fmax(least, 0) + 2 * rounding.ravel()
        return bool(np.all(self.objectives.widths(self.bounds()) <= allowed))

    def _is_affordable(self, piece: Piece[float], until: float) -> bool:
        if piece.tries == 0:  # One half is of no use without the other.
            return self.effort.spent <= until * OVERRUN
        return super()._is_affordable(piece, until)

    def _parts(self, box: Box, axis: int) -> list[Box]:
        variables = self.variables
        if box is variables.whole and variables.have_few_dimensions and variables.faces:
            return variables.faces
        return box.halves(axis)

    def _allowed(self) -> Array:
        """How far a bound may stay from a value, for each entry."""
        widths = np.fmax(self.objectives.widths(self.found), 0).reshape(self.overview.floor.shape)
        return np.minimum(self.tolerance * widths + FLOORS * self.overview.floor, SAFE_HIGH)

    def _excess(self, bounds: Array) -> Array:
        return ((bounds - self.found) / self._allowed().ravel()[self.objectives.entries]).max(
            axis=-1
        )

    def _loosest(self) -> Piece[float] | None:
        """Set aside the pieces that are settled, or cannot be cut, and choose among the others."""
        if not self.pieces:
            return None
        excess = self._excess(np.array([piece.bounds for piece in self.pieces]))
        still_open = {}
        for piece, amount in zip(self.pieces, excess, strict=True):
            can_go_on = piece.axis is None or self._can_halve(piece, piece.axis)
            if amount > 1 and can_go_on:
                still_open[piece] = amount
            else:
                self.settled = np.maximum(self.settled, piece.bounds)
        self.pieces = list(still_open)
        return max(still_open, key=still_open.__getitem__, default=None)

    def _tighten(self, piece: Piece[float]) -> Iterable[None]:
        self._solve(piece)
        return ()  # One scaling and squaring needs no pause.

    def _plan(self, box: Box) -> tuple[Survey, Array]:
        """The survey of a box, and the error to allow there in each entry."""
        if box is self.variables.whole:
            return self.overview, self._allowed()
        trial = survey(self.variables, box)
        self.effort.spent += trial.work
        return trial, self._allowed()

    def _solve(self, piece: Piece[float]) -> None:
        """Tighten the bounds of a piece, and decide what to do if that is not enough."""
        effort = self.effort
        effort.spent += PIECE_WORK
        try:
            trial, allowed = self._plan(piece.box)
        except OverflowError:
            piece.axis = int(piece.box.radii.argmax())
            return
        squaring = PolynomialSquaring(
            self.variables, piece.box, trial, allowed / 4 / piece.resolution, effort, self.can_cut
        )
        self.run.trace.steps.clear()
        limit = 16 * len(allowed) * piece.resolution / self.tolerance  # several times the width
        gaps = (piece.bounds - self.found).reshape(-1, *allowed.shape).max(axis=0)
        try:
            x = squaring.exponential(limit, np.where(gaps > allowed, gaps, 0.0), self.run)
        except TooComplex:
            self.is_futile = squaring.is_futile
            piece.axis = squaring.axis()
            return
        self._bound(piece, x, self._allowed().ravel()[self.objectives.entries])
        too_coarse = float((4 * x.rest / allowed).max())
        could_be_finer = piece.tries == 1 and not (effort.was_short or squaring.cells_are_rough)
        if too_coarse > 2 and could_be_finer:
            piece.resolution = min(piece.resolution * 2 * too_coarse, 1 / UNIT)
        elif self._excess(piece.bounds) > 1:
            piece.axis = squaring.axis()

    def _goals(self, x: Polynomial) -> Array:
        """The values below which the maxima of x are of no interest."""
        return self.found

    def _bound(self, piece: Piece[float], x: Polynomial, allowed: Array) -> None:
        excess, work = 2 * self.tolerance, 2 * self.effort.per_step
        bounds, values, points = maxima(self.objectives, x, self._goals(x), allowed, excess, work)
        piece.bounds = np.fmin(piece.bounds, bounds)
        higher = values > self.peaks
        self.peaks[higher], self.points[higher] = values[higher], piece.box.place(points[higher])
        self.found = np.fmax(self.found, values)
