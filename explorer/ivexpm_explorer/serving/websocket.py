"""The websocket between a page and its kernel. A bad client loses only its own connection."""

import asyncio
from typing import Any

from jupyter_server.services.kernels.websocket import KernelWebsocketHandler

from ivexpm_explorer.serving.frames import MalformedFrame, check_frame

INVALID_PAYLOAD = 1007  # RFC 6455, section 7.4.1


class KernelSocket(KernelWebsocketHandler):
    """In place of Voila's, which reads every binary reply as v1, and hangs on a legacy one.

    It does so to hide `execute_input`. That never comes here: the notebook has run before a
    visitor connects, and a visitor's `execute_request` is ignored.
    """

    @property
    def _is_open(self) -> bool:
        return self.ws_connection is not None and not self.ws_connection.is_closing()

    def on_message(self, ws_message: str | bytes) -> None:
        if not self._is_open:  # Frames keep coming until the client has seen the closure.
            return
        try:
            check_frame(ws_message, self.selected_subprotocol)
            super().on_message(ws_message)
        except MalformedFrame as error:
            self._refuse(str(error))
        except (TypeError, ValueError, RecursionError):
            self._refuse("it cannot be passed to the kernel")

    def write_message(self, message: Any, binary: bool = False) -> asyncio.Future[None]:
        """Drop what the kernel says to a client that has gone, without an error in the log."""
        if self._is_open:
            sent = super().write_message(message, binary)
            sent.add_done_callback(lambda sent: sent.cancelled() or sent.exception())
        else:
            sent = asyncio.Future()
            sent.set_result(None)
        return sent

    def _refuse(self, reason: str) -> None:
        self.log.warning(
            "Closed a connection from %s for a malformed message: %s.",
            self.request.remote_ip,
            reason,
        )
        self.close(INVALID_PAYLOAD, f"Malformed message: {reason}")
