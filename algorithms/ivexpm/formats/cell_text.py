"""A matrix as short cells and definitions which, read back, hold every member."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.arithmetic.rounding import Array, float_down, float_up
from ivexpm.errors import IvexpmError
from ivexpm.formats import parse_cells
from ivexpm.formats.entries.formula_text import formula_texts
from ivexpm.formats.entries.names import check_name
from ivexpm.interruption import Interrupted, suppress_refusal
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.matrices.short_text import at_most, number_text

Cells = tuple[tuple[str, ...], ...]

NOISE = 2.0**-49  # a few units in the last place


def linked_cells(A: ParametricMatrix) -> tuple[Cells, str]:
    """Cells in the parameters of A, and the lines that define those."""
    try:
        return _linked_texts(A, _named_ranges(A))
    except Interrupted:
        raise
    except (IvexpmError, OverflowError):  # Names and ranges are only labels, and may be unusable.
        return _linked_texts(A, {f"theta{k + 1}": (-1.0, 1.0) for k in range(len(A.parameters))})


def _frozen(rows: Iterable[Iterable[str]]) -> Cells:
    return tuple(map(tuple, rows))


def _linked_texts(A: ParametricMatrix, ranges: dict[str, tuple[float, float]]) -> tuple[Cells, str]:
    linear = A.linear_part if isinstance(A, NonlinearMatrix) else A
    plain = [list(row) for row in plain_cells(linear.center)]
    cells, definitions = _parametric_texts(linear, plain, ranges)
    if not isinstance(A, NonlinearMatrix):
        return cells, definitions
    if {"pi", "π"} <= set(ranges):
        raise IvexpmError("The parameters leave no name for pi.")
    typed = {
        name: (Fraction(number_text(low)), Fraction(number_text(high)))
        for name, (low, high) in ranges.items()
    }
    texts, parts = formula_texts(list(A.formulas.values()), typed)
    rows, box = [list(row) for row in cells], linear.box
    for (i, j), text in zip(A.formulas, texts, strict=True):
        rows[i][j] = f"{text} + ({rows[i][j]})" if box.mid[i, j] or box.rad[i, j] else text
    return _frozen(rows), "\n".join([definitions, *parts])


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


def plain_cells(matrix: IntervalMatrix) -> Cells:
    """Cell texts that enclose a matrix, at most one unit in the last place wider at each end."""
    if matrix.is_complex:
        discs = zip(matrix.mid.tolist(), matrix.rad.tolist(), strict=True)
        return _frozen(map(_disc_text, mids, radii) for mids, radii in discs)

    def cell(lower: float, upper: float) -> str:
        if lower == upper:
            return number_text(lower)
        low, high = _end_text(lower, upper), _end_text(upper, lower)
        return low if low == high and _is_between(low, lower, upper) else f"[{low}, {high}]"

    rows = zip(matrix.lower.tolist(), matrix.upper.tolist(), strict=True)
    return _frozen(map(cell, lowers, uppers) for lowers, uppers in rows)


def _named_ranges(A: ParametricMatrix) -> dict[str, tuple[float, float]]:
    for name, (low, high) in A.parameters.items():
        check_name(str(name))
        if A.is_complex and name == "i":
            raise IvexpmError("'i' cannot be a name here, because the entries are complex.")
        if not -math.inf < low < high < math.inf:
            raise IvexpmError(f"{name} has no range.")
    return {str(name): (float(low), float(high)) for name, (low, high) in A.parameters.items()}


def _parametric_texts(
    A: ParametricMatrix, plain: list[list[str]], ranges: dict[str, tuple[float, float]]
) -> tuple[Cells, str]:
    ends = {name: (number_text(low), number_text(high)) for name, (low, high) in ranges.items()}
    definitions = "\n".join(f"{name} = [{low}, {high}]" for name, (low, high) in ends.items())
    linked = np.asarray(A.generators.any(axis=0))

    def texts(tidy: Array) -> Cells:
        return _frozen(
            [_cell(A, i, j, ends, tidy[i, j]) if linked[i, j] else t for j, t in enumerate(row)]
            for i, row in enumerate(plain)
        )

    # A cell goes without its allowance for rounding only if reading it back is seen to hold A.
    tidy = linked
    with suppress_refusal():
        while tidy.any():
            cells = texts(tidy)
            held = _held(A, parse_cells(cells, definitions), list(ends))
            if held[tidy].all():
                return cells, definitions
            tidy = tidy & held
    return texts(np.zeros(A.shape, bool)), definitions


def _held(A: ParametricMatrix, read: IntervalMatrix | ParametricMatrix, names: list[str]) -> Array:
    """Where `read` has the same generators as A, and a centre that holds A's."""
    if not isinstance(read, ParametricMatrix) or read.is_complex != A.is_complex:
        return np.zeros(A.shape, bool)
    ours, theirs = A.center, read.center
    if A.is_complex:
        held = (theirs.mid == ours.mid) & (theirs.rad >= ours.rad)
    else:
        held = (theirs.lower <= ours.lower) & (ours.upper <= theirs.upper)
    generators = dict(zip(read.parameters, read.generators, strict=True))
    for name, generator in zip(names, A.generators, strict=True):
        held &= generators.get(name, 0) == generator
    return held


