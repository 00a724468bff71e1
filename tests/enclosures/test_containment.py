"""Every method holds Arb's values, and is narrow enough for that to mean something."""

from decimal import Decimal

import numpy as np
import pytest
import scipy.linalg
import threadpoolctl

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError
from oracle import arb_expm, assert_encloses, members, random_box, shared_cases, to_numpy

METHODS = list(ivexpm.methods())
UNSCALED = {"taylor", "horner"}


def check(box, rng, limit, t=1.0, count=2, **options):
    enclosure = ivexpm.expm(box, t, **options)
    for member in members(box, rng, count):
        reference = arb_expm(member, t)
        assert_encloses(enclosure, reference)
    assert enclosure.width.max() <= limit * np.abs(to_numpy(reference)).max()


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_random_boxes(rng, method, is_complex):
    for n, radius, t in [(1, 0, 1), (2, 1e-2, 0.3), (3, 0, -1), (5, 1e-8, 1), (14, 1e-10, 0.1)]:
        box = random_box(rng, n, 1, radius, is_complex)
        check(box, rng, 3e3 * radius + 1e-10, t, method=method)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("scale", [1e-320, 1e-160, 1e-20, 60])
@pytest.mark.parametrize("method", METHODS)
def test_tiny_and_huge(rng, method, scale, is_complex):
    box = random_box(rng, 3, scale, 1e-14, is_complex)
    check(box, rng, 1e-13 if scale < 1 else 1e130 if method in UNSCALED else 1e-6, method=method)


@pytest.mark.parametrize("method", METHODS)
def test_a_size_where_blas_uses_threads(rng, method):
    with threadpoolctl.threadpool_limits(2):
        check(random_box(rng, 104, 0.02, 1e-12), rng, 1e-9, count=1, method=method)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "taylor", "order": 2, "squarings": 3, "norm": 1, "square": "optimal"},
        {"method": "horner", "order": 1, "squarings": 6, "norm": 2},
        *({"method": "paterson-stockmeyer", "order": k, "norm": np.inf} for k in range(1, 11)),
        *({"method": "pade", "order": k, "squarings": 6} for k in [1, (0, 2), (2, 0), (2, 5), 13]),
        *({"method": "contour", "nodes": k, "square": "plain"} for k in (10, 11, 40)),
        *({"method": "chebyshev", "order": k, "squarings": 1} for k in (6, 7, 30)),
    ],
    ids=str,
)
def test_low_orders_lean_on_the_remainder(rng, options):
    for is_complex in (False, True):
        check(random_box(rng, 3, 0.4, 0, is_complex), rng, 0.5, count=1, **options)


@pytest.mark.parametrize("case", shared_cases("intervals.json"))
@pytest.mark.parametrize("method", METHODS)
def test_reference_interval_matrices(case, method):
    enclosure = ivexpm.expm(IntervalMatrix(case["lower"], case["upper"]), case["t"], method)
    assert np.all(enclosure.lower <= case["reached_lower"])
    assert np.all(enclosure.upper >= case["reached_upper"])
    assert np.isfinite(enclosure.width).all()


@pytest.mark.parametrize("case", shared_cases("points.json"))
@pytest.mark.parametrize("method", METHODS)
def test_reference_point_matrices_are_enclosed_or_refused(case, method):
    try:
        enclosure = ivexpm.expm(case["matrix"], case["t"], method)
    except IvexpmError as error:
        assert method in UNSCALED
        assert "squarings" in str(error)
        return
    for (i, j), text in np.ndenumerate(case["exp"]):
        assert (
            Decimal(enclosure.lower[i, j]) <= Decimal(str(text)) <= Decimal(enclosure.upper[i, j])
        )


@pytest.mark.parametrize("method", METHODS)
def test_overflow_gives_infinite_bounds_and_no_nan(method):
    enclosure = ivexpm.expm([[720.0, 1], [1, 3]], method=method)
    assert enclosure.upper[0, 0] == np.inf
    assert_encloses(enclosure, arb_expm([[720.0, 1], [1, 3]]))


def test_chebyshev_does_not_take_symmetric_bounds_for_symmetric_members():
    box = IntervalMatrix.from_midrad(np.zeros((2, 2)), [[0, 1], [1, 0]])
    assert ivexpm.explain(box, method="chebyshev", order=14).truncation_bound > 1.3e-11
    rotation = np.array([[0.0, 1], [-1, 0]])
    assert ivexpm.expm(rotation, method="chebyshev", order=14).contains(scipy.linalg.expm(rotation))
