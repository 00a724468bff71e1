"""One integration over the horizon, with step-size control, for one box of members."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.arithmetic.chebyshev.ranges import Aim, bound_maxima
from ivexpm.arithmetic.chebyshev.sums import basis_at, values_at
from ivexpm.arithmetic.chebyshev.terms import Effort, Terms, TooComplex, is_linear
from ivexpm.arithmetic.rounding import Array, add_down, add_up
from ivexpm.enclosures.piecewise.survey import sample_points
from ivexpm.search.boxes import Box
from ivexpm.systems.tubes.flow import Flow
from ivexpm.systems.tubes.incumbents import Incumbents, Peak
from ivexpm.systems.tubes.outputs import Extremes, Outputs, has_chords
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.sensitivities import Sensitivities
from ivexpm.systems.tubes.step_control import StepControl
from ivexpm.systems.tubes.subboxes import Record
from ivexpm.systems.tubes.targets import Limits, Target, whole_ranges
from ivexpm.systems.tubes.timeline import Stretch, Timeline
from ivexpm.systems.tubes.tuning import (
    AIMED_SHARE,
    ANYTHING,
    MAX_DEPTH,
    RANGE_PRODUCTS,
    RANGE_STEPS,
    ROW_WORK,
    SAMPLES,
    STRETCH_WORK,
    TINY,
    range_tolerance,
)


@dataclass(frozen=True)
class Resolution:
    """How many times more accurate than at first the products and time steps have to be."""

    products: float = 1.0
    steps: float = 1.0
    rough: float = 1.0  # how many times the target's tolerance will do, for now
    sizes: tuple[float, ...] = ()  # of the outputs, if the accuracy is to be a share of those


class Sweep:
    """`bounds` are proved for the box. They start from `known`, and get tighter as time goes on."""

    def __init__(
        self,
        plant: Plant,
        box: Box,
        known: Array,
        resolution: Resolution,
        target: Target,
        incumbents: Incumbents,
        effort: Effort,
    ) -> None:
        self.plant, self.box, self.bounds, self.resolution = plant, box, known.copy(), resolution
        self.target, self.incumbents, self.effort = target, incumbents, effort
        self.rtol = min(target.rtol * resolution.rough, 0.5)
        self.share = self.rtol / resolution.steps
        self.depth = self._depth()
        self.ticks = incumbents.steps << self.depth
        self.levels: list[tuple[int, int]] = []
        self.progress = 0.0  # the share of the horizon that is done
        self.fine_steps = 0
        self.rests, self.step_errors = np.zeros((2, *known.shape))  # the causes of the gaps
        self.curvatures = np.zeros(len(box.radii))
        self._new = np.full(known.shape, -np.inf)
        self.record = Record() if resolution.sizes and has_chords(plant) else None
        self._highest = incumbents.found.max(axis=1, keepdims=True)  # kept up with `found`

    def _depth(self) -> int:
        """Halvings of a step, so that even the fastest mode leaves its chords by only a little."""
        turn = self.plant.log_norm - math.log2(self.incumbents.steps) - math.log2(self.share) / 2
        least = 4 + math.log2(self.resolution.steps) / 2 if len(self.plant.varying) else 0
        return math.ceil(max(turn - 1, least, math.log2(self.resolution.steps) / 2))

    def run(self) -> Iterator[None]:
        """Raises `TooComplex` where the box is too wide; `bounds` hold all the same."""
        if self.depth > MAX_DEPTH:
            raise TooComplex
        plant = self.plant
        accuracy = self.rtol * plant.relative_spread / (50 * self.resolution.products)
        afresh = not plant.variables and (plant.is_uncertain or self.resolution.products > 1)
        allowed = accuracy * np.array(self.resolution.sizes)
        costs = Sensitivities(plant, self.box, self.ticks, allowed) if len(allowed) else None
        flow = Flow(plant, self.box, self.ticks, accuracy, self.effort, afresh, costs)
        outputs, since = Outputs(flow), self.target.since / flow.tick
        timeline = Timeline(flow)
        control = StepControl(self.depth, self.share, self.target, self.incumbents)
        while control.now < self.ticks:
            stretch = timeline.stretch(control.now, control.level, self.ticks)
            self.effort.spent += STRETCH_WORK + ROW_WORK * stretch.rows.shape[0]
            extremes = outputs.extremes(stretch, control.fits)
            # Only what is proved counts, or a sweep that blows up would loosen the target.
            proved = np.abs(stretch.rows.terms.coefficients[0]) - stretch.rows.rest
            sizes = np.maximum(proved, 0) @ plant.data.magnitude()
            sizes = sizes.reshape(-1, plant.outputs).max(axis=0)
            self.incumbents.sizes = np.fmax(self.incumbents.sizes, sizes)
            if not control.accepts(stretch, extremes, whole_ranges(self._highest)):
                yield
                continue
            outputs.move_past(extremes)
            if self.record:
                self.record.add(stretch, extremes, since)
            if not self.levels or self.levels[-1][1] != stretch.level:
                self.levels.append((stretch.start, stretch.level))
            self.fine_steps += stretch.count
            if (end := stretch.end) >= since:
                self._bound(stretch, extremes, since)
            self.progress = end / self.ticks
            done = 2 * (end >> self.depth) + 1
            rows = slice(2 * (stretch.start >> self.depth), done)
            self.bounds[:, rows] = np.fmin(self.bounds[:, rows], self._new[:, rows])
            yield
            if done < self.bounds.shape[1] and not self._is_open_from(done - 1):
                return

    @property
    def so_far(self) -> Array:
        """This sweep's own bounds over the times that it has covered. They can only rise."""
        return self._new

    def _asked(self, of: Callable[[Array, Array], Array], rows: slice) -> Array:
        """What the target asks at these rows, which start and end at a step.

        One more step stands for all others, so that a stretch costs the same however many follow.
        """
        found = np.concatenate([self.incumbents.found[:, rows], *2 * [self._highest]], axis=1)
        return of(found, self.incumbents.floor)[:, :-2]

    def _open_objectives(self, rows: slice) -> Array:
        return ~(self.bounds[:, rows] <= self._asked(self.target.thresholds, rows))

    def _is_open_from(self, row: int) -> bool:
        next_step, all_steps = slice(row, row + 3), slice(row, None)
        return any(self._open_objectives(rows)[:, 1:].any() for rows in (next_step, all_steps))

    def _bound(self, stretch: Stretch, extremes: Extremes, since: Fraction) -> None:
        grid = _Grid(stretch, self.depth, since)
        above, below = _columns(extremes.above), _columns(extremes.below)
        shape, variables = (2, stretch.count + 1, self.plant.outputs), above.degrees.shape[1]
        rest = extremes.above.rest.reshape(shape)
        if not is_linear(below.degrees):
            samples = sample_points(SAMPLES, variables)
            best = (below.coefficients.T @ basis_at(below.degrees, samples)).argmax(axis=1)
            self._note(grid, extremes.below, samples[best])
        aim = self._aim(grid, extremes.bulge, rest)
        maxima = bound_maxima(above, aim, self.effort, extremes.is_mirrored)
        self._note(grid, extremes.below, maxima.points)

        at_points = add_up(maxima.bounds.reshape(shape), rest)
        ends = np.maximum(at_points[:, :-1], at_points[:, 1:])
        in_steps = add_up(ends, extremes.bulge)
        grid.gather(self._new, at_points, in_steps)
        grid.gather(self.rests, rest, rest[:, 1:])
        quadrature = np.broadcast_to(extremes.quadrature, shape)
        too_early = np.abs(np.diff(at_points, axis=1)) * ~grid.counts[:-1, None]
        errors = quadrature[:, 1:] + extremes.bulge + too_early
        if isinstance(self.target, Limits):  # Where the limits are kept, steps are long on purpose.
            errors = np.where(in_steps > self.target.ceiling[:, None], errors, 0)
        grid.gather(self.step_errors, quadrature, errors)
        if len(self.curvatures) and not self.plant.is_first_order:
            allowed = self._asked(self.target.allowed, grid.rows)
            allowed = np.where(self._open_objectives(grid.rows), allowed, ANYTHING)
            costs = 1 / np.maximum(grid.least(allowed).min(axis=0), TINY).reshape(-1, 1)
            self.curvatures += stretch.rows.with_costs(
                costs * self.plant.data.magnitude()
            ).curvatures()

    def _aim(self, grid: "_Grid", bulge: Array, rest: Array) -> Aim:
        found = self.incumbents.found[:, grid.rows]
        wanted = self._asked(self.target.wanted, grid.rows) * self.resolution.rough
        wanted = np.where(self._open_objectives(grid.rows), wanted, ANYTHING)
        enough = grid.least(np.fmax(found, -ANYTHING) + AIMED_SHARE * wanted, bulge) - rest
        tolerance = range_tolerance(grid.least(wanted), grid.least(wanted, bulge), rest)
        share = max((grid.count << grid.level) / self.ticks, len(grid.steps) / RANGE_STEPS, 1 / 16)
        work = RANGE_PRODUCTS * self.effort.per_step * share
        return Aim(enough.ravel(), tolerance.ravel(), self.rtol, work)

    def _note(self, grid: "_Grid", below: Polynomial, points: Array) -> None:
        """Record what each objective's member at `points` is proved to reach."""
        ball = values_at(_columns(below), below.rest.ravel(), points)
        values = add_down(ball.mid, -ball.rad).reshape(2, grid.count + 1, -1)
        values = np.where(grid.counts[:, None], values, -np.inf)
        grid.gather(self.incumbents.found, values, np.maximum(values[:, :-1], values[:, 1:]))
        self._highest = np.maximum(self._highest, values.max(axis=1, keepdims=True))
        points, peaks = points.reshape(*values.shape, points.shape[1]), self.incumbents.peaks
        for (side, output), k in np.ndenumerate(values.argmax(axis=1)):
            value, peak = float(values[side, k, output]), peaks.get((side, output))
            if self.target.needs_witness and value > (peak.value if peak else -math.inf):
                thetas = self.box.place(points[side, k, output, : len(self.box.radii)])
                tick = (grid.first + int(k)) << grid.level
                member = self.plant.coordinates(thetas)
                peaks[side, output] = Peak(value, member, tick, self.ticks, self.levels)


