"""From a caller's arguments to an enclosure: a formula, run in an arithmetic."""

from typing import Any

import numpy as np

from ivexpm.arithmetic.matrix import IntervalMatrix
from ivexpm.arithmetic.rounding import quietly
from ivexpm.enclosures.problem import Problem
from ivexpm.enclosures.registry import REGISTRY, find_method
from ivexpm.enclosures.run import Run


def expm(A: Any, t: Any = 1.0, method: str = "auto", **options: Any) -> IntervalMatrix:
    """Enclose exp(tA) for every member A of the input, rounding included.

    Parameters
    ----------
    A : IntervalMatrix, ParametricMatrix or array_like, shape (n, n)
    t : number
    method : str
        One of `ivexpm.methods()`.
    **options
        The method's options, such as `order`, `squarings`, `norm` and `square`. One that is
        left out, or None, follows the rule of the method's paper.

    Raises
    ------
    IvexpmError
        For bad input, an unknown option, or a method that does not apply.

    Examples
    --------
    >>> X = expm(IntervalMatrix([[0, 1], [0, -3]], [[0, 1], [0, -2]]), method="horner", order=16)
    >>> X.entry_text(0, 1, digits=4)
    '[-0.07057, 0.7352]'
    """
    return enclose(Problem.of(A, t), method, options)[0]


def methods() -> dict[str, str]:
    """The name and a description of each method that `expm` takes."""
    return {name: method.description for name, method in REGISTRY.items()}


@quietly
def enclose(
    problem: Problem, name: str, options: dict[str, Any], **modes: Any
) -> tuple[IntervalMatrix, Run]:
    """Run a method; `modes` are the switches of `Run`."""
    method = find_method(name)
    run = Run(problem, method.check(options), **modes)
    if problem.size == 0:
        return IntervalMatrix(np.zeros((0, 0))), run
    x = method.formula(method.start(run) if method.start else problem.in_doubles(), run)
    run.arithmetic = run.arithmetic or x.name
    return IntervalMatrix._of(x), run
