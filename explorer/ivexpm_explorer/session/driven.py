"""The traits through which a notebook drives a widget, kept in step with the widget's state."""

from collections.abc import Mapping
from typing import Any

import traitlets

from ivexpm import Interrupted, IntervalMatrix, IvexpmError, ParametricMatrix, System
from ivexpm.front.text import parse_cells
from ivexpm_explorer.session.evaluation import TypedProblem
from ivexpm_explorer.session.examples import OPENING
from ivexpm_explorer.session.matrix_text import editor_texts
from ivexpm_explorer.session.state import DEFAULT_METHOD, Settings, State
from ivexpm_explorer.session.system_files import with_system
from ivexpm_explorer.session.text import number_text


def opening_state(
    A: Any = None,
    t: float | str = 1,
    method: str = DEFAULT_METHOD,
    options: Mapping[str, Any] | None = None,
) -> State:
    """A new state for a caller's arguments. Without a matrix it holds the opening example."""
    if isinstance(A, System):
        return State(with_system(A, opening_state(None, t, method, options).settings))
    if A is None:
        cells, parameters, uncertainty = OPENING.cells, OPENING.parameters, OPENING.uncertainty
    else:
        (cells, parameters), uncertainty = editor_texts(A), "0"
    return State(
        Settings(cells, number_text(t), uncertainty, method, options or {}, parameters=parameters)
    )


class _Matrix(traitlets.TraitType[Any, Any]):
    """Reads the state's texts only when asked, so that a widget nobody observes parses nothing."""

    def get(self, obj: Any, cls: Any = None) -> Any:
        return obj._read_matrix()

    def set(self, obj: Any, value: Any) -> None:
        obj._write_matrix(value)


class MatrixTrait(traitlets.HasTraits):
    """Gives a widget the trait `matrix`, and keeps its `method`, if it has one, in step."""

    matrix = _Matrix(None, allow_none=True, read_only=False)
    _matrix_state: State | None = None
    _announced: Any = None

    def _follow_matrix(self, state: State) -> None:
        self._matrix_state = state
        state.watch(self._announce_matrix, "cells", "parameters", "uncertainty")

    def _follow_method(self, state: State) -> None:
        def check(_owner: Any, proposal: Any) -> Any:
            if proposal.value != state.settings.method:
                state.update(method=proposal.value, options={})
            return proposal.value

        state.watch(lambda: self.set_trait("method", state.settings.method), "method")
        self._register_validator(check, ("method",))

    def _read_matrix(self) -> IntervalMatrix | ParametricMatrix | None:
        state = self._matrix_state
        if state is None:
            return None
        settings = state.settings
        if state.given and state.given[0] == settings.matrix_texts:
            return state.given[1]
        try:
            return TypedProblem.of(settings).matrix
        except Interrupted:
            raise
        except IvexpmError:
            return None

    def _write_matrix(self, value: Any) -> None:
        state = self._matrix_state
        # None arrives through a link from a widget whose text is invalid for the moment.
        if state is None or value is None or value is self._read_matrix():
            return
        cells, parameters = editor_texts(value)
        if isinstance(value, str):
            value = parse_cells(cells, parameters)
        elif not isinstance(value, IntervalMatrix | ParametricMatrix):
            value = IntervalMatrix(value)
        # The texts may be a last place wider. Linked widgets would otherwise widen each other.
        state.given = (cells, parameters, "0"), value
        state.update(cells=cells, parameters=parameters, uncertainty="0")

    def _announce_matrix(self) -> None:
        if self._trait_notifiers.get("matrix", {}).get("change"):
            old, self._announced = self._announced, self._read_matrix()
            self._notify_trait("matrix", old, self._announced)
