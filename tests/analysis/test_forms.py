"""Formulas as typed: their enclosures and true ranges, against Arb."""

import itertools
import math
import operator
import random
from fractions import Fraction

import pytest
from flint import arb, ctx, fmpq

from ivexpm import IvexpmError
from ivexpm.formats.entries.trees import read_variables
from ivexpm.teaching import forms
from ivexpm.teaching.forms import UndefinedFormError, evaluate_form

BINARY = {"+": operator.add, "-": operator.sub, "*": operator.mul}


def form_of(text, variables="x = [0, 1]", **factors):
    return evaluate_form(text, read_variables(variables), **factors)


def exact(value):
    return arb(fmpq(*Fraction(value).as_integer_ratio()))


def random_formula(rng, names, depth):
    """A text, and the same function for Arb. It is defined everywhere."""
    if not depth:
        if rng.random() < 0.8:
            return (name := rng.choice(names)), operator.itemgetter(name)
        number = rng.choice(["0.1", "2", "0.75"])
        return number, lambda at: exact(number)
    (a, f), (b, g) = (random_formula(rng, names, depth - 1) for _ in range(2))
    kind = rng.choice([*BINARY, *BINARY, "/", "^3", "sin", "cos", "exp", "sqrt", "log"])
    if kind in BINARY:
        return f"({a}{kind}{b})", lambda at: BINARY[kind](f(at), g(at))
    if kind == "/":
        return f"({a}/(1+{b}^2))", lambda at: f(at) / (1 + g(at) * g(at))
    if kind == "^3":
        return f"({a}^3)", lambda at: f(at) * f(at) * f(at)
    if kind in ("sqrt", "log"):
        return f"{kind}(2+sin({a}))", lambda at: getattr(2 + f(at).sin(), kind)()
    return f"{kind}({a})", lambda at: getattr(f(at), kind)()


def least(function, box, tolerance):
    """Arb's own branch and bound: a lower bound on the least value, and a value that is taken."""
    boxes, reached, settled = [box], arb("inf"), arb("inf")
    for _ in range(40):
        balls = [function({k: exact(a).union(exact(b)) for k, (a, b) in x.items()}) for x in boxes]
        for x in boxes:
            for point in itertools.product(*((a, (a + b) / 2, b) for a, b in x.values())):
                reached = min(
                    reached, function(dict(zip(x, map(exact, point), strict=True))).upper()
                )
        lows = [ball.lower() if ball.is_finite() else arb("-inf") for ball in balls]
        doubtful = [x for x, low in zip(boxes, lows, strict=True) if low < reached - tolerance]
        if not doubtful or len(doubtful) > 60 // len(box) ** 3:
            break
        settled = min([settled, *(low for low in lows if not low < reached - tolerance)])
        boxes = [
            dict(zip(x, halves, strict=True))
            for x in doubtful
            for halves in itertools.product(
                *(((a, (a + b) / 2), ((a + b) / 2, b)) for a, b in x.values())
            )
        ]
    return min(settled, *lows), reached


@pytest.mark.parametrize("seed", range(40))
def test_the_true_range_is_bracketed_as_arb_finds_it(seed):
    rng = random.Random(seed)
    names = ["x", "y"][: 1 + (seed % 4 == 0)]
    text, function = random_formula(rng, names, 3)
    mids = {name: Fraction(rng.randint(-8, 8), 10) for name in names}
    radius, split, shrink = Fraction(rng.randint(1, 7), 10), *rng.choices([1, 2, 8], k=2)
    variables = "; ".join(f"{name} = {mid} ± {radius}" for name, mid in mids.items())
    form = form_of(text, variables, split=split, shrink=shrink)
    box = {name: (mid - radius / shrink, mid + radius / shrink) for name, mid in mids.items()}
    # A constant function, such as x - x, has no width of its own to measure against.
    scale = float(form.true.outer[1] - form.true.outer[0]) + 1e-3 * (form.upper - form.lower)
    with ctx.workprec(200):
        for end, sign in (0, 1), (1, -1):
            bound, reached = least(lambda at, s=sign: s * function(at), box, 1e-3 * scale)
            assert not exact(sign * form.enclosure[end]) > reached
            assert not exact(sign * form.true.outer[end]) > reached
            assert exact(sign * form.true.outer[end]) > reached - 0.02 * scale - 1e-12
            if form.true.inner is None:
                assert form.true.outer[1] - form.true.outer[0] < 1e-4
            else:
                assert not exact(sign * form.true.inner[end]) < bound
                assert exact(sign * form.true.inner[end]) < reached + 1e-6 * scale + 1e-12


