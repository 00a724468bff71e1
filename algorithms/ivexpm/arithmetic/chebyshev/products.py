"""Two ways to multiply matrix polynomials: term by term, or by their values on a grid.

The first suits many variables of low degree, and the second a few of high degree.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from ivexpm.arithmetic.chebyshev.grids import (
    along_first_axis,
    as_tensor,
    chebyshev_table,
    evaluation_error,
    overshoot,
)
from ivexpm.arithmetic.chebyshev.terms import Effort, Keys, Terms, TooComplex, runs
from ivexpm.arithmetic.rounding import (
    ETA,
    Array,
    gamma,
    inflation,
    matmul_up,
    modulus,
    sum_up,
    times_up,
)
from ivexpm.interruption import checkpoint

OVERHEAD = 4e5  # the work of a product of any size
FEW_ENTRIES = 2**12  # up to here, choosing among the pairs costs more than forming them all
MAX_ENTRIES = 2**23  # over all pairs, or all points of the grid: 64 MB an array
BAND_ENTRIES = 2**21  # over all pairs, in the band of rows that is multiplied at one time
MAX_BANDS = 4  # times MAX_ENTRIES over all bands, which bounds the number of terms that result
MAX_SPLIT_TERMS = 2**22  # that the pairs split into, before like ones are added: about 200 MB
THINNINGS = 4  # tries at few enough pairs, before the box has to be cut instead


class Product(NamedTuple):
    """`terms` is within `error` of the product, and the factors' moduli are within their bounds."""

    terms: Terms
    error: Array
    left_bound: Array
    right_bound: Array


class Factor(NamedTuple):
    terms: Terms
    sizes: Array  # of the coefficients
    total: Array  # of the sizes: since |T| <= 1, it bounds the polynomial

    @classmethod
    def of(cls, terms: Terms) -> "Factor":
        sizes = modulus(terms.coefficients)
        return cls(terms, sizes, sum_up(sizes, axis=0))


def multiply(left: Factor, right: Factor, costs: Array, effort: Effort) -> Product:
    """Multiply in the cheaper way. An error E is acceptable if sum(costs * E) <= 1."""
    n = len(right.total)
    is_complex = any(x.terms.coefficients.dtype.kind == "c" for x in (left, right))
    entry_work = max(costs.size, left.total.size) * (3 if is_complex else 1)
    # A variable that both terms of a pair hold gives two terms: T_a T_b = (T_a+b + T_a-b) / 2.
    shared = (left.terms.degrees > 0).mean(axis=0) * (right.terms.degrees > 0).mean(axis=0)
    pair_work = 60 + entry_work * (8 + n / 8) + np.prod(1 + shared) * (70 + entry_work)
    nodes = left.terms.degrees.max(axis=0) + right.terms.degrees.max(axis=0) + 1
    points = math.prod(nodes.tolist())
    grid_work = points * (100 + entry_work * (16 + 4 * len(nodes) + n / 8))
    bands = min(MAX_BANDS, len(left.total))
    most_pairs = min(effort.per_step / pair_work, bands * MAX_ENTRIES / entry_work)

    pairs = _Pairs(left, right, costs)
    if grid_work < min(pairs.count * pair_work, effort.per_step) and (
        points * entry_work <= MAX_ENTRIES
    ):
        effort.spent += OVERHEAD + grid_work
        product = _on_grid(left, right, nodes)
        if (costs * product.error).sum() <= 1 or pairs.count > most_pairs:
            return product
    if pairs.count > most_pairs:
        effort.was_short = True
        pairs.keep_at_most(most_pairs)
    _limit_splitting(pairs, 70 + entry_work, effort)
    effort.spent += OVERHEAD + pairs.count * pair_work
    return pairs.product()


def _limit_splitting(pairs: "_Pairs", term_work: float, effort: Effort) -> None:
    """The estimate of the work goes by the mean term, but a few with many variables can dominate.

    Two terms that share 12 variables split into 4096.
    """
    most = min(max(2 * effort.per_step, OVERHEAD) / term_work, MAX_SPLIT_TERMS)
    for _ in range(THINNINGS):
        if (excess := pairs.split_terms(enough=most) / most) <= 1:
            return
        effort.was_short = True
        effort.spent += most * term_work / 2
        pairs.keep_at_most(pairs.count / (2 * excess))
    raise TooComplex


