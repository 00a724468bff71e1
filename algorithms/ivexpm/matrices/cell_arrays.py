"""Sums, products and slices of parametric matrices, which keep every link between entries.

docs/rigour.md has the proof, under "Sums and products of parametric matrices".
"""

from __future__ import annotations

import itertools
import numbers
import uuid
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ivexpm.arithmetic.formulas.formula import (
    ONE,
    PI,
    ZERO,
    Formula,
    constant,
    parameter,
    step,
    substitute,
)
from ivexpm.arithmetic.formulas.ranges import FormulaChecker
from ivexpm.arithmetic.numbers.conversion import entry_error, refuse_where
from ivexpm.arithmetic.rounding import LARGEST, UNIT, Array
from ivexpm.arithmetic.scalars import Disc, to_ball, to_endpoints
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.errors import BadIndex, IvexpmError, shown
from ivexpm.interruption import Interrupted, checkpoint
from ivexpm.limits import MAX_GENERATOR_ENTRIES, MAX_PARAMETERS
from ivexpm.matrices.exact_cells import NIL, NOTHING, ExactCell
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.rounding_radii import rounded_entries
from ivexpm.matrices.signed_cells import slopes_keeping_the_sign
from ivexpm.matrices.values import as_matrix

Place = tuple[int, int]
Ends = tuple[float, float]


@dataclass(frozen=True)
class Uncertainty:
    """A parameter, or an interval entry, which becomes one once it acts in several places.

    `mark` is empty if the user chose the name. `entry` is the interval or disc as a formula.
    """

    name: str
    ends: Ends
    mark: str = ""
    entry: Formula | None = None

    @property
    def key(self) -> str:
        return f"mark {self.mark}" if self.mark else f"name {self.name}"


class StoredParts(NamedTuple):
    """A matrix in doubles and formulas, and the `cells` that later operations go on from."""

    center: IntervalMatrix
    generators: Array
    parameters: dict[str, Ends]
    unnamed: dict[str, str]
    formulas: dict[Place, Formula]
    cells: CellArray


