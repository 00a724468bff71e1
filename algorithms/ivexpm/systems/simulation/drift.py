"""Solutions of x' = A(t) x, where A(t) is any member at any moment.

With C the centre, x(t) = exp(tC) x(0) + ∫ exp((t - s)C) (A(s) - C) x(s) ds. Each step's share of
that integral is carried forward by an exact power of exp(hC), so no box is ever boxed again.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array, float_up, matmul_up, modulus
from ivexpm.arithmetic.scalars import Disc
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints, boxed
from ivexpm.enclosures.pipeline import enclose
from ivexpm.interruption import checkpoint
from ivexpm.linalg.nonnegative import geometric_sum, spectral_radius
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import as_matrix, ball_of, box_of
from ivexpm.problem import Problem
from ivexpm.systems.family import AffineFamily, joined
from ivexpm.systems.simulation.tuning import (
    DRIFT_STEP,
    DRIFT_WORK,
    KERNEL_ENTRIES,
    MAX_DRIFT_STEPS,
    MAX_DRIFT_SUBSTEPS,
)

PARTS = 4  # of a fine step, or of each doubling of time within a stiff one


def longest_window(family: AffineFamily, columns: int = 1) -> int:
    """How many fine steps are affordable before the state is boxed once."""
    entries = (family.size + len(family.channels.right)) ** 2 * math.sqrt(columns)
    return int(np.clip(KERNEL_ENTRIES / entries, 8, MAX_DRIFT_STEPS))


def pace(problem: Problem) -> float:
    """About how much happens in one step."""
    return spectral_radius(box_of(problem.matrix).magnitude()) * problem.central_time


class FineStep:
    """Bounds on one short step of the family, for any measurable A(t).

    `throughout` bounds |exp(sC)| and `deviation` |Φ(s) - exp(sC)| for the transition matrix Φ, at
    all s in the step. `response` bounds ∫ |exp(sC)| |A - C| ds.
    """

    def __init__(self, family: AffineFamily, length: Fraction) -> None:
        self.family, self.length = family, length
        centre = Problem(IntervalMatrix(family.centre.mid), length)
        self.jump, self._parts = _exponential(centre), list(_parts(centre))
        self.flow = functools.reduce(Ball.union, (part for _, part in self._parts))
        self.throughout = self.flow.magnitude()
        self.integral = self._integrated(lambda part: part.magnitude())
        self.response = matmul_up(self.integral, family.spread)
        first = matmul_up(self.response, self.throughout)
        self.deviation = matmul_up(geometric_sum(self.response), first)

    def _integrated(self, size: Callable[[Ball], Array]) -> Array:
        return upward.total(*(upward.product(float_up(t), size(part)) for t, part in self._parts))

    def run(self, start: Ball, count: int, kicks: Array | None = None) -> tuple[Ball, Ball]:
        """The states at count + 1 times, and within the steps; `start` has one in each column.

        `kicks[k]` bounds something that is added to the state at the end of step k.
        """
        n, (_, left, right, radii) = self.family.size, self.family.channels
        window = min(count, longest_window(self.family, start.shape[1]))
        # Signals are the states and what enters the channels. Sources are kicks and what leaves.
        reading = Ball(np.vstack([np.eye(n), right]))
        powers = _powers(self.jump, window)
        carried = joined([powers, Ball(right) @ powers], axis=1) if len(right) else powers
        rest = np.zeros((n, 0))
        kernel = carried[:window].magnitude()
        if len(right):
            middle = self._parts[-PARTS // 2][1].mid / 2 + self._parts[-PARTS // 2 - 1][1].mid / 2
            typical = Ball(middle @ left)
            rest = self._integrated(lambda part: (part @ Ball(left) - typical).magnitude())
            through = (self.length * (carried[:window] @ typical)).magnitude()
            kernel = np.concatenate([kernel, through], axis=2)
        kernel = np.ascontiguousarray(kernel[::-1].swapaxes(0, 1)).reshape(reading.shape[0], -1)
        to_kicks = np.hstack([matmul_up(self.integral, radii), rest])
        to_peaks = self._peaks(reading)

        states, signal = [start[None]], (reading @ start).magnitude()
        for done in range(0, count, window):
            nominal = carried[1 : min(window, count - done) + 1] @ states[-1][-1]
            sizes, spreads = nominal.magnitude(), np.zeros(nominal.shape)
            sources = np.zeros(nominal.shape)
            for k in range(len(sizes)):
                checkpoint()
                sources[k] = peaks = matmul_up(to_peaks, signal)
                sources[k, :n] = matmul_up(to_kicks, peaks)
                if kicks is not None:
                    sources[k, :n] = upward.total(sources[k, :n], kicks[done + k])
                history = sources[: k + 1].reshape(-1, start.shape[1])
                spreads[k] = matmul_up(kernel[:, -len(history) :], history)
                signal = upward.total(sizes[k], spreads[k])
            states.append(_grown(nominal[:, :n], spreads[:, :n]))
        at_steps = joined(states)
        return at_steps, _grown(self.flow, self.deviation) @ at_steps[:-1]

    def _peaks(self, reading: Ball) -> Array:
        """The matrix from the signals' sizes at the start of a step to their peaks within it."""
        n, signals = self.family.size, reading.shape[0]
        peaks = np.eye(signals)
        peaks[:n, :n] = upward.total(self.throughout, self.deviation)
        if signals > n:
            flow = _grown(self.flow, self.deviation)
            change, whole = ((reading[n:] @ x).magnitude() for x in (flow.shift(-1), flow))
            # Where a mode dies within the step, the change is as large as the signal itself.
            sizes = modulus(reading.mid[n:])
            is_fast = np.asarray((change > sizes / 2).any(axis=1, where=sizes > 0))
            peaks[n:, :n] = np.where(is_fast[:, None], whole, change)
            peaks[n:, n:] = np.diag(~is_fast)
        return peaks


