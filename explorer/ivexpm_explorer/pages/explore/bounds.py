"""The four truncation bounds against order."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from ivexpm import Explanation, Interrupted, IvexpmError, bounds
from ivexpm_explorer.plots.drawing import Dots, Figure, Line, Mark, positive_range
from ivexpm_explorer.session.text import about

# Title, the method whose colour the curve takes, and the bound.
CURVES: tuple[tuple[str, str, Callable[[float, int], float]], ...] = (
    ("Liou", "scaling-squaring", bounds.liou),
    ("Padé", "pade", bounds.pade),
    ("contour", "contour", bounds.contour),
    ("Chebyshev", "chebyshev", bounds.chebyshev),
)
POINTS = 15
USUAL_LAST_ORDER = 30
USUAL_WINDOW = (1e-30, 1e10)  # where the curves are of interest, unless the choice lies outside


@dataclass(frozen=True)
class BoundCurves:
    norm: float
    orders: tuple[int, ...]
    values: tuple[tuple[float, ...], ...]
    order: int | None
    bound: float


@lru_cache(maxsize=2048)
def _bound(curve: int, norm: float, order: int) -> float:
    try:
        return CURVES[curve][2](norm, order)
    except Interrupted:
        raise
    except IvexpmError:  # The order is outside this bound's range.
        return math.inf


def bound_curves(explanation: Explanation) -> BoundCurves:
    """Tabulate the bounds at the norm that the explained method used."""
    order = explanation.options.get("nodes") or explanation.options.get("order")
    if isinstance(order, tuple):
        order = max(order)
    last = max(USUAL_LAST_ORDER, POINTS * math.ceil((order or 0) * 1.2 / POINTS))
    orders = tuple(sorted({1, order or 1, *range(last // POINTS, last + 1, last // POINTS)}))
    norm = explanation.scaled_norm
    values = tuple(tuple(_bound(k, norm, n) for n in orders) for k in range(len(CURVES)))
    return BoundCurves(norm, orders, values, order, explanation.truncation_bound)


def bounds_figure(curves: BoundCurves) -> Figure:
    marks: list[Mark] = [
        Line(title, curves.orders, values, colour=method, bound="upper")
        for (title, method, _), values in zip(CURVES, curves.values, strict=True)
    ]
    caption, chosen = f"At scaled norm {about(curves.norm)}.", []
    if curves.order is None:
        caption = f"This method has no order, so these bounds are not its own. {caption}"
    else:
        chosen = [curves.bound]
        marks.append(Dots("your choice", [curves.order], chosen, colour="ink", bound="upper"))
    if any(math.inf in values for values in curves.values):
        caption += " A bound is ∞ where its condition fails."
    labels = "Error bounds against order", "order (contour: nodes)", "truncation bound"
    heights = positive_range(curves.values, USUAL_WINDOW, chosen)
    return Figure(*labels, marks, caption, log_y=True, y_range=heights)
