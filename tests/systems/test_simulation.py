"""The tight default of `simulate`, and drift. The products are in tests/test_ode.py."""

import dataclasses
import itertools
import pickle
from fractions import Fraction

import flint
import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

from depth import examples
from ivexpm import IntervalMatrix, IvexpmError, ParametricMatrix, gallery, parse, simulate
from ivexpm.arithmetic.rounding import quietly
from ivexpm.enclosures.members import Members
from ivexpm.problem import Problem
from ivexpm.systems.simulation import Simulation, polynomial_tube, products
from ivexpm.systems.simulation.sensitivity import to_first_order
from oracle import arb_expm, assert_encloses, random_box, to_arb

SEEDS = st.integers(0, 2**32)
SWING = "0 1; -k -c; k = 1 ± {}%; c = {}"


def at(A, points):
    members = Members(Problem.of(A, 1))
    return members.matrices(members.at(points(members.count))).mid


def corners(A, rng, count):
    """Drawn in a little, so that they are members although they are rounded."""
    return at(A, lambda size: rng.choice([-1, 1], (count, size)) * (1 - 1e-6))


def random_family(rng, n, is_complex, radius):
    slopes = [radius * random_box(rng, n, 1, 0, is_complex).mid for _ in range(rng.integers(3))]
    radii = radius * (rng.random((n, n)) < 0.4)
    radii[0, 0] = radius
    centre = random_box(rng, n, 1, 0, is_complex).mid - np.diag(rng.choice([0, 1, 1, 300], n))
    return ParametricMatrix(IntervalMatrix.from_midrad(centre, radii), slopes)


def follow(run, start, step, choose, parts=4):
    """Check a solution whose matrix is `choose(x, time)` during each part of each step."""
    with flint.ctx.workprec(300):
        state, length = to_arb(np.array(start)[:, None]), Fraction(step) / parts
        for k in range(len(run.times) - 1):
            for part in range(parts):
                x = np.array([complex(entry) for entry in state.entries()])
                state = arb_expm(choose(x, float((k * parts + part) * length)), length) * state
                assert_encloses(run.between[k : k + 1].T, state)
            assert_encloses(run.states[k + 1 : k + 2].T, state)
    return np.array([complex(entry) for entry in state.entries()])


def pushing(candidates, centre, direction, end):
    """The member that, to first order, takes the solution farthest in a direction at the end."""

    def choose(x, time):
        row = direction @ scipy.linalg.expm((end - time) * centre)
        return candidates[(candidates @ x @ row).real.argmax()]

    return choose


@settings(max_examples=examples(8))
@given(SEEDS, st.integers(1, 3), st.booleans())
def test_constant_members_stay_in_the_default_tube(seed, n, is_complex):
    rng = np.random.default_rng(seed)
    A, start = random_family(rng, n, is_complex and n < 2, 0.02), rng.standard_normal(n)
    run = simulate(A, start, 0.25, 4)
    assert np.all(run.states.rad <= simulate(A, start, 0.25, 4, product="pairwise").states.rad)
    for member in corners(A, rng, 3):
        follow(run, start, 0.25, lambda x, time, member=member: member)


@settings(max_examples=examples(25))
@given(SEEDS, st.integers(1, 5), st.booleans(), st.sampled_from([1e-9, 1e-3, 0.1]))
def test_the_first_order_way_holds_the_farthest_members(seed, n, is_complex, radius):
    rng = np.random.default_rng(seed)
    A, start = random_family(rng, n, is_complex, radius), rng.standard_normal(n)
    states, _ = quietly(to_first_order)(Problem.of(A, 0.25), IntervalMatrix(start), 4, int)
    assert np.isfinite(states.rad).all()
    candidates = corners(A, rng, 100)
    ends = (scipy.linalg.expm(candidates) @ start).real
    for member in candidates[[*ends.argmax(axis=0), *ends.argmin(axis=0)]]:
        with flint.ctx.workprec(300):
            assert_encloses(states[4:5].T, arb_expm(member, 1) * to_arb(start[:, None]))


