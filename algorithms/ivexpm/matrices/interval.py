"""The interval matrix that callers see."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

import numpy as np

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.extended.multiprecision import Multiprecision
from ivexpm.arithmetic.formulas.elementary import reciprocal
from ivexpm.arithmetic.numbers.arguments import entry_index, one_of
from ivexpm.arithmetic.numbers.conversion import (
    NoArray,
    enclose_parts,
    rectangle_to_disc,
    refuse_where,
)
from ivexpm.arithmetic.rounding import (
    UNIT,
    Array,
    add_down,
    add_up,
    as_complex,
    distance_up,
    multiply_outward,
    quietly,
    sum_up,
)
from ivexpm.arithmetic.sets.ball import AFFORDABLE_SIZE, Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints, boxed
from ivexpm.errors import BadIndex, IvexpmError, shown
from ivexpm.interruption import Interrupted
from ivexpm.limits import MAX_PRECISE_SIZE, MAX_PRINTED_DIGITS, whole_number
from ivexpm.matrices import printing

PRINTED_SIZE = 12  # larger matrices print their corners
PRINTED_MATRICES = 3  # of a stack

Operation = TypeVar("Operation", bound=Callable[..., Any])


def _unless_parametric(operation: Operation) -> Operation:
    """Leave an operation with a `ParametricMatrix` to that operand, which keeps its links."""

    @wraps(operation)
    def deferring(self: Any, other: Any) -> Any:
        return NotImplemented if hasattr(type(other), "generators") else operation(self, other)

    return cast(Operation, deferring)


class IntervalMatrix:
    """All matrices whose entries lie, independently, in given intervals or complex discs.

    Parameters
    ----------
    lower, upper : array_like
        The bounds; without `upper`, a point matrix. Floats are exact, and other numbers are
        enclosed. Complex bounds are corners of rectangles, stored as the discs around them.
        Vectors, scalars and stacks of shape (..., n, m) are allowed too.

    Examples
    --------
    >>> A = IntervalMatrix([[0, 1], [0, -3]], [[0, 1], [0, -2]])
    >>> print(A - A)
    0        0
    0  [-1, 1]
    """

    __array_ufunc__ = None  # so that `array @ X` comes here
    _box: Ball | Endpoints
    _precise: Multiprecision | None = None

    @quietly
    def __init__(self, lower: Any, upper: Any = None) -> None:
        if isinstance(lower, IntervalMatrix) and upper is None:
            self._box, self._precise = lower._box, lower._precise
            return
        low = enclose_parts(lower)
        high = low if upper is None else enclose_parts(upper)
        if low[0].shape != high[0].shape:
            raise IvexpmError(f"lower has shape {low[0].shape}, but upper has {high[0].shape}.")
        real = _between(low[0], high[0])
        if low[1] is None and high[1] is None:
            self._box = real
        else:
            zero = real.constant(np.zeros(real.shape))
            self._box = rectangle_to_disc(real, _between(low[1] or zero, high[1] or zero))

    @classmethod
    @quietly
    def from_midrad(cls, mid: Any, rad: Any) -> IntervalMatrix:
        """Entries within `rad`, an array or one number, of `mid`. A complex `mid` gives discs.

        Parameters
        ----------
        mid : array_like
        rad : number or array_like
            Not negative.

        Returns
        -------
        IntervalMatrix
        """
        return cls(mid).widen(rad)

    @staticmethod
    def _of(value: Arithmetic) -> IntervalMatrix:
        matrix = IntervalMatrix.__new__(IntervalMatrix)
        matrix._box = boxed(value)
        matrix._precise = value if isinstance(value, Multiprecision) else None
        return matrix

    def _in_doubles(self) -> IntervalMatrix:
        """This matrix without the digits that `precision` gave."""
        return self._of(self._box) if self._precise else self

    def _rearranged(self, change: Callable[[Any], Any]) -> IntervalMatrix:
        """Apply an exact operation to the doubles and to any further digits."""
        result = self._of(change(self._box))
        result._precise = change(self._precise) if self._precise else None
        return result

    def _refined(self, operation: Callable[..., Any], *operands: IntervalMatrix) -> IntervalMatrix:
        """Repeat the operation that gave this matrix, with all digits, if an operand has more."""
        bits = max((x._precise.bits for x in operands if x._precise), default=0)
        if (
            not bits
            or len(self.shape) > 2
            or max(self.shape, default=0) > MAX_PRECISE_SIZE
            or 0 in self.shape
        ):
            return self
        values = [(x._precise or Multiprecision.of(x._box, bits)).with_bits(bits) for x in operands]
        if self.is_complex:
            values = [value.complexified() for value in values]
        precise = operation(*values)
        rounded: Any = boxed(precise)  # of the same kind as our own box
        # Rectangles can wrap more than discs, so the doubles may still be the narrower.
        result = self._of(rounded.intersection(self._box))
        result._precise = precise
        return result

    @property
    def shape(self) -> tuple[int, ...]:
        return self._box.shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("A single interval has no len().")
        return self.shape[0]

    def __bool__(self) -> bool:
        """Always true, whatever the length, so that `if x` tells a matrix from None."""
        return True

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        advice = "An IntervalMatrix is no array of numbers. Take its lower, upper, mid or rad."
        return held_as_object(self, dtype, advice)

    @property
    def is_complex(self) -> bool:
        return self._box.is_complex

    @cached_property
    @quietly
    def _ball(self) -> Ball:
        return self._box.ball()

    @cached_property
    @quietly
    def _corners(self) -> tuple[Array, Array]:
        if isinstance(self._box, Endpoints):
            return self._box.lower, self._box.upper
        mid, rad = self._box.mid, self._box.rad
        return (
            as_complex(add_down(mid.real, -rad), add_down(mid.imag, -rad)),
            as_complex(add_up(mid.real, rad), add_up(mid.imag, rad)),
        )

    @property
    def lower(self) -> Array:
        """Lower bounds; for discs, on the real and on the imaginary part."""
        return read_only(self._corners[0])

    @property
    def upper(self) -> Array:
        """Upper bounds; for discs, on the real and on the imaginary part."""
        return read_only(self._corners[1])

    @property
    def mid(self) -> Array:
        return read_only(self._ball.mid)

    @property
    def rad(self) -> Array:
        """Radii such that mid ± rad holds the entry."""
        return read_only(self._ball.rad)

    @property
    @quietly
    def width(self) -> Array:
        """upper - lower rounded up, or the diameter of a disc."""
        box = self._box
        return read_only(2 * box.rad if isinstance(box, Ball) else add_up(box.upper, -box.lower))

    @property
    @quietly
    def width_norm(self) -> float:
        """‖wid‖∞, the largest row sum of the widths (Goldsztejn and Neumaier, section 5)."""
        return float(sum_up(_as_rows(self.width), axis=1).max(initial=0.0))

    @property
    @quietly
    def average_relative_precision(self) -> float:
        """The geometric mean of radius over |midpoint| (Frommer and Hashemi, (5.1)).

        An entry that holds zero counts with its radius, and none counts more than 1. An exact
        entry counts as the unit roundoff, since otherwise it alone would make the mean zero.
        """
        return float(10.0**-self.digits)

    @property
    @quietly
    def digits(self) -> float:
        """The average number of known digits, -log10 of `average_relative_precision`."""
        width, size = self.width, np.abs(self.mid)
        error = np.log10(width) - np.log10(2) - np.where(2 * size > width, np.log10(size), 0.0)
        error = np.where(width == 0, np.log10(UNIT), np.minimum(error, 0.0))
        return float(0.0 - error.mean()) if error.size else float(-np.log10(UNIT))

    @property
    @quietly
    def T(self) -> IntervalMatrix:
        """The transpose, without conjugation."""
        return self._rearranged(lambda x: x.transposed())

    @property
    @quietly
    def precise(self) -> Any:
        """The entries as an `mpmath.iv.matrix`, with all the digits that `precision` gave.

        Operations keep those digits. `lower`, `upper`, `contains` and `==` use the doubles.
        """
        if len(self.shape) != 2:
            raise IvexpmError(
                f"`precise` needs a matrix, not shape {self.shape}: index it instead."
            )
        return (self._precise or Multiprecision.of(self._box, 53)).as_mpmath()

    @quietly
    def widen(self, radius: Any) -> IntervalMatrix:
        """Add `radius`, an array or one number, to the radius of each entry.

        Parameters
        ----------
        radius : number or array_like
            Not negative.

        Returns
        -------
        IntervalMatrix
            A new one.
        """
        radii, imaginary = enclose_parts(radius)
        if imaginary is not None:
            raise IvexpmError("A radius is a real number, not a complex one.")
        if radii.shape not in ((), self.shape):
            raise IvexpmError(f"The radii have shape {radii.shape}, the matrix {self.shape}.")
        refuse_where(radii.lower < 0, "negative radius")
        box = self._box
        if isinstance(box, Ball):
            wider = self._of(Ball(box.mid, add_up(box.rad, radii.upper)))
        else:
            wider = self._of(box.grow(radii.upper))
        return wider._refined(lambda x: x.grow(radii.upper), self)

    @quietly
    def contains(self, other: Any) -> bool:
        """Whether a matrix, or every member of an interval matrix, is a member of this one.

        Parameters
        ----------
        other : IntervalMatrix or array_like

        Returns
        -------
        bool
        """
        is_inner_bound = not isinstance(other, IntervalMatrix) and hasattr(
            type(other), "width_norm"
        )
        inner = other if is_inner_bound else IntervalMatrix(other)
        if inner.shape != self.shape:
            raise IvexpmError(f"Shapes differ: {self.shape} cannot contain {inner.shape}.")
        if self.is_complex and not is_inner_bound:
            return _discs_contain(self._ball, inner._ball)
        return not self._misses(inner).any()

    __contains__ = contains

    def _misses(self, other: Any) -> Array:
        """Where the `lower` or `upper` of `other` lies beyond ours, in either part."""
        real, imaginary = (
            (part(other.lower) < part(self.lower)) | (part(self.upper) < part(other.upper))
            for part in (np.real, np.imag)
        )
        return real | imaginary

    @quietly
    def square(self, kind: str = "optimal") -> IntervalMatrix:
        """Enclose the squares of the members: their hull if "optimal", `X @ X` if "plain".

        Parameters
        ----------
        kind : "optimal" or "plain"

        Returns
        -------
        IntervalMatrix
        """
        kind = one_of("The kind of square", kind, ("optimal", "plain"))
        if len(self.shape) != 2 or self.shape[0] != self.shape[1]:
            raise IvexpmError(f"Only a square matrix has a square; the shape is {self.shape}.")
        value = self._box if self.shape[0] <= AFFORDABLE_SIZE else self._ball
        return self._of(value.square(kind))._refined(lambda x: x.square(kind), self)

    @quietly
    def __getitem__(self, index: Any) -> IntervalMatrix:
        try:
            part = self._rearranged(lambda x: x[index])
        except Interrupted:
            raise
        except (IndexError, TypeError, ValueError, OverflowError) as error:  # NumPy raises all four
            raise BadIndex(f"{shown(index)} is no index for shape {self.shape}: {error}") from None
        if len(part.shape) > max(len(self.shape), 2):
            raise BadIndex(f"The index {shown(index)} gives shape {part.shape}: too many axes.")
        return part

    @quietly
    def __neg__(self) -> IntervalMatrix:
        return self._rearranged(operator.neg)

    def __pos__(self) -> IntervalMatrix:
        return self

    @_unless_parametric
    def __add__(self, other: Any) -> IntervalMatrix:
        return self._entrywise(operator.add, other)

    __radd__ = __add__

    @_unless_parametric
    def __sub__(self, other: Any) -> IntervalMatrix:
        return self + -IntervalMatrix(other)

    def __rsub__(self, other: Any) -> IntervalMatrix:
        return -self + other

    @_unless_parametric
    def __mul__(self, other: Any) -> IntervalMatrix:
        """The entrywise product, as in NumPy."""
        return self._entrywise(operator.mul, other)

    __rmul__ = __mul__

    @_unless_parametric
    @quietly
    def __truediv__(self, other: Any) -> IntervalMatrix:
        """The entrywise quotient, as in NumPy."""
        divisor = IntervalMatrix(other)
        left, right = self._paired(divisor)
        if divisor.is_complex:
            inverse = reciprocal(divisor._ball).ball()
            refuse_where(np.isinf(inverse.rad), "the divisor may be zero")
            return self * self._of(inverse)
        refuse_where((divisor.lower <= 0) & (divisor.upper >= 0), "the divisor may be zero")
        if self.is_complex:
            quotient = left * (1 / divisor._in_doubles())._ball
        else:
            quotient = _quotient(left, right)
        return self._of(quotient)._refined(_precise_quotient, self, divisor)

    def __rtruediv__(self, other: Any) -> IntervalMatrix:
        return IntervalMatrix(other) / self

    @_unless_parametric
    @quietly
    def __matmul__(self, other: Any) -> IntervalMatrix:
        right = IntervalMatrix(other)
        if not _can_multiply(self.shape, right.shape):
            raise IvexpmError(f"Shapes {self.shape} and {right.shape} cannot be multiplied.")
        if len(self.shape) == 1:
            return (self[None, :] @ right)[(..., 0, slice(None)) if len(right.shape) > 1 else 0]
        if len(right.shape) == 1:
            return (self @ right[:, None])[..., 0]
        if max(len(self.shape), len(right.shape)) > 2:
            return self._of(self._ball @ right._ball)
        affordable = self.shape[0] * self.shape[1] * right.shape[1] <= AFFORDABLE_SIZE**3
        if affordable and isinstance(self._box, Endpoints) and isinstance(right._box, Endpoints):
            product = self._of(self._box @ right._box)
        else:
            product = self._of(self._ball @ right._ball)
        return product._refined(operator.matmul, self, right) if self.shape[1] else product

    def __rmatmul__(self, other: Any) -> IntervalMatrix:
        return IntervalMatrix(other) @ self

    @quietly
    def __and__(self, other: Any) -> IntervalMatrix:
        """Enclose the intersection; of two discs, the smaller is kept."""
        other = IntervalMatrix(other)
        left, right = self._paired(other)
        if isinstance(left, Endpoints):
            apart = (left.lower > right.upper) | (right.lower > left.upper)
        else:
            apart = np.abs(left.mid - right.mid) > (left.rad + right.rad) * (1 + 2.0**-40)
        refuse_where(apart, "the intersection is empty")
        return self._of(left.intersection(right))._refined(_precise_intersection, self, other)

    def __or__(self, other: Any) -> IntervalMatrix:
        """Enclose the union."""
        return self._entrywise(lambda left, right: left.union(right), other)

    @quietly
    def _entrywise(self, operation: Callable[[Any, Any], Any], other: Any) -> IntervalMatrix:
        right = IntervalMatrix(other)
        return self._of(operation(*self._paired(right)))._refined(operation, self, right)

    def _paired(self, right: IntervalMatrix) -> tuple[Any, Any]:
        """Both operands of an entrywise operation, in one arithmetic."""
        try:
            np.broadcast_shapes(self.shape, right.shape)
        except ValueError:
            raise IvexpmError(f"Shapes {self.shape} and {right.shape} do not match.") from None
        if self.is_complex or right.is_complex:
            return self._ball, right._ball
        return self._box, right._box

    @quietly
    def __eq__(self, other: object) -> bool:
        if not isinstance(other, IntervalMatrix):
            return NotImplemented
        names = ("mid", "rad") if self.is_complex else ("lower", "upper")
        return self.is_complex == other.is_complex and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in names
        )

    @quietly
    def entry_text(self, i: int, j: int, digits: int | None = 6) -> str:
        """One entry rounded outward; with `digits=None`, to as many as show its width.

        Parameters
        ----------
        i, j : int
            The row and the column, from 0.
        digits : int or None
            Significant digits.

        Returns
        -------
        str
        """
        entry = self[entry_index((i, j), self.shape)]
        if digits is not None:  # 0 has the meaning of None
            digits = whole_number("digits", digits, 0, MAX_PRINTED_DIGITS)
        if entry._precise and digits and digits > 17:
            value = entry._precise.entries.item()
            real, imag = (printing.precise_text(x._mpi_, digits) for x in (value.real, value.imag))
            return f"{real} + {imag}i" if self.is_complex else real
        return entry._scalar_text(digits)

    def _scalar_text(self, digits: int | None) -> str:
        digits = digits or printing.telling_digits(float(abs(self.mid)), float(self.width))
        if self.is_complex:
            return printing.disc_text(complex(self.mid), float(self.rad), digits)
        return printing.interval_text(float(self.lower), float(self.upper), digits)

    def _cells(self) -> list[list[str]]:
        matrix = self[(None,) * (2 - len(self.shape))]
        edge = PRINTED_SIZE // 4
        rows, columns = (
            [*range(n)] if n <= PRINTED_SIZE else [*range(edge), None, *range(n - edge, n)]
            for n in matrix.shape
        )
        return [
            ["..." if i is None or j is None else matrix.entry_text(i, j, None) for j in columns]
            for i in rows
        ]

    def __str__(self) -> str:
        if len(self.shape) > 2:
            indices = [*np.ndindex(self.shape[:-2])]
            texts = [f"{[*index]}\n{self[index]}" for index in indices[:PRINTED_MATRICES]]
            more = len(indices) - len(texts)
            return "\n\n".join([*texts, f"... and {more} more"] if more else texts)
        return printing.table_text(self._cells())

    def __repr__(self) -> str:
        return (
            f"IntervalMatrix {' x '.join(map(str, self.shape))}\n{self}"
            if self.shape
            else str(self)
        )

    def _repr_latex_(self) -> str | None:
        if len(self.shape) > 2:
            return None
        return f"${printing.table_latex(self._cells())}$"


def read_only(array: Array) -> Array:
    """A view that cannot be written to; a NumPy scalar if there are no axes."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view[()]


