"""exp(tA) over one box, by scaling and squaring on polynomials in the uncertainties."""

import contextlib
from dataclasses import replace

import numpy as np

from ivexpm.arithmetic import directed
from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.arithmetic.chebyshev.terms import Effort, TooComplex
from ivexpm.arithmetic.rounding import ETA, SAFE_HIGH, UNIT, Array
from ivexpm.enclosures.piecewise.survey import Survey
from ivexpm.enclosures.piecewise.tuning import FADING, GROWTH, MAX_SCALED_NORM, SHORT_GROWTH
from ivexpm.enclosures.piecewise.variables import Uncertainties
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.series import liou_remainder, taylor_by_blocks, taylor_order
from ivexpm.linalg.balancing import rescaled
from ivexpm.linalg.norms import norm_bound
from ivexpm.search.boxes import Box


class PolynomialSquaring:
    """Aims at a remainder of `allowed` in each entry. If it misses, `axis` says where to bisect."""

    def __init__(
        self,
        variables: Uncertainties,
        box: Box,
        trial: Survey,
        allowed: Array,
        effort: Effort,
        can_cut: bool,
    ) -> None:
        self.variables, self.box, self.effort, self.can_cut = variables, box, effort, can_cut
        self.trial, self.squarings, self.basis = trial, trial.squarings, trial.basis
        # Not every entry errs at once, so their costs may add up to more than 1.
        self.costs = trial.costs(allowed * len(allowed))
        first_cost = float((self.costs[0] * trial.sizes[0]).sum())
        self.cell_accuracy = float(np.clip(1 / (16 * first_cost + ETA), UNIT, 1e-3))
        self.cells_are_rough = self.is_futile = False
        self.cell_work = 0.0
        self.last: Polynomial | None = None

    def exponential(self, limit: float, gaps: Array, run: Run) -> Polynomial:
        """T(tA / 2^s)^(2^s). Raises `TooComplex` once the remainder costs more than `limit`.

        Where a smaller box is no way out, as with many variables, and the products are cut short,
        the remainder only has to end below one of the `gaps` that other bounds have left.
        """
        s = self.squarings
        # The last products have the most terms, so they get most of the error.
        shares = [max(2.0 ** (k - s - 2), 1 / (4 * s + 8)) for k in range(s + 1)]
        x = self._approximant(self._scaled_exponent(), self.costs[0] * 8 / shares[0], run)
        cost = np.inf
        for k, (costs, share) in enumerate(zip(self.costs, shares, strict=True)):
            before = self.effort.spent
            self.last = x = x.with_costs(costs / share).square() if k else x
            run.trace.record_squaring(k, x)
            is_too_big = self._will_outgrow(self.effort.spent - before, s - k)
            cost, earlier_cost = float((costs * x.rest).sum()), cost
            if self.effort.was_short and not self.can_cut:
                final = self._forecast(x.rest, k, max(cost / (earlier_cost + ETA), 1.0))
                self.is_futile = is_too_big = not (final < gaps).any()
            elif not cost <= limit:
                is_too_big = True
            if is_too_big:
                raise TooComplex
        return self.basis.back(x) if self.basis else x

    def _forecast(self, rest: Array, squarings_done: int, growth: float) -> Array:
        """About the least that a remainder grows to, if its cost has just grown by `growth`."""
        for size in self.trial.sizes[squarings_done:-1]:
            growth = max(growth**FADING, SHORT_GROWTH)
            rest = growth * (size @ rest + rest @ (size + rest))
        if self.basis:
            return np.abs(self.basis.vectors.mid) @ rest @ np.abs(self.basis.inverse.mid)
        return rest

    def _will_outgrow(self, work: float, squarings_left: int) -> bool:
        """In a few variables, halving the box early beats having to drop large terms later."""
        most = self.effort.per_step
        if not (self.can_cut and squarings_left and work > most / 8):
            return False
        return bool(work * GROWTH ** min(squarings_left, 4) > most * GROWTH)

    def _scaled_exponent(self) -> Polynomial:
        self.cells_are_rough = has_formulas = bool(self.variables.members.problem.nonlinear)
        before = self.effort.spent
        a = self._exponent(self.box)
        self.cell_work = self.effort.spent - before
        self.cells_are_rough = has_formulas and not (self.costs[0] * a.rest).sum() <= 1
        return a

    def _exponent(self, box: Box) -> Polynomial:
        a = self.variables.exponent(box, self.cell_accuracy, self.effort) / 2**self.squarings
        return self.basis.forward(a) if self.basis else a

    def axis(self) -> int:
        """The variable to halve: the one that does most to the degree, or to the cells' error."""
        axes = np.flatnonzero(self.box.radii)
        # Both halves along each of many axes would take far longer than the exponential itself.
        can_try_all = self.can_cut or self.cell_work <= self.effort.per_step / 4
        if self.cells_are_rough and len(axes) > 1 and can_try_all:
            errors = [self._cell_error(self.box.halves(k)) for k in axes.tolist()]
            return int(axes[np.lexsort((-self.box.radii[axes], np.array(errors)))[0]])
        curvatures = self.last.curvatures() if self.last else np.zeros(1)
        return int((curvatures if curvatures.any() else self.box.radii).argmax())

    def _cell_error(self, boxes: list[Box]) -> float:
        with contextlib.suppress(TooComplex):
            return float(sum((self.costs[0] * self._exponent(box).rest).sum() for box in boxes))
        return np.inf

    def _approximant(self, a: Polynomial, costs: Array, run: Run) -> Polynomial:
        """The Taylor polynomial with Liou's remainder, whose norm is taken in natural units."""
        units, paths = run.problem.natural_units, run.problem.paths
        if self.basis:  # It includes the units, and fills the zeros.
            units, paths, run = 0 * units, np.ones_like(paths), replace(run, keep_zeros=False)
        costs = np.minimum(np.ldexp(costs, -units), SAFE_HIGH)
        a = rescaled(a, units).with_costs(costs)
        norm = norm_bound(a, "inf")
        if not norm.value <= MAX_SCALED_NORM:
            raise TooComplex
        goal = max(1 / float(np.sum(costs, where=paths, initial=1.0)), ETA)
        order = taylor_order(norm.value, directed.exact(goal))
        series = taylor_by_blocks(a, order, "plain")
        return rescaled(run.add_remainder(series, liou_remainder(norm, order), norm), -units)
