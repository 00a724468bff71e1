"""A sheet of cell texts, with whatever stands around the matrix."""

from ivexpm.arithmetic.matrix import IntervalMatrix
from ivexpm.arithmetic.parametric import ParametricMatrix
from ivexpm.errors import IvexpmError
from ivexpm.formats.blocks import refuse_blocks, table_cells
from ivexpm.formats.grid import check_shape
from ivexpm.formats.labels import two_readings, without_blanks, without_labels
from ivexpm.formats.reader import parse_cells


def strip_labels(rows: list[list[str]]) -> list[list[str]]:
    """Remove title rows, a header row, a label column, and blank rows and columns.

    Examples
    --------
    >>> strip_labels([["My matrix", "", ""], ["", "x", "v"], ["x", "0", "1"], ["v", "2", "3"]])
    [['0', '1'], ['2', '3']]
    """
    refuse_blocks(without_blanks(rows))
    cells = without_labels(rows)
    check_shape(cells)
    if doubt := two_readings(cells):
        raise IvexpmError(doubt)
    return cells


def read_table(rows: list[list[str]]) -> IntervalMatrix | ParametricMatrix:
    """Read one matrix, or two labelled blocks: lower and upper, or mid and rad."""
    return parse_cells(table_cells(rows))
