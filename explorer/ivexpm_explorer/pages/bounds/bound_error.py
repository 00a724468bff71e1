"""One bound beside its actual error and the rounding level, against order or against norm."""

from collections.abc import Mapping

import numpy as np

from ivexpm.teaching.bound_study import Point
from ivexpm_explorer.pages.bounds.texts import BoundText
from ivexpm_explorer.plots.drawing import Dots, Figure, Line, positive_range

USUAL_WINDOW = (1e-40, 1e10)  # where the curves are of interest, unless the choice lies outside


def error_figure(
    title: str,
    x_label: str,
    text: BoundText,
    points: Mapping[float, Point],
    chosen: float,
    caption: str,
) -> Figure:
    x = sorted(points)
    bound, actual, rounding = values = np.array([points[at] for at in x]).T
    marks = [
        Line("bound", x, bound, colour=text.method, stroke=3, bound="upper"),
        Dots("your choice", [chosen], [points[chosen].bound], colour=text.method, bound="upper"),
        Line("rounding level", x, rounding, dashed=True, colour="muted", stroke=1.5),
    ]
    if not np.isnan(actual).all():
        marks.append(Line("actual error", x, actual, dots=2, colour="ink", stroke=1))
    if np.isinf(bound).any():
        caption += " The bound is ∞ where its condition fails."
    heights = positive_range(values, USUAL_WINDOW, points[chosen])
    return Figure(title, x_label, text.error, marks, caption, log_y=True, y_range=heights)
