"""The Explore page: one matrix, one method, and where the width comes from.

This file decides what is computed and when. panels.py draws it.
"""

from collections.abc import Sequence
from functools import partial
from html import escape

import ipywidgets as w

from ivexpm import IntervalMatrix
from ivexpm_explorer.pages.base import Job, Page
from ivexpm_explorer.pages.explore import image
from ivexpm_explorer.pages.explore.bounds import bound_curves, bounds_figure
from ivexpm_explorer.pages.explore.causes import CausesPanel
from ivexpm_explorer.pages.explore.cure import Way, find_cure
from ivexpm_explorer.pages.explore.members import MembersPanel
from ivexpm_explorer.pages.explore.over_time import OverTimeCard
from ivexpm_explorer.pages.explore.panels import ExplorePanels
from ivexpm_explorer.pages.explore.true_range import Entry, TrueRange, find_true_range
from ivexpm_explorer.pages.explore.walk import WalkPanel
from ivexpm_explorer.pages.explore.witnesses import shares_html
from ivexpm_explorer.session.evaluation import Evaluation, TypedProblem, evaluate_with_draft
from ivexpm_explorer.session.state import Settings
from ivexpm_explorer.session.text import reason
from ivexpm_explorer.widgets.fold import Fold
from ivexpm_explorer.widgets.parts import box, set_class
from ivexpm_explorer.widgets.still import enclosure_html

# Slower work waits this long, so that it does not hold up a drag or typing.
SETTLE_SECONDS = 0.12
# These depend on the problem alone, so they go on when the method changes.
OF_THE_PROBLEM = ("range", "image", "shares")


