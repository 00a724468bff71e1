"""An enclosure together with an account of how it came about."""

from dataclasses import dataclass
from typing import Any

from ivexpm.arithmetic.matrix import IntervalMatrix
from ivexpm.enclosures.pipeline import enclose
from ivexpm.enclosures.problem import Problem
from ivexpm.enclosures.run import Step


@dataclass(frozen=True)
class Explanation:
    """The result of `explain`.

    Attributes
    ----------
    enclosure : IntervalMatrix
        What `expm` returns for the same arguments.
    method, options, arithmetic
        The method, its options as resolved, and the arithmetic that it ran in.
    truncation_bound, scaled_norm : float
        The remainder added before the squarings, and the norm of tA / 2^s that it came from.
    steps : tuple of Step
        The width of the approximant, then the width after each squaring.
    used : tuple of str
        For `auto`, what it drew on.
    """

    enclosure: IntervalMatrix
    method: str
    options: dict[str, Any]
    arithmetic: str
    truncation_bound: float
    scaled_norm: float
    steps: tuple[Step, ...]
    used: tuple[str, ...]


def explain(A: Any, t: Any = 1.0, method: str = "auto", **options: Any) -> Explanation:
    """Enclose exp(tA) as `expm` does, and report the choices made and the width at each step.

    >>> e = explain([[0, 1], [0, -3]], method="scaling-squaring")
    >>> e.options["order"], e.options["squarings"], len(e.steps)
    (9, 5, 6)
    """
    enclosure, run = enclose(Problem.of(A, t), method, options, tracing=True)
    return Explanation(
        enclosure,
        method,
        run.options,
        run.arithmetic,
        run.truncation_bound,
        run.scaled_norm,
        tuple(run.steps),
        tuple(run.used),
    )
