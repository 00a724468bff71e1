"""Whole texts as other programs write them. Each is compared with the same matrix typed plainly."""

import contextlib
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from depth import examples
from ivexpm import IvexpmError
from ivexpm.formats import parse, parse_cells, split_cells, split_definitions
from ivexpm.formats.layouts.blocks import table_cells

FORMS = Path(__file__).parents[1] / "data" / "inputs" / "forms.json"
BOX = "0 1; 0 [-3, -2]"
POINTS = "1 2; 3 4"

SAME = [
    # MATLAB, INTLAB and Octave
    ("A = [0, 1; 0, infsup(-3,-2)];", BOX),
    (">> A = [0 1 % top\n     0 midrad(-2.5, 0.5)]; % mine", BOX),
    ("% the model\nA = [1, 2; ...\n 3, 4];", POINTS),
    ("A = [\n1 2\n3 4\n]", POINTS),
    ("A = [1,2;3,4]", POINTS),
    ("[1 3; 2 4]'", POINTS),
    ("[[0, 0] [1, 1]; [0, 0] [-3, -2]]", BOX),
    ("[[0, 0] [1, 1]\n [0, 0] [-3, -2]]", BOX),
    ("A = infsup([0 1; 0 -3], [0 1; 0 -2]);", BOX),
    ("midrad([1 2; 3 4], 0.5)", "1±.5 2±.5; 3±.5 4±.5"),
    ("cintval(1, 0.5)", "(1+0i) ± 0.5"),
    ("intval([1 2; 3 4])", POINTS),
    ("intval('0.1')", "0.1"),
    ("A = 1e3*[1 2; 3 4]", "1e3 2e3; 3e3 4e3"),
    ("lower = [0 1; 0 -3];\nupper = [0 1; 0 -2];", BOX),
    ("ans =\n\n     1     2\n     3     4\n", POINTS),
    ("A =\n\n   1.0e-03 *\n\n  1000 2000\n 3000 4000", POINTS),
    ("A =\n  Columns 1 through 2\n\n 1 2\n 4 5\n\n  Column 3\n\n 3\n 6\n", "1 2 3; 4 5 6"),
    ("A =\n 1.0e+01 *\n Column 1:\n 0.1\n 0.3\n Column 2:\n 0.2\n 0.4", POINTS),
    ("intval A = \n  1.0e+003 *\n[ 0.0010, 0.0020] [ -0.1, 0.1]", "[1, 2] [-100, 100]"),
    ("intval A =\n[ 1.0, 2.0]\n[ 3.0, 4.0]", "[1, 2]; [3, 4]"),
    ("intval A =\n 3.14__ -2.7183\n 0 1.____", "[3.13,3.15] [-2.7184,-2.7182]; 0 [0,2]"),
    ("3.14_ -3.14_e+002 12_.__", "[3.13, 3.15] [-315, -313] [110, 130]"),
    ("<  1.0 + 2.0i, 0.5> < -1, 0.25>", "(1+2i)±0.5 -1±0.25"),
    ("1.0e+02 *\n 0.01 + 0.02i  0.03 - 0.04i", "1+2i 3-4i"),
    ("A = 2×2 interval matrix\n\n   [0]        [1]\n   [0]   [-3, -2]\n", BOX),
    ("A = 2×1 interval vector\n\n [1, 2]\n [3, 4]\n", "[1, 2]; [3, 4]"),
    ("A = [0 1; -k 0]; k = [1, 2]", "0 1; -k 0; k = [1, 2]"),
    ("k = infsup(1, 2);\nA = [0 1\n -k 0];", "0 1; -k 0; k = [1, 2]"),
    # Julia
    ("[0 1; 0 -3 .. -2]", BOX),
    ("[0 1; 0 (-3)..(-2)]", BOX),
    ("[0 1//1; 0 @interval(-3, -2)]", BOX),
    ("Interval{Float64}[0 1.0f0; 0 interval(Float64, -3, -2)]", BOX),
    ('[0 1; 0 I"[-3,-2]"]', BOX),
    ("interval.([0 1; 0 -3], [0 1; 0 -2])", BOX),
    ("0.5..1.5 -(1..2)", "[0.5, 1.5] [-2, -1]"),
    ("1×2 Matrix{Interval{Float64}}:\n [1.0, 2.0]_com_NG  (3 ± 1)_trv", "[1, 2] [2, 4]"),
    ("Interval{Float64}(1.0, 2.0, com)", "[1, 2]"),
    ("2×2 Diagonal{Int64, Vector{Int64}}:\n 1  ⋅\n ⋅  2", "1 0; 0 2"),
    ("[1.0, 2.0]_com + im*[0.0, 1.0]_com", "[1,2]+[0,1]i"),
    # Arb
    ("[1.00000, 2.00000]\n[3.00000, 4.00000]", POINTS),
    ("[[+/- 0.5], [1.5 +/- 1e-3]]\n[ 0,  [2 +/- 1]]", "0±0.5 1.5±1e-3; 0 [1, 3]"),
    ("[[1 +/- 0.5] + [2 +/- 0.5]j, 0]\n[0, 1.0j]", "[.5,1.5]+[1.5,2.5]i 0; 0 i"),
    ("[3.14 +/- 1.6e-3]", "3.14 ± 1.6e-3"),
    ("[+/- 2]", "[-2, 2]"),
    ('arb_mat([[0, 1], [0, arb("[-2.5 +/- 0.5]")]])', BOX),
    # Mathematica
    ("Out[3]= {{1.`, 2.`15.9},\n {30.*^-1, 0.4``20*^1}}", POINTS),
    ("m = {{0, 1}, {0, CenteredInterval[-5/2, 1/2]}} // MatrixForm", BOX),
    ("{{1 + 2 I, -I}, {2*10^-3, Rational[1, 3]}}", "1+2i -i; 2e-3 1/3"),
    ("Interval[{1, 2}]", "[1, 2]"),
    # Python
    ("A = np.array([[1, 2],\n  [3, 4],\n], dtype=np.float64)", POINTS),
    ("array([[1., 2.],\n       [3., 4.]], dtype=float32)", POINTS),
    ("array([[1., 2.]])", "1 2"),
    ('np.matrix("1 2; 3 4")', POINTS),
    ("[[1.e+00\n  2.e+00]\n [3.e+00\n  4.e+00]]", POINTS),
    ("[[1. +2.j  3.5-4.5j]\n [0. +0.j  1. -1.j ]]", "1+2i 3.5-4.5i; 0 1-i"),
    ("[[np.float64(1.0), Fraction(4, 2)], [3, 4]]", POINTS),
    ("((1, 2), (3, 4))", POINTS),
    ('[["0", "1"], ["0", "[-3, -2]"]]', BOX),
    ("[[[0, 0], [1, 1]], [[0, 0], [-3, -2]]]", BOX),
    ("[[1, 2]]", "[1, 2]"),
    ("   x1  x2\nx1  1   2\nx2  3   4", POINTS),
    # LaTeX
    (r"$$A = \begin{bmatrix*}[r] 0 & 1 \\[2pt] 0 & -2.5 \pm 20\% \\ \end{bmatrix*}.$$", BOX),
    (r"\left(\begin{array}{c|c} 0 & 1 \\ \hline 0 & \left[-3,\,-2\right] \end{array}\right)", BOX),
    (r"\begin{matrix} \frac{1}{3} & -\tfrac12 & 2 \times 10^{-3} & 10^{2} \end{matrix}",
     "1/3 -1/2 2e-3 100"),
    (r"\frac{1}{2} \begin{pmatrix} 2 & 4 \\ 6 & 8 \end{pmatrix}", POINTS),
    (r"\begin{pmatrix} (1 \pm 0.5) \cdot 10^{2} & 0{,}5 \end{pmatrix}", "[50, 150] 0.5"),
    ("\\begin{pmatrix} 0 & -2 \\omega \\end{pmatrix}\nω = [1, 2]", "0 -2ω; ω = [1, 2]"),
    # Tables
    ("\ufeffsep=;\r\n1;2\r\n3;4\r\n", POINTS),
    ("sep=|\n1|2\n3|4", POINTS),
    ("1;2\r3;4", POINTS),
    ("1,2,\n3,4,\n", POINTS),
    ("1 2;\n3 4;", POINTS),
    ("1,2;\n3,4;", POINTS),
    ("1,\t2\n3,\t4", POINTS),
    ("0,5\t1,000\n[1,5; 2,5]\t1,5E-03", "0.5 1; [1.5, 2.5] 1.5e-3"),
    ('"0,5","1,5"\n"2","[1,2]"', "0.5 1.5; 2 [1, 2]"),
    ("Système A;;\n;;\n;x;y\nx;0;1,0\ny;0;[-3;-2]", BOX),
    ('"Model, v2",,\n,,\nstate,"pos (m)","speed\n(m/s)"\npos,1,2\nspeed,3,4', POINTS),
    ("\t\t\n\tx1\tx2\nx1\t1\t2\n\t\t\nx2\t3\t4", POINTS),
    ("x1,x2\n1,2\n3,4", POINTS),
    ("x1,1,2\nx2,3,4", POINTS),
    (",0,1\n0,1,2\n1,3,4", POINTS),
    ("The system matrix\n1 2\n3 4", POINTS),
    ("Table 1: the model\n[1 2; 3 4]", POINTS),
    ("# saved by numpy\n1 2\n3 4", POINTS),
    ("lower\n0 1\n0 -3\n\nupper\n0 1\n0 -2", BOX),
    ("Lower bounds,,,Upper bounds,\n0,1,,0,1\n0,-3,,0,-2", BOX),
    ("mid;x;y\nx;0;1\ny;0;-2,5\n;;\nrad;x;y\nx;0;0\ny;0;0,5", BOX),
    ("upper lower\n0 1 0 1\n0 -2 0 -3", BOX),
    ("k,c\n1,2\n3,4\nk = [1, 2]; c = 1", "k c; 1 2; 3 4; k = [1, 2]; c = 1"),
    ("mass damp 0\n1 2 3\n4 5 6\nmass = 1; damp = 2", "1 2 0; 1 2 3; 4 5 6"),
    ("aa bb cc\nbb 1 2\ncc 3 4\naa = 1; bb = 2; cc = 3", "1 2 3; 2 1 2; 3 3 4"),
    ("2024 model,,\n,a,b\na,1,2\nb,3,4", POINTS),
    ("Table 1\n1 2\n3 4", POINTS),
    ("aa cc bb\nbb 1 2\ncc 3 4\naa = 1; bb = 2; cc = 3", "1 3 2; 2 1 2; 3 3 4"),
    (r"\begin{tabular}{c|cc} & a & b \\ a & 1 & 2 \\ b & 3 & 4 \end{tabular}", POINTS),
    (r"\begin{pmatrix} 1 + 2 i & \frac{1}{2}i \end{pmatrix}", "1+2i 0.5i"),
    # Copied from a console
    ("julia> A = [1 2; 3 4]\n2×2 Matrix{Int64}:\n 1 2\n 3 4", POINTS),
    (">> A\nA =\n 1 2\n 3 4", POINTS),
    ("A ⊂ 2×2 interval matrix\n\n [0] [1]\n [0] [-3, -2]", BOX),
    ("ans = [1, 2]", "[1, 2]"),
    ("3.14__ 2.7183", "[3.13, 3.15] [2.7182, 2.7184]"),
    ("3.14_ 0.5", "[3.13, 3.15] 0.5"),
    # JSON
    ('{"mid": [[0.1, 2]], "rad": 0.5}', "0.1±0.5 2±0.5"),
    ('{"name": "a = b...", "lower": [[0.1]], "upper": [["1/3"]]}', "[0.1, 1/3]"),
]  # fmt: skip

