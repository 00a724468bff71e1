"""`reach` and `verify`, judged by Arb on runs with bang-bang inputs, and by closed forms."""

import math
import threading
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ivexpm
from depth import examples
from ivexpm import IntervalMatrix, IvexpmError, System
from ivexpm.search import control
from ivexpm.systems.boxes import as_plant
from ivexpm.systems.tubes import timeline
from ivexpm.systems.tubes.search import TubeSearch
from ivexpm.systems.tubes.targets import Closeness
from oracle import arb_outputs, reference_cases

SPRING = "0 1; -k -0.2; k = 1 ± 10%"


def assert_true_witness(witness, boxes, x0, inputs, limits, since, until, constant):
    matrices = witness.A, witness.B, witness.C, witness.D
    assert all(box.contains(member) for box, member in zip(boxes, matrices, strict=True))
    assert x0.contains(witness.start) and all(inputs.contains(u) for u in witness.inputs)
    assert since <= witness.exact_time <= until
    assert witness.exact_switches[0] == 0 and (len(witness.switches) == 1 or not constant)
    run = witness.start, witness.exact_switches, witness.inputs, witness.exact_time
    value = arb_outputs(matrices, *run)[witness.output]
    assert float(witness.value.lower) <= value <= float(witness.value.upper)
    if witness.side == "upper":
        assert value > float(limits.upper[witness.output])
    else:
        assert value < float(limits.lower[witness.output])
    drawn = witness.trajectory([0, witness.time])[-1, witness.output]
    assert drawn == pytest.approx(float(value), rel=1e-5, abs=1e-9)


