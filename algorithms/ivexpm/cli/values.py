"""The values of flags, from their text. Decimals are never read through a double."""

import math
import re
from fractions import Fraction
from typing import Any, NamedTuple

from ivexpm.enclosures.registry import find_method
from ivexpm.errors import IvexpmError
from ivexpm.formats import parse, parse_cells
from ivexpm.formats.entries.numerals import read_number
from ivexpm.interruption import Interrupted
from ivexpm.limits import MAX_STEPS, whole_number
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.problem import as_time

MAX_PRINT_DIGITS = 2500  # beyond those of the highest precision


def time(text: str) -> Any:
    """One number exactly, or else an interval in any notation of a matrix entry."""
    value: Any
    try:
        value = read_number(text)
    except Interrupted:
        raise
    except IvexpmError:
        try:
            value = parse_cells([[text]])
        except Interrupted:
            raise
        except IvexpmError:
            raise IvexpmError(
                f"{text!r:.40} is not a time. Write one such as 0.1, -1/3 or '[0, 2]', "
                "with the smaller bound first."
            ) from None
    as_time(value)
    return value


def step(text: str) -> Fraction:
    value = read_number(text)
    if not 1e-300 <= value <= 1e300:
        raise IvexpmError(f"it must be a positive number from 1e-300 to 1e300, not {text!r:.40}.")
    return value


def vector(text: str) -> IntervalMatrix | ParametricMatrix:
    """With nothing else between entries, as in 1,0, a comma separates them.

    Were it meant as a decimal comma, the vector would be refused for its length.
    """
    return parse(text if re.search(r"[\s;]", text) else text.replace(",", ", "))


class BoxText(NamedTuple):
    """The text is kept, since the size of the system may give it a second reading."""

    text: str
    box: IntervalMatrix | ParametricMatrix


def box(text: str) -> BoxText:
    try:
        return BoxText(text, vector(text))
    except Interrupted:
        raise
    except IvexpmError:
        if not re.fullmatch(r"\s*\[[^\[\]]*\]\s*", text):
            raise
    return BoxText(text, vector(text.strip()[1:-1]))  # [1, 0] is no interval, so it is a list


def moment(text: str) -> Fraction:
    return Fraction(0) if read_number(text) == 0 else step(text)


def steps(text: str) -> int:
    return whole_number("it", whole(text), 1, MAX_STEPS)


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def non_negative(text: str) -> float:
    """A tolerance or a number of seconds. It steers the search, and enters no bound."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise IvexpmError(f"it must be a number that is at least 0, not {text!r:.40}.")
    return value


def whole(text: str) -> int:
    if not re.fullmatch(r"\s*[+-]?[0-9]{1,40}\s*", text):
        raise IvexpmError(f"it must be a whole number, not {text!r:.40}.")
    return int(text)


def whole_or_pair(text: str) -> int | tuple[int, ...]:
    return tuple(map(whole, text.split(",", 1))) if "," in text else whole(text)


def print_digits(text: str) -> int:
    return whole_number("it", whole(text), 1, MAX_PRINT_DIGITS)


def method(text: str) -> str:
    return find_method(text).name


def methods(text: str) -> list[str]:
    return [method(name.strip()) for name in text.split(",")]