@dataclass(frozen=True, eq=False)
class CellArray:
    """An array of `ExactCell`, whose formulas know the uncertainties by their keys."""

    cells: Array
    uncertainties: Mapping[str, Uncertainty]
    is_complex: bool

    @classmethod
    def of(
        cls,
        center: IntervalMatrix,
        generators: Array,
        parameters: list[Uncertainty],
        formulas: Mapping[Place, Formula],
    ) -> CellArray:
        """Each call takes the uncertain entries of `center` for new unknowns."""
        refuse_where(np.isinf(center.rad), "the entry is unbounded")
        thetas = [parameter(each.key) for each in parameters]
        keyed = substitute([*formulas.values()], dict(enumerate(thetas)))
        by_place: dict[Any, Formula] = dict(zip(formulas, keyed, strict=True))
        known, is_rounded = [*parameters], rounded_entries(center, generators)
        cells = np.full(center.shape, NIL, object)
        is_used = np.array((center.mid != 0) | (center.rad != 0) | generators.any(axis=0))
        for place in by_place:
            is_used[place] = True
        for place, mid, radius in _exact_entries(center, is_used):
            parts = [mid, ExactCell({}, radius)]
            if not is_rounded[place]:
                known += (new := _as_uncertainties(center, place))
                parts[1] = ExactCell.of(new[0].entry or ZERO, radius)
            slopes = generators[(slice(None), *place)]
            parts += [_exactly(slopes[k], thetas[k]) for k in np.flatnonzero(slopes)]
            parts += [_exactly(1, by_place[place])] if place in by_place else []
            cells[place] = ExactCell.total(parts)
        return cls(cells, {each.key: each for each in known}, center.is_complex)

    @classmethod
    def of_plain(cls, value: Any) -> CellArray:
        matrix = IntervalMatrix(value)
        if matrix.ndim > 2:
            raise IvexpmError(f"One matrix is needed, not a stack of shape {matrix.shape}.")
        return cls.of(matrix, np.zeros((0, *matrix.shape)), [], {})

    @classmethod
    def block(cls, rows: Sequence[Sequence[CellArray]]) -> CellArray:
        """As `numpy.block`."""
        cells = np.block([[part.cells for part in row] for row in rows])
        joined = cls(cells, {}, False)
        for part in itertools.chain(*rows):
            joined = joined._joined(part, cells)
        return joined

    def _each(self, function: Callable[[ExactCell], ExactCell]) -> CellArray:
        cells = np.empty_like(self.cells)
        for place, cell in np.ndenumerate(self.cells):
            with _blaming(place):
                cells[place] = function(cell)
        return replace(self, cells=cells)

    def _joined(self, other: CellArray, cells: Array) -> CellArray:
        known = dict(self.uncertainties)
        for key, new in other.uncertainties.items():
            old = known.setdefault(key, new)
            if old.ends != new.ends:
                raise IvexpmError(
                    f"The parameter {new.name!r:.40} is {list(old.ends)} in one operand, but "
                    f"{list(new.ends)} in the other. Give it one range, or use two names."
                )
            known[key] = old if old.entry is None else new  # once a parameter, always one
        return CellArray(cells, known, self.is_complex or other.is_complex)

    def _entrywise(self, operation: np.ufunc, other: CellArray) -> CellArray:
        shapes = self.cells.shape, other.cells.shape
        try:
            np.broadcast_shapes(*shapes)
        except ValueError:
            raise IvexpmError("Shapes {} and {} do not match.".format(*shapes)) from None
        return self._joined(other, operation(self.cells, other.cells))

    def __neg__(self) -> CellArray:
        return self._each(ExactCell.__neg__)

    def __add__(self, other: CellArray) -> CellArray:
        return self._entrywise(np.add, other)

    def __sub__(self, other: CellArray) -> CellArray:
        return self + -other

    def __mul__(self, other: CellArray) -> CellArray:
        return self._entrywise(np.multiply, other)

    def __truediv__(self, other: CellArray) -> CellArray:
        return self * other._each(ExactCell.reciprocal)

    def __matmul__(self, other: CellArray) -> CellArray:
        shapes = self.cells.shape, other.cells.shape
        if not all(shapes) or shapes[0][-1] != shapes[1][0]:
            raise IvexpmError("Shapes {} and {} cannot be multiplied.".format(*shapes))
        rows, columns = (
            [{k: cell for k, cell in enumerate(line) if not cell.is_zero} for line in lines]
            for lines in (np.atleast_2d(self.cells), np.atleast_2d(other.cells.T))
        )
        cells = np.empty((len(rows), len(columns)), object)
        for (i, row), (j, column) in itertools.product(enumerate(rows), enumerate(columns)):
            cells[i, j] = ExactCell.total(row[k] * column[k] for k in row if k in column)
        return self._joined(other, cells)

    def transposed(self) -> CellArray:
        return replace(self, cells=self.cells.T)

    def __getitem__(self, index: Any) -> CellArray:
        """The result keeps two axes: a column stays a column."""
        try:
            part = np.asarray(self.cells[index])
        except Interrupted:
            raise
        except (IndexError, TypeError, ValueError, OverflowError) as error:
            shape = self.cells.shape
            raise BadIndex(f"{shown(index)} is no index for shape {shape}: {error}") from None
        if part.ndim > 2:
            raise BadIndex(f"The index {shown(index)} gives shape {part.shape}: too many axes.")
        is_pair = isinstance(index, tuple) and len(index) == 2
        is_column = is_pair and part.ndim == 1 and isinstance(index[1], numbers.Integral)
        return replace(self, cells=part[:, None] if is_column else np.atleast_2d(part))

    def stored(self) -> StoredParts:
        entries = self._stored_entries()
        used = set().union(*(entry.parameters for entry in entries.values()))
        kept = [replace(x, entry=None) for key, x in self.uncertainties.items() if key in used]
        if not kept and any(entry.formula for entry in entries.values()):
            kept = [Uncertainty("theta1", (-1.0, 1.0), uuid.uuid4().hex)]  # for `_formulas`
        check_parameter_count(len(kept), self.cells.size)
        number, names = {each.key: k for k, each in enumerate(kept)}, _distinct_names(kept)
        generators = np.zeros((len(kept), *self.cells.shape), complex if self.is_complex else float)
        for (i, j), entry in entries.items():
            for key, slope in entry.slopes.items():
                generators[number[key], i, j] = slope
        center = self._center(entries, with_spread=True)
        refuse_where(np.isinf(center.rad), "the result is beyond the range of the doubles")
        return StoredParts(
            center,
            generators,
            {name: each.ends for name, each in zip(names, kept, strict=True)},
            {name: each.mark for name, each in zip(names, kept, strict=True) if each.mark},
            _formulas(entries, number),
            replace(self, uncertainties={**self.uncertainties, **{x.key: x for x in kept}}),
        )

    def _stored_entries(self) -> dict[Any, _StoredEntry]:
        """Of the cells that are not zero."""
        summands = [x for cell in self.cells.flat for x in cell.summands]
        uses = Counter(key for x in summands for key in x.parameters)
        # A real interval in a complex matrix would grow into a disc, so it stays a parameter.
        lone = {
            x.entry
            for x in self.uncertainties.values()
            if x.entry and x.entry.is_complex == self.is_complex
            if all(uses[key] == 1 for key in x.entry.parameters)
        }
        used = ((at, cell) for at, cell in np.ndenumerate(self.cells) if not cell.is_zero)
        entries = {at: _StoredEntry.of(cell, lone) for at, cell in used}
        # Only the sum of an entry's slopes and their number matter, so each entry packs its own.
        depth = 1 + max((len(entry.slopes) for entry in entries.values()), default=0)
        sizes = np.zeros((depth, *self.cells.shape))
        for (i, j), entry in entries.items():
            own = np.abs([*entry.slopes.values(), float(min(entry.spread, Fraction(LARGEST)))])
            sizes[: len(own), i, j] = own
        is_plain = rounded_entries(self._center(entries, with_spread=False), sizes)
        for place in map(tuple, np.argwhere(~is_plain).tolist()):
            entries[place] = _StoredEntry.with_offset(self.cells[place])
        return entries

    def _center(self, entries: Mapping[Place, _StoredEntry], with_spread: bool) -> IntervalMatrix:
        first = np.zeros(self.cells.shape, complex if self.is_complex else float)
        second = np.zeros(self.cells.shape)
        for place, entry in entries.items():
            checkpoint()
            disc = replace(entry.mid, radius=entry.error + entry.spread * with_spread)
            first[place], second[place] = to_ball(disc) if self.is_complex else to_endpoints(disc)
        return as_matrix(Ball(first, second) if self.is_complex else Endpoints(first, second))


