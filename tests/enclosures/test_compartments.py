"""Rates and compartments: the comparison equation, reversible networks, and what uses them."""

import itertools
from dataclasses import dataclass
from fractions import Fraction

import flint
import numpy as np
import pytest
import scipy.linalg

import ivexpm
from depth import examples
from ivexpm.arithmetic.rounding import quietly
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.auto.structure import Structure
from ivexpm.enclosures.compartments.enclosure import enclose_compartments, reversible_networks
from ivexpm.enclosures.compartments.euler_step import EulerStep, FactoredRows
from ivexpm.enclosures.compartments.long_steps import LongStep
from ivexpm.enclosures.compartments.uniformisation import poisson_weights
from ivexpm.matrices.values import as_matrix
from ivexpm.problem import Problem
from ivexpm.systems.boxes import as_plant
from ivexpm.systems.tubes.comparison_bounds import bounds_by_comparison
from oracle import arb_expm, arb_number, assert_encloses, to_numpy

LONG_STEPS_ONLY = 1e-9  # an effort that affords the fewest Euler steps


@dataclass
class Model:
    cells: list
    ranges: dict

    @property
    def definitions(self):
        return "".join(f"\n{name} = [{low}, {high}]" for name, (low, high) in self.ranges.items())

    @property
    def text(self):
        return "; ".join(map(" ".join, self.cells))

    @property
    def matrix(self):
        return ivexpm.parse(self.text + self.definitions)

    def member(self, sides):
        """The exact matrix at a corner of the typed ranges."""
        pairs = zip(self.ranges.items(), sides, strict=True)
        values = {name: Fraction(ends[side]) for (name, ends), side in pairs}
        return [[Fraction(eval(cell, {}, values)) for cell in row] for row in self.cells]

    def exponential(self, sides, t):
        with flint.ctx.workprec(300):
            member = flint.arb_mat([list(map(arb_number, row)) for row in self.member(sides)])
        return arb_expm(member, t)

    def corners(self, rng, count):
        if 2 ** len(self.ranges) <= count:
            return list(itertools.product((0, 1), repeat=len(self.ranges)))
        return rng.integers(2, size=(count, len(self.ranges))).tolist()

    def reached_widths(self, t):
        corners = self.corners(None, 2**10)
        members = np.array([self.member(sides) for sides in corners], float)
        return np.ptp(scipy.linalg.expm(float(t) * members), axis=0)


def network(kind, n, rng, decades=1, leaks=True, from_zero=False, sign=""):
    """A ring of "rates" each way, or of "heat" links; "amounts" and "drug" are the transposes."""
    ranges, terms = {}, [[[] for _ in range(n)] for _ in range(n)]

    def new(symbol, may_vanish=False):
        digits, exponent = int(rng.integers(10, 99)), int(rng.integers(decades)) - 2
        low = 0 if may_vanish else digits
        name = f"{symbol}{len(ranges)}"
        ranges[name] = f"{low}e{exponent}", f"{digits * 13}e{exponent - 1}"
        return name

    is_reversible = kind in ("heat", "drug")
    stores = [f"/{new('c')}" if is_reversible else "" for _ in range(n)]
    for i in range(n if n > 2 else 1):
        j, link = (i + 1) % n, new("k", from_zero and i == 0)
        for here, there, rate in ((i, j, link), (j, i, link if is_reversible else new("k"))):
            terms[here][there].append(f"+{rate}{stores[here]}")
            terms[here][here].append(f"-{rate}{stores[here]}")
    if leaks:
        terms[0][0].append(f"-{new('k')}{stores[0]}")
    cells = [[f"{sign}({''.join(cell)})" if cell else "0" for cell in row] for row in terms]
    return Model(list(zip(*cells, strict=True)) if kind in ("amounts", "drug") else cells, ranges)


@quietly
def by_compartments(model, t, effort=1):
    return as_matrix(enclose_compartments(Problem.of(model.matrix, t), effort))


