"""Whatever is passed, a public call returns or raises IvexpmError."""

import collections
import datetime
import inspect
import io
import math
import operator
import pathlib
import threading
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

import ivexpm
from depth import examples
from ivexpm import IntervalMatrix, IvexpmError, ParametricMatrix, bounds, gallery
from ivexpm.interruption import time_limit

ROWS = [[-1.0, 0.5], [0.25, -2.0]]
BOX = IntervalMatrix.from_midrad(ROWS, 0.125)
FAMILY = ParametricMatrix(ROWS, [np.eye(2) / 8])
PRECISE = ivexpm.expm([[1, 2j], [3, 4]], method="taylor", precision=80)
HULL = ivexpm.hull(FAMILY, timeout=0)
COMPARISON = ivexpm.compare(ROWS, methods=["horner"])
EXPLANATION = ivexpm.explain(FAMILY)
SYSTEM = ivexpm.System(FAMILY, [0, 1], [1, 0])
WITNESS = ivexpm.verify(SYSTEM, [1, 0], 1, (-0.5, 0.5), inputs=(0, 1)).witness
ENDLESS = []
ENDLESS.append(ENDLESS)

SCALARS = [
    *(None, ..., True, 0, 1, -1, 3, 2**53 + 1, 10**400, -(10**5000), 0.5, -0.0, 5e-324, 1e308),
    *(math.nan, math.inf, -math.inf, 1j, complex(math.inf, math.nan), complex(1e308, 1e308)),
    *(np.int8(-128), np.uint64(2**64 - 1), np.int64(2), np.bool_(True), np.float16(2)),
    *(np.float32("inf"), np.float32("nan"), np.longdouble("1e-300") ** 2, np.clongdouble(1j)),
    *(np.timedelta64(1, "s"), np.timedelta64("NaT", "s"), np.datetime64("2020"), np.ma.masked),
    *(Fraction(1, 3), Fraction(np.int64(9), 7), Fraction(1, 10**5000), Fraction(10**400)),
    *map(Decimal, ("0.1", "sNaN", "NaN", "-Infinity", "1e999999999", "1e-999999999")),
    *(mpmath.pi, mpmath.eps, mpmath.nan, mpmath.inf, mpmath.mpf(2) ** 10**30, mpmath.mpc(1, 2)),
    *(mpmath.iv.mpf([-1, 2]), mpmath.iv.mpf(["-inf", "inf"]), mpmath.iv.mpc(1, 2), mpmath.iv.pi),
    *(flint.arb(1, 0.5), flint.arb("nan"), flint.arb("inf"), flint.arb(0, "inf"), flint.acb(1, 2)),
    *(flint.fmpz(2), flint.fmpq(1, 3), flint.nmod(1, 5), flint.fmpz_poly([1, 2])),
    *(sympy.Integer(2), sympy.Float(0.5), sympy.pi / 9, sympy.I, sympy.oo, sympy.zoo, sympy.nan),
    *(sympy.Symbol("k"), sympy.gamma(sympy.pi), sympy.true, sympy.Function("exp")(1)),
    *("", "1", "auto", "inf", "a\0b", "\ud800", b"1", bytearray(b"1"), pd.NA, pd.NaT),
    *(object(), len, int, np.ndarray, IntervalMatrix, pd.DataFrame, threading.Event, math),
    *(slice(None), slice("a"), slice(0, 1, 0), datetime.timedelta(1), pathlib.Path("missing")),
]
CONTAINERS = [
    *([], [[]], (), {}, {1, 2}, {"k": 1}, {1: (0, 1)}, {"k": ("a", None)}, range(2), range(10**30)),
    *([1, [2]], [[1, 2], [3]], [[[1]]], [[np.eye(2), np.ones((2, 3))]], ENDLESS, (2, 1), (0, 9)),
    *((None, None), [np.array(1), [1, 2]], [BOX, 1], [BOX[0], BOX[1]], collections.deque([1, [2]])),
    *(np.array(1.0), np.array(None), np.zeros((0, 2)), np.zeros((2, 0)), np.ones((2, 2, 2))),
    *(
        np.ones(2),
        np.ones((3, 3)),
        np.array(["a", "b"]),
        np.zeros(2, "f8,f8"),
        np.eye(2, dtype=bool),
    ),
    *(np.ma.masked_equal(np.eye(2), 0), np.ma.zeros(2, "f8,f8"), np.zeros((2, 2), "m8[s]")),
    *(scipy.sparse.eye(2), scipy.sparse.eye(10**5), scipy.sparse.coo_array(np.ones(2))),
    *(pd.DataFrame({"a": [1, 2], "b": ["x", "y"]}), pd.Series([1, None]), pd.DataFrame()),
    *(mpmath.matrix(2, 2), mpmath.matrix(0, 0), flint.acb_mat(2, 2), flint.nmod_mat(2, 2, 5)),
    *(sympy.eye(2), sympy.MatrixSymbol("M", 2, 2), sympy.Array([1, 2]), sympy.Interval(0, 1)),
    *(BOX, BOX[0], BOX[0, 0], BOX[:0], FAMILY, PRECISE, HULL, HULL.inner, EXPLANATION, SYSTEM),
    *(IntervalMatrix(-np.inf, np.inf), BOX.widen(np.inf), (1j * BOX).widen(np.inf)),
    *(io.StringIO("1"), io.BytesIO(b"\xff\0"), iter([1]), memoryview(b"ab")),
]


