"""The outputs of the Explore page, and how each part of the answer is drawn in them."""

from collections.abc import Callable
from functools import partial

import ipywidgets as w

from ivexpm import WidthSplit
from ivexpm.front.methods import REGISTRY
from ivexpm_explorer.pages.explore.causes import CausesPanel
from ivexpm_explorer.pages.explore.cure import CureOffer
from ivexpm_explorer.pages.explore.members import MembersPanel
from ivexpm_explorer.pages.explore.pin import PinBoard, Result
from ivexpm_explorer.pages.explore.true_range import Entry, TrueRange
from ivexpm_explorer.pages.explore.verdict import Verdict
from ivexpm_explorer.plots.heatmap import heat_figure
from ivexpm_explorer.session.evaluation import Evaluation
from ivexpm_explorer.session.state import DIGITS, State
from ivexpm_explorer.widgets.fold import Fold
from ivexpm_explorer.widgets.parts import Note, UserEdits, box, card, styled
from ivexpm_explorer.widgets.table import WINDOW, ResultTable

CAUSES, MEMBERS = "Why it is this wide", "What members really give"


class ExplorePanels:
    """Holds what is on show. It computes nothing, and is called with the state's lock held.

    `on_fold` is called when `causes` or `members` is opened or closed.
    """

    def __init__(self, state: State, on_fold: Callable[[], None] = lambda: None) -> None:
        self._state = state
        self._edits = UserEdits()
        self.shown: Evaluation | None = None
        self.reached: TrueRange | None = None
        self._split: WidthSplit | None = None
        self._range_failure = ""

        self.cure = CureOffer(state)
        self.pin = PinBoard(state)
        self.verdict = Verdict(self.cure)
        self.notes = Note("ivexpm-notice")
        self.table = ResultTable(state)
        self.digits = styled(w.Dropdown(options=DIGITS, description="Digits"), "ivexpm-digits")
        self.causes = Fold("causes", CAUSES, partial(CausesPanel, state), on_fold, state.lock)
        self.members = Fold("members", MEMBERS, MembersPanel, on_fold, state.lock)
        self._split_error = Note("ivexpm-error")
        self._table_caption = Note("ivexpm-caption")
        tools = box("ivexpm-card-tools", self._table_caption, self.pin.button, self.digits)
        table = card("Enclosure of exp(tA)", self.table, tools=tools)
        table.add_class("ivexpm-enclosure")
        self.rows = [self.verdict, self.notes, self._split_error, table, self.pin]
        self._edits.listen(self.digits, lambda digits: state.update(digits=digits))

    @property
    def entry(self) -> Entry:
        """The selected entry, within the result on show, which may be of a smaller matrix."""
        last = self.shown.explanation.enclosure.shape[0] - 1 if self.shown else 0
        row, column = (min(index, last) for index in self._state.settings.entry)
        return row, column

    def show(self, evaluation: Evaluation) -> None:
        if self.shown is None or self.shown.problem != evaluation.problem:
            self.reached, self._range_failure = None, ""
        self.shown, self._split = evaluation, None
        self.pin.show(Result(self._state.settings, evaluation.explanation.enclosure))
        self.draw()
        self.notes.say(" ".join(evaluation.explanation.notes))

    def show_range(self, reached: TrueRange | None, failure: str = "") -> None:
        self.reached, self._range_failure = reached, failure
        self._draw_loss()
        self._draw_entry()

    def show_split(
        self, whole: WidthSplit | None, of_entry: WidthSplit | None, failure: str = ""
    ) -> None:
        self._split = whole
        self._split_error.say(failure and f"The width could not be split. {failure}")
        if members := self.members.body:
            members.show_split(of_entry, self.reached is not None and self.reached.hull.converged)
        self._draw_loss()

    def draw(self) -> None:
        self.draw_selection()
        self._draw_loss()

    def draw_selection(self) -> None:
        digits = self._state.settings.digits
        with self._edits.muted():
            self.digits.value = digits
        if self.shown is None:
            return
        enclosure = self.shown.explanation.enclosure
        self.table.show(enclosure, self.entry, digits)
        self._table_caption.say(_table_caption(self.shown))
        self.pin.draw()
        if causes := self.causes.body:
            causes.heat_map.show(heat_figure(enclosure.width, self.entry))
        if members := self.members.body:
            members.show_split(None)
        self._draw_entry()

    def _draw_loss(self) -> None:
        if self.shown is None:
            return
        self.verdict.show(self.shown.explanation, self.reached, self._split, self._range_failure)
        if causes := self.causes.body:
            causes.show(self.shown, self.reached, self._split)

    def _draw_entry(self) -> None:
        if self.shown is not None and (members := self.members.body):
            digits, failed = self._state.settings.digits, bool(self._range_failure)
            members.show(self.shown, self.reached, self.entry, digits, failed)


def _table_caption(shown: Evaluation) -> str:
    explanation = shown.explanation
    caption = "Entries are discs. " * explanation.enclosure.is_complex
    used = [REGISTRY[name].title if name in REGISTRY else name for name in explanation.used]
    if shown.method == "auto" and used:
        caption += f"Used: {', '.join(used)}. "
    if explanation.enclosure.shape[0] > WINDOW:
        return caption + f"Choose another block in the map under “{CAUSES}”."
    return caption + "Click an entry to see it drawn."
