"""From the rows of a stretch of time to polynomials above and below the outputs' extremes.

For one member, with l(t) = C exp(tA) and g(t) = l(t)B, an output reaches
    l x₀ + (D + ∫g) u  ±  (|l| rad(x₀) + |D| rad(u) + ∫|g| rad(u)),
at the middle x₀ and u of the boxes. For constant inputs the last two terms are |D + ∫g| rad(u).
"""

import contextlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.chebyshev.polynomial import Polynomial
from ivexpm.arithmetic.chebyshev.sums import (
    above_absolute_sum,
    running_sums,
    signed_sum,
    with_new_variables,
)
from ivexpm.arithmetic.rounding import Array, float_up, matmul_up
from ivexpm.arithmetic.upward import product, total
from ivexpm.systems.tubes.flow import Flow
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.timeline import Stretch
from ivexpm.systems.tubes.tuning import BEND_SHARE, MAX_CORNER_VARIABLES, MIN_BEND_WORK


class _Integral(NamedTuple):
    """Rows above and below ∫|g| rad(u), and about how much of the gap is due to the steps."""

    above: Polynomial
    below: Polynomial
    quadrature: Array


class Summands(NamedTuple):
    """An extreme is ±middle + |columns| held_radii + the trapezoids of |heights| input_radii."""

    middle: Polynomial
    columns: Polynomial
    held_radii: Array
    heights: Polynomial  # h g at each time
    input_radii: Array
    bent: Array  # what each trapezoid may fall short by

    @property
    def polynomials(self) -> tuple[Polynomial, Polynomial, Polynomial]:
        return self.middle, self.columns, self.heights


class Extremes(NamedTuple):
    """Columns over the sides (-y, then y), the times and the outputs of a stretch.

    The last of their variables may stand for corners of the boxes of starts and inputs.
    """

    above: Polynomial  # at least what any start and input give
    below: Polynomial  # what one start and input give
    bulge: Array  # for each step and output: how far it can rise above both ends in between
    bend: Array  # the part of that which adds up over the steps
    quadrature: Array  # for each time and output: about how much of `above` is due to the steps
    is_mirrored: bool  # whether the first side is the negative of the second
    integral: _Integral  # at the end of the stretch
    summands: Summands  # of `above`, before any chord

    @property
    def driven(self) -> Array:
        """About how far the varying inputs have been able to move each output by the end."""
        return self.integral.below.typical_sizes()[0]


def has_chords(plant: Plant) -> bool:
    """Whether the polynomials above the extremes replace absolute values by their chords."""
    return len(plant.varying) > 0 or len(plant.held) > MAX_CORNER_VARIABLES


