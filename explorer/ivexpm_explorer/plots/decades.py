"""A chart whose horizontal axis is logarithmic too."""

import math

import bqplot as bq
import numpy as np

from ivexpm_explorer.plots.chart import TICK_LABELS, LogChart, tick_step


class LogLogChart(LogChart):
    """Marks give `exponents` as both x and y."""

    def __init__(self, x_label: str, y_label: str) -> None:
        super().__init__(x_label, y_label)
        self._x_axis.tick_format = None
        self._x_axis.tick_labels = TICK_LABELS

    def frame_decades(self, first: float, last: float, y_values: list[float]) -> None:
        """Fit the axes to the exponents from `first` to `last`."""
        step, margin = tick_step(last - first), 0.04 * max(last - first, 1)
        with self._x_axis.hold_sync(), self.scales["x"].hold_sync():
            self.frame(1, y_values)
            self._set_range("x", first - margin, last + margin)
            start = step * math.ceil((first - margin) / step)
            self._x_axis.tick_values = np.arange(float(start), last + margin, step)


def line(chart: LogChart, colour: str, **style: object) -> bq.Lines:
    return bq.Lines(scales=chart.scales, colors=[colour], **style)
