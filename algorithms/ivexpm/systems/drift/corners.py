"""A polytope of matrices around all members, so also around a drifting one at each moment."""

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.resolvent.fractional import with_entries_as_atoms
from ivexpm.problem import Problem
from ivexpm.systems.drift.tuning import MAX_CORNER_VARIABLES


def corners_of(problem: Problem) -> Ball | None:
    """A stack whose convex hull holds every member; None if it would be too long.

    With each power of an atom as a variable of its own, the family is multilinear.
    """
    if not (family := problem.monomials and with_entries_as_atoms(problem.monomials)):
        return None
    coefficients, n = family.coefficients.ball(), family.size
    is_used = coefficients.magnitude().any(axis=(1, 2))
    coefficients, powers = coefficients[is_used], family.powers[is_used]
    variables = sorted({(atom, powers[m, atom]) for m, atom in np.argwhere(powers).tolist()})
    if len(variables) > MAX_CORNER_VARIABLES or not len(powers):
        return None
    monomials = Ball(np.ones((2 ** len(variables), len(powers))))
    for (atom, power), is_upper in zip(variables, binary_choices(len(variables)).T, strict=True):
        ends = family.range_of(power * (np.arange(powers.shape[1]) == atom)[None])
        values = np.where(is_upper, ends.upper, ends.lower)[:, None]
        monomials = monomials * Ball(np.where(powers[:, atom] == power, values, 1.0))
    flat = monomials @ Ball(
        coefficients.mid.reshape(-1, n * n), coefficients.rad.reshape(-1, n * n)
    )
    corners = Ball(flat.mid.reshape(-1, n, n), flat.rad.reshape(-1, n, n))
    return corners if np.isfinite(corners.rad).all() else None


def binary_choices(count: int) -> Array:
    """All rows of `count` truth values."""
    return np.asarray((np.arange(2**count)[:, None] >> np.arange(count)) % 2 == 1)


def round_basis(centre: Array, sizes: Array) -> Array:
    """A guess at T, for two states, such that Tx turns in circles or has states of like sizes."""
    (a, b), (c, d) = centre
    scale = np.sqrt(sizes[1, 0] / sizes[0, 1]) if sizes[0, 1] and sizes[1, 0] else 1.0
    basis = np.diag([scale, 1.0])
    if (frequency := np.sqrt(max(-b * c - (a - d) ** 2 / 4, 0))) > abs(a - d) / 4:
        basis = np.array([[frequency, 0], [(a - d) / 2, b]]) / abs(b)
    return basis if np.isfinite(basis).all() and basis.diagonal().all() else np.eye(2)
