"""What stands to the right of `B =`. The matrices before it settle what `[1, 2]` means."""

import re

import numpy as np

from ivexpm.errors import IvexpmError
from ivexpm.formats.brackets import is_group, split_outside
from ivexpm.formats.entries.names import NAME
from ivexpm.formats.layouts.layout import keep_names, split_cells
from ivexpm.formats.layouts.rows import is_one_entry, plain_rows
from ivexpm.formats.messages import quoted
from ivexpm.formats.reader import parse_cells
from ivexpm.interruption import suppress_refusal
from ivexpm.limits import MAX_SIZE
from ivexpm.matrices.assembly import Matrix, rearranged
from ivexpm.matrices.interval import IntervalMatrix

_TWO = r"\[[^\[\];,\n]++,[^\[\];,\n]++\]"
PAIR = re.compile(rf"({_TWO})|\[\s*+({_TWO})\s*+\]")
_PAIR_ROWS = re.compile(rf"\[\s*+{_TWO}(?:\s*+;\s*+{_TWO})++[\s;]*+\]")
_FILLED = re.compile(r"(np\.|numpy\.)?(eye|identity|zeros|ones)\((.{1,200})\)")
_DIAGONAL = re.compile(r"(?:np\.|numpy\.)?diag\(\s*+(\[[^\[\]]*+\])\s*+\)")
_SIZE = re.compile(
    r"size\(([ABC])(?:, *+([12]))?\)|([ABC])\.shape(?:\[([01])\])?|(?:len|length)\((A)\)"
)
_NAME_USED = re.compile(rf"(?<![^\W\d]){NAME.pattern}(?:\.{NAME.pattern})*+")
_EXPONENT = re.compile(r"(?<![\w.])(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++|[ij]\b)")
_CONSTRUCTOR = re.compile(r"(?:\w++\.)?(?:eye|identity|zeros|ones|diag|array|matrix|mat)\(")
_OF_A_MATRIX = re.compile(r"\\|\[\s*+\[|(?:array|matrix|infsup|midrad|intval|diag)\(|'$", re.I)


def is_entry(value: str) -> bool:
    """Whether it is written as the value of a parameter is."""
    if "\n" in value or ";" in value or _OF_A_MATRIX.search(value) or not is_one_entry(value):
        return False
    if value.startswith("[") and is_group(value):
        return value.count(",") == 1
    return not re.search(r"\[[^,\]]*+\]|\[[^\]]*,[^\]]*,", value)  # as in 2*[0 1]


def is_written_matrix(value: str, pairs: bool = True) -> bool:
    """Whether it is written as a matrix is. A pair such as [1, 2] may also be a range."""
    if PAIR.fullmatch(value):
        return pairs
    return bool(_CONSTRUCTOR.match(value)) or (
        value.startswith(("[", "\n")) and not is_entry(value)
    )


def names_used(value: str) -> set[str]:
    """The names whose values it needs. It may ask for the size of a matrix before it."""
    if _FILLED.fullmatch(value):
        value = _SIZE.sub("", value)
    return set(_NAME_USED.findall(_EXPONENT.sub(" ", value)))


def read_value(
    letter: str, value: str, definitions: str, earlier: dict[str, Matrix]
) -> Matrix | None:
    """None for the empty matrix."""
    if letter != "A" and value.replace(" ", "") == "[]":
        return None
    if filled := _FILLED.fullmatch(value):
        return _filled(filled, definitions, earlier)
    if diagonal := _DIAGONAL.fullmatch(value):
        return _diagonal(diagonal[1], definitions)
    if _PAIR_ROWS.fullmatch(value) and _are_rows(letter, value, earlier):
        return _cells(f"[{re.sub(r'[][]', '', value)}]", definitions)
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


def _filled(call: re.Match[str], definitions: str, earlier: dict[str, Matrix]) -> IntervalMatrix:
    library, function, inside = call.groups()
    inside = _SIZE.sub(lambda size: _size_text(size, earlier), inside).strip()
    inside = re.sub(r", *+dtype ?= ?[\w.]++$", "", inside)
    sizes = split_outside(inside[1:-1] if is_group(inside) else inside, ",", 2) or []
    given = parse_cells([[size for size in sizes if size]], definitions)
    is_plain = isinstance(given, IntervalMatrix) and not given.is_complex and not given.width.any()
    counts = given.mid[0].tolist() if isinstance(given, IntervalMatrix) and is_plain else []
    if not counts or len(sizes) > 2 or any(count < 0 or count % 1 for count in counts):
        raise IvexpmError(f"{quoted(call[0])} needs one or two whole numbers as its size.")
    rows, columns = int(counts[0]), int(counts[-1])
    if max(rows, columns) > MAX_SIZE:
        raise IvexpmError(f"{quoted(call[0])} is beyond the limit of {MAX_SIZE} rows or columns.")
    if function in ("eye", "identity"):
        return IntervalMatrix(np.eye(rows, columns))
    is_vector = library and len(counts) == 1  # in MATLAB, one size gives a square
    return IntervalMatrix(np.full((1 if is_vector else rows, columns), float(function == "ones")))


def _size_text(size: re.Match[str], earlier: dict[str, Matrix]) -> str:
    letter = size[1] or size[3] or size[5]
    if letter not in earlier:
        raise IvexpmError(f"{quoted(size[0])} is not known here. Write the number.")
    shape = earlier[letter].shape
    axis = int(size[2]) - 1 if size[2] else int(size[4]) if size[4] else 0 if size[5] else None
    return f"{shape[0]}, {shape[1]}" if axis is None else str(shape[axis])


def _diagonal(vector: str, definitions: str) -> Matrix:
    rows = plain_rows(vector[1:-1].splitlines())
    cells = [cell for row in rows for cell in row]
    if len(cells) not in (len(rows), *map(len, rows[:1])) or len(cells) > MAX_SIZE:
        raise IvexpmError(f"diag needs one row or column, of at most {MAX_SIZE} entries.")
    places = range(len(cells))
    return parse_cells([[cells[i] if i == j else "0" for j in places] for i in places], definitions)


def may_be_rows(value: str) -> bool:
    return bool(_PAIR_ROWS.fullmatch(value))


def _are_rows(letter: str, value: str, earlier: dict[str, Matrix]) -> bool:
    """Whether [[1, 2]; [0, 1]] has MATLAB's rows, or is a column of intervals."""
    if letter == "A":
        return True
    states, count = earlier["A"].shape[0], value.count(",")
    if letter == "D":
        return "B" in earlier and earlier["B"].shape == (states, 2)
    if letter == "C" and (states != 2 or count != 2):
        return states == 2
    if letter == "C":
        raise IvexpmError(
            f"{quoted(value)} has two readings: two rows, or two intervals. Write the rows without "
            "their own brackets, or the intervals side by side."
        )
    return False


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
