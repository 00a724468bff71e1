"""`auto` works while that helps: faces, modal bases, its second cover, and the note on the rest."""

import itertools
import json
from fractions import Fraction

import flint
import numpy as np
import pytest

import ivexpm
from ivexpm.arithmetic.chebyshev.terms import Effort
from ivexpm.arithmetic.rounding import quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.cli import main
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.piecewise import persistence
from ivexpm.enclosures.piecewise.expansion import expand
from ivexpm.enclosures.piecewise.objectives import Sides, maxima
from ivexpm.enclosures.piecewise.squaring import PolynomialSquaring
from ivexpm.enclosures.piecewise.survey import survey
from ivexpm.enclosures.piecewise.variables import Uncertainties
from ivexpm.enclosures.run import Run
from ivexpm.matrices.values import as_matrix
from ivexpm.problem import Problem
from oracle import DATA, arb_expm, arb_number, assert_encloses, to_numpy

MODELS = {c["name"]: c for c in json.loads((DATA / "cases" / "models.json").read_text("utf-8"))}


@quietly
def variables_of(matrix, t=1):
    return Uncertainties(Members(Problem.of(matrix, t)))


def assert_tight(x, members, t, ratio):
    """Arb's values at `members`, given in fractions, lie in x and nearly fill its widest row."""
    values = []
    with flint.ctx.workprec(300):
        for member in members:
            exact = arb_expm(flint.arb_mat([[arb_number(a) for a in row] for row in member]), t)
            assert_encloses(x, exact)
            values.append(to_numpy(exact))
    assert x.width_norm <= ratio * np.ptp(values, axis=0).sum(axis=1).max()


def steps_between(low, high, count):
    return [Fraction(low) + (Fraction(high) - Fraction(low)) * k / count for k in range(count + 1)]


@pytest.mark.parametrize("name", [name for name, c in MODELS.items() if c["kind"] == "few"])
def test_few_uncertainties_have_no_cliff(name):
    case = MODELS[name]
    row = ivexpm.expm(ivexpm.parse(case["text"]), Fraction(str(case["t"])))[case["row"]]
    lower, upper = case["reached_lower"], case["reached_upper"]
    assert np.all(row.lower <= lower) and np.all(row.upper >= upper)
    assert row.width.sum() <= 1.1 * np.subtract(upper, lower).sum()


RANGES = "a = [1, 2]; b = [0.5, 3]; c = [-4, -1]; d = 2 ± 10%"


@pytest.mark.parametrize(
    ("cells", "count", "powers"),  # of a, b, c and d, in products that determine the cells
    [
        ("a/(b*c) 0; 1 -2*a/b/c", 3, [[1, -1, -1]]),
        ("a/d b/d; c/d 1", 4, [[1, 0, 0, -1], [0, 1, 0, -1], [0, 0, 1, -1]]),
        ("(a+2*b)/d a/d; b/d 0", 3, [[1, 0, -1], [0, 1, -1]]),
        ("a*b 1; c*d 0", 4, [[1, 1, 0, 0], [0, 0, 1, 1]]),
        ("sqrt(a)/b^2 exp(a/b^4); 0 d", 2, [[1, -4, 0], [0, 0, 1]]),
        ("a^1.5*c 1/(1 + a^3*c^2); 0 0", 2, [[3, 2]]),
        ("a*b a*c; d*b d*c", 4, [[1, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1]]),
    ],
)
def test_faces_hold_every_member(cells, count, powers):
    matrix, powers = ivexpm.parse(f"{cells}; {RANGES}"), np.array(powers)
    faces, names = variables_of(matrix).faces, list(matrix.parameters)
    assert [np.count_nonzero(face.radii) for face in faces] == [len(powers)] * count
    powers = powers[:, [sorted(names).index(name) for name in names]]
    low, high = np.array(list(matrix.parameters.values())).T

    def logs(thetas):
        return np.log(np.abs(low + (high - low) * (thetas + 1) / 2))

    def holds(face, member):
        free, ends = face.radii > 0, np.sort([logs(-1), logs(1)], axis=0)
        x = np.linalg.solve(powers[:, free], powers @ (logs(member) - ~free * logs(face.centres)))
        return np.all((ends[0, free] <= x) & (x <= ends[1, free]))

    for member in np.random.default_rng(0).uniform(-1, 1, (200, len(names))):
        assert sum(holds(face, member) for face in faces) == 1


