"""Best-first bisection: tighten the piece whose bounds are loosest, or else halve it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from ivexpm.arithmetic.chebyshev.terms import Effort
from ivexpm.arithmetic.rounding import Array
from ivexpm.search.boxes import MIN_RADIUS, Box

S = TypeVar("S")

MAX_BOUNDS = 2**23  # over all pieces: 64 MB


@dataclass(eq=False)
class Piece(Generic[S]):
    """A box of members with its proved bounds, and what to try next on it."""

    box: Box
    bounds: Array  # from above, on each objective
    resolution: S  # how accurately to compute on it; its halves inherit that
    tries: int = 0
    work: float = 0.0  # that the last try took
    axis: int | None = None  # to halve it along, once another try would not help
    is_final: bool = False  # neither would help


class Bisection(ABC, Generic[S]):
    """The pieces cover all members between any two steps, so their bounds hold at all times."""

    def __init__(self, whole: Piece[S], effort: Effort) -> None:
        self.pieces, self.effort = [whole], effort
        self.piece_count = 1  # with those that a subclass has set aside

    @abstractmethod
    def _loosest(self) -> Piece[S] | None:
        """The piece to work on, or None if no work is left."""

    @abstractmethod
    def _tighten(self, piece: Piece[S]) -> Iterable[None]:
        """Improve its bounds, then set its resolution or its axis. Long work pauses by yielding."""

    def _is_affordable(self, piece: Piece[S], until: float) -> bool:
        return self.effort.spent + piece.work <= until

    def _parts(self, box: Box, axis: int) -> list[Box]:
        """Boxes that hold the same members."""
        return box.halves(axis)

    def _can_halve(self, piece: Piece[S], axis: int) -> bool:
        has_room = len(self.pieces) * piece.bounds.size < MAX_BOUNDS
        return has_room and bool(piece.box.radii[axis] > MIN_RADIUS)

    def steps(self, until: float = math.inf) -> Iterator[None]:
        """Work in short steps, until nothing helps or the effort spent would pass about `until`."""
        while (piece := self._loosest()) and self._is_affordable(piece, until):
            if piece.axis is None:
                before = self.effort.spent
                self.effort.was_short, piece.tries = False, piece.tries + 1
                for _ in self._tighten(piece):
                    yield
                    if self.effort.spent > until:
                        return
                piece.work = self.effort.spent - before
            else:
                parts = self._parts(piece.box, piece.axis)
                self.pieces.remove(piece)
                self.pieces += [Piece(part, piece.bounds, piece.resolution) for part in parts]
                self.piece_count += len(parts) - 1
            yield
