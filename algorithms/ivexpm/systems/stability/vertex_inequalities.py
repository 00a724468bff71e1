"""Zero exclusion by a Lyapunov function P(θ) that is affine in the monomials.

With slack matrices F and G, the inequality below is affine in θ, so its vertices decide it. This
suits few parameters of high rank, whose characteristic polynomial has too many terms.

    He([F; G] [A(θ), -I]) + [0, P(θ); P(θ), 0] < 0,  where He(X) = X + Xᵀ
"""

import dataclasses
from collections.abc import Generator

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array, transposed
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.energy.multipliers import gramians
from ivexpm.interruption import checkpoint
from ivexpm.linalg.definite import is_positive_definite
from ivexpm.linalg.solve import NotRegular, inverse
from ivexpm.systems.family import joined
from ivexpm.systems.stability.bernstein import reshaped
from ivexpm.systems.stability.exclusion import Doubt, ZeroExclusion
from ivexpm.systems.stability.tuning import (
    DESCENT_STEPS,
    LEAST_DESCENT,
    MAX_VERTEX_ENTRIES,
    NEW_VERTICES,
    VERTEX_MARGIN,
    VERTICES_AT_ONCE,
)


class VertexInequalities(ZeroExclusion):
    method = "vertices"

    def prepare(self) -> Generator[None, None, bool]:
        yield
        count = len(self.family.sum.powers) - 1  # the last is the constant
        if (2 * self.family.sum.size) ** 2 * 2**count > MAX_VERTEX_ENTRIES:
            return False
        signs = 1 - 2.0 * (np.arange(2**count)[:, None] >> np.arange(count) & 1)
        self.vertices = np.hstack([np.ones((len(signs), 1)), signs])
        return True

    def examine(self, box: Endpoints, bands: Array) -> Generator[None, None, Doubt | None]:
        piece = dataclasses.replace(self.family.sum, atoms=box)
        centre, slopes = (part.ball() for part in piece.centred())
        centre = centre.grow(slopes[-1].magnitude())  # the constant's monomial varies by rounding
        try:
            terms = _in_balanced_basis(joined([centre[None], slopes[:-1]]))
            slack, lyapunov, pulls = yield from _guess(terms.mid, self.vertices)
        except (NotRegular, np.linalg.LinAlgError):
            return Doubt(bands, np.zeros(len(box.lower)))
        if pulls is None and (yield from _holds(terms, slack, lyapunov, self.vertices)):
            return None
        pulls = np.linalg.norm(terms.mid[1:], axis=(1, 2)) if pulls is None else pulls
        return Doubt(bands, self.family.shared_out(box, piece.powers[:-1], pulls))


def _holds(
    terms: Ball, slack: Array, lyapunov: Array, vertices: Array
) -> Generator[None, None, bool]:
    count, n, _ = terms.shape
    # Only the constant term has -I. Each P is exactly symmetric.
    pencils = joined([terms, Ball(-np.eye(1, count)[0, :, None, None] * np.eye(n))], axis=2)
    corner = np.zeros((count, 2 * n, 2 * n))
    corner[:, :n, n:] = np.triu(lyapunov) + transposed(np.triu(lyapunov, 1))
    half = Ball(slack) @ pencils + Ball(corner)
    forms = reshaped(half + half.transposed(), count, -1)
    for first in range(0, len(vertices), VERTICES_AT_ONCE):
        some = Ball(vertices[first : first + VERTICES_AT_ONCE])
        if not is_positive_definite(-reshaped(some @ forms, -1, 2 * n, 2 * n)):
            return False
        yield
    return True


def _in_balanced_basis(terms: Ball) -> Ball:
    """In which the centre's two Gramians are equal, and its rows about 1 long."""
    a, n = terms.mid[0], terms.shape[-1]
    if not np.isfinite(terms.rad).all():
        raise np.linalg.LinAlgError("The family is unbounded.")
    p, q = gramians(a, 0.0)
    if not np.isfinite([p, q]).all():
        raise np.linalg.LinAlgError("The centre is not stable.")
    root = np.linalg.cholesky(q)
    sizes, axes = np.linalg.eigh(root.T @ p @ root)
    basis = Ball(root @ axes / np.abs(sizes) ** 0.25)
    moved = inverse(basis) @ terms @ basis
    return moved * Ball(np.asarray(1 / np.linalg.norm(moved.mid[0]) * n**0.5))


def _guess(
    terms: Array, vertices: Array
) -> Generator[None, None, tuple[Array, Array, Array | None]]:
    """[F; G] and the terms of P, by descent on the worst vertices. Nothing here is proved.

    If that stalls, the third result says how much each monomial is to blame.
    """
    count, n, _ = terms.shape
    members = np.tensordot(vertices, terms, 1)
    pencils = np.concatenate([members, np.broadcast_to(-np.eye(n), members.shape)], axis=2)

    def unpacked(x: Array) -> tuple[Array, Array]:
        return x[: 2 * n * n].reshape(2 * n, n), x[2 * n * n :].reshape(count, n, n)

    def forms(x: Array, some: Array | slice) -> Array:
        slack, lyapunov = unpacked(x)
        half = slack @ pencils[some]
        half[:, :n, n:] += np.tensordot(vertices[some], lyapunov, 1)
        return np.asarray(half + transposed(half))

    def excess(x: Array, some: Array) -> Array:
        """The parts of the forms above -I."""
        checkpoint()
        values, vectors = np.linalg.eigh(forms(x, some))
        return np.asarray(vectors * np.maximum(values + 1, 0)[:, None] @ transposed(vectors))

    def loss(x: Array, some: Array) -> tuple[float, Array]:
        above = excess(x, some)
        by_slack = np.tensordot(above, pencils[some], ([0, 2], [0, 2]))
        by_lyapunov = np.tensordot(vertices[some].T, above[:, :n, n:], 1)
        gradient = np.append(by_slack, (by_lyapunov + transposed(by_lyapunov)) / 2)
        return float((above**2).sum()), 4 * gradient

    x = np.zeros((2 + count) * n * n)
    active, before = np.random.default_rng(0).permutation(len(vertices))[:NEW_VERTICES], np.inf
    while True:
        options = {"maxfun": DESCENT_STEPS, "maxiter": DESCENT_STEPS, "maxcor": 20}
        found = scipy.optimize.minimize(loss, x, (active,), "L-BFGS-B", jac=True, options=options)
        x = found.x
        yield
        highest = np.linalg.eigvalsh(forms(x, slice(None)))[:, -1]
        if highest.max() < -VERTEX_MARGIN:
            return *unpacked(x), None
        if highest[active].max() >= -VERTEX_MARGIN and not found.fun < LEAST_DESCENT * before:
            pushes = np.tensordot(
                unpacked(x)[0] @ terms[1:], excess(x, active)[:, :, :n], ([1, 2], [1, 2])
            )
            return *unpacked(x), np.abs((pushes * vertices[active, 1:].T).sum(axis=1))
        worst = np.argsort(-highest)[:NEW_VERTICES]
        active = np.union1d(active, worst[highest[worst] > -1])
        before = loss(x, active)[0]
