"""One run of a method: its problem, and its options as they get resolved."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from ivexpm.arithmetic import directed
from ivexpm.arithmetic.base import Arithmetic, M
from ivexpm.arithmetic.rounding import float_up
from ivexpm.enclosures.options import USUAL_EFFORT
from ivexpm.enclosures.trace import Trace
from ivexpm.linalg.norms import Norm
from ivexpm.problem import Problem


@dataclass
class Run:
    problem: Problem
    options: dict[str, Any]
    trace: Trace = field(default_factory=Trace)
    symmetric: bool = False  # the set in work holds the transpose of each of its members
    keep_zeros: bool = False  # unlike the papers, add no remainder where no path leads
    is_brief: bool = False  # "auto" leaves long work to the search that called it
    drop_remainder: bool = False  # to measure the remainder's share: the result encloses nothing

    def choose(self, name: str, rule: Any) -> Any:
        """The option as the caller gave it, or else by its rule: a value or a function."""
        if name not in self.options:
            self.options[name] = rule() if callable(rule) else rule
        return self.options[name]

    @property
    def effort_factor(self) -> float:
        """How many times its usual work each step of "auto" may take."""
        return float(self.options.get("effort", USUAL_EFFORT) / USUAL_EFFORT)

    def add_remainder(self, x: M, bound: Decimal, norm: Norm) -> M:
        self.trace.record_truncation(float_up(bound), float_up(norm.value))
        if self.drop_remainder:  # not quite to zero: the rounding of this sum is not truncation
            bound = directed.UP.scaleb(min(bound, Decimal(1)), -x.bits)
        if self.keep_zeros and not self.problem.paths.all():
            return x.widen(
                bound, self.problem.paths * (1.0 if norm.weights is None else norm.weights)
            )
        return x.widen(bound, norm.weights)


def tolerance(a: Arithmetic, in_doubles: str = "1e-16") -> Decimal:
    """A paper's tolerance for doubles, carried over to the precision of `a`."""
    return directed.UP.multiply(Decimal(in_doubles), directed.UP.power(2, 53 - a.bits))
