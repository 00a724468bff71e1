"""A JSON object of two arrays. Its numbers stay text, so that they are enclosed as decimals."""

import json
import re
from typing import Any

from ivexpm.errors import IvexpmError
from ivexpm.formats.brackets import GROUP
from ivexpm.formats.entries.numerals import complex_text
from ivexpm.formats.layouts.blocks import combine, role_of
from ivexpm.formats.layouts.grid import check_shape, check_size
from ivexpm.formats.layouts.labels import Grid
from ivexpm.formats.messages import cell_error, quoted
from ivexpm.interruption import within
from ivexpm.limits import MAX_NESTING

_START = re.compile(r'\s*+\{\s*+"[^"]*+"\s*+:')
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_REMARKS = {"format", "version", "shape", "name", "title", "description", "comment", "precise"}
_DISC_KEYS = {"mid_real", "mid_imag", "radius"}


def object_cells(text: str) -> Grid | None:
    if not _START.match(text):
        return None
    data = _decode(text)
    if "format" in data and (data["format"], data.get("version")) != ("ivexpm-matrix", "1"):
        raise IvexpmError("This JSON names a format or version that is for ivexpm.load to read.")
    keys = [key for key in data if key not in _REMARKS]
    if set(keys) == _DISC_KEYS:
        real, imag, radius = (_grid(data, key) for key in ("mid_real", "mid_imag", "radius"))
        if list(map(len, real)) != list(map(len, imag)):
            raise IvexpmError("mid_real and mid_imag differ in shape.")
        mid = [list(map(complex_text, *rows)) for rows in zip(real, imag, strict=True)]
        return combine({"mid": mid, "rad": radius})
    roles = {role_of(key) or "": key for key in keys}
    if len(keys) != 2 or set(roles) not in ({"lower", "upper"}, {"mid", "rad"}):
        raise IvexpmError(
            'JSON needs the keys "lower" and "upper", or "mid" and "rad", '
            f"but it has {quoted(', '.join(keys))}."
        )
    return combine({role: _grid(data, key) for role, key in roles.items()})


def _decode(text: str) -> dict[str, Any]:
    if not GROUP.match(_STRING.sub("", text).lstrip()):
        raise IvexpmError(
            f"The JSON has an unclosed bracket, or is nested more than {MAX_NESTING} deep."
        )
    try:
        return json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique
        )
    except json.JSONDecodeError as error:
        raise IvexpmError(
            f"The JSON is faulty in line {error.lineno}, column {error.colno}: {error.msg}."
        ) from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(data := dict(pairs)) < len(pairs):
        raise IvexpmError("The JSON has the same key twice.")
    return data


def _grid(data: dict[str, Any], key: str) -> Grid:
    rows = data[key]
    if not isinstance(rows, list):
        rows = [[rows]]
    elif not all(isinstance(row, list) for row in rows):
        rows = [rows]
    check_size(len(rows), 0)
    for i, row in enumerate(rows, 1):
        for j, cell in enumerate(row, 1):
            if not isinstance(cell, str):
                raise cell_error(
                    i, j, f"{quoted(key)} has {quoted(json.dumps(cell))}, not a number."
                )
    with within(f"In {quoted(key)}"):
        check_shape(rows)
    return rows
