"""The picture that Explore opens on: the selected entry over time, inside its enclosure."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ivexpm import ParametricMatrix, gallery
from ivexpm.interruption import suppress_refusal
from ivexpm.teaching.over_time import (
    EnclosuresOverTime,
    MemberCurves,
    TimeGrid,
    member_curves,
    time_grid,
)
from ivexpm_explorer.pages.base import Job, Page
from ivexpm_explorer.pages.explore.true_range import Entry
from ivexpm_explorer.plots.axes import HUGE, span_of
from ivexpm_explorer.plots.drawing import Band, Body, Dots, Figure, Line, Mark, Motion, Span
from ivexpm_explorer.plots.plot import FigureCard
from ivexpm_explorer.session.evaluation import InputError, TypedProblem
from ivexpm_explorer.session.state import Settings
from ivexpm_explorer.session.text import at_least, at_most, reason
from ivexpm_explorer.session.tolerances import exact_text
from ivexpm_explorer.widgets.grips import IntervalGrips
from ivexpm_explorer.widgets.parts import Note, set_class, styled

SETTLE_SECONDS = 0.12  # The picture waits for a pause in typing, after the result is drawn.
FIRST_SECONDS, ALL_SECONDS = 0.4, 3.0  # of enclosing: before the first drawing, and in all
MAX_TURN = 1.0  # radians a step: straight lines between the times would misdraw faster swings
MIN_BAND_TIMES = 25
TRUE_RANGE = "True range (at least)"
QUANTITIES = {"spring": "position", "tank": "level"}


@dataclass(frozen=True)
class Picture:
    grid: TimeGrid
    figure: Figure
    indices: list[int]  # in the grid, of the figure's frames


def body_of(problem: TypedProblem, entry: Entry) -> Body | None:
    """The object whose height is this entry. Any x″ = −k x − c x′ is a weight on a spring."""
    if problem.matrix.is_complex:
        return None
    if problem.cells == gallery.get("compartments").cells:
        return "tank"
    if len(problem.cells) != 2 or entry[0] or [x.strip() for x in problem.cells[0]] != ["0", "1"]:
        return None
    A = problem.matrix
    pull, friction = (A.box if isinstance(A, ParametricMatrix) else A).mid[1]
    return "spring" if pull < 0 and friction <= 0 else None


def _view(members: np.ndarray, bounds: np.ndarray, body: Body | None) -> Span:
    """All the members, and as much of the enclosure as leaves them readable."""
    known = members[np.abs(members) < HUGE]
    low, high = span_of(np.append(known, [0.0] if body else []), 0.0, 1e-14)
    near = np.clip(bounds, low - 0.6 * (high - low), high + 0.6 * (high - low))
    low, high = span_of(np.append(near, [low, high]))
    return low, high + (0.25 if body == "spring" else 0.08) * (high - low)  # the coil, the time


def _reached_text(time: str, low: float, high: float) -> str:
    if not -HUGE < low < high < HUGE or float(at_most(low, 6)) > float(at_least(high, 6)):
        return f"{time}: no spread to give in six digits"
    return f"{time}: members reach all of [{at_most(low, 6)}, {at_least(high, 6)}]"


def _bars(label: str, x: np.ndarray, ends: ArrayLike, notes: list[str], **look: Any) -> Line:
    y = np.clip(np.transpose(ends), -HUGE, HUGE)
    return Line(label, np.column_stack([x, x]), y, notes=np.repeat(notes, 2).tolist(), **look)


def _caption(band: EnclosuresOverTime, indices: np.ndarray, is_joined: bool, leaves: bool) -> str:
    step = band.grid.step
    if is_joined:
        every = exact_text(abs(step) * int(indices[1]))
        words = f"Bounds are proved every {every} in t, and joined by straight lines."
    else:
        words = f"The enclosure is proved at the {len(indices)} times that have a bar."
    if band.refusals:
        first = min(band.refusals)
        where = f"at {len(band.refusals)} times, first at t = {exact_text(first * step)}"
        return f"{words} The method gives no bound {where}: {band.refusals[first]}"
    return words + " The enclosure runs off the picture." * leaves


def picture_of(
    members: MemberCurves, band: EnclosuresOverTime, entry: Entry, body: Body | None
) -> Picture:
    """Bands and curves share their times, so that no straight join cuts through a member."""
    grid, (proved, lower, upper) = band.grid, band.of_entry(entry)
    indices, is_joined = np.arange(grid.count + 1), False
    for stride in (1, 2):
        even = indices[::stride]
        is_fine = len(even) >= MIN_BAND_TIMES and members.turn * stride <= MAX_TURN
        if is_fine and np.isin(even, proved).all():
            kept = np.isin(proved, even)
            indices, proved, lower, upper, is_joined = even, even, lower[kept], upper[kept], True
            break
    times, curves = grid.times[indices], members.curves[:, indices]
    low, high = members.lower[indices], members.upper[indices]
    texts = [f"t = {exact_text(int(k) * grid.step)}" for k in indices]
    has_spread = low < high
    reached = [np.where(has_spread, end, curves[0]) for end in (low, high)]
    is_smooth = members.turn <= MAX_TURN

    marks: list[Mark] = []
    if is_joined:
        marks.append(Band("Enclosure", times, lower, upper, colour=band.method))
    else:
        notes = [
            f"t = {exact_text(int(k) * grid.step)}: within [{at_least(a, 6)}, {at_most(b, 6)}]"
            for k, a, b in zip(proved, lower, upper, strict=True)
        ]
        x = grid.times[proved]
        marks.append(
            _bars("Enclosure", x, (lower, upper), notes, colour=band.method, stroke=5, thin=True)
        )
    if has_spread.any():
        notes = list(map(_reached_text, texts, low, high))
        if is_smooth:
            marks.append(Band(TRUE_RANGE, times, *reached, colour="true", notes=notes))
        else:
            marks.append(_bars(TRUE_RANGE, times, reached, notes, colour="true"))
    label = "Members" if len(curves) > 1 else "The one member"
    if is_smooth:
        if len(curves) > 1:
            marks.append(Line(label, times, curves[1:], thin=True, colour="member", stroke=1.2))
        marks.append(Line(label, times, curves[0], colour="member", stroke=1.8))
    else:
        marks.append(Dots(label, np.tile(times, len(curves)), curves.ravel(), 1.5, colour="member"))

    bounds = np.append(lower, upper)
    view = _view(np.vstack([curves, *reached]), bounds, body)
    leaves = bool(((bounds < view[0]) | (bounds > view[1])).any())
    caption = _caption(band, proved, is_joined, leaves)
    if has_spread.any() and not is_joined:
        caption += f" The true range is proved every {exact_text(abs(grid.step))} in t."
    if not is_smooth:
        caption += " The members swing too fast to be joined."
    name = f"Entry ({entry[0] + 1}, {entry[1] + 1}) of exp(tA) over time"
    body = body if is_smooth else None
    figure = Figure(
        name,
        "time t",
        "real part" if band.matrix.is_complex else QUANTITIES.get(body or "", "value"),
        marks,
        caption,
        x_range=(float(times.min()), float(times.max())),
        y_range=view,
        motion=Motion(times, body, texts),
    )
    return Picture(grid, figure, indices.tolist())


class OverTimeCard(FigureCard):
    """Call `refresh` once a result is on show, and when another entry is selected."""

    def __init__(self, page: Page) -> None:
        self._page, self._state = page, page.state
        self.grips, self.failure = IntervalGrips(page.state), Note("ivexpm-notice")
        super().__init__(self.failure, self.grips, on_frame=self._set_time)
        styled(self, "ivexpm-over-time")
        self.title.say("The entry over time")
        self._picture: Picture | None = None
        self._drawn: Settings | None = None  # what the picture is of
        self._is_finished = False
        self._chosen_time: Fraction | None = None  # in the picture itself
        self._band: tuple[object, EnclosuresOverTime] | None = None
        self._members: tuple[object, MemberCurves] | None = None

    def refresh(self) -> None:
        """A new time within the picture only moves its cursor."""
        settings, drawn = self._state.settings, self._drawn
        grid = self._grid_to_keep(settings)
        if grid and drawn and self._is_finished and _subject(drawn) == _subject(settings):
            self._move_cursor()
            return
        self._is_finished = False
        if drawn and _subject(drawn) != _subject(settings) and not self.grips.has_made(settings):
            set_class(self.plot, "ivexpm-stale", True)  # The new result is on show before it.
        self._page.run(
            "over time",
            lambda job: self._compute(settings, grid, job),
            lambda value: self._show(settings, *value),
            self._fail,
            0.0 if drawn is None or self.grips.has_made(settings) else SETTLE_SECONDS,
        )

    def _grid_to_keep(self, settings: Settings) -> TimeGrid | None:
        """The axis stays still while the time or an interval is dragged."""
        if self._picture is None or self._drawn is None:
            return None
        grid, t = self._picture.grid, _time(settings)
        is_same = self._drawn.matrix_texts == settings.matrix_texts or self.grips.has_made(settings)
        if t is None or not (is_same and grid.holds(t)):
            return None
        return grid if t in (0, self._chosen_time) or t / grid.step >= 2 else None

    def _compute(self, settings: Settings, kept: TimeGrid | None, job: Job) -> tuple[Picture, bool]:
        problem, entry = TypedProblem.of(settings), settings.entry
        A = problem.matrix
        grid = kept or time_grid(A, problem.time)
        key: object = settings.matrix_texts, grid, entry
        if self._members is None or self._members[0] != key:
            self._members = key, member_curves(A, grid, entry)
        key = settings.matrix_texts, grid, settings.method, settings.options
        if self._band is None or self._band[0] != key:
            self._band = key, EnclosuresOverTime(A, grid, settings.method, settings.options)
        members, band, body = self._members[1], self._band[1], body_of(problem, entry)
        if not band.refine(FIRST_SECONDS):
            job.partial((picture_of(members, band, entry, body), False))
            band.refine(ALL_SECONDS)
        return picture_of(members, band, entry, body), True

    def _show(self, settings: Settings, picture: Picture, is_finished: bool) -> None:
        self._picture, self._drawn, self._is_finished = picture, settings, is_finished
        with self.plot.surround.hold_sync():
            self.show(picture.figure)
            self._move_cursor()
        self.grips.show()
        self.failure.say("")
        set_class(self.plot, "ivexpm-hidden", False)
        set_class(self.plot, "ivexpm-stale", False)

    def _fail(self, error: Exception) -> None:
        if isinstance(error, InputError):  # The page says so, and dims the last good picture.
            return
        self._picture = self._drawn = None
        set_class(self.plot, "ivexpm-hidden", True)
        self.title.say("The entry over time")
        self.failure.say(f"There is no picture. {reason(error)}")
        self.grips.show()

    def _move_cursor(self) -> None:
        settings = self._state.settings
        if (t := _time(settings)) is not None:
            self.plot.move_cursor(float(t), f"t = {settings.time.strip()[:20]}")

    def _set_time(self, frame: int) -> None:
        with self._state.lock:
            if (picture := self._picture) and 0 <= frame < len(picture.indices):
                self._chosen_time = picture.indices[frame] * picture.grid.step
                self._state.update(time=exact_text(self._chosen_time))
                self._move_cursor()  # at once, since the method may refuse this time


def _subject(settings: Settings) -> object:
    return settings.matrix_texts, settings.method, settings.options, settings.entry


def _time(settings: Settings) -> Fraction | None:
    with suppress_refusal():
        return TypedProblem.of(settings).time
    return None