@st.composite
def questions(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n, m, q = rng.integers(1, 4), rng.integers(1, 3), rng.integers(1, 3)
    whole = rng.standard_normal((n + q, n + m))
    whole[:n, :n] += draw(st.sampled_from([-1.0, 0.2])) * np.eye(n)
    whole[0, 0] -= draw(st.sampled_from([0, 0, 300]))  # a stiff mode
    whole[n:, n:] *= draw(st.booleans())
    radii = np.zeros(whole.shape)
    radii.flat[rng.integers(0, whole.size, draw(st.integers(0, 2)))] = 0.05
    units = 10.0 ** (draw(st.sampled_from([0, 9])) * rng.uniform(-1, 1, n))
    factors = np.outer(np.append(units, np.ones(q)), np.append(1 / units, np.ones(m)))
    box = IntervalMatrix.from_midrad(whole * factors, radii * factors)
    x0 = IntervalMatrix.from_midrad(
        units * rng.standard_normal(n), units * draw(st.sampled_from([0, 0.3]))
    )
    inputs = IntervalMatrix.from_midrad(rng.standard_normal(m), rng.random(m))
    boxes = box[:n, :n], box[:n, n:], box[n:, :n], box[n:, n:]
    return boxes, x0, inputs, draw(st.booleans()), rng


def corner(box, rng):
    return np.where(rng.random(box.shape) < 0.5, box.lower, box.upper)


@settings(max_examples=examples(25))
@given(questions())
def test_bang_bang_runs_stay_inside_and_witnesses_are_true(question):
    boxes, x0, inputs, constant, rng = question
    system, until, steps = System(*boxes), 3, 6
    tube = ivexpm.reach(system, x0, until, inputs, constant, steps, rtol=0.02)
    assert tube.converged
    assert tube.outer.contains(tube.inner) and tube.between.contains(tube.inner_between)
    assert np.all(tube.outer.width <= 1.021 * tube.inner.width + 1e-6)

    for _ in range(4):
        member, start = [corner(box, rng) for box in boxes], corner(x0, rng)
        switches = [0] if constant else [0, *sorted(map(Fraction, rng.uniform(0, until, 3)))]
        signal = [corner(inputs, rng) for _ in switches]
        k, within = int(rng.integers(steps)), Fraction(rng.random() ** 4)
        for bounds, time in ((tube.outer[k + 1], k + 1), (tube.between[k], k + within)):
            values = arb_outputs(member, start, switches, signal, time * Fraction(until, steps))
            for lower, value, upper in zip(bounds.lower, values, bounds.upper, strict=True):
                assert float(lower) <= value <= float(upper)

    # The worst run within one span: it passes a limit just inside, and stays within the tube.
    k = int(rng.integers(steps))
    since, end = Fraction(k * until, steps), Fraction((k + 1) * until, steps)
    reached, proved = tube.inner_between, tube.between[k]
    margin = 0.002 * (reached.upper[k] - reached.lower[k])
    limits = IntervalMatrix(np.full(margin.shape, -np.inf), reached.upper[k] - margin)
    failure = ivexpm.verify(system, x0, end, limits, inputs, constant, since)
    assert failure.verdict == "violated"
    assert_true_witness(failure.witness, boxes, x0, inputs, limits, since, end, constant)
    assert failure.witness.value.lower <= proved.upper[failure.witness.output]
    roomy = proved.widen(5 * margin)
    assert ivexpm.verify(system, x0, end, roomy, inputs, constant, since).verdict == "proved"


def test_an_undamped_oscillator_against_its_closed_form():
    """With |u| <= 1 the position reaches ∫|sin|, and with a constant u only 1 - cos."""
    system = System([[0, 1], [-1, 0]], [[0], [1]], [[1, 0]])
    fine = np.linspace(0, 20, 40 * 500 + 1)
    turns = np.floor(fine / np.pi)
    exact = {False: 2 * turns + 1 - np.cos(fine - np.pi * turns), True: 1 - np.cos(fine)}
    for constant, reached in exact.items():
        tube = ivexpm.reach(system, 0, 20, (-1, 1), constant, steps=40, rtol=1e-4)
        at_steps = reached[::500]
        between = np.maximum(reached[:-1].reshape(40, -1).max(axis=1), at_steps[1:])
        assert tube.converged
        assert np.all(tube.inner.upper[:, 0] <= at_steps + 1e-12)
        assert np.all(at_steps <= tube.outer.upper[:, 0] + 1e-12)
        assert np.all(between <= tube.between.upper[:, 0] + 1e-12)
        np.testing.assert_allclose(tube.outer.upper[:, 0], at_steps, rtol=1e-4, atol=1e-9)
        np.testing.assert_allclose(tube.between.upper[:, 0], between, atol=1e-4 * reached.max())


def test_a_peak_between_the_steps_is_not_missed():
    """exp(-t) - exp(-1000t) rises to 0.9921 within the first hundredth of the only step."""
    system, peak = System([[-1, 0], [0, -1000]], C=[[1, -1]]), 1000 ** (-1 / 999) * 0.999
    tube = ivexpm.reach(system, [1, 1], 10, steps=1)
    assert peak <= tube.between.upper.item() < peak + 0.005
    assert ivexpm.verify(system, [1, 1], 10, (-1, peak + 1e-7)).verdict == "proved"
    failure = ivexpm.verify(system, [1, 1], 10, (-1, peak - 1e-7))
    assert failure.witness.time == pytest.approx(math.log(1000) / 999, rel=0.01)


@pytest.mark.parametrize("since", [Fraction(1, 3), 1.7, 2])
def test_since_leaves_out_the_earlier_times(since):
    largest = math.exp(-since)
    ask = lambda limit: ivexpm.verify([[-1]], [1], 2, (0, limit), since=since)  # noqa: E731
    assert ask(largest * 1.0001).verdict == "proved"
    assert ask(largest * 0.9999).witness.exact_time >= since


def test_an_output_that_touches_its_limit_is_undecided():
    touching = ivexpm.verify([[0, 1], [-1, 0]], [0, 1], 2, (-1, 1), timeout=0.05)
    assert touching.verdict == "undecided" and touching.witness is None
    assert touching.status in ("timeout", "stalled")


def test_a_spring_released_on_its_limit():
    spring = System(SPRING, [0, 1], [1, 0])
    result = ivexpm.verify(spring, [1, 0], 30, (-1, 1), (-0.01, 0.01))
    assert result.verdict == "proved" and result.outer.upper == 1
    for start, force in (([1, 0.01], 0), ([1, 0], (0, 0.91))):  # each first moves outward
        assert ivexpm.verify(spring, start, 30, (-1, 1), force).verdict == "violated"


def test_a_start_on_the_limit_that_turns_outward_at_once_is_not_proved():
    """y = 1 - t²/2 + 1000 t³/6 is above 1 from t = 0.003 on."""
    chain = System(np.eye(4, k=1), C=[1, 0, 0, 0])
    ask = lambda until: ivexpm.verify(chain, [1, 0, -1, 1000], until, (0, 1))  # noqa: E731
    assert (ask(0.0029).verdict, ask(0.0031).verdict) == ("proved", "violated")


def test_concentrations_are_proved_to_stay_nonnegative():
    drug = System("-k 0; k -0.3; k = 1 ± 10%", [1, 0], [[0, 1], [-1, 0]])
    limits = IntervalMatrix([0, -9], [9, 0])
    assert ivexpm.verify(drug, 0, 200, limits, (0, 1)).verdict == "proved"
    assert ivexpm.verify(drug, 0, 200, limits, (-0.01, 1)).verdict == "violated"
    assert ivexpm.verify(drug, [0, -0.01], 200, limits, (0, 1)).verdict == "violated"
    rotation = System([[0, 1], [-1, 0]], C=[1, 0])
    assert ivexpm.verify(rotation, [0, 1], 4, (0, 2)).verdict == "violated"


def test_a_horizon_beyond_all_halving_ends_at_once():
    tube = ivexpm.reach(ivexpm.parse(SPRING), [1, 0], 1e300)
    assert tube.status == "stalled" and tube.outer.upper[-1, 0] == np.inf


def test_remainders_that_blow_up_do_not_loosen_the_target():
    """Every member shrinks the length of x, so no row of its exponential has a sum above √6."""
    turns = np.triu(np.ones((6, 6)), 1)
    a = IntervalMatrix.from_midrad(5 * (turns - turns.T) - np.eye(6), 0.15)
    with np.errstate(all="ignore"):
        search = TubeSearch(as_plant(a, 1, 8, None, False), 4, Closeness(0.01))
        for _ in search.steps(until=1e9):
            pass
    assert search.bounds().max() > 1e6
    assert 1 <= search.incumbents.sizes.max() <= math.sqrt(6)


def test_stretches_that_are_cut_in_parts(monkeypatch):
    monkeypatch.setattr(timeline, "STRETCH_ENTRIES", 64)
    tube = ivexpm.reach(System("-k; k = [1, 2]", [1]), 0, 3, (-1, 1), steps=3)
    reached = 1 - np.exp(-tube.times)
    assert tube.converged and np.all(tube.inner.upper[:, 0] <= reached)
    assert np.all(reached <= tube.outer.upper[:, 0])


def test_a_parameter_keeps_one_value_in_all_four_matrices():
    """The gain k cancels in the steady state, which independent entries would not show."""
    system = System.parse("A = [-k]\nB = [k]\nC = [1]\nk = [1, 3]")
    tube = ivexpm.reach(system, 0, 20, inputs=1, steps=4)
    assert tube.outer[-1].contains([1 - math.exp(-30)]) and tube.outer.width[-1] < 1e-7


FEW = [
    case
    for case in reference_cases("horizons.json")
    if case.values[0]["kind"] == "few" and not isinstance(case.values[0]["t"], list)
]


@pytest.mark.parametrize("case", FEW)
def test_the_reference_models_are_tight_at_every_step(case):
    matrix = ivexpm.parse(case["text"])
    tube = ivexpm.reach(matrix, np.eye(matrix.shape[0])[0], Fraction(case["t"]), rtol=0.08)
    assert tube.converged
    assert np.all(tube.outer.width.sum(axis=1) <= 1.1 * tube.inner.width.sum(axis=1) + 1e-12)
    lowest, highest = (np.array(case[end])[:, 0] for end in ("reached_lower", "reached_upper"))
    assert tube.outer[-1].contains(IntervalMatrix(lowest, highest))
    assert tube.outer.width[-1].sum() <= 1.1 * (highest - lowest).sum()


def test_too_many_uncertainties_for_polynomials_still_give_both_verdicts(rng):
    n = 6
    a = IntervalMatrix.from_midrad(rng.standard_normal((n, n)) / 2 - np.eye(n), 0.002)
    boxes = (
        a,
        IntervalMatrix(np.ones((n, 1))),
        IntervalMatrix(np.ones((1, n))),
        IntervalMatrix([[0]]),
    )
    x0, inputs = IntervalMatrix(np.ones(n)), IntervalMatrix([0], [0])
    tube = ivexpm.reach(System(*boxes), x0, 2, inputs, steps=8)
    assert 0 < tube.outer.width[-1] < 1.1 * tube.inner.width[-1]
    reached = tube.inner.upper[-1] - tube.inner.width[-1] / 1000
    limits = IntervalMatrix([-np.inf], reached)
    failure = ivexpm.verify(System(*boxes), x0, 2, limits, inputs, since=2)
    assert_true_witness(failure.witness, boxes, x0, inputs, limits, 2, 2, False)
    roomy = tube.outer[-1].widen(tube.inner.width[-1] / 10)
    assert ivexpm.verify(System(*boxes), x0, 2, roomy, inputs, since=2).verdict == "proved"


def test_growth_beyond_the_doubles_leaves_the_early_steps_and_no_nan():
    tube = ivexpm.reach([[100, 1], [0, 1]], [1, 1], 20)
    assert not tube.converged and tube.outer.upper[-1, 0] == np.inf
    assert tube.outer.width[10, 0] < 1e-6 * tube.outer.upper[10, 0]
    assert not np.isnan([tube.outer.lower, tube.inner.lower, tube.inner.upper]).any()


def test_it_reports_progress_and_can_be_stopped(monkeypatch):
    monkeypatch.setattr(control, "REPORT_SECONDS", 0.005)
    spring, stop, seen = System(ivexpm.parse(SPRING), [[0], [1]]), threading.Event(), []

    def watch(tube):
        seen.append(tube.status)
        stop.set()

    tube = ivexpm.reach(spring, 0, 200, (-1, 1), rtol=1e-9, progress=watch, cancel=stop)
    assert seen == ["running", "cancelled"] and tube.outer.contains(tube.inner)
    assert ivexpm.reach(spring, 0, 1, timeout=0).status == "timeout"
    assert ivexpm.verify(spring, 0, 1, (-1, 1), 1, timeout=0).verdict == "undecided"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x0": [1, 2, 3]}, "x0 needs one interval for each state, so 2"),
        ({"x0": IntervalMatrix(0, np.inf)}, "x0 must be bounded"),
        ({"x0": "a a; a = [0, 1]"}, "In x0: a box cannot have parameters"),
        ({"x0": "[0, 1]"}, "could be one interval for both, or two numbers"),
        ({"x0": [1j, 0]}, "x0 must be real"),
        ({"inputs": [1, 2, 3]}, "inputs needs one interval for each input, so 1"),
        ({"limits": [(0, 1), (0, 1)]}, "limits needs one interval for each output"),
        ({"limits": (1, 0)}, "In limits: .*lower above upper"),
        ({"until": 0}, "until must be one positive number"),
        ({"until": (1, 2)}, "until must be one number"),
        ({"since": 2}, "since must be from 0 to until"),
        ({"S": [[1j, 0], [0, 1]]}, "real systems only"),
        ({"S": np.eye(2), "inputs": 1}, "no matrix B"),
    ],
)
def test_bad_questions(arguments, message):
    usual = {"S": System(np.eye(2), [[0], [1]]), "x0": [1, 0], "until": 1, "limits": (-9, 9)}
    with pytest.raises(IvexpmError, match=message):
        ivexpm.verify(**usual | arguments)


def test_counted_effort_ends_a_sweep_over_a_very_long_horizon():
    plant = as_plant(ivexpm.parse("0 1; -1 -c; c = [0, 1e-9]"), [1, 0], 10**8, None, False)
    with np.errstate(all="ignore"):
        search = TubeSearch(plant, 100, Closeness(0.08))
        assert all(count < 20 for count, _ in enumerate(search.steps(until=1e8)))
    assert 0 < search.progress < 0.01
    assert search.bounds()[1, -1, 0] >= 1
