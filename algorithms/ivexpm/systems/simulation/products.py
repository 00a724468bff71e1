"""The products of Goldsztejn and Neumaier's section 6, which differ in how much they wrap."""

import itertools
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic import directed, upward
from ivexpm.arithmetic.rounding import Array, float_up, matmul_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.errors import IvexpmError
from ivexpm.linalg.nonnegative import geometric_sum, spectral_radius
from ivexpm.linalg.norms import has_contracting_weights, largest_sum
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import as_matrix, box_of
from ivexpm.problem import Problem

LONGEST_SERIES = 30.0  # the spectral radius of |hA| up to which (6.3) is summed
ENTRIES_AT_ONCE = 2048  # of the small matrices that act on the start in one product


class Contraction(NamedTuple):
    """The least ∞-norm of a transition matrix, after how many steps, and whether any contracts."""

    norm: float
    steps: int
    is_proved: bool


class Termwise:
    """Multiplies a state by x + hA x + ((hA)²/2) x + ..., each term on its own; (6.3)."""

    def __init__(self, problem: Problem) -> None:
        a = as_matrix(problem.in_doubles())
        sizes = box_of(a).magnitude()
        radius = spectral_radius(sizes)
        if not radius <= LONGEST_SERIES:
            raise IvexpmError(
                f'product="termwise" sums the series of one step, so the step must be at least '
                f"{radius / LONGEST_SERIES:.2g} times shorter. Or use another product."
            )
        order, terms = 18 + int(4 * radius), [IntervalMatrix(np.eye(problem.size))]
        for k in range(1, order + 1):
            terms.append(as_matrix(box_of(terms[-1] @ a) / k))
        terms.append(IntervalMatrix(np.zeros(a.shape)).widen(series_tail(sizes, order)))
        self._columns = stack([term[:, j] for term in terms for j in range(problem.size)]).T
        self._copies = np.tile(np.arange(problem.size), len(terms))
        self.sizes = upward.total(*(box_of(term).magnitude() for term in terms))

    def __matmul__(self, state: IntervalMatrix) -> IntervalMatrix:
        return self._columns @ state[self._copies]


def series_tail(sizes: Array, order: int) -> Array:
    """Bound Σ_{k>order} Mᵏ/k! <= M^(order+1)/(order+1)! (I - M/(order+2))⁻¹, for M >= 0."""
    tail = geometric_sum(upward.divided(sizes, order + 2))
    for k in range(1, order + 2):
        tail = matmul_up(upward.divided(sizes, k), tail)
    return tail


def partial_products(
    matrices: list[IntervalMatrix], steps: int, product: str, is_constant: bool
) -> Iterator[IntervalMatrix]:
    """Every G_k ... G_1, for the matrices repeated; `is_constant` if one member serves for all."""
    factors = itertools.islice(itertools.cycle(matrices), steps)
    if product == "accumulated":
        return itertools.accumulate(factors, lambda earlier, later: later @ earlier)
    if len(matrices) > 1:
        return _pairwise(factors, None)
    return _pairwise(factors, IntervalMatrix.square if is_constant else lambda block: block @ block)


def _pairwise(
    factors: Iterator[IntervalMatrix], square: Callable[[IntervalMatrix], IntervalMatrix] | None
) -> Iterator[IntervalMatrix]:
    """From blocks whose lengths are the binary digits of k. `square` is for equal factors."""
    blocks: list[tuple[int, IntervalMatrix, IntervalMatrix]] = []  # level, block, product so far
    squares: dict[int, IntervalMatrix] = {}
    for block in factors:
        level = 0
        while blocks and blocks[-1][0] == level:
            earlier, level = blocks.pop()[1], level + 1
            if square and level not in squares:
                squares[level] = square(block)
            block = squares[level] if square else block @ earlier
        blocks.append((level, block, block @ blocks[-1][2] if blocks else block))
        yield blocks[-1][2]


def apply_factors(
    factors: Iterator[IntervalMatrix] | Iterator[Termwise],
    start: IntervalMatrix,
    period: int,
    marching: bool,
    report: Callable[[int], object],
) -> tuple[IntervalMatrix, Contraction]:
    """The states, if each factor acts on the last state when `marching`, and else on the start."""
    states, growth, best = [start], Decimal(1), (np.inf, 0)
    sizes, contracts = np.eye(start.shape[0]), False
    waiting: list[IntervalMatrix] = []
    for k, factor in enumerate(factors, 1):
        assert isinstance(factor, IntervalMatrix | Termwise)
        if marching or isinstance(factor, Termwise):
            states.append(factor @ states[-1])
        else:
            waiting.append(factor)
            if len(waiting) * sizes.size >= ENTRIES_AT_ONCE:
                states.append(_each_times(waiting, start))
                waiting.clear()
        magnitude = factor.sizes if isinstance(factor, Termwise) else box_of(factor).magnitude()
        norm = float(largest_sum(magnitude, axis=-1))
        if marching:
            growth = directed.product(growth, directed.exact(norm))
            norm = float_up(growth)
        sizes = matmul_up(magnitude, sizes) if marching and k <= period else magnitude
        if k % period == 0:
            best = min(best, (norm, k))
            # The search for weights costs more than a step, so it is made at few of them.
            is_due = k == period or (not marching and (k // period).bit_count() <= 2)
            contracts = contracts or best[0] < 1 or (is_due and has_contracting_weights(sizes))
        report(k)
    states += [_each_times(waiting, start)] if waiting else []
    return stack(states), Contraction(*best, contracts)


def _each_times(matrices: list[IntervalMatrix], vector: IntervalMatrix) -> IntervalMatrix:
    """One row for each matrix."""
    if len(matrices) == 1:
        return matrices[0] @ vector
    places = np.arange(len(matrices) * vector.shape[0]).reshape(len(matrices), -1)
    return (stack(matrices) @ vector)[places]


def stack(rows: list[IntervalMatrix]) -> IntervalMatrix:
    """Vectors and matrices, one below the other."""
    if any(row.is_complex for row in rows):
        mids, radii = zip(*((row.mid, row.rad) for row in rows), strict=True)
        return as_matrix(Ball(np.vstack(mids, dtype=complex), np.vstack(radii)))
    lower, upper = zip(*((row.lower, row.upper) for row in rows), strict=True)
    return as_matrix(Endpoints(np.vstack(lower), np.vstack(upper)))