REFUSED = [
    (str(np.eye(40)), "truncated"),
    (repr(np.eye(40)), "truncated"),
    ("9×9 Matrix{Float64}:\n 1 2\n ⋮ ⋱", "truncated"),
    (r"\begin{pmatrix} 1 & \cdots \end{pmatrix}", "truncated"),
    ("3×3 Matrix{Float64}:\n 1 2 3\n 4 5 6", "says 3 x 3"),
    ("Columns 3 through 4\n1 2\n3 4", "column 1 is next"),
    ("Columns 1 through 3\n1 2\n3 4", "should be 2 x 3"),
    ('"1,234",2\n3,4', "thousands"),
    ("1,234\t2\n3\t4", "thousands"),
    ("1,234,567\t2\n3\t4", "thousands"),
    ("1.234;2,5\n3;4", "thousands"),
    ("1 234;2\n3 456;4", "thousands"),
    ("1,000\n2,000", "thousands"),
    ("1\u202f234\n2\u202f345", "thousands"),
    ("id,a,b\n1,1,2\n2,3,4", "labels or entries"),
    ("   a  b\n0  1  2\n1  3  4\n2  5  6", "labels or entries"),
    ("a,b,c\nb,1,2\nc,3,4", "3 x 3 matrix with parameters, or a 2 x 2"),
    (",k,c\nk,-k,1\nc,0,1\nk = [1, 2]", "label of the table, or the parameter"),
    (",a,b\nb,1,2\na,3,4", "different orders"),
    ("1.5(2)", "two readings"),
    ("(5),1\n2,3", "two readings"),
    ("-2,5 ± 0,5", "decimal comma, or a row"),
    ("nan,nan\n1,2\n3,4", "row 1, column 1"),
    ("#N/A,1\n1,2\n3,4", "row 1, column 1"),
    ("k,\n3,4", "row 1"),
    (repr(np.arange(8).reshape(2, 2, 2)), "pairs, or a lower and an upper"),
    (str(np.arange(8).reshape(2, 2, 2)), "pairs, or a lower and an upper"),
    ("np.array([[1.5]], dtype=int)", "integer dtype"),
    ("[[1;2] [3;4]]", "row 1"),
    ("M = [1 2; 3 4]\nK = [1 2; 3 4]", "several matrices"),
    ("Interval[{1, 2}, {3, 4}]", "not one interval"),
    (r"\begin{pmatrix} 1 & 2 \\ 3 & 4 \end{pmatrix}^T", "follows"),
    (r"h \begin{pmatrix} 1 \end{pmatrix}", "before the matrix"),
    (r"\begin{pmatrix} 1\frac{1}{2} \end{pmatrix}", "row 1, column 1"),
    (r"\begin{pmatrix} 1 & \\ & 1 \end{pmatrix}", "is empty"),
    ("lower,upper,lower,upper\n1,2,3,4\n1,2,3,4", "one lower and one upper"),
    ("lower\n1 2\n3 4\nupper\n1 2", "2 x 2, but upper is 1 x 2"),
    ('{"lower": [[1]], "lower": [[0]], "upper": [[2]]}', "twice"),
    ('{"lower": [[null]], "upper": [[2]]}', "row 1, column 1"),
    ('{"lower": [[NaN]], "upper": [[2]]}', "row 1, column 1"),
    ('{"mid": [[1]], "rad": [[1]], "scale": 2}', "needs the keys"),
    ('{"lower": ' + "[" * 10**5, "nested"),
    ("0x1p99999", "out of range"),
    ("1?1e99999", "out of range"),
    ("1e99999 *\n 1", "out of range"),
    ("5000×5000 Matrix{Float64}:\n 1", "4096"),
    ("0," * 10**6, "4096 columns"),
    ("[" + "[0]," * 5000 + "]", "4096 rows"),
]


