"""A family in feedback with its uncertainties, with momenta as its states.

A = S F, where the diagonal S has each row's divisor, such as 1/m. In the states S⁻¹x, which are
momenta, charges and fluxes, the matrix is F S. There each store of energy has a channel of its own.
"""

from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.resolvent.fractional import Factored, FractionalForm, with_entries_as_atoms
from ivexpm.matrices.monomials import MonomialSum


class Momenta(NamedTuple):
    """Each member is S M S⁻¹ for a matrix M of `feedback`, and a diagonal S within these bounds."""

    feedback: FractionalForm
    largest_factors: Array  # of |S|
    largest_inverses: Array


def in_momenta(family: MonomialSum) -> Momenta | None:
    """None if there is no channel, or there are too many."""
    if not (whole := with_entries_as_atoms(family)):
        return None
    parts = Factored(whole, _divisors, columns_first=False)
    largest, inverses = (whole.range_of(k * parts.rows).magnitude() for k in (1, -1))
    parts.rows, parts.columns = 0 * parts.rows, parts.rows + parts.columns
    parts.stray = Ball(inverses[:, None]) * parts.stray * Ball(largest)
    return (feedback := parts.form(1)) and Momenta(feedback, largest, inverses)


def stores_of(feedback: FractionalForm) -> Array:
    """The channels whose z depends on x alone, so that δ z² may be a part of the energy."""
    return np.flatnonzero(~feedback.d.magnitude().any(axis=1))


def _divisors(powers: Array, lines: Array, count: int) -> Array:
    """For each row or column, the powers of the atoms that divide only whole ones."""
    common = np.zeros((count, powers.shape[1]), int)
    common[lines] = np.minimum(powers, 0)
    return common * (common[lines] == powers).all(axis=0)
