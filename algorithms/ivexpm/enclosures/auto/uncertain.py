"""The methods that "auto" tries on an uncertain block: the cheap first, the others if needed."""

import numpy as np

from ivexpm.arithmetic.scalars import Disc
from ivexpm.enclosures.auto.closeness import leaves_little
from ivexpm.enclosures.auto.method_log import MethodLog
from ivexpm.enclosures.auto.refinement import enclose_point
from ivexpm.enclosures.compartments.enclosure import enclose_compartments
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.methods import dyson
from ivexpm.enclosures.methods.affine import generator_count
from ivexpm.enclosures.piecewise.expansion import default_effort, expand, is_affordable
from ivexpm.enclosures.piecewise.persistence import persist
from ivexpm.enclosures.piecewise.tuning import EXCESS
from ivexpm.enclosures.piecewise.variables import Uncertainties
from ivexpm.enclosures.pipeline import enclose
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import as_matrix
from ivexpm.problem import Problem, change_units

# Generator entries up to which affine forms are quick: a dense 26 x 26 matrix.
QUICK_AFFINE = 2**19
CLOSE = 0.01  # a remainder of this share of the first order leaves a width within 2 %
NEGLIGIBLE_REMAINDER = 2.0**-40  # of the largest entry: no other method would shrink it


def enclose_uncertain(
    problem: Problem, log: MethodLog, known: IntervalMatrix | None
) -> IntervalMatrix:
    """Enclose a block within `known`, which is what its structure has proved."""
    # Remainders and scalings go by norms, which a poor choice of units would inflate.
    units = problem.natural_units
    if units.any():
        log.note("balancing")
    x, is_close = _to_first_order(problem.in_units(units), log)
    x = change_units(x, -units) if known is None else known & change_units(x, -units)
    if is_close and not problem.nonlinear:  # Affine forms count a formula's curvature as reached.
        return x
    variables = Uncertainties(Members(problem))
    if not is_close and (rates := enclose_compartments(problem, log.run.effort_factor)):
        log.note("comparison equation")
        x &= as_matrix(rates)
        if log.run.effort_factor <= 1 and leaves_little(x, variables):
            return x
    if is_affordable(variables):
        x, is_close = _by_polynomials(variables, log, x)
    if variables.count and not is_close and _dyson_applies(problem):
        x &= log.attempt(problem, "dyson")
    return x


def _dyson_applies(problem: Problem) -> bool:
    """It starts from tA in the given units, which may overflow although the result does not."""
    return problem.size <= dyson.MAX_SIZE and problem.in_doubles().magnitude().max() < np.inf


def _to_first_order(problem: Problem, log: MethodLog) -> tuple[IntervalMatrix, bool]:
    """An enclosure, and whether it is known to be close to the true range."""
    x = log.attempt(problem, "scaling-squaring", square="optimal")
    is_close = False
    if problem.family or generator_count(problem) * problem.size**2 <= QUICK_AFFINE:
        linear, is_close = _by_affine_forms(problem, log)
        x &= linear
    if problem.is_very_narrow:
        x &= enclose_point(problem, log)
    return x, is_close


def _by_affine_forms(problem: Problem, log: MethodLog) -> tuple[IntervalMatrix, bool]:
    """Members reach the first-order part of a form, give or take its remainder."""
    x, run = enclose(problem, "affine", {}, tracing=log.run.trace.wants_steps, keep_zeros=True)
    log.note("affine")
    reached = run.trace.first_order
    if problem.matrix.is_complex and len(problem.generators) + isinstance(problem.time, Disc) > 1:
        reached = 0.0  # Real variables that point in different directions do not fill a disc.
    allowed = (1 + CLOSE) * reached + NEGLIGIBLE_REMAINDER * np.abs(x.mid).max()
    return log.report(x, run), bool(np.all(x.rad <= allowed))


def _by_polynomials(
    variables: Uncertainties, log: MethodLog, known: IntervalMatrix
) -> tuple[IntervalMatrix, bool]:
    effort = default_effort(variables) * log.run.effort_factor
    try:
        cover = expand(variables, EXCESS, effort, known, log.run.trace.wants_steps)
    except OverflowError:
        return known, False
    second = None if log.run.is_brief else persist(cover, log.run.effort_factor)
    for done in filter(None, (cover, second)):
        if done.effort.spent:  # else the samples showed that `known` is close already
            log.note("polynomial")
            x = done.objectives.enclosure(done.bounds())
            done.run.trace.record("range", x)
            known &= log.report(as_matrix(x), done.run)
    return known, cover.is_tight() and variables.are_all