def content(matrix):
    if hasattr(matrix, "generators"):
        return content(matrix.center), matrix.generators.tolist(), matrix.parameters
    ends = (matrix.mid, matrix.rad) if matrix.is_complex else (matrix.lower, matrix.upper)
    return [end.tolist() for end in ends]


def pasted(text):
    matrix, definitions = split_definitions(text)
    return parse_cells(split_cells(matrix), definitions)


@pytest.mark.parametrize(("text", "plain"), SAME)
def test_forms_read_as_their_plain_text(text, plain):
    assert content(parse(text)) == content(pasted(text)) == content(parse(plain))


@pytest.mark.parametrize(("text", "cause"), REFUSED, ids=lambda value: value[:30])
def test_doubtful_texts_are_refused(text, cause):
    with pytest.raises(IvexpmError, match=cause):
        parse(text)


def test_every_collected_form():
    for form in json.loads(FORMS.read_text(encoding="utf-8")):
        if "error" in form:
            with pytest.raises(IvexpmError, match=form["error"].removesuffix(", at once")):
                parse(form["text"])
        else:
            assert content(parse(form["text"])) == [form["lower"], form["upper"]], form["form"]


def test_any_damaged_text_gives_a_matrix_or_our_error():
    reached = []

    @settings(max_examples=examples(1500))
    @given(
        st.sampled_from([text for text, _ in SAME]),
        st.integers(0, 80),
        st.integers(0, 6),
        st.text("019 .,;:\n\t\"'[](){}<>=+-±*/?_\\&%^`exiuk", max_size=3) | st.text(max_size=2),
    )
    def check(text, at, cut, patch):
        reached.append(False)
        with contextlib.suppress(IvexpmError):
            assert len(parse(text[:at] + patch + text[at + cut :]).shape) == 2
            reached[-1] = True

    check()
    assert sum(reached) >= 0.1 * len(reached)


