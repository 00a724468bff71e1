"""Rigorous enclosures of the exponential of interval matrices."""

from ivexpm.arithmetic import environment as _environment  # isort: skip

import importlib
import importlib.util
from typing import TYPE_CHECKING, Any

from ivexpm import _moved
from ivexpm.errors import IvexpmError

if TYPE_CHECKING:
    from ivexpm import bounds, gallery
    from ivexpm.analysis.comparison import Comparison, Trial, compare
    from ivexpm.analysis.explanation import Explanation, WidthSplit, explain
    from ivexpm.analysis.hull import Hull, Loss, hull
    from ivexpm.approximations import Approximation, approximate
    from ivexpm.enclosures.pipeline import expm, methods
    from ivexpm.formats import parse
    from ivexpm.formats.files import load, save
    from ivexpm.interruption import Interrupted, time_limit
    from ivexpm.matrices.assembly import block
    from ivexpm.matrices.inner import InnerBound
    from ivexpm.matrices.interval import IntervalMatrix
    from ivexpm.matrices.parametric import ParametricMatrix
    from ivexpm.systems.discretize import discretize
    from ivexpm.systems.margin import Margin, margin
    from ivexpm.systems.reach import Reach, reach
    from ivexpm.systems.simulation import Simulation, simulate
    from ivexpm.systems.stability import Stability, stability
    from ivexpm.systems.system import System
    from ivexpm.systems.verify import Verification, verify
    from ivexpm.systems.witness import Witness

__version__ = "0.1.0"

_moved.MovedModules(__name__, _moved.MOVED).install()

__all__ = [
    "Approximation",
    "Comparison",
    "Explanation",
    "Hull",
    "InnerBound",
    "Interrupted",
    "IntervalMatrix",
    "IvexpmError",
    "Loss",
    "Margin",
    "ParametricMatrix",
    "Reach",
    "Simulation",
    "Stability",
    "System",
    "Trial",
    "Verification",
    "WidthSplit",
    "Witness",
    "__version__",
    "approximate",
    "block",
    "bounds",
    "compare",
    "discretize",
    "explain",
    "expm",
    "gallery",
    "hull",
    "load",
    "margin",
    "methods",
    "parse",
    "reach",
    "save",
    "simulate",
    "stability",
    "time_limit",
    "verify",
]

_HOMES = {
    "analysis.comparison": ("Comparison", "Trial", "compare"),
    "analysis.explanation": ("Explanation", "WidthSplit", "explain"),
    "analysis.hull": ("Hull", "Loss", "hull"),
    "approximations": ("Approximation", "approximate"),
    "matrices.assembly": ("block",),
    "matrices.inner": ("InnerBound",),
    "matrices.interval": ("IntervalMatrix",),
    "matrices.parametric": ("ParametricMatrix",),
    "enclosures.pipeline": ("expm", "methods"),
    "formats": ("parse",),
    "formats.files": ("load", "save"),
    "interruption": ("Interrupted", "time_limit"),
    "systems.discretize": ("discretize",),
    "systems.margin": ("Margin", "margin"),
    "systems.reach": ("Reach", "reach"),
    "systems.simulation": ("Simulation", "simulate"),
    "systems.stability": ("Stability", "stability"),
    "systems.system": ("System",),
    "systems.verify": ("Verification", "verify"),
    "systems.witness": ("Witness",),
}


def _imported(name: str) -> Any:
    _environment.require_standard_doubles()  # or else the module's constants would stay wrong
    return importlib.import_module(f"{__name__}.{name}")


def _on_first_use(name: str) -> Any:
    """Import a part when it is needed, so that no command or visitor pays for the others."""
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(_imported(home), name)
            return globals()[name]
    if (
        name.isidentifier()
        and not name.startswith("_")
        and importlib.util.find_spec(f"{__name__}.{name}")
    ):
        for home in _HOMES:  # so that a path such as ivexpm.analysis.hull leads on
            if home.startswith(f"{name}."):
                _imported(home)
        return _imported(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if not TYPE_CHECKING:  # A type checker would take every misspelt name for a lazy one.
    __getattr__ = _on_first_use


def __dir__() -> list[str]:
    return __all__
