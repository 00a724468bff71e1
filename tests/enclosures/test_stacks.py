"""The pass in three words, and `expm` on stacks and lists of times."""

import math
from fractions import Fraction

import flint
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ivexpm
from depth import examples
from ivexpm import IntervalMatrix, IvexpmError
from ivexpm.arithmetic.extended.small_exponential import (
    scaled_product,
    small_exponential,
    squarings_needed,
    time_words,
)
from ivexpm.enclosures import pipeline
from oracle import arb_expm, assert_encloses, to_arb

KINDS = {
    "normal": lambda rng, n: rng.standard_normal((n, n)),
    "positive": lambda rng, n: rng.uniform(0.9, 1, (n, n)),  # nothing cancels, so sums are largest
    "negative": lambda rng, n: -np.diag(rng.uniform(1, 2, n)) + rng.random((n, n)) / n,
    "skew": lambda rng, n: (x := rng.standard_normal((n, n))) - x.T,
    "triangular": lambda rng, n: np.triu(rng.standard_normal((n, n)) * 10.0 ** rng.integers(0, 3)),
    "graded": lambda rng, n: rng.standard_normal((n, n)) * 10.0 ** rng.uniform(-300, 0, (n, n)),
}


def test_three_words_are_right_far_beyond_the_doubles():
    """Rounding the result to doubles would hide a fault in its error bound."""
    reached = []

    @settings(max_examples=examples(150))
    @given(
        seed=st.integers(0, 10**6),
        kind=st.sampled_from([*KINDS]),
        n=st.sampled_from([1, 2, 3, 4, 10, 20]),
        t=st.sampled_from([1.0, 1e-9, 0.03, -0.7, Fraction(1, 3), Fraction(-50, 7)]),
    )
    def check(seed, kind, n, t):
        a = KINDS[kind](np.random.default_rng(seed), n)
        with np.errstate(all="ignore"):
            high, low = scaled_product(a.ravel(), *time_words(t))
            words, error = small_exponential(high, low, squarings_needed(high))
        reached.append(math.isfinite(error))
        if not math.isfinite(error):
            assert np.abs(a).sum() * abs(t) > 300
            return
        with flint.ctx.workprec(400):
            missing = (
                arb_expm(a, t, bits=400) - to_arb(words[0]) - to_arb(words[1]) - to_arb(words[2])
            )
            assert sum(abs(x).abs_upper() ** 2 for x in missing.entries()) <= flint.arb(error) ** 2
        assert error < 1e-22 or np.linalg.norm(a) * abs(t) > 2

    check()
    assert sum(reached) >= 0.5 * len(reached)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("n", [1, 4, 10, 21])
def test_a_stack_has_the_enclosures_of_single_calls(rng, n, is_complex):
    stack = rng.standard_normal((2, 3, n, n)) * 10.0 ** rng.uniform(-2, 0.5, (2, 3, 1, 1))
    stack = stack + 1j * rng.standard_normal(stack.shape) if is_complex else stack
    stack[0, 1] = np.triu(stack[0, 1])
    x = ivexpm.expm(stack, 0.3)
    assert x.shape == stack.shape
    for index in np.ndindex(2, 3):
        single = ivexpm.expm(stack[index], 0.3)
        assert_encloses(x[index], arb_expm(stack[index], 0.3))
        assert np.array_equal(x[index].mid, single.mid)
        np.testing.assert_allclose(x[index].width, single.width, rtol=1e-3)
        assert single == ivexpm.explain(stack[index].tolist(), 0.3).enclosure


def test_hard_members_take_their_own_way_and_spoil_no_other(rng, monkeypatch):
    stack = rng.standard_normal((200, 3, 3))
    stack[7] *= 1e300
    stack[8] = [[-700, 1, 0], [0, -1, 1e-200], [0, 0, 2]]
    slow, enclose = [], pipeline.enclose
    monkeypatch.setattr(pipeline, "enclose", lambda p, *rest: slow.append(p) or enclose(p, *rest))
    x = ivexpm.expm(stack)
    assert [p.matrix for p in slow] == [IntervalMatrix(stack[7]), IntervalMatrix(stack[8])]
    assert np.isinf(x[7].width).any() and not np.isnan(x.width).any()
    assert x[8] == ivexpm.expm(stack[8])
    others = x[np.r_[:7, 9:200]]
    assert np.all(others.width <= 2 * np.spacing(np.abs(others.mid)))


LAYOUTS = {
    "plain": lambda x: x,
    "columns first": np.asfortranarray,
    "backward": lambda x: x[::-1, ::-1].swapaxes(1, 2),
    "other byte order": lambda x: x.astype(x.dtype.newbyteorder()),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 3, 3), (3, 3, 3), (4, 4, 4)])
