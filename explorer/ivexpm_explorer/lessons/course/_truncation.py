"""What the three lessons on truncation bounds share."""

from ivexpm.teaching.truncation_costs import METHODS, TruncationCosts
from ivexpm_explorer.lessons import Attempt

SPRING, TIME = "0 1; [-1.1, -0.9] -0.25", 2


def followed_runs(attempt: Attempt, bound: str) -> TruncationCosts | None:
    """The runs on the Bounds page, if the problem is the lesson's and the method adds `bound`."""
    if (attempt.t, attempt.uncertainty, attempt.method) != (TIME, 0, METHODS[bound]):
        return None
    return TruncationCosts(attempt.matrix, TIME, attempt.method, attempt.settings.options)
