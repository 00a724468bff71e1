"""Sparse storage as a full array. No index is trusted."""

from collections.abc import Sequence

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.errors import IvexpmError
from ivexpm.formats.messages import cell_error


def expand_pointers(pointers: Array, count: int) -> Array:
    """The row or column of each entry, from the places where the rows or columns start."""
    steps: Array = np.diff(pointers.astype(np.int64))
    if pointers[0] != 0 or pointers[-1] != count or ((steps < 0) | (steps > count)).any():
        raise IvexpmError("The sparse matrix is damaged: its pointers do not match its entries.")
    return np.repeat(np.arange(len(steps)), steps)


def to_dense(shape: Sequence[int], rows: Array, columns: Array, values: Array) -> Array:
    """Indices count from 0."""
    if not rows.shape == columns.shape == values.shape:
        raise IvexpmError("The sparse matrix is damaged: its indices do not match its entries.")
    for index, size in zip((rows, columns), shape, strict=True):
        if not ((index >= 0) & (index < size) & (index % 1 == 0)).all():
            raise IvexpmError("The sparse matrix is damaged: an entry lies outside it.")
    places = rows.astype(np.int64) * shape[1] + columns.astype(np.int64)
    ordered = np.sort(places)
    if (repeats := ordered[1:][ordered[1:] == ordered[:-1]]).size:
        row, column = divmod(int(repeats[0]), shape[1])
        raise cell_error(row + 1, column + 1, "the entry is given twice. Keep one, or their sum.")
    dense = np.zeros(shape, values.dtype)
    dense.flat[places] = values
    return dense
