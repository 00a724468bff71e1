"""The exponential in long integers, against Arb, and its place in `auto`."""

from fractions import Fraction

import flint
import numpy as np
import pytest

import ivexpm
from ivexpm import gallery
from ivexpm.arithmetic.extended.long_integers import Exact, Plan, long_exponential
from ivexpm.enclosures.long_points import NAME, enclose_long
from ivexpm.enclosures.trace import Trace
from ivexpm.matrices.values import as_matrix
from oracle import arb_expm, assert_encloses


def in_integers(a, t=1):
    with np.errstate(all="ignore"):
        x, is_sharp = enclose_long(np.asarray(a) * 1.0, Fraction(t), 1e7, Trace())
        return as_matrix(x), is_sharp


@pytest.mark.parametrize("bits", [3, 20, 160])
def test_the_error_bound_holds_in_the_integers_themselves(rng, bits):
    for n in (1, 2, 3, 6) * 5:
        a = rng.uniform(rng.choice([-1, 0]), 1, (n, n)) * 10.0 ** rng.uniform(-3, 1)
        t = Fraction(int(rng.integers(-9, 10)), 7)
        exact = Exact.of(a, t)
        x = long_exponential(exact, Plan.of(bits, exact.norm_bits()))
        with flint.ctx.workprec(600):
            true = arb_expm(a, t, 600) * flint.arb(2) ** -x.exponent
            missing = (true - flint.arb_mat(x.entries.tolist())).tolist()
            assert all(sum(map(abs, row)) < x.error for row in missing)
        assert x.error << bits < x.norm << 16


@pytest.mark.parametrize("factor", [1, -1, 1 + 0.5j])
@pytest.mark.parametrize(
    "a",
    [
        [[0, 1e20], [-1e20, 0]],
        [[-700, 1], [0, 1]],
        [[-740, 1], [1, -745]],
        [[1, 1e-200], [1e-100, 2]],
        [[5e-324, 0], [3, 0]],
        [[800, 1], [0, -1]],
        [[-1e30, 1], [1, -1e30]],
    ],
)
def test_extreme_entries(a, factor):
    a = np.array(a, float) * factor
    x, is_sharp = in_integers(a)
    reference = arb_expm(a, bits=3000)
    assert_encloses(x, reference)
    is_finite = np.isfinite(x.width)
    assert is_sharp or not is_finite.all()
    allowed = 2 * np.spacing(np.abs(x.mid[is_finite])) + 1e-323  # a disc's radius is rounded up
    assert not is_sharp or np.all(x.width[is_finite] <= allowed)


def test_an_entry_that_cancels_in_every_power_is_exactly_zero():
    square = np.array([[0, 1, 1, 0], [1, 0, 0, 1], [1, 0, 0, -1], [0, 1, -1, 0]]) * 0.3
    e = ivexpm.explain(square)
    assert e.used == (NAME,)
    assert not e.enclosure.width[np.eye(4, dtype=bool)[::-1]].any()
    assert_encloses(e.enclosure, arb_expm(square))


def test_an_entry_that_only_the_last_power_reaches_is_not_taken_for_zero():
    cycle = np.roll(np.eye(4), 1, axis=1)
    assert not Exact.of(cycle, Fraction(1)).vanishing(np.ones((4, 4), bool)).any()


@pytest.mark.parametrize(("number", "n"), [(8, 7), (8, 10), (8, 25), (2, 4), (3, 10)])
def test_tiny_entries_of_small_matrices_need_no_mpmath(number, n):
    a = gallery.get(f"frommer-{number}", n).matrix.mid
    e = ivexpm.explain(a)
    assert e.used[-1] == NAME and (n > 12 or len(e.used) == 1)
    assert np.all(e.enclosure.width <= 2 * np.spacing(np.abs(e.enclosure.mid)))
    assert_encloses(e.enclosure, arb_expm(a))
    assert e.enclosure == ivexpm.expm(a)
