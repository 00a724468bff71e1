"""What Octave's `save` and `save -text` write: records that begin with `# name:` and `# type:`."""

import math
import re
from dataclasses import dataclass, field

from ivexpm.errors import IvexpmError
from ivexpm.formats.files import classes, octave_arrays
from ivexpm.formats.files.decimals import read_size
from ivexpm.formats.files.guards import check_parts
from ivexpm.formats.files.variables import TEXT, Shape, Variable, Variables, keep
from ivexpm.formats.messages import quoted
from ivexpm.interruption import Interrupted
from ivexpm.limits import MAX_NESTING

_MARK = r"[ \t]*+[#%][ \t]*+"
_NAME_LINE = re.compile(rf"^{_MARK}name:", re.MULTILINE)
_KEYWORD = re.compile(rf"\s*+{_MARK}(\w++):(.*+)\n?")
_COMMENTS = re.compile(r"(?:(?>\s*+[#%](?![ \t]*+(?:name|type):).*+))*+\s*+")
_LINE = re.compile(r".*+\n?")
_CAPTURED = re.compile(rf"^{_MARK}length:", re.MULTILINE)
_STRINGS = ("string", "sq_string", "null_string", "null_sq_string")


@dataclass
class _Record:
    name: str
    kind: str
    keywords: dict[str, str] = field(default_factory=dict)
    shape: Shape = (1, 1)
    span: tuple[int, int] = (0, 0)  # of the numbers, in the text
    children: list["_Record"] = field(default_factory=list)


def read_octave_text(text: str, max_size: int) -> Variables:
    scanner = _Scanner(text)
    found: dict[str, Variable] = {}
    for record in scanner.records():
        keep(found, _variables(record, record.name, text))
    return Variables(found, "variable", max_size)


class _Scanner:
    """Finds where each record begins and ends, and reads no entries."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._at = 0
        self._parts = 0

    def records(self) -> list[_Record]:
        records = []
        try:
            while self._skip(_COMMENTS) < len(self._text):
                records.append(self._record(0))
        except Interrupted:
            raise
        except IvexpmError as error:
            line = self._text.count("\n", 0, self._at) + 1
            raise IvexpmError(f"In line {line} of Octave's text format: {error}") from None
        return records

    def _record(self, depth: int, is_element: bool = False) -> _Record:
        if depth > 2 * MAX_NESTING:  # each field of an object is wrapped in a cell
            raise IvexpmError(f"Structs are nested more than {MAX_NESTING} deep.")
        self._parts += not is_element
        check_parts(self._parts)
        self._skip(_COMMENTS)
        record = _Record(self._expect("name"), self._expect("type").removeprefix("global "))
        if record.kind in _STRINGS:
            self._skip_string()
            return record
        self._read_keywords(record)
        if record.kind == "cell":
            for _ in range(math.prod(record.shape)):
                element = self._record(depth + 1, is_element=True)
                record.children = record.children or [element]  # only a lone one is ever read
            return record
        following = _NAME_LINE.search(self._text, self._at)
        record.span = self._at, following.start() if following else len(self._text)
        if record.kind == "function handle" and (
            captured := _CAPTURED.search(self._text, *record.span)
        ):
            self._at = captured.start()
            self._read_keywords(record)
        self._at = record.span[1]
        for _ in range(read_size(record.keywords.get("length", "0"))):
            record.children.append(self._record(depth + 1))
        return record

    def _read_keywords(self, record: _Record) -> None:
        keywords = record.keywords
        while (line := _KEYWORD.match(self._text, self._at)) and line[1] != "name":
            keywords[line[1]], self._at = line[2].strip(), line.end()
            if line[1] == "ndims":
                record.shape = self._dimensions(line[2])
        if "rows" in keywords or "columns" in keywords:
            sizes = (keywords.get(axis, "") for axis in ("rows", "columns"))
            record.shape = tuple(map(read_size, sizes))
        elif "size" in keywords:
            record.shape = (read_size(keywords["size"]),) * 2

    def _dimensions(self, count: str) -> Shape:
        self._skip(_COMMENTS)
        sizes = self._line().split(maxsplit=64)
        if len(sizes) != read_size(count.strip()) or len(sizes) < 2:
            raise IvexpmError(f"expected {quoted(count.strip())} sizes.")
        return tuple(map(read_size, sizes))

    def _skip_string(self) -> None:
        """By its length in bytes, since a string may hold lines that look like a record."""
        line = _KEYWORD.match(self._text, self._at)
        if line and line[1] == "ndims":
            self._skip_bytes(math.prod(self._dimensions(self._expect("ndims"))))
            return
        rows = 1 if line and line[1] == "length" else read_size(self._expect("elements"))
        for _ in range(rows):
            self._skip_bytes(read_size(self._expect("length")))

    def _skip_bytes(self, count: int) -> None:
        while count > 0 and (line := self._line()):
            count -= len(line.encode(errors="replace"))

    def _expect(self, keyword: str) -> str:
        line = _KEYWORD.match(self._text, self._at)
        if not line or line[1] != keyword:
            raise IvexpmError(f"expected '# {keyword}:'. The text is damaged or incomplete.")
        self._at = line.end()
        return line[2].strip()

    def _line(self) -> str:
        start = self._at
        return self._text[start : self._skip(_LINE)]

    def _skip(self, pattern: re.Pattern[str]) -> int:
        if match := pattern.match(self._text, self._at):
            self._at = match.end()
        return self._at


def _variables(record: _Record, path: str, text: str) -> dict[str, Variable]:
    kind = record.kind
    if kind in _STRINGS or "function" in kind:
        return {path: TEXT}
    if kind in ("scalar struct", "struct", "class"):
        fields: dict[str, Variable] = {}
        for child in record.children:
            value = child
            if kind != "scalar struct":  # each field is a cell, with one value for each element
                if child.kind != "cell" or math.prod(child.shape) != 1:
                    return {path: classes.CONTAINER}
                (value,) = child.children
            keep(fields, _variables(value, f"{path}.{child.name}", text))
        if kind == "class":
            return classes.of_object(path, record.keywords.get("classname", ""), fields)
        return fields
    if kind == "cell":
        return {path: classes.CONTAINER}
    numbers = octave_arrays.Numbers(text, record.span, kind, record.shape, record.keywords)
    return {path: octave_arrays.as_variable(numbers)}
