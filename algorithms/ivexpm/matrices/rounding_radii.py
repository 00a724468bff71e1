"""Tells an entry that is one number, enclosed, from one that is uncertain."""

import numpy as np

from ivexpm.arithmetic.rounding import ETA, LARGEST, UNIT, Array
from ivexpm.matrices.interval import IntervalMatrix

# An entry this narrow, such as an enclosed decimal, stays an interval in every evaluation.
NEGLIGIBLE = 8 * UNIT
UNDERFLOW = 2**14 * ETA  # around an exact 0, such as cos(pi/2), for each of many terms


def may_be_rounding(radius: Array | float, size: Array | float) -> Array:
    """Whether a radius may be all that rounding left of one number, whose terms have this size.

    No inner bound or witness may choose a value within it.
    """
    return np.asarray(radius <= NEGLIGIBLE * size + UNDERFLOW)


def rounded_entries(centre: IntervalMatrix, generators: Array) -> Array:
    """Where the radius of a parametric matrix's centre `may_be_rounding`.

    Each rounded slope has widened its entry, by a last place of its own and of the centre.
    """
    sizes, counts = np.abs(centre.mid), np.zeros(centre.shape)
    for generator in generators:
        sizes, counts = sizes + np.abs(generator), counts + (generator != 0)
    return may_be_rounding(centre.rad, np.minimum(sizes, LARGEST / (1 + counts)) * (1 + counts / 2))
