"""Voila as a class needs it: bounded kernels, careful culling, and a link that holds the token."""

import contextlib
import re
import sys
import threading
import webbrowser
from typing import Any

from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.web import RequestHandler
from voila.app import Voila

KERNEL_BYTES = 2 * 2**30
# The browser keeps a shared link's #state across the redirect, and the form passes it on.
TOKEN_PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>ivexpm</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<body style="font: 16px system-ui; max-width: 28em; margin: 15vh auto; padding: 1em">
<h1>ivexpm</h1><p>This explorer needs a token. Whoever started it can give you one.</p>
<form action="./" onsubmit="this.action = './' + location.hash">
<label>Token <input name="token" autofocus required></label> <button>Enter</button></form>
"""


class ClassroomKernels(AsyncMappingKernelManager):
    """Caps the memory of each kernel, and culls one only on a second look."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self._seen_before: set[str] = set()

    async def start_kernel(self, **kwargs: Any) -> str:  # type: ignore[override]
        kernel_id = await super().start_kernel(**kwargs)
        if sys.platform == "linux":
            import resource

            provisioner: Any = self.get_kernel(kernel_id).provisioner
            # A stricter limit may be in force already, and cannot be raised.
            with contextlib.suppress(OSError, ValueError):
                resource.prlimit(
                    provisioner.pid, resource.RLIMIT_DATA, (KERNEL_BYTES, KERNEL_BYTES)
                )
        return kernel_id

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        # A kernel fresh from the pool looks long idle until its visitor has connected.
        self._seen_before.intersection_update(self.list_kernel_ids())
        if kernel_id in self._seen_before:
            await super().cull_kernel_if_idle(kernel_id)
        self._seen_before.add(kernel_id)


class AskForToken(RequestHandler):
    """In place of Voila's login page, which redirects to itself under a base URL."""

    def get(self) -> None:
        self.set_status(403)
        self.finish(TOKEN_PAGE)


class Server(Voila):
    def init_handlers(self) -> list[Any]:
        return [(re.escape(f"{self.base_url}login"), AskForToken), *super().init_handlers()]

    @property
    def display_url(self) -> str:
        """The address to open, in full: Voila's own hides a token that it did not make."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.ip, str(self.ip))
        host = f"[{host}]" if ":" in host else host
        query = f"?token={self.token}" if self.token else ""
        return f"http://{host}:{self.port}{self.base_url}{query}"

    def launch_browser(self) -> None:
        threading.Thread(target=webbrowser.open, args=[self.display_url], daemon=True).start()
