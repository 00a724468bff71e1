"""A model's tolerances: the model with all of them scaled, and its single members.

A point gives each uncertainty a number θ. The model as given holds the points with |θ| <= 1, and
scaled by f those with |θ| <= f. docs/rigour.md has the proof, under "Margins".
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import scipy

from ivexpm.arithmetic.formulas.formula import (
    ONE,
    Formula,
    constant,
    evaluate,
    parameter,
    steps,
    substitute,
)
from ivexpm.arithmetic.rounding import ETA, LARGEST, UNIT, Array, float_up
from ivexpm.arithmetic.scalars import Disc
from ivexpm.errors import IvexpmError
from ivexpm.interruption import checkpoint
from ivexpm.matrices.assembly import Matrix
from ivexpm.matrices.cell_arrays import CellArray, Uncertainty
from ivexpm.matrices.exact_cells import NOTHING, ExactCell
from ivexpm.matrices.parametric import ParametricMatrix, from_cells, stored_cells
from ivexpm.matrices.rounding_radii import rounded_entries


class Tolerances:
    """Those of some matrices, in which parameters of one name are the same."""

    def __init__(self, matrices: Mapping[str, Matrix]) -> None:
        self.matrices = dict(matrices)
        self._cells = {k: stored_cells(M) for k, M in matrices.items() if _is_uncertain(M)}
        known = {key: x for cells in self._cells.values() for key, x in cells.uncertainties.items()}
        self._terms = list(dict.fromkeys(x for _, _, cell in self._each() for x in cell.summands))
        used = set().union(*(term.parameters for term in self._terms))
        self.uncertainties = [x for key, x in known.items() if key in used]
        self._keys = [x.key for x in self.uncertainties]
        self._entries = {x.entry for x in self.uncertainties if x.entry}
        # A disc has a distance, which grows, and a direction, which does not.
        self.grows = np.array([not _is_direction(x) for x in self.uncertainties], bool)
        self._weights = {letter: self._weights_of(cells) for letter, cells in self._cells.items()}
        self._guards = _guards(self._terms)

    def _each(self) -> Iterator[tuple[str, tuple[int, ...], ExactCell]]:
        for letter, cells in self._cells.items():
            for place, cell in np.ndenumerate(cells.cells):
                checkpoint()
                yield letter, place, cell

    @property
    def count(self) -> int:
        return len(self.uncertainties)

    @property
    def widest(self) -> float:
        """The largest tolerance, as a share of its parameter's size."""
        ends = np.reshape([x.ends for x in self.uncertainties], (-1, 2)) / 2
        shares = np.abs(ends[:, 1] - ends[:, 0]) / np.abs(ends).sum(axis=1)
        return float(np.fmax.reduce(shares, initial=UNIT))

    def scaled(self, factor: float) -> dict[str, Matrix]:
        """Encloses all members with |θ| <= factor. An error if a formula is not defined there."""
        if factor == 1:
            return self.matrices
        f = Fraction(factor)
        stretched = {key: constant(f) * parameter(key) for key in self._keys}
        formulas = dict(zip(self._terms, substitute(self._terms, stretched), strict=True))

        def image(term: Formula) -> ExactCell:
            if term.operation == "parameter" or term in self._entries:
                return ExactCell.of(term, f)
            return ExactCell.of(formulas[term], Fraction(1))

        def wider(x: Uncertainty) -> Uncertainty:
            return replace(x, ends=(_value(x, -f), _value(x, f)))

        return self._mapped(image, f, wider)

    def member(self, point: Array) -> dict[str, Matrix]:
        """Encloses one member, with radii that count as rounding, so that no witness picks one."""

        def image(term: Formula) -> ExactCell:
            if (value := values[term]) is None:
                raise IvexpmError("A formula is not defined for this member.")
            exact = ExactCell.of(ONE, value.real, value.imag or NOTHING)
            return ExactCell(exact.terms, value.radius)

        values = dict(zip(self._terms, self._exactly(self._terms, point), strict=True))
        return self._mapped(image, Fraction(self.factor_of(point)), lambda x: x)

    def _exactly(self, formulas: list[Formula], point: Array) -> list[Disc | None]:
        thetas = dict(zip(self._keys, map(constant, map(Fraction, point.tolist())), strict=True))
        return [formula.value for formula in substitute(formulas, thetas)]

    def _mapped(
        self,
        image: Callable[[Formula], ExactCell],
        factor: Fraction,
        changed: Callable[[Uncertainty], Uncertainty],
    ) -> dict[str, Matrix]:
        images = {term: image(term) for term in self._terms}
        arrays = {letter: np.empty_like(cells.cells) for letter, cells in self._cells.items()}
        for letter, place, cell in self._each():
            parts = [
                ExactCell({(ONE, by_i): value}) * images[term]
                for (term, by_i), value in cell.terms.items()
            ]
            error = cell.error + max(factor - 1, NOTHING) * _slope_error(cell)
            arrays[letter][place] = ExactCell.total([*parts, ExactCell({}, error)])
        matrices = dict(self.matrices)
        for letter, cells in self._cells.items():
            known = {key: changed(x) for key, x in cells.uncertainties.items()}
            matrix = from_cells(CellArray(arrays[letter], known, cells.is_complex))
            matrices[letter] = matrix if matrix.parameters else matrix.center
        return matrices

    def factor_of(self, point: Array) -> float:
        """The least one at which the point is a member."""
        return float(np.abs(point[self.grows]).max(initial=0.0))

    def covering(self, factor: float) -> float:
        """A factor that holds all of `scaled(factor)`, whose intervals are rounded outward."""
        f, extra = Fraction(factor), NOTHING
        for _, _, cell in self._each() if factor != 1 else ():
            for term in self._entries.intersection(cell.summands):
                radius = cell.coefficient(term).real
                size = sum(map(abs, cell.terms.values()), NOTHING) * max(f, Fraction(1))
                rounding = 8 * len(cell.terms) * (Fraction(UNIT) * size + Fraction(ETA))
                extra = max(extra, rounding / radius)
        return float_up(f + extra)

    def parameters_at(self, point: Array) -> dict[str, float]:
        pairs = zip(self.uncertainties, point.tolist(), strict=True)
        return {x.name: _value(x, Fraction(theta)) for x, theta in pairs if x.entry is None}

    def point_of(self, parameters: Mapping[str, float], matrices: Mapping[str, Array]) -> Array:
        """About where a member lies. Discs are left at their centres."""
        point = np.zeros(self.count)
        for k, x in enumerate(self.uncertainties):
            if x.entry is None and x.name in parameters and (width := x.ends[1] - x.ends[0]):
                point[k] = (2 * parameters[x.name] - sum(x.ends)) / width
        without, index = self.at(point[None]), {key: k for k, key in enumerate(self._keys)}
        for letter, place, cell in self._each():
            for term in self._entries.intersection(cell.summands):
                if term.operation == "parameter":
                    offset = matrices[letter][place] - without[letter][0][place]
                    point[index[term.detail]] = offset.real / float(cell.coefficient(term).real)
        return np.nan_to_num(point)

    def _weights_of(self, cells: CellArray) -> Any:
        """The sparse matrix that takes the terms' values to those of the cells."""
        index = {term: k for k, term in enumerate(self._terms)}
        shape, kind = (cells.cells.size, len(index)), complex if cells.is_complex else float
        weights = scipy.sparse.dok_array(shape, dtype=kind)
        for row, cell in enumerate(cells.cells.flat):
            checkpoint()
            for (term, by_i), value in cell.terms.items():
                weights[row, index[term]] += float(value) * (1j if by_i else 1)
        return weights.tocsr()

    def at(self, points: Array) -> dict[str, Array]:
        """The members at rows of θ, in floating point."""
        values = self._estimates(self._terms, points)
        stacks = {}
        for letter, matrix in self.matrices.items():
            shape = (len(points), *matrix.shape)
            if letter in self._weights:
                stacks[letter] = (self._weights[letter] @ values).T.reshape(shape)
            else:
                plain = matrix.center if isinstance(matrix, ParametricMatrix) else matrix
                stacks[letter] = np.broadcast_to(plain.mid, shape)
        return stacks

    def _estimates(self, formulas: list[Formula], points: Array) -> Array:
        algebra: Any = _Floats(dict(zip(self._keys, points.T, strict=True)))
        values: list[Array] = evaluate(formulas, algebra)
        return np.array([np.broadcast_to(value, len(points)) for value in values])

    @property
    def has_guards(self) -> bool:
        return bool(self._guards)

    def guards_at(self, points: Array) -> Array:
        """For each point, the values that must keep their signs, in floating point."""
        return self._estimates(self._guards, points).T

    def is_undefined_before(self, point: Array) -> bool:
        """Whether a formula is proved to be undefined between the midpoints and this point."""
        nominal, moved = (self._exactly(self._guards, x) for x in (0 * point, point))
        return any(
            a and b and (b.real if a.real >= 0 else -b.real) < -b.radius and abs(a.real) >= a.radius
            for a, b in zip(nominal, moved, strict=True)
        )