class Outputs:
    """Takes the stretches in order, since the effect of varying inputs adds up over them."""

    def __init__(self, flow: Flow) -> None:
        self.flow, self.plant = flow, flow.plant
        self.q = self.plant.outputs
        self.outer_radii, self.inner_radii = (
            self.plant.data.ball().rad,
            self.plant.data.inner_radii(),
        )
        nothing = flow.c.constant(np.zeros((1, self.q)))
        self._integral = _Integral(nothing, nothing, np.zeros((1, self.q)))

    def move_past(self, extremes: Extremes) -> None:
        """The next stretch will start where that of these extremes ends."""
        self._integral = extremes.integral

    def extremes(self, stretch: Stretch, is_small: Callable[[Array, Array], bool]) -> Extremes:
        """`is_small` says whether bounds on the bulge and the quadrature are good enough."""
        plant, rows = self.plant, stretch.rows
        with self._rough_products():
            bulge, bend = self._bends(stretch, is_small)
        middle = rows @ rows.like(plant.centre)
        above = below = middle.zero()
        quadrature, integral = np.zeros((stretch.count + 1, self.q)), self._integral
        heights = rows[:, :0]
        bent = product(float_up(Fraction(2, 3)), bend)  # the mean of a parabola
        if len(plant.varying):
            (above, below, quadrature), kink, heights = self._varying_inputs(stretch, bent)
            integral = _Integral(above[-1:, :], below[-1:, :], quadrature[-1:])
            above, below = above.reshaped(-1, 1), below.reshaped(-1, 1)
            bulge = total(bulge, kink, bend)
        columns, index = self._held_columns(stretch)
        outer, inner = self.outer_radii[index], self.inner_radii[index]
        is_polynomial = plant.variables and not plant.is_first_order
        as_corners = is_polynomial and 0 < len(index) <= MAX_CORNER_VARIABLES
        if len(index) and not as_corners:
            above, below = (
                above + above_absolute_sum(columns, outer),
                below + signed_sum(columns, inner),
            )
        above, below = ((x - middle).joined([x + middle], axis=0) for x in (above, below))
        if as_corners:
            twice = (-columns).joined([columns], axis=0)
            above, below = (
                with_new_variables(above, twice, outer),
                with_new_variables(below, twice, inner),
            )
        is_mirrored = not len(plant.varying) and bool(as_corners or not len(index))
        summands = Summands(middle, columns, outer, heights, self.outer_radii[plant.varying], bent)
        return Extremes(above, below, bulge, bend, quadrature, is_mirrored, integral, summands)

    @contextlib.contextmanager
    def _rough_products(self) -> Iterator[None]:
        """In a sweep that is aimed at a margin, they get little work, and may fall short."""
        effort = self.flow.c.effort
        work, was_short = effort.per_step, effort.was_short
        if self.flow.is_aimed:
            effort.per_step = min(work, max(work * BEND_SHARE, MIN_BEND_WORK))
        try:
            yield
        finally:
            if self.flow.is_aimed:
                effort.per_step, effort.was_short = work, was_short

    def _held_columns(self, stretch: Stretch) -> tuple[Polynomial, Array]:
        """The factors of all data that take a single value, and their places in the data."""
        held, varying = self.plant.held, self.plant.varying
        columns, direct = stretch.rows[:, held], self.flow.c[:, varying]
        if not direct.magnitude().any():
            return columns, held
        every_time = np.tile(np.arange(self.q), stretch.count + 1)
        return columns.joined([direct[every_time, :]], axis=1), np.concatenate([held, varying])

    def _bends(
        self, stretch: Stretch, is_small: Callable[[Array, Array], bool]
    ) -> tuple[Array, Array]:
        """For each step h, how far the output leaves its chord, and h times the same for g rad(u).

        A function leaves its chord by at most h²/8 times its second derivative, and that of the
        rows is the rows times Â².
        """
        flow, plant, q = self.flow, self.plant, self.q
        step = flow.tick * 2**stretch.level
        scaled_a = step * flow.a
        drive = np.zeros(plant.size)
        drive[plant.varying] = self.outer_radii[plant.varying]
        vectors = np.column_stack(
            [plant.data.magnitude(), matmul_up(scaled_a.magnitude(), drive[:, None])]
        )
        vectors = product(1 / 8, matmul_up(flow.growth(stretch.level), vectors))
        starts, square = stretch.rows[:-q, :], flow.times(scaled_a, scaled_a, 1)

        def by_step(bends: Array) -> tuple[Array, Array]:
            return bends[:, 0].reshape(-1, q), bends[:, 1].reshape(-1, q)

        def derivative(order: int) -> Array:
            later = flow.derivative(order, stretch.elapsed, stretch.level)
            return flow.times(stretch.earlier[:-q, :], later, flow.ticks).magnitude()

        gains = matmul_up(square.magnitude(), vectors)
        bends = matmul_up(starts.magnitude(), gains)
        if is_small(*by_step(bends)):
            return by_step(bends)
        # Modes that have died out cancel only in a product, and long steps magnify its remainders.
        is_long = flow.is_long(stretch.level) or not is_small(*by_step(starts.rest @ gains))
        if not is_long or stretch.elapsed < 4:
            second = flow.times(starts, square, flow.ticks).magnitude()
            return by_step(np.fmin(bends, matmul_up(second, vectors)))
        bends = np.fmin(bends, matmul_up(derivative(2), vectors))
        if drive.any() and not is_small(*by_step(bends * [0, 1])):
            # An input that acts as fast as the dead modes cancels only in the third derivative.
            moved = product(1 / 8, matmul_up(flow.growth(stretch.level), drive[:, None]))
            bends[:, 1:] = np.fmin(bends[:, 1:], matmul_up(derivative(3), moved))
        return by_step(bends)

    def _varying_inputs(self, stretch: Stretch, bent: Array) -> tuple[_Integral, Array, Polynomial]:
        """∫|g| rad(u) up to each time, the kink within each step, and h g at each time.

        Above is the trapezoidal rule, plus what the bend allows. Below is what an input gives that
        is constant in each step.
        """
        flow, n, varying, q = self.flow, self.plant.states, self.plant.varying, self.q
        step, count, m = flow.tick * 2**stretch.level, stretch.count, len(varying)
        drives = step * flow.a[:n, varying]
        if not flow.is_aimed:
            drives = drives.joined([flow.power(stretch.level)[:n, varying]], axis=1)
        both = flow.times(stretch.rows[:, :n], drives, stretch.end)
        heights = both[:, :m]  # h g at each time
        # ∫g over each step. Single members give an aimed sweep its inner bounds, so chords will do.
        areas = (heights[:-q, :] + heights[q:, :]) / 2 if flow.is_aimed else both[:-q, m:]
        outer, inner = self.outer_radii[varying], self.inner_radii[varying]

        before = self._integral
        ends = above_absolute_sum(heights, outer).reshaped(count + 1, q)
        trapezoids = (ends[:-1, :] + ends[1:, :]) / 2 + ends.constant(bent)
        above = running_sums(before.above.joined([trapezoids], axis=0))
        gains = signed_sum(areas, inner).reshaped(count, q)
        gains = gains + gains.constant(-bent) if flow.is_aimed else gains
        below = running_sums(before.below.joined([gains], axis=0))
        changes = (heights[q:, :] - heights[:-q, :]).magnitude()
        kink = product(1 / 8, matmul_up(changes, outer[:, None])).reshape(count, q)

        at_centre = np.abs(heights.terms.coefficients[0]) @ outer
        lost = (at_centre[q:] + at_centre[:-q]) / 2 - np.abs(areas.terms.coefficients[0]) @ outer
        quadrature = np.vstack([before.quadrature, lost.reshape(count, q) + bent]).cumsum(axis=0)
        return _Integral(above, below, quadrature), kink, heights
