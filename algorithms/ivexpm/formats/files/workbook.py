""".xlsx workbooks, read with openpyxl once a first pass has shown that they are of a safe size."""

import datetime
import io
import itertools
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any
from xml.parsers import expat

from ivexpm.errors import IvexpmError
from ivexpm.formats.files.guards import (
    check_expansion,
    check_parts,
    expansion_limit,
    reporting_damage,
)
from ivexpm.formats.files.sheet_labels import labels_around
from ivexpm.formats.files.variables import TEXT, Variable, Variables
from ivexpm.formats.layouts.blocks import table_cells
from ivexpm.formats.messages import quoted
from ivexpm.formats.reader import parse_cells
from ivexpm.interruption import Interrupted, checkpoint
from ivexpm.limits import MAX_FILE_BYTES

_MARGIN = 64  # rows or columns for titles, labels and notes
_LAST_ROW = 2**20  # Excel's
_MAX_RATIO = 100  # a sheet of zeros compresses about 15 times
_ANY_RATIO_UP_TO = 4 * 2**20
_MAX_DEPTH = 64
_MAX_HELD_ELEMENTS = 200_000  # openpyxl holds these at once: one row, or all that is not in rows
_NUMBER_AT_START = re.compile(r"[\W_]*+[0-9]|\s*+\w++\(\W*+[0-9]")


_Sheet = list[list[str]] | IvexpmError  # a fault counts only if the sheet is asked for


def read_workbook(data: bytes, archive: zipfile.ZipFile, max_size: int) -> Variables:
    with reporting_damage(".xlsx file"):
        sheets, hidden = _read_sheets(data, _Survey(archive, max_size), max_size)
    variables = {
        name: replace(_variable(sheet), is_hidden=name in hidden)
        if len(sheets) == 1 or _has_numbers(sheet)  # a sheet of notes is no candidate
        else TEXT
        for name, sheet in sheets.items()
    }
    return Variables(variables, "sheet", max_size)


def _variable(sheet: _Sheet) -> Variable:
    if isinstance(sheet, IvexpmError):
        return Variable.refused(sheet)
    try:
        matrix = parse_cells(table_cells(sheet))
    except IvexpmError as error:
        checkpoint()  # A time limit that ran out is no fault of the sheet.
        return replace(Variable.refused(error), unread_cells=sheet)
    return replace(Variable.of(matrix), labels=labels_around(sheet, matrix.shape))


class _Survey:
    """One pass over the XML of an archive, in constant memory."""

    def __init__(self, archive: zipfile.ZipFile, max_size: int) -> None:
        self.sheets = 0
        self.has_formulas = False
        self.is_uncalculated = False
        self._most = _most_lines(max_size)
        self._max_size = max_size
        self._held = self._in_row = 0
        self._column = (0, "")
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        check_expansion(size, expansion_limit(max_size, MAX_FILE_BYTES))
        if size > _ANY_RATIO_UP_TO + _MAX_RATIO * sum(m.compress_size for m in members):
            raise IvexpmError(f"The file expands more than {_MAX_RATIO} times, which is the limit.")
        for member in members:
            self._open: list[str] = []
            self._rows = self._values = self._row_number = 0
            parser = expat.ParserCreate(namespace_separator=" ")
            parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
            parser.StartDoctypeDeclHandler = self._refuse_doctype
            with archive.open(member) as stream:
                is_xml = True
                while piece := stream.read(2**20):
                    try:
                        is_xml = is_xml and bool(parser.Parse(piece))
                    except expat.ExpatError:  # a picture; or damage, which openpyxl will report
                        is_xml = False

    def _refuse_doctype(self, *_: object) -> None:
        raise IvexpmError("The workbook declares XML entities, which no spreadsheet writes.")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        self._open.append(tag)
        if len(self._open) > _MAX_DEPTH:
            raise IvexpmError(f"The workbook's XML is nested more than {_MAX_DEPTH} deep.")
        if tag == "row":
            self._start_row(attributes)
        elif tag == "si" or self._open[0] == "calcChain":  # streamed, or never read
            self._in_row = 0
        elif "row" in self._open or "si" in self._open:
            self._in_row += 1
        else:
            self._held += 1
        if max(self._held, self._in_row) > _MAX_HELD_ELEMENTS:
            raise IvexpmError("The workbook has more cells in a row, or styles, than the limit.")
        if tag in ("v", "is") and "row" in self._open:
            self._rows += not self._values
            self._values += 1
            if max(self._rows, self._values) > self._most:
                raise _too_large(self._max_size)
        elif tag == "sheet" and self._open[0] == "workbook":
            self.sheets += 1
        elif tag == "c" and "row" in self._open:
            self._start_cell(attributes)
        elif tag == "f":
            self.has_formulas = True
        elif tag == "calcPr":  # libraries that cannot calculate store 0, and ask for this
            self.is_uncalculated = attributes.get("fullCalcOnLoad") in ("1", "true")

    def _start_row(self, attributes: dict[str, str]) -> None:
        number = int(attributes.get("r", self._row_number + 1))
        if self._open[0] == "worksheet" and len(self._open) == 3:
            if not self._row_number < number <= _LAST_ROW:  # openpyxl would drop the row
                raise ValueError("its rows are out of order")
            self._row_number = number
        self._in_row = self._values = 0
        self._column = (0, "")

    def _start_cell(self, attributes: dict[str, str]) -> None:
        if letters := attributes.get("r", "").rstrip("0123456789"):
            if (len(letters), letters) <= self._column:  # openpyxl would drop a cell
                raise ValueError("its cells are out of order")
            self._column = len(letters), letters

    def _end(self, _: str) -> None:
        self._open.pop()


