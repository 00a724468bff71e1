"""The answers about a system as CSV or JSON, rounded as in `reports`."""

import re
from fractions import Fraction
from typing import Any

from ivexpm.arithmetic.rounding import Array
from ivexpm.matrices.inner import InnerBound
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.reports.matrices import bound_texts, csv_text, json_text, text_down, text_up, time_texts
from ivexpm.systems.drift.periodic import UnstableSwitching
from ivexpm.systems.drift.witness import SwitchingWitness
from ivexpm.systems.margin import Margin
from ivexpm.systems.reach import Reach
from ivexpm.systems.stability import Stability
from ivexpm.systems.stability.unstable import UnstableMember
from ivexpm.systems.system import System
from ivexpm.systems.verify import Verification
from ivexpm.systems.witness import Witness

# Where a cell starts, also for a spreadsheet that cuts at semicolons.
_FORMULA = re.compile(r"""(^|[;,\t\r\n])(?=[\s"]*+[-+=@＝＋－＠])""")


def as_text(name: str) -> str:
    """With an apostrophe wherever a spreadsheet would start a formula."""
    return _FORMULA.sub(r"\1'", name)


def reach_csv(tube: Reach, system: System, step: Fraction) -> str:
    """One row for each time: the bounds then, and the bounds from then until the next time."""
    head, rows = ["t"], [[time] for time in time_texts(step, tube.between.shape[0])]
    for kind, bounds in _tube_bounds(tube).items():
        prefix = "" if kind == "outer" else f"{kind}_"
        for j, name in enumerate(system.outputs):
            for side, texts in bounds.items():
                head.append(as_text(f"{name}_{prefix}{side}"))
                for k, row in enumerate(rows):
                    row.append(texts[k][j] if k < len(texts) else "")
    return csv_text([head, *rows])


def reach_json(tube: Reach, system: System, step: Fraction) -> str:
    return json_text(
        "ivexpm-reach",
        status=tube.status,
        settled=tube.settled,
        outputs=system.outputs,
        step=str(step),
        times=time_texts(step, tube.between.shape[0]),
        **_tube_bounds(tube),
        question=_asked(tube),
    )


def verification_csv(result: Verification, system: System, limits: IntervalMatrix) -> str:
    """One row for each output. The verdict is that of the whole system."""
    columns = {
        f"{kind}_{side}": texts
        for kind, bounds in _span_bounds(result, limits).items()
        for side, texts in bounds.items()
    }
    rows = [
        [as_text(name), result.verdict, *(texts[j] for texts in columns.values()), "", "", ""]
        for j, name in enumerate(system.outputs)
    ]
    if witness := result.witness:
        value = witness.value
        rows[witness.output][-3:] = (
            repr(witness.time),
            text_down(float(value.lower)),
            text_up(float(value.upper)),
        )
    head = ["output", "verdict", *columns, "witness_time", "witness_lower", "witness_upper"]
    asked = as_text(" ".join(_asked(result)))
    ends = [asked, as_text(result.reason)]
    return csv_text([[*head, "question", "reason"], *([*row, *ends] for row in rows)])


def verification_json(result: Verification, system: System, limits: IntervalMatrix) -> str:
    return json_text(
        "ivexpm-verification",
        verdict=result.verdict,
        status=result.status,
        reason=result.reason,
        outputs=system.outputs,
        **_span_bounds(result, limits),
        witness=result.witness and _witness_record(result.witness, system),
        question=_asked(result),
    )


def stability_csv(result: Stability) -> str:
    """One row. The witness's parameters follow, each in a column of its name, then the question."""
    values = result.witness.parameters if isinstance(result.witness, UnstableMember) else {}
    head = ["verdict", "status", "growth_rate", "reason", *map(as_text, values)]
    row = [result.verdict, result.status, result.growth_rate, as_text(result.reason)]
    return csv_text(
        [[*head, "question"], [*row, *values.values(), as_text(" ".join(_asked(result)))]]
    )


