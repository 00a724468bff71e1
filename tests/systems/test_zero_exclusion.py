"""The proofs of stability for wide parameters, against Routh's table in fractions."""

import collections
import itertools
import json
from fractions import Fraction

import flint
import numpy as np
import pytest

from depth import examples
from ivexpm import ParametricMatrix, System, parse, stability
from ivexpm.arithmetic.rounding import quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.members import Members
from ivexpm.problem import Problem
from ivexpm.systems.family import AffineFamily
from ivexpm.systems.stability.bernstein import bernstein_coefficients
from ivexpm.systems.stability.blocks import Block
from ivexpm.systems.stability.characteristic import characteristic_polynomial
from ivexpm.systems.stability.pieces import Pieces
from ivexpm.systems.stability.resolvents import Resolvents
from ivexpm.systems.stability.value_sets import ValueSets
from ivexpm.systems.stability.vertex_inequalities import VertexInequalities
from oracle import DATA

TERMS = ["a", "b", "a*b", "a/b", "1/b", "a*a", "1/(a+b)", "(a-b)*(a-b)"]
GRID = [Fraction(k, 8) for k in range(6, 11)]  # of a and of b, which lie in [0.75, 1.25]
TESTS = (ValueSets, Resolvents, VertexInequalities)


def exact_polynomial(rows):
    entries = [[flint.fmpq(*Fraction(x).as_integer_ratio()) for x in row] for row in rows]
    return [Fraction(int(c.p), int(c.q)) for c in flint.fmpq_mat(entries).charpoly().coeffs()]


def is_hurwitz(rows):
    coefficients = exact_polynomial(rows)[::-1]
    above, row = coefficients[0::2], coefficients[1::2]
    while row:
        if row[0] <= 0:
            return False
        pairs = itertools.zip_longest(above[1:], row[1:], fillvalue=0)
        above, row = row, [x - above[0] / row[0] * y for x, y in pairs]
    return True


class Borderline:
    """Formulas in a and b, shifted so that the fastest member on a grid has about this rate."""

    def __init__(self, seed, rate):
        rng = np.random.default_rng(seed)
        n = 2 + seed % 4
        self.cells = rng.integers(-4, 5, (n, n)).astype(str).tolist()
        for term in ["a", "b", *rng.choice(TERMS, 2)]:
            self.cells[rng.integers(n)][rng.integers(n)] += (
                f"{rng.choice([-2, -1, 1, 2]):+d}*{term}"
            )
        self.shift = Fraction(0)
        fastest = np.linalg.eigvals(np.array(self.on_grid(), float)).real.max()
        self.shift = Fraction(round((fastest - rate) * 10**9), 10**9)
        rows = (
            " ".join(f"({cell})+({-self.shift})" if i == j else cell for j, cell in enumerate(row))
            for i, row in enumerate(self.cells)
        )
        self.matrix = parse("; ".join(rows) + "; a = [0.75, 1.25]; b = [0.75, 1.25]")

    def at(self, a, b):
        names = {"a": Fraction(a), "b": Fraction(b)}
        return [
            [eval(cell, names) - self.shift * (i == j) for j, cell in enumerate(row)]
            for i, row in enumerate(self.cells)
        ]

    def on_grid(self):
        return [self.at(a, b) for a, b in itertools.product(GRID, repeat=2)]


def whole_block(A):
    problem = Problem.of(A, 1)
    return Block(Members(problem), AffineFamily.of(problem), np.arange(problem.size))


@quietly
def is_proved(test, block, steps):
    if not block.atoms:
        return False
    search = test(block.atoms, block.growth)
    collections.deque(itertools.islice(search.steps(), steps), 0)
    return search.is_proved


def test_value_sets_pass_no_barely_unstable_formulas():
    """In `stability` a witness is found first, which would hide a test's error."""
    count, proved = examples(5), 0
    for seed in range(count):
        unstable, stable = Borderline(seed, 1e-7), Borderline(seed, -0.02)
        assert not all(map(is_hurwitz, unstable.on_grid()))
        assert not is_proved(ValueSets, quietly(whole_block)(unstable.matrix), 40), seed
        proved += is_proved(ValueSets, quietly(whole_block)(stable.matrix), 200)
    assert proved >= 0.6 * count


@pytest.mark.parametrize("test", TESTS)
def test_no_test_passes_a_barely_unstable_vertex(test):
    count, proved = examples(4), 0
    for seed in range(count):
        rng, n = np.random.default_rng(seed), 2 + seed % 3
        centre = rng.integers(-4, 5, (n, n))
        slopes = [np.outer(*rng.choice([-2, -1, 1, 2], (2, n))) / 32 for _ in range(2)]
        vertices = centre + np.tensordot(list(itertools.product([-1, 1], repeat=2)), slopes, 1)
        shift = np.ceil(np.linalg.eigvals(vertices).real.max() * 2**24 - 2) / 2**24 * np.eye(n)
        assert not all(map(is_hurwitz, vertices - shift))
        unstable, stable = (
            quietly(whole_block)(ParametricMatrix(centre - shift - more * np.eye(n), slopes))
            for more in (0, 2**-5)
        )
        assert not is_proved(test, unstable, 10), seed
        proved += is_proved(test, stable, 20)
    assert proved >= 0.6 * count


