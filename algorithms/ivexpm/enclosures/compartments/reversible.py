"""Networks C x' = -G x with a diagonal C and a symmetric G: heat, RC circuits, diffusion.

The comparison equation lets the two ends of a link disagree, and so decays too slowly. Here
exp(-λt) is bounded by a multiple of 1/(λ - σ), and the resolvent (G - σC)⁻¹ is greatest at a known
corner of the family. The proof is under "Rates and compartments" in docs/rigour.md.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.formulas import elementary
from ivexpm.arithmetic.rounding import Array, add_down, divide_toward, float_up, sum_up
from ivexpm.arithmetic.scalars import exp_endpoints
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.compartments.tuning import ROUNDING_SHARE
from ivexpm.interruption import checkpoint
from ivexpm.linalg.log_norms import directed_sum
from ivexpm.matrices.monomials import MAX_ENTRIES, MonomialSum


@dataclass(frozen=True)
class ReversibleNetwork:
    """Each member is within `asymmetry`, in the norm of C, of a matrix -C⁻¹G.

    C lies in `capacities`, and G is symmetric and at least some member of `conductances` as a
    quadratic form. If the network `is_closed`, the rows of both sum to 0.
    """

    capacities: Endpoints
    conductances: Ball
    asymmetry: float
    is_closed: bool

    @classmethod
    def of(cls, family: MonomialSum) -> "ReversibleNetwork | None":
        """None unless monomials as capacities make each member symmetric, up to rounding."""
        n = family.size
        powers = np.vstack([np.zeros((1, family.powers.shape[1]), int), family.powers])
        parts = (family.constant[None], family.coefficients)
        coefficients = Endpoints(*np.concatenate([(x.lower, x.upper) for x in parts], 1)).ball()
        sizes = coefficients.mid * np.append(1.0, family.ranges.magnitude())[:, None, None]
        if (found := _capacities(family, powers, coefficients.mid, np.abs(sizes))) is None:
            return None
        factors, own_powers = found
        capacities = family.range_of(own_powers) * Endpoints(factors, factors)

        # CA, monomial by monomial, so that its asymmetry and its row sums cancel.
        monomials, rows = np.nonzero(coefficients.magnitude().any(axis=2))
        products, numbers = np.unique(
            powers[monomials] + own_powers[rows], axis=0, return_inverse=True
        )
        if len(products) * n * n > MAX_ENTRIES:
            return None
        mid, rad = np.zeros((2, len(products), n, n))
        terms = coefficients[monomials, rows] * Ball(factors[rows, None])
        mid[numbers.ravel(), rows], rad[numbers.ravel(), rows] = terms.mid, terms.rad
        flows, ranges = Ball(mid, rad), family.range_of(products).ball()

        def over_members(x: Ball) -> Ball:
            total = ranges[None] @ Ball(
                *(part.reshape(len(products), -1) for part in (x.mid, x.rad))
            )
            return Ball(total.mid.reshape(n, -1), total.rad.reshape(n, -1))

        off_diagonal = ~np.eye(n, dtype=bool)
        links = family.box.like(over_members((flows + flows.transposed()) / 2))
        skew = over_members((flows - flows.transposed()) / 2).magnitude() * off_diagonal
        gains = over_members(flows @ Ball(np.ones((n, 1))))[:, 0]
        rounding = ROUNDING_SHARE * np.abs(links.upper.diagonal())
        is_closed = bool((gains.magnitude() <= rounding).all())
        misfit = sum_up(np.maximum(skew, skew.T), axis=1)
        if not ((misfit <= rounding).all() and (capacities.lower > 0).all()):
            return None
        misfit = upward.total(misfit, misfit, gains.magnitude() * is_closed)

        least = np.minimum(links.lower, links.lower.T) * off_diagonal
        diagonal = (Ball(least) @ Ball(np.ones((n, 1))))[:, 0]
        if not is_closed:
            diagonal -= Ball(family.box.like(gains).upper)
        conductances = Ball(np.diag(diagonal.mid) - least, np.diag(diagonal.rad))
        asymmetry = upward.largest_quotient(misfit, capacities.lower)
        is_finite = np.isfinite([asymmetry, least.sum(), *diagonal.rad, *capacities.upper]).all()
        return cls(capacities, conductances, asymmetry, is_closed) if is_finite else None

    def exponential(self, first: Fraction, last: Fraction) -> Endpoints | None:
        """Enclose exp(tA) for 0 < first <= t <= last."""
        checkpoint()
        try:
            shift = self._slowest_rate - float_up(1 / first)
            shift = max(shift, 0.0) if self.is_closed else shift
            root = self._root_of_resolvent(shift)
        except np.linalg.LinAlgError:
            return None
        if root is None:
            return None
        factor, stretch = root
        equilibrium = self._equilibrium
        modes = Ball(factor) - equilibrium.ball()[None] @ Ball(factor)
        # A matrix between 0 and Z Zᵀ has its entries within (zᵢ·zⱼ ± |zᵢ| |zⱼ|) / 2.
        lengths = upward.row_lengths(modes.magnitude())
        twice = equilibrium.like(modes @ modes.transposed())
        twice = twice.grow(upward.product(lengths[:, None], lengths))
        peak = _exponential(-Fraction(shift), first, last, less=1)
        scale = upward.product(peak, float_up(1 / (2 * first)), stretch, self.capacities.upper)
        x = equilibrium[None] + twice * Endpoints(np.zeros(scale.shape), scale)

        growth = Fraction(self.asymmetry) - (0 if self.is_closed else Fraction(shift))
        ratios = divide_toward(self.capacities.upper, self.capacities.lower[:, None], np.inf)
        error = upward.product(float_up(last), self.asymmetry, _exponential(growth, first, last))
        x = x.grow(upward.product(error, np.maximum(ratios, 1.0)))
        return x if np.isfinite([x.lower, x.upper]).all() else None

    @cached_property
    def _slowest_rate(self) -> float:
        """An estimate, apart from the rate 0 of a closed network."""
        roots = np.sqrt(self.capacities.upper)
        rates = np.linalg.eigvalsh(self.conductances.mid / np.outer(roots, roots))
        return float(rates[int(self.is_closed)])

    def _root_of_resolvent(self, shift: float) -> tuple[Array, float] | None:
        """W and s with G - σC ⪰ (s W Wᵀ)⁻¹ for all members, across the constants if closed."""
        capacities = self.capacities.upper if shift >= 0 else self.capacities.lower
        pencil = self.conductances - Ball(np.diag(capacities)) * Ball(np.array(shift))
        if self.is_closed:
            lift = 2 * (shift + abs(self._slowest_rate)) / capacities.sum()
            column = Ball(np.sqrt(lift) * capacities[:, None])
            pencil += column @ column.transposed()
        factor = np.linalg.inv(np.linalg.cholesky(pencil.mid)).T
        if not np.isfinite(factor).all():
            return None
        defect = (Ball(factor.T) @ pencil @ Ball(factor)).shift(-1).magnitude()
        least = add_down(-sum_up(defect, axis=1).max(), 1.0)
        return (factor, float(divide_toward(1.0, least, np.inf))) if least > 0 else None

    @cached_property
    def _equilibrium(self) -> Endpoints:
        """Each row of exp(tA) tends to the capacities' shares if the network is closed, else 0."""
        low, high = self.capacities.lower, self.capacities.upper
        if not self.is_closed:
            return Endpoints(np.zeros(low.shape), np.zeros(low.shape))
        others = 1 - np.eye(len(low))
        rest = Endpoints(-directed_sum(-others * low), directed_sum(others * high))
        ratios = rest * rest.like(elementary.reciprocal(self.capacities))
        return rest.like(elementary.reciprocal(ratios + rest.constant(np.ones(1))))


