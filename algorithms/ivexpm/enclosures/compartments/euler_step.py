"""Row by row, the greatest value of (I + A/rate) x over a family of Metzler matrices.

The proof, with its roundings, is under "Rates and compartments" in docs/rigour.md.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import SAFE_LOW, Array, divide_toward, gamma, matmul_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.interruption import checkpoint
from ivexpm.matrices.monomials import MonomialSum


@dataclass(frozen=True)
class FactoredRows:
    """Each row of A as a constant plus groups, each a positive factor times a sum of terms.

    A term is one row of a monomial's coefficient. In C⁻¹G a row is one group with the factor 1/C,
    so its maximum is exact.
    """

    family: MonomialSum
    rows: Array  # of the terms
    monomials: Array  # of the terms
    groups: Array  # of the terms
    factors: Array  # of the groups, as powers of the atoms

    @classmethod
    def of(cls, family: MonomialSum) -> "FactoredRows":
        rows, monomials = np.nonzero(family.coefficients.magnitude().any(axis=2).T)
        powers, groups = family.powers[monomials], np.zeros(len(rows), int)
        factors = [np.zeros(powers.shape[1], int)]  # group 0 has the terms that share nothing
        for row in np.unique(rows):
            left = np.flatnonzero(rows == row)
            while (shared := _sharing_a_factor(powers[left], family.atoms.lower > 0)).sum() > 1:
                checkpoint()
                own = powers[left[shared]]
                groups[left[shared]] = len(factors)
                is_common = (own == own[0]).all(axis=0) & (family.atoms.lower > 0)
                factors.append(np.where(is_common, own[0], 0))
                left = left[~shared]
        return cls(family, rows, monomials, groups, np.array(factors))

    @cached_property
    def repetitions(self) -> int:
        """How many uncertainties the maximum chooses, since each row chooses its own."""
        inner = self.family.powers[self.monomials] - self.factors[self.groups]
        return int(np.count_nonzero(inner) + np.count_nonzero(self.factors))


def _sharing_a_factor(powers: Array, is_positive: Array) -> Array:
    """The most terms that have the same power of one positive atom."""
    choices = [(powers == k) & is_positive for k in np.unique(powers[powers != 0])]
    if not choices:
        return np.zeros(len(powers), bool)
    both = np.hstack(choices)
    return np.asarray(both[:, both.sum(axis=0).argmax()])


class EulerStep:
    """From upper bounds on x and on -x to those on ±(I + A/rate) x, for every member A.

    A value has the shape (n, 2c): the bounds on c vectors, then those on their negatives. `rate`
    must be at least -a_ii. Entries off the diagonal may be negative, at a loss of their size.
    """

    def __init__(self, factored: FactoredRows, rate: Fraction) -> None:
        family, groups = factored.family, factored.groups
        self.size = n = family.size
        factors = family.range_of(factored.factors).ball()
        inner = family.range_of(family.powers[factored.monomials] - factored.factors[groups]).ball()
        scaled = family.coefficients[factored.monomials, factored.rows].ball()
        scaled = (1 / rate) * (scaled * Ball(factors.mid[groups, None]))
        central, varying = (scaled * Ball(x[:, None]) for x in (inner.mid, inner.rad))
        play = np.where(factors.rad > 0, divide_toward(factors.rad, factors.mid, np.inf), 0.0)

        in_row = (factored.rows == np.arange(n)[:, None]).astype(float)
        in_group = (groups == np.arange(1, len(play))[:, None]).astype(float)
        group_weights = (in_row @ in_group.T > 0) * play[1:]
        negative = ((1 / rate) * Ball(np.maximum(-family.box.lower, 0))).magnitude()
        np.fill_diagonal(negative, 0)
        linear = ((1 / rate) * family.constant.ball() + Ball(in_row) @ central).shift(1)
        linear = linear + Ball(negative) if negative.any() else linear
        of_groups = Ball(in_group) @ central if len(in_group) else central[:0]

        moves = varying.mid.any(axis=1)
        self._terms = varying.mid[moves]
        self._groups = np.hstack([of_groups.mid, in_group[:, moves]])
        doubt = upward.total(
            linear.rad,
            matmul_up(in_row, upward.product(varying.rad, upward.total(1.0, play[groups, None]))),
            matmul_up(group_weights, of_groups.rad),
        )
        # Only terms that are not zero are rounded. `doubt` has as many as `sizes` or fewer.
        sizes = upward.total(
            linear.size,
            doubt,
            matmul_up(group_weights, of_groups.size),
            matmul_up(in_row, upward.product(varying.size, upward.total(1.0, play[groups, None]))),
        )
        roundings = 5 * np.count_nonzero(sizes, axis=1).max() + 3 * in_row.sum(axis=1).max() + 8
        doubt = upward.total(doubt, upward.product(gamma(roundings), sizes))
        mirror = [upward.product(negative, 1 + gamma(roundings + 2))] if negative.any() else []
        underflow = np.full((n, 1), SAFE_LOW)
        blocks = [linear.mid, in_row[:, moves], group_weights, doubt, *mirror, underflow]
        self._next = np.hstack(blocks)
        self._has_mirror = bool(mirror)

    def orbit(self, value: Array, count: int) -> Array:
        """The value and its next `count` images, stacked."""
        checkpoint()
        n, half = self.size, value.shape[1] // 2
        # A step reads one stack: the value, then the moduli of its terms, groups and entries.
        ends = np.cumsum([n, len(self._terms), len(self._groups), n]).tolist()
        stack = np.ones((self._next.shape[1], 2 * half))
        now, terms, groups, sizes, mirror = np.split(stack[:-1], ends)
        for_groups, swapped = stack[: ends[1]], now.reshape(n, 2, half)[:, ::-1]
        mirror = mirror.reshape(-1, 2, half)
        values = np.empty((count + 1, *value.shape))
        values[0] = now[...] = value
        for following in values[1:]:
            np.abs(np.dot(self._terms, now, out=terms), out=terms)
            if len(groups):
                np.abs(np.dot(self._groups, for_groups, out=groups), out=groups)
            if self._has_mirror:
                np.maximum(swapped, 0.0, out=mirror)
            np.abs(now, out=sizes)
            now[...] = np.dot(self._next, stack, out=following)
        return values
