"""For matrices with no negative entry off the diagonal: Shao, Gao and Xue's Algorithm 4.

It sees the box alone. Where parameters link the entries, `compartments/` narrows its result.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.arithmetic.base import Arithmetic, M
from ivexpm.arithmetic.extended.double_word import finer
from ivexpm.arithmetic.numbers.conversion import refuse_where
from ivexpm.arithmetic.rounding import UNIT
from ivexpm.arithmetic.scalars import Disc, exp_disc
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.bounds.entrywise import geometric_tail
from ivexpm.bounds.shao_gao_xue import require_metzler
from ivexpm.enclosures.compartments.enclosure import enclose_compartments
from ivexpm.enclosures.options import ORDER, SETTING, SQUARINGS, Option
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.series import taylor_by_blocks
from ivexpm.errors import IvexpmError
from ivexpm.limits import MAX_SQUARINGS
from ivexpm.linalg.structure import is_metzler
from ivexpm.matrices.values import as_matrix, box_of, outlined

SMALLEST = 2.0**-1022 / UNIT  # the paper's τ0: smaller entries are not asked to be accurate
MAX_ITERATIONS = 8
LARGEST_SHIFT = 700  # exp(±700) is still a normal double
TOLERANCE = Option(
    "tolerance",
    "Tolerance",
    "The relative error to reach in every entry.",
    "real",
    (),
    1e-300,
    1,
    1,
)


def lower_and_upper(a: M, order: int, squarings: int, run: Run) -> Any:
    """[L, U] with L = (exp(s/n) T_m(Â/n))^n and U the same with T̃_m; (3.8) and (4.1).

    Here Â = A - sI is nonnegative, m is the order, and n = 2^squarings.
    """
    n, s = 2**squarings, Fraction(float(as_matrix(a).lower.diagonal().min()))
    x = a.shift(-s) / n
    taylor = taylor_by_blocks(x, order, "plain")
    taylor_and_tail = _plus_tail(taylor, x, order, run)
    factor = _exponential_of_shift(s / n, a.bits)
    lower, upper = factor * taylor, factor * taylor_and_tail
    _trace(0, lower, upper, run)
    for count in range(1, squarings + 1):
        lower, upper = lower @ lower, upper @ upper
        _trace(count, lower, upper, run)
    return outlined(lower).union(outlined(upper))


def _plus_tail(taylor: M, x: M, order: int, run: Run) -> M:
    """T̃_m(X). The tail is added, not spread around T_m, so that U keeps its relative accuracy."""
    sizes = x.magnitude()
    tail = geometric_tail(sizes, order, order, run.problem.paths)
    run.trace.record_truncation(float(tail.max()), float(sizes.sum(axis=1).max()))
    finite = np.isfinite(tail)
    return taylor + x.constant(np.where(finite, tail, 0)).grow(np.where(finite, 0, np.inf))


def _exponential_of_shift(shift: Fraction, bits: int) -> Disc:
    if abs(shift) > LARGEST_SHIFT:
        raise IvexpmError("The shift exp(s / 2^squarings) is out of range. Raise squarings.")
    return exp_disc(shift, None, bits)


def _trace(count: int, lower: M, upper: M, run: Run) -> None:
    """The explanation shows the latest scaling only."""
    if count == 0:
        run.trace.steps.clear()
    if run.trace.wants_steps:
        run.trace.record_squaring(count, outlined(lower).union(outlined(upper)))


def relative_error(x: Any) -> float:
    """The largest (U - L) / L over the entries that are in range."""
    low, high = x.ends()
    gap, box = (high - low).magnitude(), as_matrix(x)
    counted = (box.upper >= SMALLEST) & (gap > 0)
    errors = gap[counted] / np.maximum(box.lower[counted], 0)
    return float(np.nan_to_num(errors, nan=np.inf, posinf=np.inf).max(initial=0.0))


def first_squarings(a: Arithmetic) -> int:
    """A start that allows for the longest path, the spread of the diagonal, and the shift."""
    diagonal = a.ball().mid.diagonal()
    spread = float(np.ptp(diagonal / 2)) * 2  # halved first, so that it cannot overflow in NumPy
    for_shift = float(np.abs(diagonal).min()) / 256  # keeps s / n well within LARGEST_SHIFT
    return math.ceil(math.log2(min(a.shape[0] + max(spread, for_shift), 1e308))) + 1


def enclose_point(a: Any, run: Run, given_squarings: int | None) -> Any:
    """Raise the scaling until U and L agree to the tolerance, or rounding stops the progress."""
    order, tolerance = run.options["order"], run.options["tolerance"]
    k = first_squarings(a) if given_squarings is None else given_squarings
    best, error = None, math.inf
    for iteration in range(1, MAX_ITERATIONS + 1):
        x = lower_and_upper(a, order, k, run)
        best = x if best is None else best.intersection(x)
        previous, error = error, relative_error(best)
        run.options["squarings"] = k
        if error < tolerance or given_squarings is not None or previous <= error < math.inf:
            break
        # One more squaring divides a small error by 2^order.
        step = math.ceil(math.log2(error / tolerance) / order) if error < 1 else 2**iteration
        k = min(k + max(step, 1), MAX_SQUARINGS)
    worst = max(error, run.trace.report.get("relative_error", 0.0))
    run.trace.report.update(relative_error=worst, converged=worst < tolerance, iterations=iteration)
    return best


def _working_arithmetic(corner: Arithmetic) -> Arithmetic:
    """The rounding bound in doubles grows with n², which would miss the tolerance for large n."""
    if not isinstance(corner, Endpoints):
        return corner
    return finer(corner) if corner.shape[0] > 32 else corner.ball()


@method(
    "metzler",
    title="Metzler bounds",
    citation="Shao, Gao and Xue, Algorithm 4",
    options=(replace(ORDER, minimum=1, maximum=1000), SQUARINGS, TOLERANCE, *SETTING),
    position=90,
    start=lambda run: run.problem.time * box_of(run.problem.matrix),
)
def metzler(a: Any, run: Run) -> Arithmetic:
    """For no negative entry off the diagonal: a box's exact hull, and rates in any number."""
    linked = enclose_compartments(run.problem)
    if linked is None:
        return _between_corners(a, run)
    run.trace.notes.append("The links between entries are kept by the comparison equation.")
    if not is_metzler(as_matrix(a).lower):  # a rate that reaches 0, stored a rounding below it
        return linked
    x = _between_corners(a, run)
    x = x.intersection(x.like(linked))
    run.trace.record("comparison", x)
    return x


def _between_corners(a: Any, run: Run) -> Any:
    box = as_matrix(a)
    require_metzler(box.lower, 'Method "metzler"', "tA")
    refuse_where(np.isinf(box.rad), "tA overflows the doubles. Use a smaller t.")
    given_squarings = run.options.get("squarings")
    run.choose("order", max(13, a.bits // 5))
    run.choose("tolerance", min(max(1024 * a.shape[0] * 2.0 ** (1 - a.bits), 1e-300), 1.0))
    # exp is increasing on Metzler matrices, so the two corners of the box give the hull.
    low, high = a.ends()
    corners = [low, high] if (high - low).magnitude().any() else [low]
    corners = [_working_arithmetic(x) for x in corners]
    run.trace.arithmetic = corners[0].name
    found = [enclose_point(corner, run, given_squarings) for corner in corners]
    if not run.trace.report["converged"]:
        error = run.trace.report["relative_error"]
        run.trace.notes.append(
            f"The tolerance of {run.options['tolerance']:.2g} was not reached: the largest "
            f"relative error is {error:.2g}. The enclosure still holds."
        )
    x = found[0].union(found[-1])
    return x.intersection(x.like(Endpoints(np.zeros(x.shape), np.full(x.shape, np.inf))))
