"""The student's name and progress. The browser keeps them, and no link holds them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import anywidget
import traitlets

from ivexpm import Interrupted, IvexpmError
from ivexpm_explorer.lessons.discovery import LessonFile
from ivexpm_explorer.lessons.progress import MOST_NAME_LETTERS, StudentProgress, read_progress
from ivexpm_explorer.widgets.parts import static_text


class Logbook(anywidget.AnyWidget):
    """`text` is the file that the student downloads; `keeping` lets the browser store it."""

    _esm = static_text("logbook.js")
    text = traitlets.Unicode().tag(sync=True)
    keeping = traitlets.Bool(False).tag(sync=True)  # not before what it had stored is taken in
    summary = traitlets.Unicode().tag(sync=True)
    progress = traitlets.Instance(StudentProgress, ())

    def __init__(
        self, files: Mapping[str, LessonFile], lock: Any, on_forget: Callable[[], None]
    ) -> None:
        super().__init__()
        self._lock, self._on_forget, self._problem = lock, on_forget, ""
        self._questions = {
            (name, number)
            for name, file in files.items()
            for number, _ in enumerate(file.lesson.questions if file.lesson else (), 1)
        }
        self.on_msg(lambda _, content, buffers: self.handle(content))
        self._publish(self.progress)

    def add(self, later: StudentProgress) -> None:
        with self._lock:
            self._publish(self.progress.followed_by(later))

    def handle(self, request: dict[str, Any]) -> None:
        with self._lock, self.hold_sync():
            match request:
                case {"kept": str(text)}:
                    self._take_in(text)
                case {"name": str(name)}:
                    self._publish(replace(self.progress, name=name.strip()[:MOST_NAME_LETTERS]))
                case {"forget": True}:
                    self.keeping, self._problem = True, ""
                    self._publish(StudentProgress())
                    self._on_forget()
        if "download" in request:
            self.send({"download": request["download"], "text": self.text})

    def _take_in(self, text: str) -> None:
        try:
            kept = read_progress(text) if text else StudentProgress()
            self.keeping, self._problem = True, ""
        except Interrupted:
            raise
        except IvexpmError as error:  # It may be a later release's, so it is not overwritten.
            kept, self.keeping = StudentProgress(), False
            self._problem = f" Your earlier progress cannot be read, so this is not kept. {error}"
        self._publish(kept.followed_by(self.progress))

    def _publish(self, progress: StudentProgress) -> None:
        self.progress, self.text = progress, progress.to_json()
        answered, tasks = len(self._questions & set(progress.predictions)), len(progress.tasks)
        self.summary = (
            f"{answered} of {len(self._questions)} questions and {tasks} "
            f"task{'s' * (tasks != 1)} done. Your first answer counts.{self._problem}"
        )
