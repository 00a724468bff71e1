"""From the texts in the state to the core's answer, and from a caller's matrix to texts."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError, ParametricMatrix
from ivexpm.analysis.explanation import Explanation
from ivexpm.formats import parse_cells
from ivexpm.formats.definitions import read_definitions
from ivexpm.formats.numerals import read_number
from ivexpm_explorer.state import Cells, Settings, check_size, square_cells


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
    except IvexpmError:
        raise IvexpmError(f"write one number, such as 2, 1e-3 or 1/3, not {text[:40]!r}.") from None


@dataclass(frozen=True)
class Problem:
    """The part of the settings that decides the true range, whatever the method."""

    cells: Cells
    time_text: str
    uncertainty_text: str
    parameters: str

    @classmethod
    def of(cls, settings: Settings) -> "Problem":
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


_problem = lru_cache(maxsize=2)(Problem)  # so that all views share one reading of the texts


@dataclass(frozen=True)
class Evaluation:
    problem: Problem
    method: str
    explanation: Explanation


def evaluate(settings: Settings) -> Evaluation:
    problem = Problem.of(settings)
    explanation = ivexpm.explain(problem.matrix, problem.time, settings.method, **settings.options)
    return Evaluation(problem, settings.method, explanation)


def number_text(number: Any) -> str:
    """The shortest text of a number. For a double, reading it back encloses that double."""
    return str(number).removesuffix(".0")


def _disc_text(mid: complex, radius: float) -> str:
    text = f"{number_text(mid.real)}{'-' if mid.imag < 0 else '+'}{number_text(abs(mid.imag))}i"
    return f"({text}) ± {number_text(radius)}" if radius else text


def _is_between(text: str, a: float, b: float) -> bool:
    return min(a, b) < Fraction(text) < max(a, b)


def _end_text(end: float, other: float) -> str:
    """0.9 for the double just below it: read back as that end, it gives the same double."""
    own, inner = number_text(end), math.nextafter(end, other)
    if not math.isfinite(end) or not math.isfinite(inner):
        return own
    short = number_text(inner)
    return short if len(short) < len(own) and _is_between(short, end, inner) else own


def cells_of(A: Any) -> Cells:
    """Cell texts that enclose a matrix, at most one unit in the last place wider at each end."""
    matrix = IntervalMatrix(A)
    if len(matrix.shape) != 2:
        raise IvexpmError(f"The explorer needs a square matrix, not shape {matrix.shape}.")
    check_size(max(matrix.shape))
    if matrix.is_complex:
        discs = zip(matrix.mid.tolist(), matrix.rad.tolist(), strict=True)
        return square_cells(map(_disc_text, mids, radii) for mids, radii in discs)

    def cell(lower: float, upper: float) -> str:
        if lower == upper:
            return number_text(lower)
        low, high = _end_text(lower, upper), _end_text(upper, lower)
        return low if low == high and _is_between(low, lower, upper) else f"[{low}, {high}]"

    rows = zip(matrix.lower.tolist(), matrix.upper.tolist(), strict=True)
    return square_cells(map(cell, lowers, uppers) for lowers, uppers in rows)
