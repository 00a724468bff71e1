import doctest
import math
import sys
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from depth import examples
from ivexpm.errors import IvexpmError
from ivexpm.formats import parse, parse_cells, reader
from ivexpm.formats import text as pasted
from ivexpm.formats.layouts import layout

seeded = settings(max_examples=examples(200))


def assert_tightest(text, exact_lower, exact_upper):
    matrix = parse(text)
    lower, upper = matrix.lower.item(), matrix.upper.item()
    # Python compares a float with a Fraction exactly.
    assert lower <= exact_lower < math.nextafter(lower, math.inf)
    assert math.nextafter(upper, -math.inf) < exact_upper <= upper


@pytest.mark.parametrize(
    ("text", "lower", "upper"),
    [
        ("1", "1", "1"),
        ("+1.", "1", "1"),
        ("-.1", "-1/10", "-1/10"),
        ("1E-3", "1/1000", "1/1000"),
        ("1e+000002", "100", "100"),
        ("1/3", "1/3", "1/3"),
        ("0.1/-0.3", "-1/3", "-1/3"),
        ("9007199254740993", "9007199254740993", "9007199254740993"),
        ("1e-400", "1e-400", "1e-400"),
        ("-1e-9999", "-1e-9999", "-1e-9999"),
        ("1e400/1e399", "10", "10"),
        ("[−1/3, 0.7]", "-1/3", "7/10"),
        ("0.3 ± 0.2", "1/10", "1/2"),
        ("0.1 +- 0.1", "0", "1/5"),
        ("1e+2+-1e-2", "99.99", "100.01"),
        ("1/3 +/- 0", "1/3", "1/3"),
    ],
)
def test_entries_get_the_tightest_doubles(text, lower, upper):
    assert_tightest(text, Fraction(lower), Fraction(upper))


@seeded
@given(st.integers(-(10**40), 10**40), st.integers(0, 10**40), st.integers(-370, 260))
def test_midpoint_and_radius_are_rounded_once(midpoint, radius, exponent):
    scale = Fraction(10) ** exponent
    text = f"{midpoint}e{exponent} ± {radius}e{exponent}"
    assert_tightest(text, (midpoint - radius) * scale, (midpoint + radius) * scale)


@pytest.mark.parametrize("value", [0.1, 5e-324, -sys.float_info.min, sys.float_info.max])
def test_a_double_written_in_full_is_a_point(value):
    matrix = parse(f"[{Decimal(value):f}, {Decimal(value):f}]")
    assert matrix.lower.item() == matrix.upper.item() == value


def test_entries_keep_their_places_in_a_rectangle():
    matrix = parse("1 -2 [3, 4]\n5 ± 1 1/2 0")
    assert matrix.lower.tolist() == [[1, -2, 3], [4, 0.5, 0]]
    assert matrix.upper.tolist() == [[1, -2, 4], [6, 0.5, 0]]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (" ", "is empty"),
        ("[-2, -3]", "lower above upper"),
        ("[0.10000000000000000001, 0.1]", "lower above upper"),
        ("1 ± -0.5", "negative radius"),
        ("1 ±", "one midpoint and one radius"),
        ("1 ± 2 ± 3", "one midpoint and one radius"),
        ("[1, 2", "unclosed bracket"),
        ("[1 2]", "not an interval"),
        ("[1, 2, 3]", "not an interval"),
        ("[1, ]", "number is missing"),
        ("nan", "not a number"),
        ("1 2", "not a number"),
        ("1_0", "not a number"),
        ("1/2/", "not a number"),
        ("2***3", "unexpected"),
        ("0,5", "with a point"),
        ("[0, inf]", "not finite"),
        ("1/0", "divides by zero"),
        ("1e999999999", "out of range"),
        ("1e-999999999", "out of range"),
        ("-1e309", "out of range"),
        ("1e308 ± 1e308", "out of range"),
        pytest.param("1" * 5000, "limit", id="long"),
        pytest.param("x" * 2000, "not a number", id="long word"),
        (0.1, "got float"),
    ],
)
def test_errors_name_cause_and_place(cell, cause):
    with pytest.raises(IvexpmError, match=cause) as caught:
        parse_cells([["0", "0", "0"], ["0", "0", cell]])
    assert (caught.value.row, caught.value.column) == (2, 3)
    assert "row 2, column 3" in str(caught.value)
    assert len(str(caught.value)) < 200


@pytest.mark.parametrize("cells", [None, "12", ["12", "34"], [], [[]], [["1"], ["2", "3"]]])
def test_cells_must_form_a_grid(cells):
    with pytest.raises(IvexpmError):
        parse_cells(cells)


def test_any_text_gives_a_matrix_or_our_error():
    numerals = st.text("0123456789.", min_size=1, max_size=6)
    reached = []

    @seeded
    @given(st.text() | st.text("0123456789 .,;\n\t[]()+-−±/e", max_size=12) | numerals)
    def check(text):
        reached.append(False)
        try:
            matrix = parse(text)
        except IvexpmError as error:
            assert "\n" not in str(error)
        else:
            assert (matrix.lower <= matrix.upper).all()
            reached[-1] = True

    check()
    assert sum(reached) >= 0.04 * len(reached)


@pytest.mark.parametrize("module", [layout, pasted, reader])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed
