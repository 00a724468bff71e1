"""Every method on one matrix: its width, proved loss, digits and time, or why it has none."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ivexpm.analysis.digits import correct_digits
from ivexpm.analysis.hull import Hull, find_hull
from ivexpm.analysis.hull.result import proved_loss
from ivexpm.arithmetic.numbers.arguments import callback, instance_of, real_number
from ivexpm.arithmetic.rounding import quietly
from ivexpm.enclosures.pipeline import enclose
from ivexpm.enclosures.registry import REGISTRY, find_method
from ivexpm.errors import IvexpmError, shown
from ivexpm.interruption import Interrupted, checkpoint, time_limit
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.short_text import about, at_least, at_most
from ivexpm.matrices.summary import Summarised, Summary
from ivexpm.problem import Problem

Options = Mapping[str, Any]

# One short run mostly measures caches being filled, so such a run is repeated.
SHORT_SECONDS, SHORT_RUNS = 0.05, 3


@dataclass(frozen=True)
class Trial(Summarised):
    """One run of one method. Without an `enclosure`, `reason` says why.

    Attributes
    ----------
    method : str
    seconds : float
        The time that the run took.
    enclosure : IntervalMatrix or None
    reason : str
    too_slow : bool
        Whether the lack of time is the reason.
    """

    method: str
    seconds: float
    enclosure: IntervalMatrix | None = None
    options: Options = field(default_factory=dict)  # as resolved
    reason: str = ""
    too_slow: bool = False
    correct_digits: float = math.nan  # proved in the worst entry

    @property
    def width(self) -> float:
        """‖wid‖∞, or NaN without an enclosure."""
        return math.nan if self.enclosure is None else self.enclosure.width_norm

    @property
    def digits(self) -> float:
        """The average number of known digits, or NaN without an enclosure."""
        return math.nan if self.enclosure is None else self.enclosure.digits

    def _summary(self) -> Summary:
        if self.enclosure is None:
            return Summary(f"Trial of {self.method}: no enclosure", [self.reason])
        outcome = f"‖wid‖∞ <= {at_most(self.width)}, in {about(self.seconds, 2)} s"
        return Summary(f"Trial of {self.method}: {outcome}")


@dataclass(frozen=True)
class Comparison(Summarised):
    """The trials so far, in the order they ran, and the true range if it has been sought.

    Attributes
    ----------
    trials : tuple of Trial
    hull : Hull or None
    """

    trials: tuple[Trial, ...] = ()
    hull: Hull | None = None

    def ranked(self) -> list[Trial]:
        """Narrowest first; those without an enclosure last.

        Returns
        -------
        list of Trial
        """
        return sorted(self.trials, key=lambda x: (1, 0) if x.enclosure is None else (0, x.width))

    def loss(self, trial: Trial) -> tuple[float, float] | None:
        """Proved bounds on the trial's width over the true width; None if no spread is proved.

        Parameters
        ----------
        trial : Trial
            One of `trials`.

        Returns
        -------
        tuple of float, or None
            The lower and the upper bound.
        """
        instance_of("trial", trial, Trial)
        if trial.enclosure is None or self.hull is None:
            return None
        return proved_loss(self.hull, trial.enclosure)

    def _summary(self) -> Summary:
        table = [["method", "‖wid‖∞ <=", "loss", "seconds"]]
        for trial in self.ranked():
            if trial.enclosure is not None:
                loss = self.loss(trial)
                times = f"{at_least(loss[0])} to {at_most(loss[1])}" if loss else "-"
                table.append([trial.method, at_most(trial.width), times, about(trial.seconds, 2)])
        refused = [trial.method for trial in self.trials if trial.enclosure is None]
        sentences = [f"No enclosure from {', '.join(refused)}."] if refused else []
        return Summary("Comparison, narrowest first", sentences, table)


def attempt(problem: Problem, method: str, options: Options, seconds: float) -> Trial:
    """Run a method for at most `seconds`. Only a caller's own time limit raises."""
    started = time.perf_counter()
    try:
        with time_limit(seconds):
            enclosure, run = enclose(problem, method, dict(options))
    except Interrupted:
        checkpoint()
        reason = f"Too slow: stopped after {seconds:.2g} s."
        return Trial(method, time.perf_counter() - started, reason=reason, too_slow=True)
    except IvexpmError as error:
        return Trial(method, time.perf_counter() - started, reason=str(error))
    spent = time.perf_counter() - started
    digits = correct_digits(enclosure, problem)
    return Trial(method, spent, enclosure, run.options, correct_digits=digits)


