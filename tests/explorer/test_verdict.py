"""What the Explore and Compare pages say about a result."""

import numpy as np

import ivexpm
from ivexpm.analysis.comparison import compare
from ivexpm.analysis.explanation import WidthSplit
from ivexpm_explorer import ExplorePage
from ivexpm_explorer.pages.compare.ranking import ranking_html, summary_html
from ivexpm_explorer.pages.explore.split import split_figure
from ivexpm_explorer.pages.explore.verdict import main_cause

EXAMPLE_1 = "0 1; 0 [-3, -2]"


def panels_of(text):
    page = ExplorePage(text)
    page.panels.causes.heading.is_open = True
    assert page.wait(300)
    page.close()
    return page.panels


def test_uncertain_entries_have_no_correct_digits():
    assert "correct digits</small><b>0</b>" in panels_of(EXAMPLE_1).causes.body.figures.value
    found = compare(ivexpm.parse(EXAMPLE_1), methods=["scaling-squaring"], hull_seconds=0)
    assert "<td>0</td>" in ranking_html(found, "auto", False)
    assert "<b>0 digits</b>" in summary_html(found, "auto")


def test_the_sentence_and_the_bar_agree_on_a_point_matrix():
    rows = np.random.default_rng(1).normal(size=(40, 40))
    panels = panels_of("\n".join(" ".join(f"{x:.3f}" for x in row) for row in rows))
    assert "All width is rounding and truncation" in panels.verdict.sentence.value
    assert panels.causes.body.split.figure.marks[1].value == "0%"  # dependency


def test_range_not_yet_reached_is_not_blamed_on_dependency():
    split = WidthSplit(true_range=1, dependency=99, truncation=0, rounding=0, total=100)
    assert "nearly all" in main_cause(split, least_loss=100)
    assert "most of" in main_cause(split, least_loss=2.5)
    assert main_cause(split, least_loss=1.5) == ""
    bar = split_figure("", split, converged=False)
    keys = [f"{mark.label} {mark.value}" for mark in bar.marks[:2]]
    assert keys == ["True range, at least 1%", "Dependency, at most 99%"]
