"""`polynomial`, and `auto` and `hull` with it: tight at any horizon, and never missing a member."""

import threading
from fractions import Fraction

import flint
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ivexpm
from depth import examples
from ivexpm import IntervalMatrix, IvexpmError, ParametricMatrix
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.piecewise.expansion import default_effort, is_affordable
from ivexpm.enclosures.piecewise.variables import Uncertainties
from ivexpm.interruption import Interrupted, time_limit
from ivexpm.problem import Problem
from oracle import arb_number, assert_encloses, reference_cases, to_arb

SPRING = "0 1; -k -c\nk = [0.9, 1.1]\nc = [0.18, 0.22]"


def read(case):
    t = tuple(map(Fraction, case["t"])) if isinstance(case["t"], list) else Fraction(case["t"])
    reached = np.subtract(case["reached_upper"], case["reached_lower"]).sum(axis=1).max()
    return ivexpm.parse(case["text"]), t, reached


def assert_holds_what_is_reached(x, case):
    assert np.all(x.lower <= case["reached_lower"]) and np.all(x.upper >= case["reached_upper"])


@pytest.mark.parametrize("case", reference_cases("horizons.json"))
def test_auto_on_the_reference_models(case):
    matrix, t, reached = read(case)
    x = ivexpm.expm(matrix, t)
    assert_holds_what_is_reached(x, case)
    assert x.width_norm / reached <= (1.1 if case["kind"] == "many" else 1.03)


@pytest.mark.parametrize("case", reference_cases("horizons.json"))
def test_hull_on_the_reference_models(case):
    matrix, t, reached = read(case)
    stop, many = threading.Event(), case["kind"] == "many"

    def stop_when_good(h):  # these would take long to converge
        if many and h.outer.width_norm < 1.02 * reached:
            stop.set()

    h = ivexpm.hull(matrix, t, progress=stop_when_good, cancel=stop)
    assert_holds_what_is_reached(h.outer, case)
    assert h.converged or many
    assert h.outer.width_norm / reached <= (1.02 if many else 1.002)
    assert h.outer.contains(h.inner)


MIDPOINTS = {
    "random": lambda rng, n: rng.standard_normal((n, n)) - np.eye(n),
    "defective": lambda rng, n: np.eye(n, k=1) - np.eye(n) / 2,
    "unstable": lambda rng, n: rng.standard_normal((n, n)) + np.eye(n),
    "turning": lambda rng, n: 2 * (np.eye(n, k=1) - np.eye(n, k=-1)),
    "complex": lambda rng, n: 1j * rng.standard_normal((n, n)) - np.eye(n) / 4,
}


@settings(max_examples=examples(40))
@given(
    seed=st.integers(0, 10**6),
    kind=st.sampled_from([*MIDPOINTS]),
    t=st.sampled_from([0.125, 3, -3, 12, (0, 6), (-2, 1)]),
    spread=st.sampled_from([2.0**-30, 2.0**-7, 2.0**-3]),
    decades=st.sampled_from([0, 40]),
)
def test_families_against_arb(seed, kind, t, spread, decades):
    rng = np.random.default_rng(seed)
    n, count = rng.integers(2, 4), rng.integers(1, 3)
    units = 10.0 ** rng.uniform(-decades, decades, n)
    factors = np.outer(units, 1 / units)
    centre = MIDPOINTS[kind](rng, n) * factors
    generators = spread * rng.standard_normal((count, n, n)) * factors
    family = ParametricMatrix(centre, generators)
    x = ivexpm.expm(family, t, "polynomial")
    h = ivexpm.hull(family, t, rtol=0.01)
    assert h.converged
    assert np.all(x.width <= 1.06 * h.outer.width + 1e-9 * factors * abs(x.mid / factors).max())
    # The witnesses come closest to the bounds.
    for i, j, side in [(0, 0, "lower"), (0, 1, "upper"), (n - 1, 0, "lower"), (1, 1, "upper")]:
        at = h.witness_parameters(i, j, side, theta=True)
        with flint.ctx.workprec(1200):
            member = to_arb(centre.astype(complex))
            for name, generator in zip(family.parameters, generators, strict=True):
                member += to_arb(generator) * at[name]
            value = (member * arb_number(at.get("t", t))).exp()
        assert_encloses(x, value)
        assert_encloses(h.outer, value)


I = flint.acb(0, 1)  # noqa: E741
FORMULAS = [
    ("0 1; -1/m -0.5/m", (0.01, 1), 5, lambda m: [[0, 1], [-1 / m, -0.5 / m]]),  # a pole close by
    ("0 1; -1/(m^2 + 1/1024) -1", (-1, 1), 1, lambda m: [[0, 1], [-1 / (m * m + 2.0**-10), -1]]),
    ("0 1; -sqrt(m) -0.5", (0, 1), 5, lambda m: [[0, 1], [-m.sqrt(), -0.5]]),
    ("0 1; -m^2 0", (-1, 1), -8, lambda m: [[0, 1], [-m * m, 0]]),  # no first order
    ("0 cos(m); -exp(m) sin(pi*m)", (-1, 2), 2, lambda m: [[0, m.cos()], [-m.exp(), m.sin_pi()]]),
    ("i*m exp(i*m); -1 0", (0, 2), 3, lambda m: [[I * m, (I * m).exp()], [-1, 0]]),
]


