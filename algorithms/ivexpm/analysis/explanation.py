"""An enclosure together with an account of how it came about."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ivexpm.analysis.digits import correct_digits
from ivexpm.analysis.hull import Hull, find_hull
from ivexpm.analysis.poor_results import poor_result_notes
from ivexpm.arithmetic.numbers.arguments import entry_index, instance_of
from ivexpm.arithmetic.rounding import quietly
from ivexpm.arithmetic.scalars import as_disc
from ivexpm.enclosures.pipeline import enclose
from ivexpm.enclosures.trace import Step
from ivexpm.errors import IvexpmError
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.short_text import about, at_least, at_most
from ivexpm.matrices.summary import Summarised, Summary, corners
from ivexpm.problem import Problem

SPLIT_TIMEOUT = 2.0
# A typed number that is no double is stored with a radius of up to this many last places.
STORAGE_ULPS = 4


@dataclass(frozen=True)
class WidthSplit(Summarised):
    """A width as the sum of four parts. `true_range` is proved; the others are estimates.

    Attributes
    ----------
    true_range, dependency, truncation, rounding : float
        The parts.
    total : float
        Their sum.
    """

    true_range: float  # reached by members, so no enclosure can do without it
    dependency: float  # dependency and wrapping: what the other three leave unexplained
    truncation: float  # how much narrower the result is without its remainder
    rounding: float  # the width of the same run without uncertainty and without a remainder
    total: float

    def _summary(self) -> Summary:
        table = [
            ["true range", f">= {at_least(self.true_range)}"],
            ["dependency", f"about {about(self.dependency)}"],
            ["truncation", f"about {about(self.truncation)}"],
            ["rounding", f"about {about(self.rounding)}"],
        ]
        return Summary(f"WidthSplit of about {about(self.total)}", table=table)


@dataclass(frozen=True)
class Explanation(Summarised):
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
        For `auto`, what it drew on. The other fields then describe the narrowest of those runs.
    notes : tuple of str
        Goals that the method missed, such as a tolerance; for `auto`, a width far beyond what
        members were seen to reach. The enclosure holds regardless.
    report : dict
        For `metzler`: "converged", "relative_error" and "iterations".
    correct_digits : int or inf
        The digits proved in the worst entry that is not zero by structure; inf if all are exact.
    split : WidthSplit
        The width as true range, dependency and wrapping, truncation, and rounding.
    """

    enclosure: IntervalMatrix
    method: str
    options: dict[str, Any]
    arithmetic: str
    truncation_bound: float
    scaled_norm: float
    steps: tuple[Step, ...]
    used: tuple[str, ...]
    notes: tuple[str, ...]
    report: dict[str, Any]
    _problem: Problem = field(repr=False)

    @cached_property
    def correct_digits(self) -> float:
        return correct_digits(self.enclosure, self._problem)

    @cached_property
    def split(self) -> WidthSplit:
        """The parts of ‖wid‖∞. The first use searches for the true range, for 2 s at most."""
        return self.split_by(find_hull(self._problem, timeout=SPLIT_TIMEOUT))

    @quietly
    def split_by(self, hull: Hull, entry: tuple[int, int] | None = None) -> WidthSplit:
        """The parts of ‖wid‖∞, or of one entry's width, given a hull of the same problem.

        Parameters
        ----------
        hull : Hull
        entry : tuple of int, optional
            The row and the column, from 0.

        Returns
        -------
        WidthSplit
        """
        shape = self.enclosure.shape
        if instance_of("hull", hull, Hull).outer.shape != shape:
            raise IvexpmError(f"The hull has shape {hull.outer.shape}, the enclosure {shape}.")
        entry = None if entry is None else entry_index(entry, shape)
        sets: list[Any] = [self.enclosure, hull.inner, *self._without_remainder]
        total, reached, untruncated, rounding = (
            x.width_norm if entry is None else float(x.width[entry]) for x in sets
        )
        excess = _less(total, reached)
        truncation = min(_less(total, untruncated), excess)
        rest = _less(excess, truncation)
        # Compared as widths, since the differences above have rounding errors of their own.
        rounding = rest if rounding >= untruncated else min(rounding, rest)
        dependency = _less(rest, rounding)
        return WidthSplit(reached, dependency, truncation, rounding, total)

    @cached_property
    def _without_remainder(self) -> list[IntervalMatrix]:
        """The same run with no remainder, on the input and on the input less its uncertainty."""

        def run(problem: Problem) -> IntervalMatrix:
            return enclose(problem, self.method, self.options, drop_remainder=True)[0]

        # "auto" keeps its remainders, so a second run would only take as long again.
        whole = self.enclosure if self.method == "auto" else run(self._problem)
        certain = _without_uncertainty(self._problem)
        return [whole, whole if certain is self._problem else run(certain)]

    def _summary(self) -> Summary:
        options = ", ".join(f"{name} = {value}" for name, value in self.options.items())
        sentences = [
            f"Options: {options or 'none'}. Arithmetic: {self.arithmetic}.",
            *([f"Used: {', '.join(self.used)}."] if self.used else []),
            *(f"Note: {note}" for note in self.notes),
        ]
        headline = f"Explanation of {self.method}: ‖wid‖∞ <= {at_most(self.enclosure.width_norm)}"
        return Summary(
            headline, sentences, corners(self.enclosure.shape, self.enclosure.entry_text)
        )


@quietly
def _without_uncertainty(problem: Problem) -> Problem:
    """Uncertain entries shrink to their midpoints. The width of a stored decimal is rounding."""
    box, time = problem.matrix, as_disc(problem.time)
    stored = box.rad / STORAGE_ULPS <= np.spacing(np.abs(box.mid))
    if stored.all() and not time.radius:
        return problem
    if box.is_complex:
        return Problem(IntervalMatrix.from_midrad(box.mid, box.rad * stored), time.real)
    lower, upper = (np.where(stored, end, box.mid) for end in (box.lower, box.upper))
    return Problem(IntervalMatrix(lower, upper), time.real)


def _less(width: float, part: float) -> float:
    """width - part, but never negative, and 0 if both are infinite."""
    return width - part if width > part else 0.0


def explain(A: Any, t: Any = 1.0, method: str = "auto", **options: Any) -> Explanation:
    """Enclose exp(tA) as `expm` does, and report the choices made and the width at each step.

    Parameters
    ----------
    A, t, method, **options
        As for `expm`, with one matrix and one `t`.

    Returns
    -------
    Explanation

    Examples
    --------
    >>> e = explain([[0, 1], [0, -3]], method="scaling-squaring")
    >>> e.options["order"], e.options["squarings"], len(e.steps)
    (9, 5, 6)
    """
    problem = Problem.of(A, t)
    enclosure, run = enclose(problem, method, options, tracing=True)
    return Explanation(
        enclosure,
        method,
        run.options,
        run.trace.arithmetic,
        run.trace.truncation_bound,
        run.trace.scaled_norm,
        tuple(run.trace.steps),
        tuple(run.trace.used),
        (*run.trace.notes, *poor_result_notes(method, enclosure, problem, run)),
        run.trace.report,
        problem,
    )
