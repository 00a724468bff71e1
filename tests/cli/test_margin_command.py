import csv
import io
import json
from fractions import Fraction

import pytest

LOOP = "0 1 0; 0 0 1; -1-K -3 -3; K = 5 +- {}".format  # stable for -1 < K < 8
LAG = "A = [-1]; B = [b]; C = [1; 9]; b = 1 +- 0.25; outputs = level, other"
QUESTION = ("--x0", "0", "--until", "40", "--inputs", "1", "--limits", "level <= 2")


@pytest.mark.parametrize(
    ("radius", "flags", "status"), [(1, (), 0), (4, (), 3), (1, ("--timeout", 0), 4)]
)
def test_the_status_is_about_the_tolerances_as_given(run, radius, flags, status):
    result = run("margin", "-", *flags, given=LOOP(radius))
    assert result.status == status and result.out.startswith("Margin: ")


def test_reports_of_stability(run):
    report = json.loads(run("margin", "-", "-f", "json", given=LOOP(1)).out)
    assert (report["format"], report["version"], report["cause"]) == (
        "ivexpm-margin",
        1,
        "unstable",
    )
    assert 2.97 <= Fraction(report["lower"]) < 3 < Fraction(report["upper"]) < 3.01
    assert float(report["witness"]["parameters"]["K"]) > 8
    (row,) = csv.DictReader(io.StringIO(run("margin", "-", "-f", "csv", given=LOOP(1)).out))
    assert (row["lower"], row["K"]) == (report["lower"], report["parameters"]["K"])


def test_within_limits(run):
    assert "above its upper limit" in run("margin", "-", *QUESTION, given=LAG).out
    report = json.loads(run("margin", "-", *QUESTION, "-f", "json", given=LAG).out)
    assert 3.96 <= Fraction(report["lower"]) < 4 < Fraction(report["upper"]) < 4.01
    assert report["witness"]["output"] == "level"


@pytest.mark.parametrize("flags", [QUESTION[:4], QUESTION[4:], ("--since", "1")])
def test_half_a_question_is_refused(run, flags):
    result = run("margin", "-", *flags, given=LAG)
    assert result.status == 2 and "is missing" in result.err


def test_drift(run):
    result = run("margin", "-", "--drift", "--rtol", "0.5", given="-a; a = 1 +- 0.25")
    assert result.status == 0 and "stable under any drift" in result.out
