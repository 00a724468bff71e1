"""What all pages share: traits, background work, undo, and "Copy as Python"."""

import threading
from dataclasses import replace

import numpy as np
import pytest
import traitlets

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError
from ivexpm.formats import parse_cells
from ivexpm.interruption import checkpoint
from ivexpm_explorer import ExplorePage, Explorer, MatrixEditor
from ivexpm_explorer.pages.base import Page
from ivexpm_explorer.pages.explore import true_range
from ivexpm_explorer.session import history, worker
from ivexpm_explorer.session.evaluation import TypedProblem, evaluate
from ivexpm_explorer.session.examples import OPENING
from ivexpm_explorer.session.exports import python_code
from ivexpm_explorer.session.matrix_text import editor_texts
from ivexpm_explorer.session.state import Settings, State
from ivexpm_explorer.widgets.toolbar import Toolbar

CELLS = (("0", "1"), ("0", "[-3, -2]"))


class TimePage(Page):
    """Its result is the time. At time 9 it works until it is stopped."""

    name = "compare"
    watched = ("time",)

    def build_outputs(self):
        self.computed, self.drawn, self.stuck = [], [], threading.Event()
        return []

    def compute(self, settings, job):
        self.computed.append(settings.time)
        while settings.time == "9":
            self.stuck.set()
            job.cancelled.wait(0.01)
            checkpoint()
        return settings.time

    def show(self, value):
        self.drawn.append(value)


def test_a_page_computes_only_what_is_new_and_on_show():
    page = TimePage("1")
    for step in (
        lambda: page.state.update(digits=9),
        lambda: setattr(page, "active", False),
        lambda: setattr(page, "active", True),
        lambda: setattr(page, "active", False),
        lambda: page.state.update(time="2"),
    ):
        assert page.wait(300)
        step()
    assert page.wait(300) and page.computed == ["1"]
    page.active = True
    assert page.wait(300)
    page.store(size=3)
    assert page.wait(300)
    assert (page.computed, page.values, page.result) == (["1", "2", "2"], {"size": 3}, "2")


def test_a_drag_queues_nothing_and_its_last_value_wins():
    page = TimePage("1", t=9)
    assert page.stuck.wait(300)
    with page.lock:
        for stop in page.time.slider.options[:40]:
            page.time.slider.value = stop
    assert page.wait(300)
    assert (page.computed, page.drawn, page.error.value) == (["9", "3.9"], ["3.9"], "")


def test_endless_work_is_stopped(monkeypatch):
    monkeypatch.setattr(worker, "TIME_LIMIT_SECONDS", 0.05)
    page = TimePage("1", t=9)
    assert page.wait(300)
    assert "stopped after 0.05 s" in page.error.value


def test_traits_drive_one_widget_and_not_another():
    first, second = ExplorePage("[1, 2]"), Explorer("[1, 2]")
    first.matrix, first.method = "[0, 1]", "pade"
    assert first.wait(300) and second.wait(30)
    assert first.result == ivexpm.expm(ivexpm.parse("[0, 1]"), 1, "pade")
    assert (first.editor.cell(0, 0).value, first.picker.method.value) == ("[0, 1]", "pade")
    assert (second.matrix, second.method) == (ivexpm.parse("[1, 2]"), "scaling-squaring")
    assert second.result == ivexpm.expm(second.matrix, 1, "scaling-squaring")
    for name, value in (("matrix", "1 2"), ("matrix", "x"), ("method", "guess")):
        with pytest.raises(IvexpmError):
            setattr(first, name, value)
    assert (first.matrix, first.method) == (ivexpm.parse("[0, 1]"), "pade")


def test_the_editor_alone_and_linked():
    editor, other, seen = MatrixEditor("1 2; 3 4"), MatrixEditor(), []
    editor.observe(lambda change: seen.append(change.new), "matrix")
    traitlets.link((editor, "matrix"), (other, "matrix"))
    editor.cell(0, 0).value = "0.1"
    assert seen == [ivexpm.parse("0.1 2; 3 4")] == [other.matrix]
    assert editor.cell(0, 0).value == "0.1"
    editor.cell(0, 0).value = "oops"
    assert seen[1:] == [None]
    assert "oops" in editor.error.value
    other.matrix = [[5]]
    assert (editor.cell(0, 0).value, editor.error.value) == ("5", "")