@pytest.mark.parametrize(("cells", "ends", "t", "member"), FORMULAS, ids=[f[0] for f in FORMULAS])
def test_formulas_against_arb(cells, ends, t, member):
    family = ivexpm.parse(f"{cells}\nm = [{ends[0]}, {ends[1]}]")
    x, h = ivexpm.expm(family, t), ivexpm.hull(family, t)
    assert h.converged
    assert np.all(x.width <= 1.05 * h.inner.width)
    low, high = (Fraction(str(end)) for end in ends)

    def exponential(theta):
        with flint.ctx.workprec(300):
            m = arb_number(low + (high - low) * (Fraction(theta) + 1) / 2)
            return (flint.acb_mat(member(m)) * t).exp()

    for theta in np.linspace(-1, 1, 41):
        assert_encloses(h.outer, exponential(theta))
    for i, j in np.ndindex(2, 2):
        lower, upper = (
            exponential(h.witness_parameters(i, j, side, theta=True)["m"])
            for side in ("lower", "upper")
        )
        assert_encloses(x, lower)
        assert_encloses(x, upper)
        assert lower[i, j].real <= float(h.inner.lower[i, j].real)
        assert upper[i, j].real >= float(h.inner.upper[i, j].real)


def test_a_witness_of_formulas_is_a_member():
    h = ivexpm.hull(ivexpm.parse("0 1 0; -k/m 0 0; 0 0 m^2\nk = [1, 2]\nm = [1, 3]"), 2)
    at = h.witness_parameters(0, 1)
    expected = [[0, 1, 0], [-at["k"] / at["m"], 0, 0], [0, 0, at["m"] ** 2]]
    np.testing.assert_allclose(h.witness(0, 1), expected, rtol=1e-14)


@pytest.mark.parametrize(("angle", "diameter"), [(2, 2 * np.sin(1)), (5, 2)])
def test_the_hull_of_an_arc_is_its_smallest_disc(angle, diameter):
    h = ivexpm.hull(ivexpm.parse(f"i*w\nw = [0.3, {0.3 + angle}]"))
    assert h.converged
    assert diameter / 1.001 <= h.inner.width.item() <= diameter
    assert diameter <= h.outer.width.item() <= diameter * 1.001


def test_the_inside_of_a_disc_is_covered_by_its_rim(rng):
    box = IntervalMatrix.from_midrad([[1j, 1], [-1, -0.25 - 1j]], [[2.0**-5, 0], [0, 2.0**-5]])
    x = ivexpm.expm(box, 20, "polynomial")
    assert x.width_norm < 1.05 * ivexpm.hull(box, 20, rtol=0.02).inner.width_norm
    for reach in (0, 0.5, 1 - 1e-9) * 5:
        member = box.mid + reach * box.rad * np.exp(2j * np.pi * rng.random((2, 2)))
        assert_encloses(x, (to_arb(member) * 20).exp())


def test_it_subdivides_and_then_refuses():
    rotation = ivexpm.parse("0 w; -w 0\nw = [0.5, 1.5]")
    e = ivexpm.explain(rotation, 1000, "polynomial")
    assert e.report["pieces"] > 1 and e.report["converged"]
    assert e.enclosure.contains(IntervalMatrix(-np.ones((2, 2)), np.ones((2, 2))))
    assert e.enclosure.width.max() < 2.05
    with pytest.raises(IvexpmError, match=r"could not prove its remainder.*Raise effort"):
        ivexpm.expm(rotation, 10**6, "polynomial", effort=20)


def test_probabilities_stay_tight_long_after_they_have_settled():
    x = ivexpm.expm(ivexpm.parse("-a a; b -b\na = [1, 3]\nb = [1, 3]"), 10**5)
    assert np.all((x.lower <= 0.25) & (x.upper >= 0.75) & (x.width < 0.52))


def test_a_smaller_excess_is_tighter_and_a_miss_is_reported():
    spring = ivexpm.parse(SPRING)
    true = ivexpm.hull(spring, 20, rtol=1e-7).inner
    assert np.all(
        ivexpm.expm(spring, 20, "polynomial", excess=1e-6).width < true.width * (1 + 2e-6)
    )
    hurried = ivexpm.explain(spring, 100, "polynomial", excess=1e-9, effort=10)
    assert not hurried.report["converged"] and "was not reached" in hurried.notes[0]


