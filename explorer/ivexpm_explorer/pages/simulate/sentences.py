"""The Simulate page's words: the verdicts, the witness, and the table of products."""

from html import escape

import numpy as np

from ivexpm import System, Witness
from ivexpm.front.systems import SwitchingWitness, UnstableSwitching
from ivexpm_explorer.pages.simulate import solutions
from ivexpm_explorer.session.simulation import WAYS, Study
from ivexpm_explorer.session.text import about, at_least, at_most, number_text
from ivexpm_explorer.widgets.parts import colour_of

MOST_LISTED = 6


def _listed(words: list[str]) -> str:
    return ", ".join(words[:MOST_LISTED]) + ", …" * (len(words) > MOST_LISTED)


def _stability(found: Study) -> tuple[str, str]:
    """The claim in HTML, and its reason as text."""
    proof = found.stability
    if proof is None:
        return "Checking stability…", ""
    when = " once the inputs stop" if found.answer else ""
    if isinstance(proof.witness, UnstableSwitching):
        claim = "With drift in the right rhythm, a small push can grow without limit."
        return (
            f"<b>Proved unstable.</b> {claim}",
            f"{proof.reason} {_rhythm(proof.witness)}".strip(),
        )
    if proof.verdict == "unstable":
        values = proof.witness.parameters if proof.witness else {}
        member = escape(_listed([f"{name} ≈ {value:.4g}" for name, value in values.items()]))
        where = f"With {member}" if member else "In at least one case"
        claim = f"<b>Proved unstable.</b> {where}, a small push can grow without limit."
    elif found.drift and (proof or found.is_stable_under_drift):
        claim = f"<b>Proved stable.</b> However A drifts, all motion dies away{when}."
        return claim, proof.reason if proof else ""
    elif found.drift and proof.status != "marginal":
        claim = "<b>Stability under drift is undecided.</b>"
    elif proof.verdict == "stable":
        claim = f"<b>Proved stable.</b> Whatever the uncertain values, all motion dies away{when}."
    elif proof.status == "marginal":
        claim = "<b>Stability is undecided.</b> Some motion seems neither to die away nor to grow."
    else:
        claim = "<b>Stability is undecided.</b>"
    return claim, proof.reason


def _rhythm(witness: UnstableSwitching) -> str:
    def turn(k: int) -> str:
        values = _listed([f"{name} = {x[k]:.4g}" for name, x in witness.drifting.items()])
        return f"{values} for a time of {float(witness.durations[k]):.4g}"

    count = len(witness.durations)
    turns = [turn(k) for k in range(min(count, MOST_LISTED))] + ["…"] * (count > MOST_LISTED)
    return f"Rounded: {'; then '.join(turns)}." if witness.drifting else ""


def _signal(witness: Witness, values: np.ndarray, name: str) -> str:
    changes = np.flatnonzero(np.diff(values)) + 1
    if not changes.size:
        return f"{name} stays at {values[0]:.4g}"
    times = _listed([f"{time:.3g}" for time in witness.switches[changes]])
    target = f"to {values[-1]:.4g}"
    if changes.size > 1:
        target = f"{changes.size} times between {values.min():.4g} and {values.max():.4g},"
    return f"{name} begins at {values[0]:.4g} and switches {target} at t ≈ {times}"


def witness_text(witness: Witness, system: System) -> str:
    member = _listed([f"{name} = {value:.4g}" for name, value in witness.parameters.items()])
    pairs = zip(system.states, witness.start + 0.0, strict=True)
    start = _listed([f"{name} = {value:.4g}" for name, value in pairs])
    signals = list(zip(system.inputs, witness.inputs.T, strict=True))
    if isinstance(witness, SwitchingWitness) and witness.member_switches:
        signals = [*witness.drifting.items(), *signals]
        if not witness.drifting:
            member += "; " * bool(member) + "the matrices switch between members"
    elif not member:
        member = "one member of the matrices"
    parts = [
        member,
        f"it starts from {start}" if witness.start.any() else "it starts at rest",
        *(_signal(witness, values, name) for name, values in signals[:MOST_LISTED]),
    ]
    return f"The witness, rounded: {'; '.join(filter(None, parts))}."


def _limits(found: Study) -> tuple[str, str]:
    assert found.answer and found.answer.question.limits is not None
    question, result = found.answer.question, found.answer.verification
    if result is None:
        return "Checking the limits…", ""
    names = question.system.outputs
    if witness := result.witness:
        k, is_upper = witness.output, witness.side == "upper"
        limit = float(getattr(question.limits, witness.side)[k])
        value = float(witness.value.lower if is_upper else witness.value.upper)
        texts = [(at_least if is_upper else at_most)(value, digits) for digits in range(3, 18)]
        side = 1 if is_upper else -1
        reached = next(
            (s for s in texts if side * (float(s) - limit) > 1e-15 * abs(limit)), texts[-1]
        )
        claim = (
            f'<b class="ivexpm-violated">Limit violated:</b> {escape(names[k])} can reach '
            f"{reached} at t&nbsp;≈&nbsp;{about(witness.time)}, "
            f"{'above' if is_upper else 'below'} its limit of {limit:.12g}."
        )
        return claim, witness_text(witness, question.system)
    ends = zip(names, result.outer.lower, result.outer.upper, strict=True)
    spans = _listed([f"{name} in [{at_least(low)}, {at_most(high)}]" for name, low, high in ends])
    if result.verdict == "proved":
        return (
            "<b>Proved:</b> the outputs stay within their limits up to "
            f"t&nbsp;=&nbsp;{number_text(found.end)}.",
            f"For {'any drift, and all' if found.drift else 'all parameters,'} starts and inputs: "
            f"{spans}.",
        )
    # The page has no timeout to raise.
    reason = result.reason.replace("a longer timeout, or ", "").replace("a longer timeout, ", "")
    cause, _, rest = reason.replace(" Try a longer timeout.", "").partition(". ")
    claim = f"<b>Undecided:</b> {escape(cause[:1].lower() + cause[1:].rstrip('.'))}."
    return claim, f"{escape(rest)} All that is proved: {spans}.".lstrip()


def verdict_html(found: Study) -> str:
    claim, why = _stability(found)
    asked = f'<small class="ivexpm-asked">{escape(" ".join(found.asked))}</small>'
    if found.answer is None or found.answer.question.limits is None:
        reason = (
            f"<details><summary>The mathematics</summary><small>{escape(why)}</small></details>"
        )
        return f"<p>{claim}</p>{reason if why else ''}{asked}"
    headline, detail = _limits(found)
    return f"<p>{headline}</p><small>{escape(detail)}</small><small>{claim}</small>{asked}"


def ways_html(found: Study) -> str:
    rows = ""
    for name, (title, how) in WAYS.items():
        if name in found.runs:
            proves = {True: "yes", False: "no", None: "…"}[found.decays.get(name)]
            cells = f"<td>{at_most(solutions.widths(found, name)[-1])}</td><td>{proves}</td>"
        else:
            cells = f'<td colspan="2">{escape(found.failures.get(name, "working…"))}</td>'
        key = f'<i style="background:{colour_of(name)}"></i>'
        rows += f'<tr><th scope="row">{key}{title}<small>{how}</small></th>{cells}</tr>'
    end = f"t&nbsp;=&nbsp;{about(found.end)}"
    head = f"<th>Product</th><th>Width at {end}</th><th>Proves decay</th>"
    return f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>"
