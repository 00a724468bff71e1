"""The Playground page: formulas in intervals, step by step, beside their true range."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import ipywidgets as w

from ivexpm import IvexpmError
from ivexpm.teaching.forms import FACTORS
from ivexpm_explorer.pages.base import Job, Page
from ivexpm_explorer.pages.playground.board import Board
from ivexpm_explorer.pages.playground.examples import EXAMPLES
from ivexpm_explorer.pages.playground.figures import excess_figure, graph_figure
from ivexpm_explorer.pages.playground.texts import inert
from ivexpm_explorer.plots.plot import FigureCard
from ivexpm_explorer.session.playground import MAX_FORMS, PlaygroundInput, PlaygroundOutcome, play
from ivexpm_explorer.session.state import Settings, State
from ivexpm_explorer.widgets.parts import Note, UserEdits, box, card, set_class, styled

OWN = "Your own formulas"
IDEA = (
    "Each step sees intervals, and not where they came from. So a variable that occurs twice can "
    "widen the result: that is dependency."
)


class PlaygroundPage(Page):
    """Formulas as typed, in interval arithmetic.

    `result` lists a `TypedForm` for each formula, with `lower`, `upper`, `excess`, `is_tight`,
    `repeated` and the `true` range; it is None while any input is invalid.

    Parameters
    ----------
    formulas : str or sequence of str, optional
        Up to four, such as "x*(1-x)". Left out, the page opens on an example.
    variables : str, optional
        Their intervals, such as "x = [0, 1]; y = 2 ± 0.1".
    split, shrink : {1, 2, 4, 8, 16, 32, 64}, optional
        Each interval is made `shrink` times narrower, and then cut into `split` pieces.
    state : State, optional
        Shared with other pages.
    active : bool
        A page that is not active computes nothing.
    """

    name = "playground"
    has_editor = False
    watched = ()

    def __init__(
        self,
        formulas: str | Sequence[str] | None = None,
        variables: str | None = None,
        *,
        split: int | None = None,
        shrink: int | None = None,
        state: State | None = None,
        active: bool = True,
    ) -> None:
        listed = [formulas] if isinstance(formulas, str) else formulas
        given = {"formulas": listed, "variables": variables, "split": split, "shrink": shrink}
        given = {name: value for name, value in given.items() if value is not None}
        if unfit := PlaygroundInput().updated(given)[1]:
            raise IvexpmError(
                f"Cannot use the given {' and '.join(unfit)}. Give up to {MAX_FORMS} formulas and "
                f"the variables as text, and split and shrink among {FACTORS}."
            )
        super().__init__(state=state, active=False)
        if given:
            self.store(**given)
        self.active = active

    def build_controls(self) -> Sequence[w.Widget]:
        self.board = board = Board(self.store)
        self._edits, self._own = UserEdits(), PlaygroundInput(formulas=())
        self.examples = w.Dropdown(options=[*EXAMPLES, OWN], description="Example")
        self._edits.listen(styled(self.examples, "ivexpm-examples"), self._open_example)
        self.graph = styled(FigureCard(), "ivexpm-form-graph")
        controls = self.examples, board.inputs, board.split, board.shrink
        return [card("Formulas", *controls), self.graph]

    def build_outputs(self) -> Sequence[w.Widget]:
        board = self.board
        self.excess = styled(FigureCard(), "ivexpm-excess")
        self.step = styled(w.IntSlider(1, 0, 1, description="Steps done"), "ivexpm-factor")
        self._edits.listen(self.step, board.show_steps)
        return [
            box("ivexpm-card", board.truth, Note("ivexpm-caption", IDEA)),
            box("ivexpm-row", board.line, self.excess),
            card("Step by step, from the leaves up", board.trees, tools=self.step),
        ]

    def ready(self) -> None:
        self.state.watch(self._show_input, "pages")

    def compute(self, settings: Settings, job: Job) -> PlaygroundOutcome:
        return play(PlaygroundInput().updated(settings.pages.get(self.name, {}))[0])

    def show(self, value: PlaygroundOutcome) -> None:
        self.board.show(value)
        self.board.show_steps(None)
        with self._edits.muted():
            self.step.max = count = max(self.board.step_count, 1)
            self.step.value = count
        for figure in self.excess, self.graph:
            set_class(figure, "ivexpm-stale", not value.forms)
        if value.forms:
            self.run("figures", lambda _: (graph_figure(value), excess_figure(value)), self._plot)

    def result_of(self, value: PlaygroundOutcome) -> Any:
        is_valid = not value.error and not any(row.error for row in value.rows)
        return list(value.forms.values()) if is_valid else None

    def result_html(self) -> str:
        rows = "".join(
            f"<p><code>{inert(formula.text.value)}</code> gives {formula.result.value}</p>"
            for formula in self.board.boxes
            if formula.result.value
        )
        variables = inert(self.board.variables.value)
        return f"<p>{variables}</p>{rows}<p>{self.board.truth.value}</p>"

    def _plot(self, figures: Any) -> None:
        graph, excess = figures
        set_class(self.graph, "ivexpm-hidden", graph is None)
        if graph:
            self.graph.show(graph)
        self.excess.show(excess)

    def _show_input(self) -> None:
        typed, unfit = PlaygroundInput().updated(self.values)
        self.notice.say(f"Left out, as it does not fit: {', '.join(unfit):.80}." * bool(unfit))
        self.board.show_input(typed)
        whole = replace(typed, split=1, shrink=1)
        name = next((name for name, example in EXAMPLES.items() if example == whole), OWN)
        if name == OWN:
            self._own = whole
        with self._edits.muted():
            self.examples.value = name

    def _open_example(self, name: str) -> None:
        """What the visitor had typed waits under the last entry of the list."""
        chosen = EXAMPLES.get(name, self._own)
        formulas = list(chosen.formulas)
        self.store(formulas=formulas, variables=chosen.variables, split=None, shrink=None)
