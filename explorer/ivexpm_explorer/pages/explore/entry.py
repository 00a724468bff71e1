"""One entry's enclosure drawn against the range that members reach."""

import math
from dataclasses import replace

from ivexpm import Hull, IntervalMatrix
from ivexpm_explorer.pages.explore.true_range import Entry, TrueRange
from ivexpm_explorer.plots.drawing import Figure, Shapes, Span, rectangle
from ivexpm_explorer.session.text import at_least, at_most, times_wider

BARS = {1.0: "enclosure", 0.0: "reached"}


def _outward(span: Span, digits: int) -> str:
    return f"[{at_least(span[0], digits)}, {at_most(span[1], digits)}]"


def _inward(span: Span, digits: int) -> str:
    """With as many more digits as keep the ends in order."""
    low, high = span
    if low > high:
        return "nothing beyond rounding"
    while digits < 17 and float(at_least(high, digits)) < float(at_most(low, digits)):
        digits += 1
    return f"[{at_most(low, digits)}, {at_least(high, digits)}]"


def entry_figure(
    enclosure: IntervalMatrix,
    reached: TrueRange | Hull | None,
    entry: Entry,
    method: str,
    digits: int,
    searching: bool,
) -> Figure:
    """Two bars, or for a complex entry two rectangles in the plane."""
    planar = enclosure.is_complex

    def bar(name: str, lower: complex, upper: complex, row: int, colour: str) -> Shapes:
        across, up = (lower.real, upper.real), (lower.imag, upper.imag)
        write = _inward if colour == "true" else _outward
        text = write(across, digits) + (f" +\u00a0i\u00a0{write(up, digits)}" if planar else "")
        up = up if planar else (row - 0.36, row + 0.36)
        corners = [rectangle(*zip(across, up, strict=True))]
        drawn = corners if across[0] <= across[1] and up[0] <= up[1] else []
        return Shapes(name, drawn, 0.3 if planar else 1, colour=colour, value=text, notes=[text])

    marks = [bar("Enclosure", enclosure.lower[entry], enclosure.upper[entry], 1, method)]
    if reached:
        inner = (reached if isinstance(reached, Hull) else reached.hull).inner
        marks.append(bar("Reached", inner.lower[entry], inner.upper[entry], 0, "true"))
    else:
        words = "searching…" if searching else "not known"
        marks.append(Shapes("Reached", [], 1, colour="true", value=words))
    title = f"Entry ({entry[0] + 1}, {entry[1] + 1})"
    if planar:
        caption = "Each part's true range covers the inner side and lies within the outer."
        return Figure(title, "real part", "imaginary part", marks, caption)
    caption = (
        "Members really reach the lower bar; none leaves the upper. The true range is between."
    )
    figure = Figure(title, "value", "", marks, caption, y_range=(-0.6, 1.6), y_ticks=BARS)
    ends = enclosure.lower[entry], enclosure.upper[entry]
    return replace(figure, x_ticks={}) if all(map(math.isinf, ends)) else figure


def entry_loss(enclosure: IntervalMatrix, reached: TrueRange | None, entry: Entry) -> str:
    loss = reached.loss(enclosure, entry) if reached else None
    if not (reached and loss and math.isfinite(enclosure.width[entry])):
        return ""
    return f"{times_wider(*loss, reached.hull.converged)} this entry's true range."
