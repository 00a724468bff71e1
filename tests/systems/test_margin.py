"""`margin` against margins that are known exactly, from Routh tables and closed forms."""

import itertools
import math
import threading
from fractions import Fraction

import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError, margin
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.matrices.rounding_radii import rounded_entries
from ivexpm.systems.margin.boundary import Boundary
from ivexpm.systems.margin.tolerances import Tolerances

LOOP = "0 1 0; 0 0 1; -1-K -3 -3; K = 5 ± 1"  # stable for -1 < K < 8
LAG = "A = [-a]; B = [b]; a = 1 ± 10%; b = 1 ± 10%"  # its gain is b/a


def passes_routh(coefficients):
    upper, lower = list(coefficients[::2]), list(coefficients[1::2])
    while lower:
        if lower[0] <= 0:
            return False
        pairs = itertools.zip_longest(upper[1:], lower[1:], fillvalue=0)
        upper, lower = lower, [a - upper[0] * b / lower[0] for a, b in pairs]
    return True


def assert_brackets(found, exact, rtol=0.01):
    assert found.status == "converged"
    assert (1 - rtol) * found.upper <= found.lower <= exact <= found.upper


@pytest.mark.parametrize("seed", range(9))
def test_interval_polynomials_against_routh_tables(seed):
    """By Kharitonov's theorem the corners decide. Each family is typed in one of three ways."""
    random, n = np.random.default_rng(seed), 3 + seed % 2
    middles = [Fraction(round(100 * c), 100) for c in np.poly(-random.uniform(0.6, 2, n))[:0:-1]]
    radii = [c * int(random.integers(1, 20)) / 100 for c in middles]
    ranges = [f"[{float(c - r)}, {float(c + r)}]" for c, r in zip(middles, radii, strict=True)]
    cell = ("-{range}", "-a{k}", "-a{k}*g/g")[seed % 3]
    rows = [" ".join(str(int(j == i + 1)) for j in range(n)) for i in range(n - 1)]
    rows.append(", ".join(cell.format(range=text, k=k) for k, text in enumerate(ranges)))
    definitions = [f"a{k} = {text}" for k, text in enumerate(ranges)] * (seed % 3 > 0)
    found = margin("; ".join(rows + definitions + ["g = 1 ± 0.1%"] * (seed % 3 == 2)))

    def is_stable(factor):
        ends = [(c - factor * r, c + factor * r) for c, r in zip(middles, radii, strict=True)]
        return all(passes_routh([1, *corner[::-1]]) for corner in itertools.product(*ends))

    assert found.status == "converged" and found.lower >= 0.99 * found.upper
    assert is_stable(Fraction(found.lower)) and not is_stable(Fraction(found.upper))
    member = [Fraction(-x) for x in found.witness.matrix.mid[-1]]
    assert not passes_routh([1, *member[::-1]])
    reach = max(abs(x - c) / r for x, c, r in zip(member, middles, radii, strict=True))
    assert reach == pytest.approx(found.upper, rel=1e-9)
    if definitions:
        assert [found.parameters[f"a{k}"] for k in range(n)] == pytest.approx(member, abs=1e-12)


@pytest.mark.parametrize(
    ("model", "exact"),
    [
        (LOOP, 3),
        ("0 1 0; 0 0 1; -1-K -3 -3; K = 5 ± 4", 0.75),  # the tolerances must shrink
        ("0 1; -k -c; k = 1 ± 10%; c = 0.2 ± 20%", 5),  # the damping reaches 0
        ("0.01-(a-3)^2-(b-0.5)^2; a = 0 ± 1; b = 0 ± 1", 2.9),  # an island, at no corner
        ("-1+k; k = 0.5 ± 1e-9", 5e8),
        (IntervalMatrix.from_midrad([[-1 + 2j]], [[0.25]]), 4),
    ],
)
def test_known_margins_of_stability(model, exact):
    found = margin(model)
    assert_brackets(found, exact)
    assert found.cause == "unstable" and found.witness.eigenvalue.real > 0
    assert bool(found) == (exact > 1)


