"""Many exponentials in one call: a stack of matrices, a list of times, or both."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.arithmetic.numbers.conversion import is_matrix
from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.scalars import Disc
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.small_points import enclose_many, is_small
from ivexpm.errors import IvexpmError, shown
from ivexpm.interruption import within
from ivexpm.limits import MAX_STACK_ENTRIES, MAX_STEPS, whole_number
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import as_matrix, box_of
from ivexpm.problem import Problem, as_time

BATCH_ENTRIES = 2**18  # bounds the memory that the quick pass needs besides the result


def is_stack(A: Any) -> bool:
    shape = getattr(A, "shape", None)
    if isinstance(shape, tuple):
        return len(shape) > 2
    return isinstance(A, list | tuple) and bool(A) and (is_matrix(A[0]) or is_stack(A[0]))


class Stack:
    """The matrices of a call, in a row. `axes` are those before a matrix's own two."""

    def __init__(self, A: Any) -> None:
        self.box: IntervalMatrix | None = None
        self.axes: tuple[int, ...]
        if not is_stack(A):
            self.problems, self.axes = [Problem.of(A, 1)], ()
        elif isinstance(A, list | tuple) and not any(
            isinstance(x, list | tuple) and is_stack(x) for x in A
        ):
            self.axes = (len(A),)
            self.problems = [self._checked(k, matrix) for k, matrix in enumerate(A)]
        else:
            box = box_of(IntervalMatrix(A))
            self.axes, self.shape = box.shape[:-2], box.shape[-2:]
            if self.shape[0] != self.shape[1]:
                raise IvexpmError(f"A stack holds square matrices, but its shape is {box.shape}.")
            self.box = as_matrix(_rebuilt(box, lambda x: x.reshape(self.count, *self.shape)))
            return
        self.shape = self.problems[0].matrix.shape
        for k, problem in enumerate(self.problems):
            if problem.matrix.shape != self.shape:
                raise IvexpmError(
                    f"{self.name(k)} has {problem.size} rows, the first {self.shape[0]}."
                )

    @property
    def count(self) -> int:
        return math.prod(self.axes)

    @property
    def is_complex(self) -> bool:
        return self.box.is_complex if self.box else any(p.matrix.is_complex for p in self.problems)

    def name(self, k: int) -> str:
        index = ", ".join(map(str, np.unravel_index(k, self.axes)))
        return f"Matrix [{index}] of the stack"

    def _checked(self, k: int, matrix: Any) -> Problem:
        with within(self.name(k)):
            return Problem.of(matrix, 1)

    def problem(self, k: int, time: Fraction | Disc) -> Problem:
        one = self._checked(k, self.box[k]) if self.box else self.problems[k]
        return Problem(one.matrix, time, one.family)

    def points(self) -> tuple[Array, Array]:
        """The midpoints, and which matrices are nothing more."""
        if self.box:
            return self.box.mid, np.asarray(~self.box.rad.any(axis=(1, 2)))
        is_alike = [p.is_point and p.matrix.is_complex == self.is_complex for p in self.problems]
        return np.array([p.matrix.mid for p in self.problems]), np.array(is_alike)


def enclose_stack(
    A: Any, t: Any, times: Any, is_automatic: bool, enclose: Callable[[Problem], IntervalMatrix]
) -> IntervalMatrix:
    """Each matrix at each time. What the quick pass does not settle goes to `enclose`."""
    stack = Stack(A)
    moments = [as_time(t)] if times is None else _checked_times(times, t)
    total, shape = len(moments) * stack.count, stack.shape
    if total * max(shape[0], 1) ** 2 > MAX_STACK_ENTRIES:
        raise IvexpmError(
            f"The result would have more than {MAX_STACK_ENTRIES} entries, the limit."
        )
    is_complex = stack.is_complex
    found = [np.zeros((total, *shape), complex if is_complex else float), np.zeros((total, *shape))]
    is_done = np.zeros(total, bool)
    if is_automatic and total and is_small(found[0]):
        mids, is_point = stack.points()
        exact = [time if isinstance(time, Fraction) else Fraction(0) for time in moments]
        quick = np.flatnonzero(np.outer([isinstance(time, Fraction) for time in moments], is_point))
        length = BATCH_ENTRIES // shape[0] ** 2
        for part in (quick[start : start + length] for start in range(0, len(quick), length)):
            whens, which = np.divmod(part, stack.count)
            arrays, is_done[part] = enclose_many(
                mids[which], exact[whens[0] : whens[-1] + 1], whens - whens[0]
            )
            found[0][part], found[1][part] = arrays
    for number in np.flatnonzero(~is_done).tolist():
        when, k = divmod(number, stack.count)
        problem = stack.problem(k, moments[when])
        places = [stack.name(k)] * bool(stack.axes) + [f"times[{when}]"] * (times is not None)
        with within(" at ".join(places)):
            x = enclose(problem)
        found[0][number], found[1][number] = (x.mid, x.rad) if is_complex else (x.lower, x.upper)
    axes = stack.axes if times is None else (len(moments), *stack.axes)
    return as_matrix(
        (Ball if is_complex else Endpoints)(*(x.reshape(*axes, *shape) for x in found))
    )


def _checked_times(times: Any, t: Any) -> list[Fraction | Disc]:
    if as_time(t) != 1:
        raise IvexpmError("Give either t or times, not both.")
    if isinstance(times, list | tuple | range):
        count = len(times[: MAX_STEPS + 1])
    elif isinstance(shape := getattr(times, "shape", None), tuple) and len(shape) == 1:
        count = shape[0]
    else:
        raise IvexpmError(f"times must be a list of times, not {shown(times)}. One time is t.")
    whole_number("The number of times", count, 0, MAX_STEPS)
    return [as_time(time, f"times[{k}]") for k, time in enumerate(times)]


def _rebuilt(box: Ball | Endpoints, change: Callable[[Array], Array]) -> Ball | Endpoints:
    if isinstance(box, Ball):
        return Ball(change(box.mid), change(box.rad))
    return Endpoints(change(box.lower), change(box.upper))