def held_as_object(matrix: object, dtype: Any, advice: str) -> Array:
    """For `__array__`: NumPy may hold a matrix as one object, but only if it was asked to."""
    if dtype is None or np.dtype(dtype).kind != "O":
        raise NoArray(advice)
    holder = np.empty(1, object)
    holder[0] = matrix
    return holder.reshape(())


def _quotient(above: Endpoints, below: Endpoints) -> Endpoints:
    """For divisors without 0. An end moves one place out, unless multiplying back is exact."""
    ends = np.broadcast_arrays(above.lower, above.upper, below.lower, below.upper)
    a, b = np.array(ends)[[0, 0, 1, 1]], np.array(ends)[[2, 3, 2, 3]]
    nearest = a / b  # NaN for inf / inf, whose limits the other corners give
    is_exact = (np.array(multiply_outward(nearest, b)) == a).all(axis=0)
    down, up = (np.where(is_exact, nearest, np.nextafter(nearest, to)) for to in (-np.inf, np.inf))
    return Endpoints(np.asarray(np.fmin.reduce(down)), np.asarray(np.fmax.reduce(up)))


def _precise_quotient(above: Multiprecision, below: Multiprecision) -> Multiprecision:
    inverses = [1 / entry for entry in below.entries.flat]
    return above * Multiprecision(np.array(inverses, object).reshape(below.shape), below.bits)


