"""Loss or width against uncertainty, with the true range beneath it."""

import math

from ivexpm.front.methods import REGISTRY
from ivexpm.teaching.sweeps import UncertaintySweep
from ivexpm_explorer.pages.compare.ranking import method_name
from ivexpm_explorer.plots.drawing import Band, Figure, Line, Mark, positive_range

# Higher than this over the chosen method's least, one method's blow-up would flatten all lines.
LOSS_SPAN, WIDTH_SPAN = 1e4, 1e30


def uncertainty_figure(sweep: UncertaintySweep, as_loss: bool, customised: str = "") -> Figure:
    """`customised` is the method that ran with the user's options, if any."""
    known = sorted(x for x, (inner, _) in sweep.true_range.items() if inner > 0)
    inner, outer = ([sweep.true_range[x][end] for x in known] for end in (0, 1))
    if as_loss:
        inner, outer = [1.0] * len(known), [b / a for a, b in zip(inner, outer, strict=True)]
    marks: list[Mark] = []
    heights: dict[str, list[float]] = {}
    for name in sweep.widths:
        points = (sweep.losses if as_loss else sweep.widths).get(name, {})
        radii = sorted(sweep.widths[name])
        values = [points.get(x, math.nan) for x in radii]
        label = method_name(name, name == customised)
        marks.append(Line(label, radii, values, dots=2.5, colour=name, bound="upper"))
        heights[name] = [y for y in values if 0 < y < math.inf]
    marks += [
        Line("true range", known, inner, colour="true"),
        Band("true range not settled", known, inner, outer, colour="true", stroke=0, notes=()),
    ]
    every = [*inner, *(y for line in heights.values() for y in line)]
    # The first line is the chosen method's, which is in view however wide it is.
    base = min(next(iter(heights.values()), []) or every, default=1.0)
    top = base * (LOSS_SPAN if as_loss else WIDTH_SPAN)
    span = positive_range([y for y in every if y <= top], (0, top))
    cut = [name for name, line in heights.items() if max(line, default=0) > top]
    if span and as_loss:
        span = 1.0, max(span[1], 10.0)
    return Figure(
        f"{'Loss' if as_loss else 'Width'} against uncertainty",
        "largest radius of an entry of A",
        "proved loss" if as_loss else "width ‖wid‖∞",
        marks,
        _caption(sweep, as_loss, cut),
        log_x=True,
        log_y=True,
        x_range=(sweep.radii[0], sweep.radii[-1]),
        y_range=span,
        y_ticks=None if span else {},
        cursor=sweep.own_radius or None,
        cursor_label="your matrix",
    )


def _caption(sweep: UncertaintySweep, as_loss: bool, cut: list[str]) -> str:
    words = [
        "The uncertainties of A are scaled together."
        if sweep.own_radius
        else "Every entry of A is given the same radius.",
        "Loss is width over the width that members reach."
        if as_loss
        else "Height above the dashed line and its shade is loss.",
    ]
    if any(math.isnan(y) for widths in sweep.widths.values() for y in widths.values()):
        words.append("No point: the method refuses.")
    if as_loss and any(inner == 0 for inner, _ in sweep.true_range.values()):
        words.append("No loss where no spread beyond rounding is proved.")
    for start, names in (("Above the frame", cut), ("Still to come", sorted(sweep.too_slow))):
        if names:
            words.append(f"{start}: {', '.join(REGISTRY[x].title for x in names)}.")
    return " ".join(words)
