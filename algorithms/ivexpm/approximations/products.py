"""Floating-point matrix polynomials and powers, with their products counted."""

import math
from collections.abc import Sequence

import numpy as np

from ivexpm.arithmetic.rounding import UNIT, Array
from ivexpm.errors import IvexpmError
from ivexpm.interruption import checkpoint


def default_tolerance(size: int) -> float:
    """The relative error that Shao, Gao and Xue aim at, in their section 5."""
    return 1024 * size * 2.0**-52


def survives_squarings(squarings: int, tolerance: float) -> bool:
    """Each squaring doubles the rounding error, so too many cannot deliver the tolerance."""
    return squarings <= math.log2(tolerance / UNIT)


def overflow() -> IvexpmError:
    return IvexpmError(
        "exp(tA), or a step towards it, overflows the doubles. Use a smaller t, or `expm`, "
        "which gives infinite bounds."
    )


def finite(matrix: Array) -> Array:
    if not np.isfinite(matrix).all():
        raise overflow()
    return matrix


def block_size(degree: int) -> int:
    return max(math.isqrt(degree), 1)


def polynomial_cost(degree: int) -> int:
    """The products that `polynomial` takes; π_m in Table 1 of Shao, Gao and Xue."""
    q = block_size(degree)
    return q - 1 + max(degree - 1, 0) // q


class Products:
    def __init__(self, count: int = 0) -> None:
        self.count = count

    def multiply(self, left: Array, right: Array) -> Array:
        checkpoint()
        self.count += 1
        return finite(left @ right)

    def square(self, x: Array, times: int) -> Array:
        for _ in range(times):
            x = self.multiply(x, x)
        return x

    def power(self, x: Array, exponent: int) -> Array:
        result = x
        for bit in bin(exponent)[3:]:
            result = self.multiply(result, result)
            result = self.multiply(result, x) if bit == "1" else result
        return result

    def polynomial(self, x: Array, coefficients: Sequence[float]) -> Array:
        """Paterson and Stockmeyer's scheme, lowest coefficient first."""
        degree = len(coefficients) - 1
        q, powers = block_size(degree), [np.eye(len(x)), x]
        while len(powers) <= q:
            powers.append(self.multiply(powers[-1], x))
        top = max(degree - 1, 0) // q * q
        total = np.zeros_like(x)
        for start in range(top, -1, -q):
            total = total if start == top else self.multiply(powers[q], total)
            block = coefficients[start : degree + 1 if start == top else start + q]
            for coefficient, power in [*zip(block, powers, strict=False)][::-1]:
                total = total + coefficient * power
        return total
