"""The models of SciPy and python-control."""

import control
import numpy as np
import pytest
import scipy.signal

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError, System

MATRICES = [[0, 1], [-2, -3]], [[0], [1]], [[1, 0]], [[0]]


@pytest.mark.parametrize(
    "model",
    [
        MATRICES,
        ("0 1; -2 -3", [0, 1], [1, 0], 0),
        control.ssdata(control.ss(*MATRICES)),
        control.ss(*MATRICES),
        control.ss(*MATRICES, dt=None),
        scipy.signal.StateSpace(*MATRICES),
    ],
)
def test_a_model_stands_wherever_a_system_does(model):
    S = System(*MATRICES)
    assert System(model).square == S.square
    assert ivexpm.stability(model).verdict == "stable"
    assert ivexpm.discretize(model, 1) == ivexpm.discretize(S, 1)
    assert ivexpm.verify(model, 0, 5, (-1, 1), inputs=(-1, 1)).verdict == "proved"


def test_the_names_of_python_control():
    S = System(control.ss(*MATRICES, states=["x", "v"], inputs="force", outputs="gap"))
    assert (S.states, S.inputs, S.outputs) == (("x", "v"), ("force",), ("gap",))


@pytest.mark.parametrize("row", [tuple, list, np.array])
def test_four_rows_stay_a_matrix(row):
    matrix = np.arange(16.0).reshape(4, 4)
    S = System(tuple(map(row, matrix.tolist())))
    assert (S.A, S.sizes) == (IntervalMatrix(matrix), (4, 0, 4))


def test_a_tuple_with_four_states():
    matrices = -np.eye(4), np.eye(4), 2 * np.eye(4), np.ones((4, 4))
    assert System(matrices).square == System(*matrices).square


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (control.frd([-1, -2], [1, 2]), "frequency response"),
        (control.tf([1], [1, 1], 0.1), "TransferFunction is a discrete-time system, with dt = 0.1"),
        (control.tf([1, 0], [1]), "improper"),
        (control.tf(2, 1), "plain gain"),
        (control.tf([np.nan], [1, 1]), "finite"),
        (control.nlsys(lambda t, x, u, p: -x, states=1, inputs=1), "linearize"),
        (control.ss(*MATRICES, dt=True), "discrete-time"),
        (control.ss(*MATRICES, dt=0.1), "discrete-time"),
        (scipy.signal.TransferFunction([1], [1, 1], dt=1), "TransferFunctionDiscrete is a discr"),
        (scipy.signal.ZerosPolesGain([], [0.5], 1, dt=1), "ZerosPolesGainDiscrete is a discrete"),
        (scipy.signal.ZerosPolesGain([1, 2], [0.5], 1), "improper"),
        (scipy.signal.StateSpace(*MATRICES, dt=0.1), "discrete-time"),
        (scipy.signal.StateSpace(*MATRICES, dt=0), "discrete-time.*leave out dt"),
        (scipy.signal.dlti(*MATRICES, dt=None), "discrete-time"),
        (scipy.signal.cont2discrete(tuple(map(np.array, MATRICES)), 0.1), "discrete-time"),
    ],
)
def test_other_models_are_refused(model, message):
    for call in (System, ivexpm.stability, lambda model: ivexpm.reach(model, 0, 1)):
        with pytest.raises(IvexpmError, match=message):
            call(model)


def test_a_frequency_response_is_no_matrix():
    with pytest.raises(IvexpmError, match="frequency response"):
        ivexpm.expm(control.frd([-1, -2], [1, 2]))
