"""Matrices in LaTeX. Commands are only respelt; one that is unknown stays, and is refused later."""

import re

from ivexpm.errors import IvexpmError
from ivexpm.formats.layouts.grid import check_size
from ivexpm.formats.messages import quoted
from ivexpm.interruption import checkpoint
from ivexpm.limits import MAX_NESTING, MAX_SIZE

_BEGIN = re.compile(
    r"\\begin\{(?P<name>[a-zA-Z]*[mM]atrix\*?|(?P<columns>array|tabular))\}"
    r"(?(columns)\s*+(?:\[[tbc]\])?\{(?:[^{}]|\{[^{}]*+\})*+\}|(?:\[[lcr]\])?)"
)
_WRAPPING = re.compile(
    r"\\setcounter\{MaxMatrixCols\}\{\d+\}|\\(?:begin|end)\{(?:equation|align|displaymath)\*?\}"
    r"|\\label\{[^{}]*\}|\\(?:left|right|[bB]igg?[lr]?)\b|\\displaystyle|\\[\[\](),;!]"
    r"|[$\[\]()&]"
)
_NAMED = re.compile(r"\A[^=]{1,60}(?:=|\\in\b)")
_COMMENT = re.compile(r"(?<!\\)%.*")
_ROW_END = re.compile(r"\\\\(?:\[[-0-9. ]+(?:pt|ex|em|mm|cm)\])?|\\cr\b")
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta kappa lambda mu nu xi rho sigma "
    "tau phi varphi chi psi omega Gamma Delta Omega"
)
_GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεεζηθκλμνξρστφφχψωΓΔΩ", strict=True))
_SYMBOLS = _GREEK | {
    "pm": "±",
    "times": "*",
    "cdot": "*",
    "infty": "inf",
    "imath": "i",
    "pi": "π",
    "exp": "exp",
    "ln": "ln",
    "log": "log",
    "sin": "sin",
    "cos": "cos",
    "lbrack": "[",
    "rbrack": "]",
    "langle": "<",
    "rangle": ">",
}
_REWRITES = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\\[hv]?phantom\{[^{}]*\}|\\(?:hline|toprule|midrule|bottomrule|displaystyle)\b|\$", ""),
        (r"\\(?:left|right|[bB]igg?[lr]?)\b|\\!", ""),
        (r"\\[,;: ]|\\q?quad\b|~", " "),
        (r"\\%", "%"),
        (r"(?<=[0-9])\{,\}(?![0-9]{3}\b)|(?<=\b0)\{,\}", "."),
        (r"\^\s*\{\s*([+-]?[0-9]+)\s*\}", r"^\1"),
        (r"_\{(\w+)\}", r"_\1"),
        (r"\\log_(10|2)\b", r"\\log\1"),
        (r"\\[dt]?frac\s*([0-9])([0-9])", r"\\frac{\1}{\2}"),
    )
)
_STYLE = re.compile(r"\\(?:math(?:rm|it|bf)|text(?:rm|bf)?|num)\s*\{([^{}]*)\}")
_FRACTION = re.compile(r"\\(?:[dtcs]|nice)?frac\s*\{([^{}]*)\}\s*\{([^{}]*)\}")
_ROOT = re.compile(r"\\sqrt\s*\{([^{}]*)\}")
_MARKUP = re.compile(r"[\\{$~]| [^\W\d_]")
_MIXED_NUMBER = re.compile(r"[0-9]\s*\\[a-z]*frac")


def latex_cells(text: str) -> tuple[list[list[str]], str] | None:
    """The cells of the matrix environment and what stands before it, or None without one."""
    if "\\begin" not in text:
        return None
    text = _COMMENT.sub("", text)
    if not (begin := _BEGIN.search(text)):
        raise IvexpmError(r"Expected a LaTeX matrix, such as \begin{pmatrix} 1 & 2 \end{pmatrix}.")
    body, end, after = text[begin.end() :].partition(f"\\end{{{begin['name']}}}")
    if not end:
        raise IvexpmError(f"The LaTeX environment {begin['name']} has no \\end.")
    if rest := _WRAPPING.sub("", after).strip(" \n\t.,;"):
        raise IvexpmError(f"{quoted(rest)} follows the matrix. Give one matrix and nothing else.")
    rows = []
    for line in _ROW_END.split(body, MAX_SIZE + 1):
        checkpoint()
        cells = line.split("&", MAX_SIZE + 1)
        check_size(0, len(cells) - 1)
        if any(row := list(map(plain_cell, cells))) or len(row) > 1:
            rows.append(row)
    return rows, _NAMED.sub("", _WRAPPING.sub("", text[: begin.start()]).strip()).strip()


def plain_cell(cell: str) -> str:
    cell = " ".join(cell.split())
    if not _MARKUP.search(cell) or _MIXED_NUMBER.search(cell):
        return cell  # 1\frac{1}{2} is a half or one and a half
    for pattern, replacement in _REWRITES:
        cell = pattern.sub(replacement, cell)
    cell = re.sub(r"\\([a-zA-Z]+)", lambda m: _SYMBOLS.get(m[1], m[0]), cell)
    for _ in range(MAX_NESTING):
        if cell == (
            cell := _FRACTION.sub(_quotient, _ROOT.sub(r" sqrt(\1)", _STYLE.sub(r"\1", cell)))
        ):
            break
    cell = re.sub(r"\^\s*\{([^{}]*)\}", r"^(\1)", cell)
    cell = re.sub(r"\A\s*\{([^{}]*)\}\s*\Z", r"\1", cell)
    # In mathematics, a space before a letter is a product.
    cell = re.sub(r"(?<=[0-9.)\]]) ++(?=[^\W\d_])|(?<=\))(?=[^\W\d_])", "*", cell)
    return " ".join(cell.split())


def _quotient(match: re.Match[str]) -> str:
    top, bottom = (part if part.isdigit() else f"({part})" for part in match.groups())
    is_alone = match.string.strip().lstrip("-") == match[0]
    return f"{top}/{bottom}" if is_alone else f"({top}/{bottom})"
