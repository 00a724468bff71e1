"""Branch and bound by enclosed gradients, for real matrices that are linear in their parameters."""

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ivexpm.analysis.hull.brackets import Brackets
from ivexpm.analysis.hull.family import SearchSpace
from ivexpm.analysis.hull.gradient_model import build_model
from ivexpm.analysis.hull.tuning import BATCH_ENTRIES, BOX_ENTRIES, QUEUE_BYTES
from ivexpm.arithmetic.rounding import Array, add_down, add_up, gamma
from ivexpm.arithmetic.sets.endpoints import Endpoints, boxed
from ivexpm.enclosures.piecewise.objectives import as_sides


class PendingBox(NamedTuple):
    urgency: float
    serial: int
    objective: int
    bound: float
    lower: Array
    upper: Array


def can_branch(family: SearchSpace) -> bool:
    is_plain = not (family.is_complex or family.problem.nonlinear)
    return is_plain and family.count * family.size**2 <= BOX_ENTRIES


class Branching:
    """`proved()` holds at all times, even if a step is interrupted."""

    def __init__(self, brackets: Brackets) -> None:
        self.brackets, self.family = brackets, brackets.family
        self.closed = brackets.ceiling.copy()  # bounds on boxes that need no more work
        self.halvings = np.zeros(len(self.closed))
        self.queue: list[PendingBox] = []
        self.in_work: list[PendingBox] = []
        self.serials = itertools.count()

    def proved(self) -> Array:
        bounds, boxes = self.closed.copy(), self.queue + self.in_work
        np.maximum.at(bounds, [box.objective for box in boxes], [box.bound for box in boxes])
        return bounds

    def steps(self) -> Iterator[None]:
        self._queue_whole_boxes()
        while self.queue and len(self.queue) * (16 * self.family.count + 500) < QUEUE_BYTES:
            self.in_work = self._next_batch()
            self._branch(self.in_work)
            self.in_work = []
            yield

    def _queue_whole_boxes(self) -> None:
        family, objectives = self.family, np.flatnonzero(self.brackets.is_open(self.closed))
        if len(objectives):
            matters = family.influences(self.brackets.aim(objectives)[0])
            ends = [np.where(matters, end, family.middle) for end in (family.lower, family.upper)]
            bounds, self.closed[objectives] = self.closed[objectives], -np.inf
            self._push(objectives, bounds, *ends)

    def _push(self, objectives: Array, bounds: Array, lower: Array, upper: Array) -> None:
        done = bounds <= (self.brackets.reached + self.brackets.tolerance())[objectives]
        np.maximum.at(self.closed, objectives[done], bounds[done])
        # Large gaps first, but an objective that resists halving must not starve the others.
        urgency = np.nan_to_num(
            (self.brackets.reached[objectives] - bounds) / (1 + self.halvings[objectives])
        )
        for k in np.flatnonzero(~done).tolist():
            box = PendingBox(
                urgency[k],
                next(self.serials),
                objectives[k],
                bounds[k],
                lower[k].copy(),
                upper[k].copy(),
            )
            heapq.heappush(self.queue, box)

    def _next_batch(self) -> list[PendingBox]:
        enough = self.brackets.reached + self.brackets.tolerance()
        batch: list[PendingBox] = []
        widest = 4
        while self.queue and (
            not batch or len(batch) * widest * self.family.size**2 < BATCH_ENTRIES
        ):
            box = heapq.heappop(self.queue)
            bound = min(box.bound, self.brackets.ceiling[box.objective])
            if bound <= enough[box.objective]:
                self.closed[box.objective] = max(self.closed[box.objective], bound)
            else:
                batch.append(box)
                widest = max(widest, int(np.count_nonzero(box.lower < box.upper)))
        return batch

    def _branch(self, batch: list[PendingBox]) -> None:
        """Bound each box, pin its monotone coordinates, and halve it if that gains too little."""
        if not batch:
            return
        objectives, bounds, lower, upper = map(np.array, list(zip(*batch, strict=True))[2:])
        rows, ball = np.arange(len(batch)), Endpoints(lower, upper).ball()
        centre, radius = ball.mid, ball.rad
        counts = np.count_nonzero(radius, axis=1)
        free = np.argsort(radius == 0, axis=1, kind="stable")[:, : max(counts.max(), 1)]
        slots = (rows[:, None], free)
        model, values = build_model(
            self.family, centre, radius, free, *self.brackets.aim(objectives)
        )

        rise, best = model.rise()
        candidates = centre.copy()
        inside = np.clip(centre[slots] + best * radius[slots], lower[slots], upper[slots])
        candidates[slots] = np.where(
            best == 1, upper[slots], np.where(best == -1, lower[slots], inside)
        )
        at_centre = self.brackets.visit(np.vstack([centre, candidates])).upper[rows, objectives]
        over_box = boxed(values)
        assert isinstance(over_box, Endpoints)
        bounds = np.fmin(bounds, as_sides(-over_box.lower, over_box.upper)[rows, objectives])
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
        np.maximum.at(self.closed, objectives[stuck], bounds[stuck])

        np.add.at(self.halvings, objectives[halved], 1)
        cut = np.arange(centre.shape[1]) == axis[:, None]
        chosen = np.concatenate([rows[whole], rows[halved], rows[halved]])
        self._push(
            objectives[chosen],
            bounds[chosen],
            np.vstack([lower[whole], lower[halved], np.where(cut, centre, lower)[halved]]),
            np.vstack([upper[whole], np.where(cut, centre, upper)[halved], upper[halved]]),
        )
