"""Guesses at the worst way to drift, by Pontryagin's principle. Nothing here is a proof."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.interruption import checkpoint
from ivexpm.systems.drift.runs import MemberPool, Schedule, exponentials
from ivexpm.systems.drift.tuning import SLOW_SWEEP, SWEEPS
from ivexpm.systems.family import joined
from ivexpm.systems.tubes.plant import Plant


class SwitchingAscent:
    """Raises ±y at given times, with members and inputs that switch on a grid of one step size.

    An aim is a row (side, output, steps). Arrays run over the age, which counts steps backward
    from an aim's time, and then over the aims.
    """

    def __init__(self, plant: Plant, pool: MemberPool, step: Fraction) -> None:
        self.plant, self.pool, self.step = plant, pool, step
        self._jumps = Ball(np.zeros((0, plant.size, plant.size)))
        self._free = slice(plant.states, plant.states if plant.constant_inputs else None)

    @property
    def jumps(self) -> Ball:
        """exp(step Â) of each member in the pool."""
        size, known = self.plant.size, self._jumps.shape[0]
        if known < len(self.pool):
            new = self.pool.matrices[known:, :size, :size]
            self._jumps = joined([self._jumps, exponentials(self.plant.dynamics, new, self.step)])
        return self._jumps

    def constant_runs(self, steps: int) -> tuple[Array, Array]:
        """The most that a constant member reaches, and which: shapes (2, steps + 1, outputs)."""
        size, jumps, free = self.plant.size, self.jumps.mid, self._free
        rows = self.pool.matrices.mid[:, size:, :size]
        rows, pushed = np.stack([-rows, rows]), np.zeros(1)
        values, best = np.zeros((2, 2, steps + 1, self.plant.outputs))
        for k in range(steps + 1):
            checkpoint()
            pushed = pushed + self._support(rows[..., free], free)
            rows[..., free] = 0
            reached = pushed + self._support(rows, slice(None))
            values[:, k], best[:, k] = reached.max(axis=1), reached.argmax(axis=1)
            rows = rows @ jumps
        return np.nan_to_num(values, nan=-np.inf), best.astype(int)

    def schedules(self, aims: Array, first_members: Array) -> Iterator[list[Schedule]]:
        """Yields runs for the first few aims after each sweep, often none, and at last for all."""
        plant, n, count = self.plant, self.plant.states, len(aims)
        ages = aims[:, 2]
        members = np.tile(first_members, (ages.max() + 1, 1))
        states, reached = None, np.full(count, -np.inf)
        for sweep in range(SWEEPS):
            adjoints, data, starts = self._backward(aims, members, states)
            states = self._forward(ages, members, data, starts)
            before, reached = (
                reached,
                (self._rows(aims)[members[0], range(count)] * states[0]).sum(1),
            )
            is_early = sweep == 0 and len(members) > SLOW_SWEEP
            yield [self._schedule(0, ages[0], members.copy(), states)] if is_early else []
            if not (reached - before > 1e-4 * np.abs(reached)).any():
                break
            is_used = np.arange(len(members))[:, None] <= ages
            rows, columns = np.zeros((2, *members.shape, plant.whole.size))
            rows[1:, :, :n], columns[..., : plant.size] = adjoints[:-1, :, :n], states
            rows[0, range(count), plant.size + aims[:, 1]] = 2 * aims[:, 0] - 1
            self.pool.grow(rows[is_used], columns[is_used])
        assert states is not None
        if len(members) > 1:  # Where C and D have no say, nothing need jump at the very end.
            last, previous = (self._rows(aims)[k, range(count)] for k in members[:2])
            members[0] = np.where((last == previous).all(axis=1), members[1], members[0])
            states[0, :, n:] = np.where(last[:, n:] == 0, states[1, :, n:], states[0, :, n:])
        yield [self._schedule(j, age, members, states) for j, age in enumerate(ages)]

    def _schedule(self, aim: int, age: int, members: Array, states: Array) -> Schedule:
        n, run = self.plant.states, states[age::-1, aim]
        return Schedule(self.step, run[0, :n], members[age::-1, aim], run[:, n:])

    def _rows(self, aims: Array) -> Array:
        size = self.plant.size
        return self.pool.matrices.mid[:, size + aims[:, 1], :size] * (2 * aims[:, :1] - 1)

    def _corner(self, rows: Array, part: slice) -> Array:
        return np.where(rows > 0, self.plant.data.upper[part], self.plant.data.lower[part])

    def _support(self, rows: Array, part: slice) -> Array:
        return np.asarray((rows * self._corner(rows, part)).sum(axis=-1))

    def _backward(
        self, aims: Array, members: Array, states: Array | None
    ) -> tuple[Array, Array, Array]:
        """The adjoints, the inputs and the starts. Given states, it chooses `members` anew.

        Each choice is the best for the old past and the new future, so the aim's value never falls.
        """
        jumps, free, each = self.jumps.mid, self._free, np.arange(len(aims))
        adjoints, data = np.zeros((2, *members.shape, self.plant.size))
        options = self._rows(aims)
        for age in range(len(members)):
            checkpoint()
            if states is not None:
                gains = options * states[age]
                gains[..., free] = options[..., free] * self._corner(options[..., free], free)
                members[age] = gains.sum(axis=2).argmax(axis=0)
            row = options[members[age], each]
            data[age], row[:, free] = self._corner(row, slice(None)), 0
            adjoints[age], options = row, row @ jumps
        return adjoints, data, data[aims[:, 2], each]

    def _forward(self, ages: Array, members: Array, data: Array, starts: Array) -> Array:
        jumps, free, n = self.jumps.mid, self._free, self.plant.states
        states, state = np.zeros(data.shape), starts
        for age in reversed(range(len(members))):
            checkpoint()
            state = np.where((ages <= age)[:, None], starts, state)
            state[:, n:] = starts[:, n:]
            state[:, free] = data[age, :, free]
            states[age] = state
            state = (jumps[members[age]] @ state[:, :, None])[..., 0]
        return states
