"""A real parametric matrix as a sum of monomials times constant matrices.

With each monomial as an uncertainty of its own the family is linear. Unlike the linear enclosure
of a `NonlinearMatrix`, it keeps what cancels between cells, such as a row's sum.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ivexpm.arithmetic.formulas import elementary
from ivexpm.arithmetic.formulas.algebras import EXACT_BITS, Boxes
from ivexpm.arithmetic.formulas.formula import Formula, evaluate, steps
from ivexpm.arithmetic.formulas.ranges import enclose_range
from ivexpm.arithmetic.rounding import Array, float_down, float_up, transposed
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.interruption import checkpoint
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.matrices.values import box_of

MAX_TERMS = 64  # a product with more is left unexpanded, as one atom
MAX_POWER = 16  # likewise a higher power
MAX_ENTRIES = 2**20  # in all coefficient matrices, to spare memory
SHOWN_ACCURACY = Fraction(1, 10**14)  # how well the displayed ends of a parameter are known

Monomial = frozenset[tuple[int, int]]  # pairs of an atom's number and its power
Terms = dict[Monomial, Fraction]
CONSTANT: Monomial = frozenset()


@dataclass(frozen=True)
class AtomLinks:
    """How the atoms depend on θ: as (θ + c) / (1 + |c|) with a shift c, or as a function."""

    shifts: dict[int, Fraction] = field(default_factory=dict)
    functions: dict[int, Formula] = field(default_factory=dict)

    def narrowed(self, atoms: Endpoints, chosen: list[int]) -> Endpoints:
        """Cut the chosen functions' ranges down to what the parameters' atoms allow."""
        functions, thetas = [self.functions[atom] for atom in chosen], {}
        for k in set().union(*(function.parameters for function in functions)):
            shift = self.shifts.get(k, Fraction(0))
            theta = atoms[k] * _around(1 + abs(shift)) + _around(-shift)
            thetas[k] = Endpoints(*(np.asarray(np.clip(end, -1.0, 1.0)) for end in _ends(theta)))
        lower, upper = atoms.lower.copy(), atoms.upper.copy()
        for atom, values in zip(chosen, evaluate(functions, Boxes(thetas)), strict=True):
            assert isinstance(values, Endpoints)
            lower[atom] = np.fmax(lower[atom], values.lower)
            upper[atom] = np.fmin(upper[atom], values.upper)
        return Endpoints(lower, upper)


@dataclass(frozen=True)
class MonomialSum:
    """The matrices constant + Σ_m coefficients[m] Π_a atom_a^powers[m, a].

    An atom is a parameter, or a part of a formula that cannot be expanded, and `atoms` has their
    ranges. The entries of `constant` and of `coefficients` vary independently. `box` holds every
    true member, and may be narrower than this sum.
    """

    box: Endpoints
    constant: Endpoints
    coefficients: Endpoints
    powers: Array
    atoms: Endpoints
    links: AtomLinks = field(default_factory=AtomLinks)

    @property
    def size(self) -> int:
        return self.box.shape[0]

    @cached_property
    def ranges(self) -> Endpoints:
        """Of the monomials."""
        return self.range_of(self.powers)

    def range_of(self, powers: Array) -> Endpoints:
        """Of the products of atoms whose powers are the rows of `powers`."""
        ends = np.ones((2, *powers.shape))
        for power in np.unique(powers[powers != 0]).tolist():
            rows, atoms = np.nonzero(powers == power)
            ends[:, rows, atoms] = _ends(_power(self.atoms[atoms], power))
        # Each row's factors come first, so that the loop is as long as the longest monomial.
        order = np.argsort(powers == 0, axis=1, kind="stable")
        factors = Endpoints(*np.take_along_axis(ends, order[None], axis=2))
        product = Endpoints(*np.ones((2, len(powers))))
        for k in range(np.count_nonzero(powers, axis=1).max(initial=0)):
            checkpoint()
            product = product * factors[:, k]
        return product

    def __neg__(self) -> MonomialSum:
        return replace(
            self, box=-self.box, constant=-self.constant, coefficients=-self.coefficients
        )

    def transposed(self) -> MonomialSum:
        parts = (self.box, self.constant, self.coefficients)
        box, constant, coefficients = (Endpoints(*map(transposed, _ends(x))) for x in parts)
        return replace(self, box=box, constant=constant, coefficients=coefficients)

    def centred(self) -> tuple[Endpoints, Endpoints]:
        """C and a stack of G_m, such that each member is C + Σ θ_m G_m with |θ_m| <= 1."""
        ranges, coefficients = self.ranges.ball(), self.coefficients.ball()
        flat = (len(ranges.mid), self.box.lower.size)
        moved = Ball(ranges.mid[None]) @ Ball(
            coefficients.mid.reshape(flat), coefficients.rad.reshape(flat)
        )
        shift = self.box.like(Ball(*(x.reshape(self.box.shape) for x in (moved.mid, moved.rad))))
        generators = coefficients * Ball(ranges.rad[:, None, None])
        return self.constant + shift, self.box.like(generators)


def as_monomials(matrix: IntervalMatrix | ParametricMatrix) -> MonomialSum | None:
    """None if the matrix is complex, or the sum would be too long or unbounded."""
    if matrix.is_complex:
        return None
    if isinstance(matrix, IntervalMatrix):
        matrix = ParametricMatrix(matrix, [])
    linear = matrix.linear_part if isinstance(matrix, NonlinearMatrix) else matrix
    formulas = matrix.formulas if isinstance(matrix, NonlinearMatrix) else {}
    expansion = _Expansion(list(linear.parameters.values()), steps(formulas.values()))
    cells = {place: expansion.terms[formula] for place, formula in formulas.items()}

    # The constant is number 0, and then come the parameters that have a generator.
    used = np.flatnonzero(linear.generators.any(axis=(1, 2))).tolist()
    numbers = {CONSTANT: 0} | {frozenset({(k, 1)}): m for m, k in enumerate(used, 1)}
    entries: dict[tuple[int, int, int], Endpoints] = {}
    for (i, j), terms in cells.items():
        for monomial, coefficient in terms.items():
            checkpoint()
            varying, value = expansion.without_constants(monomial, coefficient)
            key = numbers.setdefault(varying, len(numbers)), i, j
            entries[key] = entries[key] + value if key in entries else value
    if len(numbers) * linear.size > MAX_ENTRIES:
        return None

    ends = np.zeros((2, len(numbers), *matrix.shape))
    ends[:, 0] = linear.center.lower, linear.center.upper
    ends[:, 1 : len(used) + 1] = linear.generators[used]
    for m, k in enumerate(used, 1):
        if shift := expansion.shifts.get(k):
            checkpoint()
            generator = Endpoints(linear.generators[k], linear.generators[k])
            ends[:, 0] = _ends(Endpoints(*ends[:, 0]) + generator * _around(-shift))
            ends[:, m] = _ends(generator * _around(1 + abs(shift)))
    if entries:
        places = (slice(None), *np.array(list(entries)).T)
        added = Endpoints(*np.array([_ends(value) for value in entries.values()]).T)
        ends[places] = _ends(Endpoints(*ends[places]) + added)

    powers = np.zeros((len(numbers), len(expansion.atoms)), int)
    for monomial, m in numbers.items():
        for atom, power in monomial:
            powers[m, atom] = power
    atoms = Endpoints(*np.array([_ends(x) for x in expansion.atoms]).reshape(-1, 2).T)
    box = box_of(matrix.box)
    assert isinstance(box, Endpoints)
    constant, coefficients = Endpoints(*ends[:, 0]), Endpoints(*ends[:, 1:])
    links = AtomLinks(expansion.shifts, expansion.functions)
    found = MonomialSum(box, constant, coefficients, powers[1:], atoms, links)
    is_bounded = np.isfinite(ends).all() and np.isfinite(_ends(found.ranges)).all()
    return found if is_bounded else None


class _Expansion:
    """The exact terms of each step of some formulas. The first atoms are the parameters.

    A formula holds a parameter as mid + rad θ. Its atom is (θ + c) / (1 + |c|) with the shift
    c = mid / rad, so that the parameter is one term, and its reciprocal too.
    """

    def __init__(self, ranges: list[tuple[float, float]], nodes: list[Formula]) -> None:
        self.atoms = [_around(Fraction(-1), Fraction(1))] * len(ranges)
        self.shifts: dict[int, Fraction] = {}
        self.functions: dict[int, Formula] = {}
        self.terms: dict[Formula, Terms] = {}
        self._named: dict[Hashable, Terms] = {}
        self._constant_atoms: set[int] = set()
        self._find_shifts(ranges, [x for x in nodes if x.degree <= 1 and len(x.parameters) <= 1])
        self._expand(nodes)

    def without_constants(self, monomial: Monomial, factor: Fraction) -> tuple[Monomial, Endpoints]:
        """Move the atoms without parameters, such as π, into the coefficient."""
        value = _around(factor)
        constants = {pair for pair in monomial if pair[0] in self._constant_atoms}
        for atom, power in constants:
            value = value * _power(self.atoms[atom], power)
        return monomial - constants, value

    def _find_shifts(self, ranges: list[tuple[float, float]], affine: list[Formula]) -> None:
        """Any shift is sound. The displayed range is rounded, so prefer one that is written."""
        self._expand(affine)
        written: dict[int, list[Fraction]] = {}
        for node in affine:
            for k in node.parameters:
                terms, found = self.terms[node], written.setdefault(k, [])
                if slope := terms.get(frozenset({(k, 1)})):
                    found.append(terms.get(CONSTANT, 0) / slope)
        for k, found in written.items():
            low, high = (Fraction(f"{x:.15g}") if math.isfinite(x) else 0 for x in ranges[k])
            shift = max(found, key=abs, default=Fraction(0))
            if low != high:
                shown = Fraction(high + low) / (high - low)
                doubt = SHOWN_ACCURACY * (1 + abs(shown)) ** 2
                shift = next((x for x in found if abs(x - shown) <= doubt), shown)
            self.shifts[k] = shift
            self.atoms[k] = _around(*((shift + x) / (1 + abs(shift)) for x in (-1, 1)))
        self._named = {key: x for key, x in self._named.items() if self._is_constant(x)}

    def _is_constant(self, terms: Terms) -> bool:
        return all(atom in self._constant_atoms for monomial in terms for atom, _ in monomial)

    def _expand(self, nodes: list[Formula]) -> None:
        for node in nodes:
            checkpoint()
            terms = self._exactly(node, [self.terms[x] for x in node.operands])
            if terms is None or any(map(_is_unwieldy, terms.items())):
                terms = self._atom(node)
            self.terms[node] = terms

    def _exactly(self, node: Formula, operands: list[Terms]) -> Terms | None:
        match node.operation:
            case "constant" if not node.detail.radius:
                return _sum([(CONSTANT, Fraction(node.detail.real))])
            case "parameter":
                shift = self.shifts.get(node.detail, Fraction(0))
                return _sum([(frozenset({(node.detail, 1)}), 1 + abs(shift)), (CONSTANT, -shift)])
            case "add":
                return _sum([*operands[0].items(), *operands[1].items()])
            case "multiply":
                return _product(*operands)
            case "power" if node.detail <= MAX_POWER:
                power: Terms | None = operands[0]
                for _ in range(node.detail - 1):
                    power = power and _product(power, operands[0])
                return power
            case "reciprocal" if len(operands[0]) == 1:
                ((monomial, factor),) = operands[0].items()
                ranges = (self.atoms[atom] for atom, _ in monomial)
                if all(x.lower > 0 or x.upper < 0 for x in ranges):
                    return {frozenset((atom, -k) for atom, k in monomial): 1 / factor}
        return None

    def _atom(self, node: Formula) -> Terms:
        """One atom for all steps that do the same to equal operands, however they were written."""
        key = (
            node.operation,
            node.detail,
            *(frozenset(self.terms[x].items()) for x in node.operands),
        )
        if key not in self._named:
            if node.parameters:
                self.functions[len(self.atoms)] = node
            else:
                self._constant_atoms.add(len(self.atoms))
            self._named[key] = {frozenset({(len(self.atoms), 1)}): Fraction(1)}
            values = enclose_range(node)
            assert isinstance(values, Endpoints)
            self.atoms.append(values)
        return self._named[key]


def _sum(terms: list[tuple[Monomial, Fraction]]) -> Terms:
    total: Terms = {}
    for monomial, factor in terms:
        total[monomial] = total[monomial] + factor if monomial in total else factor
    return {monomial: factor for monomial, factor in total.items() if factor}


def _product(left: Terms, right: Terms) -> Terms | None:
    if len(left) * len(right) > max(MAX_TERMS, len(left), len(right)):
        return None
    return _sum([(_times(a, b), x * y) for a, x in left.items() for b, y in right.items()])


def _times(left: Monomial, right: Monomial) -> Monomial:
    powers = Counter(dict(left))
    powers.update(dict(right))
    return frozenset(pair for pair in powers.items() if pair[1])


def _is_unwieldy(term: tuple[Monomial, Fraction]) -> bool:
    monomial, factor = term
    bits = max(factor.numerator.bit_length(), factor.denominator.bit_length())
    return bits > EXACT_BITS or any(abs(power) > MAX_POWER for _, power in monomial)


def _power(x: Endpoints, power: int) -> Endpoints:
    return elementary.power(x if power > 0 else x.like(elementary.reciprocal(x)), abs(power))


def _around(*values: Fraction) -> Endpoints:
    return Endpoints(np.asarray(float_down(min(values))), np.asarray(float_up(max(values))))


def _ends(box: Endpoints) -> tuple[Array, Array]:
    return box.lower, box.upper
