"""Transfer functions, as text and from SciPy and python-control."""

from fractions import Fraction

import control
import flint
import numpy as np
import pytest
import scipy.signal

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError, System
from ivexpm.cli import main
from system_members import ball, member, response, sampled_values

RANGES = "a = [1, 2]; b = 0.3 ± 10%; k = [2, 5]"
LAG = "G = K / (tau*s + 1); K = 2 ± 10%; tau = 0.5 ± 20%"


def assert_realises(S, exact, rng):
    for s in Fraction(7, 3), Fraction(101, 7):
        values = sampled_values(S, rng)
        with flint.ctx.workprec(200):
            found = response(S, values, s)[0, 0]
            wanted = ball(exact(s, *(values.get(name, 1) for name in "abk")))
            assert found.contains(wanted) or (found - wanted).abs_upper() < 1e-50
            assert found.rad() <= 1e-11 * (1 + abs(wanted))


def loop(forward, back=1):
    return forward / (1 + forward * back)


@pytest.mark.parametrize(
    "text",
    [
        "K(s) = 10; G(s) = 1/(s + 1)^3; T = feedback(K(s)*G(s), 1)",
        "G = 1/(s - 1); H = 2/((s - 1)*(s + 2)); T = feedback(parallel(G, H), 5)",
    ],
)
def test_a_loop_that_is_unstable_as_drawn(text):
    assert ivexpm.stability(text).verdict == "unstable"


@pytest.mark.parametrize(
    ("text", "states", "exact"),
    [
        ("G = k/(a*s + 1)", 1, lambda s, a, b, k: k / (a * s + 1)),
        (
            "G(s) = k(s + b)/(s(s² + 2 a s + 5))",
            3,
            lambda s, a, b, k: k * (s + b) / s / (s * s + 2 * a * s + 5),
        ),
        (
            "G = (s^2 + b*s + 1)/(s + a)/(s/k + 1)",
            2,
            lambda s, a, b, k: (s * s + b * s + 1) / (s + a) / (s / k + 1),
        ),
        (
            "G(s) = 1/(s - a); H(s) = 2; T(s) = G(s)/(1 + G(s)H(s))",
            1,
            lambda s, a, b, k: loop(1 / (s - a), 2),
        ),
        (
            "H(s) = 2; C(s) = k*H(s)^2; G = C(s)(s + b)/(s + a)",
            1,
            lambda s, a, b, k: 4 * k * (s + b) / (s + a),
        ),
        (
            "G = parallel(k, a/s, b*s, 1/s)/(s + 1)",
            3,
            lambda s, a, b, k: (k + (a + 1) / s + b * s) / (s + 1),
        ),
        (
            "L = parallel(a/s, s*s/(s + b), 1/s); T = L/parallel(1, L)",
            4,
            lambda s, a, b, k: loop((a + 1) / s + s * s / (s + b)),
        ),
        ("G = -k*s**-2 + 0.1", 2, lambda s, a, b, k: Fraction(1, 10) - k / s**2),
        ("G = (k + b/s + a*s)/(s + 1)^2", 3, lambda s, a, b, k: (k + b / s + a * s) / (s + 1) ** 2),
        (
            "G = s*(1/(s + a) - 1/(s + k))*s",
            2,
            lambda s, a, b, k: s * s * (1 / (s + a) - 1 / (s + k)),
        ),
        ("G = a/(s + 1) + b/(s + 1)^2", 2, lambda s, a, b, k: a / (s + 1) + b / (s + 1) ** 2),
        (
            "P = 1/(s - a); C = k + b/s; T = P*C/(1 + C*P)",
            2,
            lambda s, a, b, k: loop((k + b / s) / (s - a)),
        ),
        (
            "P = 1/(s - a); C = k + b/s; T = P/(1 - P*C)",
            2,
            lambda s, a, b, k: loop(1 / (s - a), -k - b / s),
        ),
        (
            "P = 1/(s^2 + a); T = 1/(1 + P*(k + b*s))",
            2,
            lambda s, a, b, k: loop(1, (k + b * s) / (s * s + a)),
        ),
        (
            "P = 1/(s^2 + a); T = feedback(P, k + b*s)",
            2,
            lambda s, a, b, k: loop(1 / (s * s + a), k + b * s),
        ),
        (
            "P = 1/s; Q = a/(s + 1); T = P*Q/(1 + k*P + Q)",
            2,
            lambda s, a, b, k: a / (s * (s + 1) + k * (s + 1) + a * s),
        ),
        (
            "P = (s + a)/(s + k); T = feedback(P, b, +1)",
            1,
            lambda s, a, b, k: loop((s + a) / (s + k), -b),
        ),
        (
            "T = series(pid(k, a, b, 0.5), 1/s)",
            3,
            lambda s, a, b, k: (k + a / s + b * s / (s / 2 + 1)) / s,
        ),
        (
            "top = [1, 2]; G = tf(top, conv([a 1], [1 b k]))",
            3,
            lambda s, a, b, k: (s + 2) / (a * s + 1) / (s * s + b * s + k),
        ),
        ("G = zpk(-b, [0, -a], k)", 2, lambda s, a, b, k: k * (s + b) / s / (s + a)),
        ("(s − 1)/((s − 1)·(s + a))", 2, lambda s, a, b, k: 1 / (s + a)),
    ],
)
def test_a_text_gives_its_function_for_each_member(text, states, exact):
    S = System.parse(f"{text}; {RANGES}")
    assert S.sizes == (states, 1, 1)
    assert_realises(S, exact, np.random.default_rng(1))


