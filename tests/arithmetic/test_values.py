"""The rest of the project reaches into an `IntervalMatrix` only through `values.py`."""

import ast
from pathlib import Path

import pytest

from ivexpm import IntervalMatrix, expm
from ivexpm.matrices import values

ROOT = Path(__file__).parents[2]
PRIVATE = {
    name
    for name in (*vars(IntervalMatrix), *IntervalMatrix.__annotations__)
    if name.startswith("_") and not name.endswith("_")
}


def private_uses(source):
    """A class may have a private name of its own that is spelt the same."""
    return [
        ast.unparse(node)
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Attribute)
        and node.attr in PRIVATE
        and ast.unparse(node.value) not in ("self", "cls")
    ]


def test_only_the_matrices_touch_private_attributes():
    uses = {
        (path.name, use)
        for folder in ("algorithms", "explorer", "benchmarks", "experiments")
        for path in (ROOT / folder).rglob("*.py")
        if "matrices" not in path.relative_to(ROOT).parts
        for use in private_uses(path.read_text("utf-8"))
    }
    assert not uses


@pytest.mark.parametrize("source", ["self.x._box", "IntervalMatrix._of(x)", "x._precise = None"])
def test_a_private_use_is_seen(source):
    assert private_uses(source)


def test_further_digits_come_and_go_without_changing_the_doubles():
    x = expm([[1]], precision=200)
    plain = values.in_doubles(x)
    assert values.precise_of(plain) is None
    again = values.with_precise(plain, values.precise_of(x))
    assert plain == again == x
    assert again.entry_text(0, 0, 40) == x.entry_text(0, 0, 40) != plain.entry_text(0, 0, 40)
    assert values.precise_of(plain) is None
