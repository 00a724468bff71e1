"""Enclose whatever array-like a caller passes, without ever rounding it silently."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.arithmetic.ball import Ball
from ivexpm.arithmetic.endpoints import Endpoints
from ivexpm.arithmetic.rounding import (
    ETA,
    LARGEST,
    Array,
    as_complex,
    float_down,
    float_up,
    modulus,
)
from ivexpm.arithmetic.scalars import from_mpf
from ivexpm.errors import IvexpmError
from ivexpm.limits import MAX_SIZE


def entry_error(index: tuple[int, ...], problem: str) -> IvexpmError:
    """An error that names the entry at a NumPy index."""
    if len(index) == 2:
        row, column = (int(k) + 1 for k in index)
        return IvexpmError(f"row {row}, column {column}: {problem}", row=row, column=column)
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


def rectangle_to_disc(real: Endpoints, imaginary: Endpoints) -> Ball:
    x, y = real.ball(), imaginary.ball()
    unbounded = np.isinf(x.rad) | np.isinf(y.rad)
    rad = np.where(unbounded, np.inf, modulus(as_complex(x.rad, y.rad)))
    return Ball(as_complex(x.mid, y.mid), rad)


def _as_array(values: Any) -> Array:
    _check_shape(getattr(values, "shape", ()))
    if np.ma.isMaskedArray(values):
        refuse_where(np.ma.getmaskarray(values), "the entry is masked")
    if hasattr(values, "toarray"):  # SciPy sparse
        values = values.toarray()
    elif hasattr(values, "dtypes") and hasattr(values, "columns") and len(set(values.dtypes)) > 1:
        values = values.astype(object)  # pandas would round integer columns to a common dtype
    elif hasattr(values, "rows") and hasattr(values, "cols"):  # mpmath
        _check_shape((values.rows, values.cols))
        values = values.tolist()
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        raise IvexpmError(_ragged_message(values)) from None
    _check_shape(array.shape)
    if array.dtype.kind not in "biufcO":
        raise IvexpmError("A matrix holds numbers. Read text with ivexpm.parse.")
    # Integers past 2**53 round in a cast to float, and NumPy makes that cast for mixed lists.
    may_round = array.dtype.kind in "iu" or (array.dtype.kind in "fc" and array is not values)
    if may_round and (np.abs(array.real.astype(float)) >= 2.0**53).any():
        return np.asarray(values, dtype=object)
    return array


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) > 2:
        raise IvexpmError(f"A matrix has two axes, but this array has shape {tuple(shape)}.")
    if max(shape, default=0) > MAX_SIZE:
        size = " x ".join(map(str, shape))
        raise IvexpmError(f"The matrix is {size}; the limit is {MAX_SIZE} x {MAX_SIZE}.")


def _ragged_message(rows: Any) -> str:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in rows]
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
        return (*_enclose_real(value.real), *_enclose_real(value.imag))
    except (AttributeError, TypeError, ValueError):
        raise entry_error(index, f"{value!r:.40} is not a number") from None


def _enclose_real(value: Any) -> tuple[float, float]:
    if hasattr(value, "_mpi_"):
        return _enclose_mpf(value._mpi_[0])[0], _enclose_mpf(value._mpi_[1])[1]
    if hasattr(value, "_mpf_"):
        return _enclose_mpf(value._mpf_)
    if value != value:
        raise ValueError
    if isinstance(value, float):
        return value, value
    if isinstance(value, numbers.Integral | np.bool_):
        value = int(value)
    elif not isinstance(value, Decimal):
        value = Fraction(*value.as_integer_ratio())
    return float_down(value), float_up(value)


def _enclose_mpf(raw: tuple) -> tuple[float, float]:
    negative, mantissa, exponent, bits = raw
    if not mantissa and exponent:  # mpmath's special values
        if bits == -1:
            raise ValueError
        ends = (math.inf, math.inf)
    elif abs(exponent + bits) > 1100:  # beyond the doubles, and perhaps too long to expand
        ends = (LARGEST, math.inf) if exponent + bits > 0 else (0.0, ETA)
    else:
        value = from_mpf(raw)
        return float_down(value), float_up(value)
    return (-ends[1], -ends[0]) if negative else ends
