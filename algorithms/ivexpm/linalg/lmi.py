"""A guess at a solution of small linear matrix inequalities, by a barrier method."""

import numpy as np

from ivexpm.arithmetic.rounding import Array, transposed
from ivexpm.interruption import checkpoint

NEWTON_STEPS = 120  # in all; a margin of 1e-10 takes about 60
TIGHTENING = 6.0  # of the barrier's weight, whenever a point is central
LEAST_MARGIN = 1e-13  # less is lost in the rounding of the caller's check


def strictly_feasible(constraints: list[Array], start: Array, weights: Array) -> Array | None:
    """An x for which each Σ x_i F_i seems positive definite; None if there seems to be none.

    A constraint has the shape (variables, count, m, m), for `count` symmetric inequalities. It
    maximises their least eigenvalue t, with weights @ x kept as at the start, until t > 0.
    """
    if not all(np.isfinite(f).all() for f in constraints):
        return None
    try:
        return _central_path(constraints, start, weights)
    except np.linalg.LinAlgError:
        return None


def _central_path(constraints: list[Array], start: Array, weights: Array) -> Array | None:
    least = min(np.linalg.eigvalsh(np.tensordot(start, f, 1)).min() for f in constraints)
    point, border = np.append(start, least - abs(least) - 1), np.append(weights, 0)
    terms = [np.concatenate([f, 0 * f[:1] - np.eye(f.shape[-1])]) for f in constraints]
    rows = sum(f.shape[1] * f.shape[2] for f in constraints)
    pull = rows / abs(point[-1])
    for _ in range(NEWTON_STEPS):
        checkpoint()
        scaled = [_scaled(f, point) for f in terms]
        flat = np.hstack([f.reshape(len(point), -1) for f in scaled])
        slope = np.hstack([np.trace(f, axis1=2, axis2=3) for f in scaled]).sum(axis=1)
        slope[-1] += pull
        system = np.block([[flat @ flat.T, border[:, None]], [border, np.zeros(1)]])
        move = np.linalg.solve(system, np.append(slope, 0))[:-1]
        # Along the move, the barrier is a sum of log(1 + length · rate).
        rates = np.concatenate(
            [np.linalg.eigvalsh(np.tensordot(move, f, 1)).ravel() for f in scaled]
        )
        lengths = min(0.95 / max(-rates.min(), 1e-300), 8) * 0.7 ** np.arange(24)
        gains = pull * move[-1] * lengths + np.log1p(np.outer(lengths, rates)).sum(axis=1)
        point = point + lengths[gains.argmax()] * move
        if rates @ rates < 0.5:
            if point[-1] > 0:
                break
            if not point[-1] + 2 * rows / pull > LEAST_MARGIN:  # the duality gap
                return None
            pull *= TIGHTENING
    return point[:-1] if point[-1] > 0 else None


def _scaled(terms: Array, point: Array) -> Array:
    root = np.linalg.inv(np.linalg.cholesky(np.tensordot(point, terms, 1)))
    return np.asarray(root @ terms @ transposed(root))
