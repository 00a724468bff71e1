"""What every page has: the editor beside the outputs, errors, and work in the background.

A page overrides `build_outputs`, `compute` and `show`, and may override the other hooks::

    class NormPage(Page):
        name = "norm"

        def build_outputs(self):
            self.norm = Note("ivexpm-caption")
            return [card("Norm", self.norm)]

        def compute(self, settings, job):
            job.progress(0.5, "Enclosing")
            return evaluate(settings).explanation.enclosure

        def show(self, value):
            self.norm.say(str(value.width_norm))
"""

import inspect
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from html import escape
from types import MethodType
from typing import Any, ClassVar, TypeVar

import ipywidgets as w
import traitlets

from ivexpm_explorer.session.driven import MatrixTrait, opening_state
from ivexpm_explorer.session.evaluation import InputError
from ivexpm_explorer.session.state import DEFAULT_METHOD, PROBLEM_FIELDS, Settings, State
from ivexpm_explorer.session.text import reason
from ivexpm_explorer.session.worker import LatestWorker
from ivexpm_explorer.widgets.editor import TITLE, MatrixEditor
from ivexpm_explorer.widgets.options import MethodPicker
from ivexpm_explorer.widgets.parts import Note, Progress, box, card, set_class, styled, stylesheet
from ivexpm_explorer.widgets.sliders import time_slider, uncertainty_slider
from ivexpm_explorer.widgets.still import StillBox, matrix_html
from ivexpm_explorer.widgets.toolbar import Toolbar

T = TypeVar("T")

PROGRESS_SECONDS = 0.1
STILL_SECONDS = 3.0  # how long displaying a page waits for its result
SHOWN_IN_PLACE = {
    "cells": "The matrix has a bad entry.",
    "parameters": "A parameter has a bad definition.",
}


class Job:
    """What background work may do. Once `cancelled` is set, none of it reaches the page."""

    def __init__(
        self,
        cancelled: threading.Event,
        lock: Any,
        bar: Progress,
        deliver: Callable[[Any], None],
    ) -> None:
        self.cancelled = cancelled
        self._lock, self._bar, self._deliver = lock, bar, deliver
        self._reported = time.monotonic()

    def progress(self, fraction: float | None, label: str = "") -> None:
        """Move the page's bar, at most ten times a second. None means an unknown share."""
        if time.monotonic() - self._reported >= PROGRESS_SECONDS:
            self._reported = time.monotonic()
            with self._lock:
                if not self.cancelled.is_set():
                    self._bar.show(fraction, label)

    def partial(self, value: Any) -> None:
        """Draw an unfinished value, with the function that will draw the finished one."""
        with self._lock:
            if not self.cancelled.is_set():
                self._deliver(value)


