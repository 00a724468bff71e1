"""The floating-point algorithms against Arb, and their handling of bad input."""

import math

import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError, approximate
from ivexpm.approximations.products import polynomial_cost
from oracle import arb_expm, shared_arb_expm, to_numpy

SHAO = ["shao-lower", "shao-upper", "shao-iterative", "shao-combined", "shao-iterative-upper"]
FROM_BELOW = ["shao-lower", "shao-iterative"]
ORDERS = [1, 2, 4, 6, 9, 12, 16, 20, 25, 30]
METZLER = {
    "close eigenvalues": [[-0.01, 1e15], [0, -0.01 + 1e-6]],
    "badly scaled": [[0, 1e-8, 0], [2e10 + 2e8 / 3, -3, 2e10], [200 / 3, 0, -200 / 3]],
    "huge triangle": np.triu(np.full((4, 4), 2.0**60), 1) - np.diag([16, 16, 1, 1]),
    "forsythe": np.eye(10, k=1) + 1e-10 * np.eye(10, k=-9),
    "laplacian": np.eye(30, k=1) + np.eye(30, k=-1) - 2 * np.eye(30),
    "jordan": np.eye(40, k=1),
    "fast chain": [[-2000.0, 2000], [2000, -2000]],
    "underflowing shift": [[-800, 1e300], [0, -800]],
}


def exact(a, t=1):
    return to_numpy(arb_expm(a, t, bits=1500))


def normwise(value, reference):
    return np.linalg.norm(value - reference, 1) / np.linalg.norm(reference, 1)


@pytest.mark.parametrize("highest", [16, 20, 25, 30])
@pytest.mark.parametrize("is_complex", [False, True])
def test_sastre_is_accurate_at_the_papers_cost(rng, highest, is_complex):
    seen = set()
    for n in (3, 20):
        for scale in [1e-10, 1e-6, 1e-3, *np.geomspace(0.01, 30, 14)]:
            a = rng.standard_normal((n, n)) + (1j * rng.random((n, n)) if is_complex else 0)
            a *= scale / np.linalg.norm(a, 1)
            result = approximate(a, order=highest)
            assert normwise(result.value, to_numpy(shared_arb_expm(a))) < 1e-15 * max(1, scale)
            assert result.products == ORDERS.index(result.order) + result.squarings
            seen.add(result.order)
    assert max(seen) == highest
    assert len(seen) >= 6


def test_sastre_does_not_overscale():
    a = [[1, 1e8], [0, -1]]
    result = approximate(a)
    assert result.squarings == 0
    assert normwise(result.value, exact(a)) < 1e-15
    assert approximate([[0, 1e300], [0, 0]]).value.tolist() == [[1, 1e300], [0, 1]]


def test_the_series_tests_save_a_squaring_over_theta():
    # 3.6 is above Θ_30, and only the alternating signs in (15) let it pass.
    assert approximate([[3.6]]).squarings == 0
    assert approximate([[-3.6]]).squarings == 1


def test_sastre_options(rng):
    a = 5 * rng.standard_normal((4, 4))
    loose = approximate(a, tolerance=1e-6)
    assert loose.products < approximate(a).products
    assert normwise(loose.value, exact(a)) < 1e-4
    assert not approximate(a, squarings=0).converged
    fixed = approximate(a, -0.5, squarings=8)
    assert (fixed.squarings, fixed.converged) == (8, True)
    assert normwise(fixed.value, exact(a, -0.5)) < 1e-12


@pytest.mark.parametrize("transform", ["none", "balance"])
@pytest.mark.parametrize("name", METZLER)
@pytest.mark.parametrize("method", SHAO)
def test_shao_is_accurate_in_each_entry(method, name, transform):
    a = np.array(METZLER[name], float)
    result, reference = approximate(a, method=method, transform=transform), exact(a)
    tolerance = 1024 * len(a) * 2.0**-52
    assert result.error_bound <= tolerance
    assert np.all(np.abs(result.value - reference) <= 4 * tolerance * reference)
    assert result.converged or name == "fast chain"


@pytest.mark.parametrize("method", SHAO)
def test_shao_bounds_hold_where_truncation_dominates(rng, method):
    a = rng.random((4, 4)) - 2 * np.eye(4)
    result = approximate(a, method=method, order=3, squarings=4)
    error = (result.value / exact(a) - 1) * (-1 if method in FROM_BELOW else 1)
    assert 0 < error.min() <= error.max() <= result.error_bound < 0.01
    assert not result.converged


def test_the_combination_beats_both_its_parts():
    a = np.array([[-2.0, 1], [1, -2]])
    lower, upper, combined = (
        normwise(approximate(a, method=f"shao-{name}", order=3, squarings=4).value, exact(a))
        for name in ("lower", "upper", "combined")
    )
    assert combined < upper / 10 < lower / 10


