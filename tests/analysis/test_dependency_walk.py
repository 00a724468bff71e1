"""The steps that "Where dependency happens" draws are those of the real run."""

import ast
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix, ParametricMatrix
from ivexpm.teaching.dependency.walk import (
    METHODS,
    UnsuitableMatrix,
    UnsuitableMethod,
    walk_through,
)

MOST_CELLS = "ivexpm.teaching.dependency.ranges.MOST_CELLS"
SMALL = IntervalMatrix([[0, 1], [0, -3]], [[0, 1], [0, -2]])
ROTATION = ParametricMatrix([[0, -1], [1, 0]], [[[0, -0.25], [0.25, 0]]], {"w": (0.75, 1.25)})
MID = np.random.default_rng(3).normal(size=(3, 3))
DENSE = IntervalMatrix.from_midrad(MID, 0.05 * np.eye(3)[::-1])
SYMMETRIC = IntervalMatrix.from_midrad([[-1, 0.5], [0.5, 0.1]], 0.25)


def by_hand(text):
    def value(node):
        if isinstance(node, ast.BinOp):
            x, y = value(node.left), value(node.right)
            return (
                x / y if type(node.op) is ast.Div else x + y if type(node.op) is ast.Add else x * y
            )
        return ast.literal_eval(node)

    return value(ast.parse(text.replace("−", "-").replace("×", "*"), mode="eval").body)


def recomputed(end, memo):
    """The end from nothing but the entries of A, and the values of the unknowns that it took."""
    if end not in memo:
        parts = [recomputed(part, memo) for part in end.parts]
        if not parts:
            memo[end] = end.value, {(end.name, end.value)}
        else:
            values, taken = zip(*parts, strict=True)
            memo[end] = (math.prod if end.kind == "product" else sum)(values), set().union(*taken)
    return memo[end]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("A", "t", "square"),
    [
        (SMALL, 1, "plain"),
        (ROTATION, 2, "optimal"),
        (DENSE, -0.7, "optimal"),
        (SYMMETRIC, 1, "plain"),
    ],
)
def test_the_steps_are_the_real_run(A, t, square, method, monkeypatch):
    # A coarse grid loosens only the true ranges, which other tests judge.
    monkeypatch.setattr(MOST_CELLS, 8)
    options = {"square": square, "order": 8 if A is DENSE or A is SYMMETRIC else None}
    walk = walk_through(A, t, method, **options)
    result, last = ivexpm.expm(A, t, method, **options), walk.steps[-1].computed
    assert last.lower.tobytes() == result.lower.tobytes()
    assert last.upper.tobytes() == result.upper.tobytes()
    memo, clashes = {}, 0
    for step in walk.steps:
        for entry, span in step.spans.items():
            ends = step.computed.lower[entry], step.computed.upper[entry]
            found = [recomputed(end, memo) for end in span.ends]
            assert [value for value, _ in found] == pytest.approx(ends, rel=1e-9, abs=1e-11)
            if clash := step.clash(entry):
                clashes += 1
                if A is not ROTATION:
                    taken = [v for name, v in found[clash.working.side][1] if name == clash.name]
                    assert sorted(taken) == pytest.approx([by_hand(v) for v in clash.values])
                assert by_hand(clash.working.result) == pytest.approx(
                    ends[clash.working.side], 1e-4
                )
                for working in filter(None, (clash.working, clash.origin)):
                    text = "".join(piece.number for piece in working.pieces)
                    slack = 1e-3 * by_hand(text.replace("−", ""))
                    assert by_hand(text) == pytest.approx(by_hand(working.result), abs=slack)
                first = {piece.sides for piece in (clash.origin or clash.working).pieces}
                assert {(0,), (1,)} <= first and (0, 1) not in first
    assert clashes


def test_the_ranges_hold_against_exact_partial_sums():
    walk = walk_through(SMALL, 1, "taylor", order=8)
    for k, step in enumerate(walk.steps[:8], 1):
        values = [
            sum(a ** (j - 1) / math.factorial(j) for j in range(1, k + 1))
            for a in (Fraction(n, 1024) - 3 for n in range(1025))
        ]
        ends = [x[0, 1] for x in (*step.proved.real_bounds(), *step.reached.real_bounds())]
        low, high, inner_low, inner_high = map(Fraction, ends)
        assert low <= min(values) <= inner_low and inner_high <= max(values) <= high
        assert high - low <= inner_high - inner_low + Fraction(1, 500)


def test_proved_ranges_hold_the_squarings_of_members():
    walk = walk_through(DENSE, 1, "scaling-squaring", order=2, squarings=3)
    for shares in itertools.product([-1, -0.3, 0.6, 1], repeat=3):
        b = (MID + 0.0499 * np.diag(shares)[::-1]) / 8
        for k, step in enumerate(walk.steps[-4:]):
            x = np.linalg.matrix_power(np.eye(3) + b + b @ b / 2, 2**k)
            assert (step.proved.lower <= x).all() and (x <= step.proved.upper).all()


def test_a_clash_that_is_known_by_hand():
    step = walk_through(SMALL, 1, "taylor").steps[1]  # 1 + a + a²/2
    assert step.counts((1, 1)) == {"a₂₂": 3}
    clash = step.clash((1, 1))
    assert (clash.name, clash.values) == ("a₂₂", ("−3", "−2"))
    assert (clash.working.result, clash.places) in [("3.5", (2, 1)), ("0", (1, 2))]


def test_the_remainder_is_not_taken_for_dependency():
    walk = walk_through(SMALL, 1, "scaling-squaring")
    assert walk.steps[-1].counts((0, 0)) == {}
    assert walk.steps[-1].counts((1, 1)) == {"a₂₂": 9 * 2**5}
    walk = walk_through(SMALL, 1, "taylor", order=3)
    assert walk.worst_step((1, 1)) == 2


def test_a_parameter_clashes_across_entries():
    walk = walk_through(ROTATION, 2, "horner")
    clash = walk.steps[walk.worst_step(walk.worst_entry)].clash(walk.worst_entry)
    assert (clash.name, clash.values) == ("w", ("0.75", "1.25"))


@pytest.mark.parametrize("A", [[[0.1, 1], [0, -2]], IntervalMatrix([[1]], [[2]]), np.zeros((2, 2))])
def test_no_clash_is_made_up(A):
    walk = walk_through(A, 1, "taylor")
    assert walk.worst_step(walk.worst_entry) is None


def test_what_has_no_steps_says_so():
    for A in (np.eye(4), [[1j]]):
        with pytest.raises(UnsuitableMatrix, match="real matrices"):
            walk_through(A, 1, "taylor")
    for method, options in [
        ("auto", {}),
        ("horner", {"precision": 80}),
        ("taylor", {"order": 200}),
    ]:
        with pytest.raises(UnsuitableMethod):
            walk_through(SMALL, 1, method, **options)