class _Floats:
    """The algebra of doubles, for many points at once."""

    def __init__(self, thetas: Mapping[str, Array]) -> None:
        self.parameter = thetas.__getitem__

    def constant(self, value: Disc) -> Any:
        real = np.float64(_double(value.real))
        return real if value.imag is None else real + 1j * _double(value.imag)

    def real_power(self, a: Array, p: Fraction) -> Array:
        return np.power(a, float(p))

    add, multiply, power, reciprocal = np.add, np.multiply, np.power, np.reciprocal
    sqrt, exp, log, sin, cos = np.sqrt, np.exp, np.log, np.sin, np.cos


def _guards(terms: list[Formula]) -> list[Formula]:
    """The real factors of divisors, and the operands of roots and logarithms."""
    guards: list[Formula] = []
    divisors: list[Formula] = []
    for node in steps(terms):
        if node.operation in ("sqrt", "log", "real_power"):
            guards += node.operands
        elif node.operation == "reciprocal":
            divisors += node.operands
    seen = set(divisors)
    for node in divisors:  # which grows
        checkpoint()
        if node.operation in ("multiply", "power"):
            divisors += [x for x in node.operands if x not in seen]
            seen.update(node.operands)
        elif node.operation != "reciprocal":
            guards.append(node)
    return [x for x in dict.fromkeys(guards) if x.parameters and not x.is_complex]