class ExplorePage(Page):
    """The enclosure by one method, against the true range. `result` is that `IntervalMatrix`.

    Parameters
    ----------
    A, t, method, **options
        As for `Explorer`.
    state : State, optional
        Shared by pages that show the same matrix.
    active : bool
        A page that is not active computes nothing.
    """

    name = "explore"
    has_picker = True

    def build_outputs(self) -> Sequence[w.Widget]:
        self.panels = ExplorePanels(self.state, self._fold)
        self._searched: TypedProblem | None = None  # whose search is under way or has ended
        self._shared: tuple[TypedProblem, Entry] | None = None  # likewise, whose shares
        self._imaged: TypedProblem | None = None  # and whose image
        title = "Where dependency happens, step by step"
        self.walk = Fold("walk", title, partial(WalkPanel, self), self._fold_walk, self.lock)
        self.picture = OverTimeCard(self)
        headline, *rest = self.panels.rows
        return [
            headline,
            self.picture,
            *rest,
            box("ivexpm-folds", self.panels.causes, self.panels.members, self.walk),
        ]

    def ready(self) -> None:
        self.state.watch(self._select, "entry", "digits")
        self.observe(lambda _: self._select(), "active")

    def compute(self, settings: Settings, job: Job) -> Evaluation:
        return evaluate_with_draft(settings, job.partial)

    def result_of(self, value: Evaluation) -> IntervalMatrix:
        return value.explanation.enclosure

    def result_html(self) -> str:
        settings = self.state.settings
        title = f"Enclosure of exp(tA) at t = {settings.time}, by {settings.method}"
        return self.panels.verdict.sentence.value + enclosure_html(
            title, self.result, settings.digits
        )

    def still(self) -> str:
        self.wait(1.0)  # for the true range, which the headline is about
        return super().still()

    def show(self, value: Evaluation) -> None:
        evaluation = value
        self.panels.show(evaluation)
        if evaluation.is_draft:  # All that follows would slow the final result down.
            if self.panels.cure.expect():
                self.panels.cure.offer(None)
            set_class(self.picture.plot, "ivexpm-stale", True)
            return
        self.picker.show_chosen(evaluation.method, evaluation.explanation.options)
        self.picture.refresh()
        self._study(evaluation.problem)
        if walk := self.walk.body:
            walk.refresh()
        self._seek_cure(evaluation)

    def show_error(self, error: Exception) -> None:
        if self.panels.shown is not None:  # The bad edit may have cancelled this.
            self._study(self.panels.shown.problem)
        super().show_error(error)

    def cancel_work(self) -> None:
        same_problem = self.active and TypedProblem.of(self.state.settings) == self._searched
        if not same_problem:
            self._searched = self._shared = self._imaged = None
        for key, worker in self._workers.items():
            if not (same_problem and key in OF_THE_PROBLEM):
                worker.cancel()

    def _select(self) -> None:
        with self.lock:
            if self.active:
                self.panels.draw_selection()
                self._split()
                if self.result is not None:
                    self.picture.refresh()

    def _fold(self) -> None:
        if self.panels.causes.body is None:
            self._cancel("bounds")
        if self.panels.members.body is None:
            self._cancel("image", "shares")
            self._shared = self._imaged = None
        self.panels.draw()
        self._fill_folds()

    def _fold_walk(self) -> None:
        self._cancel("walk")
        if walk := self.walk.body:
            walk.reopen()

    def _cancel(self, *keys: str) -> None:
        for key in self._workers.keys() & keys:
            self._workers[key].cancel()

    def _fill_folds(self) -> None:
        """Start the work that open folds need. The headline needs the split too."""
        self._split()
        if (shown := self.panels.shown) is None or not self.active:
            return
        if causes := self.panels.causes.body:
            self._draw_bounds(causes, shown)
        if members := self.panels.members.body:
            self._draw_image(members, shown)

    def _study(self, problem: TypedProblem) -> None:
        """Start all that follows an enclosure, unless it is under way or done."""
        self._fill_folds()
        if problem == self._searched:
            return
        self._searched = problem
        if self.panels.reached is None or self.panels.reached.running:
            self.run(
                "range",
                lambda job: find_true_range(problem, job.partial, job.cancelled),
                self._show_range,
                lambda error: self.panels.show_range(self.panels.reached, reason(error)),
                SETTLE_SECONDS,
            )

    def _seek_cure(self, evaluation: Evaluation) -> None:
        offer, way = self.panels.cure, Way.of(self.state.settings)
        if offer.expect():
            self.run(
                "cure",
                lambda _: find_cure(evaluation, way),
                offer.offer,
                lambda error: self.panels.notes.say(f"No other method was tried. {reason(error)}"),
                SETTLE_SECONDS,
            )

    def _show_range(self, reached: TrueRange) -> None:
        self.panels.show_range(reached)
        self._split()

    def _split(self) -> None:
        shown, reached = self.panels.shown, self.panels.reached
        if shown is None or reached is None:
            return
        split_by, entry = shown.explanation.split_by, self.panels.entry
        members = self.panels.members.body
        self.run(
            "split",
            lambda _: (split_by(reached.hull), split_by(reached.hull, entry) if members else None),
            lambda splits: self.panels.show_split(*splits),
            lambda error: self.panels.show_split(None, None, reason(error)),
        )
        if members:
            self._share(members, reached, entry)

    def _share(self, members: MembersPanel, reached: TrueRange, entry: Entry) -> None:
        """Once for each entry: shares do not depend on how far the search has got."""
        key, cards = (reached.problem, entry), members.witnesses
        if key != self._shared and reached.hull.inner.width[entry] > 0:
            self._shared = key
            self.run(
                "shares",
                lambda _: shares_html(reached.hull.shares(*entry)),
                lambda html: cards.show_shares(key, html),
                lambda error: cards.show_shares(key, f"<small>{escape(reason(error))}</small>"),
                SETTLE_SECONDS,
            )

    def _draw_bounds(self, causes: CausesPanel, shown: Evaluation) -> None:
        self.run(
            "bounds",
            lambda _: bounds_figure(bound_curves(shown.explanation)),
            causes.bounds_plot.show,
            lambda error: self.panels.notes.say(f"The error bounds are missing. {reason(error)}"),
        )

    def _draw_image(self, members: MembersPanel, shown: Evaluation) -> None:
        problem, matrix = shown.problem, shown.problem.matrix
        if problem == self._imaged:
            members.draw_image(shown.method)
            return
        self._imaged = problem
        planar = matrix.shape == (2, 2) and not matrix.is_complex
        members.offer_image(planar)
        if planar:
            self.run(
                "image",
                lambda _: image.compute(matrix, problem.time),
                lambda images: members.show_image(images, self.method),
                lambda error: members.show_image(None, self.method, reason(error)),
                SETTLE_SECONDS,
            )
