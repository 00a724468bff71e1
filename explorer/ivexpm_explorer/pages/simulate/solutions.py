"""The Simulate page's figures: tubes, the phase plane, and the width of each product."""

from dataclasses import dataclass

import numpy as np

from ivexpm.teaching import trajectories
from ivexpm_explorer.plots.axes import span_of
from ivexpm_explorer.plots.drawing import Band, Figure, Line, Mark, Shapes, Span, rectangle
from ivexpm_explorer.session.simulation import WAYS, Study

CURVES = 12  # sampled solutions drawn; all count towards the outlines
SNAPSHOTS = 10
FLAT = 1e-4  # Solutions that vary by less than this share are drawn as constant.
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@dataclass(frozen=True)
class Coordinate:
    """One real axis of the state: a component, or one part of a complex component."""

    index: int
    part: str = ""
    name: str = ""

    @property
    def label(self) -> str:
        name = self.name or f"x{str(self.index + 1).translate(_SUBSCRIPTS)}"
        return f"{self.part} {name}".strip()

    def of(self, states: np.ndarray) -> np.ndarray:
        values = states[..., self.index]
        return values.imag if self.part == "Im" else values.real


def coordinates(study: Study) -> list[Coordinate]:
    parts = ("Re", "Im") if np.iscomplexobj(study.samples) else ("",)
    names = study.states or [""] * study.samples.shape[-1]
    return [Coordinate(k, part, name) for k, name in enumerate(names) for part in parts]


def _window(samples: np.ndarray, enclosure: np.ndarray, room: float) -> Span:
    """Fit the enclosure, but stay near the samples, so that an exploding one leaves the figure."""
    low, high = span_of(samples, room, FLAT)
    return span_of(np.clip(np.append(samples, enclosure), low, high), flat=FLAT)


def _leaves(values: np.ndarray, window: Span) -> np.ndarray:
    return (values < window[0]) | (values > window[1])


def tube_edges(lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From bounds over each step, bounds at its two ends that may be joined by straight lines.

    Each takes the outer of the two steps that meet there, so a line never cuts into its step.
    """
    low, high = np.pad(lower, 1, "edge"), np.pad(upper, 1, "edge")
    return np.minimum(low[:-1], low[1:]), np.maximum(high[:-1], high[1:])


def tube_figure(study: Study, product: str, axis: Coordinate) -> Figure:
    samples, frame = axis.of(study.samples), (f"{axis.label} over time", "time t", axis.label)
    curves = Line("sampled solutions", study.times, samples[:CURVES], thin=True, colour="true")
    if product not in study.runs:
        return Figure(*frame, [curves], "The tube is on its way.", x_range=(0, study.end))
    run = study.runs[product]
    lower, upper = axis.of(run.between.lower), axis.of(run.between.upper)
    window = _window(samples, np.append(lower, upper), 0.6)
    caption = "The tube holds every solution, between the steps too."
    if study.drift:
        caption += " It allows for drift; the samples do not drift."
    if (outside := _leaves(lower, window) | _leaves(upper, window)).any():
        caption += f" It leaves the figure at t\u00a0=\u00a0{run.times[outside.argmax()]:.3g}."
    edges = tube_edges(lower, upper)
    return Figure(
        *frame,
        [
            Band(
                "tube" if product == "auto" else f"{product} tube",
                run.times,
                *edges,
                colour=product,
            ),
            curves,
        ],
        caption,
        x_range=(0, study.end),
        y_range=window,
    )


def phase_figure(study: Study, product: str, across: Coordinate, up: Coordinate) -> Figure:
    def plane(states: np.ndarray) -> np.ndarray:
        return np.stack([across.of(states), up.of(states)], axis=-1)

    run, samples = study.runs[product], plane(study.samples)
    steps = len(run.times) - 1
    shown = np.arange(0, steps + 1, max(steps // SNAPSHOTS, 1))
    boxes = {
        name: np.array([plane(states.lower)[shown], plane(states.upper)[shown]])
        for name in ("marching", product)
        if name in study.runs and (states := study.runs[name].states) is not None
    }
    ends = np.concatenate(list(boxes.values()))
    x_range, y_range = (_window(samples[..., k], ends[..., k], 0.3) for k in (0, 1))
    marks: list[Mark] = []
    caption = "Upright boxes wrap the tilted sets, at equal intervals of time."
    for name, (lower, upper) in boxes.items():
        # Of a box that is wider than the figure, only stray edges would show.
        covers = (upper / 2 - lower / 2 > np.ptp([x_range, y_range], axis=1) / 2).any(axis=-1)
        corners = list(map(rectangle, lower[~covers], upper[~covers]))
        fill = 0.12 if name == product else 0.02
        marks.append(Shapes(f"{WAYS[name][0].lower()} boxes", corners, fill, colour=name))
        if covers.any():
            time = run.times[shown[covers.argmax()]]
            caption += f" By t\u00a0=\u00a0{time:.3g} the {name} box is too large to draw."
    stride = (len(study.times) - 1) // steps
    sets = [trajectories.outline(samples[:, k * stride]) for k in shown]
    marks += [
        Line("", samples[0, :, 0], samples[0, :, 1], thin=True, colour="true"),
        Shapes("sampled states", sets, 0.4, colour="true"),
    ]
    return Figure(
        "Phase plane", across.label, up.label, marks, caption, x_range=x_range, y_range=y_range
    )


def widths(study: Study, product: str) -> np.ndarray:
    return study.runs[product].states.width.max(axis=1)


def width_figure(study: Study) -> Figure:
    spread = trajectories.spread(study.samples)
    marks: list[Mark] = [
        Line(
            WAYS[name][0].lower(),
            study.runs[name].times,
            widths(study, name),
            dashed=name == "accumulated",  # It often lies on top of marching.
            colour=name,
            bound="upper",
        )
        for name in WAYS
        if name in study.runs
    ]
    caption = "The width of the widest component."
    if (spread > 0).any():
        marks.append(Line("spread of the samples", study.times, spread, colour="true"))
        caption += " The true width is at least the samples' spread, up to rounding."
    if any(np.isinf(widths(study, name)).any() for name in study.runs):
        caption += " A line that ends early has overflowed."
    return Figure("The cost of each product", "time t", "width", marks, caption, log_y=True)
