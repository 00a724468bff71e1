"""The Lessons page: a question, a prediction, and then a live figure with its explanation."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from html import escape
from importlib import import_module
from typing import Any

import anywidget
import ipywidgets as w

from ivexpm_explorer.lessons.discovery import discover, numbered_titles
from ivexpm_explorer.lessons.lesson import MOST_FIGURES, Lesson, Scene
from ivexpm_explorer.lessons.progress import Prediction, StudentProgress
from ivexpm_explorer.pages.base import Job, Page
from ivexpm_explorer.pages.lessons.exercise import Exercise
from ivexpm_explorer.pages.lessons.logbook import Logbook
from ivexpm_explorer.pages.lessons.place import SKIPPED, CoursePlace, question_key, read_place
from ivexpm_explorer.pages.lessons.quiz import Quiz
from ivexpm_explorer.pages.lessons.task_bar import TaskBar
from ivexpm_explorer.pages.lessons.text import (
    button,
    math_note,
    matrix_html,
    plain_text,
    prose_html,
)
from ivexpm_explorer.plots.drawing import Drag
from ivexpm_explorer.plots.plot import FigureCard
from ivexpm_explorer.session.state import Settings
from ivexpm_explorer.widgets.parts import Html, UserEdits, box, set_class, static_text, styled
from ivexpm_explorer.widgets.play_button import PlayButton

LOOKALIKES = str.maketrans("$\\", "\uff04\uff3c")  # A stock label is always searched for formulas.
ASK_FIRST = "Make your prediction, and the rest of the figure appears with its explanation."


class LessonScroller(anywidget.AnyWidget):
    _esm = static_text("lesson-scroll.js")


class LessonsPage(Page):
    """Short lessons. `result` is the `Scene` on show, whose `numbers` are those in its prose.

    `store(lesson="3_horner", value=8)` opens a lesson, by its file's name, at a slider value.

    Parameters
    ----------
    A, t, method, **options
        As for `Explorer`.
    state : State, optional
        Shared by pages that show the same matrix.
    active : bool
        A page that is not active computes nothing.
    """

    name = "lessons"
    has_editor = False

    def build_outputs(self) -> Sequence[w.Widget]:
        self.files, self._folder_message = discover()
        self._edits = UserEdits()
        self._posed: str | None = None  # the lesson whose question is on show
        self._scene: Scene | None = None
        self._scene_place: CoursePlace | None = None  # which the scene was computed for
        self._revealed = False
        self.explore: Any = None
        self.exercise: Exercise | None = None  # built when a lesson first needs it
        self.logbook = Logbook(self.files, self.lock, self._forget)
        self.task_bar = TaskBar(self.state, self.files, self.store, self._finish_task)
        self.tabs = {
            name: button(title, "ivexpm-lesson-tab", partial(self._open, name))
            for name, title in numbered_titles(self.files).items()
        }
        self._body = box("ivexpm-lesson", self._build_questions(), self._build_scene())
        tabs = box("ivexpm-lesson-tabs", *self.tabs.values(), LessonScroller())
        return [tabs, self._body, self.logbook]

    def _build_questions(self) -> w.Widget:
        self.heading = styled(Html(), "ivexpm-lesson-heading")
        self.question = math_note("ivexpm-lesson-question")
        self.quizzes = [first := Quiz(partial(self._predict, 1))]
        self.choices, self.reply, self.skip = first.choices, first.reply, first.skip
        self._asking = box("ivexpm-lesson-asking", self.question, first)
        return styled(box("ivexpm-card", self.heading, self._asking), "ivexpm-lesson-ask")

    def _build_scene(self) -> w.Widget:
        self.figures = [FigureCard(on_drag=self.drag) for _ in range(MOST_FIGURES)]
        self.slider: Any = None
        self.play = PlayButton(self._step)
        self.put_back = button("Reset", "ivexpm-lesson-link", lambda: self.store(points=None))
        self.put_back.tooltip = "Put the points back where they started"
        self._controls = styled(box("ivexpm-card"), "ivexpm-lesson-controls")
        self.prose = math_note("ivexpm-lesson-prose")
        self.open_button = button("Open in Explore", "ivexpm-lesson-open", self.open_in_explore)
        self.hint = math_note("ivexpm-caption")
        self.next_button = button("Next lesson", "ivexpm-lesson-next", self._open_next)
        self._actions = box("ivexpm-lesson-actions", self.open_button, self.hint, self.next_button)
        words = styled(box("ivexpm-card", self.prose, self._actions), "ivexpm-lesson-words")
        self._exercise_holder = box("ivexpm-exercise-holder")
        figures = box("ivexpm-row", *self.figures)
        return box("ivexpm-lesson-live", figures, self._controls, words, self._exercise_holder)

    def ready(self) -> None:
        self.state.watch(self._draw_place, "pages")
        self.state.watch(self._name_lesson, "page", "pages")
        self.observe(lambda _: self._name_lesson(), "active")
        self.logbook.observe(lambda _: self._draw_tabs(self._place()), "progress")

    def inputs_of(self, settings: Settings) -> Any:
        place = self._place(settings)
        return place.name, place.value, place.moved

    def compute(self, settings: Settings, job: Job) -> tuple[CoursePlace, Scene]:
        place = self._place(settings)
        return place, self.files[place.name].scene(place.value, place.moved)

    def result_of(self, value: tuple[CoursePlace, Scene]) -> Scene:
        return value[1]

    def result_html(self) -> str:
        parts = self.heading, self.question, self.quizzes[0].heading, self.reply, self.prose
        html = "".join(part.value for part in parts)
        # MathJax is told to ignore a still, but these formulas have been checked.
        return html.replace('class="ivexpm-math"', 'class="tex2jax_process mathjax_process"')

    def show(self, value: tuple[CoursePlace, Scene]) -> None:
        self._scene_place, self._scene = value
        self._draw_scene()
        self.play.drawn(is_last=self.slider.index == len(self.slider.options) - 1)

    def show_error(self, error: Exception) -> None:
        self._scene, self._has_shown, self.play.playing = None, False, False
        super().show_error(error)
        self._draw_scene()
        self.results.remove_class("ivexpm-stale")  # The other lessons are still on offer.

    def wait(self, timeout: float | None = None) -> bool:
        return self.task_bar.wait(timeout) and super().wait(timeout)

    def open_in_explore(self) -> None:
        """Put the lesson's matrix and method in the shared state, and go to the page it names."""
        with self.lock:
            place = self._scene_place
            if self._scene is None or self._scene.explore is None or place is None:
                return
            opened, self.play.playing = self._scene.explore, False
            points = {label: list(at) for label, at in place.moved.items()}
            self.store(lesson=place.name, value=place.value, points=points or None, task=None)
            self.state.replace(opened.applied(self.state.settings))
            self.store(task="open")
            if "ivexpm" in self._dom_classes:
                self._open_below(opened.page)

    def _open_below(self, name: str) -> None:
        """Alone in a notebook there is no other page to go to."""
        if (old := self.explore) is not None and old.name == name:
            return
        module = import_module(f"ivexpm_explorer.pages.{name}.page")
        self.explore = getattr(module, f"{name.title()}Page")(state=self.state)
        kept = [child for child in self.children if child not in (old, self.task_bar)]
        self.children = [*kept, self.task_bar, self.explore]
        self.task_bar.back.add_class("ivexpm-hidden")
        if old is not None:
            old.close()

    def drag(self, drag: Drag) -> None:
        with self.lock:
            place = self._place()
            lesson = self.files[place.name].lesson
            for point in lesson.points if lesson else ():
                if point.label == drag.name:
                    x, y = drag.to or place.moved.get(point.label, (point.x, point.y))
                    across, up = (point.step * count for count in drag.steps)
                    moved = place.moved | {point.label: point.nearest(x + across, y + up)}
                    self.store(points={name: list(at) for name, at in moved.items()}, task=None)

    def close(self) -> None:
        if getattr(self, "explore", None) is not None:
            self.explore.close()
        super().close()

    def _place(self, settings: Settings | None = None) -> CoursePlace:
        return read_place(self.files, (settings or self.state.settings).pages.get(self.name, {}))

    def _name_lesson(self) -> None:
        """A link to the first lesson must still lead to it when another is put ahead."""
        if self.active and self.state.settings.page == self.name and "lesson" not in self.values:
            self.store(lesson=self._place().name)

    def _open(self, name: str) -> None:
        self.store(lesson=name, value=None, points=None, task=None)

    def _open_next(self) -> None:
        names = list(self.files)
        self._open(names[(names.index(self._posed or names[0]) + 1) % len(names)])

    def _slide(self, value: float) -> None:
        self.play.playing = False
        self.store(lesson=self._posed, value=value, task=None)

    def _step(self, is_first: bool) -> None:
        with self.lock:
            values, index = [value for _, value in self.slider.options], self.slider.index + 1
            if index == len(values) and not is_first:
                self.play.playing = False
            else:
                self.store(lesson=self._posed, value=values[index % len(values)], task=None)

    def _predict(self, number: int, index: int | None) -> None:
        with self.lock:
            place = self._place()
            lesson = self.files[place.name].lesson
            if lesson and index is not None:
                made = Prediction(None, False)
                if index != SKIPPED:
                    choice = lesson.questions[number - 1].choices[index]
                    made = Prediction(
                        plain_text(choice.text, lesson.has_mathematics), choice.correct
                    )
                self.logbook.add(StudentProgress(predictions={(place.name, number): made}))
            chosen = {**place.predictions, question_key(place.name, number): index}
            kept = {key: choice for key, choice in chosen.items() if choice is not None}
            self.store(lesson=place.name, value=place.value, predictions=kept or None)

    def _finish_task(self, name: str) -> None:
        self.logbook.add(StudentProgress(tasks=frozenset([name])))

    def _forget(self) -> None:
        self.store(predictions=None, task=None, playground=None)

    def _draw_tabs(self, place: CoursePlace) -> None:
        progress = self.logbook.progress
        for name, tab in self.tabs.items():
            is_answered = name in place.predictions or (name, 1) in progress.predictions
            set_class(tab, "ivexpm-current", name == place.name)
            set_class(tab, "ivexpm-done", is_answered)
            set_class(tab, "ivexpm-ticked", name in progress.tasks)

    def _draw_place(self) -> None:
        with self.lock:
            place = self._place()
            self.notice.say(f"{self._folder_message} {place.message}".strip())
            self._draw_tabs(place)
            lesson = self.files[place.name].lesson
            set_class(self._body, "ivexpm-hidden", lesson is None)
            is_new, revealed = place.name != self._posed, place.name in place.predictions
            if is_new:
                self._posed, self._scene, self.play.playing = place.name, None, False
                self.error.say("")
                if lesson is not None:
                    self._pose(lesson, place.value)
            if lesson is not None:
                with self._edits.muted():
                    self.slider.value = place.value
                set_class(self.put_back, "ivexpm-unmoved", not place.moved)
                self._draw_quizzes(lesson, place)
            if is_new or revealed != self._revealed:
                self._revealed = revealed
                self._draw_scene()
            else:
                self._draw_exercise()

    def _pose(self, lesson: Lesson, value: float | None) -> None:
        self.heading.value = f"<h2>{escape(lesson.title)}</h2>"
        matrix = matrix_html(lesson.matrix) if lesson.matrix else ""
        setting = prose_html(lesson.setting, lesson.has_mathematics, seen=set())
        self.question.value = f"<p>{setting}</p>{matrix}"
        count = len(lesson.questions)
        for number in range(len(self.quizzes) + 1, count + 1):
            self.quizzes.append(Quiz(partial(self._predict, number)))
        for number, question in enumerate(lesson.questions, 1):
            self.quizzes[number - 1].pose(question, lesson.has_mathematics, number, count)
        self._asking.children = [self.question, *self.quizzes[:count]]
        # A new slider: given other stops, the old one would report a position of its own.
        old, slider = self.slider, lesson.slider
        self.slider = w.SelectionSlider(
            options=[(f"{value:g}".replace("-", "−"), value) for value in slider.values],
            value=value,
            description=slider.label.translate(LOOKALIKES),
        )
        self._edits.listen(styled(self.slider, "ivexpm-lesson-slider"), self._slide)
        self.play.frame_seconds = slider.seconds / len(slider.values)
        self._controls.children = (
            [self.play] * slider.play + [self.slider] + [self.put_back] * bool(lesson.points)
        )
        if old is not None:
            old.close()
        set_class(self.next_button, "ivexpm-hidden", self._posed == list(self.files)[-1])

    def _draw_quizzes(self, lesson: Lesson, place: CoursePlace) -> None:
        is_reached = True
        for number, quiz in enumerate(self.quizzes[: len(lesson.questions)], 1):
            prediction = place.predictions.get(question_key(place.name, number))
            quiz.show(prediction)
            set_class(quiz, "ivexpm-hidden", not is_reached)
            is_reached = is_reached and prediction is not None

    def _draw_scene(self) -> None:
        scene, place = self._scene, self._scene_place
        lesson = self.files[place.name].lesson if place else None
        set_class(self._actions, "ivexpm-hidden", scene is None or not self._revealed)
        for index, holder in enumerate(self.figures):
            set_class(holder, "ivexpm-hidden", scene is None or index >= len(scene.figures))
        self._draw_exercise()
        if scene is None or place is None or lesson is None:
            self.prose.value = ""
            return
        for index, figure in enumerate(scene.figures):
            marks = [mark for mark in figure.marks if mark.given or self._revealed]
            marks += [
                p.handle(place.moved.get(p.label)) for p in lesson.points if p.figure == index
            ]
            self.figures[index].show(replace(figure, marks=marks))
        if self._revealed:
            self._draw_prose(lesson, scene)
        else:
            self.prose.value = f'<p class="ivexpm-lesson-waiting">{ASK_FIRST}</p>'

    def _draw_exercise(self) -> None:
        scene, place = self._scene, self._scene_place
        playground = scene.playground if scene and self._revealed else None
        set_class(self._exercise_holder, "ivexpm-hidden", playground is None)
        if playground is None or place is None:
            return
        if self.exercise is None:
            self.exercise = Exercise(self, self._finish_task)
            self._exercise_holder.children = [self.exercise]
        is_ticked = place.name in self.logbook.progress.tasks
        self.exercise.pose(self.files[place.name], playground, is_ticked)

    def _draw_prose(self, lesson: Lesson, scene: Scene) -> None:
        set_text, opened = partial(prose_html, mathematics=lesson.has_mathematics), scene.explore
        seen: set[str] = set()
        html = "".join(f"<p>{set_text(paragraph, seen=seen)}</p>" for paragraph in scene.prose)
        if lesson.takeaway:
            html += f'<p class="ivexpm-lesson-takeaway">{set_text(lesson.takeaway)}</p>'
        self.prose.value = html
        set_class(self.open_button, "ivexpm-hidden", opened is None)
        if opened is None:
            self.hint.value = "Now try it yourself, below." if scene.playground else ""
            return
        task = opened.task
        self.hint.value = f"<b>Task:</b> {set_text(task.text)}" if task else set_text(opened.hint)
        self.open_button.description = f"Open in {opened.page.title()}"
