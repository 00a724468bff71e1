"""Whether an enclosure leaves anything for the dearer methods to gain, judged by sampled members.

Nothing here is proved, and nothing here can affect soundness.
"""

from functools import cached_property

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import SAFE_LOW, Array
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.piecewise.survey import sample_points
from ivexpm.interruption import checkpoint

PROBED_ENTRIES = 48  # each costs two exponentials in floating point
MAX_PROBED_SLOPES = 128  # likewise; with more uncertainties the dearer methods are not tried anyway
SCATTERED = 24  # members, since an entry that oscillates has its extremes inside the box
NARROW_ROW = 0.01  # of the widest row: a narrower one is judged as if it were that wide
INVISIBLE = 1e-9  # of the largest value: floating point cannot tell such a width from none


class Probe:
    """Real members: at the corners that some entries' slopes point to, and a few others."""

    def __init__(self, members: Members) -> None:
        self.members = members
        self.is_affordable = members.count <= MAX_PROBED_SLOPES and not members.is_complex
        entries = np.flatnonzero(members.problem.paths)
        self.entries = np.random.default_rng(0).permutation(entries)[:PROBED_ENTRIES]

    def entry_excess(self, widths: Array) -> float:
        """The mean of the probed entries' widths over what they were seen to reach."""
        reached = np.ptp(self._values, axis=0).flat[self.entries]
        return float(np.mean(widths.flat[self.entries] / np.maximum(reached, 1e-300)))

    def row_excess(self, widths: Array) -> float:
        """The same for the sums of the rows, and of those the largest."""
        return float((widths.sum(axis=1) / self._rows).max())

    @cached_property
    def _rows(self) -> Array:
        rows = np.ptp(self._values, axis=0).sum(axis=1) + INVISIBLE * np.abs(self._values).max()
        return np.asarray(rows + NARROW_ROW * rows.max() + SAFE_LOW)

    @cached_property
    def _values(self) -> Array:
        count = self.members.count
        axes = np.eye(count) / 2
        forward, backward = np.split(self._exponentials(np.vstack([axes, -axes])), 2)
        corners = np.where(
            (forward - backward).reshape(count, -1)[:, self.entries].T > 0, 1.0, -1.0
        )
        thetas = np.vstack([corners, -corners, sample_points(SCATTERED, count)])
        values = self._exponentials(thetas := np.unique(thetas, axis=0))
        # A product of many parameters is large only near one corner, so try that one's neighbours.
        farthest = thetas[np.abs(values - values.mean(axis=0)).sum(axis=(1, 2)).argmax()]
        return np.concatenate([values, self._exponentials(farthest * (1 - 4 * axes))])

    def _exponentials(self, thetas: Array) -> Array:
        checkpoint()
        return np.asarray(scipy.linalg.expm(self.members.exponents(self.members.at(thetas)).mid))