@pytest.mark.parametrize("seed", range(examples(96)))
def test_random_networks_hold_their_corners_and_stay_near_probabilities(seed):
    rng = np.random.default_rng(seed)
    kind, is_backward = ["rates", "amounts", "heat", "drug"][seed % 4], seed % 3 == 0
    leaks, from_zero, has_span, is_cheap = rng.random(4) < 0.5
    decades = int(rng.choice([1, 5]))
    model = network(
        kind, int(rng.integers(2, 6)), rng, decades, leaks, from_zero, "-" * is_backward
    )
    t = Fraction(10 ** rng.uniform(-2, 2)) * (-1 if is_backward else 1)
    times = sorted([t, t * Fraction(rng.choice([0, 0.875]))]) if has_span else [t]
    x = by_compartments(
        model, tuple(times) if has_span else t, LONG_STEPS_ONLY if is_cheap else 0.02
    )
    for sides in model.corners(rng, 6):
        for time in {*times, sum(times) / len(times)}:
            assert_encloses(x, model.exponential(sides, time))
    assert x.lower.min() >= -1e-6 and x.upper.max() <= 1 + 1e-6


@pytest.mark.parametrize("kind", ["rates", "amounts"])
@pytest.mark.parametrize(
    ("t", "shape", "ratio"),
    [
        (1, {}, 1.15),
        (-3, {"sign": "-"}, 1.15),
        (2, {"decades": 6, "leaks": False}, 1.15),
        # Late in a decay, rates that change in time reach beyond any constant ones.
        (50, {"from_zero": True}, 1.25),
    ],
)
def test_rates_come_near_their_true_range(kind, t, shape, ratio):
    model = network(kind, 3, np.random.default_rng(1), **shape)
    x = by_compartments(model, t, effort=0.1)
    assert x.width.sum() <= ratio * model.reached_widths(t).sum()


@pytest.mark.parametrize("kind", ["heat", "drug"])
@pytest.mark.parametrize(("leaks", "t", "ratio"), [(True, 100, 1.5), (False, 1000, 1.001)])
def test_a_reversible_network_decays_as_its_slowest_member(kind, leaks, t, ratio):
    model = network(kind, 3, np.random.default_rng(2), leaks=leaks)
    x = by_compartments(model, t, LONG_STEPS_ONLY)
    assert x.width.sum() <= ratio * model.reached_widths(t).sum()


@quietly
def test_diffusion_evens_out_although_the_comparison_would_not():
    cells = [["-a", "a", "0"], ["a", "-a-b", "b"], ["0", "b", "-b"]]
    model = Model(cells, {"a": ("0.7", "1.3"), "b": ("1.4", "2.6")})
    x = by_compartments(model, 15)
    for sides in model.corners(None, 4):
        assert_encloses(x, model.exponential(sides, 15))
    assert x.width.sum() <= 3 * model.reached_widths(15).sum() < 1e-4


@pytest.mark.parametrize(
    "text",
    [
        "-a-1 a 1; 1 -1-a a; a 1 -1-a",  # it circulates
        "-a a 0; 0 -1 1; 1 0 -1",  # a link goes one way
        "-a [1, 2]; 1 -a",  # an entry varies on its own
    ],
)
@quietly
def test_other_networks_are_not_taken_for_reversible(text):
    assert not reversible_networks(Problem.of(ivexpm.parse(text + "\na = [2, 3]"), 1).monomials)


@pytest.mark.parametrize("seed", range(examples(32)))
@quietly
def test_an_euler_step_is_the_exact_maximum_of_each_row(seed):
    rng = np.random.default_rng(seed)
    model, rate = network("heat", 3, rng, leaks=False), Fraction(100, 3)
    step = EulerStep(FactoredRows.of(Problem.of(model.matrix, 1).monomials), rate)
    v = rng.standard_normal(3)
    bounds = step.orbit(np.column_stack([v, -v]), 1)[1]
    exact = np.array([Fraction(x) for x in v])
    images = [exact + np.array(model.member(s)) @ exact / rate for s in model.corners(None, 64)]
    maxima = np.column_stack([np.max(images, axis=0), -np.min(images, axis=0)])
    assert np.all(maxima <= bounds) and np.all(bounds <= maxima + 1e-13)