def test_a_sheet():
    sheet = [
        ["Model A", "", "", ""],
        [],
        ["", "", "x", "v"],
        ["", "x", "1", "2"],
        ["", "v", "3", "4"],
    ]
    assert table_cells(sheet) == [["1", "2"], ["3", "4"]]
    assert content(parse_cells(table_cells(sheet))) == content(parse(POINTS))
    blocks = [["mid", "", "rad", ""], ["0", "1", "0", "0"], ["0", "-2.5", "0", "0.5"]]
    assert content(parse_cells(table_cells(blocks))) == content(parse(BOX))


@pytest.mark.parametrize(
    ("text", "entry"),
    [
        ("A = [infsup(0, 1)];", "[0, 1]"),
        ("[infsup(0, 1)]", "[0, 1]"),
        ("A = [interval(0, 1)]", "[0, 1]"),
        ("[0..1]", "[0, 1]"),
        ("[<1, 2>]", "[-1, 3]"),
        ("[3.14_]", "[3.13, 3.15]"),
        ("[1+2i]", "1+2i"),
        ("[1 +/- 0.5]", "[0.5, 1.5]"),
    ],
)
def test_one_entry_in_brackets_is_a_matrix(text, entry):
    assert parse(text).shape == (1, 1)
    assert parse(text) == parse(entry)


