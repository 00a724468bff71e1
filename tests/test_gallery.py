"""Each matrix has the properties that its source, or its line on why it is hard, states."""

import math

import numpy as np
import pytest
import scipy.linalg

import ivexpm
from ivexpm import IntervalMatrix, IvexpmError, ParametricMatrix, gallery
from ivexpm.formats import parse_cells


def point(name, n=None):
    return gallery.get(name, n).matrix.mid


def box(matrix):
    return matrix.box if isinstance(matrix, ParametricMatrix) else matrix


def spectrum(name, n=None):
    return np.sort_complex(np.linalg.eigvals(point(name, n)))


@pytest.mark.parametrize("name", gallery.names())
def test_the_typed_form_is_the_matrix(name):
    sizes = gallery.sizes(name)
    example = gallery.get(name, sizes[2] if sizes else None)
    assert example.name == name and example.source and example.why.endswith(".")
    typed = box(parse_cells(example.cells, example.parameters))
    matrix, radius = box(example.matrix), float(example.uncertainty)
    assert matrix.shape[0] == (sizes[2] if sizes else len(example.cells))
    assert radius or typed.contains(matrix)
    np.testing.assert_allclose(typed.lower - radius, matrix.lower, rtol=1e-14)
    np.testing.assert_allclose(typed.upper + radius, matrix.upper, rtol=1e-14)
    assert np.isfinite(ivexpm.expm(example.matrix, example.t).width_norm)


def test_titles_are_distinct():
    assert len({gallery.get(name).title for name in gallery.names()}) == len(gallery.names())


def test_goldsztejn_and_neumaier():
    np.testing.assert_allclose(spectrum("goldsztejn-5.1"), [-20, -2, -1], rtol=1e-9)
    np.testing.assert_allclose(point("goldsztejn-5.2"), point("goldsztejn-5.1") / 10)
    printed = "[-11,-9] [0,2] 0; [0,2] [-11,-9] [0,2]; 0 [0,2] [-11,-9]"
    assert gallery.get("goldsztejn-tridiagonal").matrix == ivexpm.parse(printed)
    member = gallery.get("goldsztejn-bilinear", 8).matrix.upper
    assert scipy.linalg.expm(member)[0, -1] == pytest.approx(member[1:4, 4:7].sum() / 6)


def test_oppenheimer_and_michel():
    assert abs(spectrum("oppenheimer-a")).max() == pytest.approx(1.5)
    assert abs(spectrum("oppenheimer-b")).max() == pytest.approx(0.1921954)


def test_frommer_and_hashemi():
    for name in ("frommer-1", "frommer-8"):
        np.testing.assert_allclose(point(name) @ point(name).T, np.eye(50), atol=1e-13)
    for number in range(7, 12):
        assert np.array_equal(point(f"frommer-{number}"), point(f"frommer-{number}").T)
    assert point("frommer-2")[-1, 0] ** 2 == np.finfo(float).eps
    assert point("frommer-3", 3).tolist() == [[-5, 2, 0], [1 / 2, -7, 3], [0, 1 / 3, -9]]
    np.testing.assert_allclose(spectrum("frommer-4"), np.linspace(-1, 1, 50), atol=1e-10)
    assert point("frommer-5", 3).tolist() == [[1, -1, -1], [0, 1, -1], [0, 0, 1]]
    np.testing.assert_allclose(spectrum("frommer-6", 6), [2 - 2j, 2 + 2j, 3, 4 - 4j, 4 + 4j, 5])
    assert np.median(abs(spectrum("frommer-7"))) == pytest.approx(math.pi / 2)
    np.testing.assert_allclose(spectrum("frommer-10")[[15, -15]], [0, 1], atol=1e-8)
    assert np.array_equal(point("frommer-9"), point("frommer-9"))


@pytest.mark.parametrize(("number", "printed"), list(enumerate([1, 86, 18, 9.1, 51, 130, 200], 1)))
def test_shao_condition_numbers_of_table_2(number, printed):
    a = point(f"shao-{number}")
    shifted = a - a.diagonal().min() * np.eye(len(a))
    assert shifted.min() >= 0
    condition = len(a) - 1 + abs(np.linalg.eigvals(shifted)).max()
    assert float(f"{condition:.2g}") == printed


def test_the_ring_has_its_four_shortcuts():
    ring = point("shao-7")
    assert ring.sum() == 2 * (400 + 4) and ring[15, 29] == ring[127, 89] == 1


@pytest.mark.parametrize(("k", "printed"), list(enumerate([108.3, 475.7, 718.3, 175.4, 712.8], 1)))
def test_sastre_norms_after_equation_20(k, printed):
    b = point(f"sastre-b{k}")
    polynomial = -6 / 5 * np.eye(2) + b - 3 / 7 * b @ b
    norms = np.linalg.norm(np.linalg.matrix_power(b, 5), 1) * np.linalg.norm(polynomial, 1)
    assert norms == pytest.approx(printed, abs=0.05)


def test_the_circuit_holds_its_extreme_parts():
    matrix = gallery.get("rlc-circuit").matrix
    for ohms, henries, farads in ((20.99, 9.01e-3, 9.01e-6), (19.01, 10.99e-3, 10.99e-6)):
        member = [[0, 1e-6 / farads], [-1 / henries, -1e-3 * ohms / henries]]
        assert matrix.contains(IntervalMatrix(member))


def test_every_markov_generator_has_rows_that_sum_to_zero():
    chain = gallery.get("markov-chain").matrix
    assert abs(np.array([chain.center.mid, *chain.generators]).sum(axis=-1)).max() < 1e-15


@pytest.mark.parametrize(
    ("name", "n", "message"),
    [
        ("fromer-1", None, "nearest names are frommer-1"),
        ([], None, "has no"),
        ("shao-1", 3, "one 2 × 2 matrix"),
        ("frommer-11", 50, "n = 4, 9, 16"),
        ("frommer-1", 10**6, "whole number"),
        ("frommer-1", 2.5, "whole number"),
    ],
)
def test_bad_requests_say_what_to_change(name, n, message):
    with pytest.raises(IvexpmError, match=message):
        gallery.get(name, n)
