"""Dyson's series beyond first order, bounded by norms along the time, so that nothing wraps.

The time is cut into N cells, and C and D are those of one cell, so that it runs from 0 to N.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from ivexpm.arithmetic import directed
from ivexpm.arithmetic.rounding import Array, float_up, matmul_up, sum_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.upward import product, total
from ivexpm.enclosures.perturbation.squares import FIRST_NORM, Square
from ivexpm.linalg.norms import lengths, spectral_norm

# log2 of the number of cells: enough for a narrow box, and the most that each size can afford.
FEW_HALVINGS = 3
MOST_HALVINGS = ((64, 7), (90, 6), (400, 5), (math.inf, 4))
NEGLIGIBLE = 1e-3  # beside the first-order term


def squares_needed(size: int) -> int:
    return 1 + next(halvings for largest, halvings in MOST_HALVINGS if size <= largest)


def remainder(small: Ball, squares: Sequence[Square], first_order: Array) -> Array:
    """Bound the remainder at the time of the last of `squares`, which are those of `small`.

    Each cell costs a 2-norm and a few products, so many are taken only where they matter.
    """
    coarse = _over_cells(small, squares[-1 - FEW_HALVINGS :])
    # Cells in which ‖C‖₂ is below 1/4 gain next to nothing, unless there would be very few.
    shortest = min(int(1 / (4 * FIRST_NORM)), squares[-1].time // 16)
    fine = [square for square in squares if square.time >= shortest]
    if len(fine) <= 1 + FEW_HALVINGS or np.all(coarse.sum(1) <= NEGLIGIBLE * first_order.sum(1)):
        return coarse
    return np.fmin(coarse, _over_cells(small, fine))


def _over_cells(small: Ball, squares: Sequence[Square]) -> Array:
    """Bound |∫∫ exp(aC) D exp(b(C + D)) D exp(cC)| over a + b + c = N, entry by entry.

    The first of `squares` spans one cell, and the last all N.
    """
    cell = squares[0].time * small
    spread = spectral_norm(Ball(cell.rad))
    norms, rows, columns = _envelopes(cell, squares, spread)
    growth = _perturbed_norms(norms, spread)
    # As a and c cross one cell each, b spends half of that square in each of two cells.
    weights = product(0.5, total(growth, np.append(0.0, growth[:-1])))
    return matmul_up(matmul_up(rows.T, scipy.linalg.hankel(weights[::-1])), columns)


def _envelopes(cell: Ball, squares: Sequence[Square], spread: float) -> list[Array]:
    """In each cell, bound ‖exp(sC)‖₂, the rows of exp(sC) D and the columns of D exp(sC)."""
    hump, centre = squares[0].hump, Ball(cell.mid)
    bend = product(1 / 8, spectral_norm(centre @ centre))
    samples = [_sample(x, cell.rad, spread) for x in _powers(centre.identity(), squares[:-1])]
    samples.append(_sample(squares[-1].value, cell.rad, spread))
    envelopes = []
    for pairs in zip(*samples, strict=True):
        at_nodes, by_norms = map(np.array, zip(*pairs, strict=True))
        from_start = product(hump, by_norms[:-1])
        from_chord = total(np.maximum(at_nodes[:-1], at_nodes[1:]), product(bend, from_start))
        envelopes.append(np.minimum(from_start, from_chord))
    return envelopes


def _sample(x: Ball, radius: Array, spread: float) -> list[tuple[Array | float, Array | float]]:
    """The three quantities at one node, each with a bound that holds for any D of norm `spread`."""
    size, norm = x.magnitude(), spectral_norm(x)
    return [
        (norm, norm),
        (lengths(matmul_up(size, radius), 1), product(spread, lengths(size, 1))),
        (lengths(matmul_up(radius, size), 0), product(spread, lengths(size, 0))),
    ]


def _powers(start: Ball, squares: Sequence[Square]) -> Iterator[Ball]:
    """`start` times exp(kC) for k = 0, 1, ..., each from at most one product for each bit of k."""
    if not squares:
        yield start
        return
    yield from _powers(start, squares[:-1])
    yield from _powers(start @ squares[-1].value, squares[:-1])


def _perturbed_norms(norms: Array, spread: float) -> Array:
    """Bound g = ‖exp(s(C + D))‖₂ in each cell, from g <= f + ‖D‖ f * g with f = ‖exp(sC)‖₂."""
    rate = float(np.fmin(product(spread, norms[0]), np.inf))  # a NaN becomes infinite
    gronwall = float_up(directed.exp_up(directed.exact(rate)))
    straddled = np.maximum(norms[:-1], norms[1:])
    growth = np.zeros(len(norms))
    for k, norm in enumerate(norms):
        earlier = sum_up(product(straddled[:k][::-1], growth[:k]))
        growth[k] = product(gronwall, total(norm, product(spread, earlier)))
    return growth
