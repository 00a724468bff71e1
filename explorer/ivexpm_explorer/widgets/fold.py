"""A heading that unfolds more. What is folded is not built, computed or drawn."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import anywidget
import ipywidgets as w
import traitlets

from ivexpm_explorer.widgets.parts import Panel, absent, static_text

Body = TypeVar("Body", bound=w.Widget)


class FoldHeading(anywidget.AnyWidget):
    _esm = static_text("fold.js")
    layout = absent(w.Layout)
    key = traitlets.Unicode().tag(sync=True)
    title = traitlets.Unicode().tag(sync=True)
    is_open = traitlets.Bool().tag(sync=True)


class Fold(Panel, Generic[Body]):
    """`build` is called on the first opening, and `on_toggle` on each opening and closing.

    Both run with `lock` held. The browser remembers under `key` that the visitor left it open.
    """

    def __init__(
        self,
        key: str,
        title: str,
        build: Callable[[], Body],
        on_toggle: Callable[[], None],
        lock: Any,
    ) -> None:
        self._build, self._on_toggle, self._lock = build, on_toggle, lock
        self._built: Body | None = None
        self.body: Body | None = None  # None while folded
        self.heading = FoldHeading(key=key, title=title)
        self.heading.observe(lambda _: self._toggle(), "is_open")
        super().__init__([self.heading], _dom_classes=["ivexpm-fold", f"ivexpm-fold-{key}"])

    def _toggle(self) -> None:
        with self._lock:
            if self.heading.is_open and self._built is None:
                self._built = self._build()
            self.body = self._built if self.heading.is_open else None
            self._on_toggle()
            self.children = [self.heading] if self.body is None else [self.heading, self.body]
