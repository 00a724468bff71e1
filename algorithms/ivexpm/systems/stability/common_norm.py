"""One norm that shrinks under every member of a family. Then A(t) may even drift among them."""

import contextlib
from collections.abc import Iterator

import numpy as np
import scipy

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array, add_up, sum_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.linalg.balancing import balancing_factors
from ivexpm.linalg.definite import is_positive_definite
from ivexpm.linalg.log_norms import log_norm_2
from ivexpm.linalg.lyapunov import proved_decay
from ivexpm.linalg.solve import NotRegular, inverse
from ivexpm.systems.family import AffineFamily
from ivexpm.systems.stability.tuning import RICCATI_MARGINS


def common_norm(family: AffineFamily) -> str | None:
    """The name of a criterion that proves the family stable, if one does."""
    if not np.isfinite(family.spread).all():
        return None
    if is_dominant(family):
        return "dominance"
    family = family.scaled(unit_factors(family))
    with contextlib.suppress(np.linalg.LinAlgError, NotRegular):
        if not np.linalg.eigvals(family.centre.mid).real.max() < 0:
            return None
        if is_dominant(in_eigenbasis(family)):
            return "dominance"
    if not family.centre.is_complex:
        linear = family.for_log_norms()
        if log_norm_2(linear) < 0 or ((decay := proved_decay(linear, 0)) and decay.rate < 0):
            return "lyapunov"
    return "lyapunov" if _has_small_gain(family) else None


def unit_factors(family: AffineFamily) -> Array:
    """Powers of two that change the units of the states and of time, to make entries about 1."""
    sizes = np.nan_to_num(np.abs(family.centre.mid) + family.spread)
    factors = balancing_factors(sizes)
    factors = np.ldexp(factors, -np.frexp((sizes * factors).max())[1])
    return factors if 1e-300 < factors.min() <= factors.max() < 1e300 else np.ones(sizes.shape)


def in_eigenbasis(family: AffineFamily) -> AffineFamily:
    basis = Ball(np.linalg.eig(family.centre.mid)[1])
    back = inverse(basis, "the eigenbasis")
    slopes = back @ family.slopes @ basis if family.slopes.shape[0] else family.slopes
    return AffineFamily(back @ family.centre @ basis, slopes)


def is_dominant(family: AffineFamily) -> bool:
    """Whether Re a_ii v_i + Σ_{j≠i} |a_ij| v_j < 0 in each row of each member, for some v > 0."""
    centre, slopes = family.centre, family.slopes
    along_real_axis = AffineFamily(
        Ball(centre.mid.real, centre.rad), Ball(slopes.mid.real, slopes.rad)
    ).spread
    comparison = upward.total(Ball(centre.mid).size, family.spread)
    np.fill_diagonal(comparison, add_up(centre.mid.real, along_real_axis).diagonal())
    if not (np.isfinite(comparison).all() and comparison.diagonal().max() < 0):
        return False
    try:
        v = np.linalg.solve(comparison / comparison.diagonal()[:, None], np.ones((family.size, 1)))
    except np.linalg.LinAlgError:
        return False
    if not 0 < v.min() <= v.max() < np.inf:
        return False
    change = Ball(comparison) @ Ball(v)
    return bool((change.rad < -change.mid).all())


def _has_small_gain(family: AffineFamily) -> bool:
    """Whether xᴴPx falls, by 2 Re yᴴ(A - C)x <= yᴴ Q₁ y + xᴴ Q₂ x at y = Px."""
    centre, left, right, radii = family.channels
    first, second = (Ball(np.diag(sum_up(radii, axis=axis))) for axis in (1, 0))
    if len(right):
        first += Ball(left) @ Ball(left.conj().T)
        second += Ball(right.conj().T) @ Ball(right)
    scale = 2.0 ** np.clip(np.frexp(second.size.max())[1], -200, 200)
    first, second = first * Ball(np.array(scale)), second * Ball(np.array(1 / scale))
    for guess in _riccati_solutions(centre, first.mid, second.mid):
        p = Ball(guess)
        change = Ball(centre.conj().T) @ p + p @ Ball(centre) + p @ first @ p + second
        if is_positive_definite(p) and is_positive_definite(-change):
            return True
    return False


def _riccati_solutions(centre: Array, first: Array, second: Array) -> Iterator[Array]:
    """Guesses at a Hermitian P with CᴴP + PC + P Q₁ P + Q₂ a little below 0."""
    n = len(centre)
    for margin in RICCATI_MARGINS:
        hamiltonian = np.block([[centre, first], [-second - margin * np.eye(n), -centre.conj().T]])
        try:
            vectors = scipy.linalg.schur(hamiltonian, sort="lhp")[1]
            p = np.linalg.solve(vectors[:n, :n].T, vectors[n:, :n].T).T
        except (np.linalg.LinAlgError, ValueError):
            continue
        if np.isfinite(p := p + p.conj().T).all():
            yield np.triu(p / 2) + np.triu(p / 2, 1).conj().T
