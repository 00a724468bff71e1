"""What a notebook keeps of a widget, for a reader without a kernel."""

import re
import threading
from contextlib import closing

import pytest

import ivexpm_explorer
from ivexpm_explorer import ExplorePage, LessonsPage, MatrixEditor
from ivexpm_explorer.pages import base

A = "0 1; -k -1; k = [0.99, 1.01]"


def shown(widget):
    with closing(widget):
        assert not hasattr(widget, "wait") or widget.wait(300)
        return widget._repr_mimebundle_()


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("MatrixEditor", []),
        ("Explorer", ["the true range", "Enclosure of exp(tA) at t = 1"]),
        ("ComparePage", ["Narrowest", "<td>horner</td>"]),
        ("BoundsPage", ["truncation is negligible for", "Bounds at order 9,"]),
        ("SimulatePage", ["Proved stable", "<td>x2</td>"]),
    ],
)
def test_each_widget_leaves_its_matrix_headline_and_result(name, phrases):
    bundle = shown(getattr(ivexpm_explorer, name)(A))
    assert re.fullmatch(rf"{name}\(2 × 2 matrix.*\)", bundle["text/plain"])
    for phrase in ["<td>-k</td>", "k = [0.99, 1.01]", *phrases]:
        assert phrase in bundle["text/html"]


def test_the_enclosure_is_printed_by_the_library():
    page = ExplorePage(A)
    html = shown(page)["text/html"]
    assert f"<td>{page.result.entry_text(1, 0, digits=6)}</td>" in html


def test_a_lesson_keeps_its_answer_until_the_prediction():
    page = LessonsPage()
    page.store(lesson="1_dependency")
    bundle = shown(page)
    assert bundle["text/plain"] == "LessonsPage()"
    assert r'mathjax_process">\(x - x\)?' in bundle["text/html"]
    assert "Make your prediction" in bundle["text/html"]


@pytest.mark.parametrize("kind", [MatrixEditor, ExplorePage])
def test_typed_text_stays_text_and_its_error_is_given(kind):
    widget = kind("1")
    widget._matrix_state.update(cells=(("<u>",),), parameters="<s>")
    html = shown(widget)["text/html"]
    assert "&lt;u&gt;" in html and html.count("&lt;") > 2
    assert "<u>" not in html and "<s>" not in html


def test_a_large_matrix_is_cut():
    html = shown(MatrixEditor([[1] * 30] * 30))["text/html"]
    assert html.count("<td>") == 64 and "8 of 30" in html


def test_an_earlier_result_is_not_shown_beside_a_newer_matrix(monkeypatch):
    monkeypatch.setattr(base, "STILL_SECONDS", 0)
    with closing(ExplorePage("1")) as page:
        assert page.wait(300)
        release = threading.Event()
        page.compute = lambda *_: release.wait(300)
        page.matrix = "2"
        html = page.still()
    release.set()
    assert "Still computing" in html and "Enclosure" not in html


def test_a_served_page_makes_no_still(monkeypatch):
    monkeypatch.setenv("VOILA_PREHEAT", "True")
    assert "text/html" not in shown(MatrixEditor(A))


def test_an_inactive_page_shows_no_result_of_an_earlier_matrix():
    with closing(ExplorePage("1")) as page:
        assert page.wait(300)
        page.active = False
        assert "Enclosure" in page.still()
        page.matrix = "2"
        assert "Enclosure" not in page.still()
