"""Operations on parametric matrices hold every exact result, and nothing more."""

import itertools
import operator
import pickle
from fractions import Fraction

import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError, ParametricMatrix, parse
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.members import Members
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.matrices.values import as_matrix
from ivexpm.problem import Problem

RANGES = {"k": ("0.9", "1.3"), "m": ("2", "3.5")}
DEFINITIONS = "; ".join(f"{name} = [{low}, {high}]" for name, (low, high) in RANGES.items())
SHAPES = {
    "{}": lambda c, k, m: c,
    "{}*k": lambda c, k, m: c * k,
    "{} + m - k": lambda c, k, m: c + m - k,
    "{}*k/m": lambda c, k, m: c * k / m,
}
EXPRESSIONS = [
    lambda A, B, K: A - B @ K,
    lambda A, B, K: K @ A.T + 2 * B,
    lambda A, B, K: A @ B - B @ A,
    lambda A, B, K: (A * B - K) / 3,
    lambda A, B, K: (A + K) - (A - B),
    lambda A, B, K: K / (A * A + 1) - B[::-1] * A[0, 1],
    lambda A, B, K: -A[:, :1] @ B[1:, :] @ A,
]


def at(matrix, thetas):
    """Enclose all members that have these parameters, each given from -1 to 1."""
    theta = np.array([[thetas.get(name, 0.0) for name in matrix.parameters]])
    linear = getattr(matrix, "linear_part", matrix)
    total = linear.center
    for value, generator in zip(theta[0], linear.generators, strict=True):
        total = total + IntervalMatrix(generator) * value
    if isinstance(matrix, NonlinearMatrix):
        total = total + as_matrix(matrix.formula_values(Ball(theta))[0])
    return total


def random_matrix(random):
    """As typed, and as an exact function of the parameters."""
    shapes = random.choice([*SHAPES], 4).tolist()
    shapes[0] = "{}*k"
    numbers = [f"{x:.1f}" for x in random.uniform(0.1, 2, 4) * random.choice([-1, 1], 4)]
    text = "{}, {}; {}, {}; ".format(*map(str.format, shapes, numbers)) + DEFINITIONS

    def exact(k, m):
        cells = [SHAPES[s](Fraction(c), k, m) for s, c in zip(shapes, numbers, strict=True)]
        return np.array(cells, object).reshape(2, 2)

    return parse(text), exact


def free_entries(matrix):
    """The entries in which a witness may choose a value of its own."""
    return Members(Problem.of(matrix, 1)).entries.tolist()


@pytest.mark.parametrize("seed", range(3 * len(EXPRESSIONS)))
def test_exact_results_are_held_tightly_and_rounding_is_no_uncertainty(seed, tmp_path):
    random, expression = np.random.default_rng(seed), EXPRESSIONS[seed % len(EXPRESSIONS)]
    (A, exact_a), (B, exact_b) = random_matrix(random), random_matrix(random)
    K = random.uniform(-2, 2, (2, 2))
    result = expression(A, B, K)
    ivexpm.save(tmp_path / "result.json", result)
    loaded = ivexpm.load(tmp_path / "result.json")
    assert set(result.parameters) <= set(RANGES)
    assert free_entries(result) == free_entries(loaded) == []
    for thetas in [(-1, 1), (1, 1), *random.uniform(-1, 1, (2, 2))]:
        ends = (map(Fraction, pair) for pair in RANGES.values())
        values = [
            a + (b - a) * (1 + Fraction(x)) / 2 for (a, b), x in zip(ends, thetas, strict=True)
        ]
        exact = expression(exact_a(*values), exact_b(*values), np.vectorize(Fraction, "O")(K))
        for matrix in (result, loaded):
            member = at(matrix, dict(zip(RANGES, map(float, thetas), strict=True)))
            assert member.contains(exact) and member.width.max() < 1e-11


def test_an_interval_that_lands_in_several_cells_becomes_one_parameter():
    A = parse("k [1, 3]; 0 [5, 6]; k = [1, 2]")
    assert (2 * A).parameters.keys() == A.T.parameters.keys() == {"k"}
    assert A.T.T == A and (2 * A).box == 2 * A.box
    total = A + A.T
    assert total.parameters == {"k": (1, 2), "a1_2": (1, 3)}
    assert total.generators[1].tolist() == [[0, 1], [1, 0]] and free_entries(total) == [3]
    for zero in (A - A, total - total.T, (2 * A).T - A.T - A.T, total - A - A.T):
        assert zero.box == IntervalMatrix(np.zeros((2, 2)))
    assert (A - A.widen(0)).box[1, 1] == IntervalMatrix(-1, 1)  # another matrix


def test_no_inner_bound_takes_copies_of_an_interval_for_independent():
    rate = parse("0*k + [1, 2] + k; k = [0, 1]")
    tanks = rate * np.array([[-1.0, 1], [1, -1]])
    found = ivexpm.hull(tanks, rtol=1e-4)
    low, high = (1 + np.exp(-6)) / 2, (1 + np.exp(-2)) / 2
    assert found.outer.lower[0, 0] <= low <= found.inner.lower[0, 0] < low + 1e-4
    assert found.outer.upper[0, 0] >= high >= found.inner.upper[0, 0] > high - 1e-4


