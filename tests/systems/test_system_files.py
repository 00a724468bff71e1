import io
import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import ivexpm
from ivexpm import IvexpmError, ParametricMatrix, System

DATA = Path(__file__).parent / "data"
A, B, C = [[0, 1], [-2, -3]], [[0], [1]], [[1, 0]]
PLAIN = System(A, B, C)
ROWS = "A = [0 1; -2 -3]\n"
DISPLAY = """sys =

  A =
        x   v
   x    0   1
   v   -2  -3

  B =
       push
   x      0
   v      1

  C =
         x  v
   gauge 1  0

  D =
         push
   gauge    0

Continuous-time state-space model.
"""
PRINTED = """<StateSpace>: sys[0]
Inputs (1): ['push']
Outputs (1): ['gauge']
States (2): ['x', 'v']

A = [[ 0.  1.]
     [-2. -3.]]

B = [[0.]
     [1.]]

C = [[1. 0.]]

D = [[0.]]
"""


@pytest.mark.parametrize(
    "text",
    [
        "A = [0 1; -2 -3]; B = [0; 1]; C = [1 0]; D = 0;",
        "A = [0, 1; -2, -3], B = [0, 1], C = [1, 0], D = [0]",
        "clear all; clc\nk = 2; % N/m\nA = [0 1\n -k -3]; % A = B\nB = [0 k/2]';\nC = [1 0];",
        "k = 2 ± 0%; % 2 springs\nA = [0 1; -k -3]; % 1 mass\nB = [0; 1] % 1 input\nC = [1 0]",
        "A =\n0 1\n-2 -3\n\nB =\n0\n1\nC =\n1 0\n",
        "\ufeffA:\r\n0\t1\r\n-2\t-3\r\nB:\r\n0\r\n1\r\nC:\r\n1\t0\r\n",
        ROWS + "sys = ss(A, [0; 1], eye(1, 2), zeros(1, 1));",
        "import numpy as np\nA = np.array([[0, 1], [-2, -3]])\nB = [[0], [1]]\nC = [[1, 0]]",
        "C = 1/2; A = [0 1; -1/C -3]; B = [0; 2*C]; C = [1 0]",
        "A_lo = [0 1; -2 -3]; A_hi = [0 1; -2 -3]; B_mid = [0; 1]; B_rad = 0; C = [1 0]",
        DISPLAY,
        PRINTED,
    ],
)
def test_one_system_in_many_spellings(text):
    assert System.parse(text).square == PLAIN.square


@pytest.mark.parametrize(
    "text",
    [
        DISPLAY,
        PRINTED,
        ROWS + "B = [0; 1]; C = [1 0]; states = x, v; inputs: push\noutputs = gauge # a remark",
        ROWS + "B = [0; 1]; C = [1 0]\nsys.StateName = {'x'; 'v'};\ninputs = push\noutputs = gauge",
    ],
)
def test_names(text):
    S = System.parse(text)
    assert (S.states, S.inputs, S.outputs) == (("x", "v"), ("push",), ("gauge",))


def test_the_size_settles_what_a_pair_means():
    S = System.parse("A = [-2, -1]; B = 1; C = [1, 2]; D = [0, 1]")
    assert [M.width.tolist() for M in (S.A, S.C, S.D)] == [[[1]]] * 3
    assert System.parse("A = -1; B = [1 2]; D = [0, 1]").D.mid.tolist() == [[0, 1]]
    assert System.parse("A = -1; b = [1, 2]; B = b").parameters == {"b": (1, 2)}


@pytest.mark.parametrize("text", ["C = 2 ± 1; A = [0 1/C; -1 -1]", "0 1/C; -1 -1; C = [1, 3]"])
def test_a_capacitor(text):
    S = System.parse(text)
    assert (S.parameters, S.sizes) == ({"C": (1, 3)}, (2, 0, 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A = -1; B = [1, 2]", r"two readings.*\[1 2\].*B = b"),
        ("C = [1, 2]; A = [0 1/C; -1 -1]", "C has two readings.*Rename"),
        ("A = -1/C; C = 2", "C has two readings"),
        (ROWS + ROWS, "A is assigned twice"),
        (ROWS + "B = [0; 1]; C = [B 1]", "B is used after"),
        (ROWS + "B = [0; x]", "In B, row 2, column 1"),
        (ROWS + "B = [0; 1]; B_rad = 0.1", "'B_rad' seems to bound B"),
        (ROWS + "b = [0; 1]", "write B"),
        (ROWS + "K = [1 2]; C = 2*K", "'K' is assigned a matrix"),
        (ROWS + "E = [2 0; 0 1]", "solve for x'"),
        (ROWS + "A(1, 2) = 5", "no plain assignment"),
        (ROWS + "states = x", "states has 1 names"),
        ("B = [0; 1]", "no matrix A"),
        (ROWS + "sys = ss(A, [0; 1], [1 0], 0, 0.1)", "discrete-time"),
        (ROWS + "Ts = 0.1", "discrete-time"),
        (DISPLAY.replace("Continuous", "Discrete"), "discrete-time"),
        (PRINTED + "\ndt = 0.1\n", "discrete-time"),
    ],
)
def test_doubtful_text_is_refused(text, message):
    with pytest.raises(IvexpmError, match=message):
        System.parse(text)


