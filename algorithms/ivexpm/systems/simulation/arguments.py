"""The matrices, the start and the times of `simulate`, from what its caller gave."""

from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.arithmetic.numbers.conversion import is_matrix
from ivexpm.arithmetic.scalars import Disc
from ivexpm.errors import IvexpmError, warn
from ivexpm.interruption import suppress_refusal
from ivexpm.limits import MAX_STEPS, whole_number
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.matrices.values import in_doubles
from ivexpm.problem import Problem, as_time
from ivexpm.systems.boxes import as_box
from ivexpm.systems.foreign import model_parts
from ivexpm.systems.system import System

STEP, STEPS = 0.1, 100
WHOLE = 1e-12  # how near until / step must be to a count, since decimals are rounded to doubles


def matrices_of(A: Any) -> list[Any]:
    """One matrix, a sequence of them, or the A of a system."""
    if isinstance(A, np.ndarray) and A.ndim == 3 and len(A) > 0:
        return list(A)
    if isinstance(A, list | tuple) and A and is_matrix(A[0]) and not _is_state_space(A):
        return list(A)
    if not (isinstance(A, System | str) or model_parts(A)):
        return [A]
    system = System(A)
    if left_out := [letter for letter in system.given if letter != "A"]:
        warn(
            f"simulate leaves out {' and '.join(left_out)}: it encloses the states, with all "
            "inputs 0. Use reach for inputs and outputs, or pass the system's A alone."
        )
    return [system.A]


def _is_state_space(items: list[Any] | tuple[Any, ...]) -> bool:
    """Four square matrices of one size are a sequence, although they could be (A, B, C, D)."""
    if not model_parts(items):
        return False
    with suppress_refusal():
        return len({Problem.of(item, 1).size for item in items}) > 1
    return True


def problems_of(matrices: list[Any], step: Fraction) -> list[Problem]:
    problems = [Problem.of(matrix, step) for matrix in matrices]
    for number, problem in enumerate(problems, 1):
        if problem.size != problems[0].size or problem.size == 0:
            raise IvexpmError(
                f"Matrix {number} has {problem.size} rows; all need one size above 0."
            )
    return problems


def time_grid(step: Any, steps: Any, until: Any, period: int) -> tuple[Fraction, int]:
    """The length of a step, and their number. With `until`, the last one ends exactly there."""
    usual = STEPS if period == 1 else period
    count = whole_number("steps", usual if steps is None else steps, 1, MAX_STEPS)
    if until is None:
        return _positive("step", STEP if step is None else step), count
    end = _positive("until", until)
    if step is not None:
        ratio = end / _positive("step", step)
        if ratio > MAX_STEPS + 1:
            raise IvexpmError(f"until / step is above {MAX_STEPS}. Take a longer step.")
        count = max(round(ratio), 1) if steps is None else count
        if abs(ratio - count) > WHOLE * count:
            needed = "a whole number" if steps is None else f"steps = {count}"
            raise IvexpmError(
                f"until / step is {float(ratio):.13g}, not {needed}. Give until and steps alone."
            )
    return end / count, count


def _positive(name: str, value: Any) -> Fraction:
    time = as_time(value, name)
    if isinstance(time, Disc) or time <= 0:
        raise IvexpmError(f"{name} must be one positive number.")
    return time


def start_of(x0: Any, n: int) -> IntervalMatrix:
    """As for `reach`, but a vector may also be complex, unbounded or parametric."""
    if not isinstance(x0, str):
        start = x0.box if isinstance(x0, ParametricMatrix) else in_doubles(IntervalMatrix(x0))
        if start.shape in ((n,), (n, 1), (1, n)):
            return (
                start if start.shape == (n,) else start[:, 0] if start.shape[0] == n else start[0]
            )
        if start.lower.size != 1 and not (n == 1 and isinstance(x0, tuple | list)):
            raise IvexpmError(
                f"x0 must be a vector of {n} entries, or one for all, but its shape is "
                f"{start.shape}."
            )
    return as_box("x0", x0, n, "state", may_be_complex=True)
