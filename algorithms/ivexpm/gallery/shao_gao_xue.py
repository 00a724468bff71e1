"""Examples 1 to 9 of Shao, Gao and Xue. None has a negative entry off the diagonal."""

import numpy as np

from ivexpm.gallery.example import SQUARE_SIZES, Example, Family
from ivexpm.gallery.patterns import forsythe, poisson, tridiagonal
from ivexpm.limits import MAX_SIZE

RING_NODES = 200
SHORTCUTS = ((16, 30), (74, 85), (90, 128), (138, 147))
BIG = 2**60


def small_world(n: int) -> np.ndarray:
    """A ring that joins each node to two on either side. Its shortcuts move in step with n."""
    links = [(k, (k + step) % n) for k in range(n) for step in (1, 2)]
    links += [((i - 1) * n // RING_NODES, (j - 1) * n // RING_NODES) for i, j in SHORTCUTS]
    matrix = np.zeros((n, n))
    for i, j in links:
        matrix[i, j] = matrix[j, i] = i != j
    return matrix


def _labels(number: int, title: str) -> tuple[str, str, str]:
    paper = "Shao, Gao and Xue"
    return f"shao-{number}", f"{paper} {number}: {title}", f"{paper}, Example {number}"


ENTRIES = (
    Example(
        *_labels(1, "huge corner"),
        "Scaling by its norm, 1e15, rounds the diagonal away.",
        "-0.01 1e15; 0 -0.009999",
    ),
    Example(
        *_labels(2, "Moler's balancing act"),
        "Its entries span 18 orders of magnitude.",
        "0 1e-8 0; 60200000000/3 -3 2e10; 200/3 0 -200/3",
    ),
    Example(
        *_labels(3, "triangular"),
        "Entries of 2⁶⁰ above a modest diagonal invite far too many squarings.",
        f"-16 {BIG} {BIG} {BIG}; 0 -16 {BIG} {BIG}; 0 0 -1 {BIG}; 0 0 0 -1",
    ),
    Family(
        *_labels(4, "Forsythe"),
        "The lower triangle of the exponential comes from one entry of 1e-10.",
        lambda n: forsythe(n, 1e-10),
        default=10,
    ),
    Family(
        *_labels(5, "Laplacian on a line"),
        "Far from the diagonal, the exponential is much smaller than any normwise error.",
        lambda n: tridiagonal(n, 1, -2, 1),
        default=50,
    ),
    Family(
        *_labels(6, "Jordan block"),
        "The exponential holds 1/k! for each k below n, which a short series never reaches.",
        lambda n: np.eye(n, k=1),
        default=128,
    ),
    Family(
        *_labels(7, "small world"),
        "Distant nodes of the network have tiny entries in the exponential.",
        small_world,
        default=RING_NODES,
        sizes=range(5, MAX_SIZE + 1),
    ),
    Family(
        *_labels(8, "Laplacian on a grid"),
        "Large and sparse, with a dense exponential whose entries fall off fast.",
        lambda n: -poisson(n),
        default=1600,
        sizes=SQUARE_SIZES,
    ),
    Family(
        *_labels(9, "scaled Jordan block"),
        "At n = 2048, the entries of the exponential run from 1e-304 to 1e302.",
        lambda n: tridiagonal(n, 0, -700, 1400),
        default=2048,
    ),
)
