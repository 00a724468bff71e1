"""`reach`, `verify` and `stability` under drift, against switching signals replayed in Arb."""

import itertools
import json
from fractions import Fraction

import flint
import numpy as np
import pytest

import ivexpm
from ivexpm import IvexpmError, reach, stability, verify
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.members import Members
from ivexpm.problem import Problem
from ivexpm.systems.boxes import as_plant
from ivexpm.systems.drift import periodic, quadratic
from ivexpm.systems.drift.ellipsoid import ellipsoid_bounds
from ivexpm.systems.drift.loops import loops_of
from ivexpm.systems.drift.periodic import UnstableSwitching
from ivexpm.systems.drift.polygon import PolygonBound
from ivexpm.systems.drift.pontryagin import SwitchingAscent
from ivexpm.systems.drift.runs import MemberPool, reached_by_tails
from ivexpm.systems.drift.volterra import VolterraBound
from ivexpm.systems.stability.drifting import _proofs
from oracle import DATA, arb_expm, arb_number

SPRING = "A = [0 1; -k -0.2]; B = [0; 1]; C = [1 0]; k = 1 ± {}%".format
# Each term is a factor's text and its exact value, for p and q in [0.5, 1.5].
TERMS = {"p": lambda p, q: p, "q": lambda p, q: q, "p/q": lambda p, q: p / q}
TERMS |= {"p*p": lambda p, q: p * p, "1": lambda p, q: 1}
UNTIL, STEPS, START, INPUT = 3, 12, (-0.25, 1.0), (-1.0, 0.5)