@pytest.mark.parametrize(
    ("text", "ends", "repeated", "is_tight"),
    [
        ("x*(1-x)", (0, 1), ("x",), False),
        ("x(1 − x)", (0, 1), ("x",), False),
        ("x-x", (-1, 1), ("x",), False),
        ("¼ - (x-½)²", (0, 0.25), (), True),
        ("(2x-1)(2x-1)", (-1, 1), ("x",), False),
        ("(2x-1)**2", (0, 1), (), True),
        ("x+x", (0, 2), ("x",), True),
        ("-x^2", (-1, 0), (), True),
        ("(x+1)^-2", (0.25, 1), (), True),
        ("8/2/2-x", (1, 2), (), True),
        ("[0, 1]-[0, 1]", (-1, 1), (), True),
        ("x*(1-x)+1e-5*0", (0, 1), ("x",), False),
        ("1/4-(x-1/2)^2+(x-x)/2^14", (-(2**-14), 0.25 + 2**-14), ("x",), False),
    ],
)
def test_nothing_is_simplified(text, ends, repeated, is_tight):
    form = form_of(text)
    assert ((form.lower, form.upper), form.repeated, form.is_tight) == (ends, repeated, is_tight)


def test_the_excess_falls_as_on_paper():
    form = form_of("x*(1-x)")
    # The worst piece is [1/2, 1/2 + 1/k]; on 1/2 ± r the enclosure is 2r wide, and the range r².
    assert forms.excess_by_split(form) == {1: 0.75} | {k: 0.5 / k for k in forms.FACTORS[1:]}
    assert forms.excess_by_shrink(form) == {k: 1 / k - 0.25 / k**2 for k in forms.FACTORS}
    assert form.loss == (4, 4)
    assert form_of("x*y*z-x*y*z", "x=[0,1], y=[0,1], z=[0,1]", split=64).pieces == 32


def test_a_divisor_that_only_seems_to_reach_zero_is_cured_by_splitting():
    assert form_of("1/(x^2-x+1)").excess == math.inf
    form = form_of("1/(x^2-x+1)", split=8)
    assert form.lower <= 1 and Fraction(4, 3) <= form.upper < 1.7


@pytest.mark.parametrize("text", ["1+1/(x-1/2)", "sqrt(x-1)", "log(x)", "1/0", "(1/x)^0", "x^x"])
def test_a_formula_without_a_value_names_its_step(text):
    with pytest.raises(UndefinedFormError) as caught:
        form_of(text)
    assert sum(bool(step.fault) for step in caught.value.root.walk()) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x*(1-x", "At the end: a closing bracket"),
        ("x+*2", "At character 3"),
        ("x+y", "'y' has no interval"),
        ("xx", r"as x\*x"),
        ("1/2x", "two readings"),
        ("x^2^3", "two readings"),
        ("tan(x)", "none of the functions"),
        ("x+" * 70 + "x", "limit"),
        ("+".join(["[0, 1]"] * 6), "more than 5 intervals"),
        ("x*[1, 2i]", "must be real"),
    ],
)
def test_bad_text_is_refused_with_its_cause(text, message):
    with pytest.raises(IvexpmError, match=message):
        form_of(text)


def test_a_variable_cannot_hide_another():
    with pytest.raises(IvexpmError, match="'y' must be a real interval"):
        read_variables("x = [0, 1]; y = x*(1-x)")
