"""The Lessons page, and a teacher's own files. test_course.py has the lessons' claims."""

import json
import math
import re
from pathlib import Path

import pytest

from ivexpm_explorer.lessons import about
from ivexpm_explorer.lessons.discovery import BUILT_IN, natural_order
from ivexpm_explorer.pages.lessons.page import LessonsPage
from ivexpm_explorer.session.driven import opening_state

NAMES = sorted((path.stem for path in BUILT_IN.glob("[0-9]*.py")), key=natural_order)
MANUAL = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1]


@pytest.fixture
def lessons(monkeypatch, tmp_path):
    """Open the page, with these files in the teacher's folder."""
    pages = []

    def open_page(files=(), **keywords):
        for name, text in dict(files).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        monkeypatch.setenv("IVEXPM_LESSONS", str(tmp_path))
        pages.append(LessonsPage(**keywords))
        assert pages[-1].wait(300)
        return pages[-1]

    yield open_page
    for page in pages:
        page.close()


def go(page, name):
    page.tabs[name].click()
    assert page.wait(300)


@pytest.mark.parametrize("name", NAMES)
def test_predict_slide_and_open(lessons, name):
    page = lessons(state=opening_state())
    go(page, name)
    lesson = page.files[name].lesson
    assert "Make your prediction" in page.prose.value and page.reply.value == ""
    marks = page.figures[0].figure.marks
    assert sum(not mark.given for mark in marks) == len(lesson.points)  # their handles
    for button, choice in zip(page.choices.children, lesson.choices, strict=True):
        button.click()
        # Neither "Yes" nor "No", which a choice may itself be.
        verdict = "Correct." if choice.correct else "Not quite."
        assert page.reply.value.startswith(f"<p><b>{verdict}</b>")
    assert not all(mark.given for mark in page.figures[0].figure.marks)
    before, value = page.prose.value, lesson.slider.values[0]
    page.slider.value = value
    assert page.wait(300) and page.prose.value != before
    assert page.result.prose == lesson.scene_at(value).prose
    if playground := page.result.playground:
        assert page.exercise.board.variables.value == playground.variables
    assert ("ivexpm-hidden" in page.open_button._dom_classes) == (page.result.explore is None)
    if opened := page.result.explore:
        page.open_button.click()
        assert page.state.settings.page == opened.page
        assert page.state.settings.cells == opened.changes()["cells"]


def test_stored_values_restore_the_lesson_and_pages_stay_apart(lessons):
    first, other = lessons(), lessons()
    go(first, "3_horner")
    first.slider.value = 5
    first.skip.click()
    state = opening_state()
    state.update(pages=json.loads(json.dumps(first.state.settings.pages)))
    again = lessons(state=state)
    assert "</span> 5, Taylor" in again.prose.value and "Answer" in again.reply.value
    assert other.values == {}
    again.skip.click()
    assert "Make your prediction" in again.prose.value


def test_alone_it_opens_explore_below(lessons):
    page = lessons()
    go(page, "2_square")
    page.open_button.click()
    assert page.children[-1] is page.explore and page.explore.wait(300)
    assert page.explore.result.shape == (2, 2)


@pytest.mark.parametrize(
    "values",
    [
        {"lesson": "<b>gone</b>"},
        {"lesson": [1]},
        {"value": 99},
        {"value": {}},
        {"predictions": [1]},
        {"predictions": {"1_dependency": 7}},
    ],
)
def test_damaged_values_give_the_defaults_and_a_message(lessons, values):
    page = lessons()
    page.store(**values)
    assert page.wait(300) and page.result.numbers["product"] == (-3, 6)
    assert page.notice.value and "<b>" not in page.notice.value


def test_the_manuals_lesson_works_and_its_text_stays_text(lessons, tmp_path):
    text = EXAMPLE.replace("One gram", "<img src=x>")
    page = lessons({"10_decay.py": text, "3b_decay.py": text, "_notes.py": "1/0"})
    names = list(page.files)
    assert names[names.index("3_horner") + 1] == "3b_decay"
    assert names[names.index("9c_contour") + 1] == "10_decay"
    go(page, "10_decay")
    page.choices.children[1].click()
    assert f"<b>{about(math.exp(-1) - math.exp(-2))}</b>" in page.prose.value
    assert "&lt;img" in page.question.value
    assert not (tmp_path / "__pycache__").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\ndef (", "line 2: SyntaxError"),
        ("import no_such_module", "line 1: ModuleNotFoundError"),
        ("raise SystemExit(3)", "line 1: SystemExit"),
        ("LESSON = 3", "must set LESSON"),
        (EXAMPLE.replace(", correct=True", ""), "correct=True"),
        (EXAMPLE.replace("start=1", "start=9"), "not among its values"),
        (EXAMPLE.replace("scene=scene", "scene=scene, version=99"), "version 99"),
        (EXAMPLE.replace("width = runs", "width = 1 / 0 + runs"), "ZeroDivisionError"),
        (EXAMPLE.replace('"enclosure", TIMES', '"enclosure", [1]'), "two lists of one length"),
        (EXAMPLE.replace("scene=scene", "scene=str"), "must return a Scene"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_lesson_harms_no_other(lessons, tmp_path, text, message):
    page = lessons({"0_broken.py": text})
    assert "0_broken.py" in page.error.value and message in page.error.value
    assert str(tmp_path) not in page.error.value and page.result is None
    go(page, "1_dependency")
    assert page.error.value == "" and page.result is not None


def test_a_missing_folder_is_reported(monkeypatch, tmp_path):
    monkeypatch.setenv("IVEXPM_LESSONS", str(tmp_path / "absent"))
    page = LessonsPage(active=False)
    assert list(page.files) == NAMES and "could not be read" in page.notice.value
    assert page.wait(300) and page.result is None  # Hidden, it computes nothing.