@quietly
def test_negative_entries_are_paid_for():
    matrix = ivexpm.parse("-1 a; 1 -1; a = [-0.5, 1]")
    step = EulerStep(FactoredRows.of(Problem.of(matrix, 1).monomials), Fraction(1))
    # For x in [0, 0] x [-2, 0] the first entry is a x2, in [-2, 1]; likewise for a long step.
    value = np.array([[0.0, 0.0], [0.0, 2.0]])
    box = Endpoints(np.array([[0, -0.5], [1, 0]]), np.array([[0.0, 1], [1, 0]]))
    image = np.hstack([box.upper, np.ones((2, 1)), -box.lower, [[0.5], [-1]]])
    for bounds in (step.orbit(value, 1)[1], LongStep(np.ones((2, 1)), image).apply(value)):
        assert 1 <= bounds[0, 0] <= 1.001 and 2 <= bounds[0, 1] <= 3.001


def test_long_steps_keep_the_sign_where_a_fast_rate_may_vanish():
    ranges = {"a": ("0", "12740"), "b": ("0.11", "0.143"), "c": ("1.8", "2.34")}
    x = by_compartments(Model([["-a-c", "a"], ["b", "-b"]], ranges), 5, LONG_STEPS_ONLY)
    assert x.lower.min() >= -1e-9 and x.upper.max() <= 1


@pytest.mark.parametrize("mean", [Fraction(128), Fraction(4001, 3)])
@quietly
def test_poisson_weights(mean):
    weights = poisson_weights(mean)
    with flint.ctx.workprec(200):
        exact = (-arb_number(mean)).exp()
        for k, (mid, rad) in enumerate(zip(weights.mid, weights.rad, strict=True), 1):
            assert abs(exact - float(mid)) <= float(rad) <= 1e-11 * mid + 1e-270
            exact *= arb_number(mean) / k


@pytest.mark.parametrize("t", [1e-320, 1e13, 1e308])
@pytest.mark.parametrize("text", ["-a a; b -b", "a b; b a", "-1/a 1e200/a; 1e-200/b -1/b"])
def test_extreme_times_give_no_nan(text, t):
    x = by_compartments(Model([text.split("\n")], {"a": (1, 2), "b": (3, 4)}), t, LONG_STEPS_ONLY)
    assert np.all(x.lower <= x.upper) and x.upper.min() >= 0


def test_the_method_keeps_links_and_takes_a_rate_from_zero():
    for from_zero in (False, True):
        model = network("rates", 3, np.random.default_rng(3), from_zero=from_zero)
        x = ivexpm.expm(model.matrix, 5, "metzler")
        assert_encloses(x, model.exponential([0] * 7, 5))
        assert x.width.sum() <= 1.15 * model.reached_widths(5).sum()


def test_auto_stops_where_members_reach_the_comparison():
    model = network("rates", 5, np.random.default_rng(4), leaks=False)
    used = ivexpm.explain(model.matrix, 0.5).used
    assert "comparison equation" in used and not {"polynomial", "dyson"} & set(used)


@quietly
def by_structure(model, t):
    structure = Structure(Problem.of(model.matrix, t))
    return structure.tighten(structure.entries)


@pytest.mark.parametrize("kind", ["heat", "drug"])
def test_the_floor_sees_sums_of_formulas(kind):
    model = network(kind, 4, np.random.default_rng(5), leaks=False, from_zero=True)
    x = by_structure(model, 1000)
    assert_encloses(x, model.exponential([0] * 8, 1000))
    assert x.lower.min() >= -1e-9 and x.upper.max() <= 1 + 1e-9


