"""The resolvent bound on the whole box of atoms, and on its halves while it is far too wide."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import ETA, Array
from ivexpm.arithmetic.scalars import Scalar
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.resolvent.bound import deviation
from ivexpm.enclosures.resolvent.fractional import (
    FractionalForm,
    fractional_form,
    with_entries_as_atoms,
)
from ivexpm.enclosures.resolvent.path import slow_mode_slopes
from ivexpm.enclosures.resolvent.scalings import Work
from ivexpm.enclosures.resolvent.tuning import (
    LEAST_GAIN,
    MAX_WORK,
    PATIENCE,
    PIECE_WORK,
    PIECES_WORK,
    REPEAT_WEIGHT,
    USELESS,
    WORTH_HALVING,
)
from ivexpm.matrices.monomials import MonomialSum


class AtomPiece(NamedTuple):
    family: MonomialSum
    form: FractionalForm | None
    enclosure: Endpoints
    work: float


def enclose_by_resolvents(
    family: MonomialSum,
    time: Scalar,
    known: Endpoints,
    exponential: Callable[[Array], Endpoints],
    excess: Callable[[Endpoints], float],
    effort: float = 1,
) -> Endpoints:
    """Narrow `known`, which encloses exp(tA).

    `exponential` encloses that of a point matrix. `excess` says how many times wider an enclosure
    is than what members were seen to reach.
    """
    whole = with_entries_as_atoms(family)
    if whole is None:
        return known

    def solved(part: MonomialSum, within: Endpoints, work: Work) -> AtomPiece:
        before, form = work.left, fractional_form(part, time)
        work.left -= PIECE_WORK
        if form and (change := deviation(form, work)):
            within = within.intersection(exponential(form.a.mid) + change)
        return AtomPiece(part, form, within, before - work.left)

    pieces = [solved(whole, known, work := Work(effort * MAX_WORK))]
    idle = 0  # halvings in a row without a gain
    while True:
        worst = max(pieces, key=lambda piece: excess(piece.enclosure))
        far = excess(worst.enclosure) / WORTH_HALVING
        allowed = effort * min(PIECES_WORK * far, MAX_WORK) - (effort * MAX_WORK - work.left)
        patience = effort * (PATIENCE if far > USELESS else 1)
        is_due = idle < patience and far > 1 and 0 < 2 * worst.work <= allowed
        # An interval of times has channels too, but no atom to halve.
        if not (is_due and worst.form and worst.form.powers.any()):
            return functools.reduce(Endpoints.union, (piece.enclosure for piece in pieces))
        pieces = [piece for piece in pieces if piece is not worst]
        halves = halved(worst.family, strongest_atom(worst.family, worst.form))
        pieces += [solved(half, worst.enclosure, work) for half in halves]
        least = min(excess(piece.enclosure) for piece in pieces[-2:]) / WORTH_HALVING
        idle = 0 if least < LEAST_GAIN * far else idle + 1


def strongest_atom(family: MonomialSum, form: FractionalForm) -> int:
    """The atom that moves the slow modes most."""
    try:
        slopes = np.abs(slow_mode_slopes(form))
    except np.linalg.LinAlgError:
        slopes = np.ones((1, len(form.groups)))
    strengths = np.nan_to_num(slopes / (slopes.sum(axis=1, keepdims=True) + ETA)).sum(axis=0)
    atoms = family.atoms.ball()
    shares = np.abs(form.powers) * (atoms.rad / (atoms.magnitude() + ETA))
    scores = (strengths + ETA**0.5) @ (shares / (shares.sum(axis=1, keepdims=True) + ETA))
    is_repeated = np.count_nonzero(form.powers, axis=0) > 1
    return int((scores * np.where(is_repeated, REPEAT_WEIGHT, 1)).argmax())


def halved(family: MonomialSum, atom: int) -> list[MonomialSum]:
    lower, upper = family.atoms.lower, family.atoms.upper
    is_cut, middle = np.arange(len(lower)) == atom, np.clip(lower / 2 + upper / 2, lower, upper)
    ends = (lower, np.where(is_cut, middle, upper)), (np.where(is_cut, middle, lower), upper)
    return [dataclasses.replace(family, atoms=Endpoints(*pair)) for pair in ends]
