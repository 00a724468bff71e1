"""Matrices as text.

Reading has three steps, and a new notation belongs to one of them: `layout` cuts a text into
cells, `entries` gives the exact bounds of one cell, and `reader` rounds those outward, once.
With named parameters, `definitions` reads their lines and `expressions` the cells that use them.
"""

from ivexpm.formats.definitions import split_definitions
from ivexpm.formats.layout import split_cells
from ivexpm.formats.reader import parse, parse_cells

__all__ = ["parse", "parse_cells", "split_cells", "split_definitions"]
