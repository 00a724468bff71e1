"""Elementary functions, and matrices of formulas, judged by Arb."""

import itertools
import pickle
from fractions import Fraction

import flint
import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix
from ivexpm.arithmetic.formulas import elementary
from ivexpm.arithmetic.rounding import quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.matrices.values import box_of
from ivexpm.problem import Problem
from ivexpm.teaching import image, sweeps, trajectories
from oracle import arb_number, assert_encloses

RNG = np.random.default_rng(5)
FUNCTIONS = {name: (lambda x, name=name: getattr(x, name)()) for name in ("exp", "sin", "cos")}
FUNCTIONS["reciprocal"] = lambda x: 1 / x
POINTS = np.concatenate(
    [
        RNG.uniform(-4, 4, 400),
        RNG.uniform(-700, 700, 200),
        RNG.standard_normal(200) * 10.0 ** RNG.integers(-300, 2, 200),
        np.arange(1, 60) * np.pi / 4,
        [3893924827815215 / 2**50],
    ]
)


@pytest.fixture(autouse=True)
def many_digits():
    with flint.ctx.workprec(1200):
        yield


def holds(box, index, value):
    if isinstance(box, Ball):
        return not abs(value - flint.acb(complex(box.mid[index]))) > float(box.rad[index])
    return not (value < float(box.lower[index]) or value > float(box.upper[index]))


@pytest.mark.parametrize("name", [*FUNCTIONS, "sqrt"])
def test_points_are_enclosed_to_a_few_last_places(name):
    points = abs(POINTS) if name == "sqrt" else POINTS
    result = quietly(getattr(elementary, name))(elementary.point(points))
    for k, x in enumerate(points):
        assert holds(result, k, FUNCTIONS.get(name, flint.arb.sqrt)(flint.arb(x)))
    assert (result.upper - result.lower <= 24 * np.spacing(result.magnitude()) + 1e-28).all()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_intervals_and_discs_at_any_scale(name):
    sizes = 10.0 ** RNG.integers(-3, 3, (2, 150))
    sizes[:, :30] = 10.0 ** RNG.integers(-320, 300, (2, 30))
    mid, rad = RNG.standard_normal(150) * sizes[0], RNG.random(150) * sizes[1]
    mid[30:36], rad[30:36] = [-745.2, -744, -710, 709.7, 709.9, 6.7e7], 0
    function = quietly(getattr(elementary, name))
    real = function(Endpoints(mid - rad, mid + rad))
    centres = mid * np.exp(1j * RNG.uniform(0, 7, 150))
    discs = function(Ball(centres, rad))
    assert not np.isnan([real.lower, real.upper, discs.mid, discs.rad]).any()
    assert np.mean(np.isfinite(discs.rad)) > 0.3
    for k, share in itertools.product(range(150), np.linspace(0, 1, 9)):
        low, high = flint.arb(mid[k] - rad[k]), flint.arb(mid[k] + rad[k])
        assert holds(real, k, FUNCTIONS[name](low + (high - low) * share))
        z = flint.acb(centres[k]) + flint.acb(2 * share).exp_pi_i() * rad[k]
        assert holds(discs, k, FUNCTIONS[name](z))


def random_cell(rng, depth):
    """A text, and the function of k and m that it means."""
    if not depth:
        leaves = [
            ("k", lambda k, m: k),
            ("m", lambda k, m: m),
            ("(k - 0.3)", lambda k, m: k - arb_number("0.3")),
            ("pi", lambda k, m: flint.acb.pi()),
            ("(m + 2i)", lambda k, m: m + 2j),
        ]
        return leaves[rng.choice(5, p=[0.3, 0.3, 0.25, 0.1, 0.05])]
    (a, f), (b, g) = random_cell(rng, depth - 1), random_cell(rng, rng.integers(depth))
    name, power = rng.choice(["sqrt", "exp", "sin", "cos"]), int(rng.choice([-2, -1, 2, 3]))
    return [
        (f"({a} - {b})", lambda *x: f(*x) - g(*x)),
        (f"({a}*{b})", lambda *x: f(*x) * g(*x)),
        (f"({a}/{b})", lambda *x: f(*x) / g(*x)),
        (f"({a}^{power})", lambda *x: f(*x) ** power),
        (f"{name}({a})", lambda *x: getattr(f(*x), name)()),
    ][rng.choice(5, p=[0.25, 0.2, 0.15, 0.1, 0.3])]


