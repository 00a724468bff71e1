"""Shao, Gao and Xue's bounds on the relative error of each entry, for Metzler matrices."""

from decimal import Decimal

import numpy as np
import scipy

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.directed import DOWN, INFINITY, UP, exact, power, product
from ivexpm.arithmetic.numbers.conversion import refuse_where
from ivexpm.arithmetic.rounding import Array, float_up, matmul_up, quietly, sum_up
from ivexpm.bounds.truncation import series_term
from ivexpm.errors import IvexpmError
from ivexpm.linalg.balancing import balancing_factors

PERRON_STEPS = 60  # the iteration converges quadratically in the end; this only stops a stall


def lower_error(condition: Decimal, order: int, steps: int) -> Decimal:
    """C^(m+1) / (n^m (m+1)!); Theorem 3.3."""
    return UP.divide(series_term(condition, order + 1), power(steps, order, DOWN))


def upper_error(condition: Decimal, order: int, steps: int) -> Decimal:
    """(1 + R̃_m(C / n))^n - 1, for m n > C; Theorem 4.1."""
    x = UP.divide(condition, steps)
    if x >= order:
        return INFINITY
    remainder, excess = _pade_remainder(x, order), Decimal(0)
    for bit in bin(steps)[2:]:  # powers of 1 + remainder, with the 1 left out to keep the digits
        excess = product(excess, UP.add(2, excess))
        if bit == "1":
            excess = UP.add(remainder, product(excess, UP.add(1, remainder)))
    return excess


def combined_error(condition: Decimal, order: int, steps: int) -> Decimal:
    """m / (m+1) of the error of U, as L <= exp(A) <= E. It is never above Theorem 4.4's bound."""
    return UP.divide(product(order, upper_error(condition, order, steps)), order + 1)


def _pade_remainder(x: Decimal, order: int) -> Decimal:
    """R̃_m(x): a geometric tail less the tail of exp, both in units of x^m / m!."""
    geometric = UP.divide(x, DOWN.subtract(order, x))
    tail, term, k = Decimal(0), Decimal(1), order
    while term > DOWN.scaleb(tail, -20):
        k += 1
        term = DOWN.divide(DOWN.multiply(term, x), k)
        tail = DOWN.add(tail, term)
    return product(series_term(x, order), UP.subtract(geometric, tail))


def require_metzler(matrix: Array, user: str, name: str) -> None:
    need = f"{user} needs {name} to be real, with no negative entry off the diagonal"
    if np.iscomplexobj(matrix):
        raise IvexpmError(f"{need}; this matrix is complex.")
    refuse_where((matrix < 0) & ~np.eye(len(matrix), dtype=bool), need)


@quietly
def condition_bound(lower: Array, upper: Array) -> float:
    """Bound C(A) = N - 1 + ρ(Â) of (2.1) over the Metzler matrices between two bounds."""
    if not len(lower):
        return 0.0
    shifted = upper.copy()
    np.fill_diagonal(shifted, upward.difference(upper.diagonal(), lower.diagonal().min()))
    count, labels = scipy.sparse.csgraph.connected_components(
        scipy.sparse.csr_array(shifted != 0), connection="strong"
    )
    blocks = (np.flatnonzero(labels == label) for label in range(count))
    radius = max(_perron_root(shifted[np.ix_(block, block)]) for block in blocks)
    return float_up(UP.add(len(lower) - 1, exact(radius)))


def _perron_root(b: Array) -> float:
    """ρ(B) <= max (B x)_i / x_i for B >= 0 and any x > 0. Noda's iteration finds a good x."""
    if len(b) == 1 or not np.isfinite(b).all():
        return float(b.max())
    x, best = balancing_factors(b)[:1].T, np.inf
    for _ in range(PERRON_STEPS):
        x = x / x.max()
        if not (x > 0).all():
            break
        image = matmul_up(b, x)
        bound = upward.largest_quotient(image, x)
        if not bound < best:
            break
        best = bound
        if (image / x).min() >= bound * (1 - 1e-12):
            break
        try:
            x = x * np.linalg.solve(np.eye(len(b)) - b * (x.T / x) / bound, np.ones_like(x))
        except np.linalg.LinAlgError:
            break
    return min(best, float(sum_up(b, axis=1).max()))
