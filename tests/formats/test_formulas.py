"""Cells that are not linear: what they mean, what is refused, and how they are stored."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError, ParametricMatrix, parse
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.formats.files.writing import render
from oracle import reference_cases

RANGES = "\nk = [0, 1]\nm = [1, 2]\nz = [0.1, 1]\nq = [0, 0.1]\nth = [0, pi/2]"
DATA = Path(__file__).parent / "files" / "data"
STORED = "0 1; -k/m+[0,1] exp(i*pi*k)*sqrt(m)^3\nk = [0.1, 0.3]\nm = [1, 2]"


def at_upper_ends(A):
    ones = np.ones((1, len(A.parameters)))
    linear = A.linear_part.center.mid + A.linear_part.generators.sum(axis=0)
    return linear + A.formula_values(Ball(ones)).mid[0]


@pytest.mark.parametrize("case", reference_cases("horizons.json"))
def test_the_reference_models_are_read(case):
    assert parse(case["text"]).shape == np.shape(case["reached_lower"])


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[(cell, -4) for cell in ("-m^2", "-m**2", "-m²", "-m ^ 2", "-m*m", "-m^(2)")],
        *[(cell, 0.25) for cell in ("m^-2", "m⁻²", "m**(-2)", "1/m^2", "1/m/m", "1/(2m)")],
        ("3m^2", 12),
        ("(-m)^3", -8),
        ("2^3*m*k", 16),
        ("m^0 + k*m", 3),
        ("2sqrt(m)", 2 * math.sqrt(2)),
        ("cos(m)^2 - sin(2pi*z)", math.cos(2) ** 2),
        ("exp(-m/z)", math.exp(-2)),
        ("exp(i*th)", 1j),
        ("i*k/m", 0.5j),
        ("1/(k + i)", 0.5 - 0.5j),
        ("m*[3, 4]", 8),
        ("m*(1 ± 0.1)", 2.2),
        ("[1, 6]/[2, 3]", 2),
        ("sqrt(q) + sqrt(1 - z^2) + sqrt(th)", math.sqrt(0.1) + math.sqrt(math.pi / 2)),
    ],
)
def test_meaning_in_a_row_between_spaces(cell, value):
    A = parse(f"1 {cell} -2{RANGES}")
    assert at_upper_ends(A)[0] == pytest.approx([1, value, -2], abs=1e-7)


@pytest.mark.parametrize(
    "text",
    [
        "cos(m) m^2\nsin(m) m/k",
        "cos(m),m²\nsin(m),m/k",
        "cos(m)\tm^2\nsin(m)\tm/k",
        "A = [cos(m) m^2; sin(m) m/k];",
        "np.array([[cos(m), m**2], [sin(m), m/k]])",
        r"\begin{pmatrix} \cos(m) & m^{2} \\ \sin(m) & \frac{m}{\sqrt{k^{2}}} \end{pmatrix}",
        "c w\ns m/k\nc = cos(m); w = m^2; s = sin(m)",
    ],
)
def test_layouts(text):
    A = parse("k = [0.5, 1]\nm = [1, 2]\n" + text)
    assert at_upper_ends(A) == pytest.approx(np.array([[math.cos(2), 4], [math.sin(2), 2]]))


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
@pytest.mark.parametrize("cell", ["cos(m)", "m^2", "m²", "sqrt(m)", "m/z", "exp(-m)", "sin(pi*m)"])
def test_a_first_row_or_column_of_formulas_is_no_label(cell, separator):
    for rows in ([[cell, cell], ["1", "2"], ["3", "4"]], [[cell, "1", "2"], [cell, "3", "4"]]):
        text = "\n".join(map(separator.join, rows))
        assert parse(text + RANGES).shape == np.shape(rows)


def test_what_stays_linear_has_no_formulas():
    X = parse("pi sqrt(2)\nsin(pi/6) 2*pi*50±1%")
    assert type(X) is IntervalMatrix and X.width[0].max() < 1e-15
    assert X.mid == pytest.approx(np.array([[math.pi, 2**0.5], [0.5, 100 * math.pi]]))
    assert X.rad[1, 1] == pytest.approx(math.pi)
    assert parse("sqrt(9/4) cos(0) 2^-2") == IntervalMatrix([[1.5, 1, 0.25]])
    A = parse("2*pi*f w -w\nf = [1, 3]\nw = -pi*[1, 2]")
    assert type(A) is ParametricMatrix
    assert A.parameters["w"] == pytest.approx((-2 * math.pi, -math.pi))
    assert A.generators[:, 0] / math.pi == pytest.approx(np.array([[2, 0, 0], [0, 0.5, -0.5]]))


def test_defined_names_hide_pi_and_the_functions():
    A = parse("2pi exp -sin\npi = 3\nexp = [1, 2]\nsin = 2exp")
    assert A.box == IntervalMatrix([[6, 1, -4]], [[6, 2, -2]])


def test_each_interval_in_a_formula_is_a_parameter_of_its_own():
    A = parse("[1, 2]*[3, 4] w w\nw_1 = 5\nw = sqrt([1, 4])")
    assert A.parameters == {"w_2": (1, 4), "a1_1_1": (1, 2), "a1_1_2": (3, 4)}
    assert A.formulas[0, 1] is A.formulas[0, 2]
    assert len(parse("(1+i)*[1, 2]*m\nm = [1, 2]").parameters) == 2
    disc = parse("m*((0+0i) ± 1)\nm = [1, 2]")
    assert disc.box.contains([[-1.99j]]) and disc.box.rad.item() < 2.6


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *[(c, "zero") for c in ("1/k", "k^-1", "1/(m^2 - 2)", "1/(k - 1/3)^2", "1/cos(m)", "0^-1")],
        *[
            (c, "zero")
            for c in ("0*(1/k)", "(1/k)^0", "1/sin(pi)", "1/(exp(i*m) - i)", "1/[-1, 2]")
        ],
        *[(c, "negative") for c in ("sqrt(k - 1e-30)", "sqrt(-1)", "sqrt(cos(m))")],
        ("sqrt(i*k)", "complex"),
        *[(c, "power of a value that can be") for c in ("(-k)^0.3", "(-2)^k", "k^i")],
        *[(c, "two readings") for c in ("k^2^3", "k^2m", "k^2i", "1/2pi")],
        *[(c, "out of range") for c in ("k^999999", "exp(exp(exp(m)))", "(m^999)^999", "9^1024")],
        ("(((9^999)^999)^999)^999", "out of range"),
        ("tan(k)", "functions sqrt, exp, log, sin, cos"),
        ("sin", "round brackets"),
        ("[0, k^2]", "must be a constant"),
        ("[pi, 3]", "lower above upper"),
        ("__import__('os')", "unexpected"),
    ],
)
def test_refusals_name_the_cell(cell, cause):
    with pytest.raises(IvexpmError, match=cause) as caught:
        parse(f"1 2; {cell} 4{RANGES}")
    assert (caught.value.row, caught.value.column) == (2, 1)


def test_definitions_that_feed_each_other_are_bounded(monkeypatch):
    monkeypatch.setattr("ivexpm.arithmetic.formulas.ranges.MAX_MATRIX_STEPS", 2000)

    def chain(count):
        lines = (f"x{n + 1} = x{n}*x{n} - x{n}*x{n}/2" for n in range(count))
        return "\n".join([f"x{count}", "x0 = [0, 0.5]", *lines])

    assert parse(chain(20)).box.contains([[0]])
    with pytest.raises(IvexpmError, match=r"In the definition .* steps"):
        parse(chain(2000))
    with pytest.raises(IvexpmError, match=r"In the definition 'w = 1/k'.*zero"):
        parse("w\nk = [0, 1]\nw = 1/k")


def assert_same(A, B):
    assert A.formulas == B.formulas and A.parameters == B.parameters
    assert A.linear_part.center == B.linear_part.center
    assert np.array_equal(A.linear_part.generators, B.linear_part.generators)


@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_version_2_reloads_exactly(suffix, tmp_path):
    assert_same(ivexpm.load(DATA / f"formulas-v2.{suffix}"), parse(STORED))
    A = parse("k 1/(m + 1e-9000); 0.1 sin(th)^2" + RANGES).widen(1e-3)
    ivexpm.save(path := tmp_path / f"a.{suffix}", A)
    assert_same(ivexpm.load(path), A)


def test_other_formats_hold_the_box_and_linear_matrices_stay_version_1():
    A = parse("-k/m 1" + RANGES)
    assert parse(render(A, "text").decode()).contains(A.box)
    assert json.loads(render(A, "json"))["version"] == 2
    assert json.loads(render(parse("2*pi*k 1" + RANGES), "json"))["version"] == 1


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["parameter 0", "reciprocal 0", "cell 0 0 1"], "row 1, column 1.*zero"),
        (["constant 0 1", "sqrt 0", "cell 0 0 1"], "complex"),
        *[([line], "damaged") for line in ("add 0 0", "parameter 1", "constant 1/0", "eval", "pi")],
        *[(["pi", line], "damaged") for line in ("cell 0 1 0", "cell 0 0", "power 0 1", "exp -1")],
        (None, "list of steps"),
    ],
)
def test_damaged_formulas(lines, cause):
    data = json.loads(render(parse("k^2" + RANGES), "json"))
    with pytest.raises(IvexpmError, match=cause):
        parse(json.dumps(data | {"formulas": lines}))
    with pytest.raises(IvexpmError, match="need version 2"):
        parse(json.dumps(data | {"version": 1}))
