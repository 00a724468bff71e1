"""The lesson's task, which stays in view on the other pages and is ticked when it is done."""

from collections.abc import Callable, Mapping
from typing import Any

from ivexpm_explorer.lessons.discovery import LessonFile
from ivexpm_explorer.lessons.lesson import OpenInExplore
from ivexpm_explorer.pages.lessons.place import CoursePlace, read_place
from ivexpm_explorer.pages.lessons.text import button, inert_html, math_note, prose_html
from ivexpm_explorer.session.state import Settings, State
from ivexpm_explorer.session.text import reason
from ivexpm_explorer.session.worker import LatestWorker
from ivexpm_explorer.widgets.parts import Note, Panel, box, set_class

CHECK_SECONDS = 0.3  # after the last edit, so that the page's own result comes first


class TaskBar(Panel):
    """`store` changes the Lessons page's values, and `on_done` gets the name of a lesson."""

    def __init__(
        self,
        state: State,
        files: Mapping[str, LessonFile],
        store: Callable[..., None],
        on_done: Callable[[str], None],
    ) -> None:
        self._state, self._files, self._store, self._on_done = state, files, store, on_done
        self._worker = LatestWorker(lambda error: self.remark.say(reason(error)), state.lock)
        self._opened: tuple[Any, OpenInExplore] | None = None  # with the place that it is for
        self.text, self.remark = math_note("ivexpm-task-text"), Note("ivexpm-caption")
        self.back = button("Back to the lesson", "ivexpm-task-back", self._go_back)
        self.restart = button("Start over", "ivexpm-lesson-link", self._restart)
        self.dismiss = button("Close", "ivexpm-lesson-link", lambda: store(task=None))
        words = box("ivexpm-task-words", self.text, self.remark)
        tools = box("ivexpm-task-tools", self.back, self.restart, self.dismiss)
        super().__init__([words, tools], _dom_classes=["ivexpm-task", "ivexpm-hidden"])
        state.watch(self._follow)

    def wait(self, timeout: float | None = None) -> bool:
        return self._worker.wait(timeout)

    def _go_back(self) -> None:
        self._state.update(page="lessons")

    def _restart(self) -> None:
        with self._state.lock:
            if self._opened:
                self._state.replace(self._opened[1].applied(self._state.settings))

    def _follow(self) -> None:
        settings = self._state.settings
        values = settings.pages.get("lessons", {})
        is_away = settings.page != "lessons" and "task" in values
        place = read_place(self._files, values) if is_away else None
        if place is None or place.task is None:
            self._worker.cancel()
            self.add_class("ivexpm-hidden")
            return
        file, key = self._files[place.name], (place.name, place.value, place.moved)

        def use(opened: OpenInExplore | None) -> None:
            if opened is None:  # An older link, to a lesson whose task is now inside it.
                self.add_class("ivexpm-hidden")
                return
            self._opened = key, opened
            self._draw(file, opened, place, settings)
            self._check(file, opened, place, settings)

        if self._opened and self._opened[0] == key:
            use(self._opened[1])
        else:
            self._worker.submit(lambda _: file.scene(place.value, place.moved).explore, use)

    def _check(
        self, file: LessonFile, opened: OpenInExplore, place: CoursePlace, settings: Settings
    ) -> None:
        def tick(is_done: bool) -> None:
            if is_done:
                self._on_done(place.name)
                self._store(task="done")

        if opened.task and place.task == "open" and settings.page == opened.page:
            self._worker.submit(lambda _: file.is_done(opened, settings), tick, CHECK_SECONDS)
        else:
            self._worker.cancel()

    def _draw(
        self, file: LessonFile, opened: OpenInExplore, place: CoursePlace, settings: Settings
    ) -> None:
        task, mathematics = opened.task, bool(file.lesson and file.lesson.has_mathematics)
        is_done = task is not None and place.task == "done"
        html = f"<small>{inert_html(file.title)}</small>"
        if task is None or not is_done:
            html += f"<p>{prose_html(opened.hint, mathematics)}</p>"
        if task:
            html += (
                f'<p class="ivexpm-task-goal"><b>Task:</b> {prose_html(task.text, mathematics)}</p>'
            )
        if task and is_done:
            html += f"<p><b>Done.</b> {prose_html(task.reply, mathematics)}</p>"
        self.text.value = html
        self.remark.say("" if is_done else opened.obstacle(settings))
        set_class(self, "ivexpm-task-done", is_done)
        self.remove_class("ivexpm-hidden")
