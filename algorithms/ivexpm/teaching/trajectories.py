"""Sampled solutions of x' = A x, and a time span that shows them well. Nothing here is proved."""

from dataclasses import dataclass

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array, quietly, times_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.errors import IvexpmError
from ivexpm.interruption import checkpoint
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.matrices.values import as_matrix

Matrix = IntervalMatrix | ParametricMatrix

DECAYS, RADIANS, GROWTHS = 3.0, 8.0, 2.5  # what one span shows, in time constants


def _corners(box: IntervalMatrix, count: int, random: np.random.Generator) -> Array:
    """The midpoint, the two extreme corners, and random corners; for discs, points on the rim."""
    shape = (count, *box.shape)
    if box.is_complex:
        points = box.mid + box.rad * np.exp(2j * np.pi * random.random(shape))
    else:
        points = np.where(random.random(shape) < 0.5, box.lower, box.upper)
        points[1:3] = box.lower, box.upper
    points[0] = box.mid
    return points


@dataclass(frozen=True)
class SampledMembers:
    """Some members of a matrix, the midpoint first, and their eigenvalues."""

    boxes: list[IntervalMatrix]  # Each holds a member, whatever was rounded in building it.
    eigenvalues: Array

    @property
    def growth_rates(self) -> Array:
        return self.eigenvalues.real.max(axis=1)


@quietly
def sample_members(A: Matrix, count: int) -> SampledMembers:
    """Take `count` members, at least three. The same matrix always gives the same ones."""
    random = np.random.default_rng(0)
    nonlinear = A if isinstance(A, NonlinearMatrix) else None
    A = nonlinear.linear_part if nonlinear else A
    center = A.center if isinstance(A, ParametricMatrix) else A
    if not np.isfinite(center.rad).all():
        raise IvexpmError("A simulation needs a matrix whose entries are all bounded.")
    generators = A.generators if isinstance(A, ParametricMatrix) else np.empty((0, *A.shape))
    ones = np.ones(len(generators))
    thetas = np.where(random.random((count, len(ones))) < 0.5, -1.0, 1.0)
    thetas[count // 2 :] *= random.random((count - count // 2, len(ones)))  # extremes may be inside
    thetas[:3] = 0 * ones, -ones, ones
    # A point on a rim is rounded, and a stored end may lie outside the decimal that was typed.
    # Both errors scale with the midpoint and the radius, however near 0 the point itself is.
    doubt = times_up(2.0**-49, abs(center.mid) / 2 + center.rad / 2) * 2
    boxes, eigenvalues = [], []
    for point, theta in zip(_corners(center, count, random), thetas, strict=True):
        checkpoint()
        member = IntervalMatrix(point).widen(doubt)
        for weight, generator in zip(theta, generators, strict=True):
            member = member + IntervalMatrix(generator) * float(weight)
        if nonlinear:
            member = member + as_matrix(nonlinear.formula_values(Ball(theta[None]))[0])
        boxes.append(member)
        eigenvalues.append(np.linalg.eigvals(member.mid))
    return SampledMembers(boxes, np.array(eigenvalues))


@quietly
def natural_span(members: SampledMembers) -> float:
    """A round time in which the slowest mode decays or turns visibly, and none explodes."""
    modes = members.eigenvalues[0]
    modes = modes[abs(modes) > max(1e-6 * abs(modes).max(), 1e-12)]
    if modes.size:
        lasting = modes[modes.real >= modes.real.max() - 1e-6 * abs(modes).max()]
        rate = max(abs(lasting.real).max() / DECAYS, abs(lasting.imag).max() / RADIANS)
    else:  # The solutions are polynomials.
        rate = abs(members.boxes[0].mid).max() / DECAYS or 1.0
    rate = max(rate, members.growth_rates.max() / GROWTHS)
    return float(f"{np.clip(1 / rate, 1e-100, 1e100):.0e}")


@quietly
def sample_solutions(
    members: SampledMembers, start: IntervalMatrix, end: float, points: int
) -> Array:
    """One solution for each member, from a corner of `start`: shape (members, points + 1, n)."""
    solutions = []
    starts = _corners(start, len(members.boxes), np.random.default_rng(1))
    for member, x in zip(members.boxes, starts, strict=True):
        checkpoint()
        step, path = scipy.linalg.expm(member.mid * (end / points)), [x]
        for _ in range(points):
            path.append(step @ path[-1])
        solutions.append(path)
    return np.array(solutions)


@quietly
def spread(samples: Array) -> Array:
    """At each time, how far apart the sampled solutions are in their widest component."""
    return np.maximum(np.ptp(samples.real, axis=0), np.ptp(samples.imag, axis=0)).max(axis=1)


def outline(points: Array) -> Array:
    """The convex polygon around points of the plane; for points on a line, its two ends."""
    points = points[(abs(points) < 1e150).all(axis=1)]
    if len(points) < 3:
        return points
    size = np.ptp(points, axis=0)
    try:
        unit = (points - points[0]) / np.where(size > 0, size, 1)
        return points[scipy.spatial.ConvexHull(unit).vertices]
    except scipy.spatial.QhullError:
        return points[np.lexsort(points.T)[[0, -1]]]
