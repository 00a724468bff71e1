"""What is folded on Explore costs nothing, and is right when it is opened."""

from contextlib import closing

import numpy as np
import pytest

from ivexpm.analysis.hull import Hull
from ivexpm_explorer import ExplorePage
from ivexpm_explorer.pages.explore import page as explore
from ivexpm_explorer.pages.explore import walk


@pytest.fixture
def page():
    with closing(ExplorePage("0 1; [-10, -8] [-3, -2]", t="1/4")) as page:
        assert page.wait(300)
        yield page


def turn(page, is_open):
    for fold in (page.panels.causes, page.panels.members, page.walk):
        fold.heading.is_open = is_open
    assert page.wait(300)


def test_closed_folds_compute_and_draw_nothing_and_catch_up_on_opening(page, monkeypatch):
    assert (page.panels.causes.body, page.panels.members.body, page.walk.body) == (None,) * 3
    turn(page, True)
    causes, members = page.panels.causes.body, page.panels.members.body
    page.walk.body.subjects.pick("own")
    plots = causes.steps_plot, causes.bounds_plot, members.entry_plot, members.image_plot
    turn(page, False)
    before = [plot.figure for plot in plots]

    calls = []
    with monkeypatch.context() as patch:
        work = (explore, "bound_curves"), (explore.image, "compute"), (walk, "walk_through")
        for owner, name in (*work, (Hull, "shares")):
            patch.setattr(owner, name, lambda *_, name=name, **__: calls.append(name))
        page.state.update(time="1/2")
        assert page.wait(300)
    assert calls == []
    assert all(plot.figure is old for plot, old in zip(plots, before, strict=True))

    turn(page, True)
    assert all(plot.figure is not old for plot, old in zip(plots, before, strict=True))
    assert members.entry_plot.figure.marks[0].value == page.result.entry_text(0, 0)
    last = page.walk.body.steps.walk.steps[-1].computed
    assert np.array_equal([last.lower, last.upper], [page.result.lower, page.result.upper])


def test_the_walk_starts_at_the_first_step_of_a_small_polynomial(page):
    page.walk.heading.is_open = True
    assert page.wait(300)
    steps = page.walk.body.steps
    assert "Step 1 of 2" in steps.heading.value
    steps.moves.pick("next")
    assert [mark.value for mark in steps.interval.figure.marks[::2]] == ["[0, 3.5]", "[1, 2.5]"]
    page.walk.body.subjects.pick("own")
    assert page.wait(300)
    assert steps.index == 0 and len(steps.walk.steps) > 2
