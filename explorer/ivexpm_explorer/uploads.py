"""What an opened file does to the settings. It is a saved state, or a matrix as text."""

import codecs
import csv
import io
import re
from dataclasses import replace

from ivexpm import IvexpmError
from ivexpm.formats import parse_cells
from ivexpm_explorer.matrix_text import editor_texts
from ivexpm_explorer.saved import from_json
from ivexpm_explorer.state import Cells, Settings, square_cells

MAX_UPLOAD_BYTES = 8 * 2**20
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)


def check_upload_size(size: int) -> None:
    if size > MAX_UPLOAD_BYTES:
        raise IvexpmError(
            f"It has {size:,} bytes, and the limit is {MAX_UPLOAD_BYTES >> 20} MB. "
            "Use ivexpm.expm in Python for larger input."
        )


def read_upload(name: str, data: bytes, current: Settings) -> Settings:
    check_upload_size(len(data))
    if name.lower().endswith(".json") or re.match(r'\s*\{\s*"', decode(data)):
        return from_json(decode(data))
    cells, parameters = read_matrix(data, current.parameters)
    return replace(current, cells=cells, parameters=parameters, uncertainty="0")


def read_matrix(data: bytes, parameters: str) -> tuple[Cells, str]:
    """Valid cells and their definitions, from text as the paste box takes it or from CSV."""
    text = decode(data)
    try:
        cells, own = editor_texts(text)
        parse_cells(cells, own or parameters)
        return cells, own or parameters
    except IvexpmError:
        if (table := _square_csv(text)) is None:
            raise
    parse_cells(table, parameters)
    return table, parameters


def decode(data: bytes) -> str:
    """Without a mark, UTF-8 or else Windows-1252, whose ± most older code pages share."""
    marked = [encoding for marks, encoding in MARKS if data.startswith(marks)]
    for encoding in marked[:1] or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise IvexpmError("It is not text in a known encoding. Save it as UTF-8 text or CSV.")


def _square_csv(text: str) -> Cells | None:
    for delimiter in ",;\t":
        try:
            reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
            rows = [[cell.strip() for cell in row] for row in reader if any(row)]
            # Some programs end each line with a separator.
            cells = square_cells(rows if any(row[-1] for row in rows) else (r[:-1] for r in rows))
        except (csv.Error, IvexpmError):
            continue
        if len(cells) > 1 or text.lstrip().startswith('"'):
            return cells
    return None
