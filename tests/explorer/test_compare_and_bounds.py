import math
import threading
from dataclasses import replace
from html import escape

import numpy as np
import pytest

import ivexpm
from ivexpm import interruption
from ivexpm.analysis import comparison
from ivexpm.enclosures import REGISTRY
from ivexpm.teaching.bound_study import BOUNDS
from ivexpm.teaching.sweeps import UncertaintySweep
from ivexpm_explorer.pages.bounds import results as bounds_module
from ivexpm_explorer.pages.bounds.page import BoundsPage
from ivexpm_explorer.pages.bounds.texts import TEXTS
from ivexpm_explorer.pages.compare import page as compare_module
from ivexpm_explorer.pages.compare.page import ComparePage
from ivexpm_explorer.pages.compare.uncertainty import uncertainty_figure

TEXT = "0 1; [-1.1, -0.9] -0.2"
A = ivexpm.parse(TEXT)


@pytest.fixture
def opened():
    pages = []

    def open_page(kind, *arguments, **keywords):
        pages.append(kind(*arguments, **keywords))
        return settled(pages[-1])

    yield open_page
    for page in pages:
        page.close()


def settled(page):
    assert page.wait(300)
    return page


def by_hand(page):
    page.by_hand.value = True
    return settled(page)


def drawn(card, label):
    """The heights of the mark with that legend, by x."""
    return next(
        (dict(zip(m.x, m.y, strict=True)) for m in card.figure.marks if m.label == label), {}
    )


def trial(page, method):
    return next(x for x in page.result.trials if x.method == method)


def test_compare_lists_every_method_and_draws_both_sweeps(opened):
    page = opened(ComparePage, TEXT)
    assert page.error.value == ""
    assert trial(page, "pade").enclosure == ivexpm.expm(A, method="pade")
    assert all(f'data-pick="{name}"' in page.table.html for name in ivexpm.methods())
    assert "negative" in trial(page, "metzler").reason
    assert "negative" in page.table.html
    own, pade = page.lines.figure.cursor, trial(page, "pade")
    lower, upper = page.result.loss(pade)
    assert lower <= drawn(page.lines, "Padé")[own] <= 1.5 * upper
    assert set(drawn(page.lines, "true range").values()) == {1}
    page.quantity.pick("width")
    assert drawn(settled(page).lines, "Padé")[own] == pade.width
    assert drawn(page.lines, "true range")[own] < pade.width

    dyson = REGISTRY["dyson"].title
    assert not drawn(page.lines, dyson)
    page.toggles.pick("dyson")
    assert "dyson" in settled(page).values["lines"]
    assert len(drawn(page.lines, dyson)) > 5
    assert all(f">{escape(dyson)}<" in part.html for part in (page.table, page.toggles))


def test_a_blow_up_is_named_and_flattens_no_line_unless_it_is_the_chosen_method():
    losses = {"pade": {0.1: 20.0}, "horner": {0.1: 1e9}}
    sweep = UncertaintySweep((0.1,), 0.1, losses, {0.1: (1.0, 1.0)}, losses=losses)
    figure = uncertainty_figure(sweep, as_loss=True)
    assert figure.y_range == (1, 20) and "Above the frame: Horner" in figure.caption
    horner_first = replace(sweep, widths=dict(reversed(losses.items())))
    assert uncertainty_figure(horner_first, as_loss=True).y_range == (1, 1e9)


def test_a_click_on_the_map_sets_both_and_reruns_only_that_method(opened):
    page = opened(ComparePage, TEXT, method="auto")
    before = trial(page, "taylor")
    assert "has no order" in page.map.figure.caption
    # Order 3 is the third of 10 rows, and 2 squarings the third of 12 columns.
    page.map.plot._pick([2.5 / 12, 2.5 / 10])
    settled(page)
    assert page.method == "scaling-squaring"
    assert page.state.settings.options == {"order": 3, "squarings": 2}
    expected = ivexpm.expm(A, method=page.method, order=3, squarings=2)
    assert trial(page, page.method).enclosure == expected
    assert trial(page, "taylor") is before
    assert "(your options)" in page.lines.figure.marks[0].label


def test_the_last_of_many_edits_wins_and_a_bad_one_dims_the_page(opened):
    page = opened(ComparePage, "1")
    for k in range(20):
        page.matrix = [[k / 8]]
    assert trial(settled(page), "horner").enclosure == ivexpm.expm([[19 / 8]], method="horner")
    assert "compare the digits" in page.table_caption.value
    page.state.update(time="soon")
    assert settled(page).result is None
    assert "dimmed" in page.error.value


