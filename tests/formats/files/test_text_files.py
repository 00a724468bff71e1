import io
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from ivexpm import IvexpmError, load, parse
from ivexpm.formats.files import read_bytes

TEXT = "0 0.1\n-1 -2.5 ± 0.5\n"
A = parse(TEXT)
UNICODE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
LEGACY = ["cp1252", "cp1251", "latin-1", "mac-roman", "cp437", "cp850", "cp932", "gbk", "euc-kr"]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"), [("", e) for e in UNICODE + LEGACY] + [("\ufeff", e) for e in UNICODE]
)
def test_encodings_and_line_ends(mark, encoding, end):
    assert read_bytes((mark + TEXT.replace("\n", end)).encode(encoding)) == A


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('0,0.1\r\n-1,"[-3, -2]"\r\n', "ascii"),
        ("0\t0.1\n-1\t[-3, -2]\n", "utf-16"),
        ("Größe;;\n\n;x;é\nx;0;0,1\né;-1;-2,5 ± 0,5\n", "cp1252"),
        ("Матрица;;\n;икс;игрек\nикс;0;0,1\nигрек;-1;-2,5 ± 0,5\n", "cp1251"),
        ('{"lower": [[0, 0.1], [-1, -3]], "upper": [[0, 0.1], [-1, -2]]}', "utf-8-sig"),
    ],
)
def test_tables_and_plain_json(text, encoding):
    assert read_bytes(text.encode(encoding)) == A


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("1,2\n–3,4".encode("mac-roman"), "Line 2 .* code page"),
        ("1 2\n3 4".encode("utf-16")[:-1], "UTF-16"),
        (b"1 2\n3 4\0\0\0", "neither text"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "v7.3"),
        (b"\x80\x04K\x01.", "pickle"),
        (b"\xd0\xcf\x11\xe0", ".xls"),
        (b"\x1f\x8b\x08", "Unpack"),
        (b"", "no matrix"),
    ],
)
def test_unreadable_bytes(data, cause):
    with pytest.raises(IvexpmError, match=cause):
        read_bytes(data)


def test_content_comes_before_the_name(make):
    assert read_bytes(make.npy(np.eye(2)), "a.csv") == read_bytes(b"1 0; 0 1", "a.mat")
    with pytest.raises(IvexpmError, match=r"no \.xlsx file"):
        read_bytes(b"\1\2\3", "a.xlsx")
    with pytest.raises(IvexpmError, match="first line"):
        read_bytes(b"2 2 2\n1 1 5\n2 2 6\n", "a.mtx")


def test_sources(tmp_path):
    assert load(io.BytesIO(TEXT.encode())) == A
    for source, cause in [
        (tmp_path / "absent", "absent"),
        (tmp_path, "Cannot read"),
        ("a\0", "Cannot read"),
        (io.StringIO(TEXT), "binary mode"),
        (0, "Expected a path"),
    ]:
        with pytest.raises(IvexpmError, match=cause):
            load(source)


def test_openpyxl_is_imported_only_for_a_workbook():
    code = "import ivexpm, sys; sys.exit('openpyxl' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def market(kind, body):
    return read_bytes(f"%%MatrixMarket matrix {kind}\n% a comment\n\n{body}\n".encode())


@pytest.mark.parametrize("layout", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize(
    ("symmetry", "matrix"),
    [
        ("general", [[1, 2, 0], [0.5, 0, -4]]),
        ("general", [[1j, 2], [3, 0]]),
        ("symmetric", [[1, 2, 3], [2, 0, 5], [3, 5, 6]]),
        ("skew-symmetric", [[0, -2, 1], [2, 0, -5], [-1, 5, 0]]),
        ("hermitian", [[1, 2 - 1j], [2 + 1j, 3]]),
    ],
)
def test_matrix_market_as_scipy_writes_it(make, layout, symmetry, matrix):
    read = read_bytes(make.written(scipy.io.mmwrite, layout(np.array(matrix)), symmetry=symmetry))
    assert read.mid.tolist() == matrix and not read.rad.any()


def test_matrix_market_decimals_are_enclosed():
    assert market("coordinate real skew-symmetric", "2 2 1\n2 1 1D-1") == parse("0 -0.1; 0.1 0")
    assert market("coordinate pattern symmetric", "2 2 1\n2 1") == parse("0 1; 1 0")
    assert market("array integer general", f"1 1\n{2**53 + 1}") == parse(f"{2**53 + 1}")


@pytest.mark.parametrize(
    ("kind", "body", "cause"),
    [
        ("coordinate real general", "2 2 2\n1 1 1", "ends here"),
        ("coordinate real general", "2 2 1\n1 1 1\n2 2 1", "line 6: there are more"),
        ("coordinate real general", "2 2 1\n0 1 1", "outside"),
        ("coordinate real general", "2 2 1\n1 1 1 2", "expected 3"),
        ("coordinate real symmetric", "2 2 2\n1 2 1\n2 1 1", "twice"),
        ("coordinate real skew-symmetric", "2 2 1\n1 1 1", "diagonal"),
        ("array real symmetric", "1 2\n1", "square"),
        ("array real general", "1 1\nnan", "line 5: 'nan'"),
        ("array real general", "1 1\n1e400", "out of range"),
        ("array quaternion general", "1 1\n1", "first line"),
    ],
)
def test_faulty_matrix_market(kind, body, cause):
    with pytest.raises(IvexpmError, match=cause):
        market(kind, body)
