"""Floating-point estimates of when a system settles, and of what widens its tube."""

import math

import numpy as np
import scipy.linalg

from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.interruption import checkpoint
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.systems.system import System
from ivexpm.teaching.trajectories import SampledMembers, natural_span

DECAYS = 4  # time constants, which leave 2%
MOST_TURNS = 40  # More would be a solid band in a figure.
UNDAMPED_TURNS = 3
TIDY_TIMES = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)
POINTS, SWEEP = 240, (-1, -0.5, 0.5, 1)


def settling_span(members: SampledMembers) -> float:
    """A round time by which the slowest mode has died away; else one that shows what it does."""
    natural, modes = natural_span(members), members.eigenvalues[0]
    modes = modes[abs(modes) > 1e-9 * abs(modes).max()]  # A conserved sum never moves.
    if not modes.size or members.growth_rates.max() * natural > 0.01:
        return natural
    slowest = modes[modes.real.argmax()]
    decay, turns = -float(slowest.real), abs(float(slowest.imag)) / math.tau
    if decay > 1e-9 * abs(slowest):
        span = 1 / max(decay / DECAYS, turns / MOST_TURNS)
    else:
        span = UNDAMPED_TURNS / turns if turns else natural
    if not 1e-99 < span < 1e99:
        return natural
    power = math.floor(math.log10(span))
    return float(f"{next(t for t in TIDY_TIMES if t * 10.0**power >= 0.99 * span)}e{power}")


def _envelope(
    whole: np.ndarray,
    system: System,
    start: IntervalMatrix,
    end: float,
    inputs: IntervalMatrix | None,
    constant_inputs: bool,
) -> np.ndarray:
    """The least and greatest outputs of one member of `System.square`: (2, times, outputs)."""
    n, m, _ = system.sizes
    step = scipy.linalg.expm(whole[: n + m, : n + m] * (end / POINTS))
    rows = [whole[n + m :, : n + m]]
    for _ in range(POINTS):
        checkpoint()
        rows.append(rows[-1] @ step)
    free, forced = np.split(np.array(rows), [n], axis=2)
    centre, radius = free @ start.mid, abs(free) @ start.rad
    if inputs is not None:
        swings = abs(np.diff(forced, axis=0, prepend=0)).cumsum(axis=0)
        centre = centre + forced @ inputs.mid
        radius = radius + (abs(forced) if constant_inputs else swings) @ inputs.rad
    return np.array([centre - radius, centre + radius])


@np.errstate(all="ignore")
def width_shares(
    system: System,
    start: IntervalMatrix,
    end: float,
    inputs: IntervalMatrix | None = None,
    constant_inputs: bool = False,
) -> dict[str, np.ndarray]:
    """By parameter, its share of each output's mean width, when it is swept alone.

    What is left to 1 is due to the start, the inputs and the intervals in cells.
    """
    family = system.square
    if not isinstance(family, ParametricMatrix) or family.is_complex or start.is_complex:
        return {}
    linear = family.linear_part if isinstance(family, NonlinearMatrix) else family

    def envelope(theta: np.ndarray, corner: int = 0) -> np.ndarray:
        whole = linear.center.mid + corner * linear.center.rad
        whole = whole + np.tensordot(theta, linear.generators, 1)
        if isinstance(family, NonlinearMatrix):
            whole = whole + family.formula_values(Ball(theta[None]))[0].mid
        return _envelope(whole, system, start, end, inputs, constant_inputs)

    def spread(envelopes: list[np.ndarray]) -> np.ndarray:
        return np.ptp([middle, *envelopes], axis=0).mean(axis=(0, 1))

    axes = np.eye(len(family.parameters))
    middle = envelope(0 * axes[0])
    effects = [spread([envelope(at * axis) for at in SWEEP]) for axis in axes]
    cells = spread([envelope(0 * axes[0], corner) for corner in (-1, 1)])
    total = sum(effects) + cells + (middle[1] - middle[0]).mean(axis=0)
    if not np.isfinite(total).all():
        return {}
    return dict(zip(family.parameters, np.nan_to_num(np.array(effects) / total), strict=True))
