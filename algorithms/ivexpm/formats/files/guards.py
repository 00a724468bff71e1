"""Checks that the readers make before they allocate what a file claims to hold."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ivexpm.errors import IvexpmError
from ivexpm.limits import MAX_FILE_BYTES

MAX_PARTS = 1000  # arrays, fields, sheets or members of an archive
_OVERHEAD = 4 * 2**20  # headers, styles and the like


def check_dimensions(shape: Sequence[int], max_size: int) -> None:
    size = f"{' x '.join(map(str, shape)):.60}"
    if len(shape) > 2:
        raise IvexpmError(
            f"A matrix has two axes, but this array is {size}. "
            "Store bounds as two arrays, named lower and upper or mid and rad."
        )
    if min(shape, default=0) < 0:
        raise IvexpmError(f"The file is damaged: it gives the size {size}.")
    if max(shape, default=0) > max_size:
        raise IvexpmError(f"The matrix is {size}; the limit is {max_size} x {max_size}.")


def check_parts(count: int) -> None:
    if count > MAX_PARTS:
        raise IvexpmError(f"The file has more than {MAX_PARTS} parts, which is the limit.")


def expansion_limit(max_size: int, most: int = 2 * MAX_FILE_BYTES) -> int:
    """The bytes that a compressed file may expand to: 400 for each entry, up to `most`."""
    return _OVERHEAD + min(400 * max_size**2, most)


def check_expansion(size: int, limit: int) -> None:
    if size > limit:
        raise IvexpmError(f"The file expands to more than the limit of {limit >> 20} MB.")


def open_archive(data: bytes) -> zipfile.ZipFile:
    """An archive whose members, read in pieces, yield no more than their stated sizes."""
    # Counted first, because opening builds an object for each.
    check_parts(data.count(b"PK\x01\x02"))
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    # zipfile cannot cap the output of its other methods.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise IvexpmError("The archive uses a compression that neither .npz nor .xlsx has.")
    if len({member.filename for member in members}) < len(members):
        raise IvexpmError("The archive is damaged: two of its parts have the same name.")
    return archive


@contextmanager
def reporting_damage(kind: str) -> Iterator[None]:
    """Libraries answer a damaged file with exceptions of any type, and with warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (IvexpmError, MemoryError, ImportError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        raise IvexpmError(f"The {kind} is damaged or incomplete ({cause!r:.100}).") from error
