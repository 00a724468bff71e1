"""The widgets, driven from Python."""

import re
import threading
from fractions import Fraction

import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError, gallery
from ivexpm.enclosures import REGISTRY
from ivexpm_explorer import Explorer
from ivexpm_explorer.pages.explore import true_range
from ivexpm_explorer.pages.explore.page import ExplorePage
from ivexpm_explorer.plots.heatmap import EXACT, FAINTEST, STRONGEST, UNBOUNDED, shades
from ivexpm_explorer.session.evaluation import TypedProblem
from ivexpm_explorer.session.examples import EXAMPLES
from ivexpm_explorer.session.matrix_text import cells_of, editor_texts
from ivexpm_explorer.session.state import Settings, State
from ivexpm_explorer.widgets.editor import MatrixEditor

EXAMPLE_1 = "0 1; 0 [-3, -2]"


@pytest.fixture
def state():
    return State(Settings((("0", "1"), ("0", "[-3, -2]"))))


@pytest.fixture
def page(state):
    page = ExplorePage(state=state)
    assert page.wait(300)
    yield page
    page.close()


def unfolded(page, name):
    fold = getattr(page.panels, name)
    fold.heading.is_open = True
    assert page.wait(300)
    return fold.body


def shows(page, text, t=1, method="scaling-squaring", **options):
    assert page.wait(300)
    assert page.error.value == ""
    expected = ivexpm.expm(ivexpm.parse(text), t, method, **options)
    return np.array_equal([page.result.lower, page.result.upper], [expected.lower, expected.upper])


def test_the_papers_loss_agrees_with_the_known_hull(state, page):
    page.editor.examples.value = ivexpm.gallery.get("goldsztejn-5.2").title
    assert page.wait(300)
    claimed = float(
        re.search(r"<b>([\d.]+) times</b> as wide", page.panels.verdict.sentence.value)[1]
    )
    # The hull of this matrix is 812.3 times as wide as its uncertainty, to first order.
    assert claimed == pytest.approx(page.result.width_norm / 812.3e-4, rel=0.02)
    assert "nearly all of the excess is dependency." in page.panels.verdict.sentence.value
    widths = [100 * np.ptp(m.corners[0][:, 0]) for m in unfolded(page, "causes").split.figure.marks]
    assert sum(widths) == pytest.approx(100, abs=0.01)
    assert widths[0] == pytest.approx(100 / claimed, rel=0.02)


@pytest.mark.parametrize("method", REGISTRY)
def test_every_method_runs_and_shows_what_it_chose(page, method):
    page.picker.method.value = method
    assert shows(page, EXAMPLE_1, method=method)
    chosen = {"transform": "none", "precision": 53, "effort": 500}
    chosen |= ivexpm.explain(ivexpm.parse(EXAMPLE_1), 1, method).options
    controls = page.picker.controls()
    assert list(controls) == [option.name for option in REGISTRY[method].options]
    for name, control in controls.items():
        values = tuple(box.value for box in control.inputs)
        assert control.automatic.value
        assert chosen[name] in (values, values[0])


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_every_example_loads(state, example):
    editor = MatrixEditor(state=state)
    editor.examples.value = example.title
    assert editor.examples.value == example.title
    problem = TypedProblem.of(state.settings)
    assert problem.time == example.t
    typed, original = (getattr(a, "box", a) for a in (problem.matrix, example.matrix))
    assert typed.contains(original)
    np.testing.assert_allclose([typed.lower, typed.upper], [original.lower, original.upper], 1e-15)


def test_a_family_follows_the_size_until_a_cell_is_edited(state):
    editor, family = MatrixEditor(state=state), gallery.get("frommer-11", 9)
    editor.examples.value = family.title
    assert [n for _, n in editor.size.options] == [4, 9, 16, 25, 49, 100, 121, 196]
    editor.size.value = 49
    assert state.settings.cells == gallery.get("frommer-11", 49).cells
    editor.size.value = 9
    assert (state.settings.cells, editor.examples.value) == (family.cells, family.title)
    editor.cell(0, 0).value = "7"
    editor.size.value = 2
    assert state.settings.cells == (("7", "-1"), ("-1", "4"))
    assert editor.examples.value == "Your own matrix"


def test_notes_come_and_go(state, page):
    state.update(method="centered", options={"order": 5})
    assert page.wait(300)
    assert "Order 5 does not give" in page.panels.notes.value
    state.update(options={})
    assert page.wait(300)
    assert page.panels.notes.value == ""


