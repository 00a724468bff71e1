"""The Explore page: one matrix, one method, and where the width comes from."""

import threading

import ipywidgets as w
import traitlets

from ivexpm import IntervalMatrix
from ivexpm.analysis.explanation import WidthSplit
from ivexpm.enclosures import REGISTRY
from ivexpm_explorer.evaluation import Evaluation, InputError, Problem, evaluate
from ivexpm_explorer.plots.bounds import BoundCurves, BoundsPlot, bound_curves
from ivexpm_explorer.plots.entry import EntryPlot
from ivexpm_explorer.plots.heatmap import WidthHeatMap
from ivexpm_explorer.plots.split import SplitBar
from ivexpm_explorer.plots.steps import StepsPlot
from ivexpm_explorer.state import DIGITS, State
from ivexpm_explorer.text import reason
from ivexpm_explorer.true_range import TrueRange, find_true_range
from ivexpm_explorer.widgets.editor import MatrixEditor
from ivexpm_explorer.widgets.options import MethodPicker
from ivexpm_explorer.widgets.parts import Note, UserEdits, box, card, set_class, styled
from ivexpm_explorer.widgets.sliders import time_slider, uncertainty_slider
from ivexpm_explorer.widgets.table import WINDOW, ResultTable
from ivexpm_explorer.widgets.verdict import Verdict
from ivexpm_explorer.widgets.witnesses import Witnesses
from ivexpm_explorer.worker import LatestWorker

# The search for the true range waits this long, so that it does not slow a drag or typing.
SETTLE_SECONDS = 0.12
SHOWN_IN_PLACE = {
    "cells": "The matrix has a bad entry.",
    "parameters": "A parameter has a bad definition.",
}