@pytest.mark.parametrize("is_transposed", [False, True])
def test_the_floor_sees_a_weighted_sum(is_transposed):
    cells = [["-a/c", "0", "6*c"], ["a/c/2", "-b", "0"], ["0", "b/3", "-c"]]  # x1 + 2 x2 + 6 x3
    weights = np.array([1, 2, 6]) / np.array([[1], [2], [6]])
    if is_transposed:
        cells, weights = list(zip(*cells, strict=True)), weights.T
    model = Model(cells, {"a": ("1", "3"), "b": ("0.1", "0.3"), "c": ("5", "9")})
    x = by_structure(model, 1000)
    for sides in model.corners(None, 8):
        assert_encloses(x, model.exponential(sides, 1000))
    assert np.all(x.upper <= weights * (1 + 1e-9)) and x.lower.min() >= 0


@pytest.mark.parametrize("kind", ["rates", "amounts"])
def test_a_drifting_chain_stays_in_its_tube(kind):
    rng = np.random.default_rng(6)
    model, start = network(kind, 3, rng, leaks=False), np.array([1.0, 0, 0])
    run = ivexpm.simulate(model.matrix, start, step=2, steps=10, drift=True)
    halves = [to_numpy(model.exponential(sides, 1)) for sides in model.corners(rng, 12)]
    for _ in range(20):
        x = start
        for k in range(10):
            assert run.between[k].contains(x := halves[rng.integers(12)] @ x)
            assert run.states[k + 1].contains(x := halves[rng.integers(12)] @ x)
    widths = model.reached_widths(20) @ start
    assert run.states.width[-1].sum() <= 1.25 * widths.sum()


@pytest.mark.parametrize("kind", ["rates", "amounts"])
@quietly
def test_outputs_under_inputs_that_jump(kind):
    rng = np.random.default_rng(7)
    model = network(kind, 3, rng)
    text = f"A = [{model.text}]\nB = [1; 0; 0]\nC = [0 2 0; 0 0 -1]{model.definitions}"
    bounds = bounds_by_comparison(as_plant(text, [0, 0, 0], 10, "[1, 2]", False), 10)
    outputs = []
    for sides in model.corners(None, 128):
        whole = np.zeros((4, 4))
        whole[:3, :3], whole[0, 3] = model.member(sides), 1
        half = scipy.linalg.expm(whole / 2)
        for inputs in ([1] * 20, [2] * 20, rng.integers(1, 3, 20)):
            states = itertools.accumulate(
                inputs, lambda x, u, half=half: half @ np.append(x[:3], u), initial=np.zeros(4)
            )
            outputs.append([(2 * x[1], -x[2]) for x in states])
    reached = np.array([-np.min(outputs, axis=0), np.max(outputs, axis=0)])
    assert np.all(reached <= bounds)
    assert bounds[:, -1].sum() <= 1.15 * reached[:, -1].sum()


@pytest.mark.parametrize(("inputs", "ratio"), [(0, 1.001), (0.01, 3)])
@quietly
def test_the_outputs_of_an_insulated_network_do_not_explode(inputs, ratio):
    model = network("heat", 3, np.random.default_rng(8), leaks=False)
    text = f"A = [{model.text}]\nB = [1; 0; 0]\nC = [0 1 0]{model.definitions}"
    bounds = bounds_by_comparison(as_plant(text, [1, 0, 0], 2000, inputs, True), 40)
    outputs = []
    for sides in model.corners(None, 64):
        whole = np.zeros((4, 4))
        whole[:3, :3], whole[0, 3] = model.member(sides), 1
        outputs.append([scipy.linalg.expm(t * whole)[1] @ [1, 0, 0, inputs] for t in (1975, 2000)])
    reached = np.array([-np.min(outputs, axis=0), np.max(outputs, axis=0)])
    assert np.all(reached <= bounds[:, -2:, 0])
    assert bounds[:, -1].sum() <= ratio * reached[:, -1].sum()
