"""The registry of methods, and what describes their input and their results."""

from ivexpm.analysis.hull.result import proved_loss
from ivexpm.bounds.truncation import ellipse_parameter
from ivexpm.enclosures import REGISTRY, Option
from ivexpm.enclosures.options import USUAL_EFFORT
from ivexpm.enclosures.registry import find_method
from ivexpm.problem import Problem

__all__ = [
    "REGISTRY",
    "USUAL_EFFORT",
    "Option",
    "Problem",
    "ellipse_parameter",
    "find_method",
    "proved_loss",
]
