"""The Simulate page: what x' = A x + B u can do, whether it keeps its limits, and at what cost."""

from collections.abc import Sequence
from html import escape
from typing import Any

import ipywidgets as w

from ivexpm import Margin, Reach, Simulation
from ivexpm_explorer.pages.base import Job, Page
from ivexpm_explorer.pages.simulate import sentences, solutions
from ivexpm_explorer.pages.simulate.form import LABELS, Form
from ivexpm_explorer.pages.simulate.margin import SEEKING, MarginLine
from ivexpm_explorer.pages.simulate.outputs import output_figure
from ivexpm_explorer.plots.plot import FigureCard
from ivexpm_explorer.session.evaluation import InputError
from ivexpm_explorer.session.margin import find_margin
from ivexpm_explorer.session.simulation import Study, checked, is_comparing, study
from ivexpm_explorer.session.starts import default_start, starts_at_rest
from ivexpm_explorer.session.state import DEFAULT_METHOD, Settings
from ivexpm_explorer.session.text import about, number_text, reason
from ivexpm_explorer.widgets.options import MethodPicker
from ivexpm_explorer.widgets.pacing import paced
from ivexpm_explorer.widgets.parts import Note, box, card, set_class, styled
from ivexpm_explorer.widgets.still import MOST_ROWS, table_html
from ivexpm_explorer.widgets.tolerances import ToleranceTable

AXES = ("across", "up")
MARGIN_DELAY = 0.3  # seconds, so that the search starts only once a slider rests


