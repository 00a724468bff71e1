"""Steps far longer than the fastest mode, from a box around exp(hA) and bounds on its row sums.

This is Škulj's product for interval Markov chains: in each row a small linear program, whose dual
is the bound. The proof is under "Rates and compartments" in docs/rigour.md.
"""

from dataclasses import dataclass

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import SAFE_LOW, Array, add_up, gamma, matmul_up
from ivexpm.interruption import checkpoint


def signed(vectors: Array) -> Array:
    """Exact vectors, as upper bounds on them and on their negatives."""
    return np.hstack([vectors, -vectors])


@dataclass(frozen=True)
class LongStep:
    """The matrices X with ±X [I, weights] <= `image`. The columns of `weights` are positive."""

    weights: Array
    image: Array

    @staticmethod
    def probes(weights: Array) -> Array:
        return signed(np.hstack([np.eye(len(weights)), weights]))

    def power(self, count: int) -> "LongStep":
        image = self.image
        for _ in range(count - 1):
            image = self.apply(image)
        return LongStep(self.weights, image)

    def apply(self, value: Array) -> Array:
        """From upper bounds on ±x to those on ±X x."""
        n, (above, below) = len(value), np.hsplit(self.image, 2)
        lower, upper = -below[:, :n], above[:, :n]
        bound = np.full(value.shape, np.inf)
        for k, weights in enumerate(self.weights.T, n):
            checkpoint()
            bound = np.fmin(bound, _dual(lower, upper, weights, -below[:, k], above[:, k], value))
        widths = np.tile(np.maximum(add_up(*np.hsplit(value, 2)), 0.0), 2)
        bound = add_up(bound, matmul_up(np.maximum(-lower, 0.0), widths))
        return np.where(np.isfinite(bound), bound, np.inf)


def _dual(lower: Array, upper: Array, w: Array, least: Array, most: Array, v: Array) -> Array:
    """Bound X v = α X w + X (v - α w), where X w lies between `least` and `most`."""
    least, most = least[:, None], most[:, None]
    # The best α is the ratio v/w at which filling the row greedily uses up its sum.
    ratios = v / w[:, None]
    order = np.argsort(-ratios, axis=0)
    ratios = np.take_along_axis(ratios, order, axis=0)
    filled = ((upper - lower) * w)[:, order].cumsum(axis=1) + (lower @ w)[:, None, None]
    is_full = filled >= np.where(ratios > 0, most[:, None], least[:, None])
    is_full[:, -1] = True
    alpha = np.take_along_axis(ratios, is_full.argmax(axis=1), axis=0)
    # Where the best row of the box has a sum within its bounds anyway, the best α is 0.
    free = (lower @ w)[:, None] + ((upper - lower) * w) @ (v > 0)
    alpha = np.where((least <= free) & (free <= most), 0.0, alpha)

    rest = v - alpha[:, None] * w[:, None]
    total = np.maximum(lower[..., None] * rest, upper[..., None] * rest).sum(axis=1)
    total += np.maximum(alpha * least, alpha * most)
    sizes = np.maximum(-lower, upper)
    of_weights = upward.total(matmul_up(sizes, w[:, None]), np.maximum(-least, most))
    scale = upward.total(matmul_up(sizes, np.abs(v)), upward.product(np.abs(alpha), of_weights))
    underflow = upward.product(SAFE_LOW, upward.total(1.0, sizes.max()))
    bound = add_up(total, upward.total(upward.product(gamma(len(w) + 4), scale), underflow))
    return np.where(np.isfinite(bound), bound, np.inf)
