"""Dashboards for ivexpm: run `ivexpm-explorer`, or show `Explorer(A)` in a notebook."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ivexpm_explorer.dashboards.bounds import BoundsPage
    from ivexpm_explorer.dashboards.compare import ComparePage
    from ivexpm_explorer.dashboards.explore import ExplorePage
    from ivexpm_explorer.dashboards.explorer import Explorer
    from ivexpm_explorer.dashboards.lessons import LessonsPage
    from ivexpm_explorer.dashboards.simulate import SimulatePage
    from ivexpm_explorer.widgets.editor import MatrixEditor

__all__ = [
    "BoundsPage",
    "ComparePage",
    "ExplorePage",
    "Explorer",
    "LessonsPage",
    "MatrixEditor",
    "SimulatePage",
]


def __getattr__(name: str) -> Any:
    # Imported on demand, because the server process has no use for NumPy or the widgets.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    page = name.removesuffix("Page").lower()
    module = "widgets.editor" if name == "MatrixEditor" else f"dashboards.{page}"
    return getattr(import_module(f"{__name__}.{module}"), name)


def __dir__() -> list[str]:
    return __all__
