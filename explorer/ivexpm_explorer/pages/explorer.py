"""The whole application: a bar over the pages, which share one state."""

from importlib import import_module
from typing import Any

import traitlets

from ivexpm_explorer.pages.base import Page
from ivexpm_explorer.session.driven import MatrixTrait, opening_state
from ivexpm_explorer.session.state import DEFAULT_METHOD, PAGES, Settings
from ivexpm_explorer.session.text import reason
from ivexpm_explorer.widgets.parts import Note, box, stylesheet
from ivexpm_explorer.widgets.still import StillBox, is_served, matrix_html
from ivexpm_explorer.widgets.toolbar import Toolbar


class Explorer(MatrixTrait, StillBox):
    """Edit an interval matrix and watch the enclosure of its exponential follow.

    Parameters
    ----------
    A : IntervalMatrix, ParametricMatrix, array-like or str, optional
        A square matrix of up to 200 rows, real or complex. Left out, the explorer opens on an
        example.
    t : float or str
        The time. Text such as "0.1" or "1/3" is taken exactly.
    method : str
        One of `ivexpm.methods()`.
    **options
        The method's options, as for `ivexpm.expm`.

    Attributes
    ----------
    matrix : IntervalMatrix, ParametricMatrix or None
        The matrix, with any extra uncertainty; None while its text is invalid. Assign anything
        that `A` takes.
    method : str
        Assigning another method makes all options automatic.
    page : str
        The page on show: "explore", "compare", "bounds", "simulate", "playground" or "lessons".
    result
        The result of that page, which on Explore is the enclosure; None while the input is invalid.
    """

    method = traitlets.Unicode(DEFAULT_METHOD)
    page = traitlets.Enum(PAGES, PAGES[0])
    result = traitlets.Any(None, allow_none=True)

    def __init__(
        self, A: Any = None, t: float | str = 1, method: str = DEFAULT_METHOD, **options: Any
    ) -> None:
        self._pages: dict[str, Page] = {}
        self._state = state = opening_state(A, t, method, options)
        self._toolbar = Toolbar(state, navigation=True, served=is_served())
        self._task = box("ivexpm-task-holder")
        self._frame = stylesheet(), self._toolbar, self._task
        super().__init__()
        self.add_class("ivexpm")
        self._follow_matrix(state)
        self._follow_method(state)
        state.watch(self._show_page, "page")
        state.watch(self._show_task, "pages")
        self.observe(lambda change: state.update(page=change.new), "page")
        # A small matrix is ready well within this, so the page opens complete.
        self.wait(timeout=1.0)

    def wait(self, timeout: float | None = None) -> bool:
        """Block until `result` and the figures are up to date; False on a timeout."""
        return self._toolbar.wait(timeout) and all(
            page.wait(timeout) for page in list(self._pages.values())
        )

    def still(self) -> str:
        page = self._pages.get(self.page)
        return page.still() if page else matrix_html(self._state.settings)

    def described(self, settings: Settings) -> str:
        return f"{super().described(settings)}, method={settings.method!r}, page={settings.page!r}"

    def close(self) -> None:
        for page in self._pages.values():
            page.close()
        super().close()

    def _show_page(self) -> None:
        name = self.page = self._state.settings.page
        for other, page in self._pages.items():
            if other != name:
                page.active = False
        try:
            page = self._pages[name] if name in self._pages else self._build(name)
        except Exception as error:  # The other pages must stay within reach.
            self.children = [*self._frame, Note("ivexpm-error", reason(error))]
            self.result = None
            return
        self.children = [*self._frame, page]
        self.result = page.result
        page.active = True

    def _show_task(self) -> None:
        """A lesson's task stays above the other pages, also when a link brings it."""
        if "task" in self._state.settings.pages.get("lessons", {}) and not self._task.children:
            lessons: Any = self._pages.get("lessons") or self._build("lessons")
            self._task.children = [lessons.task_bar]

    def _build(self, name: str) -> Page:
        """A page is imported on its first visit, so that the first plot does not wait for it."""
        module = import_module(f"ivexpm_explorer.pages.{name}.page")
        page: Page = getattr(module, f"{name.title()}Page")(state=self._state, active=False)
        page.observe(lambda change: self.set_trait("result", change.new), "result")
        self._pages[name] = page
        return page
