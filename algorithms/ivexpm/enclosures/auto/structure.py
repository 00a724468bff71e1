"""What structure proves at any horizon: growth rates, signs and conserved sums.

The proofs are under "Structure" in docs/rigour.md. The tests that decide whether to look, and the
choice of weights, cannot affect soundness.
"""

import functools
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import (
    Array,
    add_down,
    add_up,
    float_up,
)
from ivexpm.arithmetic.scalars import as_disc, exp_endpoints, to_ball
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.diagonal_scaling import scaled_box, unscaled_bound
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.compartments.enclosure import is_nearly_metzler
from ivexpm.enclosures.compartments.tuning import ROUNDING_SHARE
from ivexpm.limits import MAX_PARAMETERS
from ivexpm.linalg.log_norms import LinearFamily, directed_sum, log_norm_2, log_norm_inf
from ivexpm.linalg.lyapunov import proved_decay
from ivexpm.linalg.structure import symmetrising_logs
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.matrices.values import as_matrix, ball_of, box_of
from ivexpm.problem import Problem

# Where tA varies by less in norm, the quick methods are close, and need no help to start from.
WIDE = 0.25
# Beyond this many entries in all generators only the box is used, to spare memory.
LINKED_ENTRIES = 2**20
# A Lyapunov norm is sought once the midpoint has decayed by exp(-3): before, it seldom pays for
# its overshoot. Up to this size it costs less than the methods do.
LONG_HORIZON, LYAPUNOV_SIZE = 3, 200
WEIGHT_BITS = 500  # keeps the ratio of any two weights a normal double


class Times(NamedTuple):
    """An interval of times that are not negative."""

    first: Fraction
    last: Fraction

    def exponential(self, rate: float) -> tuple[float, float]:
        """The range of exp(t rate)."""
        if not math.isfinite(rate):
            return 0.0, math.inf
        return exp_endpoints(*sorted(t * Fraction(rate) for t in self))


class RowBounds:
    """What the ∞-norm proves about X = exp(tA). Those of the transpose speak of columns."""

    def __init__(self, family: LinearFamily, times: Times) -> None:
        self.family, self.times = family, times
        self.norm = times.exponential(log_norm_inf(family))[1]

    @cached_property
    def negativity(self) -> float:
        """Bound ‖X - exp(tM)‖∞, where M is A without its negative entries off the diagonal."""
        distance = self.family.distance_to_metzler()
        if distance == 0:
            return 0.0
        if math.inf in (distance, self.norm):
            return math.inf
        return float_up(self.times.last * Fraction(distance) * Fraction(self.norm))

    def sums(self) -> tuple[float, float]:
        """Bound the sum of each row of X from both sides."""
        least = -float((-self.family).largest_row_sums().max())
        if least == 0 and self.family.largest_row_sums().max() == 0:
            return 1.0, 1.0
        of_metzler = self.times.exponential(least)[0]
        return float(add_down(np.array(of_metzler), -self.negativity)), self.norm


