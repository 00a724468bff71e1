"""The IEEE 1788 test vectors of Heimlich and Nehmeier, where they lie beside the checkout."""

import math
import operator
import re

import pytest

from ivexpm import IntervalMatrix
from oracle import SHARED

VECTORS = SHARED / "itf1788" / "libieeep1788_elem.itl"


def read_interval(text):
    if text == "entire":
        return -math.inf, math.inf
    return tuple(float.fromhex(x) if "x" in x.lower() else float(x) for x in text.split(","))


def two_ulps(value, direction):
    return math.nextafter(math.nextafter(value, direction), direction)


@pytest.mark.skipif(not VECTORS.exists(), reason="the ITF1788 vectors are not beside the checkout")
@pytest.mark.parametrize(
    ("name", "operation"),
    [
        ("add", operator.add),
        ("sub", operator.sub),
        ("mul", operator.mul),
        ("mul", operator.matmul),
        ("sqr", IntervalMatrix.square),
    ],
)
def test_vectors_are_enclosed_within_two_ulps(name, operation):
    block = re.search(rf"testcase minimal_{name}_test {{(.*?)}}", VECTORS.read_text(), re.S)[1]
    lines = [line for line in block.splitlines() if "=" in line and "empty" not in line]
    assert len(lines) > 10
    for line in lines:
        *operands, (lower, upper) = map(read_interval, re.findall(r"\[(.*?)\]", line))
        result = operation(*(IntervalMatrix([[a]], [[b]]) for a, b in operands))
        assert two_ulps(lower, -math.inf) <= result.lower[0, 0] <= lower, line
        assert upper <= result.upper[0, 0] <= two_ulps(upper, math.inf), line
