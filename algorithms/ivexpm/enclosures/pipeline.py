"""From a caller's arguments to an enclosure: a formula, run in an arithmetic."""

from typing import Any

import numpy as np

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.extended.multiprecision import Multiprecision
from ivexpm.arithmetic.rounding import quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.registry import REGISTRY, Method, find_method
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.small_points import enclose_small, is_small
from ivexpm.enclosures.stacks import enclose_stack, is_stack
from ivexpm.enclosures.trace import Trace
from ivexpm.errors import IvexpmError
from ivexpm.interruption import checkpoint
from ivexpm.limits import MAX_PRECISE_SIZE
from ivexpm.linalg.transforms import Similarity, similarity
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.matrices.values import as_matrix, box_of, outlined
from ivexpm.problem import Problem


@quietly
def expm(
    A: Any, t: Any = 1.0, method: str = "auto", *, times: Any = None, **options: Any
) -> IntervalMatrix:
    """Enclose exp(tA) for every member A of the input, rounding included.

    Parameters
    ----------
    A : IntervalMatrix, ParametricMatrix or array_like, shape (n, n)
        Or a stack: shape (..., n, n), or a list of matrices of one size.
    t : number or interval
        A pair is an interval.
    method : str
        One of `ivexpm.methods()`.
    times : sequence, optional
        Several times in place of `t`, each a number or an interval.
    **options
        The method's options, such as `order`, `squarings`, `norm`, `square`, `transform` and
        `precision`. One that is left out, or None, follows the rule of the method's paper.

    Returns
    -------
    IntervalMatrix
        Of the shape of `A`, after a first axis for `times` if they are given.

    Raises
    ------
    IvexpmError
        For bad input, an unknown option, or a method that does not apply.

    References
    ----------
    Goldsztejn and Neumaier (2014), Frommer and Hashemi (2019), Oppenheimer and Michel (1988)
    and Shao, Gao and Xue (2014); see docs/bibliography.md.

    Examples
    --------
    >>> X = expm(IntervalMatrix([[0, 1], [0, -3]], [[0, 1], [0, -2]]), method="horner", order=16)
    >>> X.entry_text(0, 1, digits=4)
    '[-0.07057, 0.7352]'
    >>> expm([[0, 1], [-1, 0]], times=[0.1, 0.2, 0.5]).shape
    (3, 2, 2)
    """
    is_automatic = isinstance(method, str) and method == "auto" and not options
    if times is not None or is_stack(A):
        find_method(method).check(options)
        return enclose_stack(A, t, times, is_automatic, lambda p: enclose(p, method, options)[0])
    # "auto" would begin the same way. This spares a small matrix the cost of getting there.
    if is_automatic and _is_plain(A, t) and (x := enclose_small(A, float(t))):
        return as_matrix(x)
    return enclose(Problem.of(A, t), method, options)[0]


def _is_plain(A: Any, t: Any) -> bool:
    """Whether A is a small square array of doubles, and t is a double too."""
    if type(A) is not np.ndarray or A.dtype.char not in "dD" or not A.dtype.isnative:
        return False
    is_double = isinstance(t, float) or (type(t) is int and abs(t) <= 2**53)
    return is_double and A.ndim == 2 and A.shape[0] == A.shape[1] and is_small(A)


def methods() -> dict[str, str]:
    """The name and a description of each method that `expm` takes.

    Returns
    -------
    dict
        The descriptions by name.
    """
    return {name: method.description for name, method in REGISTRY.items()}


@quietly
def enclose(
    problem: Problem, name: str, options: dict[str, Any], tracing: bool = False, **modes: bool
) -> tuple[IntervalMatrix, Run]:
    """Run a method. With `tracing` its trace has the steps; `modes` are the switches of `Run`."""
    checkpoint()
    method = find_method(name)
    run = Run(problem, method.check(options), Trace(tracing), **modes)
    return run_method(method, run), run


def run_method(method: Method, run: Run) -> IntervalMatrix:
    """If this raises an error, `run` still holds the options that were resolved before it."""
    problem = run.problem
    if problem.size == 0:
        return IntervalMatrix(np.zeros((0, 0)))
    a = _start(method, run)
    # A set that holds the transpose of each member has a symmetric hull.
    symmetric = problem.is_closed_under_transposition and not run.drop_remainder
    if run.options.get("transform", "none") == "none":
        run.symmetric = symmetric
        x = method.formula(a, run)
    else:
        change = similarity(a, run.options["transform"])
        d = change.forward(a)
        run.problem = _transformed(problem, a, d, change)
        x = change.back(method.formula(d, run))
    run.trace.arithmetic = run.trace.arithmetic or x.name
    x = outlined(x)
    if symmetric:
        x = x.intersection(x.transposed())
    result = as_matrix(x)
    if not run.trace.steps:
        run.trace.record("result", box_of(result))
    return result


def _start(method: Method, run: Run) -> Arithmetic:
    """tA in the arithmetic that the method and its options call for."""
    problem = run.problem
    if "precision" not in run.options:
        return method.start(run) if method.start else problem.in_doubles()
    if problem.size > MAX_PRECISE_SIZE:
        raise IvexpmError(
            f"precision takes matrices up to {MAX_PRECISE_SIZE} rows, not {problem.size}."
        )
    return problem.time * Multiprecision.of(box_of(problem.matrix), run.options["precision"])


def _transformed(problem: Problem, a: Arithmetic, d: Arithmetic, change: Similarity) -> Problem:
    """The problem in the new basis, for the methods that look at its structure."""
    if not problem.family:
        return Problem.of(as_matrix(d), 1)
    parts = [box_of(problem.center), *map(Ball, problem.generators)]
    center, *generators = (as_matrix(change.forward(problem.time * a.like(part))) for part in parts)
    return Problem.of(ParametricMatrix(center, generators), 1)
