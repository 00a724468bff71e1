"""An interval matrix as text of each format. Read as exact decimals, each holds the matrix."""

import csv
import io
import json
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

import numpy as np

from ivexpm.arithmetic.directed import exact
from ivexpm.arithmetic.rounding import ETA, LARGEST, Array, as_complex
from ivexpm.errors import IvexpmError
from ivexpm.formats.entries.numerals import complex_text
from ivexpm.formats.precise import stored_digits
from ivexpm.formats.stored_formulas import formula_lines, version_for
from ivexpm.interruption import checkpoint
from ivexpm.limits import whole_number
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.matrices.printing import decimal_text, printed_disc, table_latex, table_text

JSON_FORMAT = "ivexpm-matrix"
ALL_DIGITS = 17
LATEX_COLUMNS = 10  # amsmath's default limit for pmatrix
_PAST_LARGEST = decimal_text(LARGEST, ALL_DIGITS, ROUND_CEILING)
_LARGEST = f"{exact(LARGEST):e}".replace("e+", "e")


def to_csv(matrix: IntervalMatrix, digits: int = ALL_DIGITS) -> str:
    """One cell for each entry, `[lower, upper]` or the disc `(a+bi) +- r`.

    Every cell starts with a bracket, so a spreadsheet neither runs it nor rounds it.

    Examples
    --------
    >>> to_csv(IntervalMatrix([[-1, 0.1]]), digits=3).splitlines()
    ['"[-1, -1]","[0.1, 0.101]"']
    """
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(
        map(_bracketed, row) for row in _entries(matrix, digits)
    )
    return text.getvalue()


def to_json(matrix: IntervalMatrix | ParametricMatrix, digits: int | None = None) -> str:
    """Arrays `lower` and `upper`, or for discs `mid_real`, `mid_imag` and `radius`.

    Numbers are strings, since JSON has no infinity and its readers may round. Without `digits`
    each is its double written out in full, so every reader gets the same value. A parametric
    matrix adds `parameters` to the arrays of its centre; generators are never rounded.
    Cells that are not linear add `formulas`, and make it version 2.

    Examples
    --------
    >>> json.loads(to_json(IntervalMatrix([[0.1]]), digits=3))["upper"]
    [['0.101']]
    >>> json.loads(to_json(IntervalMatrix([[0.1]])))["upper"]
    [['0.1000000000000000055511151231257827021181583404541015625']]
    """
    version = version_for(matrix)
    formulas = formula_lines(matrix) if isinstance(matrix, NonlinearMatrix) else None
    matrix = matrix.linear_part if isinstance(matrix, NonlinearMatrix) else matrix
    box = matrix.center if isinstance(matrix, ParametricMatrix) else matrix
    shape = _checked_shape(box, ALL_DIGITS if digits is None else digits)
    data: dict[str, object] = {"format": JSON_FORMAT, "version": version, "shape": shape}
    names = ("mid_real", "mid_imag", "radius") if box.is_complex else ("lower", "upper")
    if digits is None:
        parts = (box.mid.real, box.mid.imag, box.rad) if box.is_complex else (box.lower, box.upper)
        data.update(zip(names, map(_in_full, parts), strict=True))
        if precise := stored_digits(box):
            data["precise"] = precise
    else:
        entries = _entries(box, digits)
        data.update(
            {name: [[e[k] for e in row] for row in entries] for k, name in enumerate(names)}
        )
    if isinstance(matrix, ParametricMatrix):
        data["parameters"] = [
            {"name": name, "range": [repr(float(end)) for end in ends], "real": _in_full(part.real)}
            | ({"imag": _in_full(part.imag)} if part.dtype.kind == "c" else {})
            for (name, ends), part in zip(matrix.parameters.items(), matrix.generators, strict=True)
        ]
    if formulas:
        data["formulas"] = formulas
    return json.dumps(data) + "\n"


def to_text(matrix: IntervalMatrix, digits: int = ALL_DIGITS) -> str:
    """One line for each row, as `parse` reads it.

    Examples
    --------
    >>> print(to_text(IntervalMatrix([[0, -3], [1, 2]], [[0, -2], [1, 2]])), end="")
    0  [-3, -2]
    1         2
    """

    def cell(parts: tuple[str, ...]) -> str:
        is_point = not matrix.is_complex and parts[0] == parts[1]
        return parts[0] if is_point else _bracketed(parts)

    text = table_text([list(map(cell, row)) for row in _entries(matrix, digits)])
    # One [a, b] on each line could also be a row of two numbers.
    return (text.replace("\n", ";\n") if matrix.shape[1] == 1 else text) + "\n"


