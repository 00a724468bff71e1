"""Whether all solutions of x' = A x tend to 0, with a proof or an unstable member."""

import itertools
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR
from typing import Any, Literal

from ivexpm.arithmetic.numbers.arguments import flag
from ivexpm.arithmetic.rounding import quietly
from ivexpm.enclosures.members import Members
from ivexpm.matrices.printing import decimal_text
from ivexpm.matrices.summary import Summarised, Summary
from ivexpm.problem import Problem
from ivexpm.search.control import SearchControl
from ivexpm.systems.boxes import stability_question
from ivexpm.systems.drift.periodic import UnstableSwitching
from ivexpm.systems.family import AffineFamily
from ivexpm.systems.question import SystemQuestion
from ivexpm.systems.stability.blocks import Block, Proof, diagonal_blocks
from ivexpm.systems.stability.drifting import DriftingBlock
from ivexpm.systems.stability.obstacles import why_undecided
from ivexpm.systems.stability.unstable import UnstableMember
from ivexpm.systems.system import System

CRITERIA = {
    "dominance": "in a suitable basis the negative diagonal outweighs the rest of each row",
    "lyapunov": "one quadratic Lyapunov function falls along all solutions",
    "routh": "Routh's criterion holds throughout the uncertainties",
    "subdivision": "each part of the uncertainties has a norm that shrinks or passes Routh's test",
    "bernstein": "one is, and the characteristic polynomial's values on the imaginary axis miss 0",
    "resolvent": "one is, and bounds on the resolvent keep all eigenvalues off the imaginary axis",
    "vertices": "one is, and Lyapunov's inequality at the vertices allows no imaginary eigenvalue",
    "energy": "each member has a quadratic Lyapunov function, its energy, that falls",
    "comparison": "no member has a negative entry off its diagonal, and one weighted norm falls",
    "polygon": "one polygon around 0 shrinks along all solutions",
    "contraction": "exp(tA) has a weighted norm below 1 at t = {time:g}",
}


@dataclass(frozen=True)
class Stability(Summarised):
    """The result of `stability`.

    It is true only if the verdict is "stable". Printed, it also says what was asked.

    Attributes
    ----------
    verdict : str
        "stable": for every member, all solutions tend to 0. "unstable": for some member, a
        solution grows exponentially. "undecided": neither was proved. The members are those of A
        as it is stored: complex entries are discs.
    reason : str
        What was proved, or why nothing was and what would help.
    proofs : tuple of Proof
        One for each diagonal block that is proved stable; for all of them if A is.
    witness : UnstableMember, UnstableSwitching or None
        Under drift, members that are stable each may make a solution grow by acting in turn.
    growth_rate : float
        The largest real part among the eigenvalues that were computed: an estimate, and 0 if
        doubles cannot tell it from 0, or if none was computed.
    status : str
        "decided", "marginal", "timeout", "cancelled", "running" in a progress report, or "stalled"
        where more time would not help.
    settled : float
        About the share of the members that is proved stable.
    question : SystemQuestion
        The matrix or system that the verdict is about.
    """

    verdict: Literal["stable", "unstable", "undecided"]
    reason: str
    proofs: tuple[Proof, ...]
    witness: UnstableMember | UnstableSwitching | None
    growth_rate: float
    status: str
    settled: float
    question: SystemQuestion | None = None

    def __bool__(self) -> bool:
        return self.verdict == "stable"

    def _summary(self) -> Summary:
        asked = self.question.sentences() if self.question else []
        return Summary(f"Stability: {self.verdict}", [self.reason, *asked])


@quietly
def stability(
    A: Any,
    timeout: float = 10.0,
    *,
    drift: bool = False,
    progress: Callable[[Stability], object] | None = None,
    cancel: threading.Event | None = None,
) -> Stability:
    """Decide whether x' = A x is stable for every member A, constant in time unless it drifts.

    Parameters
    ----------
    A : matrix as for `expm`, a System, or what `System` takes: text, a tuple or a model
    timeout : float
        Seconds.
    drift : bool
        Let A(t) be any member at any moment, however fast it changes.
    progress : callable, optional
        Called with the result so far, about five times a second, and with the final one.
    cancel : threading.Event, optional
        Set it to stop early.

    Returns
    -------
    Stability

    Examples
    --------
    >>> import ivexpm
    >>> stability(ivexpm.parse("0 1; -k -0.001; k = 1 ± 10%")).verdict
    'stable'
    >>> stability(ivexpm.parse("0 1; -1 -c; c = [-0.01, 1]")).witness.parameters
    {'c': -0.01}
    """
    control = SearchControl(timeout, progress, cancel)
    question = replace(stability_question(A), drift=flag("drift", drift))
    matrix = question.model.A if isinstance(question.model, System) else question.model
    search = control.set_up(lambda: _BlockByBlock(Problem.of(matrix, 1), question.drift))

    def outcome(status: str) -> Stability:
        if search is None:
            return Stability(
                "undecided", why_undecided(status, [], drift), (), None, 0.0, status, 0.0, question
            )
        return replace(search.result(status), question=question)

    return control.run(search.steps(), outcome) if search else control.give_up(outcome)


