"""Dashboards for ivexpm: run `ivexpm-explorer`, or show `Explorer(A)` in a notebook."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ivexpm_explorer.dashboards.explorer import Explorer

__all__ = ["Explorer"]


def __getattr__(name: str) -> Any:
    # Imported on demand, because the server process has no use for NumPy or the widgets.
    if name == "Explorer":
        from ivexpm_explorer.dashboards.explorer import Explorer

        return Explorer
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