@pytest.mark.parametrize("method", ["shao-iterative", "shao-iterative-upper"])
def test_the_iteration_raises_the_scaling(method):
    result = approximate(METZLER["laplacian"], method=method, order=4, tolerance=1e-6)
    assert result.iterations == 2
    assert result.converged
    assert np.abs(result.value / exact(METZLER["laplacian"]) - 1).max() < 1e-6


@pytest.mark.parametrize(("order", "squarings"), [(1, 7), (2, 4), (3, 2), (5, 3)])
def test_the_iteration_for_the_upper_bound_reports_the_error_of_4_8(rng, order, squarings):
    a = rng.random((4, 4)) - 2 * np.eye(4)
    options = {"order": order, "squarings": squarings}
    result = approximate(a, method="shao-iterative-upper", **options)
    assert np.array_equal(result.value, approximate(a, method="shao-upper", **options).value)
    hat, n = a - a.diagonal().min() * np.eye(4), 2**squarings
    term = np.linalg.matrix_power(hat, order + 1) / (n**order * math.factorial(order + 1) * order)
    w = term @ np.linalg.inv(np.eye(4) - hat / (order * n)) @ result.value
    share = (w / result.value).max()
    assert result.error_bound == pytest.approx(share / (1 - share), rel=1e-10)
    assert result.error_bound / 3 < (result.value / exact(a) - 1).max() <= result.error_bound


def test_products_follow_table_1_of_shao():
    printed = [1, 2, 2, 3, 3, 4, 4, 4, 5, 5, 5, 6, 6, 6, 6, 7, 7, 7, 7, 8]
    for m, cost in enumerate(printed, 2):
        result = approximate(np.ones((2, 2)), method="shao-lower", order=m, squarings=3)
        assert result.products - 3 == cost == polynomial_cost(m)


@pytest.mark.parametrize("method", ["sastre", *SHAO])
def test_edges(method):
    assert approximate(np.zeros((0, 0)), method=method).value.shape == (0, 0)
    assert np.array_equal(approximate(np.ones((2, 2)), 0, method).value, np.eye(2))
    assert approximate([[-1e300]], method=method).value[0, 0] == 0
    decimals = approximate(ivexpm.parse("-0.1 0.3; 0 0.7"), method=method).value
    assert normwise(decimals, exact([[-0.1, 0.3], [0, 0.7]])) < 1e-12
    for a in ([[720.0, 1], [1, 3]], np.full((2, 2), 1e308), [[1e308, 0], [0, -1e308]]):
        with pytest.raises(IvexpmError, match="overflows"):
            approximate(a, method=method)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"M": [[1, 2]]}, "square"),
        ({"M": [[np.nan]]}, "(?i)nan|not a number"),
        ({"M": IntervalMatrix([[0]], [[1e-9]])}, "not intervals"),
        ({"t": (0, 1)}, "t is an interval"),
        ({"method": "pade"}, "no method"),
        ({"order": 12}, "order must be one of"),
        ({"norm": 1}, "no option"),
        ({"tolerance": 0}, "tolerance"),
        ({"transform": "schur"}, "transform"),
        ({"method": "shao-lower", "t": -1}, "no negative entry"),
        ({"method": "shao-lower", "M": [[1j]]}, "complex"),
        ({"method": "shao-lower", "order": 0}, "order"),
        ({"method": "shao-upper", "order": 2, "squarings": 0}, "Raise order"),
        ({"method": "shao-iterative-upper", "order": 2, "squarings": 0}, "Raise order"),
    ],
    ids=str,
)
def test_bad_input(arguments, message):
    with pytest.raises(IvexpmError, match=message):
        approximate(**{"M": [[1, 2], [3, 4]], **arguments})


@pytest.mark.parametrize(
    "a", [[[1, 1e300], [0, 1]], [[1j, 0], [1e250, -2]], [[1, 1e150, 0], [0, 1, 1e150], [0, 0, 1]]]
)
def test_sastre_keeps_its_digits_in_extreme_units(a):
    result = approximate(a, method="sastre")
    assert result.converged
    np.testing.assert_allclose(result.value, to_numpy(arb_expm(a, bits=4000)), rtol=2e-15)


def test_sastre_does_not_claim_digits_that_its_squarings_lost():
    assert not approximate([[1, 1e300], [0, 1]], transform="none").converged
    assert not approximate([[1, 2], [3, 4]], squarings=60).converged
    for method in ("sastre", *SHAO):
        assert not approximate([[-1e20, 0], [0, 1]], method=method).converged
