"""The fold "Where dependency happens"."""

from dataclasses import replace
from functools import cache, partial
from html import escape
from typing import Any

import ipywidgets as w

from ivexpm import parse
from ivexpm.teaching.dependency.walk import (
    UnsuitableMatrix,
    UnsuitableMethod,
    Walk,
    walk_through,
)
from ivexpm_explorer.pages.base import Job, Page
from ivexpm_explorer.pages.explore import walk_views as views
from ivexpm_explorer.plots.plot import FigureCard
from ivexpm_explorer.plots.readout import Spot
from ivexpm_explorer.session.evaluation import TypedProblem
from ivexpm_explorer.session.glossary import marked
from ivexpm_explorer.session.text import reason
from ivexpm_explorer.widgets.clickable import Clickable
from ivexpm_explorer.widgets.parts import Html, Panel, UserEdits, box, set_class, styled
from ivexpm_explorer.widgets.play_button import PlayButton

FRAME_SECONDS = 1.2
SETTLE_SECONDS = 0.12
SMALL_EXAMPLE = (("0", "1"), ("0", "[-3, -2]"))
FIRST_INTERVAL = "[-3, -2]"
SUBJECTS = {"example": "A first example: 1 + a + a²/2", "own": "Your matrix and method"}
INTRODUCTIONS = {
    "example": "The series of exp(a) begins 1 + a + a²/2. Here A is one number a, somewhere in "
    "[−3, −2]. Press Next to add it up term by term, and see which step first comes out too wide.",
    "own": "The method builds exp(tA) in steps, each a matrix made from earlier ones. Where a step "
    "uses one uncertain number twice, the result can come out too wide. Press Play to watch it.",
}


def _button(pick: str, text: str, state: str = "") -> str:
    return f'<button type="button" data-pick="{pick}" {state}>{text}</button>'


@cache
def first_example() -> Walk:
    """1 + a + a²/2 for one interval. It is a polynomial, so no remainder is added."""
    walk = walk_through(parse(FIRST_INTERVAL), 1, "taylor", order=2)
    return replace(walk, steps=walk.steps[:-1])


class WalkPanel(Panel):
    """The steps of a first example, or of the page's own run. Call `refresh` on a new result."""

    def __init__(self, page: Page) -> None:
        self._page, self.subject = page, "example"
        self.steps = WalkSteps(page)
        self.subjects = Clickable("ivexpm-walk-moves", self._pick)
        self.message = Clickable("ivexpm-walk-message", self._pick)
        super().__init__([self.subjects, self.message], _dom_classes=["ivexpm-walk"])

    def reopen(self) -> None:
        self.steps.play.playing = False
        self.subjects.html = "".join(
            _button(name, label, _pressed(name == self.subject)) for name, label in SUBJECTS.items()
        )
        if self.subject == "example":
            self._page.run(
                "walk", lambda _: first_example(), partial(self._show, "taylor"), self._refuse
            )
        else:
            self.refresh()

    def refresh(self) -> None:
        if self.subject == "example":
            if self.steps not in self.children or "ivexpm-busy" in self._dom_classes:
                self.reopen()  # An edit cancelled it.
            return
        settings = self._page.state.settings
        self.add_class("ivexpm-busy")

        def follow(_job: Job) -> Walk:
            problem = TypedProblem.of(settings)
            return walk_through(problem.matrix, problem.time, settings.method, **settings.options)

        deliver = partial(self._show, settings.method)
        self._page.run("walk", follow, deliver, self._refuse, SETTLE_SECONDS)

    def _pick(self, pick: str) -> None:
        state = self._page.state
        with self._page.lock:
            if pick == "method":
                state.update(method="scaling-squaring", options={})
            elif pick == "matrix":
                texts: dict[str, Any] = {"parameters": "", "time": "1", "uncertainty": "0"}
                state.update(cells=SMALL_EXAMPLE, method="taylor", options={}, **texts)
            elif pick in SUBJECTS:
                self.subject = pick
                self.add_class("ivexpm-busy")
                self.reopen()

    def _show(self, method: str, walk: Walk) -> None:
        self.steps.show(walk, method)
        self.message.html = f"<p>{marked(INTRODUCTIONS[self.subject])}</p>"
        self.children = [self.subjects, self.message, self.steps]
        self.remove_class("ivexpm-busy")

    def _refuse(self, error: Exception) -> None:
        offer = ""
        if isinstance(error, UnsuitableMethod):
            offer = _button("method", "Step through scaling and squaring")
        elif isinstance(error, UnsuitableMatrix):
            offer = _button("matrix", "Open a 2 × 2 example")
        self.message.html = f"<p>{escape(reason(error))}</p>{offer}"
        self.children = [self.subjects, self.message]
        self.remove_class("ivexpm-busy")


