"""Comments that span lines. Each gives way to its line ends, so that lines keep their numbers."""

import re

from ivexpm.errors import IvexpmError
from ivexpm.interruption import checkpoint

# As in MATLAB and Octave, a mark counts only if it is alone on its line, and blocks nest.
_MARK = re.compile(r"^[ \t]*+(?:([%#]\{|#=|/\*)|[%#]\}|=#|\*/)[ \t]*+$", re.MULTILINE)
_DOCSTRING = re.compile(
    r"""^[ \t]*+[rRuU]?(?:"{3}(?:(?>[^"]++|"(?!"")))*+"{3}"""
    r"""|'{3}(?:(?>[^']++|'(?!'')))*+'{3})[ \t]*+$""",
    re.MULTILINE,
)


def without_block_comments(text: str) -> str:
    """Without `%{ %}`, `#{ #}`, `#= =#`, `/* */`, and strings in triple quotes that stand alone."""
    if "=" in text and ('"""' in text or "'''" in text):  # a CSV file may have them too
        text = _DOCSTRING.sub(lambda string: "\n" * string[0].count("\n"), text)
    if not any(opener in text for opener in ("%{", "#{", "#=", "/*")):
        return text
    kept, depth, done = [], 0, 0
    for mark in _MARK.finditer(text):
        checkpoint()
        if mark[1]:
            if not depth:
                kept.append(text[done : mark.start()])
                done = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if not depth:
                kept.append("\n" * text.count("\n", done, mark.end()))
                done = mark.end()
    if depth:
        line = text.count("\n", 0, done) + 1
        raise IvexpmError(
            f"The block comment from line {line} has no end. Close it, as %}} closes %{{."
        )
    return "".join([*kept, text[done:]])
