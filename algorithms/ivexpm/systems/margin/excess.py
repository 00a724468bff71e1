"""How badly members fail, in floating point. These estimates only say where to try a proof."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array
from ivexpm.interruption import checkpoint
from ivexpm.systems.margin import tuning
from ivexpm.systems.margin.tolerances import Tolerances
from ivexpm.systems.question import SystemQuestion

NOISE = 1e-12  # of a value's size: what the estimates cannot tell from 0
TINY = 1e-300  # keeps a divisor from being 0
HUGE = 1e30  # stands for overflow, so that a root can still be bracketed


class Excess(NamedTuple):
    """`of` gives a number for each row of points, which is positive if that member fails."""

    of: Callable[[Array], Array]
    cost: float  # multiplications a member


def undefined(tolerances: Tolerances) -> Excess:
    """A member fails if a divisor, or the operand of a root or a logarithm, has changed sign."""
    nominal = tolerances.guards_at(np.zeros((1, tolerances.count)))
    units = np.where(nominal == 0, 1.0, nominal)

    def of(points: Array) -> Array:
        return _finite(np.fmax.reduce(-tolerances.guards_at(points) / units, axis=1))

    return Excess(of, tolerances.count + nominal.size)


def growth(tolerances: Tolerances) -> Excess:
    """The largest cosine of an eigenvalue's angle, so that a slow mode does not hide a fast one."""

    def of(points: Array) -> Array:
        matrices = tolerances.at(points)["A"]
        try:
            modes = np.linalg.eigvals(np.nan_to_num(matrices, posinf=0, neginf=0))
        except np.linalg.LinAlgError:
            return np.full(len(points), -HUGE)
        sizes = np.abs(modes)
        # The second term lets a real eigenvalue show that it nears 0.
        cosines = modes.real / (sizes + slowest + TINY)
        return _finite(cosines.max(axis=1) - NOISE)

    slowest = float(np.abs(_nominal_modes(tolerances)).min())
    return Excess(of, 100 * tolerances.matrices["A"].shape[0] ** 3)


def overshoot(tolerances: Tolerances, question: SystemQuestion) -> Excess:
    """-1 for the nominal peaks, and 0 once a peak has used up the room to its limit."""
    assert question.limits is not None
    peaks = _Peaks(tolerances, question)
    ceiling = np.array([-question.limits.lower, question.limits.upper])
    nominal = peaks(np.zeros((1, tolerances.count)))[0]
    noise = NOISE * np.abs(nominal).max(axis=0) + TINY
    room, is_limited = np.maximum(ceiling - nominal, 0) + noise, np.isfinite(ceiling)

    def of(points: Array) -> Array:
        shares = (peaks(points) - ceiling - noise) / room
        return _finite(shares[:, is_limited].max(axis=1, initial=-HUGE))

    return Excess(of, peaks.cost)


class _Peaks:
    """The maxima of -y and y over the starts, inputs and times: shape (members, 2, outputs)."""

    def __init__(self, tolerances: Tolerances, question: SystemQuestion) -> None:
        assert question.start is not None and question.until is not None
        self.tolerances, self.since = tolerances, float(question.since)
        outputs, inputs = tolerances.matrices["D"].shape
        start, drive, none = question.start, question.inputs, np.zeros(inputs)
        self.states = len(start)
        self.mid = np.append(start.mid, none if drive is None else drive.mid)
        radii = np.append(start.rad, none if drive is None else drive.rad)
        varies = (np.arange(len(radii)) >= self.states) & (not question.constant_inputs)
        self.held, self.varying = radii * ~varies, radii[self.states :] * varies[self.states :]
        self.stretches = _stretches(_nominal_modes(tolerances), self.since, float(question.until))
        size = len(radii)
        self.cost = sum(
            2**k * outputs * size * (size + 40) + 30 * size**3 for *_, k in self.stretches
        )

    def __call__(self, points: Array) -> Array:
        members, n = self.tolerances.at(points), self.states
        rows = np.concatenate([members["C"], members["D"]], axis=2)[:, None]
        count, _, outputs, size = rows.shape
        generator = np.zeros((count, size, size))
        generator[:, :n] = np.nan_to_num(np.concatenate([members["A"], members["B"]], axis=2))
        swing, best = np.abs(members["D"]) @ self.varying, np.full((count, 2, outputs), -np.inf)
        for first, last, doublings in self.stretches:
            power = scipy.linalg.expm(generator * ((last - first) / 2**doublings))
            rows = rows[:, -1]
            for _ in range(doublings):
                checkpoint()
                rows, power = np.concatenate([rows, rows @ power], axis=1), power @ power
            rows = np.concatenate([rows, rows[:, :outputs] @ power], axis=1)
            rows = rows.reshape(count, -1, outputs, size)
            # The worst varying input adds the total variation of the step response.
            changes = np.abs(np.diff(rows[..., n:], axis=1, prepend=rows[:, :1, :, n:]))
            swings = swing[:, None] + np.cumsum(changes @ self.varying, axis=1)
            swing = swings[:, -1]
            if first >= self.since:
                middle, radius = rows @ self.mid, np.abs(rows) @ self.held + swings
                sides = np.stack([radius - middle, radius + middle], axis=2)
                best = np.maximum(best, _highest(sides))
        return best


def _stretches(modes: Array, since: float, until: float) -> list[tuple[float, float, int]]:
    """Spans of time, each with the doublings of its number of steps."""
    ends = [until]
    while ends[-1] * np.abs(modes).max() > tuning.ZOOM and len(ends) < tuning.MOST_STRETCHES:
        checkpoint()
        ends.append(ends[-1] / tuning.ZOOM)
    stretches = []
    for first, last in itertools.pairwise(
        [*sorted({0.0, since, *ends}), *[until] * (since == until)]
    ):
        alive = np.abs(modes[modes.real * first > -tuning.DEAD])
        steps = min(tuning.STEPS_A_RADIAN * (last - first) * alive.max(initial=0), HUGE)
        doublings = max(math.ceil(math.log2(1 + steps)), tuning.FEWEST_DOUBLINGS)
        stretches.append((first, last, min(doublings, tuning.MOST_DOUBLINGS)))
    return stretches


def _highest(values: Array) -> Array:
    """Along axis 1, with a parabola through each local maximum."""
    before, here, after = values[:, :-2], values[:, 1:-1], values[:, 2:]
    bend = 2 * here - before - after
    is_top = (here >= before) & (here >= after) & (bend > 0)
    tops = np.where(is_top, here + (after - before) ** 2 / (8 * bend), here)
    return np.asarray(np.maximum(tops.max(axis=1), values.max(axis=1)))


def _nominal_modes(tolerances: Tolerances) -> Array:
    nominal = tolerances.at(np.zeros((1, tolerances.count)))["A"][0]
    return np.linalg.eigvals(np.nan_to_num(nominal, posinf=0, neginf=0))


def _finite(values: Array) -> Array:
    return np.clip(np.nan_to_num(values, nan=HUGE), -HUGE, HUGE)
