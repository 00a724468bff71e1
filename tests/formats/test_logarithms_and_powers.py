"""Logarithms and real powers, in each arithmetic that evaluates formulas, judged by Arb."""

from fractions import Fraction
from pathlib import Path

import flint
import numpy as np
import pytest

import ivexpm
from ivexpm import IvexpmError, System
from ivexpm.arithmetic.chebyshev.functions import PolynomialAlgebra
from ivexpm.arithmetic.chebyshev.terms import Effort
from ivexpm.arithmetic.formulas import elementary
from ivexpm.arithmetic.formulas.algebras import Gradients
from ivexpm.arithmetic.formulas.formula import evaluate
from ivexpm.arithmetic.rounding import quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.formats import parse_cells
from ivexpm.formats.cell_text import linked_cells

arb = flint.arb
SYSTEMS = Path(__file__).parents[1] / "data" / "inputs" / "systems"
# For k from 0.5 to 3. Each is monotone, and also takes Arb's power series.
FORMULAS = {
    "log(k)": lambda k: k.log(),
    "ln(k^2 + 1)": lambda k: (k * k + 1).log(),
    "log10(k - 0.49)": lambda k: (k - arb("0.49")).log() / arb(10).log(),
    "log2(1e200*k)/600": lambda k: (10**200 * k).log() / arb(2).log() / 600,
    "(k/7)^0.75": lambda k: ((k / 7).log() * 0.75).exp(),
    "k^(-1/3)": lambda k: (-k.log() / 3).exp(),
    "2^-k": lambda k: (-k * arb(2).log()).exp(),
    "k^k/9": lambda k: (k * k.log()).exp() / 9,
    "(k/3)**pi": lambda k: (arb.pi() * (k / 3).log()).exp(),
}


@pytest.fixture(autouse=True)
def many_digits():
    with flint.ctx.workprec(300):
        yield


def family(text, ranges="k = [0.5, 3]"):
    return parse_cells([[text]], ranges)


def positive_points():
    random = np.random.default_rng(1)
    near_one = 1 + random.uniform(-1, 1, 200) * 10.0 ** random.integers(-16, 0, 200)
    ends = [5e-324, 0.707, 1.414, 1, 2, np.finfo(float).max]
    return np.hstack(
        [random.uniform(0.5, 2, 500), 10 ** random.uniform(-323, 308, 200), near_one, ends]
    )


def test_logarithms_are_enclosed_to_a_few_last_places():
    points = positive_points()
    result = quietly(elementary.log)(elementary.point(points))
    for x, lower, upper in zip(points, result.lower, result.upper, strict=True):
        assert arb(lower) <= arb(x).log() <= arb(upper)
    assert (result.upper - result.lower <= 24 * np.spacing(result.magnitude())).all()


@pytest.mark.parametrize("p", [Fraction(3, 4), Fraction(-1, 3), Fraction(101, 10)])
def test_real_powers_are_enclosed_at_any_scale(p):
    points = positive_points()
    result = quietly(elementary.real_power)(elementary.point(points), p)
    for x, lower, upper in zip(points, result.lower, result.upper, strict=True):
        exact = (arb(x).log() * p.numerator / p.denominator).exp()
        assert arb(lower) <= exact and (upper == np.inf or exact <= arb(upper))
        assert upper - lower <= 2e-12 * upper + 1e-322


@pytest.mark.parametrize("text", FORMULAS)
def test_values_slopes_and_ranges(text):
    A, exact, thetas = family(text), FORMULAS[text], np.linspace(-1, 1, 9)[:, None]
    values = A.formula_values(Ball(thetas))
    slopes = quietly(evaluate)([A.formulas[0, 0]], Gradients([0], Endpoints(thetas, thetas)))[0][1]
    truths = []
    for n, theta in enumerate(thetas[:, 0]):
        value, slope = exact(flint.arb_series([1.75 + 1.25 * theta, 1.25], prec=2)).coeffs()
        assert abs(value - values.mid[n].item()) <= values.rad[n].item() < 1e-12
        assert slopes.lower[n].item() <= slope <= slopes.upper[n].item()
        assert abs(slope - slopes.lower[n].item()) < 1e-11 * abs(slope)
        linear = value - arb(theta) * A.generators.item()
        assert A.center.lower.item() <= linear <= A.center.upper.item()
        assert A.box.lower.item() <= value <= A.box.upper.item()
        truths.append(float(value))
    assert 2 * A.box.rad.item() < 1.01 * np.ptp(truths)


