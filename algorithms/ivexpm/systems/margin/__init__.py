"""By what factor all tolerances can grow before a system is unstable or breaks its limits."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any, Literal

from ivexpm.arithmetic.numbers.arguments import callback, flag, real_number
from ivexpm.arithmetic.rounding import quietly
from ivexpm.errors import IvexpmError
from ivexpm.matrices.assembly import Matrix
from ivexpm.matrices.printing import decimal_text
from ivexpm.matrices.summary import Summarised, Summary
from ivexpm.search import clock
from ivexpm.search.control import REPORT_SECONDS, SearchControl
from ivexpm.systems.boxes import as_question, stability_question, with_limits
from ivexpm.systems.drift.periodic import UnstableSwitching
from ivexpm.systems.drift.witness import SwitchingWitness
from ivexpm.systems.margin.search import MarginSearch
from ivexpm.systems.margin.tolerances import Tolerances
from ivexpm.systems.margin.tuning import MAX_RTOL, MIN_RTOL
from ivexpm.systems.question import SystemQuestion
from ivexpm.systems.stability import Stability, stability
from ivexpm.systems.stability.unstable import UnstableMember
from ivexpm.systems.system import System, listed
from ivexpm.systems.verify import Verification, verify
from ivexpm.systems.witness import Witness

OBSTACLES = {
    "timeout": "The time ran out before the bounds met.",
    "cancelled": "The search was cancelled before the bounds met.",
    "running": "The search goes on.",
    "stalled": "More time would not help: no proof and no failing member settles the rest.",
    "marginal": "Even the midpoints are too near to failing to prove either verdict.",
}


@dataclass(frozen=True)
class Margin(Summarised):
    """The result of `margin`, for the data as they are stored in doubles.

    It is true only if the tolerances as given are proved safe: if `lower` is at least 1.

    Attributes
    ----------
    lower : float
        With all tolerances this many times as wide, or less, every member is proved safe.
        0 proves nothing. It is infinite for a safe system without tolerances.
    upper : float
        With all tolerances this many times as wide, the system is proved to fail. It is 0 if the
        midpoints fail, and infinite if no failure was found.
    cause : str or None
        How it fails at `upper`: "unstable", "violated", or "undefined" if a formula stops being
        defined first, as when a mass reaches 0.
    witness : UnstableMember, UnstableSwitching, Witness or None
        The member that is unstable or violates a limit, as from `stability` or `verify`.
    parameters : dict
        The named parameters' values at the failure, to the nearest doubles. Those that drift are
        in the witness's `drifting` instead.
    status : str
        "converged" if the bounds are within `rtol`; "unbounded" if all is safe until a tolerance
        is a million times its midpoint; "marginal" if the midpoints can be decided neither way;
        or "timeout", "cancelled", "running" or "stalled", as for `verify`.
    question : SystemQuestion
        With the tolerances as given, which are those of the factor 1.
    """

    lower: float
    upper: float
    cause: Literal["unstable", "violated", "undefined"] | None
    witness: UnstableMember | UnstableSwitching | Witness | None
    parameters: dict[str, float]
    status: str
    question: SystemQuestion

    def __bool__(self) -> bool:
        return self.lower >= 1

    @property
    def reason(self) -> str:
        """What was proved, in a few sentences."""
        safe = "stable" if self.question.limits is None else "within its limits"
        safe += " under any drift" * self.question.drift
        if math.isinf(self.lower):
            return f"There is no tolerance to grow, and the system is {safe}."
        lower, upper = self._texts()
        sentences = [f"Every member is {safe} with tolerances up to {lower} times as wide."]
        sentences = sentences if self.lower else []
        if self.upper == 0:
            sentences.append(f"Even without tolerances, {self._failure()}.")
        elif self.cause:
            sentences.append(f"At {upper} times the tolerances, {self._failure()}.")
        else:
            sentences.append("No member that fails was found.")
        return " ".join([*sentences, OBSTACLES.get(self.status, "")]).strip()

    def _texts(self) -> tuple[str, str]:
        gap = 1 - self.lower / self.upper if self.lower < self.upper else 1
        digits = max(4, 2 - math.floor(math.log10(gap or 1)))
        lower = decimal_text(self.lower, digits, ROUND_FLOOR)
        return lower, decimal_text(self.upper, digits, ROUND_CEILING)

    def _failure(self) -> str:
        values = listed([f"{name} = {value:.6g}" for name, value in self.parameters.items()])
        if self.witness is None:
            return f"a formula stops being defined on the way to {values}"
        member = f"the member with {values}" if self.parameters else "a member"
        member = member if self.parameters or self.upper else "the system"
        if isinstance(self.witness, UnstableSwitching | SwitchingWitness):
            member = "a member that drifts"
        if not isinstance(self.witness, Witness):
            return f"{member} is unstable"
        assert isinstance(self.question.model, System)
        output = self.question.model.outputs[self.witness.output]
        return f"{member} takes {output} past its {self.witness.side} limit"

    def _summary(self) -> Summary:
        lower, upper = self._texts()
        bounds = (
            f"at least {lower}" if self.lower < self.upper == math.inf else f"[{lower}, {upper}]"
        )
        status = "" if self.status == "converged" else f" ({self.status})"
        headline = f"Margin: {lower if self.lower == self.upper else bounds}{status}"
        return Summary(headline, [self.reason, *self.question.sentences()])


@quietly
def margin(
    S: Any,
    x0: Any = None,
    until: Any = None,
    limits: Any = None,
    inputs: Any = None,
    constant_inputs: bool = False,
    since: Any = 0,
    rtol: float = 1e-2,
    timeout: float = 10.0,
    *,
    drift: bool = False,
    progress: Callable[[Margin], object] | None = None,
    cancel: threading.Event | None = None,
) -> Margin:
    """Bound the factor by which all tolerances can grow before the system fails.

    Parameters and interval entries of A, B, C and D grow about their midpoints. The start, the
    inputs and the limits stay as they are. To fail is to be unstable or, with `limits`, to leave
    them.

    Parameters
    ----------
    S
        As for `stability`.
    x0, until, limits, inputs, constant_inputs, since : optional
        As for `verify`. The first three go together.
    rtol : float
        It stops once `lower` is within this share of `upper`.
    timeout : float
        Seconds.
    drift : bool
        As for `verify` and `stability`. The bounds then often stay further apart.
    progress : callable, optional
        Called with the result so far, about five times a second, and with the final one.
    cancel : threading.Event, optional
        Set it to stop early.

    Returns
    -------
    Margin

    Examples
    --------
    By Routh's criterion this loop is stable while K < 8, which is 3 tolerances above 5:

    >>> loop = "0 1 0; 0 0 1; -1-K -3 -3; K = 5 ± 1"
    >>> M = margin(loop)
    >>> 2.97 <= M.lower < 3 < M.upper <= 3.01, round(M.witness.parameters["K"], 2)
    (True, 8.0)
    """
    control = SearchControl(timeout, progress, cancel)
    deadline = clock.now() + real_number("timeout", timeout)
    rtol = max(real_number("rtol", rtol, most=MAX_RTOL), MIN_RTOL)
    question = _question(S, x0, until, limits, inputs, constant_inputs, since)
    question = replace(question, drift=flag("drift", drift))
    report, reported = callback("progress", progress, 1), clock.now()

    def meanwhile(_: object) -> None:
        nonlocal reported
        if report and clock.now() - reported >= REPORT_SECONDS:
            report(outcome("running"))
            reported = clock.now()

    def decide(
        matrices: Mapping[str, Matrix], seconds: float, drift: bool
    ) -> Stability | Verification:
        return _decided(question, matrices, seconds, drift=drift, progress=report and meanwhile)

    def outcome(status: str) -> Margin:
        if search is None:
            return Margin(0.0, math.inf, None, None, {}, status, question)
        return _result(search, status)

    search = control.set_up(
        lambda: MarginSearch(Tolerances(_matrices(question)), question, decide, rtol, deadline)
    )
    return control.run(search.steps(), outcome) if search else control.give_up(outcome)


def _question(
    S: Any, x0: Any, until: Any, limits: Any, inputs: Any, constant_inputs: Any, since: Any
) -> SystemQuestion:
    needed = {"x0": x0, "until": until, "limits": limits}
    missing = [name for name, value in needed.items() if value is None]
    if not missing:
        return with_limits(as_question(S, x0, until, inputs, constant_inputs), limits, since)
    is_plain = inputs is None and constant_inputs is False and isinstance(since, int) and not since
    if len(missing) < len(needed) or not is_plain:
        raise IvexpmError(
            f"A margin within limits is missing {', '.join(missing)}. For the margin of "
            "stability, give only the system."
        )
    return stability_question(S)


def _matrices(question: SystemQuestion) -> dict[str, Matrix]:
    """Those on which the answer depends."""
    model = question.model
    if not isinstance(model, System):
        return {"A": System(model).A}  # which refuses what is not square or bounded
    return {
        letter: getattr(model, letter) for letter in ("A" if question.limits is None else "ABCD")
    }


def _decided(
    question: SystemQuestion, matrices: Mapping[str, Matrix], timeout: float, **options: Any
) -> Stability | Verification:
    if question.limits is None:
        return stability(matrices["A"], timeout, **options)
    conditions = question.limits, question.inputs, question.constant_inputs, question.since
    system = System(*(matrices[letter] for letter in "ABCD"))
    return verify(system, question.start, question.until, *conditions, timeout, **options)


def _result(search: MarginSearch, status: str) -> Margin:
    failure, question, nominal = search.failure, search.question, search.nominal
    if search.is_closed:
        status = "converged"
    elif search.is_unbounded:
        status = "unbounded"
    elif status == "stalled" and nominal is not None and nominal.verdict == "undecided":
        status = "timeout" if nominal.status == "timeout" else "marginal"
    cause: Any = "unstable" if question.limits is None else "violated"
    if failure.witness is None:
        cause = "undefined" if math.isfinite(failure.factor) else None
    values = dict(failure.parameters)
    return Margin(search.lower, failure.factor, cause, failure.witness, values, status, question)
