"""Inputs on which a plausible shortcut would miss the true value."""

import decimal

import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError
from oracle import arb_expm, assert_encloses


def test_bounds_that_round_to_a_symmetric_midpoint_and_radius_are_not_symmetric():
    box = IntervalMatrix([[0, 1e-17], [2e-17, 0]], [[0, 1], [1, 0]])
    assert np.array_equal(box.mid, box.mid.T)
    assert_encloses(ivexpm.expm(box), arb_expm(box.lower))


def test_metzlers_shift_puts_a_loop_where_the_matrix_has_none():
    matrix = [[0, 1], [0, -100]]
    assert_encloses(ivexpm.expm(matrix, method="metzler", squarings=2), arb_expm(matrix))


@pytest.mark.parametrize("method", ["taylor", "horner", "centered", "affine", "chebyshev"])
def test_a_complex_remainder_is_a_disc_even_around_the_identity(method):
    x = ivexpm.expm([[0.5j]], method=method, order=0, squarings=0)
    assert x.contains([[np.exp(0.5j)]])
    assert x.width.max() < 7


def test_a_witness_stays_inside_a_narrow_disc():
    disc = IntervalMatrix.from_midrad([[1 + 1j]], 1e-12)
    assert disc.contains(ivexpm.hull(disc).witness(0, 0, "lower"))


@pytest.mark.parametrize(
    "options", [{"method": "spectral", "precision": 60}, {"transform": "block-diagonal"}]
)
def test_the_largest_doubles_are_refused_in_our_own_words(options):
    with pytest.raises(IvexpmError, match="overflows"):
        ivexpm.expm(1.7e308 * np.array([[1, 1, 1], [-1, 1, 1], [1, -1, 1]]), **options)


@pytest.mark.parametrize("method", ivexpm.methods())
def test_the_callers_decimal_context_plays_no_part(method):
    matrix = [[0, 1.3], [0.2, -3]]
    with decimal.localcontext(prec=1, traps=[decimal.Inexact]):
        x = ivexpm.expm(matrix, method=method)
    assert x == ivexpm.expm(matrix, method=method)


def test_a_transform_carries_unbounded_entries_back():
    matrix = [[-0.01, 1e15], [0, -0.01]]
    x = ivexpm.expm(matrix, method="scaling-squaring", transform="schur")
    assert np.isinf(x.width).any()
    assert_encloses(x, arb_expm(matrix))


@pytest.mark.parametrize("angle", [0.7, 0.8, 2.4])
def test_a_product_that_stays_finite_only_by_cancellation(angle):
    matrix = [[709.8, -angle], [angle, 709.8]]
    x = ivexpm.expm(matrix)
    assert_encloses(x, arb_expm(matrix))
    assert np.all((x.width > 0) & (x.width < 1e296))


@pytest.mark.parametrize("scale", [1e301, 1e-301])
def test_a_huge_factor_of_a_modest_product(scale):
    matrix = scale * np.array([[1, -2], [3, 1]])
    x = ivexpm.expm(matrix, 1 / scale)
    assert_encloses(x, arb_expm(matrix, 1 / scale))
    assert x.width.max() < 1e-13