def random_formula(rng, depth):
    """A proper function, as text and as Python's own arithmetic."""
    if not depth:
        leaves = {
            "(a/(s + b))": lambda s, a, b, k: a / (s + b),
            "((s + k)/(a*s + 1))": lambda s, a, b, k: (s + k) / (a * s + 1),
            "(1/(s^2 + b*s + k))": lambda s, a, b, k: 1 / (s * s + b * s + k),
            "(1/s)": lambda s, a, b, k: 1 / s,
        }
        return list(leaves.items())[rng.integers(len(leaves))]
    (x, f), (y, g) = (random_formula(rng, rng.integers(depth)) for _ in range(2))
    nodes = {
        f"({x} + k*{y})": lambda *at: f(*at) + at[3] * g(*at),
        f"({x}*{y})": lambda *at: f(*at) * g(*at),
        f"({x}/(1 + {x}*{y}))": lambda *at: loop(f(*at), g(*at)),
        f"({x}/(2 + {y} + {x}))": lambda *at: f(*at) / (2 + g(*at) + f(*at)),
    }
    return list(nodes.items())[rng.integers(len(nodes))]


@pytest.mark.parametrize("seed", range(12))
def test_random_formulas(seed):
    rng = np.random.default_rng(seed)
    text, exact = random_formula(rng, 2)
    assert_realises(System(f"G = {text}; {RANGES}"), exact, rng)


def test_a_lag_keeps_its_links():
    S = System.parse(LAG)
    assert S.parameters == {"K": (1.8, 2.2), "tau": (0.4, 0.6)}
    # Were tau in B another than in A, the step response would end at 3.3.
    assert ivexpm.verify(S, 0, 5, "y1 <= 2.25", inputs=1).verdict == "proved"
    assert ivexpm.verify(S, 0, 5, "y1 <= 2.15", inputs=1).verdict == "violated"


def test_factors_stay_apart():
    S = System(f"G = k/((s + a)*(s + b)); {RANGES}")
    assert S.A.box.contains(ivexpm.parse("[-2, -1] 0; 1 [-0.32, -0.28]"))
    assert [np.count_nonzero(G) for G in S.square.generators] == [1, 1, 1]


def test_an_interval_in_a_formula_is_one_unknown():
    S = System("G = 1/([1, 2]*s + 1)")
    assert len(S.parameters) == 1
    assert not (S.A + S.B).box.width.max() > 1e-2


def test_an_irrational_coefficient_is_no_parameter():
    S = System("G = 1/(s/w + 1); w = 2*pi")
    assert not S.parameters and S.A.lower[0, 0] <= -2 * np.pi <= S.A.upper[0, 0] < -6.283185307


def test_no_pole_is_cancelled_and_the_verdict_says_so():
    found = ivexpm.stability("G = (s - 1)/((s - 1)*(s + 2))")
    assert found.verdict == "unstable"
    assert "'G = (s - 1)/((s - 1)*(s + 2))' is read" in repr(found.question)
    assert "with 2 states. No pole is cancelled" in repr(found.question)
    assert ivexpm.stability("P = 1/(s - 1); T = 3*P/(1 + 3*P)").verdict == "stable"
    hidden = "P = 1/(s - 1); C = (s - 1)/(s + 1); T = C*P/(1 + C*P)"
    assert ivexpm.stability(hidden).verdict == "unstable"