def test_options_are_taken_over_kept_by_method_and_given_back(state, page):
    squarings = page.picker.controls()["squarings"]
    squarings.sliders[0].value = 12
    assert not squarings.automatic.value
    assert shows(page, EXAMPLE_1, squarings=12)
    assert len(unfolded(page, "causes").steps_plot.figure.marks[0].x) == 13
    page.picker.method.value = "pade"
    assert page.wait(300)
    page.picker.controls()["order"].inputs[0].value = 3
    assert shows(page, EXAMPLE_1, method="pade", order=(3, 7))
    page.picker.method.value = "scaling-squaring"
    assert state.settings.options == {"squarings": 12}
    squarings.automatic.value = True
    assert shows(page, EXAMPLE_1)


def test_the_marked_choice_lies_on_its_curve(state, page):
    state.update(options={"order": 9})
    assert page.wait(300)
    liou, *_, choice = unfolded(page, "causes").bounds_plot.figure.marks
    assert choice.x == [9]
    assert choice.y[0] == pytest.approx(liou.y[liou.x.index(9)], rel=1e-5, abs=0)


def test_time_is_read_exactly_and_uncertainty_widens(page):
    page.time.text.value = "1/3"
    assert shows(page, EXAMPLE_1, t=Fraction(1, 3))
    page.uncertainty.slider.value = "1e-2"
    assert page.wait(300)
    assert page.uncertainty.text.value == "1e-2"
    assert page.result.width[1, 0] > 0.004


def test_a_bad_cell_is_marked_and_the_last_result_dimmed(state, page):
    before = page.panels.table.view
    page.editor.cell(1, 0).value = "<b>"
    assert page.wait(300)
    assert "&lt;b&gt;" in page.editor.error.value
    assert "ivexpm-invalid" in page.editor.cell(1, 0)._dom_classes
    assert "ivexpm-stale" in page.results._dom_classes
    assert (page.result, page.panels.table.view, state.settings.cells[1][0]) == (
        None,
        before,
        "<b>",
    )
    page.editor.cell(1, 0).value = "0"
    assert shows(page, EXAMPLE_1)
    assert "ivexpm-invalid" not in page.editor.cell(1, 0)._dom_classes


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"time": "soon"}, "Time: "),
        ({"time": "nan"}, "Time: "),
        ({"uncertainty": "-1"}, "negative"),
        ({"method": "taylor", "options": {"order": 1}, "time": "5"}, "order"),
    ],
)
def test_a_refusal_is_shown(state, page, change, cause):
    state.update(**change)
    assert page.wait(300)
    assert cause in page.error.value
    assert "fault" not in page.error.value
    assert page.result is None


@pytest.mark.parametrize(
    ("cell", "words"), [("[900, 901]", "unbounded"), ("0.5", "no loss can be given")]
)
def test_no_ratio_is_claimed_where_there_is_none(state, page, cell, words):
    state.update(cells=[[cell]])
    assert page.wait(300)
    assert words in page.panels.verdict.sentence.value
    assert "nan" not in str(unfolded(page, "members").entry_plot.plot.surround.view).lower()


def test_shrinking_and_growing_loses_no_cell(state, page):
    page.editor.size.value = 1
    assert shows(page, "0")
    page.editor.size.value = 3
    assert state.settings.cells == (("0", "1", "0"), ("0", "[-3, -2]", "0"), ("0", "0", "0"))


def test_a_refused_paste_changes_nothing(state, page):
    before = state.settings
    page.editor.paste_box.value = "1 2 3; 4 5 6"
    page.editor.paste_button.click()
    assert "square" in page.editor.paste_error.value
    assert (state.settings, page.editor.paste_box.value) == (before, "1 2 3; 4 5 6")


def test_a_large_paste_shows_the_block_of_the_selected_entry(state, page):
    text = "\n".join(" ".join(map(str, row)) for row in np.eye(14, dtype=int))
    page.editor.paste_box.value = text
    page.editor.paste_button.click()
    assert shows(page, text)
    state.update(entry=(13, 0))
    assert (page.panels.table.view["rows"], page.panels.table.view["columns"]) == (
        [12, 13],
        [*range(12)],
    )


def test_an_inactive_page_waits_to_be_shown(state, page):
    page.active = False
    state.update(time="2")
    assert shows(page, EXAMPLE_1, t=1)
    page.active = True
    assert shows(page, EXAMPLE_1, t=2)


def test_shades():
    width = np.array([[0, 1e-300], [1e300, np.inf]])
    assert shades(width).tolist() == [[EXACT, FAINTEST], [STRONGEST, UNBOUNDED]]


def test_cell_texts_enclose_a_caller_s_matrix():
    rng = np.random.default_rng(0)
    mid = rng.normal(size=(6, 6)) * 10.0 ** rng.integers(-300, 300, (6, 6))
    matrix = IntervalMatrix(mid, mid + np.triu(abs(mid)))
    read = ivexpm.formats.parse_cells(cells_of(matrix))
    assert read.contains(matrix)
    assert np.all(read.lower >= np.nextafter(matrix.lower, -np.inf))
    assert np.all(read.upper <= np.nextafter(matrix.upper, np.inf))


