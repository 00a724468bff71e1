"""What is maximised for an enclosure: the ends of real parts, or distances from centres."""

import numpy as np

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.chebyshev.extrema import Maxima
from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.arithmetic.chebyshev.ranges import Aim, bound_maxima
from ivexpm.arithmetic.chebyshev.terms import Terms
from ivexpm.arithmetic.rounding import Array, add_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.matrices.values import as_matrix


def as_sides(negative_side: Array, positive_side: Array) -> Array:
    """Two (batches of) matrices as one row each, with a complex entry as its two parts."""
    sides = (np.ascontiguousarray(side).view(float) for side in (negative_side, positive_side))
    return np.concatenate([side.reshape(*side.shape[:-2], -1) for side in sides], axis=-1)


class Sides:
    """The negative of each entry, then each entry; for a complex one, of both its parts."""

    def __init__(self, size: int, is_complex: bool) -> None:
        self.size = size
        self.entries = np.tile(np.repeat(np.arange(size * size), 1 + is_complex), 2)

    def of_values(self, values: Array) -> Array:
        return as_sides(-values, values)

    def of_enclosure(self, x: Arithmetic) -> Array:
        box = as_matrix(x)
        return as_sides(-box.lower, box.upper)

    def widths(self, maxima: Array) -> Array:
        """The width of each entry, if those are the maxima."""
        return maxima.reshape(2, self.size**2, -1).sum(axis=0).max(axis=1)

    def columns(self, x: Polynomial) -> tuple[Terms, Array]:
        """The polynomials of the objectives, one a column, and their errors."""
        degrees, coefficients = x.terms
        return Terms(degrees, self.of_values(coefficients)), x.rest.ravel()[self.entries]

    def enclosure(self, bounds: Array) -> Endpoints:
        negated_lower, upper = bounds.reshape(2, self.size, self.size)
        return Endpoints(0.0 - negated_lower, upper)


class Discs:
    """The distance of each complex entry from a centre."""

    def __init__(self, centres: Array) -> None:
        self.centres = centres
        self.entries = np.arange(centres.size)

    def of_values(self, values: Array) -> Array:
        return np.abs(values - self.centres).reshape(len(values), -1)

    def of_enclosure(self, x: Arithmetic) -> Array:
        return (Ball.of(x) - Ball(self.centres)).magnitude().ravel()

    def widths(self, maxima: Array) -> Array:
        return 2 * maxima

    def columns(self, x: Polynomial) -> tuple[Terms, Array]:
        moved = x - x.constant(self.centres)
        degrees, coefficients = moved.terms
        return Terms(degrees, coefficients.reshape(len(degrees), -1)), moved.rest.ravel()

    def enclosure(self, bounds: Array) -> Ball:
        return Ball(self.centres, bounds.reshape(self.centres.shape))


Objectives = Sides | Discs


def maxima(
    objectives: Objectives, x: Polynomial, found: Array, allowed: Array, excess: float, work: float
) -> Maxima:
    """Bound the objectives over the box of x, to within `allowed` of their values or of `found`.

    `allowed` is about the share `excess` of an entry's radius.
    """
    terms, rest = objectives.columns(x)
    tolerance = np.maximum(allowed - 2 * rest, np.maximum(allowed, rest) / 2)
    aim = Aim(found + tolerance, tolerance, excess, work)
    best = bound_maxima(terms, aim, x.effort, is_mirrored=isinstance(objectives, Sides))
    return Maxima(add_up(best.bounds, rest), best.values - rest, best.points)
