"""What a reader finds of a state-space model. Whether the shapes fit is checked by `System`."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from ivexpm.interruption import within
from ivexpm.matrices.assembly import Matrix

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

    `notes` are sentences on what the reader left out, or had to choose.
    """

    matrices: dict[str, Matrix]
    names: dict[str, tuple[str, ...]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def ordered(self) -> list[Any]:
        return [self.matrices.get(letter) for letter in LETTERS]


def in_matrix(letter: str) -> AbstractContextManager[None]:
    """Say in which matrix an error lies."""
    return within(f"In {letter}", cell="join")
