"""The count of digits and the split of a width are claims too."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix
from ivexpm.analysis.comparison import compare
from ivexpm.analysis.digits import correct_digits
from ivexpm.cli.tables import Look, comparison_table
from ivexpm.reports.matrices import comparison_json


@pytest.mark.parametrize(
    ("mid", "rad", "digits"),
    [
        ([1, 0], [0, 0], math.inf),
        ([1, 2], [0, 1e-4], 4),
        ([1, 1], [1e-15, 1e-3], 2),
        ([1, 0], [0, 1e-30], 0),
        ([1, 1], [0, math.inf], 0),
        ([3 + 4j, 0], [4e-6, 0], 6),
    ],
)
def test_the_worst_entry_decides(mid, rad, digits):
    x = IntervalMatrix.from_midrad([mid], [rad])
    assert correct_digits(x) == digits


def test_the_count_is_true_and_the_largest_that_is():
    rng = np.random.default_rng(0)
    for _ in range(200):
        mid = rng.normal() * 10.0 ** rng.integers(-200, 200)
        x = IntervalMatrix.from_midrad([[mid]], abs(mid) * 10 ** rng.uniform(-14, -1.1))
        radius = Fraction(x.rad[0, 0])
        error = radius / (abs(Fraction(x.mid[0, 0])) - radius)
        assert Fraction(1, 10) < error * 10 ** correct_digits(x) <= 1


def test_exact_entries_lend_no_digits_to_uncertain_ones():
    found = compare(ivexpm.parse("0 1; 0 [-3, -2]"), methods=["scaling-squaring"])
    assert comparison_table(found, Look()).splitlines()[1].split()[-2] == "0"
    (record,) = json.loads(comparison_json(found))["trials"]
    assert record["correct_digits"] == 0 and record["digits"] > 7


def test_a_structural_zero_does_not_count_but_a_tiny_entry_does():
    triangular = ivexpm.explain([[1, 1], [0, -2]], method="scaling-squaring")
    assert triangular.enclosure.rad[1, 0] > 0 and 12 <= triangular.correct_digits <= 15
    assert ivexpm.explain(np.eye(30, k=1), method="pade").correct_digits == 0


@pytest.mark.parametrize("suffix", ["", "+0.1i"])
@pytest.mark.parametrize("size", [3, 30])
def test_typed_decimals_cause_no_dependency(size, suffix):
    rows = np.random.default_rng(size).normal(size=(size, size))
    matrix = ivexpm.parse("\n".join(" ".join(f"{x:.3f}{suffix}" for x in row) for row in rows))
    e, hull = ivexpm.explain(matrix, method="scaling-squaring"), ivexpm.hull(matrix, timeout=0.1)
    for split in (e.split_by(hull), e.split_by(hull, (0, 1))):
        assert split.dependency == 0 and split.rounding > 0
        assert split.true_range + split.rounding + split.truncation == pytest.approx(
            split.total, rel=1e-12, abs=0
        )
