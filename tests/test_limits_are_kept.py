"""Every public call looks at its time limit often, stops at the first look, and fits in 1 GB."""

import gc
import io
import itertools
import math
import random
import sys
import threading
import time
import tracemalloc

import numpy as np
import pytest
import scipy.optimize  # noqa: F401  An import on first use would count as a pause.

import ivexpm
from ivexpm import Interrupted, System, parse, time_limit
from ivexpm.arithmetic.chebyshev.extrema import maximise
from ivexpm.arithmetic.chebyshev.terms import Effort, Terms
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.piecewise.variables import Uncertainties
from ivexpm.problem import Problem
from ivexpm.search import control

SEED = 18


def matrix_text(definitions, n, cell):
    rows = (" ".join(cell(i, j) for j in range(n)) for i in range(n))
    return definitions + "\nA = [" + ";\n".join(rows) + "]"


def rod(n):
    cells = {0: "-2*k/(rho*c)", 1: "k/(rho*c)"}
    ranges = "k = [1, 2]; rho = [1, 2]; c = [1, 2]"
    return matrix_text(ranges, n, lambda i, j: cells.get(abs(i - j), "0"))


def distinct_formulas(n, first=0):
    return matrix_text("k = [1, 2]; m = [1, 2]", n, lambda i, j: f"k/(m+{first + i * n + j})")


def sine_of_product(ends):
    names = [f"p{k}" for k in range(12)]
    ranges = "; ".join(f"{name} = {ends}" for name in names)
    return f"{ranges}\nA = [0 1; -sin({'*'.join(names)}) -1]"


def save_twice(A, folder):
    ivexpm.save(folder / "a.json", A)
    ivexpm.save(folder / "a.txt", A.box)


def start(A):
    return np.ones(A.shape[0])


# Each takes the text, the matrix that it gives, and a folder.
CALLS = {
    "parse": lambda text, A, folder: parse(text),
    "System": lambda text, A, folder: System.parse(text).square,
    "load": lambda text, A, folder: ivexpm.load(io.BytesIO(text.encode())),
    "save": lambda text, A, folder: save_twice(A, folder),
    "block": lambda text, A, folder: ivexpm.block([[A, A], [A, A]]).box,
    "expm": lambda text, A, folder: ivexpm.expm(A, (0, 2)),
    "explain": lambda text, A, folder: ivexpm.explain(A, method="polynomial"),
    "compare": lambda text, A, folder: ivexpm.compare(A),
    "approximate": lambda text, A, folder: ivexpm.approximate(A.box.mid),
    "discretize": lambda text, A, folder: ivexpm.discretize(System(A, start(A)), 0.1),
    "simulate": lambda text, A, folder: ivexpm.simulate(A, start(A), 0.1, 5),
    "hull": lambda text, A, folder: ivexpm.hull(A, timeout=1e9),
    "stability": lambda text, A, folder: ivexpm.stability(A, timeout=1e9),
    "margin": lambda text, A, folder: ivexpm.margin(A, timeout=1e9),
    "reach": lambda text, A, folder: ivexpm.reach(A, "1 ± 1", 1, timeout=1e9),
    "verify": lambda text, A, folder: ivexpm.verify(A, "1 ± 1", 1, "0 ± 9", timeout=1e9),
}


def test_every_public_function_is_tried():
    functions = {
        name for name in ivexpm.__all__ if name.islower() and callable(getattr(ivexpm, name))
    }
    assert functions - set(CALLS) == {"methods", "time_limit"}


class AtLook(threading.Event):
    """Set from the given look on."""

    def __init__(self, last=math.inf):
        super().__init__()
        self.last, self.looks = last, 0

    def is_set(self):
        self.looks += 1
        return self.looks >= self.last


@pytest.mark.parametrize("name", CALLS)
def test_an_interruption_at_any_look_ends_the_call_as_one(name, tmp_path):
    text = "k = 1 ± 10%; m = [1, 2]\nA = [0 1; -k/m -0.2]"
    generator, stopped = random.Random(SEED), 0
    for last in [*range(1, 16), *sorted(int(16 * 40 ** generator.random()) for _ in range(8))]:
        A, event = parse(text), AtLook(last)
        try:
            with time_limit(math.inf, event):
                CALLS[name](text, A, tmp_path)
        except Interrupted:
            stopped += 1
        else:
            assert event.looks < last, "The interruption was swallowed."
            break
    assert stopped


class Pauses(threading.Event):
    """Records the longest CPU time between two looks, and is set after `seconds` of it."""

    def __init__(self, seconds):
        super().__init__()
        self.previous = time.thread_time()
        self.end, self.longest = self.previous + seconds, 0.0

    def is_set(self):
        now = time.thread_time()
        self.longest, self.previous = max(self.longest, now - self.previous), now
        return now > self.end


@pytest.fixture(scope="module")
def unit():
    """The CPU time of a fixed mix of Python and NumPy here and now, about 0.05 s."""
    values, started = np.random.default_rng(SEED).random(2**20), time.thread_time()
    np.sort(values * values + values), sum(k * k for k in range(500_000))
    return time.thread_time() - started


