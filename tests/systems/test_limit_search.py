"""How `verify` gets to a verdict or explains itself, and `Reach.peak`. Arb judges the runs."""

import csv
import json
import threading
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix, System
from ivexpm.arithmetic.chebyshev.extrema import halved
from ivexpm.arithmetic.chebyshev.terms import Terms
from ivexpm.arithmetic.rounding import quietly
from ivexpm.reports.systems import verification_csv, verification_json
from ivexpm.systems.boxes import as_plant
from ivexpm.systems.tubes import limit_search
from ivexpm.systems.tubes.ascent import WorstMember, worst_members
from ivexpm.systems.tubes.axes import axis_of_cells
from ivexpm.systems.tubes.sweep import Sweep
from oracle import arb_outputs

CASES = json.loads((Path(__file__).parents[1] / "data/cases/questions.json").read_text("utf-8"))
SYSTEMS = {case["name"]: case["text"] for case in CASES}
SPRING = "A = [0 1; -k -0.2]; B = [0; 1]; C = [1 0]; k = 1 ± 10%"


def arb_value(witness):
    run = witness.start, witness.exact_switches, witness.inputs, witness.exact_time
    return arb_outputs((witness.A, witness.B, witness.C, witness.D), *run)[witness.output]


@pytest.fixture
def sweeps(monkeypatch):
    made, run = [], Sweep.run
    monkeypatch.setattr(Sweep, "run", lambda self: made.append(self) or run(self))
    return made


def test_ascent_finds_a_resonance_inside_the_range():
    """x'' + w²x = sin t, from rest, is largest for w near 1."""
    system = System("A = [0 1 0 0; -w^2 0 1 0; 0 0 0 1; 0 0 -1 0]; C = [1 0 0 0]; w = [0.4, 2.9]")
    plant = as_plant(system, "0 0 0 1", 40, None, False)
    worst = quietly(worst_members)(plant, np.zeros((2, 1)))[0]
    w, t = np.linspace(0.9, 1.1, 400)[:, None], np.linspace(0, 40, 4000)
    exact = np.abs((np.sin(t) - np.sin(w * t) / w) / (w**2 - 1)).max()
    assert worst.value == pytest.approx(exact, rel=5e-3)
    assert plant.parameters_at(worst.coordinates)["w"] == pytest.approx(1, abs=0.05)


def test_a_violation_is_found_on_single_members_with_their_own_input(sweeps):
    result = ivexpm.verify(SYSTEMS["car-unsafe"], 0, 5, (-np.inf, 0.0794), (-0.01, 0.01))
    assert result.verdict == "violated" and not result.reason
    assert 0.0805 < arb_value(result.witness) < 0.0811
    assert sweeps and not any(sweep.plant.is_uncertain for sweep in sweeps)


def test_a_sweep_stops_at_a_violation(sweeps):
    result = ivexpm.verify([[0, 1], [-1, 0]], "0 1", 1000, (-0.5, 2))
    assert arb_value(result.witness) < -0.5
    assert len(sweeps) == 1 and sweeps[0].progress < 0.1


def test_a_wide_time_constant_is_halved_first(sweeps):
    lag = "A = [0 1 0; -k -1 1; 0 0 -1/tau]; B = [0; 0; 1/tau]; C = [1 0 0]\n"
    system = System(lag + "k = 1 ± 20%\ntau = [0.001, 0.05]")
    plant = as_plant(system, 0, 10, 1, False)
    assert quietly(lambda: axis_of_cells(plant, plant.all_members))() == 1
    result = ivexpm.verify(system, 0, 10, (-1, 1.47), 1)
    assert result.verdict == "proved" and result.inner.upper[0] > 1.39
    boxes = [sweep for sweep in sweeps if sweep.plant.is_uncertain]
    assert boxes[0].progress < 0.5 and boxes[1].box.radii.tolist() == [1, 0.5]


def test_halved_polynomials_keep_their_values(rng):
    degrees = np.array([[0, 0], [1, 0], [0, 3], [4, 1], [2, 2]])
    coefficients = rng.standard_normal((5, 3, 2))

    def value(terms, point):
        return np.tensordot(np.cos(terms[0] * np.arccos(point)).prod(axis=1), terms[1], 1)

    halves = halved(Terms(degrees, coefficients), np.full((3, 2), 0.5), 0)
    for side, (terms, rest) in zip((-1, 1), halves, strict=True):
        x, y = rng.uniform(-1, 1, 2)
        expected = value((degrees, coefficients), [(side + x) / 2, y])
        np.testing.assert_allclose(value(terms, [x, y]), expected, atol=1e-13)
        assert np.all((rest >= 0.5) & (rest < 0.5 + 1e-12))


