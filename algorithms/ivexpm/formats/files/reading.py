"""Tell the kind of a file from its content, and hand it to that kind's reader."""

import itertools
import os
import re
from collections.abc import Callable
from typing import IO

from ivexpm.arithmetic.rounding import quietly
from ivexpm.errors import IvexpmError
from ivexpm.formats.files import matlab
from ivexpm.formats.files.declared import read_declared, refuse_unread_binary
from ivexpm.formats.files.decoding import decode
from ivexpm.formats.files.guards import open_archive, reporting_damage
from ivexpm.formats.files.numpy_files import read_npy, read_npz
from ivexpm.formats.files.variables import Matrix, Variables
from ivexpm.formats.files.workbook import read_workbook
from ivexpm.formats.reader import parse_table
from ivexpm.interruption import Interrupted
from ivexpm.limits import MAX_FILE_BYTES, MAX_SIZE, whole_number

_UNREAD_ARCHIVES = {  # by a member that only they have
    "content.xml": "an OpenDocument file, such as .ods. Save it as .xlsx or CSV",
    "xl/workbook.bin": "an .xlsb workbook. Save it as .xlsx or CSV",
    "Index/Document.iwa": "a Numbers or Pages document. Export it as .xlsx or CSV",
    "word/document.xml": "a Word document. Copy the matrix into a text file",
}
_BINARY_SUFFIXES = (".xlsx", ".npy", ".npz", ".mat")
_NUMBER = re.compile(r"[0-9][0-9.]*+")
_NUMBERS_IN_AN_ENTRY = 12  # a complex rectangle with exponents has eight

Source = str | os.PathLike[str] | IO[bytes]


@quietly
def load(source: Source, variable: str | None = None) -> Matrix:
    """Read a matrix from a path, or from a file opened in binary mode.

    The content decides the format: any text that `parse` reads (CSV and TSV included), JSON, .xlsx,
    .npy, .npz, .mat, Octave's text format or Matrix Market. Bounds stand in the cells, or in two
    arrays or sheets named lower and upper, or mid and rad. Decimals are enclosed, and binary floats
    are exact.

    Parameters
    ----------
    source : str, path-like or binary file
    variable : str, optional
        The variable, array or sheet to read; "A" also names a pair such as A_lo and A_hi. By
        default it is the only square one, or else A.

    Returns
    -------
    IntervalMatrix or ParametricMatrix

    Raises
    ------
    IvexpmError
        If the file cannot be opened, is damaged or beyond the limits, or leaves the choice open.

    Examples
    --------
    >>> import io
    >>> load(io.BytesIO(b"0 1; 0 [-3, -2]")).upper.tolist()
    [[0.0, 1.0], [0.0, -2.0]]
    """
    return load_variables(source).read(variable)


def load_variables(source: Source) -> Variables:
    """Open a file as `load` does, to read several of its matrices by name.

    Examples
    --------
    >>> import io, numpy
    >>> file = io.BytesIO()
    >>> numpy.savez(file, A=[[0, 1], [-2, -3]], B_lo=[[0], [1]], B_hi=[[0], [2]])
    >>> variables = load_variables(io.BytesIO(file.getvalue()))
    >>> variables.shapes, "C" in variables
    ({'A': (2, 2), 'B': (2, 1)}, False)
    >>> variables.read("B").upper.tolist()
    [[0.0], [2.0]]
    """
    return read_variables(*read_source(source))


def read_source(source: Source) -> tuple[bytes, str]:
    """The content of a file, and its name."""
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not hasattr(source, "read"):
        raise IvexpmError(f"Expected a path or a binary file, but got {type(source).__name__}.")
    name = str(
        os.fspath(source) if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    )
    try:
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as file:
                _check_length(os.fstat(file.fileno()).st_size)
                data = _read_all(file)
        else:
            data = _read_all(source)
    except IvexpmError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise IvexpmError(f"Cannot read {name or 'the file'!r:.300}: {cause}.") from error
    return data, name


