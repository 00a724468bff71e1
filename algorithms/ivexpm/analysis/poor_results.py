"""A note for a result of "auto" that is far wider than members were seen to reach.

The members are tried in floating point. Nothing here is proved, and no bound depends on it.
"""

import numpy as np

from ivexpm.analysis.hull.family import SearchSpace
from ivexpm.arithmetic.rounding import Array, quietly
from ivexpm.enclosures.options import EFFORT, USUAL_EFFORT
from ivexpm.enclosures.piecewise.survey import survey
from ivexpm.enclosures.piecewise.tuning import FLOORS
from ivexpm.enclosures.piecewise.variables import Uncertainties
from ivexpm.enclosures.run import Run
from ivexpm.linalg.balancing import invisible_widths
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.short_text import about
from ivexpm.problem import Problem

POOR = 4  # times what was reached: a few members can miss half of a range
ENTRIES = 4  # the widest are judged
MAX_SIZE = 200  # beyond it, the members would take longer than the enclosure did
RAISE = 10  # times the effort: less seldom makes a difference


@quietly
def poor_result_notes(method: str, x: IntervalMatrix, problem: Problem, run: Run) -> list[str]:
    """One note if `x`, the result of that run on the caller's problem, is poor; else none."""
    if method != "auto" or not 0 < problem.size <= MAX_SIZE or problem.is_very_narrow:
        return []
    entries = np.argsort(-x.width, axis=None, kind="stable")[:ENTRIES]
    width = x.width.flat[entries].sum()
    try:
        reached = _reached(SearchSpace(problem), entries)
    except OverflowError:  # The members themselves are near the end of the doubles.
        return []
    if not width > POOR * reached > 0:
        return []
    excess = (
        "Some entries are unbounded, although the members that were tried stay bounded"
        if width == np.inf
        else f"The widest entries are about {about(width / reached)} times as wide as members "
        "were seen to reach"
    )
    effort = run.options.get("effort", USUAL_EFFORT)
    more = min(RAISE * effort, int(EFFORT.maximum))
    raise_effort = f"raise effort from {effort} to {more}, " * (more > effort)
    return [
        f"{excess}. The bounds hold, but are loose. For tighter ones, {raise_effort}shorten t "
        "or narrow the uncertainties."
    ]


def _reached(members: SearchSpace, entries: Array) -> float:
    """The sum of those entries' spreads over samples and the corners that their slopes point to."""
    variables = Uncertainties(members)
    if not variables.count:
        return 0.0
    slopes = members.slopes(
        np.tile(members.at(np.zeros(members.count)[None]), (len(entries), 1)), entries
    )
    corners = members.uphill(np.vstack([slopes, -slopes]))
    trial = survey(variables, variables.whole, corners)
    values = trial.values.reshape(len(trial.values), -1)[:, entries]
    spreads = np.abs(values[:, None] - values).max(axis=(0, 1))
    rounding = invisible_widths(trial.sizes[-1], members.problem.natural_units)
    return float((spreads + np.minimum(FLOORS * trial.floor, rounding).flat[entries]).sum())
