"""Inner and outer bounds on the outputs of a system over time."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ivexpm.arithmetic.numbers.arguments import real_number
from ivexpm.arithmetic.rounding import Array, quietly
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.limits import MAX_STATE_ENTRIES, MAX_STEPS, whole_number
from ivexpm.matrices.inner import InnerBound
from ivexpm.matrices.interval import IntervalMatrix, read_only
from ivexpm.matrices.printing import interval_text, inward_text
from ivexpm.matrices.summary import Summarised, Summary, named_rows
from ivexpm.matrices.values import as_matrix
from ivexpm.search.control import SearchControl
from ivexpm.systems.boxes import as_question, can_drift, output_count, plant_of
from ivexpm.systems.drift.search import DriftSearch
from ivexpm.systems.question import SystemQuestion, output_names
from ivexpm.systems.tubes.comparison_bounds import first_bounds
from ivexpm.systems.tubes.incumbents import Incumbents
from ivexpm.systems.tubes.search import TubeSearch
from ivexpm.systems.tubes.targets import Closeness
from ivexpm.systems.tubes.tuning import MIN_RTOL


@dataclass(frozen=True)
class PeakBounds(Summarised):
    """The extremes of each output over the whole horizon, for all members, starts and inputs.

    Attributes
    ----------
    outer : IntervalMatrix, shape (outputs,)
        Holds the outputs at all times.
    inner : InnerBound, shape (outputs,)
        What they are proved to reach at some time.
    names : tuple of str
        Of the outputs.
    """

    outer: IntervalMatrix
    inner: InnerBound
    names: tuple[str, ...]

    @property
    def lowest(self) -> IntervalMatrix:
        """Holds the least value that each output can take."""
        return as_matrix(Endpoints(self.outer.lower, self.inner.lower))

    @property
    def highest(self) -> IntervalMatrix:
        """Holds the greatest value that each output can take."""
        return as_matrix(Endpoints(self.inner.upper, self.outer.upper))

    @property
    def magnitude(self) -> IntervalMatrix:
        """Holds the greatest absolute value that each output can take."""
        reached = np.maximum(np.maximum(-self.inner.lower, self.inner.upper), 0) + 0.0
        return as_matrix(Endpoints(reached, np.maximum(-self.outer.lower, self.outer.upper) + 0.0))

    def _summary(self) -> Summary:
        columns: dict[str, Callable[[int], str]] = {
            name: partial(_entry_text, getattr(self, name))
            for name in ("lowest", "highest", "magnitude")
        }
        return Summary("Peaks over the whole horizon", table=named_rows(self.names, columns))


def _entry_text(box: IntervalMatrix, k: int) -> str:
    return interval_text(box.lower[k], box.upper[k], 6)


@dataclass(frozen=True)
class Reach(Summarised):
    """inner ⊆ what the outputs can reach ⊆ outer, for the data as they are stored in doubles.

    Attributes
    ----------
    times : ndarray, shape (steps + 1,)
        The exact times are k * until / steps.
    outer : IntervalMatrix, shape (steps + 1, outputs)
        Row k holds the outputs at time k, for all members, starts and inputs. It is unbounded where
        the search was stopped before it got there.
    inner : InnerBound, shape (steps + 1, outputs)
        At time k, each output is proved to get down to `lower` and up to `upper`.
    between, inner_between : shape (steps, outputs)
        The same over all times from k to k + 1.
    status : str
        "converged", "timeout", "cancelled", "running" in a progress report, or "stalled" where
        more time would not help.
    settled : float
        The share of the bounds that are within `rtol`.
    question : SystemQuestion
        The system, start, inputs and times that the bounds are about.
    """

    times: Array
    outer: IntervalMatrix
    inner: InnerBound
    between: IntervalMatrix
    inner_between: InnerBound
    status: str
    settled: float
    question: SystemQuestion | None = None

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def peak(self) -> PeakBounds:
        """The worst values over the whole horizon, each as one interval."""
        outer, inner = self.between, self.inner_between
        lowest = np.minimum(inner.lower.min(axis=0), self.inner.lower.min(axis=0))
        highest = np.maximum(inner.upper.max(axis=0), self.inner.upper.max(axis=0))
        return PeakBounds(
            as_matrix(Endpoints(outer.lower.min(axis=0), outer.upper.max(axis=0))),
            InnerBound(read_only(lowest), read_only(highest)),
            tuple(output_names(self.question, len(lowest))),
        )

    def _summary(self) -> Summary:
        peak = self.peak
        columns = {
            "stays within": lambda k: _entry_text(peak.outer, k),
            "reaches": lambda k: inward_text(peak.inner.lower.item(k), peak.inner.upper.item(k)),
            "peak size": lambda k: _entry_text(peak.magnitude, k),
            "ends within": lambda k: self.outer.entry_text(len(self.between), k),
        }
        table = named_rows(output_names(self.question, len(peak.outer)), columns)
        asked = self.question.sentences() if self.question else []
        return Summary(f"Reach: {self.status}, {len(self.between)} steps", asked, table)


@quietly
def reach(
    S: Any,
    x0: Any,
    until: Any,
    inputs: Any = None,
    constant_inputs: bool = False,
    steps: int = 200,
    rtol: float = 1e-2,
    timeout: float = 10.0,
    *,
    drift: bool = False,
    progress: Callable[[Reach], object] | None = None,
    cancel: threading.Event | None = None,
) -> Reach:
    """Bound the outputs of x' = Ax + Bu, y = Cx + Du from inside and from outside.

    The parameters are unknown, but keep one value for all time unless they `drift`. The result is
    valid whenever the search stops.

    Parameters
    ----------
    S : System, or what `System` takes: a matrix A, text, a tuple or a model
    x0 : IntervalMatrix, array_like or text, shape (states,)
        The box of the starts. One number or interval stands for all states.
    until : positive number
    inputs : IntervalMatrix, array_like or text, shape (inputs,), optional
        The box of the inputs, by default 0. "0 ± 0.1" is that interval for each. A pair of
        numbers is an interval for one input, but a point for two, which gives a warning.
    constant_inputs : bool
        Whether an input keeps one value. Otherwise it may jump about in its box at any time.
    steps : int
        How many equal steps to report. Finer ones are taken as needed.
    rtol : float
        Stop when the two bounds differ by this share of the width at each step, and of the output's
        whole range in between; or by 1e-9 of the largest size that the output's terms reach.
    timeout : float
        Seconds.
    drift : bool
        Let every uncertain parameter and entry of A, B, C and D change at any time, however fast.
        The two bounds may then stay apart, with the status "stalled".
    progress : callable, optional
        Called with the result so far, about five times a second, and with the final one.
    cancel : threading.Event, optional
        Set it to stop early.

    Returns
    -------
    Reach

    Examples
    --------
    >>> import ivexpm
    >>> spring = ivexpm.System(ivexpm.parse("0 1; -k -0.2; k = 1 ± 10%"), B=[[0], [1]], C=[[1, 0]])
    >>> tube = reach(spring, [1, 0], until=30, inputs="0 ± 0.1")
    >>> tube.converged, tube.outer.entry_text(-1, 0, digits=2)
    (True, '[-0.7, 0.64]')
    """
    control = SearchControl(timeout, progress, cancel)
    question = as_question(S, x0, until, inputs, constant_inputs, drift)
    outputs = output_count(question)
    steps = whole_number("steps", steps, 1, min(MAX_STEPS, MAX_STATE_ENTRIES // 4 // outputs))
    target = Closeness(max(real_number("rtol", rtol), MIN_RTOL))
    nothing = Incumbents(steps, outputs).found
    known = -nothing

    def prepared() -> TubeSearch | DriftSearch:
        plant = plant_of(question)
        if can_drift(question):
            return DriftSearch(plant, steps, target)
        known[:] = first_bounds(plant)  # kept even if the rest of the set-up is stopped
        search = TubeSearch(plant, steps, target)
        (whole,) = search.pieces
        whole.bounds = np.fmin(whole.bounds, known)
        return search

    search = control.set_up(prepared)
    if search is None:
        horizon = question.until
        assert horizon is not None
        return control.give_up(lambda why: _reach(horizon, known, nothing, why, 0.0, question))
    return control.run(search.steps(), lambda status: result_of(search, status, question))


def result_of(
    search: TubeSearch | DriftSearch, status: str, question: SystemQuestion | None = None
) -> Reach:
    if isinstance(search, DriftSearch):
        settled = 1 - float(search.is_open.mean())
        return _reach(search.plant.until, search.bounds, search.found, status, settled, question)
    bounds = search.bounds()
    settled = 1 - float(search.is_open(bounds).mean())
    return _reach(search.plant.until, bounds, search.incumbents.found, status, settled, question)


def _reach(
    until: Fraction,
    bounds: Array,
    found: Array,
    status: str,
    settled: float,
    question: SystemQuestion | None,
) -> Reach:
    outer = as_matrix(Endpoints(0 - bounds[0], bounds[1]))
    lower, upper = read_only(0 - found[0]), read_only(found[1].copy())
    return Reach(
        np.linspace(0, float(until), len(lower[::2])),
        outer[::2],
        InnerBound(lower[::2], upper[::2]),
        outer[1::2],
        InnerBound(lower[1::2], upper[1::2]),
        "converged" if settled == 1 else status,
        settled,
        question,
    )
