"""The fold "What members really give": the selected entry's range, and who reaches its ends."""

from typing import Any

from ivexpm import WidthSplit
from ivexpm_explorer.pages.explore import image
from ivexpm_explorer.pages.explore.entry import entry_figure, entry_loss
from ivexpm_explorer.pages.explore.split import split_figure
from ivexpm_explorer.pages.explore.true_range import Entry, TrueRange
from ivexpm_explorer.pages.explore.witnesses import WitnessCards
from ivexpm_explorer.plots.plot import FigureCard
from ivexpm_explorer.session.evaluation import Evaluation
from ivexpm_explorer.widgets.parts import Note, Panel, box, card, set_class, styled

WITNESS_CAPTION = (
    "Members of A with the lowest and highest value found. ▼ lower end, ▲ upper end, ◆ inside."
)


class MembersPanel(Panel):
    def __init__(self) -> None:
        self.entry_loss = Note("ivexpm-entry-loss")
        self.entry_plot = styled(FigureCard(self.entry_loss), "ivexpm-entry")
        self.entry_split = styled(FigureCard(), "ivexpm-split")
        self.witnesses = WitnessCards()
        self.image_plot: Any = None  # built for the first real 2 x 2 matrix
        self.image_row = styled(box("ivexpm-row"), "ivexpm-hidden")
        self._images: Any = None
        caption = Note("ivexpm-caption", WITNESS_CAPTION)
        beside = box(
            "ivexpm-broad", card("Witness matrices", self.witnesses, caption), self.entry_split
        )
        rows = [box("ivexpm-row", self.entry_plot, beside), self.image_row]
        super().__init__(rows, _dom_classes=["ivexpm-fold-body"])

    def show(
        self, shown: Evaluation, reached: TrueRange | None, entry: Entry, digits: int, failed: bool
    ) -> None:
        searching = not failed and (reached is None or reached.running)
        self.witnesses.show(reached, entry, digits, searching)
        enclosure = shown.explanation.enclosure
        self.entry_plot.show(
            entry_figure(enclosure, reached, entry, shown.method, digits, not failed)
        )
        self.entry_loss.value = entry_loss(enclosure, reached, entry)

    def show_split(self, split: WidthSplit | None, converged: bool = True) -> None:
        self.entry_split.show(split_figure("Causes of this entry's width", split, converged))

    def offer_image(self, offered: bool) -> None:
        """Make room for the image of a start box, dimmed until `show_image`."""
        self._images = None
        set_class(self.image_row, "ivexpm-hidden", not offered)
        self.image_row.add_class("ivexpm-busy")

    def show_image(self, images: Any, method: str, failure: str = "") -> None:
        if self.image_plot is None:
            self._image_error, self._refusals = Note("ivexpm-error"), Note("ivexpm-caption")
            self.image_plot = styled(FigureCard(self._refusals), "ivexpm-image")
            self.image_row.children = [self._image_error, self.image_plot]
        self._image_error.say(failure and f"The image of a start box is missing. {failure}")
        set_class(self.image_plot, "ivexpm-hidden", images is None)
        self._images = images
        self.draw_image(method)
        self.image_row.remove_class("ivexpm-busy")

    def draw_image(self, method: str) -> None:
        if self._images is not None:
            self.image_plot.show(image.image_figure(self._images, method))
            self._refusals.value = image.refusals_html(self._images)
