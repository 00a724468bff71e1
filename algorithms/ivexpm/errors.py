"""The one exception that ivexpm raises, and the wording that its messages share."""

import inspect
import os
import warnings


class IvexpmError(ValueError):
    """Bad input, an unknown option, or a method that does not apply.

    `row` and `column` count from 1, and are set where one entry of a matrix is at fault.

    Parameters
    ----------
    message : str
    row, column : int, optional
    """

    def __init__(self, message: str, *, row: int | None = None, column: int | None = None) -> None:
        super().__init__(message)
        self.row = row
        self.column = column


class BadIndex(IvexpmError, IndexError):
    """An index that names no entry. As an `IndexError` it also ends a loop over a matrix."""


def warn(message: str) -> None:
    """Issue a UserWarning at the caller's own line, however deep in the library we are."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def shown(value: object) -> str:
    """The start of a caller's value, on one line, for a message."""
    try:
        return " ".join(repr(value)[:200].split())[:40]
    except IvexpmError:  # Printing a matrix may be interrupted.
        raise
    except (ValueError, RecursionError):  # Python prints no integer beyond 4300 digits
        return "one so large"


def type_name(value: object) -> str:
    """Such as "dict" or "flint.nmod"."""
    library = str(type(value).__module__).partition(".")[0]
    return f"{library}.{type(value).__name__}".removeprefix("builtins.")
