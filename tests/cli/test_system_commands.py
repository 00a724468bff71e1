import csv
import io
import json
import math
from fractions import Fraction

import pytest

import ivexpm

# With u in [0, 1] and x(0) = 0, the level reaches 1 - exp(-3t) and the outflow three times that.
TANK = "A = [-k]; B = [k]; C = [1; k]; k = [1, 3]; outputs = level, outflow"
QUESTION = ("-", "--x0", "0", "--until", "1", "--inputs", "[0, 1]")
TOP = 1 - math.exp(-3)


def test_reach_rounds_each_bound_its_own_way(run):
    result = run("reach", *QUESTION, "--steps", 4, "-f", "json", given=TANK)
    report = json.loads(result.out)
    assert (result.status, report["format"], report["version"]) == (0, "ivexpm-reach", 1)
    assert report["times"] == ["0", "0.25", "0.5", "0.75", "1"]
    tube = ivexpm.reach(ivexpm.System.parse(TANK), 0, 1, (0, 1), steps=4)
    outer, inner = (Fraction(report[kind]["upper"][-1][0]) for kind in ("outer", "inner"))
    assert inner <= tube.inner.upper[-1, 0] <= TOP <= tube.outer.upper[-1, 0] <= outer
    assert outer - inner < 0.02


def test_reach_as_a_table_of_chosen_outputs(run):
    out = run("reach", *QUESTION, "--steps", 2, "--outputs", "2", given=TANK).out
    assert out.split("\n")[0].split() == ["t", "outflow", "outer", "outflow", "inner"]
    assert "Converged" in out


@pytest.mark.parametrize(
    ("limits", "status"),
    [
        ("[-0.1, 3]", 0),
        ("[-0.1, 1] [-inf, 3]", 0),
        ("[-0.1, 3] [-inf, 1]", 3),
        ("<= 3", 0),
        ("level <= 0.96", 0),
        ("0.94 >= level", 3),
        ("level >= -0.1, -1 <= outflow <= 3", 0),
        ("3 ≥ outflow ≥ 0.1", 3),
        ("|outflow| <= 2.8", 3),
        ("abs(level) <= 1; level <= 0.9", 3),
        ("-0.1 <= level", 0),
        ("1 +- 2", 0),
    ],
)
def test_limits_and_statuses(run, limits, status):
    result = run("verify", *QUESTION, "--limits", limits, given=TANK)
    assert result.status == status
    assert result.out.startswith("Violated" if status else "Proved")


def test_since_constant_inputs_and_undecided(run):
    words = ("verify", "-", "--x0", "1", "-t", "2", "--inputs", "0", "--limits", "level <= 0.5")
    assert [run(*words, "--since", t, given=TANK).status for t in ("1/2", 1, 3)] == [3, 0, 2]
    assert run(*words, "--since", 1, "--timeout", 0, given=TANK).status == 4
    spring = "A = [0 1; -1 -0.2]; B = [0; 1]"
    words = ("verify", "-", "--x0", "0", "-t", "30", "--inputs", "[-1,1]", "--limits", "x1 <= 2")
    assert run(*words, given=spring).status == 3
    assert run(*words, "--constant-inputs", given=spring).status == 0


def test_the_witness_in_json(run):
    out = run("verify", *QUESTION, "--limits", "outflow <= 2", "-f", "json", given=TANK).out
    witness = json.loads(out)["witness"]
    k, time = float(witness["parameters"]["k"]), Fraction(witness["time"])
    assert (witness["output"], witness["side"], witness["inputs"]) == (
        "outflow",
        "upper",
        [["1.0"]],
    )
    assert 2 < float(witness["value"]["lower"]) == pytest.approx(k * (1 - math.exp(-k * time)))


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (("--limits", "1"), 2, "could be either limit"),
        (("--limits", "x1 < 1"), 2, "<= or >="),
        (("--limits", "[2, 1]"), 2, "lower limit first"),
        (("--limits", "|x1| >= 1"), 2, "only an upper limit"),
        (("--limits", "0 <= x1 >= 1"), 2, "no limit"),
        (("--limits", "x9 <= 1"), 1, "no output 'x9'; there are x1, x2"),
        (("--limits", "[0, 1] [0, 1] [0, 1]"), 1, "3 intervals"),
        (("--limits", "x1 <= 1", "--limits", "x1 >= 2"), 1, "above its upper"),
        (("--limits", "<= 9", "--inputs", "1"), 1, "no matrix B"),
        (("--limits", "<= 9", "--x0", "1 2 3"), 1, "--x0 has 3 entries"),
        (("--limits", "<= 9", "--x0", "[0, 1]"), 1, "two readings"),
        (("--limits", "<= 9", "--x0", "[1, 0]"), 0, ""),
        ((), 2, "--limits"),
    ],
)
def test_bad_flags(run, words, status, message):
    result = run("verify", "-", "--x0", "0", "-t", "1", *words)
    assert result.status == status
    assert message in result.err


