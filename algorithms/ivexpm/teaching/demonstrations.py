"""Small experiments whose true answer is known, for teaching."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy

from ivexpm.approximations import approximate
from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.pipeline import expm
from ivexpm.gallery.patterns import normal
from ivexpm.matrices.interval import IntervalMatrix

DOUBLE_DIGITS = 16


@dataclass(frozen=True)
class Corners:
    """The values of xᵀBy at all x and y in {0, 1}ᵏ, the top right entry of exp(`matrix`).

    Attributes
    ----------
    values, raised : ndarray, shape (4ᵏ,)
        Each corner's value, and how many of its entries are 1. The last corner is all ones.
    """

    matrix: IntervalMatrix
    values: Array
    raised: Array


def bilinear_corners(k: int, mixed_signs: bool) -> Corners:
    """Goldsztejn and Neumaier's (3.4) with x and y in [0, 1], and B all ones or of random signs."""
    B = np.sign(normal(k)) if mixed_signs else np.ones((k, k))
    if mixed_signs:  # One negative row sum makes sure that all ones is not the best corner.
        B[-1] = -1
    lower, upper = np.zeros((2, 2 * k + 2, 2 * k + 2))
    lower[1 : k + 1, k + 1 : -1] = upper[1 : k + 1, k + 1 : -1] = 6 * B  # 6 cancels 1/3!
    upper[0, 1 : k + 1] = upper[k + 1 : -1, -1] = 1
    bits = (np.arange(2**k)[:, None] >> np.arange(k)) & 1
    raised = np.add.outer(bits.sum(axis=1), bits.sum(axis=1))
    return Corners(IntervalMatrix(lower, upper), (bits @ B @ bits.T).ravel(), raised.ravel())


@dataclass(frozen=True)
class ChainRow:
    """The first row of exp(N), for N with ones just above the diagonal. Entry k is 1/k!.

    Attributes
    ----------
    computed, digits : dict of ndarray
        By routine, the row and its correct digits; for the enclosure, its proved digits.
    norm_error : float
        The larger error of the two floating-point rows, relative to the row in the 1-norm.
    """

    matrix: Array
    exact: Array
    computed: dict[str, Array]
    digits: dict[str, Array]
    norm_error: float


def chain_row(n: int) -> ChainRow:
    matrix = np.eye(n, k=1)
    exact = [Fraction(1, math.factorial(k)) for k in range(n)]
    enclosure = expm(matrix, method="metzler")[0]
    computed = {"scipy": scipy.linalg.expm(matrix)[0], "sastre": approximate(matrix).value[0]}
    errors = {
        name: np.array([float(abs(Fraction(x) - e)) for x, e in zip(row, exact, strict=True)])
        for name, row in computed.items()
    }
    values = np.array(exact, float)
    digits = {
        name: -np.log10(np.clip(error / values, 10.0**-DOUBLE_DIGITS, 1)) + 0.0
        for name, error in (errors | {"metzler": enclosure.rad}).items()
    }
    norm_error = max(float(error.sum() / values.sum()) for error in errors.values())
    return ChainRow(matrix, values, computed | {"metzler": enclosure.mid}, digits, norm_error)


def turned(points: Array, angle: float) -> Array:
    """Points of the plane, one a row, turned anticlockwise about the origin."""
    cos, sin = math.cos(angle), math.sin(angle)
    return points @ np.array([[cos, sin], [-sin, cos]])
