from fractions import Fraction

import pytest

from ivexpm import System, parse
from ivexpm.arithmetic.formulas import ranges
from ivexpm.arithmetic.formulas.formula import constant, parameter, step, steps
from ivexpm.arithmetic.formulas.rational_ranges import is_plainly_defined, single_use_range
from ivexpm.arithmetic.rounding import float_down, float_up

X, Y = parameter(0), parameter(1)


def over(divisor):
    return step("reciprocal", (divisor,))


def test_a_formula_that_uses_each_parameter_once_gets_its_exact_range():
    box = single_use_range(steps([(X**2 + constant(1)) * over(Y + constant(6))]))
    assert (box.lower, box.upper) == (float_down(Fraction(1, 7)), float_up(Fraction(2, 5)))


@pytest.mark.parametrize("formula", [X * (X + constant(1)), step("sin", (X,)), over(X)])
def test_other_formulas_are_left_to_the_search(formula):
    assert single_use_range(steps([formula])) is None


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (Y * over(X + constant(2)), True),
        (over(X + constant(1)), False),
        (over(X * Y + constant(Fraction(1, 2))), False),
        (step("sqrt", (X,)), False),
        ((X + constant(10**200)) ** 2, False),
        (X * constant(10**400), False),
    ],
)
def test_only_a_defined_and_bounded_formula_passes_plainly(formula, expected):
    assert is_plainly_defined(steps([formula])) == expected


def test_plain_quotients_are_read_and_boxed_without_a_search(monkeypatch):
    monkeypatch.delattr(ranges, "_Cover")
    monkeypatch.delattr(ranges, "Boxes")
    A = parse("k = [1, 2]; m = [1, 2]; A = [k/(m+6) 0; 0 k/(m+14)]")
    assert System(A).A.box.lower.diagonal().tolist() == [1 / 8, 1 / 16]
