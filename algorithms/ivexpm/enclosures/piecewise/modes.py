"""The modes of a box's central member as a basis, in which remainders hardly wrap.

There the factors are nearly block diagonal, so |X| grows about as X does, and an error in a mode
that dies out costs nothing.
"""

from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.piecewise.tuning import MAX_CONDITION
from ivexpm.linalg.balancing import rescaled
from ivexpm.linalg.bases import block_diagonal_basis
from ivexpm.linalg.solve import NotRegular, inverse


class Basis(NamedTuple):
    """Each holds one exact matrix, and those two are inverses."""

    vectors: Ball
    inverse: Ball

    def forward(self, x: Polynomial) -> Polynomial:
        return x.between(self.inverse, self.vectors)

    def back(self, x: Polynomial) -> Polynomial:
        return x.between(self.vectors, self.inverse)


def modal_basis(natural: Array, units: Array) -> Basis | None:
    """Of a matrix that is given in its natural `units`; None if there is no good one."""
    try:
        values, vectors = np.linalg.eig(natural)
        if np.isrealobj(natural):  # With a vector's two parts, an oscillation is a plain rotation.
            vectors = np.where(values.imag < 0, vectors.imag, vectors.real)
        if not np.linalg.cond(vectors) <= MAX_CONDITION:
            vectors = block_diagonal_basis(natural)
        v = Ball(vectors)
        w = inverse(v)
    except (NotRegular, np.linalg.LinAlgError):
        return None
    exponents = np.broadcast_to(units[0], units.shape)
    return Basis(rescaled(v, exponents.T), rescaled(w, -exponents))
