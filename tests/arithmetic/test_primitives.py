"""Each primitive against exact rational arithmetic, over the whole range of the doubles."""

import itertools
import math
import operator
from decimal import Decimal
from fractions import Fraction

import flint
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ivexpm import IntervalMatrix
from ivexpm.arithmetic import rounding
from ivexpm.arithmetic.extended.double_word import DoubleWord
from ivexpm.arithmetic.scalars import contour_node, exp_disc
from ivexpm.arithmetic.sets.affine import Affine
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.matrices.values import as_matrix, ball_of, box_of
from oracle import arb_number, assert_encloses, members, to_arb

doubles = st.floats(allow_nan=False, allow_infinity=False)


@given(doubles, doubles)
def test_directed_sums_are_the_nearest_doubles(a, b):
    exact = Fraction(a) + Fraction(b)
    with np.errstate(all="ignore"):
        lower, upper = rounding.add_down(np.array(a), b), rounding.add_up(np.array(a), b)
    assert (lower, upper) == (rounding.float_down(exact), rounding.float_up(exact))


@given(doubles, doubles)
def test_products_round_outward(a, b):
    with np.errstate(all="ignore"):
        lower, upper = map(float, rounding.multiply_outward(np.array(a), np.array(b)))
    assert lower <= Fraction(a) * Fraction(b) <= upper
    assert upper <= math.nextafter(math.nextafter(lower, math.inf), math.inf)


@given(st.fractions() | st.decimals(allow_nan=False, allow_infinity=False), st.integers(-400, 400))
def test_conversions_give_neighbouring_doubles(value, exponent):
    value = (
        value.scaleb(exponent) if isinstance(value, Decimal) else value * Fraction(10) ** exponent
    )
    lower, upper = rounding.float_down(value), rounding.float_up(value)
    assert lower <= Fraction(value) <= upper <= math.nextafter(lower, math.inf)


@given(doubles, doubles)
def test_modulus_is_an_upper_bound(x, y):
    with np.errstate(all="ignore"):
        bound = float(rounding.modulus(np.array(complex(x, y))))
    assert bound == math.inf or Fraction(bound) ** 2 >= Fraction(x) ** 2 + Fraction(y) ** 2
    assert bound <= math.hypot(x, y) * (1 + 1e-14) + 2e-323


def wild_box(rng, is_complex, exponents):
    """Entries of very different sizes, with zeros, points and wide intervals among them."""
    size = 2.0 ** rng.integers(*exponents, (3, 3)) * (rng.random((3, 3)) < 0.8)
    mid = size * (rng.uniform(-1, 1, (3, 3)) + (1j * rng.uniform(-1, 1) if is_complex else 0))
    return IntervalMatrix.from_midrad(
        mid, size * rng.choice([0, 0, 1e-15, 1], (3, 3)) * rng.integers(2)
    )


SLOTS = itertools.cycle((0, 9))


def affine_form(box):
    """Each entry gets a generator, and of two boxes in a row each gets its own nine."""
    generators = np.zeros((3, 3, 18))
    start = next(SLOTS)
    generators[..., start : start + 9] = np.diag(box.rad.ravel()).reshape(3, 3, 9)
    return Affine(Ball(box.mid), generators)


OPERATIONS = {
    "sum": operator.add,
    "difference": operator.sub,
    "product": operator.matmul,
    "third": lambda a, b: a / 3,
    "halvings": lambda a, b: a / 2**70,
    "doublings": lambda a, b: 2**70 * a,
    "square": lambda a, b: a.square(),
    "shift": lambda a, b: a.shift(3),
    "combination": lambda a, b: a.combine([(3, b), (-7, a)]),
}
EXACT = OPERATIONS | {
    "product": operator.mul,
    "square": lambda a, b: a * a,
    "shift": lambda a, b: a + 3 * to_arb(np.eye(3)),
    "combination": lambda a, b: 3 * b - 6 * a,
}
ARITHMETICS = {
    "endpoints": (False, lambda box: box_of(box)),
    "real ball": (False, lambda box: ball_of(box)),
    "complex ball": (True, lambda box: ball_of(box)),
    **{
        f"double-word {splits} {is_complex}": (
            is_complex,
            lambda box, splits=splits: DoubleWord.of(box_of(box), splits),
        )
        for splits in (0, 1, 2)
        for is_complex in (False, True)
    },
    "real affine": (False, lambda box: affine_form(box)),
    "complex affine": (True, lambda box: affine_form(box)),
}


@pytest.mark.parametrize(
    "exponents", [(-3, 3), (-560, -500), (-1074, -1000), (-1074, 1022), (490, 520)]
)
@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_operations_enclose_their_members(rng, arithmetic, exponents):
    is_complex, lift = ARITHMETICS[arithmetic]
    for _ in range(12):
        a, b = (wild_box(rng, is_complex, exponents) for _ in range(2))
        for name, operation in OPERATIONS.items():
            with np.errstate(all="ignore"):
                result = as_matrix(operation(lift(a), lift(b)))
                pairs = list(zip(members(a, rng, 1), members(b, rng, 1), strict=True))
            for x, y in pairs:
                with flint.ctx.workprec(4400):
                    exact = EXACT[name](to_arb(x), to_arb(y))
                assert_encloses(result, exact)
            if exponents == (-3, 3) and not (a.rad.any() or b.rad.any() or name == "doublings"):
                assert result.width.max() < 1e-12


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(("splits", "error"), [(1, 1e-19), (2, 1e-25), (0, 1e-26)])
def test_double_words_are_right_beyond_the_first_word(rng, splits, error, is_complex):
    """Rounding the result to doubles would hide a fault in the second word."""
    a = rng.uniform(0.5, 1, (32, 32)) * (1 + 1j if is_complex else 1)  # the largest exact sums
    with np.errstate(all="ignore"):
        third = DoubleWord.of(Ball(a), splits) / 3
        x = (third @ third.shift(Fraction(1, 7))).combine([(Fraction(-5, 11), third)])
    assert x.rad.max() < error
    with flint.ctx.workprec(400):
        third, eye = to_arb(a) / 3, to_arb(np.eye(32))
        exact = third * (third + eye / 7) - third * 5 / 11 - to_arb(x.high) - to_arb(x.low)
        assert all(abs(exact[i, j]) < float(r) for (i, j), r in np.ndenumerate(x.rad))


def test_an_unbounded_entry_spoils_only_what_it_touches():
    wide = Ball(np.zeros((2, 2)), np.array([[np.inf, 0], [0, 1]]))
    with np.errstate(all="ignore"):
        product = wide @ Ball(np.diag([2.0, 3.0]))
    assert product.rad[0, 0] == np.inf
    assert product.rad[0, 1] == product.rad[1, 0] == 0
    assert product.rad[1, 1] == pytest.approx(3)


def test_transcendental_scalars_hold_arbs_values():
    x = Fraction(3893924827815215, 2**50)  # mpmath.iv.exp misses this one at 53 bits
    with flint.ctx.workprec(400):
        z = flint.acb(arb_number(Fraction(8, 21))).exp_pi_i()
        discs = [exp_disc(x, None, 53), exp_disc(-x, 100 * x, 53), *contour_node(4, 21, 53)]
        values = [
            arb_number(x).exp(),
            (arb_number(x) * flint.acb(-1, 100)).exp(),
            z,
            z * z.exp() / 21,
        ]
        for disc, value in zip(discs, values, strict=True):
            centre = flint.acb(arb_number(disc.real), arb_number(disc.imag or 0))
            assert abs(value - centre) < arb_number(disc.radius) < 1e-22
