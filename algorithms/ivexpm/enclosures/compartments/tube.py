"""The states of a system of rates and compartments, at equal steps and between them."""

import functools
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.compartments.enclosure import (
    compartmental_family,
    promising_comparisons,
    reversible_networks,
)
from ivexpm.enclosures.compartments.tuning import TUBE_EFFORT, TUBE_ENTRIES, TUBE_OVERHEAD
from ivexpm.linalg.log_norms import directed_sum
from ivexpm.matrices.monomials import MonomialSum
from ivexpm.problem import Problem

Tube = tuple[Endpoints, Endpoints]


def compartment_tube(
    problem: Problem,
    start: Endpoints,
    steps: int,
    wanted: Array,
    drift: bool,
    effort: float = TUBE_EFFORT,
) -> Tube | None:
    """The `wanted` states, shapes (steps + 1, wanted) and (steps, wanted); a step is `time` long.

    None if the bounds do not apply, or would take too long.
    """
    step, family = problem.time, compartmental_family(problem)
    assert isinstance(step, Fraction) and step > 0
    if family is None:
        return None
    if not (tubes := list(_comparison_tubes(family, start, step, steps, wanted, effort))):
        return None
    at_steps, between = (
        functools.reduce(Endpoints.intersection, x) for x in zip(*tubes, strict=True)
    )
    for is_transposed, network in [] if drift else reversible_networks(family):
        for k in range(1, steps + 1):
            if not (x := network.exponential(k * step, (k + 1) * step)):
                break
            states = weighted_sums((x.transposed() if is_transposed else x)[wanted], start)
            for rows in (at_steps[k : k + 1], between[k : k + 1]):
                np.maximum(rows.lower, states.lower, out=rows.lower)
                np.minimum(rows.upper, states.upper, out=rows.upper)
    return at_steps, between


def weighted_sums(left: Endpoints, right: Endpoints) -> Endpoints:
    """The sums of the entries' products along the last axis."""
    products = left * right
    return Endpoints(0.0 - directed_sum(-products.lower), directed_sum(products.upper))


def _comparison_tubes(
    family: MonomialSum, start: Endpoints, step: Fraction, steps: int, wanted: Array, effort: float
) -> Iterator[Tube]:
    """Either the state is carried forward, or the wanted rows of exp(tA) are."""
    n = family.size
    for is_transposed, comparison in promising_comparisons(family, effort):
        columns = len(wanted) if is_transposed else 1
        if steps * (TUBE_OVERHEAD + columns * n * n) > TUBE_ENTRIES:
            continue
        if is_transposed:
            units = np.eye(n)[:, wanted]
            rows, within = comparison.tube(Endpoints(units, units), step, steps)
            yield weighted_sums(rows.transposed(), start), weighted_sums(within.transposed(), start)
        else:
            states, within = comparison.tube(start[:, None], step, steps)
            yield states[:, wanted, 0], within[:, wanted, 0]
