"""Formulas expanded into monomials."""

import numpy as np
import pytest

import ivexpm
from ivexpm.arithmetic.rounding import quietly
from ivexpm.enclosures.members import Members
from ivexpm.matrices.monomials import as_monomials
from ivexpm.problem import Problem

RANGES = {"k": "[0.9, 1.3]", "m": "3 ± 10%", "q": "[0, 0.7]"}
CONSERVING = [
    ("-(1/k+q)/m 1/k/m+q/m; 0.1*q+0.3 -0.1*q-0.3", 3),
    ("-(k+0.5)/m k/m+0.5/m; q -q", 3),
    ("-pi*k/(m+q) k*pi/(q+m); sqrt(k+q)*m -m*sqrt(q+k)", 2),
    ("-(k+q)^2/m (k^2+2*k*q+q^2)/m; k -k", 4),
    ("-k*m/m k; exp(-q/m)*k^20 -k^20*exp(-q/m)", 2),
]


def parsed(text):
    return ivexpm.parse(text + "".join(f"\n{name} = {ends}" for name, ends in RANGES.items()))


@pytest.mark.parametrize(("text", "count"), CONSERVING)
@quietly
def test_rows_that_sum_to_zero_do_so_in_each_monomial(text, count):
    centre, generators = as_monomials(parsed(text)).centred()
    assert generators.shape[0] == count
    for part in (centre, generators):
        for ends in (part.lower, part.upper):
            assert np.abs(ends.sum(axis=-1)).max() <= 1e-13 * np.abs(centre.upper).max()


@pytest.mark.parametrize("text", [text for text, _ in CONSERVING])
@quietly
def test_the_sum_holds_the_vertices_and_little_more(text):
    matrix = parsed(text)
    centre, generators = as_monomials(matrix).centred()
    spread = generators.magnitude().sum(axis=0)
    members = Members(Problem.of(matrix, 1))
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (64, members.count))
    values = members.matrices(members.at(signs)).mid
    assert np.all(np.abs(values - centre.lower) <= spread * (1 + 1e-12))
    assert np.all(2 * spread <= 1.001 * np.ptp(values, axis=0))


@quietly
def test_a_box_has_no_monomial_and_a_complex_matrix_no_sum():
    found = as_monomials(ivexpm.IntervalMatrix([[0, 1]], [[1, 2]]))
    assert found.centred()[0].upper.tolist() == [[1, 2]] and not len(found.powers)
    assert as_monomials(ivexpm.IntervalMatrix([[1j]])) is None