class Page(MatrixTrait, StillBox):
    """A page, alone in a notebook or inside `Explorer`.

    Parameters
    ----------
    A, t, method, **options
        As for `Explorer`. They are ignored if `state` is given.
    state : State, optional
        The state to share with other widgets.
    active : bool
        A page that is not active computes nothing.

    Attributes
    ----------
    matrix : IntervalMatrix, ParametricMatrix or None
        The matrix, with any extra uncertainty; None while its text is invalid. Assign anything
        that `A` takes.
    method : str
        One of `ivexpm.methods()`.
    result
        What the page computed, or None while the input is invalid.
    """

    name: ClassVar[str] = ""  # the page's key in `Settings.pages`
    # Fields of the settings that `compute` reads. The page's own values are always watched.
    watched: ClassVar[tuple[str, ...]] = (*PROBLEM_FIELDS, "method", "options")
    has_editor: ClassVar[bool] = True  # gives `editor`, `time` and `uncertainty`
    has_picker: ClassVar[bool] = False  # gives `picker`, in a card under the editor
    delay: ClassVar[float] = 0.0  # seconds without an edit before `compute` starts
    patient: ClassVar[bool] = False  # its work has no time limit

    method = traitlets.Unicode(DEFAULT_METHOD)
    result = traitlets.Any(None, allow_none=True)
    active = traitlets.Bool(True)

    __signature__: ClassVar[inspect.Signature]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # For an inherited `__init__`, Python 3.11.2 would show traitlets' (*args, **kwargs).
        cls.__signature__ = inspect.signature(MethodType(cls.__init__, cls))

    def __init__(
        self,
        A: Any = None,
        t: float | str = 1,
        method: str = DEFAULT_METHOD,
        *,
        state: State | None = None,
        active: bool = True,
        **options: Any,
    ) -> None:
        self.state = state or opening_state(A, t, method, options)
        self.lock = self.state.lock  # held while anything is drawn
        self._workers: dict[str, LatestWorker] = {}
        self._asked: Any = None  # the inputs whose outputs are on show or under way
        self._has_shown = False
        self._failure = ""
        super().__init__(active=active)
        self.error = styled(Note("ivexpm-error"), "ivexpm-banner")
        self.notice = Note("ivexpm-notice")
        self.progress = Progress()
        inputs = [*self._shared_inputs(), *self.build_controls()]
        self.results = styled(box("ivexpm-results", *self.build_outputs()), "ivexpm-stale")
        notices = [self.editor.notes, self.notice] if self.has_editor else [self.notice]
        outputs = box("ivexpm-outputs", self.progress, self.error, *notices, self.results)
        columns = [box("ivexpm-inputs", *inputs), outputs] if inputs else [outputs]
        if state is None:
            toolbar = Toolbar(self.state, only_page=self.name)
            self.children = [stylesheet(), toolbar, box("ivexpm-page", *columns)]
            self.add_class("ivexpm")
        else:
            self.children = columns
            self.add_class("ivexpm-page")
        self.add_class(f"ivexpm-page-{self.name}")
        self._follow_matrix(self.state)
        self._follow_method(self.state)
        self.ready()
        self.observe(lambda _: self._refresh(), "active")
        self.state.watch(self._refresh)

    def build_controls(self) -> Sequence[w.Widget]:
        """Cards for the left column, under the editor. With none at all, there is no column."""
        return []

    def build_outputs(self) -> Sequence[w.Widget]:
        """The right column, which is dimmed while it is out of date."""
        raise NotImplementedError

    def ready(self) -> None:
        """Called once all is built, before the first `compute`: the place for `state.watch`."""

    def compute(self, settings: Settings, job: Job) -> Any:
        """Runs in the background and touches no widget. An error is shown on the page."""
        raise NotImplementedError

    def show(self, value: Any) -> None:
        """Draw what `compute` returned or passed to `job.partial`."""
        raise NotImplementedError

    def result_of(self, value: Any) -> Any:
        """The `result` trait for what `compute` returned."""
        return value

    def result_html(self) -> str:
        """The headline and `result`, escaped, for a notebook that is read without a kernel."""
        return ""

    def still(self) -> str:
        worker = self._workers.get("")
        finished = worker is None or worker.wait(STILL_SECONDS)
        with self.lock:
            matrix = matrix_html(self.state.settings) if self.has_editor else ""
            if self._asked != (self.inputs_of(self.state.settings),):
                return matrix  # An inactive page may hold the result of an earlier input.
            if not finished:
                return f"{matrix}<p>Still computing. Call wait() before showing the widget.</p>"
            if self.result is None:
                return f"{matrix}<p>{escape(self._failure)}</p>"
            return matrix + self.result_html()

    def described(self, settings: Settings) -> str:
        method = f", method={settings.method!r}" * ("method" in self.watched)
        return super().described(settings) + method if self.has_editor else ""

    def inputs_of(self, settings: Settings) -> Any:
        """`compute` runs again when this changes."""
        return [getattr(settings, name) for name in self.watched], settings.pages.get(self.name)

    @property
    def values(self) -> Mapping[str, Any]:
        """The page's own JSON values. They may come from a link, so check them before use."""
        return self.state.settings.pages.get(self.name, {})

    def store(self, **values: Any) -> None:
        """Change some of the page's own values; None removes one."""
        kept = {k: v for k, v in {**self.values, **values}.items() if v is not None}
        self.state.update(pages={**self.state.settings.pages, self.name: kept})

    def run(
        self,
        key: str,
        work: Callable[[Job], T],
        deliver: Callable[[T], None],
        on_error: Callable[[Exception], None] | None = None,
        delay: float = 0.0,
    ) -> None:
        """Run further work in the background. It replaces earlier work with the same key.

        A change of the inputs, or hiding the page, cancels it: start it from `show`.
        """

        def finish(callback: Callable[[Any], None]) -> Callable[[Any], None]:
            def call(value: Any) -> None:
                self.progress.hide()
                callback(value)

            return call

        draw_partial = deliver if key else self._draw
        with self.lock:
            if not self.active:
                return
            if key not in self._workers:
                self._workers[key] = LatestWorker(self.show_error, self.lock, self.patient)
            self._workers[key].submit(
                lambda cancelled: work(Job(cancelled, self.lock, self.progress, draw_partial)),
                finish(deliver),
                delay,
                finish(on_error or self.show_error),
            )

    def cancel_work(self) -> None:
        """Called when the inputs change or the page is hidden."""
        for worker in self._workers.values():
            worker.cancel()

    def show_error(self, error: Exception) -> None:
        """Give the reason, in place where there is one, and dim the last good result."""
        field = error.field if isinstance(error, InputError) else ""
        self._mark(error if isinstance(error, InputError) else None)
        self._failure = reason(error)
        message = (self.has_editor and SHOWN_IN_PLACE.get(field)) or self._failure
        self.error.say(message + (" The last good result is dimmed." if self._has_shown else ""))
        self.results.add_class("ivexpm-stale")
        self.results.remove_class("ivexpm-busy")
        self.result = None

    def wait(self, timeout: float | None = None) -> bool:
        """Block until the page is up to date; False if `timeout` seconds pass first."""
        deadline = None if timeout is None else time.monotonic() + timeout
        while True:
            with self.lock:  # One job may start another, which it does holding the lock.
                busy = [worker for worker in self._workers.values() if not worker.wait(0)]
            if not busy:
                return True
            if not busy[0].wait(None if deadline is None else deadline - time.monotonic()):
                return False

    def close(self) -> None:
        if hasattr(self, "results"):  # Also called on a page whose input was refused.
            self.active = False
        super().close()

    def _shared_inputs(self) -> list[w.Widget]:
        cards = []
        if self.has_editor:
            self.editor = MatrixEditor(state=self.state)
            self.time = time_slider(self.state)
            self.uncertainty = uncertainty_slider(self.state)
            controls = self.editor, self.time, self.uncertainty
            cards.append(card(TITLE, *controls, tools=self.editor.history_buttons))
        if self.has_picker:
            self.picker = MethodPicker(self.state)
            cards.append(card("Method", self.picker))
        return cards

    def _refresh(self) -> None:
        with self.lock:
            settings = self.state.settings
            asked = (self.inputs_of(settings),) if self.active else None
            idle = all(worker.wait(0) for worker in self._workers.values())
            # Finished outputs are kept while the page is hidden, in case nothing changes.
            if asked == self._asked or (idle and not self.active):
                return
            self._asked = asked
            self.cancel_work()
            self.progress.hide()
            if self.active:
                self.results.add_class("ivexpm-busy")
                self.run("", lambda job: self.compute(settings, job), self._done, delay=self.delay)

    def _draw(self, value: Any) -> None:
        self.show(value)
        self._has_shown = True
        self._mark(None)
        self.error.say("")
        self.results.remove_class("ivexpm-stale")
        self.results.remove_class("ivexpm-busy")

    def _done(self, value: Any) -> None:
        self._draw(value)
        self.result = self.result_of(value)

    def _mark(self, error: InputError | None) -> None:
        if not self.has_editor:
            return
        field = error.field if error else ""
        self.editor.mark(error)
        set_class(self.time.text, "ivexpm-invalid", field == "time")
        set_class(self.uncertainty.text, "ivexpm-invalid", field == "uncertainty")
