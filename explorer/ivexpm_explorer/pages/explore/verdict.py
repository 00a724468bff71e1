"""The dependency loss in one sentence."""

import math
from html import escape

from ivexpm import Explanation, WidthSplit
from ivexpm.front.text import digits_text
from ivexpm_explorer.pages.explore.split import shares
from ivexpm_explorer.pages.explore.true_range import TIMEOUT_SECONDS, TrueRange
from ivexpm_explorer.session.text import times_wider
from ivexpm_explorer.widgets.parts import Html, Panel, progress_html, styled

COMPARED = (
    "[a, b] is any number from a to b. The true range is what members of A really give; "
    "the enclosure is a safe bound on it."
)


def main_cause(split: WidthSplit | None, least_loss: float = math.inf) -> str:
    """A clause on where the width beyond the true range comes from, if one cause leads.

    Up to 1 / `least_loss` of the width may be true range, though counted as dependency.
    """
    excess = {name: share for name, share in shares(split).items() if name != "true_range"}
    if not (total := sum(excess.values())):
        return ""
    excess["dependency"] -= max(1 / least_loss - shares(split)["true_range"], 0.0)
    cause = max(excess, key=excess.__getitem__)
    if excess[cause] <= total / 2:
        return ""
    amount = "nearly all" if excess[cause] >= 0.9 * total else "most"
    return f"; {amount} of the excess is {cause}"


def search_note(reached: TrueRange) -> str:
    settled = f"{math.floor(100 * reached.hull.settled)}% of the bounds settled"
    if reached.running:
        spent = f"{reached.seconds:.0f} s of at most {TIMEOUT_SECONDS:.0f}"
        return f"Refining the true range, {spent}: {settled}. The range so far is proved."
    why = "at its time limit" if reached.hull.status == "timeout" else "early"
    return f"The search stopped {why} with {settled}. The range given is proved."


def loss_sentence(
    explanation: Explanation, reached: TrueRange | None, split: WidthSplit | None
) -> tuple[str, str]:
    """A headline in HTML, and a note that qualifies it."""
    enclosure = explanation.enclosure
    if math.isinf(enclosure.width_norm):
        return (
            "The enclosure is <b>unbounded</b>.",
            "The computation overflowed. Try a shorter time, less uncertainty or another method.",
        )
    if enclosure.width_norm == 0:
        return "The result is <b>exact</b>.", "Every entry has width 0."
    loss = reached.loss(enclosure) if reached else None
    if reached is None or (loss is None and reached.running):
        return "Measuring the true range…", "The enclosure below is already proved."
    converged = reached.hull.converged
    if loss is None:
        hint = "Any spread is too small to tell from rounding errors."
        if split is not None and split.dependency == 0:
            hint = "All width is rounding and truncation. Try some extra uncertainty."
        digits = explanation.correct_digits
        count = "1 correct digit" if digits == 1 else f"{digits_text(digits)} correct digits"
        return (
            f"The enclosure proves <b>{count}</b> of its worst entry.",
            "No spread between members is proved, so no loss can be given. "
            + (hint if converged else search_note(reached)),
        )
    cause = main_cause(split, loss[0]) if loss[1] > 1.01 else ""
    wider = times_wider(*loss, converged)
    return (
        f"The enclosure is {wider[0].lower()}{wider[1:]} the true range{cause}.",
        COMPARED if converged else search_note(reached),
    )


class Verdict(Panel):
    def __init__(self, *below: Panel) -> None:
        self.sentence = styled(Html(), "ivexpm-sentence")
        self.progress = styled(Html(), "ivexpm-progress")
        super().__init__([self.sentence, *below, self.progress])
        styled(self, "ivexpm-card", "ivexpm-verdict")

    def show(
        self,
        explanation: Explanation,
        reached: TrueRange | None,
        split: WidthSplit | None,
        failure: str = "",
    ) -> None:
        """`failure` says why the true range is missing, if the search for it has ended."""
        headline, note = loss_sentence(explanation, reached, split)
        if failure:
            headline, note = "The true range could not be measured.", failure
        self.sentence.value = f"<p>{headline}</p><small>{escape(note)}</small>"
        searching = not failure and (reached is None or reached.running)
        bar = progress_html(reached.share_done if reached else None, "Search for the true range")
        self.progress.value = bar * searching