def read_bytes(
    data: bytes, name: str = "", max_size: int = MAX_SIZE, variable: str | None = None
) -> Matrix:
    """Read the content of a file, as `load` does, with at most `max_size` rows and columns.

    `name` matters only where the content is of no known kind.
    """
    return read_variables(data, name, max_size).read(variable)


def read_variables(data: bytes, name: str = "", max_size: int = MAX_SIZE) -> Variables:
    """As `load_variables`, for the content of a file."""
    if not isinstance(name, str):
        raise IvexpmError(f"Expected the name of a file, but got {type(name).__name__}.")
    if not isinstance(data, bytes | bytearray | memoryview):
        raise IvexpmError(f"Expected the bytes of a file, but got {type(data).__name__}.")
    max_size = whole_number("max_size", max_size, 1, MAX_SIZE)
    _check_length(len(data))
    try:
        return _read(bytes(data), name, max_size)
    except MemoryError:
        raise IvexpmError("There is not enough memory to read the file.") from None


def _check_length(length: int) -> None:
    if length > MAX_FILE_BYTES:
        raise IvexpmError(f"The file is larger than the limit of {MAX_FILE_BYTES >> 20} MB.")


def _read_all(file: IO[bytes]) -> bytes:
    pieces, length = [], 0
    while piece := file.read(2**20):
        if not isinstance(piece, bytes):
            raise IvexpmError('Open the file in binary mode, "rb", or pass its text to parse.')
        _check_length(length := length + len(piece))
        pieces.append(piece)
    return b"".join(pieces)


def _binary_reader(data: bytes) -> Callable[[bytes, int], Variables] | None:
    if data.startswith(b"\x93NUMPY"):
        return read_npy
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _read_archive
    return matlab.read_mat if matlab.is_level_5(data) or matlab.is_level_4(data) else None


def text_of(data: bytes, name: str) -> str | None:
    """The text of a file, or None if it is of a binary kind that `read_variables` reads."""
    return None if _binary_reader(data) else _decoded(data, name)


def _decoded(data: bytes, name: str) -> str:
    refuse_unread_binary(data)
    try:
        return decode(data)
    except Interrupted:
        raise
    except IvexpmError:
        if (suffix := os.path.splitext(name)[1].lower()) in _BINARY_SUFFIXES:
            raise IvexpmError(f"The file is damaged, or is no {suffix} file.") from None
        raise


def _read(data: bytes, name: str, max_size: int) -> Variables:
    if reader := _binary_reader(data):
        return reader(data, max_size)
    text = _decoded(data, name)
    if (variables := read_declared(text, max_size)) is not None:
        return variables
    if name.lower().endswith(".mtx"):  # without its banner, the indices would pass for entries
        raise IvexpmError("The .mtx file lacks its first line, %%MatrixMarket matrix ...")
    if max_size < MAX_SIZE:
        _check_text_size(text, max_size)
    return Variables.unnamed(lambda: parse_table(text), max_size)


def _read_archive(data: bytes, max_size: int) -> Variables:
    with reporting_damage("archive (.xlsx or .npz)"):
        archive = open_archive(data)
    names = archive.namelist()
    if all(name.endswith(".npy") for name in names):
        return read_npz(archive, max_size)
    if any(name.startswith("xl/") and name.endswith("workbook.xml") for name in names):
        return read_workbook(data, archive, max_size)
    for member, kind in _UNREAD_ARCHIVES.items():
        if member in names:
            raise IvexpmError(f"The file is {kind}.")
    raise IvexpmError(
        "The file is an archive, but neither .xlsx nor .npz. "
        "Unpack it, or save the spreadsheet as .xlsx or CSV."
    )


def _check_text_size(text: str, max_size: int) -> None:
    """Refuse a text with far too many numbers, in constant memory and whatever its notation."""
    most = _NUMBERS_IN_AN_ENTRY * max_size**2 + 10_000
    if next(itertools.islice(_NUMBER.finditer(text), most, None), None):
        raise IvexpmError(f"The file has too many numbers; the limit is {max_size} x {max_size}.")
