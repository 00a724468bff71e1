"""From the texts in the state to the core's answer."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import ivexpm
from ivexpm import Explanation, Interrupted, IntervalMatrix, IvexpmError, ParametricMatrix
from ivexpm.front.text import parse_cells, read_definitions, read_number
from ivexpm_explorer.session.state import Cells, Settings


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


def evaluate(settings: Settings) -> Evaluation:
    problem = TypedProblem.of(settings)
    explanation = ivexpm.explain(problem.matrix, problem.time, settings.method, **settings.options)
    return Evaluation(problem, settings.method, explanation)


Problem = TypedProblem  # the released name
