"""Guess the multipliers of Popov's criterion, and the rate of decay that they allow.

For given multipliers, the forms that work lie between two solutions of a Riccati equation.
The gap between those is a barrier, and Newton's method follows its centre as the rate rises. A
model's masses and stiffnesses need not be named: they come out as the Popov multipliers.

Nothing here is proved. The time that matters is 1.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.energy import tuning
from ivexpm.enclosures.energy.momenta import stores_of
from ivexpm.enclosures.resolvent.fractional import FractionalForm
from ivexpm.interruption import checkpoint


class Multipliers(NamedTuple):
    """V = xᵀQx + Σ popov δ z², with V' + 2 rate V + Σ sector (z² - w²) <= gain |d|² - |x|²."""

    rate: float
    sector: Array
    gain: float
    popov: Array


class LureSystem:
    """x' = a x + b w + d and z = c x + feedthrough w, as maps of the signals (x, w, d)."""

    def __init__(self, feedback: FractionalForm) -> None:
        a, b, c, feedthrough = (part.mid for part in feedback[:4])
        self.n, self.p = b.shape
        self.a, self.stores = a, stores_of(feedback)
        self.inputs = np.hstack([b, np.eye(self.n)])
        self.z = np.hstack([c, feedthrough, np.zeros(c.shape)])
        self.x, self.w, self.d = np.split(np.eye(2 * self.n + self.p), [self.n, self.n + self.p])

    def supply_terms(self, rate: float) -> tuple[Array, Array]:
        """Rows α and β: each multiplier, the gain once a state, weighs one term 2 (αξ)(βξ)."""
        motion = np.hstack([self.a + rate * np.eye(self.n), self.inputs])
        z_dot = self.z[self.stores, : self.n] @ motion
        return (
            np.vstack([self.z - self.w, self.w[self.stores], -self.d]),
            np.vstack([(self.z + self.w) / 2, z_dot, self.d / 2]),
        )


class Steps(NamedTuple):
    """In the logarithms of `sector`, in `popov` over `sector`, and in the logarithm of `gain`."""

    newton: Array
    tangent: Array  # how the best multipliers change with the rate
    decrement: float  # twice what Newton's step promises
    climb: float  # the cost's derivative in the rate


class Extreme(NamedTuple):
    """The least or the greatest solution Q of the Riccati equation, and its worst signals."""

    q: Array
    signals: Array  # (x, w, d) as a map of x
    roots: Array  # of the loop that these signals close
    modes: Array


