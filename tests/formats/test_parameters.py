import doctest
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from depth import examples
from ivexpm import IntervalMatrix, IvexpmError
from ivexpm.formats import parse, parse_cells, split_cells
from ivexpm.formats.entries import definitions

DEFINED = "k = [1, 3]; k1 = 4 ± 25%; k2 = [0, 1]\nm = 2; s = k + k1; ω = m ± 50%; eps = [0, 2]"
seeded = settings(max_examples=examples(300))


@pytest.mark.parametrize(
    ("cell", "centre", "slopes"),
    [
        ("-2k", (-4, -4), {"k": -2}),
        ("2 * k", (4, 4), {"k": 2}),
        ("k/2", (1, 1), {"k": 0.5}),
        ("1-k", (-1, -1), {"k": -1}),
        ("1 − k", (-1, -1), {"k": -1}),
        ("1e3k", (2000, 2000), {"k": 1000}),
        ("2eps", (2, 2), {"eps": 2}),
        ("-(k1+k2)", (-4.5, -4.5), {"k1": -1, "k2": -0.5}),
        ("-(k1 + k2)/m", (-2.25, -2.25), {"k1": -0.5, "k2": -0.25}),
        ("k+[0,1]", (2, 3), {"k": 1}),
        ("-2(k - [0, m])", (-4, 0), {"k": -2}),
        ("k +- 0.5", (1.5, 2.5), {"k": 1}),
        ("s - k", (4, 4), {"k1": 1}),
        ("ω", (2, 2), {"ω": 1}),
    ],
)
def test_linear_entries(cell, centre, slopes):
    matrix = parse(f"{DEFINED}\n0 {cell}")
    assert matrix.shape == (1, 2)
    assert (matrix.center.lower[0, 1], matrix.center.upper[0, 1]) == centre
    assert dict(zip(matrix.parameters, matrix.generators[:, 0, 1], strict=True)) == slopes


def test_without_an_uncertain_name_the_result_is_an_interval_matrix():
    matrix = parse(f"m k-k -4 ± 25 % m ± 50%; {DEFINED}")
    assert isinstance(matrix, IntervalMatrix)
    assert (matrix.lower.tolist(), matrix.upper.tolist()) == ([[2, 0, -5, 1]], [[2, 0, -3, 3]])


@pytest.mark.parametrize(
    ("text", "cells"),
    [("1 -k", ["1", "-k"]), ("1 - k", ["1 - k"]), ("1- k +k", ["1- k", "+k"]), ("2 k", ["2", "k"])],
)
def test_spaces_around_signs(text, cells):
    assert split_cells(text) == [cells]


@seeded
@given(*[st.integers(-(10**20), 10**20)] * 3, st.integers(1, 10**20))
def test_both_ends_of_a_parameter_are_enclosed(a, b, low, width):
    matrix = parse(f"k = [{low}/7, {low + width}/7]; {a}/3 + ({b}/11)*k + k/13")
    for theta, k in ((-1, Fraction(low, 7)), (1, Fraction(low + width, 7))):
        exact = Fraction(a, 3) + Fraction(b, 11) * k + k / 13
        rest = exact - theta * Fraction(matrix.generators.item())
        assert matrix.center.lower.item() <= rest <= matrix.center.upper.item()
    assert matrix.center.width.item() < 1e-14 * (abs(a) + (abs(b) + 1) * (abs(low) + width))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("k/(m - 2)", "divides by zero"),
        ("q", "'q' is not a number or a defined name"),
        ("1/2k", "two readings"),
        ("2e", "not a number"),
        ("2e-k", "exponent"),
        ("k ± 2i", "must be real"),
        ("k + inf", "not finite"),
        ("²k", "unexpected"),
        ("k^^2", "unexpected"),
        ("k(2)", "unexpected"),
        ("2 k", "unexpected"),
        ("(k", "ends too early"),
        ("1+-k", "radius"),
        ("k ± 10%", "percentage"),
        ("m + 1 ± 10%", "brackets"),
        ("[k, 5]", "constant"),
        ("7e307k", "out of range"),
        ("(" * 99 + "k" + ")" * 99, "nested"),
    ],
)
def test_faulty_entries(cell, cause):
    with pytest.raises(IvexpmError, match=cause) as caught:
        parse_cells([["0", cell]], DEFINED)
    assert (caught.value.row, caught.value.column) == (1, 2)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("k = 1; k = 2", "'k = 2': 'k' is defined twice"),
        ("nan = 1", "cannot be a name"),
        ("j = 1; k = 2j", "two readings"),
        ("e = 1", "exponent"),
        ("2k = 1", "not a name"),
        ("k =", "missing"),
        ("k = 1, c = 2", "a line"),
        ("k = k", "defined name"),
        ("k = [0, 1e999]", "out of range"),
        ("k = [0, 1]; c = k ± 1", "name of its own"),
        ("a = 1e9999; b = a*a; c = b*b; d = c*c", "too many digits"),
    ],
)
def test_faulty_definitions(lines, cause):
    with pytest.raises(IvexpmError, match=f"In the definition .*{cause}"):
        parse(f"1\n{lines}")


def test_too_many_parameters():
    names = [f"p{n}" for n in range(1025)]
    with pytest.raises(IvexpmError, match="limit is 1024"):
        parse(" ".join(names) + "".join(f"\n{name} = [0, 1]" for name in names))


@seeded
@given(st.text("kmei12 .,;=[]()+-±*/%", max_size=12))
def test_any_text_gives_a_matrix_or_our_error(text):
    try:
        assert len(parse(f"{DEFINED}\n{text}").shape) == 2
    except IvexpmError as error:
        assert "\n" not in str(error)


def test_docstring_examples():
    failed, attempted = doctest.testmod(definitions)
    assert attempted and not failed
