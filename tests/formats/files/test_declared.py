"""Content that declares its format is read as that format or refused by name, also when pasted."""

import contextlib
import gzip
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from ivexpm import IntervalMatrix, IvexpmError, load, parse
from ivexpm.formats.files import read_bytes, render

REPORTED = Path(__file__).parents[2] / "data/inputs/reported"
KINDS = Path(__file__).parent / "data/octave-kinds.txt"  # written by octave-kinds.m
BOX = "0 [1, 1.5]; [-2, -1] [-3, -2]"
MARKET = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1.5\n2 1 -2\n"
SPARSE = (REPORTED / "octave_text_sparse.txt").read_text()


@pytest.fixture(params=["pasted", "file"])
def read(request):
    return parse if request.param == "pasted" else lambda text: read_bytes(text.encode())


def record(kind, body, name="A"):
    return f"# name: {name}\n# type: {kind}\n{body}\n"


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("sparse", "1 2; 0 3"),
        ("diagonal", "1.5 0 0; 0 -2 0; 0 0 3"),
        ("infsup", BOX),
        ("lo_hi", BOX),
        ("complex", "1+2i -0.5i; 3 -1.25-1i"),
    ],
)
def test_reported_octave_text(read, name, right):
    assert read((REPORTED / f"octave_text_{name}.txt").read_text()) == parse(right)


def test_reported_binary_files():
    assert load(REPORTED / "octave_infsupdec_v7.mat") == parse(BOX)
    with pytest.raises(IvexpmError, match=r"Octave's binary format\. Save"):
        load(REPORTED / "octave_binary.mat")


@pytest.mark.parametrize(("text", "right"), [(MARKET, "0 1.5; -2 0"), (SPARSE, "1 2; 0 3")])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda text: text,
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: f"```text\n{text}```\n",
        lambda text: f">> type A.txt\n{text}>> ",
        lambda text: f"$ cat A.txt\n{text}$ ",
        lambda text: f"\n# a remark\n{text}",
        lambda text: "    " + text.replace("\n", " \n    "),
        lambda text: text.replace(" ", "\xa0"),
    ],
)
def test_however_it_was_copied(read, text, right, wrap):
    assert read(wrap(text)) == parse(right)


def test_pasted_json_keeps_its_parameters():
    matrix = parse("0 1; -k -k; k = [1, 2]")
    pasted = parse(render(matrix, "json").decode())
    assert pasted.parameters == matrix.parameters and pasted.box == matrix.box


@pytest.mark.parametrize(
    ("name", "held"),
    {
        "full_": [[0.1, 0, 2], [0, -3, 1 / 3]],
        "cplx": [[0.1 + 2j, 0], [3, -1j]],
        "sp": [[0, 0.1, 0], [2, 0, 0]],
        "spc": [[0, 1j], [2, 0]],
        "spb": [[0, 1], [1, 1]],
        "spz": [[0, 0], [0, 0]],
        "dg": [[1.5, 0], [0, -2]],
        "dgw": np.eye(2, 3),
        "dgc": [[1j, 0], [0, 2]],
        "dgf": np.float32([[0.1, 0], [0, 2]]),
        "prow": np.eye(3)[[1, 2, 0]],
        "pcol": np.eye(3)[:, [1, 2, 0]],
        "rg": [[1, 4, 7, 10]],
        "tenths": [[0, 0.1, 0.2, 0.3]],
        "down": [[3, 2, 1]],
        "sc": [[0.1]],
        "scc": [[1 - 2j]],
        "flag": [[1]],
        "flags": [[1, 0], [1, 1]],
        "sgl": np.float32([[0.1, 1, 2], [3, 4, 5]]),
        "sglc": np.complex64([[0.1j, 1]]),
        "i32": [[1, 2, 3], [4, 5, 6]],
        "big": [[2**53 + 1]],
        "st.K": [[1, 2], [3, 4]],
        "gl": [[5, 6]],
        "last": [[7]],
    }.items(),
)
def test_octaves_own_output(name, held):
    matrix, held = load(KINDS, name), IntervalMatrix(held)
    assert matrix.shape == held.shape and matrix.contains(held)
    assert (matrix.rad <= 1e-15 * abs(held.mid)).all()


@pytest.mark.parametrize("path", [KINDS, KINDS.with_suffix(".mat")])
def test_octaves_intervals_and_containers(path):
    assert load(path, "iv") == load(path, "ivd") == parse(BOX)
    assert load(path, "st.inner") == parse("[1, 2]")
    assert load(path, "ivt").contains(parse("0.1")) and load(path, "ivt").width_norm < 1e-16
    assert load(path, "ivu") == IntervalMatrix([[1]], [[np.inf]])
    for name, cause in [
        ("ive", "lower above upper"),
        ("ivn", "lower above upper"),
        ("c", "cell arrays"),
        ("sa", "struct arrays"),
        ("cube", "two axes"),
        ("A", "no variable 'A'"),  # a string holds a record of that name
        ("k", "no variable 'k'"),  # a function handle has captured it
    ]:
        with pytest.raises(IvexpmError, match=cause):
            load(path, name)


