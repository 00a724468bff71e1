"""Limits that the manual states in words agree with the constants that enforce them."""

import math
import re
from pathlib import Path

import pytest

from ivexpm.analysis.hull.tuning import BOX_ENTRIES
from ivexpm.enclosures.auto.uncertain import QUICK_AFFINE
from ivexpm_explorer.session.uploads import MAX_UPLOAD_BYTES

DOCS = Path(__file__).parents[1] / "docs"


def stated(page, pattern):
    return {int(number) for number in re.findall(pattern, (DOCS / page).read_text("utf-8"))}


@pytest.mark.parametrize(
    ("page", "entries"), [("auto.md", QUICK_AFFINE), ("true-range.md", BOX_ENTRIES)]
)
def test_the_largest_dense_affine_form(page, entries):
    rows = math.isqrt(math.isqrt(entries))  # n² generators of n² entries each
    assert stated(page, r"a\s+dense\s+(\d+) × \1\s+matrix") == {rows}


@pytest.mark.parametrize("page", ["dashboards.md", "serving.md"])
def test_the_largest_upload(page):
    assert stated(page, r"(?:reads\]\(formats.md\), up to|uploads of)\s+(\d+) MB") == {
        MAX_UPLOAD_BYTES / 2**20
    }
