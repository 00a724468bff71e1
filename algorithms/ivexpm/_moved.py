"""Released import paths of modules that have moved. Each gives the module itself, on demand."""

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

_FROM_ARITHMETIC = {
    "arithmetic.sets": "affine ball diagonal_scaling dual endpoints recording stacked_polynomial",
    "arithmetic.extended": "double_word exact_products fixed_point multiprecision "
    "small_exponential three_words",
    "arithmetic.formulas": "algebras elementary formula ranges",
    "arithmetic.numbers": "arguments conversion number_types symbolic",
    "matrices": "assembly inner nonlinear parametric printing short_text values",
}
# A package takes its modules with it, unless they have an entry of their own.
MOVED = {
    **{
        f"arithmetic.{name}": f"{package}.{name}"
        for package, names in _FROM_ARITHMETIC.items()
        for name in names.split()
    },
    "analysis.demonstrations": "teaching.demonstrations",
    "analysis.hull.expanding": "analysis.hull.polynomial_bounds",
    "analysis.hull.model": "analysis.hull.gradient_model",
    "analysis.hull.record": "analysis.hull.brackets",
    "analysis.illustrations": "teaching",
    "analysis.reports": "reports.matrices",
    "analysis.sweeps": "teaching.sweeps",
    "analysis.system_reports": "reports.systems",
    "arithmetic.matrix": "matrices.interval",
    "cli.limit_text": "formats.limit_text",
    "enclosures.auto.record": "enclosures.auto.method_log",
    "enclosures.piecewise.attempt": "enclosures.piecewise.squaring",
    "enclosures.piecewise.goals": "enclosures.piecewise.objectives",
    "systems.criteria": "systems.stability",
    "systems.stepping": "systems.simulation",
    "systems.stepping.few": "systems.simulation.polynomial_tube",
    "systems.tubes.findings": "systems.tubes.incumbents",
    "systems.tubes.promising": "systems.tubes.search",
    "systems.tubes.touching": "systems.tubes.zero_margin",
}


class MovedModules(MetaPathFinder, Loader):
    """`moved` maps old names to new ones, both within `package`. `emptied` folders are gone."""

    def __init__(self, package: str, moved: Mapping[str, str], emptied: Sequence[str] = ()) -> None:
        self._emptied = {f"{package}.{name}" for name in emptied}
        self._moved = {f"{package}.{old}": f"{package}.{new}" for old, new in moved.items()}

    def install(self) -> None:
        # First, or a module of a moved package would be loaded a second time under its old name.
        sys.meta_path.insert(0, self)

    def _target(self, name: str) -> str | None:
        parent, _, last = name.rpartition(".")
        if name in self._moved or not parent:
            return self._moved.get(name)
        return (package := self._target(parent)) and f"{package}.{last}"

    def find_spec(self, fullname: str, *_: object, **__: object) -> ModuleSpec | None:
        if fullname in self._emptied:
            return ModuleSpec(fullname, self, is_package=True)
        target = self._target(fullname)
        return ModuleSpec(fullname, self) if target and find_spec(target) else None

    def exec_module(self, module: ModuleType) -> None:
        if target := self._target(module.__name__):
            sys.modules[module.__name__] = import_module(target)
