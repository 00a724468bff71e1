"""Stop a long computation from outside. A thread cannot be killed, so the arithmetic looks up."""

import contextlib
import math
import numbers
import threading
import time
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple

from ivexpm.errors import IvexpmError, shown


class Interrupted(IvexpmError):
    """The time limit passed, or the work was cancelled.

    Parameters
    ----------
    message : str
    row, column : int, optional
    """


class _Limit(NamedTuple):
    seconds: float
    deadline: float
    cancel: threading.Event | None


_limits: ContextVar[tuple[_Limit, ...]] = ContextVar("limits", default=())


def check_event(cancel: object) -> None:
    """Any event will do, such as those of `multiprocessing`."""
    is_event = callable(getattr(cancel, "is_set", None)) and not isinstance(cancel, type)
    if cancel is not None and not is_event:
        raise IvexpmError(f"cancel must be a threading.Event or None, not {shown(cancel)}.")


def _duration(seconds: Any) -> float:
    try:
        if isinstance(seconds, numbers.Real) and not math.isnan(duration := float(seconds)):
            return duration
    except OverflowError:
        return math.inf if seconds > 0 else 0.0
    except (TypeError, ValueError):  # NumPy's timedelta and mpmath's interval pass for reals
        pass
    raise IvexpmError(f"timeout must be a number of seconds, not {shown(seconds)}.")


@contextlib.contextmanager
def time_limit(
    timeout: float | None = None,
    cancel: threading.Event | None = None,
    *,
    seconds: float | None = None,
) -> Iterator[None]:
    """Raise `Interrupted` in this thread's computations once time is up. Limits nest.

    Parameters
    ----------
    timeout : float
        Seconds.
    cancel : threading.Event, optional
        Set it to stop early.
    seconds : float, optional
        The older name of `timeout`.

    Returns
    -------
    context manager
    """
    check_event(cancel)
    seconds = _duration(timeout if seconds is None else seconds)
    token = _limits.set((*_limits.get(), _Limit(seconds, time.monotonic() + seconds, cancel)))
    try:
        yield
    finally:
        _limits.reset(token)


def checkpoint() -> None:
    """Called before each product, and in any other loop whose length the input decides."""
    for limit in _limits.get():
        if limit.cancel is not None and limit.cancel.is_set():
            raise Interrupted("The computation was cancelled.")
        if time.monotonic() > limit.deadline:
            raise Interrupted(
                f"The computation was stopped after {limit.seconds:g} s. Try a smaller matrix, a "
                "lower order or precision, or another method."
            )


@contextlib.contextmanager
def give_up_after(seconds: float, cancel: threading.Event | None = None) -> Iterator[None]:
    """Leave the block quietly once time is up. A caller's own limit is still an error."""
    try:
        with time_limit(seconds, cancel):
            yield
    except Interrupted:
        checkpoint()


@contextlib.contextmanager
def suppress_refusal() -> Iterator[None]:
    """Ignore an `IvexpmError`, unless it is an interruption, which says nothing about the input."""
    try:
        yield
    except Interrupted:
        raise
    except IvexpmError:
        pass


@contextlib.contextmanager
def within(place: str, cell: Literal["keep", "join", "drop"] = "keep") -> Iterator[None]:
    """Start the message of a refusal with the place that it is about. An interruption passes.

    `cell` says what becomes of the error's row and column. "join" keeps them and words both places
    as one: "In B, row 1, column 2: ...". "drop" is for those of another matrix than the caller's.
    """
    try:
        yield
    except Interrupted:
        raise
    except IvexpmError as error:
        cause = str(error)
        joins = cell == "join" and cause.startswith("In row")
        message = f"{place}, {cause.removeprefix('In ')}" if joins else f"{place}: {cause}"
        row, column = (None, None) if cell == "drop" else (error.row, error.column)
        raise IvexpmError(message, row=row, column=column) from None
