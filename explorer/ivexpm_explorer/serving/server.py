"""Voila as a class needs it: our pool and pages in place of its own, and a link with the token."""

import logging
import os
import re
import threading
import webbrowser
from typing import Any

from jupyter_core.utils import run_sync
from tornado.ioloop import IOLoop
from voila.app import Voila
from voila.notebook_renderer import NotebookRenderer
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler
from voila.utils import get_page_config

from ivexpm_explorer.serving import DEFAULT_PREHEAT
from ivexpm_explorer.serving.login import AskForToken
from ivexpm_explorer.serving.page import ExplorerPage, render
from ivexpm_explorer.serving.pool import KernelPool
from ivexpm_explorer.serving.warming import Warmer, WarmKernel
from ivexpm_explorer.serving.websocket import KernelSocket

THEMES = {"light": "light", "dark": "dark", "JupyterLab Light": "light", "JupyterLab Dark": "dark"}
HARMLESS_WARNINGS = (
    "is not trusted",  # Trust concerns a notebook's stored outputs, and ours has none.
    "websocket_ping_timeout",  # Tornado misreads the settings of Jupyter's own pings.
)


def is_worth_showing(record: logging.LogRecord) -> bool:
    is_harmless = any(words in record.getMessage() for words in HARMLESS_WARNINGS)
    return record.levelno >= logging.WARNING and not is_harmless


class Server(Voila):
    pool: KernelPool | None = None

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self._renderers: dict[str, NotebookRenderer] = {}
        for log in (self.log, logging.getLogger("tornado.general")):
            log.addFilter(is_worth_showing)

    def init_handlers(self) -> list[Any]:
        handlers: list[Any] = [(re.escape(f"{self.base_url}login"), AskForToken)]
        for route, handler, *options in super().init_handlers():
            if handler is TornadoVoilaHandler:
                handlers.append((route, ExplorerPage, {**options[0], "server": self}))
            elif handler is VoilaKernelWebsocketHandler:
                handlers.append((route, KernelSocket))
            else:
                handlers.append((route, handler, *options))
        return handlers

    def listen(self) -> None:
        loop = IOLoop.current()
        self.pool = loop.run_sync(self._prepare)
        loop.add_callback(self._announce)  # It runs once the port is known.
        loop.add_callback(self.pool.fill)
        super().listen()

    def stop(self) -> None:
        if self.pool is not None:
            self.pool.close()
        run_sync(self.kernel_manager.shutdown_all)()  # Voila would delete their sockets first.
        super().stop()

    def _announce(self) -> None:
        lines = ["ivexpm is running at:", self.display_url]
        if origin := self.tornado_settings.get("allow_origin"):
            lines += ["Through the proxy:", origin + self._entrance]
        print(*lines, "Press Ctrl-C to stop it.", sep="\n", flush=True)

    async def renderer(self, theme: str) -> NotebookRenderer:
        """One for each theme, shared by all visitors, since compiling the template is slow."""
        theme = THEMES.get(theme, self.voila_configuration.theme)
        if theme not in self._renderers:
            settings = self.app.settings
            renderer = NotebookRenderer(
                voila_configuration=self.voila_configuration,
                traitlet_config=self.config,
                notebook_path=os.path.relpath(self.notebook_path, self.root_dir),
                template_paths=self.template_paths,
                config_manager=self.config_manager,
                contents_manager=self.contents_manager,
                base_url=self.base_url,
                kernel_spec_manager=self.kernel_spec_manager,
                page_config=get_page_config(
                    self.base_url, settings, self.log, self.voila_configuration
                ),
                mathjax_config=settings["mathjax_config"],
                mathjax_url=settings["mathjax_url"],
            )
            await renderer.initialize(theme=theme)
            self._renderers[theme] = renderer
        return self._renderers[theme]

    async def _prepare(self) -> KernelPool:
        """Render one page without a kernel, so that no visitor waits for the template."""

        async def no_kernel() -> WarmKernel:
            return WarmKernel(id="", pid=0, cells=[])

        renderer = await self.renderer(self.voila_configuration.theme)
        async for _ in render(renderer, no_kernel):
            pass
        warmer = Warmer(self.kernel_manager, renderer.notebook)
        size = self.voila_configuration.default_pool_size
        # A larger pool is for a class, whose teacher waits for it to fill.
        # A child's records pass by its parent's filter.
        log = self.log.getChild("pool") if size > DEFAULT_PREHEAT else self.log
        return KernelPool(warmer, size, log)

    @property
    def display_url(self) -> str:
        """The address to open, in full: Voila's own hides a token that it did not make."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.ip, str(self.ip))
        host = f"[{host}]" if ":" in host else host
        return f"http://{host}:{self.port}{self._entrance}"

    @property
    def _entrance(self) -> str:
        return str(self.base_url) + (f"?token={self.token}" if self.token else "")

    def launch_browser(self) -> None:
        threading.Thread(target=webbrowser.open, args=[self.display_url], daemon=True).start()