@pytest.mark.parametrize("rate", [-1e-3, 1e-6])
def test_verdicts_at_the_boundary_agree_with_routh(rate):
    count, verdicts = examples(4), collections.Counter()
    for seed in range(100, 100 + count):
        family = Borderline(seed, rate)
        found = stability(family.matrix)
        verdicts[found.verdict] += 1
        if found.witness:
            assert not is_hurwitz(family.at(**found.witness.parameters))
            assert not is_hurwitz(found.witness.matrix.mid)
            assert all(0.75 <= x <= 1.25 for x in found.witness.parameters.values())
        else:
            assert found.verdict == "stable" and all(map(is_hurwitz, family.on_grid()))
    assert verdicts["stable" if rate < 0 else "unstable"] >= 0.6 * count


@pytest.mark.parametrize("test", TESTS)
def test_an_unstable_island_inside_the_box_is_not_passed(test):
    """The centre and all vertices are stable. The damping is least at a = 0.3, b = 0.7."""
    text = "0 1; -1 {}-(a-0.3)^2-(b-0.7)^2; a = [0, 1]; b = [0, 1]"
    assert not is_proved(test, quietly(whole_block)(parse(text.format("1e-9"))), 8)
    assert is_proved(test, quietly(whole_block)(parse(text.format("-0.7"))), 100)


@pytest.mark.parametrize("test", TESTS)
def test_a_family_that_is_unstable_throughout_is_not_passed(test):
    """No member has an imaginary eigenvalue."""
    assert not is_proved(test, quietly(whole_block)(parse("a 1; -1 a; a = [1, 1.1]")), 50)


def run(generator):
    try:
        while True:
            next(generator)
    except StopIteration as end:
        return end.value


@quietly
def test_rank_one_parameters_keep_the_degree_one(rng):
    slopes = [np.outer(*rng.integers(-3, 4, (2, 4))) / 64 for _ in range(3)]
    centre = rng.integers(-3, 4, (4, 4)) - 12 * np.eye(4)
    block = whole_block(ParametricMatrix(centre, slopes))
    coefficients = run(characteristic_polynomial(block.atoms.sum)).coefficients
    assert coefficients.shape == (2, 2, 2, 5)
    controls = bernstein_coefficients(coefficients, -np.ones(3), np.ones(3))
    for k, vertex in enumerate(itertools.product([-1, 1], repeat=3)):
        exact = exact_polynomial((centre + np.tensordot(vertex, slopes, 1)) * block.growth.factors)
        for value, mid, rad in zip(exact, controls.mid[:, k], controls.rad[:, k], strict=True):
            assert abs(value - Fraction(mid)) <= rad <= 1e-12 * abs(value)


@quietly
def test_bernstein_coefficients_of_a_cube():
    found = bernstein_coefficients(Ball(np.eye(4)[:, 3:]), np.array([-2.0]), np.array([3.0]))
    assert (np.abs(found.mid[0] - [-8, 12, -18, 27]) <= found.rad[0]).all()
    assert found.rad.max() < 1e-12


def test_the_two_mass_benchmark():
    questions = json.loads((DATA / "cases/questions.json").read_text("utf-8"))
    (text,) = (q["text"] for q in questions if q["name"] == "two-mass-loop")
    assert [proof.method for proof in stability(System.parse(text)).proofs] == ["bernstein"]


@pytest.mark.parametrize(("gain", "expected"), [(0.9, True), (1.001, False)])
def test_functions_of_one_parameter_stay_linked(gain, expected):
    """It is stable where 2 gain sin(w) cos(w) < 1, which the two ranges alone do not show."""
    A = parse(f"0 1 0; 0 0 1; -2*{gain}*sin(w)*cos(w) -1 -1; w = [0.2, 1.2]")
    assert is_proved(ValueSets, quietly(whole_block)(A), 100) == expected


def test_fifteen_parameters_of_rank_one(rng):
    centre = rng.standard_normal((8, 8))
    centre -= (np.linalg.eigvals(centre).real.max() + 0.5) * np.eye(8)
    slopes = [0.02 * np.outer(*rng.standard_normal((2, 8))) for _ in range(15)]
    assert is_proved(Resolvents, quietly(whole_block)(ParametricMatrix(centre, slopes)), 30)


@quietly
def test_a_parameter_without_a_slope_is_halved():
    block = whole_block(parse("0 1; -1-a*a/1000 -0.1-b*b; a = [-1, 1]; b = [-1, 1]"))
    pieces = Pieces(block.members, block.states, block.growth.factors)
    whole = np.array([[np.zeros(2), np.ones(2)]])
    assert pieces.halves(whole, *pieces.families(whole), True)[0, 0, 1].tolist() == [1, 0.5]