class SimulatePage(Page):
    """Enclose the solutions of x' = A x, or the outputs of x' = A x + B u, y = C x + D u.

    `result` is the `Simulation` whose tube is on show or, with B, C, D or limits, the `Reach`.
    Here `t` is the end time; left out, it is chosen to suit the matrix. `store` sets the controls,
    as in `page.store(start="1 0", B="0; 1", inputs="[-1, 1]", limits="[-2, 2]")`.

    Parameters
    ----------
    A : matrix or System, optional
    t : number or str, optional
    method, **keywords
        As for `ExplorePage`.
    """

    name = "simulate"
    watched = ("cells", "parameters", "uncertainty", "method", "options")
    delay = 0.05
    patient = True  # Each stage has a time limit of its own.

    def __init__(
        self, A: Any = None, t: Any = None, method: str = DEFAULT_METHOD, **keywords: Any
    ) -> None:
        super().__init__(A, 1 if t is None else t, method, **keywords)
        if t is not None and keywords.get("state") is None:
            self.store(end=number_text(t))

    @property
    def verification(self) -> Any:
        """What `verify` found about the limits; None without limits or a current result."""
        has_answer = self.result is not None and self.study and self.study.answer
        return has_answer.verification if has_answer else None

    @property
    def margin(self) -> Margin | None:
        """What `margin` found; None without parameters, and until it has finished."""
        return self.margin_line.found.margin if self.margin_line.found else None

    def build_controls(self) -> Sequence[w.Widget]:
        self.study: Study | None = None
        self.time.add_class("ivexpm-hidden")  # This page has a span of time instead.
        self.form = Form(self.store, self.editor.take_model)
        self.controls = self.form.controls
        return [self.form.card]

    def build_outputs(self) -> Sequence[w.Widget]:
        self.verdict = styled(w.HTML(), "ivexpm-sentence", "ivexpm-stability")
        self.tubes = [FigureCard(), FigureCard()]
        self.margin_line = MarginLine(self.state)
        self.tolerances = ToleranceTable(self.state, self.margin_line)
        self.phase_plane, self.costs = FigureCard(), FigureCard()
        self.ways = styled(w.HTML(), "ivexpm-ways")
        self.picker = MethodPicker(self.state)
        caption = (
            "G encloses exp(hA) for one step h. The products solve x′ = Ax, without inputs; "
            "a system at rest is given the default start for them."
        )
        table = Note("ivexpm-caption", caption), self.ways, self.controls["product"]
        comparison = box(
            "ivexpm-stack",
            box("ivexpm-row", self.costs, self.phase_plane),
            box("ivexpm-row", card("Ways to multiply", *table), card("Method for G", self.picker)),
        )
        return [
            box("ivexpm-card", self.verdict),
            styled(box("ivexpm-row", *self.tubes), "ivexpm-tubes"),
            self.tolerances,
            self.form.fold_comparison(comparison),
        ]

    def ready(self) -> None:
        self.state.watch(self._on_values, "pages")

    def inputs_of(self, settings: Settings) -> Any:
        values, _ = checked(settings.pages.get(self.name, {}))
        # A comparison computes all products, so choosing one of them only redraws.
        values["compare"] = is_comparing(values)
        del values["product"]
        return [getattr(settings, name) for name in self.watched], values

    def compute(self, settings: Settings, job: Job) -> Study:
        return study(settings, job.progress, paced(job.partial))

    def result_html(self) -> str:
        run, digits = self.result, self.state.settings.digits
        assert self.study
        if answer := self.study.answer:
            bounds, names, title = run.outer, answer.question.system.outputs, "Outputs"
        else:
            bounds, title = run.states, "Solutions of x′ = Ax"
            names = tuple(f"x{k + 1}" for k in range(bounds.shape[1]))
        last = bounds.shape[0] - 1
        head = "", "t = 0", f"t ≈ {about(run.times[last])}"
        rows = (
            (name, *(bounds.entry_text(at, k, digits=digits) for at in (0, last)))
            for k, name in enumerate(names[:MOST_ROWS])
        )
        return self.verdict.value + table_html(title, [head, *rows])

    def show(self, value: Study) -> None:
        if value is self.study:
            return
        self.study = value
        self.picker.show_chosen(self.state.settings.method, value.chosen)
        self.verdict.value = sentences.verdict_html(value)
        moving = default_start(value.samples.shape[-1])
        self.controls["start"].placeholder = (
            "0 (at rest)" if starts_at_rest(self.values) else moving
        )
        self.controls["end"].placeholder = f"{value.natural_end} (automatic)"
        self.form.mark(value.refused)
        self._draw_view(value)
        if value.is_complete:
            self._seek_margin()

    def _seek_margin(self) -> None:
        line, settings = self.margin_line, self.state.settings
        line.say(SEEKING if self.tolerances.rows else "")
        if self.tolerances.rows:
            self.run(
                "margin",
                lambda _: find_margin(settings),
                line.show,
                lambda error: line.say(escape(f"There is no margin. {reason(error)}")),
                MARGIN_DELAY,
            )

    def cancel_work(self) -> None:
        super().cancel_work()
        self.margin_line.forget()

    def show_error(self, error: Exception) -> None:
        self.margin_line.say("")
        if isinstance(error, InputError) and error.field in LABELS:
            self.form.mark({error.field: str(error)})
            error = InputError(error.field, f"There is a mistake in {LABELS[error.field]}.", 0, 0)
        else:
            self.form.mark({})
        super().show_error(error)

    def result_of(self, value: Study) -> Simulation | Reach:
        if value.answer:
            return value.answer.tube
        return value.runs[value.product(checked(self.values)[0]["product"])]

    def _on_values(self) -> None:
        with self.lock:
            self.form.show(checked(self.values)[0])
            if self.study is not None and self._view() != self._drawn:
                self._draw_view(self.study)
                if self.result is not None and (self.study.runs or self.study.answer):
                    self.result = self.result_of(self.study)

    def _view(self) -> Any:
        values, messages = checked(self.values)
        return values["product"], messages, [self.values.get(name) for name in AXES]

    def _chosen(self, labels: Sequence[str], messages: list[str]) -> list[int]:
        chosen = []
        for default, name in enumerate(AXES):
            index = self.values.get(name)
            if type(index) is not int or not 0 <= index < len(labels):
                if index is not None:
                    messages.append("A chosen component does not exist here, so another is shown.")
                index = min(default, len(labels) - 1)
            chosen.append(index)
            self.form.offer(name, labels, index)
        return chosen

    def _draw_view(self, found: Study) -> None:
        self._drawn: Any = self._view()
        values, messages = checked(self.values)
        messages += [f"The default {LABELS[name]} is used meanwhile." for name in found.refused]
        wanted, axes = values["product"], solutions.coordinates(found)
        product = found.product(wanted) if found.runs else ""
        if product and wanted in found.failures:
            why = found.failures[wanted]
            messages.append(f"The {product} product is shown in place of the {wanted} one. {why}")
        answer = found.answer
        if answer and answer.question.caution:
            messages.append(answer.question.caution)
        labels = answer.question.system.outputs if answer else [axis.label for axis in axes]
        across, up = self._chosen(labels, messages)
        self.notice.say(" ".join(dict.fromkeys(messages)))
        set_class(self.tubes[1], "ivexpm-hidden", across == up)
        for holder, index in zip(self.tubes, dict.fromkeys((across, up)), strict=False):
            holder.show(
                output_figure(answer, index)
                if answer
                else solutions.tube_figure(found, product, axes[index])
            )
        shares = {name: float(each[across]) for name, each in found.shares.items()}
        self.tolerances.show_shares(shares, labels[across])
        if product and is_comparing(values):
            plane = axes[:2] if answer else [axes[k] for k in dict.fromkeys((across, up))]
            self._draw_comparison(found, product, plane)

    def _draw_comparison(
        self, found: Study, product: str, plane: Sequence[solutions.Coordinate]
    ) -> None:
        self.ways.value = sentences.ways_html(found)
        self.costs.show(solutions.width_figure(found))
        set_class(self.phase_plane, "ivexpm-hidden", len(plane) < 2)
        if len(plane) == 2:
            self.phase_plane.show(solutions.phase_figure(found, product, *plane))
