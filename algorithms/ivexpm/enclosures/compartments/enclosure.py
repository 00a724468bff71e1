"""exp(tA) for a family of Metzler matrices, by every bound of this folder."""

import functools
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.scalars import as_disc
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.compartments.comparison import ComparisonEquation
from ivexpm.enclosures.compartments.euler_step import FactoredRows
from ivexpm.enclosures.compartments.reversible import ReversibleNetwork
from ivexpm.enclosures.compartments.tuning import MAX_SIZE, ROUNDING_SHARE, SIMILAR_REPETITIONS
from ivexpm.matrices.monomials import MonomialSum
from ivexpm.matrices.values import ball_of
from ivexpm.problem import Problem


def is_nearly_metzler(problem: Problem) -> bool:
    """Whether A has no negative entry off the diagonal beyond rounding; -A for negative times."""
    matrix, time = problem.matrix, as_disc(problem.time)
    if matrix.is_complex:
        return False
    least = matrix.lower if time.real + time.radius > 0 else -matrix.upper
    negative = least < -ROUNDING_SHARE * ball_of(matrix).size.max()
    return bool(np.count_nonzero(negative) == np.count_nonzero(negative.diagonal()))


def compartmental_family(problem: Problem) -> MonomialSum | None:
    """A, or -A for negative times, if its entries are linked and these bounds apply."""
    time = as_disc(problem.time)
    has_one_sign = time.real and time.radius <= abs(time.real)
    if not (problem.family and has_one_sign and problem.size <= MAX_SIZE):
        return None
    if not is_nearly_metzler(problem) or (family := problem.monomials) is None:
        return None
    return family if time.real > 0 else -family


def enclose_compartments(problem: Problem, effort: float = 1) -> Endpoints | None:
    """None if `compartmental_family` is."""
    if (family := compartmental_family(problem)) is None:
        return None
    time = as_disc(problem.time)
    first, last = abs(time.real) - time.radius, abs(time.real) + time.radius
    x = functools.reduce(Endpoints.intersection, _bounds(family, first, last, effort))
    is_settled, identity = ~problem.paths, np.eye(problem.size)
    return Endpoints(*np.where(is_settled, identity, [x.lower, x.upper]))


def _bounds(
    family: MonomialSum, first: Fraction, last: Fraction, effort: float
) -> Iterator[Endpoints]:
    identity = Endpoints(np.eye(family.size), np.eye(family.size))
    for is_transposed, comparison in promising_comparisons(family, effort):
        x = comparison.throughout(comparison.after(identity, first), last - first)
        yield x.transposed() if is_transposed else x
    for is_transposed, network in reversible_networks(family) if first else ():
        if y := network.exponential(first, last):
            yield y.transposed() if is_transposed else y


def promising_comparisons(
    family: MonomialSum, effort: float
) -> list[tuple[bool, ComparisonEquation]]:
    """Of A, of its transpose (marked True), or of both, which then share the effort."""
    sides = [(False, FactoredRows.of(family)), (True, FactoredRows.of(family.transposed()))]
    most = SIMILAR_REPETITIONS * min(rows.repetitions for _, rows in sides)
    sides = [(mark, rows) for mark, rows in sides if rows.repetitions <= most]
    return [(mark, ComparisonEquation(rows, effort / len(sides))) for mark, rows in sides]


def reversible_networks(family: MonomialSum) -> list[tuple[bool, ReversibleNetwork]]:
    """Likewise: C⁻¹G is for temperatures or concentrations, and G C⁻¹ for amounts."""
    sides = [(False, family), (True, family.transposed())] if family.size > 1 else []
    return [(mark, network) for mark, side in sides if (network := ReversibleNetwork.of(side))]
