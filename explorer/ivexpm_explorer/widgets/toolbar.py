"""The bar above the pages: navigation, files, links, display and help. toolbar.js draws it."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import anywidget
import traitlets

from ivexpm import IvexpmError
from ivexpm_explorer.session import saved
from ivexpm_explorer.session.exports import RESULT_FORMATS, python_code, result_text
from ivexpm_explorer.session.glossary import TERMS
from ivexpm_explorer.session.state import PAGES, Settings, State
from ivexpm_explorer.session.text import reason
from ivexpm_explorer.session.uploads import (
    MAX_UPLOAD_BYTES,
    Workspace,
    check_upload_size,
    open_upload,
)
from ivexpm_explorer.session.worker import LatestWorker
from ivexpm_explorer.widgets.parts import static_text
from ivexpm_explorer.widgets.picker import VariablePicker

LINK_SECONDS = 0.15  # The address follows once a drag or typing pauses.
SCRIPTS = (
    "figures.js",
    "controls.js",
    "picker.js",
    "keeping.js",
    "connection.js",
    "address.js",
    "glossary.js",
    "tour.js",
    "toolbar.js",
)


class Toolbar(anywidget.AnyWidget):
    """`navigation` adds the pages' buttons; `served` lets it use the address and the theme.

    `only_page` names the page of a bar that stands over one page alone.
    """

    # One module, since each is loaded on its own and delays the first plot.
    _esm = "".join(map(static_text, SCRIPTS))

    pages = traitlets.List(traitlets.Unicode()).tag(sync=True)
    page = traitlets.Unicode().tag(sync=True)
    served = traitlets.Bool().tag(sync=True)
    glossary = traitlets.List(
        [{"name": term.name, "meaning": term.meaning, "pattern": term.pattern} for term in TERMS]
    ).tag(sync=True)
    upload_limit = traitlets.Int(MAX_UPLOAD_BYTES).tag(sync=True)
    link = traitlets.Unicode(None, allow_none=True).tag(sync=True)  # None until something changes
    snapshot = traitlets.Unicode().tag(sync=True)  # the state, for a browser that loses its kernel
    message = traitlets.Unicode().tag(sync=True)
    variables = traitlets.Dict(None, allow_none=True).tag(sync=True)  # what the picker shows

    def __init__(
        self, state: State, navigation: bool = False, served: bool = False, only_page: str = ""
    ) -> None:
        super().__init__(pages=list(PAGES) if navigation else [], served=served)
        self._state, self._default = state, state.settings
        self._too_large = ""
        self._files = LatestWorker(self._complain, state.lock)
        self._linking = LatestWorker(self._drop_link, state.lock)
        self._picker = VariablePicker(state, self._files, partial(self.set_trait, "variables"))
        self.on_msg(lambda _, content, buffers: self.handle(content, buffers))
        state.watch(lambda: self.set_trait("page", only_page or state.settings.page), "page")
        if served:
            self.snapshot = saved.to_json(state.settings)
            state.observe(lambda _: self._follow(), "settings")

    def wait(self, timeout: float | None = None) -> bool:
        return self._files.wait(timeout) and self._linking.wait(timeout)

    def handle(self, request: dict[str, Any], buffers: Any = ()) -> None:
        """Do what the browser asks. An error in a callback would otherwise show nothing."""
        try:
            self._handle(request, buffers)
        except Exception as error:
            self._complain(error)

    def _handle(self, request: dict[str, Any], buffers: Any) -> None:
        state, settings, page = self._state, self._state.settings, self.page
        match request:
            case {"do": "ping"}:
                self.send(request)
            case {"do": "restore", "state": str(text), "paste": str(paste)} if self.served:
                self._restore(text, paste)
            case {"do": "dismiss"}:
                self.message = ""
            case {"do": "page", "page": str(wanted)}:
                state.update(page=wanted)
            case {"do": "undo"}:
                state.history.undo()
            case {"do": "redo"}:
                state.history.redo()
            case {"do": "follow", "link": str(link)} if self.served:
                self._open_link(link, first=bool(request.get("first")))
            case {"do": "open", "name": str(name), "size": int(size)}:
                self._open_file(name, size, bytes(buffers[0]) if buffers else b"")
            case {"do": "pick", "name": str(name)}:
                self._picker.pick(name)
            case {"do": "close-picker"}:
                self._picker.close()
            case {"do": "link"}:
                self._reply(request, lambda: saved.to_link(saved.without_answers(settings)))
            case {"do": "link-with-answers"}:
                self._reply(request, lambda: saved.to_link(settings))
            case {"do": "python"}:
                self._reply(request, lambda: python_code(settings, page))
            case {"do": "save"}:
                self._reply(request, lambda: saved.to_json(settings) + "\n", "ivexpm-state.json")
            case {"do": str(kind)} if kind in RESULT_FORMATS:
                name = f"{'simulation' if page == 'simulate' else 'enclosure'}.{kind}"
                self._reply(request, lambda: result_text(settings, kind, page), name)

    def _reply(self, request: dict[str, Any], make: Callable[[], str], name: str = "") -> None:
        def deliver(text: str) -> None:
            self.message = self._too_large
            self.send({**request, "name": name, "text": text})

        self._files.submit(lambda _: make(), deliver)

    def _open_file(self, name: str, size: int, data: bytes) -> None:
        def read(_cancelled: threading.Event) -> Settings | Workspace:
            check_upload_size(size)  # The browser does not send a larger file.
            return open_upload(name, data, self._state.settings)

        def use(opened: Settings | Workspace) -> None:
            self.message = self._too_large
            if isinstance(opened, Workspace):
                self._picker.offer(name, opened)
            else:
                self._picker.close()
                self._state.replace(opened)

        def refuse(error: Exception) -> None:
            self.message = f"{name[:80]} was not opened. {reason(error)}"

        self._files.submit(read, use, on_error=refuse)

    def _open_link(self, link: str, first: bool) -> None:
        with self._state.lock:
            try:
                self._state.replace(saved.from_link(link) if link else self._default)
                self.message = ""
            except IvexpmError as error:
                self._state.replace(self._default)
                self._linking.cancel()  # The address stays, so that it can be mended.
                self.link = None
                self.message = f"The link could not be opened, so this is the default. {error}"
            if first:
                self._state.history.clear()

    def _restore(self, text: str, paste: str) -> None:
        """Take back what the browser kept over a reload."""
        with self._state.lock:
            self._state.paste, self._state.is_paste_open = paste, bool(paste)
            self._state.replace(saved.from_json(text))
            self._state.history.clear()
            self._follow()  # Even the default state must replace the old address.

    def _follow(self) -> None:
        settings = self._state.settings

        def publish(_cancelled: threading.Event) -> str:
            self.snapshot = saved.to_json(settings)
            # An address gets copied too. The snapshot carries the answers over a reload.
            return saved.to_link(saved.without_answers(settings))

        self._linking.submit(publish, self._show_link, LINK_SECONDS)

    def _show_link(self, link: str) -> None:
        if self.message == self._too_large:
            self.message = ""
        self.link, self._too_large = link, ""

    def _drop_link(self, error: Exception) -> None:
        if not self._too_large:
            self.message = self._too_large = reason(error)
        self.link = ""  # The old address would restore another matrix.

    def _complain(self, error: Exception) -> None:
        self.message = reason(error)
