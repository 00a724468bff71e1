"""The playground's controls and views, which its page and the lessons arrange in their own ways."""

from collections.abc import Callable
from functools import partial

import ipywidgets as w

from ivexpm.teaching.forms import FACTORS, is_same_function
from ivexpm_explorer.pages.playground import texts
from ivexpm_explorer.pages.playground.figures import number_line
from ivexpm_explorer.pages.playground.texts import LETTERS
from ivexpm_explorer.pages.playground.tree import operations, tree_html
from ivexpm_explorer.plots.plot import FigureCard
from ivexpm_explorer.session.playground import FormRow, PlaygroundInput, PlaygroundOutcome
from ivexpm_explorer.widgets.parts import Html, Note, Panel, UserEdits, box, set_class, styled


class FormulaBox(Panel):
    """A formula, and under it what it gives or why it cannot."""

    def __init__(self, letter: str) -> None:
        self.text = w.Text(description=letter, placeholder="Type another form")
        self.result = styled(Html(), "ivexpm-note", "ivexpm-form-result")
        self.error = Note("ivexpm-error")
        classes = ["ivexpm-form", f"ivexpm-form-{letter.lower()}"]
        super().__init__([self.text, self.result, self.error], _dom_classes=classes)

    def show(self, row: FormRow, split: int, remark: str) -> None:
        self.result.value = texts.result_html(row.form, split) + remark if row.form else ""
        self.error.value = texts.inert(row.error)
        set_class(self.text, "ivexpm-invalid", bool(row.error))


class Board:
    """`store` gets the fields of a `PlaygroundInput` that the visitor changes."""

    def __init__(self, store: Callable[..., None]) -> None:
        self._store, self._edits = store, UserEdits()
        self._outcome: PlaygroundOutcome | None = None
        self._shown: int | None = None
        self.boxes = [FormulaBox(letter) for letter in LETTERS]
        self.variables = styled(w.Text(description="Intervals"), "ivexpm-variables")
        self.variables.placeholder = "x = [0, 1]; y = 2 ± 0.1"
        self.variables_error = Note("ivexpm-error")
        pieces = [(f"{k} piece{'s' * (k > 1)}", k) for k in FACTORS]
        widths = [(f"1/{k} width" if k > 1 else "full width", k) for k in FACTORS]
        self.split = styled(w.SelectionSlider(options=pieces, description="Split"), "ivexpm-factor")
        self.shrink = w.SelectionSlider(options=widths, description="Shrink")
        self.shrink.add_class("ivexpm-factor")
        self.truth = styled(Html(), "ivexpm-note", "ivexpm-form-truth")
        self.line = styled(FigureCard(), "ivexpm-number-line")
        self.trees = styled(Html(), "ivexpm-note", "ivexpm-trees")
        self.inputs = box("ivexpm-stack", self.variables, self.variables_error, *self.boxes)
        for formula in self.boxes:
            self._edits.listen(formula.text, lambda _: self._store_formulas())
        for name in ("variables", "split", "shrink"):
            self._edits.listen(getattr(self, name), partial(self._store_one, name))

    def show_input(self, typed: PlaygroundInput) -> None:
        with self._edits.muted():
            for index, formula in enumerate(self.boxes):
                formula.text.value = "".join(typed.formulas[index : index + 1])
                set_class(formula, "ivexpm-hidden", index > len(typed.formulas))
            self.variables.value = typed.variables
            self.split.value, self.shrink.value = typed.split, typed.shrink

    def show(self, outcome: PlaygroundOutcome) -> None:
        """With nothing to draw, the last good views stay, dimmed."""
        self.variables_error.value = texts.inert(outcome.error)
        set_class(self.variables, "ivexpm-invalid", bool(outcome.error))
        remarks = self._differences(outcome)
        for index, formula in enumerate(self.boxes):
            row = outcome.rows[index] if index < len(outcome.rows) else FormRow()
            formula.show(row, outcome.typed.split, remarks.get(index, ""))
        forms, has_trees = outcome.forms, any(row.root for row in outcome.rows)
        for view, is_fresh in (self.line, forms), (self.truth, forms), (self.trees, has_trees):
            set_class(view, "ivexpm-stale", not is_fresh)
        if forms:
            self.line.show(number_line(forms))
            self.truth.value = texts.truth_html(outcome, list(remarks))
        if has_trees:
            self._outcome = outcome
            self.show_steps(self._shown)

    @property
    def step_count(self) -> int:
        rows = self._outcome.rows if self._outcome else ()
        return max((len(operations(row.root)) for row in rows if row.root), default=0)

    def show_steps(self, shown: int | None) -> None:
        """Give the first operations of each tree their values; None gives all."""
        self._shown, parts = shown, []
        for letter, row in zip(LETTERS, self._outcome.rows if self._outcome else (), strict=False):
            if row.root:
                is_whole = shown is None or shown >= len(operations(row.root))
                is_split = row.form and row.form.repeated and row.form.pieces > 1
                parts.append(
                    f'<section class="ivexpm-form-{letter.lower()}">'
                    f"<header><b>{letter}</b> <code>{texts.marked_html(row.root)}</code>"
                    f"{' <small>before splitting</small>' if is_split else ''}</header>"
                    f"{tree_html(row.root, shown)}"
                    f"<p>{texts.explanation_html(row.root) if is_whole else ''}</p></section>"
                )
        self.trees.value = "".join(parts)

    @staticmethod
    def _differences(outcome: PlaygroundOutcome) -> dict[int, str]:
        """A remark for each form that is another function than the first."""
        formulas = {index: form.formula for index, form in outcome.forms.items()}
        first = min(formulas, default=0)
        return {
            index: f" <em>Not the same function as {LETTERS[first]}.</em>"
            for index, formula in formulas.items()
            if index != first and not is_same_function(formula, formulas[first])
        }

    def _store_one(self, name: str, value: str | int) -> None:
        self._store(**{name: value})

    def _store_formulas(self) -> None:
        formulas = [formula.text.value for formula in self.boxes]
        while formulas and not formulas[-1]:
            formulas.pop()
        self._store(formulas=formulas)