@pytest.mark.parametrize("words", [("reach", "--steps", 1), ("verify", "--limits", "<= 9")])
def test_names_are_no_formulas(run, words):
    text = TANK.replace("level, outflow", "'=1+1', 'a;@SUM(1)'")
    out = run(words[0], *QUESTION, *words[1:], "-f", "csv", given=text).out
    assert "'=1+1" in out
    for delimiter in ",;":
        rows = csv.reader(io.StringIO(out), delimiter=delimiter)
        assert not [cell for row in rows for cell in row if cell.startswith(("=", "@"))]


@pytest.mark.parametrize(
    ("text", "status", "verdict"),
    [(TANK, 0, "stable"), ("0 1; -1 -c; c = [-1, 1]", 3, "unstable"), ("0", 4, "undecided")],
)
def test_stability(run, text, status, verdict):
    table, as_csv, as_json = (
        run("stability", "-", "-f", name, given=text) for name in ("table", "csv", "json")
    )
    assert table.status == as_csv.status == as_json.status == status
    assert table.out.startswith(verdict.capitalize())
    assert next(csv.DictReader(io.StringIO(as_csv.out)))["verdict"] == verdict
    report = json.loads(as_json.out)
    assert (report["verdict"], report["witness"] is not None) == (verdict, status == 3)


def test_drift_changes_the_question_and_the_witness(run):
    swing = "A = [0 1; -k -0.2]; B = [0; 1]; C = [1 0]; k = 1 +- 40%"
    asked = ("-", "--x0", "0", "--until", "8", "--inputs", "[-1, 1]", "--drift")
    for words in (("stability", "-", "--drift"), ("verify", *asked, "--limits", "y1 <= 5")):
        table, as_csv, as_json = (
            run(*words, "-f", f, given=swing) for f in ("table", "csv", "json")
        )
        assert table.status == as_csv.status == as_json.status == 3
        assert "Drift:" in table.out and "Drift:" in as_csv.out and "1.4" in table.out
        assert set(json.loads(as_json.out)["witness"]["drifting"]["k"]) == {"0.6", "1.4"}
    report = json.loads(
        run("reach", *asked, "--steps", 2, "--rtol", 0.3, "-f", "json", given=swing).out
    )
    assert 5 < float(report["inner"]["upper"][-1][0]) < float(report["outer"]["upper"][-1][0]) < 8


def test_simulate_with_drift_holds_what_no_constant_member_reaches(run):
    words = ("simulate", "-", "--x0", "1 0", "-t", 30, "--steps", 60, "-f", "json")
    constant, drifting = (
        json.loads(run(*words, *more, given="0 1; [-1.5, -0.5] -0.1").out)
        for more in ((), ("--drift",))
    )
    assert (constant["stable"], drifting["stable"]) == (True, False)
    assert float(constant["states"]["upper"][-1][0]) < 1 < float(drifting["states"]["upper"][-1][0])


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_every_verdict_says_what_was_asked(run, form):
    verified = run("verify", *QUESTION, "--limits", "level <= 2", "-f", form, given=TANK).out
    for words in ("By default: D = 0.", "Start: x1 = 0.", "u1 in [0, 1]", "level <= 2"):
        assert words in verified
    assert "Given: A (1 x 1), B (1 x 1)" in run("stability", "-", "-f", form, given=TANK).out


def test_two_inputs_with_a_comma_get_a_note(run):
    words = ("-", "--x0", "0", "--until", "1", "--inputs", "0, 1", "--limits", "<= 2")
    assert (
        "note: --inputs='0, 1' is read as two" in run("verify", *words, given="A=-1; B=[1 1]").err
    )
