"""Enclosures of all solutions of x' = A x, at the time steps and between them."""

import functools
import itertools
import math
import operator
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from ivexpm.arithmetic.numbers.arguments import callback, flag, real_number
from ivexpm.arithmetic.rounding import Array, quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.compartments.tube import compartment_tube
from ivexpm.enclosures.energy.enclosure import energy_tube
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.options import Option
from ivexpm.enclosures.piecewise.variables import FEW
from ivexpm.enclosures.pipeline import enclose
from ivexpm.errors import IvexpmError
from ivexpm.interruption import checkpoint, time_limit
from ivexpm.limits import MAX_STATE_ENTRIES, MAX_STEPS, whole_number
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.short_text import about
from ivexpm.matrices.summary import Summarised, Summary, named_rows
from ivexpm.matrices.values import as_matrix, ball_of, box_of, in_doubles
from ivexpm.problem import Problem
from ivexpm.systems.simulation.arguments import matrices_of, problems_of, start_of, time_grid
from ivexpm.systems.simulation.between import along_chords, interleaved
from ivexpm.systems.simulation.drift import drift_step, drift_tube
from ivexpm.systems.simulation.norm_bounds import envelope, is_stable_under_drift
from ivexpm.systems.simulation.polynomial_tube import by_polynomials
from ivexpm.systems.simulation.products import (
    Contraction,
    Termwise,
    apply_factors,
    partial_products,
)
from ivexpm.systems.simulation.sensitivity import to_first_order
from ivexpm.systems.stability import is_proved_stable

PRODUCT = Option(
    "product",
    "Product",
    "How the steps are multiplied together.",
    "choice",
    ("auto", "pairwise", "accumulated", "marching", "direct", "termwise"),
)
STABILITY_ROUNDS = 60

Report = Callable[[int], object]


@dataclass(frozen=True)
class Simulation(Summarised):
    """The result of `simulate`.

    Attributes
    ----------
    times : ndarray, shape (steps + 1,)
    states : IntervalMatrix, shape (steps + 1, n)
        Row k holds every solution at time k * step.
    between : IntervalMatrix, shape (steps, n)
        Row k holds every solution at all times from k * step to (k + 1) * step.
    contraction, contraction_steps : float, int
        The least bound that the product ("pairwise" for "auto") found on the ∞-norm of a transition
        matrix, and over how many steps.
    """

    times: Array
    states: IntervalMatrix
    between: IntervalMatrix
    contraction: float
    contraction_steps: int
    _run: ClassVar["_Run | None"] = None  # no field: only `simulate` sets it, on its own result

    @property
    def stable(self) -> bool:
        """True proves that every solution tends to 0, with `drift` under any drift.

        False proves nothing. For a sequence of matrices, the claim is about that sequence repeated
        for ever. The proof need not rest on `contraction`, which may be above 1.
        """
        return self._run.is_stable if self._run else self.contraction < 1

    def _summary(self) -> Summary:
        steps, states = len(self.states) - 1, self.states
        columns = {
            "starts within": lambda k: states.entry_text(0, k),
            "ends within": lambda k: states.entry_text(steps, k),
        }
        table = named_rows([f"x{k + 1}" for k in range(states.shape[1])], columns)
        return Summary(f"Simulation: {steps} steps, to t ≈ {about(self.times[-1], 6)}", table=table)


