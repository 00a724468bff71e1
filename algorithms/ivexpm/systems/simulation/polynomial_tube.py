"""Few constant uncertainties: the polynomial tube of `reach`, within a fixed amount of work."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import LARGEST, Array, as_complex
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.piecewise.tuning import MAX_VARIABLES
from ivexpm.limits import MAX_STATE_ENTRIES
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.matrices.values import as_matrix, ball_of
from ivexpm.problem import Problem
from ivexpm.systems.boxes import as_plant
from ivexpm.systems.family import joined
from ivexpm.systems.reach import result_of
from ivexpm.systems.simulation.tuning import (
    LONG_STEP,
    MAX_TUBE_SIZE,
    SHARE_IF_LONG,
    SHARE_IF_MORE,
    TUBE_RTOL,
    TUBE_WORK,
    WORK_PER_STEP,
)
from ivexpm.systems.tubes.search import TubeSearch
from ivexpm.systems.tubes.targets import Closeness


class Tube(NamedTuple):
    states: IntervalMatrix
    between: IntervalMatrix
    is_tight: bool


def by_polynomials(
    problem: Problem, start: IntervalMatrix, steps: int, report: Callable[[int], object]
) -> Tube | None:
    """None if this way does not apply. Bounds that the search did not get to are infinite."""
    assert isinstance(problem.time, Fraction)
    n, until, members = problem.size, steps * problem.time, Members(problem)
    is_too_large = n > MAX_TUBE_SIZE or 8 * n * steps > MAX_STATE_ENTRIES or until > LARGEST
    if is_too_large or members.count > MAX_VARIABLES or not np.isfinite(start.width).all():
        return None
    if problem.matrix.is_complex or start.is_complex:
        return None if problem.nonlinear else _in_real_form(members, start, steps, report)
    plant = as_plant(problem.family or problem.matrix, start, until, None, False)
    if not plant.variables:
        return None
    work = (TUBE_WORK + WORK_PER_STEP * steps) * (1 if plant.variables.are_few else SHARE_IF_MORE)
    search = TubeSearch(plant, steps, Closeness(TUBE_RTOL))
    is_long = plant.log_norm > np.log2(LONG_STEP * steps)
    for _ in search.steps(until=work):
        share = min(search.effort.spent / work, 1)
        if is_long and share > SHARE_IF_LONG and np.isinf(search.bounds()[:, 2]).any():
            break
        report(int(steps * share))
    result = result_of(search, "stalled")
    return Tube(result.outer, result.between, result.converged)


def _in_real_form(
    members: Members, start: IntervalMatrix, steps: int, report: Callable[[int], object]
) -> Tube | None:
    """The real and the imaginary parts as states of their own, and each disc as a square."""
    n = members.size
    discs = np.zeros((len(members.entries), n, n))
    discs[np.arange(len(discs)), *np.divmod(members.entries, n)] = members.radii
    generators = [*members.shared, *discs, *(1j * discs if members.is_complex else [])]

    def doubled(matrix: Array) -> Array:
        return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])

    centre = as_matrix(Ball(doubled(members.fixed.mid), np.tile(members.fixed.rad, (2, 2))))
    real = Problem.of(ParametricMatrix(centre, [*map(doubled, generators)]), members.problem.time)
    x = ball_of(start)
    parts = [Ball(x.mid.real, x.rad), Ball(x.mid.imag, x.rad if start.is_complex else None)]
    tube = by_polynomials(real, as_matrix(joined(parts)), steps, report)
    if tube is None or not np.isfinite(tube.between.width).all():
        return None
    states, between = (
        IntervalMatrix(*(_as_complex(end, n) for end in (x.lower, x.upper))) for x in tube[:2]
    )
    return Tube(states, between, False)


def _as_complex(parts: Array, n: int) -> Array:
    return as_complex(parts[:, :n], parts[:, n:])