@pytest.mark.parametrize(
    "text",
    [
        "G = (s + 2)/(s^2 + 2s + 3)",
        "Y(s)/U(s) = (s + 2)/(s^2 + 2s + 3)",
        "\ufeffG(s) = (s + 2) / (s² + 2·s + 3)  % a comment\r\n",
        "G =\n \n   s + 2\n -------------\n s^2 + 2 s + 3\n \nContinuous-time transfer function.\n",
        str(control.tf([1, 2], [1, 2, 3])),
        "clear\ns = tf('s');\nG = (s + 2)/(s^2 + 2*s + 3);\n[y, t] = step(G);\nplot(t, y)",
        "import control as ct\nG = ct.tf([1, 2], [1, 2, 3])\nprint(G.poles())",
        "import control as ct\ns = ct.tf('s')\nL = (s + 2)/(s**2 + s + 1)\nT = L.feedback()",
        "import control as c\ns = c.tf('s')\nL = (s + 2)/(s**2 + s + 1)\nT = c.feedback(L, 1)",
        "H = 1/s; G = (s + 2)/(s^2 + 2s + 3); F = 2*G; G",
    ],
)
def test_as_programs_write_and_print_it(text):
    S = System(text)
    assert S.sizes == (2, 1, 1)
    assert_realises(S, lambda s, *_: (s + 2) / (s * s + 2 * s + 3), np.random.default_rng(0))


def test_what_is_left_out_is_said():
    S = System("G = 1/s\nH = 2/s\nk = 1 ± 5%\nGd = c2d(G, 0.1)\noutputs = level\nG")
    assert S.outputs == ("level",)
    assert S.notes[1:] == (
        "Not used by that function: H, k.",
        "Another model is built in line 4, and is not read.",
        "Skipped code in lines 2-4, on which the function does not depend.",
    )


def test_texts_that_are_no_transfer_functions_keep_their_meaning():
    assert System("A = [0 1; -1/s -s]; B = [0; 1]; s = [1, 2]").parameters == {"s": (1, 2)}
    assert System("s = [1, 2]; g = 1/(s + 1); -g").sizes == (1, 0, 1)
    S = System("A = [0 1; -2 -3]; B = [0; 1]; s = tf('s'); G = 1/(s + 5)")
    assert IntervalMatrix([[0, 1], [-2, -3]]) == S.A and "Skipped code" in S.notes[-1]
    assert System("G = 1/(A*s + 1); A = [1, 2]").parameters == {"A": (1, 2)}  # an area


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("C = 1 + 1/s + 2*s", "Line 1, in C: it is improper.* 1 above"),
        (
            "G = 1/(a*s + 1); a = [0, 1]",
            r"leading coefficient of the denominator 'a\*s \+ 1' may be zero",
        ),
        ("G = 1/(s - s)", "may be zero"),
        ("G = exp(-2*s)/(s + 1)", "is a delay.*Padé"),
        ("G = e^{-s}/(s + 1)", "delay"),
        ("G = tf(1, [1 1], 'InputDelay', 2)", "delay"),
        ("G = 1/(s + 1); G.InputDelay = 2", "delay"),
        ("G = 1/(s + 1); H = 1/(s + 2)", "several transfer functions.*'G', 'H'"),
        ("G = 1/(s + 1)\n + 1/(s + 2)", "several transfer functions"),
        ("G = 1/(z - 0.5)", "discrete-time"),
        ("G = tf(1, [1 -0.5], 0.1)", "sample time"),
        (str(control.tf([1], [1, 2], 0.1)), "discrete-time"),
        ("G = 1/sqrt(s)", "not a quotient of polynomials"),
        ("G = 1/s^0.5", "whole exponent"),
        ("G = 1/s(s + 1)", "two readings"),
        ("G = 1/2s", "two readings"),
        ("G = 1/(s + 1); H = G(s - 2)", r"two readings. Write G\*"),
        ("H = 2; G = H(s)/(s + 1)", r"two readings. Write H or H\*s"),
        ("G = 1/(Ts + 1); T = 2", r"Write T\*s"),
        ("G = 2,5/(s + 1)", "decimal needs a point"),
        ("G = K/(s + 1); K = 2,5", "decimal needs a point"),
        ("G = K/(s + 1)", "'K' is not a number or a defined name"),
        ("G = 1/(s + 2i)", "coefficients are real"),
        ("G = K/s; K = 1; K = 2", "assigned twice"),
        ("G = K/s; K = 1; K += 2", "could change K"),
        ("G = K/s\nif x\nK = 1\nend", "inside the 'if'"),
        ("K = 1\nload gains\nG = K/s", "could set any name"),
        ("G = 1/s; G = 2*G", "by itself"),
        ("G = s/s; H = minreal(G)", "cancels poles"),
        ("G = feedback(s/(s + 1), k); k = [-2, 0]", "algebraic loop may be singular"),
        ("G = 1/(s + 1)^60/(s + 2)^60", "order is above 100"),
        ("G0 = 1/s\n" + "".join(f"G{k + 1} = feedback(G{k})\n" for k in range(99)), "factors"),
        (
            "G0 = 0*s + 3\n"
            + "".join(f"G{k + 1} = G{k}*G{k} + 1\n" for k in range(99))
            + "H = G99/s",
            "digits",
        ),
        ("G = __import__('os').getpid()/(s + 1)", "unexpected"),
    ],
)
def test_refusals_name_their_cause(text, message):
    with pytest.raises(IvexpmError, match=message):
        System.parse(text)


