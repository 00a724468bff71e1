"""Reading and writing matrices and numbers, as text and as files."""

from ivexpm.analysis.digits import digits_text
from ivexpm.formats import parse_cells, split_cells, split_definitions, writers
from ivexpm.formats.cell_text import linked_cells, plain_cells
from ivexpm.formats.entries.definitions import read_definitions
from ivexpm.formats.entries.numerals import read_number
from ivexpm.formats.files import read_bytes, read_variables
from ivexpm.formats.files.declared import declares_format, parse_declared
from ivexpm.formats.files.decoding import decode
from ivexpm.formats.files.variables import Matrix, Variables
from ivexpm.formats.messages import quoted
from ivexpm.formats.range_text import as_intervals, two_numbers
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.matrices.short_text import about, at_least, at_most, number_text, percent_over

__all__ = [
    "Matrix",
    "NonlinearMatrix",
    "Variables",
    "about",
    "as_intervals",
    "at_least",
    "at_most",
    "declares_format",
    "decode",
    "digits_text",
    "linked_cells",
    "number_text",
    "parse_cells",
    "parse_declared",
    "percent_over",
    "plain_cells",
    "quoted",
    "read_bytes",
    "read_definitions",
    "read_number",
    "read_variables",
    "split_cells",
    "split_definitions",
    "two_numbers",
    "writers",
]
