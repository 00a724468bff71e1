"""The bound from each member's own energy: sound at all times, and of use at long ones."""

import itertools
import re
from fractions import Fraction

import flint
import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix
from ivexpm.enclosures.energy.bound import balanced_units, energy_bound, proved_extent
from ivexpm.enclosures.energy.enclosure import energy_tube, within_energy
from ivexpm.enclosures.energy.momenta import in_momenta
from ivexpm.enclosures.energy.multipliers import LureSystem, search
from ivexpm.problem import Problem
from ivexpm.search.clock import counted_effort
from oracle import arb_expm, arb_number, assert_encloses, to_numpy


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


class Model:
    """Text for the library, and the same members in fractions for Arb."""

    def __init__(self, cells, **ranges):
        self.cells = [row.split() for row in cells.split(";")]
        self.ranges = {name: ends.split() for name, ends in ranges.items()}

    def reordered(self, order):
        self.cells = [[self.cells[i][j] for j in order] for i in order]
        return self

    @property
    def matrix(self):
        lines = (f"{name} = [{low}, {high}]" for name, (low, high) in self.ranges.items())
        return ivexpm.parse("\n".join(["; ".join(map(" ".join, self.cells)), *lines]))

    def members(self, count=24):
        rng = np.random.default_rng(0)
        for _ in range(count):
            shares = rng.choice([0, 0, 0, 1, 2, 3, 4, 4, 4], len(self.ranges)).tolist()
            values = {
                name: (Fraction(low) * (4 - share) + Fraction(high) * share) / 4
                for (name, (low, high)), share in zip(self.ranges.items(), shares, strict=True)
            }
            with flint.ctx.workprec(300):
                yield flint.arb_mat([[_value(c, values) for c in row] for row in self.cells])


def _value(cell, values):
    exact = re.sub(r"(?<!\w)\d+(\.\d+)?", r"Fraction('\g<0>')", cell)
    return arb_number(eval(exact, {"Fraction": Fraction}, values))


def two_masses(first="0.1 0.14", second="0.05 0.07", ground="1.6 2.4", link="0.8 1.2"):
    return Model(
        "0 0 1 0; 0 0 0 1; -(k+q)/m q/m -(c+d)/m d/m; q/n -q/n d/n -d/n",
        **{"k": ground, "q": link, "c": first, "d": second, "m": "0.8 1.2", "n": "1.7 2.3"},
    )


def ladder():
    coil, capacitor, resistor = "0.0009 0.0011", "0.0000009 0.0000011", "1.8 2.2"
    return Model(
        "-R/L -1/L 0 0; 1/F 0 -1/F 0; 0 1/M -S/M -1/M; 0 0 1/H 0",
        **{"R": resistor, "S": resistor, "L": coil, "M": coil, "F": capacitor, "H": capacitor},
    )


FREE = Model(
    "0 0 1 0; 0 0 0 1; -k/m k/m -c/m c/m; k/n -k/n c/n -c/n",
    **{"k": "8 12", "c": "0.1 0.2", "m": "0.8 1.2", "n": "1.6 2.4"},
)
LIKE_MASSES = Model(
    "0 0 0 1 0 0; 0 0 0 0 1 0; 0 0 0 0 0 1; -2*k/m k/m 0 -2*c/m c/m 0;"
    "k/m -2*k/m k/m c/m -2*c/m c/m; 0 k/m -k/m 0 c/m -c/m",
    **{"k": "0.8 1.2", "c": "0.08 0.12", "m": "0.8 1.2"},
)
CROSSING = Model(
    "0 0 1 0; 0 0 0 1; -(k+0.01)/m 0.01/m -c/m 0; 0.01/n -(q+0.01)/n 0 -c/n",
    **{"k": "0.9 1.1", "q": "0.9 1.1", "c": "0.09 0.11", "m": "0.9 1.1", "n": "0.9 1.1"},
)
FEEDBACK = Model(
    "-1/a 0 -g/a; 1/b -1/b 0; 0 1/c -1/c",
    **{"a": "0.9 1.1", "b": "1.8 2.2", "c": "0.45 0.55", "g": "1.8 2.2"},
)
# Each with a time, and how far the widest row's bound may be above the members' magnitudes.
CASES = {
    "masses": (two_masses(), 100, 12),
    "in-another-order": (two_masses().reordered([2, 1, 0, 3]), 100, 12),
    "damped-through-another": (two_masses(second="0 0"), 300, 15),
    "damping-reaches-zero": (two_masses("0 0.1", "0 0.1"), 100, 15),
    "undamped": (two_masses("0 0", "0 0"), 1000, 12),
    "a-spring-reaches-zero": (two_masses(ground="0 1"), 30, 15),
    "negative-time": (two_masses(), -60, 12),
    "free": (FREE, 50, 12),
    "like-masses": (LIKE_MASSES, 400, 30),
    "crossing-eigenvalues": (CROSSING, 200, 12),
    "lossless-capacitors": (ladder(), Fraction(1, 100), 12),
    "feedback": (FEEDBACK, 40, 30),
}


