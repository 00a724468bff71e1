"""Close the gap between what members reach and what is proved, for one decoupled block."""

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ivexpm.analysis.hull.family import Family
from ivexpm.analysis.hull.model import build_model
from ivexpm.arithmetic.ball import Ball
from ivexpm.arithmetic.endpoints import Endpoints
from ivexpm.arithmetic.matrix import IntervalMatrix
from ivexpm.arithmetic.rounding import ETA, LARGEST, UNIT, Array, add_down, add_up, gamma
from ivexpm.enclosures.pipeline import enclose
from ivexpm.problem import Problem

BATCH_ENTRIES = 2**16  # fits the cache, and keeps a step short enough to cancel
BOX_ENTRIES = 2**19  # the largest affine form that branch and bound takes on
QUEUE_BYTES = 2**27
CLIMBS = 3
ROUNDING_FLOOR = 4  # times the width of one member's enclosure


class Box(NamedTuple):
    urgency: float
    serial: int
    goal: int
    bound: float
    lower: Array
    upper: Array


class Search:
    """Each goal maximises one side of one entry: its negative first, then the entry itself.

    A complex entry has such a pair for its real part and for its imaginary part. For every goal,
    reached <= true maximum <= proved() holds between any two steps.
    """

    def __init__(self, problem: Problem, outer: IntervalMatrix, rtol: float) -> None:
        self.family = family = Family(problem)
        self.rtol = rtol
        self.outer = outer
        self.closed = _as_goals(-outer.lower, outer.upper)  # bounds on boxes that need no more work
        self.reached = np.full(len(self.closed), -np.inf)
        self.rounding = np.zeros(len(self.closed))
        self.halvings = np.zeros(len(self.closed))
        self.witnesses = np.empty(len(self.closed), object)
        self.queue: list[Box] = []
        self.serials = itertools.count()

        self.witnesses.fill(family.middle)
        corners = np.array([family.middle, family.lower, family.upper])
        if problem.monotone_ends() and not problem.family:
            for corner in corners[1:] if len(family.entries) else corners[:1]:
                self._visit_accurately(corner)
        else:
            self._visit(corners[:1] if family.is_complex else corners)

    def proved(self) -> Array:
        bounds = self.closed.copy()
        np.maximum.at(bounds, [box.goal for box in self.queue], [box.bound for box in self.queue])
        return bounds

    def tolerance(self) -> Array:
        """How far apart each goal's two bounds may stay: half of what its entry is allowed."""
        width = np.tile(np.fmax(self.reached.reshape(2, -1).sum(axis=0), 0), 2)
        floor = ROUNDING_FLOOR * (self.rounding + 2 * UNIT * np.abs(self.reached) + ETA)
        return np.nan_to_num(self.rtol / 2 * width + floor, posinf=0.0)

    def open_goals(self) -> Array:
        enough = np.maximum(self.reached + self.tolerance(), -LARGEST)  # or beyond the doubles
        return ~(self.proved() <= enough)

    def steps(self) -> Iterator[None]:
        """Work in short steps, until nothing more can be gained."""
        family, count = self.family, len(self.family.lower)
        if count == 0:
            return
        can_branch = not family.is_complex and count * family.size**2 <= BOX_ENTRIES
        if not can_branch or count * family.size**4 > BATCH_ENTRIES:
            yield from self._climb()
        if can_branch:
            self._queue_whole_boxes()
            while self.queue and len(self.queue) * (16 * count + 500) < QUEUE_BYTES:
                self._branch(self._next_batch())
                yield

    def _visit(self, x: Array) -> Endpoints:
        """Evaluate members. Each may improve the inner bound of every entry."""
        return self._record(x, self.family.exponential(self.family.exponents(x)))

    def _visit_accurately(self, x: Array) -> None:
        member = IntervalMatrix._of(self.family.matrices(x[None])[0])
        value = enclose(Problem(member, self.family.problem.time), "auto", {})[0]
        self._record(x[None], Endpoints(value.lower[None], value.upper[None]))

    def _record(self, x: Array, values: Ball | Endpoints) -> Endpoints:
        box = IntervalMatrix._of(values)
        least, most = _as_goals(-box.upper, box.lower), _as_goals(-box.lower, box.upper)
        best, goals = least.argmax(axis=0), np.arange(len(self.reached))
        better = np.flatnonzero(least[best, goals] > self.reached)
        rows = np.fromiter((row.copy() for row in x), object, len(x))
        self.reached[better], self.witnesses[better] = (
            least[best[better], better],
            rows[best[better]],
        )
        widths = most[best, goals] - least[best, goals]
        self.rounding = np.maximum(self.rounding, np.where(np.isfinite(widths), widths, 0))
        return Endpoints(least, most)

    def _aim(self, goals: Array) -> tuple[Array, Array]:
        """The entry of each goal, and the factor whose product with it the goal maximises."""
        side, place = np.divmod(goals, len(self.reached) // 2)
        if self.family.is_complex:
            return place // 2, (2.0 * side - 1) * np.where(place % 2, -1j, 1)
        return place, 2.0 * side - 1

    def _climb(self) -> Iterator[None]:
        """Follow the sign of the Fréchet derivative, widest rows first."""
        family = self.family
        goals = np.flatnonzero(self.open_goals())
        entries = self._aim(goals)[0]
        row_widths = self.outer.width.sum(axis=1)[entries // family.size]
        goals = goals[np.lexsort((entries, -row_widths))]
        batch = max(BATCH_ENTRIES // (8 * family.size**2), 1)
        for start in range(0, len(goals), batch):
            entries, factors = self._aim(goals[start : start + batch])
            x = np.tile(family.middle, (len(entries), 1))
            for _ in range(CLIMBS):
                x, previous = family.uphill(factors[:, None] * family.slopes(x, entries)), x
                if np.array_equal(x, previous):
                    break
                self._visit(x)
                yield

    def _queue_whole_boxes(self) -> None:
        family, goals = self.family, np.flatnonzero(self.open_goals())
        if len(goals):
            matters = family.influences(self._aim(goals)[0])
            ends = [np.where(matters, end, family.middle) for end in (family.lower, family.upper)]
            bounds, self.closed[goals] = self.closed[goals], -np.inf
            self._push(goals, bounds, *ends)

    def _push(self, goals: Array, bounds: Array, lower: Array, upper: Array) -> None:
        done = bounds <= (self.reached + self.tolerance())[goals]
        np.maximum.at(self.closed, goals[done], bounds[done])
        # Large gaps first, but a goal that resists halving must not starve those that need none.
        urgency = np.nan_to_num((self.reached[goals] - bounds) / (1 + self.halvings[goals]))
        for k in np.flatnonzero(~done).tolist():
            box = Box(
                urgency[k],
                next(self.serials),
                goals[k],
                bounds[k],
                lower[k].copy(),
                upper[k].copy(),
            )
            heapq.heappush(self.queue, box)

    def _next_batch(self) -> list[Box]:
        enough = self.reached + self.tolerance()
        batch: list[Box] = []
        widest = 4
        while self.queue and (
            not batch or len(batch) * widest * self.family.size**2 < BATCH_ENTRIES
        ):
            box = heapq.heappop(self.queue)
            if box.bound <= enough[box.goal]:
                self.closed[box.goal] = max(self.closed[box.goal], box.bound)
            else:
                batch.append(box)
                widest = max(widest, int(np.count_nonzero(box.lower < box.upper)))
        return batch

    def _branch(self, batch: list[Box]) -> None:
        """Bound each box, pin its monotone coordinates, and halve it if that gains too little."""
        if not batch:
            return
        goals, bounds, lower, upper = map(np.array, list(zip(*batch, strict=True))[2:])
        rows, ball = np.arange(len(batch)), Endpoints(lower, upper).ball()
        centre, radius = ball.mid, ball.rad
        counts = np.count_nonzero(radius, axis=1)
        free = np.argsort(radius == 0, axis=1, kind="stable")[:, : max(counts.max(), 1)]
        slots = (rows[:, None], free)
        model, values = build_model(self.family, centre, radius, free, *self._aim(goals))

        rise, best = model.rise()
        candidates = centre.copy()
        inside = np.clip(centre[slots] + best * radius[slots], lower[slots], upper[slots])
        candidates[slots] = np.where(
            best == 1, upper[slots], np.where(best == -1, lower[slots], inside)
        )
        at_centre = self._visit(np.vstack([centre, candidates])).upper[rows, goals]
        over_box = values.box()
        assert isinstance(over_box, Endpoints)
        bounds = np.fmin(bounds, _as_goals(-over_box.lower, over_box.upper)[rows, goals])
        bounds = np.fmin(bounds, add_up(at_centre, np.where(np.isfinite(rise), rise, np.inf)))

        nearer_end = np.minimum(add_down(upper, -centre), add_down(centre, -lower))
        slack = np.where(radius > 0, 1 - nearer_end / radius, 0.0)[slots] + gamma(4)
        signs = np.zeros_like(centre)
        signs[slots] = model.monotone_signs(slack)
        lower, upper = np.where(signs > 0, upper, lower), np.where(signs < 0, lower, upper)

        doubt = np.zeros_like(centre)
        doubt[slots] = model.doubt()
        span = self.family.upper - self.family.lower
        doubt = np.where(doubt.max(axis=1, keepdims=True) < 1e300, doubt, radius / span)
        doubt[~((lower < centre) & (centre < upper))] = -1
        axis = doubt.argmax(axis=1)
        pinned = np.count_nonzero(signs, axis=1)
        whole = (pinned > 0) & ((4 * pinned >= counts) | (doubt[rows, axis] < 0))
        halved = ~whole & (doubt[rows, axis] >= 0)
        stuck = ~(whole | halved)
        np.maximum.at(self.closed, goals[stuck], bounds[stuck])

        np.add.at(self.halvings, goals[halved], 1)
        cut = np.arange(centre.shape[1]) == axis[:, None]
        chosen = np.concatenate([rows[whole], rows[halved], rows[halved]])
        self._push(
            goals[chosen],
            bounds[chosen],
            np.vstack([lower[whole], lower[halved], np.where(cut, centre, lower)[halved]]),
            np.vstack([upper[whole], np.where(cut, centre, upper)[halved], upper[halved]]),
        )


def _as_goals(negative_side: Array, positive_side: Array) -> Array:
    """Two (batches of) matrices as one row of goals each."""
    sides = (np.ascontiguousarray(side).view(float) for side in (negative_side, positive_side))
    return np.concatenate([side.reshape(*side.shape[:-2], -1) for side in sides], axis=-1)
