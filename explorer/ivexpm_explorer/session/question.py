"""From the Simulate page's B, C, inputs and limits to a tube of the outputs and a verdict."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm import (
    Interrupted,
    IntervalMatrix,
    IvexpmError,
    Reach,
    System,
    Verification,
    reach,
    verify,
)
from ivexpm.front.systems import as_box, limit_box, read_limits
from ivexpm.front.text import as_intervals, parse_cells, split_cells, two_numbers
from ivexpm_explorer.session.evaluation import InputError

MATRICES = ("B", "C", "D")
NAMES = {"states": "states", "input_names": "inputs", "outputs": "outputs"}  # to System's keywords
FIELDS = {
    "B": "B",
    "C": "C",
    "D": "D",
    "inputs": "Inputs u",
    "limits": "Limits on y",
    "states": "State names",
    "input_names": "Input names",
    "outputs": "Output names",
}
RTOL = 0.08  # about the least that a figure shows
GLANCE_SECONDS, SECONDS = 1.5, 10.0


@contextmanager
def _blaming(field: str) -> Iterator[None]:
    try:
        yield
    except Interrupted:
        raise
    except IvexpmError as error:
        raise InputError(field, str(error), None, None) from error


def spelt_inputs(text: str, count: int) -> tuple[str, str]:
    """The text for `as_box`, and a warning if its two numbers might be meant as one interval."""
    text = as_intervals(text, is_one_range=count == 1)
    ends = two_numbers(text) if count == 2 and ", " in text and "[" not in text else None
    if ends is None:
        return text, ""
    interval = f"[{ends[0]}, {ends[1]}]"
    return " ".join(ends), (
        f"Inputs u are read as two fixed numbers, one for each input. If both range over "
        f"{interval}, write {interval} {interval}."
    )


def names_in(values: Mapping[str, Any], field: str) -> list[str]:
    return [name.strip() for name in values[field].split(",")] if values[field].strip() else []


@dataclass(frozen=True)
class Question:
    system: System
    inputs: IntervalMatrix | None
    constant_inputs: bool
    limits: IntervalMatrix | None
    caution: str = ""  # about a text that has a second reading
    drift: bool = False

    @classmethod
    def read(cls, A: Any, parameters: str, values: Mapping[str, Any]) -> "Question":
        """The system is built up field by field, so that an error belongs to one of them."""
        system, parts = System(A), dict[str, Any]()
        for field in (*MATRICES, *NAMES):
            if text := values[field].strip():
                with _blaming(field):
                    if field in MATRICES:
                        parts[field] = parse_cells(split_cells(text), parameters)
                    else:
                        parts[NAMES[field]] = names_in(values, field)
                    system = System(A, **parts)
        count = len(system.inputs)
        inputs = limits = None
        caution = ""
        with _blaming("inputs"):
            if text := values["inputs"].strip():
                if not count:
                    raise IvexpmError("there is no B for them to act through.")
                text, caution = spelt_inputs(text, count)
                inputs = as_box("inputs", text, count, "input")
                if not np.isfinite(inputs.rad).all():
                    raise IvexpmError("every input must be bounded.")
        with _blaming("limits"):
            if text := values["limits"].strip():
                limits = limit_box(read_limits(text), system.outputs, unnamed="each")
        return cls(system, inputs, values["constant_inputs"], limits, caution, values["drift"])


@dataclass(frozen=True)
class Answer:
    """As far as it is known: `verification` is None without limits, and until it is decided."""

    question: Question
    tube: Reach
    verification: Verification | None = None


def tube_of(
    question: Question, start: IntervalMatrix, end: Fraction, steps: int, progress: Any = None
) -> Reach:
    drive = question.inputs, question.constant_inputs
    asked = question.system, start, end, *drive, steps, RTOL, SECONDS
    return reach(*asked, drift=question.drift, progress=progress)


def answer(
    question: Question, start: IntervalMatrix, end: Fraction, steps: int, so_far: Any
) -> Answer:
    """A verdict that comes easily precedes the tube; a hard one must not hold it up."""

    def decide(seconds: float) -> Verification | None:
        if question.limits is None:
            return None
        drive = question.inputs, question.constant_inputs
        asked = question.system, start, end, question.limits, *drive
        return verify(*asked, timeout=seconds, drift=question.drift)

    first = decide(GLANCE_SECONDS)
    if first is not None and first.status == "timeout":
        first = None
    tube = tube_of(question, start, end, steps, lambda tube: so_far(Answer(question, tube, first)))
    found = Answer(question, tube, first)
    return replace(found, verification=decide(SECONDS)) if first is None else found
