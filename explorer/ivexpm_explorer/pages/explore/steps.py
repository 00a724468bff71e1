"""The width after each squaring."""

import math
from collections.abc import Sequence

from ivexpm_explorer.plots.drawing import Figure, Line

FEW_STEPS = {0.0: "0", 1.0: "1", 2.0: "2"}


def steps_figure(widths: Sequence[float], method: str, reached_width: float) -> Figure:
    """The widths, over the width that members reach at the end unless that is 0."""
    last = len(widths) - 1
    marks = [Line("enclosure", range(last + 1), widths, dots=3, colour=method, bound="upper")]
    if reached_width > 0:
        level = [0, max(last, 1)], [reached_width] * 2
        marks.append(Line("reached by members at t", *level, colour="true"))
    caption = "Step 0 solves a very short time; each squaring doubles the time."
    if last < 1:
        caption = "There is no squaring to show here."
    if math.inf in widths:
        caption += f" Unbounded from step {list(widths).index(math.inf)}."
    labels = "Width after each squaring", "squarings done", "width ‖wid‖∞"
    return Figure(*labels, marks, caption, log_y=True, x_ticks=None if last > 2 else FEW_STEPS)
