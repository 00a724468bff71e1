"""Models in MATLAB and Python scripts. All the scripts are model-written."""

import json
from pathlib import Path

import numpy as np
import pytest

import ivexpm
from ivexpm import IvexpmError, System

SAMPLES = Path(__file__).parents[1] / "data" / "inputs" / "systems"
INDEX = json.loads((SAMPLES / "index.json").read_text())
SPRING = {"A": [[0, 1], [-4, -0.5]], "B": [[0], [4]], "C": [[1, 0]], "D": [[0]]}
AB = "A = [0 1; -4 -0.5];\nB = [0; 4];\n"
MATLAB = AB + "C = [1 0];\nD = 0;\n"
BUILT = MATLAB + "sys = ss(A, B, C, D);\n"
PYTHON = """import numpy as np
A = np.array([[0, 1], [-4, -0.5]])
B = np.array([[0], [4]])
C = np.array([[1, 0]])
D = np.zeros((1, 1))
"""
MOTOR = """%% A motor; it's 100% linear
clear; clc, close all
J = 0.25;   % kg m^2 (rotor
motor.k = 1; b = 0.125 % friction
A = [0, 1; ... speed
     -motor.k./J, -b/J];
B = [0; 1]/J;
C = eye(1, 2); D = zeros(size(C, 1), size(B, 2));
states = {'angle' 'speed'};
plant = ss(A, B, C, D, 'StateName', states, ...
           'InputName', 'torque');
b = 7; J = 3;
[K, S, E] = lqr(A, B, C'*C, 1);
closed = ss(A - B*K, B, C, D);
for i = 1:3
    y(i, :) = step(closed, 0:0.1:1)'; fprintf('C = [%d 0]; (\\n', i)
end
figure, hold on; title("A = 5 % of it")
function dx = rate(x)
    A = 2; dx = A*x;
end
""".replace("... speed", "... % speed")
CART = '''"""A cart.

C = np.array([[0.1, 0]])
"""
from math import pi, sqrt
import control as ct
import numpy as np

def plot(t, y):
    C = "red"  # its own C
    print("%d points" % len(t))
    return y

def main():
    I, k = 0.25, 1
    c: float = 0.125 * \\
        sqrt(1)
    A = np.array([[0, 1],
                  [-k/I, 0 -c/I]])
    B = np.array([0, np.square(2)]).reshape(-1, 1)
    C = [[1, 0]]
    sys = ct.ss(A, B, C, 0, states=["angle", "speed"], inputs="torque")
    inputs = np.ones(10)
    K, S, E = ct.lqr(A, B, np.eye(2), 1)
    return sys

if __name__ == "__main__":
    main()
'''


def assert_holds(S, right):
    for letter in right.keys() & set("ABCD"):
        matrix = getattr(S, letter)
        assert matrix.shape == np.shape(right[letter])
        assert np.allclose([matrix.lower, matrix.upper], right[letter], rtol=1e-14, atol=0)


@pytest.mark.parametrize(
    "name",
    [
        "rows_in_brackets.m",
        "inertia_named_J.m",
        "script_with_commands.m",
        "nbsp_names.txt",
        "scipy_print.txt",
    ],
)
def test_samples(name):
    S, right = System.load(SAMPLES / name), INDEX[name]["right"]
    assert_holds(S, right)
    assert list(S.states) == right.get("states", ["x1", "x2"])


def test_a_unit_is_skipped_and_listed():
    S = System.load(SAMPLES / "misleading_message.m")
    assert_holds(S, SPRING)
    assert S.notes == ("Skipped code in line 6, on which the matrices do not depend.",)


def test_a_commented_output_proves_nothing():
    S = System.load(SAMPLES / "block_comment.m")
    assert_holds(S, {"C": np.eye(2)})
    for limit, verdict in ((1.5, "violated"), (1.68, "proved")):  # x1 peaks at 1.673
        limits = f"[-9, {limit}]; [-9, 9]"
        assert ivexpm.verify(S, 0, 10, limits, inputs=1, timeout=600).verdict == verdict


def test_rows_or_intervals():
    with pytest.raises(IvexpmError, match=r"In C.*two readings"):
        System.load(SAMPLES / "rows_in_brackets_commas.m")
    S = System.parse("A = [[0, 1]; [2, 3]]; B = [[0, 1]; [2, 3]]; C = [[1, 2]; [0, 1]; [5, 6]]")
    assert_holds(S, {"A": [[0, 1], [2, 3]], "C": [[1, 2], [0, 1], [5, 6]]})
    assert S.B.width.tolist() == [[1], [1]]
    assert "column of intervals" in S.notes[0]


@pytest.mark.parametrize("load", [ivexpm.load, System.load])
def test_an_undefined_inertia(load):
    with pytest.raises(IvexpmError, match="'J' is not defined"):
        load(SAMPLES / "inertia_undefined.m")


