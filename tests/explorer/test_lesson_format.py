"""Both versions of the lesson format, and what the page does with formulas, points and tasks."""

import re
import shutil
from pathlib import Path

import pytest

from ivexpm import IvexpmError
from ivexpm_explorer import Explorer, LessonsPage
from ivexpm_explorer.lessons import OpenInExplore, Point, Task
from ivexpm_explorer.lessons.discovery import load
from ivexpm_explorer.lessons.progress import Prediction, StudentProgress
from ivexpm_explorer.pages.lessons.text import prose_html
from ivexpm_explorer.plots.drawing import Drag
from ivexpm_explorer.session.saved import from_link, to_link, without_answers
from ivexpm_explorer.session.state import Settings, State

RELEASED = sorted((Path(__file__).with_name("data") / "lessons-v1").glob("*.py"))
MANUAL = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text(encoding="utf-8")
MOVING = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1]


@pytest.fixture
def folder(monkeypatch, tmp_path):
    (tmp_path / "moving.py").write_text(MOVING, encoding="utf-8")
    monkeypatch.setenv("IVEXPM_LESSONS", str(tmp_path))
    return tmp_path


@pytest.fixture
def page(folder):
    page = LessonsPage()
    page.store(lesson="moving")
    assert page.wait(300)
    yield page
    page.close()


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_a_released_file_runs(folder, path):
    shutil.copy(path, folder / "released.py")
    page = LessonsPage()
    page.store(lesson="released", predictions={"released": 0})
    assert page.wait(300) and page.files["released"].lesson.version == 1
    assert page.error.value == "" and "<b>" in page.prose.value
    page.open_button.click()
    assert page.explore.wait(300) and page.explore.result is not None
    page.close()


@pytest.mark.parametrize(
    ("pages", "name", "value"),
    [
        ({}, "1_dependency", 0.5),
        ({"lessons": {"value": 0.25}}, "1_dependency", 0.25),
        ({"lessons": {"lesson": "3_horner", "value": 8}}, "3_horner", 8),
    ],
)
def test_a_released_link_opens_its_lesson(pages, name, value):
    link = to_link(Settings((("1",),), page="lessons", pages=pages))
    page = LessonsPage(state=State(from_link(link)), active=False)
    assert "ivexpm-current" in page.tabs[name]._dom_classes
    assert (page.slider.value, page.notice.value) == (value, "")


def test_a_new_link_names_even_the_first_lesson():
    explorer = Explorer("1")
    explorer.page = "lessons"
    assert from_link(to_link(explorer._state.settings)).pages["lessons"]["lesson"] == "0a_intervals"
    explorer.close()


def test_a_link_holds_no_answer_but_a_released_one_keeps_its_own():
    place = {"lesson": "1_dependency", "value": 0.25}
    work = {"predictions": {"1_dependency": 2}, "playground": {"1_dependency": {"split": 2}}}
    answered = Settings(
        (("1",),), page="lessons", pages={"lessons": place | work | {"task": "done"}}
    )
    assert without_answers(answered).pages["lessons"] == place | {"task": "open"}
    for settings, is_shown in ((answered, True), (without_answers(answered), False)):
        page = LessonsPage(state=State(from_link(to_link(settings))), active=False)
        assert ("Correct." in page.reply.value) == is_shown


def test_formulas_are_set_apart_from_text():
    html = prose_html(r"**$a<b - 1e-3$** costs \$2, not \(x\)", True)
    assert html == (
        r'<b><span class="ivexpm-math">\(a&lt;b - 1e-3\)</span></b> costs <span>$</span>2, '
        r"not <span>\</span>(x<span>\</span>)"
    )
    assert prose_html("$a$") == "<span>$</span>a<span>$</span>"


