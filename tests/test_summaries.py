"""Every result prints in a few lines, and its printed bounds are true."""

import dataclasses
import re
from fractions import Fraction

import numpy as np
import pytest

import ivexpm

NAME = "<b>&x"


@pytest.fixture(scope="module")
def results():
    A, large = ivexpm.parse("0 1; 0 [-3, -2]"), -np.eye(30)
    system = ivexpm.System(ivexpm.parse("k; k = [1, 2]"), outputs=[NAME])
    hull, explanation = ivexpm.hull(A), ivexpm.explain(A)
    verdict = ivexpm.verify(system, [1], 1, ivexpm.IntervalMatrix([0], [2]))
    comparison, stability = (
        ivexpm.compare(A, methods=["taylor", "metzler"]),
        ivexpm.stability(system),
    )
    found = [hull, hull.inner, hull.loss(ivexpm.expm(A)), explanation, explanation.split_by(hull)]
    found += [verdict, verdict.witness, stability, stability.witness, ivexpm.reach(system, [1], 1)]
    found += [ivexpm.margin(system, [1], 1, ivexpm.IntervalMatrix([0], [2]))]
    found += [comparison, comparison.trials[0], ivexpm.approximate(large)]
    found += [ivexpm.simulate(large, np.ones(30), steps=10)]
    return {type(result).__name__: result for result in found}


def test_every_result_is_short(results):
    exported = {name for name in ivexpm.__all__ if dataclasses.is_dataclass(getattr(ivexpm, name))}
    assert exported <= results.keys()
    for name, result in results.items():
        assert repr(result).startswith(name) and len(repr(result).splitlines()) <= 12
        assert f"<b>{name}" in result._repr_html_()


def test_names_stay_text(results):
    for result in (results["Reach"], results["Verification"]):
        assert NAME in repr(result) and NAME not in result._repr_html_()
        assert "<td>&lt;b&gt;&amp;x</td>" in result._repr_html_()


def test_outer_bounds_are_rounded_outward_and_inner_ones_inward(results):
    tube = results["Reach"]
    row = repr(tube).splitlines()[-1]
    outer, inner, size, last = ([*map(Fraction, x)] for x in re.findall(r"\[(\S+), (\S+)\]", row))
    assert size == [max(map(abs, inner)), max(map(abs, outer))]
    assert outer[0] <= tube.between.lower.min() and tube.between.upper.max() <= outer[1] < 7.6
    assert tube.inner_between.lower.min() <= inner[0]
    assert 7.2 < inner[1] <= tube.inner_between.upper.max()
    assert 2.6 < last[0] <= tube.outer.lower[-1, 0] and tube.outer.upper[-1, 0] <= last[1]
