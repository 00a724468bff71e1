"""A simulation, a hull or a comparison as CSV or JSON, and the pieces that all reports share.

Read as exact decimals, every bound is still true: outer ones round outward and inner ones inward.
JSON holds bounds as strings, since it has no infinity and its readers may round. Complex results
give bounds on the real and on the imaginary part.
"""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.analysis.comparison import Comparison, Trial
from ivexpm.analysis.hull import Hull, InnerBound
from ivexpm.arithmetic.rounding import Array
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.printing import decimal_text
from ivexpm.systems.simulation import Simulation

VERSION = 1
DIGITS = 17


def time_texts(step: Fraction, steps: int) -> list[str]:
    """Labels for k * step. From the exact step, so that three tenths is 0.3."""
    context = Context(prec=DIGITS)
    times = (context.divide(k * step.numerator, step.denominator) for k in range(steps + 1))
    return [decimal_text(time, DIGITS, ROUND_HALF_EVEN) for time in times]


def simulation_csv(run: Simulation, step: Fraction) -> str:
    """One row for each time: the bounds then, and the bounds from then until the next time."""
    steps, n = run.between.shape
    head, rows = ["t"], [[time] for time in time_texts(step, steps)]
    for prefix, bounds in (("", run.states), ("between_", run.between)):
        arrays = bound_texts(bounds)
        for j in range(n):
            for name, texts in arrays.items():
                head.append(f"x{j + 1}_{prefix}{name}")
                for k, row in enumerate(rows):
                    row.append(texts[k][j] if k < len(texts) else "")
    return csv_text([head, *rows])


def simulation_json(run: Simulation, step: Fraction) -> str:
    return json_text(
        "ivexpm-simulation",
        step=str(step),
        times=time_texts(step, run.between.shape[0]),
        states=bound_texts(run.states),
        between=bound_texts(run.between),
        stable=bool(run.stable),
        contraction=text_up(run.contraction),
        contraction_steps=run.contraction_steps,
    )


def hull_csv(hull: Hull) -> str:
    """One row for each entry, counted from 1."""
    columns = {
        f"{side}_{name}": texts
        for side, bounds in (("outer", bound_texts(hull.outer)), ("inner", bound_texts(hull.inner)))
        for name, texts in bounds.items()
    }
    rows = (
        [i + 1, j + 1, *(texts[i][j] for texts in columns.values())]
        for i, j in np.ndindex(hull.outer.shape)
    )
    return csv_text([["row", "column", *columns], *rows])


def hull_json(hull: Hull) -> str:
    return json_text(
        "ivexpm-hull",
        status=hull.status,
        settled=hull.settled,
        outer=bound_texts(hull.outer),
        inner=bound_texts(hull.inner),
    )


def comparison_csv(comparison: Comparison) -> str:
    records = [_trial_record(comparison, trial) for trial in comparison.ranked()]
    return csv_text([list(records[0]), *(list(record.values()) for record in records)])


def comparison_json(comparison: Comparison) -> str:
    trials = [
        _trial_record(comparison, trial)
        | {
            "options": dict(trial.options),
            "enclosure": None if trial.enclosure is None else bound_texts(trial.enclosure),
        }
        for trial in comparison.ranked()
    ]
    return json_text("ivexpm-comparison", trials=trials)


def _trial_record(comparison: Comparison, trial: Trial) -> dict[str, Any]:
    ran, loss = trial.enclosure is not None, comparison.loss(trial)
    return {
        "method": trial.method,
        "width": text_up(trial.width) if ran else None,
        "loss_lower": text_down(loss[0]) if loss else None,
        "loss_upper": text_up(loss[1]) if loss else None,
        "digits": round(trial.digits, 2) if ran else None,
        "seconds": round(trial.seconds, 6),
        "reason": trial.reason or None,
        "correct_digits": min(trial.correct_digits, DIGITS) if ran else None,
    }


def text_down(value: float) -> str:
    return decimal_text(value, DIGITS, ROUND_FLOOR)


def text_up(value: float) -> str:
    return decimal_text(value, DIGITS, ROUND_CEILING)


def bound_texts(bounds: IntervalMatrix | InnerBound) -> dict[str, list[list[str]]]:
    low, high = (text_up, text_down) if isinstance(bounds, InnerBound) else (text_down, text_up)
    parts: dict[str, tuple[Array, Array]] = {"": (bounds.lower.real, bounds.upper.real)}
    if np.iscomplexobj(bounds.lower):
        parts = {"real_": parts[""], "imag_": (bounds.lower.imag, bounds.upper.imag)}
    return {
        prefix + side: [list(map(write, row)) for row in array.tolist()]
        for prefix, ends in parts.items()
        for side, write, array in zip(("lower", "upper"), (low, high), ends, strict=True)
    }


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def json_text(kind: str, **fields: Any) -> str:
    # NumPy's whole numbers can turn up among resolved options.
    return json.dumps({"format": kind, "version": VERSION} | fields, default=int) + "\n"
