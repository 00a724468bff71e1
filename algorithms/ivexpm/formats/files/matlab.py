"""MAT-files of level 4 and 5 (MATLAB's -v4 to -v7), after MathWorks' "MAT-File Format".

SciPy's reader can crash the interpreter on a damaged file. To rule that out one has to walk every
element, and the walk has then found the arrays; so they are taken from it directly.
"""

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from ivexpm.arithmetic.rounding import Array, as_complex
from ivexpm.errors import IvexpmError
from ivexpm.formats.files.candidates import Matrix, assemble
from ivexpm.formats.files.guards import (
    check_dimensions,
    check_expansion,
    check_parts,
    expansion_limit,
    reporting_damage,
    within,
)
from ivexpm.formats.files.sparse import expand_pointers, to_dense
from ivexpm.formats.messages import quoted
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
_PEEK = 1024  # holds the flags, size and name of a variable

_Elements = Iterator[tuple[int, memoryview]]


def is_level_5(data: bytes) -> bool:
    return data[124:_HEADER] in (b"\x00\x01IM", b"\x01\x00MI")


def is_level_4(data: bytes) -> bool:
    return _level_4_order(data) is not None


def read_mat(data: bytes, max_size: int) -> Matrix:
    with reporting_damage(".mat file"):
        if is_level_5(data):
            found = _Level5(data, max_size).read()
        else:
            found = _read_level_4(data, max_size)
        return assemble(found, "variable")


def _keep(found: dict[str, Array], name: str, array: Array) -> None:
    if name in found:
        raise IvexpmError("it is stored twice.")
    found[name] = array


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
        self._found: dict[str, Array] = {}

    def read(self) -> dict[str, Array]:
        for kind, body in self._elements(self._body):
            if kind == _COMPRESSED:
                kind, body = next(self._elements(self._inflate(body)))
            if kind != _MATRIX:
                raise ValueError("expected a variable")
            self._variable(body, "", 0)
        return self._found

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

    def _inflate(self, packed: memoryview) -> memoryview:
        start = zlib.decompressobj().decompress(packed, _PEEK)
        length = 8 + struct.unpack_from(f"{self._order}II", start)[1]
        self._expanded += length
        check_expansion(self._expanded, expansion_limit(self._max_size))
        if length > _PEEK:
            head = self._elements(memoryview(start)[8:])
            kind = int(self._numbers(head)[0]) & 0xFF
            if _SPARSE <= kind < _FUNCTION:
                shape = self._numbers(head).tolist()
                check_dimensions(shape, self._max_size)
                if length > _PEEK + 24 * (math.prod(shape) + shape[1]) and kind != _SPARSE:
                    raise ValueError("a variable expands to more than its size")
        stream = zlib.decompressobj()
        body = stream.decompress(packed, length + 8)
        if not stream.eof:
            raise ValueError("a variable does not expand to its stated size")
        return memoryview(body)

    def _numbers(self, elements: _Elements) -> Array:
        kind, body = next(elements)
        return np.frombuffer(body, self._order + _TYPES[kind])

    def _variable(self, body: memoryview, path: str, depth: int) -> None:
        self._parts += 1
        check_parts(self._parts)
        if depth > MAX_NESTING:
            raise IvexpmError(f"Structs are nested more than {MAX_NESTING} deep.")
        if not body:
            return
        elements = self._elements(body)
        flags = int(self._numbers(elements)[0])
        kind = flags & 0xFF
        shape = [] if kind == _OPAQUE else self._numbers(elements)[:32].tolist()
        stored_name = _name(next(elements)[1])
        name = path or stored_name
        if kind in (_CHAR, _FUNCTION) or not name:  # MATLAB's own records have no name
            return
        if kind == _OPAQUE:
            next(elements)
            if _name(next(elements)[1]) in ("string", "datetime"):
                return
        if kind in (_STRUCT, _OBJECT) and math.prod(shape) == 1:
            if kind == _OBJECT:
                next(elements)  # the name of the class
            self._fields(elements, name, depth)
            return
        with within(f"Variable {quoted(name)}"):
            if not _SPARSE <= kind < _FUNCTION:
                raise IvexpmError(
                    "cell arrays, struct arrays and such objects are not read. Save numeric "
                    "arrays; for an interval matrix A, lower = inf(A) and upper = sup(A)."
                )
            check_dimensions(shape, self._max_size)
            _keep(self._found, name, self._array(elements, flags, shape))

    def _fields(self, elements: _Elements, path: str, depth: int) -> None:
        width = int(self._numbers(elements)[0])
        packed = next(elements)[1]
        check_parts(len(packed) // width)
        names = [_name(packed[at : at + width]) for at in range(0, len(packed), width)]
        for name in names:
            self._variable(next(elements)[1], f"{path}.{name}", depth + 1)
        # INTLAB's intval has inf, sup, mid and rad, and a flag that says which pair is in use.
        if {"complex", "inf", "sup", "mid", "rad"} <= set(names):
            is_complex = self._found.pop(f"{path}.complex").any()
            for unused in ("inf", "sup") if is_complex else ("mid", "rad"):
                self._found.pop(f"{path}.{unused}", None)
            if is_complex:  # MATLAB stores a midpoint on the real axis as real
                mid = self._found[f"{path}.mid"]
                self._found[f"{path}.mid"] = _joined(mid.real, mid.imag)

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


def _read_level_4(data: bytes, max_size: int) -> dict[str, Array]:
    order, at, parts = _level_4_order(data), 0, 0
    found: dict[str, Array] = {}
    while at < len(data):
        check_parts(parts := parts + 1)
        code, rows, columns, imaginary, length = struct.unpack_from(f"{order}5I", data, at)
        name = _name(data[at + 20 : at + 20 + min(length, 256)])
        dtype = np.dtype(f"{order}{_LEVEL_4_TYPES[code % 100 // 10]}")
        with within(f"Variable {quoted(name)}"):
            if code % 10 == 0:
                check_dimensions((rows, columns), max_size)
            count = rows * columns * (1 + bool(imaginary))
            values = np.frombuffer(data, dtype, count, at + 20 + length)
            at += 20 + length + values.nbytes
            values = _joined(*values.reshape(2, -1)) if imaginary else values
            array = values.reshape((rows, columns), order="F")
            if code % 10 != 1:  # 1 is text
                _keep(found, name, _level_4_sparse(array, max_size) if code % 10 else array)
    return found


def _level_4_sparse(table: Array, max_size: int) -> Array:
    """Each row holds two indices and a value, and the last row the size."""
    shape = [int(size) for size in table[-1, :2]]
    check_dimensions(shape, max_size)
    rows, columns, *parts = table[:-1].T
    return to_dense(shape, rows - 1, columns - 1, parts[0] if len(parts) == 1 else _joined(*parts))
