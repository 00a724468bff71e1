"""Outputs that only touch a limit: at the start, or by their sign."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import ivexpm
from depth import examples
from ivexpm import IntervalMatrix, System
from ivexpm.arithmetic.rounding import quietly
from ivexpm.formats.cell_text import linked_cells
from ivexpm.systems.boxes import as_plant
from ivexpm.systems.tubes.zero_margin import bounds_by_signs, initial_span
from oracle import arb_outputs

POSITIVE = (0, math.inf)


def lags(n):
    """1 / (s + 1)^n, in a form that is not Metzler."""
    a = np.eye(n, k=1)
    a[-1] = [-math.comb(n, k) for k in range(n)]
    return System(a, np.eye(n)[-1], np.eye(n)[0])


@pytest.mark.parametrize(
    ("system", "inputs"),
    [
        (lags(3), 1),
        (lags(8), (0.9, 1.1)),
        ("A = [0 1 0; 0 0 1; -k -a -3]; B = [0; 0; k]; C = [1 0 0]; a = 3 ± 0.5; k = 1 ± 10%", 1),
        ("A = [-1e6 0 0; 0 0 1; 1 -1 -1]; B = [1e6; 0; 0]; C = [0 1 0]", 1),
        (lags(3), (0, 1)),
    ],
)
def test_a_step_response_leaves_its_limit_to_any_order(system, inputs):
    result = ivexpm.verify(system, 0, 10, (0, 1.3), inputs)
    assert result.verdict == "proved" and result.outer.lower[0] == 0


def test_an_undershoot_at_the_start_is_a_violation():
    """The zero at s = 100 keeps y below 0 until about t = 0.03."""
    system = System(lags(3).A, lags(3).B, [1, -0.01, 0])
    assert ivexpm.verify(system, 0, 10, POSITIVE, 1).witness.time < 0.031


@pytest.mark.parametrize("sign", [1, -1])
def test_an_input_from_zero_needs_a_positive_impulse_response_only_if_it_varies(sign):
    spring = "A = [0 1; -k -0.5]; B = [0; 1]; C = [1 0]; k = [1, 2]"
    inputs, limits = (tuple(sorted([0, sign * end])) for end in (1, math.inf))
    assert ivexpm.verify(spring, 0, 10, limits, inputs, constant_inputs=True).verdict == "proved"
    assert ivexpm.verify(spring, 0, 10, limits, inputs).verdict == "violated"
    direct = System(lags(3).A, lags(3).B, lags(3).C, [[-0.01]])
    assert ivexpm.verify(direct, 0, 10, limits, inputs, since=5).verdict == "violated"


@pytest.mark.parametrize("rate", ["k", "0.1*k + j", "k/V + j", "k*j", "0.7 - j"])
def test_a_rate_from_zero_keeps_the_states_nonnegative(rate):
    text = f"A = [-1, 0; {rate}, 0]; k = [0, 0.35]; j = [0, 0.7]; V = [1, 3]"
    assert ivexpm.verify(text, "1 0", 5, POSITIVE).verdict == "proved"
    assert ivexpm.verify(text, "-1 0", 5, (-math.inf, 0)).verdict == "proved"


def test_arithmetic_on_matrices_keeps_a_cell_that_ends_at_zero():
    rate = ivexpm.parse("k; k = [0, 0.35]")
    mixed = rate / 3 + 7 * ivexpm.parse("j; j = [0, 0.3]")
    assert mixed.box.lower == 0 and 0 <= mixed.box.upper.item() - Fraction(133, 60) < 1e-14


def test_a_rate_from_just_below_zero_does_not():
    text = "A = [-1 0; k 0]; k = [-0.001, 0.35]"
    assert ivexpm.verify(text, "1 0", 5, POSITIVE).verdict == "violated"


@pytest.mark.parametrize("seed", range(examples(10)))
def test_a_cell_that_ends_at_zero_is_stored_so_and_holds_what_was_typed(seed):
    rng = np.random.default_rng(seed)
    ends = [f"{10 ** rng.uniform(-4, 4):.2g}" for _ in range(1 + seed % 3)]
    names, sign = [f"k{k}" for k in range(len(ends))], (-1) ** seed
    cell = " + ".join(names) if sign > 0 else "-" + " - ".join(names)
    ranges = (f"{name} = [0, {end}]" for name, end in zip(names, ends, strict=True))
    stored = ivexpm.parse("; ".join([cell, *ranges]))
    assert (stored.box.lower if sign > 0 else stored.box.upper) == 0
    for thetas in itertools.product((-1, 1), repeat=len(ends)):
        typed = sign * sum(Fraction(end) for end, x in zip(ends, thetas, strict=True) if x > 0)
        moved = sum(Fraction(g.item()) * x for g, x in zip(stored.generators, thetas, strict=True))
        assert stored.center.lower.item() <= typed - moved <= stored.center.upper.item()
    assert linked_cells(stored)[0] == ((cell,),)


def test_random_runs_keep_the_bounds_without_margin():
    rng, spans, signs = np.random.default_rng(0), 0, 0
    for _ in range(examples(90)):
        n = rng.integers(1, 5)
        whole = rng.integers(-2, 4, (n + 1, n + 1)) * (rng.random((n + 1, n + 1)) < 0.5)
        whole[:n, :n] -= rng.integers(0, 5) * np.eye(n, dtype=int)
        box = IntervalMatrix(whole, whole + 0.5 * (rng.random(whole.shape) < 0.15))
        low = rng.integers(-1, 3, n + 1) * (rng.random(n + 1) < 0.5)
        data = IntervalMatrix(low, low + (rng.random(n + 1) < 0.3))
        parts = lambda x, n=n: (x[:n, :n], x[:n, n:], x[n:, :n], x[n:, n:])  # noqa: E731
        plant = as_plant(System(*parts(box)), data[:n], 3, data[n:], False)
        side, ceiling = rng.integers(2), np.full((2, 1), np.inf)
        ends = [x[n] * y for x in (box.lower, box.upper) for y in (data.lower, data.upper)]
        ceiling[side] = np.max((2 * side - 1) * np.array(ends), axis=0).sum()
        claims = [(Fraction(3), quietly(bounds_by_signs)(plant))]
        signs += np.isfinite(claims[0][1]).any()
        if proved := quietly(initial_span)(plant, ceiling):
            claims, spans = [*claims, proved], spans + 1
        for (span, bounds), share in itertools.product(
            claims, (1, Fraction(1, 3), Fraction(1, 50))
        ):
            member = np.where(rng.random(whole.shape) < 0.5, box.lower, box.upper)
            runs = np.where(rng.random((2, n + 1)) < 0.5, data.lower, data.upper)
            time = span * share
            (y,) = arb_outputs(parts(member), runs[0, :n], [0, time / 2], runs[:, n:], time)
            assert not (y < -float(bounds[0, 0]) or y > float(bounds[1, 0])) and y.rad() < 1e-60
    assert min(spans, signs) >= examples(90) // 15
