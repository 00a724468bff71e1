"""A model that was opened or pasted, as the texts of the editor and of the Simulate page."""

from collections.abc import Iterable
from dataclasses import replace

from ivexpm import ParametricMatrix, System
from ivexpm.front.text import Matrix, linked_cells, plain_cells
from ivexpm_explorer.session.state import SYSTEM_KEYS, Cells, Settings, check_size

# So that a saved state holds them: B, C, D and the names together; the notes.
MOST_LETTERS, MOST_NOTE_LETTERS = 20_000, 4_000
TOO_LONG = (
    "Only A was taken: the rest of the system is too long for the page. "
    "Use ivexpm.System in Python."
)


def with_matrix(
    cells: Cells, parameters: str, current: Settings, notes: Iterable[str] = ()
) -> Settings:
    """A new A. What was asked about the last model's B and C goes with them."""
    had_system = any(current.question.get(key) for key in SYSTEM_KEYS)
    question = ({} if had_system else current.question) | _noted(notes)
    return replace(current, cells=cells, parameters=parameters).asking(question)


def with_system(system: System, current: Settings, notes: Iterable[str] = ()) -> Settings:
    """Nothing stays of the last model, or of its start, inputs and limits."""
    n, m, _ = system.sizes
    check_size(n)
    notes = [*system.notes, *notes]
    cells, definitions = _texts(system.A if system.given == ("A",) else system.square)
    x, u, y = slice(n), slice(n, n + m), slice(n + m, None)
    places = {"B": (x, u), "C": (y, x), "D": (y, u)}
    question = {
        letter: "; ".join(", ".join(row[columns]) for row in cells[rows])
        for letter, (rows, columns) in places.items()
        if letter in system.given
    }
    question |= _own_names(system)
    if sum(map(len, question.values())) > MOST_LETTERS:
        question, notes = {}, [TOO_LONG, *notes]
    square = tuple(row[x] for row in cells[x])
    opened = replace(current, cells=square, parameters=definitions, uncertainty="0")
    return opened.asking(question | _noted(notes))


def has_more_than_a(system: System) -> bool:
    return system.given != ("A",) or bool(_own_names(system))


def _texts(matrix: Matrix) -> tuple[Cells, str]:
    if isinstance(matrix, ParametricMatrix):
        return linked_cells(matrix)
    return plain_cells(matrix), ""


def _own_names(system: System) -> dict[str, str]:
    """Default names stay out, so that they follow a later change of size."""

    def numbered(letter: str, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(f"{letter}{k + 1}" for k in range(len(names)))

    outputs = numbered("y", system.outputs) if "C" in system.given else system.states
    pairs = {
        "states": (system.states, numbered("x", system.states)),
        "input_names": (system.inputs, numbered("u", system.inputs)),
        "outputs": (system.outputs, outputs),
    }
    return {
        key: ", ".join(name.replace(",", " ") for name in names)
        for key, (names, default) in pairs.items()
        if names != default
    }


def _noted(notes: Iterable[str]) -> dict[str, str]:
    text = " ".join(notes)
    if len(text) > MOST_NOTE_LETTERS:
        text = text[:MOST_NOTE_LETTERS] + "… System.parse lists the rest, in its notes."
    return {"notes": text} if text else {}
