"""Matrices in brackets: MATLAB and Julia literals, lists of lists, and one list a line."""

import re

from ivexpm.errors import IvexpmError
from ivexpm.formats.brackets import GROUP, is_group, split_outside, unquote
from ivexpm.formats.layouts.blocks import combine
from ivexpm.formats.layouts.grid import check_shape, check_size
from ivexpm.formats.layouts.labels import Grid
from ivexpm.formats.layouts.rows import plain_rows
from ivexpm.formats.messages import quoted
from ivexpm.interruption import checkpoint
from ivexpm.limits import MAX_NESTING, MAX_SIZE

_WRAPPER = re.compile(
    r"(?:\w++\.){0,3}(?:(?P<array>(?:as_?|Device)?(?:[aA]rray|[tT]ensor)|(?:arb|acb|fmpq|fmpz)_mat"
    r"|(?:Interval|Immutable|Mutable)?(?:Dense)?[mM]atrix|MatrixForm|DataFrame)"
    r"|(?P<transposed>[tT]ranspose)|(?P<bounds>intval|infsup|interval\.?)|(?P<ball>midrad))"
    r"(?=[(\[]\s*+[\[({\"'])"
)
_ELEMENT_TYPE = re.compile(r"(?:(?:Float|Int|ComplexF)\d\d|Interval\{\w+\})(?=\[)")
_SUFFIX = re.compile(r"// *MatrixForm\Z")
# What these say does not change the entries.
_KEYWORD = re.compile(
    r"(?:dtype|device|requires_grad|grad_fn|weak_type) ?= ?[\w.:'\"<>]+"
    r"|(?:shape|size) ?= ?\([\d, ]*\)"
)
_TRANSPOSES = (".'", "'", ".T", ".transpose()", "ᵀ", "^T")
# A name, or the imaginary unit; not an exponent, a decoration or a function.
_MAYBE_COMPLEX = re.compile(r"(?<![^\W\d])(?![eE][-+]?[0-9])[^\W\d_]\w*+(?!\()")
_QUOTED_INTERVAL = re.compile(r"""[\[,]\s*+["']\[""")
_ITEM = re.compile(rf"\s*+({GROUP.pattern})[^\S\n]*+(\s*+,|\n|)")
_BALL = re.compile(r"\+/-|±")
_PAIR = re.compile(r"[\[{][^,]*+,[^,]*+")
_NUMPY_PAIR = re.compile(r"\[ *+[-+0-9.e]++ ++[-+0-9.e]++ *+\]")
# No bound is written like this: a call, a ball, a range, uncertain digits, an imaginary part.
_WHOLE_ENTRY = re.compile(r"[(<\[_?]|\.\.|[0-9.](?:[ijIJ]|im)\b")
# NumPy pads the real part of a complex number, as in "1. +2.j".
_PADDING = re.compile(r"(?<=[0-9.]) ++(?=[+-][0-9.]++(?:e[+-][0-9]++)?j)")


def literal_cells(text: str, depth: int = 0) -> Grid | None:
    """The cells of a matrix in brackets, or None for any other text."""
    text = text.strip().rstrip("; \n")
    if text.endswith("MatrixForm"):
        text = _SUFFIX.sub("", text).rstrip()
    mark = next(filter(text.endswith, _TRANSPOSES), "")
    if mark and depth < MAX_NESTING and (body := text.removesuffix(mark)).endswith(("]", ")")):
        return _transposed(literal_cells(body, depth + 1), conjugates=mark == "'")
    if kind := _ELEMENT_TYPE.match(text):
        text = text[kind.end() :]
    if (call := _WRAPPER.match(text)) and depth < MAX_NESTING and is_group(text[call.end() :]):
        return _called(call.lastgroup, text[call.end() + 1 : -1], depth + 1)
    if not text.startswith(("[", "{", "(")):
        return None
    if not is_group(text):
        return _one_list_a_line(text)
    inside = text[1:-1].strip()
    if (rows := _nested(inside, is_array=depth > 0 or text[0] != "[")) is not None:
        return rows
    if text[0] == "(" or (text[0] == "[" and not depth and _is_interval(inside)):
        return None
    if text[0] == "{":
        return [_row(inside, 1)]
    return _with_rows_opened(plain_rows(match[0] for match in re.finditer(r".+", inside)))


def _with_rows_opened(rows: Grid) -> Grid:
    """MATLAB lets a row have brackets of its own, as in [[0 1]; [-4 -0.5]]."""
    if all(len(row) > 1 for row in rows):
        return rows
    opened = [
        _row(row[0][1:-1], number)
        if len(row) == 1 and row[0].startswith("[") and is_group(row[0]) and ";" not in row[0]
        else row
        for number, row in enumerate(rows, 1)
    ]
    # [1, 2] is an interval, so some row must show by its own brackets that it is none.
    has_row = any(
        len(old) == 1 < len(new) and (len(new) > 2 or "," not in old[0])
        for old, new in zip(rows, opened, strict=True)
    )
    return opened if has_row and len(set(map(len, opened))) == 1 else rows