@pytest.mark.parametrize("text", FORMULAS)
@pytest.mark.parametrize("radius", [1 / 64, 1])
def test_polynomials_hold_every_member(text, radius):
    A = family(text, f"k = 2 ± {radius}")
    algebra = PolynomialAlgebra(np.zeros(1), np.ones(1), 1e-9, Effort(np.inf))
    polynomial = quietly(evaluate)([A.formulas[0, 0]], algebra)[0]
    terms = list(zip(polynomial.terms.degrees, polynomial.terms.coefficients, strict=True))
    for theta in map(arb, np.linspace(-1, 1, 17)):
        value = sum(c.item() * theta.chebyshev_t(int(degree.item())) for degree, c in terms)
        assert abs(FORMULAS[text](2 + radius * theta) - value) <= polynomial.rest.item() < 1e-6


@pytest.mark.parametrize("text", ["log(k)", "k^0.3", "2^k"])
def test_the_hull_converges_to_the_true_range(text):
    ends = {"log(k)": (0.5, 3), "k^0.3": np.exp([0.5**0.3, 3**0.3]), "2^k": np.exp([2**0.5, 8])}
    hull = ivexpm.hull(family(text))
    assert (hull.inner.lower.item(), hull.inner.upper.item()) == pytest.approx(ends[text], rel=3e-3)
    assert (hull.outer.lower.item(), hull.outer.upper.item()) == pytest.approx(ends[text], rel=3e-3)


@pytest.mark.parametrize("text", ["k^0.3", "k^1.5", "sqrt(log2(1 + k))"])
def test_a_root_may_touch_zero(text):
    A = family(text, "k = [0, 1]")
    assert -1e-300 < A.box.lower.item() <= 0 and 1 <= A.box.upper.item() < 1 + 1e-12
    result = ivexpm.expm(A)
    assert 0.98 < result.lower.item() <= 1 and arb(1).exp() < result.upper.item() < 2.74


def test_an_exponent_may_be_complex():
    value = family("2^(3i)")
    assert abs(flint.acb(2) ** flint.acb(0, 3) - value.mid.item()) < value.rad.item() < 1e-15


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("log(k)", "logarithm of a value that can be zero or negative"),
        ("log(-2)", "logarithm of a value that can be zero or negative"),
        ("log10(0)", "logarithm of a value that can be zero or negative"),
        ("log(cos(pi/2))", "logarithm of a value that may be zero or negative"),
        ("0*log(k - 2)", "logarithm"),
        ("log(1 + i*k)", "logarithm of a complex value"),
        ("(k - 0.1)^0.3", "fractional power of a value that can be negative"),
        ("(-8)^(1/3)", "fractional power of a value that can be negative"),
        ("(1 + i)^0.3", "fractional power of a complex value"),
        ("k^-0.3", "divides by a value that can be zero"),
        ("0^-0.3", "divides by zero"),
        ("k^k", "uncertain.* power of a value that can be zero or negative"),
        ("(-2)^k", "uncertain.* power of a value that can be zero or negative"),
        ("i^k", "power of a complex value"),
        ("10^(400k)", "out of range"),
        ("2^k^2", "two readings"),
    ],
)
def test_a_value_outside_the_domain_is_refused_with_its_place(text, cause):
    with pytest.raises(IvexpmError, match=f"row 1, column 1.*{cause}"):
        family(text, "k = [0, 1]")


@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_files_keep_the_formulas(suffix, tmp_path):
    A = parse_cells([list(FORMULAS)], "k = [0.5, 3]")
    ivexpm.save(tmp_path / f"A.{suffix}", A)
    assert ivexpm.load(tmp_path / f"A.{suffix}") == A


def test_cells_are_written_as_the_same_functions():
    A = parse_cells([list(FORMULAS)], "k = [0.5, 3]")
    cells, definitions = linked_cells(A)
    assert cells[0][0] == "log(k)" and cells[0][4].endswith("^0.75")
    thetas = Ball(np.linspace(-1, 1, 5)[:, None])
    again = parse_cells(cells, definitions).formula_values(thetas)
    assert again.mid == pytest.approx(A.formula_values(thetas).mid, rel=1e-12)


def test_latex_has_them_too():
    A = ivexpm.parse(r"\begin{pmatrix} \ln(2) & \log(3) \\ 4^{0.5} & \log_{10}(100) \end{pmatrix}")
    assert A.mid == pytest.approx(np.array([[np.log(2), np.log(3)], [2, 2]]))


@pytest.mark.parametrize(
    ("name", "place", "ends"),
    [
        ("half_life", (1, 0), lambda: [arb(2).log() / arb(T) for T in ("30.2", "29.8")]),
        ("weight_power", (0, 0), lambda: [-4 * (arb(w) / 70) ** 0.75 / 30 for w in (90, 50)]),
        ("sum_of_constants", (1, 0), lambda: [arb("-3.36"), arb("-3.04")]),
    ],
)
def test_models_as_engineers_write_them(name, place, ends):
    box, (lower, upper) = System.load(SYSTEMS / f"{name}.txt").A.box, ends()
    assert 0 < lower - box.lower[place] < 1e-14 and 0 < box.upper[place] - upper < 1e-14
