"""Lines such as `k = [0.9, 1.1]`, which name a parameter or a constant."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from ivexpm.arithmetic.formulas.formula import constant, parameter, substitute
from ivexpm.arithmetic.formulas.ranges import FormulaChecker, check_formula, tangent
from ivexpm.arithmetic.rounding import float_down, float_up, quietly
from ivexpm.errors import IvexpmError
from ivexpm.formats.brackets import open_brackets, unquote
from ivexpm.formats.entries.expressions import read_expression
from ivexpm.formats.entries.linear import Linear
from ivexpm.formats.entries.names import NAME, check_name
from ivexpm.formats.entries.nonlinear import Operations
from ivexpm.formats.entries.values import Value
from ivexpm.formats.layouts.displays import LINE_ENDS, check_text, clean_text, is_heading
from ivexpm.formats.layouts.layout import keep_names
from ivexpm.formats.messages import OUT_OF_RANGE, quoted
from ivexpm.interruption import checkpoint, within
from ivexpm.limits import MAX_PARAMETERS

MAX_DEFINITIONS = 4 * MAX_PARAMETERS  # constants count too

_STATEMENT = re.compile(f"[^;{LINE_ENDS}]+")
_NOT_BLANK = re.compile(r"[^\s;]")
# What follows the = if the value is a matrix: several rows, a list of lists, or a size.
_OF_THE_MATRIX = re.compile(
    r"""[ \t]*+(?:
        \d+[ ]?[×x][ ]?\d+[ ] | \\(?:begin|left)
        | (?:[-+\w.]{1,40}+[ ]?\*[ ]?)? (?:[\w.{}]{1,40}+\()? [\w{}]{0,40}?
          (?: [\[{]\s*+[\[{]
            | ["'\[] (?: [^\[\];\n=]++ | \[[^\[\]\n]*+\] )*+ (?: ; | \n[^=\]]*+\] )
            | \[ [ ]*+ [-+0-9.e]++ (?:[ ]++[-+]?[0-9.][-+0-9.e]*+)++ [ ]*+ \] (?=[;\s]*+\Z)
          )
    )""",
    re.VERBOSE,
)


@dataclass
class Definitions:
    """The value of each name, and the range of those that are uncertain parameters."""

    values: dict[str, Value] = field(default_factory=dict)
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    checker: FormulaChecker = field(default_factory=FormulaChecker)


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
    clean = clean_text(text)
    pieces, lines, done = [], [], 0
    for start, end in _definition_spans(clean):
        pieces.append(clean[done:start])
        lines.append(unquote(clean[start:end].strip().rstrip(",\t")))
        done = end + 1 if clean[end : end + 1] == ";" else end
    if not lines:
        return text, ""
    matrix = "".join([*pieces, clean[done:]]).strip(" \n")
    matrix = matrix if "\n" in matrix else matrix.strip("; ")
    names = {line.partition("=")[0].strip() for line in lines}
    return keep_names(matrix, names), "\n".join(lines)


def _definition_spans(text: str) -> Iterator[tuple[int, int]]:
    """The statements with an = outside brackets, but for one that assigns the matrix itself."""
    seen, depth, count = 0, 0, 0
    while (equals := text.find("=", seen)) >= 0:
        checkpoint()
        _check_count(count := count + 1, spare=8)
        depth += open_brackets(text[seen:equals])
        start = max(seen, *(text.rfind(mark, seen, equals) + 1 for mark in ";\n"))
        is_first = not _NOT_BLANK.search(text, 0, start)
        seen = equals + 1
        if depth > 0 or _OF_THE_MATRIX.match(text, seen) or text[start:equals].strip('"') == "sep":
            continue
        end = match.end() if (match := _STATEMENT.match(text, seen)) else seen
        name, value = text[start:equals].strip(), text[seen:end].strip()
        heads_rows = not value and _NOT_BLANK.search(text, end) and text[end] == "\n"
        is_alone = is_first and not _NOT_BLANK.search(text, end)
        names_matrix = is_alone and value and (name == "ans" or name[:1].isupper())
        if name in ("B", "C", "D") and value.startswith("[") and _is_beside_a(name, text):
            continue
        if heads_rows or names_matrix or (is_first and is_heading(name)):
            continue
        yield start, end
        seen = end


def _is_beside_a(name: str, text: str) -> bool:
    """Whether `C = [1, 0]` is a matrix of a state-space model: A is assigned, and C is not used."""
    return bool(re.search(r"\bA *=", text)) and len(re.findall(rf"(?<![^\W\d]){name}\b", text)) == 1


@quietly
def read_definitions(text: str) -> Definitions:
    """Read definitions in order; each may use the names before it."""
    check_text(text, "definitions")
    definitions = Definitions()
    words = set(NAME.findall(text))
    for statement in _STATEMENT.finditer(text):
        if line := statement[0].strip():
            _check_count(len(definitions.values) + 1)
            with within(f"In the definition {quoted(line)}", cell="drop"):
                _define(line, definitions, words)
    return definitions


def _check_count(count: int, spare: int = 0) -> None:
    if count > MAX_DEFINITIONS + spare:
        raise IvexpmError(f"There are more than {MAX_DEFINITIONS} definitions, which is the limit.")


def _define(line: str, definitions: Definitions, words: set[str]) -> None:
    if line.count("=") != 1:
        raise IvexpmError("write one name = value a line, such as k = [0.9, 1.1].")
    name, text = (part.strip() for part in line.split("="))
    check_name(name)
    if name in definitions.values:
        raise IvexpmError(f"{quoted(name)} is defined twice.")
    operations = Operations(name, words, definitions.ranges)
    value = read_expression(text, definitions.values, operations)
    real = value.real
    if value.is_complex and (real.rad or value.imag.rad or value.disc):
        raise IvexpmError("a parameter is real. Name its two parts, and write a + i*b.")
    if value.formula:
        definitions.checker.check(value.formula)
    if real.rad:
        if real.slopes or (value.formula and value.formula.parameters):
            raise IvexpmError("it mixes parameters with a range. Give the range a name of its own.")
        low, high = real.mid - real.rad, real.mid + real.rad
        if math.isinf(float_down(low)) or math.isinf(float_up(high)):
            raise IvexpmError(f"it {OUT_OF_RANGE}")
        definitions.ranges[name] = float(low), float(high)
        value = Value(Linear(real.mid, Fraction(0), {name: real.rad}), formula=value.formula)
        own = {name}
    else:
        definitions.ranges.update(operations.ranges)
        own = set(operations.ranges)
    if value.formula and len(own) == 1 and not value.is_complex:
        value = _as_named_range(name, value, own.pop(), operations, definitions)
    definitions.values[name] = value


def _as_named_range(
    name: str, value: Value, own: str, operations: Operations, definitions: Definitions
) -> Value:
    """A range with irrational ends, such as [0, pi], is a parameter under the name it was given."""
    formula = operations.formula(value)
    if formula.degree != 1 or formula.parameters != {own}:
        return value
    check_formula(formula)
    centre, slopes = tangent(formula)
    mid, slope = float(centre.ball().mid), float(slopes[own].ball().mid)
    del definitions.ranges[own]
    definitions.ranges[name] = mid - abs(slope), mid + abs(slope)
    rising = constant(-1 if slope < 0 else 1) * parameter(name)
    return Value.of(substitute([formula], {own: rising})[0])