def test_undo_and_redo(monkeypatch):
    monkeypatch.setattr(history, "TYPING_SECONDS", 1000)
    state = State(start := Settings(CELLS, time="7"))
    editor = MatrixEditor(state=state)
    undo, redo = editor.history_buttons.children
    assert undo.disabled and redo.disabled
    for text in ("1", "1.", "1.5"):
        editor.cell(0, 0).value = text
    typed = state.settings
    editor.examples.value = OPENING.title
    undo.click()
    assert state.settings == typed
    state.update(digits=9)
    undo.click()
    assert state.settings == replace(start, digits=9)
    assert undo.disabled
    redo.click()
    assert editor.cell(0, 0).value == "1.5"
    editor.cell(0, 0).value = "2"
    assert redo.disabled
    undo.click()
    assert editor.cell(0, 0).value == "1.5"


@pytest.mark.parametrize(
    "settings",
    [
        Settings(CELLS),
        Settings(CELLS, "1/3", "1e-4", "pade", {"order": (3, 4), "squarings": 5}),
        Settings((("-k", "1"), ("k", "0.1")), "0.1", method="affine", parameters="k = 1 ± 5%\n"),
        Settings((("(1+2i) ± 0.1",),), options={"precision": 80}),
    ],
)
def test_the_python_code_reproduces_the_result(settings):
    names = {}
    exec(python_code(settings), names)
    assert names["result"] == evaluate(settings).explanation.enclosure


def test_invalid_input_gives_a_message_and_no_code():
    toolbar = Toolbar(State(Settings((("'); print('",),))))
    toolbar.send = pytest.fail
    toolbar.handle({"do": "python"})
    assert toolbar.wait(300)
    assert "row 1, column 1" in toolbar.message.lower()


def test_the_address_is_left_alone_in_a_notebook_and_dropped_when_too_large():
    state = State(Settings(CELLS))
    notebook, served = Toolbar(state), Toolbar(state, served=True)
    state.update(cells=np.random.default_rng(0).normal(size=(40, 40)).astype(str))
    assert served.wait(300) and notebook.wait(10)
    assert (notebook.link, notebook.message, served.link) == (None, "", "")
    assert "too large for a link" in served.message
    state.history.undo()
    assert served.wait(300)
    assert (served.link[:6], served.message) == ("state=", "")


def test_complex_input():
    rng = np.random.default_rng(2)
    mid = rng.normal(size=(2, 2)) + 1j * rng.normal(size=(2, 2))
    discs = IntervalMatrix.from_midrad(mid, np.eye(2) / 70)
    read = parse_cells(*editor_texts(discs))
    assert read.contains(discs) and np.allclose(read.rad, discs.rad, rtol=0, atol=1e-14)
    given = ivexpm.ParametricMatrix(discs, [[[1j / 3, 1], [mid[0, 0], 0]]], {"k": (0.1, 0.7)})
    read = parse_cells(*editor_texts(given))
    assert np.allclose(read.generators, given.generators, rtol=1e-14, atol=0)
    assert read.center.contains(given.center)
    assert np.all(read.box.width <= given.box.width + 1e-13)

    page = ExplorePage(IntervalMatrix.from_midrad([[1 + 2j]], 0.1))
    page.panels.members.heading.is_open = True
    assert page.wait(300)
    assert page.error.value == ""
    assert page.result.contains([[np.exp(1.09 + 2j)]])
    assert page.panels.members.body.entry_plot.figure.y_label == "imaginary part"
    assert "on the rim" in page.panels.members.body.witnesses.value


def test_the_image_is_drawn_for_real_2_by_2_only():
    page = ExplorePage("0 1; 0 [-3, -2]")
    page.panels.members.heading.is_open = True
    assert page.wait(300)
    assert "polynomial" in [
        mark.colour for mark in page.panels.members.body.image_plot.figure.marks
    ]
    row = page.panels.members.body.image_row
    assert "ivexpm-hidden" not in row._dom_classes
    page.matrix = "0 i; 0 0"
    assert page.wait(300)
    assert "ivexpm-hidden" in row._dom_classes


def test_the_search_shows_progress_while_nothing_settles():
    problem = TypedProblem.of(Settings(CELLS))
    hull = replace(ivexpm.hull(problem.matrix), settled=0.0, status="running")
    shares = [true_range.TrueRange(problem, hull, seconds).share_done for seconds in (1, 5, 11)]
    assert shares == [0.1, 0.5, 1]


def test_a_large_state_comes_back_from_what_the_browser_kept():
    first, second = State(Settings(CELLS)), State(Settings(CELLS))
    lost, new = Toolbar(first, served=True), Toolbar(second, served=True)
    first.update(cells=np.random.default_rng(0).normal(size=(200, 200)).astype(str), time="1/")
    assert lost.wait(300)
    new.handle({"do": "restore", "state": lost.snapshot[:-1], "paste": ""})
    assert "damaged" in new.message and second.settings.cells == Settings(CELLS).cells
    new.handle({"do": "restore", "state": lost.snapshot, "paste": "1 2"})
    assert (second.settings, second.paste) == (first.settings, "1 2")
    assert not second.history.can_undo
