"""MAT-files of level 4 and 5 (MATLAB's -v4 to -v7), after MathWorks' "MAT-File Format".

SciPy's reader can crash the interpreter on a damaged file. To rule that out one has to walk every
element, and the walk has then found the arrays; so they are taken from it directly.
"""

import itertools
import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial

import numpy as np

from ivexpm.arithmetic.rounding import Array, as_complex
from ivexpm.errors import IvexpmError
from ivexpm.formats.files import classes
from ivexpm.formats.files.guards import (
    check_dimensions,
    check_expansion,
    check_parts,
    expansion_limit,
    reporting_damage,
)
from ivexpm.formats.files.sparse import expand_pointers, to_dense
from ivexpm.formats.files.variables import TEXT, Variable, Variables, keep
from ivexpm.interruption import Interrupted
from ivexpm.limits import MAX_NESTING

_HEADER = 128
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX, _LOGICAL = 0x800, 0x200
_LEVEL_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_MOST_ARRAY_PARTS = 4  # the rows, pointers, real and imaginary parts of a sparse matrix
_PEEK = 1024  # holds the flags, size and name of a variable

_Elements = Iterator[tuple[int, memoryview]]


def is_level_5(data: bytes) -> bool:
    return data[124:_HEADER] in (b"\x00\x01IM", b"\x01\x00MI")


def is_level_4(data: bytes) -> bool:
    return _level_4_order(data) is not None


def read_mat(data: bytes, max_size: int) -> Variables:
    with reporting_damage(".mat file"):
        found = _Level5(data, max_size).read() if is_level_5(data) else _read_level_4(data)
        return Variables(found, "variable", max_size)


def _joined(real: Array, imaginary: Array) -> Array:
    for part in (real, imaginary):
        if part.dtype.kind in "iu" and (np.abs(part.astype(float)) >= 2.0**53).any():
            raise IvexpmError("complex integers this large are not read. Save them as text.")
    if real.shape != imaginary.shape:
        raise ValueError("the real and imaginary parts differ in length")
    return as_complex(real, imaginary)


