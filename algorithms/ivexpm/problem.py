"""The matrix and the time whose exponential is wanted, checked once."""

import itertools
import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.numbers.conversion import refuse_where
from ivexpm.arithmetic.numbers.number_types import as_fraction
from ivexpm.arithmetic.rounding import LARGEST, Array, quietly
from ivexpm.arithmetic.scalars import Disc, as_disc
from ivexpm.arithmetic.sets.ball import AFFORDABLE_SIZE
from ivexpm.errors import IvexpmError
from ivexpm.interruption import within
from ivexpm.linalg.balancing import natural_exponents, rescaled
from ivexpm.linalg.structure import is_metzler, reachable
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.monomials import MonomialSum, as_monomials
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.matrices.values import as_matrix, ball_of, box_of, in_doubles

# Up to this size endpoint products cost little more than Python's own overhead.
SMALL_SIZE = 12
VERY_NARROW = 1e-10
HARMLESS_BITS = 6  # units that differ by less cost next to nothing, and are left as they are


@dataclass(frozen=True)
class Problem:
    """`matrix` is the box around all members, and `family` says how entries are linked in it."""

    matrix: IntervalMatrix
    time: Fraction | Disc
    family: ParametricMatrix | None = None

    @classmethod
    def of(cls, matrix: Any, time: Any) -> "Problem":
        family = matrix if isinstance(matrix, ParametricMatrix) else None
        box = family.box if family else in_doubles(IntervalMatrix(matrix))
        box = IntervalMatrix(np.zeros((0, 0))) if box.shape == (0,) else box
        if len(box.shape) != 2 or box.shape[0] != box.shape[1]:
            shape = " x ".join(map(str, box.shape)) if len(box.shape) == 2 else "not a matrix"
            raise IvexpmError(f"The exponential needs a square matrix; this one is {shape}.")
        refuse_where(np.isinf(box.rad), "the entry is unbounded")
        return cls(box, as_time(time), family)

    @property
    def size(self) -> int:
        return self.matrix.shape[0]

    @property
    def central_time(self) -> float:
        """For heuristics only."""
        return float(as_disc(self.time).real)

    @property
    def center(self) -> IntervalMatrix:
        """The part whose entries vary independently."""
        return self.family.center if self.family else self.matrix

    @property
    def generators(self) -> Array:
        return self.family.generators if self.family else np.zeros((0, *self.matrix.shape))

    @property
    def nonlinear(self) -> NonlinearMatrix | None:
        """The family if it has formulas. Then `center` and `generators` only enclose it."""
        return self.family if isinstance(self.family, NonlinearMatrix) else None

    @cached_property
    def monomials(self) -> MonomialSum | None:
        """A as a sum of monomials, which keeps what cancels between its formulas."""
        return as_monomials(self.family or self.matrix)

    @cached_property
    def _without_formulas(self) -> "Problem":
        assert self.nonlinear
        return Problem(self.nonlinear.linear_part.box, self.time, self.nonlinear.linear_part)

    @property
    def linear_part(self) -> "Problem":
        return self._without_formulas if self.nonlinear else self

    @cached_property
    def is_point(self) -> bool:
        return isinstance(self.time, Fraction) and not self.matrix.rad.any()

    @property
    def is_very_narrow(self) -> bool:
        """Whether rounding in doubles would be a visible part of the width."""
        time, ball = as_disc(self.time), ball_of(self.matrix)
        narrow_time = time.radius <= VERY_NARROW * abs(time.real)
        return bool(narrow_time and ball.rad.max() <= VERY_NARROW * ball.size.max())

    @cached_property
    def paths(self) -> Array:
        """Where exp(tA) - I is not zero by structure."""
        return reachable((self.matrix.mid != 0) | (self.matrix.rad != 0))

    def block(self, indices: Array) -> "Problem":
        """The problem of a decoupled diagonal block."""
        if len(indices) == self.size:
            return self
        if self.nonlinear:
            part = self.nonlinear.block(indices)
            return Problem(part.box, self.time, part if part.parameters else None)
        rows, columns = np.ix_(indices, indices)
        if not self.family:
            return Problem(self.matrix[rows, columns], self.time)
        generators = self.generators[:, rows, columns]
        present = [bool(generator.any()) for generator in generators]
        parameters = dict(itertools.compress(self.family.parameters.items(), present))
        family = ParametricMatrix(self.center[rows, columns], generators[present], parameters)
        return Problem(family.box, self.time, family if parameters else None)

    def log_sizes(self) -> Array:
        """About log2 of the largest size of each entry of tA, which may be beyond the doubles."""
        time = as_disc(self.time)
        longest = abs(time.real) + time.radius or Fraction(1)
        scale = math.log2(longest.numerator) - math.log2(longest.denominator)
        return np.log2(np.minimum(box_of(self.matrix).magnitude(), LARGEST)) + scale

    @cached_property
    def natural_units(self) -> Array:
        """The exponents for `in_units` that undo a poor choice of units; else zeros."""
        exponents = natural_exponents(self.log_sizes())
        return exponents if exponents.max() > HARMLESS_BITS else np.zeros_like(exponents)

    def in_units(self, exponents: Array) -> "Problem":
        """The problem after a diagonal similarity that multiplies entries of tA by 2^exponents."""
        if not exponents.any():
            return self
        # With a tiny t, the entries of A may not fit the doubles in the units that suit tA.
        sizes = box_of(self.matrix).magnitude()
        largest = (np.frexp(sizes)[1] + exponents)[sizes > 0].max(initial=0)
        time, surplus = self.time, max(int(largest) - 1020, 0)
        if surplus and abs(self.central_time) < 1:
            exponents, factor = exponents - surplus, 2**surplus
            span = Disc(as_disc(time).real * factor, as_disc(time).radius * factor)
            time = span if isinstance(time, Disc) else span.real
        center = change_units(self.center, exponents)
        if not self.family:
            return Problem(center, time)
        generators = [change_units(IntervalMatrix(g), exponents) for g in self.generators]
        family = ParametricMatrix(center, generators, self.family.parameters)
        return Problem(family.box, time, family)

    def monotone_ends(self) -> tuple[Array, Array] | None:
        """If each tA is Metzler, the corners of the box with the least and greatest exp(tA)."""
        if isinstance(self.time, Disc):
            return None
        lower, upper = self.matrix.lower, self.matrix.upper
        if self.time >= 0:
            return (lower, upper) if is_metzler(lower) else None
        return (upper, lower) if is_metzler(-upper) else None

    @cached_property
    def is_hermitian(self) -> bool:
        """Whether every member is Hermitian. Symmetric bounds are not enough."""
        mid, rad = self.center.mid, self.center.rad
        allowed = 0 if self.matrix.is_complex else np.count_nonzero(rad.diagonal())
        return np.count_nonzero(rad) == allowed and all(
            np.array_equal(part, part.conj().T) for part in (mid, *self.generators)
        )

    @property
    def is_closed_under_transposition(self) -> bool:
        if self.nonlinear:
            formulas = self.nonlinear.formulas
            mirrored = all(formulas.get((j, i)) is f for (i, j), f in formulas.items())
            return mirrored and self.linear_part.is_closed_under_transposition
        symmetric = all(np.array_equal(part, part.T) for part in self.generators)
        return symmetric and self.center == self.center.T

    def in_doubles(self) -> Arithmetic:
        """tA, in endpoints where they are affordable and make a difference."""
        ball = ball_of(self.matrix)
        endpoints = self.size <= SMALL_SIZE or (self.size <= AFFORDABLE_SIZE and ball.is_wide)
        return self.time * (box_of(self.matrix) if endpoints else ball)


