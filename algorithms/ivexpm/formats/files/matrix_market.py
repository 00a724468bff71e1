"""Matrix Market. SciPy's reader rounds each decimal to nearest, so it cannot be used."""

import re
from collections.abc import Iterator

import numpy as np

from ivexpm.arithmetic.numbers.conversion import refuse_where
from ivexpm.arithmetic.rounding import Array, as_complex
from ivexpm.errors import IvexpmError
from ivexpm.formats.files.decimals import enclose_decimal, read_size
from ivexpm.formats.files.guards import check_dimensions
from ivexpm.formats.messages import quoted
from ivexpm.interruption import Interrupted
from ivexpm.matrices.interval import IntervalMatrix

_BANNER = re.compile(r"\s*+%%?[ \t]*+MatrixMarket([^\n]{0,200})", re.IGNORECASE)
_DATA_LINE = re.compile(r"^[^\S\n]*+([^%\s].*)", re.MULTILINE)
_NUMBERS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
# The signs of the real and the imaginary part across the diagonal.
_MIRRORS = {"general": (), "symmetric": (1, 1), "skew-symmetric": (-1, -1), "hermitian": (1, -1)}


def read_matrix_market(text: str, max_size: int) -> IntervalMatrix:
    is_sparse, numbers, symmetry = _read_banner(text)
    lines = _Lines(text)
    try:
        sizes = [read_size(word) for word in lines.take(3 if is_sparse else 2)]
        rows, columns = sizes[:2]
        check_dimensions((rows, columns), max_size)
        if symmetry != "general" and rows != columns:
            raise IvexpmError(f"a {symmetry} matrix is square, not {rows} x {columns}.")
        ends = np.zeros((max(numbers, 1), 2, rows, columns))  # part, side, row, column
        given = np.zeros((rows, columns), bool)
        if is_sparse:
            entries = _coordinate_entries(lines, sizes[2], numbers, given, symmetry != "general")
        else:
            entries = _array_entries(lines, numbers, given, symmetry)
        for i, j, words in entries:
            given[i, j] = True
            for part, word in enumerate(words or ["1"]):
                decimal = word.replace("D", "e").replace("d", "e")  # Fortran's exponent
                ends[part, 0, i, j], ends[part, 1, i, j] = enclose_decimal(decimal)
        lines.expect_end()
    except Interrupted:
        raise
    except IvexpmError as error:
        raise IvexpmError(f"In line {lines.number}: {error}") from None
    refuse_where(
        np.isinf(ends).max(axis=(0, 1)), "out of range: the largest double is about 1.8e308"
    )
    for bounds, sign in zip(ends, _MIRRORS[symmetry], strict=False):
        _mirror(bounds, given, sign, symmetry)
    return IntervalMatrix(*(map(as_complex, *ends) if numbers == 2 else ends[0]))


def _read_banner(text: str) -> tuple[bool, int, str]:
    banner = _BANNER.match(text)
    match banner[1].lower().split() if banner else None:
        case ["matrix", "coordinate" | "array" as layout, field, symmetry] if (
            field in _NUMBERS and symmetry in _MIRRORS and (layout, field) != ("array", "pattern")
        ):
            return layout == "coordinate", _NUMBERS[field], symmetry
    raise IvexpmError(
        "The first line must be like %%MatrixMarket matrix coordinate real general, with "
        f"coordinate or array; real, integer, complex or pattern; and {', '.join(_MIRRORS)}."
    )


class _Lines:
    """The lines that are neither blank nor comments."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._lines = _DATA_LINE.finditer(text)
        self._at = 0

    @property
    def number(self) -> int:
        return self._text.count("\n", 0, self._at) + 1

    def take(self, count: int) -> list[str]:
        if (line := next(self._lines, None)) is None:
            raise IvexpmError("the file ends here, before all its entries are given.")
        self._at = line.start()
        if len(words := line[1].split(maxsplit=count)) != count:
            raise IvexpmError(f"expected {count} number{'s' * (count > 1)}, not {quoted(line[1])}.")
        return words

    def expect_end(self) -> None:
        if line := next(self._lines, None):
            self._at = line.start()
            raise IvexpmError("there are more entries than the size line gives.")


_Entries = Iterator[tuple[int, int, list[str]]]


def _coordinate_entries(
    lines: _Lines, count: int, numbers: int, given: Array, is_mirrored: bool
) -> _Entries:
    rows, columns = given.shape
    for _ in range(count):
        row, column, *words = lines.take(2 + numbers)
        i, j = read_size(row) - 1, read_size(column) - 1
        if not (0 <= i < rows and 0 <= j < columns):
            raise IvexpmError(f"row {row}, column {column} is outside {rows} x {columns}.")
        if given[i, j] or (is_mirrored and given[j, i]):
            raise IvexpmError(f"row {row}, column {column} is given twice. Keep one, or their sum.")
        yield i, j, words


def _array_entries(lines: _Lines, numbers: int, given: Array, symmetry: str) -> _Entries:
    rows, columns = given.shape
    for j in range(columns):
        first = 0 if symmetry == "general" else j + (symmetry == "skew-symmetric")
        for i in range(first, rows):
            yield i, j, lines.take(numbers)


def _mirror(bounds: Array, given: Array, sign: int, symmetry: str) -> None:
    if sign < 0:
        on_diagonal = np.eye(len(given), dtype=bool) & (bounds != 0).any(axis=0)
        refuse_where(on_diagonal, f"a {symmetry} matrix cannot have this on its diagonal")
    i, j = np.nonzero(given)
    bounds[:, j, i] = bounds[:, i, j] if sign > 0 else 0.0 - bounds[::-1, i, j]
