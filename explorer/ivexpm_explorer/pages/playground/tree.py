"""A formula's steps as nested lists, which the stylesheet lays out as a tree."""

from ivexpm.teaching.forms import FormStep
from ivexpm_explorer.pages.playground.texts import inert, range_text

# Words, since a sign between a step's number and its value would read as a formula.
VERBS = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide", "^": "power"}


def operations(root: FormStep) -> list[FormStep]:
    return [step for step in root.walk() if step.operands]


def tree_html(root: FormStep, shown: int | None = None) -> str:
    """The first `shown` operations have their values; by default, all."""
    numbers = {id(step): number for number, step in enumerate(operations(root), 1)}

    def branch(step: FormStep) -> str:
        number = numbers.get(id(step), 0)
        verb, operands = VERBS.get(step.node.operation, step.node.operation), step.operands
        if verb == "power" and (exponent := operands[1].node.number) is not None:
            verb = "square" if exponent == 2 else f"power {inert(_bare(operands[1].text))}"
            operands = operands[:1]
        if not operands:
            kind, body = _leaf(step, root)
        elif shown is not None and number > shown:
            kind, body = "waiting", f"<i>{number}</i><em>{verb}</em><span>?</span>"
        else:
            kind, values = _values(step)
            body = f"<i>{number}</i><em>{verb}</em>{values}"
        below = f"<ul>{''.join(map(branch, operands))}</ul>" if operands else ""
        return f'<li><div data-kind="{kind}">{body}</div>{below}</li>'

    return f'<ul class="ivexpm-tree" tabindex="0" aria-label="Steps">{branch(root)}</ul>'


def _bare(text: str) -> str:
    inside = text[1:-1]
    return inside if text[0] + text[-1] == "()" and "(" not in inside else text


def _leaf(step: FormStep, root: FormStep) -> tuple[str, str]:
    text = inert(_bare(step.text))
    if step.node.operation != "name" or step.enclosure is None:
        return "fault" if step.fault else "leaf", f"<b>{text}</b>"
    is_repeated = bool(step.node.formula.parameters & set(root.repeated))
    name = f"<mark>{text}</mark>" if is_repeated else text
    return "leaf", f"<b>{name}</b><span>{range_text(step.enclosure)}</span>"


def _values(step: FormStep) -> tuple[str, str]:
    if step.enclosure is None:
        return "fault" if step.fault else "waiting", "<span>no value</span>"
    html = f"<span>{range_text(step.enclosure)}</span>"
    if step.true and step.has_excess:
        return "excess", f"{html}<small>truly within {range_text(step.true.outer)}</small>"
    return "exact", html