def test_few_uncertainties_are_tight_at_every_step():
    A = parse("0 1; -k/m -0.3/m; k = 2 ± 10%; m = 1.5 ± 10%")
    run = simulate(A, [1, 0], 0.5, 120)
    grid = np.array([*itertools.product(np.linspace(-1, 1, 41), repeat=2)])
    jumps, x = scipy.linalg.expm(0.5 * at(A, lambda _: grid)), np.array([[1.0], [0.0]])
    for widths in run.states.width[1:]:
        x = jumps @ x
        assert 1 <= widths.sum() / np.ptp(x, axis=0).sum() < 1.1
    assert run.stable
    assert run.contraction_steps > 0
    assert pickle.loads(pickle.dumps(run)).states == run.states


def test_many_uncertainties_are_tight_to_first_order(rng):
    n, radius = 20, 1e-4
    centre, start = rng.standard_normal((n, n)) / n**0.5 - 1.2 * np.eye(n), rng.standard_normal(n)
    run = simulate(IntervalMatrix.from_midrad(centre, radius), start, 0.1, 40)
    nodes, weights = np.polynomial.legendre.leggauss(20)
    flows = scipy.linalg.expm(2 * (nodes + 1)[:, None, None] * centre)
    slopes = np.einsum("q,qik,ql->ikl", 2 * weights, flows[::-1], flows @ start)
    assert 1 <= run.states.rad[-1].sum() / (radius * abs(slopes).sum()) < 1.1


@pytest.mark.parametrize("drift", [False, True])
def test_progress_grows_to_the_end(drift):
    seen = []
    A = parse(SWING.format(10, 0.2))
    simulate(A, [1, 0], 0.5, 30, drift=drift, progress=lambda done, total: seen.append(done))
    assert seen == sorted(set(seen))
    assert seen[-1] == 30


def test_a_method_keeps_the_pairwise_product():
    A = parse(SWING.format(10, 0.2))
    runs = [simulate(A, [1, 0], method="horner", product=p) for p in ("auto", "pairwise")]
    assert runs[0].states == runs[1].states


def test_termwise_diverges_where_marching_does_not():
    A = gallery.get("goldsztejn-tridiagonal").matrix
    runs = [simulate(A, [1, 1, 1], 0.01, 100, product=p) for p in ("termwise", "marching")]
    assert 1e5 < runs[0].states.upper[-1].max() < 1.2e5
    assert runs[1].states.upper[-1].max() < 5e-3
    assert not runs[0].stable


@settings(max_examples=examples(15))
@given(SEEDS, st.integers(1, 3), st.booleans(), st.sampled_from(["auto", "direct", "pairwise"]))
def test_drifting_members_stay_in_the_tube(seed, n, is_complex, product):
    rng = np.random.default_rng(seed)
    A = random_family(rng, n, is_complex, rng.choice([1e-6, 0.02, 0.2]))
    start = rng.standard_normal(n)
    run = simulate(A, start, 0.5, 3, drift=True, product=product)
    assert np.isfinite(run.between.rad).all()
    for direction in np.eye(n)[rng.integers(n)] * [[1], [-1]]:
        follow(run, start, 0.5, pushing(corners(A, rng, 64), A.center.mid, direction, 1.5), 8)


def test_parametric_resonance():
    A, stiffnesses = parse(SWING.format(30, 0.05)), (0.7 + 1e-9, 1.3 - 1e-9)
    constant, drifting = (simulate(A, [1, 0], 0.5, 60, drift=drift) for drift in (False, True))
    assert constant.stable
    assert not drifting.stable

    def pump(x, time):  # stiff on the way in, and soft on the way out
        return np.array([[0, 1], [-stiffnesses[int((x[0] * x[1]).real < 0)], -0.05]])

    size = np.linalg.norm(follow(drifting, [1.0, 0.0], 0.5, pump))
    assert size > 5 > 1 > abs(constant.states.upper[-1]).max()
    assert drifting.states.upper[-1].max() < 10 * size


