"""The JSON that `writers.to_json` writes. Each number means exactly the decimal it shows."""

import json
import math
import re
from typing import Any

import numpy as np

from ivexpm.arithmetic.rounding import Array, as_complex
from ivexpm.errors import IvexpmError
from ivexpm.formats.files.decimals import enclose_decimal
from ivexpm.formats.files.guards import check_dimensions, reporting_damage
from ivexpm.formats.files.variables import Matrix
from ivexpm.formats.messages import cell_error, quoted
from ivexpm.formats.precise import with_stored_digits
from ivexpm.formats.stored_formulas import VERSIONS, with_formulas
from ivexpm.formats.writers import JSON_FORMAT
from ivexpm.interruption import Interrupted, within
from ivexpm.limits import MAX_MATRIX_STEPS
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.parametric import ParametricMatrix, check_parameter_count, with_guessed_marks

_PREAMBLE = re.compile(r"(?:\s*+(?://|#|```).*+)*+")  # comments, or the start of a Markdown block
_FORMAT = re.compile(r'"format"\s*+:\s*+"(ivexpm[^"]{0,40})"')
_VERSION = re.compile(r'"version"\s*+:\s*+"?([^\s,}"]{1,20}?)(?:\.0)?[\s,}"]')
_SIZE = r'\s*+"?([0-9]{1,18})(?:\.0)?"?\s*+'
_SHAPE = re.compile(rf'"shape"\s*+:\s*+\[{_SIZE},{_SIZE}\]')
_INFINITIES = {"inf": (math.inf, math.inf), "-inf": (-math.inf, -math.inf)}


def is_own_json(text: str) -> bool:
    return _FORMAT.search(text) is not None


def bare_json(text: str) -> str:
    return _PREAMBLE.sub("", text, count=1).rstrip("` \n")


def read_json(text: str, max_size: int) -> Matrix:
    text = bare_json(text)
    shape, has_formulas = _read_head(text, max_size)
    with reporting_damage("JSON file"):
        data = json.loads(text, parse_float=str, parse_int=str, object_pairs_hook=without_repeats)
        is_complex = "mid_real" in data
        if is_complex and ("lower" in data or "upper" in data):
            raise IvexpmError("The JSON file has both bounds and discs. Keep one of the two.")
        if is_complex:
            center = _rectangles(data, "mid_real", "mid_imag", shape)
            center = center.widen(_bounds(data, "radius", shape)[1])
        else:
            center = IntervalMatrix(
                _bounds(data, "lower", shape)[0], _bounds(data, "upper", shape)[1]
            )
        if "formulas" in data and not has_formulas:
            raise IvexpmError("The JSON file has formulas, which need version 2.")
        if "parameters" not in data and not has_formulas:
            return with_stored_digits(center, data.get("precise"))
        generators, ranges = [], {}
        for parameter in data["parameters"]:
            name, (low, high) = str(parameter["name"]), parameter["range"]
            ranges[name] = float(low), float(high)
            with within(f"Parameter {quoted(name)}"):
                generators.append(_generator(parameter, shape))
        linear = with_guessed_marks(ParametricMatrix(center, generators, ranges))
        return with_formulas(linear, data.get("formulas")) if has_formulas else linear


def _read_head(text: str, max_size: int) -> tuple[tuple[int, int], bool]:
    """Check the version, and that the text is no larger than its shape, before it is parsed.

    Returns the shape, and whether the version is the one with formulas.
    """
    kind, version, size = (pattern.search(text) for pattern in (_FORMAT, _VERSION, _SHAPE))
    if kind and kind[1] == "ivexpm-system":
        raise IvexpmError("The file holds a whole system. Open it with System.load.")
    if kind and kind[1] != JSON_FORMAT:
        raise IvexpmError(f"The file's format is {quoted(kind[1])}, not {JSON_FORMAT!r}.")
    if not version or version[1] not in VERSIONS:
        raise IvexpmError(
            f"The file has {f'version {quoted(version[1])}' if version else 'no version'}, and "
            f"this ivexpm reads versions 1 and 2. A later version needs a newer ivexpm."
        )
    if not size:
        raise IvexpmError('The JSON file needs a "shape", such as [2, 2].')
    rows, columns = int(size[1]), int(size[2])
    check_dimensions((rows, columns), max_size)
    parameters = text.count('"range"')
    check_parameter_count(parameters, rows * columns)
    most_items = 1000 + (3 + 2 * parameters) * (rows + 4) * (columns + 2)
    if has_formulas := version[1] == "2":
        most_items += MAX_MATRIX_STEPS + rows * columns
    most_lists = 100 + (3 + 2 * parameters) * (rows + 4)
    if text.count(",") > most_items or text.count("[") + text.count("{") > most_lists:
        raise IvexpmError(
            f"The JSON file is longer or nested deeper than its shape, {rows} x {columns}, allows."
        )
    return (rows, columns), has_formulas


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(data := dict(pairs)) < len(pairs):
        raise IvexpmError("The JSON file gives one key twice. Keep one of the two.")
    return data


def _generator(parameter: dict[str, Any], shape: tuple[int, int]) -> IntervalMatrix:
    if "imag" in parameter:
        return _rectangles(parameter, "real", "imag", shape)
    return IntervalMatrix(*_bounds(parameter, "real", shape))


def _rectangles(
    data: dict[str, Any], real: str, imag: str, shape: tuple[int, int]
) -> IntervalMatrix:
    return IntervalMatrix(*map(as_complex, _bounds(data, real, shape), _bounds(data, imag, shape)))


def _bounds(data: dict[str, Any], key: str, shape: tuple[int, int]) -> Array:
    """The doubles below and above each number of an array, stacked."""
    rows = data.get(key)
    if not _is_list(rows, shape[0]) or not all(_is_list(row, shape[1]) for row in data[key]):
        raise IvexpmError(f'The JSON file needs "{key}", as {shape[0]} rows of {shape[1]} numbers.')
    ends = np.empty((2, *shape))
    with within(f'Array "{key}"'):
        for i, row in enumerate(data[key]):
            pairs = []
            try:
                for cell in map(str, row):
                    pairs.append(_INFINITIES.get(cell) or enclose_decimal(cell))
            except Interrupted:
                raise
            except IvexpmError as error:
                raise cell_error(i + 1, len(pairs) + 1, str(error)) from None
            ends[:, i] = np.reshape(pairs, (-1, 2)).T
    return ends


def _is_list(value: object, length: int) -> bool:
    return isinstance(value, list) and len(value) == length