def _transposed(cells: Grid | None, conjugates: bool = False) -> Grid | None:
    if cells is None:
        return None
    check_shape(cells)
    if conjugates and any(_MAYBE_COMPLEX.search(" ".join(row)) for row in cells):
        raise IvexpmError(
            "The transpose ' also conjugates, and these entries may be complex. "
            "Write .' for the plain transpose, or write the matrix out."
        )
    return [list(column) for column in zip(*cells, strict=True)]


def _called(kind: str | None, inside: str, depth: int) -> Grid | None:
    if kind == "transposed":
        return _transposed(literal_cells(inside, depth))
    arguments = split_outside(inside, ",", 8) or []
    if kind == "array":
        keywords = [part for part in arguments[1:] if _KEYWORD.fullmatch(part)]
        if len(arguments) != len(keywords) + 1:
            raise IvexpmError("Give the array one list of rows, and at most a dtype.")
        is_integer = any(re.match("dtype.*int", part) for part in keywords)
        if is_integer and re.search(r"\.|e-", arguments[0]):
            raise IvexpmError("An integer dtype would cut off the decimals. Remove the dtype.")
        first = unquote(arguments[0])
        return literal_cells(first if first[:1] in "[({" else f"[{first}]", depth)
    if not arguments or not arguments[0].startswith("[") or len(arguments) > 2:
        return None
    blocks = [literal_cells(part, depth) or [[part]] for part in arguments]
    if len(blocks) == 1:
        return blocks[0] if kind == "bounds" else None
    names = ("lower", "upper") if kind == "bounds" else ("mid", "rad")
    return combine(dict(zip(names, blocks, strict=True)))


def _is_interval(inside: str) -> bool:
    """Whether these brackets hold one number, or two with a comma between them."""
    parts = split_outside(inside, ",;\n", 2)
    if parts is None or len(parts) > 2 or ";" in inside or "\n" in inside:
        return False
    if len(parts) == 2 or inside.startswith("+/-"):
        return True
    return len(plain_rows([inside or "0"])[0]) == 1 and not _WHOLE_ENTRY.search(inside)


def _lists(text: str) -> tuple[list[str], set[str]] | None:
    """The insides of the groups that make up the text, and the kinds of gap between them."""
    insides: list[str] = []
    gaps, at = set(), 0
    while at < len(text):
        checkpoint()
        item = _ITEM.match(text, at)
        if not item or item[1][0] == "<" or not is_group(item[1]):
            return None
        insides.append(item[1][1:-1])
        if (at := item.end()) < len(text):
            gaps.add(item[2][-1:])
        if "" in gaps and ("," in insides[-1] or len(gaps) > 1):
            return None  # intervals side by side
        check_size(len(insides), 0)
    return insides, gaps


def _nested(inside: str, is_array: bool) -> Grid | None:
    if not inside or not (found := _lists(inside)):
        return None
    insides, gaps = found
    if inside[0] == "(" and not all("," in part for part in insides):
        return None  # these only group terms
    if len(gaps) > 1 or (gaps != {","} and any(";" in part for part in insides)):
        return None
    rows = [_row(part, number) for number, part in enumerate(insides, 1)]
    if gaps == {""} and len(rows) != len(rows[0]):
        return None
    shape = len(rows), len(rows[0])
    if shape == (1, 2) and not is_array and "," in insides[0] and "[" not in insides[0]:
        return [[inside.rstrip(",")]]  # the only square reading
    pair = _NUMPY_PAIR if gaps == {"\n"} else _PAIR if is_array else None
    if _QUOTED_INTERVAL.search(inside):
        return rows  # quotes make each pair one entry
    if shape == (2, 2) and pair and all(pair.fullmatch(cell) for row in rows for cell in row):
        raise IvexpmError(
            "The array is 2 x 2 x 2 and has two readings: a matrix of [lower, upper] pairs, or a "
            'lower and an upper matrix. Give them as JSON, with the keys "lower" and "upper".'
        )
    return rows


def _one_list_a_line(text: str) -> Grid | None:
    """Arb and Sage print each row in brackets. Pairs are intervals unless two make a square."""
    found = _lists(text)
    if not found or found[1] != {"\n"} or text[0] != "[":
        return None
    insides = found[0]
    if any(";" in part for part in insides):
        return None
    rows = [_row(part, number) for number, part in enumerate(insides, 1)]
    are_intervals = all(
        len(row) == 1 or (len(row) == 2 and "," in part and "[" not in part)
        for row, part in zip(rows, insides, strict=True)
    )
    return None if are_intervals and (len(rows), len(rows[0])) != (2, 2) else rows


def _row(inside: str, number: int) -> list[str]:
    """One list. Its line ends are only wrapping."""
    checkpoint()
    inside = inside.replace("\n", " ").strip()
    if _BALL.match(inside):
        return [f"[{inside}]"]
    cells = split_outside(inside, ",", MAX_SIZE + 1) or [inside]
    if len(cells) > 1:
        check_size(0, len(cells) - 1)
        cells = cells if cells[-1] else cells[:-1]
        return list(map(unquote, cells)) if '"' in inside or "'" in inside else cells
    rows = plain_rows([_PADDING.sub("", inside) if "j" in inside else inside], number)
    if len(rows) > 1:
        raise IvexpmError(f"Row {number}, {quoted(inside)}, has a semicolon.", row=number)
    return list(map(unquote, rows[0])) if rows else []