def limited(seconds, cancel):
    with time_limit(seconds, cancel):
        ivexpm.expm(ROWS)


def with_operand(operation, matrix):
    return lambda other: getattr(matrix, operation)(other)


OPTIONS = dict.fromkeys(("order", "squarings", "norm", "square", "transform", "precision"))
ENTRY = {"i": 0, "j": 1}
QUESTION = {"S": SYSTEM, "x0": [1, 0], "until": 1, "inputs": (0, 1), "constant_inputs": False}
SEARCH = {"timeout": 0.002, "progress": None, "cancel": None}
# Each public call, with arguments that it accepts.
CALLS = {
    "expm": (ivexpm.expm, {"A": ROWS, "t": 1, "method": "auto", "times": None}),
    "expm options": (
        ivexpm.expm,
        {"A": ROWS, "t": 1, "method": "pade", "variant": None, **OPTIONS},
    ),
    "explain": (ivexpm.explain, {"A": ROWS, "t": 1, "method": "metzler", "tolerance": None}),
    "approximate": (
        ivexpm.approximate,
        {"M": ROWS, "t": 1, "method": "sastre", "order": 20, "tolerance": None, "transform": None},
    ),
    "approximate shao": (ivexpm.approximate, {"M": ROWS, "t": 1, "method": "shao-iterative"}),
    "hull": (
        ivexpm.hull,
        {"A": ROWS, "t": 1, "rtol": 0.5, "timeout": 0.01, "progress": None, "cancel": None},
    ),
    "simulate": (
        ivexpm.simulate,
        {"A": ROWS, "x0": [1, 0], "step": 0.01, "steps": 2}
        | {"product": "pairwise", "method": "taylor", "progress": None},
    ),
    "simulate tightly": (
        ivexpm.simulate,
        {"A": BOX, "x0": [1, 0], "step": 0.01, "steps": 2, "drift": False},
    ),
    "simulate drift": (
        ivexpm.simulate,
        {"A": BOX, "x0": [1, 0], "step": 0.01, "steps": 2, "drift": True},
    ),
    "block": (ivexpm.block, {"rows": [[FAMILY, 0], [BOX, ROWS]]}),
    "System": (
        ivexpm.System,
        {"A": ROWS, "B": [0, 1], "C": ROWS, "D": 0, "states": None, "inputs": "u", "outputs": None},
    ),
    "System.parse": (ivexpm.System.parse, {"text": "A = -1; B = 1"}),
    "System.load": (ivexpm.System.load, {"source": "given.txt"}),
    "System.save": (SYSTEM.save, {"path": "system.json"}),
    "System.select": (SYSTEM.select, {"outputs": ["y1"]}),
    "System.series": (SYSTEM.series, {"other": "G = 1/(s + 1)"}),
    "System.feedback": (SYSTEM.feedback, {"controller": [[2]], "sign": -1}),
    "discretize": (ivexpm.discretize, {"S": ivexpm.System(ROWS, [0, 1]), "step": 0.5}),
    "reach": (ivexpm.reach, QUESTION | {"steps": 2, "rtol": 0.5} | SEARCH),
    "verify": (ivexpm.verify, QUESTION | {"limits": (-9, 9), "since": 0} | SEARCH),
    "stability": (ivexpm.stability, {"A": ROWS} | SEARCH),
    # The midpoints already break these limits, so a long timeout costs nothing.
    "margin": (
        ivexpm.margin,
        QUESTION | {"limits": (-9, 0.5), "since": 0, "rtol": 0.5, "drift": False} | SEARCH,
    ),
    "Witness.trajectory": (WITNESS.trajectory, {"times": [0, 0.5]}),
    "methods": (ivexpm.methods, {}),
    "parse": (ivexpm.parse, {"text": "1"}),
    "load": (ivexpm.load, {"source": "given.txt", "variable": None}),
    "save": (ivexpm.save, {"path": "saved.json", "A": BOX, "format": None}),
    "save npz": (ivexpm.save, {"path": "saved", "A": BOX, "format": "npz"}),
    "save text": (ivexpm.save, {"path": "saved", "A": BOX, "format": "text"}),
    "time_limit": (limited, {"seconds": 60, "cancel": None}),
    "IntervalMatrix": (IntervalMatrix, {"lower": ROWS, "upper": None}),
    "IntervalMatrix.from_midrad": (IntervalMatrix.from_midrad, {"mid": ROWS, "rad": 1}),
    "ParametricMatrix": (
        ParametricMatrix,
        {"center": ROWS, "generators": [ROWS], "parameters": None},
    ),
    "ParametricMatrix.widen": (FAMILY.widen, {"radius": 1}),
    "Hull.witness": (HULL.witness, {**ENTRY, "side": "lower"}),
    "Hull.witness_parameters": (HULL.witness_parameters, {**ENTRY, "side": "lower", "theta": True}),
    "compare": (
        ivexpm.compare,
        {"A": ROWS, "methods": ["horner"], "options": {}, "timeout": 9, "hull_timeout": 0},
    ),
    "Comparison.loss": (COMPARISON.loss, {"trial": COMPARISON.trials[0]}),
    "Hull.shares": (HULL.shares, ENTRY),
    "Hull.loss": (HULL.loss, {"enclosure": HULL.outer}),
    "Explanation.split_by": (EXPLANATION.split_by, {"hull": HULL, "entry": (0, 1)}),
    "bounds.liou": (bounds.liou, {"norm": 1, "order": 3}),
    "bounds.suzuki": (bounds.suzuki, {"norm": 1, "order": 3, "steps": 2}),
    "bounds.pade": (bounds.pade, {"norm": 1, "order": 3}),
    "bounds.contour": (bounds.contour, {"norm": 0.5, "nodes": 8, "strip": None}),
    "bounds.chebyshev": (bounds.chebyshev, {"norm": 1, "order": 3, "hermitian": False}),
    "bounds.sastre": (bounds.sastre, {"norm": 1, "order": 3}),
    "bounds.shao": (bounds.shao, {"condition": 1, "order": 3, "steps": 2}),
    "bounds.shao_upper": (bounds.shao_upper, {"condition": 1, "order": 3, "steps": 2}),
    "bounds.condition_number": (bounds.condition_number, {"A": ROWS}),
    "bounds.householder": (bounds.householder, {"A": ROWS, "order": 3, "t": 1}),
    "gallery.names": (gallery.names, {}),
    "gallery.sizes": (gallery.sizes, {"name": "frommer-1"}),
    "gallery.get": (gallery.get, {"name": "goldsztejn-tridiagonal", "n": 2}),
    "Example.sized": (gallery.get("goldsztejn-tridiagonal", 2).sized, {"n": 2}),
}
OPERATORS = "add radd sub rsub mul rmul matmul rmatmul and or eq contains"
for suffix, matrix in {"": BOX, " precise": PRECISE}.items():
    methods = {
        "widen": (matrix.widen, {"radius": 1}),
        "contains": (matrix.contains, {"other": ROWS}),
        "square": (matrix.square, {"kind": "plain"}),
        "entry_text": (matrix.entry_text, {**ENTRY, "digits": 20}),
        "getitem": (with_operand("__getitem__", matrix), {"other": 0}),
    }
    for name in OPERATORS.split():
        methods[name] = (with_operand(f"__{name}__", matrix), {"other": matrix})
    CALLS |= {f"IntervalMatrix.{name}{suffix}": call for name, call in methods.items()}


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pathlib.Path("given.txt").write_text("1 2; 3 4")


