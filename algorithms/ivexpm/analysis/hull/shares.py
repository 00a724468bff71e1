"""How much of an entry's range each uncertainty accounts for. These are estimates."""

import numpy as np

from ivexpm.analysis.hull.family import SearchSpace
from ivexpm.analysis.hull.tuning import BATCH_ENTRIES
from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.piecewise.tuning import MAX_VARIABLES

SETTINGS, POINTS = 24, 25  # of the other uncertainties, and along the one that is swept
SWEPT_ENTRIES = 2**20


def effects(family: SearchSpace, entry: int) -> Array:
    """For each coordinate, how far it moves the entry alone, on average over the others."""
    count, affordable = family.count, SWEPT_ENTRIES // (family.size**2 * max(family.count, 1))
    if count > MAX_VARIABLES or affordable < POINTS:
        return _first_order_effects(family, entry)
    others = np.random.default_rng(0).uniform(-1, 1, (min(SETTINGS, affordable // POINTS), count))
    spreads = np.zeros(count)
    for k in range(count):
        thetas = np.repeat(others, POINTS, axis=0)
        thetas[:, k] = np.tile(np.linspace(-1, 1, POINTS), len(others))
        values = _values(family, family.at(thetas), entry).reshape(len(others), POINTS)
        spreads[k] = np.abs(values[:, :, None] - values[:, None]).max(axis=(1, 2)).mean()
    return spreads


def _values(family: SearchSpace, x: Array, entry: int) -> Array:
    parts = np.array_split(x, min(len(x) * family.size**2 // BATCH_ENTRIES + 1, len(x)))
    exponentials = (family.exponential(family.exponents(part)).mid for part in parts)
    return np.concatenate([values.reshape(len(values), -1)[:, entry] for values in exponentials])


def _first_order_effects(family: SearchSpace, entry: int) -> Array:
    lengths = family.upper - family.lower
    if family.is_complex:
        lengths[family.own] *= family.radii
    return np.abs(family.slopes(family.middle[None], np.array([entry]))[0]) * lengths