@pytest.mark.parametrize("name", ["i", "j", "I", "J", "im"])
def test_a_defined_name_is_a_parameter(name):
    A = ivexpm.parse(f"{name} 1; 2*{name} -1/{name}; {name} = [1, 2]")
    assert (A.is_complex, A.parameters) == (False, {name: (1, 2)})
    with pytest.raises(IvexpmError, match="two readings"):
        ivexpm.parse(f"2{name}; {name} = 3")


def test_the_imaginary_unit_stays():
    assert ivexpm.parse("J+2i 3j; -I j; J = 1").mid.tolist() == [[1 + 2j, 3j], [-1j, 1j]]
    assert System.parse("A = [1+2i 0; 0 -1]").notes == ()
    for text in ("A = [j 0; 0 -1]", "j 0; 0 -1"):
        assert System.parse(text).notes == ("j is not defined, and is read as the imaginary unit.",)
    with pytest.raises(IvexpmError, match="'I' is not defined"):
        System.parse("m = 2; A = [0 1; -1/(I + m) 0]")


@pytest.mark.parametrize(
    "marks", [("%{", "%}"), ("#{", "#}"), ('"""', '"""'), ("'''", "'''"), ("%{\n%{\n%}", "%}")]
)
def test_block_comments(marks):
    comment = "{}\nA = [9 9; 9 9]\nk = 9\nC = [9 9]\n{}\n".format(*marks)
    assert ivexpm.parse(f"{comment}k = 2\nA = [0 1; k 3]").mid.tolist() == [[0, 1], [2, 3]]
    assert_holds(System.parse(AB + comment), {"A": SPRING["A"], "C": np.eye(2)})


@pytest.mark.parametrize("text", [MOTOR, CART, MOTOR.replace("\n", "\r\n")])
def test_whole_scripts(text):
    S = System.parse(text)
    assert_holds(S, SPRING)
    assert (S.states, S.inputs) == (("angle", "speed"), ("torque",))


