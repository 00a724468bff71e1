"""`series` and `feedback`."""

from fractions import Fraction

import control
import flint
import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError, System
from system_members import member, response, sampled_values

RANGES = "a = [1, 2]; b = 0.3 ± 10%; k = [-0.1, 0.2]"


def random_system(rng, states, inputs, outputs):
    def matrix(rows, columns, cells):
        return "; ".join(" ".join(rng.choice(cells, columns)) for _ in range(rows))

    cells, small = ["0", "1", "-0.7", "a", "-b/a", "k*a"], ["0", "0.1", "k", "-b/a"]
    shapes = (states, states, cells), (states, inputs, cells), (outputs, states, cells)
    texts = [matrix(*shape) for shape in (*shapes, (outputs, inputs, small))]
    return System(*(ivexpm.parse(f"{text}; {RANGES}") for text in texts))


@pytest.mark.parametrize("seed", [0, 1, 2, 7])
def test_each_member_is_that_of_python_control_and_holds_the_exact_response(seed):
    rng = np.random.default_rng(seed)
    m, q, sign = 1 + seed % 2, 1 + seed // 2 % 2, 1 if seed // 4 else -1
    G, K = random_system(rng, 2, m, q), random_system(rng, 1, q, m)
    chain, closed = G.series(K), G.feedback(K, sign)
    values = sampled_values(System(f"a b k; 0 0 0; 0 0 0; {RANGES}"), rng)
    plant, controller = (control.ss(*member(S, values)) for S in (G, K))
    theirs = control.series(plant, controller), control.feedback(plant, controller, sign)
    for ours, same in zip((chain, closed), theirs, strict=True):
        for found, wanted in zip(member(ours, values), control.ssdata(same), strict=True):
            assert np.allclose(found, wanted, rtol=1e-12, atol=1e-13)
    with flint.ctx.workprec(200):
        g, c, in_series, in_loop = (
            response(S, values, Fraction(29, 3)) for S in (G, K, chain, closed)
        )
        g, c = g.mid(), c.mid()
        looped = (flint.arb_mat(np.eye(q).tolist()) - sign * g * c).solve(g)
        for found, wanted in (in_series, c * g), (in_loop, looped):
            assert found.overlaps(wanted) and all(x.rad() < 1e-13 for x in found.entries())


@pytest.mark.parametrize(
    "gain",
    [2, 2.0, Fraction(2), "2", "k = 2", [[2]], np.array([2.0]), IntervalMatrix(2), control.tf(2, 1),
     control.ss([], [], [], 2)],
)  # fmt: skip
def test_a_gain_in_any_form(gain):
    G = System("G = 1/(s + 1)")
    assert IntervalMatrix([[-3]]) == G.feedback(gain).A
    assert IntervalMatrix([[2]]) == G.series(gain).C


@pytest.mark.parametrize(
    "model",
    ["1/(s + 2)", "A = -2; B = 1; C = 1", control.tf(1, [1, 2]), control.ss(-2, 1, 1, 0),
     ([[-2]], [[1]], [[1]], [[0]])],
)  # fmt: skip
def test_a_model_in_any_form(model):
    assert IntervalMatrix([[0, -1], [1, -2]]) == System("G = 1/s").feedback(model).A


@pytest.mark.parametrize("gain", ["K = [1, 3]", "K; K = [1, 3]", ivexpm.parse("K; K = [1, 3]")])
def test_the_same_name_is_the_same_parameter(gain):
    closed = System("G = 1/(s + K); K = [1, 3]").feedback(gain, sign=1)
    assert IntervalMatrix([[0]]) == closed.A


def test_state_feedback_and_a_number_on_every_channel():
    S = System([[0, 1], [0, 0]], [0, 1])
    assert IntervalMatrix([[0, 1], [-2, -3]]) == S.feedback([2, 3]).A
    assert IntervalMatrix(-np.eye(2)) == System(np.zeros((2, 2)), np.eye(2)).feedback().A


def test_a_system_without_inputs_may_come_first():
    assert System("0 1; -k -1; k = [1, 2]").series("1 0").sizes == (2, 0, 1)


def test_an_interval_entry_that_acts_twice_stays_one_unknown(tmp_path):
    closed = System(0, IntervalMatrix(1, 3), 1).feedback()  # x' = b (r - x)
    closed.save(tmp_path / "loop.json")
    for S in closed, System.load(tmp_path / "loop.json"):
        assert list(S.parameters.values()) == [(1, 3)]
        assert (S.A + S.B).box == IntervalMatrix([[0]])


def test_a_loop_with_formulas_saves_and_loads(tmp_path):
    closed = System("G = (s + a)/(b*s + 1); a = [1, 2]; b = 0.3 ± 10%").feedback("0.1 ± 5%")
    closed.save(tmp_path / "loop.json")
    assert System.load(tmp_path / "loop.json").square == closed.square


def test_an_algebraic_loop_whose_entries_all_may_vanish():
    S = System(-np.eye(2), np.eye(2), np.eye(2), "a-1, a-1; 1-a, a-1; a = [0, 1]").feedback()
    for a in 0, Fraction(1, 4), 1:
        loop = np.array([[a, a - 1], [1 - a, a]], float)
        assert np.allclose(member(S, {"a": a})[1], np.linalg.inv(loop), rtol=1e-14, atol=0)


def test_names_and_notes():
    G = System("G = 1/s; states = angle; inputs = volts; outputs = angle")
    closed = System("C = 2 + 1/s; inputs = error").series(G).series(G).feedback("1/(s + 9)")
    assert closed.states == ("x1", "angle", "angle_2", "x4")
    assert (closed.inputs, closed.outputs) == (("error",), ("angle",))
    assert "negative feedback through a system with 1 state" in repr(
        ivexpm.stability(closed).question
    )


@pytest.mark.parametrize(
    ("connect", "message"),
    [
        (lambda G: G.feedback("k = [-2, 0]"), "algebraic loop may be singular"),
        (lambda G: G.feedback(1, sign=1), "algebraic loop may be singular"),
        (lambda G: G.series("0.1").feedback(-10), "algebraic loop may be singular"),
        (lambda G: G.feedback("a = [1, 3]"), r"'a' is \[1.0, .\.0\] in one operand"),
        (lambda G: G.series("H = 1/(s + a); a = [1, 3]"), "Give it one range"),
        (lambda G: G.feedback([[1, 2]]), "1 output, but the controller has 2 inputs"),
        (lambda G: G.feedback([[1], [2]]), "controller has 2 outputs, but the system has 1 input"),
        (lambda G: G.series(System(-1)), "second has 0 inputs"),
        (lambda G: System(-1).feedback(G), "no inputs"),
        (lambda G: G.feedback(1, 0), "sign must be -1 or 1"),
        (lambda G: G.feedback("C = s + 1"), "In the controller: .*improper"),
        (lambda G: G.feedback(None), "In the controller"),
        (lambda G: G.series(control.tf(1, [1, 1], 0.1)), "discrete-time"),
    ],
)
def test_refusals_name_their_cause(connect, message):
    with pytest.raises(IvexpmError, match=message):
        connect(System("G = s/(s + a); a = [1, 2]"))