class _Grid:
    """Where the times of a stretch, and the short steps between them, lie among the objectives."""

    def __init__(self, stretch: Stretch, depth: int, since: Fraction) -> None:
        self.level, self.first, self.count = stretch.level, stretch.first, stretch.count
        # Counted from the stretch's start, since the number of a tick may pass 64 bits.
        times, each = np.arange(self.count + 1), 1 << depth - self.level
        before, into = divmod(self.first, each)
        # Any longer period or wait gives the same reported times within the stretch.
        period, wait = (min(x, self.count + 1) for x in (each, -into % each))
        whole, part = np.divmod(times - wait, period)
        whole += into > 0
        self.rows = slice(
            2 * before, 2 * (before + int(whole[-2])) + 3
        )  # the objectives it bears on
        self.is_step = (part == 0) & (times >= wait)
        self.steps, self.betweens = 2 * whole[self.is_step], 2 * whole[:-1] + 1
        start = min(max(since / 2**self.level - self.first, -1), self.count + 1)
        self.counts = times >= math.ceil(start)  # the times from `since` on
        self.overlaps = times[1:] > math.floor(start)  # the short steps that reach past it

    def gather(self, objectives: Array, at_times: Array, in_steps: Array) -> None:
        """Raise each objective to the largest of the values that belong to it."""
        objectives, at_steps = objectives[:, self.rows], at_times[:, self.is_step]
        objectives[:, self.steps] = np.maximum(objectives[:, self.steps], at_steps)
        at_ends = np.where(self.counts[1:, None], at_times[:, 1:], -np.inf)
        values = np.where(self.overlaps[:, None], in_steps, at_ends)
        rows, starts = np.unique(self.betweens, return_index=True)
        objectives[:, rows] = np.maximum(
            objectives[:, rows], np.maximum.reduceat(values, starts, axis=1)
        )

    def least(self, objectives: Array, less: Array | float = 0.0) -> Array:
        """For each time, the least of the objectives that it bears on, given those at `rows`."""
        in_steps = np.where(self.counts[1:, None], objectives[:, self.betweens] - less, ANYTHING)
        padded = np.pad(in_steps, ((0, 0), (1, 1), (0, 0)), constant_values=ANYTHING)
        least = np.minimum(padded[:, :-1], padded[:, 1:])
        least[:, self.is_step] = np.minimum(least[:, self.is_step], objectives[:, self.steps])
        return least


def _columns(x: Polynomial) -> Terms:
    return Terms(x.terms.degrees, x.terms.coefficients[:, :, 0])
