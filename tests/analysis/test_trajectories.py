from fractions import Fraction

import numpy as np
import pytest

import ivexpm
from ivexpm.teaching import trajectories


def test_members_keep_shared_parameters_linked():
    members = trajectories.sample_members(ivexpm.parse("-k k; k -k\nk = [1, 2]"), 16)
    rates = [box.mid[0, 1] for box in members.boxes]
    assert (min(rates), max(rates)) == pytest.approx((1, 2))
    assert all(abs(box.mid.sum(axis=0)).max() < 1e-14 for box in members.boxes)


@pytest.mark.parametrize(("text", "span"), [("-1000", 0.003), ("0 -2; 2 0", 4), ("0", 1)])
def test_the_span_follows_the_time_scale(text, span):
    assert trajectories.natural_span(trajectories.sample_members(ivexpm.parse(text), 3)) == span


def test_outlines():
    square = np.array([[0, 0], [1, 0], [0.5, 0.5], [1, 1], [0, 1.0]])
    assert len(trajectories.outline(square)) == 4
    assert trajectories.outline(square[[2, 0, 3]]).tolist() == [[0, 0], [1, 1]]


def test_a_sampled_box_holds_a_member_even_where_the_rim_passes_near_zero():
    """A rim point near 0 is the difference of two large numbers, and has their rounding error."""
    count = 16
    angles = 2 * np.pi * np.random.default_rng(0).random((count, 1, 1))  # those that get sampled
    for k in range(1, count):
        disc = ivexpm.IntervalMatrix.from_midrad(-1e6 * np.exp(1j * angles[k]) * (1 + 1e-15), 1e6)
        box = trajectories.sample_members(disc, count).boxes[k]
        assert abs(box.mid[0, 0]) < 1e-8
        gap = box.mid[0, 0], disc.mid[0, 0]
        x, y = (Fraction(part(gap[0])) - Fraction(part(gap[1])) for part in (np.real, np.imag))
        assert x * x + y * y <= (Fraction(disc.rad[0, 0]) + Fraction(box.rad[0, 0])) ** 2
