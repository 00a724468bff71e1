"""What a console or an editor puts around a matrix: names, sizes, factors and comments."""

import re
from dataclasses import dataclass

from ivexpm.errors import IvexpmError
from ivexpm.formats.entries.numerals import PLAIN
from ivexpm.formats.layouts.comments import without_block_comments
from ivexpm.formats.layouts.grid import check_shape, check_size
from ivexpm.formats.layouts.labels import Grid
from ivexpm.formats.layouts.rows import plain_rows
from ivexpm.formats.layouts.transcripts import without_fence, without_prompts
from ivexpm.formats.messages import quoted
from ivexpm.limits import MAX_FILE_BYTES, MAX_SIZE

LINE_ENDS = r"\n\r\v\f\x85\u2028\u2029"
# A name, or a slice such as A(:,:,1). A(1,2) is only one entry.
VARIABLE = r"[^\W\d][\w.]{0,60}+(?:\{\d{1,9}\})?(?:\([\d, ]{0,20}+:[\d:, ]{0,40}+\))?"

_OTHER_LINE_ENDS = "\r\v\f\x85\u2028\u2029"
_COMMENT = re.compile(
    r"^[ \t]*+(?:%|#(?![A-Z/0!?]{3}|##|[,;\t])).*|(?<=[;\]']) *+%.*|(?<= )# .*", re.M
)
# After a number, a % is a comment only in code: in a table or a radius it means per cent.
_CODE = re.compile(r"\w *+= *+\[")
_CODE_COMMENT = re.compile(r"(?<=[0-9)] ) *+% *+[^\W\d_]{2}.*")
# MATLAB's continuation. Without a mark before it, it could as well stand for lost columns.
_CONTINUATION = re.compile(r"(?<=[;\[]) *+\.\.\. *+\n")
_ELLIPSES = ("...", "…", "⋮", "⋱", "⋯", "\\dots", "\\cdots", "\\ldots", "\\vdots", "\\ddots")
_SIZE = r"(?P<rows>\d{1,9}) ?[×x] ?(?P<columns>\d{1,9})"
# A title or an import, above an assignment.
_PREAMBLE = r"(?:[^\W\d][^\n=;\[]{0,200}:|(?:import|from|using) [\w., ]{1,99}) *+\n"
_HEADINGS = tuple(
    re.compile(rf"\s*+(?:{pattern})")
    for pattern in (
        r"Out ?\[\d+\](?://\w+)?[:=]",
        rf"(?:{_PREAMBLE}\s*+){{1,8}}+(?=intval |{VARIABLE} *+=)",
        rf"(?!sep=)(?:intval [^\n=]{{1,99}}+|{VARIABLE} *+)(?::?=|⊂|<-)",
        rf"{_SIZE} (?!sparse)(?:[A-Za-z]+ ){{0,3}}(?:matrix|vector|array)\b",
        rf"{_SIZE} [A-Za-z][^\n]{{0,300}}:(?= *+\n)",
        r"(?P<rows>\d{1,9})-element [^\n]{0,300}:(?= *+\n)",
        rf"IntervalMatrix {_SIZE}",
        r"ParametricMatrix with [^\n]*, within\n",
        r"Diagonal Matrix\n",
        rf"(?P<factor>{PLAIN.pattern}) *+\*(?= *+\n|\s*+\[[^\];\n]*+[;\n])",
    )
)
_COLUMNS = re.compile(
    r"^[ \t]*+Columns? (\d{1,9})(?: (?:through|and|to) (\d{1,9}))?:?[ \t]*+$", re.MULTILINE
)
_INTVAL = re.compile(r"^[ \t]*+(?:\w++ )?intval ++[^\s(]", re.MULTILINE)
_POWER_OF_TEN = re.compile(r"1(?:\.0*)?[eE]([+-]?[0-9]+)")
_BARE_DECIMAL = re.compile(r"(?<![\w.])([0-9]+\.[0-9]+)(?![0-9_])")


@dataclass
class Heading:
    """What the lines above a matrix say of it."""

    shape: tuple[int, int] | None = None
    factor: str = ""
    is_intval: bool = False

    def apply(self, cells: Grid) -> Grid:
        if self.shape:
            check_shape(cells)
            if self.shape != (found := (len(cells), len(cells[0]))):
                raise IvexpmError(
                    "The heading says {} x {}, but the entries are {} x {}. "
                    "Copy the whole matrix.".format(*self.shape, *found)
                )
            # Julia prints a structural zero as a dot.
            cells = [["0" if cell == "⋅" else cell for cell in row] for row in cells]
        if self.is_intval:
            cells = [list(map(_with_last_digit_in_doubt, row)) for row in cells]
        if self.factor:
            power = _POWER_OF_TEN.fullmatch(self.factor)
            suffix = f"e{power[1]}" if power else ""
            cells = [[_scaled(cell, self.factor, suffix) for cell in row] for row in cells]
        return cells


