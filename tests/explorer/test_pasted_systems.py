"""The page answers about the system that was pasted or opened, from the start that it names."""

import io
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ivexpm import IntervalMatrix, IvexpmError, System
from ivexpm_explorer.lessons.lesson import OpenInExplore
from ivexpm_explorer.pages.simulate.page import SimulatePage
from ivexpm_explorer.session import saved
from ivexpm_explorer.session.blocks import ROW_END
from ivexpm_explorer.session.evaluation import InputError
from ivexpm_explorer.session.exports import python_code
from ivexpm_explorer.session.model_text import has_arrived_whole
from ivexpm_explorer.session.simulation import set_up
from ivexpm_explorer.session.state import Settings, State
from ivexpm_explorer.session.uploads import read_upload, with_paste
from ivexpm_explorer.widgets.editor import MatrixEditor
from ivexpm_explorer.widgets.toolbar import Toolbar

DATA = Path(__file__).parent / "data"
SYSTEMS = Path(__file__).parents[1] / "data/inputs/systems"
SPRING = "A = [0 1; -k -0.2]; B = [0; k]; C = [1 0]; k = 1 ± 10%"
LAST_QUESTION = {
    **{"B": "7; 7", "C": "7 7", "D": "7", "states": "p, q", "input_names": "r", "outputs": "s"},
    **{"start": "7 7", "radius": "0.5", "end": "7", "inputs": "7", "limits": "[-7, 7]"},
    **{"constant_inputs": True, "notes": "An old note."},
}
LAST = Settings(
    (("-z", "0"), ("0", "-7")),
    uncertainty="0.7",
    parameters="z = 7",
    pages={"simulate": LAST_QUESTION | {"steps": 10}},
)


def spring(**values):
    settings = with_paste(SPRING, LAST)
    return settings.asking(settings.question | values)


def is_about(box, lower, upper):
    return np.allclose([box.lower, box.upper], [lower, upper], rtol=1e-14, atol=1e-300)


@pytest.mark.parametrize("wrapped", ["{}", '"{}"', 'System.parse("{}")'])
def test_a_transfer_function_is_pasted_with_its_links(wrapped):
    text = wrapped.format("G = K / (tau*s + 1); K = 2 ± 10%; tau = 0.5 ± 20%")
    assert has_arrived_whole("", text) and not has_arrived_whole("", "1/s")
    for settings in with_paste(text, LAST), read_upload("lag.txt", text.encode(), LAST):
        assert (settings.page, settings.cells) == ("simulate", (("-1/tau",),))
        assert (settings.question["B"], settings.question["C"]) == ("K/tau", "1")
        assert "read as a transfer function" in settings.question["notes"]


def test_a_pasted_loop_has_cells_as_one_would_type_them():
    settings = with_paste("G = 1.5*K/(s + 1); T = G/(1 + G); K = 2 ± 10%", LAST)
    assert (settings.cells, settings.question["B"]) == ((("-1.5*K - 1",),), "1.5*K")


@pytest.fixture
def page():
    page = SimulatePage(state=State(LAST), active=False)
    yield page
    page.close()


@pytest.mark.parametrize(
    "text",
    [
        SPRING,
        SPRING.replace("; B", "\nB").replace("; C", "\nC"),
        f'"{SPRING}"',
        f"ivexpm.System.parse('{SPRING}')",
        f'>>> spring = ivexpm.System.parse("{SPRING}")\n',
        'import ivexpm\nS = System.parse("""\n' + SPRING + '\n""")',
        'System.parse("' + SPRING.replace("; B", "\\nB") + '")',
    ],
)
def test_nothing_of_the_last_model_stays(text):
    for new in (with_paste(text, LAST), read_upload("spring.txt", text.encode(), LAST)):
        assert (new.cells, new.parameters) == ((("0", "1"), ("-k", "-0.2")), "k = [0.9, 1.1]")
        assert new.pages["simulate"] == {"B": "0; k", "C": "1, 0", "steps": 10}
        assert (new.page, new.uncertainty) == ("simulate", "0")


