"""The zero-order hold."""

import math
import threading
from typing import Any

from ivexpm.arithmetic.numbers.arguments import real_number
from ivexpm.arithmetic.rounding import quietly
from ivexpm.enclosures.pipeline import expm
from ivexpm.errors import IvexpmError
from ivexpm.interruption import checkpoint, time_limit
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.problem import as_time
from ivexpm.systems.system import System


@quietly
def discretize(
    S: Any, step: Any, *, timeout: float = math.inf, cancel: threading.Event | None = None
) -> tuple[IntervalMatrix, IntervalMatrix]:
    """Enclose G and H in x(t + step) = G x(t) + H u, for an input that is held during the step.

    G is exp(step A), and H the integral of exp(sA) B for s from 0 to step. Both come from one
    exponential of [A B; 0 0], so A may be singular, and the links between A and B count.

    Parameters
    ----------
    S : System, or what `System` takes
    step : positive number, or a pair (lower, upper) for a step that is uncertain
    timeout : float
        Seconds. There is no partial result, so `Interrupted` is raised after them.
    cancel : threading.Event, optional
        Set it to stop early, in the same way.

    Returns
    -------
    G, H : IntervalMatrix

    Examples
    --------
    >>> G, H = discretize(System.parse("A = [-k]; B = [k]; k = [1, 3]"), 0.5)
    >>> G.entry_text(0, 0, digits=2), H.entry_text(0, 0, digits=2)
    ('[0.22, 0.61]', '[0.39, 0.78]')
    """
    with time_limit(real_number("timeout", timeout), cancel):
        checkpoint()
        return _zero_order_hold(System(S), step)


def _zero_order_hold(system: System, step: Any) -> tuple[IntervalMatrix, IntervalMatrix]:
    time = as_time(step, "step")
    if time.real <= 0 or time.real < getattr(time, "radius", 0):
        raise IvexpmError("step must be positive.")
    states, inputs, _ = system.sizes
    whole = expm(system.held, step)
    # The method may change with the size, so that A alone can give the narrower G.
    G = whole[:states, :states] & expm(system.A, step) if inputs else whole
    return G, whole[:states, states:]
