"""State-space models in exact cells, and their connections in series, in parallel and in a loop.

docs/rigour.md has the proofs, under "Transfer functions and connections".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import numpy as np

from ivexpm.arithmetic.formulas.formula import ONE, Formula, coefficients, parameter, substitute
from ivexpm.arithmetic.rounding import LARGEST
from ivexpm.errors import IvexpmError
from ivexpm.interruption import checkpoint, suppress_refusal
from ivexpm.matrices.assembly import Matrix
from ivexpm.matrices.cell_arrays import CellArray, StoredParts
from ivexpm.matrices.exact_cells import NIL, NOTHING, ExactCell
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.matrices.parametric import ParametricMatrix

MAX_COFACTOR_SIZE = 6  # the expansion of a determinant doubles with each further row
UNITY = ExactCell.of(ONE, Fraction(1))


@dataclass(frozen=True, eq=False)
class Realisation:
    """x' = Ax + Bu, y = Cx + Du. A plain gain has no states."""

    A: CellArray
    B: CellArray
    C: CellArray
    D: CellArray

    @classmethod
    def of_gain(cls, gain: CellArray) -> Realisation:
        outputs, inputs = gain.cells.shape
        return cls(zero_cells(0, 0), zero_cells(0, inputs), zero_cells(outputs, 0), gain)

    @property
    def sizes(self) -> tuple[int, int, int]:
        """The numbers of states, inputs and outputs."""
        return len(self.A.cells), self.B.cells.shape[1], len(self.C.cells)

    def series(self, after: Realisation) -> Realisation:
        """The outputs drive `after`."""
        corner = zero_cells(self.sizes[0], after.sizes[0])
        return Realisation(
            CellArray.block([[self.A, corner], [after.B @ self.C, after.A]]),
            CellArray.block([[self.B], [after.B @ self.D]]),
            CellArray.block([[after.D @ self.C, after.C]]),
            after.D @ self.D,
        )

    def parallel(self, other: Realisation) -> Realisation:
        """Both get the inputs, and their outputs add up."""
        return Realisation(
            _block_diagonal(self.A, other.A),
            CellArray.block([[self.B], [other.B]]),
            CellArray.block([[self.C, other.C]]),
            self.D + other.D,
        )

    def feedback(self, back: Realisation, sign: int) -> Realisation:
        """u = r + sign * back(y), as a system from r to y."""
        (_, m, q), k = self.sizes, back.sizes[0]
        back_c, back_d = (back.C, back.D) if sign > 0 else (-back.C, -back.D)
        from_r = _loop_inverse(scaled_identity(UNITY, m) - back_d @ self.D)
        from_x = from_r @ CellArray.block([[back_d @ self.C, back_c]])  # u = from_x x + from_r r
        C = CellArray.block([[self.C, zero_cells(q, k)]]) + self.D @ from_x
        D = self.D @ from_r
        A = _block_diagonal(self.A, back.A) + CellArray.block([[self.B @ from_x], [back.B @ C]])
        return Realisation(A, CellArray.block([[self.B @ from_r], [back.B @ D]]), C, D)

    def derivative(self) -> Realisation:
        """With y' as its output. D must be zero."""
        return replace(self, C=self.C @ self.A, D=self.C @ self.B)

    def stored(self) -> tuple[list[Matrix], Realisation]:
        """A, B, C and D in doubles and formulas, and what later connections go on from.

        They are rounded as one matrix, so that an interval which acts in two of them links them.
        """
        whole = CellArray.block([[self.A, self.B], [self.C, self.D]])
        named = {parameter(key) for key, each in whole.uncertainties.items() if not each.mark}
        plain = np.frompyfunc(lambda x: _as_typed(_with_plain_slopes(x), named), 1, 1)(whole.cells)
        parts = replace(whole, cells=plain).stored()
        x, rest = slice(0, self.sizes[0]), slice(self.sizes[0], None)
        windows = (x, x), (x, rest), (rest, x), (rest, rest)
        exact = (replace(parts.cells, cells=whole.cells[window]) for window in windows)
        return [_cut(parts, *window) for window in windows], Realisation(*exact)


def cell_array(rows: Sequence[Sequence[ExactCell]]) -> CellArray:
    is_complex = any(by_i for row in rows for cell in row for _, by_i in cell.terms)
    return CellArray(np.array(rows, object), {}, is_complex)


def zero_cells(rows: int, columns: int) -> CellArray:
    return CellArray(np.full((rows, columns), NIL, object), {}, False)


def scaled_identity(cell: ExactCell, size: int) -> CellArray:
    return cell_array([[cell if i == j else NIL for j in range(size)] for i in range(size)])


def _block_diagonal(first: CellArray, second: CellArray) -> CellArray:
    corner = zero_cells(len(first.cells), len(second.cells))
    return CellArray.block([[first, corner], [corner.transposed(), second]])


