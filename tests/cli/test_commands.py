import csv
import json
import os
import re
from fractions import Fraction

import flint
import numpy as np
import pytest

import ivexpm
from ivexpm.cli import tables
from ivexpm.enclosures import REGISTRY
from ivexpm.formats.files import FORMATS, render
from ivexpm.search.clock import counted_effort

TEXT = "0 1; 0 [-3, -2]"
A = ivexpm.parse(TEXT)
SPRING = "0 1; [-1.1, -0.9] [-0.25, -0.15]"


def ends(text):
    return [tuple(map(Fraction, pair)) for pair in re.findall(r"\[(\S+), (\S+)\]", text)]


def holds_exp(bounds, x):
    """Whether the exact bounds hold exp(x), by Arb."""
    with flint.ctx.workprec(400):
        low, high, x = (flint.arb(flint.fmpq(v.numerator, v.denominator)) for v in (*bounds, x))
        return low < x.exp() < high


@pytest.mark.parametrize("method", REGISTRY)
def test_the_table_holds_what_the_library_gives(run, method):
    text = "[-1.01, -1] 0.5; 0.5 -2"
    done, expected = run("expm", "-", "-m", method, given=text), ivexpm.parse(text)
    printed, expected = ivexpm.parse(done.out), ivexpm.expm(expected, method=method)
    assert done.status == 0 and printed.contains(expected)
    assert printed.width_norm < 1.02 * expected.width_norm


@pytest.mark.parametrize("time", ["0.1", "1/3", "-2", "-1/3", "-1e-3", "-.7"])
def test_a_time_is_taken_exactly(run, time):
    (bounds,) = ends(run("expm", "-", "-t", time, "--precision", 200, given="1").out)
    assert holds_exp(bounds, Fraction(time)) and bounds[1] - bounds[0] < 1e-50


@pytest.mark.parametrize("time", ["[-0.2, 0.1]", "-0.05 ± 0.15", "-0.05+-0.15"])
def test_a_time_may_be_an_interval(run, time):
    (bounds,) = ends(run("expm", "-", "--time", time, given="1").out)
    assert holds_exp(bounds, Fraction("-0.2")) and holds_exp(bounds, Fraction("0.1"))
    assert bounds[1] - bounds[0] < 0.35


def test_options_reach_the_method(run):
    done = run("expm", "-", "-m", "pade", "--order", "3,4", "--squarings", 5, "-f", "json")
    assert done.data == render(ivexpm.expm(A, 1, "pade", order=(3, 4), squarings=5), "json")


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_to_standard_output_and_to_a_file(run, tmp_path, name):
    assert run("expm", "-", "-f", name, "-o", tmp_path / "result").status == 0
    for data in ((tmp_path / "result").read_bytes(), run("expm", "-", "-f", name).data):
        read = ivexpm.formats.files.read_bytes(data)
        assert read.contains(ivexpm.expm(A)) and read.width_norm < 0.3


@pytest.mark.parametrize("suffix", ["json", "csv", "npz", "tex", "txt", "JSON"])
def test_the_suffix_gives_the_format(run, tmp_path, suffix):
    np.save(tmp_path / "a.npy", np.eye(2))
    done = run("expm", tmp_path / "a.npy", "-o", tmp_path / f"x.{suffix}")
    assert (done.status, done.out, done.err) == (0, "", "")
    ivexpm.save(tmp_path / f"y.{suffix}", ivexpm.expm(np.eye(2)))
    assert ivexpm.load(tmp_path / f"x.{suffix}") == ivexpm.load(tmp_path / f"y.{suffix}")