class _Pairs:
    """The pairs of terms that matter: left term i with the first lengths[i] of the right terms."""

    def __init__(self, left: Factor, right: Factor, costs: Array) -> None:
        self.left, self.right = left, right
        self.lengths = np.full(len(left.sizes), len(right.sizes))
        self.are_few = self.count * max(costs.size, left.total.size) <= FEW_ENTRIES
        if self.are_few:
            return
        self.left_weights = _weigh(left.sizes, costs @ right.total.T)
        weights = _weigh(right.sizes, left.total.T @ costs)
        weights[0] = weights.max()  # the constant stays first
        order = np.argsort(-weights, kind="stable")
        self.right = Factor(right.terms.take(order), right.sizes[order], right.total)
        self.right_weights = weights[order]
        tails, prices = self._tails(), left.sizes.swapaxes(1, 2) @ costs
        self._search(lambda: not np.vdot(prices, tails[self.lengths]) <= 1, keep_more=True)

    @property
    def count(self) -> int:
        return int(self.lengths.sum())

    def split_terms(self, enough: float) -> float:
        """How many terms the pairs give, or a quick upper bound if that is within `enough`."""
        left, right = self.left.terms.degrees > 0, self.right.terms.degrees > 0
        if (bound := float(self.lengths @ np.exp2(left.sum(axis=1)))) <= enough:
            return bound
        rows, columns = runs(self.lengths)
        shared = np.zeros(len(rows), np.int16)
        for a, b in zip(left.T, right.T, strict=True):
            shared += a[rows] & b[columns]
        return float(np.exp2(shared, dtype=float).sum())

    def keep_at_most(self, count: float) -> None:
        if not self.are_few:
            self._search(lambda: self.count <= count, keep_more=False)

    def _search(self, could_keep_more: Callable[[], bool], keep_more: bool) -> None:
        """Bisect for the least product of two weights that is still worth a pair."""
        low, high = -80.0, 0.0
        for _ in range(8):
            self._cut(middle := (low + high) / 2)
            low, high = (low, middle) if could_keep_more() else (middle, high)
        self._cut(low if keep_more else high)

    def _cut(self, exponent: float) -> None:
        least = 2.0**exponent / self.left_weights
        self.lengths = np.searchsorted(-self.right_weights, -least, side="right")
        self.lengths[0] = max(self.lengths[0], 1)

    def _tails(self) -> Array:
        """Row k bounds the sum of the right terms from k on."""
        sizes = self.right.sizes
        sums = np.cumsum(sizes[::-1], axis=0)[::-1] * inflation(len(sizes))
        return np.concatenate([sums, np.zeros_like(sizes[:1])])

    def product(self) -> Product:
        left, right, n = self.left, self.right, len(self.right.total)
        shape = len(left.total), right.total.shape[1]
        order = np.argsort(self.lengths)
        rows, columns = runs(self.lengths[order])
        degrees, sums = _distribution(left.terms.degrees[order], right.terms.degrees, rows, columns)
        ordered, bands = left.terms.coefficients[order], []
        count = min(math.ceil(len(rows) * math.prod(shape) / BAND_ENTRIES), shape[0])
        for band in np.array_split(ordered, max(count, 1), axis=1):
            checkpoint()
            products = _pair_products(band, right.terms.coefficients, self.lengths[order])
            bands.append(sums @ products.reshape(len(rows), -1))
        coefficients = np.hstack(bands).reshape(-1, *shape)
        roundings = 3 * n + 2 * int(np.diff(sums.indptr).max()) + 2
        error = _rounding(gamma(roundings), left, right, 4 * n * sums.nnz)
        if len(rows) < len(left.sizes) * len(right.sizes):
            side_by_side = left.sizes.swapaxes(0, 1).reshape(shape[0], -1)
            skipped = matmul_up(side_by_side, self._tails()[self.lengths].reshape(-1, shape[1]))
            error = (error + skipped) * inflation(1)
        return Product(Terms(degrees, coefficients), error, left.total, right.total)


def _weigh(sizes: Array, costs: Array) -> Array:
    """Each term's share of the cost, from 0 to 1."""
    weights = np.nan_to_num(sizes.reshape(len(sizes), -1) @ costs.ravel(), nan=1.0)
    return weights / (weights.max() or 1.0)


