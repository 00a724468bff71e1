"""The forms on one number line, and how fast their excess falls."""

import math
from collections.abc import Mapping

from ivexpm.analysis.illustrations.forms import FACTORS, Form
from ivexpm_explorer.pages.playground.texts import LETTERS, range_text
from ivexpm_explorer.plots.drawing import Figure, Line, Mark, Shapes, rectangle

FAR = 1e300  # beyond this an axis has no room for its margins


def form_colour(index: int) -> str:
    return f"form-{LETTERS[index].lower()}"


def _drawable(end: float) -> float:
    return float(min(max(end, -FAR), FAR))


def number_line(forms: Mapping[int, Form]) -> Figure:
    ends = [end for form in forms.values() for end in (*form.enclosure, *form.true.outer)]
    finite = [float(end) for end in ends if abs(end) < FAR] or [0.0]
    margin = 0.05 if len(finite) == len(ends) else 0.5
    room = margin * (max(finite) - min(finite) or abs(finite[0]) or 1)
    left, right = min(finite) - room, max(finite) + room
    marks: list[Mark] = []
    for row, (index, form) in enumerate(forms.items()):
        low, high = max(form.lower, left), min(form.upper, right)
        bar = rectangle([low, -row - 0.32], [high, -row + 0.32])
        note = f"{LETTERS[index]} gives {range_text(form.enclosure)}"
        marks.append(Shapes("", [bar], fill=0.35, colour=form_colour(index), notes=[note]))
    for row, form in enumerate(forms.values()):
        low, high = (_drawable(float(end)) for end in form.true.inner or form.true.outer)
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


def excess_figure(curves: Mapping[int, Mapping[int, float]], by: str, factor: int) -> Figure:
    """`curves` holds the forms that have an excess, and `by` is "split" or "shrink"."""
    marks = [
        Line(
            LETTERS[index],
            [math.log2(k) for k in curve],
            [excess if 0 < excess < math.inf else math.nan for excess in curve.values()],
            colour=form_colour(index),
            bound="upper",
            dots=3,
        )
        for index, curve in curves.items()
    ]
    caption = "The excess is the width beyond the true range. A gap: none, or no bound."
    return Figure(
        "How fast the excess falls",
        "pieces" if by == "split" else "times narrower",
        "excess",
        marks,
        caption if marks else "No form here has an excess to lose.",
        log_y=True,
        cursor=math.log2(factor),
        x_range=(-0.2, math.log2(FACTORS[-1]) + 0.2),
        x_ticks={math.log2(k): str(k) for k in FACTORS},
    )
