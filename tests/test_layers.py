"""Imports run one way, as docs/architecture.md describes."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Lowest first. A part may import itself and the rows above it, but not its neighbours in a row.
LAYERS = (
    ("errors", "_moved"),
    ("limits", "interruption"),
    ("arithmetic",),
    ("matrices", "search"),
    ("linalg", "formats"),
    ("problem", "gallery"),
    ("bounds",),
    ("enclosures",),
    ("approximations",),
    ("systems",),
    ("analysis", "ode"),
    ("reports", "teaching"),
    ("front", "__init__"),
    ("cli", "explorer"),
    ("__main__",),
)
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}
WIDGET_LIBRARIES = {
    "anywidget",
    "bqplot",
    "ipykernel",
    "IPython",
    "ipywidgets",
    "traitlets",
    "voila",
}


def module_name(path):
    return ".".join(path.with_suffix("").parts[1:]).removesuffix(".__init__")


SOURCES = {
    module_name(path.relative_to(ROOT)): path
    for package in ("algorithms/ivexpm", "explorer/ivexpm_explorer")
    for path in (ROOT / package).rglob("*.py")
}


def imports(source, package):
    """Every module that a source imports, at any depth and under any condition."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = [package.rsplit(".", node.level - 1)[0]] if node.level else []
            base = ".".join([*start, *filter(None, [node.module])])
            for alias in node.names:
                yield name if (name := f"{base}.{alias.name}") in SOURCES else base


EDGES = {
    (module, imported)
    for module, path in SOURCES.items()
    for imported in imports(
        path.read_text("utf-8"), module if path.stem == "__init__" else module.rpartition(".")[0]
    )
}


def part_of(module):
    top, *rest = module.split(".")
    if top == "ivexpm":
        return rest[0] if rest else "__init__"
    return "explorer" if top == "ivexpm_explorer" else None


def runs_upward(module, imported):
    source, target = part_of(module), part_of(imported)
    return target not in (None, source) and RANK[target] >= RANK[source]


def test_every_part_has_a_layer():
    assert set(map(part_of, SOURCES)) == set(RANK)


def test_imports_run_one_way():
    assert not {edge for edge in EDGES if runs_upward(*edge)}


@pytest.mark.parametrize(
    "source",
    [
        "def f():\n    import ivexpm.analysis.hull",
        "if TYPE_CHECKING:\n    from ivexpm.formats import parse",
        "from ivexpm import bounds",
        "from ivexpm import expm",
        "from ..enclosures import run",
        "import ivexpm_explorer",
    ],
)
def test_an_upward_import_is_seen(source):
    (imported,) = imports(source, "ivexpm.linalg")
    assert runs_upward("ivexpm.linalg.norms", imported)


def test_the_core_names_no_widget_library():
    core = {(a, b) for a, b in EDGES if part_of(a) != "explorer"}
    assert not {(a, b) for a, b in core if b.split(".")[0] in WIDGET_LIBRARIES}


def test_importing_the_core_loads_no_widget_library():
    code = "import sys, ivexpm, ivexpm.cli; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "ivexpm.enclosures" in loaded
    assert not loaded & {*WIDGET_LIBRARIES, "ivexpm_explorer"}


PUBLIC = {"ivexpm", "ivexpm.bounds", "ivexpm.gallery"}
OPEN_TO_THE_EXPLORER = {"front", "teaching", "reports", "interruption", "_moved"}


def test_the_explorer_enters_the_library_by_its_front():
    """Add a missing name to a module in `ivexpm/front/`, or move the computation to `teaching/`."""
    entries = {(a, b) for a, b in EDGES if part_of(a) == "explorer" and b not in PUBLIC}
    inner = {(a, b) for a, b in entries if part_of(b) not in (None, "explorer")}
    assert inner
    assert not {(a, b) for a, b in inner if part_of(b) not in OPEN_TO_THE_EXPLORER}


def test_the_first_page_loads_nothing_that_only_later_pages_need():
    code = "import sys, ivexpm_explorer.pages.explore.page; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    later = {"analysis.comparison", "formats.entries.trees", "reports", "teaching.estimates"}
    later = {f"ivexpm.{name}" for name in later}
    assert later <= set(SOURCES)
    assert "ivexpm.front.text" in loaded
    assert not loaded & later


# The explorer's own rows, lowest first. Each folder in `pages` is a part.
PAGES = tuple(
    f"pages.{name}" for name in ("explore", "compare", "bounds", "simulate", "playground")
)
EXPLORER_LAYERS = (
    ("_moved", "session", "serving"),
    ("widgets", "serve", "server"),
    ("plots", "tutorial"),
    ("lessons", "pages", "pages.base"),
    PAGES,
    ("pages.lessons",),  # Alone in a notebook, it opens Explore below itself.
    ("pages.explorer", "pages.result"),
    ("__init__",),
)
EXPLORER_RANK = {part: rank for rank, parts in enumerate(EXPLORER_LAYERS) for part in parts}


def explorer_part(module):
    names = module.split(".")[1:] or ["__init__"]
    return ".".join(names[: 2 if names[0] == "pages" else 1])


def runs_upward_in_explorer(module, imported):
    if imported not in SOURCES:
        return True  # an old path, which would hide where the module lies
    source, target = explorer_part(module), explorer_part(imported)
    return source != target and EXPLORER_RANK[target] >= EXPLORER_RANK[source]


def test_every_part_of_the_explorer_has_a_layer():
    assert {explorer_part(m) for m in SOURCES if part_of(m) == "explorer"} == set(EXPLORER_RANK)


def test_the_explorers_imports_run_one_way():
    inner = {(a, b) for a, b in EDGES if part_of(a) == part_of(b) == "explorer"}
    assert not {edge for edge in inner if runs_upward_in_explorer(*edge)}


@pytest.mark.parametrize(
    "edge",
    [
        ("widgets.parts", "plots.drawing"),
        ("plots.drawing", "pages.base"),
        ("session.state", "widgets.parts"),
        ("pages.compare.page", "pages.explore.page"),
        ("pages.base", "state"),
    ],
)
def test_an_upward_import_in_the_explorer_is_seen(edge):
    assert runs_upward_in_explorer(*(f"ivexpm_explorer.{name}" for name in edge))


def test_no_two_classes_share_a_name():
    homes = {}
    for module, path in SOURCES.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes.setdefault(node.name, []).append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def modules_run_by(module, imported):
    """An import also runs each package around its target that the importer is not already in."""
    names = imported.split(".")
    packages = (".".join(names[:count]) for count in range(1, len(names)))
    return {imported, *(name for name in packages if not f"{module}.".startswith(f"{name}."))}


def order_imports(edges):
    sorter = graphlib.TopologicalSorter()
    for module, imported in edges:
        sorter.add(module, *modules_run_by(module, imported))
    return list(sorter.static_order())


def test_the_library_has_no_import_cycle():
    order = order_imports(edge for edge in EDGES if part_of(edge[0]) != "explorer")
    assert order.index("ivexpm.arithmetic.base") < order.index("ivexpm.arithmetic.sets.ball")


@pytest.mark.parametrize(
    "edge",
    [
        ("ivexpm.arithmetic.sets.ball", "ivexpm.arithmetic.sets.endpoints"),
        ("ivexpm.formats.reader", "ivexpm.formats.files.declared"),  # by way of files/__init__.py
    ],
)
def test_a_cycle_is_seen(edge):
    with pytest.raises(graphlib.CycleError):
        order_imports({edge, *(edge for edge in EDGES if part_of(edge[0]) != "explorer")})
