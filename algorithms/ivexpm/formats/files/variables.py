"""The matrices of a file, by name. Each is read only when asked for, so no other can spoil it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.errors import IvexpmError
from ivexpm.formats.files.guards import check_dimensions, reporting_damage
from ivexpm.formats.files.pairs import PARTNER, group_pairs, split_name
from ivexpm.formats.files.sheet_labels import Labels, are_reordered
from ivexpm.formats.messages import quoted
from ivexpm.interruption import within
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.parametric import ParametricMatrix

Matrix = IntervalMatrix | ParametricMatrix
Shape = tuple[int, ...]

USUAL_NAME = "A"
_MOST_LISTED = 12


class Enclosed(NamedTuple):
    """The doubles around an array of decimals. Unlike a matrix, it may be infinite at both ends."""

    lower: Array
    upper: Array


Content = Array | Enclosed | Matrix


@dataclass(frozen=True)
class Variable:
    """`shape` is None where it is unknown, and () for what is no matrix, such as a cell array.

    Only a sheet has the other fields. It keeps its cells if they alone do not make a matrix.
    """

    shape: Shape | None
    read: Callable[[], Content]
    labels: Labels = field(default_factory=Labels)
    is_hidden: bool = False
    unread_cells: list[list[str]] | None = None

    @classmethod
    def of(cls, content: Array | Matrix) -> "Variable":
        return cls(content.shape, lambda: content)

    @classmethod
    def refused(cls, cause: str | IvexpmError, shape: Shape | None = None) -> "Variable":
        def refuse() -> NoReturn:
            raise IvexpmError(cause) if isinstance(cause, str) else cause

        return cls(shape, refuse)


TEXT = Variable.refused("it holds no numbers.", ())  # or a function; only its name is kept


class ChoiceNeeded(IvexpmError):
    """Several variables could be the matrix. `question` says so without advice on how to choose."""

    def __init__(self, message: str, *, question: str = "") -> None:
        super().__init__(message)
        self.question = question


class Variables:
    """What a file holds. Two arrays whose names make them a pair count as one matrix.

    Attributes
    ----------
    noun : str
        What the format calls them: "variable", "array", "sheet" or "field".
    shapes : dict
        The shape of each matrix, as in `Variable`. A format without names has the one name "".
    texts : list
        The names of what holds no numbers.
    """

    def __init__(self, stored: Mapping[str, Variable], noun: str, max_size: int) -> None:
        self.texts = [name for name, variable in stored.items() if variable is TEXT]
        stored = without_texts(stored)
        if not stored:
            raise IvexpmError(f"There is no matrix to read: the file has no {noun} with numbers.")
        self.noun = noun
        self._stored = stored
        self._max_size = max_size
        self._groups = group_pairs(stored)
        self.shapes = {name: stored[group[0]].shape for name, group in self._groups.items()}

    @classmethod
    def unnamed(cls, read: Callable[[], Matrix], max_size: int) -> "Variables":
        return cls({"": Variable(None, read)}, "matrix", max_size)

    def __contains__(self, name: str) -> bool:
        return self._find(name) is not None

    def read(self, variable: str | None = None) -> Matrix:
        """The matrix of that name, or else the one that `default` chooses."""
        if variable is not None and not isinstance(variable, str):
            raise IvexpmError(f"variable must be a name, not {type(variable).__name__}.")
        name = self.default() if variable is None else self._find(variable)
        if name is None:
            raise self._absent(str(variable))
        try:
            if not name:
                matrix = _whole(self._content(name))
                check_dimensions(matrix.shape, self._max_size)
                return matrix
            group = self._groups.get(name, (name,))
            with within(f"{self.noun.capitalize()} {' with '.join(map(quoted, group))}"):
                _check_order(*(self._stored[half].labels for half in group))
                return _assemble(split_name(group[0]).role, *map(self._content, group))
        except MemoryError:
            raise IvexpmError("There is not enough memory to read the file.") from None

    def default(self) -> str:
        """The only square matrix, else A. Scalars, such as a time, do not compete."""
        squares = [name for name, shape in self.shapes.items() if _may_be_square(shape)]
        larger = [name for name in squares if self.shapes[name] != (1, 1)]
        usual = self._find(USUAL_NAME)
        if len(self.shapes) == 1:
            (name,) = self.shapes
        elif len(larger) == 1 and (usual is None or self._is_array_but_not_square(usual)):
            (name,) = larger
        elif usual is not None:
            name = usual
        else:
            raise self._ask(larger or [*self.shapes])
        if name and len(self._groups[name]) == 1 and (role := split_name(name).role) in PARTNER:
            raise IvexpmError(
                f"The file has the {self.noun} {quoted(name)}, but none named {PARTNER[role]}. "
                "Add that one, or rename this one if it is the whole matrix."
            )
        if rivals := [other for other in self.shapes if self.may_bound(other, name)]:
            pairing = "Bounds count only as a pair, named lower and upper or mid and rad. "
            is_half = any(len(self._groups[rival]) == 1 for rival in rivals)
            raise self._ask([name, *rivals], pairing * is_half)
        return name

    def is_empty(self, name: str) -> bool:
        return 0 in (self.shapes.get(self._find(name) or name) or ())

    def stored(self, name: str) -> dict[str, Variable]:
        """The one array behind a name in `shapes`, or the two of a pair."""
        return {half: self._stored[half] for half in self._groups[name]}

    def refuse_loose_bounds(self, name: str) -> None:
        """Refuse a bound on this matrix, such as B_rad, that `read(name)` would pass over."""
        found = self._find(name)
        for title, group in self._groups.items():
            bound = split_name(group[-1])
            is_own = bound.words[-1:] == (name.lower(),) and name in group[-1]
            if title != found and is_own and bound.role in PARTNER:
                raise IvexpmError(
                    f"{quoted(group[-1])} seems to bound {name}, but bounds count only as one "
                    f"pair: {name}_lo and {name}_hi, or {name}_mid and {name}_rad."
                )

    def _is_array_but_not_square(self, name: str) -> bool:
        return bool(self.shapes[name]) and not _may_be_square(self.shapes[name])

    def may_bound(self, other: str, name: str) -> bool:
        """To take A and leave A_rad, or lo and hi, would drop its uncertainty without a word."""
        bound = split_name(self._groups[other][-1])
        are_pairs = len(self._groups[name]) == len(self._groups[other]) == 2
        if other == name or are_pairs or bound.role not in PARTNER:
            return False
        fits = self.shapes[other] in (None, self.shapes[name]) or (
            bound.role == "rad" and self.shapes[other] == (1, 1)
        )
        own = split_name(self._groups[name][0])
        # Half a pair may have strayed into or out of a struct, unless its own matrix is there.
        is_stray = (
            len(self._groups[other]) == 1
            and bound.stem not in self._groups
            and bound.stem.rpartition(".")[2] == own.stem.rpartition(".")[2]
        )
        return fits and (is_stray or bound.words in ((), own.words, own.words[:-1]))

    def _find(self, name: str) -> str | None:
        """A matrix, one half of a pair, or the only field of a struct that has this name."""
        if name in self._groups or name in self._stored:
            return name
        fields = [title for title in self._groups if title.endswith(f".{name}")]
        return fields[0] if len(fields) == 1 else None

    def _content(self, name: str) -> Content:
        variable = self._stored[name]
        check_dimensions(variable.shape or (), self._max_size)
        if not name:
            return variable.read()
        with reporting_damage("file"):
            return variable.read()

    def _ask(self, names: list[str], remark: str = "") -> ChoiceNeeded:
        question = f"several {self.noun}s that could be the matrix: {listed(names)}."
        return ChoiceNeeded(
            f"The file has {question} {remark}Choose one with "
            f"load(path, variable={quoted(names[0])}), or with --variable on the command line.",
            question=question,
        )

    def _absent(self, name: str) -> IvexpmError:
        if "" in self.shapes:
            return IvexpmError(
                f"The file holds one matrix, which has no name. Leave out the variable "
                f"{quoted(name)}."
            )
        return IvexpmError(
            f"The file has no {self.noun} {quoted(name)} with numbers. "
            f"It has {listed(self.shapes)}."
        )


def keep(found: dict[str, Variable], more: Mapping[str, Variable]) -> None:
    for name, variable in more.items():
        if name in found:
            raise IvexpmError(f"Variable {quoted(name)}: it is stored twice.")
        found[name] = variable


def without_texts(variables: Mapping[str, Variable]) -> dict[str, Variable]:
    return {name: variable for name, variable in variables.items() if variable is not TEXT}


def _check_order(first: Labels, second: Labels | None = None) -> None:
    if second and any(map(are_reordered, first, second)):
        raise IvexpmError("their labels are in different orders. Put them in one order.")


def _may_be_square(shape: Shape | None) -> bool:
    return shape is None or (len(shape) == 2 and shape[0] == shape[1] > 0)


def listed(names: Iterable[str]) -> str:
    texts = [quoted(name) for name in names]
    return ", ".join(texts[:_MOST_LISTED]) + (", …" if len(texts) > _MOST_LISTED else "")


def _assemble(role: str, first: Content, second: Content | None = None) -> Matrix:
    if second is None:
        return _whole(first)
    if isinstance(first, ParametricMatrix) or isinstance(second, ParametricMatrix):
        raise IvexpmError("bounds cannot depend on parameters.")
    if role == "lower":
        return IntervalMatrix(_end(first, "lower"), _end(second, "upper"))
    radius = _end(second, "upper")
    return IntervalMatrix(_whole(first)).widen(radius[0, 0] if radius.shape == (1, 1) else radius)


def _whole(content: Content) -> Matrix:
    if isinstance(content, Enclosed):
        return IntervalMatrix(*content)
    return content if isinstance(content, ParametricMatrix) else IntervalMatrix(content)


def _end(content: Content, side: str) -> Array:
    return content if isinstance(content, np.ndarray) else getattr(content, side)
