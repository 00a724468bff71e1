"""The flag --limits: intervals in the order of the outputs, or inequalities that name them."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ivexpm.errors import IvexpmError
from ivexpm.formats import parse_cells
from ivexpm.formats.brackets import split_outside
from ivexpm.formats.layouts.rows import plain_rows
from ivexpm.formats.messages import quoted
from ivexpm.interruption import Interrupted
from ivexpm.limits import MAX_SIZE
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.systems.system import System

_SIGN = re.compile(r"(<=|>=|≤|≥)")
_INFINITY = re.compile(r"([-+−]?)\s*(?:inf|infinity|∞)", re.IGNORECASE)
_ADVICE = "Write limits such as '[-1, 1] [0, inf]', 'y1 <= 2', '0 <= y1 <= 2' or '|y1| <= 2'."


class Limit(NamedTuple):
    """`name` is None for an interval, and "" for an inequality that holds for every output."""

    name: str | None
    lower: float
    upper: float


def read_limits(text: str) -> list[Limit]:
    if re.search(r"[<>](?!=)", text):
        raise IvexpmError("an output may touch its limit, so write <= or >=.")
    if not _SIGN.search(text):
        limits = [_interval(cell) for row in plain_rows(text.splitlines()) for cell in row]
    else:
        spelt = text.replace("<=", "≤").replace(">=", "≥")  # < and > would count as brackets
        limits = [_inequality(part) for part in split_outside(spelt, ",;", MAX_SIZE) or [] if part]
    if not limits:
        raise IvexpmError(f"{quoted(text)} has no limit. {_ADVICE}")
    return limits


def limit_box(system: System, limits: Sequence[Limit]) -> tuple[System, IntervalMatrix]:
    """The system with the outputs that have limits, and those limits."""
    count = len(system.outputs)
    lower, upper = np.full(count, -math.inf), np.full(count, math.inf)
    intervals = [limit for limit in limits if limit.name is None]
    if len(intervals) not in (0, 1, count):
        raise IvexpmError(
            f"--limits has {len(intervals)} intervals, but the number of outputs is {count}. "
            "Give one for each, or one for all."
        )
    places = iter(range(count))
    for name, low, high in limits:
        place: int | slice = slice(None)
        if name:
            place = system.outputs.index(system.select(name).outputs[0])
        elif name is None and len(intervals) > 1:
            place = next(places)
        lower[place], upper[place] = np.maximum(lower[place], low), np.minimum(upper[place], high)
    if np.any(crossed := lower > upper):
        name = system.outputs[int(crossed.argmax())]
        raise IvexpmError(f"The lower limit of {quoted(name)} is above its upper limit.")
    limited = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    if not limited.size:
        raise IvexpmError("--limits has no finite end, so there is nothing to verify.")
    return system.select(limited.tolist()), IntervalMatrix(lower[limited], upper[limited])


def _interval(cell: str) -> Limit:
    ends = cell[1:-1].split(",") if cell[:1] + cell[-1:] == "[]" else []
    if len(ends) == 2:
        return _checked(Limit(None, _number(ends[0])[0], _number(ends[1])[1]), cell)
    lower, upper = _number(cell)
    if math.nextafter(lower, math.inf) >= upper:
        raise IvexpmError(f"{quoted(cell)} is a number, which could be either limit. {_ADVICE}")
    return Limit(None, lower, upper)


def _inequality(text: str) -> Limit:
    signs = set(_SIGN.findall(text))
    parts = [part.strip() for part in _SIGN.split(text)[::2]][:: -1 if signs == {"≥"} else 1]
    if len(signs) != 1 or len(parts) > 3:
        raise IvexpmError(f"{quoted(text)} is no limit. {_ADVICE}")
    if len(parts) == 2:
        is_upper = _is_number(parts[1]) or not _is_number(parts[0])
        parts = ["-inf", *parts] if is_upper else [*parts, "inf"]
    lower, name, upper = _number(parts[0])[0], parts[1], _number(parts[2])[1]
    if _is_number(name):
        raise IvexpmError(f"{quoted(text)} names no output. {_ADVICE}")
    if size := re.fullmatch(r"\|(.*)\||abs\((.*)\)", name):
        if lower > 0:
            raise IvexpmError(f"{quoted(text)} is no interval: |y| takes only an upper limit.")
        lower, name = -upper, (size[1] or size[2] or "").strip()
    return _checked(Limit(name, lower, upper), text)


def _checked(limit: Limit, text: str) -> Limit:
    if limit.lower > limit.upper or math.inf in (limit.lower, -limit.upper):
        raise IvexpmError(f"no number is within {quoted(text)}. Put the lower limit first.")
    return limit


def _number(text: str) -> tuple[float, float]:
    """The doubles below and above it."""
    if infinity := _INFINITY.fullmatch(text.strip()):
        end = math.inf if infinity[1] in ("", "+") else -math.inf
        return end, end
    try:
        value = parse_cells([[text]])
    except Interrupted:
        raise
    except IvexpmError:
        value = None
    if not isinstance(value, IntervalMatrix) or value.is_complex:
        raise IvexpmError(f"{quoted(text.strip())} is not a real number or interval. {_ADVICE}")
    return value.lower.item(), value.upper.item()


def _is_number(text: str) -> bool:
    try:
        _number(text)
    except Interrupted:
        raise
    except IvexpmError:
        return False
    return True
