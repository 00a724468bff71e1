"""Titles and labels around a grid of cells. A cell goes only if it can hardly be an entry."""

import re
from collections.abc import Sequence

from ivexpm.errors import IvexpmError
from ivexpm.formats.entries.names import NAME, has_own_meaning
from ivexpm.formats.entries.numerals import PLAIN
from ivexpm.formats.messages import quoted
from ivexpm.interruption import checkpoint

Grid = list[list[str]]

_WORD_FIRST = re.compile(r"[^\W\d_]|[0-9]++(?: ?[x×] ?[0-9]++)? [^\W\d_]{4}")
# Values, and what programs write in place of one. Dropping these would hide a faulty row.
_VALUE = re.compile(
    r"(?:[ij]|im|nan|n/?a|inf|infinity|none|null|missing|true|false|pi|π|indeterminate)$"
    r"|[\w.{}]+[(\[][^a-z]*[0-9]|i\""
    r"|(?:(?:sqrt|exp|log(?:10|2)?|ln|sin|cos)\()++(?:-|(?:pi|π|[ij])\b)|(?:pi|π)[/^²³]",
    re.IGNORECASE,
)
_OPERATOR = re.compile(r"[+*±]|[-−/]\s*[\d.(\[]|\s[-−]\s|^\w\w?[-−]\w\w?$")
_PROSE = re.compile(r"[^\W\d_]{2}\s+\w|:")
_TOTAL = re.compile(r"(?:grand |row |column )?(?:totals?|sums?|summe|somme|σ|∑):?", re.IGNORECASE)
# Alone, these could be entries: I, Na, U-238.
_TERM = re.compile(r"([^\W\d_]\w*+)(?:[-−]\w++)*+[-+]*+")
# So could these, which only their place on both edges shows to be labels: 0-4, 65+, 1st.
_CLASS = re.compile(r"[<>]?\w[\w +–-]*+")
_FLOAT = re.compile(r"-?[0-9]++(?:\.[0-9]++|(?=e))(?:e[-+][0-9]++)?")
_SHORT_NAME = re.compile(r"[^\W\d_]_?\d*")


class LabelError(IvexpmError):
    """A fault that is none if the labels turn out to be parameters."""


def is_label(cell: str) -> bool:
    """Whether a cell is words. A bare name such as x1 is, though it could be a parameter."""
    if not _WORD_FIRST.match(cell) or _VALUE.match(cell):
        return False
    return bool(_PROSE.search(cell)) or not _OPERATOR.search(cell)


def is_frame(top: list[str], side: list[str]) -> bool:
    """Whether these cells, above and beside a table whose corner is blank, are its labels."""
    is_mirrored = top == side and len(set(top)) == len(top) > 1
    if is_mirrored and all(_CLASS.fullmatch(cell) and not PLAIN.fullmatch(cell) for cell in top):
        return True
    is_single = len(top) == len(side) == 1  # two digits are too few to show a count
    return all(
        are_labels(cells)
        or cells == [index.format(k + 1) for k in range(len(cells))]
        or (_counts_up(cells) and not is_single)
        for cells, index in ((top, "[,{}]"), (side, "[{},]"))
    )


def without_column_numbers(grid: Grid) -> Grid:
    """Without the header 0, 1, 2 that pandas writes above a square table of floats."""
    top, below = grid[0], grid[1:]
    if len(top) < 2 or top[0] != "0" or not (_counts_up(top) and is_square(below)):
        return grid
    if not all(_FLOAT.fullmatch(cell) for row in below for cell in row):
        return grid
    # A program that writes the entry 3 as 3.0 did not write the first row as entries.
    if any(cell.endswith(".0") for row in below for cell in row):
        return below
    raise _numbered("row", top[0])


def are_labels(cells: Sequence[str]) -> bool:
    """Whether all are words, and one at least cannot be a number as I and nan can."""
    terms = [_TERM.fullmatch(cell) for cell in cells if not is_label(cell)]
    return all(terms) and (
        len(terms) < len(cells)
        or any(term and is_label(term[1]) and not has_own_meaning(term[1]) for term in terms)
    )


def without_blanks(rows: Sequence[Sequence[str]]) -> Grid:
    """Trimmed cells, without the rows and the columns that hold nothing."""
    grid, used = [], set[int]()
    for row in rows:
        checkpoint()
        cells = list(map(str.strip, row))
        if any(cells):
            grid.append(cells)
            if not used.issuperset(range(len(cells))):
                used.update(j for j, cell in enumerate(cells) if cell)
    if len(used) == max(map(len, grid), default=0):
        return grid
    return [[cell for j, cell in enumerate(row) if j in used] for row in grid]