def test_two_explorers_keep_apart():
    first, second = Explorer(EXAMPLE_1, method="horner", order=16), Explorer([[1.0]], t=2)
    assert first.wait(300) and second.wait(30)
    assert first.result.upper[1, 1] == pytest.approx(1.211687, rel=1e-5)
    assert second.result.mid[0, 0] == pytest.approx(np.exp(2))


@pytest.mark.parametrize(
    ("matrix", "cause"), [([[1, 2]], "square"), ([1, 2], "square"), (np.eye(201), "at most 200")]
)
def test_explorer_refuses(matrix, cause):
    with pytest.raises(IvexpmError, match=cause):
        Explorer(matrix)


def test_witnesses_mark_the_ends(state, page):
    state.update(entry=(1, 1))
    assert page.wait(300)
    marks = re.findall(
        r'<td class="ivexpm-at-(\w+)"[^>]*>([^<]*)', unfolded(page, "members").witnesses.value
    )
    fixed = [("fixed", "0"), ("fixed", "1"), ("fixed", "0")]
    assert marks == [*fixed, ("lower", "-3"), *fixed, ("upper", "-2")]


def test_a_pasted_rotation_has_a_witness_inside(state, page):
    text = "w = [1.4, 1.7]\n0 -w; w 0"
    page.editor.paste_box.value = text
    page.editor.paste_button.click()
    state.update(entry=(1, 0))
    assert shows(page, text)
    assert page.editor.parameters.value == "w = [1.4, 1.7]"
    low, high = re.findall(
        r'at-(\w+)"[^>]*>w = ([\d.]+)', unfolded(page, "members").witnesses.value
    )
    assert low == ("lower", "1.4")
    assert high[0] == "inside"
    assert float(high[1]) == pytest.approx(np.pi / 2, abs=0.01)


def test_a_bad_definition_is_shown_in_place(state, page):
    page.editor.parameters.value = "<b> = 1"
    assert page.wait(300)
    assert "&lt;b&gt;" in page.editor.parameters_error.value
    assert (page.result, state.settings.parameters) == (None, "<b> = 1")
    page.editor.parameters.value = "k = [2, 3]"
    page.editor.cell(1, 1).value = "-k"
    assert shows(page, "0 1; 0 -k; k = [2, 3]")
    assert page.editor.parameters_error.value == ""


def test_an_edit_cancels_the_search_but_another_method_does_not(state, page, monkeypatch):
    witnesses = unfolded(page, "members").witnesses
    real, started, cancels = ivexpm.hull, threading.Event(), []

    def held(A, t, progress, cancel, **options):
        cancels.append(cancel)
        found = real(A, t, **options)
        if t == 2:
            progress(found)
            started.set()
            cancel.wait(300)
            progress(found)  # stale by now
        return found

    monkeypatch.setattr(true_range.ivexpm, "hull", held)
    state.update(time="2", entry=(1, 1))
    assert started.wait(300)
    assert page.result is not None
    assert "entry ≥ 0.0183" in witnesses.value  # exp(-4), from the snapshot
    state.update(method="pade")
    assert not cancels[0].is_set()
    state.update(time="3")
    assert cancels[0].is_set()
    assert page.wait(300)
    assert len(cancels) == 2
    assert "entry ≥ 0.00247" in witnesses.value  # exp(-6)


@pytest.mark.parametrize(
    "names", [None, {"a": (0.1, 0.7), "b": (-3, 1e3)}, {"i": (0, 1), "?": (1, 1)}]
)
def test_texts_enclose_a_caller_s_parametric_matrix(names):
    rng = np.random.default_rng(1)
    centre = IntervalMatrix.from_midrad(rng.normal(size=(3, 3)), np.eye(3) / 7)
    given = ivexpm.ParametricMatrix(centre, rng.normal(size=(2, 3, 3)), names)
    read = ivexpm.formats.parse_cells(*editor_texts(given))
    assert np.allclose(read.generators, given.generators, rtol=1e-14, atol=0)
    assert read.center.contains(given.center)
    assert np.all(read.box.width <= given.box.width + 1e-13)


def test_explorer_takes_a_parametric_matrix():
    given = ivexpm.parse("0 1; -k -c; k = [0.9, 1.1]; c = 0.2 ± 10%")
    cells, parameters = editor_texts(given)
    assert [cell.split(" ± ")[0] for cell in cells[1]] == ["-k", "-c"]
    assert parameters == "k = [0.9, 1.1]\nc = [0.18, 0.22]"
    explorer = Explorer(given, method="affine")
    assert explorer.wait(300)
    assert np.allclose(explorer.result.width, ivexpm.expm(given, method="affine").width)
