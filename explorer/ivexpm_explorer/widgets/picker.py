"""The choice among the variables of an opened file. picker.js draws it, inside the toolbar."""

from collections.abc import Callable
from typing import Any

from ivexpm.interruption import suppress_refusal
from ivexpm_explorer.session.state import MAX_SIZE, Cells, Settings, State
from ivexpm_explorer.session.text import reason
from ivexpm_explorer.session.uploads import Workspace, with_variable
from ivexpm_explorer.session.worker import LatestWorker


class VariablePicker:
    """Keeps a file's variables until it is closed. `show` gets what to draw, or None."""

    def __init__(
        self, state: State, worker: LatestWorker, show: Callable[[dict[str, Any] | None], None]
    ) -> None:
        self._state, self._worker, self._show = state, worker, show
        self._workspace: Workspace | None = None
        self._file = self._fault = ""
        self._taken: dict[str, Cells] = {}  # the latest choice, which an edit ends and undo revives
        state.watch(self._draw, "cells")

    def offer(self, file: str, workspace: Workspace) -> None:
        """List the variables, and take the one that `load` would, unless its system is refused."""
        self._file, self._workspace, self._taken = file[:80], workspace, {}
        self._fault = workspace.refusal
        self._draw()
        if not self._fault:
            with suppress_refusal():
                self.pick(workspace.default())

    def pick(self, name: str) -> None:
        if (workspace := self._workspace) is None:
            return

        def use(settings: Settings) -> None:
            self._fault, self._taken = "", {name: settings.cells}
            self._state.replace(settings)
            self._draw()

        def refuse(error: Exception) -> None:
            self._fault = reason(error)
            self._draw()

        self._worker.submit(
            lambda _: with_variable(workspace, name, self._state.settings), use, on_error=refuse
        )

    def close(self) -> None:
        self._workspace = None
        self._draw()

    def _draw(self) -> None:
        if self._workspace is None:
            self._show(None)
            return
        variables = self._workspace.variables
        shown = next((n for n, c in self._taken.items() if c == self._state.settings.cells), None)
        choices = [
            {
                "name": name,
                "size": " × ".join(map(str, shape or ())),
                "obstacle": _obstacle(shape),
                "shown": name == shown,
            }
            for name, shape in variables.shapes.items()
        ]
        if shown is not None:
            prompt = f"Showing {shown[:40]} from {self._file}."
        elif all(choice["obstacle"] for choice in choices):
            prompt = f"{self._file} has no square matrix of up to {MAX_SIZE} rows."
        else:
            prompt = f"{self._file} has several {variables.noun}s. Which one is the matrix?"
        choices.sort(key=lambda choice: bool(choice["obstacle"]))
        self._show({"prompt": prompt, "choices": choices, "fault": self._fault})


def _obstacle(shape: tuple[int, ...] | None) -> str:
    """Why a variable cannot be chosen. One of unknown shape can, and then tells its fault."""
    if shape is None:
        return ""
    if len(shape) != 2 or 0 in shape:
        return "no matrix"
    if shape[0] != shape[1]:
        return "not square"
    return "too large" if shape[0] > MAX_SIZE else ""
