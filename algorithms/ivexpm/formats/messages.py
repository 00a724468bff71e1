"""Wording that the readers' errors share."""

from ivexpm.errors import IvexpmError
from ivexpm.limits import MAX_NESTING

TOO_DEEP = f"brackets are nested more than {MAX_NESTING} deep."
OUT_OF_RANGE = "is out of range: the largest double is about 1.8e308."

_LONGEST_QUOTE = 40


def quoted(text: str) -> str:
    """The user's text in quotes, short enough for a one-line message."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…")


def cell_error(row: int, column: int, cause: str) -> IvexpmError:
    """An error about one cell; `row` and `column` count from 1."""
    return IvexpmError(f"In row {row}, column {column}: {cause}", row=row, column=column)
