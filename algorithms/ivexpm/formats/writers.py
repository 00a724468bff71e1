"""An interval matrix as CSV, JSON or LaTeX. Read as exact decimals, each text holds the matrix."""

import csv
import io
import json
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from ivexpm.arithmetic.directed import UP, exact
from ivexpm.arithmetic.matrix import IntervalMatrix
from ivexpm.arithmetic.printing import decimal_text, table_latex
from ivexpm.errors import IvexpmError
from ivexpm.limits import whole_number

JSON_FORMAT = "ivexpm-matrix"
JSON_VERSION = 1
ALL_DIGITS = 17
LATEX_COLUMNS = 10  # amsmath's default limit for pmatrix


def to_csv(matrix: IntervalMatrix, digits: int = ALL_DIGITS) -> str:
    """One cell for each entry, `[lower, upper]` or the disc `(a+bi) +- r`.

    Every cell starts with a bracket, so a spreadsheet neither runs it nor rounds it.

    Examples
    --------
    >>> to_csv(IntervalMatrix([[-1, 0.1]]), digits=3).splitlines()
    ['"[-1, -1]","[0.1, 0.101]"']
    """

    def cell(parts: tuple[str, ...]) -> str:
        if not matrix.is_complex:
            return f"[{parts[0]}, {parts[1]}]"
        real, imag, radius = parts
        return f"({real}{'' if imag.startswith('-') else '+'}{imag}i) +- {radius}"

    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(
        map(cell, row) for row in _entries(matrix, digits)
    )
    return text.getvalue()


def to_json(matrix: IntervalMatrix, digits: int = ALL_DIGITS) -> str:
    """Arrays `lower` and `upper`, or for discs `mid_real`, `mid_imag` and `radius`.

    Numbers are strings, since JSON has no infinity and its readers may round.

    Examples
    --------
    >>> json.loads(to_json(IntervalMatrix([[0.1]]), digits=3))["upper"]
    [['0.101']]
    """
    entries = _entries(matrix, digits)
    names = ("mid_real", "mid_imag", "radius") if matrix.is_complex else ("lower", "upper")
    arrays = {name: [[e[k] for e in row] for row in entries] for k, name in enumerate(names)}
    head = {"format": JSON_FORMAT, "version": JSON_VERSION, "shape": matrix.shape}
    return json.dumps(head | arrays) + "\n"


def to_latex(matrix: IntervalMatrix, digits: int = 6) -> str:
    r"""A `pmatrix` for math mode, with amsmath.

    Examples
    --------
    >>> to_latex(IntervalMatrix([[1e-9]], [[2]]), digits=2).splitlines()
    ['\\begin{pmatrix}', '{[1 \\times 10^{-9}, 2]}', '\\end{pmatrix}']
    """
    rows, columns = _checked_shape(matrix, digits)
    cells = [[matrix.entry_text(i, j, digits) for j in range(columns)] for i in range(rows)]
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
    return decimal_text(lower, digits, ROUND_FLOOR), decimal_text(upper, digits, ROUND_CEILING)


def _disc(mid: complex, rad: float, digits: int) -> tuple[str, ...]:
    """The radius grows by as much as rounding moves the midpoint."""
    radius, texts = exact(rad), []
    for part in map(exact, (mid.real, mid.imag)):
        texts.append(decimal_text(part, digits, ROUND_HALF_EVEN))
        low, high = sorted((part, Decimal(texts[-1])))
        radius = UP.add(radius, UP.subtract(high, low))
    return *texts, decimal_text(radius, digits, ROUND_CEILING)
