"""What each paper claims for its method, and the readings of it that would be unsound."""

from decimal import Decimal

import mpmath
import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError, ParametricMatrix, gallery
from ivexpm.linalg.bases import block_diagonal_basis
from oracle import CANCELLING, EXAMPLE_1, arb_expm, assert_encloses, members, random_box

TURN = np.array([[0.0, -1], [1, 0]])


@pytest.mark.parametrize(
    ("matrix", "t", "order", "norm", "tau"),
    [
        ([[0, 1, 0], [0, 0, 1], [-0.75, -2.75, -3]], 0.1, 8, 3.780003, 4.512328e-10),
        (
            [[-0.05, -6, 0, 0], [-1e-3, -0.15, 0, 0], [1, 0, 0, 13], [0, 1, 0, 0]],
            4,
            20,
            0.1921954,
            8.108984e-23,
        ),
    ],
)
def test_oppenheimers_table_1(matrix, t, order, norm, tau):
    e = ivexpm.explain(matrix, t, "taylor", order=order, norm="householder")
    assert e.scaled_norm / t == pytest.approx(norm, rel=3e-7)
    # The table's τ is a power of a norm that was rounded to seven digits.
    assert e.truncation_bound == pytest.approx(tau, rel=3e-7 * (order + 1), abs=0)
    assert_encloses(e.enclosure, arb_expm(matrix, t))


@pytest.mark.parametrize("matrix", [np.eye(4, k=1), [[1, 1e6], [0, -1]], [[0, 9], [1e-3, 0]]])
def test_householder_weights_stay_positive_and_scale_the_remainder(matrix):
    for order in (2, None):
        x = ivexpm.expm(matrix, method="scaling-squaring", norm="householder", order=order)
        assert_encloses(x, arb_expm(matrix))
    assert x.width.max() < 1e-8 * x.upper.max()


def test_pieces_close_in_on_the_hull_of_one_parameter():
    family = ParametricMatrix(2 * TURN, [TURN / 2])
    hull = ivexpm.hull(family, rtol=1e-6)
    found = [ivexpm.expm(family, method="centered", pieces=k) for k in (1, 3, 16)]
    losses = [hull.loss(x).norm_upper for x in found]
    assert losses[0] > losses[1] > losses[2]
    assert losses[2] < 1.005


def test_centered_encloses_the_box_not_only_its_diagonal(rng):
    box = IntervalMatrix.from_midrad(2 * TURN, 0.1)
    x = ivexpm.expm(box, method="centered", pieces=4)
    assert not ivexpm.expm(ParametricMatrix(box.mid, [box.rad]), method="centered").contains(x)
    assert ivexpm.hull(box).loss(x).norm_upper < 2.5
    for member in members(box, rng, 16):
        assert_encloses(x, arb_expm(member))


@pytest.mark.parametrize("digits", [3, 8])
def test_centered_raises_the_order_until_small_entries_have_their_digits(digits):
    e = ivexpm.explain([[-6, 1], [0, 1]], method="centered", digits=digits, squarings=0)
    assert np.all(e.enclosure.rad <= 1.1 * 10.0**-digits * np.abs(e.enclosure.mid))
    assert e.enclosure.rad.max() > 10.0 ** (-digits - 6)


def relative_widths(x):
    return np.divide(x.width, x.lower, out=np.zeros(x.shape), where=x.width > 0)


def test_metzler_does_not_start_from_the_matrix_itself():
    x = ivexpm.expm([[-2, 1], [1, -2]], method="metzler")
    assert_encloses(x, arb_expm([[-2, 1], [1, -2]]))
    assert relative_widths(x).max() < 1e-12


@pytest.mark.parametrize("transform", ["none", "balance"])
@pytest.mark.parametrize(
    ("number", "estimated"),
    [
        (1, 1.2e-14),
        (2, 2.5e-12),
        (3, 3.8e-13),
        (4, 1.1e-12),
        (5, 2.9e-12),
        (6, 1.5e-11),
        (7, 2.2e-11),
    ],
)
def test_metzler_is_within_ten_times_shaos_table_2(number, estimated, transform):
    matrix = gallery.get(f"shao-{number}").matrix.mid
    x = ivexpm.expm(matrix, method="metzler", transform=transform)
    assert relative_widths(x).max() <= 10 * estimated
    if len(matrix) <= 50:
        assert_encloses(x, arb_expm(matrix, bits=1000))
    if number in (1, 3, 6):
        assert not np.tril(x.upper, -1).any()


