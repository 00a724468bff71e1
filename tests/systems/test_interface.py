"""The functions on systems take the same kinds of system, start and time limit."""

import math
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError, System

A, B, C, D = [[0, 1], [-2, -3]], [[0], [1]], [[4, 0]], [[0]]
MODELS = {
    "System": System(A, B, C),
    "text": "A = [0 1; -2 -3]; B = [0; 1]; C = [4 0]",
    "script": "A = [0 1; -2 -3]\nsys = ss(A, [0; 1], [4 0], 0)",
    "tuple": (A, B, C, D),
    "SciPy": signal.StateSpace(A, B, C, D),
    "python-control": SimpleNamespace(A=A, B=B, C=C, D=D, dt=0),
}
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("kind", MODELS)
def test_every_function_takes_every_kind_of_system(kind):
    model, system = MODELS[kind], MODELS["System"]
    with pytest.warns(UserWarning, match="leaves out B and C.*states, with all inputs 0"):
        run = ivexpm.simulate(model, "1 0", until=1, steps=2)
    assert run.states == ivexpm.simulate(A, [1, 0], 0.5, 2).states
    assert ivexpm.stability(model, math.inf).verdict == "stable"
    assert ivexpm.discretize(model, 1) == ivexpm.discretize(system, 1)
    tube = ivexpm.reach(model, "1 0", 1, steps=1, timeout=math.inf)
    assert tube.outer.shape == (2, 1) and tube.outer[0].contains([4])
    assert ivexpm.verify(model, "1 0", 1, "y1 <= 3", timeout=math.inf).verdict == "violated"


@pytest.mark.parametrize(
    "text",
    [
        "0 1; -k -1; k = [1, 2]",
        "A = [0 1; -k -1]; k = [1, 2]",
        "0 1; -C -1; C = [1, 2]",
        "A = [0 1; -C -1]; C = [1, 2]",
        "0 1; -A -B; A = [1, 2]; B = 1",
    ],
)
def test_the_text_of_a_matrix_is_a_system_without_inputs(text):
    system = System(text)
    assert system.given == ("A",) and IntervalMatrix([[0, 1], [-2, -1]], [[0, 1], [-1, -1]]) == (
        system.A.box
    )
    assert ivexpm.simulate(text, 0, steps=1, product="pairwise").states.shape == (2, 2)


@pytest.mark.parametrize(
    "text",
    [
        "A = [-1]\nC = [2]",
        "A = -1; C = 2",
        "A_lo = [-2]\nA_hi = [-1]\nC = [2]",
        "A = [-k]; C = [2]; k = [1, 2]",
        "A =\n  -1\nC =\n  2",
        "A:\n  -1\nC:\n  2",
    ],
)
def test_a_text_keeps_its_outputs(text):
    system = System(text)
    assert system.given == ("A", "C") and system.C.contains([[2]])
    assert system.A == System.parse(text).A


def test_a_faulty_matrix_in_a_text_is_not_dropped():
    with pytest.raises(IvexpmError, match="B needs one row"):
        ivexpm.stability("A = [0 1; -2 -3]; B = [0; 1; 2]")


def test_four_square_matrices_stay_a_sequence():
    run = ivexpm.simulate(([[1]], [[2]], [[3]], [[-6]]), [1], 1)
    assert len(run.times) == 5 and run.states[-1].contains([1])


def test_a_named_limit_leaves_the_other_outputs_free():
    assert ivexpm.verify(A, "1 0", 5, "x2 <= 0.5", timeout=math.inf).verdict == "proved"
    assert ivexpm.verify(A, "1 0", 5, "x2 >= -0.1", timeout=math.inf).witness.output == 1


@pytest.mark.parametrize(
    ("matrix", "x0", "lower", "upper"),
    [
        (A, 0, [0, 0], [0, 0]),
        (A, "± 1", [-1, -1], [1, 1]),
        (A, "[0, 1] 2", [0, 2], [1, 2]),
        (A, IntervalMatrix(1, 2), [1, 1], [2, 2]),
        ([[-1]], (0, 1), [0], [1]),
    ],
)
def test_simulate_and_reach_read_a_start_alike(matrix, x0, lower, upper):
    start = IntervalMatrix(lower, upper)
    assert ivexpm.reach(matrix, x0, 1, timeout=0).question.start == start
    assert (
        ivexpm.simulate(matrix, x0, steps=1).states == ivexpm.simulate(matrix, start, 0.1, 1).states
    )


def test_simulate_keeps_its_own_starts():
    assert ivexpm.simulate(A, [0, 1], steps=1).states[0].contains([0, 1])  # with no warning
    assert ivexpm.simulate(A, "1i", steps=1).states[0].contains([1j, 1j])


@pytest.mark.parametrize(
    ("times", "steps"),
    [({}, 100), ({"steps": 7}, 7), ({"step": 0.1}, 3), ({"step": 0.1, "steps": 3}, 3)],
)
def test_a_run_ends_at_until(times, steps):
    run = ivexpm.simulate([[0, 1], [0, 0]], [0, 1], until=0.3, **times)
    assert len(run.times) == steps + 1 and run.times[-1] == 0.3
    assert run.states[-1].contains([0.3, 1]) and np.max(run.states.width) < 1e-12


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ({"until": 1, "step": 0.3}, "not a whole number"),
        ({"until": 1, "step": 5}, "not a whole number"),
        ({"until": 1, "step": 0.5, "steps": 3}, "is 2, not steps = 3"),
        ({"until": 1e300, "step": 1e-300}, "longer step"),
        ({"until": 0}, "until must be one positive"),
        ({"until": (1, 2)}, "until must be one positive"),
    ],
)
def test_times_that_do_not_fit_are_refused(times, cause):
    with pytest.raises(IvexpmError, match=cause):
        ivexpm.simulate(A, 0, **times)


@pytest.mark.parametrize("function", [ivexpm.simulate, ivexpm.discretize])
def test_a_time_limit_interrupts_what_has_no_partial_result(function):
    cancel = threading.Event()
    cancel.set()
    for limit, cause in (({"timeout": 0}, "after 0 s"), ({"cancel": cancel}, "cancelled")):
        with pytest.raises(ivexpm.Interrupted, match=cause):
            function(A, 1, **limit)


def test_a_simulation_is_cancelled_on_its_way():
    cancel = threading.Event()
    with pytest.raises(ivexpm.Interrupted):
        ivexpm.simulate(
            "0 1; -k -1; k = [1, 2]", 1, progress=lambda *_: cancel.set(), cancel=cancel
        )
