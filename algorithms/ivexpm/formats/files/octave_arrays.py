"""The numeric types of Octave's text format.

A decimal is enclosed, which also holds the double that Octave itself would load.
"""

import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from ivexpm.arithmetic.rounding import Array, as_complex, float_down, float_up, quietly
from ivexpm.errors import IvexpmError
from ivexpm.formats.entries.decimals import enclose_simple
from ivexpm.formats.files.classes import ADVICE
from ivexpm.formats.files.decimals import enclose_decimal, read_size
from ivexpm.formats.files.sparse import to_dense
from ivexpm.formats.files.variables import Enclosed, Shape, Variable
from ivexpm.formats.messages import quoted
from ivexpm.interruption import Interrupted, checkpoint

_BATCH = 2**14
_WORD = re.compile(r"[#%].*+|(\S++)")
_COMPLEX = re.compile(r"\(([^,]*+),([^,)]*+)\)")
_SPECIAL = {"Inf": math.inf, "-Inf": -math.inf, "NaN": math.nan, "NA": math.nan}
_ELEMENT = r"(?:float )?(?:complex )?"
_RANGE_SLACK = Fraction(3, 2**52)  # Octave's, for the limit of a range such as 0:0.1:0.3


@dataclass(frozen=True)
class Numbers:
    """A numeric record, whose entries are `text[start:end]` for the two ends of `span`."""

    text: str
    span: tuple[int, int]
    kind: str
    shape: Shape
    keywords: Mapping[str, str]

    def values(self, count: int) -> Array:
        """The doubles below and above each of exactly `count` numbers, with shape (2, count)."""
        words = self.words()
        wanted = itertools.islice(words, count)
        pieces = [np.empty((2, 0))]
        while batch := list(itertools.islice(wanted, _BATCH)):
            checkpoint()
            pieces.append(_enclose_complex(batch) if "complex" in self.kind else _enclose(batch))
        ends = np.concatenate(pieces, axis=1)
        if (found := ends.shape[1]) < count or next(words, None):
            raise IvexpmError(
                f"its header promises {count} numbers, but {found if found < count else 'more'} "
                "follow. The text is damaged or incomplete."
            )
        return _with_singles(ends) if "float" in self.kind else ends

    def words(self) -> Iterator[str]:
        return (word[1] for word in _WORD.finditer(self.text, *self.span) if word[1])


def as_variable(numbers: Numbers) -> Variable:
    if numbers.kind in ("range", "double_range"):
        try:
            return _range(numbers)
        except Interrupted:
            raise
        except IvexpmError as error:
            return Variable.refused(error)
    for kinds, read in _READERS:
        if re.fullmatch(kinds, numbers.kind):
            return Variable(numbers.shape, partial(read, numbers))
    return Variable.refused(f"Octave's type {quoted(numbers.kind)} is not read. {ADVICE}")


def _full(numbers: Numbers) -> Enclosed:
    ends = numbers.values(math.prod(numbers.shape))
    by_columns = "ndims" in numbers.keywords
    return Enclosed(*(end.reshape(numbers.shape, order="F" if by_columns else "C") for end in ends))


def _diagonal(numbers: Numbers) -> Enclosed:
    places = np.arange(min(numbers.shape))
    ends = numbers.values(len(places))
    return Enclosed(*(to_dense(numbers.shape, places, places, end) for end in ends))


def _sparse(numbers: Numbers) -> Enclosed:
    ends = numbers.values(3 * read_size(numbers.keywords.get("nnz", "")))
    rows, columns = _indices(ends[:, 0::3]), _indices(ends[:, 1::3])
    return Enclosed(*(to_dense(numbers.shape, rows, columns, end) for end in ends[:, 2::3]))


def _permutation(numbers: Numbers) -> Array:
    places = np.arange(numbers.shape[0])
    order, orient = _indices(numbers.values(len(places))), numbers.keywords.get("orient")
    if orient not in ("c", "r") or not np.array_equal(np.sort(order), places):
        raise IvexpmError("the permutation is damaged.")
    rows, columns = (order, places) if orient == "c" else (places, order)
    return to_dense(numbers.shape, rows, columns, np.ones(len(places)))


_READERS: tuple[tuple[str, Callable[[Numbers], Array | Enclosed]], ...] = (
    (rf"(?:{_ELEMENT}|u?int(?:8|16|32|64) )(?:scalar|matrix)|bool|bool matrix|null_matrix", _full),
    (rf"{_ELEMENT}diagonal matrix", _diagonal),
    (r"sparse (?:complex |bool )?matrix", _sparse),
    (r"permutation matrix", _permutation),
)


def _range(numbers: Numbers) -> Variable:
    """A row from its base, limit and increment; with increment 0, the limit is the length."""
    ends = numbers.values(3)
    if not np.isfinite(ends).all():
        raise IvexpmError("the range is not finite.")
    # Octave counts the entries with the doubles, so their exact values decide the length.
    base, limit, step = (Fraction(float(word)) for word in numbers.words())
    if step:
        steps = round((limit - base) / step)
        is_reached = abs(base + steps * step - limit) <= _RANGE_SLACK * max(abs(base), abs(limit))
        length = max(1 + (steps if is_reached else math.floor((limit - base) / step)), 0)
    else:
        length = max(int(limit), 0)

    def read() -> Enclosed:
        # Rounding outward after each operation also holds Octave's rounded product and sum.
        row = np.empty((2, 1, length))
        for side, outward in enumerate((float_down, float_up)):
            start, _, increment = map(Fraction, ends[side].tolist())
            offsets = (outward(k * increment) for k in range(length))
            row[side, 0] = [
                outward(start + Fraction(offset)) if math.isfinite(offset) else offset
                for offset in offsets
            ]
        if step and length and is_reached:  # Octave lets no entry pass the limit.
            row[:, 0, -1] = min(row[0, 0, -1], ends[0, 1]), max(row[1, 0, -1], ends[1, 1])
        return Enclosed(*row)

    return Variable((1, length), read)


def _indices(ends: Array) -> Array:
    if (ends[0] != ends[1]).any() or ends.imag.any():
        raise IvexpmError("an index is not a whole number.")
    return ends[0].real - 1


def _enclose(words: list[str]) -> Array:
    ends = np.array(enclose_simple(words))
    for k in np.flatnonzero(np.isnan(ends[0])).tolist():
        word = words[k]
        ends[:, k] = _SPECIAL[word] if word in _SPECIAL else enclose_decimal(word)
    return ends


def _enclose_complex(words: list[str]) -> Array:
    pairs = [match.groups() if (match := _COMPLEX.fullmatch(w)) else (w, "0") for w in words]
    return as_complex(*(_enclose(list(part)) for part in zip(*pairs, strict=True)))


@quietly
def _with_singles(ends: Array) -> Array:
    """Older versions write a single with 9 digits, far from the value that they load again."""
    if ends.dtype.kind == "c":
        return as_complex(_with_singles(ends.real), _with_singles(ends.imag))
    singles = ends.astype(np.float32)
    return np.array([np.minimum(ends[0], singles[0]), np.maximum(ends[1], singles[1])])