def test_forms_of_older_versions(read):
    by_rows = record("permutation matrix", "# size: 3\n# orient: r\n2\n3\n1")
    assert read(by_rows) == parse("0 1 0; 0 0 1; 1 0 0")
    assert read(record("range", "# base, length, increment\n2 3 0")) == parse("2 2 2")
    assert read(record("range", "# base, limit, increment\n1 6 2")) == parse("1 3 5")
    single = read(record("float scalar", "0.100000001"))
    assert single.contains(np.float32([[0.1]])) and single.width_norm < 1e-9


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (record("quaternion", "1 2\n3 4"), "type 'quaternion' is not read"),
        (record("class", "# classname: ss\n# length: 0"), "class 'ss'"),
        (record("matrix", "# rows: 2\n# columns: 2\n1 2\n3"), "4 numbers, but 3"),
        (record("matrix", "# rows: 1\n# columns: 2\n1 2\n3 4"), "2 numbers, but more"),
        (record("matrix", "# rows: 2\n1\n2"), "line 4 .* not a size"),
        (record("matrix", "# rows: 99999\n# columns: 99999"), "limit is 4096"),
        (record("range", "1 1e300 1"), "limit is 4096"),
        (record("scalar", "NaN"), "NaN"),
        (record("scalar", "1,5"), "'1,5' is not a number"),
        (record("scalar", "1") * 2, "stored twice"),
        (record("permutation matrix", "# size: 2\n# orient: c\n1\n1"), "damaged"),
        (record("cell", "# rows: 1\n# columns: 1") * 99, "nested"),
        (SPARSE.replace("2 2 3", "3 2 3"), "outside"),
        (SPARSE.replace("# name: A\n", ""), "Octave's text format: expected '# name:'"),
        ("1 2 3\n" + MARKET, "Matrix Market begins in line 2"),
        ("%%MatrixMarket vector array real general\n2\n1\n2", "first line must be"),
        ("ARMA_MAT_TXT_FN008\n2 2\n1 2\n3 4\n", "Armadillo"),
        ("Mat Object: 1 MPI process\n1 2\n3 4\n", "PETSc"),
        ("RDA3\nA\n3\n262658\n197888\n5\n", "R's data format"),
        ("%YAML:1.0\n---\nA: [1, 2]\n", "YAML"),
        ('<?xml version="1.0"?>\n<a>\n1 2\n</a>', "XML"),
        ("{\\rtf1\\ansi\n1 2\\\n3 4}", "RTF"),
        ("@relation m\n@data\n1,2\n3,4\n", "ARFF"),
        ("*Vertices 2\n*Arcs\n1 2\n2 1\n", "Pajek"),
        ("c a graph\np edge 2 1\ne 1 2\n", "DIMACS"),
        ("ID;PWXL;N;E\nC;Y1;X1;K1\nE\n", "SYLK"),
    ],
)
def test_refused_with_the_cause(read, text, cause):
    with pytest.raises(IvexpmError, match=cause):
        read(text)


def test_refused_by_name(make, tmp_path):
    scipy.io.hb_write(tmp_path / "a", scipy.sparse.csc_array(np.eye(2)))
    with scipy.io.netcdf_file(tmp_path / "b", "w") as file:
        file.createDimension("n", 2)
    for data, name in [
        ((tmp_path / "a").read_bytes(), "Harwell-Boeing"),
        ((tmp_path / "b").read_bytes(), "netCDF"),
        (gzip.compress(SPARSE.encode()), "gzip"),
        (make.zip({"mimetype": "", "content.xml": ""}), "OpenDocument"),
        (b"PAR1\x15\x04", "Parquet"),
    ]:
        with pytest.raises(IvexpmError, match=name):
            read_bytes(data, "a.mat")


@pytest.mark.parametrize(
    "head", ["# name: spring", "# type: stiffness matrix", "% MatrixMarket id 7"]
)
def test_a_comment_is_no_declaration(read, head):
    assert read(f"{head}\n1 2\n3 4") == parse("1 2; 3 4")


def test_a_changed_line_is_read_or_refused():
    reached = []

    @given(
        st.integers(0, 99), st.integers(0, 99), st.sampled_from(["", "0", "-1", "9" * 20, "é", "#"])
    )
    def check(which, line, word):
        records = KINDS.read_text("utf-8").split("\n\n\n# name: ")
        lines = f"# name: {records[1 + which % (len(records) - 1)]}".split("\n")
        lines[line % len(lines)] = f"{lines[line % len(lines)].rpartition(' ')[0]} {word}"
        reached.append(False)
        with contextlib.suppress(IvexpmError):
            assert len(parse("\n".join(lines)).shape) == 2
            reached[-1] = True

    check()
    assert sum(reached) >= 0.04 * len(reached)
