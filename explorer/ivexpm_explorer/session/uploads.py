"""What an opened file or a pasted text does to the settings. The library's reader reads both."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ivexpm import Interrupted, IvexpmError, ParametricMatrix, System
from ivexpm.front.systems import read_model
from ivexpm.front.text import (
    Matrix,
    NonlinearMatrix,
    Variables,
    declares_format,
    decode,
    parse_cells,
    parse_declared,
    read_bytes,
    read_variables,
)
from ivexpm.interruption import suppress_refusal
from ivexpm_explorer.session.examples import MAX_GRID
from ivexpm_explorer.session.matrix_text import editor_texts
from ivexpm_explorer.session.model_text import assigns_a, is_system, unwrapped
from ivexpm_explorer.session.saved import FORMAT, from_json
from ivexpm_explorer.session.state import MAX_SIZE, Cells, Settings
from ivexpm_explorer.session.system_files import has_more_than_a, with_matrix, with_system

T = TypeVar("T")

MAX_UPLOAD_BYTES = 8 * 2**20
_STATE_MARK = re.compile(rf'"format"\s*:\s*"{FORMAT}"|"cells"\s*:')
_WORD = re.compile(r"[^\W\deE]")  # A table of numbers has none, and need not be read twice.


@dataclass(frozen=True)
class Workspace:
    """The variables of a file, and what `System.load` makes of it: a system, or a refusal."""

    variables: Variables
    system: System | IvexpmError

    @property
    def state_matrix(self) -> str | None:
        """The variable that is the system's A, or would be if there were a system."""
        names = [name for name in self.variables.shapes if _last_part(name).upper() == "A"]
        names.sort(key=lambda name: (name.count("."), _last_part(name)))
        if not isinstance(self.system, System):
            return names[0] if names else None
        for name in names:
            with suppress_refusal():
                if _same(self.variables.read(name), self.system.A):
                    return name
        return None

    @property
    def refusal(self) -> str:
        """Why this is no system, if it looks like one."""
        return str(self.system) if not isinstance(self.system, System) and self.state_matrix else ""

    def default(self) -> str:
        return self.state_matrix or self.variables.default()


def _last_part(name: str) -> str:
    return name.rpartition(".")[2].strip()


def check_upload_size(size: int) -> None:
    if size > MAX_UPLOAD_BYTES:
        raise IvexpmError(
            f"It has {size:,} bytes, and the limit is {MAX_UPLOAD_BYTES >> 20} MB. "
            "Use ivexpm.expm in Python for larger input."
        )


def read_upload(name: str, data: bytes, current: Settings) -> Settings:
    """The settings after opening a file, with the variable that `load` would take."""
    opened = open_upload(name, data, current)
    return with_variable(opened, None, current) if isinstance(opened, Workspace) else opened


def open_upload(name: str, data: bytes, current: Settings) -> Settings | Workspace:
    """The new settings or, if the file has several variables, those to choose from."""
    check_upload_size(len(data))
    text = _as_text(data)
    if text and text.lstrip().startswith("{") and _STATE_MARK.search(text):
        return from_json(text)
    is_plain = text is not None and not declares_format(text)
    if text and is_plain and (is_system(text) or assigns_a(text)):
        opened = _with_text(text, current, lambda: _read_matrix(data, name, current.parameters))
        return replace(opened, uncertainty="0")
    is_table = text is not None and not _WORD.search(text)
    system = IvexpmError("") if is_table else _attempt(lambda: System(read_model(data, name)))
    variables = _attempt(lambda: read_variables(data, name, MAX_SIZE))
    if isinstance(variables, Variables) and len(variables.shapes) > 1:
        workspace = Workspace(variables, system)
        if workspace.state_matrix or not _is_whole(system):
            return workspace
    if isinstance(system, System) and (_is_whole(system) or isinstance(variables, IvexpmError)):
        return _on_its_page(system, current, [])
    if isinstance(variables, IvexpmError):
        raise variables
    if not is_plain:
        return with_variable(Workspace(variables, system), None, current)
    cells, parameters = _read_matrix(data, name, current.parameters)
    notes = system.notes if isinstance(system, System) else ()
    return replace(with_matrix(cells, parameters, current, notes), uncertainty="0")


def with_variable(workspace: Workspace, name: str | None, current: Settings) -> Settings:
    """The state matrix brings the rest of its system, or the reason why it does not."""
    state_matrix, system = workspace.state_matrix, workspace.system
    name = state_matrix if name is None else name
    notes: list[str] = []
    if state_matrix and name == state_matrix:
        if isinstance(system, System) and has_more_than_a(system):
            return with_system(system, current)
        notes = [*system.notes] if isinstance(system, System) else [_only_a(system)]
    cells, own = editor_texts(workspace.variables.read(name))
    return replace(with_matrix(cells, own or current.parameters, current, notes), uncertainty="0")


def with_paste(text: str, current: Settings) -> Settings:
    """The settings after pasting a whole matrix or system."""
    inside, _ = unwrapped(text)
    return _with_text(text, current, lambda: read_paste(inside, current.parameters, MAX_GRID))


def _with_text(
    text: str, current: Settings, read_matrix: Callable[[], tuple[Cells, str]]
) -> Settings:
    """`System.parse` goes first. A lone matrix is left to `read_matrix`, which keeps its texts."""
    text, notes = unwrapped(text)
    if not _WORD.search(text):
        return with_matrix(*read_matrix(), current, notes)
    system = _attempt(lambda: System.parse(text))
    if isinstance(system, IvexpmError) and is_system(text):
        raise system
    if isinstance(system, System) and has_more_than_a(system):
        return _on_its_page(system, current, notes)
    texts = _attempt(read_matrix)
    if isinstance(texts, IvexpmError):
        if isinstance(system, System):
            return with_system(system, current, notes)
        raise system if assigns_a(text) else texts
    matrix = _attempt(lambda: parse_cells(*texts))
    if isinstance(system, System):
        if isinstance(matrix, IvexpmError) or not _same(matrix, system.A):
            return with_system(system, current, notes)
        notes = [*system.notes, *notes]
    elif not isinstance(matrix, IvexpmError) and assigns_a(text):
        # The cells may use names that only the page defines, which is no reason for a note.
        completed = _attempt(lambda: System.parse(f"{text}\n{texts[1]}"))
        notes = notes if isinstance(completed, System) else [_only_a(system), *notes]
    return with_matrix(*texts, current, notes)


def _attempt(read: Callable[[], T]) -> T | IvexpmError:
    try:
        return read()
    except Interrupted:
        raise
    except IvexpmError as error:
        return error


def _is_whole(system: System | IvexpmError) -> bool:
    return isinstance(system, System) and has_more_than_a(system)


def _on_its_page(system: System, current: Settings, notes: list[str]) -> Settings:
    opened = with_system(system, current, notes)
    return replace(opened, page="simulate") if has_more_than_a(system) else opened


def _only_a(refusal: IvexpmError) -> str:
    return f"Only one matrix was taken, since this is refused as a system. {refusal}"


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
