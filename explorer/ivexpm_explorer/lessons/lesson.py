r"""The parts of a lesson.

Texts are plain, except that **this** is bold. In a `Lesson(version=2, ...)`, `$e^{tA}$` is
mathematics, `$$...$$` is mathematics on a line of its own, and `\$` is a dollar sign. That holds
for the setting, questions, choices, replies, prose, takeaway, hint and task, but not for the title,
the slider's label or figures. Only the usual commands are known, and none defines a macro.

A lesson without a version has version 1: one question, and no mathematics, play, points, task or
other page than Explore. Version 3 adds the `Playground`, and scenes without `explore`.

Links name a lesson by its file, so never rename one; files are ordered by their leading number
and then by name, so `0a_x.py` precedes `1_y.py`, and `10_z.py` follows.
"""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from decimal import Decimal
from itertools import chain
from typing import Any

from ivexpm import Interrupted, IvexpmError
from ivexpm.front.formulas import read_tree, read_variables
from ivexpm.front.text import split_cells
from ivexpm.teaching.forms import FACTORS
from ivexpm_explorer.lessons.attempt import TaskAttempt
from ivexpm_explorer.lessons.mathematics import split_mathematics
from ivexpm_explorer.lessons.playground import PlaygroundAttempt
from ivexpm_explorer.plots.drawing import Figure, Handle, Span
from ivexpm_explorer.session.former import had_idle_drift, with_former_norm
from ivexpm_explorer.session.matrix_text import editor_texts
from ivexpm_explorer.session.playground import (
    MAX_FORMS,
    PlaygroundInput,
    PlaygroundOutcome,
    play,
)
from ivexpm_explorer.session.starts import with_former_start
from ivexpm_explorer.session.state import DEFAULT_METHOD, PAGES, Settings
from ivexpm_explorer.session.text import number_text

FORMAT_VERSION = 3
MOST_FIGURES = 2


def _require(name: str, values: Any, kind: type) -> None:
    if not isinstance(values, list | tuple) or not all(isinstance(v, kind) for v in values):
        raise IvexpmError(f"{name} must be a list of {kind.__name__}, not {values!r:.60}.")


@dataclass(frozen=True)
class Choice:
    """A prediction, and the reply to a student who makes it."""

    text: str
    reply: str
    correct: bool = False

    def __post_init__(self) -> None:
        _require("A choice's text and reply", [self.text, self.reply], str)


@dataclass(frozen=True)
class LessonQuestion:
    """A further question, for `Lesson.more_questions`. It is asked once those before are answered.

    Only the lesson's first question holds the figure back, so these may ask for an experiment.
    """

    text: str
    choices: Sequence[Choice]

    def __post_init__(self) -> None:
        _require("A question's text", [self.text], str)
        _require("choices", self.choices, Choice)
        if len(self.choices) < 2 or not any(choice.correct for choice in self.choices):
            raise IvexpmError("Give at least two choices, and mark one with correct=True.")


@dataclass(frozen=True)
class Slider:
    """The lesson's control, which stops at each of `values`.

    With `play=True` a button runs through them and stops at the last. A run takes about `seconds`,
    or longer if scenes are slow: none is skipped. Fix the figures' ranges, or their axes will jump.
    """

    label: str
    values: Sequence[float]
    start: float
    _: KW_ONLY
    play: bool = False
    seconds: float = 6

    def __post_init__(self) -> None:
        # NumPy's numbers become Python's, which a link can hold.
        values = [v.item() if hasattr(v, "item") else v for v in self.values]
        if not all(type(v) in (int, float) for v in values) or len(set(values)) < 2:
            raise IvexpmError("A slider needs at least two different numbers as its values.")
        if self.start not in values:
            raise IvexpmError(
                f"The slider starts at {self.start!r}, which is not among its values."
            )
        if not isinstance(self.seconds, int | float) or not 0 < self.seconds <= 600:
            raise IvexpmError(f"seconds must be above 0 and at most 600, not {self.seconds!r:.40}.")
        object.__setattr__(self, "label", str(self.label))
        object.__setattr__(self, "values", tuple(dict.fromkeys(values)))
        object.__setattr__(self, "start", values[values.index(self.start)])


