"""Bisection of the parameters and refinement of the step size, until the bounds meet a target."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ivexpm.arithmetic.chebyshev.terms import Effort, TooComplex
from ivexpm.arithmetic.rounding import Array
from ivexpm.search.bisection import Bisection, Piece
from ivexpm.search.boxes import Box
from ivexpm.systems.tubes.ascent import steepest_vertex, worst_members
from ivexpm.systems.tubes.axes import axis_of_cells
from ivexpm.systems.tubes.comparison_bounds import bounds_by_comparison
from ivexpm.systems.tubes.energy_bounds import bounds_by_energy
from ivexpm.systems.tubes.incumbents import Incumbents
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.sweep import Resolution, Sweep
from ivexpm.systems.tubes.targets import Target, whole_ranges
from ivexpm.systems.tubes.tuning import (
    FACES_SIZE,
    MAX_DEPTH,
    MAX_MEMBERS,
    MAX_PRODUCT_RESOLUTION,
    MAX_PRODUCT_WORK,
    MAX_STEP_RESOLUTION,
    MAX_SWEEP_STEPS,
    ROUGH_RTOL,
    SWEEP_WORK,
    TINY,
)
from ivexpm.systems.tubes.zero_margin import bounds_by_signs


class TubeSearch(Bisection[Resolution]):
    """`incumbents.found` <= the true maxima <= `bounds()` at all times, also if interrupted."""

    def __init__(
        self, plant: Plant, steps: int, target: Target, step_work: float = MAX_PRODUCT_WORK
    ) -> None:
        self.plant, self.target = plant, target
        self.incumbents = Incumbents(steps, plant.outputs)
        self.unknown = np.full(self.incumbents.found.shape, np.inf)
        known = np.minimum(self.unknown, bounds_by_signs(plant)[:, None])
        whole = Piece(plant.all_members, known, Resolution(rough=self._first_roughness()))
        super().__init__(whole, Effort(step_work))
        if self._faces():
            whole.axis = 0
        self.step_work = step_work
        self.progress = 0.0  # of the sweep in work

    def _faces(self) -> list[Box]:
        """Those that hold every member, where a sweep on each is cheaper than one on the box."""
        variables = self.plant.variables
        if not (variables and variables.have_few_dimensions):
            return []
        return variables.faces if self.plant.size >= FACES_SIZE or not variables.are_few else []

    def _parts(self, box: Box, axis: int) -> list[Box]:
        return (box is self.plant.all_members and self._faces()) or box.halves(axis)

    @property
    def _is_hard(self) -> bool:
        variables = self.plant.variables
        return bool(variables and (variables.count > 3 or len(self.plant.varying)))

    def _first_roughness(self) -> float:
        """Where a full sweep may be slow or wasted, a rough one gives an early answer."""
        if self.plant.is_first_order or self.target.needs_witness or not self._is_hard:
            return 1
        return max(ROUGH_RTOL / self.target.rtol, 1)

    def bounds(self) -> Array:
        return np.max([piece.bounds for piece in self.pieces], axis=0)

    def is_open(self, bounds: Array) -> Array:
        return ~(bounds <= self.target.thresholds(self.incumbents.found, self.incumbents.floor))

    def _excess(self, bounds: Array) -> Array:
        found = self.incumbents.found
        allowed = self.target.allowed(found, self.incumbents.floor)
        return np.nan_to_num((bounds - found) / np.maximum(allowed, TINY), nan=np.inf)

    def steps(self, until: float = math.inf) -> Iterator[None]:
        """Work in short steps, until the target is met, nothing helps, or the effort is spent."""
        if until == math.inf:
            yield from self._prepare()
        yield from super().steps(until)
        if self.plant.is_first_order and until == math.inf:
            yield from self._try_plain_intervals()
            yield from self._try_members()

    def _prepare(self) -> Iterator[None]:
        """The cheap bounds, for a search that is limited by time and not by effort."""
        if self._is_hard:
            yield from self._sweep_members([x.coordinates for x in worst_members(self.plant)])
        yield from self._try_structure()

    def _loosest(self) -> Piece[Resolution] | None:
        if self.target.is_decided(self.incumbents.found):
            return None
        excess = {
            piece: float(self._excess(piece.bounds).max(where=is_open, initial=0))
            for piece in self.pieces
            if not piece.is_final and (is_open := self.is_open(piece.bounds)).any()
        }
        return max(excess, key=excess.__getitem__, default=None)

    def _tighten(self, piece: Piece[Resolution]) -> Iterator[None]:
        effort = self.effort
        before = effort.spent
        effort.spent += SWEEP_WORK
        effort.per_step = self._product_work(piece.resolution)
        sweep = Sweep(
            self.plant,
            piece.box,
            piece.bounds,
            piece.resolution,
            self.target,
            self.incumbents,
            effort,
        )
        piece.bounds = sweep.bounds
        try:
            for _ in sweep.run():
                self.progress = sweep.progress
                yield
                if self._should_stop(sweep, effort.spent - before):
                    break
        except TooComplex:
            self._halve(piece, sweep)
        else:
            yield from self._follow_up(piece, sweep, effort.spent - before)

    def _product_work(self, resolution: Resolution) -> float:
        return self.step_work / min(resolution.rough, 4)

    def _should_stop(self, sweep: Sweep, work: float) -> bool:
        return self.target.is_decided(self.incumbents.found)

    def _follow_up(self, piece: Piece[Resolution], sweep: Sweep, work: float) -> Iterator[None]:
        """Settle what to try next on a piece, after a sweep that took that much work."""
        has_blown_up = (sweep.rests[:, -2] > whole_ranges(self.incumbents.found)).all()
        if has_blown_up and (axis := axis_of_cells(self.plant, piece.box)) is not None:
            self._halve(piece, sweep, axis)
        else:
            self._plan(piece, sweep)
        yield from ()

    def _plan(self, piece: Piece[Resolution], sweep: Sweep) -> None:
        """Find the cause of the gaps that are left: the products, the steps, or the box's size."""
        found, is_open = self.incumbents.found, self.is_open(piece.bounds)
        allowed = np.maximum(self.target.allowed(found, self.incumbents.floor), TINY)
        gaps = piece.bounds - found

        def need(errors: Array) -> float:
            """How many times smaller these errors must get, where they are much of a gap."""
            is_cause = is_open & (errors > allowed / 4) & (errors > gaps / 8)
            return float(np.clip(4 * errors / allowed, 4, 1e3).max(where=is_cause, initial=1))

        old = piece.resolution
        if old.rough > 1:  # Halving gains about four times, so leave room for that.
            excess = float((gaps / allowed).max(where=is_open, initial=1))
            is_box_too_wide = excess > 2 * old.rough and len(self.plant.varying) > 0
            rough = min(max(excess / 8, 1), old.rough) if is_box_too_wide else 1
            piece.resolution = replace(old, rough=rough)
            if is_box_too_wide:
                self._halve(piece, sweep)
            return
        can_be_finer = old.products < (MAX_PRODUCT_RESOLUTION if self.plant.variables else 2)
        products = need(2 * sweep.rests) if can_be_finer and not self.effort.was_short else 1
        if self.plant.is_first_order:
            products = 1  # The rests are the matrices' own uncertainty.
        steps = min(need(sweep.step_errors), 64)
        steps = steps if can_step_finer(sweep, steps) else 1
        piece.resolution = replace(old, products=old.products * products, steps=old.steps * steps)
        if piece.resolution == old:
            self._halve(piece, sweep)

    def _halve(self, piece: Piece[Resolution], sweep: Sweep, axis: int | None = None) -> None:
        radii = piece.box.radii
        if self.plant.is_first_order or sweep.depth > MAX_DEPTH or not len(radii):
            piece.is_final = True
            return
        by_outputs = int((sweep.curvatures if sweep.curvatures.any() else radii).argmax())
        piece.axis = by_outputs if axis is None else axis
        piece.is_final = not self._can_halve(piece, piece.axis)

    def _is_settled(self) -> bool:
        return (
            self.target.is_decided(self.incumbents.found) or not self.is_open(self.bounds()).any()
        )

    def _extra_sweep(self, plant: Plant, known: Array) -> Sweep:
        resolution = Resolution(steps=self.pieces[0].resolution.steps)
        box = plant.all_members
        return Sweep(plant, box, known, resolution, self.target, self.incumbents, self.effort)

    def _sweep_members(self, members: list[Array]) -> Iterator[None]:
        """Raise the inner bounds to what these reach, each with its own worst start and input."""
        for coordinates in {x.tobytes(): x for x in members}.values():
            if self._is_settled():
                return
            with contextlib.suppress(TooComplex):
                yield from self._extra_sweep(self.plant.member(coordinates), self.unknown).run()

    def _try_structure(self) -> Iterator[None]:
        """Compartments and oscillators have bounds that cost little, however many parameters."""
        variables = self.plant.variables
        if (variables and variables.are_few) or self._is_settled():
            return
        for method in (bounds_by_comparison, bounds_by_energy):
            if (bounds := method(self.plant, self.incumbents.steps)) is not None:
                for piece in self.pieces:
                    piece.bounds = np.fmin(piece.bounds, bounds)
                yield
                return

    def _try_plain_intervals(self) -> Iterator[None]:
        """On wide boxes the remainder of "auto" beats that of the first order."""
        if self.plant.variables and not self._is_settled():
            (piece,) = self.pieces
            sweep = self._extra_sweep(replace(self.plant, is_plain=True), piece.bounds)
            piece.bounds = sweep.bounds
            with contextlib.suppress(TooComplex):
                yield from sweep.run()

    def _try_members(self) -> Iterator[None]:
        """Improve the inner bounds by gradient ascent on the loosest objective."""
        x, tried = self.plant.members.middle, np.zeros(self.unknown.shape, bool)
        for _ in range(MAX_MEMBERS):
            if self._is_settled():
                return
            yield from self._sweep_members([x])
            if not (is_open := self.is_open(self.bounds()) & ~tried).any():
                return
            gaps = np.where(is_open, np.fmin(self.bounds() - self.incumbents.found, 1e300), -1)
            side, row, output = map(int, np.unravel_index(gaps.argmax(), gaps.shape))
            peak = self.incumbents.peaks.get((side, output))
            share = float(peak.share_of_horizon) if peak else row / (2 * self.incumbents.steps)
            x, previous = steepest_vertex(self.plant, x, share, side, output), x
            if not peak or np.array_equal(x, previous):
                tried[side, max(row - 8, 0) : row + 8, output] = True


def can_step_finer(sweep: Sweep, times: float) -> bool:
    """Whether the errors of the steps can still be made that many times smaller."""
    has_room = sweep.fine_steps * math.sqrt(times) < MAX_SWEEP_STEPS
    return has_room and sweep.resolution.steps < MAX_STEP_RESOLUTION
