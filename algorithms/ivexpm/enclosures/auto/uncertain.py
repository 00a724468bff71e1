"""The methods that "auto" tries on an uncertain block: the cheap first, the others if needed."""

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.scalars import Disc
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.auto.closeness import Probe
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
from ivexpm.enclosures.resolvent import tuning as resolvent
from ivexpm.enclosures.resolvent.pieces import enclose_by_resolvents
from ivexpm.enclosures.run import Run
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import as_matrix
from ivexpm.problem import Problem, change_units

# Generator entries up to which affine forms are quick: a dense 26 x 26 matrix.
QUICK_AFFINE = 2**19
CLOSE = 0.01  # a remainder of this share of the first order leaves a width within 2 %
LITTLE = 1.03  # the dearer methods aim at 1.02, and the probed corners fall about 1 % short
RESOLVENT_EXCESS = 2.0  # times the sampled width: the resolvent bound is seldom below that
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
    probe = Probe(variables.members)
    if not is_close and (rates := enclose_compartments(problem, log.run.effort_factor)):
        log.note("comparison equation")
        x &= as_matrix(rates)
        if log.run.effort_factor <= 1 and _leaves_little(x, variables, probe):
            return x
    if is_affordable(variables):
        x, is_close = _by_polynomials(variables, log, x)
    if variables.count and not is_close and _dyson_applies(problem):
        x &= log.attempt(problem, "dyson")
    if variables.count and not is_close and not log.run.is_brief:
        x = _by_resolvents(problem, log, x, probe)
    return x


def _leaves_little(x: IntervalMatrix, variables: Uncertainties, probe: Probe) -> bool:
    """Polynomials in few variables are cheap, and see for themselves how close they are."""
    if variables.have_few_dimensions or not probe.is_affordable:
        return False
    return probe.entry_excess(x.width) <= LITTLE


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


def _by_resolvents(
    problem: Problem, log: MethodLog, known: IntervalMatrix, probe: Probe
) -> IntervalMatrix:
    def excess(box: Endpoints) -> float:
        return probe.row_excess(box.upper - box.lower)

    def exponential(point: Array) -> Endpoints:
        nominal = Problem.of(point, 1)
        x = enclose_point(nominal, MethodLog(Run(nominal, {})))
        return Endpoints(x.lower, x.upper)

    if not (probe.is_affordable and problem.size <= resolvent.MAX_SIZE):
        return known
    box = Endpoints(known.lower, known.upper)
    if not (excess(box) > RESOLVENT_EXCESS and problem.monomials):
        return known
    effort = log.run.effort_factor
    found = enclose_by_resolvents(problem.monomials, problem.time, box, exponential, excess, effort)
    if (x := as_matrix(found)) != known:
        log.note("resolvent bound")
    return x
