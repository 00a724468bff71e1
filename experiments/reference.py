"""True exponentials from Arb, against which floating-point results are measured."""

from dataclasses import dataclass
from typing import Any

import flint
import numpy as np

BITS = 320


@dataclass(frozen=True)
class Reference:
    """The true value as high + low, so that errors below one unit in the last place show."""

    high: np.ndarray
    low: np.ndarray

    def error(self, value: np.ndarray) -> np.ndarray:
        return abs(value - self.high - self.low)

    def normwise(self, value: np.ndarray) -> float:
        return float(np.linalg.norm(self.error(value), 1) / np.linalg.norm(self.high, 1))

    def entrywise(self, value: np.ndarray) -> float:
        """The largest relative error of an entry that is not zero."""
        nonzero = self.high != 0
        return float((self.error(value)[nonzero] / abs(self.high[nonzero])).max())


def _split(balls: list[Any]) -> np.ndarray:
    # A ball around 0 stands for a structural zero.
    values = [flint.arb(0) if ball.contains(0) else ball for ball in balls]
    if any(ball.rad() > 1e-25 for ball in balls if ball.contains(0)) or any(
        value.rel_accuracy_bits() < 70 for value in values
    ):
        raise ArithmeticError(f"{BITS} bits are too few for this reference.")
    return np.array([(float(value), float(value - float(value))) for value in values]).T


def exponential(matrix: np.ndarray) -> Reference:
    with flint.ctx.workprec(BITS):
        high, low = _split(flint.arb_mat(matrix.tolist()).exp().entries())
    return Reference(high.reshape(matrix.shape), low.reshape(matrix.shape))


def jordan_exponential(matrix: np.ndarray) -> Reference:
    """exp(d I + c N) has exp(d) c^k / k! on its k-th superdiagonal."""
    n = len(matrix)
    with flint.ctx.workprec(BITS):
        d, c = map(flint.arb, matrix[0, :2].tolist())
        rows = _split([d.exp() * c**k / flint.arb.fac_ui(k) for k in range(n)])
    distance = abs(np.subtract.outer(np.arange(n), np.arange(n)))
    return Reference(*(np.triu(row[distance]) for row in rows))


def kronecker_sum_exponential(part: np.ndarray) -> Reference:
    """exp(T ⊗ I + I ⊗ T) = exp(T) ⊗ exp(T), to two units in the last place."""
    factor = exponential(part).high
    product = np.kron(factor, factor)
    return Reference(product, np.zeros_like(product))
