"""Scaling and squaring on affine forms."""

from dataclasses import replace
from functools import partial

import numpy as np

from ivexpm.arithmetic.rounding import modulus, sum_up
from ivexpm.arithmetic.scalars import Disc, as_disc, to_ball
from ivexpm.arithmetic.sets.affine import Affine
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.options import ORDER, SERIES_NORM, SQUARINGS, TRANSFORM
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.series import TARGET, enclose_series, taylor_by_blocks
from ivexpm.matrices.values import ball_of
from ivexpm.problem import Problem

# Entries over all generators of one form: 16 MB of doubles, enough for a dense 38 x 38 matrix.
MEMORY_CAP = 2**21


def generator_count(problem: Problem) -> int:
    uncertain_time = isinstance(problem.time, Disc)
    return len(problem.generators) + int(np.count_nonzero(problem.center.rad)) + uncertain_time


def affine_form(run: Run) -> Affine:
    """tA with one generator for each uncertainty. Past the cap the smallest join the rest."""
    problem, centre = run.problem, ball_of(run.problem.center)
    shared, n = problem.generators, problem.size
    entries = np.flatnonzero(centre.rad)
    sizes = np.concatenate([modulus(shared).sum(axis=(1, 2)), centre.rad.flat[entries]])
    kept = np.zeros(len(sizes), bool)
    kept[np.argsort(-sizes, kind="stable")[: MEMORY_CAP // n**2]] = True
    kept_shared, entries = kept[: len(shared)], entries[kept[len(shared) :]]

    own = np.zeros((n * n, len(entries)))
    own[entries, np.arange(len(entries))] = centre.rad.flat[entries]
    generators = np.dstack([np.moveaxis(shared[kept_shared], 0, -1), own.reshape(n, n, -1)])
    rest = centre.rad.copy()
    rest.flat[entries] = 0
    base = Ball(centre.mid, rest).grow(sum_up(modulus(shared[~kept_shared]), axis=0))
    return _times(problem, Affine(base, generators))


def _times(problem: Problem, form: Affine) -> Affine:
    """(t + r θ)(C + D) = t (C + D) + θ r C + θ r D, with one more generator for θ."""
    time = as_disc(problem.time)
    scaled = time.real * form
    if not time.radius:
        return scaled
    along = time.radius * Ball(form.base.mid)
    cross = Ball(np.zeros(form.shape), form.ball().rad) * Ball(
        *map(np.asarray, to_ball(time.radius))
    )
    base = scaled.base.grow(along.rad).grow(cross.rad)
    return Affine(base, np.dstack([scaled.generators, along.mid]))


@method(
    "affine",
    title="Affine forms",
    citation="Scaling and squaring in the affine arithmetic of Comba and Stolfi",
    options=(replace(ORDER, maximum=200), SQUARINGS, SERIES_NORM, TRANSFORM),
    position=120,
    start=affine_form,
)
def affine(a: Affine, run: Run) -> Affine:
    """Scaling and squaring that tracks each uncertainty, so it is exact to first order."""
    run.keep_zeros = True
    x = enclose_series(a, run, partial(taylor_by_blocks, square="plain"), target=TARGET)
    del run.options["square"]  # a form's square is as good as optimal already
    run.trace.first_order = x.spread
    return x
