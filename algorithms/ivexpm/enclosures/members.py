"""The members of a problem as points in a box of coordinates, evaluated in batches."""

import numpy as np

from ivexpm.arithmetic.rounding import ETA, UNIT, Array
from ivexpm.arithmetic.scalars import Disc, to_ball, to_endpoints
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.matrices.rounding_radii import may_be_rounding as may_be_rounding
from ivexpm.matrices.rounding_radii import rounded_entries
from ivexpm.problem import Problem


class Members:
    """Coordinates are the shared parameters, then the uncertain entries, then an uncertain t.

    An entry's coordinate is its value, so that a vertex is exactly a member. For a disc it is a
    complex number of modulus below 1.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.size = problem.size
        centre, self.shared = problem.linear_part.center, problem.linear_part.generators
        is_rounding = rounded_entries(centre, self.shared)
        self.entries = np.flatnonzero(~is_rounding)
        self.radii = centre.rad.flat[self.entries]
        self.is_complex = problem.matrix.is_complex
        time, spread = to_ball(problem.time)
        self.has_time = isinstance(problem.time, Disc) and not may_be_rounding(spread, abs(time))
        self.own = slice(len(self.shared), len(self.shared) + len(self.entries))

        self.fixed = Ball(centre.mid.copy(), centre.rad.copy())
        self.fixed.rad.flat[self.entries] = 0
        ends = np.outer([-1.0, 1.0], np.ones(self.own.stop))
        if not self.is_complex:
            ends[:, self.own] = centre.lower.flat[self.entries], centre.upper.flat[self.entries]
        if self.has_time:
            ends = np.column_stack([ends, to_endpoints(problem.time)])
        self.lower, self.upper = ends
        self.middle = Endpoints(self.lower, self.upper).ball().mid

    @property
    def count(self) -> int:
        return len(self.lower)

    def at(self, thetas: Array) -> Array:
        """The coordinates for rows of numbers from -1 to 1, which run round the rim of a disc."""
        inside = np.clip(
            self.middle + thetas * (self.upper / 2 - self.lower / 2), self.lower, self.upper
        )
        x = np.where(thetas == 1, self.upper, np.where(thetas == -1, self.lower, inside))
        if self.is_complex:
            x = x.astype(complex)
            x[:, self.own] = self.on_rim(np.pi * thetas[:, self.own])
        return x

    def on_rim(self, angles: Array) -> Array:
        """Just inside each disc's rim, so that a member is still in it once it is rounded."""
        rounding = 4 * UNIT * np.abs(self.fixed.mid.flat[self.entries]) + 2 * ETA
        return np.maximum(1 - 1e-9 - rounding / self.radii, 0) * np.exp(1j * angles)

    def matrices(self, x: Array) -> Ball:
        """Enclose the members A at the rows of x."""
        n = self.size
        mid, rad = (np.tile(part.ravel(), (len(x), 1)) for part in (self.fixed.mid, self.fixed.rad))
        if self.is_complex:
            offsets = Ball(x[:, self.own]) * Ball(self.radii)
            moved = Ball(mid[:, self.entries]) + offsets
            mid[:, self.entries], rad[:, self.entries] = moved.mid, moved.rad
        else:
            mid[:, self.entries] = x[:, self.own]
        total, thetas = Ball(mid, rad), Ball(x[:, : self.own.start].real)
        if len(self.shared):
            total += thetas @ Ball(self.shared.reshape(-1, n * n))
        total = Ball(total.mid.reshape(-1, n, n), total.rad.reshape(-1, n, n))
        nonlinear = self.problem.nonlinear
        return total + nonlinear.formula_values(thetas) if nonlinear else total

    def exponents(self, x: Array) -> Ball:
        """Enclose tA at the rows of x."""
        if self.has_time:
            return self.matrices(x) * Ball(x[:, -1, None, None].real)
        return self.problem.time * self.matrices(x)
