"""For two states: a polygon that shrinks under every member. Any stable drift has one."""

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.interruption import checkpoint
from ivexpm.linalg.solve import NotRegular, inverse
from ivexpm.systems.drift.corners import round_basis
from ivexpm.systems.drift.tuning import POLICY_ROUNDS


def has_shrinking_polygon(corners: Ball, sides: int) -> bool:
    """Whether max |d_i x| / h_i falls under each corner, for some h > 0; `sides` is even.

    With d_i A = own d_i + other d_j for a neighbour j, own h_i + |other| h_j must be negative.
    """
    basis = Ball(round_basis(corners.mid.mean(axis=0), corners.magnitude().max(axis=0)))
    try:
        corners = basis @ corners @ inverse(basis, "the basis")
    except NotRegular:
        return False
    gap, each = np.pi / sides, np.arange(sides)
    normals = np.column_stack([np.cos(gap * each), np.sin(gap * each)])
    normals[[0, sides // 2]] = np.eye(2)
    rates = Ball(normals) @ corners
    relative = (rates.mid @ [1, 1j]) * np.exp(-1j * gap * each)
    unwrapped = each + np.where(relative.imag > 0, 1, -1)
    neighbours, other = unwrapped % sides, np.abs(relative.imag) / np.sin(gap)
    own = relative.real - other * np.cos(gap)
    if not np.isfinite(own).all() or (h := _supports(own, other, neighbours)) is None:
        return False
    signed = np.where(unwrapped == neighbours, other, -other)  # past the end lies -d_0
    missed = rates - Ball(own[..., None]) * Ball(normals)
    missed -= Ball(signed[..., None]) * Ball(normals[neighbours])
    change = Ball(own) * Ball(h) + Ball(other) * Ball(h[neighbours])
    change += (Ball(missed.magnitude()) @ Ball(h[[0, sides // 2], None]))[..., 0]
    return bool((change.rad < -change.mid).all())


def _supports(own: Array, other: Array, neighbours: Array) -> Array | None:
    """A guess at h > 0 with own h_i + other h_j < 0 at all corners, by policy iteration."""
    each, h = np.arange(own.shape[1]), np.ones(own.shape[1])
    for _ in range(POLICY_ROUNDS):
        checkpoint()
        if (changes := own * h + other * h[neighbours]).max() < 0:
            break
        worst = changes.argmax(axis=0), each
        places = np.tile(each, 2), np.append(each, neighbours[worst])
        matrix = scipy.sparse.csc_matrix((np.append(own[worst], other[worst]), places))
        try:
            h = scipy.sparse.linalg.splu(matrix).solve(-np.ones(len(h)))
        except RuntimeError:  # It is singular.
            return None
        if not 0 < h.min() <= h.max() < np.inf:
            return None
    return h
