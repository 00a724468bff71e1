"""Intersect a simulation with the tube of `reach`, where samples suggest that it has wrapped.

The samples only decide whether to try. Both enclosures are proved, so their intersection is too.
"""

import threading
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.interruption import suppress_refusal
from ivexpm.matrices.assembly import Matrix
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.systems.reach import Reach, reach
from ivexpm.systems.simulation import Simulation
from ivexpm.teaching.trajectories import spread

LOOSE_SPREADS, LOOSE_SHARE = 2, 0.05  # of the samples at one step, and of their whole height


@np.errstate(all="ignore")
def is_loose(run: Simulation, samples: Array) -> bool:
    """Whether a box is far wider than the solutions sampled at the run's own steps."""
    size = np.ptp(samples, axis=(0, 1)).max() + 1e-9 * abs(samples).max()
    allowed = LOOSE_SPREADS * spread(samples) + LOOSE_SHARE * size
    return bool(np.isfinite(size) and (run.states.width.max(axis=1) > allowed).any())


def tightened(
    run: Simulation,
    samples: Array,
    A: Matrix,
    start: IntervalMatrix,
    end: Fraction,
    rtol: float,
    so_far: Callable[[Simulation], None],
) -> Simulation:
    """Narrow a run of x' = A x from `start` to `end`, until it is no longer loose."""
    cured = threading.Event()

    def narrow(tube: Reach) -> None:
        nonlocal run
        run = replace(run, states=run.states & tube.outer, between=run.between & tube.between)
        so_far(run)
        if not is_loose(run, samples):
            cured.set()

    if is_loose(run, samples):
        steps = run.states.shape[0] - 1
        with suppress_refusal():  # The run is valid as it stands.
            reach(A, start, end, steps=steps, rtol=rtol, progress=narrow, cancel=cured)
    return run
