"""Explore's picture of an entry over time, and the grips under it."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import ivexpm
from ivexpm_explorer.pages.explore import over_time
from ivexpm_explorer.pages.explore.page import ExplorePage
from ivexpm_explorer.plots.drawing import Band, Dots, Line
from ivexpm_explorer.session import history


@pytest.fixture
def page(monkeypatch):
    monkeypatch.setattr(over_time, "FIRST_SECONDS", math.inf)
    page = ExplorePage()
    assert page.wait(300)
    yield page
    page.close()


def edit(page, **changes):
    page.state.update(**changes)
    assert page.wait(300)
    return page.picture.figure


def drag(page, name, end, stop, gesture):
    page.picture.grips.receive({"name": name, "end": end, "stop": stop, "gesture": gesture})
    assert page.wait(300)


def test_the_band_is_the_tables_enclosure_around_the_true_range_and_the_members(page):
    figure = page.picture.figure
    band, true, others, _ = figure.marks
    now = list(band.x).index(1)
    assert (band.lower[now], band.upper[now]) == (page.result.lower[0, 0], page.result.upper[0, 0])
    assert (band.lower <= true.lower).all()
    assert (true.upper <= band.upper).all()
    assert ((band.lower <= others.y) & (others.y <= band.upper)).all()
    assert (band.colour, true.colour, others.colour) == ("scaling-squaring", "true", "member")
    assert figure.motion.body == "spring"
    assert "proved every 0.05 in t" in figure.caption

    speed = edit(page, entry=(1, 0), method="affine")
    X = ivexpm.expm(page.matrix, 1, "affine")
    assert (speed.marks[0].upper[now], speed.motion.body) == (X.upper[1, 0], None)


def test_a_time_within_the_picture_moves_only_the_cursor(page):
    figure = page.picture.figure
    page.picture.plot._receive({"frame": 31})
    assert page.wait(300)
    assert page.state.settings.time == "1.55"
    assert page.picture.figure is figure
    assert page.picture.plot.surround.moment == {"frame": 31, "text": "t = 1.55"}
    page.picture.plot._receive({"frame": 1000})
    assert page.state.settings.time == "1.55"
    assert edit(page, time="-2").x_range[0] < -2


def test_a_drag_is_one_step_for_undo_however_slow(page, monkeypatch):
    monkeypatch.setattr(history, "TYPING_SECONDS", 0)
    span = page.picture.figure.x_range
    for stop in (45, 50):
        drag(page, "A(2, 1)", 1, stop, "first")
    assert page.editor.cell(1, 0).value == "[-10, -7]"
    assert page.picture.figure.x_range == span
    drag(page, "A(2, 1)", 0, 60, "second")  # An end stops at the other.
    assert page.editor.cell(1, 0).value == "[-7, -7]"
    for text in ("[-10, -7]", "[-10, -8]"):
        page.state.history.undo()
        assert page.editor.cell(1, 0).value == text
    assert not page.state.history.can_undo


def test_a_parameter_is_dragged_in_its_own_line_and_its_other_end_stays_exact(page):
    edit(page, cells=[["-k*c"]], parameters="c = 2\nk = 1/3 ± 1/6")
    assert [interval["name"] for interval in page.picture.grips.intervals] == ["k"]
    drag(page, "k", 1, 45, "hand")
    assert page.state.settings.parameters == "c = 2\nk = [1/6, 0.64]"
    drag(page, "gone", 1, 45, "hand")
    assert page.state.settings.parameters == "c = 2\nk = [1/6, 0.64]"


def test_awkward_problems_are_drawn_and_say_what_is_missing(page):
    def drawn(cells, time):
        figure = edit(page, cells=cells, time=time)
        assert not page.picture.failure.value
        json.dumps(page.picture.plot.surround.view, allow_nan=False)
        return figure

    assert drawn([["(1+2i) ± 0.1"]], "1").y_label == "real part"
    assert [mark.label for mark in drawn([["0"]], "0").marks] == ["Enclosure", "The one member"]
    assert "runs off the picture" in drawn([["[999, 1000]"]], "5").caption
    fast = drawn([["0", "1"], ["-1", "0"]], "1e6")
    assert [type(mark) for mark in fast.marks] == [Line, Dots]
    assert "too fast" in fast.caption
    assert edit(page, cells=[["[1,"]], entry=(0, 0)) is fast
    edit(page, cells=[["1"]], time="1e-300")
    assert "too near 0" in page.picture.failure.value
    assert page.result is not None


def test_a_refused_time_is_named_and_few_times_are_not_joined():
    A, grid = ivexpm.parse("0 1; [-10, -8] [-3, -2]"), over_time.TimeGrid(Fraction(1, 20), 32)
    members = over_time.member_curves(A, grid, (0, 0))
    band = over_time.EnclosuresOverTime(A, grid, "horner", {"order": 8})
    band.refine(math.inf)
    figure = over_time.picture_of(members, band, (0, 0), None).figure
    assert "no bound at 17 times, first at t = 0.8" in figure.caption
    assert np.isinf(figure.marks[0].upper[16:]).all()
    band.ends = {k: ends for k, ends in band.ends.items() if k % 8 == 0}
    figure = over_time.picture_of(members, band, (0, 0), None).figure
    assert not isinstance(figure.marks[0], Band)
    assert "the 5 times that have a bar" in figure.caption
