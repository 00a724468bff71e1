"""One grammar of limits, for the library, the command line and saved links."""

from math import inf

import numpy as np
import pytest

import ivexpm
from ivexpm.formats.limit_text import limit_box, read_limits

FREE = (-inf, inf)
PAIR = ivexpm.System(-np.eye(2), outputs=["y1", "y2"])


def ends(box):
    return list(zip(box.lower.tolist(), box.upper.tolist(), strict=True))


def asked(text, system=PAIR):
    return ends(ivexpm.verify(system, 0, 1, text, timeout=0).question.limits)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, [(-1, 1)] * 2) for text in ("[-1, 1]", "± 1", "0 +- 1", "<0, 1>", "-1 <= <= 1")),
        ("±1 ±2", [(-1, 1), (-2, 2)]),
        ("(0, 1), (2, 3)", [(0, 1), (2, 3)]),
        ("[-∞, 1]; [0, inf]", [(-inf, 1), (0, inf)]),
        ("± 1, <= 2", [(-1, 1), (-inf, 2)]),
        ("<= 3 >= -4", [(-inf, 3), (-4, inf)]),
        ("≤ 2^2", [(-inf, 4)] * 2),
        ("y1 <= 2", [(-inf, 2), FREE]),
        ("2 >= y2 >= 1", [FREE, (1, 2)]),
        ("|y1| <= 2, abs(y2) ≤ 1; y1 >= 0", [(0, 2), (-1, 1)]),
        (r"\begin{bmatrix} [0, 1] \\ [2, 3] \end{bmatrix}", [(0, 1), (2, 3)]),
    ],
)
def test_a_text_means_the_same_everywhere(text, expected):
    assert asked(text) == expected
    for unnamed in ("each", "all"):
        assert ends(limit_box(read_limits(text), PAIR.outputs, unnamed)) == expected


def test_unnamed_inequalities_keep_their_meaning_in_links_and_on_the_command_line():
    limits = read_limits("<= 3, >= -4")
    assert ends(limit_box(limits, "ab", "each")) == [(-inf, 3), (-4, inf)]
    assert ends(limit_box(limits, "ab", "all")) == [(-4, 3)] * 2
    assert ends(limit_box(limits, "a")) == [(-4, 3)]
    with pytest.raises(ivexpm.IvexpmError, match="one for each output, or hold for all"):
        asked("<= 3, >= -4")


def test_two_numbers_are_an_interval_only_for_one_output():
    assert asked("-1 1", [[-1]]) == [(-1, 1)]
    assert asked("-1 1") == [(-1, -1), (1, 1)]  # a box, as verify has always read it
    with pytest.raises(ivexpm.IvexpmError, match="single output"):
        limit_box(read_limits("-1 1"), "ab")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("y3 <= 1", "no output 'y3'; there are y1, y2"),
        ("y1 < 1", "<= or >="),
        ("y1 <= 1, y1 >= 2", "'y1' is above its upper"),
        ("±1 ±1 ±1", "3 intervals"),
        ("y1 <= k", "'k' is not a real number"),
        ("", "has no limit"),
    ],
)
def test_a_mistake_is_named(text, cause):
    with pytest.raises(ivexpm.IvexpmError, match=f"In limits: .*{cause}"):
        asked(text)
