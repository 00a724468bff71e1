import math

import mpmath
import numpy as np
import pytest

import ivexpm
from ivexpm import IvexpmError
from ivexpm.teaching import bound_study
from ivexpm.teaching.bound_study import BOUNDS, BoundStudy

MATRICES = {
    "scalar, where Liou's bound is nearly reached": [[1.0]],
    "non-normal": [[-131, 19, 18], [-390, 56, 54], [-387, 57, 52]],
    "skew, without a Hermitian part": [[0, 1], [-1, 0]],
    "nilpotent, with no error at all": [[0, 1], [0, 0]],
    "symmetric Metzler": [[-2, 1], [1, -3]],
    "badly scaled": [[1, 1e8], [1e-8, -1]],
    "complex": [[1j, 2], [0.5, -1 + 1j]],
}


@pytest.mark.parametrize("name", BOUNDS)
@pytest.mark.parametrize("matrix", MATRICES.values(), ids=MATRICES)
def test_every_bound_lies_above_its_actual_error(name, matrix):
    study, compared = BoundStudy(matrix), 0
    for norm in (2.0**-10, 0.3, 1.0, 16.0):
        for order, steps in ((1, 1), (2, 3), (9, 4), (30, 1024)):
            point = study.point(name, norm, order, steps)
            assert 0 < point.rounding < math.inf
            if math.isfinite(point.bound) and not math.isnan(point.actual):
                assert 0 <= point.actual <= point.bound, (norm, order, steps)
                compared += 1
    assert compared >= 8


def by_definition(name, x, d, s):
    """Each error as its paper defines it, with mpmath's own matrix functions."""
    mp, eye, exact = mpmath.mp, mpmath.eye(x.rows), mpmath.expm(x)

    def total(terms):
        return sum(terms, 0 * eye)

    def taylor(y):
        return total(y**k / mp.factorial(k) for k in range(d + 1))

    if name == "shao":
        shift = min(x[i, i] for i in range(x.rows))
        lower = mp.exp(shift) * taylor((x - shift * eye) / s) ** s
        return max(1 - a / b for a, b in zip(lower, exact, strict=True))
    p, q = mp.pade([1 / mp.factorial(k) for k in range(2 * d + 1)], d, d)
    t = [eye, x]
    while len(t) <= d:
        t.append(2 * x * t[-1] - t[-2])
    series = total((2 - (k == 0)) * mp.besseli(k, 1) * t[k] for k in range(d + 1))
    if name == "bernstein":
        return max(mp.svd_r(exact - series, compute_uv=False))
    errors = {
        "liou": exact - taylor(x),
        "suzuki": exact - taylor(x / s) ** s,
        "pade": total(x**k * (q[k] * exact - p[k] * eye) for k in range(d + 1)),
        "contour": exact - total(z * mp.exp(z) * (z * eye - x) ** -1 for z in mp.unitroots(d)) / d,
        "chebyshev": exact - series,
        "sastre": mp.logm(taylor(x)) - x,
    }
    return mp.mnorm(errors[name], "inf")


@pytest.mark.parametrize("name", [name for name in BOUNDS if name != "householder"])
@pytest.mark.parametrize("order", [2, 13])
def test_actual_errors_match_their_definitions(name, order):
    study = BoundStudy([[-2, 1], [-3, 0.5]])
    with mpmath.workdps(80):
        x = mpmath.matrix(study.direction(name).matrix.tolist()) * 0.75
        expected = float(by_definition(name, x, order, 4))
    assert study.point(name, 0.75, order, 4).actual == pytest.approx(expected, rel=1e-9, abs=0)


def test_householder_sees_through_bad_scaling():
    study = BoundStudy([[1, 1e4], [1e-4, 1]])
    liou, householder = (study.point(name, 1.0, 6) for name in ("liou", "householder"))
    assert householder.bound < 1e-20 * liou.bound
    assert householder.actual == pytest.approx(householder.bound, rel=1e-3, abs=0)


def test_a_related_matrix_is_used_only_where_needed():
    assert not any(map(BoundStudy([[-2, 1], [1, -3]]).is_substitute, BOUNDS))
    study = BoundStudy([[0, 1], [-2, 0]])
    assert [name for name in BOUNDS if study.is_substitute(name)] == ["bernstein", "shao"]
    assert study.spectrum("liou", 1).imag.any()
    assert not study.spectrum("bernstein", 1).imag.any()
    assert BoundStudy([[-2, 1], [1, -3]], t=-1).is_substitute("shao")


def test_a_large_matrix_has_bounds_but_no_actual_error():
    point = BoundStudy(np.ones((13, 13))).point("liou", 0.5, 8)
    assert point.bound == ivexpm.bounds.liou(0.5, 8)
    assert math.isnan(point.actual)


@pytest.mark.parametrize("scale", [5e-324, 1e308])
def test_the_size_of_the_entries_does_not_matter(scale):
    pattern = np.array([[1.0, 1], [0, -1]])
    assert BoundStudy(scale * pattern).point("liou", 1, 5) == BoundStudy(pattern).point(
        "liou", 1, 5
    )


def test_bad_input_is_named():
    with pytest.raises(IvexpmError, match="midpoint of tA is zero"):
        BoundStudy([[1]], t=0)
    for arguments, cause in ((("x", 1, 1), "no bound"), (("liou", 99, 1), "norm must")):
        with pytest.raises(IvexpmError, match=cause):
            BoundStudy([[1]]).point(*arguments)


def test_the_ellipse_through_a_point_of_an_ellipse_is_that_ellipse():
    assert bound_study.ellipse_through(bound_study.bernstein_ellipse(3)[7:8]) == pytest.approx(3)
    assert bound_study.ellipse_through(np.array([0.5, -1])) == 1
