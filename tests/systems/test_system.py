import flint
import numpy as np
import pytest
import scipy.sparse

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError, ParametricMatrix, System, block, discretize, parse
from ivexpm.arithmetic.sets.ball import Ball

A = [[0, 1], [-2, -3]]


def member(matrix, thetas):
    """The middle of the member at these values of theta, by name."""
    if isinstance(matrix, IntervalMatrix):
        return matrix.mid
    point = np.array([thetas[name] for name in matrix.parameters], float)
    linear = getattr(matrix, "linear_part", matrix)
    value = linear.center.mid + np.tensordot(point, linear.generators, 1)
    if linear is matrix:
        return value
    return value + matrix.formula_values(Ball(point[None], 0 * point[None])).mid[0]


def test_defaults_and_vectors():
    S = System(A)
    assert (S.sizes, S.outputs, S.B.shape, S.D.shape) == ((2, 0, 2), ("x1", "x2"), (2, 0), (2, 0))
    S = System(scipy.sparse.csr_array(A), [4, 5], [6, 7], 8)
    assert S.square.mid.tolist() == [[0, 1, 4, 0], [-2, -3, 5, 0], [0] * 4, [6, 7, 8, 0]]
    assert System(-1, [1, 2], [3, 4, 5]).sizes == (1, 2, 3)
    assert System(A, [4, 5], D=[6, 7]).D.mid.tolist() == [[6], [7]]


@pytest.mark.parametrize(
    ("matrices", "message"),
    [
        ([[[1, 2]]], "A must be square.* 1 x 2"),
        ([A, np.ones((3, 1))], "A is 2 x 2, but B is 3 x 1"),
        ([A, None, np.ones((2, 3))], "A is 2 x 2, but C is 2 x 3"),
        ([A, [0, 1], [1, 0], np.ones((1, 3))], "D is 1 x 3, but B is 2 x 1"),
        ([A, [0, 1], [1, 0], np.ones((3, 1))], "D is 3 x 1, but C is 1 x 2"),
        ([A, None, [1, 0], 1], "D is 1 x 1, but there is no B"),
        ([A, [[0], [np.nan]]], "In B.*row 2"),
        (["-k; k = [1, 2]", "k; k = [1, 3]"], r"'k' is \[1.0, 2.0\] in A, but \[1.0, 3.0\] in B"),
        ([System(A), [0, 1]], "whole system"),
    ],
)
def test_what_does_not_fit_is_named(matrices, message):
    with pytest.raises(IvexpmError, match=message):
        System(*matrices)


@pytest.mark.parametrize("names", [["x"], ["x", "x"], ["x", "a\nb"], ["x", " "], [1, 2]])
def test_bad_names(names):
    with pytest.raises(IvexpmError, match="states"):
        System(A, states=names)


def test_the_square_keeps_links_formulas_and_bounds():
    defined = "\nc = [1, 2]; k = [2, 6]; m = [1, 3]"
    texts = "0 1; -k/m [-0.3, -0.1]", "0 1/m", "k*c, c", "sqrt(m)"
    S = System(*(parse(text + defined) for text in texts))
    thetas, (c, k, m) = {"c": -1, "k": 0.5, "m": 1}, (1, 5, 3)
    expected = [[0, 1, 0, 0], [-k / m, -0.2, 1 / m, 0], [0] * 4, [k * c, c, m**0.5, 0]]
    assert member(S.square, thetas) == pytest.approx(np.array(expected))
    assert S.square.linear_part.center[:2, :2] == S.A.linear_part.center


def test_unnamed_parameters_are_linked_only_within_one_matrix(tmp_path):
    P, Q = ParametricMatrix([[-2]], [[[1]]]), ParametricMatrix([[2]], [[[1]]])
    S = System(P, Q)
    assert list(S.parameters) == ["theta1", "theta2"]
    assert len(System(P, P.widen(1)).parameters) == 1
    assert len(System(S.A, S.B, S.B).parameters) == 2
    assert len(System(P, "theta1; theta1 = [-1, 1]").parameters) == 2
    assert len(System("theta1; theta1 = [-1, 1]", "theta1; theta1 = [-1, 1]").parameters) == 1
    assert len(System.parse("A = -1/[1, 2]; B = 1/[1, 2]").parameters) == 2
    for name in ("a.json", "a.npz"):
        for matrix in (P, parse("1/[1, 2]")):
            ivexpm.save(tmp_path / name, matrix)
            twins = [ivexpm.load(tmp_path / name) for _ in range(2)]
            assert len(block([twins]).parameters) == 2


def test_block():
    M = block([[IntervalMatrix([[0.1]], [[0.3]]), 0], [[[1], [2]], np.eye(2)]])
    assert (M.lower.tolist(), M.upper[0, 0]) == ([[0.1, 0, 0], [1, 1, 0], [2, 0, 1]], 0.3)
    assert block([[1j, parse("[1, 3]")]]).contains([[1j, 3]])
    with pytest.raises(IvexpmError, match=r"block \(1, 1\) has 2 rows, but block \(1, 2\) has 1"):
        block([[A, 1]])


def test_a_system_beyond_the_limit_says_what_counts(monkeypatch):
    for module in ("matrices.assembly", "systems.system"):
        monkeypatch.setattr(f"ivexpm.{module}.MAX_SIZE", 4)
    S = System(A, [0, 1])
    assert discretize(S, 1)[1].shape == (2, 1)
    with pytest.raises(IvexpmError, match=r"5 states, inputs and outputs.*fewer outputs"):
        ivexpm.reach(S, 0, 1)


def test_select():
    S = System(A, [0, 1], "1 0; 1/k k; k = [1, 2]", [5, 6], outputs=["a", "b"]).select(["b", 0])
    assert S.outputs == ("b", "a")
    assert member(S.C, {"k": 1}) == pytest.approx(np.array([[0.5, 2], [1, 0]]))
    assert S.D.mid.tolist() == [[6], [5]]


def test_discretize_holds_the_members_and_little_more():
    G, H = discretize(System.parse("A = [0 1; -k 0]; B = [0; 1/k]; k = [1, 4]"), 0.5)
    both, values = block([[G, H]]), []
    for k in map(flint.arb, np.linspace(1, 4, 13)):
        exact = (flint.arb_mat([[0, 1, 0], [-k, 0, 1 / k], [0, 0, 0]]) / 2).exp()
        for i, j in np.ndindex(2, 3):
            assert not (exact[i, j] < both.lower[i, j] or exact[i, j] > both.upper[i, j])
        values.append([[float(exact[i, j]) for j in range(3)] for i in range(2)])
    assert np.all(both.width <= 1.05 * np.ptp(values, axis=0))


def test_discretize_a_singular_matrix_and_an_uncertain_step():
    G, H = discretize(System([[0, 1], [0, 0]], [0, 1]), (1, 2))
    assert G.contains([[1, 2], [0, 1]])
    assert H.contains(IntervalMatrix([[0.5], [1]], [[2], [2]]))
    for step in (0, -1, (-1, 2)):
        with pytest.raises(IvexpmError, match="step must be positive"):
            discretize(A, step)