def test_auto_spends_more_only_where_it_is_needed_and_repeats():
    spring = ivexpm.parse(SPRING)
    assert "polynomial" not in ivexpm.explain(spring.box.mid + IntervalMatrix(0, 1e-6), 1).used
    assert "polynomial" in ivexpm.explain(spring, 100).used
    assert ivexpm.expm(spring, 100) == ivexpm.expm(spring, 100)


def test_a_time_limit_stops_it():
    with pytest.raises(Interrupted), time_limit(0.05):
        ivexpm.expm(ivexpm.parse(SPRING.replace("0.18", "0")), 10**5, "polynomial", effort=100_000)


def test_shares_are_those_of_the_slopes_where_the_entry_is_linear():
    h = ivexpm.hull(
        ivexpm.parse("0 a+3b+[-2,2] 0; 0 0 0; 0 0 c\na = [0, 2]\nb = [0, 2]\nc = [0, 1]")
    )
    expected = {"a": 1 / 6, "b": 3 / 6, "c": 0, "row 1, column 2": 2 / 6}
    assert h.shares(0, 1) == pytest.approx(expected)
    assert h.shares(2, 2) == {"a": 0, "b": 0, "c": 1}
    assert not any(h.shares(0, 2).values())


def test_shares_see_a_parameter_without_a_slope_and_the_time():
    shares = ivexpm.hull(ivexpm.parse("-m^2\nm = [-1, 1]"), (1, 1.01)).shares(0, 0)
    assert shares["m"] > 0.98 and 0 < shares["t"] < 0.02


def test_shares_of_many_entries_follow_the_gradient():
    h = ivexpm.hull(IntervalMatrix(np.zeros((5, 5))).widen(1e-6))
    assert h.shares(1, 2)["row 2, column 3"] == pytest.approx(1)


@pytest.mark.parametrize(
    "text",
    [
        "0 w; -w 0\nw = [17179869184, 17179869185]",
        "-1e13*a 1; 0 -b\na = [1, 2]\nb = [0, 1]",
        "i*w\nw = [1125899906842624, 1125899906842656]",
    ],
)
def test_values_swamped_by_rounding_have_not_converged(text):
    h = ivexpm.hull(ivexpm.parse(text))
    assert h.outer.width_norm > 1.01 * h.inner.width_norm
    assert h.status == "stalled"


def test_polynomials_swamped_by_rounding_have_not_converged():
    e = ivexpm.explain(ivexpm.parse("0 w; -w 0\nw = [17179869184, 17179869185]"), 1, "polynomial")
    assert e.enclosure.width.max() > 1.1  # no entry moves faster than w
    assert not e.report["converged"]


def test_the_excess_is_not_claimed_after_a_transform():
    e = ivexpm.explain(ivexpm.parse(SPRING), 10, "polynomial", transform="schur")
    assert e.enclosure.width_norm > 1.1 * ivexpm.expm(ivexpm.parse(SPRING), 10).width_norm
    assert not e.report["converged"] and "transformed basis" in e.notes[0]


def test_the_excess_of_a_disc_counts_the_error_of_its_centre():
    family = ivexpm.parse("i*w 1; -1 i*v\nw = [0, 2]\nv = [0, 1]")
    e = ivexpm.explain(family, 3, "polynomial", excess=1e-5, effort=5000)
    assert e.report["converged"]
    assert np.all(e.enclosure.width <= (1 + 1e-5) * ivexpm.hull(family, 3, 1e-5, 120).outer.width)


def test_a_subnormal_uncertainty_is_a_variable_over_a_long_time():
    turn = np.array([[0, 1], [-1, 0]]) * 2.0**-1026
    e = ivexpm.explain(ParametricMatrix(turn, [turn / 2]), 2.0**1023, "polynomial")
    assert e.report["converged"]
    assert 1 <= e.enclosure.width[0, 0] / (np.cos(1 / 16) - np.cos(3 / 16)) < 1.021


@pytest.mark.parametrize("t", [2.0**-1060, (2.0**-1061, 2.0**-1060)])
def test_natural_units_of_a_tiny_time_do_not_overflow(t):
    centre, slope = np.diag([1, -(2.0**1000)], k=1), np.diag([0.5, 0], k=1)
    x = ivexpm.expm(ParametricMatrix(centre, [slope]), t)
    assert x.lower[1, 2] <= -(2.0**-60) <= x.upper[1, 2] and x.width[1, 2] < 2.0**-60
    assert x.upper[0, 1] >= 1.5 * 2.0**-1060


def test_large_matrices_get_little_effort_or_no_polynomials():
    def variables(n):
        return Uncertainties(Members(Problem.of(ParametricMatrix(np.eye(n), [np.eye(n) / 2]), 1)))

    with np.errstate(all="ignore"):
        assert is_affordable(variables(200)) and default_effort(variables(200)) < 200
        assert not is_affordable(variables(420))