@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("A = [0 1; -2 -3]; B = [0; 4]", {"B": "0; 4"}),
        ("A = [0 1; -2 -3]; C = [5 0]", {"C": "5, 0"}),
        ("A = [0 1; -2 -3]; states = x, v", {"states": "x, v"}),
        ("sys = ss([0 1; -2 -3], [0; 4], [5 0], 6)", {"B": "0; 4", "C": "5, 0", "D": "6"}),
        ("A = [0 1; -2 -3]", {}),
        ("0 1; -2 -3", {}),
    ],
)
def test_only_what_was_given_is_filled_in(text, question):
    for new in (with_paste(text, LAST), read_upload("plant.m", text.encode(), LAST)):
        assert (new.cells, new.question) == ((("0", "1"), ("-2", "-3")), question)


@pytest.mark.parametrize("place", ["cell", "block", "box", "parameters", "B", "limits"])
def test_every_box_takes_a_system_and_undo_brings_the_last_one_back(page, place):
    editor = page.editor
    boxes = {"cell": editor.cell(1, 1), "block": editor.cell(0, 1), "box": editor.paste_box}
    box = (boxes | {"parameters": editor.parameters} | page.controls)[place]
    box.value = SPRING.replace("; B", ROW_END + "B") + ROW_END if place == "block" else SPRING
    if place == "box":
        editor.paste_button.click()
    assert page.state.settings == spring()
    assert place == "box" or "A =" not in box.value
    page.state.history.undo()
    assert page.state.settings == replace(LAST, page="simulate")


@pytest.mark.parametrize(
    "text",
    ["A = [0 1; -2 -3]; B = [1; 2; 3]", "A = [0 1; -2 -3]; B = [0; z]", "s = ss(1, 1, 1, 0, 0.1)"],
)
def test_a_refused_system_has_the_message_of_the_library_and_changes_nothing(text):
    with pytest.raises(IvexpmError) as refusal:
        System.parse(text)
    with pytest.raises(IvexpmError, match=re.escape(str(refusal.value))):
        read_upload("plant.m", text.encode(), LAST)
    editor = MatrixEditor(state=(state := State(LAST)))
    editor.cell(0, 0).value = text
    assert state.settings == LAST and editor.cell(0, 0).value == "-z"
    assert editor.error.value.startswith("Nothing was pasted.")


@pytest.mark.parametrize(
    "name", sorted(json.loads((SYSTEMS / "index.json").read_text()).keys() - {"many_formulas.txt"})
)
def test_open_agrees_with_system_load(name):
    data = (SYSTEMS / name).read_bytes()
    try:
        loaded = System.load(SYSTEMS / name)
    except IvexpmError as refusal:
        try:
            said = read_upload(name, data, LAST).notes
        except IvexpmError as error:
            said = str(error)
        assert str(refusal) in said
        return
    opened = read_upload(name, data, LAST)
    setup = set_up(opened)
    shown = setup.question.system if setup.question else System(setup.matrix)
    assert (shown.given, shown.outputs) == (loaded.given, loaded.outputs)
    ours, theirs = (getattr(system.square, "box", system.square) for system in (shown, loaded))
    assert np.allclose([ours.lower, ours.upper], [theirs.lower, theirs.upper], rtol=1e-9)
    assert opened.notes == " ".join(loaded.notes)


def test_a_file_that_is_no_system_says_why_and_leaves_the_choice():
    np.savez(stream := io.BytesIO(), A=-np.eye(2), B=np.ones((3, 1)))
    toolbar, data = Toolbar(state := State(LAST)), stream.getvalue()
    toolbar.handle({"do": "open", "name": "plant.npz", "size": len(data)}, [data])
    assert toolbar.wait(300) and state.settings == LAST
    assert "B needs one row" in toolbar.variables["fault"]
    toolbar.handle({"do": "pick", "name": "A"})
    assert toolbar.wait(300) and list(state.settings.question) == ["notes"]
    assert "B needs one row" in state.settings.notes


def test_a_system_too_long_for_the_page_says_what_is_missing():
    np.savez(stream := io.BytesIO(), A=-np.eye(40), B=np.full((40, 40), np.pi))
    opened = read_upload("plant.npz", stream.getvalue(), LAST)
    assert len(opened.cells) == 40 and list(opened.question) == ["notes"]
    assert "Only A was taken" in opened.notes


