"""The four bounds on tA itself: a headline, a card each, and two figures."""

import math
from collections.abc import Callable, Sequence
from html import escape

from ivexpm.front.methods import REGISTRY
from ivexpm.teaching.truncation_costs import METHODS, NEGLIGIBLE, TruncationCost
from ivexpm_explorer.pages.bounds.results import FollowedResult
from ivexpm_explorer.pages.bounds.texts import TEXTS
from ivexpm_explorer.plots.drawing import Figure, Line, positive_range
from ivexpm_explorer.session.text import about, at_most
from ivexpm_explorer.widgets.clickable import button
from ivexpm_explorer.widgets.parts import method_colour
from ivexpm_explorer.widgets.still import table_html

WINDOW = (1e-24, 1e4)  # from well below rounding to well above any use
SQUARINGS_AROUND = 12
MUCH_WIDER = 2  # times the present width: a remedy beyond it carries a warning


def selected(value: FollowedResult) -> str:
    """The bound whose formula is shown."""
    return value.choice.bound if value.choice.bound in METHODS else "liou"


def remedies_by_key(value: FollowedResult) -> dict[str, TruncationCost]:
    return {_key(cost): cost for found in value.remedies.values() for cost in found}


def summary_html(value: FollowedResult) -> str:
    runs = value.runs
    setting = f"At order {runs.order} with {_count(runs.squarings, 'squaring')}"
    names = [TEXTS[name].title for name, cost in value.costs.items() if cost.is_negligible]
    if len(value.costs) < len(METHODS):
        verdict = "the four methods are running…" if not value.cut_short else "time ran out."
    elif len(names) in (0, len(METHODS)):
        verdict = f"truncation is negligible for <b>{'all' if names else 'none of the'} four</b>."
    else:
        listed = " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
        verdict = f"truncation is negligible for <b>{listed}</b>."
    rule = (
        " The chosen method has another remainder, so order and squarings are those of "
        f"{REGISTRY[runs.method].title}."
    )
    return (
        f"<p>{setting}, {verdict}</p><small>Each method stops early and adds a bound on the rest, "
        f"which the squarings enlarge. Negligible means at most {NEGLIGIBLE:.0%} of the final "
        f"width. ≤ is proved, ≈ is estimated.{rule * (not runs.is_followed)}</small>"
    )


def cards_html(value: FollowedResult) -> str:
    cards = []
    for name in METHODS:
        text, cost = TEXTS[name], value.costs.get(name)
        title = button(name, text.title, method_colour(text.method), name == selected(value))
        body = _facts(name, cost) + _remedies(value, name) if cost else ""
        cards.append(f'<section aria-label="{text.title}">{title}{body}</section>')
    return "".join(cards)


def still_html(value: FollowedResult) -> str:
    rows = (
        (TEXTS[name].title, cost.refusal or f"{_status(cost)}: the bound is {at_most(cost.bound)}")
        for name, cost in value.costs.items()
    )
    return table_html(f"Bounds at order {value.runs.order}, before the squarings", rows)


def order_figure(value: FollowedResult) -> Figure:
    runs = value.runs
    last = max(30, runs.order + 5)
    orders = sorted({*range(1, last + 1, 1 + last // 40), max(runs.order, 1)})
    return _figure(
        ("Against order", "order d, or nodes", "bound"),
        orders,
        lambda name, order: runs.bound(name, order, runs.squarings),
        runs.order,
        f"Proved, for X = tA / 2ˢ with s = {runs.squarings}. A gap: the bound does not apply.",
    )


def squarings_figure(value: FollowedResult) -> Figure:
    runs = value.runs
    first = max(runs.squarings - SQUARINGS_AROUND, 0)

    def enlarged(name: str, squarings: int) -> float:
        bound = runs.bound(name, max(runs.order, 1), squarings)
        return bound * 2.0 ** min(squarings, 1023)  # the largest power that is a double

    return _figure(
        ("Against squarings", "squarings s", "bound × 2ˢ"),
        range(first, runs.squarings + SQUARINGS_AROUND + 1),
        enlarged,
        runs.squarings,
        "A squaring about doubles the error, so scaling helps only while a curve falls.",
    )


def _figure(
    labels: tuple[str, str, str],
    places: Sequence[int],
    height: Callable[[str, int], float],
    chosen: int,
    caption: str,
) -> Figure:
    curves = {name: [height(name, place) for place in places] for name in METHODS}
    marks = [
        Line(TEXTS[name].title, places, curve, colour=TEXTS[name].method, bound="upper")
        for name, curve in curves.items()
    ]
    window = positive_range(list(curves.values()), WINDOW)
    span = places[0], places[-1]
    return Figure(*labels, marks, caption, log_y=True, x_range=span, y_range=window, cursor=chosen)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _key(cost: TruncationCost) -> str:
    return f"{cost.method} {cost.order} {cost.squarings}"


def _status(cost: TruncationCost) -> str:
    if cost.refusal:
        return "Does not apply"
    if math.isinf(cost.width):
        return "Overflows"
    if cost.is_negligible:
        return "Negligible"
    return f"{'Over 99%' if cost.share > 0.99 else f'{cost.share:.1%}'} of the width"


def _facts(name: str, cost: TruncationCost) -> str:
    status = f'<p data-negligible="{str(cost.is_negligible).lower()}">{_status(cost)}</p>'
    if cost.refusal:
        return f"{status}<small>{escape(cost.refusal)}</small>"
    hermitian = name == "chebyshev" and cost.is_hermitian and cost.norm <= 1
    facts = {
        "Norm α": f"≤ {at_most(cost.norm)}",
        "Hermitian bound" if hermitian else "Bound": f"≤ {at_most(cost.bound)}",
        "Adds": f"≈ {about(cost.added)}" if cost.added else "too little to see",
        "Final width": f"≤ {at_most(cost.width)}",
    }
    if math.isinf(cost.width):
        del facts["Adds"]
    return f"{status}<dl>{''.join(f'<dt>{k}</dt><dd>{v}</dd>' for k, v in facts.items())}</dl>"


def _warning(remedy: TruncationCost, now: TruncationCost) -> str:
    """Truncation can also become negligible because the rest of the width grows."""
    if not 0 < MUCH_WIDER * now.width < remedy.width:
        return ""
    return f" <em>but {about(remedy.width / now.width, 2)} times as wide</em>"


def _remedies(value: FollowedResult, name: str) -> str:
    if name not in value.remedies:
        return "" if value.cut_short else "<footer><small>Searching…</small></footer>"
    now, buttons = value.costs[name], []
    for cost in value.remedies[name]:
        order = _count(cost.order, "node") if name == "contour" else f"order {cost.order}"
        changes = [order] * (cost.order != now.order)
        changes += [_count(cost.squarings, "squaring")] * (cost.squarings != now.squarings)
        if changes:
            buttons.append(
                f'<button type="button" data-pick="{_key(cost)}" title="Switch to this method and '
                f'setting"><b>{", ".join(changes)}</b> <span>width {at_most(cost.width, 2)}</span>'
                f"{_warning(cost, now)}</button>"
            )
    if buttons:
        words = "Still negligible with" if now.is_negligible else "Negligible from"
    elif now.is_negligible:
        words = "No lower order or scaling will do."
    else:
        words = "No order or scaling was found that makes it negligible."
    return f"<footer><small>{words}</small>{''.join(buttons)}</footer>"