@pytest.mark.parametrize("command", ["expm", "hull"])
def test_a_failed_write_leaves_the_old_file_whole(run, tmp_path, monkeypatch, command):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "x.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    done = run(command, "-", "-o", tmp_path / "x.csv")
    assert done.status == 1 and "No space left" in done.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_large_table_hides_no_entry(run):
    matrix = np.arange(400).reshape(20, 20) / 1024
    text = "\n".join(" ".join(map(str, row)) for row in matrix.tolist())
    whole, expected = run("expm", "-", given=text).out, ivexpm.expm(matrix)
    assert ivexpm.parse(whole).contains(expected)
    narrow = tables.matrix_table(expected, tables.Look(width=100))
    assert max(map(len, narrow.splitlines())) <= 100 and "Columns 1 to 2\n" in narrow
    assert sorted(ends(narrow)) == sorted(ends(whole)) and len(ends(whole)) == 400


@pytest.mark.parametrize("digits", [(), ("--print-digits", 2)])
def test_the_hull_rounds_outer_bounds_outward_and_inner_ones_inward(run, digits):
    found = ivexpm.hull(ivexpm.parse(SPRING))
    out = run("hull", "-", *digits, given=SPRING).out
    outer, inner = map(ends, out.split("Inner bound"))
    assert "Converged" in out and len(outer) == len(inner) == 4
    for k, (i, j) in enumerate(np.ndindex(2, 2)):
        assert outer[k][0] <= found.outer.lower[i, j] <= found.inner.lower[i, j] <= inner[k][0]
        assert inner[k][1] <= found.inner.upper[i, j] <= found.outer.upper[i, j] <= outer[k][1]


@counted_effort()  # By the real clock, three searches would not take the same steps.
def test_the_hull_as_data(run):
    found = ivexpm.hull(ivexpm.parse(SPRING))
    data = json.loads(run("hull", "-", "-f", "json", given=SPRING).out)
    assert (data["format"], data["version"], data["status"]) == ("ivexpm-hull", 1, "converged")
    rows = list(csv.DictReader(run("hull", "-", "-f", "csv", given=SPRING).out.splitlines()))
    assert len(rows) == 4
    for row in rows:
        i, j = int(row["row"]) - 1, int(row["column"]) - 1
        for kind, sign in (("outer", 1), ("inner", -1)):
            bounds = getattr(found, kind)
            for side, way in (("lower", -1), ("upper", 1)):
                assert row[f"{kind}_{side}"] == data[kind][side][i][j]
                moved = Fraction(data[kind][side][i][j]) - Fraction(getattr(bounds, side)[i, j])
                assert 0 <= sign * way * moved < 1e-15


def test_the_hull_says_what_it_did_not_prove(run):
    assert '"none": no spread' in run("hull", "-", given="1").out
    assert "Out of time" in run("hull", "-", "--timeout", 0, given=SPRING).out
    assert "imaginary part" in run("hull", "-", "--timeout", 0, given="i ± 0.1").out
    data = json.loads(run("hull", "-", "--timeout", 0, "-f", "json", given="i ± 0.1").out)
    assert float(data["outer"]["imag_lower"][0][0]) < np.sin(1)


def test_compare_ranks_the_methods_and_gives_reasons(run):
    words = "compare", "-", "-m", "taylor,horner", "-m", "metzler", "--order", 16
    out = run(*words, given=SPRING).out
    assert re.findall(r"^(\w+) +[\d.]+ +\[", out, re.M) == ["horner", "taylor"]
    assert "  metzler: " in out
    first, _, last = json.loads(run(*words, "-f", "json", given=SPRING).out)["trials"]
    width = ivexpm.expm(ivexpm.parse(SPRING), method="horner", order=16).width_norm
    assert 0 <= Fraction(first["width"]) - Fraction(width) < 1e-15
    assert first["options"]["order"] == 16 and 1 < float(first["loss_lower"]) < 10
    assert last["enclosure"] is None and last["reason"]
    rows = list(csv.DictReader(run("compare", "-", "-f", "csv").out.splitlines()))
    assert {row["method"] for row in rows} == set(REGISTRY)


