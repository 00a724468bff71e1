"""The papers' examples and defaults, and what happens to bad arguments."""

import numpy as np
import pytest

import ivexpm
from ivexpm import IvexpmError
from oracle import CANCELLING, EXAMPLE_1


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"method": "taylor", "order": 16}, [-1.209124, 1.958194, -6.255679, 6.440802]),
        ({"method": "horner", "order": 16}, [-0.0705626, 0.7351694, -1.205507, 1.211687]),
        (
            {"method": "scaling-squaring", "order": 10, "squarings": 10},
            [0.3166072, 0.4324775, 0.0497141, 0.1354677],
        ),
    ],
)
def test_goldsztejn_examples_2_to_4(options, expected):
    x = ivexpm.expm(EXAMPLE_1, **options)
    ends = [x.lower[0, 1], x.upper[0, 1], x.lower[1, 1], x.upper[1, 1]]
    assert ends == pytest.approx(expected, rel=5e-7, abs=1e-7)  # the last printed digit


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("scaling-squaring", {"order": 9, "squarings": 9, "norm": "inf", "square": "plain"}),
        ("paterson-stockmeyer", {"order": 9, "squarings": 10, "norm": "2", "square": "optimal"}),
        ("pade", {"order": (7, 7), "squarings": 6}),
        ("contour", {"nodes": 21, "squarings": 11}),
        ("chebyshev", {"order": 19, "squarings": 6}),
    ],
)
def test_defaults_follow_the_papers(method, expected):
    e = ivexpm.explain(CANCELLING / 10, method=method)
    assert expected.items() <= e.options.items()
    assert len(e.steps) == expected["squarings"] + 1
    assert e.steps[-1].width == e.enclosure.width_norm
    assert ivexpm.expm(CANCELLING / 10, method=method, **e.options) == e.enclosure


def test_a_hermitian_matrix_gets_the_papers_chebyshev_order():
    assert ivexpm.explain([[1, 2j], [-2j, 0]], method="chebyshev").options["order"] == 14


def test_the_arithmetic_is_reported():
    assert ivexpm.explain(EXAMPLE_1, method="horner").arithmetic == "endpoints"
    assert ivexpm.explain(np.eye(60), method="horner").arithmetic == "midpoint-radius"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "tailor"}, "no method 'tailor'. Choose from: auto"),
        ({"method": "pade", "nodes": 3}, "no option 'nodes'"),
        ({"method": "horner", "order": 16}, "Raise order to at least 499"),
        ({"method": "horner", "order": 2.5}, "order must be a whole number"),
        ({"method": "horner", "order": 10**9}, "from 0 to 5000"),
        ({"method": "horner", "norm": "fro"}, "norm must be one of"),
        ({"method": "contour", "squarings": 2}, "Raise squarings"),
        ({"t": np.nan}, "t must be"),
        ({"t": 1j}, "t must be"),
        ({"A": [[1, 2, 3]]}, "square matrix; this one is 1 x 3"),
        (
            {"A": ivexpm.IntervalMatrix([[0]], [[np.inf]])},
            "row 1, column 1: the entry is unbounded",
        ),
    ],
)
def test_errors_say_what_to_change(arguments, message):
    with pytest.raises(IvexpmError, match=message):
        ivexpm.expm(**({"A": CANCELLING} | arguments))