def by_energy(matrix, t):
    everything = IntervalMatrix(np.full(matrix.shape, -np.inf), np.full(matrix.shape, np.inf))
    return within_energy(Problem.of(matrix, t), everything)


@pytest.mark.parametrize(("model", "t", "allowed"), CASES.values(), ids=CASES)
def test_it_holds_every_member_and_stays_near_them(model, t, allowed):
    x, references = by_energy(model.matrix, t), [arb_expm(a, t) for a in model.members()]
    for reference in references:
        assert_encloses(x, reference)
    reached = np.abs([to_numpy(reference) for reference in references]).max(axis=0)
    assert x.rad.sum(axis=1).max() < allowed * reached.sum(axis=1).max()


@pytest.mark.parametrize("seed", range(8))
def test_random_formulas_with_no_energy_of_their_own(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 5))
    terms = [
        "0*p",
        "1*p/p",
        "1-3",
        "p",
        "-q",
        "p*q",
        "-p/r",
        "1/q",
        "(p-r)/q",
        "z",
        "z*p",
        "-0.3*r",
    ]
    rows = rng.choice(terms, (n, n))
    divisors = rng.choice(["", "/m", "/(m*m)"], n)
    cells = (
        " ".join(f"1*({cell}{'-3*r' * (i == j)}){divisors[i]}" for j, cell in enumerate(row))
        for i, row in enumerate(rows)
    )
    ranges = {"p": "0.9 1.1", "q": "1.5 2", "r": "0.7 0.8", "z": "-0.2 0.1", "m": "-1.3 -1"}
    model = Model(";".join(cells), **ranges | ({"m": "1 1.3"} if seed % 3 else {}))
    horizon = Fraction(int(rng.choice([-4, 1, 10])))
    bound = energy_bound(Problem.of(model.matrix, horizon).monomials, horizon)
    closest = 0
    for member, share in itertools.product(model.members(8), (0.0078125, 0.25, 1, 2)):
        radii = np.minimum(bound.overshoot, bound.tail / share) * np.exp(-bound.rate * share)
        sizes = np.abs(to_numpy(arb_expm(member, horizon * Fraction(share))))
        closest = max(closest, (sizes / radii).max())
    assert 0.4 < closest <= 1


@pytest.mark.parametrize("times", [(40, 60), (0, 60), (-30, 60), (-60, -40)])
def test_an_interval_of_times(times):
    model = two_masses()
    x, largest = by_energy(model.matrix, times), 0
    for member, t in itertools.product(model.members(8), np.linspace(*times, 6)):
        assert_encloses(x, reference := arb_expm(member, t))
        largest = max(largest, np.abs(to_numpy(reference)).max())
    assert x.rad.max() < 30 * largest


def test_entries_that_vary_on_their_own():
    lower, upper = np.array([[-0.1, 0.9], [-1.2, -0.3]]), np.array([[0.1, 1.1], [-0.8, -0.2]])
    x, largest = by_energy(IntervalMatrix(lower, upper), 60), 0
    for corner in itertools.product((False, True), repeat=4):
        assert_encloses(
            x, reference := arb_expm(np.where(np.reshape(corner, (2, 2)), lower, upper), 60)
        )
        largest = max(largest, np.abs(to_numpy(reference)).max())
    assert x.rad.max() < 20 * largest


def test_the_check_refuses_what_the_search_did_not_find():
    feedback = in_momenta(Problem.of(two_masses().matrix, 1).monomials).feedback.times(
        Fraction(100)
    )
    feedback = feedback.in_units(balanced_units(feedback.a.mid))
    solution = search(LureSystem(feedback))
    found, q = solution.multipliers, solution.least.q
    assert proved_extent(feedback, found, q)
    for wrong in (
        found._replace(rate=found.rate + 1),
        found._replace(popov=0 * found.popov),
        found._replace(sector=-found.sector),
        found._replace(gain=found.gain / 4),
    ):
        assert not proved_extent(feedback, wrong, q)
    assert not proved_extent(feedback, found, q / 2)
    assert not proved_extent(feedback._replace(b=2 * feedback.b), found, q)
    assert not proved_extent(feedback._replace(a=feedback.a.grow(1.0)), found, q)


