"""What an opened file or a pasted text does to the settings. The library's reader reads both."""

import re
from dataclasses import replace

import numpy as np

from ivexpm import IvexpmError, ParametricMatrix
from ivexpm.arithmetic.nonlinear import NonlinearMatrix
from ivexpm.formats import parse_cells
from ivexpm.formats.files import read_bytes, read_variables
from ivexpm.formats.files.declared import declares_format, parse_declared
from ivexpm.formats.files.decoding import decode
from ivexpm.formats.files.variables import Matrix, Variables
from ivexpm.formats.models.parts import LETTERS, ModelParts
from ivexpm.formats.models.reading import read_model
from ivexpm.formats.models.stored import is_stored_model
from ivexpm.interruption import Interrupted, suppress_refusal
from ivexpm_explorer.session.matrix_text import editor_texts
from ivexpm_explorer.session.saved import FORMAT, from_json
from ivexpm_explorer.session.state import MAX_SIZE, Cells, Settings
from ivexpm_explorer.session.system_files import with_system

MAX_UPLOAD_BYTES = 8 * 2**20
_SYSTEM_MARK = re.compile(r"\b[BC] *=")
_STATE_MARK = re.compile(rf'"format"\s*:\s*"{FORMAT}"|"cells"\s*:')


def check_upload_size(size: int) -> None:
    if size > MAX_UPLOAD_BYTES:
        raise IvexpmError(
            f"It has {size:,} bytes, and the limit is {MAX_UPLOAD_BYTES >> 20} MB. "
            "Use ivexpm.expm in Python for larger input."
        )


def read_upload(name: str, data: bytes, current: Settings) -> Settings:
    """The settings after opening a file, with the variable that `load` would take."""
    opened = open_upload(name, data, current)
    return with_variable(opened, None, current) if isinstance(opened, Variables) else opened


def open_upload(name: str, data: bytes, current: Settings) -> Settings | Variables:
    """The new settings or, if the file has several variables, those to choose from."""
    check_upload_size(len(data))
    text = _as_text(data)
    if text and text.lstrip().startswith("{") and _STATE_MARK.search(text):
        return from_json(text)
    has_matrices = text and (is_stored_model(text) or _SYSTEM_MARK.search(text))
    if has_matrices and (system := with_system(lambda: read_model(data, name), current)):
        return replace(system, page="simulate")
    variables = read_variables(data, name, MAX_SIZE)
    if len(variables.shapes) > 1:
        return variables
    if text is None or declares_format(text):
        return with_variable(variables, None, current)
    cells, parameters = _read_matrix(data, name, current.parameters)
    return replace(current, cells=cells, parameters=parameters, uncertainty="0")


def _parts_of(variables: Variables) -> ModelParts:
    given = (k for k in LETTERS if k in variables and not variables.is_empty(k))
    return ModelParts({letter: variables.read(letter) for letter in given})


def with_variable(variables: Variables, name: str | None, current: Settings) -> Settings:
    # Beside a matrix E, the same letters would mean E x' = Ax + Bu.
    is_system = name in (None, "A") and "A" in variables and "E" not in variables
    if is_system and (system := with_system(lambda: _parts_of(variables), current)):
        return system
    cells, own = editor_texts(variables.read(name))
    return replace(current, cells=cells, parameters=own or current.parameters, uncertainty="0")


def read_paste(text: str, parameters: str, mendable_size: int) -> tuple[Cells, str]:
    """As for a file. Up to `mendable_size` rows, a bad cell is kept, for the grid to mark."""
    if (declared := parse_declared(text, MAX_SIZE)) is not None:
        cells, own = editor_texts(declared)
        return cells, own or parameters
    try:
        return _read_matrix(text.encode(errors="replace"), "", parameters)
    except Interrupted:
        raise
    except IvexpmError as error:
        if not error.column or (typed := _as_typed(text, parameters)) is None:
            raise
        try:
            parse_cells(*typed)
        except Interrupted:
            raise
        except IvexpmError as fault:
            if fault.column and len(typed[0]) <= mendable_size:
                return typed
        raise


def _read_matrix(data: bytes, name: str, parameters: str) -> tuple[Cells, str]:
    """Cells and definitions. Those typed are kept if they say just what the reader found."""
    text = _as_text(data)
    typed = _as_typed(text, parameters) if text else None
    try:
        matrix = read_bytes(data, name, MAX_SIZE)
    except Interrupted:
        raise
    except IvexpmError as error:
        # The cells may use names that only the page defines.
        if not (text and typed and parameters.strip() and typed[1] == parameters):
            raise
        try:
            matrix = read_bytes(f"{text}\n{parameters}".encode(), name, MAX_SIZE)
        except Interrupted:
            raise
        except IvexpmError:
            raise error from None
    with suppress_refusal():
        if typed and _same(parse_cells(*typed), matrix):
            return typed
    cells, own = editor_texts(matrix)
    return cells, own or parameters


def _as_text(data: bytes) -> str | None:
    try:
        return decode(data)
    except Interrupted:
        raise
    except IvexpmError:
        return None


def _as_typed(text: str, parameters: str) -> tuple[Cells, str] | None:
    try:
        cells, own = editor_texts(text)
    except Interrupted:
        raise
    except IvexpmError:
        return None
    return cells, own or parameters


def _same(a: Matrix, b: Matrix) -> bool:
    if isinstance(a, NonlinearMatrix) and isinstance(b, NonlinearMatrix):
        return a.formulas == b.formulas and _same(a.linear_part, b.linear_part)
    if isinstance(a, ParametricMatrix) and isinstance(b, ParametricMatrix):
        return a.center == b.center and np.array_equal(a.generators, b.generators)
    return a == b
