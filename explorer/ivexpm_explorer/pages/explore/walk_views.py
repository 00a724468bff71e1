"""The figures and sentences of one step of "Where dependency happens"."""

from html import escape

from ivexpm.teaching.dependency.walk import Clash, PartialResult, Walk
from ivexpm.teaching.dependency.working import Token, Working
from ivexpm_explorer.pages.explore.true_range import Entry
from ivexpm_explorer.plots.drawing import Figure, Line, Mark, Shapes, rectangle
from ivexpm_explorer.session.glossary import marked, term

SIDES = ("lower", "upper")
SIGNS = {(0,): "▼", (1,): "▲", (0, 1): "▼▲"}
CLASSES = {(0,): "low", (1,): "high", (0, 1): "both"}


def entry_label(entry: Entry) -> str:
    return f"({entry[0] + 1},{entry[1] + 1})"


def interval_figure(step: PartialResult, entry: Entry, method: str) -> Figure:
    computed, proved, reached = step.texts(entry)
    bars = [
        ("computed", step.computed, computed, method, 0.4, 0.3),
        ("true range is proved within", step.proved, proved, "muted", 0.27, 0.0),
        ("reached by members", step.reached, reached, "true", 0.14, 0.85),
    ]
    marks: list[Mark] = [
        Shapes(
            label,
            [rectangle([ends.lower[entry], -height], [ends.upper[entry], height])],
            fill,
            dashed=not fill,
            colour=colour,
            value=text,
            notes=[text],
        )
        for label, ends, text, colour, height, fill in bars
        if text
    ]
    name = step.symbol + entry_label(entry)
    caption = "Here the true range is what this step gives for one member of A at a time."
    title = f"{name} against its true range"
    return Figure(title, f"value of {name}", "", marks, caption, y_range=(-0.9, 0.9), y_ticks={})


def widths_figure(walk: Walk, index: int, entry: Entry, method: str) -> Figure:
    numbers = range(1, len(walk.steps) + 1)
    computed = [step.width[entry] for step in walk.steps]
    reached = [step.reached_width[entry] for step in walk.steps]
    marks = [
        Line("computed", numbers, computed, dots=3, colour=method),
        Line("reached by members", numbers, reached, colour="true"),
    ]
    caption = "The gap between the curves is needless width. Click a point to go to its step."
    title = f"Width of entry {entry_label(entry)} at each step"
    return Figure(title, "step", "width", marks, caption, cursor=index + 1)


def heading_html(walk: Walk, index: int, entry: Entry, is_worst: bool) -> str:
    step = walk.steps[index]
    badge = ' <span class="ivexpm-walk-badge">loses most</span>' * is_worst
    scaling = f" &nbsp;(B = {escape(walk.scaling)})" * ("B" in step.formula)
    loss = step.loss(entry)
    if not step.excess[entry]:
        verdict = "Nothing but rounding is lost here."
    elif loss:
        verdict = f"The computed interval is {loss} times as wide as the true range."
    else:
        verdict = "No two members were found to differ here, yet the computed interval has width."
    return (
        f"<p><b>Step {index + 1} of {len(walk.steps)}: {escape(step.title)}</b>{badge}</p>"
        f"<p><code>{escape(step.symbol)} = {escape(step.formula)}</code>"
        f"{scaling}</p><p>{marked(verdict)}</p>"
    )


def account_html(walk: Walk, index: int, entry: Entry) -> str:
    step = walk.steps[index]
    name, counts = step.symbol + entry_label(entry), step.counts(entry)
    listed = "; ".join(f"<b>{escape(x)}</b> in {_places(n)}" for x, n in counts.items())
    html = f"<p>Written out down to A, the formula of {name} holds {listed or 'no interval'}."
    if max(counts.values(), default=0) > 1:
        html += (
            f" Interval arithmetic lets each place take a value of its own: {term('dependency')}."
        )
    html += "</p>"
    if clash := step.clash(entry):
        html += _clash_html(clash)
    elif counts:
        html += "<p>Neither end needs two values of one uncertainty at once, beyond rounding.</p>"
    if walk.unlinked:
        html += "<p>Entries with formulas count as independent here, in the true ranges too.</p>"
    return html


def _places(count: int) -> str:
    if count >= 10**9:
        return f"at least 10<sup>{len(str(count)) - 1}</sup> places"
    return "1 place" if count == 1 else f"{count:,} places"


def _tag(sides: tuple[int, ...], text: str) -> str:
    sign = f"<small>{SIGNS[sides]}</small>"
    return f'<span class="ivexpm-walk-{CLASSES[sides]}">{escape(text)}{sign}</span>'


def _clash_html(clash: Clash) -> str:
    low, high = (_tag((side,), f"{clash.name} = {clash.values[side]}") for side in (0, 1))
    html = (
        f"<p>To get its {SIDES[clash.working.side]} end, the arithmetic took {low} "
        f"in {_places(clash.places[0])} and {high} in {_places(clash.places[1])}. "
        f"No {term('member')} has both. Check it by hand; a number's mark tells which of the two "
        f"it was made from.</p>{_working_html(clash.working)}"
    )
    if clash.origin:
        html += (
            f"<p>A number marked {_tag((0, 1), '')} was already made from both. Followed back, "
            f"the two values meet as early as here:</p>{_working_html(clash.origin)}"
        )
    return html


def _working_html(working: Working) -> str:
    def shown(piece: Token, text: str) -> str:
        return _tag(piece.sides, text) if piece.sides else escape(text)

    symbols = "".join(shown(piece, piece.symbol) for piece in working.pieces)
    numbers = "".join(shown(piece, piece.number) for piece in working.pieces)
    return (
        f'<div class="ivexpm-walk-working"><div>{SIDES[working.side]} end of {working.name}</div>'
        f"<div>= {symbols}</div><div>≈ {numbers}</div><div>≈ <b>{working.result}</b></div></div>"
    )