def test_a_small_drift_is_bounded_tightly(rng):
    A = parse(SWING.format(1, 0.2))
    run, candidates = simulate(A, [1, 0], 0.5, 20, drift=True), corners(A, rng, 16)
    high, low = (
        follow(run, [1.0, 0.0], 0.5, pushing(candidates, A.center.mid, np.array([side, 0]), 10))
        for side in (1, -1)
    )
    assert run.states.width[-1, 0] < 1.15 * (high - low)[0].real
    assert run.stable


def test_a_sequence_may_drift_too(rng):
    boxes = [random_box(rng, 2, 1, 0.01) for _ in range(2)]
    run = simulate(boxes, [1, -1], 0.25, 5, drift=True)
    assert run.states.width.max() < 1
    follow(run, [1.0, -1.0], 0.25, lambda x, time: corners(boxes[int(4 * time) % 2], rng, 1)[0])


def test_a_drifting_metzler_box_stays_between_its_corners():
    A = parse("[-3, -2] [0, 1]; [0.5, 1] [-2, -1.5]")
    run = simulate(A, [1, 1], 0.5, 8, drift=True)
    assert run.states.upper[-1] == pytest.approx(scipy.linalg.expm(4 * A.upper).sum(axis=1))
    assert run.states.lower[-1] == pytest.approx(scipy.linalg.expm(4 * A.lower).sum(axis=1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"drift": True, "method": "horner"}, "takes no method"),
        ({"drift": True, "product": "termwise"}, "needs a constant matrix"),
        ({"product": "termwise", "step": 100}, "times shorter"),
    ],
)
def test_choices_that_do_not_go_together(arguments, message):
    with pytest.raises(IvexpmError, match=message):
        simulate([[-1]], [1], **arguments)


def test_the_result_is_a_dataclass_of_five_fields():
    run = simulate([[0, 1], [-1, -0.5]], [1, 0], 0.5, 20)
    values = {field.name: getattr(run, field.name) for field in dataclasses.fields(run)}
    assert list(values) == ["times", "states", "between", "contraction", "contraction_steps"]
    for copy in (Simulation(*values.values()), Simulation(**values), dataclasses.replace(run)):
        assert copy == run
        assert pickle.loads(pickle.dumps(copy)).stable
    assert not dataclasses.replace(run, contraction=2.0).stable


def test_a_pickled_result_still_proves_what_its_contraction_does_not():
    run = simulate(parse(SWING.format(10, 0.1)), [1, 0], 0.01, 2)
    assert run.contraction > 1
    assert pickle.loads(pickle.dumps(run)).stable


def test_steps_too_long_to_follow_are_given_up_early(monkeypatch):
    monkeypatch.setattr(polynomial_tube, "TUBE_WORK", 2e8)
    done = []
    problem = Problem.of(parse("0 1; -1 -c; c = [0, 1e-9]"), 10**6)
    tube = quietly(polynomial_tube.by_polynomials)(
        problem, IntervalMatrix([1, 0]), 100, done.append
    )
    assert not tube.is_tight
    assert 0 < max(done) <= 100 * polynomial_tube.SHARE_IF_LONG


@pytest.mark.parametrize("corner", [-0.5, -0.5 + 1j])
def test_matrices_that_act_on_the_start_in_batches(monkeypatch, corner):
    monkeypatch.setattr(products, "ENTRIES_AT_ONCE", 12)
    a = np.array([[0, 1], [-1, corner]])
    run = simulate(a, [1, 2], 0.25, 7)
    follow(run, [1, 2], 0.25, lambda x, time: a)
    assert run.states.width.max() < 1e-12
