"""From a caller's matrix, in any form, to the texts that the editor holds."""

from typing import Any

from ivexpm import IntervalMatrix, IvexpmError, ParametricMatrix
from ivexpm.front.text import (
    linked_cells,
    parse_declared,
    plain_cells,
    split_cells,
    split_definitions,
)
from ivexpm_explorer.session.state import Cells, check_size, square_cells


def editor_texts(A: Any) -> tuple[Cells, str]:
    """Cells and definitions that hold every member of A."""
    if isinstance(A, str) and (declared := parse_declared(A)) is not None:
        A = declared
    if isinstance(A, str):
        matrix, definitions = split_definitions(A)
        return square_cells(split_cells(matrix)), definitions
    if not isinstance(A, ParametricMatrix):
        return cells_of(A), ""
    check_size(max(A.shape))
    cells, definitions = linked_cells(A)
    return square_cells(cells), definitions


def cells_of(A: Any) -> Cells:
    matrix = IntervalMatrix(A)
    if len(matrix.shape) != 2:
        raise IvexpmError(f"The explorer needs a square matrix, not shape {matrix.shape}.")
    check_size(max(matrix.shape))
    return square_cells(plain_cells(matrix))
