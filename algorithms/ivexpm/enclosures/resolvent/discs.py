"""Proved discs around the resolvents of all members, at a batch of points."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array, as_complex, inflation, sum_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.resolvent.fractional import FractionalForm
from ivexpm.enclosures.resolvent.scalings import Ellipsoid, Loop, adjoint, ellipsoid
from ivexpm.linalg.norms import frobenius_norms, lengths

# What the approximate axes and inverses may miss the identity by. Each division by one minus such
# a defect, or by its root, is covered by the factor WIDER.
DEFECT, WIDER = 2.0**-10, 1 + 2.0**-8


class ResolventDiscs(NamedTuple):
    """Each member's resolvent maps x to nominal x + left w, where w = Δ z and

    [w; z] = centres x + axes v for some v with ‖v‖ <= `reach(x)`. Rows of `centres` and `axes`
    hold w first. Where `norm` is infinite, nothing is proved.
    """

    nominal: Ball
    left: Ball
    centres: Ball
    axes: Ball
    form: Ball  # in x, which bounds ‖v‖² but for the next
    tilt: Array  # what the centre's error adds to ‖v‖, for a unit x
    unit_reach: Array  # for any unit x
    stretch: Array  # the norm of `left` times the axes of w, at most
    change: Array  # the norm of the resolvent's difference from the nominal one, at most
    norm: Array  # of the nominal and of each member's resolvent, at most

    def reach(self, columns: Ball) -> Array:
        """Bound ‖v‖ for each of these columns as x."""
        squares = sum_up((conjugated(columns) * (self.form @ columns)).magnitude(), axis=-2)
        tilted = upward.product(self.tilt[:, None], lengths(columns.magnitude(), axis=-2))
        return upward.product(WIDER, upward.total(_root(squares), tilted))


def resolvent_discs(family: FractionalForm, points: Ball, scalings: Array) -> ResolventDiscs:
    nominal, is_regular = _resolvents(family.a, points)
    left, right = nominal @ family.b, family.c @ nominal
    gain = family.c @ left + family.d
    guess = ellipsoid(Loop(left.mid, gain.mid, right.mid), scalings, np.ones(len(scalings)))
    n = family.a.shape[0]
    w = Ball(np.concatenate([guess.centre, guess.axes], axis=2))
    z = gain @ w + _joined([right, Ball(np.zeros_like(guess.axes))], axis=2)

    # The channels' inequality, as a form in [x; v]. It should be about diag(form, -I).
    whole = _channel_form(w, z, scalings)
    form, defect = whole[:, :n, :n], frobenius_norms(whole[:, n:, n:].shift(1).magnitude())
    tilt = 2 * frobenius_norms(whole[:, n:, :n].magnitude())
    is_proved = is_regular & _is_usable(scalings, guess) & (defect <= DEFECT)

    moved = left @ w
    reach = upward.product(WIDER, upward.total(_root(_hermitian_norms(form)), tilt))
    stretch = _norms(moved[:, :, n:])
    radius = upward.product(stretch, reach)
    change = upward.total(_norms(moved[:, :, :n]), radius)
    norm = np.maximum(_norms(nominal), upward.total(_norms(nominal + moved[:, :, :n]), radius))
    norm = np.where(is_proved & (norm < np.inf), norm, np.inf)
    both = _joined([w, z], axis=1)
    balls = nominal, left, both[:, :, :n], both[:, :, n:], form
    return ResolventDiscs(*balls, tilt, reach, stretch, change, norm)


def conjugated(x: Ball) -> Ball:
    return Ball(x.mid.conj(), x.rad)


def _is_usable(scalings: Array, guess: Ellipsoid) -> Array:
    return np.asarray((scalings[:, : guess.axes.shape[1]] > 0).all(axis=1) & (guess.size < np.inf))


def _resolvents(a: Ball, points: Ball) -> tuple[Ball, Array]:
    """(sI - A)⁻¹ = Y + (I - E)⁻¹ E Y, where E = I - Y (sI - A)."""
    shifted = points[:, None, None] * Ball(np.eye(a.shape[0])) - a
    guess = np.linalg.inv(shifted.mid)
    defect = frobenius_norms((-(Ball(guess) @ shifted)).shift(1).magnitude())
    is_regular = defect <= DEFECT
    error = upward.product(WIDER, defect[:, None], lengths(guess, axis=-2))[:, None, :]
    usable = is_regular[:, None, None]
    return Ball(np.where(usable, guess, 0), np.where(usable, error + 0 * guess.real, 0)), is_regular


def _channel_form(w: Ball, z: Ball, scalings: Array) -> Ball:
    """zᴴ (D z + i G w) - wᴴ (D w + i G z), which no member makes negative."""
    d, g = np.split(scalings[:, :, None], 2, axis=1)
    real, twist = Ball(d), Ball(as_complex(np.zeros_like(g), g))
    weighted = _joined([real * z + twist * w, -(real * w + twist * z)], axis=1)
    return _adjoint(_joined([z, w], axis=1)) @ weighted


def _adjoint(x: Ball) -> Ball:
    return Ball(adjoint(x.mid), x.rad.swapaxes(-1, -2))


def _joined(parts: list[Ball], axis: int) -> Ball:
    mids, radii = zip(*((part.mid, part.rad) for part in parts), strict=True)
    return Ball(np.concatenate(mids, axis=axis), np.concatenate(radii, axis=axis))


def _hermitian_norms(x: Ball) -> Array:
    """Bound the 2-norms of the Hermitian members."""
    sizes = x.magnitude()
    return np.minimum(frobenius_norms(sizes), sum_up(sizes, axis=-1).max(axis=-1))


def _norms(x: Ball) -> Array:
    return _root(_hermitian_norms(x @ _adjoint(x)))


def _root(values: Array) -> Array:
    return np.asarray(np.sqrt(values) * inflation(2))
