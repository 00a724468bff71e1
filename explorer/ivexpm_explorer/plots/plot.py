"""The widget that draws any `Figure` with bqplot."""

import threading
from collections.abc import Callable
from dataclasses import replace
from itertools import cycle
from typing import Any

import anywidget
import ipywidgets as w
import numpy as np
import traitlets

from ivexpm_explorer.plots import readout
from ivexpm_explorer.plots.axes import Scale
from ivexpm_explorer.plots.drawing import (
    Band,
    Dots,
    Drag,
    Figure,
    Handle,
    Line,
    Mark,
    Texts,
    Tiles,
    points_in,
)
from ivexpm_explorer.plots.motion import BODY_MARGIN, PLAIN_MARGIN, frames_of, moment_of
from ivexpm_explorer.plots.sheet import Placed, Sheet, Style
from ivexpm_explorer.widgets.parts import Note, Panel, absent, card, colour_of, static_text, styled

MOST_SHAPED_CELLS = 400  # More are one picture: bqplot takes seconds over 200 × 200 shapes.
LETTER = 7  # pixels
WHOLE = [0.0, 1.0, 0.0, 1.0]


class Surround(anywidget.AnyWidget):
    """Legend, caption, readout and gestures. The browser sets `size`, `window` and `pointer`."""

    _esm = "".join(map(static_text, ["handles.js", "motion.js", "plot.js"]))
    layout = absent(w.Layout)
    view = traitlets.Dict().tag(sync=True)
    moment = traitlets.Dict().tag(sync=True)
    reading = traitlets.Dict().tag(sync=True)
    size = traitlets.List([400, 260]).tag(sync=True)
    window: Any = traitlets.List(WHOLE).tag(sync=True)
    pointer = traitlets.Dict().tag(sync=True)


def _style(mark: Mark) -> Style:
    kind, width, fill = "area", 1.2, getattr(mark, "fill", 0.22 * isinstance(mark, Band))
    if isinstance(mark, Line):
        kind, width = "line", 0.8 if mark.thin else 2.2
    elif isinstance(mark, Dots):
        kind, width = "dots", 2 * mark.size
    return {
        "label": str(mark.label),
        "value": str(mark.value),
        "kind": kind,
        "text": mark.text if isinstance(mark, Texts) else "",
        "colour": colour_of(mark.colour),
        "width": float(width if mark.stroke is None else mark.stroke),
        "fill": float(np.max(fill, initial=0)),
        "size": getattr(mark, "size", 0),
        "opacity": 0.5 if getattr(mark, "thin", False) else 1,
        "dashed": bool(getattr(mark, "dashed", False)),
    }


def _apart(points: np.ndarray) -> np.ndarray:
    return np.insert(points, np.arange(1, len(points)), np.nan, axis=0)


def _picture(maps: list[Tiles]) -> tuple[np.ndarray, np.ndarray]:
    """One pixel a cell, and the picture's corners. It is blue or red, brightened in the dark."""
    centres = points_in([mark.centres() for mark in maps])
    first, last = centres.min(axis=0), centres.max(axis=0)
    pixels = np.zeros((*(last - first + 1).astype(int)[::-1], 4), np.uint8)
    for mark in maps:
        columns, rows = (mark.centres() - first).astype(int).T
        pixels[rows, columns, :3] = (180, 35, 24) if mark.colour == "danger" else (11, 92, 163)
        pixels[rows, columns, 3] = np.multiply(mark.fill, 255)
    return pixels, np.array([first - 0.5, last + 0.5])


