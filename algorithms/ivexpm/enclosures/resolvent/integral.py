"""exp(A) - exp(A₀) = ∮ exp(s) (R(s) - R₀(s)) ds / 2πi, summed over the segments of a polygon."""

from __future__ import annotations

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.formulas import elementary
from ivexpm.arithmetic.formulas.formula import PI
from ivexpm.arithmetic.rounding import Array, matmul_up, sum_up
from ivexpm.arithmetic.scalars import Disc
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.resolvent.discs import ResolventDiscs
from ivexpm.enclosures.resolvent.segments import Segments
from ivexpm.enclosures.resolvent.tuning import FIRST_ORDER_SHARES
from ivexpm.linalg.norms import frobenius_norms, lengths

ONE_OVER_PI = Disc(1 / PI.real, PI.radius)


class CauchySum:
    """Adds up segments of the upper half. `basis` and `inverse` lead back to the given rows.

    A segment enters as a disc, or as a term of first order in Δ, whose sum may cancel, and a disc
    around the rest. Each share in `FIRST_ORDER_SHARES` gives one such choice, and so one enclosure.
    """

    def __init__(self, basis: Ball, inverse: Ball, groups: Array) -> None:
        self.basis, self.inverse, self.groups = basis, inverse, groups
        n, choices = basis.shape[0], len(FIRST_ORDER_SHARES)
        self.centres = Ball(np.zeros((choices, n, n), complex))
        self.slopes = Ball(np.zeros((choices, len(groups), n, n), complex))

    def add(self, segments: Segments, discs: ResolventDiscs) -> None:
        count = len(self.groups)
        ends = [elementary.exp(Ball(end)).ball() for end in (segments.starts, segments.ends)]
        weights = (ends[1] - ends[0])[:, None, None]
        left, centres = self.basis @ discs.left, discs.centres @ self.inverse
        reach = discs.reach(self.inverse)

        whole = _row_lengths(left @ discs.axes[:, :count])
        rest = matmul_up(left.magnitude(), _row_lengths(discs.axes[:, count:])[:, :, None])[..., 0]
        shares = np.array(FIRST_ORDER_SHARES)[:, None, None]
        is_linear = rest < shares * whole  # for each choice, segment and row
        radii = upward.product(weights.magnitude()[:, 0], np.where(is_linear, rest, whole))

        weighted = weights * left
        offsets = weighted @ centres[:, :count]
        chosen = Ball(np.where(is_linear, 0.0, 1.0).transpose(0, 2, 1)[:, :, None])
        self.centres += (chosen @ _moved(offsets, (1, 0, 2)))[:, :, 0]
        chosen = Ball(np.where(is_linear, 1.0, 0.0).transpose(0, 2, 1)[:, None])
        slopes = (chosen * _moved(weighted, (2, 1, 0))) @ _moved(centres[:, count:], (1, 0, 2))
        self.slopes += slopes
        peaks = np.maximum(*(end.magnitude() for end in ends))
        errors = self._quadrature_error(segments, discs, peaks, reach)
        self.centres = self.centres.grow(matmul_up(radii.swapaxes(1, 2), reach)).grow(errors)

    def _quadrature_error(
        self, segments: Segments, discs: ResolventDiscs, peaks: Array, reach: Array
    ) -> Array:
        """What is lost by holding the resolvents at their values in each segment's middle."""
        count = len(self.groups)
        centre, axes = discs.left @ discs.centres[:, :count], discs.left @ discs.axes[:, :count]
        nominal_rows = _row_lengths(self.basis @ discs.nominal)
        changed_rows = upward.total(
            _row_lengths(self.basis @ centre),
            upward.product(_row_lengths(self.basis @ axes), discs.unit_reach[:, None]),
        )
        moved = upward.product(discs.stretch[:, None], reach)
        changed_columns = upward.total(_column_lengths(centre @ self.inverse), moved)
        columns = upward.total(_column_lengths((discs.nominal + centre) @ self.inverse), moved)

        h, ratio = segments.half_lengths, segments.reach(discs.norm)
        tail = upward.product(ratio, (1 / (1 - ratio)) * (1 + 2.0**-40))
        scale = upward.product(2.0, peaks, h, h)
        first = upward.product(scale, upward.divided(upward.total(np.minimum(h, 1.5), tail), 3))
        second = upward.product(scale, h, upward.total(0.334, tail), discs.change)
        rows = [
            upward.total(*(upward.product(k[:, None], x) for k, x in terms))
            for terms in (
                [(first, changed_rows), (second, nominal_rows)],
                [(first, nominal_rows)],
            )
        ]
        error = matmul_up(np.vstack(rows).T, np.vstack([columns, changed_columns]))

        # The nominal matrix is known only up to rounding, and two of its resolvents differ by that.
        growth = upward.total(1.0, tail)
        doubt = upward.product(4.0, peaks, h, growth, growth, frobenius_norms(discs.nominal.rad))
        sizes = _row_lengths(self.basis)[:, None], _column_lengths(self.inverse)
        return upward.total(error, upward.product(sum_up(doubt), *sizes))

    def enclosure(self) -> Endpoints:
        """Of the whole integral, in which the lower half mirrors the upper one."""
        same = np.equal.outer(np.unique(self.groups), self.groups) * 1.0
        slopes = Ball(same) @ _moved(_imaginary_part(self.slopes), (0, 2, 1, 3))
        found = _imaginary_part(self.centres).grow(sum_up(slopes.magnitude(), axis=2))
        found = ONE_OVER_PI * found
        each = Endpoints(found.mid, found.mid).grow(found.rad)
        return Endpoints(each.lower.max(axis=0), each.upper.min(axis=0))


def _imaginary_part(x: Ball) -> Ball:
    return Ball(x.mid.imag, x.rad)


def _moved(x: Ball, axes: tuple[int, ...]) -> Ball:
    return Ball(*(np.ascontiguousarray(part.transpose(axes)) for part in (x.mid, x.rad)))


def _row_lengths(x: Ball) -> Array:
    return lengths(x.magnitude())


def _column_lengths(x: Ball) -> Array:
    return lengths(x.magnitude(), axis=-2)
