"""The table of all methods, and the sentence that sums it up."""

import math
from html import escape

from ivexpm import Comparison, Trial
from ivexpm.front.methods import REGISTRY
from ivexpm.front.text import digits_text
from ivexpm_explorer.session.text import about, at_least, at_most, times_wider
from ivexpm_explorer.widgets.clickable import button
from ivexpm_explorer.widgets.parts import method_colour

HEAD = (
    '<tr><th scope="col">Method</th><th scope="col" colspan="2">Width ‖wid‖∞</th>'
    '<th scope="col">Proved loss</th><th scope="col">Fewest digits</th>'
    '<th scope="col">Time</th></tr>'
)


def loss_text(loss: tuple[float, float] | None) -> str:
    if loss is None:
        return "—"
    lower, upper = loss
    if math.isinf(upper):
        return f"≥ {at_least(lower)} ×"
    if upper <= 1.01 * lower:
        return f"≤ {at_most(upper, 4 if upper < 2 else 3)} ×"
    return f"{at_least(lower, 2)} to {at_most(upper, 2)} ×"


def _time_text(seconds: float) -> str:
    return f"{about(seconds, 2)} s" if seconds >= 1 else f"{about(1000 * seconds, 2)} ms"


def _cells(comparison: Comparison, trial: Trial | None, logs: list[float]) -> str:
    if trial is None or trial.enclosure is None:
        words = "waiting…" if trial is None else trial.reason
        return f'<td colspan="5" class="ivexpm-refusal">{escape(words)}</td>'
    share = 0.0 if trial.width == 0 else 1.0
    if 0 < trial.width < math.inf:
        share = (math.log10(trial.width) - logs[0]) / max(logs[-1] - logs[0], 1.0)
    bar = f'<i style="width:{4 + 96 * share:.0f}%;background:{method_colour(trial.method)}"></i>'
    return (
        f'<td>{at_most(trial.width)}</td><td class="ivexpm-width-bar">{bar}</td>'
        f"<td>{loss_text(comparison.loss(trial))}</td>"
        f"<td>{digits_text(trial.correct_digits)}</td>"
        f"<td>{_time_text(trial.seconds)}</td>"
    )


def method_name(method: str, customised: bool) -> str:
    """As in the table, in legends and so in downloads."""
    return REGISTRY[method].title + " (your options)" * customised


def ranking_html(
    comparison: Comparison, chosen: str, customised: bool, is_complete: bool = False
) -> str:
    """Unless the comparison `is_complete`, the methods without a trial are waiting."""
    trials = {trial.method: trial for trial in comparison.ranked()}
    logs = [math.log10(x.width) for x in trials.values() if 0 < x.width < math.inf]
    rows = []
    for name in dict.fromkeys([*trials, *(() if is_complete else REGISTRY)]):
        title = method_name(name, customised and name == chosen)
        head = button(name, title, method_colour(name), name == chosen)
        cells = _cells(comparison, trials.get(name), logs)
        rows.append(f'<tr><th scope="row">{head}</th>{cells}</tr>')
    return f"<table><thead>{HEAD}</thead><tbody>{''.join(rows)}</tbody></table>"


def summary_html(comparison: Comparison, chosen: str, is_complete: bool = False) -> str:
    waiting = not is_complete and len(comparison.trials) < len(REGISTRY)
    ran = [trial for trial in comparison.ranked() if math.isfinite(trial.width)]
    if not ran:
        return f"<p>No method {'has given' if waiting else 'gives'} a bounded enclosure.</p>"
    best = ran[0]
    own = next((trial for trial in ran if trial.method == chosen), None)
    if own and own.width <= best.width:
        best = own
    so_far = " so far" * waiting
    sentence = f"Narrowest{so_far}: <b>{REGISTRY[best.method].title}</b>"
    hull = comparison.hull
    if hull and (loss := comparison.loss(best)):
        words = times_wider(*loss, hull.converged)
        sentence += f", {words[0].lower()}{words[1:]} the true range"
    else:
        count = digits_text(best.correct_digits)
        sentence += f", with <b>{count} digit{'s' * (count != '1')}</b> correct in its worst entry"
    if own and own.width > 1.01 * best.width > 0:
        ratio = about(own.width / best.width)
        sentence += f". {REGISTRY[chosen].title} is <b>{ratio} times</b> as wide"
    return f"<p>{sentence}.</p>"


def loss_note(comparison: Comparison) -> str:
    """What the column of losses means, or why it is empty."""
    hull = comparison.hull
    if hull is None:
        return ""
    if not hull.inner.width_norm > 0:
        return "No loss: no spread beyond rounding is proved, so compare the digits."
    rough = "" if hull.converged else ", which is only bracketed here"
    return f"Loss is width over the true range{rough}."