def is_proved_stable(problem: Problem, rounds: int) -> bool:
    """By the cheap criteria, in an order that no clock decides, so the answer always repeats."""
    blocks = _BlockByBlock(problem).blocks
    for block in blocks:
        block.first_look()
        if block.witness:
            return False
    steps = itertools.chain.from_iterable(block.brief_steps() for block in blocks)
    for _ in itertools.islice(steps, rounds):
        pass
    return all(block.proof for block in blocks)


class _BlockByBlock:
    def __init__(self, problem: Problem, drift: bool = False) -> None:
        members, family = Members(problem), AffineFamily.of(problem)
        self.drift, kind = drift, DriftingBlock if drift and not problem.is_point else Block
        self.blocks = [kind(members, family, states) for states in diagonal_blocks(problem)]
        self.seen: list[Block] = []
        self.members = members

    def steps(self) -> Iterator[None]:
        for block in self.blocks:
            block.first_look()
            self.seen.append(block)
            if block.witness:
                return
            yield
        for block in self.blocks:
            if not block.proof:
                yield from block.steps()
            if block.witness:
                return

    def result(self, status: str) -> Stability:
        proofs = tuple(block.proof for block in self.blocks if block.proof)
        witness = next((block.witness for block in self.blocks if block.witness), None)
        searches = [block.growth for block in self.seen]
        rate = max((s.rate if abs(s.rate) > s.noise else 0.0 for s in searches), default=0.0)
        settled = min(block.covered for block in self.blocks)
        if witness:
            reason = _growth(witness, _as_stored(self.members))
            return Stability("unstable", reason, proofs, witness, rate, "decided", settled)
        if len(proofs) == len(self.blocks):
            return Stability(
                "stable", _decay(proofs, self.drift), proofs, None, rate, "decided", settled
            )
        if status == "stalled" and any(b.growth.is_marginal and not b.proof for b in self.seen):
            status = "marginal"
        reason = why_undecided(status, [b for b in self.seen if not b.proof], self.drift)
        return Stability("undecided", reason, proofs, None, rate, status, settled)


def _decay(proofs: tuple[Proof, ...], drift: bool) -> str:
    findings = {proof.method: CRITERIA[proof.method].format(time=proof.time) for proof in proofs}
    where = f"for each of its {len(proofs)} diagonal blocks, " if len(proofs) > 1 else ""
    claim = "It is stable under any drift" if drift else "Every member is stable"
    return f"{claim}: {where}{', or '.join(findings.values())}."


def _as_stored(members: Members) -> str:
    """A warning where the stored matrix may have members far from all that were typed."""
    if members.is_complex and len(members.entries):
        return ", if each uncertain entry fills its disc"
    return ""


def _growth(witness: UnstableMember | UnstableSwitching, proviso: str) -> str:
    if isinstance(witness, UnstableSwitching):
        factor = 1 + float(f"{witness.multiplier - 1:.3g}")  # so that it never shows as 1
        return (
            f"A solution grows if A switches among {len(witness.durations)} members in turn: by a "
            f"factor of about {factor:.15g} in each period of {witness.period:.4g}."
        )
    values = ", ".join(f"{name} = {value:.6g}" for name, value in witness.parameters.items())
    member = f"The member with {values}" if values else "A member"
    if witness.method == "trace":
        why = f"at t = {witness.time:.3g} the trace of exp(tA) is too large for modes that decay"
    else:
        why = f"an eigenvalue's real part is at least {decimal_text(witness.bound, 3, ROUND_FLOOR)}"
    return f"{member} is unstable{proviso}: {why}."
