"""det(sI - A) as a polynomial in s and in the atoms, with its denominators cleared.

It is expanded by the minors of the first rows, so zeros cost nothing and stiffness loses no digits.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array, gamma, inflation
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.interruption import checkpoint
from ivexpm.matrices.monomials import MonomialSum
from ivexpm.systems.family import joined
from ivexpm.systems.stability.tuning import (
    MAX_COEFFICIENTS,
    MAX_DEGREE,
    MAX_MINORS,
    MAX_PRODUCTS,
    NOISE_RADII,
)


class CharacteristicPolynomial(NamedTuple):
    """`coefficients` has an axis for the powers of each of `atoms`, and a last one for those of s.

    At each member, some choice of coefficients gives det(sI - A) times a number that is not 0.
    """

    atoms: Array
    coefficients: Ball


class _Terms(NamedTuple):
    """A sparse polynomial. A key has the powers as its digits, so keys add in a product."""

    keys: Array
    values: Ball

    def times(self, other: _Terms) -> _Terms:
        values = self.values[:, None] * other.values
        keys = np.add.outer(self.keys, other.keys).ravel()
        return _Terms(keys, Ball(values.mid.ravel(), values.rad.ravel()))


def characteristic_polynomial(
    family: MonomialSum,
) -> Generator[None, None, CharacteristicPolynomial | None]:
    """Of a family from `with_entries_as_atoms`, in short steps. None if it has too many terms."""
    n, present = family.size, family.coefficients.magnitude() > 0
    if n > MAX_DEGREE or not (packing := _Packing.of(family, present)):
        return None
    pattern = present.any(axis=0) | np.eye(n, dtype=bool)
    order = _narrow_order(pattern)
    pattern = pattern[np.ix_(order, order)]
    minors = {frozenset[int](): _Terms(np.zeros(1, np.int64), Ball(np.ones(1)))}
    for i in range(n):
        cells = {j: packing.cell(order[i], order[j]) for j in np.flatnonzero(pattern[i]).tolist()}
        needed_now = set(np.flatnonzero(~pattern[i + 1 :].any(axis=0)).tolist())
        factors: dict[frozenset[int], list[tuple[_Terms, _Terms]]] = {}
        for used, minor in minors.items():
            checkpoint()
            for j in cells.keys() - used:
                if needed_now <= (columns := used | {j}):
                    keys, values = cells[j]
                    signed = _Terms(keys, -values if sum(k > j for k in used) % 2 else values)
                    factors.setdefault(columns, []).append((signed, minor))
        products = sum(len(a.keys) * len(b.keys) for pairs in factors.values() for a, b in pairs)
        if len(factors) > MAX_MINORS or products > MAX_PRODUCTS:
            return None
        minors = {}
        for columns, pairs in factors.items():
            minors[columns] = packing.trimmed(_sum([a.times(b) for a, b in pairs]))
            yield
    return packing.dense(minors[frozenset(range(n))])


def _narrow_order(pattern: Array) -> list[int]:
    """Of the states. Each row brings as few new columns as it can, which keeps the minors few."""
    order: list[int] = []
    is_reached = np.zeros(len(pattern), bool)
    for _ in pattern:
        checkpoint()
        new = (pattern & ~is_reached).sum(axis=1) - 0.5 * is_reached
        new[order] = np.inf
        order.append(int(new.argmin()))
        is_reached |= pattern[order[-1]]
    return order


def _sum(parts: list[_Terms]) -> _Terms:
    checkpoint()
    values = joined([part.values for part in parts])
    keys, places, counts = np.unique(
        np.concatenate([part.keys for part in parts]), return_inverse=True, return_counts=True
    )
    mid, size, radii = (np.bincount(places, x) for x in (values.mid, values.size, values.rad))
    most = int(counts.max())
    rad = upward.total(radii, upward.product(gamma(most), size)) * inflation(most + 1)
    return _Terms(keys, Ball.checked(mid, rad))


class _Packing:
    """Packs powers into keys. The variables are the atoms that occur, and then s."""

    def __init__(self, family: MonomialSum, atoms: Array, least: Array, radices: Array) -> None:
        self.family, self.atoms, self.least, self.radices = family, atoms, least, radices
        self.strides = np.cumprod(np.append(1, radices[:-1]), dtype=np.int64)
        self.coefficients = family.coefficients.ball()
        self.keys = family.powers[:, atoms] @ self.strides[:-1]
        self.may_vanish = (family.atoms.lower[atoms] <= 0) & (family.atoms.upper[atoms] >= 0)

    @classmethod
    def of(cls, family: MonomialSum, present: Array) -> _Packing | None:
        atoms = np.flatnonzero(family.powers.any(axis=0))
        by_row = np.asarray(present.any(axis=2))[:, :, None] * family.powers[:, None, atoms]
        least = np.append(by_row.min(axis=0, initial=0).sum(axis=0), 0)
        radices = np.append(by_row.max(axis=0, initial=0).sum(axis=0), family.size) - least + 1
        fits = math.prod(radices.tolist()) < 2**62 and 2 ** len(atoms) < MAX_COEFFICIENTS
        return cls(family, atoms, least, radices) if fits else None

    def cell(self, i: int, j: int) -> _Terms:
        """Of sI - A."""
        values = -self.coefficients[:, i, j]
        is_present = values.magnitude() > 0
        keys, values = self.keys[is_present], values[is_present]
        if i == j:
            return _Terms(np.append(keys, self.strides[-1]), joined([values, Ball(np.ones(1))]))
        return _Terms(keys, values)

    def powers(self, keys: Array) -> Array:
        digits = (keys - self.least @ self.strides)[:, None] // self.strides % self.radices
        return np.asarray(digits + self.least)

    def trimmed(self, terms: _Terms) -> _Terms:
        """Move what rounding leaves of cancelled powers into the radii of the nearest other ones.

        So a parameter of rank one keeps the degree 1.
        """
        is_noise = terms.values.size <= NOISE_RADII * terms.values.rad
        if not is_noise.any():
            return terms
        powers = self.powers(terms.keys)[:, :-1]
        others = powers[~is_noise] if not is_noise.all() else powers[:1]
        # A bounded factor may be taken out, so the power of an atom that can be 0 never rises.
        least = np.where(self.may_vanish, 0, others.min(axis=0))
        excess = powers - np.clip(powers, least, others.max(axis=0))
        if not (moved := np.flatnonzero(excess.any(axis=1))).size:
            return terms
        shifts = excess[moved] @ self.strides[:-1]
        _, first, kinds = np.unique(shifts, return_index=True, return_inverse=True)
        taken = np.zeros((len(first), self.family.powers.shape[1]), int)
        taken[:, self.atoms] = excess[moved[first]]
        sizes = self.family.range_of(taken).magnitude()[kinds]
        keys, mid, rad = terms.keys.copy(), terms.values.mid.copy(), terms.values.rad.copy()
        keys[moved] -= shifts
        mid[moved], rad[moved] = 0, upward.product(terms.values[moved].magnitude(), sizes)
        return _sum([_Terms(keys, Ball(mid, rad))])

    def dense(self, terms: _Terms) -> CharacteristicPolynomial | None:
        """Only an atom that is never 0 has negative powers, and those are multiplied away."""
        powers = self.powers(terms.keys)
        powers[:, :-1] -= powers[:, :-1].min(axis=0, initial=0)
        is_used = np.asarray(powers.any(axis=0))
        shape = (powers.max(axis=0) + 1)[is_used].tolist()
        if math.prod(shape) > MAX_COEFFICIENTS or not np.isfinite(terms.values.rad).all():
            return None
        mid, rad, places = np.zeros(shape), np.zeros(shape), tuple(powers[:, is_used].T)
        mid[places], rad[places] = terms.values.mid, terms.values.rad
        return CharacteristicPolynomial(self.atoms[is_used[:-1]], Ball(mid, rad))
