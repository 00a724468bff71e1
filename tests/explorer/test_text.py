import math
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from ivexpm_explorer.session.text import at_least, at_most, times_wider


@settings(derandomize=True, deadline=None)
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_printed_bounds_are_bounds_and_close(value):
    low, high = Fraction(at_least(value)), Fraction(at_most(value))
    assert low <= value <= high
    assert high - low <= abs(Fraction(value)) / 100


def test_forms():
    values = (10.21, 1200.0, 3.001e-9, 0.0, math.inf)
    assert [at_most(value) for value in values] == ["10.3", "1200", "3.01e-9", "0", "∞"]


def test_a_loss_is_a_range_rounded_outward_until_converged():
    assert times_wider(10.27, 10.28, True) == "<b>10.3 times</b> as wide as"
    assert times_wider(2.349, 7.001, False) == "<b>2.34 to 7.01 times</b> as wide as"
    assert times_wider(2.349, math.inf, False) == "At least <b>2.34 times</b> as wide as"
    assert times_wider(1, 1.0021, True) == "At most <b>0.3% wider</b> than"
