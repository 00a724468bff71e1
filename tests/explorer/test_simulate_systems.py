"""The Simulate page with inputs, outputs and limits, its table of parameters, and pasted blocks."""

import io
import json
import math
from fractions import Fraction

import numpy as np
import pytest

import ivexpm
from ivexpm import gallery
from ivexpm.search.clock import counted_effort
from ivexpm_explorer.pages.simulate.page import SimulatePage
from ivexpm_explorer.session import saved
from ivexpm_explorer.session.blocks import ROW_END
from ivexpm_explorer.session.exports import python_code, result_text
from ivexpm_explorer.session.simulation import SECONDS_EACH
from ivexpm_explorer.session.tolerances import tolerances, with_tolerance
from ivexpm_explorer.session.uploads import read_upload
from ivexpm_explorer.widgets.editor import MatrixEditor
from oracle import arb_expm, to_numpy

LAG = "-a; a = 1 ± 10%"  # From rest under u = 1, y = (1 - exp(-at)) / a.
PUSHED = {"B": "1", "inputs": "[0, 1]", "start": "0", "radius": "0", "end": "10", "steps": 10}
TWO_MASSES = """0 0 1 0; 0 0 0 1; -(k+q)/m q/m -c/m 0; q -q 0 -c
k = [95, 105]; q = [47.5, 52.5]; c = [0.72, 0.88]; m = [1.9, 2.1]"""


@pytest.fixture
def simulate():
    pages = []

    def open_page(A=None, example=None, **values):
        pages.append(page := SimulatePage(A, active=False))
        if example:
            page.editor.examples.value = gallery.get(example).title
        page.store(**values)
        page.active = True
        assert page.wait(300)
        return page

    yield open_page
    for page in pages:
        page.close()


def marks(page, index=0):
    return {mark.label: mark for mark in page.tubes[index].figure.marks}


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("quarter-car", "proved"),
        ("supply-filter", "violated"),
        ("drug-dose", "proved"),
        ("motor-control", "violated"),
    ],
)
def test_an_example_has_one_verdict_in_the_library_and_on_the_page(simulate, name, verdict):
    example = gallery.get(name)
    asked, system = example.question, ivexpm.System.parse(example.system_text)
    drive = asked.inputs, asked.constant_inputs
    assert ivexpm.verify(system, asked.start, asked.until, asked.limits, *drive).verdict == verdict
    page = simulate(example=name, steps=20)
    assert page.verification.verdict == verdict and "Proved stable" in page.verdict.value
    assert page.study.answer.question.system.outputs == system.outputs
    assert ("witness" in marks(page)) == (verdict == "violated")


def test_the_tube_inner_band_and_witness_agree_with_the_formula(simulate):
    page = simulate(LAG, **PUSHED, limits="[-inf, 1.1]", outputs="<i>level")
    drawn, top = marks(page), (1 - np.exp(-9)) / 0.9
    assert 1.05 < drawn["inner band"].upper[-1] <= top + 1e-12
    assert top <= drawn["tube"].upper[-1] < 1.1 * top
    assert np.allclose(drawn["limit"].y, 1.1) and 1.1 < drawn["witness"].y.max() <= top + 1e-12
    assert "Limit violated" in page.verdict.value and "u1 stays at 1" in page.verdict.value
    assert "<i>" not in page.verdict.value
    page.controls["limits"].value = "[-inf, 1.12]"
    assert page.wait(300) and "<b>Proved:</b>" in page.verdict.value
    assert "witness" not in marks(page)


@pytest.mark.parametrize(
    ("field", "text"),
    [
        ("B", "1; 2; 3"),
        ("B", "<b>"),
        ("C", "1 2; 3 4"),
        ("D", "1 2; 3 4"),
        ("inputs", "1 2 3"),
        ("outputs", "a, b"),
        ("start", "1 2"),
        *(
            ("limits", text)
            for text in ("2", "[2, 1]", "inf", "[0, -inf]", "[0, 1] [0, 1]", "[1i, 2]", ";", "[,]")
        ),
    ],
)
def test_a_mistake_is_marked_in_its_field_and_gives_no_verdict(simulate, field, text):
    page = simulate(LAG, **PUSHED | {"limits": "[-2, 2]", field: text})
    assert [name for name, note in page.form.errors.items() if note.value] == [field]
    assert page.result is None and page.verification is None and page.values[field] == text
    assert "<b>" not in page.form.errors[field].value


def test_two_masses_open_settled_tight_and_proved_stable(simulate, monkeypatch):
    # No stage reads the real clock: the searches count their effort, and the run has a fixed work.
    monkeypatch.setattr("ivexpm.teaching.tightening.reach", counted_effort()(ivexpm.reach))
    monkeypatch.setattr(ivexpm, "stability", counted_effort()(ivexpm.stability))
    monkeypatch.setitem(SECONDS_EACH, "auto", math.inf)
    page = simulate(TWO_MASSES)
    states, samples = page.result.states, page.study.samples
    assert "Proved stable" in page.verdict.value
    assert abs(states.mid[-1]).max() + states.rad[-1].max() < 0.1 * abs(samples).max()
    member = [[0, 0, 1, 0], [0, 0, 0, 1], [-75, 25, -0.4, 0], [50, -50, 0, -0.8]]
    last = to_numpy(arb_expm(member, Fraction(page.study.natural_end))) @ [1, 0.5, 1, 0.5]
    assert states[-1].contains(last)


