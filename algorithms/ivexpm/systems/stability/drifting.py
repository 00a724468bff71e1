"""Decide one diagonal block whose matrix may be any member at any moment.

Only a norm that shrinks under all members at once is a proof here. Nothing halves the members.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from ivexpm.arithmetic.rounding import sum_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.linalg.structure import is_metzler
from ivexpm.problem import Problem
from ivexpm.systems.drift.corners import corners_of
from ivexpm.systems.drift.periodic import PeriodicSearch
from ivexpm.systems.drift.polygon_norm import has_shrinking_polygon
from ivexpm.systems.drift.quadratic import QuadraticNorms
from ivexpm.systems.drift.tuning import NORM_SIDES
from ivexpm.systems.family import AffineFamily
from ivexpm.systems.stability.blocks import Block
from ivexpm.systems.stability.common_norm import common_norm


class DriftingBlock(Block):
    """It replaces both ways in which a `Block` looks for proofs, and keeps that for a witness."""

    def first_look(self) -> None:
        if method := common_norm(self.family):
            self._prove(method)
            self.growth.consider(self.growth.point[None])
        else:
            self.growth.explore()
            self.witness = self.growth.witness()

    def steps(self) -> Iterator[None]:
        if self.members.is_complex:
            return
        problem = self.members.problem.block(self.states)
        for method in () if self.growth.is_marginal else _proofs(problem):
            if method:
                self._prove(method)
                return
            yield
        if self.members.count and len(self.states) > 1:
            search = PeriodicSearch(self.members, self.states)
            for _ in search.steps():
                if search.witness:
                    self.witness = search.witness
                    return
                yield
        yield from self._climb_on()


def _proofs(problem: Problem) -> Iterator[str | None]:
    """For each criterion in turn, its name if it holds."""
    if is_metzler(problem.matrix.lower):
        centre, slopes = _linear(problem)
        families = (centre, slopes), (centre.transposed(), slopes.transposed())
        yield "comparison" if any(itertools.starmap(_has_falling_box, families)) else None
    norms = QuadraticNorms(problem)
    yield "lyapunov" if norms.is_affordable and norms.basis(0.0) is not None else None
    if problem.size == 2 and (corners := corners_of(problem)) is not None:
        for sides in NORM_SIDES:
            yield "polygon" if has_shrinking_polygon(corners, sides) else None


def _linear(problem: Problem) -> tuple[Ball, Ball]:
    """A centre and slopes that keep what cancels between formulas, such as a column's sum."""
    if problem.monomials and len(problem.monomials.powers):
        centre, slopes = problem.monomials.centred()
        return centre.ball(), slopes.ball()
    family = AffineFamily.of(problem)
    return family.centre, family.slopes


def _has_falling_box(centre: Ball, slopes: Ball) -> bool:
    """Whether Av < 0 for all members and one v > 0, which policy iteration guesses."""
    n = centre.shape[0]
    v = np.ones((n, 1))
    for _ in range(4 * n):
        worst = centre.mid + centre.rad + (np.sign(slopes.mid @ v) * slopes.mid).sum(axis=0)
        try:
            v = np.linalg.solve(worst / worst.diagonal()[:, None], np.ones((n, 1)))
        except np.linalg.LinAlgError:
            return False
        if not 0 < v.min() <= v.max() < np.inf:
            return False
        change = centre @ Ball(v)
        if slopes.shape[0]:
            change = change.grow(sum_up((slopes @ Ball(v)).magnitude(), axis=0))
        if (change.rad < -change.mid).all():
            return True
    return False
