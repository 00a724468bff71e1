"""Enclose whatever array-like a caller passes, without ever rounding it silently."""

import math
from collections.abc import Sequence
from typing import Any

import mpmath
import numpy as np

from ivexpm.arithmetic.numbers.number_types import enclose_number, is_of
from ivexpm.arithmetic.rounding import Array, as_complex, modulus
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.errors import IvexpmError, type_name
from ivexpm.interruption import Interrupted
from ivexpm.limits import MAX_SIZE, MAX_STACK_ENTRIES


class NoArray(IvexpmError):
    """A set of matrices was given where NumPy needs numbers."""


def entry_error(index: tuple[int, ...], problem: str) -> IvexpmError:
    """An error that names the entry at a NumPy index."""
    if len(index) >= 2:
        row, column = (int(k) + 1 for k in index[-2:])
        matrix = f"Matrix {[*map(int, index[:-2])]} of the stack: " if index[:-2] else ""
        return IvexpmError(f"{matrix}row {row}, column {column}: {problem}", row=row, column=column)
    return IvexpmError(f"entry {index[0] + 1}: {problem}" if index else problem)


def refuse_where(faulty: Array, problem: str) -> None:
    if faulty.any():
        raise entry_error(tuple(np.argwhere(faulty)[0]), problem)


def enclose_parts(values: Any) -> tuple[Endpoints, Endpoints | None]:
    """Fresh arrays that enclose the real parts and, for complex values, the imaginary parts."""
    array = _as_array(values)
    if array.dtype.kind == "O":
        ends = np.empty((4, *array.shape))
        for index, value in np.ndenumerate(array):
            ends[(slice(None), *index)] = _enclose_object(value, index)
        real, imaginary = (Endpoints(ends[k, ...], ends[k + 1, ...]) for k in (0, 2))
        return real, imaginary if ends[2:].any() else None
    refuse_where(np.isnan(array), "NaN is not a number")
    is_complex = array.dtype.kind == "c"
    return _enclose_floats(array.real), _enclose_floats(array.imag) if is_complex else None


def is_matrix(values: Any) -> bool:
    """Whether something has rows, valid or not, rather than being a row or a number."""
    if isinstance(shape := getattr(values, "shape", None), tuple):
        return len(shape) == 2
    values = _unwrapped(values)
    if isinstance(values, list | tuple):
        return bool(values) and (isinstance(values[0], Sequence) or _has_axes(values[0]))
    return isinstance(values, np.ndarray) and values.ndim == 2


def rectangle_to_disc(real: Endpoints, imaginary: Endpoints) -> Ball:
    x, y = real.ball(), imaginary.ball()
    unbounded = np.isinf(x.rad) | np.isinf(y.rad)
    rad = np.where(unbounded, np.inf, modulus(as_complex(x.rad, y.rad)))
    return Ball(as_complex(x.mid, y.mid), rad)


def _as_array(values: Any) -> Array:
    values = _unwrapped(values)
    try:
        array = np.asarray(values)
    except NoArray:
        raise
    except (ValueError, TypeError):
        raise IvexpmError(_ragged_message(values)) from None
    _check_shape(array.shape)
    if array.dtype.kind in "SUT":
        raise IvexpmError("A matrix holds numbers. Read text with ivexpm.parse.")
    if array.dtype.kind not in "biufcO":
        raise IvexpmError(f"A matrix holds numbers, not values of type {array.dtype.name}.")
    # Integers past 2**53 round in a cast to float, and NumPy makes that cast for mixed lists.
    may_round = array.dtype.kind in "iu" or (array.dtype.kind in "fc" and array is not values)
    if may_round and (np.abs(array.real.astype(float)) >= 2.0**53).any():
        return np.asarray(values, dtype=object)
    return array


