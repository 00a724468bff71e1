"""A block of a spreadsheet, pasted into one cell of the editor."""

from ivexpm.front.text import split_cells
from ivexpm.interruption import suppress_refusal
from ivexpm_explorer.session.state import Cells, check_size, square_cells

ROW_END = "\N{LINE SEPARATOR}"  # A text box drops new lines, so controls.js sends this instead.


def is_block(text: str) -> bool:
    return ROW_END in text


def with_block(cells: Cells, row: int, column: int, text: str) -> Cells:
    """The block's corner goes to that cell, and the matrix grows with zeros to hold it."""
    lines = text.strip(ROW_END).split(ROW_END)
    block = [[cell.strip() for cell in line.split("\t")] for line in lines]
    # The reader knows decimal commas and other separators, but may take a row for a heading.
    with suppress_refusal():
        read = split_cells("\n".join(lines))
        if len(read) == len(block) and ("\t" not in text or len(read[0]) == len(block[0])):
            block = read
    size = max(len(cells), row + len(block), column + max(map(len, block)))
    check_size(size)
    grown = [[*texts, *["0"] * (size - len(cells))] for texts in cells]
    grown += [["0"] * size for _ in range(size - len(cells))]
    for texts, pasted in zip(grown[row:], block, strict=False):
        texts[column : column + len(pasted)] = pasted
    return square_cells(grown)