@dataclass(frozen=True)
class _StoredEntry:
    """mid ± error ± spread + slopes + formula. Members can reach the spread, but not the error."""

    mid: Disc
    error: Fraction
    spread: Fraction = NOTHING
    slopes: Mapping[str, complex] = field(default_factory=dict)
    formula: Formula | None = None

    @classmethod
    def of(cls, cell: ExactCell, lone: set[Formula]) -> _StoredEntry:
        checkpoint()
        own = [x for x in cell.summands if x in lone]
        spread = sum((_modulus_up(cell.coefficient(x)) for x in own), NOTHING)
        rest = cell.without(own) if own else cell
        thetas = [x for x in rest.summands if x is not ONE]
        if any(x.operation != "parameter" for x in thetas):
            return cls(Disc(NOTHING), cell.error, spread, formula=rest.formula)
        mid = _bounded(rest.coefficient(ONE))
        exact = {x.detail: _bounded(rest.coefficient(x)) for x in thetas}
        if not any(x.radius or x.imag for x in (mid, *exact.values())):
            reals = {key: Fraction(x.real) for key, x in exact.items()}
            if cut := slopes_keeping_the_sign(mid.real, cell.error + spread, reals):
                return cls(mid, cell.error + cut[1], spread, cut[0])
        slopes = {key: to_ball(x) for key, x in exact.items()}
        error = cell.error + sum(Fraction(radius) for _, radius in slopes.values())
        mids = {key: mid for key, (mid, _) in slopes.items()}
        return cls(mid, error, spread, mids)

    @classmethod
    def with_offset(cls, cell: ExactCell) -> _StoredEntry:
        """As (c ± error) + (formula - c), with c so large that the error is seen to be rounding."""
        ratio = cell.error / Fraction(2 * UNIT)
        offset = Fraction(2) ** (ratio.numerator.bit_length() - ratio.denominator.bit_length() + 1)
        offset = offset / 2 if offset / 2 >= ratio else offset
        rest = cell + ExactCell.of(ONE, -offset)
        return cls(_bounded(Disc(offset)), cell.error, formula=rest.formula)

    @property
    def parameters(self) -> set[str]:
        return {*self.slopes, *(self.formula.parameters if self.formula else ())}


