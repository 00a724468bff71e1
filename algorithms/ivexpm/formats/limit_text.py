"""Limits as text: intervals in the order of the outputs, or inequalities that name them."""

import math
import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ivexpm.errors import IvexpmError
from ivexpm.formats.brackets import split_outside
from ivexpm.formats.layouts.rows import plain_rows
from ivexpm.formats.messages import quoted
from ivexpm.formats.range_text import as_intervals
from ivexpm.formats.reader import parse_cells
from ivexpm.formats.text import parse
from ivexpm.interruption import checkpoint, suppress_refusal
from ivexpm.limits import MAX_SIZE
from ivexpm.matrices.interval import IntervalMatrix

_SIGN = re.compile(r"(<=|>=|≤|≥)")
_INFINITY = re.compile(r"([-+−]?)\s*(?:inf|infinity|∞)", re.IGNORECASE)
_ADVICE = "Write limits such as ± 1, [0, inf], <= 2, 0 <= y1 <= 2 or |y1| <= 2."


class Limit(NamedTuple):
    """`name` is None for an interval, and "" for an inequality that names no output."""

    name: str | None
    lower: float
    upper: float
    is_pair: bool = False  # two bare numbers, which are an interval only for a single output


def read_limits(text: str) -> list[Limit]:
    """As far as they can be read without the system; `limit_box` does the rest."""
    inequalities: list[Limit] = []
    if has_sign := bool(_SIGN.search(text)):
        with suppress_refusal():
            inequalities = _inequalities(text)
    if inequalities and not any(limit.name for limit in inequalities):
        return inequalities
    with suppress_refusal():
        return _intervals(text)
    with suppress_refusal():
        return [_pair(text)]
    if inequalities:
        return inequalities
    if limits := _matrix_entries(text):
        return limits
    if re.search(r"[<>](?!=)", text):
        raise IvexpmError("an output may touch its limit, so write <= or >=.")
    return _inequalities(text) if has_sign else _intervals(text)  # for its error


def limit_box(
    limits: Sequence[Limit], outputs: Sequence[str], unnamed: Literal["each", "all"] | None = None
) -> IntervalMatrix:
    """One interval for each output, with infinite ends where it has no limit.

    For two outputs, `<= 3, >= -4` has two readings. `unnamed` says whether each output gets one
    of these inequalities, or all get both; without it they are refused.
    """
    count = len(outputs)
    if len(limits) == count > 1 and all(map(_is_unnamed_and_one_sided, limits)):
        if unnamed is None and len(set(limits)) > 1:
            raise IvexpmError(
                f"these {count} inequalities could be one for each output, or hold for all. Name "
                f"the outputs, as in {quoted(f'{outputs[0]} <= 2')}, or write intervals."
            )
        if unnamed == "each":
            limits = [limit._replace(name=None) for limit in limits]
    if count > 1 and any(limit.is_pair for limit in limits):
        raise IvexpmError(f"two numbers are limits only for a single output. {_ADVICE}")
    intervals = sum(limit.name is None for limit in limits)
    if intervals not in (0, 1, count):
        raise IvexpmError(
            f"there are {intervals} intervals, but the number of outputs is {count}. "
            "Give one interval for each output, or one for all."
        )
    lower, upper = np.full(count, -math.inf), np.full(count, math.inf)
    places = iter(range(count))
    for name, low, high, _ in limits:
        place: int | slice = slice(None)
        if name:
            place = _place(name, outputs)
        elif name is None and intervals > 1:
            place = next(places)
        lower[place], upper[place] = np.maximum(lower[place], low), np.minimum(upper[place], high)
    if np.any(crossed := lower > upper):
        name = outputs[int(crossed.argmax())]
        raise IvexpmError(f"the lower limit of {quoted(name)} is above its upper limit.")
    return IntervalMatrix(lower, upper)


