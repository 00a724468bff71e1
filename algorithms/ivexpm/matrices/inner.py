"""What members are proved to reach: the counterpart of an enclosure."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ivexpm.arithmetic.rounding import Array, add_down, quietly, sum_down
from ivexpm.matrices.interval import read_only
from ivexpm.matrices.printing import inward_text, table_text
from ivexpm.matrices.summary import Summarised, Summary, corners, sized


@dataclass(frozen=True)
class InnerBound(Summarised):
    """In each entry, some member is at or below `lower` and some member at or above `upper`.

    Where nothing beyond rounding is proved, as for a point matrix, `lower` exceeds `upper` and
    the width is 0. Complex bounds hold for the real and the imaginary part separately.

    Attributes
    ----------
    lower, upper : ndarray
    """

    lower: Array
    upper: Array
    _diameters: Array | float = field(default=0.0, repr=False)  # that complex values need

    @cached_property
    @quietly
    def width(self) -> Array:
        """A lower bound on the true width, or on the diameter of the smallest disc."""
        spans = [add_down(part(self.upper), -part(self.lower)) for part in (np.real, np.imag)]
        return read_only(np.fmax(np.fmax(*spans), self._diameters))

    @property
    def width_norm(self) -> float:
        return norm_down(self.width.reshape(len(self.width), -1) if self.width.size else self.width)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.lower.shape

    @quietly
    def __str__(self) -> str:
        """The bounds on the real part, rounded inward."""
        rows = zip(
            *(np.atleast_2d(end.real).tolist() for end in (self.lower, self.upper)), strict=True
        )
        return table_text([list(map(inward_text, *row)) for row in rows])

    def _summary(self) -> Summary:
        lower, upper = (np.atleast_2d(end.real) for end in (self.lower, self.upper))
        table = corners(lower.shape, lambda i, j: inward_text(lower[i, j], upper[i, j]))
        part = ", real parts" if np.iscomplexobj(self.lower) else ""
        return Summary(f"InnerBound {sized(self.shape)}{part}", table=table)


@quietly
def norm_down(widths: Array) -> float:
    return float(sum_down(widths, axis=1).max(initial=0.0))
