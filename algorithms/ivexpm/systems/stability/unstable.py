"""Look for the member that grows fastest, and prove that it grows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array, add_down, add_up, modulus, sum_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.pipeline import expm
from ivexpm.errors import IvexpmError
from ivexpm.interruption import Interrupted, checkpoint
from ivexpm.linalg.solve import NotRegular
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.summary import Summarised, Summary, corners
from ivexpm.matrices.values import as_matrix
from ivexpm.systems.family import AffineFamily
from ivexpm.systems.stability.common_norm import in_eigenbasis, unit_factors
from ivexpm.systems.stability.tuning import (
    CLIMB_ROUNDS,
    CLIMBERS,
    CLIMBS,
    MAX_SAMPLES,
    MIN_SAMPLES,
    MOVED_AT_ONCE,
    SAMPLE_WORK,
    ZOOMS,
)
from ivexpm.systems.system import listed

TYPED = 1e-15  # of an entry's terms: more than the outward rounding of what was typed
NOISE = 2e-15  # of the largest entry, for each row: a real part that doubles cannot tell from 0
MAX_CANCELLATION_RADIUS = (
    1e-11  # a radius that cancellation in a cell can leave, as in sqrt(2)^2 - 2
)


@dataclass(frozen=True)
class UnstableMember(Summarised):
    """A member of A with an eigenvalue right of the imaginary axis.

    Attributes
    ----------
    matrix : IntervalMatrix
        Holds the member, and is only as wide as rounding makes it. All that it holds is unstable.
    parameters : dict
        The named parameters' values there, rounded.
    eigenvalue : complex
        An estimate.
    method, bound, time
        "gershgorin": an eigenvalue's real part is at least `bound`, which is positive.
        "trace": over a block of fewer than `bound` rows, |trace exp(time A)| >= `bound`.
    """

    matrix: IntervalMatrix
    parameters: dict[str, float]
    eigenvalue: complex
    method: Literal["gershgorin", "trace"]
    bound: float
    time: float = 0.0

    def _summary(self) -> Summary:
        values = [f"{name} = {value:.6g}" for name, value in self.parameters.items()]
        return Summary(
            f"UnstableMember, with an eigenvalue near {self.eigenvalue:.4g}",
            [f"Parameters, rounded: {listed(values)}."] if values else [],
            corners(self.matrix.shape, self.matrix.entry_text),
        )


def _left_by_rounding(members: Members) -> Array:
    """The widths of entries that may be one number, enclosed. A witness must hold all of those."""
    centre = members.problem.linear_part.center
    is_odd = (np.abs(centre.mid) <= centre.rad) | (centre.rad < 1e-6 * np.abs(centre.mid))
    return np.where((centre.rad < MAX_CANCELLATION_RADIUS) & is_odd, 2 * centre.rad, 0.0)


class GrowthSearch:
    """The fastest growth found in one diagonal block. A point is a row for `Members.at`."""

    def __init__(self, members: Members, states: Array, family: AffineFamily) -> None:
        self.members, self.states = members, states
        self.factors = unit_factors(family)
        self.rate, self.point = -np.inf, np.zeros(members.count)
        self.noise = 0.0  # in `rate`
        self.lead: Array | None = None  # a point near which a proof has failed
        self._refuted = -np.inf

    @property
    def is_marginal(self) -> bool:
        return self.rate >= -self.noise

    def _blocks(self, points: Array) -> tuple[Array, Array]:
        """In the scaled units; and the largest radius on each diagonal, in the caller's."""
        checkpoint()
        blocks = self.members.matrices(self.members.at(points))[
            :, self.states[:, None], self.states
        ]
        radii = np.nan_to_num(blocks.rad.diagonal(axis1=1, axis2=2), posinf=0).max(axis=1)
        return np.nan_to_num(blocks.mid * self.factors), radii

    def consider(self, points: Array) -> Array:
        """Returns their rates of growth."""
        return np.asarray(self._spectra(points).real.max(axis=1) / self.factors[0, 0])

    def slowest_mode(self) -> float:
        """About the least modulus of an eigenvalue of the central member, in the scaled units."""
        return float(np.abs(self._spectra(np.zeros((1, self.members.count)))).min())

    def _spectra(self, points: Array) -> Array:
        """In the scaled units. The best member is kept."""
        blocks, radii = self._blocks(points)
        try:
            spectra = np.linalg.eigvals(blocks)
        except np.linalg.LinAlgError:
            return np.full(blocks.shape[:2], -np.inf)
        rates = spectra.real.max(axis=1) / self.factors[0, 0]
        if rates[best := rates.argmax()] > self.rate:
            self.rate, self.point = float(rates[best]), points[best]
            self.noise = NOISE * len(self.states) * np.abs(blocks[best]).max() / self.factors[0, 0]
            self.noise = max(self.noise, float(radii[best]))  # where a cell's terms cancel
        return spectra

    def explore(self) -> None:
        """Sample corners and the inside, follow gradients, and zoom in on the best."""
        count, random = self.members.count, np.random.default_rng(0)
        self.consider(self.point[None])
        if not count:
            return
        cost = len(self.states) ** 3 + self.members.size**2
        shape = (int(np.clip(SAMPLE_WORK / cost, MIN_SAMPLES, MAX_SAMPLES)), count)
        inside = random.uniform(-1, 1, shape)
        points = np.vstack([0 * inside[:1], inside, np.sign(inside)])
        best = np.argsort(-self.consider(points))[:2]
        for point in points[[0, *best]]:
            for _ in range(CLIMBS):
                point, before = self._uphill(point), point
                if np.array_equal(point, before):
                    break
                self.consider(point[None])
        for zoom in range(ZOOMS):
            moves = random.uniform(-1, 1, shape) * (random.random(shape) < max(0.5, 1 / count))
            self.consider(np.clip(self.point + moves / 2**zoom, -1, 1))

    def climbs(self) -> Iterator[None]:
        """A compass search without end, from the best member, from leads and from random ones.

        A slow mode hides the one that is about to grow. So some climbers follow the least damping
        ratio, and some the determinant, which is 0 where a real eigenvalue crosses.
        """
        count, random = self.members.count, np.random.default_rng(1)
        cost = 4 * CLIMBERS * (len(self.states) ** 3 + self.members.size**2)
        moved = min(count, int(np.clip(SAMPLE_WORK / cost, 1, MOVED_AT_ONCE)))
        climbers = np.arange(CLIMBERS)
        while count:
            points = np.clip(random.uniform(-2, 2, (CLIMBERS, count)), -1, 1)
            points[0], goals = self.point, random.permutation(CLIMBERS) % 3
            if self.lead is not None:
                points[1:3], self.lead = self.lead, None
            heights, steps = np.full(CLIMBERS, -np.inf), np.full(CLIMBERS, 0.5)
            for _ in range(CLIMB_ROUNDS):
                axes = random.permutation(count)[:moved]
                units = np.arange(count) == axes[:, None]
                lengths = np.stack([steps, -steps, 0 * steps + 2, 0 * steps - 2], axis=1)
                moves = (lengths[:, :, None, None] * units).reshape(CLIMBERS, -1, count)
                trials = np.clip(points[:, None] + moves, -1, 1)
                distinct, places = np.unique(trials.reshape(-1, count), axis=0, return_inverse=True)
                found = _nearness(self._spectra(distinct))[
                    goals[:, None], places.reshape(CLIMBERS, -1)
                ]
                best = found.argmax(axis=1)
                gains = found[climbers, best] > heights
                points[gains], heights[gains] = (
                    trials[climbers, best][gains],
                    found[climbers, best][gains],
                )
                steps[~gains] /= 4
                yield
                if steps.max() < 0.01:
                    break

    def _uphill(self, point: Array) -> Array:
        """The corner to which the gradient of the rightmost eigenvalue points."""
        members = self.members
        try:
            values, left, right = scipy.linalg.eig(self._blocks(point[None])[0][0], left=True)
        except np.linalg.LinAlgError:
            return point
        k = values.real.argmax()
        row, column = left[:, k].conj(), right[:, k]
        gradient = np.zeros((members.size, members.size), complex)
        slopes = np.outer(row, column) * np.conj(row @ column) * self.factors
        gradient[np.ix_(self.states, self.states)] = slopes
        shared = (members.problem.generators * gradient).sum(axis=(1, 2)).real
        own = gradient.flat[members.entries]
        own = -np.angle(own) / np.pi if members.is_complex else np.sign(own.real)
        return np.nan_to_num(np.concatenate([np.sign(shared), own]))

    def parameters(self) -> dict[str, float]:
        """About the named parameters' values at the best member."""
        family, x = self.members.problem.family, self.members.at(self.point[None])[0]
        pairs = zip((family.parameters if family else {}).items(), x.real.tolist(), strict=False)
        return {name: (1 - v) / 2 * low + (1 + v) / 2 * high for (name, (low, high)), v in pairs}

    def witness(self) -> UnstableMember | None:
        """Prove the best member unstable, unless one much like it has been tried."""
        if not self.rate > max(self.noise, 2 * self._refuted):
            return None
        self._refuted, members = self.rate, self.members
        x = members.at(self.point[None])
        member = members.matrices(x)[0]
        terms = upward.total(member.size, sum_up(modulus(members.shared), axis=0))
        member = member.grow(upward.product(TYPED, terms)).grow(_left_by_rounding(members))
        block = member[np.ix_(self.states, self.states)] * Ball(self.factors)
        if not np.isfinite(block.rad).all():
            return None
        unit, values = float(self.factors[0, 0]), np.linalg.eigvals(block.mid)
        about = as_matrix(member), self.parameters(), complex(values[values.real.argmax()]) / unit
        if (bound := _least_growth(block) / unit) > 1e-300:
            return UnstableMember(*about, "gershgorin", bound)
        if large := _large_trace(as_matrix(block), self.rate * unit):
            return UnstableMember(*about, "trace", large[0], large[1] * unit)
        return None


