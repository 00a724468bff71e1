"""Write a matrix in a named format, and replace a file only by a whole one."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ivexpm.arithmetic.rounding import quietly
from ivexpm.errors import IvexpmError, shown
from ivexpm.formats import writers
from ivexpm.formats.files.numpy_files import write_npz
from ivexpm.interruption import Interrupted
from ivexpm.limits import MAX_FILE_BYTES
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.parametric import ParametricMatrix

FORMATS = ("json", "csv", "npz", "latex", "intlab", "julia", "text")
SUFFIXES = dict(zip((".json", ".csv", ".npz", ".tex", ".m", ".jl", ".txt"), FORMATS, strict=True))

_BOX_WRITERS: dict[str, Callable[[IntervalMatrix], str]] = {
    "csv": writers.to_csv,
    "latex": lambda box: writers.to_latex(box, writers.ALL_DIGITS),
    "intlab": writers.to_intlab,
    "julia": writers.to_julia,
    "text": writers.to_text,
}


def save(path: str | os.PathLike[str], A: Any, format: str | None = None) -> None:
    """Write a matrix to a file. If that fails, a file already there is left as it was.

    Parameters
    ----------
    path : str or path-like
    A : IntervalMatrix, ParametricMatrix or array_like, shape (n, m)
    format : {"json", "csv", "npz", "latex", "intlab", "julia", "text"}, optional
        By default that of the suffix: .json, .csv, .npz, .tex, .m, .jl or .txt. JSON and .npz
        reload bit for bit, with the digits that `precision` gave. The others round outward to
        doubles, and hold the box of a parametric matrix.
    """
    if not isinstance(path, str | os.PathLike):
        raise IvexpmError(f"Expected a path first, but got {type(path).__name__}.")
    if format is None and (format := SUFFIXES.get(Path(path).suffix.lower())) is None:
        raise IvexpmError(
            f"The name {Path(path).name!r} shows no format that can be written. End it in one of "
            f"{', '.join(SUFFIXES)}, or give the format: {', '.join(FORMATS)}."
        )
    data = render(A, format)
    if format == "json" and len(data) > MAX_FILE_BYTES:
        raise IvexpmError(
            f"As JSON the matrix takes over {MAX_FILE_BYTES >> 20} MB, too much to load again. "
            "Save it as .npz."
        )
    write_whole(path, data)


@quietly
def render(A: Any, format: str) -> bytes:
    """The bytes that `save` writes.

    Examples
    --------
    >>> render([[1, 0.5]], "text")
    b'1  0.5\\n'
    """
    if not isinstance(format, str) or format not in FORMATS:
        raise IvexpmError(f"The format is one of {', '.join(FORMATS)}, not {shown(format)}.")
    matrix = A if isinstance(A, ParametricMatrix) else IntervalMatrix(A)
    if len(matrix.shape) != 2:
        raise IvexpmError(f"Only a matrix can be written, not shape {matrix.shape}.")
    if format == "npz":
        return write_npz(matrix)
    if format == "json":
        return writers.to_json(matrix).encode()
    box = matrix.box if isinstance(matrix, ParametricMatrix) else matrix
    return _BOX_WRITERS[format](box).encode()


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    """Write beside the file, and rename once all is on the disk."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device stays one
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except Interrupted:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise IvexpmError(f"Cannot write {os.fspath(path)!r}: {cause}.") from error


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):  # renaming would get round that
        raise PermissionError("the file is read-only")
    draft = target.with_name(f".ivexpm-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
