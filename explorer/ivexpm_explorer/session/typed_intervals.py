"""The real intervals that are typed in the cells and parameters, and how to move one's end."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ivexpm.interruption import suppress_refusal
from ivexpm_explorer.session.examples import MAX_GRID
from ivexpm_explorer.session.state import Settings
from ivexpm_explorer.session.tolerances import centre_and_radius, exact_text, tolerances


@dataclass(frozen=True)
class TypedInterval:
    text: str
    ends: tuple[Fraction, Fraction]
    place: tuple[int, int]  # a cell's row and column, or a span of the parameters' text
    is_cell: bool

    def moved(self, settings: Settings, end: int, value: Fraction) -> dict[str, Any]:
        """The changed field of the settings. The other end stays exactly, and is never passed."""
        low, high = self.ends
        low, high = (low, max(value, low)) if end else (min(value, high), high)
        text = f"[{exact_text(low)}, {exact_text(high)}]"
        first, second = self.place
        if not self.is_cell:
            return {"parameters": settings.parameters[:first] + text + settings.parameters[second:]}
        cells = [list(row) for row in settings.cells]
        cells[first][second] = text
        return {"cells": cells}


def typed_intervals(settings: Settings) -> dict[str, TypedInterval]:
    """By name, parameters first. Discs, formulas and cells that the editor hides are left out."""
    texts = [(t.name, t.value, t.span, False) for t in tolerances(settings.parameters)]
    for i, row in enumerate(settings.cells if len(settings.cells) <= MAX_GRID else ()):
        texts += [(f"A({i + 1}, {j + 1})", x.strip(), (i, j), True) for j, x in enumerate(row)]
    found = {}
    for name, text, place, is_cell in texts:
        if any(sign in text for sign in ("[", "±", "+-", "+/-")):
            with suppress_refusal():
                centre, radius = centre_and_radius(text)
                if radius >= 0:
                    ends = centre - radius, centre + radius
                    found[name] = TypedInterval(text, ends, place, is_cell)
    return found