class Structure:
    """The bounds on one block, each computed when it is first needed."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def known_beforehand(self) -> IntervalMatrix | None:
        """The bounds on the entries, if they are finite and the problem is wide."""
        return self.entries if self.is_wide and self.entries.rad.max() < np.inf else None

    def tighten(self, x: IntervalMatrix) -> IntervalMatrix:
        """Cut from an enclosure what structure rules out."""
        if (
            self.is_wide
            or _may_exceed_a_norm(x)
            or (is_nearly_metzler(self.problem) and x.lower.min() < 0)
        ):
            x &= self.entries
        box = box_of(x)
        if isinstance(box, Ball):
            return x
        if self._conserves(axis=1):
            box = _within_row_sums(box, [rows.sums() for rows, _ in self._rows_and_columns])
        if self._conserves(axis=0):
            sums = [columns.sums() for _, columns in self._rows_and_columns]
            box = _within_row_sums(box.transposed(), sums).transposed()
        for axis, weights in self._conserved_units:
            box = self._within_weighted_sums(box, axis, weights)
        return self._lifted.tighten(as_matrix(box)) if self._lifted else as_matrix(box)

    def _within_weighted_sums(self, x: Endpoints, axis: int, weights: Array) -> Endpoints:
        families = [
            (rows.family.weighted(weights), rows.times) for rows, _ in self._rows_and_columns
        ]
        sums = [_rows_and_columns(*pair)[1 - axis].sums() for pair in families]
        y = scaled_box(x, weights)
        y = (
            _within_row_sums(y, sums)
            if axis
            else _within_row_sums(y.transposed(), sums).transposed()
        )
        # D Y D⁻¹ is the transpose of D⁻¹ Yᵀ D.
        y = scaled_box(y.transposed(), weights).transposed()
        return Endpoints(np.fmax(x.lower, y.lower), np.fmin(x.upper, y.upper))

    def sets_an_end_of(self, x: IntervalMatrix) -> bool:
        """Whether `x` owes a bound to `known_beforehand`; for the explanation."""
        known = self.known_beforehand()
        return known is not None and bool(
            ((known.lower == x.lower) | (known.upper == x.upper)).any()
        )

    @cached_property
    def entries(self) -> IntervalMatrix:
        """Bounds on each entry: the union over both directions of time."""
        signs = (sign for sign, _ in self._directions)
        pairs = zip(signs, self._rows_and_columns, strict=True)
        found = [self._entries(sign, *bounds) for sign, bounds in pairs]
        box = functools.reduce(Endpoints.union, found)
        if self.problem.matrix.is_complex:
            return as_matrix(Ball(np.zeros(box.shape, complex), box.upper))
        return as_matrix(box) & self._lifted.entries if self._lifted else as_matrix(box)

    @cached_property
    def _directions(self) -> list[tuple[int, Times]]:
        """exp(tA) as exp(|t| (sign A)), for the positive and for the negative times."""
        time, zero = as_disc(self.problem.time), Fraction(0)
        return [
            (sign, Times(max(sign * time.real - time.radius, zero), last))
            for sign in (1, -1)
            if (last := sign * time.real + time.radius) > 0
        ]

    @cached_property
    def _rows_and_columns(self) -> list[tuple[RowBounds, RowBounds]]:
        """For each direction of time, the bounds by rows and by columns in the given units."""
        return [
            _rows_and_columns(_real_family(self.problem, sign), times)
            for sign, times in self._directions
        ]

    def _entries(self, sign: int, rows: RowBounds, columns: RowBounds) -> Endpoints:
        """The intersection over several units, for one direction of time."""
        family, times, problem = rows.family, rows.times, self.problem
        euclidean = _realified(problem, sign) if problem.matrix.is_complex else family
        best_units = euclidean, np.ones(problem.size)
        box = _entry_bounds(rows, columns, *best_units)
        for weights in (*(w for _, w in self._conserved_units), *_other_units(problem)):
            scaled = euclidean.weighted(np.resize(weights, euclidean.size))
            if scaled.parts.magnitude().max() < np.inf:
                plain = scaled if euclidean is family else family.weighted(weights)
                best_units = scaled, weights
                box = box.intersection(_entry_bounds(*_rows_and_columns(plain, times), *best_units))
        return box.intersection(_after_overshoot(times, *best_units))

    @cached_property
    def is_wide(self) -> bool:
        ball, (time, doubt) = ball_of(self.problem.matrix), to_ball(self.problem.time)
        variation = (abs(time) + doubt) * ball.rad + doubt * ball.size
        return not variation.sum(axis=1).max() < WIDE

    @cached_property
    def _lifted(self) -> "Structure | None":
        """With the monomials of the formulas as parameters, what cancels between cells is seen."""
        problem = self.problem
        if not (problem.nonlinear and self.is_wide and problem.monomials):
            return None
        centre, generators = problem.monomials.centred()
        ball = generators.ball()
        centre = centre.grow(directed_sum(ball.rad, axis=0))
        if not centre.magnitude().max() < np.inf or len(ball.mid) > MAX_PARAMETERS:
            return None
        family = ParametricMatrix(as_matrix(centre), ball.mid)
        return Structure(Problem(problem.matrix, problem.time, family))

    @cached_property
    def _conserved_units(self) -> list[tuple[int, Array]]:
        """An axis, and uneven weights in whose units each member keeps its sums along it."""
        problem = self.problem
        if problem.matrix.is_complex or not (problem.family and self.is_wide):
            return []
        if problem.size > LYAPUNOV_SIZE or problem.generators.size > LINKED_ENTRIES:
            return []
        parts = np.array([problem.center.mid, *problem.generators])
        found = [(1, _null_weights(parts)), (0, _null_weights(parts.swapaxes(1, 2)))]
        return [(axis, w if axis else 1 / w) for axis, w in found if w is not None]

    def _conserves(self, axis: int) -> bool:
        """Whether the midpoint keeps its sums along `axis`, or is Metzler and only leaks."""
        ball = ball_of(self.problem.center)
        sums, noise = ball.mid.sum(axis=axis), ROUNDING_SHARE * ball.size.max()
        if is_nearly_metzler(self.problem):
            return bool((np.sign(self.problem.central_time) * sums).max() <= noise)
        return bool(np.abs(sums).max() <= noise)


def _rows_and_columns(family: LinearFamily, times: Times) -> tuple[RowBounds, RowBounds]:
    return RowBounds(family, times), RowBounds(family.transposed(), times)


def _entry_bounds(
    rows: RowBounds, columns: RowBounds, euclidean: LinearFamily, weights: Array
) -> Endpoints:
    """No entry exceeds a norm. The families are in the units of `weights`."""
    above = min(rows.norm, columns.norm, rows.times.exponential(log_norm_2(euclidean))[1])
    below = min(above, rows.negativity, columns.negativity)
    return Endpoints(0.0 - unscaled_bound(below, weights), unscaled_bound(above, weights))


def _after_overshoot(times: Times, euclidean: LinearFamily, weights: Array) -> Endpoints:
    """The bounds from a Lyapunov norm, in which a damped oscillator decays from the start."""
    n, decay = len(weights), None
    if euclidean.size <= LYAPUNOV_SIZE and euclidean.parts.magnitude().max() < np.inf:
        decay = proved_decay(euclidean, slowest=float_up(LONG_HORIZON / times.last))
    if decay is None:
        return Endpoints(np.full((n, n), -np.inf), np.full((n, n), np.inf))
    # For a complex matrix, add the bounds on the real and on the imaginary part.
    overshoot = directed_sum(decay.overshoot[:, :n].reshape(-1, n, n), axis=0)
    scaled = upward.product(times.exponential(decay.rate)[1], overshoot)
    bound = unscaled_bound(scaled, weights)
    return Endpoints(-bound, bound)


def _within_row_sums(x: Endpoints, sums: list[tuple[float, float]]) -> Endpoints:
    """An entry is its row's sum, which lies in one of the ranges `sums`, less the others."""
    least, greatest = min(low for low, _ in sums), max(high for _, high in sums)

    def at_most(total: float, lower: Array) -> Array:
        # An unbounded entry in the row gives inf - inf, and `fmin` below then ignores the NaN.
        return add_up(add_up(directed_sum(-lower)[:, None], lower), total)

    upper = np.fmin(x.upper, at_most(greatest, x.lower))
    return Endpoints(0.0 - np.fmin(-x.lower, at_most(-least, -x.upper)), upper)