def check_parameter_count(count: int, entries: int) -> None:
    most = min(MAX_PARAMETERS, MAX_GENERATOR_ENTRIES // max(entries, 1))
    if count > most:
        raise IvexpmError(f"There are {count} parameters; at this size the limit is {most}.")


@contextmanager
def _blaming(place: tuple[int, ...]) -> Iterator[None]:
    try:
        yield
    except Interrupted:
        raise
    except IvexpmError as error:
        raise entry_error(place, str(error)) from None


def _exactly(value: complex, formula: Formula = ONE) -> ExactCell:
    return ExactCell.of(formula, Fraction(value.real), Fraction(value.imag))


def _exact_entries(
    matrix: IntervalMatrix, where: Array
) -> Iterator[tuple[Any, ExactCell, Fraction]]:
    """The place, midpoint and radius of these entries."""
    ends = (matrix.mid, matrix.rad) if matrix.is_complex else (matrix.lower, matrix.upper)
    for place in map(tuple, np.argwhere(where).tolist()):
        first, second = ends[0][place].item(), ends[1][place].item()
        if matrix.is_complex:
            yield place, _exactly(first), Fraction(second)
        else:
            radius = (Fraction(second) - Fraction(first)) / 2
            yield place, ExactCell.of(ONE, Fraction(first) + radius), radius


def _as_uncertainties(matrix: IntervalMatrix, place: tuple[int, ...]) -> list[Uncertainty]:
    """For one interval; or for one disc, a signed distance and a direction within half a turn."""
    row, column = (0, 0, *place)[-2:]
    name = f"a{row + 1}_{column + 1}"
    if not matrix.is_complex:
        ends = float(matrix.lower[place]), float(matrix.upper[place])
        interval = Uncertainty(name, ends, uuid.uuid4().hex)
        return [replace(interval, entry=parameter(interval.key))]
    distance, turn = (Uncertainty(f"{name}_{k}", (-1.0, 1.0), uuid.uuid4().hex) for k in (1, 2))
    angle = constant(Disc(NOTHING, imag=Fraction(1, 2))) * constant(PI) * parameter(turn.key)
    disc = parameter(distance.key) * step("exp", (angle,))
    return [replace(distance, entry=disc), replace(turn, entry=disc)]


def _bounded(value: Disc) -> Disc:
    if max(abs(value.real), abs(value.imag or NOTHING)) > LARGEST:
        raise IvexpmError("The result is beyond the range of the doubles.")
    return value


def _modulus_up(value: Disc) -> Fraction:
    if not (value.real and value.imag):
        return abs(value.real or value.imag or NOTHING)
    scale = max(abs(value.real), abs(value.imag))
    near = Ball(*map(np.asarray, to_ball(Disc(value.real / scale, imag=value.imag / scale))))
    return scale * Fraction(float(near.magnitude()))


def _distinct_names(parameters: list[Uncertainty]) -> list[str]:
    """A made-up name gives way to one that the user chose."""
    taken, names = {each.name for each in parameters if not each.mark}, []
    for each in parameters:
        spares = itertools.chain([each.name], spare_names(each.name))
        names.append(next(x for x in spares if x not in taken) if each.mark else each.name)
        taken.add(names[-1])
    return names


def spare_names(name: str) -> Iterator[str]:
    stem = "theta" if name.startswith("theta") else f"{name}_"
    return (f"{stem}{k}" for k in itertools.count(1))


def _formulas(
    entries: Mapping[Place, _StoredEntry], number: Mapping[str, int]
) -> dict[Place, Formula]:
    """Numbered as the generators are, and proved to be defined."""
    keyed = {place: entry.formula for place, entry in entries.items() if entry.formula}
    numbered = substitute([*keyed.values()], {key: parameter(k) for key, k in number.items()})
    formulas, checker = {}, FormulaChecker()
    for place, formula in zip(keyed, numbered, strict=True):
        # Files and blocks keep formulas only along with a parameter.
        formulas[place] = formula if formula.parameters else formula + ZERO * parameter(0)
        with _blaming(place):
            checker.check(formulas[place])
    return formulas