def attempt(function, arguments):
    """Whatever is accepted must also give a result that can be used."""
    if callable(arguments.get("progress")):  # what a caller's own function raises is passed on
        return
    try:
        result = function(**arguments)
    except IvexpmError as error:
        assert str(error)
        return
    repr(result)
    if isinstance(result, IntervalMatrix):
        assert not np.isnan([result.lower, result.upper, result.width]).any()
        assert not math.isnan(result.digits + result.width_norm)
    assert not (isinstance(result, float) and math.isnan(result))


def test_every_public_call_is_listed():
    public = {name: getattr(ivexpm, name) for name in ivexpm.__all__}
    for module in (bounds, gallery):
        prefix = module.__name__.rpartition(".")[2]
        public |= {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
    results = (HULL, HULL.inner, HULL.loss(HULL.outer), EXPLANATION, ivexpm.approximate(ROWS))
    classes = (IntervalMatrix, ParametricMatrix, gallery.Example, *map(type, results))
    classes += (ivexpm.System, type(WITNESS))
    for kind in (*classes, type(ivexpm.simulate(ROWS, [1, 0], steps=1))):
        public |= {f"{kind.__name__}.{n}": getattr(kind, n) for n in vars(kind) if n[0] != "_"}
    calls = {name for name, f in public.items() if inspect.isfunction(f) or inspect.ismethod(f)}
    assert "Hull.loss" in calls
    assert calls <= set(CALLS)


@pytest.mark.parametrize("name", CALLS)
def test_each_argument_takes_anything(name):
    function, arguments = CALLS[name]
    function(**arguments)
    failures = []
    for argument in arguments:
        for number, value in enumerate(SCALARS + CONTAINERS):
            try:
                attempt(function, arguments | {argument: value})
            except Exception as error:
                failures.append(f"{argument} = {type(value).__name__} #{number}: {error!r:.150}")
    assert not failures, "\n".join(failures)


@pytest.mark.parametrize(
    ("name", "argument"),
    [
        *(("IntervalMatrix", "lower"), ("expm", "t"), ("simulate", "A")),
        *(("block", "rows"), ("System", "B"), ("System", "states"), ("System.select", "outputs")),
        ("System.feedback", "controller"),
        *(("reach", "x0"), ("verify", "limits")),
        *(("ParametricMatrix", "generators"), ("ParametricMatrix", "parameters")),
        *(("IntervalMatrix.getitem", "other"), ("Explanation.split_by", "entry")),
    ],
)
@pytest.mark.filterwarnings("ignore:.*converting a masked element")
def test_anything_inside_a_list(name, argument):
    function, arguments = CALLS[name]
    for x in SCALARS + CONTAINERS:
        for nested in ([x], [[x]], (x, x), (0, x), [[1, 2], x], [[x, 1], [1, 1]], [("k", x)]):
            attempt(function, arguments | {argument: nested})


def matrices_of(entries):
    return st.lists(st.lists(entries, min_size=2, max_size=2), min_size=2, max_size=2)


# By index, since Hypothesis would print the values, and some cannot be printed.
ATOMS = st.sampled_from(range(len(SCALARS))).map(lambda k: SCALARS[k])
NUMBERS = st.integers(-3, 30) | st.floats() | st.complex_numbers() | st.fractions() | st.decimals()
KNOWN = st.sampled_from(range(len(CONTAINERS))).map(lambda k: CONTAINERS[k])
ANYTHING = st.recursive(
    ATOMS | NUMBERS | KNOWN | st.text("k01.e- ;[],", max_size=8) | matrices_of(ATOMS | NUMBERS),
    lambda inner: st.lists(inner, max_size=3) | st.tuples(inner, inner),
    max_leaves=4,
)


@seed(1)
@settings(max_examples=examples(500), suppress_health_check=list(HealthCheck))
@given(st.sampled_from(list(CALLS)), st.lists(st.tuples(st.integers(0, 20), ANYTHING), max_size=3))
def test_several_arguments_take_anything_at_any_depth(name, changes):
    function, arguments = CALLS[name]
    names = list(arguments)
    attempt(function, arguments | {names[k % len(names)]: value for k, value in changes if names})


def test_a_bad_index_still_ends_a_loop():
    assert list(BOX) == [BOX[0], BOX[1]]
    with pytest.raises(IvexpmError, match=r"shape \(2, 2\)"):
        operator.getitem(BOX, (0, 2))


@pytest.mark.parametrize(
    "entry", [np.float32("inf"), Decimal("sNaN"), np.timedelta64(1, "s"), sympy.nan], ids=repr
)
def test_an_entry_that_is_no_finite_number_is_named(entry):
    with pytest.raises(IvexpmError, match="row 2, column 1"):
        ivexpm.expm([[0, Fraction(1, 3)], [entry, 0]])


def test_two_such_entries():
    with pytest.raises(IvexpmError, match="row"):
        ivexpm.expm([[np.float32("inf"), Fraction(1, 3)], [0, Decimal("sNaN")]])


def test_a_sequence_of_matrices_that_differ_in_shape():
    with pytest.raises(IvexpmError):
        ivexpm.simulate([[np.eye(2), np.ones((2, 3))]], [1, 0])


def test_a_progress_function_with_the_wrong_arguments():
    with pytest.raises(IvexpmError, match="progress must be a function of 2 arguments"):
        ivexpm.simulate(ROWS, [1, 0], progress=lambda done: None)
    with pytest.raises(IvexpmError, match="progress must be a function of one argument"):
        ivexpm.hull(ROWS, progress=lambda: None)


def test_digits_of_any_integer_type():
    x = ivexpm.expm([[1]])
    assert x.entry_text(0, 0, np.int64(5)) == x.entry_text(0, 0, 5) == "[2.7182, 2.7183]"
    with pytest.raises(IvexpmError, match="digits must be a whole number"):
        x.entry_text(0, 0, -1)
