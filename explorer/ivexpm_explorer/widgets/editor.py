"""The matrix editor: examples, size, a grid of cells, parameters and a paste box."""

from functools import partial
from typing import Any

import anywidget
import ipywidgets as w
import traitlets

from ivexpm import Interrupted, IvexpmError, gallery
from ivexpm.gallery import Example
from ivexpm_explorer.session.blocks import ROW_END, is_block, with_block
from ivexpm_explorer.session.driven import MatrixTrait, opening_state
from ivexpm_explorer.session.evaluation import InputError, TypedProblem
from ivexpm_explorer.session.examples import (
    EXAMPLES,
    MAX_GRID,
    hint,
    offered_sizes,
    question_of,
    recognise,
)
from ivexpm_explorer.session.model_text import assigns_a, has_arrived_whole, is_system
from ivexpm_explorer.session.starts import is_asked
from ivexpm_explorer.session.state import State
from ivexpm_explorer.session.text import number_text
from ivexpm_explorer.session.uploads import with_paste
from ivexpm_explorer.widgets.parts import (
    Note,
    UserEdits,
    box,
    card,
    set_class,
    static_text,
    styled,
    stylesheet,
)
from ivexpm_explorer.widgets.still import StillBox, matrix_html

TITLE = "Interval matrix A"
FORMS = (
    "A cell takes a number (0.1, 1/3, 1+2i), a formula in parameters (cos(w)^2, -k/m) or an "
    "interval ([1, 2], 5 +- 0.1, 5 +- 2%)."
)
PASTE_HELP = (
    "End each row with a new line or a semicolon, or paste from MATLAB, Julia, NumPy, LaTeX or a "
    "spreadsheet. A system, as in A = [0 1; -2 -3]; B = [0; 1], opens on Simulate."
)
OWN_MATRIX = "Your own matrix"
MAX_LETTERS = 18
LEADING_LETTERS = 7
USUAL_ROOM, LARGEST_WHOLE = 320, 6  # pixels of the grid; rows for which it is given more
FEWEST_LINES, MOST_LINES = 3, 8  # of the box for parameters, which grows with its text


def _letters(text: str) -> int:
    """The room that a cell needs. Of a number too long to show whole, the start is enough."""
    if len(text) > MAX_LETTERS and text.lstrip("-").replace(".", "").isdigit():
        return LEADING_LETTERS
    return min(len(text), MAX_LETTERS)


def _history_buttons(state: State) -> w.Box:
    history = state.history
    undo = w.Button(description="↶ Undo", tooltip="Undo the last edit of the matrix")
    redo = w.Button(description="↷ Redo", tooltip="Redo the edit", layout=undo.layout)
    undo.on_click(lambda _: history.undo())
    redo.on_click(lambda _: history.redo())
    for name, button in (("can_undo", undo), ("can_redo", redo)):
        traitlets.dlink((history, name), (button, "disabled"), lambda possible: not possible)
    return box("ivexpm-history", undo, redo)


class _ControlMender(anywidget.AnyWidget):
    """Runs controls.js for an editor alone, as the toolbar does for a page."""

    _esm = static_text("controls.js") + (
        "export default { render({ el }) { const ended = new AbortController();"
        " whenAttached(el, ended.signal, (root) => mendControls(root, ended.signal));"
        " return () => ended.abort(); } };"
    )


