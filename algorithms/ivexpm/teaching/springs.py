"""The spring x″ = −k x − c x′ in floating point, for figures. Nothing here is proved."""

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from ivexpm.arithmetic.rounding import Array

HIGHEST_DEGREE = 40


def spring_flow(stiffness: ArrayLike, damping: float, t: ArrayLike) -> Array:
    """exp(t [0 1; −k −c]) for c² < 4k. Stiffnesses and times broadcast, before the axes (2, 2)."""
    k, time = np.broadcast_arrays(np.asarray(stiffness, float), np.asarray(t, float))
    rate = damping / 2
    frequency = np.sqrt(k - rate**2)
    cos, sin = np.cos(frequency * time), np.sin(frequency * time) / frequency
    rows = np.exp(-rate * time) * np.array([[cos + rate * sin, sin], [-k * sin, cos - rate * sin]])
    return np.moveaxis(rows, (0, 1), (-2, -1))


def lowest_fit(x: Array, y: Array, share: float) -> Chebyshev:
    """The least-squares polynomial of lowest degree that errs by at most `share` of y's range."""
    for degree in range(1, HIGHEST_DEGREE + 1):
        fit = Chebyshev.fit(x, y, degree)
        if np.abs(fit(x) - y).max() <= share * np.ptp(y):
            break
    return fit


def ride(stiffness: Array, damping: float, roads: Array, step: float) -> Array:
    """Heights from rest under x″ = k (u − x) − c x′, a row for each stiffness and its road.

    A road u keeps each of its heights for one `step`. The result has one more column, for time 0.
    """
    flow = spring_flow(stiffness, damping, step)
    state, heights = np.zeros((len(roads), 2)), [np.zeros(len(roads))]
    for road in roads.T:
        rest = np.column_stack([road, np.zeros_like(road)])
        state = rest + np.einsum("rij,rj->ri", flow, state - rest)
        heights.append(state[:, 0])
    return np.column_stack(heights)
