"""The lines of a model's text that hold no numbers: names, and what programs print around it."""

import re

from ivexpm.errors import IvexpmError
from ivexpm.formats.messages import quoted
from ivexpm.formats.models.parts import DISCRETE

_KIND = re.compile(r"(state|input|output)(?:s|_?names?)", re.IGNORECASE)
_NAMING = re.compile(
    rf"""(?:(?P<owner>\w++)\.)?(?P<key>{_KIND.pattern})(?:[ ]\(\d++\))?[ \t]*+[=:](?!=)[ \t]*+
    (?P<names>(?:"[^"\n]*+"|'[^'\n]*+'|\{{[^{{}}]*+\}}|\[[^\[\]]*+\]|[^;\n])*+)""",
    re.IGNORECASE | re.VERBOSE,
)
# A script may as well keep numbers under the name `inputs`.
_NUMBERS = re.compile(r"\[?+\s*+[-\d\[\]]|(?:\w++\.[\w.]++|zeros|ones|size|len|length)\(|\w++\[")
_ITEM = re.compile(r"""\s*+(?:"([^"]*+)"|'([^']*+)'|([^,;]++))""")
_CAPTION = re.compile(
    r"^[ \t]*+(?:Continuous-time (?:state-space )?model\.|Model Properties|<StateSpace>:.*"
    r"|dt ?= ?None)[ \t]*+$",
    re.MULTILINE,
)
_TITLE = re.compile(r"^[ \t]*+([ABCD]):(?=[ \t\r]*+$)", re.MULTILINE)
_SAMPLED = re.compile(
    r"^[ \t]*+(?:Discrete-time .*model|Sampl(?:e|ing) time:|StateSpaceDiscrete)", re.MULTILINE
)
_PERIOD = re.compile(r"^[ \t]*+dt ?= ?(?!None|0\s*+$)\S", re.MULTILINE)


def without_captions(text: str) -> str:
    sampled = _SAMPLED.search(text) or ("<StateSpace>" in text and _PERIOD.search(text))
    if sampled:
        line = text[sampled.start() :].strip().partition("\n")[0].strip()
        raise IvexpmError(f"{quoted(line)} makes this a discrete-time system. {DISCRETE}")
    return _TITLE.sub(r"\1 =", _CAPTION.sub("", text))


def naming_at(text: str, at: int, python: bool) -> re.Match[str] | None:
    """A statement such as `states = x, v`, with the groups `owner`, `key` and `names`."""
    naming = _NAMING.match(text, at)
    if not naming or _NUMBERS.match(naming["names"]):
        return None
    return None if python and re.match(r"\w++\(", naming["names"]) else naming


def kind_named(key: str) -> str:
    """What a key such as StateName names. Empty if it gives no names."""
    return f"{kind[1].lower()}s" if (kind := _KIND.fullmatch(key)) else ""


def listed_names(text: str) -> tuple[str, ...]:
    """Commas or quotes separate names; without either, spaces between plain words do."""
    text = text[1:-1] if text[:1] + text[-1:] in ("[]", "{}", "()") else text
    if not re.search(r"""[,;]|^\s*+["']""", text):
        return tuple(text.split()) if all(map(str.isidentifier, text.split())) else (text,)
    found = (match[match.lastindex or 0].strip() for match in _ITEM.finditer(text))
    return tuple(name for name in found if name)


def take_labels(
    values: dict[str, str], defined: set[str]
) -> tuple[dict[str, str], dict[str, tuple[str, ...]]]:
    """The matrices without the labels that MATLAB prints around them, and the names in those."""
    bare, names = dict(values), {}
    for letter, value in values.items():
        lines = [line.split() for line in value.split("\n") if line.strip()]
        if not value.startswith("\n") or len(lines) < 2:
            continue
        head, *rows = lines
        sides = [row[0] for row in rows]
        are_labels = all(w.isidentifier() and w not in defined for w in (*head, *sides))
        if are_labels and all(len(row) == len(head) + 1 for row in rows):
            bare[letter] = "[" + ";".join(" ".join(row[1:]) for row in rows) + "]"
            if kind := {"A": "states", "B": "inputs", "C": "outputs"}.get(letter):
                names[kind] = tuple(head if letter == "B" else sides)
    return bare, names
