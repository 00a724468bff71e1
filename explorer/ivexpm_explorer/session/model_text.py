"""Recognise the text of a model, also in the quotes or the call that it was copied with."""

import re

from ivexpm.front.systems import is_stored_model, is_transfer_text
from ivexpm.front.text import quoted

_STRING = (
    r"""(?P<raw>r?)(?P<quote>"{3}|'{3}|["'])(?P<text>(?:(?>\\.|(?!(?P=quote))[^\\]))*+)(?P=quote)"""
)
_QUOTED = re.compile(_STRING, re.DOTALL)
_CALL = re.compile(
    r"(?:(?:>>> )?(?:import|from) [^\n]*+\s++)*+(?:>>> )?(?:\w++ *+= *+)?(?:ivexpm\.)?"
    rf"System\.parse\(\s*+{_STRING}[\s,]*+\)[ \t\r]*+(?:\n(?P<rest>.*))?",
    re.DOTALL,
)
_ESCAPES = {"n": "\n", "t": "\t", "\n": "", "\\": "\\", '"': '"', "'": "'"}
_ASSIGNED = re.compile(r"(?<![\w.])([ABCD])[ \t]*+(?:=|:=|<-|:[ \t\r]*+$)", re.MULTILINE)
_CONSTRUCTOR = re.compile(r"\b(?:ss|dss|lti|dlti|tf)\(|StateSpace|System\.parse\(")


def unwrapped(text: str) -> tuple[str, list[str]]:
    """The text inside quotes or `System.parse("...")`, and a note on any lines after that."""
    match = _CALL.fullmatch(text.strip()) or _QUOTED.fullmatch(text.strip())
    if not match or (match.re is _QUOTED and not _is_model(match["text"])):
        return text, []
    inside = match["text"]
    if not match["raw"]:
        inside = re.sub(r"(?s)\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[0]), inside)
    rest = (match.groupdict().get("rest") or "").strip()
    return inside, [f"The lines after System.parse were left out: {quoted(rest)}."] if rest else []


def assigns_a(text: str) -> bool:
    return "A" in _ASSIGNED.findall(text)


def _is_model(text: str) -> bool:
    return assigns_a(text) or _names_transfer_function(text)


def _names_transfer_function(text: str) -> bool:
    """Without a name, 1/s may be a cell that uses the page's parameter s."""
    return "=" in text and is_transfer_text(text.strip().strip("\"'"))


def is_system(text: str) -> bool:
    """Whether it claims more than a matrix A, so that reading A alone would drop something."""
    letters = set(_ASSIGNED.findall(text))
    is_built = _CONSTRUCTOR.search(text) is not None or _names_transfer_function(text)
    return letters > {"A"} or is_stored_model(text) or is_built


def has_arrived_whole(before: str, after: str) -> bool:
    """Whether a system was pasted into a box. One that is being typed is not yet complete."""
    return len(after) > len(before) + 1 and is_system(after) and not is_system(before)
