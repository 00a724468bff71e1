"""`auto` on point matrices: Arb's accuracy, and costlier passes only where they are needed."""

from functools import partial

import flint
import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix, gallery
from ivexpm.arithmetic.extended import tiles
from ivexpm.arithmetic.extended.double_word import DoubleWord
from ivexpm.arithmetic.extended.fixed_point import Powers
from ivexpm.enclosures.auto.accurate_series import entrywise_exponential, normwise_exponential
from ivexpm.enclosures.auto.refinement import Refinement
from ivexpm.enclosures.run import Run
from ivexpm.matrices.values import box_of
from ivexpm.problem import Problem
from oracle import arb_expm, assert_encloses, members, random_box, to_arb


@pytest.mark.parametrize("number", range(1, 12))
def test_frommers_families_have_arbs_digits(number):
    name = f"frommer-{number}"
    matrix = gallery.get(name, min(gallery.sizes(name), key=lambda n: abs(n - 50))).matrix.mid
    x = ivexpm.expm(matrix)
    assert_encloses(x, arb_expm(matrix, bits=500))
    with flint.ctx.workprec(53):
        mid, rad = np.array(
            [(float(z.mid()), float(z.rad())) for z in to_arb(matrix).exp().entries()]
        ).T
    error = np.divide(rad, abs(mid), out=rad.copy(), where=abs(mid) > rad)
    assert x.digits > -np.log10(np.where(rad == 0, 2.0**-53, error)).mean() - 0.3


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("n", [2, 7, 30])
def test_entries_are_one_or_two_units_wide(rng, n, is_complex):
    matrix = random_box(rng, n, n**-0.5, 0, is_complex).mid
    e = ivexpm.explain(matrix)
    units = e.enclosure.width / np.spacing(np.abs(e.enclosure.mid))
    assert np.quantile(units, 1 if n <= 20 else 0.9) <= 2
    assert e.used == (f"{'three' if n <= 10 else 'double'}-word Taylor series",)
    assert_encloses(e.enclosure, arb_expm(matrix))


@pytest.mark.parametrize(
    ("scale", "first"), [(1, "a second split"), (200, "a block-diagonal transform")]
)
def test_a_pass_that_would_be_wasted_is_left_out(rng, monkeypatch, scale, first):
    passes, normwise = [], Refinement._normwise
    monkeypatch.setattr(
        Refinement, "_normwise", lambda *a, **k: passes.append(a) or normwise(*a, **k)
    )
    half = rng.standard_normal((60, 60))
    matrix = scale * (half - half.T)
    e = ivexpm.explain(matrix)
    assert e.used[1:] == (first,) and len(passes) == (scale == 1)
    assert e.enclosure.digits > 15.5
    assert_encloses(e.enclosure, arb_expm(matrix))


def skewed(rng, condition):
    left, _, right = np.linalg.svd(rng.standard_normal((24, 24)))
    basis = left * np.geomspace(1, condition, 24) @ right
    return basis * np.linspace(-1, 1, 24) @ np.linalg.inv(basis)


def rotating(rng, speed):
    half = speed * rng.standard_normal((24, 24))
    return half - half.T


@pytest.mark.parametrize(
    ("remedy", "build"),
    [
        ("a second split", lambda rng: rotating(rng, 10)),
        ("a shift", lambda rng: rotating(rng, 4) + 500 * np.eye(24)),
        ("a block-diagonal transform", lambda rng: skewed(rng, 3e4)),
        (
            "balancing",
            lambda rng: rotating(rng, 1) * np.outer(8.0 ** np.arange(24), 0.125 ** np.arange(24)),
        ),
    ],
)
def test_a_remedy_is_used_where_it_is_needed(rng, remedy, build):
    matrix = build(rng)
    e = ivexpm.explain(matrix)
    assert remedy in e.used
    assert e.enclosure.digits > 14
    assert_encloses(e.enclosure, arb_expm(matrix, bits=500))


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("shifted", [False, True])
@pytest.mark.parametrize(("splits", "error"), [(1, 1e-16), (2, 1e-21)])
@pytest.mark.parametrize(("n", "scale"), [(1, 3), (4, 1e-30), (4, 2), (16, 0.3), (101, 0.03)])
def test_the_series_is_right_beyond_the_first_word(
    rng, n, scale, splits, error, is_complex, shifted
):
    """Rounding the result to doubles would hide a fault in its radius."""
    matrix = scale * rng.uniform(-0.3, 1, (n, n)) * (1 + 1j if is_complex else 1)
    problem = Problem.of(matrix, 1)
    with np.errstate(all="ignore"):
        start = DoubleWord.of(box_of(problem.matrix), splits)
        x = normwise_exponential(start, Run(problem, {}), problem.paths, shift=scale * shifted)
    assert x.rad.max() < error * np.abs(x.high).max()
    with flint.ctx.workprec(200):
        missing = arb_expm(matrix, bits=200) - to_arb(x.high) - to_arb(x.low)
        assert all(abs(missing[i, j]) < float(r) for (i, j), r in np.ndenumerate(x.rad))


