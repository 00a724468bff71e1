"""Constant cells are rounded like decimals, and no claim rests on the error of evaluating them."""

import math

import flint
import numpy as np
import pytest
import sympy

import ivexpm
from ivexpm import IvexpmError, System
from ivexpm.enclosures.members import Members
from ivexpm.formats import parse_cells
from ivexpm.problem import Problem

arb = flint.arb
CONSTANTS = {
    "sin(1e9)": lambda: arb(10**9).sin(),
    "cos(1e300)": lambda: arb(10**300).cos(),
    "sin(exp(700))": lambda: arb(700).exp().sin(),
    "1e20*(sqrt(1e20 + 1) - 1e10)": lambda: 10**20 * (arb(10**20 + 1).sqrt() - 10**10),
    "exp(1e-30) - 1": lambda: (arb(1) / 10**30).expm1(),
    "exp(-900)*1e400": lambda: arb(-900).exp() * 10**400,
    "1/(pi - 3.14159265358979323846)": lambda: 1 / (arb.pi() - arb("3.14159265358979323846")),
    "log(1 + 1e-40)": lambda: (arb(1) / 10**40).log1p(),
    "log10(7) + log2(3) - ln(5)": lambda: arb(7).log_base(10) + arb(3).log_base(2) - arb(5).log(),
    "2^0.3*pi^pi": lambda: arb(2) ** arb("0.3") * arb.pi() ** arb.pi(),
}
ZEROS = [
    "1e5*cos(pi/2)",
    "1e300*sin(1e9*pi)",
    "sqrt(2)^2 - 2",
    "sqrt(1 - sin(pi/2))",
    "log(exp(3)) - 3",
    "8^(1/3) - 2",
    "0^0.3",
    "exp(-1e9999)",
]
OSCILLATORS = [
    "0 1; -1e6 -1e5*cos(pi/2)",
    "0 1; -1e6 -1e5*c; c = cos(pi/2)",
    "0 1; -1 1e12*sin(pi)*k; k = [-1, 1]",
    "0 1; -1 1e12*sin(pi)*k^2; k = [-1, 1]",
    "0 1; -1 [-1, 1e12*sin(pi)]",
    "0 1; -1 -c; c = [1e12*sin(pi), 1]",
    "0 1; -1 (0 ± 1e12*sin(pi)^2)",
]


def cell(text):
    return parse_cells([[text]])


@pytest.mark.parametrize("text", CONSTANTS)
def test_a_constant_lies_between_neighbouring_doubles(text):
    lower, upper = cell(text).lower.item(), cell(text).upper.item()
    with flint.ctx.workprec(3000):
        assert lower < CONSTANTS[text]() < upper == math.nextafter(lower, math.inf)


@pytest.mark.parametrize("text", ZEROS)
def test_an_exact_zero_is_no_uncertainty(text):
    zero = cell(text)
    assert -5e-324 <= zero.lower.item() <= 0 <= zero.upper.item() <= 5e-324
    assert Members(Problem.of(zero, 1)).count == 0


def test_a_complex_constant_is_no_uncertainty():
    z = cell("exp(1e9*i)")
    with flint.ctx.workprec(200):
        assert abs(flint.acb(0, 10**9).exp() - z.mid.item()) < z.rad.item() < 3e-16
    assert Members(Problem.of(z, 1)).count == 0


@pytest.mark.parametrize("text", ["sin(1e9999)", "sin(exp(1e6))"])
def test_a_constant_that_cannot_be_evaluated_is_refused(text):
    with pytest.raises(IvexpmError, match=r"row 1, column 1.*too many digits"):
        cell(text)


def test_so_is_a_sympy_expression():
    with pytest.raises(IvexpmError, match="too many digits"):
        ivexpm.IntervalMatrix(sympy.sin(3**2400))


def test_a_constant_inside_a_formula_is_accurate_too():
    box = ivexpm.parse("sin(1e9)*k^2; k = [1, 2]").box
    assert (box.lower.item(), box.upper.item()) == pytest.approx(
        (0.5458434494486996, 4 * 0.5458434494486996), rel=1e-14
    )


def test_rounded_slopes_add_no_freedom():
    ranges = "; ".join(f"k{n} = [-1, 1]" for n in range(9))
    terms = "+".join(f"sqrt({n}.5)*k{n}" for n in range(9))
    members = Members(Problem.of(ivexpm.parse(f"{terms} 7+{terms}; pi*k0 [0, 1e-30]; {ranges}"), 1))
    assert members.entries.tolist() == [3]


