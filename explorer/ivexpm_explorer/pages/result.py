"""`plot`: a result of the library, drawn with the figures of the pages."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import ipywidgets as w
import numpy as np

from ivexpm import (
    Comparison,
    Hull,
    IvexpmError,
    Margin,
    Reach,
    Simulation,
    Stability,
    System,
    Verification,
    Witness,
)
from ivexpm.front.systems import UnstableSwitching
from ivexpm.teaching.trajectories import sample_members
from ivexpm_explorer.pages.compare.ranking import loss_note, ranking_html, summary_html
from ivexpm_explorer.pages.explore.entry import entry_figure
from ivexpm_explorer.pages.simulate.outputs import output_figure
from ivexpm_explorer.pages.simulate.sentences import witness_text
from ivexpm_explorer.pages.simulate.solutions import Coordinate, tube_edges
from ivexpm_explorer.plots.drawing import Band, Dots, Figure, Mark
from ivexpm_explorer.plots.heatmap import heat_figure
from ivexpm_explorer.plots.plot import FigureCard
from ivexpm_explorer.session.question import Answer, Question, tube_of
from ivexpm_explorer.widgets.clickable import Clickable
from ivexpm_explorer.widgets.parts import Note, box, styled, stylesheet
from ivexpm_explorer.widgets.still import StillBox

MOST_FIGURES = 4  # side by side; more are chosen from a menu
STEPS, MEMBERS, DIGITS = 120, 32, 6


class ResultPlot(StillBox):
    """What `plot` returns. `cards` hold its figures."""

    def __init__(self, result: Any) -> None:
        self.result = result
        self.cards: list[FigureCard] = []
        has_limits = isinstance(result, Margin) and result.question.limits is not None
        if isinstance(result, Reach | Verification) or has_limits:
            parts = self._outputs(result)
        elif isinstance(result, Simulation):
            parts = self._states(result)
        elif isinstance(result, Stability | Margin):
            parts = [_verdict(result), self._row([_eigenvalue_figure(result)])]
        elif isinstance(result, Hull):
            parts = self._hull(result)
        elif isinstance(result, Comparison):
            parts = _ranking(result)
        else:
            raise IvexpmError(
                "plot draws what reach, simulate, verify, stability, margin, hull or compare "
                f"returns, not a {type(result).__name__}."
            )
        super().__init__([stylesheet(), box("ivexpm-results", *parts)])
        self.add_class("ivexpm")

    def still(self) -> str:
        return self.result._repr_html_()

    def __repr__(self) -> str:
        return f"plot({type(self.result).__name__})"

    def _row(self, figures: Sequence[Figure], **options: Any) -> w.Widget:
        self.cards = [FigureCard(**options) for _ in figures]
        for holder, figure in zip(self.cards, figures, strict=True):
            holder.show(figure)
        return box("ivexpm-row", *self.cards)

    def _each(
        self, names: Sequence[str], figure: Callable[[int], Figure], first: int = 0
    ) -> w.Widget:
        if len(names) <= MOST_FIGURES:
            return self._row([figure(k) for k in range(len(names))])
        self.menu = w.Dropdown(options=names, index=first, description="Show")
        self.menu.observe(lambda change: self.cards[0].show(figure(change.new)), "index")
        return self._row([figure(first)], tools=self.menu)

    def _outputs(self, result: Any) -> list[w.Widget]:
        """Of a `Reach`, or of a `Verification` or `Margin`, with its witness."""
        asked = _asked(result)
        question = Question(
            asked.model, asked.inputs, asked.constant_inputs, asked.limits, drift=asked.drift
        )
        first, parts = 0, []
        if isinstance(result, Reach):
            found = Answer(question, result)
        else:  # A verdict holds no tube.
            found = Answer(question, tube_of(question, asked.start, asked.until, STEPS), result)
            witness = result.witness
            first = witness.output if witness else 0
            parts = [_verdict(result, witness_text(witness, asked.model) if witness else "")]
        since = float(asked.since)
        names = asked.model.outputs
        return [*parts, self._each(names, lambda k: output_figure(found, k, since), first)]

    def _states(self, run: Simulation) -> list[w.Widget]:
        parts = ("Re", "Im") if run.states.is_complex else ("",)
        axes = [Coordinate(k, part) for k in range(run.states.shape[1]) for part in parts]
        return [self._each([axis.label for axis in axes], lambda k: _tube_figure(run, axes[k]))]

    def _hull(self, hull: Hull) -> list[w.Widget]:
        width = hull.outer.width
        if not width.size:
            raise IvexpmError("The hull of an empty matrix has nothing to draw.")

        def pick(spot: Any) -> None:
            self.show_entry((int(spot.y) - 1, int(spot.x) - 1))

        self.cards = [
            styled(FigureCard(on_pick=pick), "ivexpm-heat"),
            styled(FigureCard(), "ivexpm-entry"),
        ]
        self.show_entry(divmod(int(width.argmax()), len(width)))
        return [box("ivexpm-row", *self.cards)]

    def show_entry(self, entry: tuple[int, int]) -> None:
        """Of a hull, as a click on the map does."""
        hull = self.result
        self.cards[0].show(heat_figure(hull.outer.width, entry))
        self.cards[1].show(entry_figure(hull.outer, hull, entry, "accent", DIGITS, False))


def plot(result: Any) -> ResultPlot:
    """Draw a result in a notebook, with the figures that a page would show for it.

    Parameters
    ----------
    result : Reach, Simulation, Verification, Stability, Margin, Hull or Comparison
        A `Verification` holds no tube, so one is computed for it, for 10 s at most. A `Margin`
        shows the tolerances as given, and its witness beyond them.

    Returns
    -------
    ipywidgets.Widget
    """
    return ResultPlot(result)


def _asked(result: Reach | Verification | Stability | Margin) -> Any:
    if result.question is None:
        raise IvexpmError("plot needs the result's question, but this result has none.")
    return result.question


def _verdict(result: Verification | Stability | Margin, witness: str = "") -> w.Widget:
    headline, *sentences = map(str.strip, repr(result).splitlines())
    details = "".join(f"<small>{escape(x)}</small>" for x in (witness, " ".join(sentences)) if x)
    alarm = ' class="ivexpm-violated"' if result.witness and not result else ""
    words = w.HTML(f"<p><b{alarm}>{escape(headline)}</b></p>{details}")
    classes = "ivexpm-sentence", "ivexpm-stability", "tex2jax_ignore", "mathjax_ignore"
    return box("ivexpm-card", styled(words, *classes))


def _tube_figure(run: Simulation, axis: Coordinate) -> Figure:
    edges = tube_edges(axis.of(run.between.lower), axis.of(run.between.upper))
    return Figure(
        f"{axis.label} over time",
        "time t",
        axis.label,
        [Band("tube", run.times, *edges)],
        "The tube holds every solution, between the steps too.",
        x_range=(float(run.times[0]), float(run.times[-1])),
    )


def _eigenvalue_figure(result: Stability | Margin) -> Figure:
    model = _asked(result).model
    members = sample_members(model.A if isinstance(model, System) else model, MEMBERS)
    values = np.ravel(members.eigenvalues)
    marks: list[Mark] = [Dots("sampled members", values.real, values.imag, 3, colour="true")]
    caption = "Solutions grow where an eigenvalue lies right of the line. The dots are estimates."
    if _asked(result).drift:
        caption += " Under drift they can also grow when all lie left of it."
    if result.witness and not isinstance(result.witness, Witness | UnstableSwitching):
        value = complex(result.witness.eigenvalue)
        marks.append(Dots("witness", [value.real], [value.imag], colour="danger"))
        values = np.append(values, value)
    low, high = values.real.min(initial=0), values.real.max(initial=0)
    room = (high - low) / 10 or 1
    return Figure(
        "Eigenvalues",
        "real part",
        "imaginary part",
        marks,
        caption,
        cursor=0,
        x_range=(low - room, high + room),
    )


def _ranking(comparison: Comparison) -> list[w.Widget]:
    summary = styled(w.HTML(), "ivexpm-sentence")

    def choose(method: str) -> None:
        summary.value = summary_html(comparison, method, is_complete=True)
        table.html = ranking_html(comparison, method, False, is_complete=True)

    table = Clickable("ivexpm-ranking", choose)
    choose("")
    caption = f"Narrowest first; bars are logarithmic. {loss_note(comparison)}"
    return [box("ivexpm-card", summary, table, Note("ivexpm-caption", caption))]