@pytest.mark.parametrize("seed", range(4))
def test_subboxes_hold_the_worst_run_and_find_one_that_the_ascent_missed(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    b, c, d = rng.uniform(-1, 1, 3).round(2)
    system = System(
        f"A = [0 1; -k -z]; B = [0 {b}; 1 0]; C = [1 {c}; 0 1]; D = [{d * (seed % 2)} 0; 0 0]\n"
        "k = 4 ± 30%\nz = 0.5 ± 20%"
    )
    start = IntervalMatrix.from_midrad(rng.uniform(-1, 1, 2) / 4, 0.05 * (seed // 2))
    inputs = IntervalMatrix.from_midrad(rng.uniform(-1, 1, 2) / 4, rng.uniform(0.2, 1, 2))
    side, since = rng.integers(2), Fraction([0, 37, 100, 0][seed], 10)

    def ask(limit):
        ceiling = np.full((2, 2), np.inf)
        ceiling[side, 0] = limit
        limits = IntervalMatrix(-ceiling[0], ceiling[1])
        return ivexpm.verify(system, start, 10, limits, inputs, since=since)

    worst = float((2 * side - 1) * arb_value(ask(0).witness))
    used, steps = [], limit_search.Subboxes.steps
    monkeypatch.setattr(limit_search.Subboxes, "steps", lambda *x: used.append(1) or steps(*x))
    proved = ask(1.03 * worst)
    assert proved.verdict == "proved" and used
    assert worst <= (-proved.outer.lower[0], proved.outer.upper[0])[side] <= 1.03 * worst

    centre = [WorstMember(-np.inf, np.zeros(2), side, 0, 1.0)]
    monkeypatch.setattr(limit_search, "worst_members", lambda *_: centre)
    missed = ask(0.99 * worst)
    assert (2 * side - 1) * arb_value(missed.witness) > 0.99 * worst


def test_undecided_says_why():
    touching = ivexpm.verify([[0, 1], [-1, 0]], "0 1", 2, (-1, 1), timeout=0.1)
    assert "touches a limit" in touching.reason and "upper limit of 1," in touching.reason
    assert touching.reason in repr(touching)

    ringing = System("A = [0 1; -k -0.01]; C = [1 0]; k = [1, 9]")
    slow = ivexpm.verify(ringing, "0 1", 2000, (-1.01, 1.01), timeout=0.15)
    assert slow.status == "timeout" and "a narrower range for k" in slow.reason

    stiff = ivexpm.verify([[0, 1], [-1, 0]], "0 1", 1e200, (-2, 2))
    assert stiff.status == "stalled" and "fastest time scale" in stiff.reason

    stop = threading.Event()
    stop.set()
    assert "cancelled" in ivexpm.verify(SPRING, "0 1", 9, (-2, 2), cancel=stop).reason


def test_the_reason_is_in_the_reports():
    system, limits = System([[0, 1], [-1, 0]]), IntervalMatrix([-2, -2], [2, 2])
    result = ivexpm.verify(system, "0 1", 1e200, limits)
    assert json.loads(verification_json(result, system, limits))["reason"] == result.reason != ""
    rows = csv.DictReader(verification_csv(result, system, limits).splitlines())
    assert [row["reason"] for row in rows] == 2 * [result.reason]


def test_the_peak_is_one_interval():
    """Released from rest, x = 1 - cos(wt) scaled by 1/w², which peaks at 2/k."""
    tube = ivexpm.reach("A = [0 1; -k 0]; B = [0; -1]; C = [1 0]; k = [1, 2]", 0, 4, 1, rtol=1e-3)
    peak = tube.peak
    assert peak.lowest.contains(np.array([-2.0])) and peak.magnitude.contains(np.array([2.0]))
    assert peak.highest.contains(np.array([0.0]))
    assert max(x.width[0] for x in (peak.lowest, peak.highest, peak.magnitude)) < 2e-3
    assert peak.outer.contains(peak.inner) and "peak size" in repr(tube)
    assert "magnitude" in repr(peak)


def test_the_peak_of_a_search_that_never_ran():
    stop = threading.Event()
    stop.set()
    peak = ivexpm.reach(SPRING, "0 1", 9, cancel=stop).peak
    assert (peak.magnitude.lower[0], peak.magnitude.upper[0]) == (0, np.inf)
    assert peak.highest.lower[0] == -np.inf and "inf" in repr(peak)


def test_reach_takes_inner_bounds_from_the_worst_members():
    tube = ivexpm.reach(SYSTEMS["car-safe"], 0, 5, (-0.01, 0.01), steps=10, timeout=0.2)
    assert not tube.converged and 0.0805 < tube.peak.magnitude.lower[0] < 0.0811
