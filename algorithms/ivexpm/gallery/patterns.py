"""Matrices from which several sources build theirs."""

import math

import numpy as np
from numpy.typing import ArrayLike


def tridiagonal(n: int, below: ArrayLike, diagonal: ArrayLike, above: ArrayLike) -> np.ndarray:
    matrix, k = np.zeros((n, n)), np.arange(n)
    matrix[k[1:], k[:-1]], matrix[k, k], matrix[k[:-1], k[1:]] = below, diagonal, above
    return matrix


def forsythe(n: int, corner: float) -> np.ndarray:
    matrix = np.eye(n, k=1)
    matrix[-1, 0] = corner
    return matrix


def poisson(n: int) -> np.ndarray:
    """The five-point Laplacian on a square grid of n points, positive definite."""
    side = math.isqrt(n)
    line, identity = tridiagonal(side, -1, 2, -1), np.eye(side)
    return np.kron(line, identity) + np.kron(identity, line)


def normal(n: int) -> np.ndarray:
    # Only the legacy generator promises the same numbers in every version of NumPy.
    return np.random.RandomState(1).standard_normal((n, n))
