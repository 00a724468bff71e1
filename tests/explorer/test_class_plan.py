"""The manual's plan for two classes: its timetable, and the answers to its exercises."""

import itertools
import math
import re
from functools import cache
from pathlib import Path

import pytest

import ivexpm
from ivexpm import IntervalMatrix
from ivexpm_explorer import Explorer
from ivexpm_explorer.lessons import Attempt, about
from ivexpm_explorer.lessons.discovery import BUILT_IN, load
from ivexpm_explorer.session.evaluation import TypedProblem

DOCS = Path(__file__).parents[2] / "docs"
PLAN = (DOCS / "class-plan.md").read_text(encoding="utf-8")


def rows(heading):
    section = PLAN.split(f"## {heading}")[1].split("\n## ")[0]
    return dict(enumerate(re.findall(r"(?m)^\| (\d+) \| (.*?) \|", section), 1))


def intervals(*values):
    return [f"[{about(float(x.lower))}, {about(float(x.upper))}]" for x in values]


class Student:
    """One explorer for both classes, so that each step meets what the earlier ones left behind."""

    def __init__(self):
        self.explorer = Explorer()
        self.state = self.explorer._state

    def go(self, name):
        self.explorer.page = name
        self.wait()
        return self.explorer._pages[name]

    def wait(self):
        assert self.explorer.wait(300)

    def take(self, title):
        """Answer a lesson's questions, and do its task."""
        page = self.go("lessons")
        (name,) = (name for name, file in page.files.items() if file.title == title)
        page.tabs[name].click()
        self.wait()
        for quiz in page.quizzes[: len(page.files[name].lesson.questions)]:
            quiz.choices.children[0].click()
        scene = page.result
        if not scene.playground:
            page.open_button.click()
        self.wait()
        assert name not in page.logbook.progress.tasks
        if scene.playground:
            solved, board = scene.playground.solved(), page.exercise.board
            board.variables.value = solved.variables
            for formula, text in zip(board.boxes, solved.formulas, strict=False):
                formula.text.value = text
        else:
            self.state.replace(scene.explore.solved().applied(self.state.settings))
        self.wait()
        assert name in page.logbook.progress.tasks

    def enter(self, text, t):
        assert f"`{text}`, at t = {t}" in PLAN
        editor = self.go("explore").editor
        editor.paste_box.value = text
        editor.paste_button.click()
        self.state.update(time=str(t))

    def loss(self, method, **options):
        picker = self.explorer._pages["explore"].picker
        picker.method.value = method
        for name, value in options.items():
            picker.controls()[name].inputs[0].value = value
            picker.controls()[name].automatic.value = False
        attempt = Attempt(self.state.settings)
        return attempt.width / true_width(TypedProblem.of(self.state.settings))


@cache
def true_width(problem):
    return ivexpm.hull(problem.matrix, problem.time, timeout=60).inner.width_norm


@pytest.fixture
def student(monkeypatch):
    monkeypatch.delenv("IVEXPM_LESSONS", raising=False)
    monkeypatch.setattr("ivexpm_explorer.lessons.attempt.SECONDS", 120)  # on a slow machine
    student = Student()
    yield student
    student.explorer.close()


def operations():
    x, y = IntervalMatrix(-2, 1), IntervalMatrix(3, 5)
    return intervals(x + y, x - y, x * y)


def three_forms():
    x = IntervalMatrix(1, 3)
    return intervals(x * x - x * 2, x * (x - 2), (x - 1) * (x - 1) - 1)


def squares():
    A = ivexpm.parse("2 [1, 2]; 1 -3")
    return intervals((A @ A)[0, 1], A.square()[0, 1])


def taylor_limit():
    A = ivexpm.parse("[-2, -1]")
    results = ivexpm.expm(A, method="taylor", order=40), ivexpm.hull(A).inner
    return [about(X.width_norm) for X in results]


def least_squarings(student):
    student.enter("0 1; 0 [-3, -2]", 1)
    losses = (student.loss("scaling-squaring", order=20, squarings=s) for s in range(20))
    return [next(s for s, loss in enumerate(losses) if loss <= 1.1)]


def wrapping():
    start = IntervalMatrix([-0.5, -0.5], [0.5, 0.5])
    run = ivexpm.simulate([[0, -1], [1, 0]], start, math.pi / 6, 12, product="marching")
    return [about(run.states.width[-1, 0])]


def tanks(student):
    student.enter("-k k; k -k; k = 1 ± 5%", 2)
    return [about(student.loss(method), 2) for method in ("metzler", "polynomial")]


def least_orders():
    return [
        next(d for d in itertools.count() if ivexpm.bounds.liou(a, d) < 1e-10) for a in (1, 0.5)
    ]


def horizon(student):
    student.enter("0 1; -k -0.2; k = [0.9, 1.1]", 20)
    return [about(student.loss(m), 2) for m in ("scaling-squaring", "affine", "polynomial")]


def least_limit(student):
    student.go("lessons").open_button.click()
    student.go("simulate").editor.cell(1, 1).value = "-0.5"
    for limit in (k / 10 for k in range(27, 40)):
        student.explorer._pages["simulate"].store(limits=f"[-{limit}, {limit}]")
        verdict = Attempt(student.state.settings).verdict
        if verdict != "violated":
            assert verdict == "proved" and limit > 2.7
            return [f"{limit} cm"]


EXERCISES = [
    operations, three_forms, squares, taylor_limit, least_squarings,
    wrapping, tanks, least_orders, horizon, least_limit,
]  # fmt: skip


ON_SCREEN = least_squarings, tanks, horizon, least_limit


def expect_answer(number, student):
    solve = EXERCISES[number - 1]
    found = solve(student) if solve in ON_SCREEN else solve()
    assert rows("Answers")[number] == (str(number), ", ".join(map(str, found)).replace("-", "−"))


def test_both_classes_in_order(student):
    timetable = re.findall(r"(?m)^\| \d+ \| (.*?) \| .*? \| ?(\d*) \|$", PLAN.split("## Exerc")[0])
    for title, exercise in timetable:
        if not title.startswith("Recall"):
            student.take(title)
        if exercise:
            expect_answer(int(exercise), student)
    assert [int(number) for _, number in timetable if number] == list(range(1, 11))


def test_options_of_an_earlier_exercise_are_named_or_forgotten(student):
    expect_answer(5, student)
    leftover = student.go("explore").picker.leftover
    assert leftover.text.value == ""
    student.enter("0 1; -k -0.2; k = [0.9, 1.1]", 20)
    assert "order 20, squarings 5" in leftover.text.value
    leftover.button.click()
    assert leftover.text.value == ""
    for number in (9, 5, 7, 9):  # Exercise 7 puts the options of exercise 5 out of sight.
        expect_answer(number, student)


def test_each_class_takes_90_minutes_and_each_exercise_has_an_answer():
    for heading in ("First class", "Second class"):
        assert sum(int(minutes) for minutes, _ in rows(heading).values()) == 90
    assert len(re.findall(r"(?m)^\d+\. ", PLAN)) == len(rows("Answers")) == len(EXERCISES)


def test_the_manual_names_every_lesson():
    teaching = (DOCS / "teaching.md").read_text(encoding="utf-8")
    for path in BUILT_IN.glob("[0-9]*.py"):
        assert load(path).title in PLAN and f"| `{path.stem}` |" in teaching
