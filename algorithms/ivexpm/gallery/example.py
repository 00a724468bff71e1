"""An example, and a family of examples with one member for each size."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from ivexpm.errors import IvexpmError
from ivexpm.formats import parse_cells, split_cells
from ivexpm.limits import MAX_SIZE, whole_number
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.parametric import ParametricMatrix

Cells = tuple[tuple[str, ...], ...]
ANY_SIZE = range(2, MAX_SIZE + 1)
SQUARE_SIZES = tuple(n * n for n in ANY_SIZE if n * n <= MAX_SIZE)


@dataclass(frozen=True, eq=False)
class DesignQuestion:
    """Do the outputs stay within `limits` up to the time `until`?

    `start`, `until`, `limits`, `inputs` and `constant_inputs` are arguments for `verify`. The rest
    completes the example's matrix to a system, as one would type it; names stand between commas.
    """

    B: str
    C: str
    states: str
    input_names: str
    outputs: str
    start: str
    inputs: str
    limits: IntervalMatrix
    until: Fraction
    constant_inputs: bool = False


@dataclass(frozen=True, eq=False)
class Example:
    """A matrix of the gallery.

    Attributes
    ----------
    name, title, source, why : str
        Its key, its title in menus, where it comes from, and what makes it hard.
    matrix : IntervalMatrix or ParametricMatrix
    t : Fraction
        The time at which its source takes exp(tA).
    cells, parameters, uncertainty
        The matrix as a person would type it: the text of each entry, the definitions of its
        parameters, and a radius to add to every entry. Read back, they enclose `matrix`.
    sizes : sequence of int
        The values of `n` that its family takes; empty for a single matrix.
    question : DesignQuestion or None
        For a system with inputs and outputs, what its engineer asks.
    system_text : str
        The matrix, with the question's B, C and names, for `System.parse`.
    """

    name: str
    title: str
    source: str
    why: str
    _entries: str | np.ndarray | IntervalMatrix = field(repr=False)
    t: Fraction = Fraction(1)
    parameters: str = field(default="", repr=False)
    uncertainty: str = field(default="0", repr=False)
    sizes: Sequence[int] = field(default=(), repr=False)
    question: DesignQuestion | None = field(default=None, repr=False)

    @property
    def system_text(self) -> str:
        radius = "" if self.uncertainty == "0" else f" ± {self.uncertainty}"
        rows = (", ".join(cell + radius for cell in row) for row in self.cells)
        lines = [self.parameters, f"A = [{'; '.join(rows)}]"]
        if asked := self.question:
            lines += [f"B = [{asked.B}]", f"C = [{asked.C}]"]
            names = {"states": asked.states, "inputs": asked.input_names, "outputs": asked.outputs}
            lines += [f"{kind} = {text.split(', ')}" for kind, text in names.items()]
        return "\n".join(lines).strip()

    @cached_property
    def matrix(self) -> IntervalMatrix | ParametricMatrix:
        if not isinstance(self._entries, str):
            return IntervalMatrix(self._entries)
        matrix = parse_cells(self.cells, self.parameters)
        radius = Fraction(self.uncertainty)
        return matrix.widen(radius) if radius else matrix

    @cached_property
    def cells(self) -> Cells:
        if isinstance(self._entries, str):
            return tuple(map(tuple, split_cells(self._entries)))
        box = IntervalMatrix(self._entries)
        rows = zip(box.lower.tolist(), box.upper.tolist(), strict=True)
        return tuple(tuple(map(_cell, lowers, uppers)) for lowers, uppers in rows)

    def sized(self, n: int | None) -> "Example":
        size = len(self.cells)
        if n is not None and whole_number("n", n, 1, MAX_SIZE) != size:
            raise IvexpmError(f'"{self.name}" is one {size} × {size} matrix. Leave out n.')
        return self


@dataclass(frozen=True)
class Family:
    name: str
    title: str
    source: str
    why: str
    build: Callable[[int], np.ndarray | IntervalMatrix]
    default: int
    sizes: Sequence[int] = ANY_SIZE

    def sized(self, n: int | None) -> Example:
        size = self.default if n is None else whole_number("n", n, 1, MAX_SIZE)
        if size not in self.sizes:
            first = ", ".join(map(str, self.sizes[:3]))
            raise IvexpmError(f'"{self.name}" takes n = {first}, ..., {self.sizes[-1]}, not {n}.')
        entries = self.build(size)
        return Example(self.name, self.title, self.source, self.why, entries, sizes=self.sizes)


def _cell(lower: float, upper: float) -> str:
    low, high = (repr(end + 0.0).removesuffix(".0") for end in (lower, upper))
    return low if lower == upper else f"[{low}, {high}]"
