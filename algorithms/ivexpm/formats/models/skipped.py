"""Sentences on what a script holds beside its model."""

import re
from collections.abc import Iterable

from ivexpm.formats.models.parts import LETTERS
from ivexpm.formats.models.statements import Statement
from ivexpm.formats.models.values import is_written_matrix

_MAX_LISTED = 8  # so that a note stays one short sentence
_LIKE_A_PART = re.compile(r"(?:\w++\.)?(?:[ABCD](?:\d++|_\w++|[a-z]{1,3})?|[abcd])")


def looks_like_part(name: str) -> bool:
    """As do C2, Bc, A_m, b and plant.D."""
    return bool(_LIKE_A_PART.fullmatch(name))


def skipped_notes(skipped: list[Statement], other_models: set[int]) -> list[str]:
    """`other_models` are the lines that build one."""
    notes = []
    parts = [
        f"{each.name} (line {each.line})"
        for each in skipped
        if looks_like_part(each.name)
        and (each.name in (*LETTERS, "b", "c", "d") or is_written_matrix(each.value))
    ]
    if parts:
        more = f" and {len(parts) - _MAX_LISTED} more" if len(parts) > _MAX_LISTED else ""
        notes.append(f"Not used as a part of the model: {', '.join(parts[:_MAX_LISTED])}{more}.")
    if other_models:
        notes.append(
            f"Another model is built in {listed_lines(other_models)}, and is not the one read."
        )
    if skipped:
        lines = listed_lines(each.line for each in skipped)
        notes.append(f"Skipped code in {lines}, on which the matrices do not depend.")
    return notes


def listed_lines(numbers: Iterable[int]) -> str:
    """As in "lines 1-3, 7"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    listed = ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs)
    return f"line {listed}" if listed.isdigit() else f"lines {listed}"
