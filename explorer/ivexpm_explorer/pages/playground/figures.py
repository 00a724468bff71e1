"""The forms on one number line, and how fast their excess falls."""

import math
from collections.abc import Mapping

import numpy as np

from ivexpm.front.text import about
from ivexpm.teaching.form_ranges import End
from ivexpm.teaching.forms import (
    FACTORS,
    TypedForm,
    excess_by_shrink,
    excess_by_split,
    graph,
    interval_of,
)
from ivexpm_explorer.pages.playground.texts import LETTERS, range_text
from ivexpm_explorer.plots.drawing import Figure, Line, Mark, Shapes, Span, rectangle
from ivexpm_explorer.session.playground import PlaygroundOutcome

FAR = 1e300  # beyond this an axis has no room for its margins


def form_colour(index: int) -> str:
    return f"form-{LETTERS[index].lower()}"


def _drawable(end: End) -> float:
    return float(min(max(end, -FAR), FAR))


def _window(forms: Mapping[int, TypedForm]) -> Span:
    """The values on show. An unbounded enclosure runs to the edge."""
    ends = [end for form in forms.values() for end in (*form.enclosure, *form.true.outer)]
    finite = [float(end) for end in ends if -FAR < end < FAR] or [0.0]
    margin = 0.05 if len(finite) == len(ends) else 0.5
    room = margin * (max(finite) - min(finite) or abs(finite[0]) or 1)
    return min(finite) - room, max(finite) + room


def number_line(forms: Mapping[int, TypedForm]) -> Figure:
    left, right = _window(forms)
    marks: list[Mark] = []
    for row, (index, form) in enumerate(forms.items()):
        low, high = np.clip([form.lower, form.upper], left, right)
        bar = rectangle([low, -row - 0.32], [high, -row + 0.32])
        note = f"{LETTERS[index]} gives {range_text(form.enclosure)}"
        marks.append(Shapes("", [bar], fill=0.35, colour=form_colour(index), notes=[note]))
    for row, form in enumerate(forms.values()):
        low, high = (_drawable(end) for end in form.true.inner or form.true.outer)
        bar = rectangle([low, -row - 0.08], [high, -row + 0.08])
        note = f"true range within {range_text(form.true.outer)}"
        marks.append(Shapes("", [bar], fill=1, colour="true", notes=[note]))
    return Figure(
        "On one number line",
        "value",
        "",
        marks,
        "A wide bar is what interval arithmetic gives; the thin bar in it is the true range.",
        x_range=(left, right),
        y_range=(0.5 - max(len(forms), 1), 0.5),
        y_ticks={-row: LETTERS[index] for row, index in enumerate(forms)},
    )


def graph_figure(outcome: PlaygroundOutcome) -> Figure | None:
    """The function under each form's boxes, if all forms have the same one variable."""
    forms = outcome.forms
    names = {name for form in forms.values() for name in form.formula.parameters}
    if len(names) != 1 or (name := names.pop()) not in outcome.variables:
        return None
    ends = interval_of(outcome.variables[name], outcome.typed.shrink)
    left, right = (_drawable(end) for end in ends)
    bottom, top = _window(forms)
    boxes: list[Mark] = []
    curves: list[Mark] = []
    for index, form in forms.items():
        if not form.formula.parameters:
            continue
        curve, lower, upper = graph(form)
        edges = np.linspace(left, right, len(lower) + 1)
        lower, upper = np.clip([lower, upper], bottom, top)
        corners = [
            rectangle([edges[k], lower[k]], [edges[k + 1], upper[k]]) for k in range(len(lower))
        ]
        boxes.append(Shapes(LETTERS[index], corners, colour=form_colour(index), notes=()))
        label = "" if curves else "true values"
        curves.append(Line(label, np.linspace(left, right, len(curve)), curve, colour="true"))
    caption = "A tight box just touches the curve."
    return Figure("The function", name, "value", boxes + curves, caption, y_range=(bottom, top))


def excess_figure(outcome: PlaygroundOutcome) -> Figure:
    """Against the pieces, unless the visitor has only shrunk the intervals."""
    typed = outcome.typed
    is_split = typed.split > 1 or typed.shrink == 1
    measure = excess_by_split if is_split else excess_by_shrink
    curves = {index: measure(form) for index, form in outcome.forms.items() if form.repeated}
    marks = [
        Line(
            LETTERS[index],
            [math.log2(k) for k in curve],
            [excess if 0 < excess < math.inf else math.nan for excess in curve.values()],
            colour=form_colour(index),
            bound="upper",
            dots=3,
            value=_rate(list(curve.values())),
        )
        for index, curve in curves.items()
        if any(0 < excess < math.inf for excess in curve.values())
    ]
    caption = "The excess is the width beyond that of the true range."
    return Figure(
        "How fast the excess falls",
        "pieces" if is_split else "times narrower",
        "excess",
        marks,
        caption if marks else "Nothing to draw: no form has an excess that is finite and not 0.",
        log_y=True,
        cursor=math.log2(typed.split if is_split else typed.shrink),
        x_range=(-0.2, math.log2(FACTORS[-1]) + 0.2),
        x_ticks={math.log2(k): str(k) for k in FACTORS},
    )


def _rate(excesses: list[float]) -> str:
    if len(excesses) < 2 or not 0 < excesses[-1] < excesses[-2] < math.inf:
        return ""
    return f"last step: divided by {about(excesses[-2] / excesses[-1], 2)}"