@dataclass(frozen=True)
class Solution:
    """Multipliers that work: every Q between the two extremes satisfies their inequality."""

    loop: LureSystem
    multipliers: Multipliers
    least: Extreme
    greatest: Extreme
    gap: Array  # the Cholesky factor of the difference between the extremes
    whitening: Array  # W, where WᵀW inverts the supply's curvature in (w, d)

    @cached_property
    def cost(self) -> float:
        """About twice the logarithm of the bound's factor; infinite where the extremes meet."""
        narrowness = np.square(np.linalg.inv(self.gap)).sum()
        return float(np.log(self.least.q.trace() * self.multipliers.gain * narrowness))

    @cached_property
    def log_bound(self) -> float:
        reach = np.abs(np.linalg.inv(self.greatest.q).trace()) * self.multipliers.gain
        return float(np.log(self.least.q.trace() * reach)) / 2 - self.multipliers.rate

    @cached_property
    def steps(self) -> Steps:
        loop, (_, sector, gain, _) = self.loop, self.multipliers
        n, size, narrow = loop.n, self.least.q.trace(), np.linalg.inv(self.gap)
        inverse = narrow.T @ narrow
        barrier = inverse @ inverse / inverse.trace()
        below, below_hessian = self._derivatives(self.least, barrier + np.eye(n) / size)
        above, above_hessian = self._derivatives(self.greatest, -barrier)
        growth, opening = below.trace(axis1=1, axis2=2) / size, np.tensordot(above - below, barrier)
        bending = (narrow @ (above - below) @ inverse).reshape(-1, n * n)
        hessian = below_hessian + above_hessian + 2 * bending @ bending.T / inverse.trace()
        hessian -= np.outer(opening, opening)

        scale = np.concatenate([sector, sector[loop.stores], [gain]])
        gradient = scale * (growth - opening)[:-1]
        gradient[-1] += 1
        # The gradient's size keeps a step in a logarithm short, where the cost is flat.
        damping = tuning.DAMPING * np.abs(gradient) + tuning.LEAST_DAMPING / len(scale)
        damping[loop.p : -1] *= tuning.POPOV_DAMPING
        mixed = scale * (hessian[:-1, -1] - growth[:-1] * growth[-1])
        hessian = scale[:, None] * hessian[:-1, :-1] * scale + np.diag(damping)
        newton, tangent = -np.linalg.solve(hessian, np.array([gradient, mixed]).T).T
        return Steps(newton, tangent, float(-newton @ gradient), float(growth[-1] - opening[-1]))

    def _derivatives(self, extreme: Extreme, weight: Array) -> tuple[Array, Array]:
        """The slopes of Q and the Hessian of tr(weight Q), in the multipliers and the rate."""
        loop, (rate, _, _, popov), (q, signals, roots, modes) = self.loop, self.multipliers, extreme
        n, back, kernel = loop.n, np.linalg.inv(modes), -1 / (roots[:, None] + roots)
        gramian = (modes @ (kernel * (back @ weight @ back.T)) @ modes.T).real
        values, vectors = np.linalg.eigh(gramian)
        root = vectors * np.sqrt(np.maximum(values, 0))

        # The rate's term is 2V, which is 2 slope · x.
        alpha, beta = loop.supply_terms(rate)
        taken, put = loop.z[loop.stores], loop.w[loop.stores]
        slope = q @ loop.x + (taken[:, :n].T * popov) @ put
        alpha, beta = np.vstack([alpha, slope]), np.vstack([beta, loop.x])
        left, right = alpha @ signals, beta @ signals

        def by_variable(first: Array, second: Array) -> Array:
            """Products of the terms' factors, added up for the gain and for the rate."""
            checkpoint()
            lumps = slice(-2 * n, -n), slice(-n, None)
            sums = [np.tensordot(first[k], second[k], ([0, 2], [0, 1])) for k in lumps]
            return np.concatenate([first[: -2 * n] @ second[: -2 * n], sums])

        # A variable moves Q by a Lyapunov equation, and with it the worst signals.
        forcing = by_variable((left @ modes)[:, :, None], (right @ modes)[:, None, :])
        half = (back.T @ (forcing * kernel) @ back).real
        moved = half + half.swapaxes(1, 2)
        left, right = left @ root, right @ root
        ends = np.stack([alpha[:, n:] @ self.whitening.T, beta[:, n:] @ self.whitening.T], axis=2)
        pull = by_variable(ends, np.stack([right, left], axis=1))
        pull = (pull + (self.whitening @ loop.inputs.T) @ (moved @ root)).reshape(len(moved), -1)
        hessian = 2 * pull @ pull.T
        hessian[:, -1] += 2 * np.tensordot(moved, gramian)
        spread = signals @ root
        hessian[loop.p : -2, -1] += 2 * ((taken @ spread) * (put @ spread)).sum(axis=1)
        return moved, hessian

    def moved(self, length: float, stride: float) -> Multipliers:
        """After that share of Newton's step, and at a rate that is higher by `stride`."""
        (rate, sector, gain, popov), p = self.multipliers, self.loop.p
        step = length * self.steps.newton + stride * self.steps.tangent
        growth = np.exp(step[:p])
        # What all multipliers gain must keep the ratios between masses and stiffnesses.
        common = float(np.median(step[:p]))
        popov = np.exp(common) * ((1 - common) * popov + sector[self.loop.stores] * step[p:-1])
        return Multipliers(rate + stride, sector * growth, gain * np.exp(step[-1]), popov)


