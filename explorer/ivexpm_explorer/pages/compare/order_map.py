"""A map of width over order and squarings."""

import math

from ivexpm.front.methods import REGISTRY
from ivexpm.teaching.sweeps import Cell, OrderMap
from ivexpm_explorer.plots.drawing import Figure, Mark, Shapes, Texts, Tiles, rectangle
from ivexpm_explorer.session.text import about, at_most

# Times the narrowest width, up to which each shade reaches. Widths span hundreds of decades, and
# a plain logarithmic scale would hide the valley.
LEVELS = (1.01, 1.1, 2, 10, 1e3, 1e6)
LEVEL_NAMES = ("≤ 1.01 × narrowest", "≤ 1.1 ×", "≤ 2 ×", "≤ 10 ×", "≤ 10³ ×", "≤ 10⁶ ×", "more")
OPACITIES = (1, 0.8, 0.62, 0.46, 0.32, 0.2, 0.09)
Place = tuple[int, int]  # order, squarings


def map_figure(found: OrderMap, chosen: Place | None, caption: str) -> Figure:
    """A cell's x and y are its indices in `found.squarings` and `found.orders`."""
    best, cells = found.best(), found.cells
    least = cells[best].width if best else 0.0

    def centres(places: list[Place]) -> tuple[list[int], list[int]]:
        return [found.squarings.index(s) for _, s in places], [
            found.orders.index(d) for d, _ in places
        ]

    def note(at: Place) -> str:
        cell = cells.get(at, Cell(math.nan, "not computed"))
        words = cell.reason or f"width ≤ {at_most(cell.width)}"
        return f"{found.option} {at[0]}, {at[1]} squarings: {words}"

    def shade(label: str, places: list[Place], fill: float) -> Tiles:
        return Tiles(label, *centres(places), fill, stroke=0, notes=[*map(note, places)])

    grid = [(d, s) for d in found.orders for s in found.squarings]
    level = {
        at: sum(cell.width > limit * least for limit in LEVELS)
        for at, cell in cells.items()
        if not cell.reason
    }
    marks: list[Mark] = [
        shade(name, [at for at in level if level[at] == k], OPACITIES[k])
        for k, name in enumerate(LEVEL_NAMES)
    ]
    marks.append(shade("", [at for at in grid if at not in level], 0))
    for label, sign, slow in (("refused", "×", False), ("too slow", "…", True)):
        if places := [at for at, cell in cells.items() if cell.reason and cell.too_slow == slow]:
            marks.append(Texts(label, *centres(places), sign, colour="muted", notes=()))
    if best:
        marks.append(Texts("", *centres([best]), "★", colour="on-accent", notes=()))
    if chosen in grid:
        (x,), (y,) = centres([chosen])
        frame = rectangle((x - 0.47, y - 0.47), (x + 0.47, y + 0.47))
        marks.append(Shapes("your choice", [frame], 0, colour="warm", stroke=3, notes=()))
    return Figure(
        f"{REGISTRY[found.method].title}: width by {found.option} and squarings",
        "squarings",
        found.option,
        marks,
        caption,
        x_range=(-0.55, len(found.squarings) - 0.45),
        y_range=(-0.55, len(found.orders) - 0.45),
        x_ticks=dict(enumerate(map(str, found.squarings))),
        y_ticks=dict(enumerate(map(str, found.orders))),
    )


def map_caption(found: OrderMap, finished: bool) -> str:
    words = ["Click a cell, or use the arrow keys and Enter, to set both."]
    if best := found.best():
        width = about(found.cells[best].width)
        words.append(f"★ {found.option} {best[0]}, {best[1]} squarings: width {width}.")
    if finished and found.done < 1:
        words.append(f"There was time for {len(found.cells)} cells; the blank ones work too.")
    return " ".join(words)