@pytest.mark.parametrize("text", ["sin(1e9)", "c; c = sin(1e9)", "[sin(1e9), sin(1e9)]"])
def test_the_hull_of_one_number_has_no_inner_width(text):
    hull = ivexpm.hull(ivexpm.parse(text))
    assert hull.converged and not hull.inner.width.any()
    assert hull.outer.mid.item() == pytest.approx(math.exp(0.5458434494486996), rel=1e-14)
    assert hull.outer.rad.item() < 1e-14


def test_an_inner_bound_ends_where_the_interval_does():
    hull = ivexpm.hull(cell("[sin(1e9), 1]"))
    with flint.ctx.workprec(200):
        assert 0 < hull.inner.lower.item() - arb(10**9).sin().exp() < 1e-13


def test_a_constant_time_is_no_uncertainty():
    rotation = ivexpm.parse("0 1; -1 0")
    assert Members(Problem.of(rotation, cell("1e9*pi"))).count == 0
    assert not ivexpm.hull(rotation, cell("sin(1e9)")).inner.width.any()


@pytest.mark.parametrize("text", OSCILLATORS)
def test_an_undamped_oscillator_is_not_unstable(text):
    assert ivexpm.stability(ivexpm.parse(text), timeout=0.3).verdict == "undecided"


@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_it_stays_marginal_in_blocks_systems_and_files(suffix, tmp_path):
    A = ivexpm.block([[ivexpm.parse(OSCILLATORS[0]), 0], [0, -1]])
    ivexpm.save(tmp_path / f"A.{suffix}", A)
    assert ivexpm.stability(System(ivexpm.load(tmp_path / f"A.{suffix}"))).status == "marginal"


@pytest.mark.parametrize(
    ("system", "start", "inputs"),
    [
        ("A = [0 1e12*sin(pi); 0 0]; C = [1 0]", "0 1", None),
        ("A = [0 0; 0 0]; C = [1 0]", "1e12*sin(pi) 1", None),
        ("A = [0 0; 0 0]; C = [1 -1]", "3+sin(pi) 3+sin(pi)", None),
        ("A = [0 0; 0 0]; B = [1; 0]; C = [1 0]", "0 0", "1e12*sin(pi)"),
    ],
)
def test_an_output_that_stays_zero_violates_no_limit(system, start, inputs):
    S, x0 = System.parse(system), ivexpm.parse(start)[0]
    options = {"inputs": cell(inputs)[0]} if inputs else {}
    assert ivexpm.verify(S, x0, 1, (-np.inf, 0), timeout=0.3, **options).verdict != "violated"
    assert ivexpm.verify(S, x0, 1, (-1e-12, 1e-12), **options).verdict == "proved"
    assert not ivexpm.reach(S, x0, 1, timeout=0.3, **options).inner.width.any()


@pytest.mark.parametrize(
    ("text", "lower", "upper"),
    [
        ("1 + 0.25", 1.25, 1.25),
        ("1-0.25", 0.75, 0.75),
        ("5 - 10", -5, -5),
        ("1e1+2.5e-1", 10.25, 10.25),
        ("1/2/4", 0.125, 0.125),
        ("1/2 + 1/4 ± 0.25", 0.5, 1),
        ("[1 - 0.5, 1 + 0.5]", 0.5, 1.5),
        ("[1, 2] + 1", 2, 3),
        ("1+-0.5", 0.5, 1.5),
        ("1/2+/-1/4", 0.25, 0.75),
    ],
)
def test_sums_and_quotients_of_numbers_are_exact(text, lower, upper):
    assert (cell(text).lower.item(), cell(text).upper.item()) == (lower, upper)


def test_spaces_still_separate_entries():
    assert ivexpm.parse("1 +2; 3 -4").mid.tolist() == [[1, 2], [3, -4]]
    assert ivexpm.parse("1 + 2 5; 3 - 4 1/2/4").mid.tolist() == [[3, 5], [-1, 0.125]]
    assert ivexpm.parse("1 + 2i").mid.tolist() == [[1 + 2j]]


@pytest.mark.parametrize(
    "text",
    ["1 -2", "1 + 2 -3", "5-10", "2024-01-15", "1/12/2024", "01/02/24", "0.25-100", "1.5+100"],
)
def test_a_cell_that_may_be_a_row_a_range_or_a_date_is_refused(text):
    with pytest.raises(IvexpmError, match="not a number"):
        cell(text)
