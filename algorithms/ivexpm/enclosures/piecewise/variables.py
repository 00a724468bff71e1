"""The uncertainties as variables from -1 to 1, and tA as a polynomial in them."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from ivexpm.arithmetic.chebyshev.functions import PolynomialAlgebra
from ivexpm.arithmetic.chebyshev.polynomial import Polynomial, assembled
from ivexpm.arithmetic.chebyshev.products import MAX_ENTRIES
from ivexpm.arithmetic.chebyshev.terms import Effort, TooComplex
from ivexpm.arithmetic.formulas.formula import evaluate
from ivexpm.arithmetic.rounding import UNIT, Array, add_up, modulus, sum_up
from ivexpm.arithmetic.scalars import Disc, as_disc
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.piecewise.faces import covering_faces
from ivexpm.enclosures.piecewise.tuning import FEW, MAX_DISCS, MAX_VARIABLES, MIN_COVERED_SHARE
from ivexpm.matrices.values import box_of
from ivexpm.search.boxes import Box

NEGLIGIBLE = 16 * UNIT  # of the largest entry: such an uncertainty is not worth a variable
MAX_WEIGHT_BITS = 30  # of an entry of tA: a faster rate must not make the slow ones negligible
HALF_TURN = Disc(Fraction(0), imag=Fraction(355, 113))  # a little more than iπ


class Uncertainties:
    """The largest uncertainties of a problem, each as a variable. The others stay intervals.

    The variable of a complex disc runs round its rim. By the maximum principle, the values on the
    rims reach as far in every direction, and from every point, as the values on the discs do.
    """

    def __init__(self, members: Members, most: int = MAX_VARIABLES) -> None:
        self.members = members
        problem = members.problem
        self.time = as_disc(problem.time)
        # Sizes in natural units, relative to the largest entry of tA.
        logs = problem.log_sizes() + problem.natural_units
        magnitude = box_of(problem.matrix).magnitude()
        magnitude = np.where(magnitude > 0, magnitude, 1.0)
        logs = np.minimum(logs, MAX_WEIGHT_BITS)
        weights = np.nan_to_num(np.exp2(logs - logs.max()))
        sizes = [
            (modulus(problem.generators) / magnitude * weights).sum(axis=(1, 2)),
            members.radii / magnitude.flat[members.entries] * weights.flat[members.entries],
        ]
        if problem.nonlinear:  # A parameter may act through its square alone.
            sizes[0][sorted(problem.nonlinear.formula_parameters)] += 1
        if members.has_time:
            sizes.append([float(self.time.radius / (abs(self.time.real) + self.time.radius))])
        size = np.concatenate(sizes)
        largest = np.argsort(-size, kind="stable")
        if members.is_complex:
            is_disc = (members.own.start <= largest) & (largest < members.own.stop)
            largest = largest[~is_disc | (np.cumsum(is_disc) <= MAX_DISCS)]
        largest = largest[:most]
        self.chosen = np.sort(largest[size[largest] > NEGLIGIBLE])
        self.count = len(self.chosen)
        self.are_all = bool(np.count_nonzero(size > NEGLIGIBLE) == self.count)
        self.are_most = bool(size[self.chosen].sum() >= MIN_COVERED_SHARE * size.sum())
        self.are_few = bool(np.count_nonzero(size > size.max(initial=0.0) / 100) <= FEW)
        self.whole = Box(np.zeros(self.count), np.ones(self.count))

    @cached_property
    def faces(self) -> list[Box]:
        """Boxes of fewer dimensions that hold every member too, if there are such."""
        nonlinear = self.members.problem.nonlinear
        return covering_faces(nonlinear, self.chosen) if nonlinear else []

    @cached_property
    def have_few_dimensions(self) -> bool:
        """Whether the uncertainties are few, or the matrix depends on few products of them."""
        return self.are_few or bool(
            self.are_all and self.faces and np.count_nonzero(self.faces[0].radii) <= FEW
        )

    def coordinates(self, thetas: Array) -> Array:
        """Members near the points `thetas`."""
        full = np.zeros((len(thetas), self.members.count))
        full[:, self.chosen] = thetas
        return self.members.at(full)

    def exponent(self, box: Box, accuracy: float, effort: Effort) -> Polynomial:
        """tA over a box, to about that relative accuracy."""
        algebra = PolynomialAlgebra(box.centres, box.radii, accuracy, effort)
        a = self.matrix(box, algebra)
        if not self.members.has_time or self.members.count - 1 not in self.chosen:
            return self.members.problem.time * a
        time = (self.time.radius * algebra.parameter(self.count - 1)).shift(self.time.real)
        everything = np.full(a.shape, 1 / np.finfo(float).tiny)  # no term is cheap enough to drop
        return time.times_pattern(np.eye(len(a.rest), dtype=bool)).with_costs(everything) @ a

    def members_over(self, box: Box, accuracy: float, effort: Effort) -> Polynomial:
        """A real matrix over a box, such that its value at each point holds a true member.

        An entry's mid ± rad may pass its ends by a last place, which the rest makes up for.
        """
        a = self.matrix(box, PolynomialAlgebra(box.centres, box.radii, accuracy, effort))
        centre, beyond = self.members.problem.linear_part.center, np.zeros(a.shape)
        for _, entry, radius in self._own():
            ends = Endpoints(centre.lower.flat[entry], centre.upper.flat[entry])
            beyond.flat[entry] = add_up(-ends.inner_radii(), radius)
        return a.grow(beyond)

    def matrix(self, box: Box, algebra: PolynomialAlgebra) -> Polynomial:
        a = self._linear_part(box, algebra.effort)
        members, n = self.members, self.members.size
        if members.is_complex:
            for k, entry, radius in self._own():
                rim = Fraction(radius) * algebra.exp(HALF_TURN * algebra.parameter(k))
                a += rim.times_pattern(np.arange(n * n).reshape(n, n) == entry)
        return a + self._formulas(box, algebra) if members.problem.nonlinear else a

    def _own(self) -> list[tuple[int, int, float]]:
        """The variable, place and radius of each entry that is a variable."""
        members = self.members
        numbers = self.chosen - members.own.start
        return [
            (k, members.entries[number], members.radii[number])
            for k, number in enumerate(numbers)
            if 0 <= number < len(members.entries)
        ]

    def _linear_part(self, box: Box, effort: Effort) -> Polynomial:
        members, n = self.members, self.members.size
        centre = members.problem.linear_part.center
        slopes = np.zeros((self.count, n * n), centre.mid.dtype)
        shared = self.chosen[self.chosen < members.own.start]
        slopes[: len(shared)] = members.shared[shared].reshape(-1, n * n)
        rest = centre.rad.copy()
        for k, entry, radius in self._own():
            slopes[k, entry], rest.flat[entry] = 0 if members.is_complex else radius, 0
        others = sum_up(modulus(np.delete(members.shared, shared, axis=0)), axis=0)
        base = Ball(centre.mid, rest).grow(others)
        if box.centres.any():
            moved = Ball(box.centres[None]) @ Ball(slopes)
            base += Ball(moved.mid.reshape(n, n), moved.rad.reshape(n, n))
        scaled = Ball(slopes.reshape(-1, n, n))._scale_binary(box.radii[:, None, None])
        return Polynomial.linear(base, scaled, np.zeros((n, n)), effort)

    def _formulas(self, box: Box, algebra: PolynomialAlgebra) -> Polynomial:
        nonlinear, n = self.members.problem.nonlinear, self.members.size
        assert nonlinear
        count = self.members.own.start
        shared = self.chosen[self.chosen < count]
        by_parameter = _Renumbered(algebra, {int(k): own for own, k in enumerate(shared)})
        formulas, layout = nonlinear.distinct_formulas
        try:
            values = evaluate(formulas, by_parameter)
        except TooComplex:  # near a pole, or a root's end: plain intervals narrow with the box too
            centres, radii = np.zeros((1, count)), np.ones((1, count))
            centres[0, shared], radii[0, shared] = (part[: len(shared)] for part in box)
            ranges = nonlinear.formula_values(Ball(centres, radii))[0]
            return algebra.constant(as_disc(0)).times_pattern(np.zeros((n, n), bool)).like(ranges)
        # A product has room for MAX_ENTRIES over all its pairs, so it could not use more terms.
        return assembled(values, layout, max(MAX_ENTRIES // (4 * n * n), self.count + 1))


class _Renumbered(PolynomialAlgebra):
    """Formulas count all parameters, and polynomials only those that are variables."""

    def __init__(self, algebra: PolynomialAlgebra, variables: dict[int, int]) -> None:
        super().__init__(algebra.centres, algebra.radii, algebra.accuracy, algebra.effort)
        self.variables = variables

    def parameter(self, index: int) -> Polynomial:
        if index in self.variables:
            return super().parameter(self.variables[index])
        return self.constant(Disc(Fraction(0), Fraction(1)))
