"""The uncertain matrix as a constant one in feedback with its uncertainties."""

from collections.abc import Iterator

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import sum_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.resolvent.fractional import (
    FractionalForm,
    fractional_form,
    with_entries_as_atoms,
)
from ivexpm.problem import Problem
from ivexpm.systems.family import SPARE_CHANNELS, AffineFamily


def loops_of(problem: Problem) -> Iterator[FractionalForm]:
    """Forms that each hold every member, so also a drifting one at each moment.

    Under drift each channel varies on its own, and no one choice of channels is always the best.
    """
    monomials = problem.monomials and with_entries_as_atoms(problem.monomials)
    if monomials and (form := fractional_form(monomials)):
        yield form
    family = AffineFamily.of(problem)
    centre, left, right, radii = family.channels
    yield _without_feedthrough(Ball(centre, radii), Ball(left), Ball(right))
    slopes = family.slopes.mid
    terms, rows = np.nonzero(slopes.any(axis=2))
    if len(right) <= len(rows) <= 4 * family.size + SPARE_CHANNELS and len(right) > len(slopes):
        radii = upward.total(family.centre.rad, sum_up(family.slopes.rad, axis=0))
        by_rows = Ball(np.eye(family.size)[:, rows]), Ball(slopes[terms, rows])
        yield _without_feedthrough(Ball(centre, radii), *by_rows)


def _without_feedthrough(centre: Ball, left: Ball, right: Ball) -> FractionalForm:
    count = right.shape[0]
    nothing = Ball(np.zeros((count, count)))
    return FractionalForm(centre, left, right, nothing, np.zeros((count, 0)), np.arange(count))