class ExplorePage(w.Box):
    """`result` is the enclosure for the current input, or None while there is none."""

    result = traitlets.Instance(IntervalMatrix, allow_none=True)
    active = traitlets.Bool(True, help="A page that is not active computes nothing.")

    def __init__(self, state: State, active: bool = True) -> None:
        self._state = state
        self._lock = threading.RLock()
        self._enclosing = LatestWorker(self._show_error, self._lock)
        self._measuring = LatestWorker(self._show_range_error, self._lock)
        self._splitting = LatestWorker(self._show_split_error, self._lock)
        self._searched: Problem | None = None  # whose search is under way or has ended
        self._split: WidthSplit | None = None
        self._shown: Evaluation | None = None
        self._range: TrueRange | None = None
        self._range_failure = ""
        self._edits = UserEdits()
        super().__init__([self._build_inputs(), self._build_outputs()], active=active)
        self.add_class("ivexpm-page")
        self._edits.listen(self.digits, lambda digits: state.update(digits=digits))
        self.observe(lambda _: self._recompute(), "active")
        state.watch(self._draw_selection, "entry", "digits")
        state.watch(
            self._recompute, "cells", "parameters", "time", "uncertainty", "method", "options"
        )

    def wait(self, timeout: float | None = None) -> bool:
        """Block until the page is up to date; False if a stage outlasts `timeout` seconds."""
        stages = self._enclosing, self._measuring, self._splitting
        return all(stage.wait(timeout) for stage in stages)

    def close(self) -> None:
        self.active = False
        super().close()

    def _build_inputs(self) -> w.Widget:
        self.editor = MatrixEditor(state=self._state)
        self.time = time_slider(self._state)
        self.uncertainty = uncertainty_slider(self._state)
        self.picker = MethodPicker(self._state)
        return box(
            "ivexpm-inputs",
            card("Interval matrix A", self.editor, self.time, self.uncertainty),
            card("Method", self.picker),
        )

    def _build_outputs(self) -> w.Widget:
        self.error = styled(Note("ivexpm-error"), "ivexpm-banner")
        self.verdict = Verdict()
        self.notes = Note("ivexpm-notice")
        self.table = ResultTable(self._state)
        self.digits = styled(w.Dropdown(options=DIGITS, description="Digits"), "ivexpm-digits")
        self.heat_map = WidthHeatMap(self._state)
        self.entry_plot = EntryPlot()
        self.entry_split = SplitBar()
        self.witnesses = Witnesses()
        self._split_error = Note("ivexpm-error")
        self.steps_plot = StepsPlot()
        self.bounds_plot = BoundsPlot()
        self._table_caption = Note("ivexpm-caption")
        self._entry_title = Note("ivexpm-title", "Selected entry")
        heat_caption = Note("ivexpm-caption", "Shaded on a log scale. Click an entry.")
        entry_caption = Note(
            "ivexpm-caption", "The true range covers the lower bar and lies within the upper."
        )
        witness_caption = Note(
            "ivexpm-caption",
            "Members of A with the lowest and highest value found. "
            "▼ lower end, ▲ upper end, ◆ inside.",
        )
        witnesses = card("Witness matrices", self.witnesses, witness_caption)
        table = card("Enclosure of exp(tA)", self.table, self._table_caption, tools=self.digits)
        self.results = box(
            "ivexpm-results",
            self.verdict,
            self.notes,
            self._split_error,
            box(
                "ivexpm-row",
                styled(table, "ivexpm-wide"),
                card("Width of each entry", self.heat_map, heat_caption),
            ),
            box(
                "ivexpm-row",
                card(self._entry_title, self.entry_plot, entry_caption),
                box(
                    "ivexpm-broad",
                    witnesses,
                    card("Causes of this entry's width", self.entry_split),
                ),
            ),
            box(
                "ivexpm-row",
                card("Width after each squaring", self.steps_plot),
                card("Error bounds against order", self.bounds_plot),
            ),
        )
        self.results.add_class("ivexpm-stale")
        return box("ivexpm-outputs", self.error, self.results)

    def _recompute(self) -> None:
        settings = self._state.settings

        def work(_cancelled: threading.Event) -> tuple[Evaluation, BoundCurves]:
            evaluation = evaluate(settings)
            return evaluation, bound_curves(evaluation.explanation)

        with self._lock:
            # Another method has the same true range, so its search goes on.
            if not self.active or Problem.of(settings) != self._searched:
                self._measuring.cancel()
                self._searched = None
            self._splitting.cancel()
            self._enclosing.cancel()
            if self.active:
                self.results.add_class("ivexpm-busy")
                self._enclosing.submit(work, lambda done: self._show(*done))

    def _show(self, evaluation: Evaluation, curves: BoundCurves) -> None:
        self._shown = evaluation
        self._split = None
        self._measure(evaluation.problem)
        self._draw_selection()
        self._draw_loss()
        self.bounds_plot.show(curves)
        self.notes.say(" ".join(evaluation.explanation.notes))
        self.picker.show_chosen(evaluation.method, evaluation.explanation.options)
        self.editor.show_error(None)
        self.editor.show_parameters_error(None)
        self.error.say("")
        self._finish(evaluation.explanation.enclosure)

    def _measure(self, problem: Problem) -> None:
        """Search for the true range, unless that is under way or done."""
        if problem == self._searched:
            return
        self._searched, self._range_failure = problem, ""
        if self._range is not None and self._range.problem != problem:
            self._range = None
        if self._range is not None and not self._range.running:
            return

        def search(cancelled: threading.Event) -> TrueRange:
            def report(snapshot: TrueRange) -> None:
                with self._lock:
                    if not cancelled.is_set():
                        self._show_range(snapshot)

            return find_true_range(problem, report, cancelled)

        self._measuring.submit(search, self._show_range, delay=SETTLE_SECONDS)

    def _show_error(self, error: Exception) -> None:
        field = getattr(error, "field", None)
        self.editor.show_error(
            error if isinstance(error, InputError) and field == "cells" else None
        )
        self.editor.show_parameters_error(error if field == "parameters" else None)
        message = SHOWN_IN_PLACE.get(field or "") or reason(error)
        self.error.say(message + (" The last good result is dimmed." if self._shown else ""))
        if self._shown is not None:
            self._measure(self._shown.problem)  # The bad edit may have cancelled this search.
            self._find_split()
        self._finish(None, field)

    def _finish(self, result: IntervalMatrix | None, bad_field: str | None = None) -> None:
        set_class(self.time.text, "ivexpm-invalid", bad_field == "time")
        set_class(self.uncertainty.text, "ivexpm-invalid", bad_field == "uncertainty")
        set_class(self.results, "ivexpm-stale", result is None)
        self.results.remove_class("ivexpm-busy")
        self.result = result

    def _show_range(self, true_range: TrueRange) -> None:
        self._range = true_range
        self._draw_loss()
        self._draw_entry()
        self._find_split()

    def _show_range_error(self, error: Exception) -> None:
        self._range_failure = reason(error)
        self._draw_loss()
        self._draw_entry()

    def _find_split(self) -> None:
        if self._shown is None or self._range is None:
            return
        explanation, hull = self._shown.explanation, self._range.hull
        entry = self._selected(explanation.enclosure)
        self._splitting.submit(
            lambda _cancelled: (explanation.split_by(hull), explanation.split_by(hull, entry)),
            lambda splits: self._show_split(*splits),
        )

    def _show_split(self, whole: WidthSplit | None, of_entry: WidthSplit | None) -> None:
        self._split = whole
        self._split_error.say("")
        self.entry_split.show(of_entry)
        self._draw_loss()

    def _show_split_error(self, error: Exception) -> None:
        self._show_split(None, None)
        self._split_error.say(f"The width could not be split. {reason(error)}")

    def _draw_loss(self) -> None:
        if self._shown is None:
            return
        explanation = self._shown.explanation
        self.verdict.show(explanation, self._range, self._split, self._range_failure)
        self.steps_plot.show(
            [step.width for step in explanation.steps],
            self._shown.method,
            self._range.hull.inner.width_norm if self._range else 0.0,
        )

    def _selected(self, enclosure: IntervalMatrix) -> tuple[int, int]:
        # The result on show may be of an earlier, smaller matrix.
        row, column = (min(index, enclosure.shape[0] - 1) for index in self._state.settings.entry)
        return row, column

    def _draw_selection(self) -> None:
        with self._lock:
            digits = self._state.settings.digits
            with self._edits.muted():
                self.digits.value = digits
            if self._shown is None:
                return
            explanation = self._shown.explanation
            enclosure = explanation.enclosure
            entry = self._selected(enclosure)
            self.table.show(enclosure, entry, digits)
            self.heat_map.show(enclosure.width, entry)
            self._draw_entry()
            self.entry_split.show(None)
            self._find_split()
            caption = "Holds exp(tA) for every member of A. Ends are rounded outward."
            used = [REGISTRY[name].title if name in REGISTRY else name for name in explanation.used]
            if self._shown.method == "auto" and used:
                caption += f" Used: {', '.join(used)}."
            if enclosure.shape[0] > WINDOW:
                caption += " Click the heat map to see another block."
            self._table_caption.say(caption)

    def _draw_entry(self) -> None:
        if self._shown is None:
            return
        enclosure = self._shown.explanation.enclosure
        row, column = entry = self._selected(enclosure)
        self._entry_title.say(f"Entry ({row + 1}, {column + 1})")
        searching = not self._range_failure and (self._range is None or self._range.running)
        self.witnesses.show(self._range, entry, self._state.settings.digits, searching)
        self.entry_plot.show(
            enclosure,
            self._range,
            entry,
            self._shown.method,
            self._state.settings.digits,
            searching=not self._range_failure,
        )
