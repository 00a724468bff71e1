"""Proved bounds on the logarithmic norms μ of a real family, for ‖exp(tA)‖ <= exp(t μ(A)).

Every sum is directed, so a bound that is 0 on paper is 0 here too if the data are exact.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ivexpm.arithmetic.rounding import Array, add_up, float_up
from ivexpm.arithmetic.sets.diagonal_scaling import scaled_box
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.interruption import checkpoint
from ivexpm.linalg.norms import norm_bound


def directed_sum(values: Array, axis: int = -1) -> Array:
    """An upper bound on a sum of any signs, which is exact if the partial sums are."""
    values = np.moveaxis(values, axis, 0)
    if not len(values):
        return np.zeros(values.shape[1:])
    while half := len(values) // 2:
        pairs = add_up(values[:half], values[half : 2 * half])
        values = np.concatenate([pairs, values[2 * half :]])
    return np.asarray(values[0])


@dataclass(frozen=True)
class LinearFamily:
    """The real matrices C + Σ θ_k G_k, with |θ_k| <= 1, that lie in a box.

    `parts` stacks the bounds on the box, on C and on each G_k, so that a linear map acts on all
    of them at once. If no entries are linked, it holds the box alone.
    """

    parts: Endpoints

    @property
    def size(self) -> int:
        return self.parts.shape[-1]

    @property
    def is_linked(self) -> bool:
        return self.parts.shape[0] > 1

    @cached_property
    def box(self) -> Endpoints:
        if not self.is_linked:
            return self.parts[0]
        spread = directed_sum(self.parts[2:].magnitude(), axis=0)
        return self.parts[0].intersection(self.parts[1].grow(spread))

    def __neg__(self) -> LinearFamily:
        return LinearFamily(-self.parts)

    def transposed(self) -> LinearFamily:
        return LinearFamily(Endpoints(*(x.swapaxes(1, 2) for x in _ends(self.parts))))

    def symmetric_part(self) -> LinearFamily:
        return LinearFamily((self.parts + self.transposed().parts) / 2)

    def weighted(self, weights: Array) -> LinearFamily:
        """D⁻¹ A D for D = diag(weights), whose ratios must be normal doubles."""
        return LinearFamily(scaled_box(self.parts, weights))

    def largest_row_sums(self, signs: Array | float = 1.0) -> Array:
        """Bound Σ_j signs_ij a_ij from above in each row i, where each sign is 1 or -1."""
        checkpoint()
        ends = np.array([x * signs for x in _ends(self.parts)])
        above, minus_below = directed_sum(np.array([ends.max(axis=0), -ends.min(axis=0)]))
        if not self.is_linked:
            return np.asarray(above[0])
        spread = directed_sum(np.maximum(above[2:], minus_below[2:]), axis=0)
        return np.asarray(np.minimum(above[0], add_up(above[1], spread)))

    def distance_to_metzler(self) -> float:
        """Bound the ∞-norm of the negative entries off the diagonal."""
        negative = np.maximum(-self.box.lower, 0.0)
        np.fill_diagonal(negative, 0.0)
        return float(directed_sum(negative).max())


def log_norm_inf(family: LinearFamily) -> float:
    """Bound μ∞(A) = max_i (a_ii + Σ_{j≠i} |a_ij|). That of the transpose is μ₁."""
    box, diagonal = family.box, np.eye(family.size, dtype=bool)
    rows = _gershgorin_ends(box)
    if family.is_linked:
        # |a| = s a + 2 max(-s a, 0) for either sign s, and the first term keeps the links.
        signs = np.where(diagonal | (box.upper >= -box.lower), 1.0, -1.0)
        wrong_side = np.maximum(np.where(signs > 0, -box.lower, box.upper), 0.0)
        excess = directed_sum(np.where(diagonal, 0.0, 2 * wrong_side))
        rows = np.minimum(rows, add_up(family.largest_row_sums(signs), excess))
    return float(rows.max())


def log_norm_2(family: LinearFamily) -> float:
    """Bound μ₂(A), the largest eigenvalue of (A + Aᵀ)/2."""
    symmetric = family.symmetric_part()
    by_gershgorin = log_norm_inf(symmetric)
    if by_gershgorin <= symmetric.box.upper.diagonal().max():  # no eigenvalue bound is lower
        return by_gershgorin
    return min(by_gershgorin, _largest_eigenvalue(_dominating_box(symmetric)))


def _gershgorin_ends(box: Endpoints) -> Array:
    """Bound the right end of each row's disc. Leading axes hold a batch."""
    return directed_sum(np.where(np.eye(box.shape[-1], dtype=bool), box.upper, box.magnitude()))


def _dominating_box(symmetric: LinearFamily) -> Endpoints:
    """A box with a symmetric member above each of the family's, as quadratic forms.

    A semidefinite generator, such as that of a damper or a conductance, is largest at one end.
    """
    if not symmetric.is_linked:
        return symmetric.box
    generators = symmetric.parts[2:]
    negative = (_gershgorin_ends(generators).max(axis=1) <= 0)[:, None, None]
    positive = (_gershgorin_ends(-generators).max(axis=1) <= 0)[:, None, None]
    cases, sizes = [positive, negative], generators.magnitude()
    upper = np.select(cases, [generators.upper, -generators.lower], sizes)
    minus_lower = np.select(cases, [-generators.lower, generators.upper], sizes)
    moved = Endpoints(-directed_sum(minus_lower, axis=0), directed_sum(upper, axis=0))
    return symmetric.parts[1] + moved


def _largest_eigenvalue(box: Endpoints) -> float:
    """Bound the eigenvalues of the symmetric members of a box with symmetric bounds.

    Each is at most S = mid + diag(row sums of rad), and λ(S) <= ‖S + cI‖₂ - c for any c.
    """
    ball = box.ball()
    reach = directed_sum(ball.rad)
    shift = float((np.abs(ball.mid).sum(axis=1) + reach).max())  # makes S + cI semidefinite
    if not shift < 1e300:
        return np.inf
    shifted = ball.mid.copy()
    np.fill_diagonal(shifted, add_up(add_up(ball.mid.diagonal(), reach), shift))
    norm = float_up(norm_bound(ball.constant(shifted), "2").value)
    return float(add_up(np.array(norm), -shift))


def _ends(box: Endpoints) -> tuple[Array, Array]:
    return box.lower, box.upper