@pytest.mark.parametrize(
    "formula",
    [
        r"\href{page}{x}",
        r"\def\a{\a\a}\a",
        r"\newcommand{\a}{b}",
        r"\require{html}",
        r"\style{color:red}{x}",
        r"\text{\unicode{60}}",
        r"x\) \(y",
        r"\begin{alignat}{99999}\end{alignat}",
        r"\begin x",
        "}{",
        "5%",
        "\frac12",
        "x" * 1001,
        "a$ and $b$ or $c$$",
    ],
    ids=lambda formula: ascii(formula[:20]),
)
def test_only_plain_mathematics_passes(formula):
    with pytest.raises(IvexpmError, match=r"formula|never closed"):
        prose_html(f"${formula}$", True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version=2,", "", "need Lesson(version=2"),
        ("version=2", "version=99", "version 99"),
        (r"\in", r"\url", r"\url"),
        ("From $x_0", r"From $\gdef", r"\gdef"),
        ("y_range=(0.5, 2)", "y_range=(3, 4)", "must start within"),
        ("step=0.1", "figure=1", "only figure 0"),
        ("task=task", "page='lessons'", "page must be"),
    ],
)
def test_a_mistake_names_its_file(tmp_path, old, new, message):
    (path := tmp_path / "mine.py").write_text(MOVING.replace(old, new), encoding="utf-8")
    with pytest.raises(IvexpmError, match=f"mine.py.*{re.escape(message)}"):
        load(path).scene(1)


def test_a_point_keeps_to_its_steps_and_ranges(page):
    assert Point("p", 0.3, 1, x_range=(-1, 1), step=0.1).nearest(0.02, 7) == (0, 1)
    for drag, height in [(Drag("start", (3, 1.26)), 1.3), (Drag("start", steps=(1, 50)), 2)]:
        page.drag(drag)
        assert page.wait(300) and f"x_0 = {height}$" in page.result.prose[0]
    page.store(points={"start": ["a", 1]})
    assert page.wait(300) and "x_0 = 1$" in page.result.prose[0] and page.notice.value


def test_play_ends_with_the_slider_or_the_lesson(page):
    page.play.handle("play")
    assert page.wait(300) and page.play.playing and page.slider.value == 1.25
    page.slider.value = 0
    page.play.handle("step")
    assert not page.play.playing and page.slider.value == 0
    page.play.handle("play")
    page.tabs["1_dependency"].click()
    assert not page.play.playing


def test_a_task_counts_only_for_the_lessons_matrix(page):
    def is_ticked(**changes):
        page.state.update(**changes)
        assert page.wait(300)
        return "Done." in page.task_bar.text.value

    page.open_button.click()
    assert not is_ticked() and not is_ticked(time="soon")
    assert not is_ticked(time="6", cells=(("-1",),)) and "own matrix" in page.task_bar.remark.value
    page.task_bar.restart.click()
    assert not is_ticked() and page.logbook.progress.tasks == set()
    assert is_ticked(time="6") and is_ticked(time="1")
    assert page.logbook.progress.tasks == {"moving"}
    page.task_bar.dismiss.click()
    assert "ivexpm-hidden" in page.task_bar._dom_classes


def test_a_task_on_simulate_sees_the_verdict():
    task = Task(
        "Prove it.", lambda a: a.verdict == "proved", solution={"values": {"limits": "[0, 2]"}}
    )
    values = {"start": "1", "end": "1", "limits": "[0.9, 2]"}
    opened = OpenInExplore("[-2, -1]", page="simulate", values=values, task=task)
    assert not opened.is_done(opened.applied()) and opened.is_done(opened.solved().applied())


def test_what_the_browser_kept_comes_first_and_is_never_overwritten_unread(page):
    page.choices.children[0].click()
    earlier = StudentProgress("Student A", {("moving", 1): Prediction("e^2", False)})
    page.logbook.handle({"kept": earlier.to_json().replace('"version": 1', '"version": 2')})
    assert not page.logbook.keeping and "version 2" in page.logbook.summary
    page.logbook.handle({"kept": earlier.to_json()})
    assert page.logbook.keeping and page.logbook.progress == earlier
    assert "Student A" not in repr(page.state.settings)


@pytest.mark.parametrize(
    ("version", "asked", "drifts"),
    [
        (2, {"B": "1"}, False),
        (2, {"limits": "[0, 2]"}, False),
        (2, {}, True),
        (3, {"B": "1"}, True),
    ],
)
def test_drift_keeps_the_meaning_of_the_files_version(tmp_path, version, asked, drifts):
    opening = f"page='simulate', values={asked | {'drift': True}}"
    text = MOVING.replace("version=2", f"version={version}").replace("task=task", opening)
    (path := tmp_path / "mine.py").write_text(text, encoding="utf-8")
    values = load(path).scene(1).explore.applied().pages["simulate"]
    assert values["drift"] is drifts and asked.items() <= values.items()
