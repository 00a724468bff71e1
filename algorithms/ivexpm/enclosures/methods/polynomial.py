"""Scaling and squaring on polynomials in the uncertainties."""

import numpy as np

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.options import EFFORT, TRANSFORM, Option
from ivexpm.enclosures.piecewise.expansion import default_effort, expand, fits_in_memory
from ivexpm.enclosures.piecewise.tuning import EXCESS
from ivexpm.enclosures.piecewise.variables import Uncertainties
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.series import TARGET, enclose_series, horner
from ivexpm.enclosures.trace import Trace
from ivexpm.errors import IvexpmError
from ivexpm.linalg.balancing import invisible_widths
from ivexpm.matrices.values import as_matrix

RECENTRINGS = 16

EXCESS_OPTION = Option(
    "excess",
    "Excess",
    "The share by which a width may exceed the true one.",
    "real",
    (),
    1e-9,
    10,
    1,
)


@method(
    "polynomial",
    title="Polynomials",
    citation="Scaling and squaring on Chebyshev models, with branch and bound for their range",
    options=(EXCESS_OPTION, EFFORT, TRANSFORM),
    position=130,
)
def polynomial(a: Arithmetic, run: Run) -> Arithmetic:
    """Keeps exp(tA) as a polynomial in the uncertainties. With few, it is tight at long times."""
    variables = Uncertainties(Members(run.problem))
    excess, effort = run.choose("excess", EXCESS), run.choose("effort", default_effort(variables))
    plain = _without_variables(a, run)
    known = as_matrix(plain)
    run.trace.report.update(converged=False, pieces=1)
    if not variables.count:
        invisible = invisible_widths(np.abs(known.mid), run.problem.natural_units)
        run.trace.report.update(converged=bool(np.all(known.width <= invisible)))
        return plain
    if not fits_in_memory(variables):
        run.trace.notes.append(
            "The matrix is too large for polynomials, so plain intervals were used."
        )
        return plain
    try:
        cover = expand(variables, excess, effort, known, run.trace.wants_steps, RECENTRINGS)
    except OverflowError:
        run.trace.notes.append(
            "exp(tA) is near the end of the doubles, so plain intervals were used."
        )
        return plain
    bounds = cover.found if run.drop_remainder else cover.bounds()
    if not np.isfinite(bounds).all():
        raise IvexpmError(
            f'Method "polynomial" could not prove its remainder with effort={effort}: exp(tA) '
            'varies too much. Raise effort, narrow the uncertainties, or use method="auto".'
        )
    if cover.run.trace.steps or not run.trace.wants_steps:
        run.trace.adopt(cover.run.trace)
    is_direct = run.options.get("transform", "none") == "none"
    converged = cover.reaches(excess) and variables.are_all and is_direct
    run.trace.report.update(converged=converged, pieces=cover.piece_count)
    if not variables.are_all:
        run.trace.notes.append(f"Only the {variables.count} largest uncertainties are variables.")
    elif not cover.reaches(excess):
        run.trace.notes.append(f"An excess of {excess:g} was not reached with effort={effort}.")
    elif not is_direct:
        run.trace.notes.append("The excess was reached only in the transformed basis.")
    x = cover.objectives.enclosure(bounds)
    run.trace.record("range", x)
    return x


def _without_variables(a: Arithmetic, run: Run) -> Arithmetic:
    """Plain intervals, the polynomials of degree 0: the bound that each piece starts from."""
    plain = Run(
        run.problem,
        {},
        Trace(run.trace.wants_steps),
        keep_zeros=True,
        drop_remainder=run.drop_remainder,
    )
    x = enclose_series(a, plain, horner, target=TARGET, square="optimal")
    run.trace.adopt(plain.trace)
    return x
