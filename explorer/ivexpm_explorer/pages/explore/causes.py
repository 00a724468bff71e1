"""The fold "Why it is this wide": the width by its causes, by entry and by squaring."""

from html import escape

from ivexpm import Explanation, WidthSplit
from ivexpm.front.text import digits_text
from ivexpm_explorer.pages.explore.split import split_figure
from ivexpm_explorer.pages.explore.steps import steps_figure
from ivexpm_explorer.pages.explore.true_range import TrueRange
from ivexpm_explorer.plots.heatmap import WidthHeatMap
from ivexpm_explorer.plots.plot import FigureCard
from ivexpm_explorer.session.evaluation import Evaluation
from ivexpm_explorer.session.state import State
from ivexpm_explorer.session.text import at_least, at_most
from ivexpm_explorer.widgets.parts import Html, Note, Panel, box, styled


def figures_html(explanation: Explanation) -> str:
    figures = {
        "Width ‖wid‖∞": at_most(explanation.enclosure.width_norm),
        "Fewest correct digits": digits_text(explanation.correct_digits),
        "Remainder": "≤ " + at_most(explanation.truncation_bound, 2),
        "Arithmetic": explanation.arithmetic,
    }
    return "".join(
        f"<div><small>{name}</small><b>{escape(value)}</b></div>" for name, value in figures.items()
    )


def proved_ratio(loss: tuple[float, float] | None) -> str:
    if loss is None:
        return ""
    ends = f"{at_least(loss[0], 4)} to {at_most(loss[1], 4)}"
    return f"Proved ratio of ‖wid‖∞ to the true range's: {ends}, with A's decimals rounded outward."


class CausesPanel(Panel):
    def __init__(self, state: State) -> None:
        self.figures = styled(Html(), "ivexpm-figures")
        self.ratio = Note("ivexpm-caption")
        self.split = styled(FigureCard(self.figures, self.ratio), "ivexpm-split", "ivexpm-causes")
        self.heat_map = WidthHeatMap(state)
        self.steps_plot = styled(FigureCard(), "ivexpm-steps")
        self.bounds_plot = styled(FigureCard(), "ivexpm-bounds")
        rows = [
            box("ivexpm-row", self.split, self.heat_map),
            box("ivexpm-row", self.steps_plot, self.bounds_plot),
        ]
        super().__init__(rows, _dom_classes=["ivexpm-fold-body"])

    def show(self, shown: Evaluation, reached: TrueRange | None, split: WidthSplit | None) -> None:
        explanation = shown.explanation
        converged = reached is not None and reached.hull.converged
        self.split.show(split_figure("Causes of the width", split, converged))
        self.figures.value = figures_html(explanation)
        self.ratio.say(proved_ratio(reached.loss(explanation.enclosure) if reached else None))
        widths = [step.width for step in explanation.steps]
        reached_width = reached.hull.inner.width_norm if reached else 0.0
        self.steps_plot.show(steps_figure(widths, shown.method, reached_width))