def _slope_error(cell: ExactCell) -> Fraction:
    """The part of a cell's rounding that may stem from its slopes, and so grows with θ."""
    slopes = [
        abs(value) for (term, _), value in cell.terms.items() if term.operation == "parameter"
    ]
    # In a cell that ends at 0, slopes were cut to the last place of their sum, and some to nothing.
    mid = cell.coefficient(ONE)
    if not mid.imag and abs(mid.real) < 2 * sum(slopes, NOTHING):
        return cell.error
    return min(cell.error, sum((Fraction(math.ulp(_double(x))) for x in slopes), NOTHING))


def _is_uncertain(matrix: Matrix) -> bool:
    if isinstance(matrix, ParametricMatrix):
        return bool(matrix.parameters) or _is_uncertain(matrix.center)
    return not rounded_entries(matrix, np.zeros((0, *matrix.shape))).all()


def _is_direction(x: Uncertainty) -> bool:
    return bool(x.entry and x.entry.is_complex and x.entry.operands[0] is not parameter(x.key))


def _value(x: Uncertainty, theta: Fraction) -> float:
    low, high = (Fraction(max(-LARGEST, min(end, LARGEST))) for end in x.ends)
    return _double(((1 - theta) * low + (1 + theta) * high) / 2)


def _double(value: Fraction) -> float:
    return float(value) if abs(value) <= LARGEST else LARGEST if value > 0 else -LARGEST
