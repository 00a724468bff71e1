"""What is chosen on the Bounds page, and what is computed for it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ivexpm import Interrupted, time_limit
from ivexpm.interruption import checkpoint
from ivexpm.teaching.bound_study import MAX_ORDER, BoundStudy, Point
from ivexpm.teaching.sweeps import coarse_first
from ivexpm.teaching.truncation_costs import METHODS, TruncationCost, TruncationCosts
from ivexpm_explorer.pages.bounds.texts import TEXTS
from ivexpm_explorer.session.evaluation import TypedProblem

SECONDS = 14.0  # within the worker's limit, so that what was reached stays on show
ORDERS = tuple(range(1, MAX_ORDER + 1))
SMALL_NORMS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9)
NORMS = (*SMALL_NORMS, 1, 1.5, 2, 3, 5, 7, 10, 16)
STEPS = tuple(2**k for k in range(11))
ALLOWED: dict[str, Sequence[Any]] = {
    "bound": tuple(TEXTS),
    "order": ORDERS,
    "norm": NORMS,
    "steps": STEPS,
    "zoom": (False, True),
    "follow": (True, False),
}


class BoundsChoice(NamedTuple):
    bound: str = "liou"
    order: int = 9
    norm: float = 0.5
    steps: int = 4
    zoom: bool = False
    follow: bool = True  # tA itself; otherwise its midpoint, scaled to `norm`


def read_choice(values: Mapping[str, Any]) -> tuple[BoundsChoice, list[str]]:
    """The stored choice, and the names of the values in it that had to be replaced."""
    given = {name: values[name] for name in ALLOWED if name in values}
    good = {k: ALLOWED[k][ALLOWED[k].index(v)] for k, v in given.items() if v in ALLOWED[k]}
    return BoundsChoice(**good), [name for name in given if name not in good]


@dataclass(frozen=True)
class BoundsResult:
    """Points (bound, actual, rounding): the chosen bound along each axis, and all at the choice."""

    choice: BoundsChoice
    study: BoundStudy
    spectrum: np.ndarray
    by_order: Mapping[float, Point]
    by_norm: Mapping[float, Point]
    by_bound: Mapping[str, Point]
    cut_short: bool = False


@dataclass(frozen=True)
class FollowedResult:
    """By bound, its cost on tA and the runs that make it negligible.

    It also has the attributes of `BoundsResult`, which are computed on their first use.
    """

    choice: BoundsChoice
    problem: TypedProblem
    runs: TruncationCosts
    costs: Mapping[str, TruncationCost] = field(default_factory=dict)
    remedies: Mapping[str, Sequence[TruncationCost]] = field(default_factory=dict)
    cut_short: bool = False

    @cached_property
    def _by_hand(self) -> BoundsResult:
        study = BoundStudy(self.problem.matrix, self.problem.time)
        return list(by_hand(study, self.choice))[-1]

    def __getattr__(self, name: str) -> Any:
        if name not in (item.name for item in fields(BoundsResult)):
            raise AttributeError(name)
        return getattr(self._by_hand, name)


def following(
    problem: TypedProblem, runs: TruncationCosts, choice: BoundsChoice
) -> Iterator[FollowedResult]:
    """Ever fuller results: the four costs first, since the searches take longer."""
    yield (result := FollowedResult(choice, problem, runs))
    for name in METHODS:
        yield (result := replace(result, costs={**result.costs, name: runs.at(name)}))
    for name in METHODS:
        yield (result := replace(result, remedies={**result.remedies, name: runs.remedies(name)}))


def by_hand(study: BoundStudy, choice: BoundsChoice) -> Iterator[BoundsResult]:
    """Ever fuller results: the chosen point first, then coarse curves, then the table."""
    name, order, norm, steps = choice.bound, choice.order, choice.norm, choice.steps
    here = study.point(name, norm, order, steps)
    spectrum = study.spectrum(name, norm)
    result = BoundsResult(choice, study, spectrum, {order: here}, {norm: here}, {name: here})
    yield result
    tasks: list[tuple[str, Any, tuple[str, float, int]]] = [
        *(("by_order", ORDERS[k], (name, norm, ORDERS[k])) for k in coarse_first(len(ORDERS))),
        *(("by_norm", NORMS[k], (name, NORMS[k], order)) for k in coarse_first(len(NORMS))),
        *(("by_bound", other, (other, norm, order)) for other in TEXTS),
    ]
    for part, key, arguments in tasks:
        grown: Any = {part: {**getattr(result, part), key: study.point(*arguments, steps)}}
        yield (result := replace(result, **grown))


def fullest(results: Iterator[Any], report: Callable[[Any], None]) -> Any:
    """The last result, or the one reached in SECONDS. Those before it are reported."""
    result = next(results)
    try:
        with time_limit(SECONDS):
            for fuller in results:
                report(result := fuller)
    except Interrupted:
        checkpoint()  # a newer edit is not a lack of time
        return replace(result, cut_short=True)
    return result
