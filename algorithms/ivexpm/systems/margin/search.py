"""Close in on the margin: a witness just beyond the estimated boundary, a proof just before it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.interruption import checkpoint, suppress_refusal
from ivexpm.matrices.assembly import Matrix
from ivexpm.search import clock
from ivexpm.systems.margin import excess, tuning
from ivexpm.systems.margin.boundary import Boundary
from ivexpm.systems.margin.tolerances import Tolerances
from ivexpm.systems.question import SystemQuestion
from ivexpm.systems.stability import Stability
from ivexpm.systems.stability.unstable import UnstableMember
from ivexpm.systems.verify import Verification

# Asks the question of some matrices, with a timeout in seconds, and with drift or without.
Decide = Callable[[Mapping[str, Matrix], float, bool], Stability | Verification]


@dataclass(frozen=True)
class Failure:
    """What is proved at `factor`. Without a witness, a formula is not defined there."""

    factor: float
    parameters: dict[str, float]
    witness: Any


class MarginSearch:
    """`lower` and `failure` are proved at all times."""

    def __init__(
        self,
        tolerances: Tolerances,
        question: SystemQuestion,
        decide: Decide,
        rtol: float,
        deadline: float,
    ) -> None:
        self.tolerances, self.question, self.rtol = tolerances, question, rtol
        self.lower, self.failure = 0.0, Failure(math.inf, {}, None)
        self.nominal: Stability | Verification | None = None
        self.is_unbounded = False  # proved safe as far as the search goes
        self._decide, self._deadline, self._patience = decide, deadline, tuning.PATIENCE
        self._farthest, self._has_edge = tuning.FARTHEST / tolerances.widest, False

    @property
    def upper(self) -> float:
        return self.failure.factor

    @property
    def is_closed(self) -> bool:
        return self.lower >= (1 - self.rtol) * self.upper

    def steps(self) -> Iterator[None]:
        tolerances, centre = self.tolerances, np.zeros(self.tolerances.count)
        midpoints = tolerances.member(centre) if tolerances.count else tolerances.matrices
        # Without tolerances this is the only proof, and so it must cover drift.
        drift = self.question.drift and not tolerances.count
        self.nominal = self._decide(midpoints, max(self._deadline - clock.now(), 0.0), drift)
        if self.nominal and not tolerances.count:
            self.lower = math.inf
        self._record(centre, self.nominal.witness)
        if self.is_closed or not tolerances.count:
            return
        yield
        self._find_edge()
        yield
        if self.question.limits is None:
            measure = excess.growth(tolerances)
        else:
            measure = excess.overshoot(tolerances, self.question)
        boundary, estimate = self._boundary(measure), None
        if (point := boundary.nearest(self._farthest)) is not None:
            self._prove_failure(boundary, point)
            estimate = (1 - self.rtol / 2) * tolerances.factor_of(point)
        yield
        if self.nominal:
            yield from self._close_in(boundary, estimate)
        # Whether the tolerances as given are safe is worth one more proof.
        is_near_one = self.is_closed and self.lower < 1 < self.upper
        if is_near_one and self._ask(tolerances.matrices, tuning.BLIND_SHARE, self.question.drift):
            self.lower = 1.0

    def _boundary(self, measure: excess.Excess) -> Boundary:
        return Boundary(self.tolerances, measure, self.rtol * tuning.OVERSHOOTS[0] / 4)

    def _ask(
        self, matrices: Mapping[str, Matrix], share: float, drift: bool = False
    ) -> Stability | Verification:
        left = max(self._deadline - clock.now(), 0.0)
        return self._decide(matrices, min(share * left, self._patience), drift)

    def _find_edge(self) -> None:
        """Where a formula stops being defined. That bounds the margin, and the search."""
        if not self.tolerances.has_guards:
            return
        boundary = self._boundary(excess.undefined(self.tolerances))
        if (edge := boundary.nearest(self._farthest)) is None:
            return
        beyond = boundary.stretched(edge, 1 + self.rtol * tuning.OVERSHOOTS[0])
        if self.tolerances.is_undefined_before(beyond):
            factor = self.tolerances.factor_of(beyond)
            self.failure = Failure(factor, self.tolerances.parameters_at(beyond), None)
        self._farthest = (1 - self.rtol / 2) * self.tolerances.factor_of(edge)
        self._has_edge = True

    def _prove_failure(self, boundary: Boundary, point: Array) -> None:
        for overshoot in tuning.OVERSHOOTS:
            checkpoint()
            beyond = boundary.stretched(point, 1 + self.rtol * overshoot)
            if self.tolerances.factor_of(beyond) >= self.upper:
                return
            with suppress_refusal():
                answer = self._ask(self.tolerances.member(beyond), tuning.WITNESS_SHARE)
                self._record(beyond, answer.witness)

    def _record(self, point: Array, witness: Any) -> None:
        if witness:
            values = self.tolerances.parameters_at(point)
            named = replace(witness, parameters=values) if values else witness
            self.failure = Failure(self.tolerances.factor_of(point), values, named)

    def _close_in(self, boundary: Boundary, estimate: float | None) -> Iterator[None]:
        """After one easy factor, try the one that would close the gap. If that fails, bisect.

        The easy one leaves a result in case the time runs out. Factors that stay undecided form
        a band, and the bisection goes on at both its ends.
        """
        is_guessed = not self.question.drift  # The estimates know constant members only.
        band: list[float] = []
        was_slow, turn = False, 0
        while not self.is_closed:
            checkpoint()
            if estimate is not None and self.lower >= estimate:
                estimate = None
            goal = min((1 - self.rtol) * self.upper, self._farthest, estimate or math.inf)
            if self.lower >= goal:
                self.is_unbounded = math.isinf(self.upper) and not self._has_edge
                return
            band = [factor for factor in band if self.lower < factor < self.upper]
            top = min(self.upper, self._farthest)
            gaps = [(self.lower, min(band, default=top))]
            gaps += [(max(band), top)] if band and not is_guessed else []
            gaps = [(a, b) for a, b in gaps if a < (1 - self.rtol) * b > tuning.SMALLEST_FACTOR]
            if is_guessed and self.lower and goal < min(band, default=math.inf):
                factor, share = goal, tuning.BOLD_SHARE
            elif gaps:
                turn += 1
                factor = min(_between(*gaps[turn % len(gaps)]), goal)
                share = tuning.CAUTIOUS_SHARE if is_guessed else tuning.BLIND_SHARE
            elif not band and goal > tuning.SMALLEST_FACTOR:
                factor, share = goal, tuning.BOLD_SHARE
            elif was_slow:
                band, was_slow, self._patience = [], False, 2 * self._patience
                continue
            else:
                return
            answer = None
            with suppress_refusal():  # a formula that is not proved to be defined
                answer = self._ask(self.tolerances.scaled(factor), share, self.question.drift)
            if answer:
                self.lower = factor
            else:
                band.append(factor)
                was_slow |= answer is not None and answer.status == "timeout"
                if answer is not None and answer.witness:
                    is_guessed = self._learn(boundary, factor, answer.witness)
                    if factor >= (1 - self.rtol / 2) * self.upper:
                        band.pop()
            yield

    def _learn(self, boundary: Boundary, factor: float, witness: Any) -> bool:
        """A proof has met a failure that the estimates had missed. Can they go on from there?"""
        if (covering := self.tolerances.covering(factor)) < self.upper:
            self.failure = Failure(covering, dict(getattr(witness, "parameters", {})), witness)
        if self.question.drift:
            return False
        if isinstance(witness, UnstableMember):
            matrices = {"A": witness.matrix.mid}
        else:
            matrices = {letter: getattr(witness, letter) for letter in "ABCD"}
        point = self.tolerances.point_of(witness.parameters, matrices)
        if boundary.excess.of(point[None])[0] <= 0:
            return False
        self._prove_failure(boundary, boundary.descend(point))
        return True


def _between(low: float, high: float) -> float:
    """The tolerances as given come early, since they are what users most want to know about."""
    if low < 0.8 and high > 1.25:
        return 1.0
    return min(math.sqrt(low * high), tuning.GROWTH**2 * low) if low else high / 2
