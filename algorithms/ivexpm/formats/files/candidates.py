"""The one matrix that a file's named arrays or sheets describe. Nothing is guessed."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from ivexpm.arithmetic.matrix import IntervalMatrix
from ivexpm.arithmetic.parametric import ParametricMatrix
from ivexpm.arithmetic.rounding import Array
from ivexpm.errors import IvexpmError
from ivexpm.formats.files.guards import within
from ivexpm.formats.messages import quoted

Matrix = IntervalMatrix | ParametricMatrix

_SPELLINGS = {
    "lower": ("lower", "low", "lo", "lb", "inf", "infimum", "min", "minimum"),
    "upper": ("upper", "high", "hi", "up", "ub", "sup", "supremum", "max", "maximum"),
    "mid": ("mid", "midpoint", "midpoints", "center", "centre"),
    "rad": ("rad", "radius", "radii"),
}
_ROLES = {word: role for role, words in _SPELLINGS.items() for word in words}
_PARTNER = {"lower": "upper", "upper": "lower", "rad": "mid"}
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W_]")


def assign_roles(names: Collection[str], noun: str) -> dict[str, str]:
    """Map "lower" and "upper", "mid" and "rad", or "" for the matrix itself, to the names."""
    if not names:
        raise IvexpmError(f"There is no matrix to read: the file has no {noun} with numbers.")
    read = {name: _role(name) for name in names}
    if len(names) == 1:
        ((name, (role, _)),) = read.items()
        if role in _PARTNER:
            raise IvexpmError(
                f"The file has the {noun} {quoted(name)}, but none named {_PARTNER[role]}. "
                "Add that one, or rename this one if it is the whole matrix."
            )
        return {"": name}
    roles = {role: name for name, (role, _) in read.items()}
    is_pair = len(names) == 2 and len({rest for _, rest in read.values()}) == 1
    if is_pair and set(roles) in ({"lower", "upper"}, {"mid", "rad"}):
        return roles
    listed = ", ".join(map(quoted, [*names][:8])) + (", …" if len(names) > 8 else "")
    raise IvexpmError(
        f"The file has several {noun}s that could be the matrix: {listed}. "
        "Keep one, or two named lower and upper, or mid and rad."
    )


def assemble(found: Mapping[str, Array | Matrix], noun: str) -> Matrix:
    """The matrix of one array, or of a pair of them."""
    roles = assign_roles(found, noun)
    parts = {role: found[name] for role, name in roles.items()}
    with within(f"{noun.capitalize()} {' with '.join(map(quoted, roles.values()))}"):
        if "" in parts:
            whole = parts[""]
            return whole if isinstance(whole, ParametricMatrix) else IntervalMatrix(whole)
        if any(isinstance(part, ParametricMatrix) for part in parts.values()):
            raise IvexpmError("bounds cannot depend on parameters.")
        if "lower" in parts:
            return IntervalMatrix(_end(parts["lower"], "lower"), _end(parts["upper"], "upper"))
        radius = _end(parts["rad"], "upper")
        return IntervalMatrix(parts["mid"]).widen(
            radius[0, 0] if radius.shape == (1, 1) else radius
        )


def _end(part: Array | Matrix, side: str) -> Array:
    return part if isinstance(part, np.ndarray) else getattr(part, side)


def _role(name: str) -> tuple[str, tuple[str, ...]]:
    """The role in a name such as A_lower, Ainf or "Upper bounds", and its other words."""
    words = [word.lower() for word in _WORD.findall(name)]
    if len(words) == 1 and words[0] not in _ROLES and name[0].isupper() and name[1:] in _ROLES:
        words = [words[0][0], words[0][1:]]
    roles = [_ROLES[word] for word in words if word in _ROLES]
    if len(roles) != 1:
        return "", tuple(words)
    return roles[0], tuple(word for word in words if word not in _ROLES)