def drift_tube(problem: Problem, start: Ball, steps: int) -> tuple[Ball, Ball]:
    """Shapes (steps + 1, n, columns) and (steps, n, columns): at the steps, and between them."""
    assert isinstance(problem.time, Fraction)
    family = AffineFamily.of(problem)
    entries = (family.size + len(family.channels.right)) ** 2 * start.shape[1]
    affordable = max(min(math.sqrt(DRIFT_WORK / entries) // steps, MAX_DRIFT_SUBSTEPS), 1)
    affordable = min(affordable, max(MAX_DRIFT_STEPS // steps, 1))
    each = math.ceil(np.clip(np.nan_to_num(pace(problem) / DRIFT_STEP), 1, affordable))
    states, within = FineStep(family, problem.time / each).run(start, steps * each)
    box, shape = boxed(within), (steps, each, *start.shape)
    if isinstance(box, Endpoints):
        lower, upper = box.lower.reshape(shape), box.upper.reshape(shape)
        return states[::each], Endpoints(lower.min(axis=1), upper.max(axis=1)).ball()
    return states[::each], functools.reduce(Ball.union, (within[k::each] for k in range(each)))


def drift_step(problem: Problem) -> tuple[IntervalMatrix, IntervalMatrix]:
    """Enclose all transition matrices over one step, and over all shorter times."""
    at_steps, between = drift_tube(problem, Ball(np.eye(problem.size)), 1)
    end, throughout = as_matrix(at_steps[1]), as_matrix(between[0])
    if corners := problem.monotone_ends():  # The comparison theorem holds for any A(t).
        least, most = (Problem(IntervalMatrix(corner), problem.time) for corner in corners)
        end &= _between_ends(least, most)
        assert isinstance(problem.time, Fraction)
        span = Disc(problem.time / 2, problem.time / 2)
        throughout &= _between_ends(replace(least, time=span), replace(most, time=span))
    return end, throughout


def shrinks_a_box(problem: Problem, steps: int, weights: Array) -> bool:
    """Whether after some step all solutions from the box ± weights lie strictly inside it."""
    start = Ball(np.zeros((len(weights), 1)), weights[:, None])
    sizes = drift_tube(problem, start, steps)[0].magnitude()
    return bool((sizes < start.rad).all(axis=(1, 2)).any())


def _between_ends(least: Problem, most: Problem) -> IntervalMatrix:
    low, high = (enclose(problem, "auto", {})[0] for problem in (least, most))
    return IntervalMatrix(np.maximum(low.lower, 0), high.upper)


def _grown(ball: Ball, radii: Array) -> Ball:
    return Ball.checked(ball.mid, upward.total(ball.rad, radii))


def _exponential(problem: Problem) -> Ball:
    return ball_of(enclose(problem, "auto", {})[0])


def _parts(centre: Problem) -> Iterator[tuple[Fraction, Ball]]:
    """Lengths that add up to the step, each with exp(sC) over it; short ones first if stiff."""
    assert isinstance(centre.time, Fraction)
    doublings = math.ceil(math.log2(np.clip(np.nan_to_num(4 * pace(centre)), 1, 2.0**60)))
    short = centre.time / 2**doublings / PARTS
    first = _exponential(replace(centre, time=Disc(short / 2, short / 2)))
    jump, parts = _exponential(replace(centre, time=short)), [first]
    for _ in range(PARTS - 1):
        parts.append(jump @ parts[-1])
    yield from ((short, part) for part in parts)
    jump = _exponential(replace(centre, time=PARTS * short)) if doublings else jump
    for _ in range(doublings):
        later = [jump @ part for part in parts]
        yield from ((short, part) for part in later)
        parts, jump = parts + later, jump @ jump
        parts, short = list(map(Ball.union, parts[::2], parts[1::2])), 2 * short


def _powers(jump: Ball, last: int) -> Ball:
    powers = joined([jump.identity()[None], jump[None]])
    while (known := powers.shape[0] - 1) < last:
        powers = joined([powers, powers[1 : min(known, last - known) + 1] @ powers[known]])
    return powers
