"""Runs that switch among a pool of members, and enclosures of what such a run does."""

import itertools
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import Array, add_down
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.series import TARGET, enclose_series, taylor_by_blocks
from ivexpm.linalg.balancing import rescaled
from ivexpm.problem import Problem
from ivexpm.systems.drift.tuning import MAX_POOL, NEW_MEMBERS, POOL_ENTRIES, WHOLE_POOL
from ivexpm.systems.family import joined
from ivexpm.systems.tubes.plant import Plant


class MemberPool:
    """Members to switch among. `points` has their rows for `Members.at`; the centre comes first."""

    def __init__(self, members: Members) -> None:
        self.members, count = members, members.count
        self.room = int(np.clip(POOL_ENTRIES / members.size**2, 3, MAX_POOL))
        # In a formula, a parameter may do its worst inside its range.
        fine = (9, 5, 3) if members.problem.nonlinear else ()
        levels = next((k for k in (*fine, 2) if k ** min(count, 64) <= WHOLE_POOL), 0)
        grid = list(itertools.product(np.linspace(-1, 1, levels), repeat=count))
        self.is_whole = 0 < len(grid) < self.room
        self.points = np.zeros((1, count))
        self.matrices = members.matrices(members.at(self.points))
        if self.is_whole and count:
            self._add(np.array(grid))

    def __len__(self) -> int:
        return len(self.points)

    def coordinates(self, chosen: Array) -> Array:
        return self.members.at(self.points[chosen])

    def parameters(self, chosen: Array) -> dict[str, Array]:
        """The values of each named parameter in the chosen members, rounded."""
        family = self.members.problem.family
        pairs = zip(
            family.parameters.items() if family else (), self.points[chosen].T, strict=False
        )
        return {name: (1 - x) / 2 * low + (1 + x) / 2 * high for (name, (low, high)), x in pairs}

    def grow(self, rows: Array, columns: Array) -> None:
        """Add corners that raise row @ member @ column, for those pairs that gain most by it."""
        if self.is_whole or len(self) >= self.room:
            return
        members = self.members
        stride = max(rows.size * members.size // (8 * POOL_ENTRIES), 1)
        rows, columns = rows[::stride], columns[::stride]
        outer = (rows[:, :, None] * columns[:, None, :]).reshape(len(rows), -1)
        shared = outer @ members.problem.generators.reshape(-1, members.size**2).T
        slopes = np.nan_to_num(np.hstack([shared, outer[:, members.entries] * members.radii]))
        corners, kinds = np.unique(np.where(slopes > 0, 1.0, -1.0), axis=0, return_inverse=True)
        best = (slopes @ self.points.T).max(axis=1)
        gains = np.bincount(kinds.ravel(), np.abs(slopes).sum(axis=1) - best)
        self._add(corners[np.argsort(-gains)[:NEW_MEMBERS]])

    def _add(self, points: Array) -> None:
        is_new = ~(points[:, None] == self.points).all(axis=2).any(axis=1)
        if len(points := points[is_new][: self.room - len(self)]):
            self.matrices = joined([self.matrices, self.members.matrices(self.members.at(points))])
            self.points = np.vstack([self.points, points])


def exponentials(problem: Problem, matrices: Ball, time: Fraction) -> Ball:
    """Enclose exp(time M) for a stack of members, in the problem's natural units."""
    units, run = problem.natural_units, Run(problem, {}, keep_zeros=False)
    taylor = partial(taylor_by_blocks, square="plain")
    flows = enclose_series(rescaled(time * matrices, units), run, taylor, target=TARGET)
    return rescaled(flows, -units)


def running_products(factors: Ball) -> Ball:
    """F₀, F₁F₀, F₂F₁F₀...; in balanced trees, after Gambill and Skeel, so radii hardly wrap."""
    count = factors.shape[0]
    if count == 1:
        return factors
    pairs = running_products(factors[1::2] @ factors[: count - 1 : 2])
    found = Ball(factors.mid.copy(), np.array(factors.rad))
    found.mid[1::2], found.rad[1::2] = pairs.mid, pairs.rad
    if count > 2:
        rest = factors[2::2] @ pairs[: (count - 1) // 2]
        found.mid[2::2], found.rad[2::2] = rest.mid, rest.rad
    return found


class Schedule(NamedTuple):
    """From time k·step on, the pool's member `members[k]` acts, with the input `inputs[k]`."""

    step: Fraction
    start: Array
    members: Array
    inputs: Array

    def until(self, steps: int) -> "Schedule":
        return self._replace(members=self.members[: steps + 1], inputs=self.inputs[: steps + 1])


def outputs_of(plant: Plant, pool: MemberPool, jumps: Ball, schedule: Schedule) -> Ball:
    """Enclose the outputs at each step of a run. `jumps` holds exp(step Â) of each member."""
    n, size, rounding = plant.states, plant.size, plant.rounding[:, None]
    inputs = schedule.inputs[:, :, None]
    drive = Ball(inputs, np.broadcast_to(rounding[n:], inputs.shape))
    states = Ball(schedule.start[None, :, None], rounding[None, :n])
    if steps := len(inputs) - 1:
        # With a last state of 1, each step is one matrix.
        chosen, factors = (
            jumps[schedule.members[:-1], :n],
            Ball(*np.zeros((2, steps, n + 1, n + 1))),
        )
        pushes = chosen[:, :, n:] @ drive[:-1] if size > n else Ball(np.zeros((steps, n, 1)))
        top = joined([chosen[:, :, :n], pushes], axis=2)
        factors.mid[:, :n], factors.rad[:, :n], factors.mid[:, n, n] = top.mid, top.rad, 1
        start = joined([states[0], Ball(np.ones((1, 1)))])
        states = joined([states, running_products(factors)[:, :n] @ start])
    readings = pool.matrices[:, size:, :size][schedule.members]
    return (readings @ joined([states, drive], axis=1))[..., 0]


def reached_by_tails(
    plant: Plant, pool: MemberPool, jumps: Ball, members: Array, output: int
) -> Array:
    """Lower bounds on the maxima of -y and y at each time k, shape (2, steps + 1).

    The system does not know the time, so the last k steps of a run are a run, too. Each gets the
    start and the inputs that are worst for it.
    """
    n, size = plant.states, plant.size
    reading = pool.matrices[members[-1:], size + output : size + output + 1, :size]
    rows, pushes = reading, reading[:, :, n:]
    if len(members) > 1:
        backward = jumps[members[-2::-1]]
        rows = joined([rows, reading @ running_products(backward.transposed()).transposed()])
        pushes = joined([pushes, rows[:-1, :, :n] @ backward[:, :n, n:]])
    if plant.constant_inputs or size == n:
        return _lower_ends(_worst(plant, rows, slice(None)))
    # A triangle of ones would add up the pushes, at the square of the cost.
    sums, shift = _worst(plant, pushes, slice(n, None)), 1
    while shift < len(members):
        sums = joined([sums[:, :shift], sums[:, shift:] + sums[:, :-shift]], axis=1)
        shift *= 2
    return _lower_ends(sums + _worst(plant, rows[:, :, :n], slice(n)))


def _worst(plant: Plant, rows: Ball, part: slice) -> Ball:
    """-row @ data and row @ data, each with that part of the data at its worst corner."""
    signed = joined([-rows[None], rows[None]])
    corners = np.where(signed.mid > 0, plant.data.upper[part], plant.data.lower[part])
    data = Ball(corners, np.broadcast_to(plant.rounding[part], corners.shape))
    return (signed @ data.transposed())[..., 0, 0]


def _lower_ends(values: Ball) -> Array:
    return add_down(values.mid, -values.rad)
