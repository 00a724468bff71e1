"""What stands to the right of `B =`. The matrices before it settle what `[1, 2]` means."""

import re

import numpy as np

from ivexpm.arithmetic.assembly import Matrix, rearranged
from ivexpm.arithmetic.matrix import IntervalMatrix
from ivexpm.errors import IvexpmError
from ivexpm.formats.brackets import is_group
from ivexpm.formats.layouts.layout import keep_names, split_cells
from ivexpm.formats.layouts.rows import is_one_entry
from ivexpm.formats.messages import quoted
from ivexpm.formats.reader import parse_cells
from ivexpm.interruption import suppress_refusal
from ivexpm.limits import MAX_SIZE

_TWO = r"\[[^\[\];,\n]++,[^\[\];,\n]++\]"
PAIR = re.compile(rf"({_TWO})|\[\s*+({_TWO})\s*+\]")
_FILLED = re.compile(
    r"(np\.|numpy\.)?(eye|zeros|ones)\(\(? *+([0-9]{1,9}) *+(?:, *+([0-9]{1,9}) *+)?\)?\)"
)
_OF_A_MATRIX = re.compile(r"\\|\[\s*+\[|(?:array|matrix|infsup|midrad|intval|diag)\(|'$", re.I)


def is_entry(value: str) -> bool:
    """Whether it is written as the value of a parameter is."""
    if "\n" in value or ";" in value or _OF_A_MATRIX.search(value) or not is_one_entry(value):
        return False
    if value.startswith("[") and is_group(value):
        return value.count(",") == 1
    return not re.search(r"\[[^,\]]*+\]|\[[^\]]*,[^\]]*,", value)  # as in 2*[0 1]


def read_value(
    letter: str, value: str, definitions: str, earlier: dict[str, Matrix]
) -> Matrix | None:
    """None for the empty matrix."""
    if letter != "A" and value.replace(" ", "") == "[]":
        return None
    if filled := _FILLED.fullmatch(value):
        return _filled(filled)
    if value.endswith("]'") and is_group(value[:-1]):
        matrix = _cells(f"{value[:-2]};]", definitions)
        if not matrix.is_complex:  # or else ' would conjugate
            return rearranged(matrix, flip=True)
    if pair := PAIR.fullmatch(value.strip()):
        return _interval_or_row(letter, pair[1] or pair[2], definitions, earlier)
    bare = value.strip()
    while bare.startswith("[") and is_group(bare) and is_one_entry(bare[1:-1].strip()):
        bare = bare[1:-1].strip()
    if bare and is_entry(bare):
        return parse_cells([[bare]], definitions)
    return _cells(value, definitions)


def _cells(value: str, definitions: str) -> Matrix:
    names = {line.partition("=")[0].strip() for line in definitions.splitlines()}
    return parse_cells(split_cells(keep_names(f"M = {value}", names)), definitions)


def _filled(call: re.Match[str]) -> IntervalMatrix:
    library, function, first, second = call.groups()
    rows, columns = int(first), int(second or first)
    if max(rows, columns) > MAX_SIZE:
        raise IvexpmError(f"{quoted(call[0])} is beyond the limit of {MAX_SIZE} rows or columns.")
    if function == "eye":
        return IntervalMatrix(np.eye(rows, columns))
    is_vector = library and not second  # in MATLAB, one size gives a square
    return IntervalMatrix(np.full((1 if is_vector else rows, columns), float(function == "ones")))


def _interval_or_row(
    letter: str, pair: str, definitions: str, earlier: dict[str, Matrix]
) -> Matrix:
    if letter == "A":
        return parse_cells([[pair]], definitions)
    ends = [end.strip() for end in pair[1:-1].split(",")]
    interval = None
    with suppress_refusal():
        interval = parse_cells([[pair]], definitions)
    if interval is None or not _may_be_one_entry(letter, earlier):
        return parse_cells([ends], definitions)
    if letter == "B":
        raise IvexpmError(
            f"{quoted(pair)} has two readings: an interval, or a row for two inputs. Write the row "
            f"as [{' '.join(ends)}]. For the interval, write b = {pair} and B = b."
        )
    return interval


def _may_be_one_entry(letter: str, earlier: dict[str, Matrix]) -> bool:
    states = earlier["A"].shape[0]
    if letter != "D":
        return states == 1
    inputs, outputs = (
        int(np.prod(earlier[k].shape)) // max(states, 1) if k in earlier else default
        for k, default in (("B", 0), ("C", states))
    )
    return inputs * outputs != 2