def _as_rows(array: Array) -> Array:
    if np.ndim(array) < 2:
        return np.reshape(array, (-1, 1))
    return array.reshape(math.prod(array.shape[:-1]), array.shape[-1])


def _can_multiply(left: tuple[int, ...], right: tuple[int, ...]) -> bool:
    stacks = zip(left[-3::-1], right[-3::-1], strict=False)
    fits = all(a == b or 1 in (a, b) for a, b in stacks)
    return bool(left and right) and left[-1] == right[-2:][0] and fits


def _between(low: Endpoints, high: Endpoints) -> Endpoints:
    refuse_where(low.lower > high.upper, "lower above upper")
    refuse_where((low.lower == np.inf) | (high.upper == -np.inf), "infinity is not a number")
    return Endpoints(low.lower, high.upper)


def _precise_intersection(left: Multiprecision, right: Multiprecision) -> Multiprecision:
    common = left.intersection(right)
    refuse_where(common.inverted(), "the intersection is empty")
    return common


def _discs_contain(outer: Ball, inner: Ball) -> bool:
    proved = add_up(distance_up(outer.mid, inner.mid), inner.rad) <= outer.rad
    for index in map(tuple, np.argwhere(~proved)):  # on the rim, or outside: decide exactly
        if inner.rad[index] > outer.rad[index]:
            return False
        a, b = complex(outer.mid[index]), complex(inner.mid[index])
        x, y = Fraction(a.real) - Fraction(b.real), Fraction(a.imag) - Fraction(b.imag)
        if x * x + y * y > (Fraction(outer.rad[index]) - Fraction(inner.rad[index])) ** 2:
            return False
    return True