def test_tolerances_that_are_just_safe_are_proved_so():
    found = margin("0 1 0; 0 0 1; -1-K -3 -3; K = 5 ± 2.99")
    assert found and found.lower == 1 < found.upper < 1.004


def test_rtol():
    assert_brackets(margin(LOOP, rtol=1e-6), 3, 1e-6)


@pytest.mark.parametrize(
    ("system", "exact"),
    [
        (LAG, 10 / 3),
        ("A = [-1]; B = [1]; C = [c]; D = [c-1]; c = 1 ± 0.125", 4),
        (ivexpm.System([[-1]], IntervalMatrix([[0.75]], [[1.25]])), 4),
    ],
)
def test_limits_scale_all_four_matrices_but_not_the_inputs(system, exact):
    found = margin(system, 0, 40, (-2, 2), "[-1, 1]")
    assert_brackets(found, exact)
    witness = found.witness
    assert found.cause == "violated" and np.abs(witness.inputs).max() == 1
    assert abs(witness.trajectory([witness.time])[0, 0]) > 2
    assert found.question.limits == IntervalMatrix([-2], [2])


def test_the_start_does_not_grow_and_since_counts():
    found = margin("-a; a = 1 ± 10%", "[1, 2]", 2, "x1 <= 1", since=1)
    assert_brackets(found, 10 * (1 - math.log(2)))
    assert found.witness.start[0] == 2 and found.witness.parameters["a"] < math.log(2)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("0 1; -1/m -c/m; c = 0.2 ± 10%; m = 1 ± 25%", 4),
        ("-1/m^2; m = 1 ± 25%", 4),
        ("-1-sqrt(k); k = 1 ± 10%", 10),
    ],
)
def test_a_formula_that_stops_being_defined(text, exact):
    found = margin(text)
    assert_brackets(found, exact)
    assert (found.cause, found.witness) == ("undefined", None)
    assert min(found.parameters.values()) < 0 and "stops being defined" in found.reason


def test_midpoints_that_fail_or_are_marginal():
    failing = margin("0 1; -k 0.2; k = 1 ± 10%")
    assert (failing.lower, failing.upper, failing.witness.parameters) == (0, 0, {"k": 1})
    marginal = margin("0 1; -k 0; k = 1 ± 10%")
    assert (marginal.lower, marginal.status) == (0, "marginal") and marginal.upper > 10


def test_rounding_is_no_tolerance_and_stability_ignores_b():
    for text in ("0 1; -1/3 -0.2", "A = [-0.1]; B = [b]; b = 1 ± 10%"):
        found = margin(text)
        assert (found.lower, found.upper, found.status) == (math.inf, math.inf, "converged")
    assert margin("0.1").upper == 0


def test_no_failure_at_any_factor():
    found = margin("-1 k; 0 -1; k = 1 ± 10%")
    assert found.lower > 1e6 and (found.upper, found.status) == (math.inf, "unbounded")


def test_a_boundary_that_is_touched_but_not_crossed():
    found = margin("0 1; -1 -c^2; c = 1 ± 10%", timeout=0.3)
    assert 1 <= found.lower < 10 and found.upper == math.inf
    assert found.status in ("timeout", "stalled")


def test_the_proofs_find_what_the_estimates_miss(monkeypatch):
    monkeypatch.setattr(Boundary, "nearest", lambda *_: None)
    assert_brackets(margin(LOOP), 3)
    assert_brackets(margin("0 1 0; 0 0 1; [-7, -5] -3 -3"), 3)


def test_the_proofs_correct_an_estimate_that_is_too_low(monkeypatch):
    monkeypatch.setattr(Boundary, "nearest", lambda *_: np.array([1.5]))
    assert_brackets(margin(LOOP), 3)


