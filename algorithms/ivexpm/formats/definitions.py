"""Lines such as `k = [0.9, 1.1]`, which name a parameter or a constant."""

import math
import re
from dataclasses import dataclass, field
from fractions import Fraction

from ivexpm.arithmetic.rounding import float_down, float_up
from ivexpm.errors import IvexpmError
from ivexpm.formats.expressions import read_expression
from ivexpm.formats.layout import LINE_ENDS, check_text
from ivexpm.formats.linear import Linear
from ivexpm.formats.messages import quoted
from ivexpm.formats.names import check_name
from ivexpm.formats.values import Value
from ivexpm.limits import MAX_PARAMETERS

MAX_DEFINITIONS = 4 * MAX_PARAMETERS  # constants count too

_STATEMENT = re.compile(f"[^;{LINE_ENDS}]+")


@dataclass
class Definitions:
    """The value of each name, and the range of those that are uncertain parameters."""

    values: dict[str, Value] = field(default_factory=dict)
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)


def split_definitions(text: str) -> tuple[str, str]:
    """Split a text into its matrix, for `split_cells`, and its definitions, one a line.

    Examples
    --------
    >>> split_definitions("k = [1, 2]; 0 1; -k -c; c = 2")
    ('0 1; -k -c', 'k = [1, 2]\\nc = 2')
    """
    check_text(text)
    if "=" not in text:
        return text, ""
    lines = []

    def take(statement: re.Match[str]) -> str:
        if "=" not in statement[0]:
            return statement[0]
        lines.append(statement[0].strip())
        _check_count(len(lines))
        return ""

    matrix = _STATEMENT.sub(take, text.removeprefix("\ufeff"))
    return matrix.strip("; \n"), "\n".join(lines)


def read_definitions(text: str) -> Definitions:
    """Read definitions in order; each may use the names before it."""
    check_text(text, "definitions")
    definitions = Definitions()
    for statement in _STATEMENT.finditer(text):
        if line := statement[0].strip():
            _check_count(len(definitions.values) + 1)
            try:
                _define(line, definitions)
            except IvexpmError as error:
                raise IvexpmError(f"In the definition {quoted(line)}: {error}") from None
    return definitions


def _check_count(count: int) -> None:
    if count > MAX_DEFINITIONS:
        raise IvexpmError(f"There are more than {MAX_DEFINITIONS} definitions, which is the limit.")


def _define(line: str, definitions: Definitions) -> None:
    if line.count("=") != 1:
        raise IvexpmError("write one name = value a line, such as k = [0.9, 1.1].")
    name, text = (part.strip() for part in line.split("="))
    check_name(name)
    if name in definitions.values:
        raise IvexpmError(f"{quoted(name)} is defined twice.")
    value = read_expression(text, definitions.values)
    real = value.real
    if value.is_complex and (real.rad or value.imag.rad or value.disc):
        raise IvexpmError("a parameter is real. Name its two parts, and write a + i*b.")
    if real.rad:
        if real.slopes:
            raise IvexpmError("it mixes parameters with a range. Give the range a name of its own.")
        low, high = real.mid - real.rad, real.mid + real.rad
        if math.isinf(float_down(low)) or math.isinf(float_up(high)):
            raise IvexpmError("it is out of range: the largest double is about 1.8e308.")
        definitions.ranges[name] = float(low), float(high)
        value = Value(Linear(real.mid, Fraction(0), {name: real.rad}))
    definitions.values[name] = value