def stored(kind, **variables):
    file = io.BytesIO()
    np.savez(file, **variables) if kind == "npz" else scipy.io.savemat(file, variables)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("kind", ["npz", "mat"])
def test_files_with_variables(kind):
    for variables in (
        {"A": A, "B": B, "C": C, "D": 0, "t": np.arange(5.0)},
        {"a": A, "b": [0, 1], "c": [1, 0], "d": np.zeros((0, 0)), "e": np.eye(2)},
    ):
        assert System.load(stored(kind, **variables)).square == PLAIN.square
    S = System.load(stored(kind, A=A, B_lo=B, B_hi=[[0], [2]]))
    assert S.B.width.tolist() == [[0], [1]]
    for variables, message in (
        ({"A": A, "B": B, "B_rad": B}, "seems to bound B"),
        ({"A": A, "B_lo": B}, "seems to bound B"),
        ({"A": A, "E": A}, "solve for x'"),
        ({"Ad": A, "Bd": B}, "Name the matrices"),
    ):
        with pytest.raises(IvexpmError, match=message):
            System.load(stored(kind, **variables))


def test_a_struct():
    fields = {"A": A, "B": B, "C": C}
    assert System.load(stored("mat", sys=fields | {"Ts": 0})).square == PLAIN.square
    with pytest.raises(IvexpmError, match="discrete-time"):
        System.load(stored("mat", sys=fields | {"Ts": 0.1}))


def test_octave_text():
    text = "".join(
        f"# name: {name}\n# type: matrix\n# rows: {len(M)}\n# columns: {len(M[0])}\n"
        + "".join(f" {' '.join(map(str, row))}\n" for row in M)
        + "\n\n"
        for name, M in zip("ABC", (A, B, C), strict=True)
    )
    assert System.load(io.BytesIO(text.encode())).square == PLAIN.square


def assert_same(S, T):
    assert (S.states, S.inputs, S.outputs) == (T.states, T.inputs, T.outputs)
    assert S.parameters == T.parameters
    first, second = (getattr(M, "linear_part", M) for M in (S.square, T.square))
    assert getattr(first, "center", first) == getattr(second, "center", second)
    assert np.array_equal(getattr(first, "generators", 0), getattr(second, "generators", 0))
    assert getattr(S.square, "formulas", None) == getattr(T.square, "formulas", None)


UNNAMED = ParametricMatrix([[-2]], [[[0.1]]])


@pytest.mark.parametrize(
    "S",
    [
        System.load(DATA / "circuit.txt"),
        System(A, states=['"version": 7, "shape": [9, 9]', "θ, [rad]"]),
        System([[1j]], "[0.1, 0.3]"),
        System(UNNAMED, UNNAMED, ParametricMatrix([[1]], [[[1]]])),
    ],
)
def test_a_saved_system_reloads_exactly(S, tmp_path):
    S.save(path := tmp_path / "system.json")
    assert_same(System.load(path), S)
    assert_same(System.parse(f"```json\n{path.read_text()}```\n"), S)
    with pytest.raises(IvexpmError, match=r"System\.load"):
        ivexpm.load(path)


def test_unnamed_parameters_stay_apart_after_saving(tmp_path):
    System(UNNAMED).save(path := tmp_path / "system.json")
    assert len(System(System.load(path).A, System.load(path).A).parameters) == 2


def test_version_1_keeps_opening():
    assert_same(System.load(DATA / "circuit-v1.json"), System.load(DATA / "circuit.txt"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "version '2'.*newer ivexpm"),
        ({"E": 1}, "unknown key 'E'"),
        ({"B": [[0], [1]]}, "In B"),
        ({"states": [1, 2]}, "list of names"),
        ({"states": "xy"}, "states"),
        ({"unnamed": 3}, "list of names"),
    ],
)
def test_a_damaged_file(change, message):
    data = json.loads((DATA / "circuit-v1.json").read_text()) | change
    with pytest.raises(IvexpmError, match=message):
        System.parse(json.dumps(data))