def _nearness(spectra: Array) -> Array:
    """Three measures, as rows, of how near each spectrum is to growing."""
    sizes = np.abs(spectra)
    rates, dampings = spectra.real.max(axis=1), (spectra.real / sizes).max(axis=1)
    return np.asarray(np.nan_to_num([rates, dampings, -np.log(sizes).sum(axis=1)], nan=-np.inf))


def _least_growth(block: Ball) -> float:
    """A real part that some eigenvalue reaches: the discs right of a gap hold at least one."""
    n = block.shape[0]
    try:
        modal = in_eigenbasis(AffineFamily(block, Ball(np.zeros((0, n, n))))).centre
    except (np.linalg.LinAlgError, NotRegular):
        return 0.0
    radii = sum_up(np.where(np.eye(n, dtype=bool), modal.rad, modal.magnitude()), axis=1)
    centres = modal.mid.diagonal().real
    lower, upper = add_down(centres, -radii), add_up(centres, radii)
    is_at_gap = ~((lower < lower[:, None]) & (lower[:, None] <= upper)).any(axis=1)
    return float(lower.max(where=is_at_gap, initial=0.0))


def _large_trace(block: IntervalMatrix, rate: float) -> tuple[float, float] | None:
    """A bound above n on |trace exp(tA)|, and t. This needs no basis of eigenvectors."""
    n = block.shape[0]
    for factor in (1, 1.37, 2.1):  # At any one time, the modes may happen to cancel.
        time = factor * float(np.log(6 * n)) / rate
        try:
            power = expm(block, time)
        except Interrupted:
            raise
        except IvexpmError:
            return None
        trace = sum((power[k, k] for k in range(1, n)), power[0, 0])
        ends = np.asarray(trace.lower), -np.asarray(trace.upper)
        bound = max(float(part(end)) for end in ends for part in (np.real, np.imag))
        if bound > n:
            return bound, time
    return None
