"""The Simulate page's margin, and the settings that show its witness."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

import ivexpm
from ivexpm import Margin, ParametricMatrix, Witness
from ivexpm.front.text import number_text, parse_cells, split_cells
from ivexpm.interruption import suppress_refusal
from ivexpm_explorer.session.evaluation import TypedProblem
from ivexpm_explorer.session.question import MATRICES
from ivexpm_explorer.session.simulation import Setup, checked, set_up
from ivexpm_explorer.session.state import Settings
from ivexpm_explorer.session.tolerances import with_values

SECONDS = 6.0
CHECK_SECONDS = 1.0
DIGITS = (4, 5, 6, 8)  # of the witness's values. The fewest that still fail are written
ROUNDING = 1e-13  # of an entry: a narrower one is a number


@dataclass(frozen=True)
class FoundMargin:
    """`witness` holds the settings for the failing member alone, if they can be written."""

    margin: Margin
    witness: Settings | None


def find_margin(settings: Settings) -> FoundMargin:
    """Within the limits if there are any, and otherwise of stability."""
    setup = set_up(settings)
    search = partial(ivexpm.margin, drift=checked(settings.pages.get("simulate", {}))[0]["drift"])
    margin = _asked(search, search, setup, SECONDS)
    is_one_member = margin.witness is not None and not hasattr(margin.witness, "drifting")
    if not is_one_member or margin.upper == 0 or setup.matrix.is_complex:
        return FoundMargin(margin, None)
    for digits in (*DIGITS, 17):
        with suppress_refusal():
            member = _at_witness(settings, setup, margin, digits)
            if _asked(ivexpm.stability, ivexpm.verify, set_up(member), CHECK_SECONDS).witness:
                return FoundMargin(margin, member)
    return FoundMargin(margin, None)


def _asked(
    without_limits: Callable[..., Any],
    with_limits: Callable[..., Any],
    setup: Setup,
    seconds: float,
) -> Any:
    if (typed := setup.question) is None or typed.limits is None:
        return without_limits(setup.matrix, timeout=seconds)
    drive = typed.inputs, typed.constant_inputs
    return with_limits(typed.system, setup.start, setup.end, typed.limits, *drive, timeout=seconds)


def _at_witness(settings: Settings, setup: Setup, margin: Margin, digits: int) -> Settings:
    witness: Any = margin.witness
    texts = {name: f"{value:.{digits}g}" for name, value in margin.parameters.items()}
    definitions = with_values(settings.parameters, texts)

    def pinned(cells: Any, member: np.ndarray, radius: Any = 0) -> tuple[tuple[str, ...], ...]:
        """A cell keeps its formula, unless it is still uncertain without the parameters."""
        matrix = parse_cells(cells, definitions)
        box = matrix.box if isinstance(matrix, ParametricMatrix) else matrix
        is_open = box.rad + radius > ROUNDING * np.abs(box.mid) + 1e-300
        values = member.reshape(box.shape)  # B and C may have been typed the other way round
        return tuple(
            tuple(f"{values[i, j]:.{digits}g}" if is_open[i, j] else x for j, x in enumerate(row))
            for i, row in enumerate(cells)
        )

    values = dict(settings.pages.get("simulate", {}))
    if isinstance(witness, Witness):
        values["end"] = checked(values)[0]["end"] or number_text(setup.end)  # or else it would move
        for letter in MATRICES:
            if text := checked(values)[0][letter].strip():
                typed = tuple(map(tuple, split_cells(text)))
                if (cells := pinned(typed, getattr(witness, letter))) != typed:
                    values[letter] = "; ".join(map(", ".join, cells))
    member = witness.A if isinstance(witness, Witness) else witness.matrix.mid
    return replace(
        settings,
        cells=pinned(settings.cells, member, float(TypedProblem.of(settings).radius)),
        parameters=definitions,
        uncertainty="0",
        pages={**settings.pages, "simulate": values},
    )
