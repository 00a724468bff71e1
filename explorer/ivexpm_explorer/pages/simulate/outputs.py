"""The figure of one output of a system: its tube, the inner band, the limits and the witness."""

import numpy as np

from ivexpm_explorer.pages.simulate.solutions import tube_edges
from ivexpm_explorer.plots.axes import span_of
from ivexpm_explorer.plots.drawing import Band, Dots, Figure, Line, Mark
from ivexpm_explorer.session.question import Answer

WITNESS_POINTS = 400
FAR = 3  # A bound or limit this many heights from what is reached would flatten the figure.


def output_figure(found: Answer, index: int, since: float = 0) -> Figure:
    """The limits hold from the time `since` on."""
    tube, limits = found.tube, found.question.limits
    name, end = found.question.system.outputs[index], float(tube.times[-1])
    lower, upper = tube.between.lower[:, index], tube.between.upper[:, index]
    low, high = tube.inner.lower[:, index], tube.inner.upper[:, index]
    known = low <= high
    marks: list[Mark] = [
        Band("tube", tube.times, *tube_edges(lower, upper)),
        Band("inner band", tube.times[known], low[known], high[known], colour="true", stroke=0.6),
    ]
    caption = "No run leaves the tube; some run reaches each edge of the inner band."
    if tube.status == "running":
        caption += " Still narrowing."
    elif tube.status == "stalled" and found.question.drift:
        caption += " Under drift the two can stay apart: the truth lies between them."
    elif not tube.converged:
        caption += " The search stopped before the two met."
    reached, others = np.append(low[known], high[known]), np.append(lower, upper)
    ends = np.array([] if limits is None else [limits.lower[index], limits.upper[index]])
    ends = ends[np.isfinite(ends)]
    if ends.size:
        heights = np.column_stack([ends, ends])
        marks.append(Line("limit", [since, end], heights, dashed=True, colour="danger", stroke=1.5))
    if found.verification is not None and (witness := found.verification.witness):
        times = np.union1d(np.linspace(0, end, WITNESS_POINTS), [witness.time])
        marks.append(Line("witness", times, witness.trajectory(times)[:, index], colour="warm"))
        if witness.output == index:
            marks.append(Dots("", [witness.time], [float(witness.value.mid)], colour="danger"))
    window = None
    if reached.size:
        bottom, top = span_of(reached, FAR)
        near = ends[(bottom <= ends) & (ends <= top)]
        window = span_of(np.concatenate([reached, np.clip(others, *span_of(reached, 0.6)), near]))
        if near.size < ends.size:
            caption += " A limit lies outside the figure."
    title = f"{name} over time"
    return Figure(title, "time t", name, marks, caption, x_range=(0, end), y_range=window)