@dataclass(frozen=True)
class DragPoint:
    """A point to drag, for `Lesson.points`. The page draws it, with `label` beside it.

    The scene then takes a second argument, the positions by label:
    `def scene(value, points): x, y = points["start"]`. The point stays within its ranges, at
    multiples of `step` from its first place; without a range it does not move that way. It lies in
    the scene's figure number `figure`, whose own ranges should be fixed and hold the point's.
    """

    label: str
    x: float
    y: float
    _: KW_ONLY
    x_range: Span | None = None
    y_range: Span | None = None
    step: float = 0.05
    figure: int = 0
    colour: str = "accent"

    def __post_init__(self) -> None:
        _require("A point's label and colour", [self.label, self.colour], str)
        if not 0 < self.step < math.inf or self.figure not in range(MOST_FIGURES):
            raise IvexpmError(f"The point {self.label!r} needs a positive step, and figure 0 or 1.")
        if self.x_range is None and self.y_range is None:
            raise IvexpmError(f"Give the point {self.label!r} an x_range or a y_range to move in.")
        for start, (low, high) in zip((self.x, self.y), self.ranges, strict=True):
            if not -math.inf < low <= start <= high < math.inf:
                raise IvexpmError(f"The point {self.label!r} must start within finite ranges.")

    @property
    def ranges(self) -> tuple[Span, Span]:
        return self.x_range or (self.x, self.x), self.y_range or (self.y, self.y)

    def handle(self, at: tuple[float, float] | None) -> Handle:
        x, y = at or (self.x, self.y)
        return Handle("", x, y, name=self.label, ranges=self.ranges, colour=self.colour, notes=())

    def nearest(self, x: float, y: float) -> tuple[float, float]:
        """The allowed position that is nearest to (x, y)."""

        def snap(value: float, start: float, low: float, high: float) -> float:
            steps = round((min(max(value, low), high) - start) / self.step)
            # In decimals, so that three steps of 0.1 are 0.3, and three back are 0.
            exact = Decimal(str(start)) + steps * Decimal(str(self.step))
            return float(min(max(float(exact), low), high))

        return snap(x, self.x, *self.ranges[0]), snap(y, self.y, *self.ranges[1])


@dataclass(frozen=True)
class Task:
    """Something to do on the page that the lesson opens. It stays in view there until closed.

    `done` is called with an `Attempt` after every change, in the background, and ticks the task
    when it returns True: `done=lambda a: a.method == "affine" and a.width < 0.1`. It is not called
    while the input is invalid, or the matrix's cells and parameters differ from the lesson's
    (unless `may_edit=True`). `reply` is shown with the tick.

    `solution` holds the keywords of `OpenInExplore` that a student could change to finish, such as
    `{"method": "affine"}` or `{"values": {"end": "20"}}`. Students never see it; tests check that
    the task is open on arrival, and done with it.

    On a `Playground`, `done` gets a `PlaygroundAttempt`, `solution` holds keywords of the
    playground, and `may_edit` lets the student change the lesson's intervals.
    """

    text: str
    done: Callable[[Any], bool]
    reply: str = ""
    _: KW_ONLY
    solution: Mapping[str, Any] = field(default_factory=dict)
    may_edit: bool = False

    def __post_init__(self) -> None:
        _require("A task's text and reply", [self.text, self.reply], str)
        if not callable(self.done):
            raise IvexpmError(f"done must be a function of an Attempt, not {self.done!r:.60}.")


