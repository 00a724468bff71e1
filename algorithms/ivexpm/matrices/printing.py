"""Intervals and discs as decimal text, rounded outward."""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from ivexpm.arithmetic.directed import UP, exact
from ivexpm.arithmetic.scalars import from_mpf


def decimal_text(value: float | Decimal, digits: int, rounding: str) -> str:
    """`value` to at most `digits` significant digits, rounded as `decimal` names it."""
    context = Context(prec=digits, rounding=rounding, Emax=UP.Emax, Emin=UP.Emin, traps=[])
    rounded = context.normalize(context.plus(exact(value)))
    if rounded.is_infinite():
        return "inf" if rounded > 0 else "-inf"
    if not rounded:
        return "0"
    if -5 < rounded.adjusted() < max(digits, 6):
        return f"{rounded:f}"
    return f"{rounded:e}".replace("e+", "e")


def interval_text(lower: float, upper: float, digits: int) -> str:
    low, high = decimal_text(lower, digits, ROUND_FLOOR), decimal_text(upper, digits, ROUND_CEILING)
    return low if low == high else f"[{low}, {high}]"


def precise_text(ends: tuple[tuple, tuple], digits: int) -> str:
    """An mpmath interval, given as its `_mpi_` tuple."""
    texts = []
    for raw, rounding, far in zip(ends, (ROUND_FLOOR, ROUND_CEILING), ("-inf", "inf"), strict=True):
        if abs(raw[2]) > 100_000 or (raw[2] and not raw[1]):  # too long to expand, or infinite
            texts.append(far)
            continue
        value, context = from_mpf(raw), Context(prec=digits, rounding=rounding)
        texts.append(decimal_text(context.divide(*value.as_integer_ratio()), digits, rounding))
    return f"[{texts[0]}, {texts[1]}]"


def inward_ends(lower: float, upper: float, digits: int | None = None) -> tuple[str, str] | None:
    """An interval within the given one, for bounds that are proved to be reached; None if empty."""
    digits = digits or telling_digits(max(abs(lower), abs(upper)), abs(upper - lower))
    low, high = decimal_text(lower, digits, ROUND_CEILING), decimal_text(upper, digits, ROUND_FLOOR)
    return (low, high) if Decimal(low) <= Decimal(high) else None


def inward_text(lower: float, upper: float) -> str:
    ends = inward_ends(lower, upper)
    return f"[{ends[0]}, {ends[1]}]" if ends else "empty"


def printed_disc(mid: complex, rad: float, digits: int) -> tuple[str, str, Decimal]:
    """The midpoint's parts as text, and a radius around them that holds the given disc."""
    radius, texts = exact(rad), []
    for part in map(exact, (mid.real, mid.imag)):
        texts.append(decimal_text(part, digits, ROUND_HALF_EVEN))
        low, high = sorted((part, Decimal(texts[-1])))
        radius = UP.add(radius, UP.subtract(high, low))
    return texts[0], texts[1], radius


def disc_text(mid: complex, rad: float, digits: int) -> str:
    real, imag, radius = printed_disc(mid, rad, digits)
    text = f"{real}{'' if imag.startswith('-') else '+'}{imag}i"
    return f"({text}) ± {decimal_text(radius, min(digits, 3), ROUND_CEILING)}" if radius else text


def telling_digits(size: float, width: float) -> int:
    """Enough digits that rounding outward barely changes the width."""
    if width == 0:
        return 17
    if not (size > 0 and math.isfinite(size) and math.isfinite(width)):
        return 6
    return max(6, min(17, math.ceil(math.log10(size) - math.log10(width)) + 3))


def table_text(cells: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True))
        for row in cells
    )


def table_latex(cells: list[list[str]]) -> str:
    """Cells as printed here, never a user's text, in a LaTeX matrix."""

    def latex(cell: str) -> str:
        cell = re.sub(r"e(-?\d+)", r" \\times 10^{\1}", cell)
        cell = cell.replace("inf", r"\infty").replace("±", r"\pm").replace("...", r"\cdots")
        return f"{{{cell}}}" if cell.startswith("[") else cell  # \\ would take [..] as a length

    body = " \\\\\n".join(" & ".join(map(latex, row)) for row in cells)
    return f"\\begin{{pmatrix}}\n{body}\n\\end{{pmatrix}}"
