"""A family of matrices as a linear fractional form, with one real number in each channel."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import Array, matmul_up
from ivexpm.arithmetic.scalars import Scalar
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.resolvent.tuning import MAX_CHANNELS, ROUNDING_SHARE
from ivexpm.interruption import checkpoint
from ivexpm.matrices.monomials import MonomialSum


class FractionalForm(NamedTuple):
    """The matrices a + b Δ (I - d Δ)⁻¹ c, for diagonal Δ with entries in [-1, 1].

    `d` is strictly lower triangular. Each channel stands for a monomial, and has its powers of the
    atoms as a row of `powers`. In each member, channels of one group have equal entries of Δ.
    """

    a: Ball
    b: Ball
    c: Ball
    d: Ball
    powers: Array
    groups: Array

    def in_basis(self, basis: Ball, inverse: Ball) -> FractionalForm:
        return self._replace(a=inverse @ self.a @ basis, b=inverse @ self.b, c=self.c @ basis)

    def in_units(self, units: Array) -> FractionalForm:
        """For the states x / units, which must be powers of two."""
        right, left = Ball(units), Ball(1 / units[:, None])
        return self._replace(a=left * self.a * right, b=left * self.b, c=self.c * right)

    def times(self, factor: Scalar) -> FractionalForm:
        return self._replace(a=factor * self.a, b=factor * self.b)

    def sampled(self, deltas: Array) -> Array:
        """About the matrix for each row of `deltas`."""
        loops = np.eye(len(self.groups)) - self.d.mid * deltas[:, None, :]
        return self.a.mid + self.b.mid @ (deltas[:, :, None] * np.linalg.solve(loops, self.c.mid))


def fractional_form(family: MonomialSum, factor: Scalar = 1) -> FractionalForm | None:
    """Of factor times a family from `with_entries_as_atoms`; None with no channel or too many.

    Channels vary independently, so the best form uses each atom least often. That takes what a row
    or a column has in common, such as 1/m in the equation of a mass, out as a factor.
    """
    choices = itertools.product((1.0, 0.6, np.inf), (False, True))
    found = [Factored(family, partial(_common_powers, majority=k), first) for k, first in choices]
    best = min(found, key=lambda form: (form.repeats, len(form.groups)))
    return best.form(factor)


def with_entries_as_atoms(family: MonomialSum) -> MonomialSum | None:
    """The same family, where the constant is the last monomial and only rounding is left in it."""
    constant = family.constant.ball()
    is_wide = constant.rad > ROUNDING_SHARE * family.box.magnitude()
    count, (monomials, atoms) = int(is_wide.sum()), family.powers.shape
    if count > MAX_CHANNELS or monomials > 4 * MAX_CHANNELS:
        return None
    own = np.zeros((count, *constant.shape))
    own[np.arange(count), *np.nonzero(is_wide)] = constant.rad[is_wide]
    rest = family.box.like(Ball(constant.mid, np.where(is_wide, 0.0, constant.rad)))
    powers = np.zeros((monomials + count + 1, atoms + count), int)
    powers[:monomials, :atoms], powers[monomials:-1, atoms:] = family.powers, np.eye(count)
    return dataclasses.replace(
        family,
        constant=family.constant.zero(),
        coefficients=Endpoints(
            np.concatenate([family.coefficients.lower, own, rest.lower[None]]),
            np.concatenate([family.coefficients.upper, own, rest.upper[None]]),
        ),
        powers=powers,
        atoms=Endpoints(
            np.append(family.atoms.lower, [-1.0] * count),
            np.append(family.atoms.upper, [1.0] * count),
        ),
    )


class Factored:
    """diag(rows) (Σ monomial · left @ right) diag(columns), where each term has rank one.

    `common` gives the powers to take out of each row or column, as `_common_powers` does.
    """

    def __init__(
        self, family: MonomialSum, common: Callable[[Array, Array, int], Array], columns_first: bool
    ) -> None:
        self.family, n = family, family.size
        coefficients = family.coefficients.ball()
        terms = np.nonzero(np.abs(coefficients.mid) > 0)
        powers = family.powers[terms[0]]
        outer = {}
        for axis in (2, 1) if columns_first else (1, 2):
            outer[axis] = common(powers, terms[axis], n)
            powers = powers - outer[axis][terms[axis]]
        self.rows, self.columns = outer[1], outer[2]

        # A coefficient around 0 is rounding. It must not stop a factor, and is added at the end.
        around_zero = np.where(coefficients.mid == 0, coefficients.rad, 0.0).reshape(-1, n * n)
        radii = matmul_up(family.ranges.magnitude()[None], around_zero).reshape(n, n)
        self.stray = Ball(np.zeros((n, n)), radii)

        self.inner, monomials = np.unique(powers, axis=0, return_inverse=True)
        self.parts = Ball(*np.zeros((2, len(self.inner), n, n)))
        places = monomials.ravel(), *terms[1:]
        self.parts.mid[places] = coefficients.mid[terms]
        self.parts.rad[places] = coefficients.rad[terms]
        self.crosses = [
            (m, *cross)
            for m in np.flatnonzero(self.inner.any(axis=1))
            for cross in _crosses(self.parts.mid[m])
        ]
        self.groups = np.array([m for m, _, _ in self.crosses], int)
        used = np.vstack([self.inner[self.groups], self.rows, self.columns])
        may_vanish = (family.atoms.lower <= 0) & (family.atoms.upper >= 0)
        is_bounded = not (np.vstack([self.inner, used])[:, may_vanish] < 0).any()
        self.repeats = np.count_nonzero(used) if is_bounded else np.inf

    def form(self, factor: Scalar) -> FractionalForm | None:
        family, n, count = self.family, self.family.size, len(self.crosses)
        if count > MAX_CHANNELS or self.repeats == np.inf:
            return None
        centre, left, right = self._inner_parts()
        columns, column_radii = _split(family.range_of(self.columns))
        rows, row_radii = _split(factor * family.range_of(self.rows))
        before, after = np.flatnonzero(column_radii), np.flatnonzero(row_radii)

        # Each signal is a linear map of the state and of what the channels put out.
        unit = np.eye(n + len(before) + count + len(after))
        state, *outputs = map(Ball, np.split(unit, np.cumsum([n, len(before), count])))
        scaled = columns[:, None] * state + Ball(np.diag(column_radii)[:, before]) @ outputs[0]
        force = centre @ scaled + left @ outputs[1]
        rate = rows[:, None] * force + Ball(np.diag(row_radii)[:, after]) @ outputs[2]
        rate += (factor * self.stray) @ state
        taken = state[before], right @ scaled, force[after]
        inputs = Ball(np.vstack([x.mid for x in taken]), np.vstack([x.rad for x in taken]))

        # A channel's number is its monomial's place in its range, so equal powers give equal ones.
        kinds = np.repeat([0, 1, 2], [len(before), count, len(after)])[:, None]
        powers = np.vstack([self.columns[before], self.inner[self.groups], self.rows[after]])
        groups = np.unique(np.hstack([kinds, powers]), axis=0, return_inverse=True)[1].ravel()
        parts = rate[:, :n], rate[:, n:], inputs[:, :n], inputs[:, n:]
        is_usable = 0 < len(groups) <= MAX_CHANNELS and all(np.isfinite(x.rad).all() for x in parts)
        return FractionalForm(*parts, powers, groups) if is_usable else None

    def _inner_parts(self) -> tuple[Ball, Ball, Ball]:
        """The inner sum as centre + left Δ right. What the crosses miss widens the centre."""
        n, ranges = self.family.size, self.family.range_of(self.inner).ball()
        left = Ball(np.array([column for _, column, _ in self.crosses]).reshape(-1, n).T)
        right = Ball(np.array([row for _, _, row in self.crosses]).reshape(-1, n))
        centre = Ball(np.zeros((n, n)))
        for m in range(len(self.inner)):
            own = self.groups == m
            missed = self.parts[m] - left[:, own] @ right[own] if own.any() else self.parts[m]
            spread = (missed * Ball(ranges.rad[m])).magnitude()
            centre += (self.parts[m] * Ball(ranges.mid[m])).grow(spread)
        return centre, left * Ball(ranges.rad[self.groups]), right


def _common_powers(powers: Array, lines: Array, count: int, majority: float) -> Array:
    """The powers to take out of each line, which is a row or a column.

    An atom is taken out if, in each line that has it, at least `majority` of the terms agree on it.
    """
    common = np.zeros((count, powers.shape[1]), int)
    is_common = np.ones(powers.shape[1], bool)
    for line in np.unique(lines):
        checkpoint()
        own = powers[lines == line]
        common[line] = np.sort(own, axis=0)[len(own) // 2]
        agreeing = (own == common[line]) & (own != 0)
        is_common &= ~own.any(axis=0) | (agreeing.mean(axis=0) >= majority)
    return common * is_common


def _crosses(matrix: Array) -> list[tuple[Array, Array]]:
    """Columns and rows whose products add up to about the matrix, by Gaussian elimination.

    Markowitz's pivots among the rows' largest entries take like springs apart one by one.
    """
    rest, sizes = matrix, np.abs(matrix)
    found: list[tuple[Array, Array]] = []
    while rest.any() and len(found) < len(matrix):
        checkpoint()
        present, entries = rest != 0, np.abs(rest)
        is_stable = present & (entries >= (1 - ROUNDING_SHARE) * entries.max(axis=1, keepdims=True))
        fill = np.where(is_stable, np.outer(present.sum(axis=1), present.sum(axis=0)), np.inf)
        i, j = np.unravel_index(np.lexsort((-entries.ravel(), fill.ravel()))[0], rest.shape)
        found.append((rest[:, j], rest[i] / rest[i, j]))
        sizes = sizes + np.abs(cross := np.outer(*found[-1]))
        rest = np.where(np.abs(rest - cross) > ROUNDING_SHARE * sizes, rest - cross, 0.0)
    return found


def _split(ranges: Endpoints) -> tuple[Ball, Array]:
    """The centres, with the radii that are only rounding, and the other radii."""
    ball = ranges.ball()
    radii = np.where(ball.rad > ROUNDING_SHARE * ball.size, ball.rad, 0.0)
    return Ball(ball.mid, np.where(radii > 0, 0.0, ball.rad)), radii