@dataclass(frozen=True)
class OpenInExplore:
    """What the lesson's button puts in Explore, a hint on what is seen there, and a task.

    `page` may also be "compare", "bounds" or "simulate", and the button is named after it. `values`
    replace that page's own, as a state of version 1 holds them under "pages": for Simulate, those
    of `session.simulation.DEFAULTS`, such as `{"start": "1 0", "end": "10", "C": "1 0",
    "limits": "[-1, 1.2]"}`; for Bounds, those of `pages.bounds.results.ALLOWED`, where the norm
    is chosen by hand unless `"follow"` is True. Beside B, C, D, inputs or limits, `"drift"` counts
    only in a `Lesson` of version 3.
    """

    matrix: Any
    hint: str = ""
    _: KW_ONLY
    t: float | str = 1
    method: str = DEFAULT_METHOD
    options: Mapping[str, Any] = field(default_factory=dict)
    entry: tuple[int, int] = (0, 0)
    uncertainty: float | str = 0
    page: str = "explore"
    values: Mapping[str, Any] = field(default_factory=dict)
    task: Task | None = None

    def __post_init__(self) -> None:
        Settings(**self.changes())
        if self.page not in (
            pages := [page for page in PAGES if page not in ("playground", "lessons")]
        ):
            raise IvexpmError(f"page must be one of {', '.join(pages)}, not {self.page!r:.40}.")
        if not isinstance(self.task, Task | None):
            raise IvexpmError(f"task must be a Task, not {self.task!r:.60}.")
        try:
            json.dumps(dict(self.values), allow_nan=False)
        except (TypeError, ValueError):
            raise IvexpmError("values must map names to texts, numbers or lists.") from None

    def applied(self, settings: Settings | None = None) -> Settings:
        """The settings on arrival. Inputs and limits of an earlier matrix do not come along."""
        changes = self.changes()
        arrived = replace(settings or Settings(**changes), **changes, page=self.page).asking({})
        if self.page == "explore" and not self.values:
            return arrived
        arrived = replace(arrived, pages={**arrived.pages, self.page: dict(self.values)})
        # A lesson keeps the meaning that it was written with.
        return with_former_norm(arrived) if self.page == "bounds" else with_former_start(arrived)

    def solved(self) -> "OpenInExplore":
        """With the task's `solution` put in."""
        solution = dict(self.task.solution) if self.task else {}
        solution["values"] = {**self.values, **solution.get("values", {})}
        if "method" in solution:  # as on the page, where another method has automatic options
            solution.setdefault("options", {})
        return replace(self, **solution)

    def is_done(self, settings: Settings) -> bool:
        """Whether these settings finish the task."""
        if self.task is None:
            return False
        attempt = TaskAttempt(settings)
        if not attempt.is_valid or self.obstacle(settings):
            return False
        try:
            return bool(self.task.done(attempt))
        except Interrupted:
            raise
        except IvexpmError:  # The student's choice was refused, and the page says why.
            return False

    def obstacle(self, settings: Settings) -> str:
        """What keeps the task from being checked, if anything but bad input does."""
        if self.task and settings.page != self.page:
            return f"The task is on the {self.page.title()} page."
        if self.task and not (
            self.task.may_edit or TaskAttempt(settings).has_matrix(self.applied())
        ):
            return "The task is about the lesson's own matrix. Start over brings it back."
        return ""

    def changes(self) -> dict[str, Any]:
        """The fields of the settings that the button sets."""
        cells, parameters = editor_texts(self.matrix)
        return {
            "cells": cells,
            "parameters": parameters,
            "time": number_text(self.t),
            "uncertainty": number_text(self.uncertainty),
            "method": self.method,
            "options": dict(self.options),
            "entry": self.entry,
        }


@dataclass(frozen=True)
class Playground:
    """Formulas that the student may rewrite inside the lesson, once the prediction is made.

    `split` and `shrink` are where the sliders start: 1, 2, 4, ... or 64. What the student has
    changed stays when the lesson's slider moves; the rest follows the scene.
    """

    formulas: Sequence[str]
    variables: str
    task: Task | None = None
    _: KW_ONLY
    split: int = 1
    shrink: int = 1

    def __post_init__(self) -> None:
        _require("formulas", self.formulas, str)
        _require("variables", [self.variables], str)
        if not 1 <= len(self.formulas) <= MAX_FORMS:
            raise IvexpmError(f"A playground has 1 to {MAX_FORMS} formulas.")
        if any(type(k) is not int or k not in FACTORS for k in (self.split, self.shrink)):
            raise IvexpmError(f"split and shrink must be among {FACTORS}.")
        if not isinstance(self.task, Task | None):
            raise IvexpmError(f"task must be a Task, not {self.task!r:.60}.")
        variables = read_variables(self.variables)
        for text in self.formulas:
            read_tree(text, variables)

    @property
    def start(self) -> PlaygroundInput:
        return PlaygroundInput(tuple(self.formulas), self.variables, self.split, self.shrink)

    def solved(self) -> "Playground":
        """With the task's `solution` put in."""
        return replace(self, **self.task.solution) if self.task else self

    def obstacle(self, outcome: PlaygroundOutcome) -> str:
        """What keeps the task from being checked, if anything but bad input does."""
        if self.task is None or self.task.may_edit or outcome.error:
            return ""
        if read_variables(self.variables).items() <= outcome.variables.items():
            return ""
        return f"The task is about {self.variables}. Start over brings that back."

    def attempt(self, typed: PlaygroundInput | PlaygroundOutcome) -> PlaygroundAttempt:
        outcome = play(typed) if isinstance(typed, PlaygroundInput) else typed
        variables = read_variables(self.variables) | dict(outcome.variables)
        return PlaygroundAttempt.of(outcome, read_tree(self.formulas[0], variables).formula)

    def is_done(self, typed: PlaygroundInput | PlaygroundOutcome) -> bool:
        """Whether this finishes the task: `p.is_done(p.solved().start)` should."""
        outcome = play(typed) if isinstance(typed, PlaygroundInput) else typed
        if self.task is None or not outcome.forms or self.obstacle(outcome):
            return False
        return bool(self.task.done(self.attempt(outcome)))