def _may_exceed_a_norm(x: IntervalMatrix) -> bool:
    """Each norm of a member is at least the length of all its rows, or of all its columns."""
    ball = ball_of(x)
    squares = np.maximum(ball.size - ball.rad, 0.0) ** 2
    longest = min(squares.sum(axis=axis).max() for axis in (0, 1))
    return bool(not (ball.size + ball.rad).max() ** 2 < longest)


def _other_units(problem: Problem) -> Iterator[Array]:
    """Weights for the natural units, and for those in which |a_ij| = |a_ji|, as energy has."""
    for logs in (problem.natural_units[0], symmetrising_logs(ball_of(problem.matrix).size)):
        if np.ptp(logs) > ROUNDING_SHARE:
            centred = logs - (logs.max() + logs.min()) / 2
            yield np.exp2(np.clip(centred, -WEIGHT_BITS, WEIGHT_BITS))


def _null_weights(parts: Array) -> Array | None:
    """Uneven positive weights that a stack of matrices maps to zero, up to rounding."""
    largest = np.abs(parts).max(axis=2, keepdims=True)
    rows = (parts / largest)[largest[..., 0] > 0]
    if not (len(rows) and np.isfinite(rows).all()):
        return None
    _, singular, vectors = np.linalg.svd(np.linalg.qr(rows, mode="r"))
    null = vectors[np.count_nonzero(singular > ROUNDING_SHARE * singular[0]) :]
    weights = null.sum(axis=1) @ null
    is_positive = weights.min() > ROUNDING_SHARE * max(weights.max(), 1)
    return weights if is_positive and np.ptp(weights) > ROUNDING_SHARE else None


def _real_family(problem: Problem, sign: int) -> LinearFamily:
    """sign A. For a complex A, the matrix of Re a_ii and |a_ij|, which has its μ₁ and μ∞."""
    box = box_of(problem.matrix)
    if isinstance(box, Ball):
        majorant = box.magnitude()
        np.fill_diagonal(majorant, add_up(sign * box.mid.real, box.rad).diagonal())
        return LinearFamily(Endpoints(majorant[None], majorant[None]))
    family = LinearFamily(Endpoints(*_stacked_ends(problem)))
    return family if sign > 0 else -family


def _realified(problem: Problem, sign: int) -> LinearFamily:
    """sign [[Re A, -Im A], [Im A, Re A]], which has the μ₂ of sign A."""
    low, high = _stacked_ends(problem)
    lower = np.block([[low.real, -high.imag], [low.imag, low.real]])
    upper = np.block([[high.real, -low.imag], [high.imag, high.real]])
    family = LinearFamily(Endpoints(lower, upper))
    return family if sign > 0 else -family


def _stacked_ends(problem: Problem) -> tuple[Array, Array]:
    box, center, generators = problem.matrix, problem.center, problem.generators
    if not 0 < generators.size <= LINKED_ENTRIES:
        return box.lower[None], box.upper[None]
    return (
        np.array([box.lower, center.lower, *generators]),
        np.array([box.upper, center.upper, *generators]),
    )
