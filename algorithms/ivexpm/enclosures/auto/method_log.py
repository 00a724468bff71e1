"""Which methods "auto" ran, kept for the explanation."""

from typing import Any

from ivexpm.enclosures.pipeline import enclose
from ivexpm.enclosures.run import Run
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.problem import Problem


class MethodLog:
    """Writes into the caller's run the name of each attempt, and the steps of the best one."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self._best_merit = (0, 0.0)

    def note(self, name: str) -> None:
        if name not in self.run.trace.used:
            self.run.trace.used.append(name)

    def attempt(self, problem: Problem, name: str, **options: Any) -> IntervalMatrix:
        """Run a registered method."""
        x, run = enclose(
            problem, name, options, tracing=self.run.trace.wants_steps, keep_zeros=True
        )
        self.note(name)
        return self.report(x, run)

    def report(self, x: IntervalMatrix, run: Run) -> IntervalMatrix:
        """Explain by the narrowest run on the largest block."""
        if (
            run.trace.wants_steps
            and (merit := (run.problem.size, -x.width_norm)) > self._best_merit
        ):
            self._best_merit = merit
            self.run.trace.adopt(run.trace)
        return x
