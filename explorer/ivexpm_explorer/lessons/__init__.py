"""All that a lesson file needs. The built-in lessons are in `course/`; see docs/teaching.md."""

from ivexpm_explorer.lessons.attempt import TaskAttempt
from ivexpm_explorer.lessons.lesson import (
    Choice,
    DragPoint,
    Lesson,
    LessonQuestion,
    OpenInExplore,
    Playground,
    Scene,
    Slider,
    Task,
)
from ivexpm_explorer.lessons.playground import PlaygroundAttempt
from ivexpm_explorer.plots.drawing import Band, Dots, Figure, Line, Shapes
from ivexpm_explorer.session.text import about

# A lesson file uses short names; in the package, other classes have them.
Attempt = TaskAttempt
Point = DragPoint
Question = LessonQuestion

__all__ = [
    "Attempt",
    "Band",
    "Choice",
    "Dots",
    "Figure",
    "Lesson",
    "Line",
    "OpenInExplore",
    "Playground",
    "PlaygroundAttempt",
    "Point",
    "Question",
    "Scene",
    "Shapes",
    "Slider",
    "Task",
    "about",
]
