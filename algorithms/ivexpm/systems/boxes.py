"""A caller's starts, inputs, limits and times, checked and brought together with a system."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.arithmetic.numbers.arguments import flag
from ivexpm.arithmetic.scalars import Disc
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.errors import IvexpmError, shown, warn
from ivexpm.formats import parse
from ivexpm.formats.limit_text import limit_box, read_limits
from ivexpm.formats.range_text import as_intervals
from ivexpm.interruption import suppress_refusal, within
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.problem import Problem, as_time
from ivexpm.systems.foreign import model_parts
from ivexpm.systems.question import SystemQuestion, has_spread
from ivexpm.systems.system import System
from ivexpm.systems.tubes.plant import Plant


def as_question(
    system: Any, x0: Any, until: Any, inputs: Any, constant_inputs: Any, drift: Any = False
) -> SystemQuestion:
    system = system if isinstance(system, System) else System(system)
    states, count, _ = system.sizes
    if system.square.is_complex:
        raise IvexpmError("Outputs are bounded for real systems only; this one is complex.")
    if count == 0 and inputs is not None:
        raise IvexpmError("There are inputs, but the system has no matrix B for them.")
    start = as_box("x0", x0, states, "state")
    drive = None if inputs is None else as_box("inputs", inputs, count, "input")
    for name, box in (("x0", start), ("inputs", drive)):
        if box is not None and not np.isfinite([box.lower, box.upper]).all():
            raise IvexpmError(f"{name} must be bounded.")
    horizon = one_time("until", until)
    if horizon <= 0:
        raise IvexpmError("until must be one positive number.")
    is_held, drifts = flag("constant_inputs", constant_inputs), flag("drift", drift)
    return SystemQuestion(system, start, drive, is_held, horizon, drift=drifts)


def with_limits(question: SystemQuestion, limits: Any, since: Any) -> SystemQuestion:
    assert question.until is not None
    box, first = as_limits(limits, question), one_time("since", since)
    if not 0 <= first <= question.until:
        raise IvexpmError(f"since must be from 0 to until, which is {float(question.until):g}.")
    return replace(question, limits=box, since=first)


def stability_question(given: Any) -> SystemQuestion:
    given = System(given) if isinstance(given, str) or model_parts(given) else given
    model = given if isinstance(given, System | ParametricMatrix) else Problem.of(given, 1).matrix
    if not isinstance(model, System) and model.shape == (0, 0):
        raise IvexpmError("Stability needs a matrix with at least one row.")
    return SystemQuestion(model)


def can_drift(question: SystemQuestion) -> bool:
    """Even a matrix that is only as wide as its rounding may drift, unless it is a point."""
    assert isinstance(question.model, System)
    return question.drift and not Problem.of(question.model.square, 1).is_point


def output_count(question: SystemQuestion) -> int:
    assert isinstance(question.model, System)
    return len(question.model.outputs)


def plant_of(question: SystemQuestion) -> Plant:
    system, start = question.model, question.start
    assert isinstance(system, System) and start is not None
    states, count, _ = system.sizes
    drive = IntervalMatrix(np.zeros(count)) if question.inputs is None else question.inputs
    data = Endpoints(np.append(start.lower, drive.lower), np.append(start.upper, drive.upper))
    return Plant(Problem.of(system.square, question.until), states, data, question.constant_inputs)


def as_plant(system: Any, x0: Any, until: Any, inputs: Any, constant_inputs: Any) -> Plant:
    return plant_of(as_question(system, x0, until, inputs, constant_inputs))


def one_time(name: str, value: Any) -> Fraction:
    time = as_time(value, name)
    if isinstance(time, Disc):
        raise IvexpmError(f"{name} must be one number, not an interval.")
    return time


def as_limits(value: Any, question: SystemQuestion) -> IntervalMatrix:
    """A box is read as any other, so its entries may be points, which typed limits may not."""
    assert isinstance(question.model, System)
    outputs = question.model.outputs
    if not isinstance(value, str):
        return as_box("limits", value, len(outputs), "output", is_range=True)
    with suppress_refusal():
        box = as_box("limits", parse(value), len(outputs), "output", is_range=True)
        warn_of_two_readings("limits", value, box, "output", is_range=True)
        return box
    with within("In limits"):
        return limit_box(read_limits(value), outputs)


def as_box(
    name: str,
    value: Any,
    length: int,
    each: str,
    is_range: bool = False,
    may_be_complex: bool = False,
) -> IntervalMatrix:
    """A vector of intervals; a single one stands for all.

    Two plain numbers are the ends of that interval, unless they could be a point of the box.
    Then they are that point, with a warning.
    """
    given = value
    with within(f"In {name}", cell="drop"):
        if isinstance(value, str):
            value = _read(value, may_be_a_point=length == 2 and not is_range)
        if isinstance(value, ParametricMatrix) and value.parameters:
            raise IvexpmError(
                "a box cannot have parameters, since its entries vary independently. Write each "
                "entry as a number or an interval."
            )
        value = value.box if isinstance(value, ParametricMatrix) else value
        box = IntervalMatrix(*value) if _is_pair(value, length, is_range) else IntervalMatrix(value)
    if box.is_complex and not may_be_complex:
        raise IvexpmError(f"{name} must be real.")
    if box.shape not in ((), (1,), (1, 1), (length,), (length, 1), (1, length)):
        raise IvexpmError(
            f"{name} needs one interval for each {each}, so {length}, but its shape is "
            f"{box.shape}. Give intervals as IntervalMatrix(lower, upper)."
        )
    warn_of_two_readings(name, given, box, each, is_range)
    return IntervalMatrix(
        *(np.broadcast_to(np.ravel(end), length) for end in (box.lower, box.upper))
    )


def warn_of_two_readings(
    name: str, given: Any, box: IntervalMatrix, each: str, is_range: bool = False
) -> None:
    if _could_be_an_interval(given, box, is_range):
        low, high = (f"{end:.15g}" for end in box.lower.ravel())
        warn(
            f"{name}={shown(given)} is read as two numbers, one for each {each}, and not as an "
            f'interval. Write "{low} {high}" to say so, or "[{low}, {high}] [{low}, {high}]" for '
            "that interval in both."
        )


def _could_be_an_interval(given: Any, box: IntervalMatrix, is_range: bool) -> bool:
    """Two rising numbers, written as the ends of an interval are. A limit is seldom a point."""
    if box.lower.size != 2 or box.is_complex or has_spread(box):
        return False
    if box.lower.flat[0] >= box.lower.flat[1]:
        return False
    if isinstance(given, str):
        return "," in given
    if isinstance(given, np.ndarray):
        return is_range
    return isinstance(given, tuple | list) and box.shape != (2, 1)


def _read(text: str, may_be_a_point: bool) -> IntervalMatrix | ParametricMatrix:
    box = None
    with suppress_refusal():
        box = parse(text)
    if box is None:
        box = parse(as_intervals(text))
    if may_be_a_point and box.shape == (1, 1) and "," in text:
        raise IvexpmError(
            f"{shown(text)} could be one interval for both, or two numbers. Write the interval "
            "twice, or the numbers without brackets."
        )
    return box


def _is_pair(value: Any, length: int, is_range: bool) -> bool:
    has_two = isinstance(value, tuple | list) and len(value) == 2
    is_flat = has_two and not any(
        isinstance(end, tuple | list) or getattr(end, "shape", ()) for end in value
    )
    return is_flat and (is_range or length == 1)
