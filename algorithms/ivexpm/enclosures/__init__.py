"""The enclosure methods, and the machinery that runs them."""

import importlib
import pkgutil

from ivexpm.enclosures import methods
from ivexpm.enclosures.options import Option
from ivexpm.enclosures.registry import REGISTRY, Method

for _module in pkgutil.iter_modules(methods.__path__, f"{methods.__name__}."):
    importlib.import_module(_module.name)

__all__ = ["REGISTRY", "Method", "Option"]
