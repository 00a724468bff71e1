"""A verified linear solve with a matrix right-hand side, in any arithmetic."""

from fractions import Fraction

import numpy as np

from ivexpm.arithmetic import directed
from ivexpm.arithmetic.base import M
from ivexpm.arithmetic.rounding import ETA, Array, inflation, matmul_up
from ivexpm.errors import IvexpmError


class NotRegular(IvexpmError):
    """A matrix could not be proved regular."""


def solve(q: M, p: M, name: str = "the matrix") -> M:
    """Enclose Q⁻¹P for all members Q and P, which proves every Q regular.

    For any R and X, the error E = Q⁻¹P - X satisfies E = Z + C E, with Z = R (P - Q X) and
    C = I - R Q (Krawczyk). If |C| contracts, that bounds E.
    """
    r = _approximate_inverse(q, name)
    c = (-(r @ q)).shift(1).magnitude()
    x = r.point_product(p)
    z = r @ (p - q @ x)
    del r
    # Scaled so that an error far below the range of doubles still has a magnitude.
    lift = max(q.bits - 106, 0)
    spill = _spill(c, (Fraction(2**lift) * z).magnitude(), name)
    return x + z.widen(directed.UP.divide(1, 2**lift), spill)


def inverse(q: M, name: str = "the matrix") -> M:
    return solve(q, q.identity(), name)


def _approximate_inverse(q: M, name: str) -> M:
    try:
        guess = np.linalg.inv(q.ball().mid)
    except np.linalg.LinAlgError:
        raise _not_regular(name) from None
    if not np.isfinite(guess).all():
        raise _not_regular(name)
    r = q.constant(guess)
    for _ in range(((q.bits - 1) // 106).bit_length() + (q.bits > 106)):  # Newton doubles the bits
        r = (r + (-(r @ q.midpoint())).shift(1) @ r).midpoint()
    return r


def _spill(c: Array, z: Array, name: str) -> Array:
    """Bound |C| |E|, given |E| <= z + c |E| for nonnegative matrices c and z."""
    weights, image, rate = _contraction(c, name)
    # In the norm weighted by v, column j of E is at most max_i(z_ij / v_i) / (1 - rate).
    columns = ((z / weights + ETA).max(axis=0, keepdims=True) / (1 - rate) + ETA) * inflation(5)
    spill = matmul_up(image, np.where(z.any(axis=0), columns, 0.0))
    for _ in range(0 if rate < 1e-9 else 4):  # a wide Q deserves more than a bound of rank one
        spill = np.minimum(spill, matmul_up(c, (z + spill) * inflation(1)))
    return spill


def _contraction(c: Array, name: str) -> tuple[Array, Array, float]:
    """A vector v > 0, a bound on c v, and a rate < 1 with c v <= rate v."""
    weights = np.ones((len(c), 1))
    for _ in range(30):
        image = matmul_up(c, weights)
        rate = float((image / weights).max(initial=0.0)) * inflation(1) + ETA
        if rate < 1:
            return weights, image, rate
        weights = 1 + image  # the Neumann series of (I - c)⁻¹ applied to ones
    raise _not_regular(name)


def _not_regular(name: str) -> NotRegular:
    return NotRegular(
        f"Could not prove that {name} is regular: it is too wide or too ill-conditioned."
    )