def _short(value: Fraction, scale: float) -> str:
    """The shortest decimal that differs from `value` by no more than noise at this scale."""
    texts = ("0", *(number_text(float(f"{float(value):.{digits}g}")) for digits in range(1, 18)))
    return next((t for t in texts if abs(Fraction(t) - value) <= NOISE * scale), texts[-1])


def _cell(A: ParametricMatrix, i: int, j: int, ends: dict[str, tuple[str, str]], tidy: bool) -> str:
    entry: Any = A.center[i, j]
    generators = A.generators[:, i, j]
    if not entry.is_complex:
        return _real_part(Fraction(entry.lower), Fraction(entry.upper), generators, ends, tidy)
    real, imag = (
        _real_part(
            Fraction(part(entry.mid)), Fraction(part(entry.mid)), part(generators), ends, tidy
        )
        for part in (np.real, np.imag)
    )
    text = f"({real}) + ({imag})*i"
    if not entry.rad or (tidy and entry.rad <= NOISE * (abs(entry.mid) + abs(generators).sum())):
        return text
    return f"({text}) ± {number_text(float(entry.rad))}"


def _real_part(
    lower: Fraction, upper: Fraction, generators: Any, ends: dict[str, tuple[str, str]], tidy: bool
) -> str:
    """Short coefficients, and a constant that takes up exactly what shortening them lost.

    With `tidy` that allowance is left out, and the caller must check the result.
    """
    if not generators.any():
        return number_text(float(lower))
    scale, terms = float(max(abs(lower), abs(upper))), ""
    # The slopes of a cell that ends at 0 were cut to the last place of their sum.
    spread = float(np.abs(generators).sum())
    cut_at = spread if spread == min(abs(lower), abs(upper)) else 0.0
    for (name, texts), generator in zip(ends.items(), generators, strict=True):
        if not generator:
            continue
        low, high = map(Fraction, texts)
        mid, rad = (low + high) / 2, (high - low) / 2
        slope = Fraction(generator) / rad
        text = _short(slope, max(abs(float(slope)), float(Fraction(cut_at) / rad)))
        shift, lost = Fraction(text) * mid, abs(Fraction(text) - slope) * rad
        lower, upper = lower - shift - lost, upper - shift + lost
        scale += abs(float(shift)) + abs(generator)
        size = text.removeprefix("-")
        terms += (" - " if slope < 0 else " + ") + (name if size == "1" else f"{size}*{name}")
    terms = ("-" if terms.startswith(" - ") else "") + terms[3:]
    if upper - lower > 4 * NOISE * scale:
        if tidy:
            return f"{terms} + [{_short(lower, scale)}, {_short(upper, scale)}]"
        low_end, high_end = float_down(lower), float_up(upper)
        outward = math.nextafter(low_end, -math.inf), math.nextafter(high_end, math.inf)
        return f"{terms} + [{number_text(outward[0])}, {number_text(outward[1])}]"
    constant = _short((lower + upper) / 2, scale)
    radius = max(upper - Fraction(constant), Fraction(constant) - lower)
    if constant != "0":
        terms += f" - {constant[1:]}" if constant.startswith("-") else f" + {constant}"
    return f"{terms} ± {at_most(float_up(radius), 1)}" if radius and not tidy else terms