class Plot(Panel):
    """Legend, drawing and caption of `figure`, the one on show.

    `on_pick` is called with the `Spot` that is clicked, tapped, or chosen with Enter,
    `on_drag` with each `Drag` of a `Handle`, and `on_frame` with the index of the time at which
    a cursor that was dragged or played comes to rest.
    """

    def __init__(
        self,
        *css_classes: str,
        on_pick: Callable[[readout.Spot], None] | None = None,
        on_drag: Callable[[Drag], None] | None = None,
        on_frame: Callable[[int], None] | None = None,
    ) -> None:
        self.figure: Figure | None = None
        self._on_frame = on_frame
        self._on_pick, self._on_drag, self._lock = on_pick, on_drag, threading.RLock()
        self.sheet, self.surround = Sheet(), Surround()
        self.surround.observe(lambda _: self._draw(), ["size", "window"])
        self.surround.observe(lambda change: self._point(**change.new), "pointer")
        # A message, since a change of `pointer` may be overtaken by the next before it is sent.
        self.surround.on_msg(lambda _, content, buffers: self._receive(content))
        super().__init__(
            [self.sheet, self.surround], _dom_classes=["ivexpm-plot", "ivexpm-blank", *css_classes]
        )

    def show(self, figure: Figure) -> None:
        """A zoom is kept for as long as the axes' labels are."""
        with self._lock:
            old, self.figure = self.figure, figure
            if old and (old.x_label, old.y_label) != (figure.x_label, figure.y_label):
                self.surround.window = WHOLE
            self._draw()
            if figure.cursor is not None:
                self.move_cursor(figure.cursor)
            if old is None:
                self.remove_class("ivexpm-blank")

    def move_cursor(self, x: float, text: str = "") -> None:
        """Of a figure with a `Motion`. Nothing else is redrawn."""
        if self.figure and self.figure.motion:
            self.surround.moment = moment_of(self.figure.motion, x, text)

    def close(self) -> None:
        for part in self.children:
            part.close()
        super().close()

    def _pixels(self) -> np.ndarray:
        margin = self.sheet.fig_margin
        taken = margin["left"] + margin["right"], margin["top"] + margin["bottom"]
        return np.maximum(np.subtract(self.surround.size, taken), 1)

    def _place(self, points: np.ndarray, gaps: bool) -> np.ndarray:
        """With `gaps`, points that have no place are left out; else they lie far outside."""
        x, y = self._scales
        placed = np.column_stack([x.place(points[:, 0]), y.place(points[:, 1])])
        placed[np.isnan(placed).any(axis=1)] = np.nan
        if gaps:
            placed[x.lacks(points[:, 0]) | y.lacks(points[:, 1])] = np.nan
        return placed

    def _frame(self, figure: Figure, points: np.ndarray) -> None:
        """Fit the scales to the points and the zoom, and label the axes."""
        has_body = bool(figure.motion and figure.motion.body)
        if has_body != (self.sheet.fig_margin["right"] == BODY_MARGIN):
            right = BODY_MARGIN if has_body else PLAIN_MARGIN
            self.sheet.fig_margin = self.sheet.fig_margin | {"right": right}
        x = Scale.around(points[:, 0], figure.x_range, figure.log_x)
        y = Scale.around(points[:, 1], figure.y_range, figure.log_y)
        (width, height), window = self._pixels().tolist(), self.surround.window
        if figure.equal_scales:
            unit = max(x.size / width, y.size / height)
            x, y = (
                replace(s, low=s.low - (unit * pixels - s.size) / 2, size=unit * pixels)
                for s, pixels in ((x, width), (y, height))
            )
        x, y = self._scales = replace(x, window=window[:2]), replace(y, window=window[2:])
        is_map = any(isinstance(mark, Tiles) for mark in figure.marks)
        whole = is_map or bool(len(points) and np.all(points[:, 0] == np.floor(points[:, 0])))
        for most in (7, 5, 3):
            across, shift = x.ticks(most, whole, figure.x_ticks)
            if LETTER * sum(len(text) + 2 for _, text in across) < width:
                break
        self.sheet.axes[0].show(figure.x_label + shift, across)
        up, shift = y.ticks(7 if height > 110 else 4, is_map, figure.y_ticks)
        self.sheet.axes[1].show(figure.y_label + shift, up)
        self.sheet.axes[1].grid_lines = "none" if is_map else "solid"
        # bqplot is slow to follow a margin, so that of curves has room for changing ticks.
        left = 27 + LETTER * max([1 if is_map else 4, *(len(text) for _, text in up)])
        if not (figure.x_label or figure.y_label or across or up):
            self.sheet.fig_margin = dict.fromkeys(self.sheet.fig_margin, 0)
        elif left > self.sheet.fig_margin["left"] or (is_map and not figure.equal_scales):
            self.sheet.set_left_margin(left)
        if figure.equal_scales and self._pixels()[0] != width:
            self._frame(figure, points)

    def _draw(self) -> None:
        with self._lock:
            if (figure := self.figure) is None:
                return
            points = [points_in(mark.paths()) for mark in figure.marks]
            self._frame(figure, points_in(points))
            styles = [_style(mark) for mark in figure.marks]
            maps = [mark for mark in figure.marks if isinstance(mark, Tiles) and np.size(mark.x)]
            if sum(np.size(mark.x) for mark in maps) > MOST_SHAPED_CELLS:
                pixels, corners = _picture(maps)
                self.sheet.show_picture(pixels, self._place(corners, False))
            else:
                maps = []
                self.sheet.show_picture(None)
            rows: Placed = []
            texts: Placed = []
            missing = set()
            for mark, style, own in zip(figure.marks, styles, points, strict=True):
                if isinstance(mark, Line | Dots):
                    lost = own[self._scales[1].lacks(own[:, 1]), 1]
                    missing |= {"∞" if np.isinf(y) else "0" if y == 0 else "< 0" for y in lost}
                if isinstance(mark, Texts):
                    words = zip(cycle(np.ravel(mark.text).tolist()), self._place(own, True))
                    texts += [(style | {"text": s}, at) for s, at in words if not np.isnan(at[0])]
                elif not (maps and isinstance(mark, Tiles)):
                    rows += self._rows(mark, style)
            if figure.cursor is not None and figure.motion is None:
                styles.append(_style(Line(figure.cursor_label, [], [], True, colour="muted")))
                styles[-1]["width"] = 1
                at = self._scales[0].place(np.array([figure.cursor] * 2, float))
                rows.insert(0, (styles[-1], np.column_stack([at, [0, 1]])))
            self.sheet.show_curves(rows)
            self.sheet.show_texts(texts)
            self._spots: tuple[np.ndarray, ...] | None = None
            with self.surround.hold_sync():
                self.surround.view = {
                    "title": figure.title,
                    "caption": figure.caption,
                    "keys": list({s["label"]: s for s in styles if s["label"]}.values()),
                    "strokes": [[s["label"], s["width"], s["dashed"]] for s, _ in rows],
                    "missing": ", ".join(sorted(missing)),
                    "margin": self.sheet.fig_margin,
                    "handles": [self._handle(m) for m in figure.marks if isinstance(m, Handle)],
                    "frames": frames_of(figure, *self._scales),
                    "picks": self._on_pick is not None,
                }
                self._read(self.surround.reading.get("at"), None)

    def _rows(self, mark: Mark, style: Style) -> Placed:
        paths = [path for path in mark.paths() if len(path)]
        if isinstance(mark, Line | Dots):
            curves = [self._place(path, True) for path in paths]
            radius = mark.dots if isinstance(mark, Line) else style["width"] / 2
            dots = [(style | {"width": 2 * radius}, _apart(curve)) for curve in curves if radius]
            return [(style, curve) for curve in curves if isinstance(mark, Line)] + dots
        closed = self._place(points_in([np.vstack([path, path[0]]) for path in paths]), False)
        shapes = np.split(closed, np.cumsum([len(path) + 1 for path in paths], dtype=int))[:-1]
        fills = np.broadcast_to(mark.fill if isinstance(mark, Tiles) else style["fill"], len(paths))
        return [(style | {"fill": float(f)}, path) for f, path in zip(fills, shapes, strict=True)]

    def _point(self, at: Any = None, step: Any = None, count: int = 0) -> readout.Spot | None:
        with self._lock:
            return self._read(at, step)

    def _handle(self, mark: Handle) -> dict[str, Any]:
        point, limits = mark.paths()[0], self._place(np.array(mark.ranges, float).T, False)
        return {
            "name": mark.name,
            "text": "({:g}, {:g})".format(*point[0]),
            "colour": colour_of(mark.colour),
            "at": self._place(point, False)[0].tolist(),
            "limits": np.sort(limits.T).tolist(),
        }

    def _receive(self, message: dict[str, Any]) -> None:
        match message:
            case {"at": at}:
                self._pick(at)
            case {"frame": int(frame)} if self._on_frame:
                self._on_frame(frame)
            case {"drag": str(name), "to": [int() | float() as x, int() | float() as y]}:
                if self._on_drag and self.figure:
                    across, up = self._scales
                    self._on_drag(Drag(name, (across.value_at(x), up.value_at(y))))
            case {"drag": str(name), "steps": [int(x), int(y)]}:
                if self._on_drag and self.figure:  # A key keeps its direction on a turned axis.
                    signs = [1 if scale.size > 0 else -1 for scale in self._scales]
                    self._on_drag(Drag(name, steps=(x * signs[0], y * signs[1])))

    def _pick(self, at: list[float]) -> None:
        if self._on_pick and (spot := self._point(at)):
            self._on_pick(spot)

    def _read(self, at: list[float] | None, step: Any) -> readout.Spot | None:
        """Show the values of the point in view that is nearest to `at`, or a `step` further."""
        if at is None or self.figure is None or not self.figure.marks:
            self.surround.reading = {}
            return None
        marks = self.figure.marks
        if self._spots is None:
            found = [readout.points_of(mark) for mark in marks]
            points, index = map(np.concatenate, zip(*found, strict=True))
            owner = np.repeat(np.arange(len(marks)), [len(part) for part, _ in found])
            placed = self._place(points, True)
            seen = (np.abs(placed - 0.5) <= 0.5001).all(axis=1)
            self._spots = points[seen], index[seen], owner[seen], placed[seen]
        points, index, owner, placed = self._spots
        offsets = (placed - at) * self._pixels()
        row = readout.nearest(offsets, None, owner < 0)
        if row is None:
            self.surround.reading = {}
            return None
        if step:
            curve = (owner == owner[row]) & isinstance(marks[owner[row]], Line | Band)
            further = readout.nearest(offsets - offsets[row], step, curve)
            row = row if further is None else further
        spot = readout.Spot(marks[owner[row]], int(index[row]), *points[row].tolist())
        lines = readout.describe(self.figure, spot)
        self.surround.reading = {"at": placed[row].tolist(), "lines": lines}
        return spot


class FigureCard(Panel):
    """A card with a figure's title and `plot`, which takes the options, above further widgets."""

    def __init__(self, *below: w.Widget, tools: w.Widget | None = None, **options: Any) -> None:
        self.title, self.plot = Note("ivexpm-title"), Plot(**options)
        super().__init__([card(self.title, self.plot, *below, tools=tools)])
        styled(self, "ivexpm-figure-card")

    @property
    def figure(self) -> Figure | None:
        return self.plot.figure

    def show(self, figure: Figure) -> None:
        self.plot.show(figure)
        self.title.say(figure.title)
