"""Bounds that hold with no margin: by positivity, or by Taylor's theorem at t = 0.

They decide outputs that start on a limit or never leave one side of it, as no sweep can.
"""

import functools
import math
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.rounding import (
    Array,
    add_down,
    add_up,
    float_up,
    matmul_up,
    multiply_outward,
)
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.arithmetic.upward import neumann_series, product
from ivexpm.linalg.structure import is_metzler
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.systems.tubes.plant import Plant

HALVINGS = 40  # of the initial span


def bounds_by_signs(plant: Plant) -> Array:
    """Bounds on -y and y for all time, where no state can turn negative. Otherwise infinite."""
    n, data, (a, b, c, d) = plant.states, plant.data, _blocks(plant)
    inputs = _part(data, slice(n, None))
    if not (is_metzler(a.lower) and data.lower[:n].min() >= 0 <= _dot(b, inputs).lower.min()):
        return np.full((2, plant.outputs), np.inf)
    keeps_its_side = np.array([c.lower.min(axis=1) >= 0, c.upper.max(axis=1) <= 0])
    return np.where(keeps_its_side, _sides(_dot(d, inputs)), np.inf)


def initial_span(plant: Plant, ceiling: Array) -> tuple[Fraction, Array] | None:
    """If an output starts on its limit: a time up to which all limits hold, and bounds until then.

    With v = Ax₀ + Bu and |x - x₀| <= t exp(t|A|)|v|, an output is within
    Cx₀ + Du + t Cv + t²/2 CA(v + A(x - x₀)).
    """
    n, whole, (a, _, c, _) = plant.states, plant.whole.matrix, _blocks(plant)
    columns = slice(plant.size)
    first = _sides(_dot(_part(whole, (slice(plant.size, None), columns)), plant.data))
    by_signs = bounds_by_signs(plant)
    if (first > ceiling).any() or not ((first == ceiling) & (by_signs > ceiling)).any():
        return None
    v = _dot(_part(whole, (slice(n), columns)), plant.data)
    slope, bend = _sides(_dot(c, v)), _sides(_dot(c, _dot(a, v)))
    span = plant.until / 2 ** max(math.ceil(plant.log_norm) + 1, 1)
    sizes = a.magnitude()
    growth = neumann_series(product(float_up(span), sizes), plant.dynamics.paths[:n, :n])
    drift = v.magnitude()[:, None]
    for factor in (growth, sizes, sizes, c.magnitude()):
        drift = matmul_up(factor, drift)
    for _ in range(HALVINGS):
        t = float_up(span)
        rise = np.maximum(add_up(bend, product(t, drift[:, 0])), 0)
        rise = np.maximum(add_up(slope, product(t, 0.5, rise)), 0)
        bounds = np.fmin(add_up(first, product(t, rise)), by_signs)
        if np.all(bounds <= ceiling):
            return span, bounds
        span /= 2
    return None


def _blocks(plant: Plant) -> list[Endpoints]:
    whole, states = plant.whole.matrix, slice(plant.states)
    inputs, outputs = slice(plant.states, plant.size), slice(plant.size, None)
    return [_part(whole, (i, j)) for i in (states, outputs) for j in (states, inputs)]


def _part(box: Endpoints | IntervalMatrix, index: slice | tuple[slice, slice]) -> Endpoints:
    return Endpoints(box.lower[index], box.upper[index])


def _sides(box: Endpoints) -> Array:
    return np.array([0 - box.lower, box.upper])


def _dot(matrix: Endpoints, vector: Endpoints) -> Endpoints:
    """Rounded outward term by term, so that a result that needs no rounding gets none."""
    ends = [
        multiply_outward(x, y)
        for x in (matrix.lower, matrix.upper)
        for y in (vector.lower, vector.upper)
    ]
    least, most, zero = (
        np.min(ends, axis=(0, 1)),
        np.max(ends, axis=(0, 1)),
        np.zeros(len(matrix.lower)),
    )
    return Endpoints(
        functools.reduce(add_down, least.T, zero), functools.reduce(add_up, most.T, zero)
    )