def to_intlab(matrix: IntervalMatrix) -> str:
    """An assignment for MATLAB or Octave with INTLAB.

    MATLAB rounds each literal to nearest. That never carries a decimal across a double, so a bound
    rounded outward stays outside, and the 17 digits of a midpoint give back that midpoint.

    Examples
    --------
    >>> print(to_intlab(IntervalMatrix([[0.1]])), end="")
    A = [infsup(0.1, 0.10000000000000001);];
    """

    def cell(parts: tuple[str, ...]) -> str:
        if not matrix.is_complex:
            return f"infsup({_literals(*parts)})"
        return f"midrad({complex_text(*parts[:2])}, {_literals(parts[2])})"

    _checked_shape(matrix, ALL_DIGITS)
    if matrix.is_complex:
        # MATLAB makes 1+0i real, and midrad would then give an interval instead of a disc.
        shift = np.where((matrix.mid.imag == 0) & (matrix.rad > 0), ETA, 0.0)
        moved = as_complex(matrix.mid.real, matrix.mid.imag + shift)
        matrix = IntervalMatrix.from_midrad(moved, matrix.rad).widen(shift)
    rows = [", ".join(map(cell, row)) for row in _entries(matrix, ALL_DIGITS)]
    if 0 in matrix.shape:
        return f"A = intval(zeros{matrix.shape});\n"
    return f"A = [{_stacked(rows)}];\n"


def to_julia(matrix: IntervalMatrix) -> str:
    """An assignment for IntervalArithmetic.jl, which holds a disc as the square around it.

    The literals survive Julia's rounding to nearest for the reason given in `to_intlab`.

    Examples
    --------
    >>> print(to_julia(IntervalMatrix([[0, -3]], [[0, -2]])), end="")
    A = [interval(0, 0) interval(-3, -2);]
    """
    shape = _checked_shape(matrix, ALL_DIGITS)
    if 0 in shape:
        return f"A = interval.(zeros{shape})\n"

    def interval(lower: float, upper: float) -> str:
        return f"interval({_literals(*_interval(lower, upper, ALL_DIGITS))})"

    def cell(lower: complex, upper: complex) -> str:
        real = interval(lower.real, upper.real)
        return f"complex({real}, {interval(lower.imag, upper.imag)})" if matrix.is_complex else real

    ends = zip(matrix.lower.tolist(), matrix.upper.tolist(), strict=True)
    body = _stacked([" ".join(map(cell, *row)) for row in ends])
    if shape[1] == 1:  # without ;; a column is a Vector
        body = body.removesuffix(";") + ";;"
    return f"A = [{body}]\n"


def to_latex(matrix: IntervalMatrix, digits: int = 6) -> str:
    r"""A `pmatrix` for math mode, with amsmath.

    Examples
    --------
    >>> to_latex(IntervalMatrix([[1e-9]], [[2]]), digits=2).splitlines()
    ['\\begin{pmatrix}', '{[1 \\times 10^{-9}, 2]}', '\\end{pmatrix}']
    """
    rows, columns = _checked_shape(matrix, digits)
    cells = [[matrix.entry_text(i, j, digits) for j in range(columns)] for i in range(rows)]
    cells = [[_within_range(cell) for cell in row] for row in cells]
    wider = f"\\setcounter{{MaxMatrixCols}}{{{columns}}}\n" if columns > LATEX_COLUMNS else ""
    return f"{wider}{table_latex(cells)}\n"


def _checked_shape(matrix: IntervalMatrix, digits: int) -> tuple[int, ...]:
    whole_number("digits", digits, 1, ALL_DIGITS)
    if not isinstance(matrix, IntervalMatrix):
        raise IvexpmError(f"Expected an IntervalMatrix, but got {type(matrix).__name__}.")
    if len(matrix.shape) != 2:
        raise IvexpmError(f"Only a matrix can be written, not shape {matrix.shape}.")
    return matrix.shape


def _entries(matrix: IntervalMatrix, digits: int) -> list[list[tuple[str, ...]]]:
    _checked_shape(matrix, digits)
    write = _disc if matrix.is_complex else _interval
    first, second = (matrix.mid, matrix.rad) if matrix.is_complex else (matrix.lower, matrix.upper)
    return [
        [write(a, b, digits) for a, b in zip(*rows, strict=True)]
        for rows in zip(first.tolist(), second.tolist(), strict=True)
    ]


def _interval(lower: float, upper: float, digits: int) -> tuple[str, ...]:
    return _bound(lower, digits, ROUND_FLOOR), _bound(upper, digits, ROUND_CEILING)


def _bound(value: float, digits: int, rounding: str) -> str:
    return _within_range(decimal_text(value, digits, rounding))


def _within_range(text: str) -> str:
    """Rounded outward, the largest double would be out of range on reload, so it is given whole."""
    checkpoint()
    return text.replace(_PAST_LARGEST, _LARGEST)


def _disc(mid: complex, rad: float, digits: int) -> tuple[str, ...]:
    checkpoint()
    real, imag, radius = printed_disc(mid, rad, digits)
    return real, imag, decimal_text(radius, digits, ROUND_CEILING)


def _bracketed(parts: tuple[str, ...]) -> str:
    if len(parts) == 2:
        return f"[{parts[0]}, {parts[1]}]"
    return f"({complex_text(*parts[:2])}) +- {parts[2]}"


def _stacked(rows: list[str]) -> str:
    """A lone row keeps its `;`, or `parse` would take `A = [a, b]` for a parameter."""
    return ";\n     ".join(rows) + (";" if len(rows) == 1 else "")


def _literals(*numbers: str) -> str:
    return ", ".join(numbers).replace("inf", "Inf")


def _in_full(array: Array) -> list[list[str]]:
    rows = []
    for row in array:
        checkpoint()
        rows.append([str(Decimal.from_float(x)).replace("Infinity", "inf") for x in row.tolist()])
    return rows
