"""The exponentials of a problem's members, and their derivatives by the coordinates."""

from functools import partial

import numpy as np

from ivexpm.arithmetic.base import M
from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.scalars import to_ball
from ivexpm.arithmetic.sets.affine import Affine
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.dual import Dual
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.series import TARGET, enclose_series, order_for_every_entry, taylor_by_blocks
from ivexpm.linalg.balancing import rescaled
from ivexpm.problem import Problem


class SearchSpace(Members):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.order = order_for_every_entry(problem.log_sizes() + problem.natural_units)

    def exponential(self, a: M) -> M:
        """Enclose exp(a) for sets of exponents, working in natural units."""
        units = self.problem.natural_units
        return rescaled(self._series(rescaled(a, units)), -units)

    def with_derivative(self, a: M, directions: Array) -> Dual[M]:
        """exp(a) and L(a, E), for matrices E that have a single nonzero entry each."""
        units = self.problem.natural_units
        natural = self._series(Dual(rescaled(a, units), a.constant(directions)))
        # E went in unscaled, to keep its norm small. L is linear in E, so its factor follows here.
        owed = ((directions != 0) * units).sum(axis=(1, 2), keepdims=True)
        return Dual(rescaled(natural.value, -units), rescaled(natural.slope, owed - units))

    def _series(self, a: M) -> M:
        run = Run(self.problem, {"order": self.order}, keep_zeros=not isinstance(a, Dual))
        return enclose_series(a, run, partial(taylor_by_blocks, square="plain"), target=TARGET)

    def units(self, entries: Array) -> Array:
        """For each entry (i, j), the matrix E_ji: then d exp(M)_ij / dM_ab = L(M, E_ji)_ba."""
        rows, columns = np.divmod(entries, self.size)
        units = np.zeros((len(entries), self.size, self.size))
        units[np.arange(len(entries)), columns, rows] = 1
        return units

    def slopes(self, x: Array, entries: Array) -> Array:
        """The approximate gradient of one entry of exp(tA) at each row of x."""
        dual = self.with_derivative(self.exponents(x), self.units(entries))
        gradient = dual.slope.mid.swapaxes(1, 2).reshape(len(x), -1)
        time = x[:, -1:].real if self.has_time else to_ball(self.problem.time)[0]
        parts = [time * (gradient @ self.problem.generators.reshape(-1, self.size**2).T)]
        parts.append(time * gradient[:, self.entries])
        if self.has_time:
            parts.append(
                (gradient * self.matrices(x).mid.reshape(len(x), -1)).sum(1, keepdims=True)
            )
        return np.hstack(parts)

    def uphill(self, slopes: Array) -> Array:
        """The members that maximise the real part of the linear functions `slopes`."""
        x = np.where(slopes.real > 0, self.upper, self.lower).astype(slopes.dtype)
        if self.is_complex:
            x[:, self.own] = self.on_rim(-np.angle(np.nan_to_num(slopes[:, self.own])))
        return x

    def influences(self, entries: Array) -> Array:
        """For each entry of the exponential, the coordinates that lie on a path to it."""
        paths = self.problem.paths | np.eye(self.size, dtype=bool)
        rows, columns = np.divmod(entries, self.size)
        on_path = (paths[rows, :, None] & paths.T[columns, None, :]).reshape(len(entries), -1)
        shared = on_path @ (self.shared != 0).reshape(-1, self.size**2).T
        time = np.ones((len(entries), int(self.has_time)), bool)
        return np.hstack([shared, on_path[:, self.entries], time])

    def linearise(self, centre: Array, radius: Array, free: Array) -> tuple[Affine, Ball]:
        """tA over each box as an affine form in the coordinates `free`, and its derivatives.

        The derivatives, of shape (boxes, free, n * n), are by theta = (x - centre) / radius. They
        hold throughout the box, so by the mean value theorem they are valid generators.
        """
        n, (boxes, count) = self.size, free.shape
        directions = np.zeros((boxes, count, n * n))
        is_shared, is_own = free < self.own.start, (self.own.start <= free) & (free < self.own.stop)
        directions[is_shared] = self.shared.reshape(-1, n * n)[free[is_shared]]
        directions[(*np.nonzero(is_own), self.entries[free[is_own] - self.own.start])] = 1
        lengths = Ball(np.take_along_axis(radius, free, axis=1)[:, :, None])
        if self.has_time:
            derivatives = Ball(directions) * Ball(
                centre[:, -1, None, None], radius[:, -1, None, None]
            )
            reach = self._over_box(centre, radius)
            box, slot = np.nonzero(free == self.own.stop)
            derivatives.mid[box, slot], derivatives.rad[box, slot] = reach.mid[box], reach.rad[box]
            derivatives = Ball(derivatives.mid, derivatives.rad) * lengths
        else:
            derivatives = Ball(directions) * (self.problem.time * lengths)
        generators = (
            np.ascontiguousarray(part.swapaxes(1, 2)).reshape(boxes, n, n, count)
            for part in (derivatives.mid, derivatives.rad)
        )
        return Affine.from_balls(self.exponents(centre), Ball(*generators)), derivatives

    def _over_box(self, centre: Array, radius: Array) -> Ball:
        """Enclose A over each box, one row a box."""
        at_centre, shape = self.matrices(centre), (len(centre), -1)
        own = np.zeros((len(centre), self.size**2))
        own[:, self.entries] = radius[:, self.own]
        spread = radius[:, : self.own.start]
        shared = Ball(0 * spread, spread) @ Ball(self.shared.reshape(-1, self.size**2))
        return Ball(at_centre.mid.reshape(shape), at_centre.rad.reshape(shape)).grow(own) + shared


Family = SearchSpace  # the released name
