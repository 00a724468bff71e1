"""Prove that the outputs of a system stay within limits, or show how they leave them."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ivexpm.arithmetic.rounding import Array, quietly
from ivexpm.matrices.inner import InnerBound
from ivexpm.matrices.interval import IntervalMatrix, read_only
from ivexpm.matrices.printing import inward_text
from ivexpm.matrices.summary import Summarised, Summary, named_rows
from ivexpm.search.control import SearchControl
from ivexpm.systems import undecided
from ivexpm.systems.boxes import as_question, can_drift, output_count, plant_of, with_limits
from ivexpm.systems.drift.search import DriftSearch
from ivexpm.systems.question import SystemQuestion, output_names
from ivexpm.systems.tubes.limit_search import LimitSearch
from ivexpm.systems.tubes.superposition import bounds_by_superposition
from ivexpm.systems.tubes.targets import Limits
from ivexpm.systems.tubes.zero_margin import initial_span
from ivexpm.systems.witness import Witness, checked_witness


@dataclass(frozen=True)
class Verification(Summarised):
    """The result of `verify`, for the data as they are stored in doubles.

    It is true only if the verdict is "proved". Printed, it also says what was asked.

    Attributes
    ----------
    verdict : str
        "proved", "violated" or "undecided".
    witness : Witness or None
        If violated: a member, a start, an input signal and a time that leave the limits.
        Under drift it is a `SwitchingWitness`, whose member switches too.
    outer : IntervalMatrix, shape (outputs,)
        Holds the outputs over the whole span of time. It is only as tight as the verdict needed,
        so it may be unbounded: the search stops at the first violation.
    inner : InnerBound, shape (outputs,)
        What the outputs are proved to reach in that span.
    status : str
        "decided"; or why not: "timeout", "cancelled", "running" in a progress report, or "stalled"
        where more time would not help, as when an output comes back to touch its limit.
    question : SystemQuestion
        The system, start, inputs, times and limits that the verdict is about.
    reason : str
        If undecided: why, how near it came, and what would help. Otherwise empty.
    """

    verdict: Literal["proved", "violated", "undecided"]
    witness: Witness | None
    outer: IntervalMatrix
    inner: InnerBound
    status: str
    question: SystemQuestion | None = None
    reason: str = ""

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def _summary(self) -> Summary:
        verdict = self.verdict + (f" ({self.status})" if self.verdict == "undecided" else "")
        asked = self.question.sentences() if self.question else []
        columns = {
            "stays within": lambda k: str(self.outer[k]),
            "reaches": lambda k: inward_text(self.inner.lower.item(k), self.inner.upper.item(k)),
        }
        table = named_rows(output_names(self.question, len(self.outer)), columns)
        sentences = [self.reason, *asked] if self.reason else asked
        return Summary(f"Verification: {verdict}", sentences, notebook_table=table)


@quietly
def verify(
    S: Any,
    x0: Any,
    until: Any,
    limits: Any,
    inputs: Any = None,
    constant_inputs: bool = False,
    since: Any = 0,
    timeout: float = 10.0,
    *,
    drift: bool = False,
    progress: Callable[[Verification], object] | None = None,
    cancel: threading.Event | None = None,
) -> Verification:
    """Decide whether the outputs stay within `limits` at all times from `since` to `until`.

    It refines its own steps, and only as far as the margin needs.

    Parameters
    ----------
    S, x0, until, inputs, constant_inputs, drift
        As for `reach`.
    limits : IntervalMatrix, text or (lower, upper), shape (outputs,)
        The box that the outputs must stay in. An end may be infinite. One interval stands for all.
        Text may also name outputs, as in "y1 <= 2, |y2| <= 0.5"; the others are then free.
    since : number
        From 0 to `until`. The system always starts at time 0.
    timeout : float
        Seconds. A witness that was found in time is checked after that.
    progress : callable, optional
        Called with the result so far, about five times a second, and with the final one.
    cancel : threading.Event, optional
        Set it to stop early.

    Returns
    -------
    Verification

    Examples
    --------
    >>> import ivexpm
    >>> spring = ivexpm.System(ivexpm.parse("0 1; -k -0.2; k = 1 ± 10%"), B=[[0], [1]], C=[[1, 0]])
    >>> verify(spring, 0, until=60, limits=(-0.7, 0.7), inputs="0 ± 0.1").verdict
    'proved'
    >>> failure = verify(spring, 0, until=60, limits=(-0.6, 0.6), inputs="0 ± 0.1")
    >>> failure.verdict, failure.witness.side, list(failure.witness.parameters)
    ('violated', 'lower', ['k'])
    """
    control = SearchControl(timeout, progress, cancel)
    question = with_limits(as_question(S, x0, until, inputs, constant_inputs, drift), limits, since)
    box, outputs = question.limits, output_count(question)
    assert box is not None
    ceiling = np.array([-box.lower, box.upper])
    if can_drift(question):
        return _under_drift(question, Limits(ceiling, question.since), control)
    prepared = control.set_up(lambda: _prepared(question, ceiling))

    def outcome(status: str) -> Verification:
        names = output_names(question, outputs)
        result = _result(*prepared, status, names) if prepared else _without_bounds(outputs, status)
        return replace(result, question=question)

    return control.run(prepared[0].steps(), outcome) if prepared else control.give_up(outcome)


def _prepared(question: SystemQuestion, ceiling: Array) -> tuple[LimitSearch, Limits, Array]:
    """The search, its target, and bounds for the times that it leaves out."""
    plant, first, earlier = plant_of(question), question.since, np.full(ceiling.shape, -np.inf)
    known = bounds_by_superposition(plant, ceiling, first)
    if first == 0 and (proved := initial_span(plant, ceiling, known)):
        first, earlier = proved
    target = Limits(ceiling, first)
    search = LimitSearch(plant, target)
    (whole,) = search.pieces
    whole.bounds[:, 1] = np.minimum(whole.bounds[:, 1], known)
    return search, target, earlier


def _under_drift(
    question: SystemQuestion, target: Limits, control: SearchControl[Verification]
) -> Verification:
    search = control.set_up(lambda: DriftSearch(plant_of(question), 1, target))

    def outcome(status: str) -> Verification:
        if search is None:
            return replace(_without_bounds(output_count(question), status), question=question)
        bounds, found = search.bounds[:, 1], search.found[:, 1]
        outer = IntervalMatrix(0 - bounds[0], bounds[1])
        inner = InnerBound(read_only(0 - found[0]), read_only(found[1].copy()))
        if np.all(bounds <= target.ceiling):
            return Verification("proved", None, outer, inner, "decided", question)
        if witness := search.witness(target.ceiling):
            return Verification("violated", witness, outer, inner, "decided", question)
        gap = undecided.nearest_gap(
            output_names(question, len(outer)), found, target.ceiling, bounds
        )
        reason = undecided.reason_under_drift(gap, status)
        return Verification("undecided", None, outer, inner, status, question, reason)

    return control.run(search.steps(), outcome) if search else control.give_up(outcome)


def _without_bounds(outputs: int, status: str) -> Verification:
    high = np.full(outputs, np.inf)
    outer, inner = IntervalMatrix(-high, high), InnerBound(read_only(high), read_only(-high))
    reason = undecided.reason_in_set_up(status)
    return Verification("undecided", None, outer, inner, status, reason=reason)


def _result(
    search: LimitSearch, target: Limits, earlier: Array, status: str, names: Sequence[str]
) -> Verification:
    bounds, found = np.maximum(search.bounds()[:, 1], earlier), search.incumbents.found[:, 1]
    outer = IntervalMatrix(0 - bounds[0], bounds[1])
    inner = InnerBound(read_only(0 - found[0]), read_only(found[1].copy()))
    if np.all(bounds <= target.ceiling):
        return Verification("proved", None, outer, inner, "decided")
    if status not in ("running", "cancelled"):
        beyond = (found - target.ceiling) / search.incumbents.floor
        for side, output in sorted(np.argwhere(beyond > 0).tolist(), key=lambda k: -beyond[*k]):
            peak, limit = search.incumbents.peaks[side, output], target.ceiling[side, output]
            if witness := checked_witness(search.plant, peak, side, output, limit):
                return Verification("violated", witness, outer, inner, "decided")
    gap = undecided.nearest_gap(names, found, target.ceiling, bounds)
    reason = undecided.reason(gap, status, search)
    return Verification("undecided", None, outer, inner, status, reason=reason)