def test_cancelled_rounding_gives_no_inner_width_and_no_verdict():
    A = parse("0.1 0; 0 -k; k = [1, 2]")
    nearly = 2.0**60 * (A - parse("0.1 0; 0 0"))  # its first entry is 0, though enclosed widely
    assert nearly.box[0, 0].contains(0) and nearly.box.width[0, 0] > 1
    for entry in (nearly[0, 0], ivexpm.block([[nearly[0, 0]]])):
        assert ivexpm.hull(entry, timeout=0.1).inner.width[0, 0] == 0
        assert ivexpm.stability(entry, timeout=0.1).verdict == "undecided"


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.matmul])
def test_arrays_and_interval_matrices_work_on_either_side(operation):
    A, plain = parse("k 1; 0 -k; k = [1, 2]"), np.array([[1.0, 2], [3, 4]])
    box = IntervalMatrix(plain, plain + np.array([[0, 1], [0, 0]]))
    for order in (1, -1):
        assert operation(*[A, plain][::order]) == operation(*[A, plain.tolist()][::order])
        corners = [
            operation(*[np.array([[k, 1], [0, -k]]), other][::order])
            for k, other in itertools.product((1, 2), (box.lower, box.upper))
        ]
        found = operation(*[A, box][::order]).box
        hull = IntervalMatrix(np.min(corners, axis=0), np.max(corners, axis=0))
        assert found.contains(hull) and hull.widen(1e-12).contains(found)


def test_complex_factors_and_discs():
    A = parse("k [1, 3]; k = [1, 2]")
    turned = (1 + 2j) * A
    assert not turned.center.rad.any()  # a segment, not the disc around it
    back = at(turned / (1 + 2j), {"k": 1.0, "a1_2": -1.0})
    assert back.contains([[2, 1]]) and back.rad.max() < 1e-14
    disc = ParametricMatrix(IntervalMatrix.from_midrad([[1j]], 1), [])
    scaled = (3 + 4j) * disc
    assert not scaled.parameters and 5 <= scaled.center.rad[0, 0] < 5 + 1e-13
    twice = disc * np.array([[1, -1j]])
    rim = at(twice, {"a1_1_1": 1.0, "a1_1_2": 1.0})
    assert rim.contains([[2j, 2]]) and rim.rad.max() < 1e-13


def test_slices_keep_two_axes_and_their_own_parameters():
    A = parse(f"k 1 2; 3 k/m m; {DEFINITIONS}")
    shapes = [x.shape for x in (A[0, 1], A[0], A[:, 0], A[:, 1:], A @ [1, 2, 3], [1, 2] @ A)]
    assert shapes == [(1, 1), (1, 3), (2, 1), (2, 2), (2, 1), (1, 3)]
    assert [[*x.parameters] for x in (A[0, 1], A[0], A[1, 2])] == [[], ["k"], ["m"]]
    assert (len(A), A.ndim, A.size, len([*A])) == (2, 2, 6, 2) and A[:0]
    assert pickle.loads(pickle.dumps(A.T)).T == A.T.T


def test_made_up_names_are_one_parameter_only_within_their_matrix():
    first, second = (ParametricMatrix([[0]], [[[1]]]) for _ in range(2))
    assert (first - second).box == IntervalMatrix([[-2]], [[2]])
    assert (first - second + second - first).box == IntervalMatrix([[0]])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda A: A + parse("k; k = [1, 3]"), "one range"),
        (lambda A: A + np.ones(3), "do not match"),
        (lambda A: A @ A, "cannot be multiplied"),
        (lambda A: A @ 2, "cannot be multiplied"),
        (lambda A: A + np.ones((2, 1, 2)), "stack"),
        (lambda A: 1 / A, "column 2: the divisor may be zero"),
        (lambda A: A / IntervalMatrix(-1, 1), "zero"),
        (lambda A: A * 1e300 * 1e300, "range"),
        (lambda A: A * IntervalMatrix(0, np.inf), "unbounded"),
        (lambda A: A[3], "no index"),
        (lambda A: A * "2", "numbers"),
        (np.asarray, "no array"),
        (lambda A: np.asarray(A.box), "no array"),
        (lambda A: np.array([A.box, A.box]), "no array"),
        (lambda A: A.box / [1, 0], "entry 2: the divisor may be zero"),
        (lambda A: 1 / IntervalMatrix.from_midrad(1j, 2), "the divisor may be zero"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(IvexpmError, match=message):
        mistake(parse("k 0; k = [1, 2]"))


def test_an_interval_matrix_has_a_length_but_is_always_true():
    X = IntervalMatrix(np.ones((3, 2)))
    assert (len(X), X.ndim, X.size) == (3, 2, 6) and X[:0] and X[0, 0] and IntervalMatrix(0)
    assert np.array([X, X], dtype=object)[1] is X
    with pytest.raises(TypeError):
        len(X[0, 0])


def test_quotients_of_intervals_are_held_to_the_last_place():
    random = np.random.default_rng(0)
    above = np.sort(random.normal(size=(2, 60)) * 10.0 ** random.integers(-320, 150, 60), axis=0)
    below = np.sort(random.uniform(0.1, 9, (2, 60)) * random.choice([-1e9, 1], 60), axis=0)
    found = IntervalMatrix(*above) / IntervalMatrix(*below)
    for k in range(60):
        exact = [Fraction(a) / Fraction(b) for a in above[:, k] for b in below[:, k]]
        hull = IntervalMatrix(min(exact), max(exact))
        assert found[k].contains(hull)
        assert hull.widen(np.spacing(max(-hull.lower, hull.upper))).contains(found[k])
    assert IntervalMatrix([3, 6]) / 3 == IntervalMatrix([1, 2])
    turned = IntervalMatrix([2j]) / (1 + 1j) / 2
    assert turned.contains([0.5 + 0.5j]) and turned.rad[0] < 1e-14
    assert (ivexpm.expm([[1]], precision=200) / 3).precise[0, 0].delta < 1e-50
