"""Double words on one grid, against Arb, before any rounding to doubles can hide a fault."""

import math

import flint
import numpy as np
import pytest

from ivexpm.arithmetic.extended.double_word import DoubleWord
from ivexpm.arithmetic.extended.fixed_point import FLUSHED_SIZE, FixedPoint, Grid, Powers
from oracle import to_arb


@pytest.mark.parametrize("size", [3, 1e-3, 1e-59, 1e-62, 1e-160, 1e-310])
@pytest.mark.parametrize(("n", "is_complex"), [(1, False), (5, True), (FLUSHED_SIZE + 1, False)])
def test_squaring_without_the_identity(rng, n, is_complex, size):
    """The sizes lie on both sides of the floor's threshold, and of underflow in the square."""
    a = rng.standard_normal((n, n)) * (1 + 2j if is_complex else 1) * size
    a[1:, 0] *= 1e-170
    grid = Grid.of(np.ones((n, n), bool), is_complex, 1)
    with np.errstate(all="ignore"):
        y = FixedPoint.of(DoubleWord(a, np.zeros_like(a), np.zeros((n, n)), 1), grid)
        y = FixedPoint.cut(y.square_less_identity(), grid)
    with flint.ctx.workprec(200):
        exact = (flint.acb_mat if is_complex else flint.arb_mat)(a.tolist())
        found = (x.ravel().tolist() for x in (y.heads, y.tail, y.rad))
        for true, head, tail, rad in zip(
            (exact * exact + 2 * exact).entries(), *found, strict=True
        ):
            assert abs(true - head - tail) <= rad
    assert y.rad.max() <= 1e-18 * np.abs(y.heads).max() + 1e-300


@pytest.mark.parametrize(("splits", "is_complex"), [(1, False), (2, False), (2, True)])
@pytest.mark.parametrize("scale", [1e-70, 0.2, 1e4])
def test_the_late_terms_in_plain_doubles(rng, monkeypatch, splits, is_complex, scale):
    """Left unscaled, these terms are the largest, so no other margin hides a fault in theirs."""
    monkeypatch.setattr(Powers, "PLAIN_SIZE", 0)
    n, a = 20, scale * rng.uniform(-0.2, 1, (20, 20)) * (1 + 2j if is_complex else 1)
    with np.errstate(all="ignore"):
        start = DoubleWord(a, np.zeros_like(a), np.zeros((n, n)), splits)
        powers = Powers(start, np.ones((n, n), bool))
        x = FixedPoint.cut(powers.taylor_polynomial(6, 0), powers.grid).double_word()
    assert x.rad.max() < 1e-13 * np.abs(x.high).max() + 1e-44  # no grid is finer than 2^-60
    with flint.ctx.workprec(300):
        missing, power = -to_arb(x.high) - to_arb(x.low), to_arb(np.eye(n))
        for k in range(1, 25):
            power *= to_arb(a)
            missing += power / math.factorial(k)
        assert all(abs(missing[i, j]) < float(r) for (i, j), r in np.ndenumerate(x.rad))
