"""The margin beside the Simulate page's sliders, and the button that goes to its witness."""

import pytest

from ivexpm_explorer.pages.simulate import page as page_module
from ivexpm_explorer.pages.simulate.page import SimulatePage
from ivexpm_explorer.session import margin

LOOP = "0 1 0; 0 0 1; -1-K -3 -3; K = 5 ± 1"  # stable for -1 < K < 8


@pytest.fixture(autouse=True)
def no_margin(monkeypatch):
    """In place of the fixture that turns the search off."""
    monkeypatch.setattr(page_module, "MARGIN_DELAY", 0)
    monkeypatch.setattr(margin, "SECONDS", 300)
    monkeypatch.setattr(margin, "CHECK_SECONDS", 300)


@pytest.fixture
def simulate():
    page = None

    def open_page(text, **values):
        nonlocal page
        page = SimulatePage(text, active=False)
        page.store(steps=5, **values)
        page.active = True
        assert page.wait(300)
        return page

    yield open_page
    page.close()


def go_to_the_witness(page):
    page.margin_line.button.click()
    assert page.wait(300)
    return page.state.settings


def test_the_witness_of_stability_and_back(simulate):
    page = simulate(LOOP, end="1")
    before, words = page.state.settings, page.margin_line.sentence.value
    assert "<b>2.97</b>" in words and "<b>3.01</b>" in words and page.margin.lower < 3
    after = go_to_the_witness(page)
    assert (after.cells, after.parameters) == (before.cells, "K = 8.001")
    assert (
        "Proved unstable" in page.verdict.value and "No margin" in page.margin_line.sentence.value
    )
    assert page.margin_line.found.witness is None
    page.active = False
    page.state.history.undo()
    assert page.state.settings.parameters == before.parameters


def test_the_witness_of_limits_pins_intervals_and_the_end_time(simulate):
    page = simulate("-a; a = 1 ± 5%", B="[0.95, 1.05]", inputs="1", limits="<= 1.5", outputs="<i>")
    assert "&lt;i&gt; can pass its upper limit" in page.margin_line.sentence.value
    end, witness = page.study.end, page.margin.witness
    after = go_to_the_witness(page)
    assert float(after.question["B"]) == pytest.approx(witness.B[0, 0], rel=1e-3)
    assert page.verification.verdict == "violated" and page.study.end == end


def test_the_result_does_not_wait_for_the_margin(simulate, monkeypatch):
    results = []

    def find(settings):
        with page.lock:
            results.append(page.result)
        return margin.find_margin(settings)

    page = simulate("-1", end="1")
    assert page.margin is None and not page.margin_line.sentence.value
    monkeypatch.setattr(page_module, "find_margin", find)
    page.state.update(cells=(("-1/m",),), parameters="m = 1 ± 25%")
    assert page.wait(300) and results == [page.result] and page.result is not None
    assert "a formula breaks down" in page.margin_line.sentence.value


def test_under_drift_the_margin_is_about_drift(simulate):
    page = simulate("-a; a = 1 ± 25%", end="1", drift=True)
    assert page.margin.question.drift and page.margin.lower < 4 < page.margin.upper
    assert "stable under any drift" in page.margin_line.sentence.value
