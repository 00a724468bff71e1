"""docs/rigour.md lists exactly the files outside the arithmetic that reason about rounding."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LIBRARY = ROOT / "algorithms/ivexpm"
# Constants and half-finished bounds, as opposed to primitives such as `add_up`, whose result holds.
OURS = {"UNIT", "ETA", "SAFE_LOW", "SAFE_HIGH", "gamma", "inflation", "times_up"}
OURS |= {"split", "two_sum", "two_product"}
FOREIGN = {"nextafter", "spacing", "ulp", "finfo", "float_info"}
NEAR_THE_UNIT = re.compile(r"2(\.0)? \*\* \(?-(4[5-9]|5[0-4])\)?")


def is_about_rounding(node):
    if isinstance(node, ast.ImportFrom):
        ours = (node.module or "").startswith("ivexpm") or node.level
        return any(alias.name in (OURS if ours else FOREIGN) for alias in node.names)
    if isinstance(node, ast.Attribute):
        ours = ast.unparse(node.value).endswith("rounding")
        return node.attr in (OURS if ours else FOREIGN)
    return isinstance(node, ast.BinOp) and bool(NEAR_THE_UNIT.fullmatch(ast.unparse(node)))


def reasons_about_rounding(source):
    return any(map(is_about_rounding, ast.walk(ast.parse(source))))


def test_the_manual_lists_the_files_that_reason_about_rounding():
    manual = (ROOT / "docs/rigour.md").read_text("utf-8")
    section = manual.split("### Rounding outside the arithmetic")[1].split("\n#")[0]
    first_cells = " ".join(re.findall(r"^\|([^|]*)", section, re.MULTILINE))
    found = [
        path.relative_to(LIBRARY).as_posix()
        for path in LIBRARY.rglob("*.py")
        if path.relative_to(LIBRARY).parts[0] not in ("arithmetic", "matrices")
        and reasons_about_rounding(path.read_text("utf-8"))
    ]
    assert set(found) == set(re.findall(r"`(\S+)`", first_cells))


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("from ivexpm.arithmetic.rounding import gamma as g", True),
        ("def f():\n    from ..arithmetic.rounding import ETA", True),
        ("x * rounding.inflation(2)", True),
        ("np.nextafter(x, 0)", True),
        ("from math import ulp", True),
        ("x * (1 + 2.0**-52)", True),
        ("from ivexpm.arithmetic.rounding import add_up", False),
        ("math.gamma(text.split()) * 2.0**-10", False),
    ],
)
def test_reasoning_about_rounding_is_seen(source, expected):
    assert reasons_about_rounding(source) == expected
