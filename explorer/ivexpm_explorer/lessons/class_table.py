"""The `ivexpm-class` command: a folder of students' progress files as one table."""

import argparse
import csv
import io
import sys
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from ivexpm import Interrupted, IvexpmError
from ivexpm_explorer.lessons.discovery import discover, natural_order, numbered_titles
from ivexpm_explorer.lessons.progress import MOST_BYTES, Prediction, StudentProgress, read_progress

MOST_COLUMNS = 48  # of one cell in a terminal
TOTALS = ("Answered", "Right", "Tasks")
_JOINERS = "\u200c\u200d"  # part of the spelling of Persian and Indic names
Students = dict[str, StudentProgress]  # by file
Rows = list[list[str]]
Titles = Mapping[str, str] | None  # by lesson; one that has none goes by its file's name


def visible(text: str) -> str:
    """Spell out what could steer a terminal, break a row or reverse the writing."""
    return "".join(
        letter if letter.isprintable() or letter in _JOINERS else ascii(letter)[1:-1]
        for letter in text.replace("\u00a0", " ")
    )


def spreadsheet_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from reading a cell as a formula, a number or a date."""
    text = visible(text)
    if not unicodedata.normalize("NFKC", text)[:1].isalpha() and text:
        text = f"'{text}"
    # Where the separator is a semicolon, a spreadsheet starts a new cell after each.
    first, *rest = text.split(";")
    return ";".join([first, *(p if p.lstrip()[:1].isalpha() else f"'{p}" for p in rest)])


def read_folder(folder: Path) -> tuple[Students, list[str]]:
    """Students by name, and a line for each skipped file. Subfolders are read too."""
    students, skipped = {}, []
    for path in sorted(folder.rglob("*")):
        relative = path.relative_to(folder)
        if path.is_dir() or any(part.startswith(".") for part in relative.parts):
            continue
        try:
            if not path.is_file():
                raise IvexpmError("It is not an ordinary file.")
            with path.open("rb") as file:
                students[relative.as_posix()] = read_progress(file.read(MOST_BYTES + 1))
        except Interrupted:
            raise
        except (IvexpmError, OSError) as error:
            cause = f"{error.strerror}." if isinstance(error, OSError) else error
            skipped.append(visible(f"Skipped {relative.as_posix()}. {cause}"))
    return dict(sorted(students.items(), key=lambda item: item[1].name.casefold())), skipped


def _totals(student: StudentProgress) -> list[str]:
    made = [p for p in student.predictions.values() if p.choice is not None]
    return [str(len(made)), str(sum(p.correct for p in made)), str(len(student.tasks))]


def _questions(students: Students) -> list[tuple[str, int]]:
    asked = {key for student in students.values() for key in student.predictions}
    return sorted(asked, key=lambda key: (natural_order(key[0]), key))


def _tasks(students: Students) -> list[str]:
    return sorted({name for s in students.values() for name in s.tasks}, key=natural_order)


def _title(lesson: str, titles: Titles) -> str:
    return (titles or {}).get(lesson, lesson)


def _outcome(prediction: Prediction | None) -> list[str]:
    if prediction is None:
        return ["", ""]
    if prediction.choice is None:
        return ["skipped", ""]
    return ["right" if prediction.correct else "wrong", prediction.choice]


def csv_text(students: Students, titles: Titles = None) -> str:
    """A row for each file: its totals, then every question and task that anyone reached."""
    questions, tasks = _questions(students), _tasks(students)
    head = ["Name", "File", *TOTALS]
    for lesson, number in questions:
        head += [f"{part} {number} of {_title(lesson, titles)}" for part in ("Question", "Choice")]
    head += [f"Task of {_title(lesson, titles)}" for lesson in tasks]
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(map(spreadsheet_text, head))
    for file, student in students.items():
        cells = [cell for key in questions for cell in _outcome(student.predictions.get(key))]
        cells += ["done" if name in student.tasks else "" for name in tasks]
        who = map(spreadsheet_text, (student.name, file))
        writer.writerow([*who, *_totals(student), *map(spreadsheet_text, cells)])
    return out.getvalue()


def _columns(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(unicodedata.category(letter) in ("Mn", "Cf") for letter in text)


def _aligned(rows: Rows) -> str:
    rows = [[visible(cell) for cell in row] for row in rows]
    rows = [[c if len(c) <= MOST_COLUMNS else c[: MOST_COLUMNS - 1] + "…" for c in r] for r in rows]
    widths = [max(map(_columns, column)) for column in zip(*rows, strict=True)]
    padded = ([c + " " * (n - _columns(c)) for c, n in zip(r, widths, strict=True)] for r in rows)
    return "\n".join("  ".join(row).rstrip() for row in padded)


def terminal_text(students: Students, titles: Titles = None) -> str:
    """A table of the students, and one of the questions and tasks."""
    people = [[s.name or "(no name)", *_totals(s), file] for file, s in students.items()]
    parts = []
    for lesson, number in _questions(students):
        given = (student.predictions.get((lesson, number)) for student in students.values())
        made = [p for p in given if p and p.choice is not None]
        wrong = Counter(p.choice for p in made if not p.correct).most_common(1)
        right = f"{sum(p.correct for p in made)} of {len(made)}"
        parts.append([lesson, f"question {number}", right, "".join(f"{n}: {c}" for c, n in wrong)])
    for lesson in _tasks(students):
        done = sum(lesson in student.tasks for student in students.values())
        parts.append([lesson, "task", f"{done} of {len(students)}", ""])
    parts.sort(key=lambda row: natural_order(row[0]))
    parts = [[_title(lesson, titles), *rest] for lesson, *rest in parts]
    heads = ["Name", *TOTALS, "File"], ["Lesson", "Part", "Right", "Commonest mistake"]
    return f"{_aligned([heads[0], *people])}\n\n{_aligned([heads[1], *parts])}"


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="ivexpm-class",
        description="Tabulate the files that students downloaded from the Lessons page.",
    )
    parser.add_argument("folder", type=Path, help="the folder that holds their files")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write every answer to FILE")
    parser.add_argument(
        "--titles",
        action="store_true",
        help="head the CSV's columns as the tabs are, not by the lessons' file names",
    )
    parser.add_argument(
        "--lessons",
        type=Path,
        metavar="FOLDER",
        help="your own lessons, as given to ivexpm-explorer, since they shift the tabs' numbers",
    )
    given = parser.parse_args(argv)
    for folder in (given.folder, given.lessons):
        if folder and not folder.is_dir():
            parser.error(f"{visible(str(folder))} is not a folder")
    if given.csv and given.csv.suffix.lower() == ".json":
        parser.error("--csv names a .json file, which may be a student's. Give a .csv file")
    students, skipped = read_folder(given.folder)
    names = Counter(student.name for student in students.values() if student.name)
    twice = [visible(f"{n} files have the name {name}.") for name, n in names.items() if n > 1]
    for line in (*skipped, *twice):
        print(line, file=sys.stderr)
    if not students:
        parser.exit(1, f"{parser.prog}: the folder holds no student's progress.\n")
    files, message = discover(given.lessons)
    if message:
        print(message, file=sys.stderr)
    titles, encoding = numbered_titles(files), sys.stdout.encoding or "utf-8"
    print(terminal_text(students, titles).encode(encoding, "backslashreplace").decode(encoding))
    if given.csv:
        table = csv_text(students, titles if given.titles else None)
        try:  # Without the byte-order mark, Excel garbles accents.
            given.csv.write_text(table, encoding="utf-8-sig", newline="")
        except OSError as error:
            parser.exit(1, f"{parser.prog}: cannot write {given.csv}: {error.strerror}.\n")


if __name__ == "__main__":
    main()
