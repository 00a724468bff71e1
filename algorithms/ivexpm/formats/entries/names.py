"""Which words may name a parameter."""

import re
from collections.abc import Container

from ivexpm.arithmetic.formulas.formula import FUNCTIONS
from ivexpm.errors import IvexpmError
from ivexpm.formats.messages import quoted

# Superscripts count as letters in `re`, but k² is no name.
_NOT_SUPERSCRIPT = "\u00b2\u00b3\u00b9\u00bc-\u00be\u2070-\u207f"
NAME = re.compile(rf"[^\W\d_{_NOT_SUPERSCRIPT}][^\W{_NOT_SUPERSCRIPT}]*")
IMAGINARY = re.compile(r"[ijIJ]|im")
PI_NAMES = ("pi", "π")

_RESERVED = (
    (re.compile(r"nan|inf|infinity", re.IGNORECASE), "it is not finite"),
    (re.compile(r"[eE]([0-9].*)?"), "after a number it reads as an exponent, as in 2e-1"),
)


def why_reserved(word: str) -> str | None:
    return next((why for pattern, why in _RESERVED if pattern.fullmatch(word)), None)


def has_own_meaning(word: str) -> bool:
    """Whether the word can be part of a number. A definition may still claim i, j, I, J or im."""
    return bool(why_reserved(word) or IMAGINARY.fullmatch(word))


def is_made_of(cell: str, names: Container[str]) -> bool:
    """Whether each word of a cell is one of these names, or has a meaning of its own."""
    return all(
        word in names or has_own_meaning(word) or word in (*FUNCTIONS, *PI_NAMES)
        for word in NAME.findall(cell)
    )


def check_name(word: str) -> None:
    if not NAME.fullmatch(word):
        raise IvexpmError(
            f"{quoted(word)} is not a name. A name is a letter, then letters, digits or _."
        )
    if why := why_reserved(word):
        raise IvexpmError(f"{quoted(word)} cannot be a name, because {why}.")


def undefined_inertia(word: str) -> str:
    return (
        f"{quoted(word)} is not defined. Define it with a line such as {word} = 0.01, "
        "or write 1i for the imaginary unit."
    )
