""".npy and .npz. Each header is checked before its array is read, and nothing is unpickled."""

import io
import math
import zipfile
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from ivexpm.arithmetic.rounding import Array
from ivexpm.errors import IvexpmError
from ivexpm.formats.files.guards import (
    check_dimensions,
    check_expansion,
    expansion_limit,
    reporting_damage,
)
from ivexpm.formats.files.sparse import expand_pointers, to_dense
from ivexpm.formats.files.variables import TEXT, Matrix, Variable, Variables
from ivexpm.formats.messages import quoted
from ivexpm.formats.precise import stored_digits, with_stored_digits
from ivexpm.formats.stored_formulas import VERSIONS, formula_lines, version_for, with_formulas
from ivexpm.interruption import within
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.matrices.parametric import ParametricMatrix, check_parameter_count, with_guessed_marks

NPZ_FORMAT = "ivexpm-matrix"
_LONGEST_HEADER = 10_000  # NumPy's own limit
_NUMERIC = "biufc"
_PARAMETER_ARRAYS = ("generators", "parameter_names", "parameter_ranges")
_PICKLED = (
    "The array holds pickled objects, which are never loaded because they can run code. "
    "Save it as floats."
)

_Header = tuple[tuple[int, ...], np.dtype]


def read_npy(data: bytes, max_size: int) -> Variables:
    with reporting_damage(".npy file"):
        stream = io.BytesIO(data)
        shape, dtype = _read_header(stream, len(data))
        if dtype.hasobject:
            raise IvexpmError(_PICKLED)
        check_dimensions(shape, max_size)
        array = np.atleast_2d(npy.read_array(stream, allow_pickle=False))
        if stream.read(1):
            raise IvexpmError("The .npy file goes on after its first array. Save one array in it.")
        if dtype.names and all(dtype[name].kind in _NUMERIC for name in dtype.names):
            fields = {name: Variable.of(array[name]) for name in dtype.names}
            return Variables(fields, "field", max_size)
        if dtype.kind not in _NUMERIC:
            raise IvexpmError(f"The array holds {dtype.name}, not numbers.")
        return Variables.unnamed(lambda: IntervalMatrix(array), max_size)


def read_npz(archive: zipfile.ZipFile, max_size: int) -> Variables:
    with reporting_damage(".npz file"):
        check_expansion(sum(m.file_size for m in archive.infolist()), expansion_limit(max_size))
        members = _Members(archive)
        kind = members.scalar("format")
        if "indptr" in members.headers or (kind and "data" in members.headers):
            matrix: Matrix = _read_sparse(members, str(kind), max_size)
        elif kind == NPZ_FORMAT:
            matrix = _read_own(members, max_size)
        else:
            return Variables(members.variables(), "array", max_size)
        return Variables.unnamed(lambda: matrix, max_size)


def _read_own(members: "_Members", max_size: int) -> Matrix:
    if (version := members.scalar("version")) not in VERSIONS:
        raise IvexpmError(
            f"The file has version {quoted(str(version))}, and this ivexpm reads versions "
            "1 and 2. A later version needs a newer ivexpm."
        )
    bounds = members.variables()
    for name in ("version", "precise", *_PARAMETER_ARRAYS):
        bounds.pop(name, None)
    center = Variables(bounds, "array", max_size).read()
    if "precise" in members.headers:
        text = members.read("precise").tobytes().decode("latin-1")
        center = with_stored_digits(IntervalMatrix(center), text)
    matrix = _with_parameters(center, members) if "generators" in members.headers else center
    if ("formulas" in members.headers) != (version == "2"):
        raise ValueError("version 2 has formulas, and version 1 has none")
    if version == "1":
        return matrix
    return with_formulas(matrix, members.read("formulas").tobytes().decode("ascii").split("\n"))