def test_any_layout_is_read_and_never_written(rng, layout, shape):
    """A stack of 3 or 4 has the length of the axes that hold words and powers."""
    stack = LAYOUTS[layout](rng.standard_normal(shape))
    stack.flags.writeable = False
    x = ivexpm.expm(stack)
    for k, matrix in enumerate(stack):
        assert_encloses(x[k], arb_expm(matrix.tolist()))
        assert x[k] == ivexpm.expm(matrix)


@pytest.mark.parametrize(
    "t", [1.1 * 2.0**-500, 2.0**-1000, Fraction(2**500, 3), Fraction(2**1000, 3), 2.0**1020]
)
def test_times_at_the_ends_of_the_doubles(rng, t):
    """Dekker's product fails out there, by overflow in the splitting or by underflow."""
    a = rng.standard_normal((3, 3)) / float(t)
    for x in ivexpm.expm(a, t), ivexpm.expm([a], times=[t])[0, 0]:
        assert_encloses(x, arb_expm(a, t))
    assert ivexpm.expm(a, 0) == ivexpm.expm([a], 0)[0] == IntervalMatrix(np.eye(3))


def test_times(rng):
    a, times = rng.standard_normal((4, 4)), [0, 0.1, Fraction(1, 3), -2, (1, 1.5), 1e-200]
    x = ivexpm.expm(a, times=times)
    assert x.shape == (6, 4, 4)
    assert all(x[k] == ivexpm.expm(a, time) for k, time in enumerate(times))
    assert ivexpm.expm(a, (1, 2)).shape == (4, 4)
    both = ivexpm.expm([a, 2 * a], times=np.array([1.0, 2.0, 3.0]))
    assert both.shape == (3, 2, 4, 4) and both[1, 0] == both[0, 1]
    assert ivexpm.expm(a, times=[]).shape == ivexpm.expm(np.zeros((0, 4, 4))).shape == (0, 4, 4)


def test_uncertain_members_and_other_methods():
    spring = ivexpm.parse("0 1; -k -0.2; k = 1 ± 10%")
    members = [spring, spring.box, [[0, 1j], [1, 0]], np.eye(2)]
    x = ivexpm.expm(members, 3)
    assert all(x[k].contains(ivexpm.expm(member, 3)) for k, member in enumerate(members))
    boxes = IntervalMatrix.from_midrad(np.ones((2, 2, 2)), 0.01)
    assert ivexpm.expm(boxes, method="horner", order=9)[1] == ivexpm.expm(
        boxes[1], 1, "horner", order=9
    )
    assert ivexpm.expm(spring, times=[20])[0] == ivexpm.expm(spring, 20)


def test_a_stack_of_results_behaves_as_in_numpy(rng):
    stack, v = rng.standard_normal((5, 3, 3)), rng.standard_normal(3)
    x, back = ivexpm.expm(stack), ivexpm.expm(stack, -1)
    assert (x @ back).contains(np.broadcast_to(np.eye(3), stack.shape))
    assert (x @ back).width_norm < 1e-10
    assert x.T[2] == x[2].T and len([*x]) == 5
    assert (x @ v).shape == (v @ x).shape == (5, 3)
    assert np.allclose((v @ x).mid, v @ x.mid) and np.allclose((x @ v).mid, x.mid @ v)
    assert x.width_norm == max(x[k].width_norm for k in range(5))
    assert str(x).startswith(f"[0]\n{x[0]}") and str(x).endswith("and 2 more")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"A": [np.eye(2), [[0, 1], [np.nan, 0]]]}, r"Matrix \[1\] of the stack: row 2, column 1"),
        ({"A": np.full((2, 2, 1, 1), np.inf)}, r"Matrix \[0, 0\] of the stack: row 1, column 1"),
        ({"A": [np.eye(2), np.eye(3)]}, r"Matrix \[1\] of the stack has 3 rows"),
        ({"A": np.zeros((2, 3, 4))}, "square matrices"),
        ({"A": np.eye(2), "times": [1, "x"]}, r"times\[1\] must be"),
        ({"A": np.eye(2), "times": 1.0}, "times must be a list"),
        ({"A": np.eye(2), "times": [1], "t": 2}, "either t or times"),
        ({"A": np.eye(2), "times": [], "method": "x"}, "no method"),
        ({"A": [np.eye(2), -np.ones((2, 2))], "method": "metzler"}, r"Matrix \[1\] of the stack"),
    ],
)
def test_errors_name_the_member(arguments, message):
    with pytest.raises(IvexpmError, match=message):
        ivexpm.expm(**arguments)
