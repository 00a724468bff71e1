"""The Bounds page: what truncation costs on tA, or each bound at a norm chosen by hand."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import ipywidgets as w
import numpy as np

from ivexpm.teaching.bound_study import LARGEST_ACTUAL, MAX_ORDER, BoundStudy, Point
from ivexpm.teaching.truncation_costs import METHODS, TruncationCosts
from ivexpm_explorer.pages.base import Job, Page
from ivexpm_explorer.pages.bounds import costs
from ivexpm_explorer.pages.bounds.bound_error import error_figure
from ivexpm_explorer.pages.bounds.results import (
    ALLOWED,
    NORMS,
    SECONDS,
    BoundsChoice,
    BoundsResult,
    FollowedResult,
    by_hand,
    following,
    fullest,
    read_choice,
)
from ivexpm_explorer.pages.bounds.spectrum import contour_figure, ellipse_figure
from ivexpm_explorer.pages.bounds.texts import TEXTS, BoundText
from ivexpm_explorer.plots.plot import FigureCard
from ivexpm_explorer.session.evaluation import TypedProblem
from ivexpm_explorer.session.state import Settings
from ivexpm_explorer.session.text import about, at_most
from ivexpm_explorer.widgets.clickable import Clickable, button
from ivexpm_explorer.widgets.pacing import paced
from ivexpm_explorer.widgets.parts import (
    Note,
    UserEdits,
    box,
    card,
    method_colour,
    set_class,
    styled,
)
from ivexpm_explorer.widgets.still import table_html

LABELS = {"order": "Order d", "norm": "Norm α", "steps": "Steps s"}
WHICH_ERROR = (
    "A method replaces the exponential, an endless sum, by a shorter formula. Each bound here "
    "proves how large the error of one such formula can be."
)


class BoundsPage(Page):
    """Truncation bounds, and what they add to the width. It takes the arguments of `Explorer`.

    Attributes
    ----------
    matrix, method
        Writable and observable, as on every page. The method sets the order and the squarings.
    result : FollowedResult, BoundsResult or None
        The second while the norm is chosen by hand.
    """

    name = "bounds"
    has_picker = True

    def build_controls(self) -> Sequence[w.Widget]:
        self._edits = UserEdits()
        self.sliders = {
            name: styled(
                w.SelectionSlider(options=ALLOWED[name], description=label), f"ivexpm-bound-{name}"
            )
            for name, label in LABELS.items()
        }
        for name, slider in self.sliders.items():
            self._edits.listen(slider, partial(self._choose, name))
        self.scaling = Note("ivexpm-caption")
        self.large = Note("ivexpm-notice")
        self.by_hand = w.Checkbox(description="Choose the norm α by hand", indent=False)
        self._edits.listen(self.by_hand, lambda is_on: self.store(follow=False if is_on else None))
        self._hand_controls = box("ivexpm-stack")
        return [styled(box("ivexpm-card", self.by_hand, self._hand_controls), "ivexpm-by-hand")]

    def build_outputs(self) -> Sequence[w.Widget]:
        self._study: tuple[TypedProblem, BoundStudy] | None = None
        self._runs: tuple[Any, TruncationCosts] | None = None
        self._drawn: TruncationCosts | None = None  # those in the two figures
        self._followed: FollowedResult | None = None
        self.cards = Clickable("ivexpm-costs", self._pick)
        self.tabs = Clickable("ivexpm-pills", partial(self._choose, "bound"))
        self.summary = styled(w.HTML(), "ivexpm-sentence")
        self.formula = styled(w.HTMLMath(), "ivexpm-formula")
        self.condition = styled(w.HTML(), "ivexpm-condition")
        self.substitute = Note("ivexpm-notice")
        self.zoom = w.Checkbox(description="Zoom in on the spectrum", indent=False)
        self._edits.listen(self.zoom, partial(self._choose, "zoom"))
        self.by_order, self.by_norm = FigureCard(), FigureCard()
        self.contour = styled(FigureCard(), "ivexpm-contour")
        self.ellipse = styled(FigureCard(self.zoom), "ivexpm-ellipse")
        self.table = Clickable("ivexpm-ranking", partial(self._choose, "bound"))
        self.table_caption = Note("ivexpm-caption")
        formula = self.formula, self.condition
        curves = box("ivexpm-row", self.by_order, self.by_norm)
        self._following_view = [
            box("ivexpm-card", self.summary, self.cards, self.large),
            curves,
            box("ivexpm-card", *formula),
        ]
        self._hand_view = [
            box("ivexpm-card", self.tabs, self.summary, *formula, self.substitute, self.large),
            curves,
            box("ivexpm-row", self.contour, self.ellipse),
            card("All bounds at this order and norm", self.table, self.table_caption),
        ]
        return self._following_view if read_choice(self.values)[0].follow else self._hand_view

    def ready(self) -> None:
        self.state.watch(self._show_choice, "pages")

    def compute(self, settings: Settings, job: Job) -> Any:
        problem = TypedProblem.of(settings)
        choice, _ = read_choice(settings.pages.get(self.name, {}))
        draw = paced(job.partial)

        def report(result: Any) -> None:
            job.progress(None, "Computing bounds")
            draw(result)

        if choice.follow:
            asked = problem, settings.method, settings.options
            if self._runs is None or self._runs[0] != asked:
                self._runs = asked, TruncationCosts(problem.matrix, problem.time, *asked[1:])
            return fullest(following(problem, self._runs[1], choice), report)
        if self._study is None or self._study[0] != problem:
            self._study = problem, BoundStudy(problem.matrix, problem.time)
        return fullest(by_hand(self._study[1], choice), report)

    def result_html(self) -> str:
        if isinstance(self.result, FollowedResult):
            return self.summary.value + costs.still_html(self.result)
        choice, points = self.result.choice, self.result.by_bound
        related = self.result.study.is_substitute
        rows = (
            (TEXTS[name].title + " (on a related matrix)" * related(name), at_most(point.bound))
            for name, point in points.items()
        )
        title = f"Bounds at order {choice.order}, with the midpoint scaled to norm {choice.norm}"
        return self.summary.value + table_html(title, rows)

    def show(self, value: BoundsResult | FollowedResult) -> None:
        if isinstance(value, FollowedResult):
            self._show_following(value)
        else:
            self._show_by_hand(value)

    def _show_following(self, value: FollowedResult) -> None:
        self._followed = value
        self.results.children = self._following_view
        self.picker.show_chosen(value.runs.method, value.runs.resolved)
        self.summary.value = costs.summary_html(value)
        self.cards.html = costs.cards_html(value)
        self.large.say(f"The runs were stopped after {SECONDS:g} s." * value.cut_short)
        self._show_formula(TEXTS[costs.selected(value)])
        if len(value.costs) == len(METHODS) and value.runs is not self._drawn:
            self._drawn = value.runs
            self.by_order.show(costs.order_figure(value))
            self.by_norm.show(costs.squarings_figure(value))

    def _show_formula(self, text: BoundText) -> None:
        self.formula.value = " ".join(
            rf"<span>\(\displaystyle {escape(x)}\)</span>" for x in text.formula
        )
        self.condition.value = (
            f"<b>{text.title} holds for:</b> {escape(text.condition)}. "
            f"<span>{escape(text.about)}</span>"
        )

    def _show_by_hand(self, value: BoundsResult) -> None:
        name, order, norm, steps, zoom, _ = value.choice
        text, study = TEXTS[name], value.study
        self._drawn = None
        self.results.children = self._hand_view
        self._show_formula(text)
        self.summary.value = _summary(text.title, value.by_bound[name])
        self.substitute.say(text.substitute if study.is_substitute(name) else "")
        self.scaling.say(
            "X is the midpoint of tA, scaled to ‖X‖∞ = α; unscaled, its norm is "
            f"{about(study.own_norm)}. The spectral radius of X is "
            f"{about(float(np.abs(value.spectrum).max()), 2)}: the further below α, the more a "
            "bound that knows only α overestimates. Only Suzuki's and Shao's bounds take steps."
        )
        self.large.say(
            f"Actual errors are left out above {LARGEST_ACTUAL} × {LARGEST_ACTUAL}, where the "
            "hundreds of products in mpmath would take too long." * (not study.has_actual)
        )
        if value.cut_short:
            self.large.say(f"Some points are missing: mpmath was stopped after {SECONDS:g} s.")
        in_steps = f", in {steps} step{'s' * (steps > 1)}" * text.takes_steps
        caption = f"At α = {norm}{in_steps}. Below the dashed line, more terms gain nothing."
        figure = error_figure("Against order", text.order, text, value.by_order, order, caption)
        self.by_order.show(replace(figure, x_range=(0, MAX_ORDER + 1)))
        caption = f"At d = {order}{in_steps}."
        figure = error_figure("Against norm", "norm α", text, value.by_norm, norm, caption)
        self.by_norm.show(replace(figure, log_x=True, x_range=(NORMS[0], NORMS[-1])))
        self.contour.show(contour_figure(value.spectrum, norm, order))
        self.ellipse.show(ellipse_figure(value.spectrum, order, zoom))
        self.table.html = _table(value)
        related = " * On a related matrix, since it does not apply to tA."
        self.table_caption.say(
            f"At d = {order}, α = {norm}, s = {steps}. Each row measures the error that its own "
            "formula bounds." + related * any(map(study.is_substitute, TEXTS))
        )

    def _choose(self, name: str, value: Any, follow: bool | None = False) -> None:
        if value in ALLOWED[name]:
            damaged = dict.fromkeys(read_choice(self.values)[1])
            self.store(**{**damaged, name: value, "follow": follow})

    def _pick(self, key: str) -> None:
        """A bound's name shows its formula, and a remedy is taken with its method."""
        remedy = costs.remedies_by_key(self._followed).get(key) if self._followed else None
        if remedy:
            self.state.update(method=remedy.method, options=remedy.options)
        else:
            self._choose("bound", key, follow=None)

    def _show_choice(self) -> None:
        choice, damaged = read_choice(self.values)
        message = f"The saved {' and '.join(damaged)} could not be used, so the default is shown."
        self.notice.say(message if damaged else "")
        with self._edits.muted():
            for name, control in {**self.sliders, "zoom": self.zoom}.items():
                control.value = getattr(choice, name)
            self.by_hand.value = not choice.follow
        self._hand_controls.children = (
            [] if choice.follow else [*self.sliders.values(), self.scaling]
        )
        set_class(self.picker, "ivexpm-unused", not choice.follow)
        self.tabs.html = "".join(
            button(name, text.title, method_colour(text.method), name == choice.bound)
            for name, text in TEXTS.items()
        )


