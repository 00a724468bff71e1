"""Any bytes give a matrix or an IvexpmError, and what is past a limit costs little."""

import contextlib
import io
import json
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from ivexpm import IvexpmError, ParametricMatrix, parse
from ivexpm.formats.files import FORMATS, read_bytes, render
from ivexpm.limits import MAX_FILE_BYTES

M = np.array([[0.1, 0], [2, -3]])
SPARSE = scipy.sparse.csc_array(M)
P = parse("i*k 0.1; 1 [-3, -2]; k = [1, 2]")
SAMPLES = {
    **{name: lambda make, name=name: render(P, name) for name in FORMATS},
    "utf-16": lambda make: "1 2\n3 4 ± 1".encode("utf-16"),
    "npy": lambda make: make.npy(M),
    "sparse npz": lambda make: make.written(scipy.sparse.save_npz, SPARSE),
    "mat": lambda make: make.mat({"A": {"mid": SPARSE * 1j, "rad": abs(M)}}),
    "mat v7": lambda make: make.mat({"A": M}, do_compression=True),
    "mat v4": lambda make: make.mat({"lower": SPARSE, "upper": M}, format="4"),
    "mtx": lambda make: make.written(scipy.io.mmwrite, SPARSE),
    "xlsx": lambda make: make.xlsx(A=[[0, 0.1], [1, "[-3, -2]"]]),
}
EDITS = st.lists(
    st.tuples(st.integers(0, 9999), st.sampled_from([0, 1, 1, 4, 10**6]), st.binary(max_size=4)),
    min_size=1,
    max_size=3,
)


def check(data):
    with contextlib.suppress(IvexpmError):
        matrix = read_bytes(data, max_size=200)
        box = matrix.box if isinstance(matrix, ParametricMatrix) else matrix
        assert len(box.shape) == 2 and (box.lower.real <= box.upper.real).all()


def mutated(data, edits):
    for place, removed, added in edits:
        at = place % (len(data) + 1)
        data = data[:at] + added + data[at + (len(added) if removed == 1 else removed) :]
    return data


@given(st.sampled_from([b"", b"\x93NUMPY\1\0", b"PK\3\4", b" " * 124 + b"\0\1IM"]), st.binary())
def test_any_bytes(start, rest):
    check(start + rest)


@pytest.fixture(scope="module", params=SAMPLES)
def sample(request, make):
    return SAMPLES[request.param](make)


@given(edits=EDITS, which=st.integers(0, 99))
def test_mutated_files(make, sample, edits, which):
    check(mutated(sample, edits))
    if sample.startswith(b"PK"):  # also behind the checksums
        members = make.members(sample)
        name = [*members][which % len(members)]
        check(make.zip(members | {name: mutated(members[name], edits)}))


def npy_header(shape):
    stream = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(stream, header)
    return stream.getvalue()


def swollen_mat(make, stated, shape):
    """A compressed variable that is followed by 64 MB of zeros."""
    plain = make.mat({"A": M})
    body = (
        struct.pack("<II", 14, stated) + plain[136:160] + struct.pack("<ii", *shape) + plain[168:]
    )
    packed = zlib.compress(body + bytes(2**26), 1)
    return plain[:128] + struct.pack("<II", 15, len(packed)) + packed


def past_the_limits(make):
    """Each file, the `max_size` it is read with, and what its refusal says."""
    book = make.xlsx(A=[[1]])
    own = b'{"format": "ivexpm-matrix", "version": 1, "shape": [%d, 2], "lower": '
    market = b"%%MatrixMarket matrix coordinate real general\n"
    nested = {"A": M}
    for _ in range(20):
        nested = {"A": nested}
    huge = scipy.sparse.coo_array((10**6, 10**6))
    row = b"<row>" + b"<c><v>1</v></c>" * 500 + b"</row></sheetData>"
    return [
        (b"0 " * 4097, 4096, "4096"),
        (b"0\n" * 10**6, 4096, "4096"),
        ((b"0 " * 2000 + b"\n") * 2000, 200, "200 x 200"),
        (b"0 " * 201, 200, "200 x 200"),
        (b"[" * 10**6, 4096, "nested"),
        (b"1e999999999", 4096, "out of range"),
        (own % 2 + b"[" * 10**6, 4096, "nested"),
        (own % 2 + b"[" + b"[]," * 10**7, 4096, "longer"),
        (own % 4097, 4096, "4096"),
        (npy_header((10**9, 10**9)), 4096, "claims"),
        (npy_header((4096, 4096)), 4096, "claims"),
        (make.npy(np.zeros((1, 4097))), 4096, "4096"),
        (make.zip({"A.npy": npy_header((4096, 4096))}), 4096, "claims"),
        (make.zip({"A.npy": npy_header((2**23, 1)) + bytes(2**26)}), 4096, "4096"),
        (make.npz(A=np.zeros((3000, 3000))), 200, "expands"),
        (make.written(scipy.sparse.save_npz, huge), 4096, "4096"),
        (make.mat({"A": huge}, do_compression=True), 4096, "4096"),
        (make.mat({"A": huge}, format="4"), 4096, "4096"),
        (make.mat(nested), 4096, "nested"),
        (swollen_mat(make, 2**31, (2, 2)), 4096, "expands"),
        (swollen_mat(make, 2**26, (2, 2)), 4096, "expands"),
        (swollen_mat(make, 80, (2, 2)), 4096, "stated size"),
        (swollen_mat(make, 2**26, (2**23, 1)), 4096, "4096"),
        (market + b"1000000 1000000 0", 4096, "4096"),
        (market + b"4096 4096 0", 200, "200 x 200"),
        (market + b"2 2 999999999999", 4096, "ends here"),
        (make.edited(book, b"<sheetData>", b"<sheetData>" + b" " * 2**26), 4096, "expands"),
        (make.edited(book, b"<sheetData>", b"<a>" * 10**5), 4096, "nested"),
        (make.edited(book, b"</row>", b"<c/>" * 10**6 + b"</row>"), 4096, "limit"),
        (make.edited(book, b"</sheetData>", row), 200, "200 x 200"),
    ]


CAPPED = """
import json, resource, sys
import openpyxl, ivexpm
from ivexpm.formats.files import read_bytes

used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 96 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for path, size in json.loads(sys.argv[1]):
    try:
        ivexpm.load(path) if size == 4096 else read_bytes(open(path, "rb").read(), max_size=size)
        print("accepted")
    except ivexpm.IvexpmError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space as Linux does")
def test_refusals_under_a_memory_cap(make, tmp_path):
    cases = []
    for number, (data, size, cause) in enumerate(past_the_limits(make)):
        (path := tmp_path / str(number)).write_bytes(data)
        cases.append((str(path), size, cause))
    with open(tmp_path / "long", "wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    cases.append((file.name, 4096, "256 MB"))
    command = [sys.executable, "-c", CAPPED, json.dumps([case[:2] for case in cases])]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    answers = zip(cases, run.stdout.splitlines(), strict=True)
    assert [(case, answer) for case, answer in answers if case[2] not in answer] == []
