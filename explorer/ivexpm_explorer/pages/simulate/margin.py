"""The sentence on how far the tolerances can grow, and the button that goes to its witness."""

import math
from html import escape

import ipywidgets as w

from ivexpm import Margin, System, Witness
from ivexpm_explorer.session.margin import FoundMargin
from ivexpm_explorer.session.state import State
from ivexpm_explorer.session.text import at_least, at_most
from ivexpm_explorer.widgets.parts import Html, Panel, set_class, styled

SEEKING = "<b>Margin:</b> finding out how much wider the tolerances could be…"
TOOLTIP = "Set every uncertain value to that of the case that fails. Undo takes that back."


def _failure(margin: Margin) -> str:
    if isinstance(witness := margin.witness, Witness):
        assert isinstance(margin.question.model, System)
        name = escape(margin.question.model.outputs[witness.output])
        return f"{name} can pass its {witness.side} limit"
    if margin.witness:
        return "it can be unstable" if margin.lower else "the system can be unstable"
    return "a formula breaks down, as when a divisor reaches 0"


def _times(text: str) -> str:
    return f"<b>{text}</b>&nbsp;times"


def margin_html(margin: Margin) -> str:
    """Nothing if there is no tolerance to speak of."""
    safe = "the system is stable" if margin.question.limits is None else "the limits hold"
    safe += " under any drift" * margin.question.drift
    if math.isinf(margin.lower):
        return ""
    if margin.upper == 0:
        return f"<b>No margin:</b> even without tolerances, {_failure(margin)}."
    if margin.status == "marginal":
        return "<b>No margin is proved:</b> even without tolerances, this is a borderline case."
    parts = []
    if margin.lower:
        parts.append(f"with all tolerances up to {_times(at_least(margin.lower))} as wide, {safe}")
    if margin.cause and parts:
        parts.append(f"at {_times(at_most(margin.upper))}, {_failure(margin)}")
    elif margin.cause:
        wide = f"with all tolerances {_times(at_most(margin.upper))} as wide"
        parts.append(f"{wide}, {_failure(margin)}")
    elif parts:
        parts.append("no case that fails was found")
    else:
        return "<b>No margin is proved</b> in the time that this page allows."
    return f"<b>Margin:</b> {'; '.join(parts)}."


class MarginLine(Panel):
    def __init__(self, state: State) -> None:
        self.found: FoundMargin | None = None
        self._state, self.sentence = state, Html()
        button = w.Button(description="Go to the witness", tooltip=TOOLTIP)
        self.button = styled(button, "ivexpm-quiet")
        self.button.on_click(lambda _: self._go())
        super().__init__([self.sentence, self.button])
        styled(self, "ivexpm-margin", "tex2jax_ignore", "mathjax_ignore")
        self.say("")

    def say(self, html: str, found: FoundMargin | None = None) -> None:
        self.found, self.sentence.value = found, html
        set_class(self, "ivexpm-hidden", not html)
        set_class(self.button, "ivexpm-hidden", not (found and found.witness))

    def show(self, found: FoundMargin) -> None:
        self.say(margin_html(found.margin), found)

    def forget(self) -> None:
        """The inputs have changed. The line keeps its place, so that no slider moves."""
        self.say(self.sentence.value and SEEKING)

    def _go(self) -> None:
        with self._state.lock:
            if self.found and self.found.witness:
                self._state.take_model(self.found.witness)
