"""Cut a MATLAB or Python script, or what either prints, into statements. Nothing is run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ivexpm.errors import IvexpmError
from ivexpm.formats.brackets import open_brackets
from ivexpm.formats.entries.names import NAME, is_made_of
from ivexpm.formats.layouts.rows import is_one_entry
from ivexpm.formats.messages import TOO_DEEP, quoted
from ivexpm.formats.models.headings import naming_at
from ivexpm.formats.models.parts import LETTERS
from ivexpm.interruption import checkpoint
from ivexpm.limits import MAX_NESTING

MAX_STATEMENTS = 10_000
_MAX_DEPTH = 2 * MAX_NESTING  # above the limit for a cell, whose error names the place
JOINED = "\f"  # stands for the end of a continued line, which still counts as a line
PATH = rf"[^\W\d]\w*+(?:\.{NAME.pattern})*+"  # a name, or a field such as motor.J

_PYTHON = re.compile(
    r"^[ \t]*+(?:import \w[\w.]*+(?: as |,|[ \t]*+(?:#|$))|from [\w.]++ import |def \w++\("
    r"|(?:if|for|while) [^%\n]*:[ \t]*+$|\w++(?:\[[^\]\n]*+\])++ *+[-+*/]?=)"
    r"|^[^%#\n]*?(?<![\w.])(?:np|numpy|ct|control|scipy|signal)\.[\w.]++\(",
    re.MULTILINE,
)
_MATLAB = re.compile(r"(?:^|[;,])[ \t]*+end(?:if|for|while|function)?[ \t;]*+(?:%|$)", re.MULTILINE)
_LEXEME = re.compile(
    r"""(?P<string>"{3}(?:(?>[^"]++|"(?!"")))*+"{3}|"(?:[^"\\\n]++|\\.)*+"|"[^"\n]*+"
        |(?:(?<![\w)\]}.'])|(?<=\b[rfbu])(?='[^'\n]*+'[),]))
         (?:'{3}(?:(?>[^']++|'(?!'')))*+'{3}|'(?:[^'\n]++|'')*+'))
    |(?P<comment>\#(?!DIV/0|N/A|NAME\?|[A-Z]{3,5}!).*|(?<![^\s;])//.*)|(?P<percent>%)
    |(?P<joined>\.\.\.[ \t]*+(?:%.*)?\n|(?<!\\)\\\n)""",
    re.VERBOSE,
)
_PYTHON_LEXEME = re.compile(
    r"""(?P<string>"{3}(?:(?>[^"]++|"(?!"")))*+"{3}|'{3}(?:(?>[^']++|'(?!'')))*+'{3}
        |"(?:[^"\\\n]++|\\.)*+"|'(?:[^'\\\n]++|\\.)*+')
    |(?P<comment>\#.*|(?<=;)[ \t]*+%.*|^[ \t]*+%(?!run|load|store|reset).*)|(?P<joined>\\\n)""",
    re.VERBOSE | re.MULTILINE,
)
_TOLERANCE = re.compile(r"(?:±|\+/?[-−]|\\pm)[^;,%\n]*+(?<!\])\Z|\\\Z")
_BRACKET = re.compile(r"[\[\](){}]")
_BRACKET_OR_END = re.compile(r"[\[\](){};,\n]")
_LINES_OF_NUMBERS = re.compile(r"(?![eE])(?:[-+0-9.eE,;\[\] \t±%/]*+\n)++")
_STORE = re.compile(r"=|^(?:\+\+|--)[^\W\d]|\w(?:\+\+|--)$")
_GAP = re.compile(r"[\s;,]*+")
_ASSIGNS = re.compile(rf"(?:intval +)?({PATH})(?:[ \t]*+: ?[\w.]++)?[ \t\f]*+(?:=(?!=)|:=|<-)")
_NEXT_ASSIGNMENT = re.compile(rf"[ \t]*+{PATH}[ \t]*+=(?!=)")
_TUPLE = re.compile(rf"({PATH}(?: *+, *+{PATH})++) *+=(?!=)")
_FIRST_WORD = re.compile(r"(?:async )?(\w++)(?![ \t]*+=(?!=))")
_FUNCTIONS = {"function", "classdef", "def", "class"}
_OPENERS = {"if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect", "arguments"}
_BRANCHES = {"else", "elseif", "elif", "case", "otherwise", "catch", "except", "finally"}
_CLOSER = re.compile(
    r"end(?:if|for|parfor|while|switch|function|_try_catch|_unwind_protect)?|until"
)
_HEADERS = {*_FUNCTIONS, *_OPENERS, *_BRANCHES, "with", "match"}
_MAIN = re.compile(r"if __name__ ?== ?(['\"])__main__\1 ?:")


