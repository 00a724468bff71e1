import csv
import json
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import ivexpm
from ivexpm import gallery
from ivexpm.systems.simulation import polynomial_tube
from ivexpm.teaching import tightening
from ivexpm_explorer.pages.simulate.page import SimulatePage
from oracle import arb_expm, to_numpy

SPRING = "0 1; [-1.1, -0.9] [-0.22, -0.18]"


@pytest.fixture
def simulate():
    pages = []

    def open_page(*arguments, values=None, **keywords):
        page = SimulatePage(*arguments, active=False, **keywords)
        pages.append(page)
        page.store(**({"steps": 10} if values is None else values))
        page.active = True
        assert page.wait(300)
        return page

    yield open_page
    for page in pages:
        page.close()


@pytest.fixture
def brief_automatic(monkeypatch):
    """For tests that do not read how narrow the automatic tube is."""
    monkeypatch.setattr(polynomial_tube, "TUBE_WORK", polynomial_tube.TUBE_WORK / 20)
    monkeypatch.setattr(tightening, "reach", partial(ivexpm.reach, timeout=0.1))


def test_the_opening_example_makes_sense_at_once(simulate):
    page = simulate(values={})
    assert "Proved stable" in page.verdict.value and page.notice.value == ""
    assert all("leaves" not in tube.figure.caption for tube in page.tubes)


@pytest.mark.parametrize("product", ["termwise", "marching", "accumulated", "pairwise", "direct"])
def test_the_drawn_tube_holds_true_solutions_between_the_steps(simulate, product):
    values = {"start": "1 0", "radius": "0", "steps": 5, "product": product}
    page = simulate(SPRING, t=2, values=values)
    for index, tube in enumerate(page.tubes):
        band = tube.figure.marks[0]
        assert band.label == f"{product} tube" and max(band.upper - band.lower) < 1.5
        for time in (Fraction(k, 20) for k in range(1, 40, 2)):
            low, high = (np.interp(float(time), band.x, y) for y in (band.lower, band.upper))
            for member in ([[0, 1], [-1.1, -0.18]], [[0, 1], [-0.9, -0.22]]):
                assert low <= to_numpy(arb_expm(member, time))[index, 0] <= high


def test_choosing_a_product_only_redraws(simulate, brief_automatic):
    page = simulate(SPRING, values={"steps": 20, "compare": True})
    found, widths = page.study, []
    for product in ("direct", "pairwise", "marching"):
        page.controls["product"].value = product
        assert page.wait(300) and page.study is found and page.result is found.runs[product]
        widths.append(page.result.states.width[-1].max())
    assert widths == sorted(set(widths))


@pytest.mark.parametrize(
    "A",
    ["0", "[-2, -1]", "0 0; 0 0", "2i", "0 1i; 1i -1±0.01", "1e6 1; 0 -1e-6", "[-50, 50] 1; 1 0"]
    + [gallery.get(name).matrix for name in ("markov-chain", "shao-1")]
    + [gallery.get("shao-5", 32).matrix],
    ids=lambda A: str(A if isinstance(A, str) else A.shape),
)
def test_any_matrix_gives_figures_whose_samples_lie_in_the_enclosure(simulate, A):
    page = simulate(A, values={"steps": 10, "compare": True})
    assert page.error.value == ""
    samples = page.study.samples[:, :: (len(page.study.times) - 1) // 10]
    states = page.result.states
    assert np.isfinite(samples).all()
    assert (abs(samples - states.mid) <= states.rad + 1e-9 * abs(samples).max()).all()
    for holder in (*page.tubes, page.phase_plane, page.costs):
        json.dumps(holder.plot.surround.view, allow_nan=False)


def test_overflow_is_drawn_and_explained(simulate, brief_automatic):
    page = simulate("[1, 2] 1; -1 3", t=1000, values={"steps": 10, "compare": True})
    assert "Proved unstable" in page.verdict.value and "∞" in page.ways.value
    assert "overflowed" in page.costs.figure.caption
    assert "∞" in page.costs.plot.surround.view["missing"]
    assert page.phase_plane.plot.sheet.curves.x and page.tubes[0].plot.sheet.curves.x


def test_a_method_that_does_not_apply_leaves_the_products_without_one(simulate, brief_automatic):
    page = simulate(
        SPRING, t=50, method="taylor", order=1, values={"steps": 5, "product": "marching"}
    )
    assert set(page.study.runs) == {"auto", "termwise", "direct"} and "Liou" in page.ways.value
    assert "in place of the marching one" in page.notice.value


@pytest.mark.parametrize(
    "values",
    [
        {"start": "1 2 3"},
        {"start": "<b>1</b> 2"},
        {"end": "-1"},
        {"end": "1e999"},
        {"radius": [1]},
        {"product": "other"},
        {"across": 9},
    ],
)
def test_bad_values_fall_back_with_a_message_and_are_kept(simulate, values):
    page = simulate("-1 0; 0 -2", values={"steps": 5, **values})
    assert page.result is not None and page.notice.value and "<b>" not in page.notice.value
    assert page.values.items() >= values.items()


def test_a_bad_cell_keeps_the_last_result_and_the_last_edit_wins(simulate):
    page = simulate("-1")
    page.state.update(cells=(("oops(",),))
    assert page.wait(300) and page.result is None and "dimmed" in page.error.value
    page.matrix = "-2"
    for end in range(1, 51):
        page.controls["end"].value = str(end)
    assert page.wait(300) and page.result.times[-1] == 50 and page.error.value == ""


def test_the_automatic_options_show_what_one_step_chose(simulate):
    page = simulate(SPRING, t=20, values={"steps": 10, "compare": True})
    chosen = ivexpm.explain(ivexpm.parse(SPRING), 2, page.method).options
    for name in ("order", "squarings"):
        control = page.picker.controls()[name]
        assert control.inputs[0].value == chosen[name] > 0 and control.automatic.value
        assert "ivexpm-is-unknown" not in control._dom_classes


@pytest.mark.parametrize(
    "values",
    [{"steps": 10}, {"steps": 5, "product": "marching", "start": "1; [0, 1]", "end": "1/3"}],
)
def test_downloads_and_python_give_the_simulation_on_show(simulate, values):
    page = simulate(SPRING, method="horner", order=12, values=values)
    toolbar, replies, states = page.children[1], {}, page.result.states
    toolbar.send = lambda reply: replies.update({reply["do"]: reply})
    for kind in ("python", "csv", "json", "tex"):
        toolbar.handle({"do": kind})
        assert toolbar.wait(300) and toolbar.message == ""
    exec(replies["python"]["text"], names := {})
    assert names["result"].states == states
    assert replies["csv"]["name"] == "simulation.csv"
    rows = list(csv.DictReader(replies["csv"]["text"].splitlines()))
    uppers = json.loads(replies["json"]["text"])["states"]["upper"]
    assert [row["x2_upper"] for row in rows] == [row[1] for row in uppers]
    assert len(rows) == values["steps"] + 1
    assert 0 <= Fraction(uppers[-1][1]) - Fraction(states.upper[-1, 1]) < 1e-15
    assert states.entry_text(values["steps"], 0) in replies["tex"]["text"]
