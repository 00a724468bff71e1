"""Inner bounds: values that members of the input are proved to reach."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg

from ivexpm.arithmetic.matrix import IntervalMatrix
from ivexpm.arithmetic.rounding import Array, add_down, inflation, quietly
from ivexpm.enclosures.pipeline import expm
from ivexpm.enclosures.problem import Problem


@dataclass(frozen=True)
class InnerBound:
    """Some member is at or below `lower`, and some member is at or above `upper`."""

    lower: Array
    upper: Array

    @property
    @quietly
    def width(self) -> Array:
        parts = (np.real, np.imag)
        return np.fmax(np.fmax(*(add_down(f(self.upper), -f(self.lower)) for f in parts)), 0.0)

    @property
    def width_norm(self) -> float:
        return float(self.width.sum(axis=1).max(initial=0.0)) / inflation(len(self.lower))


@quietly
def inner_bound(A: Any, t: Any = 1.0, timeout: float = 1.0) -> InnerBound:
    """Try, for each entry, the two members picked by the sign of its Fréchet derivative."""
    problem = Problem.of(A, t)
    box, deadline = problem.matrix, time.monotonic() + timeout
    centre = expm(box.mid, t)
    lower, upper = centre.upper.copy(), centre.lower.copy()
    for index in np.ndindex(box.shape):
        if time.monotonic() > deadline or not box.rad.any():
            break
        direction = np.zeros(box.shape)
        direction[index] = t
        slope = scipy.linalg.expm_frechet(t * box.mid.T, direction, compute_expm=False)
        for sign in (1, -1):
            if box.is_complex:
                member = box.mid + sign * 0.999 * box.rad * np.exp(-1j * np.angle(slope))
            else:
                member = np.where(sign * slope > 0, box.upper, box.lower)
            if np.isfinite(member).all() and box.contains(member):
                value = expm(IntervalMatrix(member), t)
                for reached, end, pick in (
                    (lower, value.upper, np.fmin),
                    (upper, value.lower, np.fmax),
                ):
                    pick(
                        reached.view(float),
                        np.ascontiguousarray(end).view(float),
                        out=reached.view(float),
                    )
    return InnerBound(lower, upper)