def check_text(text: str, what: str = "a matrix") -> None:
    if not isinstance(text, str):
        raise IvexpmError(f"Expected {what} as text, but got {type(text).__name__}.")
    if len(text) > MAX_FILE_BYTES:
        raise IvexpmError(f"The text is longer than the limit of {MAX_FILE_BYTES >> 20} MB.")


def plain_lines(text: str) -> str:
    """With one kind of line end, and without a byte-order mark, fence or block comments."""
    text = text.removeprefix("\ufeff").replace("\r\n", "\n")
    for end in _OTHER_LINE_ENDS:
        text = text.replace(end, "\n")
    return without_block_comments(without_fence(text))


def clean_text(text: str) -> str:
    """As `plain_lines`, and without any comments or prompts."""
    text = plain_lines(text)
    if "%" in text or "#" in text:
        text = _COMMENT.sub("", text)
    if " %" in text and _CODE.search(text) and not re.search(r"±|\+/?[-−]", text):
        text = _CODE_COMMENT.sub("", text)
    text = without_prompts(text)
    return _CONTINUATION.sub(" ", text) if "..." in text else text


def refuse_truncated(text: str) -> None:
    for mark in _ELLIPSES:
        if mark in text:
            raise IvexpmError(
                f"The text has {quoted(mark)}, so the display is truncated and entries are "
                "missing. Print the whole matrix, or save it to a file."
            )


def is_heading(name: str) -> bool:
    """Whether the words before an = belong to a heading, and cannot start a definition."""
    return bool(re.match(r"intval \w|ParametricMatrix with |Out ?\[|[$\\]", name))


def split_heading(text: str) -> tuple[Heading, str]:
    heading, at = Heading(), 0
    for pattern in _HEADINGS:
        if not (match := pattern.match(text, at)):
            continue
        at, said = match.end(), match.groupdict()
        heading.factor = said.get("factor", heading.factor)
        if "rows" in said:
            heading.shape = int(said["rows"]), int(said.get("columns", 1))
            check_size(*heading.shape)
    is_declared = "intval" in text and _INTVAL.search(text) is not None
    heading.is_intval = is_declared or _is_intlab_display(text[at:])
    return heading, text[at:]


def _is_intlab_display(text: str) -> bool:
    """Without its heading, it shows by underscores that pad every number to one length."""
    if "_" not in text or any(mark in text for mark in ",;[<"):
        return False
    places = {len(match[0]) - 1 for match in re.finditer(r"\.[0-9_]++", text)}
    return len(places) == 1 and min(places) >= 4 and bool(re.search(r"\.[0-9]*+_", text))


def column_blocks(text: str) -> Grid | None:
    """Join the blocks that MATLAB and Octave print under `Columns 1 through 4`."""
    if "Column" not in text:
        return None
    before, *parts = _COLUMNS.split(text, MAX_SIZE)
    if not parts:
        return None
    if before.strip():
        raise IvexpmError(f"{quoted(before.strip())} stands before the first block of columns.")
    cells: Grid = []
    for first, last, lines in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        done = len(cells[0]) if cells else 0
        if int(first) != done + 1:
            raise IvexpmError(f"A block starts at column {first}, but column {done + 1} is next.")
        block = plain_rows(re.findall(r".+", lines))
        check_shape(block)
        cells = cells or [[] for _ in block]
        rows, columns = len(cells), int(last or first) - done
        if (len(block), len(block[0])) != (rows, columns):
            raise IvexpmError(
                f"The block from column {first} is {len(block)} x {len(block[0])}, "
                f"and should be {rows} x {columns}."
            )
        check_size(rows, done + columns)
        for row, more in zip(cells, block, strict=True):
            row += more
    return cells


def _with_last_digit_in_doubt(cell: str) -> str:
    """INTLAB prints 3.1416 for any interval within [3.1415, 3.1417], with no underscore."""
    return cell if cell.startswith(("[", "<")) else _BARE_DECIMAL.sub(r"\1_", cell)


def _scaled(cell: str, factor: str, suffix: str) -> str:
    if suffix and PLAIN.fullmatch(cell) and "e" not in cell.lower():
        return cell + suffix
    return cell and f"{factor}*({cell})"
