"""Where solutions can be between two steps."""

import functools
import operator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from ivexpm.arithmetic.scalars import Disc
from ivexpm.enclosures.pipeline import enclose
from ivexpm.enclosures.scaling import finite_norm, squarings_for
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import as_matrix, box_of
from ivexpm.problem import Problem
from ivexpm.systems.simulation.products import stack

STRETCHES = 16  # parts of one step that are enclosed separately, since one box would wrap


def along_chords(problems: list[Problem], states: IntervalMatrix) -> IntervalMatrix:
    """A solution leaves the chord between two steps by at most h²/8 times its x'' = A² x."""
    tubes = []
    for phase, problem in enumerate(problems[: states.shape[0] - 1]):
        before, after = states[phase : -1 : len(problems)], states[phase + 1 :: len(problems)]
        rough = before @ _throughout(problem).T
        bend = as_matrix(problem.time * box_of(problem.matrix)).square()
        tubes.append(((before | after) - (rough @ bend.T) * IntervalMatrix(0, 0.125)) & rough)
    return interleaved(tubes)


def interleaved(tubes: list[IntervalMatrix]) -> IntervalMatrix:
    """The rows of the tubes, taken in turn."""
    period, count = len(tubes), sum(tube.shape[0] for tube in tubes)
    return stack([tubes[k % period][k // period] for k in range(count)]) if period > 1 else tubes[0]


def _throughout(problem: Problem) -> IntervalMatrix:
    """Enclose exp(sA) for all s from 0 to the step, by doubling a short stretch of time."""
    assert isinstance(problem.time, Fraction)
    natural = problem.in_units(problem.natural_units).in_doubles()
    doublings = squarings_for(finite_norm(natural, "inf").value, Decimal("0.0625"))
    short = problem.time / 2**doublings
    stretch, jump = (
        enclose(replace(problem, time=time), "auto", {})[0]
        for time in (Disc(short / 2, short / 2), short)
    )
    stretches = [stretch]
    for _ in range(doublings):
        if len(stretches) == STRETCHES:
            stretches = list(map(operator.or_, stretches[::2], stretches[1::2]))
        stretches += [jump @ earlier for earlier in stretches]
        jump = jump.square()
    return functools.reduce(operator.or_, stretches)