def attempt_hull(problem: Problem, seconds: float, grace: float, rtol: float = 1e-3) -> Hull | None:
    """Search for `seconds`. None if the step under way does not end within `grace` more."""
    try:
        with time_limit(seconds + grace):
            return find_hull(problem, rtol, seconds)
    except Interrupted:
        checkpoint()
        return None


@quietly
def compare(
    A: Any,
    t: Any = 1.0,
    methods: Iterable[str] | None = None,
    *,
    options: Mapping[str, Options] | None = None,
    timeout: float = 10.0,
    hull_timeout: float = 2.0,
    total_timeout: float = math.inf,
    progress: Callable[[Comparison], object] | None = None,
    seconds: float | None = None,
    hull_seconds: float | None = None,
    budget: float | None = None,
) -> Comparison:
    """Run each method, by default all of them, and then search for the true range.

    Parameters
    ----------
    A, t
        As for `expm`.
    methods : list of str, optional
    options : mapping, optional
        For a method's name, its options. The others follow their papers' rules.
    timeout : float
        The seconds after which one method is given up as too slow.
    hull_timeout : float
        How long to search for the true range, which the losses need. 0 leaves it out.
    total_timeout : float
        Seconds in all. Slow methods are stopped sooner, so that every one gets a turn.
    progress : callable, optional
        Called with the comparison so far, after each method.
    seconds, hull_seconds, budget : float, optional
        Older names of the three time limits.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import ivexpm
    >>> result = compare(ivexpm.parse("0 1; 0 [-3, -2]"), methods=["taylor", "horner"])
    >>> [(x.method, round(result.loss(x)[0])) for x in result.ranked()]
    [('horner', 21), ('taylor', 110)]
    """
    problem, progress = Problem.of(A, t), callback("progress", progress, 1)
    timeout = real_number("timeout", timeout if seconds is None else seconds)
    hull_timeout = real_number(
        "hull_timeout", hull_timeout if hull_seconds is None else hull_seconds
    )
    total_timeout = real_number("total_timeout", total_timeout if budget is None else budget)
    names, options = _checked_methods(methods), _checked_options(options)
    result, deadline = Comparison(), time.monotonic() + total_timeout

    def share(parts: float) -> float:
        return max(deadline - time.monotonic(), 0.0) / parts

    for done, name in enumerate(names):
        # Twice an equal share, since most methods leave theirs unused.
        allowed = min(timeout, share((len(names) - done + 2) / 2))
        trial = _timed(problem, name, options.get(name, {}), allowed)
        result = Comparison((*result.trials, trial))
        if progress:
            progress(result)
    if hull_timeout > 0:
        search = min(hull_timeout, share(2))
        hull = attempt_hull(problem, search, min(timeout, share(1) - search))
        result = replace(result, hull=hull)
    return result


def _checked_methods(methods: Any) -> list[str]:
    if methods is None:
        return list(REGISTRY)
    if not isinstance(methods, list | tuple | Set | Mapping | Iterator):
        is_array = isinstance(methods, np.ndarray) and methods.ndim == 1
        if not is_array:
            raise IvexpmError(f"methods must be a list of names, not {shown(methods)}.")
    return [find_method(name).name for name in methods]


def _checked_options(options: Any) -> Mapping[str, Options]:
    options = {} if options is None else options
    if not (isinstance(options, Mapping) and all(isinstance(x, Mapping) for x in options.values())):
        raise IvexpmError(
            f'options must be such as {{"horner": {{"order": 5}}}}, not {shown(options)}.'
        )
    return {find_method(name).name: given for name, given in options.items()}


def _timed(problem: Problem, method: str, options: Options, seconds: float) -> Trial:
    trial = attempt(problem, method, options, seconds)
    if trial.enclosure is None or trial.seconds > SHORT_SECONDS:
        return trial
    again = (attempt(problem, method, options, seconds) for _ in range(SHORT_RUNS - 1))
    return replace(trial, seconds=min(x.seconds for x in (trial, *again)))
