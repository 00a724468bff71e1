"""Cut a text into rows and cells, in one pass, without reading any number."""

import re
from collections.abc import Iterator

from ivexpm.errors import IvexpmError
from ivexpm.formats.entries import PLUS_MINUS
from ivexpm.formats.grid import check_shape, check_size
from ivexpm.formats.messages import cell_error, quoted
from ivexpm.limits import MAX_FILE_BYTES, MAX_NESTING

_CLOSER = {"[": "]", "(": ")", "{": "}"}
LINE_ENDS = r"\n\r\v\f\x85\u2028\u2029"
_LINE = re.compile(f"[^{LINE_ENDS}]+")
_MARK = re.compile(r"[\[\](){},;]|\s+|\Z")
# Spaces beside these signs lie inside an entry. "+" and "-" are absent: "1 -2" is two entries.
_INFIX = (*PLUS_MINUS, "+\N{MINUS SIGN}", "+/\N{MINUS SIGN}", "/", "*")
# As in MATLAB, a sign with a space after it joins its neighbours: "1 - k" is one entry.
_SIGNS = ("+", "-", "\N{MINUS SIGN}")
_JOINS_LEFT = re.compile(r"[-+\N{MINUS SIGN}]\s|%")
_COMMA_IN_DIGITS = re.compile(r"[0-9],[0-9]")


def check_text(text: str, what: str = "a matrix") -> None:
    if not isinstance(text, str):
        raise IvexpmError(f"Expected {what} as text, but got {type(text).__name__}.")
    if len(text) > MAX_FILE_BYTES:
        raise IvexpmError(f"The text is longer than the limit of {MAX_FILE_BYTES >> 20} MB.")


def split_cells(text: str) -> list[list[str]]:
    """Split a matrix into the texts of its cells, as they were typed.

    Rows end at a line end or `;`, and entries at spaces or a comma. A cell that is empty or is
    no number is returned as it stands, so that an editor can show it.

    Raises
    ------
    IvexpmError
        If the text has no one rectangular layout, or is beyond the limits.

    Examples
    --------
    >>> split_cells("0 1/3; 2 ± 0.1 [-3, -2]")
    [['0', '1/3'], ['2 ± 0.1', '[-3, -2]']]
    """
    check_text(text)
    cells: list[list[str]] = []
    lines_like_decimal_comma_csv = 0
    for line in _LINE.finditer(text.removeprefix("\ufeff")):
        rows_before = len(cells)
        tight_comma = None
        for row in _rows(line[0], rows_before + 1):
            cells.append(row.cells)
            check_size(len(cells), 0)
            tight_comma = tight_comma or row.tight_comma
        if tight_comma and len(cells) > rows_before + 1:
            lines_like_decimal_comma_csv += 1
            if lines_like_decimal_comma_csv > 1:
                raise _ambiguous_comma(*tight_comma)
    check_shape(cells)
    return cells


class _Row:
    """A row being read, which remembers what separated its cells."""

    def __init__(self, number: int) -> None:
        self.number = number
        self.cells: list[str] = []
        self.tight_comma: tuple[int, int] | None = None  # the first cell that ends as 1 does in 1,5
        self._split_by_spaces = False
        self._last_mark = ""

    def add(self, cell: str, mark: str) -> None:
        """Take the text before a separator: a comma, spaces, `;`, or "" for the line's end."""
        if cell:
            self._split_by_spaces |= self._last_mark.isspace()
        elif mark.isspace():
            return
        elif self._last_mark != "," and (self.cells or mark != ","):
            self._last_mark = mark
            return
        self.cells.append(cell)
        self._last_mark = mark
        check_size(self.number, len(self.cells))
        if self.tight_comma and self._split_by_spaces:
            raise _ambiguous_comma(*self.tight_comma)

    def error(self, cause: str) -> IvexpmError:
        """An error about the cell being read."""
        return cell_error(self.number, len(self.cells) + 1, cause)


def _rows(line: str, first_number: int) -> Iterator[_Row]:
    """The rows on one line, without the blank ones."""
    row = _Row(first_number)
    closers: list[str] = []
    start = 0
    for match in _MARK.finditer(line):
        mark, (left, right) = match[0], match.span()
        if mark in _CLOSER:
            closers.append(_CLOSER[mark])
            if len(closers) > MAX_NESTING:
                raise row.error(f"brackets are nested more than {MAX_NESTING} deep.")
        elif mark in _CLOSER.values():
            if not closers or closers.pop() != mark:
                raise row.error(f"unmatched bracket in {quoted(line[start:right])}.")
        elif closers:
            if not mark:
                raise row.error(
                    f"unclosed bracket in {quoted(line[start:])}. "
                    "Brackets hold one interval on one line, such as [1, 2]."
                )
        elif not (mark.isspace() and _is_inside_entry(line, start, left, right)):
            if mark == "," and not row.tight_comma and _COMMA_IN_DIGITS.match(line, left - 1):
                row.tight_comma = (row.number, len(row.cells) + 1)
            row.add(line[start:left].strip(), mark)
            start = right
            if mark in (";", "") and row.cells:
                yield row
                row = _Row(row.number + 1)


def _is_inside_entry(line: str, start: int, left: int, right: int) -> bool:
    """Whether the spaces `line[left:right]` belong to the entry that began at `start`."""
    return start < left and (
        line.endswith(_INFIX + _SIGNS, start, left)
        or line.startswith(_INFIX, right)
        or _JOINS_LEFT.match(line, right) is not None
    )


def _ambiguous_comma(row: int, column: int) -> IvexpmError:
    return cell_error(
        row,
        column,
        "the comma could be a decimal comma or separate two entries. "
        "Write decimals with a point, and put a space after a comma that separates.",
    )