def test_the_deepest_nesting_is_read():
    text = "G0 = 1/s\n" + "".join(f"G{k + 1} = feedback(G{k})\n" for k in range(74))
    assert IntervalMatrix([[-74]]) == System(text).A


def test_files_and_saving(tmp_path):
    (tmp_path / "lag.txt").write_text(LAG, encoding="utf-16")
    S = System.load(tmp_path / "lag.txt")
    S.save(tmp_path / "lag.json")
    assert System.load(tmp_path / "lag.json").square == S.square == System(LAG).square


def test_the_command_line(tmp_path, capsys):
    (tmp_path / "loop.m").write_text("P = 1/(s - 1);\nT = feedback(k*P, 1);\nk = [0.5, 3];")
    assert main(["stability", str(tmp_path / "loop.m")]) == 3
    assert "'T = feedback(k*P, 1)' is read as a transfer function" in capsys.readouterr().out


SEVERAL = control.tf([[[1], [1, 2]], [[3, 1], [0]]], [[[2, 1], [1, 3, 1]], [[2, 1], [1]]])


@pytest.mark.parametrize(
    ("model", "states", "same"),
    [
        (control.tf([3, 1, 2], [7, 1, 5]), 2, None),
        (control.zpk([-1], [-1, -2 + 1j, -2 - 1j], 3), 3, None),
        (SEVERAL, 3, None),
        (scipy.signal.lti([1, 2], [3, 2, 1]), 2, control.tf([1, 2], [3, 2, 1])),
        (
            scipy.signal.lti([[1, 2], [0, 1]], [1, 3]),
            1,
            control.tf([[[1, 2]], [[1]]], [[[1, 3]]] * 2),
        ),
        (scipy.signal.lti([2j, -2j], [-1, -3], 0.1), 2, control.zpk([2j, -2j], [-1, -3], 0.1)),
        (scipy.signal.lti([], [-1 + 1j, -2, -1 - 1j], 3), 3, control.tf(3, [1, 4, 6, 4])),
    ],
)
def test_the_transfer_functions_of_other_libraries(model, states, same):
    S = System(model)
    assert S.sizes[0] == states and not S.A.is_complex
    for s in 0.5, 2 + 3j:
        assert np.allclose(control.ss(*member(S, {}))(s), (same or model)(s), rtol=1e-12, atol=0)


def test_names_and_notes_of_other_libraries():
    S = System(control.tf(1, [1, 1], inputs="volts", outputs="speed"))
    assert (S.inputs, S.outputs) == (("volts",), ("speed",))
    assert "repeated" in System(SEVERAL).notes[1]
    lone = System(scipy.signal.lti([], [-1 + 1j], 1))
    assert lone.A.is_complex and "conjugates" in lone.notes[1]
