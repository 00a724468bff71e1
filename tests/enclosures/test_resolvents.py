"""The resolvent bound: its linear fractional form, its discs, and the integral, against Arb."""

import re
from fractions import Fraction

import flint
import numpy as np
import pytest

import ivexpm
from depth import examples
from ivexpm.arithmetic.rounding import quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.resolvent import path, plan
from ivexpm.enclosures.resolvent.bound import deviation
from ivexpm.enclosures.resolvent.discs import resolvent_discs
from ivexpm.enclosures.resolvent.fractional import fractional_form, with_entries_as_atoms
from ivexpm.enclosures.resolvent.pieces import enclose_by_resolvents
from ivexpm.enclosures.resolvent.scalings import Loop, Work, best_scalings
from ivexpm.matrices.monomials import as_monomials
from ivexpm.matrices.values import as_matrix
from ivexpm.problem import as_time
from oracle import arb_expm, arb_number, assert_encloses, reference_cases, to_numpy

TWO_MASSES = "0 0 1 0; 0 0 0 1; -(k+j)/m j/m -(c+d)/m d/m; j/n -j/n d/n -d/n"
SPRINGS = {"k": ("0.9", "1.1"), "j": ("1", "1.3"), "m": ("0.9", "1.1"), "n": ("1.1", "1.3")}
DAMPERS = {"c": ("0.08", "0.12"), "d": ("0.05", "0.07")}
MODELS = {
    "masses": (TWO_MASSES, SPRINGS | DAMPERS, 40),
    "negative time": (TWO_MASSES, SPRINGS | DAMPERS, -12),
    "damping reaches 0": (TWO_MASSES, SPRINGS | {"c": ("0", "0.1"), "d": ("0", "0.05")}, 15),
    "frequencies cross": (
        "0 1 0 0; -k -0.1 0.01 0; 0 0 0 1; 0.01 0 -j -0.1",
        {"k": ("0.8", "1.2"), "j": ("0.9", "1.3")},
        30,
    ),
    "a Jordan block in the middle": ("0 1; -k -c", {"k": ("0.9", "1.1"), "c": ("1.8", "2.2")}, 6),
    "factors in columns, stiff": (
        "-(p+q)/v q/w 0; q/v -q/w 0; 10000/v 0 -10000*p",
        {"p": ("0.8", "1.2"), "q": ("2", "3"), "v": ("1", "1.5"), "w": ("4", "5")},
        9,
    ),
    "SI units": (
        "-r/l -1/l; 1/c 0",
        {"r": ("0.9", "1.1"), "l": ("0.0009", "0.0011"), "c": ("9e-10", "11e-10")},
        Fraction(1, 50000),
    ),
}


def parsed(text, ranges):
    return ivexpm.parse(text + "".join(f"; {x} = [{a}, {b}]" for x, (a, b) in ranges.items()))


def exact_exponentials(text, ranges, t, rng, count):
    """At random corners, and at as many points inside."""
    for k in range(count):
        places = rng.integers(2 if k % 2 else 17, size=len(ranges)) * (16 if k % 2 else 1)
        values = {
            name: Fraction(low) + (Fraction(high) - Fraction(low)) * int(place) / 16
            for (name, (low, high)), place in zip(ranges.items(), places, strict=True)
        }
        rows = [row.split() for row in text.split(";")]
        with flint.ctx.workprec(300):
            entries = [[arb_number(_value(cell, values)) for cell in row] for row in rows]
        yield arb_expm(flint.arb_mat(entries), t)


def _value(cell, values):
    return eval(re.sub(r"\d+\.\d+", r"F('\g<0>')", cell), {"F": Fraction}, values)


@quietly
def form_of(matrix, t=1):
    return fractional_form(with_entries_as_atoms(as_monomials(matrix)), Fraction(t))


@quietly
def bound(matrix, t):
    form = form_of(matrix, t)
    change = deviation(form, Work(1e10))
    nominal = ivexpm.expm(form.a.mid)
    return change and as_matrix(Endpoints(nominal.lower, nominal.upper) + change)


@pytest.mark.parametrize("name", MODELS)
def test_it_encloses_every_member_and_stays_near_them(name):
    text, ranges, t = MODELS[name]
    x = bound(parsed(text, ranges), t)
    exact = list(exact_exponentials(text, ranges, t, np.random.default_rng(0), 60))
    for member in exact:
        assert_encloses(x, member)
    assert x.width.sum() < 5 * np.ptp(list(map(to_numpy, exact)), axis=0).sum()


