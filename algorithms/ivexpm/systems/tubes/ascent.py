"""Local ascent to the members whose outputs go farthest, in floating point.

Its results are guesses. A sweep of such a member proves what it reaches.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.piecewise.survey import sample_points
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.responses import SampledResponses
from ivexpm.systems.tubes.tuning import (
    ASCENT_OBJECTIVES,
    ASCENT_ROUNDS,
    ASCENT_SAMPLES,
    ASCENT_STARTS,
    ASCENT_WORK,
    LEAST_GAIN,
    MAX_ASCENT_LOG_NORM,
    MAX_COMPASS_AXES,
    MIN_COMPASS_STEP,
    TINY,
)


class WorstMember(NamedTuple):
    """About the most that -y (side 0) or y (side 1) gets to, and with which member."""

    value: float
    coordinates: Array  # for `Plant.member`
    side: int
    output: int
    share_of_horizon: float


def worst_members(
    plant: Plant, ceiling: Array | None = None, since: Fraction = Fraction(0)
) -> list[WorstMember]:
    """One for each of the few objectives that come nearest to `ceiling`, the worst first.

    `ceiling` has the shape (2, outputs). Without it, the objectives are those that vary most.
    """
    if not plant.log_norm < MAX_ASCENT_LOG_NORM:
        return []
    responses, members = SampledResponses(plant, since), plant.members
    count = int(np.clip(ASCENT_WORK / 4 / responses.work, 3, ASCENT_SAMPLES))
    x = members.at(sample_points(count, members.count)[: count if members.count else 1])
    values, shares = responses.peaks(x)
    best = values.max(axis=0)
    ranges = np.fmax(best.sum(axis=0), TINY)
    urgency = (best - (values.min(axis=0) if ceiling is None else ceiling)) / ranges
    order = np.argsort(-urgency, axis=None, kind="stable")[:ASCENT_OBJECTIVES]
    chosen = [divmod(k, plant.outputs) for k in order.tolist() if urgency.flat[k] > -np.inf]
    climbers = [
        _Climber(plant, WorstMember(values[k, s, y], x[k], s, y, shares[k, s, y]))
        for s, y in chosen
        for k in np.argsort(-values[:, s, y])[:ASCENT_STARTS]
    ]
    _climb(climbers if members.count else [], responses)
    worst = [
        max((c.best for c in climbers if (c.best.side, c.best.output) == k), key=lambda w: w.value)
        for k in chosen
    ]
    if ceiling is not None:
        worst.sort(key=lambda w: (ceiling[w.side, w.output] - w.value) / ranges[w.output])
    return worst


def _climb(climbers: list["_Climber"], responses: SampledResponses) -> None:
    """All at once, since a batch of small members costs little more than one."""
    work = ASCENT_WORK
    for _ in range(ASCENT_ROUNDS):
        # Those that have met go on as one.
        places = {(*c.best[2:4], c.best.coordinates.tobytes()): c for c in reversed(climbers)}
        climbers = [c for c in reversed(places.values()) if c.step >= MIN_COMPASS_STEP]
        moves = [c.moves() for c in climbers]
        ends = np.cumsum([len(x) for x in moves])
        if not (affordable := int(np.count_nonzero(ends * responses.work <= work))):
            return
        values, shares = responses.peaks(np.vstack(moves[:affordable]))
        work -= len(values) * responses.work
        for climber, x, end in zip(climbers[:affordable], moves, ends, strict=False):
            climber.choose(x, values[end - len(x) : end], shares[end - len(x) : end])


class _Climber:
    """Compass search. With many uncertainties, it moves to where the gradient points instead."""

    def __init__(self, plant: Plant, start: WorstMember) -> None:
        self.plant, self.best = plant, start
        self.step = 1.0  # as a share of each range
        self.by_compass = plant.members.count <= MAX_COMPASS_AXES
        self._combined = start.coordinates  # all the moves that helped in the last round

    def moves(self) -> Array:
        members, (_, x, side, output, share) = self.plant.members, self.best
        if not self.by_compass:
            vertex = steepest_vertex(self.plant, x, share, side, output)
            moved = np.array([vertex if self.step == 1 else x + self.step * (vertex - x)])
        else:
            axes = np.diag(2 * self.step * (members.upper / 2 - members.lower / 2))
            moved = np.vstack([x + axes, x - axes, self._combined])
        moved = np.clip(moved, members.lower, members.upper)
        return moved[(moved != x).any(axis=1) | (np.arange(len(moved)) == len(moved) - 1)]

    def choose(self, x: Array, values: Array, shares: Array) -> None:
        old, (side, output) = self.best, self.best[2:4]
        values = values[:, side, output]
        helps = values > old.value + LEAST_GAIN * abs(old.value)
        if not helps.any():
            self.step /= 4
            return
        k = values.argmax()
        self.best = WorstMember(values[k], x[k], side, output, shares[k, side, output])
        self._combined = old.coordinates + (x[:-1][helps[:-1]] - old.coordinates).sum(axis=0)


def steepest_vertex(plant: Plant, x: Array, share: float, side: int, output: int) -> Array:
    """A guess: the vertex that the gradient at x points to, at that share of the horizon."""
    members, size, t = plant.members, plant.size, share * float(plant.until)
    whole = members.matrices(x[None]).mid[0]
    a, row = whole[:size, :size], (2 * side - 1) * whole[size + output, :size]
    flow = np.nan_to_num(scipy.linalg.expm(t * a))
    data = np.where(row @ flow > 0, plant.data.upper, plant.data.lower)
    gradient = np.zeros(whole.shape)
    gradient[:size, :size] = scipy.linalg.expm_frechet(
        t * a.T, t * np.outer(row, data), compute_expm=False, check_finite=False
    )
    gradient[size + output, :size] = (2 * side - 1) * flow @ data
    shared = (plant.whole.generators * gradient).sum(axis=(1, 2))
    return np.where(
        np.append(shared, gradient.flat[members.entries]) > 0, members.upper, members.lower
    )
