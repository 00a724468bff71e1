"""From text to an interval matrix: the one place where what was typed is rounded."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ivexpm.arithmetic.formulas.formula import Formula, parameter, substitute
from ivexpm.arithmetic.formulas.ranges import FormulaChecker
from ivexpm.arithmetic.rounding import Array, as_complex, float_down, float_up, quietly
from ivexpm.errors import IvexpmError
from ivexpm.formats.entries.bounds import clean_entry, read_entry
from ivexpm.formats.entries.decimals import enclose_simple
from ivexpm.formats.entries.definitions import Definitions, read_definitions, split_definitions
from ivexpm.formats.entries.expressions import is_expression, read_expression
from ivexpm.formats.entries.linear import Linear
from ivexpm.formats.entries.nonlinear import Operations, split_formula
from ivexpm.formats.layouts.grid import check_shape
from ivexpm.formats.layouts.labels import two_readings
from ivexpm.formats.layouts.layout import split_cells
from ivexpm.formats.layouts.surplus import surplus_error
from ivexpm.formats.messages import OUT_OF_RANGE, cell_error, quoted
from ivexpm.interruption import Interrupted, checkpoint
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.matrices.parametric import ParametricMatrix, check_parameter_count, new_marks
from ivexpm.matrices.signed_cells import slopes_keeping_the_sign

_BATCH = 2**14  # cells read at once: enough to hide NumPy's overhead, and few enough for the cache

_Place = tuple[int, int]
_Ends = tuple[float, float]
_Sparse = dict[_Place, _Ends]


@dataclass
class _Extras:
    """What cells hold beyond the bounds of their real part, each parameter at its midpoint."""

    imaginary: _Sparse = field(default_factory=dict)
    discs: dict[_Place, float] = field(default_factory=dict)
    # For each parameter, the real and the imaginary part of its generator.
    slopes: dict[str, tuple[_Sparse, _Sparse]] = field(default_factory=dict)
    formulas: dict[_Place, Formula] = field(default_factory=dict)
    checker: FormulaChecker = field(default_factory=FormulaChecker)


def parse_table(text: str) -> IntervalMatrix | ParametricMatrix:
    """Read a text that declares no file format: rows of entries, and their definitions."""
    matrix, definitions = split_definitions(text)
    return parse_cells(split_cells(matrix), definitions)


@quietly
def parse_cells(
    cells: Sequence[Sequence[str]], definitions: str = ""
) -> IntervalMatrix | ParametricMatrix:
    """Read an interval matrix from rows of cell texts, each one entry as `parse` takes it.

    `definitions` holds the lines that name parameters and constants.

    Examples
    --------
    >>> parse_cells([["1/2", "2 ± 1"]]).upper.tolist()
    [[0.5, 3.0]]
    """
    # A string is a sequence of strings too, and "12" would pass for the row 1, 2.
    if not _is_list(cells) or not all(map(_is_list, cells)):
        raise IvexpmError("Expected a list of rows, each a list of cell texts.")
    check_shape(cells)
    defined = read_definitions(definitions)
    named = set(defined.ranges)  # cells add more, for the intervals inside their formulas
    extras = _Extras()
    lower = np.empty((len(cells), len(cells[0])))
    upper = np.empty_like(lower)
    if (doubt := two_readings(cells)) and cells[0][0] not in {*defined.values, *"ijIJ"}:
        raise cell_error(1, 1, f"{quoted(cells[0][0])} is not a number or a defined name. {doubt}")
    width = lower.shape[1]
    step = max(_BATCH // width, 1)
    for top in range(0, len(cells), step):
        checkpoint()
        band = slice(top, top + step)
        batch = [cell for i in range(len(cells))[band] for cell in cells[i]]
        lower[band], upper[band] = (ends.reshape(-1, width) for ends in enclose_simple(batch))
        for i, j in (np.argwhere(np.isnan(lower[band])) + np.array([top, 0])).tolist():
            checkpoint()
            try:
                lower[i, j], upper[i, j] = _enclose_cell(cells[i][j], i + 1, j + 1, defined, extras)
            except Interrupted:
                raise
            except IvexpmError as error:
                may_be_label = (i, j) == (0, 0) and not defined.values
                raise (may_be_label and surplus_error(cells)) or error from None
            check_parameter_count(len(extras.slopes), lower.size)
    center = _matrix((lower, upper), extras.imaginary)
    if extras.discs:
        radii = np.zeros(lower.shape)
        for place, radius in extras.discs.items():
            radii[place] = radius
        center = center.widen(radii)
    if not extras.slopes:
        return center
    ranges = {name: ends for name, ends in defined.ranges.items() if name in extras.slopes}
    parts = (extras.slopes[name] for name in ranges)
    generators = [_matrix(_dense(real, lower.shape), imaginary) for real, imaginary in parts]
    linear = ParametricMatrix(center, generators, ranges)
    linear.unnamed = new_marks(name for name in ranges if name not in named)
    if not extras.formulas:
        return linear
    indices = {name: parameter(index) for index, name in enumerate(ranges)}
    formulas = substitute(list(extras.formulas.values()), indices)
    return NonlinearMatrix(linear, dict(zip(extras.formulas, formulas, strict=True)))


def _matrix(real: tuple[Array, Array], imaginary: _Sparse) -> IntervalMatrix:
    if not imaginary:
        return IntervalMatrix(*real)
    return IntervalMatrix(*map(as_complex, real, _dense(imaginary, real[0].shape)))


def _dense(entries: Mapping[_Place, _Ends], shape: tuple[int, ...]) -> tuple[Array, Array]:
    lower, upper = np.zeros(shape), np.zeros(shape)
    for place, bounds in entries.items():
        lower[place], upper[place] = bounds
    return lower, upper


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _enclose_cell(
    cell: str, row: int, column: int, defined: Definitions, extras: _Extras
) -> tuple[float, float]:
    """The real bounds of a cell with each parameter at its midpoint; the rest goes in `extras`."""
    if not isinstance(cell, str):
        raise cell_error(row, column, f"expected text, but got {type(cell).__name__}.")
    if not cell.strip():
        raise IvexpmError(
            f"The entry in row {row}, column {column} is empty. Write 0 for a zero.",
            row=row,
            column=column,
        )
    try:
        if (bounds := _enclose_numbers(cell)) is not None:
            return bounds
        operations = Operations(f"a{row}_{column}", defined.values, defined.ranges)
        value = read_expression(cell, defined.values, operations)
        place = row - 1, column - 1
        if value.formula:
            value, formula = split_formula(value, operations, extras.checker.check)
            defined.ranges.update(operations.ranges)
            if formula:
                extras.formulas[place] = formula
                for name in formula.parameters:
                    extras.slopes.setdefault(name, ({}, {}))
        real = value.real
        if not value.is_complex and (
            cut := slopes_keeping_the_sign(real.mid, real.rad, real.slopes)
        ):
            slopes = {name: Fraction(slope) for name, slope in cut[0].items()}
            value = replace(value, real=Linear(real.mid, real.rad + cut[1], slopes))
        for which, part in enumerate((value.real, value.imag)):
            spread = part.rad + value.disc + sum(map(abs, part.slopes.values()))
            _outward(part.mid - spread, part.mid + spread, cell)  # every member must be in range
            for name, slope in part.slopes.items():
                extras.slopes.setdefault(name, ({}, {}))[which][place] = _outward(
                    slope, slope, cell
                )
        if value.is_complex:
            extras.imaginary[place] = _at_midpoint(value.imag, cell)
        if value.disc:
            extras.discs[place] = float_up(value.disc)
        return _at_midpoint(value.real, cell)
    except Interrupted:
        raise
    except IvexpmError as error:
        raise cell_error(row, column, str(error)) from None


def _at_midpoint(part: Linear, entry: str) -> _Ends:
    return _outward(part.mid - part.rad, part.mid + part.rad, entry)


@lru_cache(maxsize=1024)  # large matrices repeat a few entries, 0 above all
def _enclose_numbers(entry: str) -> tuple[float, float] | None:
    """None for an expression, whose value may depend on more than its text."""
    text = clean_entry(entry)
    return None if is_expression(text) else _outward(*read_entry(text), entry)


def _outward(exact_lower: Fraction, exact_upper: Fraction, entry: str) -> tuple[float, float]:
    lower, upper = float_down(exact_lower), float_up(exact_upper)
    if math.isinf(lower) or math.isinf(upper):
        raise IvexpmError(f"{quoted(entry.strip())} {OUT_OF_RANGE}")
    return lower, upper
