"""The Compare page: all methods on one matrix, and two sweeps."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import ipywidgets as w

from ivexpm import Comparison, compare
from ivexpm.front.methods import REGISTRY
from ivexpm.front.methods import Problem as CoreProblem
from ivexpm.front.trials import attempt, attempt_hull
from ivexpm.teaching import sweeps
from ivexpm.teaching.sweeps import OrderMap, UncertaintySweep
from ivexpm_explorer.pages.base import Job, Page
from ivexpm_explorer.pages.compare.order_map import map_caption, map_figure
from ivexpm_explorer.pages.compare.ranking import loss_note, ranking_html, summary_html
from ivexpm_explorer.pages.compare.uncertainty import uncertainty_figure
from ivexpm_explorer.plots.plot import FigureCard
from ivexpm_explorer.plots.readout import Spot
from ivexpm_explorer.session.evaluation import TypedProblem
from ivexpm_explorer.session.state import DEFAULT_METHOD, Settings
from ivexpm_explorer.session.text import at_most
from ivexpm_explorer.widgets.clickable import Clickable, button
from ivexpm_explorer.widgets.pacing import paced
from ivexpm_explorer.widgets.parts import Note, box, card, method_colour, styled
from ivexpm_explorer.widgets.still import table_html

USUAL_LINES = ("horner", "scaling-squaring", "pade", "affine")
# In seconds. A method that outlasts PATIENCE goes to the back of the queue; it is never dropped.
PATIENCE, TRUE_RANGE, ONE_CELL, MAP = 1.0, 1.5, 2.5, 8.0


@dataclass(frozen=True)
class Table:
    settings: Settings
    comparison: Comparison
    quick_ones_done: bool


def _lines(values: Mapping[str, Any]) -> tuple[tuple[str, ...], bool]:
    """The methods to draw against uncertainty, and whether the stored value is damaged."""
    names = values.get("lines", USUAL_LINES)
    if isinstance(names, list | tuple) and all(isinstance(x, str) and x in REGISTRY for x in names):
        return tuple(dict.fromkeys(names)), False
    return USUAL_LINES, True


def _core(settings: Settings) -> CoreProblem:
    problem = TypedProblem.of(settings)
    return CoreProblem.of(problem.matrix, problem.time)


class ComparePage(Page):
    """All methods on one matrix. It takes the arguments of `Explorer`.

    Attributes
    ----------
    matrix, method
        Writable and observable, as on every page.
    result : ivexpm.analysis.comparison.Comparison or None
        The chosen method has its options in it, and the others follow their rules.
    """

    name = "compare"
    has_picker = True
    delay = 0.05
    patient = True

    def build_outputs(self) -> Sequence[w.Widget]:
        # Each finished part with what it depends on, so that a click redoes only what it changes.
        self._kept: dict[str, tuple[Any, Any]] = {}
        self._sweeping = False  # for the inputs as they are now
        self._map: OrderMap | None = None
        self._place: tuple[int, int] | None = None
        self.summary = styled(w.HTML(), "ivexpm-sentence")
        self.table = Clickable("ivexpm-ranking", self._choose)
        self.table_caption = Note("ivexpm-caption")
        self.toggles = Clickable("ivexpm-pills", self._toggle)
        self.quantity = Clickable("ivexpm-pills", lambda name: self.store(quantity=name))
        self.lines = styled(FigureCard(self.quantity), "ivexpm-uncertainty-plot")
        self.map = styled(FigureCard(on_pick=self._pick_cell), "ivexpm-map")
        choice = styled(card("Lines against uncertainty", self.toggles), "ivexpm-line-choice")
        self.lines.title.say("Loss against uncertainty")
        self.map.title.say("Order and squarings")
        return [
            box("ivexpm-card", self.summary, self.table, self.table_caption),
            box("ivexpm-row", self.lines, choice, self.map),
        ]

    def compute(self, settings: Settings, job: Job) -> Table:
        problem, core, draw = TypedProblem.of(settings), _core(settings), paced(job.partial)
        chosen, options = settings.method, settings.options
        own = attempt(core, chosen, options, PATIENCE) if options else None

        def table(found: Comparison, quick_ones_done: bool = True) -> Table:
            trials = (own if own and x.method == chosen else x for x in found.trials)
            arrived = tuple(x for x in trials if not x.too_slow)
            return Table(settings, replace(found, trials=arrived), quick_ones_done)

        def report(found: Comparison) -> None:
            job.progress(len(found.trials) / (len(REGISTRY) + 1), "Running every method")
            draw(table(found, False))

        def wait_for(what: str) -> None:
            job.progress(None, f"Waiting for {what}")
            job.partial(table(found))

        found: Comparison = self._recall("table", problem) or compare(
            problem.matrix, problem.time, timeout=PATIENCE, hull_timeout=TRUE_RANGE, progress=report
        )
        self._kept["table"] = problem, found
        if own and own.too_slow:
            wait_for(REGISTRY[chosen].title)
            own = attempt(core, chosen, options, math.inf)
        if found.hull is None:
            wait_for("the true range")
            found = replace(found, hull=attempt_hull(core, TRUE_RANGE, math.inf))
        for slow in [x for x in found.trials if x.too_slow]:
            self._kept["table"] = problem, found
            wait_for(REGISTRY[slow.method].title)
            late = attempt(core, slow.method, {}, math.inf)
            found = replace(found, trials=tuple(late if x is slow else x for x in found.trials))
        self._kept["table"] = problem, found
        return table(found)

    def result_of(self, value: Table) -> Comparison:
        return value.comparison

    def result_html(self) -> str:
        rows = ((x.method, x.reason or at_most(x.width)) for x in self.result.ranked())
        title = f"Width ‖wid‖∞ at t = {self.state.settings.time}"
        return self.summary.value + table_html(title, rows)

    def show(self, value: Table) -> None:
        settings, found = value.settings, value.comparison
        self.summary.value = summary_html(found, settings.method)
        self.table.html = ranking_html(found, settings.method, bool(settings.options))
        self.table_caption.say(
            f"Narrowest first; bars are logarithmic. {loss_note(found)} "
            "Click a method to choose it."
        )
        resolved = next((x.options for x in found.trials if x.method == settings.method), {})
        self.picker.show_chosen(settings.method, resolved)
        option = sweeps.order_option(settings.method)
        before = self._place
        self._place = sweeps.position({**resolved, **settings.options}, option) if option else None
        _, damaged = _lines(self.values)
        self.notice.say("The saved choice of lines is damaged, so the usual ones show." * damaged)
        drawn = self._drawn_methods(settings)
        self.toggles.html = "".join(
            button(name, method.title, method_colour(name), name in drawn)
            for name, method in REGISTRY.items()
        )
        self.quantity.html = "".join(
            button(name, f"Show {name}", "", (name == "loss") == self._as_loss)
            for name in ("loss", "width")
        )
        if not self._sweeping:
            self.lines.add_class("ivexpm-busy")
            self.map.add_class("ivexpm-busy")
            if value.quick_ones_done:
                self._sweeping = True
                self._start_map(settings)
                self._start_lines(settings)
        elif self._place != before:  # The chosen method came late.
            self._start_map(settings)

    def cancel_work(self) -> None:
        self._sweeping = False
        super().cancel_work()

    @property
    def _as_loss(self) -> bool:
        return self.values.get("quantity") != "width"

    def _recall(self, part: str, key: Any) -> Any:
        kept_key, value = self._kept.get(part, (None, None))
        return value if kept_key == key else None

    def _drawn_methods(self, settings: Settings) -> dict[str, Mapping[str, Any]]:
        others = (x for x in _lines(settings.pages.get(self.name, {}))[0] if x != settings.method)
        return {settings.method: settings.options, **{name: {} for name in others}}

    def _start_map(self, settings: Settings) -> None:
        method, options = settings.method, settings.options
        if not sweeps.order_option(method):
            method, options = DEFAULT_METHOD, {}
        varied = (sweeps.order_option(method), "squarings")
        rest = {name: value for name, value in options.items() if name not in varied}
        key = TypedProblem.of(settings), method, rest

        def work(job: Job) -> tuple[OrderMap, bool]:
            draw = paced(job.partial)
            if (found := self._recall("map", key)) is None:
                for found in sweeps.sweep_orders(_core(settings), method, rest, MAP, ONE_CELL):
                    draw((found, False))
                self._kept["map"] = key, found
            return found, True

        def show(value: tuple[OrderMap, bool]) -> None:
            self._map = value[0]
            other = f"{REGISTRY[settings.method].title} has no order, so this maps another method. "
            caption = other * (method != settings.method) + map_caption(*value)
            self.map.show(map_figure(self._map, self._place, caption))
            self.map.remove_class("ivexpm-busy")

        self.run("map", work, show)

    def _start_lines(self, settings: Settings) -> None:
        methods = self._drawn_methods(settings)
        key = TypedProblem.of(settings), methods

        def work(job: Job) -> UncertaintySweep:
            draw = paced(job.partial)
            if (found := self._recall("lines", key)) is None:
                core = _core(settings)
                for found in sweeps.sweep_uncertainty(core, methods, math.inf, PATIENCE, wait=True):
                    job.progress(found.done, "Varying the uncertainty")
                    draw(found)
                self._kept["lines"] = key, found
            return found

        def show(value: UncertaintySweep) -> None:
            customised = settings.method if settings.options else ""
            self.lines.show(uncertainty_figure(value, self._as_loss, customised))
            self.lines.remove_class("ivexpm-busy")

        self.run("lines", work, show)

    def _choose(self, method: str) -> None:
        if method in REGISTRY:
            self.picker.method.value = method  # the picker remembers each method's options

    def _toggle(self, method: str) -> None:
        shown = set(_lines(self.values)[0]) ^ {method}
        if method != self.method:  # the chosen method is always drawn
            self.store(lines=[name for name in REGISTRY if name in shown])

    def _pick_cell(self, spot: Spot) -> None:
        with self.lock:
            if found := self._map:
                order, squarings = found.orders[round(spot.y)], found.squarings[round(spot.x)]
                self._choose(found.method)
                chosen = {found.option: order, "squarings": squarings}
                self.state.update(options={**self.state.settings.options, **chosen})
