"""Enclosures of point and very narrow matrices that are one or two units in the last place wide.

One quick pass in double-word arithmetic serves most matrices. Costlier passes follow only while
the result shows that it needs them. Each pass is an enclosure, so their intersection is one too,
and no test in this file can affect soundness.
"""

import contextlib
import math
import sys
from fractions import Fraction
from functools import cached_property

import numpy as np

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.extended.double_word import ENTRYWISE, DoubleWord
from ivexpm.arithmetic.rounding import LARGEST, Array
from ivexpm.arithmetic.scalars import as_disc
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import boxed
from ivexpm.enclosures import long_points
from ivexpm.enclosures.auto.accurate_series import entrywise_exponential, normwise_exponential
from ivexpm.enclosures.auto.inherited_width import inherited_width
from ivexpm.enclosures.auto.method_log import MethodLog
from ivexpm.enclosures.pipeline import enclose
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.trace import Trace
from ivexpm.linalg.balancing import invariant_level, rescaled, taming_exponents
from ivexpm.linalg.structure import is_metzler
from ivexpm.linalg.transforms import NoBasis, similarity
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import as_matrix, ball_of, box_of, outlined, precise_of
from ivexpm.problem import HARMLESS_BITS, Problem

TWO_UNITS, TWELVE_DIGITS = 2.0**-51, 5e-13  # as relative widths
SMALL_SIZE = 20  # up to here a second split costs little more than the first
ENTRYWISE_SIZE = 200  # here an entrywise product takes a tenth of a second
# A larger irreducible matrix keeps only an absolute bound on its tiniest entries, as in Arb.
# Relative accuracy there would cost ten times the time; the method "metzler" offers it.
EVERY_ENTRY_SIZE = 40
# Operations in mpmath, about 5 µs each: to polish a good result, and to rescue a poor one.
POLISH_BUDGET, RESCUE_BUDGET = 3e5, 4e6
LONG_OPERATIONS = 30  # in long integers, for each of those: about a third of the time
MPMATH_BITS = (128, 400, 1200, 2400)  # the last spans the whole range of the doubles
DOUBLE_WORD_BITS = 100  # each squaring costs about one of them
DOUBTFUL_SQUARINGS = 40  # after more, an unbounded entry may be our rounding, not a true overflow
SECOND_SPLIT_REACH = 1e-8  # the relative width that a second split can still bring to 12 digits
LARGE_SHARE = 2.0**-10  # an entry is large if it is at least this share of the largest
TINY_SHARE = 2.0**-20  # and tiny if it is below this share
# Values of `_wrapping` at which one split, and two, lose too many bits; and the size at which the
# rounding of a dense product alone does. They are measured, and only save a pass that would fail.
WRAPPING, HOPELESS_WRAPPING, ONE_SPLIT_SIZE = 300.0, 3e4, 400
# What a dense result aims at: the geometric mean of radius / |entry|. This is just under a width of
# two units in the last place; one unit, the least that doubles allow, gives 0.8e-16.
MEAN_RELATIVE_RADIUS = 1.5e-16
# A narrow matrix's own width may grow by this factor in exp, which no pass can undo.
CONDITION_ALLOWANCE = 1e4
# Squaring widens it further, whatever the precision. A width within this factor of what that
# explains calls for no more precision; passes differ by about as much through their scaling.
INHERITED_ALLOWANCE = 2.0


def enclose_point(problem: Problem, log: MethodLog) -> IntervalMatrix:
    refinement = Refinement(problem, log.run.trace.wants_steps)
    x = refinement.enclose()
    for name in refinement.used:
        log.note(name)
    return log.report(x, refinement.run)


