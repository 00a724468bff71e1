"""Between an `IntervalMatrix` and the value of an arithmetic, for the rest of the library."""

from typing import Any

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.extended.multiprecision import Multiprecision
from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints, boxed
from ivexpm.matrices.interval import IntervalMatrix


def as_matrix(value: Arithmetic) -> IntervalMatrix:
    """Enclose a value entry by entry. A multiprecision value keeps its digits."""
    return IntervalMatrix._of(value)


def outlined(value: Arithmetic) -> Any:
    """Enclose a value entry by entry, keeping all digits.

    The result also has `union`, `intersection`, `transposed` and, if real, `ends`.
    """
    return value if isinstance(value, Multiprecision) else boxed(value)


def box_of(matrix: IntervalMatrix) -> Ball | Endpoints:
    """The entries as they are stored: endpoints if real, discs if complex."""
    return matrix._box


def ball_of(matrix: IntervalMatrix) -> Ball:
    """Enclose the entries by midpoints and radii."""
    return matrix._ball


def precise_of(matrix: IntervalMatrix) -> Multiprecision | None:
    """The entries with all the digits that `precision` gave, if it gave any."""
    return matrix._precise


def with_precise(matrix: IntervalMatrix, precise: Multiprecision) -> IntervalMatrix:
    """The doubles of `matrix`, with further digits that enclose the same set."""
    result = as_matrix(matrix._box)
    result._precise = precise
    return result


def in_doubles(matrix: IntervalMatrix) -> IntervalMatrix:
    """The matrix without the digits that `precision` gave."""
    return matrix._in_doubles()


def misses(matrix: IntervalMatrix, other: Any) -> Array:
    """Where the `lower` or `upper` of `other` lies beyond that of `matrix`, in either part."""
    return matrix._misses(other)
