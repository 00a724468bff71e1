"""Stiff systems and late waves, whose steps must grow and shrink; judged by Arb."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import ivexpm
from depth import examples
from ivexpm import IntervalMatrix, System
from ivexpm.arithmetic.chebyshev.terms import Effort
from ivexpm.arithmetic.rounding import quietly
from ivexpm.systems.boxes import as_plant
from ivexpm.systems.tubes.incumbents import Incumbents
from ivexpm.systems.tubes.search import TubeSearch
from ivexpm.systems.tubes.sweep import Resolution, Sweep
from ivexpm.systems.tubes.targets import Closeness
from oracle import arb_outputs


def value_of(witness):
    matrices = witness.A, witness.B, witness.C, witness.D
    run = witness.start, witness.exact_switches, witness.inputs, witness.exact_time
    return arb_outputs(matrices, *run)[witness.output]


@pytest.mark.parametrize("rate", [1e9, 1e17])
def test_a_fast_lag_costs_little_and_its_peak_is_bracketed(rate):
    system, peak = System([[-rate, 0], [2, -2]], [rate, 0], [0, 1]), 1 - math.exp(-2)
    ask = lambda limit: ivexpm.verify(system, 0, 1, (-1, limit), (-1, 1), timeout=2)  # noqa: E731
    assert ask(1.01 * peak).verdict == "proved"
    assert value_of(ask(0.99 * peak).witness) > 0.99 * peak


def test_a_slow_parameter_beside_a_rate_of_1e17():
    chain = "A = [-k 0 0; k -a 0; 0 a 0]; C = [0 0 1]; k = [1, 2]; a = 1e17 ± 1%"
    result = ivexpm.verify(chain, "1 0 0", 2, (-1, 1.01), timeout=5)
    assert result.verdict == "proved" and result.outer.upper[0] >= 1 - math.exp(-4)


def test_a_fast_oscillation_is_followed_until_it_has_died():
    ringing = System([[0, 1, 0], [-1e16, -1e7, 0], [1, 0, -1]], [0, 1e16, 0], [1, 0, 0])
    peak = 1 + math.exp(-math.pi * 0.05 / math.sqrt(1 - 0.05**2))
    assert ivexpm.verify(ringing, 0, 5, (-1, 1.01 * peak), 1).verdict == "proved"
    witness = ivexpm.verify(ringing, 0, 5, (-1, 0.99 * peak), 1).witness
    assert witness.time < 1e-7 and value_of(witness) > 0.99 * peak


@quietly
def test_steps_get_shorter_again_for_a_fast_oscillation_that_grows_late():
    """y = exp(-t) + 1e-9 exp(t) cos(100 t), whose second term shows only from t = 10 on."""
    system = System([[-1, 0, 0], [0, 1, 100], [0, -100, 1]], C=[1, 1, 0])
    ask = lambda limit: ivexpm.verify(system, [1, 1e-9, 0], 22, (-limit, 9))  # noqa: E731
    times = np.linspace(21.9, 22, 10**4)
    depth = -(np.exp(-times) + 1e-9 * np.exp(times) * np.cos(100 * times)).min()
    assert ask(1.02 * depth).verdict == "proved"
    assert value_of(ask(0.98 * depth).witness) < -0.98 * depth

    plant, unknown = as_plant(system, [1, 1e-9, 0], 22, None, False), np.full((2, 3, 1), np.inf)
    search = Closeness(0.05), Incumbents(1, 1), Effort(np.inf)
    sweep = Sweep(plant, plant.all_members, unknown, Resolution(), *search)
    list(sweep.run())
    levels = [level for _, level in sweep.levels]
    assert max(levels) >= levels[-1] + 3


@pytest.mark.parametrize("seed", range(examples(6)))
def test_stiff_runs_stay_inside_at_every_time_scale(seed):
    """One fast state or oscillator is coupled both ways to two slow states."""
    rng = np.random.default_rng(seed)
    rate, fast = 10 ** rng.uniform(3, 17), 1 + seed % 2
    n = fast + 2
    whole = 0.4 * rng.standard_normal((n + 1, n + 1))
    whole[:n, :n] -= np.eye(n)
    whole[:fast, :fast] = [[-0.3, 1], [-1, -0.3]] if fast == 2 else -1
    whole[:fast] *= rate
    radii = np.zeros(whole.shape)
    radii[seed // 2 % n, 0] = 0.05 * abs(whole[seed // 2 % n, 0]) * (seed % 3 == 0)
    box, x0 = IntervalMatrix.from_midrad(whole, radii), rng.standard_normal(n)
    parts = lambda x: (x[:n, :n], x[:n, n:], x[n:, :n], x[n:, n:])  # noqa: E731
    tube = ivexpm.reach(System(*parts(box)), x0, 2, (-1, 1), steps=2, rtol=0.05)
    assert tube.converged

    early = [Fraction(k / rate) for k in (0.3, 1, 2, 4, 9, 100)]
    late = [Fraction(k, 5) for k in range(1, 11)]
    for member, time in itertools.product((box.lower, box.upper), early + late):
        switches = [0, time * Fraction(rng.random()), max(time - Fraction(3 / rate), 0)]
        inputs = rng.choice([-1.0, 1.0], (3, 1))
        (y,) = arb_outputs(parts(member), x0, sorted(switches), inputs, time)
        bounds = tube.outer[int(time)] if time.denominator == 1 else tube.between[int(time)]
        assert float(bounds.lower[0]) <= y <= float(bounds.upper[0])


@quietly
def test_ten_times_the_steps_are_at_most_twelve_times_the_work():
    spring = as_plant("0 1; -k -c; k = [0.9, 1.1]; c = [0.18, 0.22]", "1 0", 20, None, False)
    few, many = (TubeSearch(spring, steps, Closeness(0.08)) for steps in (2000, 20_000))
    for search in (few, many):
        list(search.steps())
        assert not search.is_open(search.bounds()).any()
    assert many.effort.spent <= 12 * few.effort.spent


def test_the_first_bounds_on_a_network_need_no_search():
    """A rod between 0 and 1 degrees, with a conductance and a heat capacity for each node."""
    n = 4
    cells = [["0"] * n for _ in range(n)]
    for i in range(n):
        cells[i][i] = f"-(h{i}+h{i + 1})/c{i}" if i < n - 1 else f"-h{i}/c{i}"
        if i:
            cells[i][i - 1], cells[i - 1][i] = f"h{i}/c{i}", f"h{i}/c{i - 1}"
    ranges = "; ".join(f"h{i} = [1, 2]; c{i} = [1, 3]" for i in range(n))
    rod = f"A = [{'; '.join(map(' '.join, cells))}]; B = [h0/c0{'; 0' * (n - 1)}]; {ranges}"
    tube = ivexpm.reach(rod, 0, 50, (0, 1), timeout=0)
    assert tube.status == "timeout" and tube.between.upper[-1].min() > 0.9
    assert tube.between.upper.max() < 1.01


def test_a_fast_exchange_that_is_driven_as_fast():
    """The input moves only the difference of two states, which dies at once: |y| <= 1/2."""
    exchange = System([[-1e7, 1e7], [1e7, -1e7]], [1e7, -1e7], [1, 0])
    tube = ivexpm.reach(exchange, 0, 1, (-1, 1), steps=2, timeout=2)
    assert tube.converged and np.all(abs(tube.outer.upper[1:] - 0.5) < 0.01)
    assert np.all(tube.inner.upper <= 0.5) and np.all(tube.outer.upper[1:] >= 0.5)
