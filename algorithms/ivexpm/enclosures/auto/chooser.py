"""Split a problem into decoupled blocks, and send each to what suits it."""

import functools
import operator
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.scalars import as_disc, exp_endpoints
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.auto.known_entries import with_known_entries
from ivexpm.enclosures.auto.method_log import MethodLog
from ivexpm.enclosures.auto.refinement import enclose_point
from ivexpm.enclosures.auto.structure import Structure
from ivexpm.enclosures.auto.uncertain import enclose_uncertain
from ivexpm.enclosures.energy.enclosure import within_energy
from ivexpm.enclosures.methods.paterson_stockmeyer import paterson_stockmeyer
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.small_points import enclose_small, is_small
from ivexpm.enclosures.trace import Trace
from ivexpm.errors import IvexpmError
from ivexpm.interruption import Interrupted
from ivexpm.linalg.structure import decoupled_blocks
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import as_matrix, box_of, outlined
from ivexpm.problem import Problem


def enclose_automatically(a: Arithmetic, run: Run) -> Arithmetic:
    """Enclose the run's problem. `a` is tA, which only the option `precision` needs."""
    if run.problem.time == 0:
        return a.identity()
    log = MethodLog(run)
    x = enclose_by_blocks(run.problem, log)
    if not run.problem.is_point:
        x = within_scaling_and_squaring(x, run.problem, log)
    if "precision" not in run.options:
        return box_of(x)
    log.note("paterson-stockmeyer")
    precise = Run(run.problem, {}, Trace(run.trace.wants_steps), keep_zeros=True)
    y = outlined(paterson_stockmeyer(a, precise))
    run.trace.adopt(precise.trace)
    return y.intersection(y.like(box_of(x)))


def within_scaling_and_squaring(
    x: IntervalMatrix, problem: Problem, log: MethodLog
) -> IntervalMatrix:
    """Keep the promise never to be wider than that method."""
    try:
        return x & log.attempt(problem, "scaling-squaring")
    except Interrupted:
        raise
    except IvexpmError:  # the norm overflows in the caller's units, so there is nothing to keep
        return x


def enclose_by_blocks(problem: Problem, log: MethodLog) -> IntervalMatrix:
    if problem.is_point and (x := small_point(problem, log)):
        return x
    blocks = decoupled_blocks(problem.paths)
    if len(blocks) == 1:
        return enclose_block(problem, log)
    log.note("decoupled blocks")
    return block_diagonal(blocks, [enclose_block(problem.block(b), log) for b in blocks])


def small_point(problem: Problem, log: MethodLog) -> IntervalMatrix | None:
    a, run = problem.matrix.mid, Run(problem, {}, Trace(log.run.trace.wants_steps))
    assert isinstance(problem.time, Fraction)
    if not (is_small(a) and (x := enclose_small(a, problem.time, run.trace))):
        return None
    log.note(*run.trace.used)
    return log.report(as_matrix(x), run)


def enclose_block(problem: Problem, log: MethodLog) -> IntervalMatrix:
    if problem.size == 1 and not problem.matrix.is_complex:
        log.note("scalar exponential")
        return scalar_exponential(problem)
    if problem.is_point:
        return with_known_entries(enclose_point(problem, log), problem)
    return with_known_entries(within_structure(problem, log), problem)


def within_structure(problem: Problem, log: MethodLog) -> IntervalMatrix:
    """Enclose an uncertain block, and keep what its structure proves."""
    structure = Structure(problem)
    try:
        corners = between_corners(problem, log)
        if corners is not None and not problem.family:  # the corners are members: this is the hull
            return corners
        proved = [x for x in (corners, structure.known_beforehand()) if x is not None]
        known = functools.reduce(operator.and_, proved) if proved else None
        x = enclose_uncertain(problem, log, known)
    except Interrupted:
        raise
    except IvexpmError:  # where the norm of tA overflows, structure may still answer
        if structure.known_beforehand() is None:
            raise
        x = structure.entries
    if not log.run.is_brief and (damped := within_energy(problem, x)) and damped != x:
        log.note("energy")
        x = damped
    tightened = structure.tighten(x)
    if log.run.trace.wants_steps and (tightened != x or structure.sets_an_end_of(x)):
        log.note("logarithmic norms and conserved sums")
    return tightened


def between_corners(problem: Problem, log: MethodLog) -> IntervalMatrix | None:
    """If each tA is Metzler, exp(tA) lies between its values at two corners of the box."""
    corners = problem.monotone_ends()
    if corners is None:
        return None
    log.note("Metzler monotonicity")
    least, greatest = (
        enclose_by_blocks(Problem(IntervalMatrix(corner), problem.time), log) for corner in corners
    )
    return IntervalMatrix(least.lower, greatest.upper)


def scalar_exponential(problem: Problem) -> IntervalMatrix:
    time, box = as_disc(problem.time), problem.matrix
    corners = [
        Fraction(end.item()) * (time.real + side * time.radius)
        for end in (box.lower, box.upper)
        for side in (-1, 1)
    ]
    lower, upper = exp_endpoints(min(corners), max(corners))
    return as_matrix(Endpoints(np.array([[lower]]), np.array([[upper]])))


def block_diagonal(blocks: list[Any], parts: list[IntervalMatrix]) -> IntervalMatrix:
    names = ("mid", "rad") if parts[0].is_complex else ("lower", "upper")
    n = sum(map(len, blocks))
    arrays = [np.zeros((n, n), getattr(parts[0], name).dtype) for name in names]
    for block, part in zip(blocks, parts, strict=True):
        for array, name in zip(arrays, names, strict=True):
            array[np.ix_(block, block)] = getattr(part, name)
    return IntervalMatrix.from_midrad(*arrays) if parts[0].is_complex else IntervalMatrix(*arrays)
