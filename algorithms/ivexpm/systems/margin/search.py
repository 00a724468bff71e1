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
from ivexpm.systems.witness import Witness

# Asks the question of some matrices, with a timeout in seconds.
Decide = Callable[[Mapping[str, Matrix], float], Stability | Verification]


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

    @property
    def upper(self) -> float:
        return self.failure.factor

    @property
    def is_closed(self) -> bool:
        return self.lower >= (1 - self.rtol) * self.upper

    def steps(self) -> Iterator[None]:
        tolerances, centre = self.tolerances, np.zeros(self.tolerances.count)
        midpoints = tolerances.member(centre) if tolerances.count else tolerances.matrices
        self.nominal = self._decide(midpoints, max(self._deadline - clock.now(), 0.0))
        if self.nominal and not tolerances.count:
            self.lower = math.inf
        self._record(centre, self.nominal.witness)
        if self.is_closed or not tolerances.count:
            return
        yield
        farthest = self._domain(tuning.FARTHEST / tolerances.widest)
        yield
        if self.question.limits is None:
            measure = excess.growth(tolerances)
        else:
            measure = excess.overshoot(tolerances, self.question)
        boundary = self._boundary(measure)
        if (point := boundary.nearest(farthest)) is not None:
            self._prove_failure(boundary, point)
            farthest = min(farthest, (1 - self.rtol / 2) * tolerances.factor_of(point))
        yield
        if self.nominal:
            yield from self._raise_lower(boundary, farthest, point is None)

    def _boundary(self, measure: excess.Excess) -> Boundary:
        return Boundary(self.tolerances, measure, self.rtol * tuning.OVERSHOOTS[0] / 4)

    def _ask(self, matrices: Mapping[str, Matrix], share: float) -> Stability | Verification:
        left = max(self._deadline - clock.now(), 0.0)
        return self._decide(matrices, min(share * left, self._patience))

    def _domain(self, farthest: float) -> float:
        """A factor just short of where a formula stops being defined, which bounds the margin."""
        if not self.tolerances.has_guards:
            return farthest
        boundary = self._boundary(excess.undefined(self.tolerances))
        if (edge := boundary.nearest(farthest)) is None:
            return farthest
        beyond = boundary.stretched(edge, 1 + self.rtol * tuning.OVERSHOOTS[0])
        if self.tolerances.is_undefined_before(beyond):
            factor = self.tolerances.factor_of(beyond)
            self.failure = Failure(factor, self.tolerances.parameters_at(beyond), None)
        return (1 - self.rtol / 2) * self.tolerances.factor_of(edge)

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
            named = replace(witness, parameters=values)
            self.failure = Failure(self.tolerances.factor_of(point), values, named)

    def _raise_lower(self, boundary: Boundary, farthest: float, is_open: bool) -> Iterator[None]:
        """Try the factor that would close the gap. Below one that stays undecided, bisect."""
        undecided, was_slow = math.inf, False
        while not self.is_closed:
            checkpoint()
            goal = min((1 - self.rtol) * self.upper, farthest)
            if self.lower >= goal:  # The estimate of the boundary was too low, or there is none.
                if is_open and math.isinf(self.upper):
                    self.is_unbounded = farthest >= tuning.FARTHEST / self.tolerances.widest
                    return
                farthest = math.inf if math.isfinite(self.upper) else tuning.GROWTH * farthest
                is_open = farthest >= tuning.FARTHEST / self.tolerances.widest
                continue
            factor, share = goal, tuning.BOLD_SHARE
            if goal >= undecided:
                if self.lower >= (1 - self.rtol) * undecided or undecided < tuning.SMALLEST_FACTOR:
                    if not was_slow:
                        return
                    undecided, was_slow, self._patience = math.inf, False, 2 * self._patience
                    yield
                    continue
                factor, share = _between(self.lower, undecided), tuning.CAUTIOUS_SHARE
            answer = None
            with suppress_refusal():  # a formula that is not proved to be defined
                answer = self._ask(self.tolerances.scaled(factor), share)
            if answer:
                self.lower = factor
            elif answer is not None and answer.witness:
                undecided = min(undecided, factor)
                self._learn(boundary, factor, answer.witness)
            else:
                undecided = factor
                was_slow |= answer is not None and answer.status == "timeout"
            yield

    def _learn(self, boundary: Boundary, factor: float, witness: Any) -> None:
        """A proof has met a failure that the estimates had missed, so they go on from there."""
        if (covering := self.tolerances.covering(factor)) < self.upper:
            self.failure = Failure(covering, dict(witness.parameters), witness)
        if isinstance(witness, UnstableMember):
            matrices = {"A": witness.matrix.mid}
        elif isinstance(witness, Witness):
            matrices = {letter: getattr(witness, letter) for letter in "ABCD"}
        else:
            return
        point = self.tolerances.point_of(witness.parameters, matrices)
        if boundary.excess.of(point[None])[0] > 0:
            self._prove_failure(boundary, boundary.descend(point))


def _between(safe: float, undecided: float) -> float:
    """The tolerances as given come early, since they are what users most want to know about."""
    if safe < 1 and undecided > 1.25:
        return 1.0
    return math.sqrt(safe * undecided) if safe else undecided / 2
