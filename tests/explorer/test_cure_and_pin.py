"""The opening example, the offer of a narrower method, and a pinned result."""

import pytest

import ivexpm
from ivexpm_explorer import ExplorePage
from ivexpm_explorer.pages.explore.cure import LEAST_GAIN, Way, find_cure
from ivexpm_explorer.session.evaluation import evaluate
from ivexpm_explorer.session.saved import from_json
from ivexpm_explorer.session.state import Settings

SPRING = (("0", "1"), ("[-10, -8]", "[-3, -2]"))


@pytest.fixture
def page():
    page = ExplorePage()
    assert page.wait(300)
    yield page
    page.close()


def press(page, button):
    button.click()
    assert page.wait(300)


def cure_for(cells, **settings):
    settings = Settings(cells, **settings)
    return find_cure(evaluate(settings), Way.of(settings))


def test_a_saved_state_takes_nothing_from_the_opening_example():
    assert from_json('{"version": 1, "cells": [["2"]]}') == Settings(
        (("2",),), "1", "0", "scaling-squaring", {}, (0, 0), 6, "", "explore", {}
    )


def test_the_opening_loses_and_its_cure_is_real_and_can_be_undone(page):
    offer, before = page.panels.cure, page.result
    assert page.state.settings.cells == SPRING
    assert page.panels.reached.loss(before)[0] > 3
    assert "The enclosure is <b>3." in page.panels.verdict.sentence.value
    promise = offer.text.value
    press(page, offer.button)
    assert f"{before.width_norm / page.result.width_norm:.3g} times narrower" in promise
    assert page.panels.reached.loss(page.result)[1] < 1.1
    assert offer.button.description == "Switch back"
    page.state.history.undo()
    assert page.wait(300)
    assert (page.result, offer.text.value) == (before, promise)


def test_an_offer_for_another_problem_does_nothing(page):
    page.state.update(time="soon")
    press(page, page.panels.cure.button)
    assert page.method == "scaling-squaring"


def test_a_setting_is_preferred_to_another_method():
    cure = cure_for((("[-2, -1]",),), options={"squarings": 0, "order": 3})
    assert cure.after == Way("scaling-squaring", {})
    assert cure.gain > LEAST_GAIN


def test_nothing_is_offered_for_a_tight_or_exact_result():
    assert cure_for(SPRING, method="auto") is None
    assert cure_for((("0",),)) is None


def test_a_pin_outlives_edits_and_can_be_restored(page):
    pin, pinned = page.panels.pin, page.result
    press(page, pin.button)
    page.state.update(time="2", method="pade")
    assert page.wait(300)
    ratio = page.result.width_norm / pinned.width_norm
    assert (
        f"{ratio:.3g} times</b> as wide as the pinned one. They differ in: time" in pin.sides.value
    )
    page.editor.cell(1, 1).value = "-2"
    assert page.wait(300)
    assert pinned.entry_text(1, 0) in pin.sides.value
    assert page.result.entry_text(0, 0) in pin.sides.value
    assert "times" not in pin.sides.value
    page.matrix = ivexpm.parse("1+2i")
    assert page.wait(300)
    assert "of another matrix" in pin.sides.value
    assert "times" not in pin.sides.value and "<table>" not in pin.sides.value
    press(page, pin.restore)
    assert page.result == pinned
    page.state.history.undo()
    assert (page.method, len(page.state.settings.cells)) == ("pade", 1)
