"""Checks of the arguments that are no matrices. Whole numbers are checked in `limits`."""

import inspect
import math
import operator
from collections.abc import Callable, Collection
from typing import Any, TypeVar

import numpy as np

from ivexpm.arithmetic.environment import require_standard_doubles
from ivexpm.arithmetic.numbers.number_types import Ends, are_neighbours, as_fraction, enclose_number
from ivexpm.arithmetic.rounding import LARGEST
from ivexpm.errors import BadIndex, IvexpmError, shown, type_name
from ivexpm.interruption import Interrupted

T = TypeVar("T")


def real_ends(name: str, value: object) -> Ends:
    """The doubles around a real number or ball."""
    require_standard_doubles()
    try:
        real, imaginary = enclose_number(value)
    except Interrupted:
        raise
    except IvexpmError as error:
        raise IvexpmError(f"{name} must be a number: {error}.") from None
    if any(imaginary):
        raise IvexpmError(f"{name} must be a number that is real, not {shown(value)}.")
    return real


def real_number(name: str, value: object, least: float = 0, most: float = math.inf) -> float:
    """A double next to one number within limits; for settings, on which no proof rests."""
    lower, upper = real_ends(name, value)
    fraction = as_fraction(value)
    near = upper if fraction is None or abs(fraction) > LARGEST else float(fraction)
    if are_neighbours((lower, upper)) and least <= near <= most:
        return near
    limits = f"that is at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
    raise IvexpmError(f"{name} must be a number {limits}, not {shown(value)}.")


def flag(name: str, value: object) -> bool:
    if value is None or (isinstance(value, int | np.integer | np.bool_) and value in (0, 1)):
        return bool(value)
    raise IvexpmError(f"{name} must be True or False, not {shown(value)}.")


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return str(value)
    listed = ", ".join(map(repr, choices))
    raise IvexpmError(f"{name} must be one of {listed}, not {shown(value)}.")


def instance_of(name: str, value: object, kind: type[T]) -> T:
    if isinstance(value, kind):
        return value
    raise IvexpmError(f"{name} must be of type {kind.__name__}, not {type_name(value)}.")


def callback(name: str, function: object, arguments: int) -> Callable[..., object] | None:
    """A caller's function, or None. It runs amid our work, so the state it leaves is checked."""
    if function is None:
        return None
    if not callable(function) or not _takes(function, arguments):
        takes = "one argument" if arguments == 1 else f"{arguments} arguments"
        raise IvexpmError(f"{name} must be a function of {takes}, or None, not {shown(function)}.")

    def checked(*values: object) -> None:
        function(*values)
        require_standard_doubles()

    return checked


def _takes(function: Callable[..., object], arguments: int) -> bool:
    try:
        inspect.signature(function).bind(*range(arguments))
    except TypeError:
        return False
    except ValueError:  # a built-in that does not tell
        pass
    return True


def entry_index(entry: Any, shape: tuple[int, ...]) -> tuple[int, int]:
    """The row and column of one entry of a matrix. Negative ones count from the end."""
    try:
        i, j = map(operator.index, entry)
    except (TypeError, ValueError):
        raise BadIndex(f"There is no entry {shown(entry)}; give two whole numbers.") from None
    if len(shape) != 2 or not (-shape[0] <= i < shape[0] and -shape[1] <= j < shape[1]):
        raise BadIndex(f"There is no entry {shown((i, j))} in shape {shape}; indices start at 0.")
    return i % shape[0], j % shape[1]
