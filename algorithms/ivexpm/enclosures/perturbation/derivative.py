"""The first-order term L(D) = ∫ exp(sB) D exp((h - s)B) ds, as a short sum of products U D V."""

from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.rounding import SAFE_LOW, Array, float_up, gamma, matmul_up, modulus
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.upward import product, total
from ivexpm.enclosures.perturbation.ranges import range_by_entries, range_by_terms
from ivexpm.enclosures.perturbation.squares import FIRST_GROWTH, FIRST_NORM, Square
from ivexpm.interruption import checkpoint
from ivexpm.linalg.norms import frobenius_norms, lengths, spectral_norm

# A term is dropped if it is this much smaller than the largest: less than Simpson's rule loses.
NEGLIGIBLE = 1e-11
MAX_TERMS = 48
# A doubling holds five matrices for each term.
TERM_BYTES = 360 * 2**20 // 5


class Derivative:
    """L(D) = Σ left[p] (D/6) right[p] + E, for every |D| <= r.

    ‖E‖₂ <= `error` and |E| <= `errors`. It changes in place, to free large arrays early.
    """

    def __init__(self, half: Ball, whole: Square, radius: Array) -> None:
        """Simpson's rule at h = 1, from exp(B/2) and exp(B).

        The integrand's fourth derivative is at most (2‖B‖)⁴ exp(‖B‖) ‖D‖.
        """
        self.radius = product(float_up(Fraction(1, 6)), radius)
        self.spread = spectral_norm(Ball(self.radius))
        nodes = [half.identity().mid, 2 * half.mid, whole.value.mid]
        self.left, self.right = np.array(nodes), np.array(nodes[::-1])
        quadrature = float_up(6 * (2 * FIRST_NORM) ** 4 * FIRST_GROWTH / 2880)
        ends = product(2, frobenius_norms(whole.value.rad))
        middle = product(8, spectral_norm(half), frobenius_norms(half.rad))
        self.error = product(self.spread, total(quadrature, ends, middle))
        self.errors = np.full(radius.shape, self.error)

    def double(self, square: Square) -> None:
        """Go from h to 2h: L becomes X L + L X, where X = exp(hB)."""
        x, size = square.value, square.value.magnitude()
        self.error = product(2, square.norm, self.error)
        self.errors = total(matmul_up(size, self.errors), matmul_up(self.errors, size))
        doubt = frobenius_norms(total(x.rad, product(gamma(3 * len(size)), x.size)))
        self._neglect(product(2, doubt, self._weight()))
        terms = len(self.left)
        self.left = np.concatenate([self.left] * 2)
        self.right = np.concatenate([self.right] * 2)
        for p in range(terms):
            checkpoint()
            self.left[p] = x.mid @ self.left[p]
            self.right[terms + p] = self.right[terms + p] @ x.mid
        self._compress()

    def range(self) -> Array:
        """A bound on |L(D)|, entry by entry."""
        errors = np.minimum(self.errors, self.error)
        if (found := range_by_entries(self.left, self.radius, self.right)) is None:
            return total(range_by_terms(self.left, self.radius, self.right), errors)
        rounding = product(gamma(3 * len(self.left)), self._weight(), self.spread)
        return total(found, rounding, errors)

    def _weight(self) -> Array:
        """Σ ‖U‖ ‖V‖ in the Frobenius norm."""
        return _dot(frobenius_norms(self.left), frobenius_norms(self.right))

    def _neglect(self, weight: Array) -> None:
        """Move to E a linear map of D/6 whose norm is at most `weight`."""
        amount = product(weight, self.spread)
        self.error = total(self.error, amount)
        self.errors = np.minimum(total(self.errors, amount), self.error)

    def _compress(self) -> None:
        """Mix the U by a unitary Q and the V by its conjugate, then drop the smallest terms."""
        mixing, kept = _principal_axes(self.left, self.right)
        self._neglect(_mixing_error(mixing, *map(frobenius_norms, (self.left, self.right))))
        self.left, rows = _mixed(mixing, kept, self.left, axis=1)
        self.right, columns = _mixed(mixing.conj(), kept, self.right, axis=0)
        dropped = _dot(lengths(rows), lengths(columns))
        self.error = total(self.error, product(dropped, self.spread))
        self.errors = total(self.errors, product(matmul_up(rows.T, columns), self.spread))


def _dot(left: Array, right: Array) -> Array:
    return matmul_up(left[None, :], right[:, None])[0, 0]


def _principal_axes(left: Array, right: Array) -> tuple[Array, int]:
    """A Q that gathers the sum in its first terms, and how many of them to keep. A heuristic."""
    gram = _gram(left) + _gram(right).conj()
    most = max(min(MAX_TERMS, TERM_BYTES // left[0].nbytes), 1)
    if not np.isfinite(gram).all():
        return np.eye(len(gram)), 1
    sizes, axes = np.linalg.eigh(gram)
    needed = int(np.count_nonzero(sizes >= NEGLIGIBLE * sizes[-1]))
    return axes[:, ::-1].conj().T.copy(), min(needed, most)


def _gram(stack: Array) -> Array:
    flat = stack.reshape(len(stack), -1)
    if flat.dtype.kind != "c":
        return flat @ flat.T
    return np.array([flat @ row.conj() for row in flat]).T  # with no copy of the whole stack


def _mixing_error(mixing: Array, left_norms: Array, right_norms: Array) -> Array:
    """What mixing loses because Q is not quite unitary, and because both mixtures are rounded."""
    defect = (Ball(mixing.T) @ Ball(mixing.conj())).shift(-1).magnitude()
    not_unitary = _dot(left_norms, matmul_up(defect, right_norms[:, None])[:, 0])
    # Each mixture is off by γ(3m) times this, underflow included, and a product of two by γ(7m).
    reach = total(matmul_up(modulus(mixing), np.stack([left_norms, right_norms], 1)), SAFE_LOW)
    return total(not_unitary, product(gamma(7 * len(mixing)), _dot(*reach.T)))


def _mixed(mixing: Array, kept: int, stack: Array, axis: int) -> tuple[Array, Array]:
    """The first `kept` mixtures of a stack, and the lengths along `axis` of each of the others."""
    checkpoint()
    flat, n = stack.reshape(len(stack), -1), stack.shape[-1]
    others = lengths((mixing[kept:] @ flat).reshape(-1, n, n), axis + 1)
    return (mixing[:kept] @ flat).reshape(-1, n, n), others
