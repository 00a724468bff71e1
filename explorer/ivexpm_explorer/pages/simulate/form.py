"""The Simulate page's controls, each with its error beneath it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as w

from ivexpm_explorer.session.blocks import is_block
from ivexpm_explorer.session.model_text import has_arrived_whole
from ivexpm_explorer.session.question import FIELDS
from ivexpm_explorer.session.simulation import RADII, STEPS, WAYS, is_comparing
from ivexpm_explorer.session.starts import is_asked
from ivexpm_explorer.widgets.parts import Note, UserEdits, box, card, set_class, styled

LABELS = {"start": "Start x(0)", "end": "End time", **FIELDS}
PLACEHOLDERS = {
    "B": "none, or such as 0; 1/m",
    "C": "all states, or such as 1 0",
    "D": "0",
    "inputs": "0, or such as ± 1 or [0, 1]",
    "limits": "none, or such as ± 1 or <= 2",
    "states": "x1, x2",
    "input_names": "u1",
    "outputs": "y1, y2",
}
OPTIONS = {
    "drift": "Uncertain values may drift in time",
    "constant_inputs": "Each input is constant",
}
HELP = "x′ = Ax + Bu and y = Cx + Du, in the parameters of A. A semicolon ends a row."


class Form:
    """`store` takes each edit as a keyword, and `take_model` a system pasted into any field."""

    def __init__(self, store: Callable[..., None], take_model: Callable[[str, Note], bool]) -> None:
        self._take_model, self._values = take_model, dict[str, Any]()
        self._store, self._edits, self._was_asked = store, UserEdits(), False
        products = [(title, name) for name, (title, _) in reversed(WAYS.items())]
        self.controls: dict[str, Any] = {
            **{
                name: w.Text(description=label, placeholder=PLACEHOLDERS.get(name, ""))
                for name, label in LABELS.items()
            },
            **{
                name: styled(w.Checkbox(description=label, indent=False), "ivexpm-simulate-option")
                for name, label in OPTIONS.items()
            },
            "radius": w.SelectionSlider(options=RADII, description="± on the start"),
            "steps": w.SelectionSlider(options=STEPS, description="Steps"),
            "product": w.Dropdown(options=products, description="Product"),
            "across": w.Dropdown(description="Show"),
            "up": w.Dropdown(description="and"),
        }
        for name, control in self.controls.items():
            control.add_class(f"ivexpm-simulate-{name}")
            self._edits.listen(control, partial(self._edit, name))
        for name in LABELS:
            self.controls[name].add_class("ivexpm-takes-model")
        self.errors = {name: Note("ivexpm-error") for name in LABELS}
        system = self._rows("B", "inputs", "constant_inputs", "C", "limits")
        rarer = self._rows("D", "states", "input_names", "outputs")
        self._rarer = w.Accordion([box("ivexpm-stack", *rarer)], titles=["D and names"])
        self._system = w.Accordion(
            [box("ivexpm-stack", Note("ivexpm-caption", HELP), *system, self._rarer)],
            titles=["Inputs, outputs and limits"],
        )
        self.card = card(
            "Simulation",
            self._system,
            *self._rows("start", "radius", "end", "steps"),
            box("ivexpm-line", *self._rows("across", "up")),
            self.controls["drift"],
        )

    def fold_comparison(self, content: w.Widget) -> w.Widget:
        self._comparison = w.Accordion([content], titles=["Compare ways to multiply the steps"])
        self._comparison.observe(self._toggle_comparison, "selected_index")
        return self._comparison

    def show(self, values: Mapping[str, Any]) -> None:
        self._values = dict(values)
        with self._edits.muted():
            for name in values.keys() & self.controls.keys():
                self.controls[name].value = values[name]
        if is_asked(values) and not self._was_asked:
            self._system.selected_index = 0
        self._was_asked, self._is_comparing = is_asked(values), is_comparing(values)
        self._comparison.selected_index = 0 if self._is_comparing else None

    def offer(self, name: str, labels: Sequence[str], chosen: int) -> None:
        options = tuple((label, index) for index, label in enumerate(labels))
        with self._edits.muted():
            if self.controls[name].options != options:
                self.controls[name].options = options
            self.controls[name].value = chosen

    def mark(self, errors: Mapping[str, str]) -> None:
        """Show these errors by their fields, unfolded, and clear all others."""
        for name, note in self.errors.items():
            why = errors.get(name, "")
            note.say(why if why[:1].isupper() or not why else f"{LABELS[name]}: {why}")
            set_class(self.controls[name], "ivexpm-invalid", bool(why))
        if errors.keys() & FIELDS.keys():
            self._system.selected_index = 0
        if errors.keys() & {"D", "states", "input_names", "outputs"}:
            self._rarer.selected_index = 0

    def _rows(self, *names: str) -> list[w.Widget]:
        pairs = ((self.controls[name], self.errors.get(name)) for name in names)
        return [widget for pair in pairs for widget in pair if widget is not None]

    def _edit(self, name: str, value: Any) -> None:
        if name in LABELS and (is_block(value) or has_arrived_whole(self._values[name], value)):
            self._take_model(value, self.errors[name])
            self.show(self._values)  # The box holds the whole text, even if nothing has changed.
            return
        # Going back to the automatic product must not fold the comparison away.
        self._store(**{name: value}, **({"compare": True} if name == "product" else {}))

    def _toggle_comparison(self, change: Any) -> None:
        if (change.new == 0) != self._is_comparing:
            self._store(compare=change.new == 0 or None, product=None)
