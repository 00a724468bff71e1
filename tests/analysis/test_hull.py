"""inner ⊆ true hull ⊆ outer, judged by Arb and by closed forms."""

import itertools
import threading

import flint
import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError, ParametricMatrix
from ivexpm.analysis.hull.family import SearchSpace
from ivexpm.analysis.hull.gradient_model import GradientModel, build_model
from ivexpm.problem import Problem
from oracle import (
    CANCELLING,
    EXAMPLE_1,
    arb_expm,
    assert_encloses,
    members,
    random_box,
    reference_cases,
    to_numpy,
)

TURN = np.array([[0.0, -1], [1, 0]])


def assert_witnessed(h, box, t=1):
    """Each inner bound is reached by a member, whose value the outer bound holds."""
    for (i, j), side in itertools.product(np.ndindex(box.shape), ("lower", "upper")):
        member = h.witness(i, j, side)
        assert box.contains(member)
        reference = arb_expm(member, h.witness_parameters(i, j, side).get("t", t))
        assert_encloses(h.outer, reference)
        value = reference[i, j].real
        if side == "lower":
            assert not value > float(h.inner.lower[i, j].real)
        else:
            assert not value < float(h.inner.upper[i, j].real)


@pytest.mark.parametrize("case", reference_cases("intervals.json"))
def test_reference_cases(case):
    box, hard = IntervalMatrix(case["lower"], case["upper"]), case["kind"] == "hard"
    reached = np.subtract(case["reached_upper"], case["reached_lower"]).sum(axis=1).max()
    stop = threading.Event()

    def stop_when_good(h):  # these would take long to converge
        if hard and h.outer.width_norm < 1.25 * reached:
            stop.set()

    h = ivexpm.hull(box, case["t"], progress=stop_when_good, cancel=stop)
    assert np.all(h.outer.lower <= case["reached_lower"])
    assert np.all(h.outer.upper >= case["reached_upper"])
    assert h.converged or hard
    assert h.outer.width_norm / reached <= (1.25 if hard else 1.002)
    assert_witnessed(h, box, case["t"])


@pytest.mark.parametrize("seed", range(12))
def test_fresh_random_boxes(seed):
    rng = np.random.default_rng(seed)
    n, t = 2 + seed % 3, rng.choice([1, -0.7])
    mask = rng.random((n, n)) < 0.8
    box = random_box(rng, n, radius=10.0 ** -rng.integers(1, 8)) * mask
    h = ivexpm.hull(box, t)
    assert h.converged
    assert h.outer.contains(h.inner)
    assert np.all(h.outer.width <= 1.002 * h.inner.width + 1e-12)
    assert_witnessed(h, box, t)
    for member in members(box, rng, 10):
        assert_encloses(h.outer, arb_expm(member, t))


def test_an_extreme_inside_the_box():
    """cos w over [2.5, 4] is least at pi, where no vertex is."""
    rotation = ParametricMatrix(3.25 * TURN, [0.75 * TURN], {"w": (2.5, 4)})
    h = ivexpm.hull(rotation, rtol=1e-9)
    assert h.converged
    assert -1 - 1e-9 < h.outer.lower[0, 0] <= -1 <= h.inner.lower[0, 0] < -1 + 1e-9
    assert float(h.inner.upper[0, 0]) < flint.arb(4).cos() < float(h.outer.upper[0, 0])
    assert h.witness_parameters(0, 0, "lower")["w"] == pytest.approx(np.pi, abs=1e-4)
    assert_witnessed(h, rotation.box)


def test_interior_extremes_of_independent_entries():
    box = IntervalMatrix([[0, -3.6], [2.9, 0]], [[0, -2.9], [3.6, 0]])  # cos √(ab) again
    h = ivexpm.hull(box)
    assert h.converged
    assert -1.0001 < h.outer.lower[0, 0] <= -1 <= h.inner.lower[0, 0] < -0.9999


