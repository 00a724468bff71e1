"""The playground's sentences, as HTML. Enclosures round outward, and reached values inward."""

import math
from fractions import Fraction
from html import escape

from ivexpm.front.text import about, at_least, at_most
from ivexpm.teaching.form_ranges import End, ProvedRange, Range, width
from ivexpm.teaching.forms import FormStep, TypedForm, interval_of
from ivexpm_explorer.session.playground import PlaygroundOutcome

LETTERS = "ABCD"
LEAST_DIGITS, MOST_DIGITS = 4, 17


def inert(text: str) -> str:
    """Escaped, and with nothing left that MathJax would take for a formula."""
    return escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _digits(ends: Range) -> int:
    """Enough to tell the ends apart."""
    if not 0 < (across := width(ends)) < math.inf:
        return LEAST_DIGITS + 2
    ratio = min(max(abs(Fraction(end)) for end in ends) / across, 10**MOST_DIGITS)
    return min(LEAST_DIGITS + max(int(math.log10(ratio)), 0), MOST_DIGITS)


def _end_text(end: End, digits: int, is_up: bool) -> str:
    return (at_most if is_up else at_least)(end, digits).replace("-", "−")


def range_text(ends: Range, inward: bool = False) -> str:
    digits = _digits(ends)
    return f"[{_end_text(ends[0], digits, inward)}, {_end_text(ends[1], digits, not inward)}]"


def _true_range_html(true: ProvedRange) -> str:
    outer = f"<b>{range_text(true.outer)}</b>"
    if true.inner == true.outer:
        is_exact = range_text(true.outer) == range_text(true.outer, inward=True)
        return f"is {outer}{'' if is_exact else ', rounded outward'}."
    if true.inner is None or _digits(true.inner) == MOST_DIGITS or not width(true.inner):
        return f"lies within {outer}."
    inner = range_text(true.inner, inward=True)
    return f"covers <b>{inner}</b> and lies within {outer}."


def truth_html(outcome: PlaygroundOutcome, others: list[int]) -> str:
    """The true range of the first form, and of the `others`, which are other functions."""
    forms, shrink = outcome.forms, outcome.typed.shrink
    same = [form.true for index, form in forms.items() if index not in others]
    if not others:
        # Forms that only seem equal prove nothing about each other, so one of them speaks.
        best = min(range(len(same)), key=lambda k: width(same[k].outer))
        whose = f" of {LETTERS[list(forms)[best]]}" * (same[best] != same[0])
        html = f"The true range{whose} {_true_range_html(same[best])}"
    else:
        html = " ".join(
            f"The true range of {LETTERS[index]} {_true_range_html(forms[index].true)}"
            for index in (min(forms), *others)
        )
    shrunk = ", ".join(
        f"{inert(name)} = {range_text(interval_of(variable, shrink))}"
        for name, variable in outcome.variables.items()
        if variable.parameters and shrink > 1
    )
    return f"Shrunk to {shrunk}. {html}" if shrunk else html


def marked_html(root: FormStep) -> str:
    """The formula as typed, with its repeated variables marked."""
    html, done = "", 0
    for step in root.walk():
        if step.node.operation == "name" and step.node.formula.parameters & set(root.repeated):
            start = step.node.start - root.node.start
            html += f"{inert(root.text[done:start])}<mark>{inert(step.text)}</mark>"
            done = start + len(step.text)
    return html + inert(root.text[done:])


def _loss_text(form: TypedForm) -> str:
    low, high = form.loss
    if width(form.enclosure) == math.inf:
        return "no bound at all"
    if form.is_tight:
        return "tight: no excess"
    if math.isinf(low):
        return "but the true range is one number"
    if math.isinf(high):
        return f"at least {at_least(low)} times as wide as the true range"
    if high <= 1.01:
        return f"at most {at_most(100 * (high - 1), 2)}% wider than the true range"
    times = about(high) if high <= 1.005 * low else f"{at_least(low)} to {at_most(high)}"
    return f"{times} times as wide as the true range"


def result_html(form: TypedForm, split: int) -> str:
    fewer = f" Split into only {form.pieces} each, to limit the work." * (form.pieces < split)
    return f"<b>{range_text(form.enclosure)}</b> {_loss_text(form)}.{fewer}"


def _unbounded_html(step: FormStep) -> str:
    operand = step.operands[-1 if step.node.operation == "/" else 0]
    assert operand.enclosure
    gives = f"<code>{inert(operand.text)}</code> gives {range_text(operand.enclosure)}"
    if step.node.operation == "/":
        cause = f"The divisor {gives}, which holds 0, and dividing by numbers near 0 has no bound."
    elif operand.enclosure[0] <= 0 <= operand.enclosure[1] and step.node.operation != "exp":
        cause = f"{gives}, which holds 0, and near 0 the next step has no bound."
    else:
        return f"<code>{inert(step.text)}</code> overflows the largest double."
    return f"{cause} Its true range stays clear of 0: split the intervals, or rewrite it."


def explanation_html(root: FormStep) -> str:
    """Why the steps over the whole intervals give what they do."""
    steps = list(root.walk())
    if failed := next((step for step in steps if step.fault), None):
        divisor = failed.operands[-1] if failed.node.operation == "/" else None
        if divisor and divisor.enclosure and "divides" in failed.fault:
            return (
                f"The divisor <code>{inert(divisor.text)}</code> gives "
                f"{range_text(divisor.enclosure)}, which holds 0. Near 0 a quotient grows without "
                "bound, and at 0 it has no value. Choose intervals that keep the divisor from 0."
            )
        return "The marked step is not proved to have a value throughout the intervals."
    if endless := next((step for step in steps if width(step.enclosure) == math.inf), None):
        return _unbounded_html(endless)
    if not root.repeated:
        return "No variable occurs twice, so nothing is lost but rounding."
    if (first := next((step for step in steps if step.has_excess), None)) is None:
        names = " and ".join(f"<mark>{inert(name)}</mark>" for name in root.repeated)
        return f"More than one step uses {names}, but on these intervals no excess is found."
    names = " and ".join(f"<mark>{inert(name)}</mark>" for name in first.repeated)
    return (
        f"The excess starts in <code>{inert(first.text)}</code>. It uses {names} more than "
        "once, but a step sees only intervals, and pairs values that never occur together."
    )
