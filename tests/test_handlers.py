"""`Interrupted` is an `IvexpmError`, so a handler for bad input catches it unless it takes care."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SOURCES = sorted([*ROOT.glob("algorithms/ivexpm/**/*.py"), *ROOT.glob("explorer/*/**/*.py")])
CATCHING = {"Interrupted", "IvexpmError", "ValueError", "Exception", "BaseException"}
# These end a job or a program, and show the error as it is, or run nothing that has a limit.
OUTERMOST = {
    "ivexpm/cli/__init__.py",
    "ivexpm_explorer/serve.py",
    "ivexpm_explorer/serving/",
    "ivexpm_explorer/session/worker.py",
    "ivexpm_explorer/pages/explorer.py",
    "ivexpm_explorer/widgets/toolbar.py",
    "ivexpm_explorer/lessons/discovery.py",  # A lesson file that is slow to load is at fault.
}
# What the standard library and NumPy do inside `except ValueError` reaches no checkpoint.
FOREIGN = {"float", "int", "len", "dict", "range", "map", "isnan", "isinstance", "decompress"}
FOREIGN |= {"json", "np", "scipy", "base64", "inspect"}


def names(node):
    return {getattr(x, "id", getattr(x, "attr", None)) for x in ast.walk(node)}


def calls_only_foreign_code(statements):
    calls = [x.func for s in statements for x in ast.walk(s) if isinstance(x, ast.Call)]
    return all(names(call) & FOREIGN for call in calls)


def lets_it_pass(handler):
    """It raises the same error at once, or `checkpoint` raises it again for a caller's limit."""
    first = ast.unparse(handler.body[0])
    return first in ("raise", "checkpoint()")


def careless_handlers(source, path=ROOT):
    if any(part in path.as_posix() for part in OUTERMOST):
        return []
    found = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Try) and not calls_only_foreign_code(node.body):
            catching = (h for h in node.handlers if h.type is None or names(h.type) & CATCHING)
            if (first := next(catching, None)) and not lets_it_pass(first):
                found.append(first)
        elif isinstance(node, ast.Call) and "suppress" in names(node.func):
            found += [node] if names(node) & CATCHING else []
    return found


def test_no_handler_takes_an_interruption_for_bad_input():
    """Mend one by `within`, `suppress_refusal`, `give_up_after` or `except Interrupted: raise`."""
    assert len(SOURCES) > 100
    careless = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in SOURCES
        for node in careless_handlers(path.read_text(encoding="utf-8"), path)
    ]
    assert not careless


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ("try: parse(x)\nexcept IvexpmError: pass", 1),
        ("try: parse(x)\nexcept (OSError, ValueError): raise IvexpmError('bad')", 1),
        ("try: parse(x)\nexcept: pass", 1),
        ("try: parse(x)\nexcept ivexpm.Interrupted: pass", 1),
        ("with contextlib.suppress(IvexpmError): parse(x)", 1),
        ("try: parse(x)\nexcept Interrupted: raise\nexcept IvexpmError: pass", 0),
        ("try: float(x)\nexcept ValueError: pass", 0),
    ],
)
def test_the_check_knows_a_careless_handler(source, count):
    assert len(careless_handlers(source)) == count
