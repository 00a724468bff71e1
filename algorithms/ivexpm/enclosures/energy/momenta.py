"""A family as a constant system in feedback with its uncertainties, with momenta as its states.

A = S F, where the diagonal S has each row's divisor, such as 1/m. In the states S⁻¹x, which are
momenta, charges and fluxes, the matrix is F S. There each store of energy has a channel of its own.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import Array, matmul_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.energy.tuning import MAX_CHANNELS, ROUNDING_SHARE
from ivexpm.interruption import checkpoint
from ivexpm.matrices.monomials import MonomialSum


class Feedback(NamedTuple):
    """x' = a x + b w, z = c x + d w and w = Δ z, for a constant diagonal Δ within [-1, 1]."""

    a: Ball
    b: Ball
    c: Ball
    d: Ball

    @property
    def stores(self) -> Array:
        """The channels whose z depends on x alone, so that δ z² may be a part of the energy."""
        return np.flatnonzero(~self.d.magnitude().any(axis=1))

    def times(self, factor: Fraction) -> Feedback:
        return self._replace(a=factor * self.a, b=factor * self.b)

    def in_units(self, units: Array) -> Feedback:
        """For the states x / units, which must be powers of two."""
        right, left = Ball(units), Ball(1 / units[:, None])
        return Feedback(left * self.a * right, left * self.b, self.c * right, self.d)


class Momenta(NamedTuple):
    """Each member is S M S⁻¹ for a matrix M of `feedback`, and a diagonal S within these bounds."""

    feedback: Feedback
    largest_factors: Array  # of |S|
    largest_inverses: Array


class _Divided(NamedTuple):
    """diag(rows) (loose + Σ inner_m parts_m) diag(columns); monomials are given by their powers."""

    rows: Array
    columns: Array
    inner: Array
    parts: Ball
    loose: Ball


def in_momenta(family: MonomialSum) -> Momenta | None:
    """None if there is no channel, or there are too many."""
    n = family.size
    is_wide = family.constant.ball().rad > ROUNDING_SHARE * family.box.magnitude()
    if np.count_nonzero(is_wide) > MAX_CHANNELS or len(family.powers) > 4 * MAX_CHANNELS:
        return None
    factored = _factored(family)
    centre, left, right = _centre_and_channels(
        factored, family.range_of(factored.inner).ball(), is_wide
    )
    outer = factored.rows + factored.columns
    factors, varying = family.range_of(outer).ball(), np.flatnonzero(outer.any(axis=1))
    count = len(varying) + len(right)
    if not 0 < count <= MAX_CHANNELS:
        return None
    # The states times their rows' and columns' factors, as a map of x and of all channels' w.
    signals = np.eye(n + count)
    scaled = signals[:n] * factors.mid[:, None]
    scaled[varying, n + np.arange(len(varying))] = factors.rad[varying]
    motion = centre @ Ball(scaled) + left @ Ball(signals[n + len(varying) :])
    taken = Ball(right) @ Ball(scaled)
    z = _side_by_side(Ball(signals[varying].T), taken.transposed()).transposed()
    feedback = Feedback(motion[:, :n], motion[:, n:], z[:, :n], z[:, n:])
    if not all(part.magnitude().max() < np.inf for part in feedback):
        return None
    return Momenta(feedback, *(family.range_of(k * factored.rows).magnitude() for k in (1, -1)))


def _factored(family: MonomialSum) -> _Divided:
    n, constant, coefficients = family.size, family.constant.ball(), family.coefficients.ball()
    mid = np.concatenate([coefficients.mid, constant.mid[None]])
    rad = np.concatenate([coefficients.rad, constant.rad[None]])
    monomials, i, j = terms = np.nonzero(mid)
    powers = np.vstack([family.powers, np.zeros(family.powers.shape[1], int)])[monomials]
    rows = _divisors(powers, i, n)
    columns = _divisors(powers - rows[i], j, n)
    inner, groups = np.unique(powers - rows[i] - columns[j], axis=0, return_inverse=True)
    parts, places = Ball(*np.zeros((2, len(inner), n, n))), (groups.ravel(), i, j)
    parts.mid[places], parts.rad[places] = mid[terms], rad[terms]

    # A term around zero is rounding, or an entry's own interval. It must not hide a divisor.
    around_zero = np.where(mid == 0, rad, 0.0).reshape(len(mid), -1)
    radii = matmul_up(np.append(family.ranges.magnitude(), 1.0)[None], around_zero).reshape(n, n)
    before, after = (Ball(family.range_of(-x).magnitude()) for x in (rows, columns))
    loose = before[:, None] * Ball(np.zeros((n, n)), radii) * after
    return _Divided(rows, columns, inner, parts, loose)


def _centre_and_channels(
    factored: _Divided, ranges: Ball, is_wide: Array
) -> tuple[Ball, Ball, Array]:
    """The inner sum as centre + left Δ right. What the channels miss widens the centre."""
    centre, lefts, rights = factored.loose, [], []
    for m, powers in enumerate(factored.inner):
        checkpoint()
        part, radius = factored.parts[m], Ball(ranges.rad[m])
        left, right = _rank_one_terms(part.mid * powers.any())
        missed = part - Ball(left) @ Ball(right) if left.size else part
        centre += (part * Ball(ranges.mid[m])).grow((missed * radius).magnitude())
        lefts.append(Ball(left) * radius)
        rights.append(right)
    # An entry that varies on its own is one more channel.
    unit, (i, j) = np.eye(len(is_wide)), np.nonzero(is_wide)
    inputs = _side_by_side(*lefts, Ball(unit[:, i] * centre.rad[i, j]))
    return (
        Ball(centre.mid, np.where(is_wide, 0.0, centre.rad)),
        inputs,
        np.vstack([*rights, unit[j]]),
    )


def _divisors(powers: Array, lines: Array, count: int) -> Array:
    """For each row or column, the powers of the atoms that divide only whole ones."""
    common = np.zeros((count, powers.shape[1]), int)
    common[lines] = np.minimum(powers, 0)
    return common * (common[lines] == powers).all(axis=0)


def _rank_one_terms(matrix: Array) -> tuple[Array, Array]:
    """Columns and rows whose product is about the matrix, by Gaussian elimination.

    Markowitz's pivots among the rows' largest entries take like springs apart one by one.
    """
    rest, sizes, n = matrix, np.abs(matrix), len(matrix)
    columns: list[Array] = []
    rows: list[Array] = []
    while rest.any() and len(rows) < n:
        checkpoint()
        present, entries = rest != 0, np.abs(rest)
        is_largest = present & (entries >= (1 - ROUNDING_SHARE) * entries.max(axis=1)[:, None])
        fill = np.where(is_largest, np.outer(present.sum(axis=1), present.sum(axis=0)), np.inf)
        i, j = np.unravel_index(fill.argmin(), rest.shape)
        columns.append(rest[:, j])
        rows.append(rest[i] / rest[i, j])
        sizes = sizes + np.abs(term := np.outer(columns[-1], rows[-1]))
        rest = np.where(np.abs(rest - term) > ROUNDING_SHARE * sizes, rest - term, 0.0)
    return np.reshape(columns, (-1, n)).T, np.reshape(rows, (-1, n))


def _side_by_side(*parts: Ball) -> Ball:
    return Ball(np.hstack([x.mid for x in parts]), np.hstack([x.rad for x in parts]))
