"""Where exp(tA) takes a box of start values in the plane, and what each method makes of it."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array, quietly
from ivexpm.arithmetic.scalars import as_disc
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.pipeline import expm, methods
from ivexpm.errors import IvexpmError
from ivexpm.interruption import Interrupted
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.problem import Problem

START = 0.9, 1.1  # the range of both coordinates
MEMBERS = 96


@dataclass(frozen=True)
class Images:
    """`boxes` are enclosures. `polygons` are computed in floating point, and prove nothing."""

    polygons: Array  # (members, 4 corners, 2), without the members that overflow
    boxes: dict[str, IntervalMatrix]
    refusals: dict[str, str]  # why a method has no box
    overflows: int = 0

    @quietly
    def ratio(self, method: str) -> float:
        """A box's width over the samples', in the coordinate where that is most; NaN if unknown."""
        if not len(self.polygons):
            return math.nan
        extent = np.ptp(self.polygons, axis=(0, 1))
        ratios = (self.boxes[method].width / extent)[(extent > 0) & np.isfinite(extent)]
        return float(ratios.max()) if ratios.size else math.nan


@quietly
def start_box_images(A: Any, t: Any = 1) -> Images:
    """Map the start box by sampled members of a real 2 x 2 matrix, and by each enclosure.

    Examples
    --------
    >>> images = start_box_images(IntervalMatrix([[0, 1], [0, -3]], [[0, 1], [0, -2]]))
    >>> images.ratio("scaling-squaring") < 1.1 < images.ratio("horner")
    True
    """
    problem = Problem.of(A, t)
    if problem.size != 2 or problem.matrix.is_complex:
        raise IvexpmError("The image of a start box needs a real 2 x 2 matrix.")
    low, high = START
    start = IntervalMatrix([low, low], [high, high])
    boxes, refusals = {}, {}
    for name in methods():
        try:
            boxes[name] = expm(A, t, name) @ start
        except Interrupted:
            raise
        except IvexpmError as error:
            refusals[name] = str(error)
    corners = np.array([[low, low], [high, low], [high, high], [low, high]])
    members = _sampled_members(problem)
    polygons = _finite(corners @ scipy.linalg.expm(_finite(members)).transpose(0, 2, 1))
    return Images(polygons, boxes, refusals, len(members) - len(polygons))


def _finite(stack: Array) -> Array:
    return stack[np.isfinite(stack).all(axis=(1, 2))]


def _sampled_members(problem: Problem) -> Array:
    """tA for the same choices at every call, so that the picture moves smoothly with an edit."""
    center, time = problem.linear_part.center, as_disc(problem.time)
    entries = np.eye(4).reshape(4, 2, 2) * center.rad
    entries = entries[entries.any(axis=(1, 2))]
    generators = problem.linear_part.generators
    is_used = generators.any(axis=(1, 2)) | bool(problem.nonlinear)
    directions = np.concatenate([entries, generators[is_used]])
    count = len(directions)
    thetas = _thetas(count + bool(time.radius))
    times = float(time.real) + float(time.radius) * thetas[:, count:].sum(axis=1)
    members = center.mid + np.tensordot(thetas[:, :count], directions, axes=1)
    if problem.nonlinear:
        members = (
            members + problem.nonlinear.formula_values(Ball(thetas[:, len(entries) : count])).mid
        )
    return times[:, None, None] * members


def _thetas(count: int) -> Array:
    """Points of [-1, 1]^count: vertices, where the extremes mostly are, then edges and inside."""
    if count <= 1:
        return np.linspace(-1, 1, MEMBERS // 2)[:, None] if count else np.zeros((1, 0))
    random = np.random.default_rng(0)
    thetas = random.choice([-1.0, 1.0], (MEMBERS, count))
    third = MEMBERS // 3
    if 2**count <= third:
        thetas[: 2**count] = list(itertools.product([-1.0, 1.0], repeat=count))
    on_edges = np.arange(third, 2 * third)
    thetas[on_edges, on_edges % count] = random.uniform(-1, 1, third)
    thetas[2 * third :] = random.uniform(-1, 1, (third, count))
    return thetas
