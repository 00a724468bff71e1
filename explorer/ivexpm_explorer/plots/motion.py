"""What the browser needs to move a figure's cursor on its own; see static/motion.js."""

from typing import Any

import numpy as np

from ivexpm_explorer.plots.axes import Scale
from ivexpm_explorer.plots.drawing import Band, Figure, Line, Motion
from ivexpm_explorer.widgets.parts import colour_of

BODY_MARGIN, PLAIN_MARGIN = 84, 12  # pixels to the right of the axes


def _places(scale: Scale, values: Any) -> list[Any]:
    places = scale.place(np.asarray(values, float)).round(4)
    return np.where(np.isnan(places), np.array(None), places).tolist()


def frames_of(figure: Figure, x: Scale, y: Scale) -> dict[str, Any]:
    """The places of each time, and of the curves and bands that have a point at every time."""
    if (motion := figure.motion) is None:
        return {}
    curves, bands = [], []
    for mark in figure.marks:
        if isinstance(mark, Line | Band) and np.array_equal(mark.x, motion.times):
            colour = colour_of(mark.colour)
            if isinstance(mark, Band):
                bands.append({"colour": colour, "ends": _places(y, [mark.lower, mark.upper])})
            else:
                rows = _places(y, np.atleast_2d(mark.y))
                curves += [{"colour": colour, "thin": mark.thin, "y": row} for row in rows]
    return {
        "x": _places(x, motion.times),
        "texts": list(motion.texts),
        "curves": curves,
        "bands": bands,
        "body": motion.body,
        "zero": _places(y, [0])[0],
    }


def moment_of(motion: Motion, cursor: float, text: str) -> dict[str, Any]:
    """The cursor as a frame's number, which has a fraction between two frames."""
    times = np.asarray(motion.times, float)
    order = np.argsort(times)
    frame = float(np.interp(cursor, times[order], order))
    return {"frame": frame, "text": text}
