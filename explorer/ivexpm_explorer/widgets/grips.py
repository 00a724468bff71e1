"""The matrix's intervals as bars whose ends can be dragged."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import anywidget
import ipywidgets as w
import traitlets

from ivexpm.teaching.over_time import round_step
from ivexpm_explorer.session.state import Settings, State
from ivexpm_explorer.session.tolerances import exact_text
from ivexpm_explorer.session.typed_intervals import TypedInterval, typed_intervals
from ivexpm_explorer.widgets.parts import absent, static_text

STOPS = 60


@dataclass(frozen=True)
class Track:
    """The round values first, first + step, ..., which an end can be dragged to."""

    first: Fraction
    step: Fraction

    @classmethod
    def around(cls, interval: TypedInterval) -> "Track":
        low, high = interval.ends
        step = round_step(3 * (high - low or abs(low) / 5 or Fraction(1)) / STOPS)
        return cls((round((low + high) / 2 / step) - STOPS // 2) * step, step)

    def stop_of(self, value: Fraction) -> int:
        return round((value - self.first) / self.step)


class IntervalGrips(anywidget.AnyWidget):
    """A drag rewrites the interval's text, as one step for Undo. The owner calls `show`."""

    _esm = static_text("grips.js")
    layout = absent(w.Layout)
    intervals: Any = traitlets.List().tag(sync=True)
    stops = traitlets.Int(STOPS).tag(sync=True)

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._tracks: dict[str, Track] = {}
        self._dragged: Any = None  # the matrix's texts after the last drag
        self._owes_answer = False
        self.on_msg(lambda _, content, buffers: self.receive(content))

    def has_made(self, settings: Settings) -> bool:
        """Whether the matrix is as a drag left it."""
        return settings.matrix_texts == self._dragged

    def show(self) -> None:
        settings = self._state.settings
        found = typed_intervals(settings)
        kept = self._tracks if self.has_made(settings) else {}  # No track shifts under the hand.
        self._tracks = {name: kept.get(name) or Track.around(x) for name, x in found.items()}
        self.intervals = [
            {
                "name": name,
                "text": interval.text,
                "ends": [exact_text(end) for end in interval.ends],
                "stops": [self._tracks[name].stop_of(end) for end in interval.ends],
            }
            for name, interval in found.items()
        ]
        if self._owes_answer:  # `intervals` may be as before, if the drag was undone at once.
            self._owes_answer = False
            self.send({"drawn": True})

    def receive(self, message: dict[str, Any]) -> None:
        match message:
            case {"name": str(name), "end": 0 | 1 as end, "stop": int(stop), "gesture": str(hand)}:
                with self._state.lock:
                    self._drag(name, end, min(max(stop, 0), STOPS), hand)

    def _drag(self, name: str, end: int, stop: int, gesture: str) -> None:
        settings, track = self._state.settings, self._tracks.get(name)
        if track and (interval := typed_intervals(settings).get(name)):
            changes = interval.moved(settings, end, track.first + stop * track.step)
            self._state.history.continue_step(gesture, **changes)
            self._dragged, self._owes_answer = self._state.settings.matrix_texts, True
