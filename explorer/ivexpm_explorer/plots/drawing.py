"""A figure as plain data: marks on two labelled axes. `plot.Plot` draws it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ivexpm import IvexpmError

Span = tuple[float, float]
Body = Literal["spring", "tank"]


@dataclass(frozen=True)
class Mark:
    """What all marks take.

    Attributes
    ----------
    label : str
        The legend's text; empty for none.
    colour : str
        A method's name, a product of `simulate`, "true", "member", "accent", "warm", "muted"
        or "ink".
    given : bool
        In a lesson, the mark gives nothing away and shows before the prediction is made.
    bound : {"upper", "lower"}, optional
        The heights are such bounds, so the readout rounds them outward.
    notes : sequence of str, or function of the index, optional
        The readout's text for each point (or shape), in place of its numbers. Empty: no readout.
    stroke : float, optional
        The width of the line or outline, in pixels.
    value : str
        A number or a range that the legend sets off after the label.
    """

    label: str
    _: KW_ONLY
    colour: str = "accent"
    given: bool = False
    bound: Literal["upper", "lower"] | None = None
    notes: Sequence[str] | Callable[[int], str] | None = None
    stroke: float | None = None
    value: str = ""

    def paths(self) -> list[np.ndarray]:
        """Arrays of shape (points, 2)."""
        raise NotImplementedError


def _points(label: str, x: ArrayLike, y: ArrayLike) -> np.ndarray:
    across, up = np.atleast_1d(np.asarray(x, float)), np.atleast_1d(np.asarray(y, float))
    if across.shape != up.shape or across.ndim != 1:
        raise IvexpmError(
            f"The mark {label!r} needs two lists of one length, "
            f"but x has shape {across.shape} and y {up.shape}."
        )
    return np.column_stack([across, up])


@dataclass(frozen=True)
class PointMark(Mark):
    x: ArrayLike
    y: ArrayLike

    def paths(self) -> list[np.ndarray]:
        return [_points(self.label, self.x, self.y)]


@dataclass(frozen=True)
class Line(PointMark):
    """A curve, or one for each row of `y`. NaN leaves a gap; `dots` is its points' radius."""

    dashed: bool = False
    thin: bool = False
    dots: float = field(default=0, kw_only=True)

    def paths(self) -> list[np.ndarray]:
        xs, ys = np.atleast_2d(self.x), np.atleast_2d(self.y)
        return [_points(self.label, xs[k % len(xs)], y) for k, y in enumerate(ys)]


@dataclass(frozen=True)
class Dots(PointMark):
    size: float = 5


@dataclass(frozen=True, kw_only=True)
class Handle(Dots):
    """One point that can be dragged within `ranges`, across and up. `name` is written beside it.

    The plot only reports a `Drag`; its owner shows a new figure.
    """

    name: str
    ranges: tuple[Span, Span]


@dataclass(frozen=True)
class Drag:
    """A handle was pulled `to` a place, or moved by arrow keys some `steps` across and up."""

    name: str
    to: tuple[float, float] | None = None
    steps: tuple[int, int] = (0, 0)


@dataclass(frozen=True)
class Texts(PointMark):
    """Short texts written at points: one for all, such as "×", or one each."""

    text: str | Sequence[str]
    size: float = 15


@dataclass(frozen=True)
class Band(Mark):
    """The region between two curves. The readout rounds them outward."""

    x: ArrayLike
    lower: ArrayLike
    upper: ArrayLike

    def paths(self) -> list[np.ndarray]:
        below, above = (_points(self.label, self.x, y) for y in (self.lower, self.upper))
        return [np.vstack([below, above[::-1]])]


@dataclass(frozen=True)
class Shapes(Mark):
    """Polygons, each given by its (x, y) corners. The readout rounds their extent outward."""

    corners: Sequence[ArrayLike]
    fill: float = 0.15
    dashed: bool = field(default=False, kw_only=True)

    def paths(self) -> list[np.ndarray]:
        return [np.asarray(shape, float).reshape(-1, 2) for shape in self.corners]


@dataclass(frozen=True)
class Tiles(PointMark):
    """Squares of a map, of side 1, given by their centres, with one opacity or one each."""

    fill: ArrayLike = 1.0

    def centres(self) -> np.ndarray:
        return _points(self.label, self.x, self.y)

    def paths(self) -> Any:
        return self.centres()[:, None] + rectangle([-0.47, -0.47], [0.47, 0.47])


def points_in(paths: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
    """The points of all paths, as one array."""
    if isinstance(paths, np.ndarray):
        return paths.reshape(-1, 2)
    return np.vstack([np.empty((0, 2)), *paths])


def rectangle(lower: ArrayLike, upper: ArrayLike) -> np.ndarray:
    """The corners of the box between two points."""
    (left, bottom), (right, top) = np.asarray(lower), np.asarray(upper)
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top)])


def positive_range(values: ArrayLike, usual: Span, kept: ArrayLike = ()) -> Span | None:
    """A range for a logarithmic axis, which goes beyond `usual` only to hold the `kept` values."""
    given, extra = (x[np.isfinite(x) & (x > 0)] for x in map(np.ravel, (values, kept)))
    held = np.append(np.clip(given, *usual), extra)
    return (float(held.min()), float(held.max())) if held.size else None


@dataclass(frozen=True)
class Motion:
    """Makes the cursor carry a dot on each `Line`, and a bar on each `Band`, whose x is `times`.

    `body` is an object beside the axes, as high as the last line that is not thin; other lines
    are its shadows. With `texts`, one for each time, the cursor can be dragged and played.
    """

    times: ArrayLike
    body: Body | None = None
    texts: Sequence[str] = ()


@dataclass(frozen=True)
class Figure:
    """Axes fit the marks, unless a range is given. `cursor` is the x of a vertical rule.

    `x_ticks` and `y_ticks` name places on a linear axis, instead of its numbers. A range
    given from high to low turns its axis round. With neither labels nor ticks, there is no margin.
    """

    title: str
    x_label: str
    y_label: str
    marks: Sequence[Mark]
    caption: str
    _: KW_ONLY
    log_y: bool = False
    equal_scales: bool = False
    cursor: float | None = None
    x_range: Span | None = None
    y_range: Span | None = None
    log_x: bool = False
    cursor_label: str = ""
    x_ticks: Mapping[float, str] | None = None
    y_ticks: Mapping[float, str] | None = None
    motion: Motion | None = None

    def __post_init__(self) -> None:
        for mark in self.marks:
            if not isinstance(mark, Mark):
                raise IvexpmError(f"A mark is a Line, Dots, Band or Shapes, not {mark!r:.40}.")
            mark.paths()  # A mistake is then reported at the line that made the figure.
