"""Kernels: the server's own interpreter, a bound on their memory, and careful culling."""

import contextlib
import sys
from datetime import UTC, datetime
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager

KERNEL_BYTES = 2 * 2**30


class OwnInterpreter(KernelSpecManager):
    """Offers only the server's Python: an installed `python3` kernelspec may lack ivexpm."""

    def _kernel_dirs_default(self) -> list[str]:
        return []  # Jupyter then falls back on ipykernel, in `sys.executable`.


class ClassroomKernels(AsyncMappingKernelManager):
    """Caps the memory of each kernel, and culls one only on a second look without its visitor."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self._reserved: set[str] = set()
        self._seen_alone: set[str] = set()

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

    def reserve(self, kernel_id: str) -> None:
        """Keep a kernel for a visitor to come, however long it idles."""
        self._reserved.add(kernel_id)

    def release(self, kernel_id: str) -> None:
        """End the reservation. Idle time counts from now, so that the visitor can connect."""
        self._reserved.discard(kernel_id)
        if kernel_id in self:
            kernel: Any = self.get_kernel(kernel_id)
            kernel.last_activity = datetime.now(UTC)

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        # A page that has only been read for a while must survive a short break in its connection.
        self._seen_alone.intersection_update(self.list_kernel_ids())
        if kernel_id in self._reserved or self._kernel_connections.get(kernel_id):
            self._seen_alone.discard(kernel_id)
        elif kernel_id in self._seen_alone:
            await super().cull_kernel_if_idle(kernel_id)
        else:
            self._seen_alone.add(kernel_id)