def test_what_is_skipped_is_listed():
    assert System.parse(MOTOR).notes == (
        "Not used as a part of the model: b (line 12), A (line 20).",
        "Another model is built in line 14, and is not the one read.",
        "Skipped code in lines 2, 12-21, on which the matrices do not depend.",
    )


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (AB + "C = [9 9]; C2 = [1 0]; D = 0\nsys = ss(A, B, C2, D)", "model: C (line 3)"),
        (MATLAB + "C2 = [9 9]", "model: C2 (line 5)"),
        (MATLAB + "plant.D = [9 9]", "model: plant.D (line 5)"),
        ("A = [0 1; -4 -0.5]; b = [0; 4]; c = [1 0]\nstep(ss(A, b, c, 0)), grid on", "line 2"),
        (MATLAB + "F = [9 9; 9 9]; s = ss(A, B, C, D)\nt = ss(F, B, C, D)", "built in line 6"),
        (BUILT + "Ts = 0.1; sampled = c2d(sys, Ts)", "built in line 6"),
        (BUILT + "C = pid(1, 2)", "model: C (line 6)"),
        (BUILT + "load results\nreturn", "lines 6-7"),
        (MATLAB + "A2 = A; A2(1, 1) = 9", "line 5"),
        (MATLAB + "// old; C = [9 9]\nx = 'a; C = [9 9]'", "line 6"),
        (PYTHON + "x = '''\nC = [[9, 9]]\n'''\nM = A.copy()\nM[0, 0] = 9", "lines 1, 6, 9-10"),
        ("n = 2; x = 9\n" + AB + "C = eye(1, n); D = diag([0])", "line 1"),
        ("function sys = spring()\n" + BUILT + "end", "function of line 1"),
        ("dt = 4;" + MATLAB.replace("; 4]", "; dt]"), "use dt"),
    ],
)
def test_the_right_model_is_read(text, note):
    S = System.parse(text)
    assert_holds(S, SPRING)
    assert note in " ".join(S.notes)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (AB + "if fast\n  C = [1 0];\nend", 4, "inside the 'if' of line 3"),
        (AB + "if fast, C = [1 0]; end", 3, "inside the 'if'"),
        (AB + "if (fast) C = [1 0]; end", 3, "could change C"),
        (AB + "if 0\nend_time(1) = 2\nelse C = [1 0]\nend", 5, "could change C"),
        (AB + "if 0\nsignal.x(1) = 2\nC = [1 0]\nend", 5, "inside the 'if'"),
        ("k = 1;\nwhile 1\nk = 2;\nend\nA = -k", 3, "inside the 'while'"),
        ("for k = 1:3\nend\nA = -k", 1, "could change k"),
        ("for (k = 1:3)\nend\nA = -k", 1, "could change k"),
        ("k = 1\nk = 2\nA = -k", 2, "defined twice"),
        ("k = 1\nA = -k\nk = 2\nB = k", 3, "defined twice"),
        ("k = 1\nk++\nA = -k", 2, "could change k"),
        ("k = 1\n[k, n] = size(x)\nA = -k", 2, "could change k"),
        ("p.k = 1\np = other(p)\nA = -p.k", 2, "could change p.k"),
        ("k = rand(1)\nA = -k", 1, "'rand'"),
        (MATLAB + "A = A - B*[1 1]", 5, "twice|cannot hold a matrix"),
        (MATLAB + "A(2, :) = [1 1]", 5, "could change A"),
        (MATLAB + "[A, B] = c2d(A, B, 0.1)", 5, "could change A"),
        (MATLAB + "load gains", 5, "could set any name"),
        (MATLAB + "more_gains", 5, "could set any name"),
        (MATLAB + "eval('C = [9 9]')", 5, "could set any name"),
        (MATLAB + "function f()\nassignin('base', 'C', 9)\nend", 6, "could set any name"),
        ("outputs_of_plant\n" + AB, 1, "could set any name"),
        (MATLAB + "clear C", 5, "clears"),
        (AB + "return\nC = [1 0]", 3, "may end the script"),
        (AB + "c = [1 0]", 3, "write C"),
        (AB + "sys = ss(A, B, C, 0)", 3, "uses C"),
        (MATLAB + "K = dlqr(A, B, Q, R)", 5, "discrete"),
        (MATLAB + "sys = dss(A, B, C, D, M)", 5, "descriptor"),
        (MATLAB + "sys = ss(A, B, C, D, 'InputDelay', 2)", 5, "sets InputDelay"),
        (AB + "p = ss(A, B, [1 0], 0)\nq = ss(A, B, [0 1], 0)", 4, "second model"),
        (BUILT + "sys = c2d(sys, 0.1)", 6, "changes the model"),
        (BUILT + "sys.A(1, 1) = 9", 6, "changes the model"),
        (BUILT + "sys.InputDelay = 2", 6, "changes the model"),
        (BUILT + "set(sys, 'Ts', 0.1)", 6, "changes the model"),
        (MATLAB + "sys = 2*ss(A, B, C, D)", 5, "changes the model"),
        (BUILT + "D = D + 1", 6, "could change D"),
        ("function A = f(k)\nA = -k", 1, "takes k as an argument"),
        ("[A, B, C, D] = tf2ss(1, [1 1])", 1, "computes A"),
        (PYTHON + "A[0, 0] = 9", 6, "could change A"),
        (PYTHON + "A *= 2", 6, "could change A"),
        (PYTHON + "A.fill(0)", 6, "could change A"),
        (PYTHON + "np.fill_diagonal(A, 0)", 6, "could change A"),
        (PYTHON + "M = A.T\nM[0, 0] = 9", 7, "could change A"),
        (PYTHON + "for row in A:\n    row *= 2", 7, "could change A"),
        (PYTHON + "def f(M):\n    M[0, 0] = 9\nf(A)", 7, "could change A"),
        (PYTHON + "def f():\n    A[0, 0] = 9", 7, "could change A"),
        (PYTHON + "def f():\n    global C\n    C = 9", 7, "could change C"),
        (PYTHON + "if x: C = [[9, 9]]", 6, "could change C"),
        (PYTHON + "from gains import C", 6, "could change C"),
        (PYTHON + "from gains import *", 6, "could set any name"),
        (PYTHON + "s = signal.StateSpace(A, B, C, D, dt=0)", 6, "discrete"),
        ("import numpy\nk = 3^2\nA = [[k]]", 2, r"has \^"),
        ("import numpy\nk = 7 % 2\nA = [[k]]", 2, "7 % 2"),
        ("import sys\nA = [[1]]\nsys.exit()\nB = [[1]]", 3, "may end the script"),
    ],
)
def test_what_could_change_the_model_is_refused_by_line(text, line, cause):
    with pytest.raises(IvexpmError, match=rf"^Line {line}\b.*(?:{cause})"):
        System.parse(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (AB + "n = [1, 2]; C = eye(n)", "whole numbers as its size"),
        (AB + "ss(" * 200, "nested more than"),
        (AB + "%{\nC = [1 0]", "block comment from line 3 has no end"),
        (AB + "plot(t\nC = [1 0]", "Line 3.*unclosed bracket"),
        ("a = [0 1; -4 -1]; b = [0; 4]; c = [10 0]", "no matrix A, but 'a', 'b', 'c'"),
        ("p.A = [0 1; -4 -1]; p.C = [10 0]", "no matrix A, but 'p.A', 'p.C'"),
    ],
)
def test_no_part_is_lost(text, message):
    with pytest.raises(IvexpmError, match=message):
        System.parse(text)
