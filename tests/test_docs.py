"""The manual's links, generated tables and example method. Run as a script, it regenerates."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ivexpm
from ivexpm.enclosures import REGISTRY
from oracle import arb_expm, assert_encloses

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
METHODS = ROOT / "docs" / "methods.md"
GENERATED = re.compile(r"(<!-- Generated [^\n]*-->\n).*?(<!-- End of the generated)", re.DOTALL)


def table(*rows):
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def code(names):
    return ", ".join(f"`{name}`" for name in names)


def allowed(option):
    if option.kind == "choice":
        return code(option.choices)
    return f"{option.minimum:g} to {option.maximum:g}"


def registry_tables():
    methods, forms = [], {}
    for m in REGISTRY.values():
        methods.append((f"`{m.name}`", m.description, m.citation, code(o.name for o in m.options)))
        for o in m.options:
            forms.setdefault(o.name, {}).setdefault((allowed(o), o.help), []).append(m.name)
    options = [
        (f"`{name}`", *form, code(users) if len(found) > 1 else "All that take it")
        for name, found in forms.items()
        for form, users in found.items()
    ]
    return (
        table(("Method", "Description", "Source", "Options"), *methods),
        table(("Option", "Values", "Meaning", "Methods"), *options),
    )


def current_methods_page():
    tables = "\n\n".join(registry_tables())
    text, count = GENERATED.subn(
        lambda m: f"{m[1]}\n{tables}\n\n{m[2]}", METHODS.read_text("utf-8")
    )
    assert count == 1, "docs/methods.md has lost the comments around its generated tables."
    return text


def test_the_tables_of_methods_are_current():
    advice = "docs/methods.md is stale. Regenerate it with: python tests/test_docs.py"
    assert METHODS.read_text("utf-8") == current_methods_page(), advice


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_lead_somewhere(page):
    broken = []
    text = re.sub(r"(`+).+?\1", "", prose(page))
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", text):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_example_method_is_one_new_file(tmp_path):
    manual = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    example = re.search(r"## Add a method.*?```python\n(.*?)```", manual, re.DOTALL)[1]
    package = shutil.copytree(ROOT / "algorithms" / "ivexpm", tmp_path / "ivexpm")
    (package / "enclosures" / "methods" / "suzuki.py").write_text(example, "utf-8")
    matrix = np.array([[1.0, 2.0], [-3.0, 0.5]])
    ivexpm.save(tmp_path / "a.json", ivexpm.IntervalMatrix(matrix))

    def enclose(flags):
        command = f"-m ivexpm expm a.json --method suzuki --output x.json {flags}".split()
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        subprocess.run([sys.executable, *command], cwd=tmp_path, env=environment, check=True)
        enclosure = ivexpm.load(tmp_path / "x.json")
        assert_encloses(enclosure, arb_expm(matrix))
        return enclosure.width_norm

    assert enclose("") < 1e-12
    assert enclose("--order 4") < 0.1  # here only the remainder makes it an enclosure


if __name__ == "__main__":
    METHODS.write_text(current_methods_page(), "utf-8")