@dataclass(frozen=True)
class Statement:
    """`code` is `text` with its strings blanked. `name` and `value` mark a plain assignment."""

    line: int
    text: str
    code: str
    name: str = ""
    value: str = ""
    keyword: str = ""  # of a statement that opens, divides or closes a block
    function: int = 0  # the line that opens the function around it
    block: str = ""  # the innermost branch or loop around it, as "the 'if' of line 3"

    def error(self, fault: str) -> IvexpmError:
        return IvexpmError(f"Line {self.line}, {quoted(' '.join(self.text.split()))}, {fault}")

    def assigning(self, name: str, value: str) -> "Statement":
        return replace(self, name=name, value=value)


def is_python(text: str) -> bool:
    return bool(_PYTHON.search(text)) and not _MATLAB.search(text)


def without_comments(text: str, python: bool) -> tuple[str, str]:
    """The text with continued lines joined, and the same with the insides of strings blanked."""
    kept, blanked, done = [], [], 0
    while found := (_PYTHON_LEXEME if python else _LEXEME).search(text, done):
        checkpoint()
        start, end = found.span()
        before = text[max(start - 200, 0) : start].rpartition("\n")[2]
        own = blank = found[0]
        if found.lastgroup == "string":
            own = own.replace("\n", JOINED)
            blank = f"{own[0]}{' ' * (len(own) - 2)}{own[0]}"
        elif found.lastgroup == "joined":
            own = blank = JOINED if before.strip() else own  # alone, dots stand for lost rows
        elif found.lastgroup == "comment" or not _TOLERANCE.search(before):
            own = blank = ""
            end = line_end if (line_end := text.find("\n", start)) >= 0 else len(text)
        kept += [text[done:start], own]
        blanked += [text[done:start], blank]
        done = end
    return "".join([*kept, text[done:]]), "".join([*blanked, text[done:]])


def split_statements(text: str, python: bool, has_rows: bool = True) -> list[Statement]:
    """Without `has_rows`, no line continues a matrix that has no brackets."""
    text, code = without_comments(text, python)
    statements: list[Statement] = []
    blocks = _Blocks(python)
    line, seen = 1, 0
    for start, end in (_spans if has_rows else _pieces)(text, code, python):
        line += text.count("\n", seen, start) + text.count(JOINED, seen, start)
        seen = start
        own, blank = (each[start:end].replace(JOINED, " ").rstrip() for each in (text, code))
        statement = Statement(line, own, blank, keyword=_keyword(blank))
        if not statement.keyword and (assigns := _ASSIGNS.match(blank)):
            statement = statement.assigning(assigns[1], own[assigns.end() :].lstrip(" \t"))
        statement = blocks.place(statement, start - text.rfind("\n", 0, start) - 1)
        statements += _unpacked(statement) if python else [statement]
        if len(statements) > MAX_STATEMENTS:
            raise IvexpmError(f"There are more than {MAX_STATEMENTS} statements, the limit.")
    return statements


def split_arguments(text: str, code: str) -> list[str]:
    """Cut `text` where `code`, its blanked copy, has commas outside brackets."""
    arguments, start = [], 0
    while start < len(text):
        end = _end(code, start, ",")
        arguments.append(text[start:end].strip())
        start = end + 1
    return arguments


def closing_bracket(code: str, start: int) -> int:
    """Where the brackets close that are open at `start`."""
    return _end(code, start, "")


def _end(code: str, at: int, separators: str) -> int:
    depth = 0
    while mark := (_BRACKET if depth else _BRACKET_OR_END).search(code, at):
        checkpoint()
        depth += (mark[0] in "[({") - (mark[0] in "])}")
        if (not depth and mark[0] in separators) or (depth < 0 and not separators):
            return mark.start()
        if depth > _MAX_DEPTH:
            raise IvexpmError(TOO_DEEP.capitalize())
        at, depth = mark.end(), max(depth, 0)
    return len(code)


def _keyword(code: str) -> str:
    word = first[1] if (first := _FIRST_WORD.match(code)) else ""
    if word in ("match", "with", "class") and ":" not in code:
        return ""
    return word if word in _HEADERS or _CLOSER.fullmatch(word) else ""


