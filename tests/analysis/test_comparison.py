import math
import threading

import numpy as np
import pytest

import ivexpm
from ivexpm import IvexpmError
from ivexpm.analysis.comparison import compare
from ivexpm.interruption import Interrupted, time_limit
from ivexpm.problem import Problem
from ivexpm.teaching import sweeps

A = ivexpm.parse("0 1; 0 [-3, -2]")
# The first row of exp(A) is (1, (1 - e^-a) / a), and that entry's range is the widest row sum.
TRUE_WIDTH = (1 - math.exp(-2)) / 2 - (1 - math.exp(-3)) / 3


def test_all_methods_are_ranked_with_losses_that_hold_the_true_one():
    seen = []
    result = compare(A, progress=lambda so_far: seen.append(len(so_far.trials)))
    assert [x.method for x in result.trials] == list(ivexpm.methods())
    assert seen == list(range(1, len(result.trials) + 1))
    ran = [x for x in result.ranked() if x.enclosure is not None]
    assert len(ran) >= 11
    assert [x.width for x in ran] == sorted(x.width for x in ran)
    for trial in ran:
        assert trial.enclosure == ivexpm.expm(A, method=trial.method)
        lower, upper = result.loss(trial)
        assert lower - 1e-12 <= trial.width / TRUE_WIDTH <= upper + 1e-12 < 1.01 * lower
        assert trial.seconds > 0


def test_a_method_that_does_not_apply_gives_its_reason_and_comes_last():
    result = compare([[0, 1], [-1, 0]], methods=["metzler", "pade"])
    pade, metzler = result.ranked()
    assert "negative" in metzler.reason
    assert math.isnan(metzler.width)
    assert pade.digits > 13
    assert result.loss(pade) is None  # a point matrix has no spread


def test_options_reach_their_method_and_unknown_names_are_refused():
    result = compare(A, methods=["horner"], options={"horner": {"order": 5}}, hull_seconds=0)
    assert result.trials[0].options["order"] == 5
    assert result.hull is None
    with pytest.raises(IvexpmError, match="no method 'tailor'"):
        compare(A, methods=["tailor"])


def test_a_slow_method_is_reported_but_the_callers_cancel_is_raised():
    assert compare(A, methods=["taylor"], seconds=0, hull_seconds=0).trials[0].too_slow
    assert all(x.too_slow for x in compare(A, budget=0).trials)
    cancel = threading.Event()
    with time_limit(60, cancel), pytest.raises(Interrupted):
        compare(A, progress=lambda _: cancel.set())


def test_scaling_keeps_exact_entries_exact_and_parameters_shared():
    scaled = sweeps.with_radius(Problem.of(A, 1), 1e-3)
    assert scaled.matrix.rad == pytest.approx(np.array([[0, 0], [0, 1e-3]]))
    shared = sweeps.with_radius(Problem.of(ivexpm.parse("0 w; -w 0\nw = [3, 4]"), 1), 0.01)
    assert shared.generators[0] == pytest.approx(np.array([[0, 0.01], [-0.01, 0]]))
    point = sweeps.with_radius(Problem.of(ivexpm.parse("0.1 0; 0 1"), 1), 1e-3)
    assert point.matrix.rad == pytest.approx(np.full((2, 2), 1e-3))


def test_the_true_range_lies_beneath_every_method():
    *_, sweep = sweeps.sweep_uncertainty(Problem.of(A, 1), {"horner": {}, "affine": {}}, 60, 30)
    assert sweep.done == 1
    assert sweep.widths["horner"][0.5] == ivexpm.expm(A, method="horner").width_norm
    assert sweep.true_range[0.5][0] == pytest.approx(TRUE_WIDTH, rel=0.05)
    for radius in sweep.radii:
        assert all(sweep.true_range[radius][0] <= line[radius] for line in sweep.widths.values())


def test_a_sweep_that_waits_has_every_point_however_slow_the_methods():
    methods = {"horner": {}, "pade": {}}
    *early, sweep = sweeps.sweep_uncertainty(Problem.of(A, 1), methods, math.inf, -1, wait=True)
    assert early[0].too_slow == set(methods) and not sweep.too_slow
    assert all(sorted(line) == list(sweep.radii) for line in sweep.widths.values())
    loss = ivexpm.expm(A, method="horner").width_norm / TRUE_WIDTH
    assert loss * 0.999 <= sweep.losses["horner"][0.5] <= loss * 1.06


@pytest.mark.parametrize("method", ["scaling-squaring", "pade"])
def test_each_cell_of_the_map_is_that_run(method):
    *_, found = sweeps.sweep_orders(Problem.of(A, 1), method, {"square": "plain"}, 60, 30)
    assert found.done == 1
    for order, squarings in (found.automatic, found.best(), (found.orders[2], found.squarings[-1])):
        x = ivexpm.expm(A, method=method, order=order, squarings=squarings, square="plain")
        assert found.cells[order, squarings].width == x.width_norm


def test_a_refused_cell_keeps_its_reason():
    *_, found = sweeps.sweep_orders(Problem.of(A, 1), "horner", {}, 60, 30)
    assert "Liou's bound needs" in found.cells[1, 0].reason
    assert math.isnan(found.cells[1, 0].width)


def test_sweeps_end_when_their_time_is_up():
    problem = Problem.of(A, 1)
    assert [x.done for x in sweeps.sweep_orders(problem, "contour", {}, -1)] == [0]
    assert [x.done for x in sweeps.sweep_uncertainty(problem, {"pade": {}}, -1)] == [0]
    with pytest.raises(IvexpmError, match="no order"):
        next(sweeps.sweep_orders(problem, "auto", {}, 1))
