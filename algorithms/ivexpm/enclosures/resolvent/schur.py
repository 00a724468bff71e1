"""A family in a basis that shows its nominal eigenvalues, so that they can be counted."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.resolvent.fractional import FractionalForm
from ivexpm.enclosures.resolvent.segments import Segments
from ivexpm.linalg.solve import inverse


class SchurForm(NamedTuple):
    """The midpoint of `family.a` is a real Schur form with these `eigenvalues`."""

    family: FractionalForm
    basis: Ball
    inverse: Ball
    eigenvalues: Array

    @classmethod
    def of(cls, family: FractionalForm, first_basis: Array) -> SchurForm:
        """Raises `NotRegular` or `LinAlgError` if there is none."""
        nominal = np.linalg.solve(first_basis, family.a.mid @ first_basis)
        if not np.isfinite(nominal).all():
            raise np.linalg.LinAlgError("The basis overflows.")
        t, rotation = scipy.linalg.schur(nominal)
        basis = Ball(first_basis @ rotation)
        back = inverse(basis)
        moved = family.in_basis(basis, back)
        a = Ball(t, (moved.a - Ball(t)).magnitude())
        return cls(moved._replace(a=a), basis, back, _eigenvalues(t))

    def lies_within(self, segments: Segments) -> bool:
        """Whether a closed contour winds once round each eigenvalue, and far enough to be sure."""
        distances = np.abs(self.eigenvalues[:, None] - segments.middles.mid)
        doubt = 2.0**-44 * (np.abs(self.eigenvalues)[:, None] + np.abs(segments.starts))
        is_clear = (distances - doubt > 1.05 * segments.half_lengths).all()
        return bool(is_clear and (np.abs(segments.turns_round(self.eigenvalues) - 1) < 0.1).all())


def _eigenvalues(t: Array) -> Array:
    """To within a few roundings. LAPACK gives a 2 x 2 block equal diagonal entries."""
    pairs = np.flatnonzero(t.diagonal(-1))
    above, below, values = t[pairs, pairs + 1], t[pairs + 1, pairs], t.diagonal().astype(complex)
    is_standard = (values[pairs] == values[pairs + 1]) & (np.sign(above) == -np.sign(below))
    if not is_standard.all() or (np.diff(pairs) == 1).any() or np.tril(t, -2).any():
        raise np.linalg.LinAlgError("The Schur form is not standard.")
    heights = np.sqrt(np.abs(above)) * np.sqrt(np.abs(below))
    values.imag[pairs], values.imag[pairs + 1] = heights, -heights
    return values
