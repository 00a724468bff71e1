"""Matrices as text.

Reading has three steps, and a new notation belongs to one of them: `layout` cuts a text into
cells, `entries` gives the exact bounds of one cell, and `reader` rounds those outward, once.
`definitions` reads the lines that name parameters, and `expressions` the cells that use a name or
the imaginary unit.

`layout` hands a text to `displays` (what a console prints around a matrix), `literals` (brackets),
`delimited` (CSV), `latex`, `objects` (JSON) or `rows`; `labels` and `blocks` tidy up a table.
`spellings` rewrites other programs' entries, and `decimals` rounds plain ones in bulk.
"""

from ivexpm.formats.definitions import split_definitions
from ivexpm.formats.layout import split_cells
from ivexpm.formats.reader import parse, parse_cells

__all__ = ["parse", "parse_cells", "split_cells", "split_definitions"]
