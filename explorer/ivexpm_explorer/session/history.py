"""Undo and redo for edits of the matrix, and for switches made in one click."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import traitlets

MOST_STEPS = 100
MOST_CELLS = 400_000  # over all steps, which bounds their memory
TYPING_SECONDS = 1.5  # keystrokes in one box that are closer than this make one step


@dataclass
class _Step:
    before: dict[str, Any]
    after: dict[str, Any]
    box: object  # the one box that changed, or the gesture, or None
    when: float


def _edited_box(before: dict[str, Any], after: dict[str, Any]) -> object:
    if set(before) == {"parameters"}:
        return "parameters"
    if set(before) != {"cells"} or len(before["cells"]) != len(after["cells"]):
        return None
    rows = enumerate(zip(before["cells"], after["cells"], strict=True))
    places = [(i, j) for i, (a, b) in rows if a != b for j in range(len(a)) if a[j] != b[j]]
    return places[0] if len(places) == 1 else None


class History(traitlets.HasTraits):
    """A step is a change of the cells or parameters, with all that changed at the same moment."""

    can_undo = traitlets.Bool(False)
    can_redo = traitlets.Bool(False)

    def __init__(self, update: Callable[..., None], lock: Any) -> None:
        super().__init__()
        self._update, self._lock = update, lock
        self._done: list[_Step] = []
        self._undone: list[_Step] = []
        self._replaying = False
        self._is_deliberate = False
        self._gesture = ""

    def take_step(self, **changes: Any) -> None:
        """Change the settings as one step, even if the matrix stays."""
        with self._lock:
            self._is_deliberate = True
            try:
                self._update(**changes)
            finally:
                self._is_deliberate = False

    def continue_step(self, gesture: str, **changes: Any) -> None:
        """Changes in a row under one `gesture`, such as a drag, are one step, however slow."""
        with self._lock:
            self._gesture = gesture
            try:
                self._update(**changes)
            finally:
                self._gesture = ""

    def record(self, old: Any, new: Any) -> None:
        is_same = (old.cells, old.parameters) == (new.cells, new.parameters)
        # Typing changes one value of the question; an example or a file replaces several.
        asked = old.question, new.question
        changed = {key for key in {*asked[0], *asked[1]} if asked[0].get(key) != asked[1].get(key)}
        if self._replaying or (is_same and len(changed) < 2 and not self._is_deliberate):
            return
        names = [item.name for item in fields(old) if item.name not in ("page", "pages")]
        names.append("question")
        before = {n: getattr(old, n) for n in names if getattr(old, n) != getattr(new, n)}
        if before.keys() & {"method", "options"}:  # Options make sense only with their method.
            before |= {"method": old.method, "options": old.options}
        after = {name: getattr(new, name) for name in before}
        box = None if self._is_deliberate else _edited_box(before, after)
        box = ("gesture", self._gesture) if self._gesture else box
        step = _Step(before, after, box, time.monotonic())
        last = self._done[-1] if self._done and not self._undone else None
        pause = math.inf if self._gesture else TYPING_SECONDS
        if last and step.box and step.box == last.box and step.when - last.when < pause:
            step.before = self._done.pop().before
        if step.before != step.after:
            self._done.append(step)
        self._undone.clear()
        del self._done[:-MOST_STEPS]
        while sum(len(s.before.get("cells", ())) ** 2 for s in self._done) > MOST_CELLS:
            del self._done[0]
        self._announce()

    def undo(self) -> None:
        self._replay(self._done, self._undone, "before")

    def redo(self) -> None:
        self._replay(self._undone, self._done, "after")

    def clear(self) -> None:
        self._done.clear()
        self._undone.clear()
        self._announce()

    def _replay(self, source: list[_Step], target: list[_Step], side: str) -> None:
        with self._lock:
            if not source:
                return
            target.append(step := source.pop())
            step.box = None
            self._replaying = True
            try:
                self._update(**getattr(step, side))
            finally:
                self._replaying = False
                self._announce()

    def _announce(self) -> None:
        self.can_undo, self.can_redo = bool(self._done), bool(self._undone)