def most_memory():
    resource = pytest.importorskip("resource")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def longest_pause(call, seconds):
    """Also checks that the call adds less than 1 GB to the most memory that was ever in use."""
    gc.disable()  # A collection takes as long as earlier tests have left objects.
    pauses, before = Pauses(seconds), most_memory()
    try:
        with time_limit(math.inf, pauses):
            call()
    except Interrupted:
        assert pauses.previous > pauses.end
    finally:
        pauses.is_set()  # What follows the last look counts too.
        gc.enable()
    assert most_memory() - before < 2**30
    return pauses.longest


HARD = {"rod": rod(60), "distinct": distinct_formulas(16), "sine": sine_of_product("[-1, 1]")}
hard_matrices = {}


@pytest.mark.parametrize("name", CALLS)
def test_every_call_returns_soon_after_a_random_limit(name, unit, tmp_path):
    generator = random.Random(f"{SEED} {name}")
    for kind, text in HARD.items():
        A = hard_matrices[kind] = hard_matrices.get(kind) or parse(text)
        limit = generator.uniform(0.1, 1.5) * unit
        pause = longest_pause(lambda: CALLS[name](text, A, tmp_path), limit)  # noqa: B023
        assert pause < 30 * unit, kind


def test_many_cells_of_one_formula_are_placed_without_a_pause(unit):
    A = parse(rod(200))
    assert longest_pause(lambda: ivexpm.reach(A, 1, 1, timeout=1e9), 25 * unit) < 30 * unit


def assert_holds_members(variables, polynomial):
    thetas = np.random.default_rng(SEED).uniform(-1, 1, (6, variables.count))
    thetas[:2] = np.sign(thetas[:2])
    members = variables.members.matrices(variables.coordinates(thetas))
    for theta, member in zip(thetas, members.mid, strict=True):
        weights = np.cos(polynomial.terms.degrees * np.arccos(theta)).prod(axis=1)
        value = np.tensordot(weights, polynomial.terms.coefficients, 1)
        assert np.all(abs(value - member) <= polynomial.rest + 1e-11)


def variables_of(text):
    return Uncertainties(Members(Problem.of(parse(text), 1)))


@np.errstate(all="ignore")
def test_the_sine_of_a_long_product_fits_in_memory():
    variables = variables_of(sine_of_product("[-1, 1]"))
    tracemalloc.start()
    try:
        a = variables.exponent(variables.whole, 1e-6, Effort(7e7))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2**28
    assert_holds_members(variables, a)
    assert a.rest.max() < 1


@np.errstate(all="ignore")
def test_terms_that_a_large_matrix_has_no_room_for_join_the_rest(monkeypatch):
    monkeypatch.setattr("ivexpm.enclosures.piecewise.variables.MAX_ENTRIES", 4 * 9 * 20)
    variables = variables_of(rod(3))
    a = variables.exponent(variables.whole, 1e-12, Effort(1e8))
    assert len(a.terms.degrees) == 20 and 1e-4 < a.rest.max() < 0.1 and a.rest[0, 2] == 0
    assert_holds_members(variables, a)


@np.errstate(all="ignore")
def test_a_term_of_high_degree_in_many_variables_is_bounded_by_its_size():
    """Its downward closure has 5^12 terms. The maximum is 1 + 2 + 0.25, where all are 1."""
    degrees = np.array([[0] * 12, [2] + [0] * 11, [4] * 12])
    terms = Terms(degrees, np.array([[1], [2], [0.25]]))
    best = maximise(terms, np.array([-np.inf]), np.array([1e-3]), 1e7, Effort(1))
    assert 3.25 <= best.bounds[0] < 3.26


SEARCHES = {
    "hull": ivexpm.hull,
    "stability": ivexpm.stability,
    "reach": lambda A, **limits: ivexpm.reach(A, 1, 1, steps=4, **limits),
    "verify": lambda A, **limits: ivexpm.verify(A, 1, 1, "0 ± 9", **limits),
}
firsts = itertools.count(1000, 1000)  # so that no range is known from an earlier test


@pytest.mark.parametrize("status", ["timeout", "cancelled"])
@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_that_is_stopped_in_its_set_up_claims_nothing(name, status, monkeypatch):
    monkeypatch.setattr(control, "SET_UP_SECONDS", 0)
    A, watch, reports = parse(distinct_formulas(3, next(firsts))), AtLook(), []
    limits = {"timeout": 0} if status == "timeout" else {"cancel": AtLook(1)}
    with time_limit(math.inf, watch):
        result = SEARCHES[name](A, progress=reports.append, **limits)
    assert result.status == status and reports[-1] is result
    assert watch.looks < 100  # the whole set-up takes thousands
    assert getattr(result, "verdict", "undecided") == "undecided"
    if name != "stability":
        assert np.all(result.outer.width == np.inf) and not result.inner.width.any()
    if name == "hull":
        with pytest.raises(ivexpm.IvexpmError, match="before it tried a member"):
            result.witness(0, 0)


def test_a_survey_that_overflows_to_nan_is_given_up():
    A = parse("(1+1i)±0.1 1; 1 0")
    result = ivexpm.hull(A, 900, timeout=1e9, cancel=AtLook(2000))
    assert np.all(result.outer.rad == np.inf)
    assert np.all(ivexpm.expm(A, 900, "polynomial").rad == np.inf)
