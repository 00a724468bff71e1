"""A matrix of formulas keeps them on its way through the page."""

import numpy as np
import pytest

import ivexpm
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.formats import parse_cells
from ivexpm.formats.files.writing import render
from ivexpm_explorer.session import exports, saved, uploads
from ivexpm_explorer.session.evaluation import evaluate
from ivexpm_explorer.session.matrix_text import editor_texts
from ivexpm_explorer.session.state import Settings

RANGES = "k = [0.1, 0.3]\nm = [1.9, 2.1]"
CELLS = (("0", "cos(2*pi*k)^2"), ("-k/m", "-sqrt(k*m)"))


def test_formulas_come_back_as_they_were_typed():
    assert editor_texts(parse_cells(CELLS, RANGES)) == (CELLS, RANGES)


@pytest.mark.parametrize(
    "cell",
    [
        "-(k + m)/(m - 1/3) - (-k)^3",
        "1/(1/k)/m - m^-2 + k/(2m) + (1/3)*k*(k/m)^2",
        "-(k*m - sin(m))*(-cos(k) + 1e-30)",
        "(1-2i)*exp(-i*k)/(m + i) - i",
        "sin(th)*[1, 2] + [0, 0.5]",
        "x12",
    ],
)
def test_the_texts_are_the_same_function(cell):
    chain = "".join(f"\nx{n + 1} = sin(x{n}) + x{n}*x{n}/9" for n in range(12))
    A = parse_cells([[cell]], f"{RANGES}\nth = [0, pi]\nx0 = k{chain}")
    cells, definitions = editor_texts(A)
    B = parse_cells(cells, definitions)
    assert B.parameters == A.parameters and len(definitions) < 3000
    thetas = Ball(np.random.default_rng(0).uniform(-1, 1, (5, len(A.parameters))))
    ours, theirs = (X.formula_values(thetas).mid + X.linear_part.center.mid for X in (A, B))
    assert theirs == pytest.approx(ours, rel=1e-13)
    assert B.linear_part.center.rad == pytest.approx(A.linear_part.center.rad)


@pytest.mark.parametrize("format", ["json", "npz"])
def test_a_file_a_state_and_the_exported_code(format):
    data = render(parse_cells(CELLS, RANGES), format)
    settings = uploads.read_upload(f"a.{format}", data, Settings((("0",),), method="affine"))
    assert (settings.cells, settings.parameters) == (CELLS, RANGES)
    assert saved.from_link(saved.to_link(settings)) == settings
    assert saved.from_json(saved.to_json(settings)) == settings
    exec(exports.python_code(settings), script := {})
    assert script["result"] == evaluate(settings).explanation.enclosure
    assert script["A"].formulas == ivexpm.parse(render(script["A"], "json").decode()).formulas
