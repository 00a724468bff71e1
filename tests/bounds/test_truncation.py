"""The bounds against the papers' figures, and against errors that scalars really have."""

import math
from fractions import Fraction

import flint
import pytest

from ivexpm import IvexpmError, bounds
from ivexpm.enclosures.methods.pade import coefficients
from oracle import arb_number


@pytest.fixture(autouse=True)
def many_bits():
    with flint.ctx.workprec(500):
        yield


def test_recomputed_figures():
    assert bounds.liou(3, 16) == pytest.approx(4.3569e-7, rel=1e-4)
    assert bounds.pade(1, 7) == pytest.approx(6.0569e-16, rel=1e-4, abs=0)
    assert bounds.contour(math.exp(-2.5) / 2, 21, 2.5) == pytest.approx(1.8360e-15, rel=1e-4, abs=0)
    assert bounds.chebyshev(1, 14, hermitian=True) == pytest.approx(8.0062e-16, rel=1e-4, abs=0)
    assert bounds.chebyshev(1, 14) == pytest.approx(2.8e-11, rel=0.02, abs=0)
    assert bounds.chebyshev(1, 19) == pytest.approx(3.8e-17, rel=0.02, abs=0)


def taylor(x, order):
    return sum(x**k / math.factorial(k) for k in range(order + 1))


@pytest.mark.parametrize("x", [0.01, 0.5, 2.5])
@pytest.mark.parametrize("order", [2, 9, 20])
def test_taylor_and_pade_bounds_are_valid_and_sharp(x, order):
    z = flint.arb(x)
    p = sum(arb_number(c) * z**j for j, c in enumerate(coefficients(order, 3)))
    q = sum(arb_number(c) * (-z) ** j for j, c in enumerate(coefficients(3, order)))
    for error, bound in [
        (z.exp() - taylor(z, order), bounds.liou(x, order)),
        (z.exp() - taylor(z / 4, order) ** 4, bounds.suzuki(x, order, 4)),
        (q * z.exp() - p, bounds.pade(x, (order, 3))),
    ]:
        assert abs(error) < bound < 15 * abs(error)


@pytest.mark.parametrize("x", [0.04, 0.5, 0.95])
@pytest.mark.parametrize("nodes", [1, 8, 21])
def test_the_contour_bound_is_valid(x, nodes):
    roots = [flint.acb(arb_number(Fraction(2 * k, nodes))).exp_pi_i() for k in range(nodes)]
    error = abs(sum(z * z.exp() / (z - x) for z in roots) / nodes - flint.arb(x).exp())
    fixed_strips = [bounds.contour(x, nodes, c) for c in (0.01, 0.5, 2.5)]
    assert error < bounds.contour(x, nodes) < 1.01 * min(fixed_strips) < math.inf


def test_the_hermitian_chebyshev_bound_fails_off_the_real_axis():
    z, one = flint.acb(0, 1), flint.arb(1)
    series = sum((2 if k else 1) * one.bessel_i(k) * z.chebyshev_t(k) for k in range(15))
    assert bounds.chebyshev(1, 14, hermitian=True) < abs(series - z.exp()) < bounds.chebyshev(1, 14)


def test_conditions_and_extremes():
    assert bounds.liou(500, 16) == bounds.contour(1, 21) == bounds.pade(1e300, 7) == math.inf
    assert bounds.chebyshev(1.5, 14, hermitian=True) == math.inf
    assert bounds.liou(0, 0) == 0 < bounds.liou(1e-300, 5000)
    with pytest.raises(IvexpmError, match="norm must be"):
        bounds.liou(math.nan, 3)


def test_a_higher_order_never_grows_the_remainder():
    values = [bounds.liou(500, order) for order in range(499, 5000, 150)]
    assert values == sorted(values, reverse=True)
    assert values[0] < math.inf
