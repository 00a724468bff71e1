"""Matrices whose entries share uncertain parameters."""

from __future__ import annotations

import copy
import math
import operator
import re
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ivexpm.arithmetic.formulas.formula import Formula
from ivexpm.arithmetic.numbers.arguments import real_number
from ivexpm.arithmetic.numbers.conversion import refuse_where
from ivexpm.arithmetic.rounding import Array, add_up, modulus, quietly
from ivexpm.errors import IvexpmError, shown
from ivexpm.interruption import within
from ivexpm.matrices.cell_arrays import CellArray, Place, Uncertainty
from ivexpm.matrices.cell_arrays import check_parameter_count as check_parameter_count
from ivexpm.matrices.interval import IntervalMatrix, held_as_object, read_only
from ivexpm.matrices.values import in_doubles


class ParametricMatrix:
    """The matrices center + sum(theta_k * G_k), for all real theta_k in [-1, 1].

    `+`, `-`, `*`, `/`, `@`, `.T` and indexing work as in NumPy and keep every link between entries.
    Their results always have two axes.

    Parameters
    ----------
    center : IntervalMatrix or array_like, shape (n, m)
        Its entries may be intervals too; they then vary independently of the parameters.
        If a generator is complex, they are stored as the discs around them.
    generators : sequence of array_like, each of shape (n, m)
        One matrix G_k for each parameter. What doubles cannot hold of it widens the centre.
    parameters : mapping, optional
        The name of each parameter, and its values at theta = -1 and at 1. They are for display,
        and tell `block` and `System` which parameters of two matrices are the same.

    Examples
    --------
    A rotation by an uncertain angle, whose box also holds matrices that are no rotations:

    >>> P = ParametricMatrix([[0, -1], [1, 0]], [[[0, -0.5], [0.5, 0]]])
    >>> print(P.box)
             0  [-1.5, -0.5]
    [0.5, 1.5]             0
    >>> print((P + P.T).box)
    0  0
    0  0
    """

    # A mark for each parameter whose name was made up. Two such are one only if their marks agree.
    unnamed: Mapping[str, str]
    # The subclass for formulas, which enters itself here, since it imports this module.
    _with_formulas: ClassVar[Callable[..., ParametricMatrix]]
    __array_ufunc__ = None  # so that `array @ A` comes here
    __contains__ = None  # or else `in` would compare with the rows

    @quietly
    def __init__(
        self,
        center: Any,
        generators: Sequence[Any] | Array,
        parameters: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        box = in_doubles(IntervalMatrix(center))
        if len(box.shape) != 2 or not _is_collection(generators):
            raise IvexpmError("ParametricMatrix takes a matrix and a list of generator matrices.")
        check_parameter_count(len(generators), box.mid.size)
        mids = []
        for number, given in enumerate(generators, 1):
            with within(f"Generator {number}", cell="drop"):
                generator = IntervalMatrix(given)
                if generator.shape != box.shape:
                    raise IvexpmError(f"its shape is {generator.shape}, the centre's {box.shape}.")
                refuse_where(np.isinf(generator.rad), "the entry is unbounded")
            box = box.widen(generator.rad) if generator.rad.any() else box
            mids.append(generator.mid)
        self._generators = np.array(mids).reshape(len(mids), *box.shape)
        if self._generators.dtype.kind == "c" and not box.is_complex:
            box = IntervalMatrix.from_midrad(box.mid.astype(complex), box.rad)
        self._center = box
        self.unnamed = {}
        if parameters is None:
            parameters = {f"theta{k}": (-1.0, 1.0) for k in range(1, len(mids) + 1)}
            self.unnamed = new_marks(parameters)
        self._parameters = _checked_ranges(parameters)
        if (named := len(self._parameters)) != len(mids):
            raise IvexpmError(f"{named} parameters are named for {len(mids)} generators.")

    @property
    def center(self) -> IntervalMatrix:
        return self._center

    @property
    def generators(self) -> Array:
        """The generators, stacked along the first axis."""
        return read_only(self._generators)

    @property
    def parameters(self) -> dict[str, tuple[float, float]]:
        return dict(self._parameters)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._center.shape

    @property
    def ndim(self) -> int:
        return 2

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __bool__(self) -> bool:
        """Always true, whatever the length, so that `if A` tells a matrix from None."""
        return True

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        advice = "A ParametricMatrix is no array of numbers. Take its box, or its box.mid."
        return held_as_object(self, dtype, advice)

    @property
    def is_complex(self) -> bool:
        return self._center.is_complex

    @cached_property
    @quietly
    def box(self) -> IntervalMatrix:
        """The interval matrix around all members, which forgets that entries move together."""
        spread = np.zeros(self.shape)
        for generator in self._generators:
            spread = add_up(spread, modulus(generator))
        return self._center.widen(spread)

    def widen(self, radius: Any) -> ParametricMatrix:
        """Let each entry also vary by `radius` on its own.

        Parameters
        ----------
        radius : number or array_like
            Not negative.

        Returns
        -------
        ParametricMatrix
            A new one, with the same parameters.
        """
        wider = copy.copy(self)
        for cached in ("box", "_cells"):
            wider.__dict__.pop(cached, None)
        wider._center = self._center.widen(radius)
        return wider

    def _linear_part_and_formulas(self) -> tuple[ParametricMatrix, Mapping[Place, Formula]]:
        return self, {}

    @cached_property
    def _cells(self) -> CellArray:
        """Kept, so that an interval entry is the same unknown at each use of this matrix."""
        return stored_cells(self)

    @property
    def T(self) -> ParametricMatrix:
        """The transpose, without conjugation."""
        return _computed(CellArray.transposed, self)

    def __getitem__(self, index: Any) -> ParametricMatrix:
        return _computed(lambda cells: cells[index], self)

    def __pos__(self) -> ParametricMatrix:
        return self

    def __neg__(self) -> ParametricMatrix:
        return _computed(operator.neg, self)

    def __add__(self, other: Any) -> ParametricMatrix:
        return _computed(operator.add, self, other)

    def __radd__(self, other: Any) -> ParametricMatrix:
        return _computed(operator.add, other, self)

    def __sub__(self, other: Any) -> ParametricMatrix:
        return _computed(operator.sub, self, other)

    def __rsub__(self, other: Any) -> ParametricMatrix:
        return _computed(operator.sub, other, self)

    def __mul__(self, other: Any) -> ParametricMatrix:
        return _computed(operator.mul, self, other)

    def __rmul__(self, other: Any) -> ParametricMatrix:
        return _computed(operator.mul, other, self)

    def __truediv__(self, other: Any) -> ParametricMatrix:
        return _computed(operator.truediv, self, other)

    def __rtruediv__(self, other: Any) -> ParametricMatrix:
        return _computed(operator.truediv, other, self)

    def __matmul__(self, other: Any) -> ParametricMatrix:
        return _computed(operator.matmul, self, other)

    def __rmatmul__(self, other: Any) -> ParametricMatrix:
        return _computed(operator.matmul, other, self)

    def __eq__(self, other: object) -> bool:
        """Whether both have the same parts and parameters, in the same order."""
        if not isinstance(other, ParametricMatrix):
            return NotImplemented
        return type(self) is type(other) and self._has_the_parts_of(other)

    def _has_the_parts_of(self, other: Any) -> bool:
        same_names = [*self._parameters.items()] == [*other.parameters.items()]
        same_generators = np.array_equal(self.generators, other.generators)
        return same_names and same_generators and self.center == other.center

    def __hash__(self) -> int:
        return hash((self.shape, tuple(self._parameters.items())))

    def __repr__(self) -> str:
        ranges = ", ".join(f"{name} = [{a:g}, {b:g}]" for name, (a, b) in self._parameters.items())
        return f"ParametricMatrix with {ranges or 'no parameters'}, within\n{self.box}"


@quietly
def _computed(operation: Callable[..., CellArray], *operands: Any) -> ParametricMatrix:
    return from_cells(operation(*map(cells_of, operands)))


def cells_of(matrix: Any) -> CellArray:
    return matrix._cells if isinstance(matrix, ParametricMatrix) else CellArray.of_plain(matrix)


def stored_cells(matrix: IntervalMatrix | ParametricMatrix) -> CellArray:
    """The cells as they are stored. Each call takes the interval entries for new unknowns."""
    if isinstance(matrix, IntervalMatrix):
        return CellArray.of_plain(matrix)
    linear, formulas = matrix._linear_part_and_formulas()
    ranges = matrix.parameters.items()
    known = [Uncertainty(name, ends, matrix.unnamed.get(name, "")) for name, ends in ranges]
    return CellArray.of(linear.center, linear.generators, known, formulas)


def from_cells(cells: CellArray) -> ParametricMatrix:
    parts = cells.stored()
    matrix = ParametricMatrix(parts.center, parts.generators, parts.parameters)
    matrix.unnamed = parts.unnamed
    if parts.formulas:
        matrix = ParametricMatrix._with_formulas(matrix, parts.formulas)
    matrix._cells = parts.cells
    return matrix


def new_marks(names: Iterable[str]) -> dict[str, str]:
    return {name: uuid.uuid4().hex for name in names}


def with_guessed_marks(matrix: ParametricMatrix) -> ParametricMatrix:
    """A matrix's file does not say which names were made up, so they are known by their looks."""
    matrix.unnamed = new_marks(
        name
        for name, ends in matrix.parameters.items()
        if re.fullmatch(r"a\d+_\d+(_\w+)?", name)
        or (re.fullmatch(r"theta\d+", name) and ends == (-1, 1))
    )
    return matrix


def _is_collection(value: Any) -> bool:
    try:
        len(value), iter(value)
    except (TypeError, OverflowError):
        return False
    return True


def _checked_ranges(parameters: Any) -> dict[str, tuple[float, float]]:
    try:
        ranges = {name: (low, high) for name, (low, high) in dict(parameters).items()}
    except (TypeError, ValueError, OverflowError):
        ranges = None
    if ranges is None or not all(isinstance(name, str) for name in ranges):
        raise IvexpmError(
            f'parameters must give each name two values, as in {{"k": (0.9, 1.1)}}, '
            f"not {shown(parameters)}."
        )

    def end(name: str, value: object) -> float:
        return real_number(f"Each value of parameter {shown(name)}", value, -math.inf)

    return {name: (end(name, low), end(name, high)) for name, (low, high) in ranges.items()}
