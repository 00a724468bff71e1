"""A much narrower way to enclose the same problem: the search for it, and the offer to switch."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import ipywidgets as w

import ivexpm
from ivexpm.front.methods import REGISTRY
from ivexpm.interruption import checkpoint, give_up_after, suppress_refusal
from ivexpm_explorer.session.evaluation import Evaluation, TypedProblem
from ivexpm_explorer.session.state import Settings, State
from ivexpm_explorer.session.text import about
from ivexpm_explorer.widgets.parts import Html, Panel, set_class, styled

LEAST_GAIN = 1.5  # Less is not worth an interruption.
NEAR_BEST = 1.1  # A smaller change is preferred while it is this near the narrowest.
SECONDS_EACH = 1.5
MORE_SQUARINGS = 4
OTHER_METHODS = ("affine", "polynomial", "auto")


@dataclass(frozen=True)
class Way:
    method: str
    options: Mapping[str, Any]

    @classmethod
    def of(cls, settings: Settings) -> "Way":
        return cls(settings.method, settings.options)

    def __str__(self) -> str:
        options = ", ".join(f"{name} {value}" for name, value in self.options.items())
        return REGISTRY[self.method].title + (f" ({options})" if options else "")


@dataclass(frozen=True)
class Cure:
    problem: TypedProblem
    before: Way
    after: Way
    gain: float  # the ratio of the two ‖wid‖∞


def _candidates(shown: Evaluation, way: Way) -> Iterator[Way]:
    """The smallest changes come first."""
    if way.options:
        yield Way(way.method, {})
    known = {option.name for option in REGISTRY[way.method].options}
    if "squarings" in known and (squarings := shown.explanation.options.get("squarings")):
        yield Way(way.method, {**way.options, "squarings": squarings + MORE_SQUARINGS})
    if "transform" in known and "transform" not in way.options:
        yield Way(way.method, {**way.options, "transform": "schur"})
    yield from (Way(name, {}) for name in OTHER_METHODS if name != way.method)


def find_cure(shown: Evaluation, way: Way) -> Cure | None:
    """Run other ways on the problem that `way` enclosed as `shown`."""
    problem, width = shown.problem, shown.explanation.enclosure.width_norm
    if width == 0:
        return None
    tried = []
    for other in _candidates(shown, way):
        checkpoint()
        # A way that refuses the matrix, or is slow, is no cure.
        with suppress_refusal(), give_up_after(SECONDS_EACH):
            found = ivexpm.expm(problem.matrix, problem.time, other.method, **other.options)
            if math.isfinite(found.width_norm) and LEAST_GAIN * found.width_norm <= width:
                tried.append((other, found.width_norm))
    if not tried:
        return None
    enough = NEAR_BEST * min(narrower for _, narrower in tried)
    best, narrower = next(pair for pair in tried if pair[1] <= enough)
    return Cure(problem, way, best, width / narrower if narrower else math.inf)


def _gain_html(cure: Cure) -> str:
    if math.isinf(cure.gain):
        return "<b>far narrower</b>"
    return f"<b>{about(cure.gain)} times narrower</b>"


class CureOffer(Panel):
    """Offers a cure, and once it is taken, the way back. Either is a step of Undo."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._cure: Cure | None = None
        self.text = styled(Html(), "ivexpm-cure-text")
        self.button = w.Button()
        self.button.on_click(lambda _: self._switch())
        super().__init__([self.text, self.button])
        styled(self, "ivexpm-cure", "ivexpm-hidden")

    def expect(self) -> bool:
        """Meet a new result. False if it is the cure itself, so that no search is needed."""
        cure = self._cure
        if cure is None or self._way_now(cure) != cure.after:
            self.add_class("ivexpm-busy")  # It keeps its room, so that nothing jumps.
            return True
        was = escape(str(cure.before))
        self._say(f"Now {_gain_html(cure)} than by {was}, and just as safe.", "Switch back")
        return False

    def offer(self, cure: Cure | None) -> None:
        self._cure = cure
        if cure is not None:
            name = escape(str(cure.after))
            if cure.after.method == cure.before.method and not cure.after.options:
                name += " with automatic options"
            self._say(
                f"The method <b>{name}</b> gives an enclosure {_gain_html(cure)} here.",
                "Switch to it",
            )
        set_class(self, "ivexpm-hidden", cure is None)

    def _say(self, html: str, action: str) -> None:
        self.text.value, self.button.description = html, action
        self.remove_class("ivexpm-busy")

    def _way_now(self, cure: Cure) -> Way | None:
        settings = self._state.settings
        return Way.of(settings) if TypedProblem.of(settings) == cure.problem else None

    def _switch(self) -> None:
        with self._state.lock:
            cure = self._cure
            if cure is not None and (now := self._way_now(cure)) in (cure.before, cure.after):
                way = cure.after if now == cure.before else cure.before
                self._state.history.take_step(method=way.method, options=way.options)
