"""The one-sided primitives against exact fractions, from subnormal to huge operands."""

from fractions import Fraction

import numpy as np
import pytest

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import divide_toward, sum_down
from ivexpm.arithmetic.sets.diagonal_scaling import scaled_box, unscaled_bound
from ivexpm.arithmetic.sets.endpoints import Endpoints

exact = np.vectorize(Fraction, otypes=[object])


def assert_just_below(low, high):
    assert np.all(low <= high)
    assert np.all(high <= low * (1 + Fraction(1, 10**14)) + Fraction(1, 2**1068))


@pytest.fixture(params=[1e-318, 1e-160, 1.0, 1e150])
def operands(request):
    random = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        yield random.random((8, 8)) * request.param, random.uniform(0.1, 9, (8, 8))


def test_upper_bounds(operands):
    a, b = operands
    x, y = exact(a), exact(b)
    assert_just_below(x + y, exact(upward.total(a, b)))
    assert_just_below(x * x * y, exact(upward.product(b, a, a)))
    assert_just_below(x / 7, exact(upward.divided(a, 7)))
    assert_just_below(x + y, exact(upward.difference(a, -b)))
    assert_just_below((x / y).max(), Fraction(upward.largest_quotient(a, b)))
    assert_just_below((x * x).sum(axis=1), exact(upward.row_lengths(a)) ** 2)


def test_lower_bounds_and_quotients(operands):
    a, b = operands
    x, y = exact(a), exact(b)
    assert_just_below(exact(sum_down(a, axis=1)), x.sum(axis=1))
    assert_just_below(exact(divide_toward(a, b, -np.inf)), x / y)
    assert_just_below(x / y, exact(divide_toward(a, b, np.inf)))


def test_diagonal_scaling(operands):
    a, (weights, *_) = operands
    ratios = exact(weights) / exact(weights)[:, None]
    box = scaled_box(Endpoints(-a, a), weights)
    assert_just_below(exact(a) * ratios, exact(box.upper))
    assert_just_below(exact(a) * ratios, -exact(box.lower))
    assert_just_below(exact(a) / ratios, exact(unscaled_bound(a, weights)))
