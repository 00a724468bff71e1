"""Start a kernel and run the notebook in it. The outcome is a widget to show, or an error."""

import asyncio
import contextlib
import copy
import os
import uuid
from dataclasses import dataclass
from typing import Any

from nbformat import NotebookNode
from voila.execute import VoilaExecutor, strip_code_cell_warnings

from ivexpm_explorer.serving.kernels import ClassroomKernels

# Warming takes a few seconds. This limit is for a kernel that hangs, not for a busy machine.
WARM_SECONDS = 180
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


@dataclass(frozen=True)
class WarmKernel:
    id: str
    pid: int
    cells: list[NotebookNode]


class Warmer:
    """Makes, checks and disposes of the kernels of one notebook."""

    def __init__(self, kernels: ClassroomKernels, notebook: NotebookNode) -> None:
        self._kernels = kernels
        self._notebook = notebook

    async def warm(self) -> WarmKernel:
        """A reserved kernel that holds the widget. On any failure, no kernel is left behind."""
        kernel_id = str(uuid.uuid4())
        self._kernels.reserve(kernel_id)
        try:
            await self._kernels.start_kernel(
                kernel_id=kernel_id,
                kernel_name=self._notebook.metadata.kernelspec.name,
                path="",
                env={**os.environ, "VOILA_PREHEAT": "True", "VOILA_KERNEL_ID": kernel_id},
            )
            manager: Any = self._kernels.get_kernel(kernel_id)
            pid = manager.provisioner.pid
            return WarmKernel(kernel_id, pid, await self._run_notebook(manager))
        except Exception:
            await self._shut_down(kernel_id)
            raise

    async def hand_over(self, kernel: WarmKernel) -> bool:
        """Release a kernel to its visitor, or shut it down and say False if it lost the widget."""
        if kernel.id in self._kernels:
            manager: Any = self._kernels.get_kernel(kernel.id)
            # Jupyter replaces a dead process by an empty one, under the same id.
            if await manager.is_alive() and manager.provisioner.pid == kernel.pid:
                self._kernels.release(kernel.id)
                return True
        await self._shut_down(kernel.id)
        return False

    async def _run_notebook(self, manager: Any) -> list[NotebookNode]:
        notebook = copy.deepcopy(self._notebook)
        # By default, output that is 4 s late is dropped with a warning, and the widget with it.
        executor = VoilaExecutor(
            notebook,
            km=manager,
            startup_timeout=WARM_SECONDS,
            iopub_timeout=WARM_SECONDS,
            raise_on_iopub_timeout=True,
        )
        deadline = asyncio.timeout(WARM_SECONDS)

        def give_up() -> None:
            """A restarted kernel is alive, but will never answer what the dead one was asked."""
            if not deadline.expired():
                deadline.reschedule(0)

        manager.add_restart_callback(give_up)
        try:
            async with deadline:
                await executor.async_start_new_kernel_client()
                for index, cell in enumerate(notebook.cells):
                    await executor.async_execute_cell(cell, index, store_history=False)
        finally:
            manager.remove_restart_callback(give_up)
            if executor.kc is not None:
                executor.kc.stop_channels()
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        if not any(WIDGET_VIEW in output.get("data", {}) for output in outputs):
            raise RuntimeError("the notebook ran, but showed no widget")
        return [strip_code_cell_warnings(cell) for cell in notebook.cells]

    async def _shut_down(self, kernel_id: str) -> None:
        self._kernels.release(kernel_id)
        if kernel_id in self._kernels:
            # Jupyter fails to shut down a kernel that it is restarting. Each phase has a future.
            manager: Any = self._kernels.get_kernel(kernel_id)
            while not manager.ready.done():
                await asyncio.wait([asyncio.wrap_future(manager.ready)])
            with contextlib.suppress(RuntimeError):  # It has ended already.
                await self._kernels.shutdown_kernel(kernel_id, now=True)
