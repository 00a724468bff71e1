"""Arb as the judge of every enclosure, and the sets of matrices that it judges."""

import json
from fractions import Fraction
from pathlib import Path

import flint
import numpy as np
import pytest

from ivexpm import IntervalMatrix

DATA = Path(__file__).parent / "data"
SHARED = Path(__file__).resolve().parents[2] / "shared"  # other people's data, where present


def reference_cases(name):
    cases = json.loads((DATA / "cases" / name).read_text("utf-8"))
    return [pytest.param(case, id=case["name"]) for case in cases]


def to_arb(matrix):
    matrix = np.asarray(matrix)
    return (flint.acb_mat if np.iscomplexobj(matrix) else flint.arb_mat)(matrix.tolist())


def arb_number(value):
    value = Fraction(value)
    return flint.arb(flint.fmpq(value.numerator, value.denominator))


def arb_expm(matrix, t=1, bits=300):
    with flint.ctx.workprec(bits):
        exact = matrix if isinstance(matrix, flint.arb_mat) else to_arb(matrix)
        return (exact * arb_number(t)).exp()


_SHARED_REFERENCES = {}


def shared_arb_expm(matrix, t=1):
    """For an array on which several methods are judged: Arb works it out once."""
    key = matrix.tobytes(), matrix.dtype, t
    if key not in _SHARED_REFERENCES:
        _SHARED_REFERENCES[key] = arb_expm(matrix, t)
    return _SHARED_REFERENCES[key]


def arb_outputs(matrices, start, switches, inputs, time):
    """y(time) when row k of `inputs` holds from switches[k] on."""
    a, b, c, d = matrices
    n, m = b.shape
    with flint.ctx.workprec(400):
        generator = to_arb(np.block([[a, b], [np.zeros((m, n + m))]]))
        state = [flint.arb(float(x)) for x in start]
        for begin, end, value in zip(switches, [*switches[1:], np.inf], inputs, strict=True):
            if begin > time:
                break
            extended = flint.arb_mat([[x] for x in [*state[:n], *value.tolist()]])
            state = ((generator * arb_number(min(end, time) - begin)).exp() * extended).entries()
        return (to_arb(np.hstack([c, d])) * flint.arb_mat([[x] for x in state])).entries()


def to_numpy(reference):
    kind = complex if isinstance(reference, flint.acb_mat) else float
    return np.array([[kind(x.mid()) for x in row] for row in reference.tolist()])


def assert_encloses(enclosure, reference):
    """Fail if Arb proves a miss, or is itself too vague to notice one."""
    rows = reference.tolist()
    lower, upper, mid, rad = enclosure.lower, enclosure.upper, enclosure.mid, enclosure.rad
    assert not any(np.isnan(x).any() for x in (lower, upper, mid, rad))
    with flint.ctx.workprec(2200):
        for (i, j), radius in np.ndenumerate(rad):
            value = rows[i][j]
            if enclosure.is_complex:
                missed = abs(value - flint.acb(complex(mid[i, j]))) > float(radius)
            else:
                missed = value.real < float(lower[i, j]) or value.real > float(upper[i, j])
            assert not missed, f"entry {i, j}: {value} is outside {enclosure[i, j]}"
            assert radius == 0 or value.rad() < max(radius, 1e-60) * flint.arb(1e-3)


def members(box, rng, count=4):
    """Vertices, then as many interior points."""
    for k in range(2 * count):
        if box.is_complex:
            reach = 1 - 1e-6 if k < count else rng.random(box.shape)
            member = box.mid + reach * box.rad * np.exp(2j * np.pi * rng.random(box.shape))
            yield member if box.contains(member) else box.mid
        elif k < count:
            yield np.where(rng.random(box.shape) < 0.5, box.lower, box.upper)
        else:
            inside = box.mid + rng.uniform(-1, 1, box.shape) * box.rad
            yield np.clip(inside, box.lower, box.upper)


def random_box(rng, n, scale=1.0, radius=1e-6, is_complex=False):
    mid = rng.standard_normal((n, n))
    if is_complex:
        mid = mid + 1j * rng.standard_normal((n, n))
    return IntervalMatrix.from_midrad(scale * mid, scale * radius * rng.random((n, n)))


EXAMPLE_1 = IntervalMatrix([[0, 1], [0, -3]], [[0, 1], [0, -2]])
CANCELLING = np.array([[-131.0, 19, 18], [-390, 56, 54], [-387, 57, 52]])
