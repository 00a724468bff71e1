"""The answers about a system, for a reader. Every printed bound is true."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np

from ivexpm.cli.streams import harmless
from ivexpm.cli.tables import ENDINGS, UNPROVED, Look, in_blocks, inner_cells, outer_cells, prose
from ivexpm.formats.cell_text import plain_cells
from ivexpm.matrices import printing
from ivexpm.matrices.inner import InnerBound
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.short_text import number_text
from ivexpm.reports.matrices import time_texts
from ivexpm.systems.drift.periodic import UnstableSwitching
from ivexpm.systems.drift.witness import SwitchingWitness
from ivexpm.systems.margin import Margin
from ivexpm.systems.question import SystemQuestion
from ivexpm.systems.reach import Reach
from ivexpm.systems.stability import Stability
from ivexpm.systems.stability.unstable import UnstableMember
from ivexpm.systems.system import System
from ivexpm.systems.verify import Verification
from ivexpm.systems.witness import Witness

LEGEND = [
    "outer: holds the output for every member, start and input.",
    f'inner: both ends are reached; "{UNPROVED}" if no spread is proved at these digits.',
]


def reach_table(tube: Reach, system: System, step: Fraction, look: Look) -> str:
    outer = outer_cells(tube.outer, look.digits)
    inner = inner_cells(tube.inner.lower, tube.inner.upper, look.digits)
    head = [f"{name} {kind}" for name in system.outputs for kind in ("outer", "inner")]
    rows = [
        [cell for pair in zip(*row, strict=True) for cell in pair]
        for row in zip(outer, inner, strict=True)
    ]
    times = time_texts(step, len(rows) - 1)
    whole = _span_table(system, tube.peak.outer, tube.peak.inner, look)
    sections = [
        in_blocks([head, *rows], look.width, ["t", *times]),
        f"Over all times, also between the steps:\n{whole}",
        _asked(tube.question, look),
        prose([*LEGEND, ENDINGS[tube.status].format(share=int(100 * tube.settled))], look),
    ]
    return "\n\n".join(sections) + "\n"


def verification_table(
    result: Verification, system: System, limits: IntervalMatrix, look: Look
) -> str:
    table = _span_table(system, result.outer, result.inner, look, limits)
    if result.witness:
        sentence = _violation(result.witness, system, limits, look)
        rest = [table, _witness_table(result.witness, system, look)]
    else:
        proved = "Proved: every output stays within its limits."
        advice = result.reason.replace("a longer timeout", "a longer --timeout")
        sentence, rest = proved if result else f"Undecided. {advice}", [table]
    sections = [prose([sentence], look), _asked(result.question, look), *rest, prose(LEGEND, look)]
    return "\n\n".join(sections) + "\n"


def stability_table(result: Stability, look: Look) -> str:
    advice = " Raise --timeout." if result.status == "timeout" else ""
    sections = [prose([f"{result.verdict.capitalize()}. {harmless(result.reason)}{advice}"], look)]
    sections.append(_asked(result.question, look))
    if result.witness:
        sections.append(_member_table(result.witness, look))
    return "\n\n".join(sections) + "\n"


def margin_table(result: Margin, look: Look) -> str:
    headline, model = repr(result).partition("\n")[0], result.question.model
    advice = " Raise --timeout." if result.status == "timeout" else ""
    sections = [prose([headline, harmless(result.reason) + advice], look)]
    sections.append(_asked(result.question, look))
    if isinstance(witness := result.witness, Witness):
        assert isinstance(model, System) and result.question.limits is not None
        sections.append(prose([_violation(witness, model, result.question.limits, look)], look))
        sections.append(_witness_table(witness, model, look))
    elif witness:
        sections.append(_member_table(witness, look))
    return "\n\n".join(sections) + "\n"


def _member_table(witness: UnstableMember | UnstableSwitching, look: Look) -> str:
    if isinstance(witness, UnstableSwitching):
        turns = []
        for k, duration in enumerate(witness.durations):
            values = _assignments({name: x[k] for name, x in witness.drifting.items()})
            member = in_blocks(outer_cells(witness.matrices[k], look.digits or 6), look.width)
            turn = f"For a time of {number_text(float(duration))}{values and ', with '}{values}"
            turns.append(f"{prose([f'{turn}, A lies within'], look)}\n{member}")
        return "\n\n".join(turns)
    member = in_blocks(outer_cells(witness.matrix, look.digits or 6), look.width)
    return f"That member lies within\n{member}"


def _asked(question: SystemQuestion | None, look: Look) -> str:
    return prose([harmless(line) for line in question.sentences()] if question else [], look)


def _span_table(
    system: System,
    outer: IntervalMatrix,
    inner: InnerBound,
    look: Look,
    limits: IntervalMatrix | None = None,
) -> str:
    columns = [] if limits is None else [["limits", *plain_cells(limits[None])[0]]]
    columns += [
        ["outer", *outer_cells(outer[None], look.digits)[0]],
        ["inner", *inner_cells(inner.lower[None], inner.upper[None], look.digits)[0]],
    ]
    rows = [list(row) for row in zip(*columns, strict=True)]
    return in_blocks(rows, look.width, ["output", *system.outputs])


def _violation(witness: Witness, system: System, limits: IntervalMatrix, look: Look) -> str:
    """With enough digits that the value is seen to be beyond the limit."""
    low, high, box = float(witness.value.lower), float(witness.value.upper), limits[witness.output]
    for digits in range(min(look.digits or 6, 17), 18):
        text = printing.interval_text(low, high, digits)
        ends = [float(end) for end in text.strip("[]").split(",")]
        if ends[0] > box.upper or ends[-1] < box.lower:
            break
    where = "above its upper" if witness.side == "upper" else "below its lower"
    name = system.outputs[witness.output]
    return f"Violated: at t = {number_text(witness.time)}, {name} can be {text}, {where} limit."


def _witness_table(witness: Witness, system: System, look: Look) -> str:
    start = dict(zip(system.states, witness.start.tolist(), strict=True))
    lines = ["The witness, to the nearest doubles; --format json has its matrices too."]
    lines += [f"Parameters: {_assignments(witness.parameters)}"] if witness.parameters else []
    lines.append(f"Start: {_assignments(start)}")
    is_switching = isinstance(witness, SwitchingWitness)
    drifting = witness.drifting if isinstance(witness, SwitchingWitness) else {}
    if is_switching and len(witness.switches) > 1 and not (system.inputs or drifting):
        lines.append(
            f"The member switches at t = {', '.join(_numbers(witness.switches[1:].tolist()))}."
        )
    if not (system.inputs or drifting):
        return prose(lines, look)
    values = np.column_stack([witness.inputs, *drifting.values()])
    signal = [[*system.inputs, *drifting], *map(_numbers, values.tolist())]
    labels = ["from t", *_numbers(witness.switches.tolist())]
    return f"{prose(lines, look)}\n{in_blocks(signal, look.width, labels)}"


def _numbers(values: Iterable[float]) -> list[str]:
    return [number_text(value + 0.0) for value in values]


def _assignments(values: Mapping[str, float]) -> str:
    pairs = zip(values, _numbers(values.values()), strict=True)
    return ", ".join(f"{harmless(name)} = {text}" for name, text in pairs)