def _unwrapped(values: Any) -> Any:
    """Another library's matrix as something that NumPy takes without loss."""
    if isinstance(shape := getattr(values, "shape", None), tuple):
        _check_shape(tuple(length if isinstance(length, int) else 0 for length in shape))
    if isinstance(values, np.ndarray):
        if _has_masked_entries(values):
            refuse_where(np.ma.getmaskarray(values), "the entry is masked")
        return values
    if isinstance(values, range):
        _check_shape((len(values[: MAX_SIZE + 1]),))
    if isinstance(values, list | tuple):
        for i, row in enumerate(values):
            if _has_masked_entries(row):
                raise entry_error((i, *np.argwhere(row.mask)[0][:1]), "the entry is masked")
        return values
    if is_of(values, "control", "FrequencyResponseData"):  # NumPy would take its (omega, response)
        raise IvexpmError(f"A {type_name(values)} holds a frequency response, not a matrix.")
    if is_of(values, "scipy.sparse", "sparray", "spmatrix"):
        return values.toarray()
    if is_of(values, "flint", "arb_mat", "acb_mat", "fmpz_mat", "fmpq_mat"):
        return _entry_by_entry(values, values.nrows(), values.ncols())
    if isinstance(values, mpmath.matrices.matrices._matrix) or is_of(values, "sympy", "MatrixBase"):
        return _entry_by_entry(values, values.rows, values.cols)
    if is_of(values, "sympy", "NDimArray"):
        _check_shape(tuple(map(int, values.shape)))
        return np.array(values.tolist(), object) if values.shape else values
    is_frame = isinstance(shape, tuple) and hasattr(values, "columns")
    if is_frame and len(set(getattr(values, "dtypes", ()))) > 1:
        # A data frame would round its integer columns to a common type.
        if not is_of(values, "pandas", "DataFrame"):
            raise IvexpmError(f"The columns of this {type_name(values)} need one common type.")
        return values.astype(object)
    return values


def _has_masked_entries(values: Any) -> bool:
    is_masked_array = isinstance(values, np.ma.MaskedArray) and not values.dtype.names
    return is_masked_array and np.ma.is_masked(values)


def _entry_by_entry(matrix: Any, rows: int, columns: int) -> Array:
    _check_shape((rows, columns))
    array = np.empty((rows, columns), object)
    for i, j in np.ndindex(rows, columns):
        array[i, j] = matrix[i, j]
    return array


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) > 2 and math.prod(max(length, 1) for length in shape) > MAX_STACK_ENTRIES:
        raise IvexpmError(f"A stack of shape {tuple(shape)} has over {MAX_STACK_ENTRIES} entries.")
    if max(shape[-2:], default=0) > MAX_SIZE:
        size = " x ".join(map(str, shape[-2:]))
        raise IvexpmError(f"The matrix is {size}; the limit is {MAX_SIZE} x {MAX_SIZE}.")


def _has_axes(row: Any) -> bool:
    return isinstance(row, np.ndarray) and row.ndim > 0


def _ragged_message(rows: Any) -> str:
    if not isinstance(rows, Sequence):
        return f"A matrix cannot be read from a {type_name(rows)}."
    lengths = [len(row) if isinstance(row, list | tuple) or _has_axes(row) else 1 for row in rows]
    for number, length in enumerate(lengths, 1):
        if length != lengths[0]:
            return f"Rows differ in length: row {number} has {length}, row 1 has {lengths[0]}."
    return "Each entry must be one number. Give intervals as IntervalMatrix(lower, upper)."


def _enclose_floats(array: Array) -> Endpoints:
    nearest = np.array(array, dtype=float, order="C")
    if array.dtype.itemsize <= 8:
        return Endpoints(nearest, nearest)
    return Endpoints(
        np.where(nearest > array, np.nextafter(nearest, -np.inf), nearest),
        np.where(nearest < array, np.nextafter(nearest, np.inf), nearest),
    )


def _enclose_object(value: Any, index: tuple[int, ...]) -> tuple[float, ...]:
    """Lower and upper bounds on the real part, then on the imaginary part."""
    try:
        real, imaginary = enclose_number(value[()] if isinstance(value, np.ndarray) else value)
    except Interrupted:
        raise
    except IvexpmError as error:
        raise entry_error(index, str(error)) from None
    return *real, *imaginary
