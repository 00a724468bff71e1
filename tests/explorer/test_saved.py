"""State files, links and uploads. The files in data/ are frozen: they must open for good."""

import base64
import json
import zlib
from pathlib import Path

import numpy as np
import pytest

import ivexpm
from ivexpm import IvexpmError
from ivexpm.formats import parse_cells, writers
from ivexpm.formats.files import FORMATS, render
from ivexpm_explorer.session.saved import from_json, from_link, to_json, to_link
from ivexpm_explorer.session.state import Settings
from ivexpm_explorer.session.uploads import MAX_UPLOAD_BYTES, read_paste, read_upload

DATA = Path(__file__).parent / "data"
FROZEN = Settings(
    cells=(("0", "1"), ("-k", "[-3, -2]")),
    time="1/3",
    uncertainty="1e-4",
    method="pade",
    options={"order": (3, 4), "squarings": 5},
    entry=(1, 0),
    digits=9,
    parameters="k = 1 ± 10%",
    pages={"lessons": {"lesson": "wrapping"}},
)
ONE = Settings((("1",),), time="2", uncertainty="1")


def link_of(data):
    return "state=" + base64.urlsafe_b64encode(zlib.compress(data)).decode()


def test_version_1_still_opens():
    assert from_json((DATA / "state-v1.json").read_text(encoding="utf-8")) == FROZEN
    assert from_link((DATA / "link-v1.txt").read_text().strip()) == FROZEN


def test_texts_stay_as_typed():
    settings = Settings((("0.10", " <oops>"), ("1 ± 1/3", "")), "soon", page="bounds")
    assert from_json(to_json(settings)) == from_link(to_link(settings)) == settings


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 4}, "version 4"),
        ({"format": "ivexpm-matrix"}, "not a saved state"),
        ({"cells": [[1]]}, "as text"),
        ({"cells": ["1"]}, "list of rows"),
        ({"cells": [["1", "2"]]}, "square"),
        ({"cells": [["\ud800"]]}, "not valid JSON"),
        ({"method": "guess"}, "no method"),
        ({"method": []}, "as text"),
        ({"page": "os"}, "no page"),
        ({"digits": 1000}, "digits"),
        ({"entry": [0]}, "entry"),
        ({"options": {"t": 1}}, "no option 't'"),
        ({"options": {"order": {}}}, "must be a number"),
        ({"options": {"order": float("nan")}}, "not valid JSON"),
        ({"pages": {"compare": 1}}, "object of values"),
        ({"pages": {"compare": {"x": "x" * 70_000}}}, "too large"),
        ({"colour": 1}, "no field 'colour'"),
    ],
)
def test_a_damaged_field_is_named(change, cause):
    with pytest.raises(IvexpmError, match=cause):
        from_json(json.dumps({"version": 1, "cells": [["1"]]} | change))


@pytest.mark.parametrize("text", ["{", "[]", "{}", "[" * 10**5, '{"version": 1, "version": 1}'])
def test_damaged_json(text):
    with pytest.raises(IvexpmError, match="damaged"):
        from_json(text)


def test_every_cut_link_is_refused():
    link = to_link(FROZEN)
    for end in range(len(link)):
        with pytest.raises(IvexpmError, match="damaged"):
            from_link(link[:end])


def test_a_link_is_bounded_both_ways():
    with pytest.raises(IvexpmError, match="expands to more than 1 MB"):
        from_link(link_of(b" " * 5_000_000))
    with pytest.raises(IvexpmError, match="damaged"):
        from_link(link_of(b'{"version": 1, "cells": [["\xff"]]}'))
    for cells in (np.random.default_rng(0).normal(size=(40, 40)).astype(str), [["0" * 2**20]]):
        with pytest.raises(IvexpmError, match="too large for a link"):
            to_link(Settings(cells))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_uploads_in_any_usual_encoding(encoding):
    assert read_upload("state.txt", to_json(FROZEN).encode(encoding), ONE) == FROZEN
    opened = read_upload("a.txt", "0 1\r\n-k 2\r\nk = 1 ± 10%\r\n".encode(encoding), ONE)
    assert opened == Settings((("0", "1"), ("-k", "2")), "2", parameters="k = 1 ± 10%")


def test_csv_uploads():
    matrix = ivexpm.expm(ivexpm.parse("0 1; 0 [-3, -2]"))
    opened = read_upload("a.csv", writers.to_csv(matrix).encode(), ONE)
    assert parse_cells(opened.cells).contains(matrix)
    for data in (b"1;2\n3;4\n", b"1,2,\n3,4,\n"):
        assert read_upload("a.csv", data, ONE).cells == (("1", "2"), ("3", "4"))


@pytest.mark.parametrize("name", FORMATS)
def test_every_saved_format_opens(name):
    matrix = ivexpm.expm(ivexpm.parse("0 1; 0 [-3, -2]"))
    read = parse_cells(read_upload("a", render(matrix, name), ONE).cells)
    assert read.contains(matrix) and read.width_norm < matrix.width_norm + 1e-14


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("0.10 1/3\n2±1 0", (("0.10", "1/3"), ("2±1", "0"))),
        ("0 1\n-k 1.50", (("0", "1"), ("-k", "1.50"))),
        ("0,5;1,5\n2,5;3,5", (("0.5", "1.5"), ("2.5", "3.5"))),
        ("[[0, 1.0], [-2, 0.10]]", (("0", "1.0"), ("-2", "0.10"))),
    ],
)
def test_an_upload_and_a_paste_keep_the_same_texts(text, cells):
    current = Settings((("k",),), parameters="k = [1, 2]")
    assert read_upload("a.txt", text.encode(), current).cells == cells
    assert read_paste(text, current.parameters, 12) == (cells, current.parameters)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no matrix"),
        (b"1 2\n3 x", "(?i)row 2, column 2"),
        (b"1 2 3\n4 5 6", "square"),
        (b"\x89PNG\0\0", "neither text"),
        (b"1" + b" " * MAX_UPLOAD_BYTES, "limit is 8 MB"),
    ],
    ids=range(5),
)
def test_refused_uploads(data, cause):
    with pytest.raises(IvexpmError, match=cause):
        read_upload("a.txt", data, ONE)


def test_drift_with_inputs_needs_version_3_since_older_states_left_it_out():
    values = {"B": "0; 1", "drift": True, "radius": "0"}
    text = to_json(settings := Settings((("0",),), pages={"simulate": values}))
    assert json.loads(text)["version"] == 3 and from_json(text) == settings
    for version in (1, 2):
        older = from_json(json.dumps(json.loads(text) | {"version": version}))
        assert older.pages["simulate"] == values | {"drift": False}
    free = to_json(Settings((("0",),), pages={"simulate": {"drift": True}}))
    assert json.loads(free)["version"] == 1 and from_json(free).pages["simulate"]["drift"]
