"""A contour round sampled members' eigenvalues, and a basis for it. Nothing here is proved."""

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.resolvent.fractional import FractionalForm
from ivexpm.enclosures.resolvent.scalings import adjoint
from ivexpm.enclosures.resolvent.tuning import (
    BASIS_ROUNDS,
    CLEARANCE_GROWTH,
    COARSE_STEP,
    DIRECTIONS,
    FOLLOWED_MODES,
    MAX_COARSE_POINTS,
    MAX_NORM,
    NEGLIGIBLE_DEPTH,
    RANDOM_MEMBERS,
    SHALLOW,
)
from ivexpm.interruption import checkpoint


def balancing_units(family: FractionalForm) -> Array:
    """Powers of two for the states, which level the rows and columns of the members."""
    sizes = family.a.size + family.b.size @ family.c.size
    if not sizes.max() < MAX_NORM**8:
        raise np.linalg.LinAlgError("The matrix is too large to balance.")
    units = scipy.linalg.matrix_balance(sizes, permute=False, separate=True)[1][0]
    if (
        not (sizes / units[:, None] * units).max() < MAX_NORM
        or units.max() > MAX_NORM**8 * units.min()
    ):
        raise np.linalg.LinAlgError("The matrix is too large for a contour.")
    return np.asarray(units)


def slow_mode_slopes(family: FractionalForm) -> Array:
    """The derivative of each slow eigenvalue in each channel, the slowest first."""
    values, vectors = np.linalg.eig(family.a.mid)
    slopes = (np.linalg.pinv(vectors) @ family.b.mid) * (family.c.mid @ vectors).T
    upper = np.flatnonzero(values.imag >= 0)
    return np.asarray(slopes[upper[np.argsort(-values.real[upper])][:FOLLOWED_MODES]])


def extreme_members(family: FractionalForm) -> Array:
    """Random corners, and those that move each slow mode farthest to first order."""
    slopes = slow_mode_slopes(family)
    random = np.random.default_rng(0).normal(size=(RANDOM_MEMBERS, len(family.groups)))
    pushed = [(slopes * np.exp(1j * angle)).real for angle in DIRECTIONS]
    return family.sampled(np.unique(np.sign(np.vstack([0 * random[:1], random, *pushed])), axis=0))


def eigenvalue_regions(members: Array) -> list[Array]:
    """For each mode in the order of frequency, the right side of its samples' convex hull."""
    values = np.linalg.eigvals(members).astype(complex)
    ordered = np.take_along_axis(values, np.lexsort((values.real, values.imag)), axis=1)
    modes = ordered[:, ordered.imag.max(axis=0) >= 0].T
    leftmost = np.array([values.real.min() + 0j])
    return [leftmost, *(_right_side(mode.real + 1j * np.abs(mode.imag)) for mode in modes)]


def _right_side(points: Array) -> Array:
    """Andrew's monotone chain, upwards."""
    chain: list[complex] = []
    for point in points[np.lexsort((points.real, points.imag))].tolist():
        while (
            len(chain) > 1 and ((chain[-1] - chain[-2]).conjugate() * (point - chain[-2])).imag <= 0
        ):
            chain.pop()
        chain.append(point)
    return np.array(chain)


def contour(regions: list[Array], clearance: float) -> Array | None:
    """The corners of a polygon's upper half, anticlockwise from the real axis and back to it."""
    corners = np.concatenate(regions)
    top = corners.real.max()

    def kept_off(points: Array) -> Array:
        depth = top - points.real
        grown = clearance + CLEARANCE_GROWTH * np.maximum(depth - SHALLOW, 0)
        return np.maximum(grown, depth - NEGLIGIBLE_DEPTH)

    distances = kept_off(corners)
    sides = [(x.imag, x.real + kept_off(x)) for x in regions if x[-1].imag > x[0].imag]

    def at_height(height: float) -> complex:
        cones = corners.real + distances - np.maximum(abs(height - corners.imag) - distances / 2, 0)
        edges = (np.interp(height, *side, left=-np.inf, right=-np.inf) for side in sides)
        return complex(max([cones.max(), *edges]), height)

    extent = max(np.abs(corners - top).max(), NEGLIGIBLE_DEPTH)
    far_left, path = corners.real.min() - extent, [at_height(0.0)]
    while path[-1].real > far_left or path[-1].imag < corners.imag.max():
        checkpoint()
        if len(path) > MAX_COARSE_POINTS:
            return None
        step = COARSE_STEP * np.abs(corners - path[-1]).min()
        ahead = at_height(path[-1].imag + step)
        path.append(at_height(path[-1].imag + step * min(step / abs(ahead - path[-1]), 1)))
    return np.array([*path, *(path[-1].real + 1j * np.linspace(path[-1].imag, 0, 5)[1:])])


def near_normal_basis(members: Array, points: Array) -> Array:
    """A real basis in which resolvents have small norms, by scaling their two Gramians alike."""
    n = members.shape[-1]
    turns = members[np.arange(len(points)) % len(members)]
    resolvents = np.linalg.inv(points[:, None, None] * np.eye(n) - turns)
    basis = np.eye(n)
    for _ in range(BASIS_ROUNDS):
        checkpoint()
        x = resolvents / np.linalg.norm(resolvents, axis=(1, 2), keepdims=True)
        rows, columns = ((a @ b).real.sum(axis=0) for a, b in ((x, adjoint(x)), (adjoint(x), x)))
        # V' V maps `columns` to `rows`, and half of that step, as both factors of x move.
        pencil = columns, np.linalg.inv(rows)
        if not np.isfinite(pencil).all():
            raise np.linalg.LinAlgError("The resolvents overflow.")
        squares, vectors = scipy.linalg.eigh(*pencil)
        mean = (vectors / np.sqrt(squares)) @ vectors.T
        sizes, axes = np.linalg.eigh(mean)
        step = axes * sizes**0.35
        resolvents, basis = np.linalg.solve(step, resolvents @ step), basis @ step
    return basis
