"""The image of a start box under sampled members, inside each method's box."""

import math
from dataclasses import replace
from html import escape
from typing import Any

import numpy as np

from ivexpm import IntervalMatrix, ParametricMatrix
from ivexpm.front.methods import REGISTRY
from ivexpm.teaching.image import START, Images, start_box_images
from ivexpm_explorer.plots.drawing import Figure, Shapes, Span, rectangle
from ivexpm_explorer.session.text import about

MOST_ZOOM = 3  # the frame takes in a box only if the samples keep a third of its width
MOST_ZOOM_CHOSEN = 8  # the chosen method's box is worth more room


def compute(matrix: IntervalMatrix | ParametricMatrix, t: Any) -> Images | None:
    """None unless the matrix is real and 2 x 2."""
    return None if matrix.shape != (2, 2) or matrix.is_complex else start_box_images(matrix, t)


def _frame(images: Images, chosen: str, index: int) -> Span:
    values = images.polygons[..., index]
    low, high = float(values.min()), float(values.max())
    size = max(-low, high)
    extent = high - low if high - low > 1e-9 * size else size or 1.0
    for name, box in images.boxes.items():
        a, b = float(box.lower[index]), float(box.upper[index])
        if (b - a) / extent <= (MOST_ZOOM_CHOSEN if name == chosen else MOST_ZOOM):
            low, high = min(low, a), max(high, b)
    margin = 0.14 * max(high - low, extent)
    return low - margin, high + margin


def _size(images: Images, name: str) -> str:
    if not np.isfinite(images.boxes[name].width).all():
        return "unbounded"
    ratio = images.ratio(name)
    if not math.isfinite(ratio):
        return "–"
    return f"{ratio:.2f}×" if ratio < 10 else f"{about(ratio)}×"


def image_figure(images: Images, chosen: str) -> Figure:
    """The boxes from the narrowest, with that of the `chosen` method again on top, in bold."""
    labels = "Image of a start box", "x₁(t)", "x₂(t)"
    if not len(images.polygons):
        caption = "Every sampled image overflows. Try a smaller t."
        return Figure(*labels, [], caption, x_ticks={}, y_ticks={})
    across, up = _frame(images, chosen, 0), _frame(images, chosen, 1)
    fill = max(0.04, 0.4 / len(images.polygons))
    samples = Shapes("Sampled members", list(images.polygons), fill, colour="true", notes=())
    marks = [replace(samples, value="width 1×", stroke=0.3)]
    for name in sorted(images.boxes, key=lambda name: np.nan_to_num(images.ratio(name))):
        box = images.boxes[name]
        cut = any(box.lower < (across[0], up[0])) or any(box.upper > (across[1], up[1]))
        outline = Shapes(REGISTRY[name].title, [rectangle(box.lower, box.upper)], 0, dashed=cut)
        marks.append(replace(outline, colour=name, stroke=1.5, value=_size(images, name)))
    marks += [replace(mark, stroke=3) for mark in marks if mark.colour == chosen]
    caption = (
        f"Where exp(tA) takes the box [{START[0]}, {START[1]}]², by each method's defaults. "
        "A dashed box reaches beyond the frame."
    )
    if images.overflows:
        caption += f" {images.overflows} samples overflow and are left out."
    return Figure(*labels, marks, caption, x_range=across, y_range=up)


def refusals_html(images: Images) -> str:
    reasons = "".join(
        f"<p><b>{escape(REGISTRY[name].title)}.</b> {escape(reason)}</p>"
        for name, reason in images.refusals.items()
    )
    summary = f"<summary>Methods that give no box here: {len(images.refusals)}</summary>"
    return reasons and f"<details>{summary}{reasons}</details>"
