"""Every method holds Arb's values, and is narrow enough for that to mean something."""

import itertools
from fractions import Fraction

import flint
import numpy as np
import pytest
import scipy.linalg
import threadpoolctl

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError
from ivexpm.arithmetic.scalars import from_mpf
from oracle import (
    arb_expm,
    arb_number,
    assert_encloses,
    members,
    random_box,
    reference_cases,
    shared_arb_expm,
    to_numpy,
)

METHODS = list(ivexpm.methods())
UNSCALED = {"taylor", "horner"}


def check(box, rng, limit, t=1.0, count=2, **options):
    if options["method"] == "metzler":  # the nearest problem that it takes
        size = np.abs(box.mid) + box.rad
        box, t = IntervalMatrix.from_midrad(size - 2 * np.diag(size.diagonal()), box.rad), abs(t)
    enclosure = ivexpm.expm(box, t, **options)
    for member in members(box, rng, count):
        reference = shared_arb_expm(member, t)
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
        check(random_box(rng, 104, 0.02, 1e-15), rng, 1e-9, count=1, method=method)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("transform", ["eigenvector", "schur", "block-diagonal", "balance"])
@pytest.mark.parametrize("method", METHODS)
def test_transforms(rng, method, transform, is_complex):
    if method == "metzler" and transform != "balance":
        with pytest.raises(IvexpmError, match="metzler"):
            ivexpm.expm([[0, 1, 0], [0, 0, 1], [1, 0, 0]], method=method, transform=transform)
        return
    scales = 4.0 ** np.arange(4)
    for radius in (0, 1e-8):
        box = random_box(rng, 4, 0.5, radius, is_complex) * (scales[:, None] / scales)
        options = {"squarings": 7} if method in UNSCALED else {}
        check(box, rng, 1e4 * radius + 1e-9, method=method, transform=transform, **options)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(
    "method", [m for m in METHODS if m not in ("affine", "dyson", "polynomial")]
)
def test_precisions(rng, method, is_complex):
    check(random_box(rng, 2, 1, 1e-8, is_complex), rng, 3e-5, method=method, precision=80)
    check(random_box(rng, 2, 0.3, 0, is_complex), rng, 0.1, method=method, precision=24)
    point = np.abs(rng.standard_normal((3, 3))) / 3
    point = point * (1 + 0.5j) - np.tri(3) if is_complex and method != "metzler" else point
    transform = "balance" if method == "metzler" else "schur" if is_complex else "none"
    x = ivexpm.expm(point, Fraction(1, 3), method, precision=200, transform=transform)
    reference = arb_expm(point, Fraction(1, 3), bits=600)
    with flint.ctx.workprec(600):
        for (i, j), part in itertools.product(np.ndindex(3, 3), ("real", "imag")):
            ends = getattr(x.precise[i, j], part)._mpi_
            lower, upper = (arb_number(from_mpf(end)) for end in ends)
            value = getattr(reference[i, j], part)
            assert lower <= value <= upper < lower + 1e-50


@pytest.mark.parametrize(
    "options",
    [
        {"method": "taylor", "order": 2, "squarings": 3, "norm": 1, "square": "optimal"},
        {"method": "horner", "order": 1, "squarings": 6, "norm": 2},
        *({"method": "paterson-stockmeyer", "order": k, "norm": np.inf} for k in range(1, 11)),
        *({"method": "pade", "order": k, "squarings": 6} for k in [1, (0, 2), (2, 0), (2, 5), 13]),
        *({"method": "pade", "order": k, "variant": "bochev-markov"} for k in [2, (3, 2), (2, 3)]),
        *({"method": "chebyshev", "order": 8, "variant": v} for v in ("clenshaw", "three-term")),
        *({"method": m, "order": 5, "norm": "householder"} for m in ("horner", "affine")),
        {"method": "centered", "digits": 3},
        {"method": "metzler", "order": 2, "squarings": 3},
        {"method": "spectral", "variant": "eigenpairs"},
        *({"method": "contour", "nodes": k, "square": "plain"} for k in (10, 11, 40)),
        *({"method": "chebyshev", "order": k, "squarings": 1} for k in (6, 7, 30)),
    ],
    ids=str,
)
def test_low_orders_lean_on_the_remainder(rng, options):
    for is_complex in (False, True):
        check(random_box(rng, 3, 0.4, 0, is_complex), rng, 0.5, count=1, **options)


@pytest.mark.parametrize("case", reference_cases("intervals.json"))
@pytest.mark.parametrize("method", METHODS)
def test_reference_interval_matrices(case, method):
    box = IntervalMatrix(case["lower"], case["upper"])
    if method == "metzler" and case["kind"] != "metzler":
        with pytest.raises(IvexpmError, match="off the diagonal"):
            ivexpm.expm(box, case["t"], method)
        return
    enclosure = ivexpm.expm(box, case["t"], method)
    assert np.all(enclosure.lower <= case["reached_lower"])
    assert np.all(enclosure.upper >= case["reached_upper"])
    assert np.isfinite(enclosure.width).all()


@pytest.mark.parametrize("case", reference_cases("points.json"))
@pytest.mark.parametrize("method", METHODS)
def test_reference_point_matrices_are_enclosed_or_refused(case, method):
    try:
        enclosure = ivexpm.expm(case["matrix"], case["t"], method)
    except IvexpmError as error:
        assert {"metzler": "off the diagonal", "spectral": "defective"}.get(
            method, "squarings" if method in UNSCALED else "no refusal is expected"
        ) in str(error)
        return
    for (i, j), text in np.ndenumerate(case["exp"]):
        value = Fraction(str(text))
        doubt = abs(value) / 10**39  # the reference is rounded to 40 digits
        assert float(enclosure.lower[i, j]) <= value + doubt
        assert value - doubt <= float(enclosure.upper[i, j])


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