def test_what_was_left_out_is_shown_as_text_and_travels_in_the_link(page):
    page.editor.cell(0, 0).value = f'System.parse("{SPRING}"){ROW_END}<b>verify(){ROW_END}'
    assert "left out" in page.editor.notes.value and "&lt;b&gt;verify" in page.editor.notes.value
    assert saved.from_link(saved.to_link(page.state.settings)) == page.state.settings
    page.editor.examples.value = "Damped spring"
    assert page.editor.notes.value == ""


def test_a_page_opens_on_a_system():
    page = SimulatePage(System.parse(SPRING), 60, active=False)
    assert page.values == {"B": "0; k", "C": "1, 0", "end": "60"}


@pytest.mark.parametrize(
    ("values", "lower", "upper"),
    [
        ({"inputs": "± 1"}, [0, 0], [0, 0]),
        ({}, [1, 0.5], [1, 0.5]),
        ({"start": "0"}, [0, 0], [0, 0]),
        ({"start": "2 ± 1"}, [1, 1], [3, 3]),
        ({"start": "± 0.1"}, [-0.1, -0.1], [0.1, 0.1]),
        ({"start": "1, 2", "inputs": "1", "radius": "0.5"}, [0.5, 1.5], [1.5, 2.5]),
    ],
)
def test_the_start(values, lower, upper):
    assert is_about(set_up(spring(**values)).start, lower, upper)


@pytest.mark.parametrize("text", ["[0, 1]", "(0, 1)"])
def test_a_start_with_two_readings_is_refused(text):
    with pytest.raises(InputError, match="or two numbers"):
        set_up(spring(start=text))


@pytest.mark.parametrize(
    "text", ["± 0.1", "+-0.1", "+/- 1e-1", "0 ± 0.1", "(-0.1, 0.1)", "-0.1, 0.1", "[-0.1 0.1]"]
)
def test_a_range_as_people_write_it(text):
    question = set_up(spring(inputs=text, limits=text)).question
    assert is_about(question.inputs, [-0.1], [0.1]) and is_about(question.limits, [-0.1], [0.1])


def test_ranges_for_two_inputs_and_outputs():
    def read(**values):
        return set_up(spring(B="1 0; 0 1", C="", **values)).question

    question = read(inputs="±1 ±2", limits="<= 3, >= -4")
    assert question.inputs == IntervalMatrix([-1, -2], [1, 2]) and not question.caution
    assert question.limits == IntervalMatrix([-np.inf, -4], [3, np.inf])
    question = read(inputs="-1, 1")
    assert question.inputs == IntervalMatrix([-1, 1]) and "[-1, 1] [-1, 1]" in question.caution
    for text in ("(-1, 1)", "± 5%", "± -1"):
        with pytest.raises(InputError):
            read(inputs=text)


def test_the_verdict_and_the_script_have_the_question(page):
    page.state.replace(spring(inputs="± 0.1", limits="± 0.75", end="6"))
    page.active = True
    assert page.wait(300) and page.verification.verdict == "proved"
    assert page.study.asked == page.verification.question.sentences()
    for words in ("B (2 x 1)", "D = 0", "x1 = 0", "u1 in [-0.1, 0.1]", "y1 in [-0.75, 0.75]"):
        assert words in page.verdict.value
    exec(python_code(page.state.settings, "simulate"), names := {})
    assert names["verification"].question.sentences() == page.study.asked
    page.state.replace(with_paste("-1", replace(LAST, uncertainty="0.5")))
    assert page.wait(300)
    for words in ("Proved stable", "Given: A (1 x 1)", "no B", "widened by ± 0.5"):
        assert words in page.verdict.value


@pytest.mark.parametrize("old", json.loads((DATA / "simulate-links-v1.json").read_text()))
def test_a_released_link_keeps_its_start(old):
    """The links and their starts were written by the release that knew only version 1."""
    settings = saved.from_link(old["link"])
    assert set_up(settings).start == IntervalMatrix(old["lower"], old["upper"])
    assert saved.from_link(saved.to_link(settings)) == settings


def test_a_start_at_rest_needs_version_2_and_a_lesson_keeps_the_former_one():
    settings = spring(inputs="± 1")
    assert json.loads(saved.to_json(settings))["version"] == 2
    assert saved.from_link(saved.to_link(settings)) == settings
    button = OpenInExplore("-1", page="simulate", values={"B": "1", "inputs": "1"})
    assert is_about(set_up(button.applied()).start, [0.95], [1.05])