@quietly
def simulate(
    A: Any,
    x0: Any,
    step: Any = None,
    steps: int | None = None,
    *,
    until: Any = None,
    product: str = "auto",
    method: str = "auto",
    drift: bool = False,
    progress: Callable[[int, int], object] | None = None,
    timeout: float = math.inf,
    cancel: threading.Event | None = None,
    **options: Any,
) -> Simulation:
    """Enclose the solutions of x' = A x for every member A and every start in `x0`.

    Parameters
    ----------
    A : matrix as for `expm`, a sequence of them, a System, or what `System` takes
        A member is unknown but constant. In a sequence, matrix k holds during step k; four square
        matrices of one size are a sequence. Of a system only A counts, with a warning if it has B,
        C or D: the result holds the states for inputs 0. `reach` bounds outputs under inputs.
    x0 : IntervalMatrix, array_like or text, shape (n,)
        One number or interval stands for all states.
    step : positive number
        By default 0.1, or until / steps.
    steps : int
        By default 100, or the length of the sequence. A shorter sequence is repeated.
    until : positive number, optional
        The last time. With `step`, it must be a whole number of steps up to rounding, and the step
        is then exactly until / steps.
    product : str
        "auto" follows how the state depends on the uncertainties, and hardly wraps. For a sequence,
        or with a `method` or its options, it is "pairwise". The others are for teaching; see
        Goldsztejn and Neumaier, (6.3) to (6.7). "termwise" multiplies the state by each term of
        the series, "marching" by one step at a time, "accumulated" multiplies the matrices first,
        and "pairwise" does so in a balanced tree (Gambill and Skeel). "direct" encloses exp(tA)
        anew at each time, for one matrix only.
    method, **options
        As for `expm`.
    drift : bool
        Let A(t) be any member at any moment, however fast it changes.
    progress : callable, optional
        Called with the steps done and their total. An exception from it ends the run.
    timeout : float
        Seconds. There is no partial result, so `Interrupted` is raised after them.
    cancel : threading.Event, optional
        Set it to stop early, in the same way.

    Returns
    -------
    Simulation
        The times, and the tube that holds every solution.

    Examples
    --------
    >>> run = simulate([[0, 1], [-1, -0.5]], [1, 0], step=0.5, steps=20)
    >>> run.states.entry_text(20, 0, digits=4), run.stable
    ('[-0.08478, -0.08477]', True)
    """
    product, progress = PRODUCT.check(product), callback("progress", progress, 2)
    with time_limit(real_number("timeout", timeout), cancel):
        checkpoint()
        matrices = matrices_of(A)
        length, steps = time_grid(step, steps, until, len(matrices))
        problems = problems_of(matrices, length)
        n = problems[0].size
        whole_number("steps", steps, 1, min(MAX_STEPS, MAX_STATE_ENTRIES // n))
        product = _chosen_product(product, method, options, flag("drift", drift), len(problems))
        # Even a matrix that is only as wide as its rounding may drift, unless it is a point.
        drift = bool(drift) and not all(problem.is_point for problem in problems)
        run = _Run(problems, start_of(x0, n), steps, product, method, options, drift)
        states, between = run.tube(_Counter(progress, steps))
    times = float(length) * np.arange(steps + 1)
    if until is not None:
        times[-1] = float(length * steps)
    result = Simulation(times, states, between, run.contraction.norm, run.contraction.steps)
    object.__setattr__(result, "_run", run)
    return result


def _chosen_product(
    product: str, method: object, options: dict[str, Any], drift: bool, period: int
) -> str:
    has_method = bool(options) or not _is_auto(method)
    if product == "direct" and period > 1:
        raise IvexpmError('product="direct" needs one matrix. Use "pairwise" for a sequence.')
    if has_method and (drift or product == "termwise"):
        what = "drift" if drift else 'product="termwise"'
        raise IvexpmError(f"{what} encloses the steps in its own way, so it takes no method.")
    if drift and product == "termwise":
        raise IvexpmError('product="termwise" needs a constant matrix. Use another with drift.')
    return "pairwise" if product == "auto" and (has_method or period > 1) else product


def _is_auto(method: object) -> bool:
    return isinstance(method, str) and method == "auto"


class _Counter:
    """Passes on progress only when it has grown."""

    def __init__(self, progress: Callable[..., object] | None, steps: int) -> None:
        self.progress, self.steps, self.done = progress, steps, 0

    def __call__(self, done: int) -> None:
        if self.progress and done > self.done:
            self.done = done
            self.progress(done, self.steps)


@dataclass
class _Run:
    """The checked arguments. What is known of stability is worked out when it is asked for."""

    problems: list[Problem]
    start: IntervalMatrix
    steps: int
    product: str
    method: str
    options: dict[str, Any]
    drift: bool
    contraction: Contraction = field(init=False)  # from `by_product`, which every way calls

    @functools.cached_property
    @quietly
    def is_stable(self) -> bool:
        if self.contraction.is_proved or self.product != "auto":
            return self.contraction.is_proved
        if self.drift:
            return is_stable_under_drift(self.problems[0])
        return is_proved_stable(self.problems[0], STABILITY_ROUNDS)

    @functools.cached_property
    def _drift_steps(self) -> list[tuple[IntervalMatrix, IntervalMatrix]]:
        return [drift_step(problem) for problem in self.problems[: self.steps]]

    def _exponential(self, problem: Problem) -> IntervalMatrix:
        return in_doubles(enclose(problem, self.method, self.options)[0])

    def _factors(self) -> Iterator[IntervalMatrix] | Iterator[Termwise]:
        problems, steps = self.problems[: self.steps], self.steps
        if self.product == "termwise":
            return itertools.islice(itertools.cycle(map(Termwise, problems)), steps)
        if self.product == "direct":
            return self._from_the_start()
        if self.drift:
            matrices = [end for end, _ in self._drift_steps]
        else:
            matrices = [self._exponential(problem) for problem in problems]
        if self.product == "marching":
            return itertools.islice(itertools.cycle(matrices), steps)
        return partial_products(matrices, steps, self.product, is_constant=not self.drift)

    def _from_the_start(self) -> Iterator[IntervalMatrix]:
        problem, counts = self.problems[0], range(1, self.steps + 1)
        length = problem.time
        assert isinstance(length, Fraction)
        if self.drift:
            tube = drift_tube(problem, Ball(np.eye(problem.size)), self.steps)[0]
            return (as_matrix(tube[k]) for k in counts)
        return (self._exponential(replace(problem, time=k * length)) for k in counts)

    def tube(self, report: Report) -> tuple[IntervalMatrix, IntervalMatrix]:
        """The states at the steps, and between them."""
        if self.drift:
            states, between = self.drifting(report)
        elif self.product == "auto" and Members(self.problems[0]).count:
            states, between = self.tightly(report)
        else:
            states = self.by_product(report)
            between = along_chords(self.problems, states)
        report(self.steps)
        return states, between

    def by_product(self, report: Report) -> IntervalMatrix:
        marching = self.product in ("marching", "termwise")
        states, self.contraction = apply_factors(
            self._factors(), self.start, len(self.problems), marching, report
        )
        return states

    def tightly(self, report: Report) -> tuple[IntervalMatrix, IntervalMatrix]:
        """The ways that follow the uncertainties, never wider than the pairwise product."""
        problem, steps = self.problems[0], self.steps

        def within_half(first: int) -> Report:
            return lambda done: report((first * steps + done) // 2)

        # With more than a few variables polynomials are slow, and a narrow box does not need them.
        is_slow = Members(problem).count > FEW or problem.matrix.is_complex
        linear = to_first_order(problem, self.start, steps, within_half(0)) if is_slow else None
        tube = None
        if not (linear and linear.is_tight):
            tube = by_polynomials(problem, self.start, steps, within_half(is_slow))
        if not (is_slow or (tube and tube.is_tight)):
            linear = to_first_order(problem, self.start, steps, within_half(1))
        known = [way.states for way in (linear, tube) if way]
        states = functools.reduce(operator.and_, known, self.by_product(report))
        is_tight = any(way and way.is_tight for way in (linear, tube))
        rates = None if is_tight else self._by_comparison()
        states = states & rates[0] if rates else states
        sizes = box_of(self.start).magnitude()
        energy = None if is_tight else energy_tube(problem, sizes, steps, states[-1])
        states = states & _around_zero(energy[0], states) if energy else states
        between = along_chords(self.problems, states)
        between = between & rates[1] if rates else between
        between = between & _around_zero(energy[1], states) if energy else between
        return states, between & tube.between if tube else between

    def _by_comparison(self) -> tuple[IntervalMatrix, IntervalMatrix] | None:
        """For rates and compartments, the states at the steps and between them."""
        problem, start = self.problems[0], box_of(self.start)
        if isinstance(start, Ball):
            return None
        found = compartment_tube(problem, start, self.steps, np.arange(problem.size), self.drift)
        return found and (as_matrix(found[0]), as_matrix(found[1]))

    def drifting(self, report: Report) -> tuple[IntervalMatrix, IntervalMatrix]:
        states, period = self.by_product(report), len(self.problems)
        within = None
        if self.product == "auto":
            problem, start = self.problems[0], ball_of(self.start)
            at_steps, between = drift_tube(problem, start[:, None], self.steps)
            sizes, peaks = envelope(problem, box_of(self.start).magnitude(), self.steps)
            states &= as_matrix(at_steps[..., 0]) & _around_zero(sizes, states)
            within = as_matrix(between[..., 0]) & _around_zero(peaks, states)
            if rates := self._by_comparison():
                states, within = states & rates[0], within & rates[1]
        tubes = [
            states[phase:-1:period] @ throughout.T
            for phase, (_, throughout) in enumerate(self._drift_steps)
        ]
        return states, interleaved(tubes) if within is None else within & tubes[0]


def _around_zero(radii: Array, like: IntervalMatrix) -> IntervalMatrix:
    return as_matrix(Ball(np.zeros(radii.shape, like.mid.dtype), radii))
