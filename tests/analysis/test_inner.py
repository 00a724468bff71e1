import pytest

from ivexpm.analysis.inner import inner_bound
from oracle import EXAMPLE_1


def test_the_inner_bound_reaches_the_known_hull():
    inner = inner_bound(EXAMPLE_1)
    assert (inner.lower[0, 1], inner.upper[0, 1]) == pytest.approx((0.316738, 0.432332), abs=1e-6)
