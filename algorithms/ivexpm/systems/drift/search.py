"""Outer and inner bounds on the outputs under drift, refined in turn.

Nothing here halves the parameters: a drifting one can jump from any half to any other.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import Array, add_down
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.search import clock
from ivexpm.systems.drift import tuning
from ivexpm.systems.drift.ellipsoid import ellipsoid_bounds
from ivexpm.systems.drift.loops import loops_of
from ivexpm.systems.drift.polygon import PolygonBound
from ivexpm.systems.drift.pontryagin import SwitchingAscent
from ivexpm.systems.drift.positivity import bounds_by_positivity
from ivexpm.systems.drift.runs import MemberPool, Schedule, outputs_of, reached_by_tails
from ivexpm.systems.drift.volterra import VolterraBound
from ivexpm.systems.drift.witness import SwitchingWitness, switching_witness
from ivexpm.systems.tubes.comparison_bounds import bounds_by_comparison
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.targets import Limits, Target, whole_ranges
from ivexpm.systems.tubes.tuning import NEGLIGIBLE_GAP, TINY


class _BestRun(NamedTuple):
    reached: float
    schedule: Schedule
    value: Ball


class DriftSearch:
    """`found` <= the true maxima <= `bounds` at all times. Both are shaped as in `targets`."""

    def __init__(self, plant: Plant, steps: int, target: Target) -> None:
        self.plant, self.target, self.count = plant, target, steps
        self.bounds = np.full((2, 2 * steps + 1, plant.outputs), np.inf)
        self.found = -self.bounds
        self._pool = MemberPool(plant.members)
        self._best: dict[tuple[int, int], _BestRun] = {}  # by side and output
        self._first = target.since / plant.until
        # A grid of a multiple of this many steps holds every time that is reported.
        self._unit = math.lcm(self._first.denominator, ((1 - self._first) / steps).denominator)
        n, self._pace, self._turns = plant.states, 0.0, 0.0
        if np.isfinite(centre := self._pool.matrices.mid[0, :n, :n] * float(plant.until)).all():
            roots = np.nan_to_num(np.linalg.eigvals(centre))
            self._pace = min(float(np.abs(roots).max()), 1e30)
            self._turns = min(float(roots.imag.max()), 1e30)

    @property
    def is_open(self) -> Array:
        sizes = np.abs(np.nan_to_num(self.found, neginf=0)).max(axis=(0, 1))
        return ~(self.bounds <= self.target.thresholds(self.found, NEGLIGIBLE_GAP * sizes + TINY))

    def steps(self) -> Iterator[None]:
        """Outer and inner bounds share the time, until the target is met or nothing helps."""
        spent = dict.fromkeys((self._outer_steps(), self._inner_steps()), 0.0)
        while spent and self.is_open.any() and not self.target.is_decided(self.found):
            search, start = min(spent, key=spent.__getitem__), clock.cpu_time()
            if next(search, "finished") == "finished":
                del spent[search]
            else:
                spent[search] += clock.cpu_time() - start
            yield

    def witness(self, ceiling: Array) -> SwitchingWitness | None:
        """The run that passes its limit by the largest share, if one does."""
        beyond = {
            key: (run.reached - ceiling[key]) / (abs(run.reached) + abs(ceiling[key]))
            for key, run in self._best.items()
            if run.reached > ceiling[key]
        }
        if not beyond:
            return None
        key = max(beyond, key=beyond.__getitem__)
        _, schedule, value = self._best[key]
        return switching_witness(self.plant, self._pool, schedule, *key, value)

    def _grid(self, wanted: float, most: float) -> int:
        """About that many steps; a multiple of the reported ones if that is affordable."""
        most = max(int(most), 8)
        if self._unit > most:
            return math.ceil(min(wanted, most))
        return self._unit * min(math.ceil(wanted / self._unit), most // self._unit)

    def _reported(self, fine: Array, steps: int) -> Array:
        """Maxima on a grid of `steps` over the horizon, as maxima at the reported times.

        Where `fine` ends early, which only inner bounds may, the rest is -inf.
        """
        first, stride = self._first * steps, (1 - self._first) * steps / self.count
        unit = math.lcm(first.denominator, stride.denominator)
        origin, gap = int(first * unit), int(stride * unit)
        places = (divmod(origin + k * gap, unit) for k in range(self.count + 1))
        rows = np.array([min(2 * whole + bool(part), fine.shape[1]) for whole, part in places])
        fine = np.concatenate([fine, np.full_like(fine[:, :1], -np.inf)], axis=1)
        found = np.empty(self.bounds.shape)
        found[:, ::2] = fine[:, rows]
        between = np.maximum.reduceat(fine, rows, axis=1)[:, :-1]
        found[:, 1::2] = np.maximum(between, fine[:, rows[1:]])
        return found

    def _narrow(self, fine: Array) -> Array:
        bounds = self._reported(fine, fine.shape[1] // 2)
        self.bounds = np.fmin(self.bounds, bounds)
        return bounds

    def _outer_steps(self) -> Iterator[None]:
        """Each method holds on its own. The quick ones come first."""
        self.bounds = np.minimum(self.bounds, bounds_by_positivity(self.plant)[:, None])
        steps = self._grid(tuning.FIRST_STEPS, tuning.MAX_STEPS)
        if (rates := bounds_by_comparison(self.plant, steps, drift=True)) is not None:
            self._narrow(rates)
            yield
        volterra = self._by_volterra()
        if tuning.STEPS_PER_RADIAN * self._turns <= tuning.QUICK_STEPS:
            yield from itertools.islice(volterra, 1)
        yield from self._by_polygon()
        steps = self._grid(tuning.MAX_STEPS, tuning.MAX_STEPS)
        for bounds in ellipsoid_bounds(self.plant, steps) if self._is_loose() else ():
            if bounds is not None:
                self._narrow(bounds)
            yield
        yield from volterra

    def _is_loose(self) -> bool:
        """Whether bounds around 0, which no ellipsoid makes tight, might still help."""
        sizes = np.maximum(*self.found)
        return bool((self.is_open & (self.bounds > tuning.LOOSE * sizes))[:, 1::2].any())

    def _by_polygon(self) -> Iterator[None]:
        if not (polygon := PolygonBound.of(self.plant)):
            return
        wanted = max(polygon.pace / tuning.POLYGON_STEP, tuning.FIRST_STEPS)
        for sides in tuning.POLYGON_SIDES:
            most = min(tuning.POLYGON_STEPS, tuning.POLYGON_WORK / sides / polygon.count)
            if not wanted < 4 * most:
                return
            bounds = self._narrow(polygon.bounds(self._grid(wanted, most), sides))
            yield
            if not (self.is_open & (bounds <= self.bounds)).any():
                return
            wanted *= tuning.REFINEMENT

    def _by_volterra(self) -> Iterator[None]:
        wanted = max(tuning.FIRST_STEPS, tuning.STEPS_PER_RADIAN * self._turns)
        loops = [VolterraBound(self.plant, loop) for loop in loops_of(self.plant.whole)]
        earlier: dict[VolterraBound, tuple[int, Array]] = {}
        while loops:
            for loop in list(loops):
                steps = self._grid(wanted, _affordable_steps(loop))
                count, before = earlier.get(loop, (0, None))
                if steps <= count:
                    loops.remove(loop)
                    continue
                earlier[loop] = steps, self._narrow(loop.bounds(steps))
                if before is not None and not self._gains(before, earlier[loop][1]):
                    loops.remove(loop)
                yield
            loops = self._leading({loop: earlier[loop][1] for loop in loops})
            wanted = tuning.REFINEMENT * max(steps, wanted)

    def _gains(self, before: Array, after: Array) -> bool:
        """Whether a still finer grid may help. Near a limit, any gain that could reach it does."""
        gains = np.nan_to_num(before - after, nan=0)
        is_worth = gains > tuning.LEAST_GAIN * whole_ranges(self.found)
        is_worth &= after - 2 * gains < self.bounds  # or else another method stays ahead
        if isinstance(self.target, Limits):
            is_worth |= after - 2 * gains <= self.target.ceiling[:, None]
        return bool((is_worth & self.is_open).any())

    def _leading(self, results: dict[VolterraBound, Array]) -> list[VolterraBound]:
        """The fewest loops, taken in turn, that come near the best one wherever a gap is open."""
        best = np.min(list(results.values()), axis=0) if results else self.bounds
        near, left = best + tuning.NEAR_THE_BEST * whole_ranges(self.found), self.is_open
        kept = []
        for loop in sorted(results, key=lambda loop: -int(np.sum((results[loop] <= best) & left))):
            if (left & (results[loop] <= near)).any():
                kept.append(loop)
                left = left & ~(results[loop] <= near)
        return kept

    def _inner_steps(self) -> Iterator[None]:
        most = min(tuning.MAX_RUN_STEPS, tuning.RUN_ENTRIES / (self.plant.size + 1) ** 2)
        wanted = max(tuning.MIN_RUN_STEPS, tuning.RUN_STEPS_PER_RADIAN * self._turns)
        steps = self._grid(wanted, most)
        yield from self._runs(steps, steps)
        for shortening in (tuning.SHORTENING**k for k in range(1, tuning.SHORTER_SPANS + 1)):
            is_resolved = self._pace * tuning.SHORTENING < steps * shortening
            if not is_resolved and self._first * shortening < 1:
                yield from self._runs(steps, steps * shortening)
        if self.target.needs_witness and (finer := self._grid(4 * steps, most)) > steps:
            yield from self._runs(finer, finer)

    def _runs(self, steps: int, divisions: int) -> Iterator[None]:
        """Runs of up to `steps`, of which `divisions` make up the horizon."""
        ascent = SwitchingAscent(self.plant, self._pool, self.plant.until / divisions)
        reached, constants = ascent.constant_runs(steps)
        first = math.ceil(self._first * divisions)
        is_wanted = np.zeros(reached.shape, bool)
        is_wanted[:, first:] = self.is_open.any(axis=1, keepdims=True)
        for round_ in range(tuning.AIMS):
            if not len(aims := _aims(reached, is_wanted, first, round_)):
                return
            is_wanted[aims[:, 0], aims[:, 2], aims[:, 1]] = False
            members = constants[aims[:, 0], aims[:, 2], aims[:, 1]]
            for schedules in ascent.schedules(aims, members):
                for schedule, output in zip(schedules, aims[:, 1].tolist(), strict=False):
                    ends = self._record(ascent, schedule, output, first, divisions)
                    np.fmax(reached[:, : ends.shape[1]], ends, out=reached[:, : ends.shape[1]])
                    yield
                yield

    def _record(
        self, ascent: SwitchingAscent, schedule: Schedule, output: int, first: int, divisions: int
    ) -> Array:
        """Raise the inner bounds by a run. Returns what it and its tails reach at each step."""
        plant, pool = self.plant, self._pool
        values = outputs_of(plant, pool, ascent.jumps, schedule)
        ends = add_down(np.stack([-values.mid, values.mid]), -values.rad)
        ends = np.nan_to_num(ends, nan=-np.inf, neginf=-np.inf)
        with_tails = ends.copy()
        tails = reached_by_tails(plant, pool, ascent.jumps, schedule.members, output)
        with_tails[..., output] = np.fmax(ends[..., output], tails)
        if self.target.needs_witness:
            for side, k in itertools.product((0, 1), range(plant.outputs)):
                tick = first + int(ends[side, first:, k].argmax())
                known = self._best.get((side, k))
                if ends[side, tick, k] > (known.reached if known else -np.inf):
                    run = _BestRun(
                        float(ends[side, tick, k]), schedule.until(tick), values[tick, k]
                    )
                    self._best[side, k] = run
        fine = np.full((2, 2 * ends.shape[1] - 1, plant.outputs), -np.inf)
        fine[:, ::2] = ends if self.target.needs_witness else with_tails
        self.found = np.fmax(self.found, self._reported(fine, divisions))
        return with_tails


def _aims(reached: Array, is_wanted: Array, first: int, round_: int) -> Array:
    """Rows (side, output, steps): each objective's peak, its end, and then times spread evenly."""
    last, aims = reached.shape[1] - 1, []
    objectives = np.argwhere(is_wanted.any(axis=1)).tolist()
    each = max(tuning.RUNS_AT_ONCE // max(len(objectives), 1), 2)
    for side, output in objectives:
        peak = first + int(reached[side, first:, output].argmax())
        shares = (np.arange(each - 2) + round_ / tuning.AIMS + 0.5) / (each - 1)
        ticks = [peak, last, *(first + (shares * (last - first)).astype(int)).tolist()]
        aims += [
            (side, output, tick) for tick in dict.fromkeys(ticks) if is_wanted[side, tick, output]
        ]
    # With many outputs, each one's peak comes before any other time.
    is_peak = [(a[:2] != b[:2]) for a, b in zip(aims, [(), *aims], strict=False)]
    order = np.argsort(np.logical_not(is_peak), kind="stable")
    return np.array(aims, int)[order[: tuning.MAX_RUNS_AT_ONCE]]


def _affordable_steps(loop: VolterraBound) -> float:
    by_work = math.sqrt(2 * tuning.CONVOLUTION_WORK / (len(loop.reading) * loop.signals))
    by_memory = tuning.RESPONSE_ENTRIES / (len(loop.reading) * loop.signals)
    return min(tuning.MAX_STEPS, by_work, by_memory)
