"""Boxes of a block's uncertainties, each with a family that is linear in them."""

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.piecewise.tuning import MAX_VARIABLES


class Pieces:
    """Boxes of the block's uncertainties, as rows (centres, radii) within [-1, 1]."""

    def __init__(self, members: Members, states: Array, factors: Array) -> None:
        self.members, self.factors = members, Ball(factors)
        self.rows, self.columns = np.ix_(states, states)
        n, problem = members.size, members.problem
        shared = members.shared[:, self.rows, self.columns]
        # What each parameter moves, also through formulas. It only guides the halving.
        moved = np.abs(problem.generators[:, self.rows, self.columns])
        is_used = np.asarray(shared.any(axis=(1, 2)))
        for (i, j), formula in (problem.nonlinear.formulas if problem.nonlinear else {}).items():
            if i in states and j in states:
                is_used[used := list(formula.parameters)] = True
                # Where a slope is 0, the formula's curvature is in the radius of the centre.
                cell = np.searchsorted(states, i), np.searchsorted(states, j)
                curvature = problem.center.rad[i, j] / max(len(used), 1)
                moved[used, *cell] = np.maximum(moved[used, *cell], curvature)
        self.parameters = np.flatnonzero(is_used)
        rows, columns = np.divmod(members.entries, n)
        own = np.flatnonzero(np.isin(rows, states) & np.isin(columns, states))
        self.are_all = len(own) + len(self.parameters) <= MAX_VARIABLES
        own = own if self.are_all and not members.is_complex else own[:0]
        centre = problem.linear_part.center
        radii, entries = centre.rad[self.rows, self.columns], np.zeros((len(own), *factors.shape))
        place = np.searchsorted(states, rows[own]), np.searchsorted(states, columns[own])
        entries[np.arange(len(own)), *place], radii[place] = radii[place], 0
        self.base = Ball(centre.mid[self.rows, self.columns], radii)
        self.slopes = np.concatenate([shared[self.parameters], entries])
        self.moved = np.concatenate([moved[self.parameters], entries]) * factors
        self.places = np.concatenate([self.parameters, members.own.start + own])
        self.count = len(self.places)

    def points(self, boxes: Array, part: int = 0) -> Array:
        points = np.zeros((len(boxes), self.members.count))
        points[:, self.places] = boxes[:, part]
        return points

    def families(self, boxes: Array) -> tuple[Ball, Ball]:
        shape = (len(boxes), *self.base.shape)
        centres = Ball(np.zeros(shape)) + self.base
        if self.count:
            shift = Ball(boxes[:, 0]) @ Ball(self.slopes.reshape(self.count, -1))
            centres += Ball(shift.mid.reshape(shape), shift.rad.reshape(shape))
        if nonlinear := self.members.problem.nonlinear:
            thetas = Ball(self.points(boxes), self.points(boxes, 1))[:, : self.members.own.start]
            centres += nonlinear.formula_values(thetas)[:, self.rows, self.columns]
        slopes = Ball(self.slopes) * Ball(boxes[:, 1, :, None, None])
        return centres * self.factors, slopes * self.factors

    def halves(self, boxes: Array, centres: Ball, slopes: Ball, by_routh: bool) -> Array:
        """Shape (boxes, 2, 2, count). Routh's test feels relative changes, a norm absolute ones."""
        radii, sizes = boxes[:, 1], centres.size + centres.rad + slopes.size.sum(axis=1)
        sizes = sizes if by_routh else np.ones(sizes.shape)
        shares = np.nan_to_num(self.moved / sizes[:, None], posinf=0).max(axis=(2, 3)) * radii
        period = 3 if by_routh else 12  # Now and then cut the longest side, so that all shrink.
        is_plain_turn = (np.log2(radii).sum(axis=1) % period == 1) | ~shares.any(axis=1)
        axes = np.where(is_plain_turn, radii.argmax(axis=1), shares.argmax(axis=1))
        step = np.where(np.arange(self.count) == axes[:, None], radii / 2, 0.0)
        sides = [np.stack([boxes[:, 0] + side * step, radii - step], axis=1) for side in (-1, 1)]
        return np.stack(sides, axis=1)
