"""A lesson's own playground, with the task that is set on it."""

from collections.abc import Callable, Mapping
from typing import Any

from ivexpm_explorer.lessons.discovery import LessonFile
from ivexpm_explorer.lessons.lesson import Playground
from ivexpm_explorer.pages.base import Job, Page
from ivexpm_explorer.pages.lessons.text import button, math_note, prose_html
from ivexpm_explorer.pages.playground.board import Board
from ivexpm_explorer.session.playground import PlaygroundOutcome, play
from ivexpm_explorer.session.text import reason
from ivexpm_explorer.widgets.parts import Note, Panel, box, set_class


class Exercise(Panel):
    """The student's changes are kept in the page's values, under "playground" and the lesson."""

    def __init__(self, page: Page, on_done: Callable[[str], None]) -> None:
        self._page, self._on_done, self._lesson = page, on_done, ""
        self.board = board = Board(self._store)
        self.goal, self.remark = math_note("ivexpm-exercise-goal"), Note("ivexpm-notice")
        self.restart = button("Start over", "ivexpm-lesson-link", lambda: self._keep(None))
        controls = box("ivexpm-stack", board.inputs, board.split, board.shrink, board.truth)
        head = box("ivexpm-exercise-head", self.goal, self.restart)
        parts = [head, self.remark, box("ivexpm-row", controls, board.line), board.trees]
        super().__init__(parts, _dom_classes=["ivexpm-card", "ivexpm-exercise"])

    def pose(self, file: LessonFile, playground: Playground, is_ticked: bool) -> None:
        name = self._lesson = file.path.stem
        typed, _ = playground.start.updated(self._all_changes().get(name, {}))
        self.board.show_input(typed)
        self._draw_goal(playground, is_ticked)

        def work(job: Job) -> tuple[PlaygroundOutcome, bool]:
            outcome = play(typed)
            return outcome, file.is_played(playground, outcome)

        def show(value: tuple[PlaygroundOutcome, bool]) -> None:
            outcome, is_done = value
            self.board.show(outcome)
            self.remark.say("" if is_ticked else playground.obstacle(outcome))
            if is_done:
                self._on_done(name)
                self._draw_goal(playground, True)

        self._page.run("playground", work, show, lambda error: self.remark.say(reason(error)))

    def _draw_goal(self, playground: Playground, is_done: bool) -> None:
        html = "<p><b>Try it.</b> Change a formula, or type another form.</p>"
        if task := playground.task:
            html = f'<p class="ivexpm-task-goal"><b>Task:</b> {prose_html(task.text, True)}</p>'
            html += f"<p><b>Done.</b> {prose_html(task.reply, True)}</p>" * is_done
        self.goal.value = html
        set_class(self, "ivexpm-task-done", is_done and task is not None)

    def _all_changes(self) -> Mapping[str, Any]:
        stored = self._page.values.get("playground")
        return stored if isinstance(stored, Mapping) else {}

    def _store(self, **changes: Any) -> None:
        with self._page.lock:
            earlier = self._all_changes().get(self._lesson)
            self._keep({**earlier, **changes} if isinstance(earlier, Mapping) else changes)

    def _keep(self, changes: Mapping[str, Any] | None) -> None:
        kept = {**self._all_changes(), self._lesson: changes}
        self._page.store(playground={name: own for name, own in kept.items() if own} or None)