def _factor(point: Point) -> str:
    return about(point.bound / point.actual) if point.actual > 0 and point.bound < math.inf else ""


def _summary(title: str, point: Point) -> str:
    if math.isinf(point.bound):
        return f"<p>{title}: <b>no bound</b> at this order and norm. Try a smaller norm.</p>"
    words = f"{title}: the error is at most <b>{at_most(point.bound)}</b>"
    if factor := _factor(point):
        words += f", which is <b>{factor} times</b> the actual error"
    elif point.actual == 0:
        words += ", and is actually <b>0</b>"
    below = " Rounding costs more." * (point.bound < point.rounding)
    return f"<p>{words}.{below}</p><small>{WHICH_ERROR}</small>"


def _table(value: BoundsResult) -> str:
    titles = ("Name", "Bound", "Actual error", "Bound / actual", "Rounding level")
    head = "".join(f'<th scope="col">{title}</th>' for title in titles)
    rows = []
    for name, text in TEXTS.items():
        cells = ["…"] * 4
        if point := value.by_bound.get(name):
            cells = [
                "fails" if math.isinf(point.bound) else at_most(point.bound),
                "—" if math.isnan(point.actual) else about(point.actual),
                _factor(point) or "—",
                about(point.rounding, 2),
            ]
        title = text.title + " *" * value.study.is_substitute(name)
        label = button(name, title, method_colour(text.method), name == value.choice.bound)
        rows.append(f'<tr><th scope="row">{label}</th><td>{"</td><td>".join(cells)}</td></tr>')
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


Choice = BoundsChoice  # the released name
