"""The block estimator is a lower bound, is close, and leaves no trace."""

import numpy as np
import pytest

from ivexpm.linalg.norm_estimate import estimate_log_norm, log_norm


@pytest.mark.parametrize("is_complex", [False, True])
def test_estimates_are_close_from_below(rng, is_complex):
    gaps = []
    for n in [4, 17, 30, 60] * 5:
        a = rng.standard_normal((n, n)) + (1j * rng.standard_normal((n, n)) if is_complex else 0)
        for k in (2, 7):
            gaps.append(log_norm(np.linalg.matrix_power(a, k)) - estimate_log_norm([a, a @ a], k))
    assert -1e-10 < min(gaps) <= max(gaps) < 1
    assert np.median(gaps) < 1e-10


def test_powers_beyond_the_doubles_and_zero():
    assert estimate_log_norm([2.0**100 * np.eye(20)], 31) == pytest.approx(3100)
    assert estimate_log_norm([np.eye(20, k=1)], 21) == -np.inf


def test_deterministic_without_the_global_generator(rng):
    a, before = rng.standard_normal((40, 40)), np.random.get_state()
    assert estimate_log_norm([a], 5) == estimate_log_norm([a], 5)
    np.testing.assert_equal(np.random.get_state(), before)