def test_simulate_holds_the_solution(run):
    words = "simulate", "-", "--x0", "-1e0", "-t", "3", "--steps", 30
    out = run(*words, given="-1").out
    assert "Proved stable" in out and len(ends(out)) == 30
    rows = list(csv.DictReader(run(*words, "-f", "csv", given="-1").out.splitlines()))
    assert [Fraction(row["t"]) for row in rows] == [Fraction(k, 10) for k in range(31)]
    for k, row in enumerate(rows[1:-1], 1):
        exact = [-Fraction(row[f"x1_{side}"]) for side in ("upper", "lower")]
        during = [-Fraction(row[f"x1_between_{side}"]) for side in ("upper", "lower")]
        assert holds_exp(exact, Fraction(-k, 10)) and exact[1] - exact[0] < 1e-13
        assert holds_exp([-end for end in ends(out)[k - 1][::-1]], Fraction(-k, 10))
        assert holds_exp(during, Fraction(-2 * k - 1, 20)) and during[1] - during[0] < 0.1
    data = json.loads(run(*words, "-f", "json", given="1").out)
    assert data["step"] == "1/10" and not data["stable"] and len(data["between"]["lower"]) == 30


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("", 2, "COMMAND"),
        ("exp -", 2, "invalid choice"),
        ("expm", 2, "FILE"),
        ("expm - --bogus", 2, "--bogus"),
        ("expm - -t", 2, "expected one argument"),
        ("expm - -t soon", 2, "not a time"),
        ("expm - -t [2,1]", 2, "smaller bound first"),
        ("expm - -t 1e999", 2, "bounded"),
        ("expm - -t 1+2i", 2, "real"),
        ("expm - -m newton", 2, "Choose from"),
        ("expm - --order 3", 2, "auto has no --order"),
        ("expm - -m taylor --order 1.5", 2, "whole number"),
        ("expm - -m taylor --order -1", 2, "--order must be"),
        ("expm - -m taylor --norm 7", 2, "--norm must be"),
        ("expm - --print-digits 0", 2, "from 1"),
        ("expm - -o x.doc", 2, "--format"),
        ("hull - -o x.npz", 2, "--format"),
        ("hull - --rtol nan", 2, "at least 0"),
        ("compare - --order -1", 2, "--order must be"),
        ("compare - -m auto --nodes 4", 2, "no --nodes"),
        ("simulate -", 2, "--x0"),
        ("simulate - --x0 1,0 --steps 0 -t 1", 2, "--steps must be"),
        ("simulate - --x0 1,0 --step -1", 2, "positive"),
        ("simulate - --x0 1,0 --step 1 -t 1", 2, "not allowed"),
        ("simulate - --x0 1,0,0", 1, "2 entries"),
        ("expm - -m taylor --order 0 --squarings 0", 1, "order"),
        ("expm missing.txt", 1, "missing.txt"),
        ("expm .", 1, "(?i)directory|folder"),
        ("expm - -o missing/x.csv", 1, "no folder"),
    ],
)
def test_an_error_is_one_line(run, line, status, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = run(*line.split())
    assert (done.status, done.out) == (status, "") and not list(tmp_path.iterdir())
    assert re.fullmatch(r"ivexpm: error: .+\n", done.err) and re.search(cause, done.err)


@pytest.mark.parametrize("given", [b"", b"1 2", b"1 2\n3 x", b"\x89PNG\0\0", b"1 \x1b[2J;1 1"])
def test_a_bad_matrix_is_one_line(run, given):
    done = run("expm", "-", given=given)
    assert done.status == 1 and done.err.count("\n") == 1 and done.err[:-1].isprintable()


@pytest.mark.parametrize("command", ["expm", "compare", "simulate"])
def test_the_help_comes_from_the_registry(run, command):
    done = run(command, "--help")
    assert done.status == 0
    for method in REGISTRY.values():
        assert method.description in " ".join(done.out.split())
        assert all(f"\n  --{option.name} " in done.out for option in method.options)