class MatrixEditor(MatrixTrait, StillBox):
    """The matrix editor, alone in a notebook or as part of a page.

    Parameters
    ----------
    A : IntervalMatrix, ParametricMatrix, array-like or str, optional
        The matrix to start with. Left out, it is an example.
    state : State, optional
        A page's state, in place of `A`. The page then reports what is wrong through `mark`.

    Attributes
    ----------
    matrix : IntervalMatrix, ParametricMatrix or None
        What the cells say; None while they are invalid. Assign anything that `A` takes.
    """

    def __init__(self, A: Any = None, *, state: State | None = None) -> None:
        self._alone = state is None
        if state is None:
            state = opening_state(A)
            state.update(uncertainty="0")  # Alone, there is no control that would show it.
        self._state = state
        self._edits = UserEdits()
        self._cell_looks = {"layout": w.Layout(), "style": w.widget_string.TextStyle()}
        self._pool: dict[tuple[int, int], w.Text] = {}
        self._cropped: dict[tuple[int, int], str] = {}
        self._grid_size = 0
        self._example: Example | None = None  # the one on show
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
        self.notes = Note("ivexpm-notice")  # A page puts it above its results.
        self.notes.add_class("ivexpm-reader-notes")
        self._grid = styled(w.GridBox(), "ivexpm-grid")
        self._hint = Note("ivexpm-caption")
        help_text = Note("ivexpm-caption", PASTE_HELP)
        paste = box("ivexpm-stack", help_text, self.paste_box, self.paste_error, self.paste_button)
        self.parameters = styled(
            w.Textarea(
                rows=FEWEST_LINES,
                placeholder="k = [0.9, 1.1]\nc = 0.2 +- 10%",
                description="Parameters",
            ),
            "ivexpm-paste",
            "ivexpm-parameters",
        )
        self.parameters_error = Note("ivexpm-error")
        self._parameters_fold = w.Accordion(
            [box("ivexpm-stack", self.parameters, self.parameters_error)],
            titles=["Parameters shared by cells"],
        )
        self._paste_fold = w.Accordion([paste], titles=["Paste a matrix or a system"])
        self.history_buttons = _history_buttons(state)
        parts = [
            box("ivexpm-line", self.examples, self.size),
            self._grid,
            self.error,
            self._hint,
            self._parameters_fold,
            self._paste_fold,
        ]
        if self._alone:
            editor = card(TITLE, *parts, self.notes, tools=self.history_buttons)
            super().__init__([stylesheet(), editor, styled(_ControlMender(), "ivexpm-unseen")])
            styled(self, "ivexpm", "ivexpm-editor")
            state.watch(self._check, "cells", "parameters")
        else:
            super().__init__(parts)
            styled(self, "ivexpm-stack", "ivexpm-editor")

        self._edits.listen(self.examples, self._load_example)
        self._edits.listen(self.size, self._resize)
        self.paste_button.on_click(
            lambda _: self.take_model(self.paste_box.value, self.paste_error)
        )
        self._edits.listen(self.parameters, self._edit_parameters)
        state.watch(self._show_cells, "cells", "parameters")
        state.watch(self._show_parameters, "parameters")
        state.watch(self._show_notes, "pages")
        self._edits.listen(self.paste_box, partial(state.set_trait, "paste"))
        state.observe(lambda _: self._show_paste(), "paste")
        self._show_paste()
        fold = self._paste_fold, "selected_index"
        traitlets.link((state, "is_paste_open"), fold, ({True: 0}.get, lambda index: index == 0))
        self._follow_matrix(state)

    def cell(self, row: int, column: int) -> w.Text:
        """The text box of an entry, counting from 0. Boxes are kept when the size changes."""
        if (row, column) not in self._pool:
            label = f"Row {row + 1}, column {column + 1}"
            text = styled(w.Text(description=label, **self._cell_looks), "ivexpm-cell")
            self._edits.listen(text, partial(self._edit_cell, row, column))
            self._pool[row, column] = text
        return self._pool[row, column]

    def still(self) -> str:
        failure = self.error.value or self.parameters_error.value
        return matrix_html(self._state.settings) + f"<p>{failure}</p>"

    def mark(self, error: InputError | None) -> None:
        """Show an error in the cells or the parameters where it is; None clears it."""
        field = error.field if error else ""
        self._mark_cell(error if field == "cells" else None)
        self._mark_parameters(error if field == "parameters" else None)

    def take_model(self, text: str, complaint: Note) -> bool:
        """Replace the whole model by a pasted one, or else say why not."""
        try:
            model = with_paste(text.replace(ROW_END, "\n"), self._state.settings)
        except Interrupted:
            raise
        except IvexpmError as error:
            complaint.say(
                ("" if complaint is self.paste_error else "Nothing was pasted. ") + str(error)
            )
            return False
        complaint.say("")
        self._cropped.clear()
        if is_asked(model.question):  # Its fields need the room.
            self._state.is_paste_open = False
        self._state.take_model(model)
        return True

    def _check(self) -> None:
        try:
            _ = TypedProblem.of(self._state.settings).matrix
        except InputError as error:
            self.mark(error)
        else:
            self.mark(None)

    def _mark_cell(self, error: IvexpmError | None) -> None:
        at_fault = None
        if error is not None and error.row and error.column:
            at_fault = self._pool.get((error.row - 1, error.column - 1))
        if self._marked is not None and self._marked is not at_fault:
            self._marked.remove_class("ivexpm-invalid")
        if at_fault is not None:
            at_fault.add_class("ivexpm-invalid")
        self._marked = at_fault
        self.error.say("" if error is None else str(error))

    def _mark_parameters(self, error: Exception | None) -> None:
        set_class(self.parameters, "ivexpm-invalid", error is not None)
        self.parameters_error.say("" if error is None else str(error))

    def _show_parameters(self) -> None:
        text = self._state.settings.parameters
        self.parameters.rows = min(max(text.count("\n") + 1, FEWEST_LINES), MOST_LINES)
        if self.parameters.value != text:  # Not typed here, so the fold follows the new matrix.
            with self._edits.muted():
                self.parameters.value = text
            self._parameters_fold.selected_index = 0 if text else None

    def _edit_parameters(self, text: str) -> None:
        is_whole = has_arrived_whole(self._state.settings.parameters, text)
        if is_whole and self.take_model(text, self.parameters_error):
            self._show_parameters()
        else:
            self._state.update(parameters=text)

    def _show_notes(self) -> None:
        notes = self._state.settings.notes
        self.notes.say(notes and f"On reading this model: {notes}")

    def _show_paste(self) -> None:
        if self.paste_box.value != self._state.paste:
            with self._edits.muted():
                self.paste_box.value = self._state.paste

    def _edit_cell(self, row: int, column: int, text: str) -> None:
        cells = [list(texts) for texts in self._state.settings.cells]
        if max(row, column) >= len(cells):
            return
        lines = text.replace(ROW_END, "\n")
        is_model = is_block(text) and (is_system(lines) or assigns_a(lines))
        if is_model or has_arrived_whole(cells[row][column], text):
            self.take_model(text, self.error)
            self._show_cells()
        elif is_block(text):
            self._paste_block(row, column, text)
        else:
            cells[row][column] = text
            self._state.update(cells=cells)

    def _paste_block(self, row: int, column: int, text: str) -> None:
        try:
            self._state.update(cells=with_block(self._state.settings.cells, row, column, text))
        except Interrupted:
            raise
        except IvexpmError as error:
            self.error.say(f"Nothing was pasted. {error}")
        self._show_cells()  # The box holds the whole block, even if no cell has changed.

    def _resize(self, size: int) -> None:
        if self._example is not None and size in self._example.sizes:
            self._cropped.clear()
            self._example = gallery.get(self._example.name, size)
            self._state.update(cells=self._example.cells)
            return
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
                self._example = example
                self._state.update(
                    cells=example.cells,
                    time=number_text(float(example.t)),
                    uncertainty="0" if self._alone else example.uncertainty,
                    parameters=example.parameters,
                    question=question_of(example, self._state.settings),
                )
                self._show_cells()  # Two examples may have the same cells.

    def _show_cells(self) -> None:
        cells = self._state.settings.cells
        size = len(cells)
        shown = size if size <= MAX_GRID else 0
        example = self._example = recognise(cells, self._state.settings.parameters, self._example)
        sizes = offered_sizes(example) if example and example.sizes else range(1, MAX_GRID + 1)
        choices = tuple((f"{n} × {n}", n) for n in sorted({*sizes, size}))
        places = [(i, j) for i in range(shown) for j in range(shown)]
        with self._edits.muted():
            self.examples.value = example.title if example else OWN_MATRIX
            self.size.options = choices
            self.size.value = size
            for i, j in places:
                self.cell(i, j).value = cells[i][j]
        if shown != self._grid_size:
            self._grid_size = shown
            self._grid.children = [self.cell(i, j) for i, j in places]
        # Each column fits its longest text, within reason; past that the grid scrolls.
        letters = [max(2, *(_letters(row[j]) for row in cells)) for j in range(shown)]
        widths = [8 * count + 10 for count in letters]
        self._grid.layout.grid_template_columns = " ".join(f"minmax({x}px, 1fr)" for x in widths)
        is_long = sum(widths) + 5 * (shown - 1) > USUAL_ROOM and shown <= LARGEST_WHOLE
        set_class(self._grid, "ivexpm-long-cells", is_long)
        set_class(self._grid, "ivexpm-hidden", not shown)
        if example:
            self._hint.say(hint(example) + ("" if shown else " It is too large for the grid."))
        elif shown:
            self._hint.say(FORMS)
        else:
            self._hint.say(f"A {size} × {size} matrix is too large for the grid: edit it as text.")
