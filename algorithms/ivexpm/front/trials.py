"""Single timed runs of a comparison. Kept apart, as the first page needs none."""

from ivexpm.analysis.comparison import attempt, attempt_hull

__all__ = ["attempt", "attempt_hull"]