@pytest.mark.parametrize(
    "cells",
    [
        "a/b a; 0 0",  # a is also a cell
        "a/b (a+1)/b; 0 0",
        "a/b a*b; 0 0",
        "a/b+1/b 0; 0 0",
        "sin(a)/b 0; 0 0",
        "a/b exp(b); 0 0",
        "a*z 0; 0 0; z = [-1, 1]",  # no scaling changes a sign
        "(a+b+1)/d a/d; b/d 0",
    ],
)
def test_no_faces_without_a_symmetry(cells):
    assert variables_of(ivexpm.parse(f"{cells}; {RANGES}")).faces == []


def test_a_product_of_twelve_parameters_is_one_dimension():
    names = [f"p{k}" for k in range(12)]
    ranges = "; ".join(f"{name} = [0.75, 1.25]" for name in names)
    matrix = ivexpm.parse(f"0 1; -{'*'.join(names)} -1; {ranges}")
    products = steps_between(Fraction(3, 4) ** 12, Fraction(5, 4) ** 12, 60)
    assert_tight(ivexpm.expm(matrix, 2), ([[0, 1], [-p, -1]] for p in products), 2, 1.03)


@pytest.mark.parametrize("t", [6, -2])
@pytest.mark.parametrize(
    "rows",
    [
        lambda k: [[0, 1, 0], [-4 * k, Fraction(-1, 8), 1], [0, 0, -k]],
        lambda k: [[-1, 1, 0], [0, -1, k], [0, 0, -k]],  # defective, and eigenvalues cross
        lambda k: [[0, 2**30, 0], [-k / 2**30, 0, 1], [0, 0, Fraction(-1, 2)]],  # in poor units
    ],
)
def test_squaring_in_the_modes(rows, t):
    low, high = (np.array(rows(Fraction(k, 4)), float) for k in (3, 5))
    variables = variables_of(ivexpm.ParametricMatrix((low + high) / 2, [(high - low) / 2]), t)

    @quietly
    def enclosure():
        trial, sides = survey(variables, variables.whole, in_modes=True), Sides(3, False)
        assert trial.basis
        allowed = np.full((3, 3), np.ptp(trial.values, axis=0).max() / 1000)
        squaring = PolynomialSquaring(variables, variables.whole, trial, allowed, Effort(1e9), True)
        x = squaring.exponential(np.inf, allowed, Run(variables.members.problem, {}))
        found = sides.of_values(trial.values).max(axis=0)
        bounds = maxima(sides, x, found, allowed.ravel()[sides.entries], 0.001, 1e8).bounds
        return as_matrix(sides.enclosure(bounds))

    assert_tight(enclosure(), map(rows, steps_between("3/4", "5/4", 24)), t, 1.03)


def chain(k, m, count=6):
    """Lightly damped masses, whose first spring and last mass are uncertain."""
    springs, masses = [k, *[1] * (count - 1), 0], [*[1] * (count - 1), m]
    rows = [[0] * count + [int(i == j) for j in range(count)] for i in range(count)]
    for i in range(count):
        links = {i - 1: springs[i], i: f"-({springs[i]}+{springs[i + 1]})", i + 1: springs[i + 1]}
        stiffness = [f"{links[j]}/{masses[i]}" if j in links else 0 for j in range(count)]
        rows.append(stiffness + [f"-1/32/{masses[i]}" if i == j else 0 for j in range(count)])
    return "; ".join(" ".join(map(str, row)) for row in rows)


@quietly
def second_cover(matrix, t, effort_factor=1):
    first = expand(variables_of(matrix, t), 0.02, 10)
    return first, persistence.persist(first, effort_factor)


def test_the_second_cover_finishes_what_the_first_left():
    first, second = second_cover(
        ivexpm.parse(f"{chain('k', 'm')}; k = 1 ± 12.5%; m = 1 ± 12.5%"), 40
    )
    assert not np.isfinite(first.bounds()).any()

    def member(k, m):
        a = ivexpm.parse(chain(f"({k})", f"({m})")).mid
        return [[Fraction(x).limit_denominator(10**5) for x in row] for row in a.tolist()]

    grid = steps_between("7/8", "9/8", 6)
    x = as_matrix(second.objectives.enclosure(second.bounds()))
    assert_tight(x, itertools.starmap(member, itertools.product(grid, grid)), 40, 1.15)


