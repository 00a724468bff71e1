"""The D and G scalings of Fan, Tits and Doyle, by Newton's method. Nothing here is proved.

A channel puts out w = δ z with a real δ in [-1, 1]. So for any d > 0 and any real g,
d (|z|² - |w|²) - 2 g Im(conj(z) w) >= 0. Summed over the channels with z = W x + N w, that keeps w
in an ellipsoid if Q = D - NᴴDN + i (GN - NᴴG) is positive definite. Each array holds a batch.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.resolvent.tuning import (
    BARRIER,
    CENTRED,
    DECREMENT,
    NEWTON_STEPS,
    NEWTON_WORK,
    OVERHEAD,
    SLACK_KEPT,
    STALLED,
)
from ivexpm.interruption import checkpoint


class OutOfWork(Exception):
    """The allowed work is spent."""


@dataclass
class Work:
    """Counted by a model in which a unit takes about a nanosecond, so that results repeat."""

    left: float

    @staticmethod
    def of(steps: float, size: int) -> float:
        return steps * (size + OVERHEAD) ** 3

    def charge(self, steps: float, size: int) -> None:
        self.left -= self.of(steps, size)
        if self.left < 0:
            raise OutOfWork


class Loop(NamedTuple):
    """At points s, the resolvent is R + left Δ (I - gain Δ)⁻¹ right."""

    left: Array
    gain: Array
    right: Array

    def __call__(self, index: Array) -> Loop:
        return Loop(*(part[index] for part in self))


class Ellipsoid(NamedTuple):
    """w = centre x + axes v, where ‖v‖² is at most a quadratic form in x."""

    size: Array  # infinite where Q is not positive definite
    centre: Array
    axes: Array
    pull: Array  # the form is ‖pull x‖² + ‖√D W x‖²


def adjoint(x: Array) -> Array:
    return x.conj().swapaxes(-1, -2)


def best_scalings(loop: Loop, work: Work, start: Array | None = None) -> tuple[Array, Ellipsoid]:
    """Scalings [d, g] for a small ellipsoid, whose size is convex in them.

    Where `start` fails, Q gets β D in place of D, which shrinks the box, and β is brought to 1.
    """
    scalings = _balanced(loop) if start is None else start.copy()
    beta = np.ones(len(scalings))
    best = ellipsoid(loop, scalings, beta)
    failed = np.flatnonzero(best.size == np.inf)
    beta[failed] = 1.3 * np.maximum(_least_beta(loop.gain[failed], scalings[failed]), 1)
    _assign(best, failed, ellipsoid(loop(failed), scalings[failed], beta[failed]))
    active = np.arange(len(beta)) if start is None else failed
    for _ in range(NEWTON_STEPS):
        if not len(active := active[best.size[active] < np.inf]):
            break
        work.charge(NEWTON_WORK * len(active), sum(loop.left.shape[1:]))
        decrement = _descend(loop, scalings, beta, best, active)
        shrunk = active[(beta[active] > 1) & (decrement < CENTRED)]
        least = _least_beta(loop.gain[shrunk], scalings[shrunk])
        stalled = shrunk[beta[shrunk] - least < STALLED * (least - 1)]
        active = np.setdiff1d(active[(beta[active] > 1) | (decrement > DECREMENT)], stalled)
        beta[shrunk] = np.maximum(least + SLACK_KEPT * (beta[shrunk] - least), 1)
        _assign(best, shrunk, ellipsoid(loop(shrunk), scalings[shrunk], beta[shrunk]))
    best.size[beta > 1] = np.inf
    return scalings, best


def _balanced(loop: Loop) -> Array:
    """The best scalings if the gain is 0."""
    lengths = np.linalg.norm(loop.left, axis=1), np.linalg.norm(loop.right, axis=2)
    left, right = (x + 1e-6 * x.max(axis=1, keepdims=True) + 1e-100 for x in lengths)
    return np.hstack([left / right, np.zeros_like(left)])


def _form(gain: Array, scalings: Array, beta: Array) -> Array:
    d, g = np.split(scalings[:, :, None], 2, axis=1)
    twist = 1j * g * gain
    diagonal = beta[:, None, None] * d * np.eye(gain.shape[-1])
    return np.asarray(diagonal - adjoint(gain) @ (d * gain) + twist + adjoint(twist))


def _least_beta(gain: Array, scalings: Array) -> Array:
    roots = np.sqrt(scalings[:, : gain.shape[-1]])
    form = _form(gain, scalings, np.zeros(len(gain))) / roots[:, :, None] / roots[:, None, :]
    return np.asarray(-np.linalg.eigvalsh(np.where(np.isfinite(form), form, 0))[:, 0])


def ellipsoid(loop: Loop, scalings: Array, beta: Array) -> Ellipsoid:
    checkpoint()
    d, g = np.split(scalings[:, :, None], 2, axis=1)
    forms = _form(loop.gain, scalings, beta)
    axes, is_definite = np.zeros_like(forms), np.zeros(len(forms), bool)
    for k, form in enumerate(forms):  # NumPy's stacked Cholesky would fail as a whole
        factor, fault = scipy.linalg.lapack.zpotrf(form)
        if not fault:
            axes[k], is_definite[k] = scipy.linalg.lapack.ztrtri(factor)[0], True
    pull = adjoint(axes) @ (adjoint(loop.gain) @ (d * loop.right) - 1j * g * loop.right)
    size = sum(_squares(x).sum(axis=(1, 2)) for x in (loop.left @ axes, pull, d**0.5 * loop.right))
    return Ellipsoid(np.where(is_definite & (size < np.inf), size, np.inf), axes @ pull, axes, pull)


def _descend(loop: Loop, scalings: Array, beta: Array, best: Ellipsoid, active: Array) -> Array:
    """Take one damped step in place, and return the share of the size that it promised to save."""
    now = Ellipsoid(*(part[active] for part in best))
    step, decrement = _newton_step(loop(active), scalings[active], beta[active], now)
    for _ in range(8):
        trial = scalings[active] + step
        found = ellipsoid(loop(active), trial, beta[active])
        is_better = found.size < (1 + BARRIER) * best.size[active]
        scalings[active[is_better]] = trial[is_better]
        _assign(best, active[is_better], Ellipsoid(*(part[is_better] for part in found)))
        active, step = active[~is_better], step[~is_better] / 2.5
        if not len(active):
            break
    return decrement


def _newton_step(loop: Loop, scalings: Array, beta: Array, now: Ellipsoid) -> tuple[Array, Array]:
    """The size is the greatest value of the channels' form, which w and z below attain."""
    count, b = loop.gain.shape[-1], beta[:, None, None]
    inverse = now.axes @ adjoint(now.axes)
    w = np.concatenate([now.centre, inverse @ adjoint(loop.left)], axis=2)
    z = loop.gain @ w
    z[:, :, : loop.right.shape[2]] += loop.right
    zz, zw, ww = (x.conj() @ y.swapaxes(1, 2) for x, y in ((z, z), (z, w), (w, w)))
    slopes = (zz - b * ww).real, -2 * zw.imag
    gradient = np.hstack([x.diagonal(axis1=1, axis2=2) for x in slopes])

    wz, once = adjoint(zw), loop.gain @ inverse
    twice, back = once @ adjoint(loop.gain), adjoint(once)
    dd = (twice * zz - b * (once * zw + back * wz) + b * b * inverse * ww).real
    gg = (twice * ww - once * wz - back * zw + inverse * zz).real
    dg = -(twice * zw - once * zz - b * (back * ww - inverse * wz)).imag
    hessian = 2 * np.block([[dd, dg], [dg.swapaxes(1, 2), gg]])

    # In units of d and of the size, with a logarithmic barrier on d.
    units, barrier = np.tile(scalings[:, :count], 2), BARRIER / count
    gradient *= units / now.size[:, None]
    gradient[:, :count] -= barrier
    hessian *= units[:, :, None] * units[:, None, :] / now.size[:, None, None]
    hessian = np.where(np.isfinite(hessian), hessian, 0) + barrier * np.eye(2 * count)
    step = -np.linalg.solve(hessian, gradient[:, :, None])[:, :, 0]
    length = np.minimum(1.3, 0.8 / np.maximum(-step[:, :count].min(axis=1), 1e-9))  # keeps d > 0
    return length[:, None] * step * units, -(step * gradient).sum(axis=1)


def _assign(target: Ellipsoid, index: Array, values: Ellipsoid) -> None:
    for part, value in zip(target, values, strict=True):
        part[index] = value


def _squares(x: Array) -> Array:
    return np.asarray(x.real**2 + x.imag**2)