@pytest.mark.parametrize("factor", [1e-7, 0.3, 2.7, 9.9])
def test_a_scaled_matrix_holds_the_typed_members_and_no_new_uncertainty(factor):
    A = ivexpm.parse("c-0.3 k/m; 0.1 [0.1, 0.7]; c = 0.3 ± 0.1; k = 0.7 ± 3%; m = 1 ± 10%")
    scaled, f = Tolerances({"A": A}).scaled(factor)["A"], Fraction(factor)
    assert isinstance(scaled, NonlinearMatrix)
    linear = scaled.linear_part
    assert rounded_entries(linear.center, linear.generators).tolist() == [[True] * 2, [True, False]]
    for sign in (-1, 1):
        step, box = sign * f / 100, scaled.box
        cells = [10 * step, Fraction(7, 10) * (1 + 3 * step) / (1 - 10 * step), Fraction(1, 10)]
        for cell, low, high in zip(cells, box.lower.flat, box.upper.flat, strict=False):
            assert low <= cell <= high and min(cell - low, high - cell) < 1e-9
    assert scaled.box.width[1, 1] == pytest.approx(0.6 * factor)
    assert scaled.parameters["m"] == pytest.approx((1 - factor / 10, 1 + factor / 10))


def test_a_scaled_cell_that_ended_at_0_holds_the_typed_members():
    """Its slopes were cut to the last place of their sum, which is coarser than their own."""
    scaled = Tolerances({"A": ivexpm.parse("a+b; a = [0, 1.074]; b = [0, 1.33]")}).scaled(1024)["A"]
    top = sum(map(Fraction, [*scaled.center.upper.flat, *np.abs(scaled.generators).flat]))
    assert 0 <= top - 1025 * Fraction("1.202") < 1e-11


def test_slopes_that_were_cut_to_nothing_grow_too():
    tiny = "".join(f"; {name} = [0, 1e-16]" for name in "bcdf")
    scaled = Tolerances({"A": ivexpm.parse("a+b+c+d+f; a = [0, 1]" + tiny)}).scaled(1024)["A"]
    top = sum(map(Fraction, [*scaled.center.upper.flat, *np.abs(scaled.generators).flat]))
    assert 0 <= top - 1025 * (Fraction(1, 2) + Fraction("2e-16")) < 1e-11


def test_progress_and_cancel():
    reports, cancel = [], threading.Event()

    def progress(so_far):
        reports.append(so_far)
        cancel.set()

    found = margin("0 1; -1 -c^2; c = 1 ± 10%", timeout=1e9, progress=progress, cancel=cancel)
    assert [report.status for report in reports] == ["running", "cancelled"]
    assert reports[-1] is found and found.lower < 10
    assert margin(LOOP, timeout=0).status == "timeout"


@pytest.mark.parametrize(
    ("arguments", "missing"),
    [({"x0": 0, "until": 1}, "limits"), ({"limits": (-1, 1)}, "x0, until"), ({"inputs": 1}, "x0")],
)
def test_half_a_question_is_refused(arguments, missing):
    with pytest.raises(IvexpmError, match=f"is missing {missing}"):
        margin(LAG, **arguments)


def test_the_summary_rounds_outward_and_says_what_was_asked():
    lines = repr(margin(LOOP)).splitlines()
    assert lines[0] == "Margin: [2.97, 3.001]" and "K = [4, 6]" in lines[3]


def test_drift_shrinks_the_margin():
    """Constant members are stable until k = 0, but one that drifts can pump the spring."""
    found = margin("0 1; -k -0.2; k = 1 ± 10%", rtol=0.4, drift=True)
    assert found.status == "converged" and 1 < found.lower < found.upper < 6
    assert np.abs(found.witness.drifting["k"] - 1).max() <= found.upper / 10 + 1e-15
    assert found.question.drift and "drifts is unstable" in found.reason
