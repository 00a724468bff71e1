"""Where "auto" takes long, the Explore page shows a first result meanwhile."""

import pytest

import ivexpm
from ivexpm_explorer.pages.explore.page import ExplorePage
from ivexpm_explorer.session import evaluation

SPRING = ivexpm.parse("0 1 0; -k -c 1; 0 -k 0; k = [0.8, 1.2]; c = [-0.02, 0.02]")


@pytest.fixture
def page(monkeypatch):
    """Every run counts as long, and the page keeps its notes instead of studying the result."""
    monkeypatch.setattr(evaluation, "DRAFT_SECONDS", 0.0)
    monkeypatch.setattr(evaluation, "FINAL_SECONDS", 1e3)
    page = ExplorePage(SPRING, 100, "auto", active=False)
    for name in ("_study", "_seek_cure"):
        monkeypatch.setattr(page, name, lambda _: None)
    monkeypatch.setattr(page.picture, "refresh", lambda: None)
    page.patient, page.seen = True, []
    page.panels.notes.say = lambda note: page.seen.append((note, page.panels.shown.explanation))
    yield page
    page.close()


def test_a_draft_comes_first_and_holds_the_result(page):
    page.active = True
    page.wait()
    (first_note, draft), (last_note, final) = page.seen
    assert (first_note, last_note) == (evaluation.NARROWING, "")
    assert page.result == final.enclosure == ivexpm.expm(SPRING, 100)
    assert draft.enclosure.contains(page.result) and draft.enclosure != page.result


def test_the_draft_stays_if_time_runs_out(page, monkeypatch):
    monkeypatch.setattr(evaluation, "FINAL_SECONDS", 0.0)
    page.active = True
    page.wait()
    assert [note for note, _ in page.seen] == [evaluation.NARROWING, evaluation.UNFINISHED]
    assert page.result == ivexpm.expm(SPRING, 100, effort=10)