def stability_json(result: Stability) -> str:
    return json_text(
        "ivexpm-stability",
        verdict=result.verdict,
        status=result.status,
        reason=result.reason,
        growth_rate=repr(float(result.growth_rate)),
        proofs=[
            {"states": [k + 1 for k in p.states], "method": p.method, "pieces": p.pieces}
            | {"time": repr(float(p.time))}
            for p in result.proofs
        ],
        witness=result.witness and _member_record(result.witness),
        question=_asked(result),
    )


def margin_csv(result: Margin) -> str:
    """One row, laid out as for `stability_csv`."""
    head = ["lower", "upper", "status", "cause", "reason", *map(as_text, result.parameters)]
    row = [text_down(result.lower), text_up(result.upper), result.status, result.cause or ""]
    rest = [as_text(result.reason), *result.parameters.values(), as_text(" ".join(_asked(result)))]
    return csv_text([[*head, "question"], [*row, *rest]])


def margin_json(result: Margin) -> str:
    witness, model = result.witness, result.question.model
    if isinstance(witness, Witness):
        assert isinstance(model, System)
        record: dict[str, Any] | None = _witness_record(witness, model)
    else:
        record = _member_record(witness) if witness else None
    return json_text(
        "ivexpm-margin",
        lower=text_down(result.lower),
        upper=text_up(result.upper),
        status=result.status,
        cause=result.cause,
        reason=result.reason,
        parameters={name: repr(x) for name, x in result.parameters.items()},
        witness=record,
        question=_asked(result),
    )


def _member_record(witness: UnstableMember | UnstableSwitching) -> dict[str, Any]:
    if isinstance(witness, UnstableSwitching):
        return {
            "method": "switching",
            "durations": list(map(str, witness.durations)),
            "drifting": {name: _doubles(x) for name, x in witness.drifting.items()},
            "matrices": [bound_texts(witness.matrices[k]) for k in range(len(witness.durations))],
            "periods": witness.periods,
            "bound": text_down(witness.bound),
        }
    return {
        "parameters": {name: repr(float(x)) for name, x in witness.parameters.items()},
        "matrix": bound_texts(witness.matrix),
        "method": witness.method,
        "bound": text_down(witness.bound),
        "time": repr(float(witness.time)),
    }


def _asked(result: Reach | Verification | Stability | Margin) -> list[str]:
    return result.question.sentences() if result.question else []


def _tube_bounds(tube: Reach) -> dict[str, dict[str, list[list[str]]]]:
    kinds = ("outer", "inner", "between", "inner_between")
    return {kind: bound_texts(getattr(tube, kind)) for kind in kinds}


def _span_bounds(result: Verification, limits: IntervalMatrix) -> dict[str, dict[str, list[str]]]:
    inner = InnerBound(result.inner.lower[None], result.inner.upper[None])
    rows: dict[str, Any] = {"limits": limits[None], "outer": result.outer[None], "inner": inner}
    return {
        kind: {side: texts[0] for side, texts in bound_texts(row).items()}
        for kind, row in rows.items()
    }


def _witness_record(witness: Witness, system: System) -> dict[str, Any]:
    value, switching = witness.value, {}
    if isinstance(witness, SwitchingWitness):
        switching = {"drifting": {name: _doubles(x) for name, x in witness.drifting.items()}}
    return {
        "output": system.outputs[witness.output],
        "side": witness.side,
        "time": str(witness.exact_time),
        "value": {"lower": text_down(float(value.lower)), "upper": text_up(float(value.upper))},
        "parameters": {name: repr(float(x)) for name, x in witness.parameters.items()},
        **{letter: _doubles(getattr(witness, letter)) for letter in "ABCD"},
        "start": _doubles(witness.start),
        "switches": list(map(str, witness.exact_switches)),
        "inputs": _doubles(witness.inputs),
        **switching,
    }


def _doubles(array: Array) -> list[Any]:
    """Texts that give the same doubles when they are read to nearest."""
    return [_doubles(part) if array.ndim > 1 else repr(part.item()) for part in array]