def _distribution(
    left: Array, right: Array, rows: Array, columns: Array
) -> tuple[Array, "scipy.sparse.csr_array"]:
    """The degrees of a product, and the matrix that shares the pairs' products among them."""
    keys = Keys(left.max(axis=0) + right.max(axis=0))
    targets = keys.pack(left)[rows] + keys.pack(right)[columns]
    pairs, shares = np.arange(len(rows)), np.ones(len(rows))
    for a, b, stride in zip(left.T, right.T, keys.strides, strict=True):
        checkpoint()
        overlap = np.minimum(a[rows], b[columns])
        shares[overlap > 0] /= 2
        overlap = overlap[pairs]
        both = np.flatnonzero(overlap)
        targets = np.concatenate([targets, targets[both] - 2 * stride * overlap[both]])
        pairs = np.concatenate([pairs, pairs[both]])
    order = np.argsort(targets)
    targets, pairs = targets[order], pairs[order]
    starts = np.flatnonzero(np.diff(targets, prepend=-1))
    sums = scipy.sparse.csr_array(
        (shares[pairs], pairs, np.append(starts, len(pairs))), (len(starts), len(rows))
    )
    return keys.unpack(targets[starts]), sums


def _pair_products(left: Array, right: Array, lengths: Array) -> Array:
    """Each left matrix times its first right ones. Those with equal lengths make one product."""
    (height, n), width, done = left.shape[1:], right.shape[2], 0
    products = np.empty((lengths.sum(), height, width), np.result_type(left, right))
    side_by_side = right.swapaxes(0, 1).reshape(n, -1)
    groups = np.unique(lengths, return_index=True, return_counts=True)
    for length, first, count in zip(*(part.tolist() for part in groups), strict=True):
        block = left[first : first + count].reshape(-1, n) @ side_by_side[:, : length * width]
        target = products[done : done + count * length].reshape(count, length, height, width)
        target[:] = block.reshape(count, height, length, width).swapaxes(1, 2)
        done += count * length
    return products


def _rounding(relative: float, left: Factor, right: Factor, underflows: float) -> Array:
    """`relative` times the product of the factors' bounds, and what underflow can lose."""
    scale = matmul_up(left.total, right.total)
    return (times_up(relative, scale) + underflows * np.minimum(scale, ETA)) * inflation(4)


def _on_grid(left: Factor, right: Factor, nodes: Array) -> Product:
    """Interpolate the products of the factors' values, at enough points to be exact."""
    n, counts = len(right.total), nodes.tolist()
    points, doubling = math.prod(counts), 2.0 ** np.count_nonzero(nodes > 1)
    left_values, left_bound, left_error = _values(left, counts)
    right_values, right_bound, right_error = (
        (left_values, left_bound, left_error) if right is left else _values(right, counts)
    )
    values = left_values @ right_values
    peak = modulus(values).max(axis=0)
    for count in counts:
        weights = chebyshev_table(count, count) * (2 / count)
        weights[0] = 1 / count
        values = along_first_axis(weights, values)
    coefficients = np.ascontiguousarray(values.reshape(peak.size, -1).T).reshape(-1, *peak.shape)

    # By Parseval, an error δ in the values moves the coefficients by `spread` times δ in all.
    spread = math.sqrt(points * doubling) * inflation(1)
    in_values = matmul_up(left_error, right.total) + matmul_up(left.total + left_error, right_error)
    in_values += _rounding(gamma(3 * n + 1), left, right, 4 * n)
    steps = 3 * (sum(counts) + 4 * len(counts))
    in_transform = times_up(gamma(steps), peak) + steps * np.minimum(peak, ETA)
    error = (spread * in_values + points * doubling * in_transform) * inflation(10)
    degrees = np.indices(counts).reshape(len(counts), -1).T
    return Product(Terms(degrees, coefficients), error, left_bound, right_bound)


def _values(factor: Factor, counts: list[int]) -> tuple[Array, Array, Array]:
    """The values at the nodes, a bound on the polynomial's modulus, and the values' error."""
    values, shape = as_tensor(factor.terms), factor.total.shape
    lengths = list(values.shape[:-2])
    for length, count in zip(lengths, counts, strict=True):
        values = along_first_axis(chebyshev_table(length, count).T, values)
    values = values.reshape(factor.total.size, -1)
    error = evaluation_error(lengths, factor.total)
    on_grid = modulus(values).max(axis=1).reshape(shape) + error
    bound = np.fmin(factor.total, times_up(overshoot(lengths, counts), on_grid) * inflation(3))
    return np.ascontiguousarray(values.T).reshape(-1, *shape), bound, error
