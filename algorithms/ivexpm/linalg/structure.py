"""What the pattern of zeros and signs of a matrix says about its exponential."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from ivexpm.arithmetic.rounding import Array


def reachable(pattern: Array) -> Array:
    """Where some power A^k, k >= 1, can be nonzero, given where A can."""
    count, previous = int(np.count_nonzero(pattern)), -1
    while previous < count < pattern.size:
        steps = pattern.astype(np.float32)
        pattern = pattern | (steps @ steps > 0)
        count, previous = int(np.count_nonzero(pattern)), count
    return pattern


def decoupled_blocks(paths: Array) -> list[Array]:
    """The index sets of the diagonal blocks that do not interact."""
    if (paths[0] | paths[:, 0])[1:].all():
        return [np.arange(len(paths))]
    count, labels = csgraph.connected_components(csr_array(paths), directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]


def is_metzler(matrix: Array) -> bool:
    """Whether a matrix is real, with no negative entry off its diagonal."""
    if matrix.dtype.kind == "c":
        return False
    return np.count_nonzero(matrix < 0) == np.count_nonzero(matrix.diagonal() < 0)