def _is_unnamed_and_one_sided(limit: Limit) -> bool:
    return limit.name == "" and (math.isinf(limit.lower) or math.isinf(limit.upper))


def _place(name: str, outputs: Sequence[str]) -> int:
    if name not in outputs:
        known = ", ".join([*outputs[:8], "…"] if len(outputs) > 9 else outputs)
        raise IvexpmError(f"there is no output {quoted(name)}; there are {known}.")
    return outputs.index(name)


def _intervals(text: str) -> list[Limit]:
    rows = plain_rows(as_intervals(text).splitlines())
    return _some([_interval(cell) for row in rows for cell in row if cell], text)


def _pair(text: str) -> Limit:
    interval = as_intervals(text, is_one_range=True)
    if interval == as_intervals(text):
        raise IvexpmError(f"{quoted(text)} is no pair of numbers.")
    return _interval(interval)._replace(is_pair=True)


def _matrix_entries(text: str) -> list[Limit]:
    """A row or column of intervals in another notation of `parse`, such as LaTeX; else none."""
    with suppress_refusal():
        box = parse(text)
        if isinstance(box, IntervalMatrix) and not box.is_complex and 1 in box.shape:
            lower, upper = box.lower.ravel(), box.upper.ravel()
            if not any(map(_is_point, lower, upper)):
                return [Limit(None, *ends) for ends in zip(lower, upper, strict=True)]
    return []


def _inequalities(text: str) -> list[Limit]:
    spelt = text.replace("<=", "≤").replace(">=", "≥")  # < and > would count as brackets
    parts = split_outside(spelt, ",;", MAX_SIZE) or []
    if len(parts) > MAX_SIZE:
        raise IvexpmError(f"there are more than {MAX_SIZE} inequalities.")
    return _some([_inequality(part) for part in parts if part], text)


def _some(limits: list[Limit], text: str) -> list[Limit]:
    if not limits:
        raise IvexpmError(f"{quoted(text)} has no limit. {_ADVICE}")
    return limits


def _interval(cell: str) -> Limit:
    ends = cell[1:-1].split(",") if cell[:1] + cell[-1:] == "[]" else []
    if len(ends) == 2:
        return _checked(Limit(None, _ends(ends[0])[0], _ends(ends[1])[1]), cell)
    lower, upper = _ends(cell)
    if _is_point(lower, upper):
        raise IvexpmError(f"{quoted(cell)} is a number, which could be either limit. {_ADVICE}")
    return Limit(None, lower, upper)


def _is_point(lower: float, upper: float) -> bool:
    return math.nextafter(lower, math.inf) >= upper


def _inequality(text: str) -> Limit:
    signs = set(_SIGN.findall(text))
    parts = [part.strip() for part in _SIGN.split(text)[::2]][:: -1 if signs == {"≥"} else 1]
    if len(signs) != 1 or len(parts) > 3:
        raise IvexpmError(f"{quoted(text)} is no limit. {_ADVICE}")
    if len(parts) == 2:
        is_upper = _number(parts[1]) or not _number(parts[0])
        parts = ["-inf", *parts] if is_upper else [*parts, "inf"]
    lower, name, upper = _ends(parts[0])[0], parts[1], _ends(parts[2])[1]
    if _number(name):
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


def _ends(text: str) -> tuple[float, float]:
    if ends := _number(text):
        return ends
    raise IvexpmError(f"{quoted(text.strip())} is not a real number or interval. {_ADVICE}")


def _number(text: str) -> tuple[float, float] | None:
    """The doubles below and above a real number or interval, or None for any other text."""
    checkpoint()
    if infinity := _INFINITY.fullmatch(text.strip()):
        end = math.inf if infinity[1] in ("", "+") else -math.inf
        return end, end
    with suppress_refusal():
        value = parse_cells([[text]])
        if isinstance(value, IntervalMatrix) and not value.is_complex:
            return value.lower.item(), value.upper.item()
    return None
