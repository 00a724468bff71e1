"""From the texts in the state to the core's answer."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache

import ivexpm
from ivexpm import Explanation, Interrupted, IntervalMatrix, IvexpmError, ParametricMatrix
from ivexpm.front import methods
from ivexpm.front.text import parse_cells, read_definitions, read_number
from ivexpm.interruption import give_up_after
from ivexpm_explorer.session.state import Cells, Settings
from ivexpm_explorer.session.worker import TIME_LIMIT_SECONDS

DRAFT_SECONDS = 0.7  # A shorter wait is better than a result that changes.
FINAL_SECONDS = 0.8 * TIME_LIMIT_SECONDS
LEAST_EFFORT = 10
NARROWING = "This first enclosure already holds. A narrower one is being computed…"
UNFINISHED = (
    "The page stopped narrowing this enclosure, since that took too long. It holds, but may be "
    "loose. Shorten t, or use Python or the command line, which have no time limit."
)


class InputError(IvexpmError):
    """An error in the text of one field of the settings."""

    def __init__(self, field: str, message: str, row: int | None, column: int | None) -> None:
        super().__init__(message, row=row, column=column)
        self.field = field


@contextmanager
def _blaming(field: str, prefix: str = "") -> Iterator[None]:
    try:
        yield
    except IvexpmError as error:
        raise InputError(field, f"{prefix}{error}", error.row, error.column) from error


def _number(text: str) -> Fraction:
    try:
        return read_number(text)
    except Interrupted:
        raise
    except IvexpmError:
        raise IvexpmError(f"write one number, such as 2, 1e-3 or 1/3, not {text[:40]!r}.") from None


@dataclass(frozen=True)
class TypedProblem:
    """The part of the settings that decides the true range, whatever the method."""

    cells: Cells
    time_text: str
    uncertainty_text: str
    parameters: str

    @classmethod
    def of(cls, settings: Settings) -> "TypedProblem":
        return _problem(settings.cells, settings.time, settings.uncertainty, settings.parameters)

    @cached_property
    def time(self) -> Fraction:
        with _blaming("time", "Time: "):
            return _number(self.time_text)

    @cached_property
    def matrix(self) -> IntervalMatrix | ParametricMatrix:
        with _blaming("parameters"):
            read_definitions(self.parameters)
        with _blaming("cells"):
            matrix = parse_cells(self.cells, self.parameters)
        radius = self.radius
        with _blaming("uncertainty", "Extra uncertainty: "):
            return matrix.widen(radius) if radius else matrix

    @cached_property
    def radius(self) -> Fraction:
        with _blaming("uncertainty", "Extra uncertainty: "):
            radius = _number(self.uncertainty_text)
            if radius < 0:
                raise IvexpmError("a radius cannot be negative.")
            return radius


_problem = lru_cache(maxsize=2)(TypedProblem)  # so that all views share one reading of the texts


@dataclass(frozen=True)
class Evaluation:
    problem: TypedProblem
    method: str
    explanation: Explanation
    is_draft: bool = False  # it holds, and a narrower one is under way


def evaluate(settings: Settings) -> Evaluation:
    problem = TypedProblem.of(settings)
    explanation = ivexpm.explain(problem.matrix, problem.time, settings.method, **settings.options)
    return Evaluation(problem, settings.method, explanation)


def evaluate_with_draft(settings: Settings, show: Callable[[Evaluation], None]) -> Evaluation:
    """As `evaluate`. If "auto" takes long, its result with the least effort is shown meanwhile."""
    if settings.method != "auto" or not _has_uncertainty(TypedProblem.of(settings)):
        return evaluate(settings)
    with give_up_after(DRAFT_SECONDS):
        return evaluate(settings)
    draft = evaluate(replace(settings, options={**settings.options, "effort": LEAST_EFFORT}))

    def noted(note: str) -> Evaluation:
        explanation = replace(draft.explanation, notes=(note,), options=dict(settings.options))
        return replace(draft, explanation=explanation)

    show(replace(noted(NARROWING), is_draft=True))
    with give_up_after(FINAL_SECONDS):
        return evaluate(settings)
    return noted(UNFINISHED)


def _has_uncertainty(problem: TypedProblem) -> bool:
    return not methods.Problem.of(problem.matrix, problem.time).is_very_narrow


Problem = TypedProblem  # the released name
