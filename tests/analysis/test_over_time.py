"""One entry over time: the inner bound and the enclosures, judged by Arb."""

from fractions import Fraction

import numpy as np
import pytest

import ivexpm
from ivexpm.teaching.over_time import (
    EnclosuresOverTime,
    TimeGrid,
    member_curves,
    time_grid,
)
from oracle import arb_expm, arb_number

SPRING = ivexpm.parse("0 1; [-10, -8] [-3, -2]")


@pytest.mark.parametrize("step", [Fraction(1, 20), Fraction(-1, 20)])
def test_the_inner_bound_lies_just_inside_a_range_that_is_known(step):
    # Entry (1, 2) is monotone in the rate, so two corners span its range.
    grid = TimeGrid(step, 64)
    found = member_curves(ivexpm.parse("0 1; 0 [-3, -2]"), grid, (0, 1))
    for k in range(1, 65):
        low, high = (arb_expm([[0, 1], [0, rate]], k * step)[0, 1] for rate in (-3, -2))
        assert low <= arb_number(found.lower[k]) <= low + 1e-10 * abs(low)
        assert high >= arb_number(found.upper[k]) >= high - 1e-10 * abs(high)
    assert (found.lower - 1e-6 <= found.curves).all()
    assert (found.curves <= found.upper + 1e-6).all()


@pytest.mark.parametrize(
    "text",
    [
        "0 1; [-10, -8] [-3, -2]",
        "0 1; -k/m -1/m; k = [8, 10]; m = [0.9, 1.1]",
        "(1+2i)±0.1 1; 0 -1",
        "-1±0.01 1±0.01 0±0.01; -2±0.01 -1±0.01 1±0.01; 1±0.01 0±0.01 -3±0.01",
    ],
)
def test_the_inner_bound_fills_most_of_the_hull_and_never_leaves_it(text):
    A = ivexpm.parse(text)
    found = member_curves(A, TimeGrid(Fraction(1, 20), 32), (0, 0))
    hull = ivexpm.hull(A, 1, rtol=0.02, timeout=60)
    low, high = hull.outer.lower[0, 0].real, hull.outer.upper[0, 0].real
    assert low <= found.lower[20] < found.upper[20] <= high
    assert found.upper[20] - found.lower[20] > 0.85 * (high - low)


def test_a_point_matrix_has_one_curve_and_no_proved_spread():
    found = member_curves(ivexpm.parse("0 1; -1 0"), TimeGrid(Fraction(1, 10), 60), (0, 0))
    np.testing.assert_allclose(found.curves, [np.cos(np.arange(61) / 10)], atol=1e-12)
    assert (found.lower >= found.upper).all()
    assert found.turn == pytest.approx(0.1)


@pytest.mark.parametrize("t", ["0", "1", "-0.3", "1e-30", "7/3", "1e6"])
def test_the_grid_holds_the_time_with_room_to_spare(t):
    grid = time_grid(SPRING, Fraction(t))
    assert grid.holds(Fraction(t) * Fraction(6, 5))
    assert 32 <= grid.count <= 80


def test_enclosures_are_the_methods_own_and_a_refused_time_has_no_bound():
    grid = TimeGrid(Fraction(1, 10), 16)
    band = EnclosuresOverTime(SPRING, grid, "horner", {"order": 8})
    assert not band.refine(0)
    assert band.refine(np.inf)
    indices, lower, upper = band.of_entry((1, 0))
    assert indices.tolist() == list(range(17))
    X = ivexpm.expm(SPRING, Fraction(3, 10), "horner", order=8)
    assert (lower[3], upper[3]) == (X.lower[1, 0], X.upper[1, 0])
    assert "order" in band.refusals[16]
    assert (lower[16], upper[16]) == (-np.inf, np.inf)