def _most_lines(max_size: int) -> int:
    """A sheet may hold two blocks, such as lower and upper, side by side or stacked."""
    return 2 * max_size + _MARGIN


def _too_large(max_size: int) -> IvexpmError:
    return IvexpmError(f"A sheet is larger than the limit of {max_size} x {max_size}.")


def _read_sheets(data: bytes, survey: _Survey, max_size: int) -> tuple[dict[str, _Sheet], set[str]]:
    """The sheets that are not empty, and the names of the hidden ones."""
    from openpyxl import load_workbook

    def opened(data_only: bool) -> Any:
        stream = io.BytesIO(data)
        return load_workbook(stream, read_only=True, data_only=data_only, keep_links=False)

    sheets: dict[str, _Sheet] = {}
    # openpyxl shows either a cell's formula or its stored value, so formulas take two readings.
    with closing(opened(True)) as values, closing(opened(False)) as formulas:
        check_parts(len(values.sheetnames))
        if len(values.sheetnames) != survey.sheets:
            raise ValueError("a sheet is missing")
        for sheet in values.worksheets:
            written = _rows(formulas[sheet.title]) if survey.has_formulas else None
            try:
                if rows := _texts(_rows(sheet), written, survey.is_uncalculated, max_size):
                    sheets[sheet.title] = rows
            except Interrupted:
                raise
            except IvexpmError as error:
                sheets[sheet.title] = error
        hidden = {sheet.title for sheet in values.worksheets if sheet.sheet_state != "visible"}
    return sheets, hidden


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # the stated size may be wrong, and would cut the sheet short
    return sheet.iter_rows()


def _texts(
    rows: Iterator[Any], written: Iterator[Any] | None, is_uncalculated: bool, max_size: int
) -> list[list[str]]:
    """The cells as text, from the first row and column in use to the last."""
    table: list[dict[int, str]] = []
    columns: set[int] = set()
    for row, sources in zip(rows, written or itertools.repeat(()), strict=False):
        for source, cell in zip(sources, row, strict=False):
            is_missing = cell.value is None and cell.data_type != "str"
            if source.data_type == "f" and (is_uncalculated or is_missing):
                raise _cell_error(
                    source,
                    "has a formula that was never calculated. "
                    "Open the file in a spreadsheet and save it, or paste values.",
                )
        texts = {k: text for k, cell in enumerate(row) if (text := _text(cell))}
        if next(iter(texts.values()), "").startswith("# "):  # a comment, as in a text file
            continue
        if texts or (table and table[-1]):
            table.append(texts)
        columns.update(texts)
        if len(columns) > _most_lines(max_size):
            raise _too_large(max_size)
    if not columns:
        return []
    span = range(min(columns), max(columns) + 1)
    kept = [k for k in span if k in columns or k - 1 in columns]  # one blank column for a gap
    return [[texts.get(k, "") for k in kept] for texts in table]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        raise _cell_error(cell, f"holds the error {quoted(str(value))}.")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        raise _cell_error(
            cell,
            "holds a date or a time, as typing 1/2 gives. Format it as text and type it again.",
        )
    if isinstance(value, bool):
        raise _cell_error(cell, f"holds {str(value).upper()}, which is not a number.")
    # The shortest decimal of a double is the one that was typed, and its enclosure holds both.
    return str(value).strip()


def _cell_error(cell: Any, fault: str) -> IvexpmError:
    return IvexpmError(f"cell {cell.coordinate} {fault}", row=cell.row, column=cell.column)


def _has_numbers(sheet: _Sheet) -> bool:
    if isinstance(sheet, IvexpmError):
        return True  # for all that is known
    return any(_NUMBER_AT_START.match(cell) for row in sheet for cell in row)