def _capacities(
    family: MonomialSum, powers: Array, coefficients: Array, sizes: Array
) -> tuple[Array, Array] | None:
    """Guess factors and powers of c with cᵢaᵢⱼ = cⱼaⱼᵢ, from the leading terms along a tree."""
    order = np.lexsort(powers.T) if powers.size else np.arange(len(powers))
    present = (sizes > ROUNDING_SHARE * sizes.max(axis=0))[order]
    leading, is_link = order[present.argmax(axis=0)], present.any(axis=0)
    if not np.array_equal(is_link, is_link.T):
        return None
    factors, own = np.zeros(family.size), np.zeros((family.size, powers.shape[1]), int)
    factors[0], reached = 1.0, [0]
    for i in reached:
        checkpoint()
        for j in np.flatnonzero(is_link[i] & (factors == 0)).tolist():
            there, back = leading[i, j], leading[j, i]
            factors[j] = factors[i] * (coefficients[there, i, j] / coefficients[back, j, i])
            own[j] = own[i] + powers[there] - powers[back]
            if not 0 < factors[j] < np.inf:
                return None
            reached.append(j)
    own -= own.min(axis=0)
    is_positive = (family.atoms.lower > 0)[own.any(axis=0)].all()
    return (factors, own) if factors.all() and is_positive else None


def _exponential(rate: Fraction, first: Fraction, last: Fraction, less: int = 0) -> float:
    """Bound exp(t rate - less) from above."""
    exponent = max(rate * first, rate * last) - less
    return exp_endpoints(exponent, exponent)[1]