class WalkSteps(Panel):
    """The controls, and one step of one entry."""

    walk: Walk

    def __init__(self, page: Page) -> None:
        self._lock, self._edits = page.lock, UserEdits()
        self.index, self.entry, self._method = 0, (0, 0), ""
        self._shape: object = None
        self.play = PlayButton(self._play)
        self.play.frame_seconds = FRAME_SECONDS
        self.slider = w.IntSlider(1, min=1, max=2, description="Step", readout=False)
        self.moves = Clickable("ivexpm-walk-moves", self._pick)
        self.entries = Clickable("ivexpm-walk-entries", self._pick)
        self.heading = styled(Html(), "ivexpm-walk-heading")
        self.account = styled(Html(), "ivexpm-walk-account")
        self.interval = styled(FigureCard(), "ivexpm-walk-interval")
        self.widths = FigureCard(on_pick=self._pick_point)
        controls = box("ivexpm-walk-controls", self.play, self.moves, self.slider, self.entries)
        figures = box("ivexpm-row", self.interval, self.widths)
        parts = [controls, self.heading, figures, self.account]
        super().__init__(parts, _dom_classes=["ivexpm-walk-steps"])
        self._edits.listen(self.slider, lambda number: self.go(number - 1))

    def show(self, walk: Walk, method: str) -> None:
        """The reader's place is kept for as long as the steps are the same ones."""
        self.walk, self._method = walk, method
        shape = [step.symbol for step in walk.steps], walk.steps[0].computed.shape
        if shape != self._shape:
            self._shape, self.entry, self.index = shape, walk.worst_entry, 0
        self.go(self.index)

    def go(self, index: int) -> None:
        with self._lock:
            walk, entry = self.walk, self.entry
            self.index = index = min(max(index, 0), len(walk.steps) - 1)
            worst = walk.worst_step(entry)
            with self._edits.muted():
                self.slider.max, self.slider.value = len(walk.steps), index + 1
            moves = _button("back", "Back", _disabled(index == 0))
            moves += _button("next", "Next", _disabled(index == len(walk.steps) - 1))
            self.moves.html = moves + _button("worst", "Worst step") * (worst is not None)
            self.entries.html = "<span>Entry</span>" + "".join(
                _button(f"{i} {j}", views.entry_label((i, j)), _pressed((i, j) == entry))
                for i, j in walk.steps[index].spans
            )
            set_class(self.entries, "ivexpm-hidden", walk.steps[0].computed.shape == (1, 1))
            heading = views.heading_html(walk, index, entry, index == worst)
            self.heading.value = f'<div role="status">{heading}</div>'
            self.account.value = views.account_html(walk, index, entry)
            self.interval.show(views.interval_figure(walk.steps[index], entry, self._method))
            self.widths.show(views.widths_figure(walk, index, entry, self._method))

    def _pick(self, pick: str) -> None:
        with self._lock:
            self.play.playing = False
            entries = {f"{i} {j}": (i, j) for i, j in self.walk.steps[0].spans}
            self.entry = entries.get(pick, self.entry)
            worst = self.walk.worst_step(self.entry) or 0
            targets = {"back": self.index - 1, "next": self.index + 1, "worst": worst}
            self.go(targets.get(pick, self.index))

    def _pick_point(self, spot: Spot) -> None:
        self.go(spot.index)

    def _play(self, is_first: bool) -> None:
        with self._lock:
            last = len(self.walk.steps) - 1
            starts_over = is_first and self.index == last
            self.go(0 if starts_over else self.index + 1)
            self.play.drawn(self.index == last)


def _disabled(disabled: bool) -> str:
    """Unlike `disabled`, this lets the button keep the keyboard's focus."""
    return 'aria-disabled="true"' * disabled


def _pressed(pressed: bool) -> str:
    return f'aria-pressed="{str(pressed).lower()}"'
