import csv
import json
import re
from fractions import Fraction

import numpy as np
import pytest

from ivexpm import IntervalMatrix, IvexpmError
from ivexpm.formats import parse_cells
from ivexpm.formats.writers import to_csv, to_json, to_latex

RNG = np.random.default_rng(0)
MID = RNG.normal(size=(5, 5)) * 10.0 ** RNG.integers(-300, 300, (5, 5))
REAL = IntervalMatrix(MID, MID + np.triu(abs(MID)) / 7)
DISCS = IntervalMatrix.from_midrad(MID * (1 - 0.3j), np.triu(abs(MID)) / 7)
UNBOUNDED = IntervalMatrix([[-np.inf]], [[np.inf]])


def assert_outward(pairs, digits):
    ends = zip(pairs, REAL.lower.flat, REAL.upper.flat, strict=True)
    for (low, high), lower, upper in ends:
        slack = Fraction(10) ** (1 - digits)
        assert 0 <= Fraction(lower) - Fraction(low) <= slack * abs(Fraction(lower))
        assert 0 <= Fraction(high) - Fraction(upper) <= slack * abs(Fraction(upper))


@pytest.mark.parametrize("digits", [1, 6, 17])
def test_ends_are_rounded_outward_and_no_further(digits):
    data = json.loads(to_json(REAL, digits))
    assert (data["format"], data["version"], data["shape"]) == ("ivexpm-matrix", 1, [5, 5])
    assert_outward(zip(np.ravel(data["lower"]), np.ravel(data["upper"]), strict=True), digits)
    rows = csv.reader(to_csv(REAL, digits).splitlines())
    assert_outward([cell.strip("[]").split(",") for row in rows for cell in row], digits)
    latex = re.sub(r" \\times 10\^\{(-?\d+)\}", r"e\1", to_latex(REAL, digits))
    assert_outward(re.findall(r"\[(\S+), (\S+?)\]", latex), digits)


@pytest.mark.parametrize("digits", [1, 6, 17])
def test_written_discs_hold_the_discs(digits):
    data = json.loads(to_json(DISCS, digits))
    parts = (map(Fraction, np.ravel(data[name])) for name in ("mid_real", "mid_imag", "radius"))
    for real, imag, radius, mid, rad in zip(*parts, DISCS.mid.flat, DISCS.rad.flat, strict=True):
        room = radius - Fraction(rad)
        assert room >= 0
        assert (real - Fraction(mid.real)) ** 2 + (imag - Fraction(mid.imag)) ** 2 <= room**2


@pytest.mark.parametrize("matrix", [REAL, DISCS])
def test_csv_reads_back(matrix):
    assert parse_cells(list(csv.reader(to_csv(matrix).splitlines()))).contains(matrix)


@pytest.mark.parametrize("matrix", [REAL, DISCS, UNBOUNDED, IntervalMatrix([[-1j, -1]])])
def test_no_cell_starts_a_formula(matrix):
    assert {cell[0] for row in csv.reader(to_csv(matrix).splitlines()) for cell in row} <= {*"[("}


def test_unbounded_and_wide_matrices():
    assert json.loads(to_json(UNBOUNDED))["lower"] == [["-inf"]]
    assert r"[-\infty, \infty]" in to_latex(UNBOUNDED)
    wide = to_latex(IntervalMatrix(np.eye(30)))
    assert wide.startswith(r"\setcounter{MaxMatrixCols}{30}")
    assert wide.count("&") == 30 * 29


@pytest.mark.parametrize("write", [to_csv, to_json, to_latex])
def test_refusals(write):
    for arguments, cause in [((REAL[0],), "shape"), ((MID,), "ndarray"), ((REAL, 0), "digits")]:
        with pytest.raises(IvexpmError, match=cause):
            write(*arguments)
