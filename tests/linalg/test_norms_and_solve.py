import flint
import numpy as np
import pytest

from ivexpm import IntervalMatrix, IvexpmError
from ivexpm.linalg.norms import norm_bound
from ivexpm.linalg.solve import solve
from ivexpm.matrices.values import as_matrix, box_of
from oracle import assert_encloses, members, random_box, to_arb


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(("n", "scale"), [(1, 1), (6, 1e-200), (6, 1e200), (160, 1)])
@pytest.mark.parametrize(("kind", "order"), [("1", 1), ("2", 2), ("inf", np.inf)])
def test_norm_bounds_hold_and_are_close(rng, kind, order, n, scale, is_complex):
    box = random_box(rng, n, scale, 1e-3, is_complex)
    with np.errstate(all="ignore"):
        bound = float(norm_bound(box_of(box), kind).value)
    for member in members(box, rng, 2):
        norm = np.linalg.norm(member / scale, order) * scale
        assert norm <= bound * (1 + 1e-15) <= 1.03 * norm


def test_the_spectral_bound_is_proved_to_the_last_bit(rng):
    for _ in range(20):
        point = rng.standard_normal((4, 4))
        bound = float(norm_bound(box_of(IntervalMatrix(point)), "2").value)
        with flint.ctx.workprec(200):
            gram = flint.acb_mat(to_arb(point).transpose() * to_arb(point))
            assert all(value.real.sqrt() < bound for value in gram.eig())
        assert bound < np.linalg.norm(point, 2) * (1 + 1e-12)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("radius", [0, 1e-8, 0.05])
def test_solve_contains_the_solutions_of_members(rng, radius, is_complex):
    q = random_box(rng, 5, 1, radius, is_complex) + 6 * np.eye(5)
    p = random_box(rng, 5, 1, radius, is_complex)[:, :3]
    with np.errstate(all="ignore"):
        solution = as_matrix(solve(box_of(q), box_of(p)))
    assert solution.width.max() < 2 * radius + 1e-13
    with flint.ctx.workprec(300):
        for x, y in zip(members(q, rng), members(p, rng), strict=True):
            assert_encloses(solution, to_arb(x).solve(to_arb(y)))


@pytest.mark.parametrize("radius", [0, 2])
def test_solve_refuses_a_singular_member(radius):
    q = box_of(IntervalMatrix.from_midrad([[1, 1], [1, 1 + radius]], radius))
    with np.errstate(all="ignore"), pytest.raises(IvexpmError, match="regular"):
        solve(q, q.identity())
