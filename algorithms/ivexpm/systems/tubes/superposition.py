"""Outputs that keep one sign because the response to each start and input does.

If 0 is among the starts and inputs, one run stays on a limit of 0 for ever, and no sweep has a
margin. The responses to single data leave that limit, and each run is a sum of multiples of them.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.interruption import checkpoint
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.search import TubeSearch
from ivexpm.systems.tubes.targets import Limits
from ivexpm.systems.tubes.tuning import SUPERPOSITION_WORK
from ivexpm.systems.tubes.zero_margin import bounds_by_signs, initial_span


def bounds_by_superposition(plant: Plant, ceiling: Array, since: Fraction) -> Array:
    """Bounds on -y and y from `since` on: 0 where that is the limit and is proved, or infinite."""
    data, nothing = plant.data, np.full(ceiling.shape, np.inf)
    is_ranged, ends_at_zero = data.lower < data.upper, (data.lower == 0) | (data.upper == 0)
    if not ((ceiling == 0).any() and is_ranged.any() and ends_at_zero.all()):
        return nothing
    holds = (ceiling == 0) & (bounds_by_signs(plant) > 0)
    signs, whole = np.sign(data.lower + data.upper), plant.whole.matrix
    for k in np.flatnonzero(signs):
        if not holds.any():
            break
        if k in plant.varying:  # An impulse, at any earlier time, sets the state to a column of B.
            ends = np.sort(signs[k] * np.array([whole.lower[:, k], whole.upper[:, k]]), axis=0)
            least_d, most_d = ends[:, plant.size :]
            holds &= np.array([least_d >= 0, most_d <= 0])
            start, first = Endpoints(*ends[:, : plant.size]), Fraction(0)
        else:
            alone = np.where(np.arange(plant.size) == k, signs, 0)
            start, first = Endpoints(alone, alone), since
        part, work = replace(plant, data=start), SUPERPOSITION_WORK / is_ranged.sum()
        holds &= _bounds(part, np.where(holds, 0, nothing), first, work) <= 0
    return np.where(holds, 0, nothing)


def _bounds(part: Plant, ceiling: Array, since: Fraction, work: float) -> Array:
    earlier = np.full(ceiling.shape, -np.inf)
    if since == 0 and (proved := initial_span(part, ceiling)):
        since, earlier = proved
    search = TubeSearch(part, 1, Limits(ceiling, since))
    for _ in search.steps(until=work):
        checkpoint()
    return np.maximum(search.bounds()[:, 1], earlier)
