"""Finds lesson files, in the package and in the teacher's folder, and keeps their faults apart."""

import os
import re
import sys
import traceback
import types
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ivexpm import Interrupted, IvexpmError, time_limit
from ivexpm_explorer.lessons.lesson import Lesson, OpenInExplore, Playground, Scene
from ivexpm_explorer.session.playground import PlaygroundOutcome
from ivexpm_explorer.session.state import Settings

FOLDER_VARIABLE = "IVEXPM_LESSONS"
BUILT_IN = Path(__file__).with_name("course")
LOAD_SECONDS = 5.0


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Name the file and the line, but not the folder, which visitors need not learn."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        cause = str(error) if isinstance(error, IvexpmError) else f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError) and error.filename == str(path):
            lines, cause = [error.lineno], f"{type(error).__name__}: {error.msg}"
        place = f"{path.name}, line {lines[-1]}" if lines else path.name
        kind = Interrupted if isinstance(error, Interrupted) else IvexpmError
        raise kind(f"{place}: {cause.replace(f'{path.parent}{os.sep}', '')}") from error


@dataclass(frozen=True)
class LessonFile:
    """A lesson, or the reason why the file gave none."""

    path: Path
    lesson: Lesson | None
    error: str = ""

    @property
    def title(self) -> str:
        return self.lesson.title if self.lesson else f"{self.path.name} (broken)"

    def scene(
        self, value: float | None, moved: Mapping[str, tuple[float, float]] | None = None
    ) -> Scene:
        if self.lesson is None:
            raise IvexpmError(f"This lesson could not be loaded. {self.error}")
        with _blaming(self.path):
            return self.lesson.scene_at(value, moved)

    def is_done(self, opened: OpenInExplore, settings: Settings) -> bool:
        with _blaming(self.path):
            return opened.is_done(settings)

    def is_played(self, playground: Playground, outcome: PlaygroundOutcome) -> bool:
        with _blaming(self.path):
            return playground.is_done(outcome)


def load(path: Path) -> LessonFile:
    """Run a lesson file. It is the teacher's own code, and is trusted as such."""
    module = types.ModuleType(f"ivexpm_lesson_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up here
    try:
        with _blaming(path), time_limit(LOAD_SECONDS):
            # Not imported, which would write a cache into the teacher's folder.
            exec(compile(path.read_bytes(), str(path), "exec"), module.__dict__)
            lesson = getattr(module, "LESSON", None)
            if not isinstance(lesson, Lesson):
                raise IvexpmError("the file must set LESSON = Lesson(...).")
    except IvexpmError as error:
        return LessonFile(path, None, str(error))
    return LessonFile(path, lesson)


def _files(folder: Path) -> dict[str, Path]:
    return {p.stem: p for p in folder.iterdir() if p.suffix == ".py" and p.name[0] not in "_."}


def natural_order(name: str) -> tuple[float, str]:
    number = re.match(r"[0-9]{1,18}", name)
    return (int(number[0]), name[number.end() :]) if number else (float("inf"), name)


def numbered_titles(files: Mapping[str, LessonFile]) -> dict[str, str]:
    """What students see on the tabs, by file name."""
    return {name: f"{number}. {file.title}" for number, (name, file) in enumerate(files.items(), 1)}


def discover(folder: str | Path | None = None) -> tuple[dict[str, LessonFile], str]:
    """The lessons by file name, in order, and a message if the teacher's folder is unreadable."""
    paths, message = _files(BUILT_IN), ""
    if folder := folder or os.environ.get(FOLDER_VARIABLE):
        try:
            paths |= _files(Path(folder).expanduser())
        except OSError as error:
            message = f"The folder named by {FOLDER_VARIABLE} could not be read: {error.strerror}."
    return {name: load(paths[name]) for name in sorted(paths, key=natural_order)}, message
