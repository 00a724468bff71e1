"""What `expm` takes as a matrix and as a time."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError
from oracle import arb_expm, assert_encloses

ROWS = [[0, 1], [2, -3]]


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "convert",
    [
        tuple,
        lambda rows: np.array(rows, np.int8),
        lambda rows: np.array(rows, np.float32),
        lambda rows: np.array(rows, np.longdouble),
        lambda rows: np.array(rows, ">f8", order="F"),
        np.matrix,
        np.ma.array,
        scipy.sparse.csr_matrix,
        scipy.sparse.coo_array,
        pd.DataFrame,
        lambda rows: pd.DataFrame(rows).astype({0: float, 1: "Int64"}),
        lambda rows: [[Fraction(x) for x in row] for row in rows],
        lambda rows: [[Decimal(x) for x in row] for row in rows],
        mpmath.matrix,
        mpmath.iv.matrix,
    ],
)
def test_every_kind_of_array_gives_the_same_result(convert):
    assert ivexpm.expm(convert(ROWS)) == ivexpm.expm(np.array(ROWS, float))


BIG = 2**53 + 1


@pytest.mark.parametrize(
    "matrix",
    [
        [[BIG, 0.5]],
        [[BIG, 1]],
        np.array([[BIG, 1]], np.uint64),
        scipy.sparse.csr_array(np.array([[BIG, 1]])),
        pd.DataFrame({"a": [BIG], "b": [0.5]}),
        [[Fraction(BIG), 1]],
        [np.array([BIG, 1])],
        [[np.int64(BIG), 0.5]],
    ],
    ids=lambda matrix: type(matrix).__name__,
)
def test_a_value_that_is_not_a_double_is_enclosed(matrix):
    assert IntervalMatrix(matrix)[0, 0] == IntervalMatrix(2.0**53, 2.0**53 + 2)


def test_other_values_between_the_doubles():
    with mpmath.workprec(200):
        third = IntervalMatrix(mpmath.matrix([[mpmath.mpf(1) / 3]]))
    assert third == IntervalMatrix([[Fraction(1, 3)]])
    assert third.lower < third.upper
    assert IntervalMatrix([[BIG, 1j]]).contains([[2.0**53 + 2, 1j]])
    assert IntervalMatrix(np.float32([[0.1]])).lower == np.float32(0.1)
    with pytest.raises(IvexpmError, match="row 1, column 1: the entry is unbounded"):
        ivexpm.expm([[10**400]])
    with pytest.raises(IvexpmError, match="row 2, column 1"):
        ivexpm.expm(pd.DataFrame({"a": [1, None], "b": [1, 2]}, dtype="Int64"))
    with pytest.raises(IvexpmError, match="limit is 4096"):
        ivexpm.expm(scipy.sparse.eye(10**6))


@pytest.mark.parametrize("method", ivexpm.methods())
def test_the_smallest_sizes_and_a_time_of_zero(method):
    assert ivexpm.expm(np.zeros((0, 0)), method=method).shape == (0, 0)
    assert ivexpm.expm([], method=method).shape == (0, 0)
    assert_encloses(ivexpm.expm([[2]], -1, method), arb_expm([[2]], -1))
    at_zero = ivexpm.expm(ROWS, 0, method)
    assert at_zero.contains(np.eye(2))
    assert at_zero.width.max() < 1e-13


@pytest.mark.parametrize("method", ivexpm.methods())
@pytest.mark.parametrize(
    "t",
    [
        (0.5, 0.51),
        IntervalMatrix(0.5, 0.51),
        ivexpm.parse("[0.5, 0.51]"),
        mpmath.iv.mpf([0.5, 0.51]),
    ],
    ids=lambda t: type(t).__name__,
)
def test_an_interval_of_times(t, method):
    x = ivexpm.expm(ROWS, t, method)
    assert x.width.max() < (0.01 if method in ("auto", "affine") else 0.2)
    for time in (0.5, 0.503, 0.51):
        assert_encloses(x, arb_expm(ROWS, time))


def test_times_of_both_signs():
    x = ivexpm.expm(ROWS, (-0.1, 0.2))
    assert x.width.max() < 1.5
    for time in (-0.1, 0, 0.2):
        assert_encloses(x, arb_expm(ROWS, time))


@pytest.mark.parametrize("method", ivexpm.methods())
def test_the_callers_array_is_never_changed(method):
    matrix = np.asfortranarray([[1.0, 1e3], [1e-3, -2]])
    ivexpm.expm(matrix, 0.01, method, transform="balance")
    assert matrix.tolist() == [[1, 1e3], [1e-3, -2]]
    assert matrix.flags.writeable