def test_random_families_are_enclosed():
    rng, count, found = np.random.default_rng(1), examples(48), 0
    for _ in range(count):
        n, t = int(rng.integers(2, 6)), int(rng.choice([-3, 1, 4, 12]))
        centre = rng.integers(-8, 9, (n, n)) / 8
        slopes = rng.integers(-2, 3, (3, n, n)) * (rng.random((3, n, n)) < 0.3) / 64
        radii = (rng.random((n, n)) < 0.2) / 32
        radii[0, 0] = 1 / 32
        family = ivexpm.ParametricMatrix(ivexpm.IntervalMatrix.from_midrad(centre, radii), slopes)
        if x := bound(family, t):
            found += 1
            for _ in range(12):
                moved = np.tensordot(rng.choice([-1, 1], 3), slopes, 1)
                corner = centre + moved + radii * rng.choice([-1, 1], (n, n))
                assert_encloses(x, arb_expm(corner, t))
    assert found >= 0.9 * count


@pytest.mark.parametrize("t", [Fraction(1, 8), 1, 6])
def test_the_longest_segments_still_enclose(monkeypatch, t):
    """One rate makes the discs exact, so only the quadrature's error keeps the ends inside."""
    monkeypatch.setattr(plan, "FINE_REACH", plan.COARSE_REACH)
    x = bound(ivexpm.IntervalMatrix([[-1.0]], [[-63 / 64]]), t)
    ends = [arb_expm(np.array([[rate]]), t) for rate in (-1.0, -63 / 64)]
    for end in ends:
        assert_encloses(x, end)
    assert x.width.item() < 4 * np.ptp(list(map(to_numpy, ends)))


def test_each_parameter_of_a_chain_gets_one_channel():
    form = form_of(parsed(TWO_MASSES, SPRINGS | DAMPERS))
    assert np.count_nonzero(form.powers, axis=0).tolist() == [1] * 6
    corners = form.sampled(np.random.default_rng(0).choice([-1.0, 1.0], (200, 6)))
    assert [corners[:, 2, 0].min(), corners[:, 2, 0].max()] == pytest.approx(
        [-2.4 / 0.9, -1.9 / 1.1]
    )


def test_a_contour_that_leaves_out_an_eigenvalue_gives_nothing(monkeypatch):
    matrix = parsed("0 1 0; -k -0.1 0; 1 0 -1", {"k": ("99", "101")})
    assert bound(matrix, 5) is not None
    monkeypatch.setattr(path, "eigenvalue_regions", lambda members: [np.array([-5 + 0j])])
    assert bound(matrix, 5) is None


@quietly
def test_nothing_is_proved_at_an_eigenvalue_of_some_member():
    form = form_of(parsed("0 1; -k -0.2", {"k": ("0.8", "1.2")}))
    points = np.array([-0.1 + 1.05j, 0.1 + 1.05j])
    nominal = np.linalg.inv(points[:, None, None] * np.eye(2) - form.a.mid)
    left = nominal @ form.b.mid
    loop = Loop(left, form.c.mid @ left + form.d.mid, form.c.mid @ nominal)
    norms = resolvent_discs(form, Ball(points), best_scalings(loop, Work(1e9))[0]).norm
    members = form.sampled(np.linspace(-1, 1, 41)[:, None])
    largest = np.linalg.norm(np.linalg.inv(points[1] * np.eye(2) - members), 2, axis=(1, 2)).max()
    assert norms[0] == np.inf
    assert largest <= norms[1] < 1.5 * largest


def test_resolvents_that_overflow_give_nothing():
    chain, radii = 1e9 * np.eye(40, k=1), np.zeros((40, 40))
    radii[0, 1] = 1
    assert bound(ivexpm.IntervalMatrix.from_midrad(chain, radii), 1) is None


@quietly
def test_a_point_matrix_over_an_interval_of_times_has_no_atom_to_halve():
    def exponential(point):
        x = ivexpm.expm(point)
        return Endpoints(x.lower, x.upper)

    a, everything = np.array([[1.0, 2], [-1, -1]]), np.full((2, 2), np.inf)
    family, known = as_monomials(ivexpm.IntervalMatrix(a)), Endpoints(-everything, everything)
    x = enclose_by_resolvents(family, as_time((1, 1.125)), known, exponential, lambda box: 100.0)
    ends = [arb_expm(a, t) for t in (1, 1.125)]
    for end in ends:
        assert_encloses(as_matrix(x), end)
    assert as_matrix(x).width.sum() < 10 * np.ptp(list(map(to_numpy, ends)), axis=0).sum()


def test_auto_takes_it_where_the_other_methods_collapse():
    (case,) = (x.values[0] for x in reference_cases("models.json") if x.id == "masses-6x9-t50")
    story = ivexpm.explain(ivexpm.parse(case["text"]), Fraction(case["t"]))
    x, lower, upper = story.enclosure[case["row"]], case["reached_lower"], case["reached_upper"]
    assert "resolvent bound" in story.used
    assert (x.lower <= lower).all() and (x.upper >= upper).all()
    assert x.width.sum() < 2 * (sum(upper) - sum(lower))
