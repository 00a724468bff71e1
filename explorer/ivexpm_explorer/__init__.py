"""Dashboards for ivexpm: run `ivexpm-explorer`, or show `Explorer(A)` in a notebook."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ivexpm._moved import MovedModules
from ivexpm_explorer import _moved

if TYPE_CHECKING:
    from ivexpm_explorer.pages.bounds.page import BoundsPage
    from ivexpm_explorer.pages.compare.page import ComparePage
    from ivexpm_explorer.pages.explore.page import ExplorePage
    from ivexpm_explorer.pages.explorer import Explorer
    from ivexpm_explorer.pages.lessons.page import LessonsPage
    from ivexpm_explorer.pages.playground.page import PlaygroundPage
    from ivexpm_explorer.pages.result import plot
    from ivexpm_explorer.pages.simulate.page import SimulatePage
    from ivexpm_explorer.widgets.editor import MatrixEditor

__all__ = [
    "BoundsPage",
    "ComparePage",
    "ExplorePage",
    "Explorer",
    "LessonsPage",
    "MatrixEditor",
    "PlaygroundPage",
    "SimulatePage",
    "plot",
]

MovedModules(__name__, _moved.MOVED, _moved.EMPTIED).install()


def __getattr__(name: str) -> Any:
    # Imported on demand, because the server process has no use for NumPy or the widgets.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    page = f"pages.{name.removesuffix('Page').lower()}.page"
    others = {
        "MatrixEditor": "widgets.editor",
        "Explorer": "pages.explorer",
        "plot": "pages.result",
    }
    module = others.get(name, page)
    return getattr(import_module(f"{__name__}.{module}"), name)


def __dir__() -> list[str]:
    return __all__