@pytest.mark.parametrize(
    ("text", "t"),
    [
        ("0 1; -k -1e300\nk = [1, 2]", 1e300),
        ("0 1; -k 0\nk = [1, 2]", 1e15),
        ("0 1i; k 0\nk = [1, 2]", 5),
    ],
)
def test_it_declines_what_is_too_large_or_complex(text, t):
    assert by_energy(ivexpm.parse(text), t) is None


@pytest.mark.parametrize(
    ("cells", "k", "t"),
    [("0 1; -k 0", "1 2", 1e-300), ("0 k; 0 0", "-1 1", 5), ("k 1; 0 k", "100 160", 5)],
)
def test_degenerate_and_overflowing_members(cells, k, t):
    model = Model(cells, k=k)
    x = by_energy(model.matrix, t)
    for member in model.members(6):
        assert_encloses(x, arb_expm(member, t))
    assert np.isfinite(x.rad).all() == (k != "100 160")


@pytest.mark.parametrize("step", [10, -3])
def test_the_tube_holds_at_the_steps_and_between_them(step):
    model, start, steps = two_masses(), np.array([1.0, -2, 0, 0.5]), 12
    unknown = IntervalMatrix(np.full(4, -np.inf), np.full(4, np.inf))
    at_steps, between = energy_tube(Problem.of(model.matrix, step), abs(start), steps, unknown)
    runs = np.abs(
        [
            [to_numpy(arb_expm(a, Fraction(step * k, 2))) @ start for k in range(2 * steps + 1)]
            for a in model.members(8)
        ]
    ).max(axis=0)
    assert (runs[::2] <= at_steps).all()
    assert (np.max([runs[:-1:2], runs[1::2], runs[2::2]], axis=0) <= between).all()
    assert between.max() < 20 * runs.max()


def long_chain():
    """Four masses with twelve parameters, which are too many for polynomials."""
    cells, ranges = [["0"] * 8 for _ in range(8)], {}
    for i in range(4):
        ranges |= {f"m{i}": "0.85 1.15", f"k{i}": "1.7 2.3", f"c{i}": "0.17 0.23"}
        cells[i][4 + i], cells[4 + i][4 + i] = "1", f"-c{i}/m{i}"
        cells[4 + i][i] = f"-(k{i}+k{i + 1})/m{i}" if i < 3 else "-k3/m3"
        if i:
            cells[4 + i][i - 1], cells[3 + i][i] = f"k{i}/m{i}", f"k{i}/m{i - 1}"
    return Model(";".join(map(" ".join, cells)), **ranges)


def test_auto_and_simulate_decay_with_many_parameters(monkeypatch):
    # Polynomials would take seconds to give up.
    monkeypatch.setattr("ivexpm.systems.simulation.by_polynomials", lambda *_: None)
    model, start = long_chain(), np.eye(8)[3]
    x = ivexpm.expm(model.matrix, 100, effort=10)
    references = [arb_expm(member, 100) for member in model.members()]
    for reference in references:
        assert_encloses(x, reference)
    reached = np.array([to_numpy(reference) for reference in references])
    assert x.width_norm < 60 * np.ptp(reached, axis=0).sum(axis=1).max()
    last = ivexpm.simulate(model.matrix, start, until=100, steps=4).states[-1]
    assert (last.lower <= reached @ start).all() and (reached @ start <= last.upper).all()
    assert last.width.max() < 60 * np.ptp(reached @ start, axis=0).max()


def test_a_tube_of_outputs_decays_with_many_parameters():
    model, start, output = long_chain(), np.eye(8)[3], np.array([[0, 0, -1, 2, 0, 0, 0, 0.0]])
    with counted_effort():
        system = ivexpm.System(model.matrix, C=output)
        tube = ivexpm.reach(system, start, until=100, steps=4, timeout=0.5).outer
    for k in range(5):
        runs = [(output @ to_numpy(arb_expm(a, 25 * k)) @ start).item() for a in model.members(12)]
        assert tube.lower[k, 0] <= min(runs) and max(runs) <= tube.upper[k, 0]
    assert tube.width[-1, 0] < 200 * np.ptp(runs)
