"""The table of parameters: a slider for each tolerance, and its share of a range."""

from collections.abc import Mapping
from fractions import Fraction
from html import escape

import ipywidgets as w

from ivexpm_explorer.session.state import State
from ivexpm_explorer.session.tolerances import Tolerance, tolerances, with_tolerance
from ivexpm_explorer.widgets.parts import Html, Note, Panel, UserEdits, box, card, set_class, styled

SMALL_STOPS = Fraction(1, 10), Fraction(1, 5), Fraction(1, 2)
STOPS = (*SMALL_STOPS, *map(Fraction, (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50)))
MOST_ROWS = 24
HELP = "A slider rewrites its definition; Undo takes that back."


def _options(typed: Fraction) -> list[tuple[str, Fraction]]:
    return [(f"± {float(stop):.3g}%", stop) for stop in sorted({*STOPS, typed})]


class _ToleranceRow(Panel):
    def __init__(self, state: State) -> None:
        self.name, self._state, self._edits = "", state, UserEdits()
        self.definition = Note("ivexpm-definition")
        self.slider = w.SelectionSlider(options=_options(STOPS[0]))
        self.share = styled(Html(), "ivexpm-tolerance-share")
        super().__init__([self.definition, self.slider, self.share])
        styled(self, "ivexpm-tolerance")
        self._edits.listen(self.slider, self._rewrite)

    def _rewrite(self, percent: Fraction) -> None:
        with self._state.lock:
            text = with_tolerance(self._state.settings.parameters, self.name, percent)
            self._state.update(parameters=text)

    def show(self, tolerance: Tolerance) -> None:
        self.name, percent = tolerance.name, tolerance.percent
        self.definition.say(f"{tolerance.name} = {tolerance.value}")
        set_class(self, "ivexpm-no-slider", percent is None)
        with self._edits.muted():
            self.slider.description = f"Tolerance of {tolerance.name}"
            # What was typed becomes a stop, and stays one, so that the handle can return to it.
            if percent is not None and percent not in (stop for _, stop in self.slider.options):
                self.slider.options = _options(percent)
            if percent is not None:
                self.slider.value = percent


class ToleranceTable(Panel):
    """Hidden while there are no definitions. `below` follows the sliders."""

    def __init__(self, state: State, *below: w.Widget) -> None:
        self._state = state
        self.rows: dict[str, _ToleranceRow] = {}
        self._list, self._heading = box("ivexpm-tolerances"), Note("ivexpm-caption")
        self._caption = Note("ivexpm-caption", HELP)
        parts = self._list, *below, self._caption
        super().__init__([card("Parameters", *parts, tools=self._heading)])
        styled(self, "ivexpm-stack")
        state.watch(self._show_rows, "parameters")

    def _show_rows(self) -> None:
        found = {t.name: t for t in tolerances(self._state.settings.parameters)[:MOST_ROWS]}
        for name in self.rows.keys() - found.keys():
            self.rows.pop(name).close()
        self.rows = {name: self.rows.get(name) or _ToleranceRow(self._state) for name in found}
        for name, row in self.rows.items():
            row.show(found[name])
        self._list.children = list(self.rows.values())
        set_class(self, "ivexpm-hidden", not found)

    def show_shares(self, shares: Mapping[str, float], of: str) -> None:
        self._heading.say(f"Estimated share of the width of {of}" if shares else "")
        for name, row in self.rows.items():
            share = f"{shares[name]:.0%}" if name in shares else ""
            label = escape(f"Estimated share of {name}")
            row.share.value = (
                share and f'<span title="{label}" style="--share:{share}">{share}</span>'
            )
        rest = 1 - sum(share for name, share in shares.items() if name in self.rows)
        others = f"The start, inputs and other intervals make up {abs(rest):.0%}. "
        self._caption.say(others * bool(shares) + HELP)