def solve_riccati(loop: LureSystem, multipliers: Multipliers) -> Solution | None:
    """By the eigenvectors of the Hamiltonian. None if the multipliers prove nothing."""
    checkpoint()
    n, (rate, sector, gain, popov) = loop.n, multipliers
    alpha, beta = loop.supply_terms(rate)
    supply = (alpha.T * np.concatenate([sector, popov, np.full(n, gain)])) @ beta
    supply += supply.T
    try:
        whitening = scipy.linalg.lapack.dtrtri(np.linalg.cholesky(-supply[n:, n:]), lower=True)[0]
        inputs, cross = loop.inputs @ whitening.T, supply[:n, n:] @ whitening.T
        a = loop.a + rate * np.eye(n) + inputs @ cross.T
        weight = supply[:n, :n] + np.eye(n) + cross @ cross.T
        roots, vectors = np.linalg.eig(np.block([[a, inputs @ inputs.T], [-weight, -a.T]]))
        stable = roots.real < 0
        if stable.sum() != n or (np.abs(roots.real) <= tuning.ON_AXIS * np.abs(roots)).any():
            return None
        extremes = []
        for half in (stable, ~stable):
            q = np.linalg.solve(vectors[:n, half].T, vectors[n:, half].T).real
            q = (q + q.T) / 2
            signals = np.vstack([np.eye(n), whitening.T @ (q @ inputs + cross).T])
            extremes.append(Extreme(q, signals, roots[half], vectors[:n, half]))
        least, greatest = extremes
        _, gap = np.linalg.cholesky([least.q, greatest.q - least.q])
    except np.linalg.LinAlgError:
        return None
    if not np.isfinite(gap).all():
        return None
    return Solution(loop, multipliers, least, greatest, gap, whitening)


def gramians(a: Array, rate: float) -> tuple[Array, Array]:
    """The integrals of XᵀX and of XXᵀ over all times, for X = exp(t (a + rate))."""
    triangle, rotation = scipy.linalg.schur(a + rate * np.eye(len(a)))
    found = []
    for first, second in ("TN", "NT"):
        x, scale, _ = scipy.linalg.lapack.dtrsyl(triangle, triangle, -np.eye(len(a)), first, second)
        found.append(rotation @ x @ rotation.T / scale)
    return found[0], found[1]


def decay_rate(a: Array) -> float:
    return -float(np.linalg.eigvals(a).real.max())


def search(loop: LureSystem) -> Solution | None:
    """A solution whose bound is low. None if there is not even one that grows."""
    if not (current := _first_solution(loop)):
        return None
    best, share = current, 1.0
    rounds = min(tuning.MAX_ROUNDS, int(tuning.MAX_WORK / (loop.n * (loop.n + loop.p) ** 3)))
    for _ in range(rounds):
        try:
            steps = current.steps
        except np.linalg.LinAlgError:
            break
        # Off the centre the rate stays. On it, it rises until the cost has grown by about 1.
        stride = share / steps.climb if steps.decrement < tuning.CENTRED and steps.climb > 0 else 0
        if not (step := _line_search(current, stride)):
            break
        previous, (current, length) = current, step
        best = min(best, current, key=lambda solution: solution.log_bound)
        if stride:
            share = min(1.0, 1.5 * length * share)
            if steps.climb > 1 and previous.log_bound - current.log_bound < tuning.LEAST_GAIN:
                break
    return best


def _line_search(current: Solution, stride: float) -> tuple[Solution, float] | None:
    for halvings in range(tuning.HALVINGS):
        length = 0.5**halvings
        found = solve_riccati(current.loop, current.moved(length, length * stride))
        if found and found.cost < current.cost + 3 * length * stride * current.steps.climb:
            return found, length
    return None


def _first_solution(loop: LureSystem) -> Solution | None:
    """Without Popov's terms, at a rate low enough for them not to be needed."""
    n, nominal, margin = loop.n, decay_rate(loop.a), tuning.FIRST_MARGIN
    b, c, feedthrough = loop.inputs[:, : loop.p], loop.z[:, :n], np.abs(loop.z[:, n:-n])
    while margin < tuning.MAX_NORM:
        q, spread = gramians(loop.a, nominal - margin)
        # Young's inequality is sharpest where its two terms are equal.
        pushed, taken = (((x @ spread) * x).sum(axis=1) for x in (b.T @ q, c))
        sector = 2 * np.sqrt(pushed / (taken + feedthrough**2 @ taken))
        sector = np.fmax(sector, tuning.LEAST_SECTOR)
        # A channel must outweigh those that it feeds.
        sector = np.maximum(sector, 2 * (sector * feedthrough.sum(axis=1)) @ feedthrough)
        gain = 16 * np.linalg.norm(q, 2) ** 2
        guess = Multipliers(nominal - margin, sector, gain, np.zeros(len(loop.stores)))
        if found := solve_riccati(loop, guess):
            return found
        margin *= 3
    return None
