"""A diagonal block as a sum of monomials, and the boxes of atoms into which it is bisected."""

from __future__ import annotations

import dataclasses

import numpy as np

from ivexpm.arithmetic.rounding import Array, sum_up
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.resolvent.fractional import with_entries_as_atoms
from ivexpm.matrices.monomials import MonomialSum
from ivexpm.search.boxes import MIN_RADIUS


def block_of(whole: MonomialSum, states: Array, factors: Array) -> MonomialSum:
    """These rows and columns, times `factors` entry by entry."""
    rows, columns = np.ix_(states, states)
    scale, coefficients = Endpoints(factors, factors), whole.coefficients[:, rows, columns]
    is_used = np.asarray(coefficients.magnitude().any(axis=(1, 2)))
    return dataclasses.replace(
        whole,
        box=whole.box[rows, columns] * scale,
        constant=whole.constant[rows, columns] * scale,
        coefficients=coefficients[is_used] * scale,
        powers=whole.powers[is_used],
    )


class AtomFamily:
    """The atoms are the parameters, the functions of them, and then the uncertain entries.

    Only parameters and entries are halved. A function's range follows from its parameters'.
    """

    def __init__(self, members: Members, states: Array, block: MonomialSum, sum_: MonomialSum):
        self.members, self.sum = members, sum_
        is_used = np.asarray(sum_.powers.any(axis=0))
        self.functions = {k: x for k, x in sum_.links.functions.items() if is_used[k]}
        self.widths = sum_.atoms.upper - sum_.atoms.lower
        # No eigenvalue is larger.
        self.highest_frequency = float(sum_up(block.box.magnitude(), axis=1).max())

        # Each atom's place in a point of `members`, or -1.
        self.places = np.full(len(self.widths), -1)
        self.places[: members.own.start] = np.arange(members.own.start)
        own = dict(
            zip(members.entries.tolist(), range(members.own.start, members.own.stop), strict=True)
        )
        _, rows, columns = np.nonzero(sum_.coefficients.upper[len(block.powers) : -1])
        entries = (states[rows] * members.size + states[columns]).tolist()
        self.places[block.powers.shape[1] :] = [own.get(entry, -1) for entry in entries]

    @classmethod
    def of(cls, members: Members, states: Array, block: MonomialSum) -> AtomFamily | None:
        """None if the block has too many uncertainties, or is unbounded."""
        if not (sum_ := with_entries_as_atoms(block)):
            return None
        family = cls(members, states, block, sum_)
        return family if family.highest_frequency < np.inf else None

    def point(self, values: Array) -> Array:
        """About the member at which the atoms have these values, as a row for `Members.at`."""
        thetas = np.nan_to_num(2 * (values - self.sum.atoms.lower) / self.widths - 1)
        point = np.zeros(self.members.count)
        point[self.places[self.places >= 0]] = np.clip(thetas[self.places >= 0], -1, 1)
        return point

    def halves(self, box: Endpoints, scores: Array) -> list[Endpoints]:
        """Cut the atom with the highest score. Nothing is returned if it is too narrow."""
        shares, scores = np.nan_to_num((box.upper - box.lower) / self.widths), scores.copy()
        for atom, function in self.functions.items():
            widest = max(sorted(function.parameters), key=lambda k: shares[k])
            scores[widest], scores[atom] = scores[widest] + scores[atom], 0
        if not scores.any():
            return []
        atom = int(scores.argmax())
        low, high = box.lower[atom], box.upper[atom]
        # A parameter of one sign acts through its ratios.
        middle = np.sign(low) * np.sqrt(low * high) if low * high > 0 else low / 2 + high / 2
        middle = np.clip(middle, low + (high - low) / 8, high - (high - low) / 8)
        if not (shares[atom] > MIN_RADIUS and low < middle < high):
            return []
        is_cut = np.arange(len(scores)) == atom
        below = Endpoints(box.lower, np.where(is_cut, middle, box.upper))
        above = Endpoints(np.where(is_cut, middle, box.lower), box.upper)
        moved = [k for k, function in self.functions.items() if atom in function.parameters]
        return [self.sum.links.narrowed(half, moved) for half in (below, above)]

    def shared_out(self, box: Endpoints, powers: Array, scores: Array) -> Array:
        """From monomials' scores to their atoms', by how much each atom moves each monomial."""
        atoms = box.ball()
        shares = np.abs(powers) * np.nan_to_num(atoms.rad / atoms.magnitude())
        return np.asarray(scores @ np.nan_to_num(shares / shares.sum(axis=1, keepdims=True)))

    def share(self, box: Endpoints) -> float:
        """About the share of the members that lie in the box."""
        shares = np.nan_to_num((box.upper - box.lower) / self.widths, nan=1.0)
        return float(np.delete(shares, list(self.functions)).prod())
