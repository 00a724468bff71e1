"""The reduced experiments write a whole page, and bear out each explanation on it."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def headings(page):
    return re.findall(r"^#+ .*", page, re.MULTILINE)


def test_the_reduced_run_has_every_section_of_the_docs_page(tmp_path):
    command = [sys.executable, "-m", "experiments", "--quick", "--output", str(tmp_path)]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    pages = {f: (f / "experiments.md").read_text("utf-8") for f in (tmp_path, ROOT / "docs")}
    assert headings(pages[tmp_path]) == headings(pages[ROOT / "docs"])
    for folder, page in pages.items():
        assert not re.search(r"Not borne out|\bnan\b", page)
        figures = re.findall(r"!\[.*\]\((.*)\)", page)
        assert figures and all("<svg" in (folder / name).read_text("utf-8") for name in figures)


def test_a_false_explanation_is_flagged(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from experiments.page import Page

    page = Page(tmp_path, "quick")
    page.claim(True, "One.")
    page.claim(False, "Two.")
    assert page.false_claims == ["Two."]
    assert page.blocks == ["One.", "**Not borne out by this run:** Two."]
