"""The digits that `precision` gave a matrix, as one text that readers of doubles can skip.

It holds the bits, and then row by row each entry's lower and upper bound as hexadecimal floats. A
complex entry has those of its real part, then those of its imaginary part.
"""

import re

import numpy as np
from mpmath import libmp

from ivexpm.arithmetic.extended.multiprecision import Multiprecision
from ivexpm.arithmetic.scalars import interval_context
from ivexpm.errors import IvexpmError
from ivexpm.limits import MAX_PRECISE_SIZE, MAX_PRECISION
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import as_matrix, box_of, precise_of, with_precise

_BITS = re.compile(r"[1-9][0-9]{0,4}")
_BOUND = re.compile(rf"(-?0x[0-9a-f]{{1,{MAX_PRECISION // 4}}})p(-?[0-9]{{1,4000}})")
_INFINITIES = {"inf": libmp.finf, "-inf": libmp.fninf}
_DAMAGED = 'The further digits under "precise" are damaged. Remove them to load the doubles.'


def stored_digits(matrix: IntervalMatrix) -> str | None:
    """None for a matrix that has only doubles."""
    precise = precise_of(matrix)
    if precise is None or max(matrix.shape) > MAX_PRECISE_SIZE:
        return None
    words = [str(precise.bits)]
    for entry in precise.entries.flat:
        for part in (entry.real, entry.imag) if matrix.is_complex else (entry,):
            words += map(_bound_text, part._mpi_)
    return " ".join(words)


def with_stored_digits(matrix: IntervalMatrix, text: object) -> IntervalMatrix:
    """Add the digits to the doubles of the same file. An edited entry keeps only its doubles."""
    if text is None:
        return matrix
    precise = _read(text, matrix)
    rounded = as_matrix(precise)
    agrees = (rounded.lower == matrix.lower) & (rounded.upper == matrix.upper)
    doubles = Multiprecision.of(box_of(matrix), precise.bits)
    entries = np.where(agrees, precise.entries, doubles.entries)
    return with_precise(matrix, Multiprecision(entries, precise.bits))


def _read(text: object, matrix: IntervalMatrix) -> Multiprecision:
    if not isinstance(text, str) or max(matrix.shape) > MAX_PRECISE_SIZE:
        raise IvexpmError(_DAMAGED)
    count = matrix.mid.size * (4 if matrix.is_complex else 2)
    bits, *words = text.split(" ", count)
    if not _BITS.fullmatch(bits) or int(bits) > MAX_PRECISION or len(words) != count:
        raise IvexpmError(_DAMAGED)
    context, bounds = interval_context(int(bits)), list(map(_bound, words))
    parts = list(zip(bounds[::2], bounds[1::2], strict=True))
    if any(libmp.mpf_gt(lower, upper) for lower, upper in parts):
        raise IvexpmError(_DAMAGED)
    if matrix.is_complex:
        values = [context.make_mpc(pair) for pair in zip(parts[::2], parts[1::2], strict=True)]
    else:
        values = [context.make_mpf(part) for part in parts]
    entries = np.array(values, object).reshape(matrix.shape)
    return Multiprecision(entries, int(bits))


def _bound_text(raw: tuple) -> str:
    if raw in _INFINITIES.values():
        return "inf" if raw == libmp.finf else "-inf"
    negative, mantissa, exponent, _ = raw
    return f"{'-' if negative else ''}{int(mantissa):#x}p{exponent}"


def _bound(word: str) -> tuple:
    if word in _INFINITIES:
        return _INFINITIES[word]
    if not (match := _BOUND.fullmatch(word)):
        raise IvexpmError(_DAMAGED)
    return libmp.from_man_exp(int(match[1], 16), int(match[2]))
