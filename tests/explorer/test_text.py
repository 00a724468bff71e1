import math
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from ivexpm_explorer.text import at_least, at_most


@settings(derandomize=True, deadline=None)
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_printed_bounds_are_bounds_and_close(value):
    low, high = Fraction(at_least(value)), Fraction(at_most(value))
    assert low <= value <= high
    assert high - low <= abs(Fraction(value)) / 100


def test_forms():
    values = (10.21, 1200.0, 3.001e-9, 0.0, math.inf)
    assert [at_most(value) for value in values] == ["10.3", "1200", "3.01e-9", "0", "∞"]
