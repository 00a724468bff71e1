"""Students' progress files, and the teacher's table of them."""

import csv
import json
from pathlib import Path

import pytest

from ivexpm_explorer.lessons.class_table import main
from ivexpm_explorer.lessons.progress import Prediction, StudentProgress, read_progress

STORED = (Path(__file__).with_name("data") / "progress-v1.json").read_text(encoding="utf-8")


def changed(**fields):
    return json.dumps(json.loads(STORED) | fields)


@pytest.fixture
def tabulate(tmp_path, capsys):
    def run(files, *flags):
        for name, content in files.items():
            path = tmp_path / "class" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        main([str(tmp_path / "class"), "--csv", str(tmp_path / "class.csv"), *flags])
        with open(tmp_path / "class.csv", encoding="utf-8-sig", newline="") as table:
            return list(csv.DictReader(table)), *capsys.readouterr()

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_keeps_loading(encoding):
    progress = read_progress(STORED.encode(encoding))
    assert progress.predictions["10_horizons", 2] == Prediction("It grows", True)
    assert read_progress(progress.to_json()) == progress


def test_the_table(tabulate):
    other = StudentProgress("Student B", {("1_dependency", 1): Prediction("Wider", True)})
    (a, b), out, err = tabulate({"z.json": STORED, "sub/b.json": other.to_json()})
    assert list(a.values()) == [
        *("Student A", "z.json", "2", "1", "1"),
        *("wrong", "'[0, 0]", "skipped", "", "right", "It grows", "done"),
    ]
    assert (b["Question 1 of 1_dependency"], b["Task of 1_dependency"]) == ("right", "")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert "Student B 1 1 0 sub/b.json" in lines
    assert "3. Why x − x is not zero question 1 1 of 2 1: [0, 0]" in lines
    assert "3. Why x − x is not zero task 1 of 2" in lines and err == ""


def test_a_teachers_lesson_shifts_the_numbers_as_on_the_tabs(tabulate, tmp_path):
    (tmp_path / "0c_mine.py").write_text("LESSON = None")
    (row,), out, _ = tabulate({"a.json": STORED}, "--titles", "--lessons", str(tmp_path))
    assert row["Task of 4. Why x − x is not zero"] == "done"
    assert "\n4. Why x − x is not zero" in out and "1_dependency" not in out


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("-2", "'-2"),
        ("1/2", "'1/2"),
        ("a;=1+1", "a;'=1+1"),
        ("a\x1b[2J\n=1\u202e\ud800", r"a\x1b[2J\n=1\u202e\ud800"),
        ('Zoë, "李"', 'Zoë, "李"'),
    ],
    ids=ascii,
)
def test_students_text_stays_text(tabulate, name, cell):
    made = [{"lesson": name, "question": 1, "choice": name, "correct": False}]
    (row,), out, _ = tabulate({"a.json": changed(name=name, predictions=made)})
    assert row["Name"] == list(row.values())[6] == cell
    assert len(out.splitlines()) == 6 and out.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (STORED[:100], "not valid JSON"),
        (b"\x89PNG\xff", "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        (" " * 2**21, "too large"),
        (changed(format="ivexpm-state"), "not a student's"),
        (changed(version=2), "version 2"),
        (changed(name=3), '"name"'),
        (changed(tasks=[1]), '"tasks"'),
        (changed(predictions=[{}]), "prediction 1"),
        (changed(predictions=json.loads(STORED)["predictions"] * 2), "repeats"),
        (STORED.replace('"name"', '"name": "B", "name"'), "twice"),
    ],
    ids=range(11),
)
def test_a_bad_file_is_named_and_skipped(tabulate, content, cause):
    rows, _, err = tabulate({"bad.json": content, "good.json": STORED})
    assert len(rows) == 1 and err.startswith("Skipped bad.json.") and cause in err


def test_one_name_twice_is_kept_and_reported(tabulate):
    rows, _, err = tabulate({"a.json": STORED, "b.json": STORED})
    assert len(rows) == 2 and "2 files have the name Student A" in err


def test_a_folder_without_progress_fails(tabulate):
    with pytest.raises(SystemExit, match="1"):
        tabulate({"notes.txt": "hello"})