class RandomSystem:
    """[A B; C D] with one input and one output. Every number is exact in binary."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.n = n = (2, 3, 2, 1, 4)[seed % 5]
        self.base = rng.integers(-8, 9, (n + 1, n + 1)) / 8 - np.diag([1] * n + [0])
        if seed % 4 == 3:
            self.base[0, :n] *= 2.0**7 * np.sign(-self.base[0, 0] - 0.01)  # stiff
        self.factors = (
            rng.integers(-3, 4, self.base.shape) / 8 * (rng.random(self.base.shape) < 0.6)
        )
        self.terms = rng.choice(list(TERMS)[: (2, 5)[seed % 2]], self.base.shape)
        cells = np.vectorize("({}+({})*{})".format)(self.base, self.factors, self.terms)
        parts = zip(
            "ABCD", (cells[:n, :n], cells[:n, n:], cells[n:, :n], cells[n:, n:]), strict=True
        )
        lines = [f"{name} = [{'; '.join(map(' '.join, part))}]" for name, part in parts]
        self.system = ivexpm.System("\n".join([*lines, "p = [0.5, 1.5]; q = [0.5, 1.5]"]))
        self.start = ivexpm.IntervalMatrix([START[0]] * n, [START[1]] * n)

    def member(self, p, q):
        values = {name: term(Fraction(p), Fraction(q)) for name, term in TERMS.items()}
        rows = zip(self.base, self.factors, self.terms, strict=True)
        return [
            [
                arb_number(Fraction(b) + Fraction(f) * values[t])
                for b, f, t in zip(*row, strict=True)
            ]
            for row in rows
        ]

    def outputs(self, start, pieces):
        """At the beginning of each piece (length, p, q, u)."""
        state, found = list(start), []
        with flint.ctx.workprec(300):
            for length, p, q, u in pieces:
                *top, reading = self.member(p, q)
                column = flint.arb_mat([[x] for x in [*state, u]])
                found.append((flint.arb_mat([reading]) * column)[0, 0])
                jump = arb_expm(flint.arb_mat([*top, [0] * (self.n + 1)]), length)
                state = (jump * column).entries()[: self.n]
        return found

    def replayed(self, witness):
        times = [*witness.exact_switches, witness.exact_time]
        signals = {"p": 1.0, "q": 1.0} | witness.parameters | witness.drifting
        p, q = (np.broadcast_to(signals[name], len(times) - 1).tolist() for name in "pq")
        assert 0.5 <= min(p + q) <= max(p + q) <= 1.5
        assert INPUT[0] <= witness.inputs.min() <= witness.inputs.max() <= INPUT[1]
        assert START[0] <= witness.start.min() <= witness.start.max() <= START[1]
        pieces = list(zip(np.diff(times), p, q, witness.inputs[:, 0].tolist(), strict=True))
        return self.outputs(witness.start.tolist(), [*pieces, pieces[-1]])[-1]


def each_outer_bound(plant, steps):
    yield from (VolterraBound(plant, loop).bounds(steps) for loop in loops_of(plant.whole))
    if polygon := PolygonBound.of(plant):
        yield polygon.bounds(steps, 64)
    yield next(
        (x for x in ellipsoid_bounds(plant, steps) if x is not None), np.full((2, 1, 1), np.inf)
    )


@pytest.mark.parametrize("seed", range(8))
def test_each_method_holds_random_and_worst_switching_signals(seed):
    case, rng, is_held = RandomSystem(seed), np.random.default_rng(seed), seed % 3 == 2
    plant = as_plant(case.system, case.start, UNTIL, INPUT, is_held)
    with np.errstate(all="ignore"):
        bounds = np.min(np.broadcast_arrays(*each_outer_bound(plant, 8 * STEPS)), axis=0)[..., 0]
    # Three pieces to a step, so that two in three outputs lie between the steps.
    count, rows = 24 * STEPS + 1, np.arange(24 * STEPS + 1)
    rows = 2 * (rows // 3) + (rows % 3 > 0)
    for dwell in (1, 40):
        draws = rng.choice([0.5, 1.5, 0.5, 1.5, 0.75], (count, 2)).repeat(dwell, axis=0)[:count]
        inputs = rng.choice(INPUT, count).repeat(count if is_held else dwell)[:count]
        pieces = [
            (Fraction(UNTIL, count - 1), *x, u) for x, u in zip(draws, inputs.tolist(), strict=True)
        ]
        values = case.outputs(rng.choice(START, case.n).tolist(), pieces)
        assert all(-bounds[0, k] <= y <= bounds[1, k] for k, y in zip(rows, values, strict=True))

    for side, limits in enumerate([(1e300, np.inf), (-np.inf, -1e300)]):
        result = verify(case.system, case.start, UNTIL, limits, INPUT, is_held, 1, drift=True)
        witness, peak = result.witness, bounds[side, 2 * 8 * STEPS // UNTIL :].max()
        value = case.replayed(witness)
        assert float(witness.value.lower) <= value <= float(witness.value.upper)
        assert witness.time >= 1 and (np.ptp(witness.inputs) == 0 or not is_held)
        assert witness.trajectory([witness.time])[0, 0] == pytest.approx(float(value), rel=1e-8)
        reached = (2 * side - 1) * float(value)
        assert reached <= peak < (1.3 if case.n <= 2 else 12) * reached


@pytest.mark.parametrize(("seed", "is_held"), [(1, False), (0, True)])
def test_each_tail_of_a_run_is_reached_by_some_start_and_inputs(seed, is_held):
    case = RandomSystem(seed)
    plant = as_plant(case.system, case.start, 1, INPUT, is_held)
    pool, steps = MemberPool(plant.members), 5
    members = np.random.default_rng(seed).integers(len(pool), size=steps + 1)
    with np.errstate(all="ignore"):
        jumps = SwitchingAscent(plant, pool, Fraction(1, steps)).jumps
    reached, values = reached_by_tails(plant, pool, jumps, members, 0), pool.parameters(members)
    values = dict.fromkeys("pq", np.ones(steps + 1)) | values
    for k in range(steps + 1):
        gains = []  # The output is linear in the start and the inputs.
        for unit in np.eye(case.n + k + 1).tolist():
            tail = zip(values["p"][-k - 1 :], values["q"][-k - 1 :], unit[case.n :], strict=True)
            pieces = [(Fraction(1, steps), *piece) for piece in tail]
            gains.append(float(case.outputs(unit[: case.n], pieces)[-1]))
        pushes = [sum(gains[case.n :])] if is_held else gains[case.n :]
        terms = np.vstack([np.outer(gains[: case.n], START), np.outer(pushes, INPUT)])
        assert reached[:, k] == pytest.approx([-terms.min(1).sum(), terms.max(1).sum()], rel=1e-10)


@pytest.mark.parametrize(
    ("limit", "verdict"), [(-50, "proved"), (-42, "proved"), (-27, "violated")]
)
def test_the_platoon_whose_link_may_fail(limit, verdict):
    """No constant member gets below -25.6."""
    cases = json.loads((DATA / "cases/questions.json").read_text("utf-8"))
    text = next(case["text"] for case in cases if case["name"] == "platoon-switching")
    assert verify(text, 0, 20, (limit, np.inf), "[-9, 1]", drift=True).verdict == verdict


def test_a_limit_that_all_constant_members_keep_is_broken_by_drift():
    asked = SPRING(10), 0, 15, (-0.57, 0.57), "0 ± 0.1"
    assert verify(*asked).verdict == "proved" and "Drift" not in repr(verify(*asked))
    result = verify(*asked, drift=True)
    assert result.verdict == "violated" and "Drift:" in repr(result)
    assert set(result.witness.drifting["k"].round(9)) == {0.9, 1.1}
    assert not result.witness.parameters and "Switches of the member" in repr(result.witness)


@pytest.mark.parametrize("steps", [7, 3000])
def test_the_tube_of_a_spring_is_tight_on_any_grid(steps):
    tube = reach(SPRING(10), 0, 15, "0 ± 0.1", steps=steps, rtol=0.1, timeout=3, drift=True)
    for outer, inner in ((tube.outer, tube.inner), (tube.between, tube.inner_between)):
        assert (outer.lower <= inner.lower).all() and (inner.upper <= outer.upper).all()
    assert 0.54 < tube.inner.upper[-1, 0] <= tube.outer.upper[-1, 0] < 1.1 * tube.inner.upper[-1, 0]


def test_an_ellipsoid_bounds_what_has_a_loop_gain_above_one():
    text = "A = [0 1 0; -k -0.2 0; 1 0 -1]; C = [1 0 0]; k = 1 ± 18%"
    assert verify(text, [1, 0, 0], 400, (-2, 2), drift=True).verdict == "proved"


def test_compartments_stay_positive_under_drift():
    text = "A = [-a b; a -b-0.1]; B = [1; 0]; a = [0.1, 3]; b = [0.1, 3]"
    assert verify(text, 0, 5, (0, np.inf), "[0, 1]", drift=True).verdict == "proved"


def test_a_point_system_cannot_drift():
    result = verify("A = [-1]; B = [1]", 0, 5, (0, 1), "[0, 1]", drift=True)
    assert result.verdict == "proved" and result.question.drift


def test_drift_must_be_a_truth_value():
    for call, arguments in ((reach, (0, 1)), (verify, (0, 1, (-1, 1))), (stability, ())):
        with pytest.raises(IvexpmError, match="drift"):
            call(SPRING(10), *arguments, drift="no")


def chain(masses, percent):
    """Springs of their own stiffness, between a wall and a row of damped masses."""
    n, cells = 2 * masses, np.full((2 * masses, 2 * masses), "0", object)
    for i in range(masses):
        cells[i, masses + i], cells[masses + i, masses + i] = "1", "-0.3"
        cells[masses + i, i] = f"-k{i}" + f"-k{i + 1}" * (i + 1 < masses)
        if i:
            cells[masses + i, i - 1] = cells[masses + i - 1, i] = f"k{i}"
    ranges = "; ".join(f"k{i} = 1 ± {percent}%" for i in range(masses))
    return f"A = [{'; '.join(' '.join(cells[i]) for i in range(n))}]; {ranges}"


@pytest.mark.parametrize(
    ("text", "method"),
    [
        (SPRING(31), "polygon"),  # The least unstable drift is between 31% and 32%.
        (chain(2, 15), "lyapunov"),
        (chain(8, 10), "lyapunov"),  # too many corners, so by the small gain
        (
            "A = [-a-0.01 b 0; a -b-c-0.01 d; 0 c -d-0.01];"
            "a = [0.1, 9]; b = a; c = [0.1, 9]; d = [1, 7]",
            "comparison",
        ),
    ],
)
def test_stable_under_drift(text, method):
    result = stability(text, drift=True)
    assert result.verdict == "stable" and [proof.method for proof in result.proofs] == [method]
    assert "any drift" in result.reason and "Drift:" in repr(result)


@pytest.mark.parametrize("text", [SPRING(32), chain(2, 40), chain(6, 40)])
def test_stable_members_in_turn_grow_in_arb(text):
    result = stability(text, drift=True)
    witness = result.witness
    assert result.verdict == "unstable" and isinstance(witness, UnstableSwitching)
    ranges, n = ivexpm.System(text).parameters, witness.matrices.shape[1]
    for name, values in witness.drifting.items():
        assert ranges[name][0] <= values.min() <= values.max() <= ranges[name][1]
    with flint.ctx.workprec(300):
        monodromy = flint.arb_mat(np.eye(n).tolist())
        for member, duration in zip(witness.matrices.mid, witness.durations, strict=True):
            monodromy = arb_expm(member, duration) * monodromy
        assert abs((monodromy**witness.periods).trace()) >= witness.bound > n


@pytest.mark.parametrize("seed", range(6))
def test_no_criterion_passes_a_family_with_a_switching_that_grows(seed):
    """Shifted so that the best switching found has a rate of just above 0."""
    n, rng = 2 + seed % 2, np.random.default_rng(seed)
    centre, slopes = rng.standard_normal((n, n)), 0.3 * rng.standard_normal((2, n, n))
    centre = np.abs(centre) + 1 if seed % 3 == 0 else centre - centre.T

    def shifted(amount):
        return Problem.of(ivexpm.ParametricMatrix(centre - amount * np.eye(n), slopes), 1)

    search = periodic.PeriodicSearch(Members(shifted(20)), np.arange(n))
    with np.errstate(all="ignore"):
        rate = max(search.rate for _ in itertools.islice(search.steps(), 4)) + 20
        assert not any(_proofs(shifted(rate - 1e-6))) and any(_proofs(shifted(rate + 0.5)))
        for amount, is_stable in ((rate - 1e-6, False), (rate + 3, True)):
            loop, unit = next(loops_of(shifted(amount))), Ball(np.eye(n))
            assert (quadratic._by_small_gain(loop, unit, unit, 0.0) is not None) == is_stable


def test_a_constant_member_is_a_witness_and_a_rotation_stays_marginal():
    assert stability("A = [0 1; -1 -c]; c = [-0.01, 1]", drift=True).witness.parameters == {
        "c": -0.01
    }
    assert stability("A = [0 w; -w 0]; w = [1, 2]", drift=True).status == "marginal"