@dataclass(frozen=True)
class Scene:
    """A lesson at one value of its slider. `numbers` holds what the prose quotes, unrounded."""

    figures: Sequence[Figure]
    prose: Sequence[str]
    explore: OpenInExplore | None = None
    numbers: Mapping[str, Any] = field(default_factory=dict)
    playground: Playground | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        _require("figures", self.figures, Figure)
        _require("prose", self.prose, str)
        if not 1 <= len(self.figures) <= MOST_FIGURES:
            raise IvexpmError(f"A scene has one or two figures, not {len(self.figures)}.")
        if not isinstance(self.explore, OpenInExplore | None):
            raise IvexpmError(f"explore must be an OpenInExplore, not {self.explore!r:.60}.")
        if not isinstance(self.playground, Playground | None):
            raise IvexpmError(f"playground must be a Playground, not {self.playground!r:.60}.")
        if self.explore and self.explore.task and self.playground and self.playground.task:
            raise IvexpmError("A scene has one task: give it to explore or to playground.")

    @property
    def task(self) -> Task | None:
        holders = self.playground, self.explore
        return next((holder.task for holder in holders if holder and holder.task), None)


@dataclass(frozen=True, kw_only=True)
class Lesson:
    """What a lesson file assigns to LESSON. `matrix` is shown beside the `setting`, as text.

    `question` and `choices` are the opening prediction, which `more_questions` follow. `scene` is
    called with the slider's value and, if there are `points`, their positions.
    """

    title: str
    setting: str
    question: str
    choices: Sequence[Choice]
    slider: Slider
    scene: Callable[..., Scene]
    takeaway: str = ""
    matrix: str = ""
    more_questions: Sequence[LessonQuestion] = ()
    points: Sequence[DragPoint] = ()
    version: int = 1  # Released files state none.

    def __post_init__(self) -> None:
        if self.version not in range(1, FORMAT_VERSION + 1):
            raise IvexpmError(
                f"The lesson has version {self.version!r}, "
                f"but this ivexpm reads versions 1 to {FORMAT_VERSION}."
            )
        for name in ("title", "setting", "question", "takeaway", "matrix"):
            if not isinstance(getattr(self, name), str):
                raise IvexpmError(f"{name} must be text, not {getattr(self, name)!r:.60}.")
        LessonQuestion(self.question, self.choices)
        _require("more_questions", self.more_questions, LessonQuestion)
        _require("points", self.points, DragPoint)
        if len({point.label for point in self.points}) < len(self.points):
            raise IvexpmError("Each point needs a label of its own.")
        if not isinstance(self.slider, Slider) or not callable(self.scene):
            raise IvexpmError("slider must be a Slider, and scene a function of its value.")
        if self.matrix:
            split_cells(self.matrix)
        if self.version == 1 and (self.more_questions or self.points or self.slider.play):
            raise IvexpmError("more_questions, points and play need Lesson(version=2, ...).")
        asked = [
            (q.text, *(t for c in q.choices for t in (c.text, c.reply))) for q in self.questions
        ]
        self._check_mathematics(self.setting, self.takeaway, *chain(*asked))

    @property
    def has_mathematics(self) -> bool:
        return self.version >= 2

    def _check_mathematics(self, *texts: str) -> None:
        for text in texts if self.has_mathematics else ():
            split_mathematics(text)

    @property
    def questions(self) -> list[LessonQuestion]:
        return [LessonQuestion(self.question, self.choices), *self.more_questions]

    def scene_at(
        self, value: float | None, moved: Mapping[str, tuple[float, float]] | None = None
    ) -> Scene:
        """The scene, checked. Points that are not `moved` are at their first places."""
        positions = {point.label: (point.x, point.y) for point in self.points} | dict(moved or {})
        scene = self.scene(value, positions) if self.points else self.scene(value)
        if not isinstance(scene, Scene):
            raise IvexpmError(f"scene must return a Scene, not {scene!r:.60}.")
        opened = scene.explore
        if self.version < 3 and (scene.playground or opened is None):
            raise IvexpmError("A playground, or no explore, needs Lesson(version=3, ...).")
        is_plain = not opened or not (opened.task or opened.values or opened.page != "explore")
        if self.version == 1 and not is_plain:
            raise IvexpmError("task, page and values need Lesson(version=2, ...).")
        if any(point.figure >= len(scene.figures) for point in self.points):
            raise IvexpmError("A point lies in figure 1, but the scene has only figure 0.")
        task = (scene.task.text, scene.task.reply) if scene.task else ()
        self._check_mathematics(*scene.prose, opened.hint if opened else "", *task)
        if self.version < 3 and opened and had_idle_drift(opened.values):
            return replace(scene, explore=replace(opened, values={**opened.values, "drift": False}))
        return scene