def _pieces(text: str, code: str, python: bool) -> Iterator[tuple[int, int]]:
    end = 0
    while (gap := _GAP.match(code, end)) and (start := gap.end()) < len(code):
        if naming := naming_at(text, start, python):
            end = naming.end()
        elif (rows := _LINES_OF_NUMBERS.match(code, start)) and not open_brackets(rows[0]):
            end = start + len(rows[0].rstrip(";, \t\n"))  # at once, as a table may be large
        elif python and _keyword(code[start : start + 200].partition("\n")[0]):
            end = _end(code, start, "\n")  # with all that follows its colon
        else:
            end = _end(code, start, ";,\n")
            while python and code[end : end + 1] == ",":
                if _ASSIGNS.match(code, start) and _NEXT_ASSIGNMENT.match(code, end + 1):
                    break
                end = _end(code, end + 1, ";,\n")
        piece = code[start:end]
        if end == len(code) and "\n" in piece.rstrip() and _end(f"{piece};", 0, ";") > len(piece):
            line = text.count("\n", 0, start) + text.count(JOINED, 0, start) + 1
            raise Statement(line, text[start:end], piece).error("has an unclosed bracket.")
        yield start, end


def _spans(text: str, code: str, python: bool) -> Iterator[tuple[int, int]]:
    """The pieces, but rows without brackets stay with the assignment that they continue."""
    span: tuple[int, int] | None = None
    name, takes_rows, is_bare = "", False, False
    defined = set(re.findall(r"(?<!\w)(\w++)[ \t]*+=", code)) - set(LETTERS)
    for start, end in _pieces(text, code, python):
        piece = code[start:end].rstrip()
        assigns = _ASSIGNS.match(piece)
        is_own = (
            _STORE.search(piece) or assigns or _keyword(piece) or naming_at(text, start, python)
        )
        is_number = not re.match(r"[^\W\d]|[@!%\"']", piece)
        is_row = not is_own and (is_number or is_made_of(piece, defined))
        if span and not is_own and (takes_rows or (is_row and (is_bare or (name and is_number)))):
            span = span[0], end
            continue
        if span:
            yield span
        span = start, end
        name, value = (assigns[1], piece[assigns.end() :].strip()) if assigns else ("", "")
        is_bare = name in LETTERS and not python and not value.endswith(("]", "'"))
        takes_rows = bool(name) and (not value or (is_bare and not is_one_entry(value)))
        is_bare |= is_row  # a table that no name heads
    if span:
        yield span


def _unpacked(statement: Statement) -> list[Statement]:
    """Python's `m, k = 1, 2` and `b = c = 0` as plain assignments."""
    if statement.name and (second := _NEXT_ASSIGNMENT.match(statement.value)):
        start = len(statement.text) - len(statement.value)
        rest = replace(statement, text=statement.value, code=statement.code[start:])
        name, value = second[0][:-1].strip(), statement.value[second.end() :].strip()
        if not _NEXT_ASSIGNMENT.match(value):
            return [rest.assigning(name, value), statement.assigning(statement.name, name)]
        return [statement.assigning("", "")]
    if statement.keyword or not (targets := _TUPLE.match(statement.code)):
        return [statement]
    names = [name.strip() for name in targets[1].split(",")]
    code = statement.code[targets.end() :]
    values = split_arguments(statement.text[targets.end() :], code)
    if len(values) != len(names) or "=" in code or {*names} & {*re.findall(PATH, code)}:
        return [statement]
    codes = split_arguments(code, code)
    return [
        replace(statement, text=f"{name} = {value}", code=f"{name} = {own}", name=name, value=value)
        for name, value, own in zip(names, values, codes, strict=True)
    ]


class _Blocks:
    """The open blocks. Python closes them by indentation, and MATLAB by `end`."""

    def __init__(self, python: bool) -> None:
        self._python = python
        self._open: list[tuple[Statement, int]] = []

    def place(self, statement: Statement, column: int) -> Statement:
        keyword = statement.keyword
        while self._python and self._open and column <= self._open[-1][1]:
            self._open.pop()
        headers = [header for header, _ in self._open[:50]]
        function = next((each for each in headers if each.keyword in _FUNCTIONS), None)
        blocks = [each for each in headers if each is not function]
        block = f"the {blocks[-1].keyword!r} of line {blocks[-1].line}" if blocks else ""
        statement = replace(statement, function=function.line if function else 0, block=block)
        if self._python:
            if keyword in _HEADERS and not _MAIN.fullmatch(statement.text):
                self._open.append((statement, column))
        elif keyword in _OPENERS or keyword in _FUNCTIONS:
            self._open.append((statement, column))
        elif self._open and _CLOSER.fullmatch(keyword):
            self._open.pop()
        if keyword in _FUNCTIONS and not function:
            return replace(statement, function=statement.line)
        return statement
