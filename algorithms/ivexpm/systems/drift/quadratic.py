"""One quadratic Lyapunov function for all members, from linear matrix inequalities."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array, transposed
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.resolvent.fractional import FractionalForm
from ivexpm.linalg.balancing import balancing_factors
from ivexpm.linalg.definite import is_positive_definite
from ivexpm.linalg.lmi import strictly_feasible
from ivexpm.linalg.solve import NotRegular, inverse
from ivexpm.matrices.values import box_of
from ivexpm.problem import Problem
from ivexpm.systems.drift.corners import corners_of
from ivexpm.systems.drift.loops import loops_of
from ivexpm.systems.drift.tuning import LMI_WORK
from ivexpm.systems.family import joined


class QuadraticNorms:
    """For a real problem: at the corners if they are few, or else by the scaled small gain."""

    def __init__(self, problem: Problem) -> None:
        self._box, n = box_of(problem.matrix).ball(), problem.size
        unknowns, corners = n * (n + 1) // 2, corners_of(problem)
        self._criteria: list[Callable[[Ball, Ball, float], Array | None]] = []
        if corners is not None and corners.shape[0] * (unknowns * n) ** 2 <= LMI_WORK:
            self._criteria.append(partial(_at_corners, corners))
            return
        for loop in loops_of(problem) if (unknowns * n) ** 2 <= LMI_WORK else ():
            channels = loop.c.shape[0]
            if channels and ((unknowns + channels) * (n + channels)) ** 2 <= LMI_WORK:
                self._criteria.append(partial(_by_small_gain, loop))

    @property
    def is_affordable(self) -> bool:
        return bool(self._criteria)

    def basis(self, rate: float) -> Ball | None:
        """Holds a T such that ‖Tx‖₂ grows at less than `rate` under every member; or None."""
        try:
            first = Ball(self._first_basis(rate))
            back = inverse(first, "the basis")
        except (np.linalg.LinAlgError, NotRegular):
            return None
        for criterion in self._criteria:
            if (factor := criterion(first, back, rate)) is not None:
                return Ball(factor) @ first
        return None

    def _first_basis(self, rate: float) -> Array:
        """One that suits the centre, so that the inequalities are well scaled."""
        factors = balancing_factors(self._box.magnitude())
        centre = self._box.mid * factors - rate * np.eye(len(factors))
        if not np.linalg.eigvals(centre).real.max() < -1e-14 * np.abs(centre).max():
            raise np.linalg.LinAlgError
        p = scipy.linalg.solve_continuous_lyapunov(centre.T, -np.eye(len(centre)))
        return np.asarray(np.linalg.cholesky((p + p.T) / p.trace()).T / factors[0])


def _symmetric_units(n: int) -> Array:
    rows, columns = np.triu_indices(n)
    units = np.zeros((len(rows), n, n))
    units[range(len(rows)), rows, columns] = units[range(len(rows)), columns, rows] = 1
    return units


def _factor(entries: Array, units: Array) -> Array:
    return np.asarray(np.linalg.cholesky(np.tensordot(entries, units, 1)).T)


def _in_unit_time(matrices: Ball) -> Ball:
    return Ball(np.array(1 / max(float(matrices.size.max()), 1e-300)))


def _at_corners(corners: Ball, basis: Ball, back: Ball, rate: float) -> Array | None:
    """F with AᵀP + PA < 0 for P = FᵀF, at each corner A in that basis, less the rate."""
    corners = (basis @ corners @ back).shift(Fraction(-rate))
    corners, units = corners * _in_unit_time(corners), _symmetric_units(basis.shape[0])
    products, identity = units[:, None] @ corners.mid, np.trace(units, axis1=1, axis2=2)
    constraints = [units[:, None], -products - transposed(products)]
    if (entries := strictly_feasible(constraints, identity, identity)) is None:
        return None
    factor = _factor(entries, units)
    p = Ball(factor.T) @ Ball(factor)
    half = p @ corners
    falls = -(half + half.transposed())
    is_proved = all(is_positive_definite(falls[k]) for k in range(corners.shape[0]))
    return factor if is_proved and is_positive_definite(p) else None


def _by_small_gain(loop: FractionalForm, basis: Ball, back: Ball, rate: float) -> Array | None:
    """F with 2xᵀP(ax + bw) + zᵀDz - wᵀDw < 0, for z = cx + dw and a diagonal D > 0."""
    a, b, c, d = loop.in_basis(back, basis)[:4]
    (count, n), a = c.shape, a.shift(Fraction(-rate))
    flow = joined([a, b], axis=1) * _in_unit_time(a)
    # Each channel's unit is free, so its two ends get like sizes.
    entering, leaving = np.abs(c.mid).sum(axis=1), np.abs(flow.mid[:, n:]).sum(axis=0)
    scales = np.sqrt(np.nan_to_num(leaving / entering, nan=1, posinf=1)) + (leaving == 0)
    columns = Ball(np.append(np.ones(n), 1 / scales))
    flow, states = flow * columns, np.eye(n, n + count)
    z = Ball(scales[:, None]) * joined([c, d], axis=1) * columns
    w = Ball(scales[:, None]) * Ball(np.eye(count, n + count, n)) * columns

    units = _symmetric_units(n)
    products = states.T @ units @ flow.mid
    gains = w.mid[:, :, None] * w.mid[:, None] - z.mid[:, :, None] * z.mid[:, None]
    falls = np.concatenate([-products - transposed(products), gains])
    positive = np.concatenate([units, np.zeros((count, n, n))])
    weights = np.eye(len(falls))[:, len(units) :, None, None]
    start = np.append(np.trace(units, axis1=1, axis2=2), np.ones(count))
    found = strictly_feasible([falls[:, None], positive[:, None], weights], start, start)
    if found is None or not (found[len(units) :] > 0).all():
        return None
    factor, scaling = _factor(found[: len(units)], units), Ball(found[len(units) :, None])
    p = Ball(factor.T) @ Ball(factor)
    half = Ball(states.T) @ p @ flow
    fall = (
        w.transposed() @ (scaling * w) - z.transposed() @ (scaling * z) - half - half.transposed()
    )
    return factor if is_positive_definite(fall) and is_positive_definite(p) else None