def change_units(matrix: IntervalMatrix, exponents: Array) -> IntervalMatrix:
    return as_matrix(rescaled(box_of(matrix), exponents)) if exponents.any() else matrix


@quietly
def as_time(time: Any, name: str = "t") -> Fraction | Disc:
    """A real number exactly, or an interval given as a pair or as a 1 x 1 interval matrix."""
    if isinstance(time, float | int) and abs(time) <= 2**53:
        return Fraction(time)
    with within(f"{name} must be a real number or an interval", cell="drop"):
        span = IntervalMatrix(*time) if _is_pair(time) else IntervalMatrix(time)
    if span.is_complex or np.size(span.rad) != 1 or not np.isfinite(span.rad).all():
        raise IvexpmError(f"{name} must be one bounded real number or interval.")
    lower, upper = (Fraction(np.asarray(end).item()) for end in (span.lower, span.upper))
    if lower == upper:
        return lower
    if lower and upper:  # or else it underflows, and may be too long to write as a fraction
        exact = Fraction(time) if isinstance(time, Decimal) else as_fraction(time)
        if exact is not None:
            return exact
    return Disc((lower + upper) / 2, (upper - lower) / 2)


def _is_pair(value: Any) -> bool:
    return (
        value.shape == (2,)
        if isinstance(value, np.ndarray)
        else (isinstance(value, tuple | list) and len(value) == 2)
    )
