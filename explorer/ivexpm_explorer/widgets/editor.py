"""The matrix editor: examples, size, a grid of cells and a paste box."""

from functools import partial

import ipywidgets as w

from ivexpm import IvexpmError
from ivexpm.formats import parse_cells, split_cells
from ivexpm_explorer.examples import EXAMPLES
from ivexpm_explorer.state import State, square_cells
from ivexpm_explorer.widgets.parts import Note, UserEdits, box, set_class, styled

MAX_GRID = 12
FORMS = "A cell takes 0.1, 1/3, [1, 2] or 5 +- 0.1."
OWN_MATRIX = "Your own matrix"


class MatrixEditor(w.Box):
    """Edits the cell texts of a state. Its page reports what is wrong through `show_error`."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._edits = UserEdits()
        self._cell_layout = w.Layout()
        self._pool: dict[tuple[int, int], w.Text] = {}
        self._cropped: dict[tuple[int, int], str] = {}
        self._grid_size = 0
        self._marked: w.Text | None = None

        titles = [example.title for example in EXAMPLES]
        self.examples = styled(
            w.Dropdown(options=[*titles, OWN_MATRIX], description="Example"), "ivexpm-examples"
        )
        self.size = styled(w.Dropdown(description="Size"), "ivexpm-size")
        self.paste_box = styled(
            w.Textarea(rows=4, placeholder="0  1\n0  [-3, -2]", description="Matrix as text"),
            "ivexpm-paste",
        )
        self.paste_button = w.Button(description="Use this matrix")
        self.paste_error = Note("ivexpm-error")
        self.error = Note("ivexpm-error")
        self._grid = styled(w.GridBox(), "ivexpm-grid")
        self._hint = Note("ivexpm-caption")
        help_text = Note("ivexpm-caption", f"{FORMS} End each row with a new line or a semicolon.")
        paste = box("ivexpm-stack", help_text, self.paste_box, self.paste_error, self.paste_button)
        super().__init__(
            [
                box("ivexpm-line", self.examples, self.size),
                self._grid,
                self.error,
                self._hint,
                w.Accordion([paste], titles=["Paste a matrix"]),
            ]
        )
        styled(self, "ivexpm-stack", "ivexpm-editor")

        self._edits.listen(self.examples, self._load_example)
        self._edits.listen(self.size, self._resize)
        self.paste_button.on_click(lambda _: self._paste())
        state.watch(self._show_cells, "cells")

    def cell(self, row: int, column: int) -> w.Text:
        """The text box of an entry, counting from 0. Boxes are kept when the size changes."""
        if (row, column) not in self._pool:
            label = f"Row {row + 1}, column {column + 1}"
            text = styled(w.Text(description=label, layout=self._cell_layout), "ivexpm-cell")
            self._edits.listen(text, partial(self._edit_cell, row, column))
            self._pool[row, column] = text
        return self._pool[row, column]

    def show_error(self, error: IvexpmError | None) -> None:
        """Give the reason under the grid and mark the cell at fault; None clears both."""
        at_fault = None
        if error is not None and error.row and error.column:
            at_fault = self._pool.get((error.row - 1, error.column - 1))
        if self._marked is not None and self._marked is not at_fault:
            self._marked.remove_class("ivexpm-invalid")
        if at_fault is not None:
            at_fault.add_class("ivexpm-invalid")
        self._marked = at_fault
        self.error.say("" if error is None else str(error))

    def _edit_cell(self, row: int, column: int, text: str) -> None:
        cells = [list(texts) for texts in self._state.settings.cells]
        if max(row, column) < len(cells):
            cells[row][column] = text
            self._state.update(cells=cells)

    def _resize(self, size: int) -> None:
        # Cropped cells are remembered, so shrinking and growing again loses nothing.
        for i, row in enumerate(self._state.settings.cells):
            self._cropped.update({(i, j): text for j, text in enumerate(row)})
        self._state.update(
            cells=[[self._cropped.get((i, j), "0") for j in range(size)] for i in range(size)]
        )

    def _load_example(self, title: str) -> None:
        for example in EXAMPLES:
            if example.title == title:
                self._cropped.clear()
                self._state.update(
                    cells=example.cells, time=example.time, uncertainty=example.uncertainty
                )

    def _paste(self) -> None:
        try:
            cells = square_cells(split_cells(self.paste_box.value))
            if len(cells) > MAX_GRID:
                # Without a grid, the paste box is the only place to mend a bad cell.
                parse_cells(cells)
        except IvexpmError as error:
            self.paste_error.say(str(error))
            return
        self.paste_error.say("")
        self._cropped.clear()
        self._state.update(cells=cells)

    def _show_cells(self) -> None:
        cells = self._state.settings.cells
        size = len(cells)
        shown = size if size <= MAX_GRID else 0
        example = next((example for example in EXAMPLES if example.cells == cells), None)
        places = [(i, j) for i in range(shown) for j in range(shown)]
        with self._edits.muted():
            self.examples.value = example.title if example else OWN_MATRIX
            if self.size.value != size:
                self.size.options = [
                    (f"{n} × {n}", n) for n in sorted({*range(1, MAX_GRID + 1), size})
                ]
                self.size.value = size
            for i, j in places:
                self.cell(i, j).value = cells[i][j]
        if shown != self._grid_size:
            self._grid_size = shown
            self._grid.children = [self.cell(i, j) for i, j in places]
        # Columns fit the longest text, within reason; past that the grid scrolls.
        letters = min(max([3, *(len(cells[i][j]) for i, j in places)]), 14)
        self._grid.layout.grid_template_columns = (
            f"repeat({size}, minmax({8 * letters + 12}px, 1fr))"
        )
        set_class(self._grid, "ivexpm-hidden", not shown)
        if shown:
            self._hint.say(example.hint if example else FORMS)
        else:
            self._hint.say(f"A {size} × {size} matrix is too large for the grid: edit it as text.")
