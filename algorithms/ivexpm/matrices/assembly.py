"""Matrices put together from others, and cut from others, with their parameters kept."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ivexpm.arithmetic.formulas.formula import Formula, parameter, substitute
from ivexpm.arithmetic.rounding import quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.errors import IvexpmError
from ivexpm.interruption import within
from ivexpm.limits import MAX_SIZE
from ivexpm.matrices.cell_arrays import spare_names
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.nonlinear import NonlinearMatrix, Place
from ivexpm.matrices.parametric import ParametricMatrix, check_parameter_count
from ivexpm.matrices.values import as_matrix, in_doubles

Matrix = IntervalMatrix | ParametricMatrix


@quietly
def block(rows: Sequence[Sequence[Any]]) -> Matrix:
    """Join matrices as `numpy.block` does, keeping their parameters and formulas.

    Parameters of the same name are one parameter, and must have the same range. Those that nobody
    named, such as theta1, are one only where they come from the same matrix. Nothing is widened,
    except that one complex block makes every entry a disc.

    Parameters
    ----------
    rows : list of lists
        Each block is an IntervalMatrix, a ParametricMatrix, a matrix or a number. The number 0
        stands for zeros of whatever shape fits.

    Returns
    -------
    IntervalMatrix or ParametricMatrix
        Parametric if any block is.

    Examples
    --------
    >>> from ivexpm import parse
    >>> M = block([[parse("-k; k = [1, 3]"), parse("k 1; k = [1, 3]")], [0, [[0, 2]]]])
    >>> M.shape, M.parameters
    ((2, 3), {'k': (1.0, 3.0)})
    """
    is_grid = isinstance(rows, list | tuple) and all(isinstance(r, list | tuple) for r in rows)
    if not is_grid or len({len(row) for row in rows}) != 1 or not rows[0]:
        raise IvexpmError("block takes rows of equally many blocks, as in [[A, B], [C, D]].")
    parts = {
        (i, j): _as_block(value, _title((i, j)))
        for i, row in enumerate(rows)
        for j, value in enumerate(row)
        if not (type(value) in (int, float) and value == 0)
    }
    tops, lefts = _offsets(parts, 0, len(rows)), _offsets(parts, 1, len(rows[0]))
    if max(shape := (tops[-1], lefts[-1])) > MAX_SIZE:
        raise IvexpmError(f"The blocks make {shape[0]} x {shape[1]}; the limit is {MAX_SIZE}.")
    linked = share_parameters({_title(place): part for place, part in parts.items()})
    corners = ((tops[i], lefts[j]) for i, j in parts)
    return _assembled(dict(zip(corners, linked.values(), strict=True)), shape)


def zeros(rows: int, columns: int) -> IntervalMatrix:
    return IntervalMatrix(np.zeros((rows, columns)))


def with_two_axes(value: Any) -> Matrix:
    """One matrix of doubles. A vector becomes a row, and a number a 1 x 1 matrix."""
    if isinstance(value, ParametricMatrix):
        return value
    matrix = in_doubles(IntervalMatrix(value))
    if len(matrix.shape) > 2:
        raise IvexpmError(f"One matrix is needed, not a stack of shape {matrix.shape}.")
    return matrix[(None,) * (2 - len(matrix.shape))]


def share_parameters(matrices: Mapping[str, Matrix]) -> dict[str, Matrix]:
    """The matrices, renamed so that two parameters are one exactly if they have the same name."""
    families = {title: M for title, M in matrices.items() if isinstance(M, ParametricMatrix)}
    taken: dict[str, tuple[str, tuple[float, float]]] = {}
    for title, family in families.items():
        for name, ends in family.parameters.items():
            if name not in family.unnamed and taken.setdefault(name, (title, ends))[1] != ends:
                other, known = taken[name]
                raise IvexpmError(
                    f"The parameter {name!r:.40} is {list(known)} in {other}, but {list(ends)} in "
                    f"{title}. Give it one range, or use two names."
                )
    used, by_mark, result = set(taken), dict[str, str](), dict(matrices)
    for title, family in families.items():
        for name, mark in family.unnamed.items():
            if mark not in by_mark:
                spares = spare_names(name)
                by_mark[mark] = next(n for n in itertools.chain([name], spares) if n not in used)
                used.add(by_mark[mark])
        names = {name: by_mark[mark] for name, mark in family.unnamed.items()}
        if any(old != new for old, new in names.items()):
            result[title] = _renamed(family, names)
    return result


def rearranged(matrix: Matrix, rows: Sequence[int] | None = None, flip: bool = False) -> Matrix:
    """Some rows of a matrix, or with `flip` their transpose."""
    chosen = list(range(matrix.shape[0]) if rows is None else rows)
    if isinstance(matrix, IntervalMatrix):
        return matrix[chosen].T if flip else matrix[chosen]
    linear, formulas = _split(matrix)
    generators = linear.generators[:, chosen]
    return _family(
        rearranged(linear.center, chosen, flip),
        generators.swapaxes(1, 2) if flip else generators,
        linear.parameters,
        matrix.unnamed,
        {
            (j, new) if flip else (new, j): formula
            for (i, j), formula in formulas.items()
            for new, old in enumerate(chosen)
            if old == i
        },
    )


def _title(place: Place) -> str:
    return f"block ({place[0] + 1}, {place[1] + 1})"


def _as_block(value: Any, title: str) -> Matrix:
    with within(f"In {title}", cell="drop"):
        return with_two_axes(value)


def _offsets(parts: Mapping[Place, Matrix], axis: int, count: int) -> list[int]:
    """Where each row, or column, of blocks starts, and where the last one ends."""
    first: dict[int, Place] = {}
    for place, part in parts.items():
        other = first.setdefault(place[axis], place)
        if (size := parts[other].shape[axis]) != part.shape[axis]:
            raise IvexpmError(
                f"The blocks do not fit: {_title(other)} has {size} {('rows', 'columns')[axis]}, "
                f"but {_title(place)} has {part.shape[axis]}."
            )
    sizes = (parts[first[k]].shape[axis] if k in first else 1 for k in range(count))
    return [0, *itertools.accumulate(sizes)]


def _split(family: ParametricMatrix) -> tuple[ParametricMatrix, dict[Place, Formula]]:
    if isinstance(family, NonlinearMatrix):
        return family.linear_part, family.formulas
    return family, {}


def _family(
    center: Matrix,
    generators: Any,
    ranges: Mapping[str, tuple[float, float]],
    unnamed: Mapping[str, str],
    formulas: Mapping[Place, Formula],
) -> ParametricMatrix:
    linear = ParametricMatrix(center, generators, ranges)
    linear.unnamed = unnamed
    return NonlinearMatrix(linear, formulas) if formulas else linear


def _renamed(family: ParametricMatrix, names: Mapping[str, str]) -> ParametricMatrix:
    linear, formulas = _split(family)
    ranges = {names.get(name, name): ends for name, ends in family.parameters.items()}
    unnamed = {names[name]: mark for name, mark in family.unnamed.items()}
    return _family(linear.center, linear.generators, ranges, unnamed, formulas)


def _window(corner: Place, part: Matrix) -> tuple[slice, ...]:
    return tuple(slice(at, at + size) for at, size in zip(corner, part.shape, strict=True))


def _assembled(parts: Mapping[Place, Matrix], shape: tuple[int, int]) -> Matrix:
    """Zeros, with each part at its top left corner. Equal names are one parameter."""
    families = {at: part for at, part in parts.items() if isinstance(part, ParametricMatrix)}
    centers = {
        at: part if isinstance(part, IntervalMatrix) else _split(part)[0].center
        for at, part in parts.items()
    }
    center = _assembled_box(centers, shape)
    ranges = {name: ends for part in families.values() for name, ends in part.parameters.items()}
    if not ranges:
        return center
    check_parameter_count(len(ranges), shape[0] * shape[1])
    number = {name: k for k, name in enumerate(ranges)}
    generators = np.zeros((len(ranges), *shape), complex if center.is_complex else float)
    formulas: dict[Place, Formula] = {}
    for (top, left), family in families.items():
        linear, own = _split(family)
        numbers = [number[name] for name in family.parameters]
        rows, columns = _window((top, left), family)
        generators[numbers, rows, columns] = linear.generators
        renumbered = substitute([*own.values()], dict(enumerate(map(parameter, numbers))))
        formulas.update(zip(((top + i, left + j) for i, j in own), renumbered, strict=True))
    unnamed = {name: mark for part in families.values() for name, mark in part.unnamed.items()}
    return _family(center, generators, ranges, unnamed, formulas)


def _assembled_box(parts: Mapping[Place, IntervalMatrix], shape: tuple[int, int]) -> IntervalMatrix:
    is_complex = any(part.is_complex for part in parts.values())
    first, second = np.zeros(shape, complex if is_complex else float), np.zeros(shape)
    for corner, part in parts.items():
        window = _window(corner, part)
        first[window], second[window] = (
            (part.mid, part.rad) if is_complex else (part.lower, part.upper)
        )
    return as_matrix(Ball(first, second) if is_complex else Endpoints(first, second))