def write_npz(matrix: Matrix) -> bytes:
    version = version_for(matrix)
    arrays: dict[str, Any] = {}
    if isinstance(matrix, NonlinearMatrix):
        arrays["formulas"] = np.array("\n".join(formula_lines(matrix)).encode())
        matrix = matrix.linear_part
    box = matrix.center if isinstance(matrix, ParametricMatrix) else matrix
    names = ("mid", "rad") if box.is_complex else ("lower", "upper")
    arrays |= {name: getattr(box, name) for name in names}
    if precise := stored_digits(box):
        arrays["precise"] = np.array(precise.encode())  # no numbers, so no candidate for the matrix
    if isinstance(matrix, ParametricMatrix):
        arrays["generators"] = matrix.generators
        arrays["parameter_names"] = np.array([*matrix.parameters], dtype=str)
        arrays["parameter_ranges"] = np.array([*matrix.parameters.values()], float).reshape(-1, 2)
    stream = io.BytesIO()
    np.savez_compressed(stream, format=NPZ_FORMAT, version=version, **arrays)
    return stream.getvalue()


class _Members:
    """The arrays of an archive, known by their headers until they are asked for."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.headers: dict[str, _Header] = {}
        for member in archive.infolist():
            name = member.filename.removesuffix(".npy")
            with within(f"Array {quoted(name)}"), archive.open(member) as stream:
                self.headers[name] = _read_header(stream, member.file_size)

    def variables(self) -> dict[str, Variable]:
        return {name: self._variable(name) for name in self.headers}

    def _variable(self, name: str) -> Variable:
        """A vector is a row."""
        shape, dtype = self.headers[name]
        if dtype.hasobject:
            return Variable.refused(_PICKLED, ())
        if dtype.kind not in _NUMERIC:
            return TEXT
        return Variable((1,) * (2 - len(shape)) + shape, partial(self._read_matrix, name))

    def _read_matrix(self, name: str) -> Array:
        return np.atleast_2d(self.read(name))

    def size(self, name: str) -> int:
        return math.prod(self.headers[name][0])

    def read(self, name: str) -> Array:
        with self._archive.open(f"{name}.npy") as stream:
            array = npy.read_array(stream, allow_pickle=False)
            if stream.read(1):  # reaching the end also verifies the checksum
                raise ValueError("an array is longer than its header says")
            return array

    def scalar(self, name: str) -> str | None:
        if name not in self.headers or self.size(name) != 1:
            return None
        if (dtype := self.headers[name][1]).hasobject or dtype.itemsize > 256:
            return None
        value = self.read(name).item()
        return value.decode("latin-1") if isinstance(value, bytes) else str(value)


def _read_header(stream: IO[bytes], length: int) -> _Header:
    start = io.BytesIO(stream.read(_LONGEST_HEADER))
    stream.seek(0)
    is_first = npy.read_magic(start) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(start)
    if dtype.hasobject:
        return shape, dtype  # A pickle has no size to check, and is never read.
    if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize > length - start.tell():
        raise IvexpmError(
            f"The file is damaged or incomplete: its header claims the shape {shape!s:.60}, "
            "which is more than it holds."
        )
    return shape, dtype


def _with_parameters(center: Matrix, members: _Members) -> ParametricMatrix:
    count, *shape = members.headers["generators"][0]
    check_parameter_count(count, math.prod(shape))
    sizes = members.size("parameter_names"), members.size("parameter_ranges")
    if tuple(shape) != center.shape or sizes != (count, 2 * count):
        raise ValueError("the generators do not match the matrix or the parameters")
    generators, names, ranges = map(members.read, _PARAMETER_ARRAYS)
    ends = [(float(low), float(high)) for low, high in ranges]
    named = dict(zip(map(str, names), ends, strict=True))
    return with_guessed_marks(ParametricMatrix(center, generators, named))


def _read_sparse(members: _Members, kind: str, max_size: int) -> IntervalMatrix:
    """What `scipy.sparse.save_npz` writes. SciPy's loader would trust the indices."""
    if kind not in ("csr", "csc", "coo") or members.size("shape") != 2:
        raise IvexpmError("Save the sparse matrix in the csr, csc or coo format.")
    shape = tuple(members.read("shape").tolist())
    check_dimensions(shape, max_size)
    if max(map(members.size, members.headers)) > 2 * math.prod(shape) + max_size + 2:
        raise ValueError("it has more entries than its shape")
    if kind != "coo":
        major, minor = (
            expand_pointers(members.read("indptr"), members.size("data")),
            members.read("indices"),
        )
        rows, columns = (major, minor) if kind == "csr" else (minor, major)
    elif "coords" in members.headers:
        rows, columns = members.read("coords")
    else:
        rows, columns = members.read("row"), members.read("col")
    return IntervalMatrix(to_dense(shape, rows, columns, members.read("data")))
