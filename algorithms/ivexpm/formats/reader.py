"""From text to an interval matrix: the one place where what was typed is rounded."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ivexpm.arithmetic.matrix import IntervalMatrix
from ivexpm.arithmetic.rounding import float_down, float_up
from ivexpm.errors import IvexpmError
from ivexpm.formats.entries import read_entry
from ivexpm.formats.grid import check_shape
from ivexpm.formats.layout import split_cells
from ivexpm.formats.messages import cell_error, quoted


def parse(text: str) -> IntervalMatrix:
    """Read an interval matrix from text.

    An entry is a number (`1`, `0.1`, `1e-3`, `1/3`), an interval `[a, b]`, or a midpoint and a
    radius (`m ± r`, `m +- r`). Spaces or commas separate entries; line ends or `;` separate rows.
    Each entry becomes the narrowest interval of doubles that holds its exact value.

    Raises
    ------
    IvexpmError
        With the cause, and with `row` and `column` set where one entry is at fault.

    Examples
    --------
    >>> parse("0 1; 0 [-3, -2]").lower.tolist()
    [[0.0, 1.0], [0.0, -3.0]]

    One tenth is not a double, so it is enclosed by its two neighbours:

    >>> tenth = parse("0.1")
    >>> tenth.lower.item(), tenth.upper.item()
    (0.09999999999999999, 0.1)
    """
    return parse_cells(split_cells(text))


def parse_cells(cells: Sequence[Sequence[str]]) -> IntervalMatrix:
    """Read an interval matrix from rows of cell texts, each one entry as `parse` takes it.

    Examples
    --------
    >>> parse_cells([["1/2", "2 ± 1"]]).upper.tolist()
    [[0.5, 3.0]]
    """
    # A string is a sequence of strings too, and "12" would pass for the row 1, 2.
    if not _is_list(cells) or not all(map(_is_list, cells)):
        raise IvexpmError("Expected a list of rows, each a list of cell texts.")
    check_shape(cells)
    lower = np.empty((len(cells), len(cells[0])))
    upper = np.empty_like(lower)
    for i, row in enumerate(cells):
        bounds = [_enclose_cell(cell, i + 1, j + 1) for j, cell in enumerate(row)]
        lower[i], upper[i] = zip(*bounds, strict=True)
    return IntervalMatrix(lower, upper)


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _enclose_cell(cell: str, row: int, column: int) -> tuple[float, float]:
    if not isinstance(cell, str):
        raise cell_error(row, column, f"expected text, but got {type(cell).__name__}.")
    if not cell.strip():
        raise IvexpmError(
            f"The entry in row {row}, column {column} is empty. Write 0 for a zero.",
            row=row,
            column=column,
        )
    try:
        return _enclose(cell)
    except IvexpmError as error:
        raise cell_error(row, column, str(error)) from None


@lru_cache(maxsize=1024)  # large matrices repeat a few entries, 0 above all
def _enclose(entry: str) -> tuple[float, float]:
    exact_lower, exact_upper = read_entry(entry)
    lower, upper = float_down(exact_lower), float_up(exact_upper)
    if math.isinf(lower) or math.isinf(upper):
        raise IvexpmError(
            f"{quoted(entry.strip())} is out of range: the largest double is about 1.8e308."
        )
    return lower, upper