def _loop_inverse(matrix: CellArray) -> CellArray:
    rows: list[list[ExactCell]] = matrix.cells.tolist()
    inverse = _by_elimination(rows)
    if inverse is None and 1 < len(rows) <= MAX_COFACTOR_SIZE:
        with suppress_refusal():
            inverse = _by_cofactors(rows)
    if inverse is None:
        raise IvexpmError(
            "The algebraic loop may be singular: both parts pass their inputs straight through, "
            "and I - sign * D2 * D1 is not proved invertible for all values of the parameters. "
            "Narrow their ranges, or put a lag in the loop."
        )
    return replace(matrix, cells=np.array(inverse, object))


def _by_elimination(matrix: list[list[ExactCell]]) -> list[list[ExactCell]] | None:
    """Gauss and Jordan's, or None if a column has no pivot that is proved clear of zero."""
    size = len(matrix)
    units = scaled_identity(UNITY, size).cells.tolist()
    rows = [row + unit for row, unit in zip(matrix, units, strict=True)]
    for k in range(size):
        if not (pivot := _pivot([row[k] for row in rows[k:]])):
            return None
        rows[k], rows[k + pivot[0]] = rows[k + pivot[0]], rows[k]
        # Columns up to k are never read again.
        own = rows[k][k + 1 :] = [pivot[1] * cell for cell in rows[k][k + 1 :]]
        for row in rows:
            if row is not rows[k] and not row[k].is_zero:
                row[k + 1 :] = [a + -row[k] * b for a, b in zip(row[k + 1 :], own, strict=True)]
    return [row[size:] for row in rows]


def _pivot(column: list[ExactCell]) -> tuple[int, ExactCell] | None:
    """The place and the reciprocal of the largest cell that has one."""
    for place in sorted(range(len(column)), key=lambda place: -column[place].magnitude):
        checkpoint()
        with suppress_refusal():
            return place, column[place].reciprocal()
    return None


def _by_cofactors(matrix: list[list[ExactCell]]) -> list[list[ExactCell]]:
    """Cramer's rule, which divides by the determinant alone."""
    places = tuple(range(len(matrix)))

    def cofactor(rows: tuple[int, ...], columns: tuple[int, ...], i: int, j: int) -> ExactCell:
        value = minor(rows[:i] + rows[i + 1 :], columns[:j] + columns[j + 1 :])
        return -value if (i + j) % 2 else value

    @cache
    def minor(rows: tuple[int, ...], columns: tuple[int, ...]) -> ExactCell:
        terms = (matrix[rows[0]][k] * cofactor(rows, columns, 0, j) for j, k in enumerate(columns))
        return ExactCell.total(terms) if rows else UNITY

    scale = minor(places, places).reciprocal()
    return [[cofactor(places, places, j, i) * scale for j in places] for i in places]


def _with_plain_slopes(cell: ExactCell) -> ExactCell:
    """A cell that is linear, such as 2*pi*f, with its irrational coefficients enclosed."""
    if cell.is_constant or any(formula.degree > 1 for formula in cell.summands):
        return cell
    if all(formula is ONE or formula.operation == "parameter" for formula in cell.summands):
        return cell
    parts = [ExactCell({}, cell.error)]
    for key, factor in coefficients(cell.formula).items():
        if (disc := factor.value) is None:
            return cell
        term = ExactCell.of(ONE if key is None else parameter(key), disc.real, disc.imag or NOTHING)
        parts.append(ExactCell(term.terms, disc.radius))
    return ExactCell.total(parts)


def _as_typed(cell: ExactCell, named: set[Formula]) -> ExactCell:
    """A linear cell with its slopes rounded as the reader would, so that its text is short."""
    if cell.is_constant or cell.error or not named.issuperset({*cell.summands} - {ONE}):
        return cell
    if any(abs(value) > LARGEST for value in cell.terms.values()):
        return cell
    terms = {
        term: value if term[0] is ONE else Fraction(IntervalMatrix([[value]]).mid.item())
        for term, value in cell.terms.items()
    }
    error = sum((abs(value - cell.terms[term]) for term, value in terms.items()), NOTHING)
    return ExactCell({term: value for term, value in terms.items() if value}, error)


def _cut(parts: StoredParts, rows: slice, columns: slice) -> Matrix:
    """A window of a stored matrix, over the parameters that it uses."""
    center, generators = parts.center[rows, columns], parts.generators[:, rows, columns]
    formulas = {
        (i - rows.start, j - columns.start): formula
        for (i, j), formula in parts.formulas.items()
        if 0 <= i - rows.start < center.shape[0] and 0 <= j - columns.start < center.shape[1]
    }
    in_formulas = {key for formula in formulas.values() for key in formula.parameters}
    used = [k for k, generator in enumerate(generators) if k in in_formulas or generator.any()]
    if not used:
        return center
    ranges = list(parts.parameters.items())
    linear = ParametricMatrix(center, generators[used], dict(ranges[k] for k in used))
    linear.unnamed = {k: mark for k, mark in parts.unnamed.items() if k in linear.parameters}
    numbers = {old: parameter(new) for new, old in enumerate(used)}
    renumbered = dict(zip(formulas, substitute([*formulas.values()], numbers), strict=True))
    return NonlinearMatrix(linear, renumbered) if formulas else linear