@pytest.fixture
def slow_pade(monkeypatch):
    """Padé outlasts every time limit. Without one, it sets `begun` and runs once `go` is set."""
    begun, go, enclose = threading.Event(), threading.Event(), comparison.enclose

    def slowly(problem, method, options):
        if method == "pade":
            if any(limit.seconds < math.inf for limit in interruption._limits.get()):
                raise interruption.Interrupted("Out of time.")
            begun.set()
            while not go.wait(0.01):
                interruption.checkpoint()
        return enclose(problem, method, options)

    monkeypatch.setattr(comparison, "enclose", slowly)
    monkeypatch.setattr(compare_module, "PATIENCE", 60.0)
    return begun, go


def test_a_slow_method_is_pending_then_arrives_and_an_edit_cancels_it(opened, slow_pade):
    begun, go = slow_pade
    page = opened(ComparePage, "2", active=False)
    page.active = True
    assert begun.wait(300)
    assert page.table.html.count("waiting…") == 1
    assert "so far" in page.summary.value
    assert "lines" in page._workers  # The figures do not wait for it.
    begun.clear()
    page.matrix = TEXT
    assert begun.wait(300)
    go.set()
    assert trial(settled(page), "pade").enclosure == ivexpm.expm(A, method="pade")
    assert "waiting…" not in page.table.html
    assert drawn(page.lines, "Padé").keys() == drawn(page.lines, REGISTRY["horner"].title).keys()


@pytest.mark.parametrize("kind", [ComparePage, BoundsPage])
@pytest.mark.parametrize("text", ["[800, 900]", "1e-320", "1+2i"])
def test_extreme_matrices_are_drawn(opened, monkeypatch, kind, text):
    for limit in ("MAP", "ONE_CELL", "TRUE_RANGE"):
        monkeypatch.setattr(compare_module, limit, 0.3)
    monkeypatch.setattr(compare_module, "PATIENCE", 60.0)  # A slow method would be run twice.
    page = opened(kind, text)
    assert page.error.value == ""
    assert "nan" not in page.table.html.lower()
    assert page.result is not None


@pytest.mark.parametrize("kind", [ComparePage, BoundsPage])
def test_a_hidden_page_computes_nothing_and_damaged_values_give_a_message(opened, kind):
    page = opened(kind, "1", active=False)
    page.store(lines=[["<b>"]], bound={"<b>": 1}, order=10**9)
    assert settled(page).result is None
    page.active = True
    assert settled(page).result is not None
    assert "saved" in page.notice.value


def test_every_bound_is_drawn_above_its_error_with_its_formula(opened):
    assert list(TEXTS) == list(BOUNDS)
    page = opened(BoundsPage, TEXT)
    formulas = set()
    for name in BOUNDS:
        page.tabs.pick(name)
        assert settled(page).result.choice.bound == name
        formulas.add(page.formula.value)
        assert bool(page.substitute.value) == (name in ("bernstein", "shao"))
        for card in (page.by_order, page.by_norm):
            bound, actual = drawn(card, "bound"), drawn(card, "actual error")
            both = [x for x in bound if bound[x] < math.inf and actual[x] > 0]
            assert len(both) >= 10
            assert all(bound[x] >= actual[x] for x in both)
    assert len(formulas) == len(BOUNDS)


def test_the_sliders_move_the_choice_the_nodes_and_the_ellipse(opened):
    page = opened(BoundsPage, TEXT)
    page.sliders["order"].value, page.sliders["norm"].value = 14, 3
    found = settled(page).result.by_bound
    assert found["liou"].bound == ivexpm.bounds.liou(3, 14)
    assert found["contour"].bound == math.inf
    assert len(drawn(page.contour, "14 nodes")) == 14
    assert "outside the contour" in page.contour.figure.caption
    assert drawn(page.ellipse, "Bernstein, ρ = 32")


def test_bounds_keeps_what_it_reached_when_time_runs_out(opened, monkeypatch):
    monkeypatch.setattr(bounds_module, "SECONDS", 0.0)
    page = by_hand(opened(BoundsPage, TEXT))
    assert page.error.value == ""
    assert "missing" in page.large.value
    assert list(page.result.by_order) == [9]


def test_a_large_matrix_keeps_its_bounds_and_says_what_is_left_out(opened):
    page = by_hand(opened(BoundsPage, np.ones((13, 13))))
    assert "left out" in page.large.value
    assert np.isfinite([*drawn(page.by_order, "bound").values()]).sum() == 30
    assert not drawn(page.by_order, "actual error")