class Refinement:
    """The passes over one matrix. `x` is the intersection of those made so far."""

    x: IntervalMatrix
    run: Run  # of the latest pass

    def __init__(self, problem: Problem, tracing: bool) -> None:
        self.problem = problem
        self.tracing = tracing
        self.used = ["double-word Taylor series"]
        self.exponents = np.zeros((), int)  # of the diagonal similarity that the passes work in
        self.slack = 0.0 if problem.is_point else CONDITION_ALLOWANCE * _relative_radius(problem)

    def enclose(self) -> IntervalMatrix:
        is_small = self.problem.size <= SMALL_SIZE
        self._tame()
        try:
            self._first_passes(is_small)
        except OverflowError:
            self.used.append("an entrywise remainder")
            self.x = self._untamed(self._entrywise(splits=ENTRYWISE if is_small else 1))
        # Small matrices are cheap enough to be held to two units in every entry.
        wanted = TWO_UNITS if is_small else TWELVE_DIGITS
        wide, _ = self._wide(wanted, whole_width=True)
        if wide.any() and (
            self._unbounded() or self._wants_every_entry() or self._coarse(TWELVE_DIGITS)
        ):
            self._pursue_every_entry(wanted)
        return self.x

    def _first_passes(self, is_small: bool) -> None:
        """Begin with a remedy where a single split is bound to be wasted."""
        wrapping = 0.0 if is_small else _wrapping(self.problem)
        if wrapping > HOPELESS_WRAPPING and (x := self._in_another_basis()):
            self.used.append("a block-diagonal transform")
            self.x = self._untamed(x)
            if self._coarse(TWELVE_DIGITS):
                self._second_split()
            return
        if wrapping > WRAPPING:
            self.x = self._untamed(self._with_two_splits())
            self.used.append("a second split")
            if wrapping <= HOPELESS_WRAPPING and self._coarse(TWELVE_DIGITS):
                self._transformed()
            return
        self.x = self._untamed(self._normwise(splits=2 if is_small else 1))
        if not is_small and (
            self._coarse(TWO_UNITS, whole_width=True) or self._misses_mean_accuracy()
        ):
            self._sharpen()

    def _misses_mean_accuracy(self) -> bool:
        """Whether a result without tiny entries is wider on average than it should be."""
        sizes = box_of(self.x).magnitude()
        is_dense = np.count_nonzero(sizes < sizes.max() * TINY_SHARE) < sizes.size / 50
        return bool(is_dense and not self.slack and 10**-self.x.digits > MEAN_RELATIVE_RADIUS)

    def _pursue_every_entry(self, wanted: float) -> None:
        squarings = _expected_squarings(self.problem)
        # Its finer scaling also takes a few percent off the width that the input's radii cause.
        is_cheap = self.problem.size <= EVERY_ENTRY_SIZE
        if squarings < DOUBLE_WORD_BITS:
            for splits in _entrywise_products(self.problem.size):
                if self._lacking(wanted, is_cheap) and self._could_gain_entrywise(wanted):
                    self._add("an entrywise remainder", self._entrywise(splits))
        self._raise_precision(squarings)
        if self._unbounded():  # double words end a little before the doubles do
            self._add("paterson-stockmeyer", self._method({}))

    def _could_gain_entrywise(self, wanted: float) -> bool:
        """Without entrywise products, that pass helps only entries that are tiny."""
        if self.problem.size <= ENTRYWISE_SIZE:
            return True
        wide, sizes = self._wide(wanted)
        return bool((wide & (sizes < sizes.max() * TINY_SHARE)).any())

    def _raise_precision(self, squarings: int) -> None:
        """Go on with ever more bits, while digits are lacking and the budget lasts."""
        doubtful_overflow = squarings > DOUBTFUL_SQUARINGS and self._unbounded()
        is_poor = doubtful_overflow or self._coarse(TWELVE_DIGITS)
        budget = RESCUE_BUDGET if is_poor else POLISH_BUDGET
        wanted = 1e-6 if self.slack else TWELVE_DIGITS
        first_work = _mpmath_work(self.problem, MPMATH_BITS[0] + squarings, squarings)
        is_due = self.problem.is_point and (self._lacking(wanted) or self._unbounded())
        if is_due and first_work <= budget and self._in_integers(LONG_OPERATIONS * budget):
            return
        for bits in MPMATH_BITS:  # for radii, and for entries too far apart to share an exponent
            budget -= _mpmath_work(self.problem, bits + squarings, squarings)
            # An entry that is still unbounded after one pass is taken to overflow in truth.
            check_overflow = bits == MPMATH_BITS[0] and self._may_become_bounded()
            if budget < 0 or not (check_overflow or self._lacking(wanted)):
                break
            self._add("mpmath intervals", self._method({"precision": bits + squarings}))

    def _in_integers(self, budget: float) -> bool:
        """Whether this pass leaves nothing to gain."""
        run, time = Run(self.problem, {}, Trace(self.tracing)), self.problem.time
        assert isinstance(time, Fraction)
        x, is_sharp = long_points.enclose_long(self.problem.matrix.mid, time, budget, run.trace)
        if x:
            self.run = run
            self._add(long_points.NAME, x)
        return is_sharp

    def _sharpen(self) -> None:
        """A second split gains about five digits; where that is too few, change basis first."""
        if self._coarse(SECOND_SPLIT_REACH, whole_width=True):
            self._transformed()
            if self._coarse(TWELVE_DIGITS):
                self._second_split()
            return
        if self.problem.is_point or self._coarse(TWO_UNITS):
            self._second_split()
        if self._coarse(TWELVE_DIGITS, whole_width=True):
            self._transformed()

    def _tame(self) -> None:
        """Scale rows and columns first if that shrinks the norm by much."""
        logs = self.problem.log_sizes()
        harmless = logs.max() - HARMLESS_BITS
        if harmless > 0 and harmless > invariant_level(logs):
            exponents = taming_exponents(logs)
            if (logs + exponents).max() < harmless:
                self.used.append("balancing")
                self.exponents = exponents
                self.problem = Problem(self.problem.matrix, self.problem.time).in_units(exponents)

    def _untamed(self, x: Arithmetic) -> IntervalMatrix:
        if not self.exponents.any():
            return as_matrix(x)
        return as_matrix(boxed(rescaled(outlined(x), -self.exponents)))

    def _start(self, splits: int) -> DoubleWord:
        """tA in double words."""
        time, box = self.problem.time, box_of(self.problem.matrix)
        a = time * DoubleWord.of(box, splits)
        # Dekker's product overflows on a factor above 1e300, even if the other one is tiny.
        return a if time == 1 or a.rad.max() < np.inf else DoubleWord.of(time * box, splits)

    def _fresh_run(self) -> Run:
        self.run = Run(self.problem, {}, Trace(self.tracing), keep_zeros=True)
        return self.run

    def _add(self, name: str, x: Arithmetic) -> None:
        self.used.append(name)
        self.x &= self._untamed(x)

    def _entrywise(self, splits: int) -> DoubleWord:
        return entrywise_exponential(self._start(splits), self._fresh_run())

    def _normwise(self, splits: int, shift: float = 0.0) -> DoubleWord:
        problem, mid = self.problem, self.problem.matrix.mid
        # With one split, the narrower of two mirror images is visibly better than either.
        is_symmetric = problem.is_point and splits == 2 and np.array_equal(mid, mid.T)
        return normwise_exponential(
            self._start(splits), self._fresh_run(), problem.paths, shift, is_symmetric
        )

    def _second_split(self) -> None:
        self._add("a second split", self._with_two_splits())

    def _with_two_splits(self) -> DoubleWord:
        shift = _worthwhile_shift(self.problem.central_time * self.problem.matrix.mid)
        if shift:
            self.used.append("a shift")
        return self._normwise(2, shift)

    def _transformed(self) -> None:
        if x := self._in_another_basis():
            self._add("a block-diagonal transform", x)

    def _in_another_basis(self) -> Arithmetic | None:
        """Where squaring cancels, a nearly diagonal form does not."""
        anywhere = np.ones(self.problem.paths.shape, bool)
        with contextlib.suppress(NoBasis, OverflowError):
            a = self._start(2)
            change = similarity(a, "block-diagonal")
            return change.back(normwise_exponential(change.forward(a), self._fresh_run(), anywhere))
        return None

    def _method(self, options: dict[str, int]) -> Arithmetic:
        settings = {"norm": "inf", "square": "plain", **options}
        x, self.run = enclose(
            self.problem, "paterson-stockmeyer", settings, tracing=self.tracing, keep_zeros=True
        )
        return precise_of(x) or box_of(x)

    @cached_property
    def _inherited(self) -> Array:
        a = self._start(1)
        width = inherited_width(a.high, a.rad, _expected_squarings(self.problem))
        return np.ldexp(width, -self.exponents)

    def _wide(self, tolerance: float, whole_width: bool = False) -> tuple[Array, Array]:
        """The entries with too few digits, other than proved underflow and overflow; and sizes.

        Unless the `whole_width` counts, it leaves out those whose width the input's radii explain.
        """
        box = box_of(self.x)
        sizes = box.magnitude()
        widths = 2 * box.rad if isinstance(box, Ball) else box.upper - box.lower
        wide = (widths >= (tolerance + self.slack) * sizes) & (sizes >= sys.float_info.min)
        if not isinstance(box, Ball) and not sizes.max() < np.inf:
            wide &= (box.lower < LARGEST) & (box.upper > -LARGEST)
        wide &= self.problem.paths
        if not (whole_width or self.problem.is_point) and wide.any():
            wide &= widths > INHERITED_ALLOWANCE * self._inherited
        return wide, sizes

    def _lacking(self, tolerance: float, whole_width: bool = False) -> bool:
        """Whether any bounded entry is wide."""
        wide, sizes = self._wide(tolerance, whole_width)
        return bool((wide & (sizes < np.inf)).any())

    def _coarse(self, tolerance: float, whole_width: bool = False) -> bool:
        """Whether a good part of the large entries are wide: a sign of rounding, not of range."""
        wide, sizes = self._wide(tolerance, whole_width)
        if sizes.max() == np.inf:
            sizes = np.where(sizes < np.inf, sizes, 0.0)
        large = sizes > sizes.max() * LARGE_SHARE
        return bool(np.count_nonzero(wide & large) > np.count_nonzero(large) / 4)

    def _unbounded(self) -> bool:
        return bool(box_of(self.x).magnitude().max() == np.inf)

    def _may_become_bounded(self) -> bool:
        """Whether an entry is unbounded, other than by the input's radii."""
        is_unbounded = box_of(self.x).magnitude() == np.inf
        if is_unbounded.any() and not self.problem.is_point:
            is_unbounded &= self._inherited < np.inf
        return bool(is_unbounded.any())

    def _wants_every_entry(self) -> bool:
        """Small, reducible and Markov matrices are those whose tiny entries carry meaning."""
        if self.problem.size <= EVERY_ENTRY_SIZE or self.exponents.any():
            return True
        ball = ball_of(self.problem.matrix)
        leak = min(np.abs(ball.mid.sum(axis=axis)).max() for axis in (0, 1))
        return bool(leak <= 1e-12 * ball.size.max() or not self.problem.paths.all())