def test_metzler_gives_the_hull_of_an_interval_matrix():
    x = ivexpm.expm(EXAMPLE_1, method="metzler")
    assert ivexpm.hull(EXAMPLE_1).loss(x).norm_upper < 1 + 1e-11


def test_metzler_reports_a_missed_tolerance():
    met, missed = (
        ivexpm.explain(np.ones((3, 3)), 1, "metzler", tolerance=x) for x in (1e-9, 1e-20)
    )
    assert met.report["converged"]
    assert not met.notes
    assert not missed.report["converged"]
    assert "not reached" in missed.notes[0]
    assert_encloses(missed.enclosure, arb_expm(np.ones((3, 3))))


def test_the_schur_transform_rescues_goldsztejns_matrix():
    x = ivexpm.expm(CANCELLING, method="scaling-squaring", transform="schur")
    assert x.width_norm <= 1e-9 < 1e-6 < ivexpm.expm(CANCELLING, 1, "scaling-squaring").width_norm
    assert_encloses(x, arb_expm(CANCELLING))


def hidden_jordan_blocks(rng):
    basis = rng.standard_normal((5, 5))
    jordan = np.diag([1.0, 1, 1, -2, -2]) + np.diag([1.0, 1, 0, 1], 1)
    return basis @ jordan @ np.linalg.inv(basis)


def test_the_block_diagonal_basis_keeps_jordan_blocks_together(rng):
    matrix = hidden_jordan_blocks(rng)
    basis = block_diagonal_basis(matrix)
    reduced = np.linalg.solve(basis, matrix @ basis)
    apart = np.abs(np.subtract.outer(reduced.diagonal(), reduced.diagonal())) > 1
    assert np.linalg.cond(basis) < 1e3
    assert basis.dtype == float
    assert apart.sum() == 12
    assert np.abs(reduced[apart]).max() < 1e-11


@pytest.mark.parametrize("variant", ["residual", "eigenpairs"])
def test_spectral_refuses_a_defective_matrix(rng, variant):
    for matrix in ([[-1, 1], [0, -1]], [[3, 1], [-1, 1]], hidden_jordan_blocks(rng)):
        with pytest.raises(IvexpmError, match="defective"):
            ivexpm.expm(matrix, method="spectral", variant=variant)


@pytest.mark.parametrize("variant", ["residual", "eigenpairs"])
def test_spectral_on_wide_matrices(rng, variant):
    box = IntervalMatrix.from_midrad([[-2, 0.1, 0], [0, 1, -3], [0.1, 3, 1]], 0.05)
    x = ivexpm.expm(box, method="spectral", variant=variant)
    assert x.width.max() < 3
    for member in members(box, rng, 20):
        assert_encloses(x, arb_expm(member))


def test_only_the_residual_variant_takes_repeated_eigenvalues():
    assert ivexpm.expm(np.ones((3, 3)), method="spectral").width.max() < 1e-12
    with pytest.raises(IvexpmError, match="repeated"):
        ivexpm.expm(np.ones((3, 3)), method="spectral", variant="eigenpairs")


def test_symmetrisation_is_used_only_where_transposes_are_members(rng):
    half = random_box(rng, 4, radius=0.01)
    x = ivexpm.expm(half + half.T, method="horner")
    assert x == x.T
    large = random_box(rng, 50, 0.1, 1e-8)
    large += large.T
    x = ivexpm.expm(large, method="paterson-stockmeyer")
    assert x.width.max() < 1e-4
    assert_encloses(x, arb_expm(next(members(large, rng))))
    skewed = ParametricMatrix(np.ones((2, 2)), [[[0.5, 0.5], [0, 0]], [[0, 0], [0.5, 0]]])
    assert skewed.box == skewed.box.T
    assert_encloses(ivexpm.expm(skewed), arb_expm([[1.5, 1.5], [0.5, 1]]))


def test_the_recurrences_lose_more_than_the_product_formulas(rng):
    half = rng.standard_normal((12, 12))
    product, *others = (
        ivexpm.expm(half + half.T, method="chebyshev", variant=variant).width_norm
        for variant in ("product", "clenshaw", "three-term")
    )
    assert product < min(others)


def test_extra_digits_reach_the_caller_and_leave_mpmath_alone():
    before = mpmath.mp.prec, mpmath.iv.prec
    lower, upper = ivexpm.expm([[1]], precision=200).entry_text(0, 0, 40).strip("[]").split(", ")
    assert lower == "2.718281828459045235360287471352662497757"
    assert Decimal(upper) - Decimal(lower) == Decimal("1e-39")
    assert (mpmath.mp.prec, mpmath.iv.prec) == before