def test_drift_is_not_called_stable_on_the_strength_of_constant_members(simulate):
    page = simulate("0 1; -k -0.02; k = 1 ± 30%", steps=10, end="5")
    assert "Proved stable" in page.verdict.value
    constant = page.result.states.width[-1]
    page.controls["drift"].value = True
    assert page.wait(300) and "drift in the right rhythm" in page.verdict.value
    assert (page.result.states.width[-1] > constant).all()
    assert "drift=True" in python_code(page.state.settings, "simulate")


def test_drift_works_with_inputs_and_limits(simulate):
    asked = {"B": "0; 1", "C": "1 0", "inputs": "± 0.1", "limits": "± 0.57", "end": "15"}
    page = simulate("0 1; -k -0.2; k = 1 ± 10%", steps=10, **asked)
    assert "Proved:" in page.verdict.value and "Drift:" not in page.verdict.value
    page.controls["drift"].value = True
    assert page.wait(300)
    for words in ("Limit violated", "k begins at", "However A drifts", "Drift: every"):
        assert words in page.verdict.value
    assert page.result.question.drift
    assert python_code(page.state.settings, "simulate").count("drift=True") == 2


@pytest.mark.parametrize(
    ("typed", "rewritten"),
    [
        ("100 +- 5 %", "100 +- 20 %"),
        ("-2±0.1", "-2±0.4"),
        ("[0.7, 0.9]", "[0.64, 0.96]"),
        ("47e-6", "47e-6 ± 20%"),
        ("[1/3, 1]", "[8/15, 0.8]"),
        ("[-1, 1]", "[-1, 1]"),
        ("2*kk", "2*kk"),
    ],
)
def test_a_tolerance_is_rewritten_in_the_form_that_was_typed(typed, rewritten):
    text = with_tolerance(f"kk=1;  k = {typed} \nc = 3", "k", Fraction(20))
    assert text == f"kk=1;  k = {rewritten} \nc = 3"
    assert tolerances(text)[1].percent == (None if typed == rewritten else 20)


def test_a_slider_moves_its_share_and_is_undone(simulate):
    page = simulate("-a 0; 0 -b; a = 1 ± 7%; b = 1 ± 10%", steps=10)
    typed, before = page.state.settings.parameters, page.study.shares
    assert before["b"][0] < 1e-9 < before["a"][0] and before["a"][1] < 1e-9
    page.tolerances.rows["a"].slider.value = Fraction(30)
    assert page.wait(300) and page.state.settings.parameters == typed.replace("7%", "30%")
    assert page.study.shares["a"][0] > before["a"][0]
    page.state.history.undo()
    assert page.state.settings.parameters == typed
    assert page.tolerances.rows["a"].slider.value == 7


def test_an_example_replaces_the_question_and_undo_brings_it_back(simulate):
    page = simulate(LAG, **PUSHED)
    page.active, typed = False, page.state.settings
    for name in ("drug-dose", "mass-spring"):
        page.editor.examples.value = gallery.get(name).title
    assert page.values == {"steps": 10}
    page.state.history.undo()
    page.state.history.undo()
    assert page.state.settings == typed and page.controls["B"].value == "1"


def test_links_and_exports_hold_the_question(simulate):
    page = simulate(LAG, **PUSHED, C="2a", D="1", limits="[-inf, 2]", constant_inputs=True)
    settings = page.state.settings
    assert saved.from_link(saved.to_link(settings)) == settings
    assert json.loads(saved.to_json(settings))["version"] == 1
    exec(python_code(settings, "simulate"), names := {})
    assert names["result"].outer == page.result.outer
    assert names["verification"].verdict == page.verification.verdict == "violated"
    assert json.loads(result_text(settings, "json", "simulate"))["format"] == "ivexpm-reach"
    assert len(result_text(settings, "csv", "simulate").splitlines()) == 12


@pytest.mark.parametrize("name", ["plant.json", "plant.npz", "plant.m"])
def test_a_file_with_a_system_fills_the_page(simulate, tmp_path, name):
    text = "A = [0 1; -2 -3];\nB = [0; 4];\nC = [5 0];"
    system, packed = ivexpm.System.parse(text), io.BytesIO()
    system.save(tmp_path / "saved.json")
    np.savez(packed, A=system.A.mid, B=system.B.mid, C=system.C.mid)
    data = {"plant.npz": packed.getvalue(), "plant.m": text.encode()}
    page = simulate("-1", steps=5)
    content = data.get(name) or (tmp_path / "saved.json").read_bytes()
    page.state.replace(read_upload(name, content, page.state.settings))
    assert page.wait(300)
    read = page.study.answer.question.system
    assert (read.A, read.B, read.C) == (system.A, system.B, system.C)


@pytest.mark.parametrize(
    ("block", "cells"),
    [
        ("5\t6", "1 2 0; 3 5 6; 0 0 0"),
        ("k\tc\n7\t8", "1 2 0; 3 k c; 0 7 8"),
        ("[1, 2]\t1 ± 2%", "1 2 0; 3 [1, 2] 1 ± 2%; 0 0 0"),
        ("5\n6", "1 2 0; 3 5 0; 0 6 0"),
    ],
)
def test_a_pasted_block_spreads_from_its_cell(block, cells):
    editor = MatrixEditor("1 2; 3 4")
    editor.cell(1, 1).value = f"{block}\n".replace("\n", ROW_END)
    shown = "; ".join(" ".join(editor.cell(i, j).value for j in range(3)) for i in range(3))
    assert shown == cells