def _wrapping(problem: Problem) -> float:
    """A measure of how fast mixed signs make the radii outgrow the values."""
    a, n = problem.central_time * problem.matrix.mid, problem.size
    if not problem.is_point:
        return 0.0
    sizes = np.abs(a)
    np.fill_diagonal(sizes, 0)
    sums = sizes.sum(axis=1)
    perron_root = 0.0 if is_metzler(a) else float((sizes @ sums).sum() / sums.sum())
    # The rounding of a product grows with n, so large dense matrices need a second split anyway.
    is_large_and_dense = n > ONE_SPLIT_SIZE and np.count_nonzero(sizes) > sizes.size / 4
    return max(perron_root * math.sqrt(n), 2 * WRAPPING * is_large_and_dense)


def _entrywise_products(size: int) -> list[int]:
    """The kinds of product to try with an entrywise remainder, the cheaper first."""
    if size <= EVERY_ENTRY_SIZE:
        return [ENTRYWISE]
    if size <= ENTRYWISE_SIZE:
        return [2, ENTRYWISE]
    return [2]


def _expected_squarings(problem: Problem) -> int:
    """About as many as bring the norm of tA down to 1/16."""
    norm = abs(problem.central_time) * ball_of(problem.matrix).size.sum(axis=1).max()
    return max(math.frexp(min(norm, LARGEST))[1] + 4, 0)


def _mpmath_work(problem: Problem, bits: int, squarings: int) -> float:
    """Operations in the products and in the sums of a series, weighted by their length."""
    n = problem.size
    operations = n**3 * (squarings + math.sqrt(bits / 2)) + n**2 * bits / 8
    return operations * (1 + bits / 1000) * (4 if problem.matrix.is_complex else 1)


def _worthwhile_shift(a: Array) -> float:
    """The mean of the diagonal, if taking it out halves the norm."""
    mean = float(a.diagonal().real.mean())
    sums = np.abs(a).sum(axis=1)
    shifted = sums - np.abs(a.diagonal()) + np.abs(a.diagonal() - mean)
    return mean if 1 < abs(mean) < 600 and shifted.max() < sums.max() / 2 else 0.0


def _relative_radius(problem: Problem) -> float:
    ball, time = ball_of(problem.matrix), as_disc(problem.time)
    entries = float(np.fmax.reduce(ball.rad / ball.size, axis=None, initial=0.0))
    return entries + (float(time.radius / abs(time.real)) if time.real else 0.0)
