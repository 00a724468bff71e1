"""One entry of exp(tA) at evenly spaced times: members, what they reach, and enclosures."""

import itertools
import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.analysis.hull.family import SearchSpace
from ivexpm.arithmetic.rounding import Array, quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.pipeline import enclose
from ivexpm.errors import IvexpmError
from ivexpm.interruption import Interrupted, checkpoint
from ivexpm.matrices.values import as_matrix
from ivexpm.problem import Problem
from ivexpm.teaching.trajectories import Matrix, natural_span, sample_members

MAX_GRID_STEPS = 80
STRIDES = (16, 8, 4, 2, 1)  # from coarse to fine
TYPICAL_MEMBERS = 9
MAX_CORNER_COORDINATES = 5  # With more, gradients choose among the corners.
MAX_SMALL_SIZE = 25  # Larger matrices get fewer members.
EXTREME_TIMES = Fraction(1, 10**290), Fraction(10**290)  # that an axis can still show


def round_step(least: Fraction) -> Fraction:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `least`, which is > 0."""
    power = math.floor(math.log10(least.numerator) - math.log10(least.denominator))
    steps = (lead * Fraction(10) ** power for lead in (1, 2, 5, 10, 20))
    return next(step for step in steps if step >= least)


@dataclass(frozen=True)
class TimeGrid:
    """The times 0, step, ..., count * step. The step is negative to run backwards."""

    step: Fraction
    count: int

    @property
    def times(self) -> Array:
        return np.array([float(k * self.step) for k in range(self.count + 1)])

    def holds(self, t: Fraction) -> bool:
        return 0 <= t / self.step <= self.count


@quietly
def time_grid(A: Matrix, t: Fraction) -> TimeGrid:
    """Round times that pass t, and go on while there is something to see."""
    if t and not EXTREME_TIMES[0] <= abs(t) <= EXTREME_TIMES[1]:
        raise IvexpmError("The time is too near 0, or too far from it, for an axis.")
    span = Fraction(3, 2) * Fraction(str(natural_span(sample_members(A, 3))))
    if t:
        span = min(max(span, abs(t) * Fraction(6, 5)), 3 * abs(t))
    step = round_step(span / MAX_GRID_STEPS)
    return TimeGrid(-step if t < 0 else step, 4 * math.ceil(span / step / 4))


@dataclass(frozen=True)
class MemberCurves:
    """Real parts of one entry. At each time some member is ≤ `lower` and some is ≥ `upper`.

    Those two are proved. `curves` has a row for each typical member, the midpoint first, in
    floating point. `turn` is the largest angle that the midpoint's modes turn by in one step.
    """

    curves: Array
    lower: Array
    upper: Array
    turn: float


def _typical(space: SearchSpace) -> Array:
    """The midpoint, and members spread evenly along each coordinate."""
    count = TYPICAL_MEMBERS if space.size <= MAX_SMALL_SIZE else 3
    levels = np.tile(np.linspace(-1, 1, count - 1)[:, None], space.count)
    spread = space.at(np.random.default_rng(0).permuted(levels, axis=0))
    return np.vstack([space.middle[None], spread]) if space.count else space.middle[None]


def _extreme(space: SearchSpace, grid: TimeGrid, entry: tuple[int, int]) -> Iterator[Array]:
    """Members that are likely to be lowest or highest at some time."""
    if space.count <= MAX_CORNER_COORDINATES and not space.is_complex:
        levels = (-1, -0.5, 0, 0.5, 1) if space.count <= 2 else (-1, 1)
        yield space.at(np.array(list(itertools.product(levels, repeat=space.count)), float))
        return
    looks = 8 if space.size <= MAX_SMALL_SIZE else 1
    problem, flat = space.problem, np.array([entry[0] * space.size + entry[1]])
    for look in range(looks):
        checkpoint()
        t = grid.step * grid.count * Fraction(2 * look + 1, 2 * looks)
        then = SearchSpace(Problem(problem.matrix, t, problem.family))
        slopes = then.slopes(then.middle[None], flat)
        yield space.uphill(np.vstack([slopes, -slopes]))


def _columns_of_powers(step: Ball, column: int, count: int) -> Ball:
    """Enclose a column of step^k for k = 0 to count, side by side. Doubling limits wrapping."""
    start = np.zeros((*step.mid.shape[:-1], 1), step.mid.dtype)
    start[:, column] = 1
    columns = Ball(start)
    while columns.mid.shape[-1] <= count:
        checkpoint()
        later = step @ columns
        columns = Ball(np.dstack([columns.mid, later.mid]), np.dstack([columns.rad, later.rad]))
        step = step @ step
    return Ball(columns.mid[..., : count + 1], columns.rad[..., : count + 1])


@quietly
def member_curves(A: Matrix, grid: TimeGrid, entry: tuple[int, int]) -> MemberCurves:
    space = SearchSpace(Problem.of(A, grid.step))
    typical = _typical(space)
    members = np.vstack([typical, *(_extreme(space, grid, entry) if space.count else ())])
    exponents = space.exponents(members)
    columns = _columns_of_powers(space.exponential(exponents), entry[1], grid.count)
    row = Ball(columns.mid[:, entry[0]], columns.rad[:, entry[0]])
    values = as_matrix(row)
    # Where rounding has swamped a member, its curve has a gap.
    is_sharp = np.isfinite(row.rad) & (
        row.rad <= 1e-3 * np.fmax.accumulate(abs(row.mid), axis=1) + 1e-9
    )
    middle = exponents.mid[0]
    turn = abs(np.linalg.eigvals(middle).imag).max() if np.isfinite(middle).all() else math.inf
    return MemberCurves(
        np.where(is_sharp, row.mid.real, np.nan)[: len(typical)],
        values.upper.real.min(axis=0),
        values.lower.real.max(axis=0),
        float(turn),
    )


class EnclosuresOverTime:
    """A method's enclosures at the times of a grid, from coarse to fine. Work can be resumed.

    `ends` has the real parts of the lower and upper bounds by the time's index. A time that the
    method refuses has infinite ends, and its reason in `refusals`.
    """

    def __init__(self, A: Matrix, grid: TimeGrid, method: str, options: Mapping[str, Any]) -> None:
        self.matrix, self.grid, self.method, self.options = A, grid, method, options
        self.ends: dict[int, Array] = {}
        self.refusals: dict[int, str] = {}
        self._seconds = 0.0

    def refine(self, seconds: float) -> bool:
        """Go on until `seconds` of processor time are spent in all; True if no time is left out."""
        for stride in STRIDES:
            for index in (*range(0, self.grid.count, stride), self.grid.count):
                if index not in self.ends:
                    if self._seconds >= seconds:
                        return False
                    self._enclose(index)
        return True

    @quietly
    def _enclose(self, index: int) -> None:
        started = time.thread_time()
        try:
            problem = Problem.of(self.matrix, index * self.grid.step)
            X = enclose(problem, self.method, dict(self.options), is_brief=True)[0]
            self.ends[index] = np.array([X.lower.real, X.upper.real])
        except Interrupted:
            raise
        except IvexpmError as error:
            self.refusals[index] = str(error)
            self.ends[index] = np.multiply.outer([-np.inf, np.inf], np.ones(self.matrix.shape))
        self._seconds += time.thread_time() - started

    def of_entry(self, entry: tuple[int, int]) -> tuple[Array, Array, Array]:
        """The indices of the times that are done, and the entry's lower and upper bounds there."""
        indices = np.array(sorted(self.ends), int)
        lower, upper = np.reshape([self.ends[k][:, *entry] for k in indices], (-1, 2)).T
        return indices, lower, upper
