"""A periodic switching among members under which a solution grows: parametric resonance."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array, add_down
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.members import Members
from ivexpm.interruption import checkpoint
from ivexpm.matrices.interval import IntervalMatrix, read_only
from ivexpm.matrices.summary import Summarised, Summary
from ivexpm.matrices.values import as_matrix
from ivexpm.systems.drift import tuning
from ivexpm.systems.drift.runs import MemberPool, exponentials, running_products
from ivexpm.systems.system import listed


@dataclass(frozen=True)
class UnstableSwitching(Summarised):
    """Members that act in turn, over and over, so that a solution grows exponentially.

    Attributes
    ----------
    matrices : IntervalMatrix, shape (k, n, n)
        Holds the members, and is only as wide as rounding makes it.
    durations : tuple of Fraction
        How long each of them acts.
    drifting : dict
        The k values of each named parameter, rounded.
    multiplier : float
        An estimate of the growth in one period.
    periods, bound
        The proof: over that many periods, a diagonal block of the transition matrix with fewer
        than `bound` rows has a trace of modulus at least `bound`.
    """

    matrices: IntervalMatrix
    durations: tuple[Fraction, ...]
    drifting: dict[str, Array]
    multiplier: float
    periods: int
    bound: float

    @property
    def period(self) -> float:
        return float(sum(self.durations))

    def _summary(self) -> Summary:
        sentences = [f"Durations, rounded: {listed([f'{float(t):.6g}' for t in self.durations])}."]
        for name, values in self.drifting.items():
            sentences.append(f"{name}, rounded: {listed([f'{x:.6g}' for x in values])}.")
        growth = f"about {self.multiplier:.6g} in each period of {self.period:.6g}"
        return Summary(f"UnstableSwitching, which multiplies a solution by {growth}", sentences)


class PeriodicSearch:
    """In one diagonal block of a real matrix. `rate` estimates the fastest growth found."""

    def __init__(self, members: Members, states: Array) -> None:
        self._pool, self._states = MemberPool(members), states
        self._block = members.problem.block(states)
        self.rate, self._period = -np.inf, 0.0
        self.witness: UnstableSwitching | None = None

    def steps(self) -> Iterator[None]:
        for period in itertools.chain(self._periods(), self._zoomed_periods()):
            self._try(period)
            yield

    def _zoomed_periods(self) -> Iterator[float]:
        for zoom in range(tuning.PERIOD_ZOOMS if self._period else 0):
            yield from self._period * 1.08 ** (np.array([-1, 1]) / 2**zoom)

    def _periods(self) -> list[float]:
        """Modes resonate at the sums of two frequencies. Other growth may take any period."""
        roots = np.linalg.eigvals(self._matrices().mid)
        if not 1e-280 < (fastest := np.abs(roots).max()) < 1e280:
            return []
        modes = roots[0][roots[0].imag > 0]
        sums = np.add.outer(modes, modes)[np.triu_indices(len(modes))]
        resonances = 2 * np.pi / sums[np.argsort(-sums.real)].imag[: tuning.MAX_RESONANCES]
        slowest = max(np.abs(roots).min(), 1e-8 * fastest)
        return [*resonances, *np.geomspace(0.5 / fastest, 12 / slowest, tuning.SPREAD_PERIODS)]

    def _matrices(self) -> Ball:
        return self._pool.matrices[:, self._states[:, None], self._states]

    def _try(self, period: float) -> None:
        step = Fraction(f"{period / tuning.PERIOD_STEPS:.4e}")
        jumps = scipy.linalg.expm(float(step) * self._matrices().mid)
        # From a constant member the ascent could not begin, if the period is not a resonance.
        members = np.repeat(
            [len(self._pool) - 1, min(1, len(self._pool) - 1)], tuning.PERIOD_STEPS // 2
        )
        best, multiplier = members, 0.0
        for _ in range(tuning.PERIOD_SWEEPS):
            if not np.isfinite(monodromy := np.linalg.multi_dot(jumps[members[::-1]])).all():
                break
            left, value, right = _dominant(monodromy)
            has_stalled = abs(value) < multiplier * (1 + tuning.LEAST_PUMPING)
            if abs(value) > multiplier:
                best, multiplier = members, abs(value)
            if has_stalled:
                break
            members = self._improved(jumps, members, left, right)
            if len(new := self._matrices().mid[len(jumps) :]):
                jumps = np.concatenate([jumps, scipy.linalg.expm(float(step) * new)])
        if (rate := float(np.log(multiplier)) / float(step * len(best))) > self.rate:
            self.rate, self._period = rate, period
            if rate > 0:
                self.witness = self._checked(best, step, multiplier) or self.witness

    def _improved(self, jumps: Array, members: Array, row: Array, column: Array) -> Array:
        """Pontryagin's sweep, which raises the real part of row @ monodromy @ column."""
        states, members = [column], members.copy()
        for member in members[:-1]:
            states.append(jumps[member] @ states[-1])
        rows, columns = np.zeros((2, 2, len(members), self._pool.members.size))
        for k in reversed(range(len(members))):
            checkpoint()
            options = row @ jumps
            members[k] = (options @ states[k]).real.argmax()
            row = options[members[k]]
            rows[:, k, self._states] = row.real, -row.imag
            columns[:, k, self._states] = states[k].real, states[k].imag
        self._pool.grow(np.concatenate(rows), np.concatenate(columns))
        return members

    def _checked(
        self, members: Array, step: Fraction, multiplier: float
    ) -> UnstableSwitching | None:
        """If no multiplier exceeded 1, no power of the monodromy would have a trace above n."""
        members = np.roll(members, -(members != np.roll(members, 1)).argmax())  # from a switch on
        used, places = np.unique(members, return_inverse=True)
        jumps = exponentials(self._block, self._matrices()[used], step)
        power, n = running_products(jumps[places])[-1], len(self._states)
        for squarings in range(tuning.MAX_SQUARINGS):
            trace = (power[range(n), range(n)][None] @ Ball(np.ones((n, 1))))[0, 0]
            if (bound := float(add_down(trace.size, -trace.rad))) > n:
                firsts = np.flatnonzero(np.diff(members, prepend=-1))
                lengths = np.diff(firsts, append=len(members)).tolist()
                values = self._pool.parameters(members[firsts])
                return UnstableSwitching(
                    as_matrix(self._pool.matrices[members[firsts]]),
                    tuple(step * length for length in lengths),
                    {name: read_only(x) for name, x in values.items()},
                    multiplier,
                    2**squarings,
                    bound,
                )
            power = power @ power
        return None


def _dominant(matrix: Array) -> tuple[Array, complex, Array]:
    """The largest eigenvalue between its eigenvectors, with row @ matrix @ column positive."""
    values, columns = np.linalg.eig(matrix)
    k = np.abs(values).argmax()
    return np.linalg.pinv(columns)[k] * np.conj(values[k]), complex(values[k]), columns[:, k]
