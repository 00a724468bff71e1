"""What the tasks of several lessons ask for."""

import math
from collections.abc import Callable

import ivexpm
from ivexpm_explorer.lessons import Attempt


def marching_growth(attempt: Attempt) -> float:
    """Last width over first on Simulate; infinite unless a square is boxed at every step."""
    setup = attempt.simulation
    if setup.product != "marching" or not setup.start.width.min() > 0:
        return math.inf
    return float(setup.run("marching").states.width[-1].max() / setup.start.width.max())


def comes_within(factor: float, t: float = 1, uncertainty: float = 0) -> Callable[[Attempt], bool]:
    """The problem is still the lesson's, and its loss is proved to be at most `factor`."""

    def done(attempt: Attempt) -> bool:
        if (attempt.t, attempt.uncertainty) != (t, uncertainty):
            return False
        return attempt.width <= factor * ivexpm.hull(attempt.matrix, t).inner.width_norm

    return done
