"""What a reader finds of a state-space model. Whether the shapes fit is checked by `System`."""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ivexpm.interruption import within
from ivexpm.matrices.assembly import Matrix
from ivexpm.matrices.parametric import cells_of
from ivexpm.matrices.realisation import Realisation

LETTERS = ("A", "B", "C", "D")
KINDS = ("states", "inputs", "outputs")
DISCRETE = "A System is continuous in time: x' = Ax + Bu."
DESCRIPTOR = (
    "There is an E, as in E x' = Ax + Bu. A System has none: solve for x' first, "
    "or rename E if it is something else."
)


@dataclass(frozen=True)
class ModelParts:
    """`matrices` by their letters, and `names` by their kinds. Only A must be there.

    `notes` are sentences on what the reader left out, or had to choose. `exact` is what the
    matrices were rounded from, if they were computed.
    """

    matrices: dict[str, Matrix]
    names: dict[str, tuple[str, ...]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    exact: Realisation | None = None

    @classmethod
    def realising(
        cls, system: Realisation, names: dict[str, tuple[str, ...]], notes: tuple[str, ...]
    ) -> ModelParts:
        matrices, exact = system.stored()
        return cls(dict(zip(LETTERS, matrices, strict=True)), names, notes, exact)

    @cached_property
    def realisation(self) -> Realisation:
        """Of all four matrices. Kept, so that an interval entry is the same unknown at each use."""
        return self.exact or Realisation(*map(cells_of, self.ordered))

    @property
    def ordered(self) -> list[Any]:
        return [self.matrices.get(letter) for letter in LETTERS]


def transfer_note(subject: str, states: int) -> str:
    return (
        f"{subject} is read as a transfer function in s, and realised with {states} "
        f"state{'' if states == 1 else 's'}. No pole is cancelled against a zero."
    )


def in_matrix(letter: str) -> AbstractContextManager[None]:
    """Say in which matrix an error lies."""
    return within(f"In {letter}", cell="join")