STRUCTURES = {
    "full": lambda a: a,
    "symmetric": lambda a: a + a.T,
    "upper": np.triu,
    "lower": np.tril,
    "banded": lambda a: 5 * np.triu(np.tril(a, 1), -2),
    "banded and symmetric": lambda a: 3 * np.triu(np.tril(a + a.T, 1), -1),
    "banded and lower": lambda a: 5 * np.triu(np.tril(a), -1),
    "stiff": lambda a: a - np.diag(np.geomspace(1, 1e6, len(a))),
}


@pytest.mark.parametrize("name", STRUCTURES)
def test_products_in_tiles_are_right_beyond_the_first_word(rng, monkeypatch, name):
    """Small tiles and strips make a matrix that Arb is quick on take the way of a large one."""
    for constant, value in (("TILED_SIZE", 10), ("TILE_ROWS", 9), ("STRIP_ENTRIES", 400)):
        monkeypatch.setattr(tiles, constant, value)
    monkeypatch.setattr(Powers, "PLAIN_SIZE", 10)
    matrix = STRUCTURES[name](rng.uniform(-0.3, 1, (37, 37)) / 8)
    problem, reference = Problem.of(matrix, 1), arb_expm(matrix, bits=250)
    start = partial(DoubleWord.of, box_of(problem.matrix))
    with np.errstate(all="ignore"):
        series = partial(normwise_exponential, run=Run(problem, {}), paths=problem.paths)
        results = [series(start(k), is_symmetric="symmetric" in name) for k in (1, 2)]
        results.append(entrywise_exponential(start(2), Run(problem, {})))
    for x, error in zip(results, (1e-18, 1e-23, 1e-23), strict=True):
        assert x.rad.max() < error * np.abs(x.high).max() * np.linalg.norm(matrix, np.inf) * 4
        with flint.ctx.workprec(250):
            missing = reference - to_arb(x.high) - to_arb(x.low)
            assert not any(abs(missing[i, j]) > float(r) for (i, j), r in np.ndenumerate(x.rad))


@pytest.mark.parametrize(("n", "t"), [(25, 1), (8, 300), (45, 10)])
def test_more_precision_is_not_spent_on_the_width_of_the_input(rng, n, t):
    half = rng.standard_normal((n, n))
    box = IntervalMatrix.from_midrad(half - half.T, 1e-13 * np.abs(half - half.T))
    with np.errstate(all="ignore"):
        refinement = Refinement(Problem.of(box, t), tracing=False)
        x = refinement.enclose()
    assert not {"mpmath intervals", "a second split"} & set(refinement.used)
    assert n <= 40 or "an entrywise remainder" not in refinement.used
    assert n == 8 or x.width.max() < 1e-7
    assert_encloses(x, arb_expm(next(members(box, rng)), t))


def test_a_narrow_matrix_still_gets_precision_where_rounding_is_the_cause():
    """The radius is far below the rounding of double words, which 70 squarings magnify."""
    box = IntervalMatrix([[1e-90, 1e20], [-1e20, 0]], [[1e-90 + 1e-105, 1e20], [-1e20, 0]])
    with np.errstate(all="ignore"):
        refinement = Refinement(Problem.of(box, 1), tracing=False)
        x = refinement.enclose()
    assert "mpmath intervals" in refinement.used and x.digits > 12
    assert_encloses(x, arb_expm(box.upper))


def test_a_very_narrow_box_is_barely_wider_than_its_range(rng):
    box = IntervalMatrix.from_midrad(rng.random((3, 3)) - np.eye(3, k=1), 2.0**-50)
    x = ivexpm.expm(box)
    assert x.width_norm < ivexpm.expm(box, method="affine").width_norm / 2
    for member in members(box, rng, 8):
        assert_encloses(x, arb_expm(member))


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_large_block_triangular_matrix(rng, turn):
    matrix = rng.standard_normal((103, 103)) / 5
    matrix[51:, :51] = 0
    x = ivexpm.expm(turn(matrix))
    assert x.digits > 15.5
    assert not turn(x.width)[51:, :51].any()
    assert_encloses(x, arb_expm(turn(matrix), bits=200))
