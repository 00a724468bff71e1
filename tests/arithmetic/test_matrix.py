import itertools
from decimal import Decimal
from fractions import Fraction

import flint
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ivexpm import IntervalMatrix, IvexpmError
from ivexpm.matrices.values import as_matrix, box_of
from oracle import EXAMPLE_1, assert_encloses, members, random_box, to_arb


def test_bounds_are_copied_and_read_only():
    source = np.eye(2)
    box = IntervalMatrix(source)
    source[0, 0] = 5
    assert box.lower[0, 0] == 1
    for array in (box.lower, box.upper, box.mid, box.rad, box.width):
        with pytest.raises(ValueError, match="read-only"):
            array[0, 0] = 2


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: IntervalMatrix([[0, 2]], [[1, 1]]), "row 1, column 2: lower above upper"),
        (lambda: IntervalMatrix([[0], [np.nan]]), "row 2, column 1: NaN"),
        (lambda: IntervalMatrix([[np.inf]]), "infinity is not a number"),
        (lambda: IntervalMatrix([[1, 2], [3]]), "row 2 has 1"),
        (lambda: IntervalMatrix([[1, None]]), "row 1, column 2: None is not a number"),
        (lambda: IntervalMatrix([["1"]]), "ivexpm.parse"),
        (lambda: IntervalMatrix([[1]], [[1, 2]]), "shape"),
        (lambda: IntervalMatrix(np.zeros((1, 4097))), "limit is 4096"),
        (lambda: IntervalMatrix.from_midrad([[1]], [[-1]]), "negative radius"),
        (lambda: EXAMPLE_1 @ np.eye(3), "cannot be multiplied"),
        (lambda: EXAMPLE_1 & (EXAMPLE_1 + 9), "intersection is empty"),
    ],
)
def test_bad_input_names_its_cause(build, message):
    with pytest.raises(IvexpmError, match=message):
        build()


def test_the_optimal_square_is_the_hull_and_beats_the_plain_one():
    box = IntervalMatrix([[-1, 1], [-2, -3]], [[2, 2], [1, -2]])
    grids = [np.arange(a, b + 1) for a, b in zip(box.lower.flat, box.upper.flat, strict=True)]
    squares = [np.linalg.matrix_power(np.reshape(m, (2, 2)), 2) for m in itertools.product(*grids)]
    np.testing.assert_allclose(box.square().lower, np.min(squares, axis=0), atol=1e-14)
    np.testing.assert_allclose(box.square().upper, np.max(squares, axis=0), atol=1e-14)
    assert box.square("plain").width_norm > box.square().width_norm + 1


@pytest.mark.parametrize(("n", "is_complex"), [(5, False), (5, True), (60, False)])
def test_products_contain_products_of_members(rng, n, is_complex):
    a, b = (random_box(rng, n, radius=1e-9, is_complex=is_complex) for _ in range(2))
    product = a @ b
    assert product.width.max() < n * 1e-8
    with flint.ctx.workprec(300):
        for x, y in zip(members(a, rng, 1), members(b, rng, 1), strict=True):
            assert_encloses(product, to_arb(x) * to_arb(y))


def test_wide_products_on_blas_hold_the_endpoint_product_and_come_close(rng):
    a, b = (random_box(rng, 50, radius=1.5) for _ in range(2))
    with np.errstate(all="ignore"):
        hull = as_matrix(box_of(a) @ box_of(b))
    assert (a @ b).widen(1e-12).contains(hull)
    assert np.all((a @ b).width < 1.1 * hull.width)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("radius", [0, 1e-7])
def test_the_square_of_symmetric_bounds_holds_unsymmetric_members(rng, radius, is_complex):
    half = random_box(rng, 50, radius=radius, is_complex=is_complex)
    box = IntervalMatrix.from_midrad(
        abs(half.mid) + abs(half.mid.T) + 0 * half.mid, half.rad + half.rad.T
    )
    square = box.square()
    assert square == square.T
    assert square.width.max() < 1000 * radius + 1e-10
    with flint.ctx.workprec(300):
        for member in [*members(box, rng, 1), box.mid + 0.999 * box.rad]:
            assert_encloses(square, to_arb(member) * to_arb(member))


def test_set_operations_and_indexing():
    assert (EXAMPLE_1 & (EXAMPLE_1 + np.diag([0, 0.5])))[1, 1] == IntervalMatrix(-2.5, -2)
    assert (EXAMPLE_1 | np.zeros((2, 2)))[1, 1] == IntervalMatrix(-3, 0)
    assert np.ones(2) @ EXAMPLE_1.T == EXAMPLE_1 @ [1, 1]
    assert EXAMPLE_1.contains([[0, 1], [0, Fraction(-7, 3)]])
    assert not EXAMPLE_1.contains([[0, 1], [0, Fraction(-2) + Fraction(1, 10**30)]])
    disc = IntervalMatrix.from_midrad([[1j]], 5)
    assert disc.contains([[3 + 5j]])
    assert not disc.contains([[3 + 5.000000000000001j]])


def test_the_width_measures_of_the_papers():
    box = IntervalMatrix.from_midrad([[4, 0], [-1, 1]], [[2.0**-8, 2.0**-20], [2.0**-10, 8]])
    assert box.width_norm == pytest.approx(16 + 2.0**-9)
    assert box.average_relative_precision == pytest.approx(2.0**-10)


@given(st.floats(allow_nan=False, allow_infinity=False), st.integers(1, 17))
def test_printing_rounds_outward(value, digits):
    ends = IntervalMatrix([[value]]).entry_text(0, 0, digits).strip("[]").split(", ")
    assert Decimal(ends[0]) <= Decimal(value) <= Decimal(ends[-1])


def test_text_and_latex():
    assert str(EXAMPLE_1) == "0         1\n0  [-3, -2]"
    assert "{[-3, -2]}" in EXAMPLE_1._repr_latex_()
    assert IntervalMatrix.from_midrad([[1.26 - 1j]], 0.5).entry_text(0, 0, 2) == "(1.3-1i) ± 0.54"
