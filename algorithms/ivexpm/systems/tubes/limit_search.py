"""The search behind `verify`: a violation first, then only the accuracy that the margin needs."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ivexpm.arithmetic.chebyshev.terms import TooComplex
from ivexpm.arithmetic.rounding import Array
from ivexpm.search.bisection import Piece
from ivexpm.search.boxes import MIN_RADIUS, Box
from ivexpm.systems.tubes.ascent import WorstMember, worst_members
from ivexpm.systems.tubes.axes import axis_of_cells
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.search import TubeSearch, can_step_finer
from ivexpm.systems.tubes.subboxes import Subboxes
from ivexpm.systems.tubes.sweep import Resolution, Sweep
from ivexpm.systems.tubes.targets import Limits, whole_ranges
from ivexpm.systems.tubes.tuning import (
    FINISHING_WORK,
    FIRST_PRODUCT_WORK,
    MAX_MARGIN,
    MAX_PRODUCT_RESOLUTION,
    MIN_MARGIN,
    PRODUCTS_PER_HALVING,
    QUARTERING_REST,
    ROWS_PER_MARGIN,
    SUBBOX_ROOM,
    SUBBOX_SWEEPS,
    TINY,
)


class LimitSearch(TubeSearch):
    """It ends as soon as a member is proved to pass a limit."""

    target: Limits

    def __init__(self, plant: Plant, target: Limits) -> None:
        super().__init__(plant, 1, target)
        self._first: Resolution | None = None  # set once the margin is known
        self._second_axes: dict[int, int] = {}  # by the identity of a box that is to be quartered

    def _prepare(self) -> Iterator[None]:
        if self.plant.is_uncertain and not self._is_settled():
            worst = worst_members(self.plant, self.target.ceiling, self.target.since)
            for member in worst:
                if member.value > self.target.ceiling[member.side, member.output]:
                    yield from self._confirm(member)
            yield from self._sweep_members([member.coordinates for member in worst])
        yield from self._try_structure()
        self._aim_at_margin()

    def _confirm(self, worst: WorstMember) -> Iterator[None]:
        """Follow one member up to its peak, and then refine its steps until it is decided."""
        if self._is_settled():
            return
        member = self.plant.member(worst.coordinates)
        with contextlib.suppress(TooComplex):
            sweep = self._extra_sweep(member, self.unknown)
            for _ in sweep.run():
                yield
                if sweep.progress >= worst.share_of_horizon and self._is_settled():
                    return
        # Its other objectives are left out, since one that only touches its limit would never end.
        k, ceiling = (worst.side, worst.output), np.full(self.target.ceiling.shape, np.inf)
        ceiling[k] = self.target.ceiling[k]
        if worst.value - ceiling[k] > self.incumbents.floor[worst.output]:
            search = LimitSearch(member, replace(self.target, ceiling=ceiling))
            search.incumbents = self.incumbents
            yield from search.steps()

    def _room(self) -> Array:
        """Between each objective's limit and what members are proved to reach."""
        return np.maximum(self.target.allowed(self.incumbents.found, self.incumbents.floor), TINY)

    def _aim_at_margin(self) -> None:
        found, plant = self.incumbents.found, self.plant
        if not plant.variables or plant.is_first_order or not np.isfinite(found[:, 1]).all():
            return
        room = np.min(self._room(), (0, 1), where=self.is_open(self.bounds()), initial=np.inf)
        sizes = np.abs(found[:, 1]).max(axis=0)
        margin = np.min(room / np.maximum(np.minimum(sizes, whole_ranges(found)), TINY))
        self.target = replace(self.target, rtol=float(np.clip(margin, MIN_MARGIN, MAX_MARGIN)))
        # An output that has no limit, or a far one, should still get bounds of its own size.
        sizes = np.fmax(sizes, self.incumbents.sizes) + TINY
        sizes = np.clip(room / self.target.rtol, MIN_MARGIN * sizes, sizes / MAX_MARGIN)
        self._first = Resolution(max(plant.relative_spread * ROWS_PER_MARGIN / 50, TINY))
        self.pieces[0].resolution = replace(self._first, sizes=tuple(sizes))

    def _product_work(self, resolution: Resolution) -> float:
        if self._first is None:
            return self.step_work
        growth = resolution.products / self._first.products
        return min(FIRST_PRODUCT_WORK * growth, self.step_work)

    def _overshoots(self, sweep: Sweep) -> Array:
        return self.is_open(sweep.bounds) & self.is_open(sweep.so_far)

    def _should_stop(self, sweep: Sweep, work: float) -> bool:
        """At a violation, or past a limit. A first bound is finished if it is cheap and of use."""
        found = self.incumbents.found
        if self._first is None or self.target.is_decided(found):
            return super()._should_stop(sweep, work)
        is_lost = self._overshoots(sweep)
        if sweep.record and sweep.record.is_whole:
            is_lost &= sweep.rests + sweep.step_errors > SUBBOX_ROOM * self._room()
        is_useless = np.isfinite(sweep.bounds) | (sweep.rests > whole_ranges(found))
        is_useless |= work * (1 - sweep.progress) > FINISHING_WORK * sweep.progress
        return bool((is_lost & is_useless).any())

    def _follow_up(self, piece: Piece[Resolution], sweep: Sweep, work: float) -> Iterator[None]:
        if self._is_settled():
            return
        if self._first is None or not self._overshoots(sweep).any():
            yield from super()._follow_up(piece, sweep, work)
            return
        # Subboxes remove what the chords lose, which leaves the remainders and the steps.
        record = sweep.record if sweep.record and sweep.record.is_whole else None
        are_chords_tight = record is not None
        if record and sweep.progress == 1:
            for output in np.flatnonzero(self._overshoots(sweep).any(axis=(0, 1))).tolist():
                is_open = self._overshoots(sweep)[:, 1, output]
                ceiling = np.where(is_open, self.target.ceiling[:, output], np.inf)
                parts = Subboxes(record, output, ceiling)
                yield from self._tighten_chords(piece, parts, output, work)
                if (parts.bounds > ceiling).any():
                    are_chords_tight = parts.suspect is not None
                    break
        if self._overshoots(sweep).any():
            self._remove_largest_cause(piece, sweep, are_chords_tight)

    def _cut(self, piece: Piece[Resolution], sweep: Sweep, rest: float) -> int:
        """Halve a piece, and twice if the remainder is far too large. Returns how often."""
        self._halve(piece, sweep)
        if piece.is_final or rest <= QUARTERING_REST or not sweep.curvatures.any():
            return 1
        is_halved = np.arange(len(sweep.curvatures)) == piece.axis
        axis = int(np.where(is_halved, sweep.curvatures / 4, sweep.curvatures).argmax())
        if piece.box.radii[axis] <= 2 * MIN_RADIUS:
            return 1
        self._second_axes[id(piece.box)] = axis
        return 2

    def _parts(self, box: Box, axis: int) -> list[Box]:
        parts = super()._parts(box, axis)
        if (second := self._second_axes.pop(id(box), None)) is None:
            return parts
        return [
            half
            for part in parts
            for half in (part.halves(second) if part.radii[second] else [part])
        ]

    def _tighten_chords(
        self, piece: Piece[Resolution], parts: Subboxes, output: int, work: float
    ) -> Iterator[None]:
        """Where that cannot succeed, the member at fault may be one that the ascent missed."""
        until = self.effort.spent + SUBBOX_SWEEPS * work
        room = self._room()[:, 1, output][parts.ceiling < np.inf].min()
        with contextlib.suppress(TooComplex):
            for _ in parts.steps(room):
                yield
                if self.effort.spent > until:
                    break
        piece.bounds[:, 1, output] = np.minimum(piece.bounds[:, 1, output], parts.bounds)
        if parts.suspect is not None:
            yield from self._sweep_members([self.plant.coordinates(piece.box.place(parts.suspect))])

    def _remove_largest_cause(
        self, piece: Piece[Resolution], sweep: Sweep, are_chords_tight: bool
    ) -> None:
        """Of the worst overshoot: a formula, the products, the steps, or else the box's size."""
        k = np.where(self._overshoots(sweep), self._excess(sweep.so_far), -1).argmax()
        causes = (sweep.so_far - self.incumbents.found, sweep.rests, sweep.step_errors)
        gap, rest, steps = (float(x.flat[k] / self._room().flat[k]) for x in causes)
        gap = rest + steps if are_chords_tight else gap
        old, finer_steps = piece.resolution, min(max(4 * steps, 4), 64)
        if rest > 1 / 2 and (axis := axis_of_cells(self.plant, piece.box)) is not None:
            self._halve(piece, sweep, axis)
        elif 4 * rest > max(gap, steps) and old.products < MAX_PRODUCT_RESOLUTION:
            finer = min(max(8 * rest, 4), 1e3)
            if self.effort.was_short:
                finer = PRODUCTS_PER_HALVING ** self._cut(piece, sweep, rest)
            piece.resolution = replace(old, products=old.products * finer)
        elif 3 * steps > gap and can_step_finer(sweep, finer_steps):
            piece.resolution = replace(
                old, products=2 * old.products, steps=old.steps * finer_steps
            )
        else:
            self._halve(piece, sweep)
