"""Higham and Tisseur's block estimate of the 1-norm, for a power that is never formed."""

import math
from collections.abc import Sequence

import numpy as np

from ivexpm.arithmetic.rounding import Array

COLUMNS = 2
ITERATIONS = 5
EXACT_SIZE = 16  # up to here, applying the power to all of I takes less time than iterating


def log_norm(matrix: Array) -> float:
    """log₂ of the 1-norm."""
    return _log2(np.abs(matrix).sum(axis=0).max())


def estimate_log_norm(powers: Sequence[Array], exponent: int) -> float:
    """Estimate log₂ ‖A^exponent‖₁ from below, in O(n²) operations, given [A, A², ..., A^q]."""
    n, (repeats, rest) = len(powers[0]), divmod(exponent, len(powers))
    factors = [powers[-1]] * repeats + ([powers[rest - 1]] if rest else [])
    if n <= EXACT_SIZE:
        y, scale = _apply(factors, np.eye(n))
        return scale + log_norm(y)
    transposes = [factor.T for factor in factors]
    rng = np.random.default_rng(0)
    x = np.ones((n, COLUMNS))
    _replace_parallel(x, x[:, :0], rng)
    x, signs, best = x / n, x[:, :0], -math.inf
    visited, chosen = np.zeros(n, bool), np.zeros(0, int)
    for iteration in range(ITERATIONS + 1):
        y, scale = _apply(factors, x)
        estimate = scale + log_norm(y)
        if iteration and estimate <= best:
            break
        best, earlier, signs = estimate, signs, np.where(y == 0, 1, np.sign(y))
        if not np.iscomplexobj(y):
            if (np.abs(earlier.T @ signs) == n).any(axis=0).all():
                break
            _replace_parallel(signs, earlier, rng)
        gains = np.abs(_apply(transposes, signs.conj())[0]).max(axis=1)
        ranking = np.argsort(-gains, kind="stable")
        if iteration and gains.max() == gains[chosen[np.abs(y).sum(axis=0).argmax()]]:
            break
        if visited[ranking[:COLUMNS]].all():
            break
        chosen = ranking[~visited[ranking]][:COLUMNS]
        visited[chosen] = True
        x = (np.arange(n)[:, None] == chosen).astype(float)
    return best


def _apply(factors: Sequence[Array], x: Array) -> tuple[Array, float]:
    """The product as y 2^scale, rescaled on the way so that a high power stays in range."""
    scale = 0
    for factor in factors:
        x = factor @ x
        exponent = max(math.frexp(np.abs(x).max())[1], -1000)
        x, scale = x * 2.0**-exponent, scale + exponent
    return x, scale


def _replace_parallel(signs: Array, earlier: Array, rng: np.random.Generator) -> None:
    """Redraw each column of signs that repeats another, since it would tell nothing new."""
    n = len(signs)
    for j in range(signs.shape[1]):
        while (np.abs(signs[:, j] @ np.hstack([signs[:, :j], earlier])) == n).any():
            signs[:, j] = rng.choice([-1.0, 1.0], n)


def _log2(value: float) -> float:
    return math.log2(value) if value > 0 else -math.inf if value == 0 else math.inf