def test_the_second_cover_gives_up_what_it_cannot_finish():
    spinning = ivexpm.parse(
        "0 a 0 0; -a 0 b 0; 0 -b 0 c; 0 0 -c 0; a = [1, 2]; b = [1, 2]; c = [1, 2]"
    )
    _, second = second_cover(spinning, 1000, 0.1)
    assert not second.is_tight() and second.effort.spent < 0.7 * second.work


def test_many_variables_stop_once_they_cannot_beat_what_is_known():
    case = MODELS["masses-6x9-t50"]
    variables = variables_of(ivexpm.parse(case["text"]), Fraction(case["t"]))
    values = quietly(survey)(variables, variables.whole).values
    known = as_matrix(Ball(values.mean(axis=0), 0.8 * np.ptp(values, axis=0)))
    helped, alone = (quietly(expand)(variables, 0.02, 100, x) for x in (known, None))
    assert helped.is_futile and helped.piece_count == 1
    assert helped.effort.spent < 0.8 * alone.effort.spent


SPRING = "0 1 0; -k -c 1; 0 -j 0; j = [0.8, 1.2]; k = [0.8, 1.2]; c = [-0.02, 0.02]"


def test_effort_buys_width_and_a_poor_result_says_so(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(persistence, "PERSISTENT_WORK", 1e9)  # or a hard case would take seconds
    poor, usual = (ivexpm.explain(ivexpm.parse(SPRING), 100, effort=e) for e in (10, None))
    assert usual.notes == () and poor.enclosure.width_norm > 4 * usual.enclosure.width_norm
    (note,) = poor.notes
    assert "as wide as members were seen to reach" in note and "effort from 10 to 100" in note
    (tmp_path / "a.txt").write_text(SPRING)
    assert main(["expm", str(tmp_path / "a.txt"), "-t", "100", "--effort", "10"]) == 0
    assert "effort from 10 to 100" in capsys.readouterr().err


@pytest.mark.parametrize("n", [2, 30])
def test_many_small_uncertainties_are_not_taken_for_a_poor_result(n):
    """Random members reach only a small part of such a range."""
    mid = np.random.default_rng(n).standard_normal((n, n)) / n
    assert ivexpm.explain(ivexpm.IntervalMatrix.from_midrad(mid, 1e-5)).notes == ()


def test_hull_simulate_and_discretize_gain_too():
    n, rate = 12, "k/(rho*c)"
    laplacian = np.eye(n, k=1, dtype=int) + np.eye(n, k=-1, dtype=int) - 2 * np.eye(n, dtype=int)
    cells = "; ".join(" ".join(f"{a}*{rate}" if a else "0" for a in row) for row in laplacian)
    rod = ivexpm.parse(f"{cells}; k = 1 ± 25%; rho = 1 ± 25%; c = 1 ± 25%")
    members = [laplacian.astype(object) * r for r in steps_between("12/25", "20/9", 8)]
    assert_tight(ivexpm.hull(rod, 40, rtol=0.02).outer, members, 40, 1.03)
    step = ivexpm.discretize(ivexpm.System(rod, np.eye(n)[0]), 40)[0]
    assert_tight(step, members, 40, 1.03)
    last = ivexpm.simulate(rod, np.eye(n)[5], 4, 10).states[-1]
    reached = np.array([to_numpy(arb_expm(m.astype(float), 40))[:, 5] for m in members[1:-1]])
    assert np.all(last.lower <= reached) and np.all(reached <= last.upper)
    assert last.width.sum() <= 1.1 * step.width[:, 5].sum()


def test_a_long_formula_without_faces_keeps_to_its_effort():
    names = [f"p{k}" for k in range(12)]
    ranges = "; ".join(f"{name} = 1 ± 4%" for name in names)
    matrix = ivexpm.parse(f"0 1; -1/({'*'.join(names)}) -({'+'.join(names)})/12; {ranges}")
    variables = variables_of(matrix, 5)
    assert not variables.faces
    assert quietly(expand)(variables, 0.02, 30).effort.spent < 4e8