def test_random_formulas_lie_in_the_box_the_linear_enclosure_and_their_values():
    rng, tried = np.random.default_rng(11), 0
    for _ in range(60):
        text, function = random_cell(rng, 3)
        try:
            A = ivexpm.parse(f"{text} k*m\nk = [-0.4, 0.8]\nm = [1.1, 1.7]")
        except ivexpm.IvexpmError as error:
            assert error.column == 1
            continue
        tried += 1
        thetas = np.vstack(
            [[*itertools.product([-1.0, 1.0], repeat=2)], rng.uniform(-1, 1, (6, 2))]
        )
        for theta in thetas:
            x, y = map(Fraction, theta)
            k, m = (flint.acb(arb_number(v / 10)) for v in (2 + 6 * x, 14 + 3 * y))
            value = function(k, m)
            value = value if A.is_complex else value.real
            assert value.is_finite(), text
            assert holds(box_of(A.box), (0, 0), value), text
            slopes = [g if A.is_complex else g.real for g in map(flint.acb, A.generators[:, 0, 0])]
            rest = value - slopes[0] * theta[0] - slopes[1] * theta[1]
            assert holds(box_of(A.center), (0, 0), rest), text
            if (0, 0) in A.formulas:
                at = A.formula_values(Ball(theta[None]))
                assert holds(at, (0, 0, 0), value), text
                assert at.rad.max() < 1e-9 * (1 + abs(at.mid).max()), text
    assert tried > 30


@pytest.mark.parametrize(
    ("cell", "lower", "upper"),
    [
        ("1/(k^2 - k + 1)", 1, 4 / 3),
        ("k/(k + m)", 0, 1 / 2),
        ("k - k^2", 0, 1 / 4),
        ("sin(m)", np.sin(1), 1),
        ("sqrt(k - k^2)", 0, 1 / 2),
    ],
)
def test_the_box_is_near_the_range(cell, lower, upper):
    box = ivexpm.parse(f"{cell}\nk = [0, 1]\nm = [1, 2]").box
    assert 0 <= lower - box.lower.item() < 0.01 * (upper - lower)
    assert 0 <= box.upper.item() - upper < 0.01 * (upper - lower)


def test_the_linear_enclosure_is_of_second_order():
    A = ivexpm.parse("-k/m\nk = 3 ± 1e-4\nm = 2 ± 1e-4")
    assert A.center.rad.item() < 1e-3 * A.box.rad.item()


SPRING = "0 1; -k/m -c/m\nk = [95, 105]\nc = [0.7, 0.9]\nm = [1.9, 2.1]"


@pytest.mark.parametrize("method", ["auto", "affine", "centered", "scaling-squaring"])
def test_methods_hold_true_members(method):
    X = ivexpm.expm(ivexpm.parse(SPRING), Fraction(1, 4), method)
    for ends in itertools.product(("95", "101", "105"), ("0.7", "0.9"), ("1.9", "2", "2.1")):
        k, c, m = map(arb_number, ends)
        assert_encloses(X, (flint.arb_mat([[0, 1], [-k / m, -c / m]]) / 4).exp())
    assert X.width.max() < 3


def test_blocks_keep_their_formulas_and_names():
    problem = Problem.of(ivexpm.parse("k 0 0; 0 m^2 0; 0 0 1\nk = [0, 1]\nm = [1, 2]"), 1)
    linear, squared, fixed = (problem.block(np.array([k])) for k in range(3))
    assert linear.nonlinear is None and fixed.family is None
    assert squared.nonlinear.parameters == {"m": (1, 2)}
    assert squared.nonlinear.formula_values(Ball(np.ones((1, 1)))).mid.item() == 4


def test_equal_enclosures_do_not_make_formulas_symmetric():
    def problem(cells):
        return Problem.of(ivexpm.parse(f"{cells}\nk = [-1, 1]\nm = [-1, 1]"), 1)

    assert problem("0 k^2; k^2 0").is_closed_under_transposition
    assert not problem("k k^2; m^2 0").is_closed_under_transposition
    assert not problem("k k^2; m^2 0").is_hermitian


def test_widening_and_pickling_keep_the_formulas():
    A = ivexpm.parse(SPRING)
    assert A.widen(1).formulas == pickle.loads(pickle.dumps(A)).formulas == A.formulas
    assert A.widen(1).box.contains(IntervalMatrix(A.box.upper + 0.99))


def test_samples_are_members():
    A = ivexpm.parse("0 k; k^2 0\nk = [1, 3]")
    boxes = trajectories.sample_members(A, 8).boxes
    for members in np.array([box.mid for box in boxes]), image._sampled_members(Problem.of(A, 1)):
        assert members[:, 1, 0] == pytest.approx(members[:, 0, 1] ** 2)
        assert (members[:, 1, 0].min(), members[:, 1, 0].max()) == pytest.approx((1, 9))


def test_a_sweep_scales_the_ranges_and_stops_short_of_a_pole():
    problem = Problem.of(ivexpm.parse("100 1/m; 0 0\nm = [0.9, 1.1]"), 1)
    for radius in 1e-9, 1e-3, 0.3:
        scaled = sweeps.with_radius(problem, radius)
        assert scaled.nonlinear and scaled.matrix.rad.max() == pytest.approx(radius, rel=0.02)
    *_, sweep = sweeps.sweep_uncertainty(problem, {"horner": {}}, 100, 100)
    assert sweep.done == 1 and {1e-3, 10} & set(sweep.widths["horner"]) == {1e-3}
