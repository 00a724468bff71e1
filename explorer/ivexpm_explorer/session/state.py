"""The one serialisable state, which every view observes."""

import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import traitlets

from ivexpm import IvexpmError
from ivexpm.front.methods import find_method
from ivexpm_explorer.session.history import History

MAX_SIZE = 200
DIGITS = range(3, 18)
DEFAULT_METHOD = "scaling-squaring"
PAGES = ("explore", "compare", "bounds", "simulate", "playground", "lessons")
PROBLEM_FIELDS = ("cells", "parameters", "time", "uncertainty")
# Those of the Simulate page's values that belong to one matrix, and come and go with it.
SYSTEM_KEYS = ("B", "C", "D", "inputs", "limits", "states", "input_names", "outputs", "notes")
QUESTION_KEYS = (*SYSTEM_KEYS, "constant_inputs", "start", "radius", "end", "across", "up")

Cells = tuple[tuple[str, ...], ...]


def check_size(size: int) -> None:
    if size == 0:
        raise IvexpmError("The matrix is empty. Give at least one entry.")
    if size > MAX_SIZE:
        raise IvexpmError(
            f"The matrix has {size} rows, but the explorer takes at most {MAX_SIZE}. "
            "Use ivexpm.expm for larger matrices."
        )


def square_cells(rows: Iterable[Iterable[str]]) -> Cells:
    """Freeze cell texts, checking their shape but not what they say."""
    cells = tuple(tuple(row) for row in rows)
    size = len(cells)
    check_size(size)
    for number, row in enumerate(cells, 1):
        if len(row) != size:
            raise IvexpmError(
                f"The matrix must be square, but its row count is {size} "
                f"and row {number} has length {len(row)}."
            )
    return cells


@dataclass(frozen=True)
class Settings:
    """All that the user chose, at one moment. Numbers stay as typed, valid or not."""

    cells: Cells
    time: str = "1"
    uncertainty: str = "0"
    method: str = DEFAULT_METHOD
    options: Mapping[str, Any] = field(default_factory=dict)  # those left out are automatic
    entry: tuple[int, int] = (0, 0)
    digits: int = 6
    parameters: str = ""  # lines such as k = [0.9, 1.1]
    page: str = "explore"  # the one on show
    pages: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # their own JSON values

    def __post_init__(self) -> None:
        cells = square_cells(self.cells)
        find_method(self.method)
        if self.page not in PAGES:
            raise IvexpmError(
                f"There is no page {self.page!r:.40}. Choose one of {', '.join(PAGES)}."
            )
        row, column = (min(max(index, 0), len(cells) - 1) for index in self.entry)
        options = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in self.options.items()
            if value is not None
        }
        object.__setattr__(self, "cells", cells)
        object.__setattr__(self, "entry", (row, column))
        object.__setattr__(self, "options", options)

    @property
    def matrix_texts(self) -> tuple[Cells, str, str]:
        return self.cells, self.parameters, self.uncertainty

    @property
    def question(self) -> dict[str, Any]:
        return {k: v for k, v in self.pages.get("simulate", {}).items() if k in QUESTION_KEYS}

    @property
    def notes(self) -> str:
        """What the reader of the model left out."""
        return notes if isinstance(notes := self.question.get("notes"), str) else ""

    def asking(self, question: Mapping[str, Any]) -> "Settings":
        """With another `question`; the Simulate page's other values stay."""
        if question == self.question:
            return self
        kept = {k: v for k, v in self.pages.get("simulate", {}).items() if k not in QUESTION_KEYS}
        return replace(self, pages={**self.pages, "simulate": {**kept, **question}})


class State(traitlets.HasTraits):
    """Holds the current `Settings`. They are replaced whole, so no view sees half an edit."""

    settings = traitlets.Instance(Settings)
    paste = traitlets.Unicode()  # the text of the paste box, which no link or file holds
    is_paste_open = traitlets.Bool()  # whether its fold is, on every page

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings=settings)
        self.lock = threading.RLock()  # one for all views, so that they cannot deadlock
        self.given: tuple[tuple[Cells, str, str], Any] | None = None  # texts, and their source
        self.history = History(self.update, self.lock)
        self.observe(lambda change: self.history.record(change.old, change.new), "settings")

    def replace(self, settings: Settings) -> None:
        with self.lock:
            self.settings = settings

    def update(self, *, question: Mapping[str, Any] | None = None, **changes: Any) -> None:
        with self.lock:
            changed = replace(self.settings, **changes)
            self.settings = changed if question is None else changed.asking(question)

    def take_model(self, model: Settings) -> None:
        """As one step for Undo, however little of the model differs."""
        names = ("cells", "parameters", "uncertainty", "question", "page")
        self.history.take_step(**{name: getattr(model, name) for name in names})

    def watch(self, callback: Callable[[], None], *names: str) -> None:
        """Call back now, and whenever one of the named fields (by default, any) changes."""
        watched = names or tuple(item.name for item in fields(Settings))

        def on_change(change: Any) -> None:
            if any(getattr(change.old, name) != getattr(change.new, name) for name in watched):
                callback()

        self.observe(on_change, "settings")
        callback()
