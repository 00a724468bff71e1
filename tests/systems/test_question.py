"""A verdict says what it is about, and no way of asking is silently taken for another."""

import warnings

import numpy as np
import pytest

import ivexpm
from ivexpm import IntervalMatrix, System

# y = 2 (u1 + u2) at rest, so the point (-0.1, 0.1) gives 0, and the interval in both gives 0.4.
MIXER = System([[-1]], B=[[2, 2]])


def test_only_a_proof_is_true():
    assert ivexpm.verify([[-1]], 1, 1, (0, 2))
    assert not ivexpm.verify([[1]], 1, 1, (0, 2))
    assert ivexpm.stability([[-1]])
    assert not ivexpm.stability([[1]])
    undecided = [ivexpm.stability([[0]]), ivexpm.verify([[1]], 1, 1, (0, 3), timeout=0)]
    assert [(result.verdict, bool(result)) for result in undecided] == [("undecided", False)] * 2


@pytest.mark.parametrize("pair", [(-0.1, 0.1), [-0.1, 0.1], [(-0.1, 0.1)], "-0.1, 0.1"])
def test_a_pair_for_two_inputs_stays_a_point_and_warns(pair):
    with pytest.warns(UserWarning, match="two numbers, one for each input") as caught:
        result = ivexpm.verify(MIXER, 0, 10, (-0.3, 0.3), pair)
    assert caught[0].filename == __file__
    assert result.verdict == "proved"
    assert "Inputs: u1 = -0.1, u2 = 0.1." in result.question.sentences()


@pytest.mark.parametrize(
    ("inputs", "verdict"),
    [
        ("0 ± 0.1", "violated"),
        (IntervalMatrix(-0.1, 0.1), "violated"),
        ("[-0.1, 0.1] [-0.1, 0.1]", "violated"),
        ("-0.1 0.1", "proved"),
        (np.array([-0.1, 0.1]), "proved"),
        ((0.1, -0.1), "proved"),
    ],
)
def test_the_forms_with_one_reading_do_not_warn(inputs, verdict):
    with warnings.catch_warnings(action="error"):
        assert ivexpm.verify(MIXER, 0, 10, (-0.3, 0.3), inputs).verdict == verdict


def test_starts_and_limits_warn_too():
    with pytest.warns(UserWarning, match="x0=.* one for each state"):
        ivexpm.reach(-np.eye(2), (0, 1), 1, steps=1)
    with pytest.warns(UserWarning, match="limits=.* one for each output"):
        ivexpm.verify(-np.eye(2), 0, 1, np.array([-1, 1]))


def test_a_verdict_names_its_defaults_start_inputs_and_limits():
    system = System(-np.eye(3), B=[1, 0, 0]).select("x2")
    result = ivexpm.verify(system, "[0.1, 0.3]", 2, (-np.inf, 1), since=0.5)
    assert repr(result).splitlines() == [
        "Verification: proved",
        "  Given: A (3 x 3), B (3 x 1). By default: no C, so the outputs are states; D = 0.",
        "  Start: every state in [0.1, 0.3].",
        "  Inputs: 0, by default.",
        "  Limits: x2 <= 1, from t = 0.5 to 2.",
    ]


def test_a_tube_and_a_stability_keep_their_question():
    tube = ivexpm.reach(MIXER, 0, 1, "[0, 1] 2", constant_inputs=True, steps=1)
    assert "Inputs: u1 in [0, 1], u2 = 2, constant in time." in tube.question.sentences()
    assert ivexpm.stability(MIXER).question.model is MIXER
    assert "Parameters: k = [1, 2]." in repr(ivexpm.stability(ivexpm.parse("-k; k = [1, 2]")))


def test_a_copy_of_a_system_remembers_its_defaults():
    assert System(MIXER).given == MIXER.given == ("A", "B")
    assert System([[-1]], [[1]], [[1]], 0).given == ("A", "B", "C", "D")