def test_an_uncertain_time():
    box = IntervalMatrix.from_midrad(TURN, [[0.01, 0], [0, 0]])
    h = ivexpm.hull(box, t=(1, 2))
    assert h.converged
    assert h.witness_parameters(1, 0, "upper")["t"] == pytest.approx(np.pi / 2, abs=0.05)
    assert_witnessed(h, box)
    for t in np.linspace(1, 2, 41):
        assert_encloses(h.outer, arb_expm(box.upper, t))


@pytest.mark.parametrize("seed", range(3))
def test_goldsztejns_bilinear_construction_by_enumeration(seed):
    """Theorem 3.1: the corner entry is xᵀBy, whose extremes lie at vertices."""
    n, b = 3, np.random.default_rng(seed).integers(-4, 5, (3, 3))
    mid, rad = np.zeros((2, 2 * n + 2, 2 * n + 2))
    mid[1 : n + 1, n + 1 : -1] = 6 * b
    rad[0, 1 : n + 1] = rad[n + 1 : -1, -1] = 1
    vertices = np.array([*itertools.product((-1, 1), repeat=n)])
    values = vertices @ b @ vertices.T
    h = ivexpm.hull(IntervalMatrix.from_midrad(mid, rad))
    assert h.converged
    assert h.outer.lower[0, -1] <= values.min() <= h.inner.lower[0, -1]
    assert h.inner.upper[0, -1] <= values.max() <= h.outer.upper[0, -1]
    assert h.outer.width[0, -1] <= 1.001 * np.ptp(values)


def test_a_search_is_valid_whenever_it_stops(rng):
    box, stop, reports = random_box(rng, 8, radius=0.3), threading.Event(), []

    def report(h):
        reports.append(h)
        if len(reports) == 2:
            stop.set()

    at_once, cancelled = ivexpm.hull(box, timeout=0), ivexpm.hull(box, progress=report, cancel=stop)
    assert [h.status for h in (at_once, *reports)] == ["timeout", "running", "running", "cancelled"]
    assert at_once.outer.contains(cancelled.outer)
    assert at_once.inner.width_norm < cancelled.inner.width_norm
    for h in (at_once, reports[0], cancelled):
        assert_witnessed(h, box)


def test_metzler_and_diagonal_matrices_need_no_search():
    diagonal = IntervalMatrix.from_midrad(np.diag([1.0, -3, 2]), np.eye(3))
    for box, t in [(EXAMPLE_1, 1), (-EXAMPLE_1, -1), (diagonal, -2)]:
        h = ivexpm.hull(box, t, rtol=1e-10, timeout=0)
        assert h.converged
        assert_witnessed(h, box, t)


def test_a_point_matrix_has_an_empty_inner_bound():
    h = ivexpm.hull(TURN)
    assert h.converged
    assert str(h.inner).split() == ["empty"] * 4
    assert h.loss(h.outer).norm_upper == np.inf


def test_complex_discs(rng):
    box = random_box(rng, 3, radius=1e-6, is_complex=True)
    h = ivexpm.hull(box)
    assert h.converged
    assert h.loss(h.outer).norm_upper < 1.001
    assert_witnessed(h, box)


def test_a_range_beyond_the_doubles_needs_no_search():
    assert ivexpm.hull(IntervalMatrix([[900]], [[901]]), timeout=0).converged


def test_overflow_leaves_no_nan():
    h = ivexpm.hull(IntervalMatrix.from_midrad([[800, -1], [1, 0]], 0.1), timeout=0.02)
    loss = h.loss(h.outer)
    assert h.outer.upper[0, 0] == np.inf
    assert not np.isnan([h.inner.lower, h.inner.upper, loss.lower, loss.upper]).any()


