"""The dependency loss in one sentence, and the figures behind it."""

import math
from html import escape

import ipywidgets as w

from ivexpm import IntervalMatrix
from ivexpm.analysis.explanation import Explanation
from ivexpm_explorer.text import about, at_most
from ivexpm_explorer.true_range import TrueRange
from ivexpm_explorer.widgets.parts import styled

ROUNDING_NOTE = "Proved in ‖wid‖∞ for the stored matrix, whose decimals were rounded outward."


def loss_sentence(enclosure: IntervalMatrix, reached: TrueRange | None) -> tuple[str, str]:
    """A headline in HTML, and a note that qualifies it."""
    if math.isinf(enclosure.width_norm):
        return (
            "The enclosure is <b>unbounded</b>.",
            "The computation overflowed. Try a shorter time, less uncertainty or another method.",
        )
    if enclosure.width_norm == 0:
        return "The result is <b>exact</b>.", "Every entry has width 0."
    if reached is None:
        return "Measuring the true range…", "The enclosure below is already proved."
    loss = reached.loss(enclosure)
    if loss is None:
        return (
            "No spread between members is proved, so <b>no loss can be given</b>.",
            "For a point matrix all width is rounding and truncation. Try some extra uncertainty.",
        )
    return f"At most <b>{at_most(loss)} times</b> as wide as the true range.", ROUNDING_NOTE


class Verdict(w.Box):
    def __init__(self) -> None:
        self.sentence = styled(w.HTML(), "ivexpm-sentence")
        self.figures = styled(w.HTML(), "ivexpm-figures")
        super().__init__([self.sentence, self.figures])
        styled(self, "ivexpm-card", "ivexpm-verdict")

    def show(self, explanation: Explanation, reached: TrueRange | None, failure: str = "") -> None:
        """`failure` says why the true range is missing, if the search for it has ended."""
        enclosure = explanation.enclosure
        headline, note = loss_sentence(enclosure, reached)
        if failure:
            headline, note = "The true range could not be measured.", failure
        self.sentence.value = f"<p>{headline}</p><small>{escape(note)}</small>"
        figures = {
            "Width ‖wid‖∞": at_most(enclosure.width_norm),
            "Correct digits": about(round(enclosure.digits, 1)),
            "Truncation": "≤ " + at_most(explanation.truncation_bound, 2),
            "Arithmetic": explanation.arithmetic,
        }
        self.figures.value = "".join(
            f"<div><small>{name}</small><b>{escape(value)}</b></div>"
            for name, value in figures.items()
        )
