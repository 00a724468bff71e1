"""A norm in which a whole stable family decays, although its members may overshoot at first."""

from typing import NamedTuple

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array, matmul_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints, boxed
from ivexpm.arithmetic.upward import row_lengths
from ivexpm.errors import IvexpmError
from ivexpm.interruption import Interrupted
from ivexpm.linalg.log_norms import LinearFamily, log_norm_2
from ivexpm.linalg.solve import inverse


class Decay(NamedTuple):
    """|exp(tA)| <= overshoot exp(t rate) in each entry, for all members and all t >= 0."""

    overshoot: Array
    rate: float


def proved_decay(family: LinearFamily, slowest: float) -> Decay | None:
    """Bound μ₂ of V⁻¹AV, if the midpoint decays at a rate of at least `slowest` and V is found."""
    parts = family.parts.ball()
    try:
        guess = _lyapunov_basis(parts.mid[0], slowest)
        if guess is None:
            return None
        basis = Ball(guess)
        back = inverse(basis, "the basis")
    except Interrupted:
        raise
    except (np.linalg.LinAlgError, IvexpmError):
        return None
    changed = boxed(back @ parts @ basis)
    assert isinstance(changed, Endpoints)
    if not changed.magnitude().max() < np.inf:
        return None
    # By Cauchy and Schwarz, |(V Y V⁻¹)_ij| <= ‖row i of V‖ ‖Y‖₂ ‖column j of V⁻¹‖.
    rows, columns = row_lengths(basis.magnitude()), row_lengths(back.magnitude().T)
    return Decay(matmul_up(rows[:, None], columns[None, :]), log_norm_2(LinearFamily(changed)))


def _lyapunov_basis(a: Array, slowest: float) -> Array | None:
    """A guess at a V for which V⁻¹AV has a μ₂ of at most half A's rate of decay.

    V Vᵀ = P solves B P + P Bᵀ = -I, where B is A with half of its decay taken out.
    """
    triangle, rotation = scipy.linalg.schur(a)
    abscissa = triangle.diagonal().max()  # the real Schur form shows each real part there
    if not abscissa < -slowest:
        return None
    identity = np.eye(len(a))
    b = triangle / -abscissa + identity / 2
    p = scipy.linalg.lapack.dtrsyl(b, b, -identity, tranb="T")[0]
    basis = rotation @ np.linalg.cholesky((p + p.T) / 2)
    return basis if np.isfinite(basis).all() else None