def test_the_gradient_model_holds_throughout_a_box(rng):
    shared = ParametricMatrix(random_box(rng, 2, radius=0.1), 0.05 * rng.standard_normal((2, 2, 2)))
    family = SearchSpace(Problem.of(shared, (0.95, 1.05)))
    centre, radius = family.middle[None], (family.upper - family.middle)[None]
    with np.errstate(all="ignore"):
        model, _ = build_model(
            family, centre, radius, np.arange(7)[None], np.array([1]), np.ones(1)
        )

    def entry(theta):
        x = centre + theta * radius
        return to_numpy(arb_expm(family.matrices(x).mid[0], x[0, -1]))[0, 1]

    for theta in rng.choice([-0.999, 0.3, 0.999], (20, 7)):
        slope = np.array([entry(theta + d) - entry(theta - d) for d in 1e-4 * np.eye(7)]) / 2e-4
        assert np.all(np.abs(slope - model.slope - model.curvature @ theta) <= model.error)
    assert model.error.sum() < 0.5 * np.abs(model.slope).sum()


def test_the_quadratic_bound_and_the_pins_against_a_grid(rng):
    slope, curvature = 3 * rng.standard_normal((300, 3)), rng.standard_normal((300, 3, 3))
    curvature += curvature.swapaxes(1, 2)
    model = GradientModel(slope, curvature, np.zeros((300, 3)))
    grid = np.array([*itertools.product(np.linspace(-1, 1, 15), repeat=3)])
    values = slope @ grid.T + np.einsum("gk,bkl,gl->bg", grid, curvature, grid) / 2
    with np.errstate(all="ignore"):
        rise, signs = model.rise()[0], model.monotone_signs(np.zeros((300, 3)))
    assert np.all(values.max(axis=1) <= rise)
    assert np.median(rise / values.max(axis=1)) < 1.1
    assert signs.any(axis=1).mean() > 0.3
    assert np.array_equal(signs[signs != 0], grid[values.argmax(axis=1)][signs != 0])


def test_the_loss_of_the_papers_method_and_its_split():
    box = IntervalMatrix.from_midrad(CANCELLING / 10, 1e-4)
    e, h = ivexpm.explain(box, method="scaling-squaring"), ivexpm.hull(box)
    loss = h.loss(e.enclosure)
    assert 10.25 < loss.norm_lower <= loss.norm_upper < 10.3
    assert np.all((loss.lower <= loss.upper) & (loss.upper < 1.002 * loss.lower))
    assert e.split.true_range == pytest.approx(812.3e-4, rel=1e-3)
    assert e.split.dependency > 0.9 * e.split.total
    with pytest.raises(IvexpmError, match="no enclosure"):
        h.loss(e.enclosure.mid)


@pytest.mark.parametrize(
    ("largest", "matrix", "options"),
    [
        ("true_range", EXAMPLE_1, {}),
        ("dependency", EXAMPLE_1, {"method": "taylor"}),
        ("truncation", TURN, {"method": "horner", "order": 5}),
        ("rounding", CANCELLING, {"method": "scaling-squaring", "order": 20}),
    ],
)
def test_the_split_blames_the_right_part(largest, matrix, options):
    e = ivexpm.explain(matrix, **options)
    for split in (e.split, e.split_by(ivexpm.hull(matrix), (0, 1))):
        parts = [split.true_range, split.dependency, split.truncation, split.rounding]
        assert min(parts) >= 0
        assert sum(parts) == pytest.approx(split.total, rel=1e-12, abs=0)
        assert getattr(split, largest) > 0.9 * split.total


def test_bad_arguments():
    with pytest.raises(IvexpmError, match="timeout must be"):
        ivexpm.hull(EXAMPLE_1, timeout=-1)
    with pytest.raises(IvexpmError, match="no entry"):
        ivexpm.hull(EXAMPLE_1).witness(2, 0)
    with pytest.raises(IvexpmError, match="Generator 2: its shape"):
        ParametricMatrix(TURN, [TURN, np.eye(3)])


def test_a_parameter_called_t_does_not_hide_the_time():
    h = ivexpm.hull(ivexpm.parse("t 1; 0 t\nt = [0.1, 0.2]"), (1, 2))
    assert h.witness_parameters(0, 0) == pytest.approx({"t": 0.2, "time": 2})