def without_labels(rows: Sequence[Sequence[str]]) -> Grid:
    """The entries of a table. Where labels could be entries, they stay or the table is refused."""
    whole = without_blanks(rows)
    count = _count_titles(whole)
    grid = without_blanks(whole[count:]) if count else whole
    body = _without_header_and_side(grid)
    refuse_totals(grid, body)
    titles_are_prose = all(_PROSE.search("".join(row)) for row in whole[:count])
    return body if titles_are_prose or is_square(body) else whole


def two_readings(grid: Sequence[Sequence[str]]) -> str:
    """What to say of a square grid whose first row and column are all names; else nothing."""
    size = len(grid)
    if size < 3 or len(grid[0]) != size:
        return ""
    border = [*grid[0], *(row[0] for row in grid)]
    if not all(isinstance(cell, str) and _SHORT_NAME.fullmatch(cell) for cell in border):
        return ""
    return (
        f"The text has two readings: a {size} x {size} matrix with parameters, or a "
        f"{size - 1} x {size - 1} matrix with labels. Define the names, or empty the corner cell."
    )


def refuse_totals(grid: Grid, body: Grid) -> None:
    """With both a row and a column of totals, the table is still square."""
    if body is grid:
        return
    for line, label in (("row", grid[-1][0]), ("column", grid[0][-1])):
        if _TOTAL.fullmatch(label):
            raise LabelError(
                f"The last {line} is labelled {quoted(label)}, so it may not belong to the matrix. "
                "Remove it, or rename it if it does."
            )


def is_square(grid: Grid) -> bool:
    return bool(grid) and all(len(row) == len(grid) for row in grid)


def _count_titles(grid: Grid) -> int:
    width = len(grid[-1]) if grid else 0
    for count, row in enumerate(grid[:-1]):
        filled = [cell for cell in row if cell]
        if not is_label(filled[0]):
            return count
        if len(filled) == 1 and (width > 1 or _PROSE.search(filled[0])):
            if width == 2 and len(row) == 2 and not row[0] and count == len(grid) - 2:
                return count  # the header of a 1 x 1 matrix
            continue
        below = grid[count + 1]
        is_header = len(row) == width - 1 and is_label(below[0])
        words = all(map(is_label, filled))
        # Spaces cut a title into words, which need not be as many as the columns.
        is_sentence = len(filled[0]) > 3 and filled[0].istitle() and len(row) != width
        if is_header or not (is_sentence or (words and len(row) != width)):
            return count
        could_be_header = words and len(row) == width - 1 and below[0].isdigit()
        if could_be_header and _counts_up([r[0] for r in grid[count + 1 :]]):
            raise _numbered("column", below[0])
    return max(len(grid) - 1, 0)


def _without_header_and_side(grid: Grid) -> Grid:
    if len(grid) < 2 or len(grid[-1]) < 2:
        return grid
    top, below = grid[0], grid[1:]
    side = [row[0] for row in below]
    has_side = are_labels(side)
    if has_side and len(top) == len(below[0]) - 1 and are_labels(top):
        top = ["", *top]
    corner = top[0]
    has_top = are_labels(top[1:])
    if corner:
        has_both = has_top and has_side and is_label(corner)
    else:
        has_both = len(top) > 1 and is_frame(top[1:], side)
    if has_both:
        if side != top[1:] and sorted(side) == sorted(top[1:]):
            raise LabelError(
                "The rows and the columns have the same labels in different orders. "
                "Put them in one order, or remove the labels."
            )
        body = [row[1:] for row in below]
        is_doubtful = corner and (two_readings(grid) or not is_square(body) or len(body) < 2)
        return grid if is_doubtful else body
    if corner and are_labels(top) and is_square(below):
        return below
    if corner and are_labels([corner, *side]) and is_square(body := [row[1:] for row in grid]):
        return body
    if corner and not is_label(corner):
        return grid
    if len(below) > 1 and is_square([row[1:] for row in below]):
        numbered_side, numbered_top = _counts_up(side), _counts_up(top[1:])
        could_be_entries = NAME.fullmatch(corner) and not (has_top or has_side)
        if not could_be_entries and (numbered_side or has_side) and (numbered_top or has_top):
            raise _numbered("row", top[1]) if numbered_top else _numbered("column", side[0])
    return grid


def _counts_up(cells: list[str]) -> bool:
    return any(all(cell == str(k) for k, cell in enumerate(cells, first)) for first in (0, 1))


def _numbered(line: str, cell: str) -> IvexpmError:
    return LabelError(
        f"The first {line}, from {quoted(cell)} on, has two readings: labels or entries of the "
        "matrix. Remove labels that are numbers, or write them as words such as x1."
    )
