"""The tolerance in a parameter's definition, and the same definition with another tolerance."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from ivexpm import Interrupted, IvexpmError
from ivexpm.front.text import read_number

_DEFINITION = re.compile(r"([^;=\r\n]+)=[ \t]*([^;=\r\n]*[^;=\s])")
_PLUS_MINUS = re.compile(r"(.+?)(\s*(?:±|\+/?-)\s*)([^%]+?)(\s*%)?")
_INTERVAL = re.compile(r"\[([^,]+),([^,]+)\]")


@dataclass(frozen=True)
class Tolerance:
    """`percent` is None unless the value is plain numbers with a centre other than 0."""

    name: str
    value: str  # as typed
    span: tuple[int, int]  # of the value, in the definitions
    centre: Fraction = Fraction(0)
    percent: Fraction | None = None


def centre_and_radius(value: str) -> tuple[Fraction, Fraction]:
    if ends := _INTERVAL.fullmatch(value):
        low, high = (read_number(end.strip()) for end in ends.groups())
        return (low + high) / 2, (high - low) / 2
    if parts := _PLUS_MINUS.fullmatch(value):
        centre, radius = read_number(parts[1]), read_number(parts[3])
        return centre, radius * abs(centre) / 100 if parts[4] else radius
    return read_number(value), Fraction(0)


def tolerances(definitions: str) -> list[Tolerance]:
    found = []
    for match in _DEFINITION.finditer(definitions):
        try:
            centre, radius = centre_and_radius(match[2])
        except Interrupted:
            raise
        except IvexpmError:
            centre = radius = Fraction(0)
        percent = 100 * radius / abs(centre) if centre and 0 <= radius < 100 * abs(centre) else None
        found.append(Tolerance(match[1].strip(), match[2], match.span(2), centre, percent))
    return found


def exact_text(number: Fraction) -> str:
    decimal = (Decimal(number.numerator) / number.denominator).normalize()
    if Fraction(decimal) != number:
        return str(number)
    return format(decimal, "f" if -5 < decimal.adjusted() < 9 else "e")


def with_values(definitions: str, values: Mapping[str, str]) -> str:
    """These texts take the place of the named definitions' values."""
    for old in reversed(tolerances(definitions)):
        first, last = old.span
        definitions = definitions[:first] + values.get(old.name, old.value) + definitions[last:]
    return definitions


def with_tolerance(definitions: str, name: str, percent: Fraction) -> str:
    """Only that value changes. It keeps its centre and the form in which it was typed."""
    old = next((t for t in tolerances(definitions) if t.name == name), None)
    if old is None or old.percent is None:
        return definitions
    radius = abs(old.centre) * percent / 100
    if _INTERVAL.fullmatch(old.value):
        value = f"[{exact_text(old.centre - radius)}, {exact_text(old.centre + radius)}]"
    elif parts := _PLUS_MINUS.fullmatch(old.value):
        value = parts[1] + parts[2] + exact_text(percent if parts[4] else radius) + (parts[4] or "")
    else:
        value = f"{old.value} ± {exact_text(percent)}%"
    return definitions[: old.span[0]] + value + definitions[old.span[1] :]
