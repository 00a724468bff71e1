"""A result that is kept, and shown beside those that follow."""

import math
from dataclasses import dataclass
from html import escape
from itertools import chain

import ipywidgets as w

from ivexpm import IntervalMatrix
from ivexpm_explorer.pages.explore.cure import Way
from ivexpm_explorer.pages.explore.true_range import Entry
from ivexpm_explorer.session.state import PROBLEM_FIELDS, Settings, State
from ivexpm_explorer.session.text import about, at_most
from ivexpm_explorer.widgets.parts import Html, Panel, box, card, method_colour, set_class, styled

BLOCK = 3  # rows and columns on show, so that two tables fit side by side
DIFFERENCES = {
    "cells": "matrix",
    "parameters": "parameters",
    "time": "time",
    "uncertainty": "extra uncertainty",
}


@dataclass(frozen=True)
class Result:
    settings: Settings
    enclosure: IntervalMatrix


def comparison_html(pinned: Result, now: Result) -> str:
    changed = [
        words
        for name, words in DIFFERENCES.items()
        if getattr(pinned.settings, name) != getattr(now.settings, name)
    ]
    if not changed and Way.of(pinned.settings) == Way.of(now.settings):
        return "Change the method, the time or the matrix to compare."
    if {"matrix", "parameters"} & set(changed):
        return "The pinned result is of another matrix, so no ratio is given. Restore goes back."
    old, new = pinned.enclosure.width_norm, now.enclosure.width_norm
    if not (0 < old < math.inf and 0 < new < math.inf):
        verdict = "not comparable by a ratio with"
    elif max(old, new) < 1.01 * min(old, new):
        verdict = "<b>about as wide</b> as"
    elif new < old:
        verdict = f"<b>{about(old / new)} times narrower</b> than"
    else:
        verdict = f"<b>{about(new / old)} times</b> as wide as"
    problem = f"They differ in: {', '.join(changed)}." if changed else "The problem is the same."
    return f"The current enclosure is {verdict} the pinned one. {problem}"


def _is_small_edit(pinned: Settings, now: Settings) -> bool:
    """Whether at most one cell differs, so that the entries still mean the same."""
    if len(pinned.cells) != len(now.cells):
        return False
    return sum(map(str.__ne__, chain(*pinned.cells), chain(*now.cells))) <= 1


def _bar(result: Result, other: Result, entry: Entry) -> str:
    """An entry's interval, on a scale that it shares with the same entry of the other result."""
    both = result.enclosure, other.enclosure
    if any(each.is_complex for each in both):
        return ""
    lowers = [float(each.lower[entry]) for each in both]
    uppers = [float(each.upper[entry]) for each in both]
    span = max(uppers) - min(lowers)
    if not 0 < span < math.inf:
        return ""
    start, length = (lowers[0] - min(lowers)) / span, (uppers[0] - lowers[0]) / span
    colour = method_colour(result.settings.method)
    return f'<i style="margin-left:{start:.1%};width:{length:.1%};background:{colour}"></i>'


def _side(label: str, result: Result, other: Result, entry: Entry, digits: int) -> str:
    enclosure, size = result.enclosure, result.enclosure.shape[0]
    starts = (max(min(index, size - BLOCK), 0) for index in entry)
    rows, columns = (range(start, min(start + BLOCK, size)) for start in starts)

    def cell(i: int, j: int) -> str:
        return f"<td>{escape(enclosure.entry_text(i, j, digits))}{_bar(result, other, (i, j))}</td>"

    table = "".join(f"<tr>{''.join(cell(i, j) for j in columns)}</tr>" for i in rows)
    facts = f"t = {result.settings.time}, ‖wid‖∞ = {at_most(enclosure.width_norm)}"
    if size > BLOCK:
        facts += f", from row {rows[0] + 1} and column {columns[0] + 1} of {size}"
    return (
        f"<div><b>{label}:</b> {escape(str(Way.of(result.settings)))}"
        f"<small>{escape(facts)}</small><table>{table}</table></div>"
    )


class PinBoard(Panel):
    """Empty until `button`, which stands beside the result, is pressed."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.pinned: Result | None = None
        self._now: Result | None = None
        self.button = _button("Pin", "Keep this result, to see it beside the next")
        self.restore = _button("Restore", "Go back to the pinned matrix, time and method")
        self.unpin = _button("Unpin", "Forget the pinned result")
        self.sides = Html()
        self.button.on_click(lambda _: self._pin(self._now))
        self.unpin.on_click(lambda _: self._pin(None))
        self.restore.on_click(lambda _: self._restore())
        tools = box("ivexpm-card-tools", self.restore, self.unpin)
        super().__init__([card("Pinned and current", self.sides, tools=tools)])
        styled(self, "ivexpm-stack", "ivexpm-pin", "ivexpm-hidden")

    def show(self, now: Result) -> None:
        self._now = now
        self.draw()

    def draw(self) -> None:
        pinned, now = self.pinned, self._now
        if pinned is not None and now is not None:
            view = self._state.settings.entry, self._state.settings.digits
            sides = ""
            if _is_small_edit(pinned.settings, now.settings):
                sides = _side("Pinned", pinned, now, *view) + _side("Current", now, pinned, *view)
            self.sides.value = (
                f'{comparison_html(pinned, now)}<div class="ivexpm-pin-sides">{sides}</div>'
            )

    def _pin(self, result: Result | None) -> None:
        with self._state.lock:
            self.pinned = result
            self.draw()
            set_class(self, "ivexpm-hidden", result is None)

    def _restore(self) -> None:
        if self.pinned is not None:
            names = (*PROBLEM_FIELDS, "method", "options")
            self._state.history.take_step(**{n: getattr(self.pinned.settings, n) for n in names})


def _button(text: str, tooltip: str) -> w.Button:
    button: w.Button = styled(w.Button(description=text, tooltip=tooltip), "ivexpm-quiet")
    return button
