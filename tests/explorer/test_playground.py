"""The Playground page, and the playground inside a lesson."""

import html
import re
from contextlib import closing
from dataclasses import replace

import pytest

from ivexpm import IvexpmError
from ivexpm_explorer import Explorer, LessonsPage, PlaygroundPage
from ivexpm_explorer.lessons import Playground, Task
from ivexpm_explorer.lessons.discovery import discover
from ivexpm_explorer.pages.playground.examples import EXAMPLES
from ivexpm_explorer.pages.playground.page import OWN
from ivexpm_explorer.session import saved
from ivexpm_explorer.session.exports import python_code
from ivexpm_explorer.session.state import State

TIGHT = "1/4-(x-1/2)^2"


@pytest.fixture
def page():
    with closing(PlaygroundPage()) as made:
        assert made.wait(300)
        yield made


def enter(page, control, value):
    control.value = value
    assert page.wait(300) and not page.error.value


def words(widget):
    return html.unescape(re.sub("<[^>]*>", "", widget.value))


def test_it_opens_on_a_running_example(page):
    board = page.board
    assert words(board.boxes[0].result) == "[0, 1] 4 times as wide as the true range."
    assert words(board.truth) == "The true range is [0, 0.25]."
    assert "<mark>x</mark>*(1-<mark>x</mark>)" in board.trees.value
    assert board.trees.value.count('"excess"') == 1
    assert [form.is_tight for form in page.result] == [False, True]


def test_the_steps_can_be_taken_one_at_a_time(page):
    enter(page, page.step, 1)
    assert page.board.trees.value.count('"waiting"') == 3
    assert "excess" not in page.board.trees.value


def test_examples_run_and_keep_what_was_typed(page):
    enter(page, page.board.boxes[2].text, "x^3")
    assert "Not the same function as A" in page.board.boxes[2].result.value
    for name, example in EXAMPLES.items():
        enter(page, page.examples, name)
        assert len(page.result) == len(example.formulas)
        assert not any("Not the same" in box.result.value for box in page.board.boxes)
    enter(page, page.examples, OWN)
    assert page.result[2].text == "x^3"


def test_bad_input_is_marked_in_place_and_stays_text(page):
    first, second = page.board.boxes[:2]
    enter(page, first.text, "x*[<u>$]")
    assert "ivexpm-invalid" in first.text._dom_classes and page.result is None
    assert "&lt;u&gt;" in first.error.value and "tight" in second.result.value
    enter(page, page.board.variables, "x = [1, 0]")
    assert "lower above upper" in page.board.variables_error.value
    assert "ivexpm-stale" in page.board.trees._dom_classes


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("1/(x-1/2)", "gives [−0.5, 0.5], which holds 0. Near 0"),
        ("1/(x*x-x+1)", "gives [0, 2], which holds 0, and dividing"),
        ("log(x*x-x+1)", "near 0 the next step has no bound"),
        ("exp(800*(x-x))", "overflows"),
        ("1e308*x", "nothing is lost"),
        ("(1e300*(x-x))^3", "The excess starts in (x-x)"),
        ("sqrt(2)", "nothing is lost"),
    ],
)
def test_hard_cases_are_explained(page, text, phrase):
    page.store(formulas=[text])
    assert page.wait(300) and not page.error.value
    assert phrase in words(page.board.trees)


def test_a_link_and_the_python_code_give_the_same_forms():
    with closing(PlaygroundPage("y*y", "y = [-1, 3]", split=2, shrink=2)) as first:
        assert first.wait(300)
        settings = saved.from_link(saved.to_link(first.state.settings))
    script = {}
    exec(python_code(settings, "playground"), script)
    with closing(PlaygroundPage(state=State(settings))) as second:
        assert second.wait(300) and second.board.split.value == 2
        for (form,) in first.result, second.result, script["result"]:
            assert (form.lower, form.upper) == (0, 4)


def test_values_that_do_not_fit_are_named(page):
    page.store(split=3, formulas=[1])
    assert page.wait(300) and len(page.result) == 2 and "split, formulas" in page.notice.value
    with pytest.raises(IvexpmError, match="split"):
        PlaygroundPage(split=3)


def test_the_explorer_has_the_page():
    with closing(Explorer()) as explorer:
        explorer.page = "playground"
        assert explorer.wait(300) and explorer.result[0].excess == 0.75


def test_a_task_is_done_inside_the_lesson_and_no_link_gives_it_away():
    with closing(LessonsPage()) as page:
        page.store(lesson="1_dependency")
        assert page.wait(300) and page.exercise is None
        page.choices.children[2].click()
        board = page.exercise.board
        for wrong in "x-x^2", "x/4", "[0, 0.25]", "1/4-(":
            enter(page, board.boxes[1].text, wrong)
        enter(page, board.variables, "x = [0, 0]")
        assert "The task is about" in page.exercise.remark.value
        page.exercise.restart.click()
        assert page.wait(300) and not page.logbook.progress.tasks
        enter(page, board.boxes[1].text, TIGHT)
        assert page.logbook.progress.tasks == {"1_dependency"}
        assert "Done." in page.exercise.goal.value
        assert TIGHT not in saved.to_json(saved.without_answers(page.state.settings))


def test_a_playground_needs_version_3_and_formulas_that_can_be_read():
    lesson = discover()[0]["1_dependency"].lesson
    with pytest.raises(IvexpmError, match="version=3"):
        replace(lesson, version=2).scene_at(0.5)
    with pytest.raises(IvexpmError, match="no interval"):
        Playground(["y"], "x = [0, 1]")


def test_an_attempt_follows_the_sliders():
    task = Task("", lambda attempt: attempt.forms[0].excess < 0.2, solution={"split": 4})
    playground = Playground(["x*(1-x)"], "x = [0, 1]", task)
    assert not playground.is_done(playground.start)
    assert playground.is_done(playground.solved().start)
    attempt = playground.attempt(replace(playground.start, shrink=2))
    assert attempt.variables == {"x": (0, 1)} and attempt.forms[0].upper == 0.5625
