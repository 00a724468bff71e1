"""Decide one diagonal block: by a common norm, or else by searches that take turns."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.energy.bound import energy_bound
from ivexpm.enclosures.energy.tuning import MAX_STATES
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.pipeline import enclose
from ivexpm.errors import IvexpmError
from ivexpm.interruption import Interrupted, checkpoint
from ivexpm.linalg.norms import has_contracting_weights
from ivexpm.matrices.monomials import MonomialSum
from ivexpm.matrices.values import box_of
from ivexpm.problem import Problem
from ivexpm.search import clock
from ivexpm.search.boxes import MIN_RADIUS
from ivexpm.systems.drift.periodic import UnstableSwitching
from ivexpm.systems.family import AffineFamily
from ivexpm.systems.stability.atoms import AtomFamily, block_of
from ivexpm.systems.stability.common_norm import common_norm
from ivexpm.systems.stability.exclusion import ZeroExclusion
from ivexpm.systems.stability.moving_basis import is_dominant_in_moving_basis
from ivexpm.systems.stability.pieces import Pieces
from ivexpm.systems.stability.resolvents import Resolvents
from ivexpm.systems.stability.routh import passes_routh
from ivexpm.systems.stability.tuning import (
    BATCH_ENTRIES,
    ENERGY_TIME_CONSTANTS,
    FIRST_ROUNDS,
    LAST_CLIMB_ROUNDS,
    MAX_PIECES,
    MAX_ROUTH_SIZE,
    MAX_SPARSE_ROUTH_SIZE,
    NORM_BATCH,
    PROGRESS_BONUS,
    ROUNDS_BEFORE_EXPONENTIAL,
    ROUNDS_IF_MARGINAL,
    ROUTH_BATCH,
    TIME_CONSTANTS,
    TURNS,
)
from ivexpm.systems.stability.unstable import GrowthSearch, UnstableMember
from ivexpm.systems.stability.value_sets import ValueSets
from ivexpm.systems.stability.vertex_inequalities import VertexInequalities


@dataclass(frozen=True)
class Proof:
    """Why the diagonal block with these states is stable, for every member.

    Attributes
    ----------
    states : tuple of int
    method : str
        "dominance": in some basis, the negative diagonal outweighs the rest of each row.
        "lyapunov": one quadratic form falls along all solutions.
        "routh": Routh's criterion holds on each of the `pieces` of the uncertainties.
        "subdivision": each of the `pieces` passes one of those three.
        "bernstein": one member is stable, and on each of the `pieces` the Bernstein expansion of
        the characteristic polynomial shows that it has no imaginary root.
        "resolvent": the same, shown by bounds on (iωI - A)⁻¹ with D and G scalings.
        "vertices": the same, shown by Lyapunov's inequality at the vertices of each piece.
        "energy": a quadratic form that depends on the member falls along its solutions.
        "contraction": exp(time A) has a weighted norm below 1.
        "comparison", under drift: no entry off the diagonal is negative, and a weighted norm falls.
        "polygon", under drift: one polygon around 0 shrinks along all solutions.
    """

    states: tuple[int, ...]
    method: str
    pieces: int = 1
    time: float = 0.0


def diagonal_blocks(problem: Problem) -> list[Array]:
    """The states that drive each other. The eigenvalues of A are those of these blocks."""
    pattern = (problem.matrix.mid != 0) | (problem.matrix.rad != 0)
    count, labels = scipy.sparse.csgraph.connected_components(pattern, connection="strong")
    return [np.flatnonzero(labels == label) for label in range(count)]


class Block:
    """`proof` or `witness` is set once the block is decided."""

    def __init__(self, members: Members, whole: AffineFamily, states: Array) -> None:
        self.members, self.states, self.family = members, states, whole.block(states)
        self.proof: Proof | None = None
        self.witness: UnstableMember | UnstableSwitching | None = None
        self.covered = 0.0  # the share of the uncertainties that is proved stable

    @cached_property
    def growth(self) -> GrowthSearch:
        return GrowthSearch(self.members, self.states, self.family)

    def first_look(self) -> None:
        if method := common_norm(self.family):
            self._prove(method)
            self.growth.rate = float(np.linalg.eigvals(self.family.centre.mid).real.max())
        else:
            self.growth.explore()
            self.witness = self.growth.witness()

    def steps(self) -> Iterator[None]:
        """Work until the block is decided, or nothing helps."""
        pieces = self._subdivide()
        first = ROUNDS_IF_MARGINAL if self.growth.is_marginal else FIRST_ROUNDS
        yield from itertools.islice(pieces, first)
        searches: dict[str, Iterator[float | None]] = {
            "value sets": self._exclude_zero(ValueSets),
            "resolvents": self._exclude_zero(Resolvents),
            "vertices": self._exclude_zero(VertexInequalities),
            "pieces": pieces,
            "energy": self._try_energy(),
            "exponentials": self._try_exponentials(),
            "climbs": self.growth.climbs(),
        }
        spent = {name: TURNS[name][1] for name in searches}
        while spent.keys() - {"climbs"} and not (self.proof or self.witness):
            if self.growth.is_marginal:
                yield from self._climb_on()
                return
            name, start = min(spent, key=spent.__getitem__), clock.cpu_time()
            checkpoint()  # so that each turn counts as effort
            try:
                share = TURNS[name][0] * (1 + PROGRESS_BONUS * (next(searches[name]) or 0))
                spent[name] += (clock.cpu_time() - start) / share
            except StopIteration:
                del spent[name]
            self.witness = self.witness or self.growth.witness()
            yield
        if not (self.proof or self.witness):
            yield from self._climb_on()

    def brief_steps(self) -> Iterator[None]:
        """Only pieces and exponentials, which need no set-up."""
        if self.proof:
            return
        pieces = self._subdivide()
        first = ROUNDS_IF_MARGINAL if self.growth.is_marginal else ROUNDS_BEFORE_EXPONENTIAL
        yield from itertools.islice(pieces, first)
        rest = itertools.chain(self._try_exponentials(), pieces)
        while not (self.proof or self.witness or self.growth.is_marginal):
            if next(rest, "end") == "end":
                return
            yield

    def _climb_on(self) -> Iterator[None]:
        """No proof is to be had, but a member nearby may still grow."""
        for _ in itertools.islice(self.growth.climbs(), LAST_CLIMB_ROUNDS):
            if witness := self.growth.witness():
                self.witness = witness
                return
            yield

    @cached_property
    def _monomials(self) -> MonomialSum | None:
        whole = self.members.problem.monomials
        return whole and block_of(whole, self.states, self.growth.factors)

    @cached_property
    def atoms(self) -> AtomFamily | None:
        """None unless zero exclusion can start from the central member."""
        members, n = self.members, len(self.states)
        if not (atoms := self._monomials and AtomFamily.of(members, self.states, self._monomials)):
            return None
        centre = members.matrices(members.at(np.zeros((1, members.count))))[0]
        centre = centre[np.ix_(self.states, self.states)] * Ball(self.growth.factors)
        slopes = Ball(np.zeros((0, n, n)))
        is_stable = common_norm(AffineFamily(centre, slopes)) or (
            n <= MAX_SPARSE_ROUTH_SIZE and passes_routh(centre[None], slopes[None])[0]
        )
        return atoms if is_stable else None

    def _exclude_zero(self, test: type[ZeroExclusion]) -> Iterator[float]:
        """Yields the share of the members that it has covered."""
        if not self.atoms:
            return
        search = test(self.atoms, self.growth)
        for _ in search.steps():
            self.covered = max(self.covered, search.covered)
            yield search.covered
        if search.is_proved:
            self._prove(search.method, search.pieces)

    def _try_energy(self) -> Iterator[None]:
        horizon = ENERGY_TIME_CONSTANTS / -self.growth.rate / self.growth.factors[0, 0]
        if self._monomials and len(self.states) <= MAX_STATES and 0 < horizon < np.inf:
            bound = energy_bound(self._monomials, Fraction(horizon))
            if bound and bound.rate > 0 and np.isfinite(bound.overshoot).all():
                self._prove("energy")
        yield

    def _try_exponentials(self) -> Iterator[None]:
        for constants in TIME_CONSTANTS:
            self._try_exponential(constants / -self.growth.rate)
            yield

    def _prove(self, method: str, pieces: int = 1, time: float = 0.0) -> None:
        self.proof, self.covered = Proof(tuple(self.states.tolist()), method, pieces, time), 1.0

    def _try_exponential(self, time: float) -> None:
        if not 0 < (time := float(f"{time:.1e}")) < np.inf:
            return
        problem = replace(self.members.problem.block(self.states), time=Fraction(time))
        try:
            power = enclose(problem, "auto", {}, is_brief=True)[0]
        except Interrupted:
            raise
        except IvexpmError:  # At this time the exponential is out of reach.
            return
        if has_contracting_weights(box_of(power).magnitude()):
            self._prove("contraction", time=time)

    def _subdivide(self) -> Iterator[None]:
        """Halve the pieces that fail. Their centres are candidates for a witness, too."""
        pieces = Pieces(self.members, self.states, self.growth.factors)
        n = len(self.states)
        is_sparse = np.count_nonzero(self.family.centre.size + self.family.spread) <= 2 * n
        by_routh = n <= (MAX_SPARSE_ROUTH_SIZE if is_sparse else MAX_ROUTH_SIZE)
        by_routh &= not self.members.is_complex
        room = int(BATCH_ENTRIES // (self.members.size**2 * (pieces.count + 1))) + 1
        size = min(ROUTH_BATCH if by_routh and pieces.are_all else NORM_BATCH, room)
        waiting = np.array([[np.zeros(pieces.count), np.ones(pieces.count)]])
        proved, covered, methods = 0, 0.0, set()
        while len(waiting) < MAX_PIECES:
            batch, waiting = waiting[-size:], waiting[:-size]
            centres, slopes = pieces.families(batch)
            passed = passes_routh(centres, slopes) if by_routh else np.zeros(len(batch), bool)
            methods |= {"routh"} if passed.any() else set()
            if not (by_routh and pieces.are_all):
                for k in np.flatnonzero(~passed):
                    piece = AffineFamily(centres[k], slopes[k])
                    if is_dominant_in_moving_basis(piece) or common_norm(piece):
                        passed[k] = True
                        methods.add("norm")
            proved += int(passed.sum())
            covered += float(batch[passed, 1].prod(axis=1).sum())
            self.covered = max(self.covered, covered)
            if passed.all() and not len(waiting):
                self._prove("routh" if methods == {"routh"} else "subdivision", proved)
                return
            if len(failed := batch[~passed]):
                rates = self.growth.consider(pieces.points(failed))
                self.witness = self.growth.witness()
                if self.witness or not pieces.count or failed[:, 1].min() < MIN_RADIUS:
                    return
                halves = pieces.halves(failed, centres[~passed], slopes[~passed], by_routh)
                waiting = np.concatenate([waiting, *halves[np.argsort(rates)].swapaxes(0, 1)])
            yield