class _Level5:
    def __init__(self, data: bytes, max_size: int) -> None:
        self._body = memoryview(data)[_HEADER:]
        self._order = "<" if data[126:_HEADER] == b"IM" else ">"
        self._max_size = max_size
        self._expanded = 0
        self._parts = 0

    def read(self) -> dict[str, Variable]:
        found: dict[str, Variable] = {}
        for kind, body in self._elements(self._body):
            if kind == _COMPRESSED:
                if oversized := self._oversized(body):
                    keep(found, oversized)
                    continue
                kind, body = next(self._elements(self._inflate(body)))
            if kind != _MATRIX:
                raise ValueError("expected a variable")
            keep(found, self._variables(body, "", 0))
        return found

    def _elements(self, data: memoryview) -> _Elements:
        at = 0
        while at < len(data):
            kind, length = struct.unpack_from(f"{self._order}II", data, at)
            if kind >> 16:  # up to four bytes share the tag's eight
                kind, length, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start = at + 8
                end = start + length + (0 if kind == _COMPRESSED else -length % 8)
            if start + length > min(end, len(data)):
                raise ValueError("an element is longer than what holds it")
            yield kind, data[start : start + length]
            at = end

    def _peek(self, packed: memoryview) -> tuple[int, int, list[int], str]:
        """The length of a compressed variable and, of a long array, its class, shape and name."""
        start = zlib.decompressobj().decompress(packed, _PEEK)
        length = 8 + struct.unpack_from(f"{self._order}II", start)[1]
        if length > _PEEK:
            head = self._elements(memoryview(start)[8:])
            kind = int(self._numbers(head)[0]) & 0xFF
            if _SPARSE <= kind < _FUNCTION:
                return length, kind, self._numbers(head).tolist(), _name(next(head)[1])
        return length, 0, [], ""

    def _oversized(self, packed: memoryview) -> dict[str, Variable]:
        """An array beyond the limits is listed, but never expanded."""
        _, _, shape, name = self._peek(packed)
        try:
            check_dimensions(shape, self._max_size)
        except Interrupted:
            raise
        except IvexpmError as error:
            self._count_part()
            return {name: Variable.refused(error, tuple(shape))}
        return {}

    def _inflate(self, packed: memoryview) -> memoryview:
        length, kind, shape, _ = self._peek(packed)
        self._expanded += length
        check_expansion(self._expanded, expansion_limit(self._max_size))
        if kind > _SPARSE and length > _PEEK + 24 * (math.prod(shape) + shape[1]):
            raise ValueError("a variable expands to more than its size")
        stream = zlib.decompressobj()
        body = stream.decompress(packed, length + 8)
        if not stream.eof:
            raise ValueError("a variable does not expand to its stated size")
        return memoryview(body)

    def _numbers(self, elements: _Elements) -> Array:
        kind, body = next(elements)
        return np.frombuffer(body, self._order + _TYPES[kind])

    def _count_part(self) -> None:
        self._parts += 1
        check_parts(self._parts)

    def _variables(self, body: memoryview, path: str, depth: int) -> dict[str, Variable]:
        """A variable by its name, or the fields of a struct as `name.field`."""
        self._count_part()
        if depth > MAX_NESTING:
            raise IvexpmError(f"Structs are nested more than {MAX_NESTING} deep.")
        if not body:
            return {}
        elements = self._elements(body)
        flags = int(self._numbers(elements)[0])
        kind = flags & 0xFF
        shape = [] if kind == _OPAQUE else self._numbers(elements)[:32].tolist()
        stored_name = _name(next(elements)[1])
        name = path or stored_name
        if not name:  # MATLAB's own records have none
            return {}
        if kind in (_CHAR, _FUNCTION):
            return {name: TEXT}
        if kind == _OPAQUE:
            next(elements)
            class_name = _name(next(elements)[1])
            is_text = class_name in ("string", "datetime")
            return {name: TEXT if is_text else classes.unread_class(class_name)}
        if kind == _STRUCT and math.prod(shape) == 1:
            return self._fields(elements, name, depth)
        if kind == _OBJECT and math.prod(shape) == 1:
            class_name = _name(next(elements)[1])
            return classes.of_object(name, class_name, self._fields(elements, name, depth))
        if not _SPARSE <= kind < _FUNCTION:
            return {name: classes.CONTAINER}
        parts = list(itertools.islice(elements, _MOST_ARRAY_PARTS + 1))
        return {name: Variable(tuple(shape), lambda: self._array(iter(parts), flags, shape))}

    def _fields(self, elements: _Elements, path: str, depth: int) -> dict[str, Variable]:
        width = int(self._numbers(elements)[0])
        packed = next(elements)[1]
        check_parts(len(packed) // width)
        names = [_name(packed[at : at + width]) for at in range(0, len(packed), width)]
        fields: dict[str, Variable] = {}
        for name in names:
            keep(fields, self._variables(next(elements)[1], f"{path}.{name}", depth + 1))
        # INTLAB's intval has inf, sup, mid and rad, and a flag that says which pair is in use.
        if {"complex", "inf", "sup", "mid", "rad"} <= set(names):
            flag = fields.pop(f"{path}.complex")
            check_dimensions(flag.shape or (), 1)
            is_complex = np.asarray(flag.read()).any()
            for unused in ("inf", "sup") if is_complex else ("mid", "rad"):
                fields.pop(f"{path}.{unused}", None)
            if is_complex:  # MATLAB stores a midpoint on the real axis as real
                mid = fields[f"{path}.mid"]
                fields[f"{path}.mid"] = Variable(mid.shape, partial(_made_complex, mid))
        return fields

    def _array(self, elements: _Elements, flags: int, shape: list[int]) -> Array:
        if flags & 0xFF != _SPARSE:
            return self._values(elements, flags).reshape(shape, order="F")
        rows, pointers = self._numbers(elements), self._numbers(elements)
        count = int(pointers[-1])
        if len(pointers) != shape[1] + 1 or not 0 <= count <= min(len(rows), math.prod(shape)):
            raise ValueError("a sparse matrix does not match its size")
        # MATLAB marks the bytes of a logical sparse matrix as doubles; all of them are true.
        values = np.ones(count) if flags & _LOGICAL else self._values(elements, flags)[:count]
        return to_dense(shape, rows[:count], expand_pointers(pointers, count), values)

    def _values(self, elements: _Elements, flags: int) -> Array:
        values = self._numbers(elements)
        if flags & _COMPLEX:
            values = _joined(values, self._numbers(elements))
        if next(elements, None):
            raise ValueError("a variable has more parts than its flags say")
        return values


def _made_complex(variable: Variable) -> Array:
    values = np.asarray(variable.read())
    return _joined(values.real, values.imag)


def _name(stored: memoryview | bytes) -> str:
    return bytes(stored[:256]).partition(b"\0")[0].decode("latin-1")


def _level_4_order(data: bytes) -> str | None:
    """Level 4 has no signature: five integers in narrow ranges, and a name that ends in zero."""
    if len(data) < 22:
        return None
    for order, machine in (("<", 0), (">", 1)):
        code, _, _, imaginary, length = struct.unpack_from(f"{order}5i", data)
        is_code = code // 100 == 10 * machine and code % 100 < 60 and code % 10 < 3
        if (
            is_code
            and imaginary in (0, 1)
            and 1 < length < 256
            and data[19 + length : 20 + length] == b"\0"
        ):
            return order
    return None


def _read_level_4(data: bytes) -> dict[str, Variable]:
    order, at, parts = _level_4_order(data), 0, 0
    found: dict[str, Variable] = {}
    while at < len(data):
        check_parts(parts := parts + 1)
        code, rows, columns, imaginary, length = struct.unpack_from(f"{order}5I", data, at)
        name = _name(data[at + 20 : at + 20 + min(length, 256)])
        dtype = np.dtype(f"{order}{_LEVEL_4_TYPES[code % 100 // 10]}")
        values = np.frombuffer(
            data, dtype, rows * columns * (1 + bool(imaginary)), at + 20 + length
        )
        at += 20 + length + values.nbytes
        values = _joined(*values.reshape(2, -1)) if imaginary else values
        array = values.reshape((rows, columns), order="F")
        if code % 10 == 1:
            keep(found, {name: TEXT})
        else:
            keep(found, {name: _level_4_sparse(array) if code % 10 else Variable.of(array)})
    return found


def _level_4_sparse(table: Array) -> Variable:
    """Each row holds two indices and a value, and the last row the size."""
    shape = tuple(int(size) for size in table[-1, :2])

    def read() -> Array:
        rows, columns, *parts = table[:-1].T
        values = parts[0] if len(parts) == 1 else _joined(*parts)
        return to_dense(shape, rows - 1, columns - 1, values)

    return Variable(shape, read)
