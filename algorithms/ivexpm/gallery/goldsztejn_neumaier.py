"""The matrices of Goldsztejn and Neumaier."""

import numpy as np

from ivexpm.gallery.example import Example, Family
from ivexpm.gallery.patterns import normal, tridiagonal
from ivexpm.limits import MAX_SIZE
from ivexpm.matrices.interval import IntervalMatrix

PAPER = "Goldsztejn and Neumaier"


def interval_tridiagonal(n: int) -> IntervalMatrix:
    return IntervalMatrix(tridiagonal(n, 0, -11, 0), tridiagonal(n, 2, -9, 2))


def bilinear(n: int) -> IntervalMatrix:
    """(3.4) with x and y in [-1, 1]. The paper leaves B open; here it has random signs."""
    k = n // 2 - 1
    x, y = slice(1, k + 1), slice(k + 1, n - 1)
    mid, rad = np.zeros((n, n)), np.zeros((n, n))
    mid[x, y] = 6 * np.sign(normal(k))
    rad[0, x] = rad[y, -1] = 1
    return IntervalMatrix(mid - rad, mid + rad)


ENTRIES = (
    Example(
        "goldsztejn-5.2",
        f"{PAPER}, §5.2",
        f"{PAPER}, section 5.2",
        "Large entries cancel to small eigenvalues, so every product loses to dependency.",
        "-13.1 1.9 1.8; -39 5.6 5.4; -38.7 5.7 5.2",
        uncertainty="1e-4",
    ),
    Example(
        "goldsztejn-1",
        f"{PAPER}, Example 1",
        f"{PAPER}, (4.1)",
        "One uncertain entry, which occurs in every term of the series.",
        "0 1; 0 [-3, -2]",
    ),
    Example(
        "goldsztejn-5.1",
        f"{PAPER}, §5.1",
        f"{PAPER}, (5.1), after Bochev and Markov",
        "The norm is 500, the eigenvalues are -1, -2 and -20, and the eigenvectors are skewed.",
        "-131 19 18; -390 56 54; -387 57 52",
    ),
    Family(
        "goldsztejn-tridiagonal",
        f"{PAPER}, tridiagonal",
        f"{PAPER}, section 5.3",
        "Every member is stable, but wide entries make the unscaled series explode.",
        interval_tridiagonal,
        default=3,
    ),
    Family(
        "goldsztejn-bilinear",
        f"{PAPER}, NP-hard corner",
        f"{PAPER}, (3.4)",
        "The top right entry of the exponential is xᵀBy, whose range is NP-hard to find.",
        bilinear,
        default=6,
        sizes=range(4, MAX_SIZE + 1, 2),
    ),
)
