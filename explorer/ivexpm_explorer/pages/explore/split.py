"""A width as a stacked bar of its causes."""

import math

from ivexpm import WidthSplit
from ivexpm_explorer.plots.drawing import Figure, Shapes, rectangle
from ivexpm_explorer.session.text import about

# The attribute of the split, its label, and how far it can be trusted.
PARTS = (
    ("true_range", "True range", "proved"),
    ("dependency", "Dependency", "estimated"),
    ("truncation", "Truncation", "estimated"),
    ("rounding", "Rounding", "estimated"),
)
# Until the search converges, true range that no member has reached is counted as dependency.
UNSETTLED = {"true_range": "at least", "dependency": "at most"}


def shares(split: WidthSplit | None) -> dict[str, float]:
    """Each part over the total; empty where the total is zero or unbounded."""
    if split is None or not 0 < split.total < math.inf:
        return {}
    return {name: getattr(split, name) / split.total for name, _, _ in PARTS}


def _percent(share: float) -> str:
    if 0 < share < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < share < 1 else f"{about(round(100 * share, 1))}%"


def split_figure(title: str, split: WidthSplit | None, converged: bool = True) -> Figure:
    """Without a split the bar is empty but keeps its room, so that the page does not jump."""
    known, marks, left = shares(split), [], 0.0
    for name, label, trust in PARTS:
        note = trust if converged else UNSETTLED.get(name, trust)
        text, bar, notes = "–", [], []
        if known:
            text, notes = _percent(known[name]), [f"width ≈ {about(getattr(split, name))}"]
            bar = [rectangle((left, 0), (left + known[name], 1))]
            left += known[name]
        key, colour = f"{label}, {note}", f"part-{name}"
        marks.append(Shapes(key, bar, 1, colour=colour, value=text, notes=notes, stroke=0))
    return Figure(title, "", "", marks, "", x_range=(0, 1), y_range=(0, 1), x_ticks={}, y_ticks={})