@pytest.mark.parametrize(
    ("text", "message", "place"),
    [
        ("name,a,b\nx,1,2\ny,3,4\nTotal,4,6", "Row 4 of the table, with 'Total'", (4, 1)),
        ("state\ta\tb\nx\t1\t2\ny\t3\t4\nSum\t4\t6", "Row 4 of the table, with 'Sum'", (4, 1)),
        ("x,5,2\ny,3,4\nTotal,8,6", "Row 3 of the table, with 'Total'", (3, 1)),
        ("a,b\n1,2\n3,4\n4,6", "Row 4 .* the table is 3 x 2", (4, 1)),
        ("name,a,b,all\nx,1,2,3\ny,3,4,7", "Column 4 of the table, with 'all'.* 2 x 3", (1, 4)),
        ("a,b,note\n1,2,first\n3,4,second", "Column 3 .* 'first', holds text", (2, 3)),
        ("name,a,b,note\nx,1,2,\ny,3,4,from the lab", "Column 4 .* holds text", (3, 4)),
        ("name,unit,a,b\nx,kg,1,2\ny,m,3,4", "Column 2 .* 'kg', holds text", (2, 2)),
        ("x,1,2,first\ny,3,4,second", "Column 4 .* 'first', holds text", (1, 4)),
        # Undefined names are not taken for a table.
        ("k 1; 2 3", "row 1, column 1: 'k' is not a number or a defined name", (1, 1)),
        ("k c; 1 m", "row 1, column 1: 'k' is not a number or a defined name", (1, 1)),
        ("a b c; 1 2 3; 4 5 6", "row 1, column 1: 'a' is not a number or a defined name", (1, 1)),
    ],
)
def test_a_total_or_a_note_is_blamed_in_place(text, message, place):
    with pytest.raises(IvexpmError, match=message) as caught:
        parse(text)
    assert (caught.value.row, caught.value.column) == place


def test_a_table_that_its_totals_leave_square_is_refused():
    with pytest.raises(IvexpmError, match="last row is labelled 'Total'"):
        parse(",x1,x2,Total\nx1,1,2,3\nx2,3,4,7\nTotal,4,6,10")
