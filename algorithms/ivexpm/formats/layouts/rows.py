"""Rows of entries between spaces or commas, cut in one pass without reading any number."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

from ivexpm.errors import IvexpmError
from ivexpm.formats.brackets import CLOSER
from ivexpm.formats.entries.bounds import PLUS_MINUS
from ivexpm.formats.entries.numerals import PLAIN
from ivexpm.formats.layouts.grid import MOST_CELLS, SPARE, check_size
from ivexpm.formats.messages import TOO_DEEP, cell_error, quoted
from ivexpm.interruption import Interrupted, checkpoint
from ivexpm.limits import MAX_NESTING

_MARK = re.compile(r"[\[\](){}<>,;]|\s+|\Z")
# Spaces beside these signs lie inside an entry. "+" and "-" are absent: "1 -2" is two entries.
_INFIX = (*PLUS_MINUS, "+\N{MINUS SIGN}", "+/\N{MINUS SIGN}", "/", "*", "^", "..", "×")
# As in MATLAB, a sign with a space after it joins its neighbours: "1 - k" is one entry.
_SIGNS = ("+", "-", "\N{MINUS SIGN}")
_JOINS_LEFT = re.compile(r"[-+\N{MINUS SIGN}]\s|%|im\b")
_COMMA_IN_DIGITS = re.compile(r"[0-9],[0-9]")
_SIMPLE = re.compile(rf"{PLAIN.pattern}|\[[-+0-9.eE, ]*+\](?:_com)?")
# Such entries with spaces, a comma and a space, or a semicolon between them need no scan.
_SIMPLE_LINE = re.compile(
    rf"[\s;]*+(?:(?>(?:{_SIMPLE.pattern})(?:, ++(?=[-+0-9.\[])|[\s;]++|\Z)))*+"
)
_PART = re.compile(r"[^;]+")
# No program writes an entry as 000 or 050, and only typesetting puts a fixed space in a number.
_THOUSANDS = re.compile(r"(?<![\w.+-])[+-]?[1-9]\d{0,2}(?:[, ]0\d\d|[\xa0\u2009\u202f]\d{3})(?!\d)")


def plain_rows(lines: Iterable[str], first_number: int = 1) -> list[list[str]]:
    """The rows on these lines; `;` ends a row too. Blank ones are left out."""
    cells: list[list[str]] = []
    lines_like_decimal_comma_csv = 0
    for line in lines:
        checkpoint()
        rows_before = len(cells)
        refuse_thousands(line)
        if _SIMPLE_LINE.fullmatch(line):
            for part in _PART.finditer(line):
                checkpoint()
                found = islice(_SIMPLE.finditer(part[0]), MOST_CELLS + 1)
                if texts := [cell[0] for cell in found]:
                    cells.append(texts)
                    check_size(len(cells), len(texts), SPARE)
            continue
        tight_comma = None
        for row in _scan(line, rows_before + first_number):
            cells.append(row.cells)
            check_size(len(cells), 0, SPARE)
            tight_comma = tight_comma or row.tight_comma
        if tight_comma and len(cells) > rows_before + 1:
            lines_like_decimal_comma_csv += 1
            if lines_like_decimal_comma_csv > 1:
                raise _ambiguous_comma(*tight_comma)
    return cells


def is_one_entry(text: str) -> bool:
    """Whether no separator of `plain_rows` would cut this text."""
    if _SIMPLE.fullmatch(text):
        return True
    try:
        return sum(len(row.cells) for row in _scan(text, 1)) <= 1 and not text.endswith(";")
    except Interrupted:
        raise
    except IvexpmError:
        return False


def refuse_thousands(line: str) -> None:
    if match := _THOUSANDS.search(line):
        raise thousands_error(match[0])


def thousands_error(number: str) -> IvexpmError:
    return IvexpmError(
        f"{quoted(number)} may hold a thousands separator, so it has two readings. "
        "Write numbers without one, and decimals with a point."
    )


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
        check_size(self.number, len(self.cells), SPARE)
        if self.tight_comma and self._split_by_spaces:
            raise _ambiguous_comma(*self.tight_comma)

    def error(self, cause: str) -> IvexpmError:
        """An error about the cell being read."""
        return cell_error(self.number, len(self.cells) + 1, cause)


def _scan(line: str, first_number: int) -> Iterator[_Row]:
    """The rows on one line, without the blank ones."""
    row = _Row(first_number)
    closers: list[str] = []
    start = 0
    for count, match in enumerate(_MARK.finditer(line), 1):
        if not count % 4096:
            checkpoint()
        mark, (left, right) = match[0], match.span()
        if mark in CLOSER:
            closers.append(CLOSER[mark])
            if len(closers) > MAX_NESTING:
                raise row.error(TOO_DEEP)
        elif mark in CLOSER.values():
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
