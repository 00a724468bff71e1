"""Check a guessed energy for all members at once, and bound exp(tA) by it."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array, inflation
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.energy.momenta import in_momenta, stores_of
from ivexpm.enclosures.energy.multipliers import (
    LureSystem,
    Multipliers,
    decay_rate,
    gramians,
    search,
)
from ivexpm.enclosures.energy.tuning import FIRST_MARGIN, MAX_NORM, SLACK, UNIT_BITS, UNIT_ROUNDS
from ivexpm.enclosures.resolvent.fractional import FractionalForm
from ivexpm.interruption import checkpoint, suppress_refusal
from ivexpm.linalg.definite import is_positive_definite
from ivexpm.linalg.solve import inverse
from ivexpm.matrices.monomials import MonomialSum


class EnergyBound(NamedTuple):
    """|exp(s horizon A)| <= min(overshoot, tail / s) exp(-rate s), for all members and s > 0."""

    rate: float
    overshoot: Array
    tail: Array


class Extent(NamedTuple):
    """|x_i| <= reach_i √V(x), and √V(e_j) <= start_j, for each member's energy V."""

    reach: Array
    start: Array


def energy_bound(family: MonomialSum, horizon: Fraction) -> EnergyBound | None:
    """A bound that is low at the horizon, which may be negative. None if no energy was found."""
    if not (momenta := in_momenta(family)):
        return None
    feedback = momenta.feedback.times(horizon)
    try:
        if (units := balanced_units(feedback.a.mid)) is None:
            return None
        feedback = feedback.in_units(units)
        if not (solution := search(LureSystem(feedback))):
            return None
    except np.linalg.LinAlgError:
        return None
    multipliers, extremes = solution.multipliers, (solution.least.q, solution.greatest.q)
    proved = [x for q in extremes if (x := proved_extent(feedback, multipliers, q))]
    if not proved:
        return None
    rows = upward.product(momenta.largest_factors, units)[:, None]
    columns = upward.product(momenta.largest_inverses, 1 / units)

    def entries(reach: Array, start: Array) -> Array:
        bound = upward.product(rows, reach[:, None], start, columns)
        return np.where(np.isnan(bound), np.inf, bound)

    overshoot = np.minimum(entries(*proved[0]), entries(*proved[-1]))
    gain = np.sqrt(multipliers.gain * (1 + SLACK) / (1 - SLACK)) * inflation(4)
    tail = entries(upward.product(gain, proved[-1].reach), proved[0].start)
    return EnergyBound(multipliers.rate, overshoot, tail)


def proved_extent(feedback: FractionalForm, multipliers: Multipliers, q: Array) -> Extent | None:
    """None unless each member's energy is positive, and obeys the dissipation inequality."""
    taken = feedback.c[stores_of(feedback)]
    spread = taken.transposed() @ (Ball(np.abs(multipliers.popov)[:, None]) * taken)
    lowest, highest = Ball(q) - spread, Ball(q) + spread
    if (
        (multipliers.sector >= 0).all()
        and is_positive_definite(lowest)
        and is_positive_definite(-_dissipation(feedback, multipliers, q))
    ):
        with suppress_refusal():
            parts = inverse(lowest), highest
            return Extent(*(np.sqrt(x.magnitude().diagonal()) * inflation(1) for x in parts))
    return None


def _dissipation(feedback: FractionalForm, multipliers: Multipliers, q: Array) -> Ball:
    """V' + 2 rate V + Σ sector (z² - w²) + (1 - SLACK) |x|² - (1 + SLACK) gain |d|²."""
    rate, sector, gain, popov = multipliers
    (n, p), stores = feedback.b.shape, stores_of(feedback)
    x, w, d = map(Ball, np.split(np.eye(2 * n + p), [n, n + p]))
    motion = feedback.a.shift(Fraction(rate)) @ x + feedback.b @ w + d
    z = feedback.c @ x + feedback.d @ w
    slope = Ball(q) @ x + feedback.c[stores].transposed() @ (Ball(popov[:, None]) * w[stores])
    change = slope.transposed() @ motion
    weights = Ball(np.diag(np.concatenate([np.ones(n), -sector, np.full(n, -gain)])))
    weights *= Ball(np.repeat([1 - SLACK, 1, 1 + SLACK], [n, p, n]))
    return change + change.transposed() + z.transposed() @ (Ball(sector[:, None]) * z) + weights


def balanced_units(a: Array) -> Array | None:
    """Powers of two in whose units each state is about as easily moved as seen.

    None if the matrix is too large in them for a proof to survive rounding.
    """
    if not np.abs(a).max() < 2.0**UNIT_BITS:
        return None
    exponents = np.log2(scipy.linalg.matrix_balance(a, permute=False, separate=True)[1][0])
    rate = decay_rate(a) - FIRST_MARGIN
    for rounds_left in range(UNIT_ROUNDS, -1, -1):
        checkpoint()
        units = np.ldexp(1.0, np.clip(np.rint(exponents), -UNIT_BITS, UNIT_BITS).astype(int))
        balanced = a * units / units[:, None]
        if rounds_left:
            seen, moved = gramians(balanced, rate)
            exponents = np.log2(units) + np.nan_to_num(np.log2(moved / seen).diagonal()) / 4
    return units if np.abs(balanced).max() < MAX_NORM else None
