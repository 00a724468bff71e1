"""Transfer functions with exact coefficients, held in the factors that they were written in.

Each factor gets states of its own, so that a parameter occurs as seldom as it can. No pole is ever
cancelled against a zero. docs/rigour.md has the proofs, under "Transfer functions and connections".
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from itertools import zip_longest
from operator import mul
from typing import Any

from ivexpm.errors import IvexpmError
from ivexpm.interruption import Interrupted, checkpoint
from ivexpm.limits import MAX_TRANSFER_FACTORS, MAX_TRANSFER_ORDER
from ivexpm.matrices.exact_cells import NIL, ExactCell
from ivexpm.matrices.realisation import UNITY, Realisation, cell_array, zero_cells

MAX_BITS = 2**17  # functions that square each other would grow without end


def _check_order(order: int) -> None:
    if order > MAX_TRANSFER_ORDER:
        raise IvexpmError(f"its order is above {MAX_TRANSFER_ORDER}, the limit.")


@dataclass(frozen=True)
class PolynomialInS:
    """`cells[k]` multiplies s^k. Two are equal if their coefficients are the same formulas."""

    cells: tuple[ExactCell, ...] = field(compare=False)
    key: tuple[Any, ...]
    text: str = field(default="", compare=False)  # as it was written, for errors

    @classmethod
    def of(cls, rising: Iterable[ExactCell], text: str = "") -> PolynomialInS:
        cells = list(rising) or [NIL]
        while len(cells) > 1 and cells[-1].is_zero:
            cells.pop()
        _check_order(len(cells) - 1)
        ratios = (value.as_integer_ratio() for cell in cells for value in cell.terms.values())
        if any(part.bit_length() > MAX_BITS for ratio in ratios for part in ratio):
            raise IvexpmError("a coefficient is out of range: it has too many digits.")
        # Rounded coefficients that look alike may be different numbers.
        key = tuple(cell if cell.error else frozenset(cell.terms.items()) for cell in cells)
        return cls(tuple(cells), key, text)

    @property
    def degree(self) -> int:
        return len(self.cells) - 1

    def __add__(self, other: PolynomialInS) -> PolynomialInS:
        return self.of(a + b for a, b in zip_longest(self.cells, other.cells, fillvalue=NIL))

    def __mul__(self, other: PolynomialInS) -> PolynomialInS:
        terms: list[list[ExactCell]] = [[] for _ in range(self.degree + other.degree + 1)]
        for i, a in enumerate(self.cells):
            for j, b in enumerate(other.cells):
                terms[i + j].append(a * b)
        return self.of(map(ExactCell.total, terms))

    def leading_reciprocal(self) -> ExactCell:
        try:
            return _reciprocal(self.cells[-1])
        except Interrupted:
            raise
        except IvexpmError:
            named = f" {self.text}" if self.text else ""
            if not self.degree:
                raise IvexpmError(f"the divisor{named} may be zero.") from None
            raise IvexpmError(
                f"the leading coefficient of the denominator{named} may be zero, which would "
                "change the order. Keep its range clear of zero, or leave that term out."
            ) from None

    def companion(self) -> Realisation:
        """1 over this polynomial. The states are the output and its derivatives."""
        n, scale = self.degree, self.leading_reciprocal()
        shifts = [[UNITY if j == i + 1 else NIL for j in range(n)] for i in range(n - 1)]
        return Realisation(
            cell_array([*shifts, [-(cell * scale) for cell in self.cells[:-1]]]),
            cell_array([[NIL]] * (n - 1) + [[scale]]),
            cell_array([[UNITY] + [NIL] * (n - 1)]),
            zero_cells(1, 1),
        )

    def applied_to(self, system: Realisation) -> Realisation:
        """This polynomial times a system whose relative degree is at least its degree."""
        C, D = zero_cells(*system.C.cells.shape), zero_cells(1, 1)
        for k, cell in enumerate(self.cells):
            system = system.derivative() if k else system
            C, D = C + cell_array([[cell]]) @ system.C, D + cell_array([[cell]]) @ system.D
        return replace(system, C=C, D=D)


_ONE, _MINUS_ONE = PolynomialInS.of([UNITY]), PolynomialInS.of([-UNITY])


@dataclass(frozen=True)
class Transfer:
    """The product of `numerators` and `blocks`, over that of `denominators`."""

    numerators: tuple[PolynomialInS, ...] = ()
    denominators: tuple[PolynomialInS, ...] = ()
    blocks: tuple[TransferSum | TransferPair | TransferLoop, ...] = ()

    def __post_init__(self) -> None:
        checkpoint()
        if self.size > MAX_TRANSFER_FACTORS:
            raise IvexpmError(f"it has more than {MAX_TRANSFER_FACTORS} factors, the limit.")

    @classmethod
    def of(cls, rising: Iterable[ExactCell], text: str = "") -> Transfer:
        polynomial = PolynomialInS.of(rising, text)
        return cls() if polynomial == _ONE else cls((polynomial,))

    @cached_property
    def size(self) -> int:
        inner = sum(1 + part.size for block in self.blocks for part in block.parts)
        return len(self.numerators) + len(self.denominators) + inner

    @property
    def is_polynomial(self) -> bool:
        return not self.blocks and not any(each.degree for each in self.denominators)

    def expanded(self) -> PolynomialInS:
        """Of one that `is_polynomial`."""
        scales = (PolynomialInS.of([each.leading_reciprocal()]) for each in self.denominators)
        return reduce(mul, [*self.numerators, *scales], _ONE)

    def __mul__(self, other: Transfer) -> Transfer:
        return Transfer(*(a + b for a, b in zip(self._factors, other._factors, strict=True)))

    def __neg__(self) -> Transfer:
        return Transfer((_MINUS_ONE,)) * self

    def __truediv__(self, other: Transfer) -> Transfer:
        """P/(1 + PH) is the loop that it stands for, and has the states of P only once.

        Any other sum as a divisor is cleared of the denominators that it shares with the dividend.
        """
        sums = [block for block in other.blocks if isinstance(block, TransferSum)]
        if not sums:
            flat = other.flat()
            return self * Transfer(flat.denominators, flat.numerators)
        divisor, (direct, around) = Transfer(blocks=(sums[0],)), sums[0].parts
        forward = self.common(around)
        if direct.is_polynomial and not self.without(forward).poles & around.poles:
            closed = (forward / direct).feedback(around.without(forward), -1)
            return self.without(forward) * closed / other.without(divisor)
        top, bottom = self.flat(), divisor.flat()
        shared = Transfer((), top.common(bottom).denominators)
        return top.without(shared) / bottom.without(shared) / other.without(divisor)

    @property
    def poles(self) -> set[PolynomialInS]:
        """The denominators in s that it was written with."""
        inner = (part.poles for block in self.blocks for part in block.parts)
        return {each for each in self.denominators if each.degree}.union(*inner)

    def feedback(self, back: Transfer, sign: int) -> Transfer:
        return Transfer(blocks=(TransferLoop((self, -back if sign > 0 else back)),))

    @property
    def _factors(self) -> tuple[tuple[Any, ...], ...]:
        return self.numerators, self.denominators, self.blocks

    def common(self, other: Transfer) -> Transfer:
        pairs = zip(self._factors, other._factors, strict=True)
        return Transfer(*(tuple((Counter(a) & Counter(b)).elements()) for a, b in pairs))

    def without(self, other: Transfer) -> Transfer:
        pairs = zip(self._factors, other._factors, strict=True)
        return Transfer(*(tuple((Counter(a) - Counter(b)).elements()) for a, b in pairs))

    def flat(self) -> Transfer:
        """With each block as a quotient of polynomials."""
        return reduce(mul, (block.flat() for block in self.blocks), replace(self, blocks=()))

    @cached_property
    def _sections(self) -> tuple[list[Realisation], list[PolynomialInS], Transfer]:
        """A system for each denominator and proper block; the numerators in s; and the gain."""
        rest, sections = replace(self, blocks=()), []
        for block in self.blocks:
            if all(part.is_proper for part in block.parts):
                sections.append(block.realised())
            else:
                rest *= block.flat()
        _check_order(sum(x.sizes[0] for x in sections) + sum(x.degree for x in rest.denominators))
        sections += [each.companion() for each in rest.denominators if each.degree]
        gain = Transfer(*(tuple(x for x in side if not x.degree) for side in rest._factors[:2]))
        return sections, [each for each in rest.numerators if each.degree], gain

    @cached_property
    def _excess(self) -> int:
        """By how much the numerator's degree passes the denominator's, if it does."""
        sections, numerators, _ = self._sections
        degree = sum(each.degree for each in numerators)
        return degree and max(degree - sum(map(_relative_degree, sections)), 0)

    @property
    def is_proper(self) -> bool:
        return not self._excess

    def check_proper(self) -> None:
        if self._excess:
            raise IvexpmError(
                f"it is improper: the degree of its numerator is {self._excess} above that of its "
                "denominator, so it has no state-space form. Filter each derivative, as in "
                "s/(0.01*s + 1), or multiply it with the plant in one formula."
            )

    def realised(self) -> Realisation:
        self.check_proper()
        sections, numerators, gain = self._sections
        for numerator in sorted(numerators, key=lambda each: -each.degree):
            sections = _with_numerator(sections, numerator)
        scale = cell_array([gain.expanded().cells])
        if not sections:
            return Realisation.of_gain(scale)
        chain = reduce(Realisation.series, sections)
        at_input, at_output = (
            sum(not cell.is_zero for cell in side.cells.flat) for side in (chain.B, chain.C)
        )
        if at_input <= at_output:  # the gain goes where it occurs least
            return replace(chain, B=scale * chain.B, D=scale * chain.D)
        return replace(chain, C=scale * chain.C, D=scale * chain.D)


@dataclass(frozen=True)
class TransferSum:
    """If one of the two parts is a polynomial, it is the first."""

    parts: tuple[Transfer, Transfer]

    def realised(self) -> Realisation:
        return self.parts[0].realised().parallel(self.parts[1].realised())

    def flat(self) -> Transfer:
        a, b = (part.flat() for part in self.parts)
        only_a, only_b = a.without(b).denominators, b.without(a).denominators
        top = _product(a.numerators + only_b) + _product(b.numerators + only_a)
        return Transfer((top,), a.denominators + only_b)


@dataclass(frozen=True)
class TransferPair:
    """Two blocks in parallel. Unlike the terms of a sum, they never share a state."""

    parts: tuple[Transfer, Transfer]

    def realised(self) -> Realisation:
        return self.parts[0].realised().parallel(self.parts[1].realised())

    def flat(self) -> Transfer:
        a, b = (part.flat() for part in self.parts)
        top = _product(a.numerators + b.denominators) + _product(b.numerators + a.denominators)
        return Transfer((top,), a.denominators + b.denominators)


@dataclass(frozen=True)
class TransferLoop:
    """The first part, with negative feedback through the second."""

    parts: tuple[Transfer, Transfer]

    def realised(self) -> Realisation:
        return self.parts[0].realised().feedback(self.parts[1].realised(), -1)

    def flat(self) -> Transfer:
        a, b = (part.flat() for part in self.parts)
        bottom = _product(a.denominators + b.denominators) + _product(a.numerators + b.numerators)
        return Transfer(a.numerators + b.denominators, (bottom,))


def transfer_sum(terms: Iterable[Transfer], text: str = "") -> Transfer:
    """Terms with the same denominator share it, as they do on paper."""
    opened = [part for term in terms for part in _terms_of(term)]
    plain = [term.expanded() for term in opened if term.is_polynomial]
    direct = Transfer.of(sum(plain, PolynomialInS.of([])).cells, text)
    if not (others := [term for term in opened if not term.is_polynomial]):
        return direct
    rest = reduce(_sum_of_two, others)
    return rest if direct == Transfer.of([]) else Transfer(blocks=(TransferSum((direct, rest)),))


def side_by_side(blocks: Sequence[Transfer]) -> Transfer:
    """Their sum, in which a pole that two of them have occurs twice."""
    terms = [block for block in blocks if block.is_polynomial]
    if others := [block for block in blocks if not block.is_polynomial]:
        terms.append(reduce(lambda a, b: Transfer(blocks=(TransferPair((a, b)),)), others))
    return transfer_sum(terms)


def _terms_of(term: Transfer) -> list[Transfer]:
    is_sum = term == Transfer(blocks=term.blocks[:1]) != Transfer()
    if is_sum and isinstance(term.blocks[0], TransferSum):
        return [each for part in term.blocks[0].parts for each in _terms_of(part)]
    return [term]


def _sum_of_two(a: Transfer, b: Transfer) -> Transfer:
    if (shared := a.common(b)).is_polynomial:
        return Transfer(blocks=(TransferSum((a, b)),))
    return shared * transfer_sum([a.without(shared), b.without(shared)])


def _product(factors: Sequence[PolynomialInS]) -> PolynomialInS:
    return reduce(mul, factors, _ONE)


def _reciprocal(cell: ExactCell) -> ExactCell:
    """1/(1/w) is w, as in s/w + 1."""
    if len(cell.terms) == 1 and not cell.error:
        (((formula, by_i), value),) = cell.terms.items()
        if formula.operation == "reciprocal" and not by_i:
            return ExactCell.of(formula.operands[0], 1 / value)
    return cell.reciprocal()


def _relative_degree(system: Realisation) -> int:
    """How often the output can be differentiated before the input shows, for all members."""
    degree = 0
    while degree < system.sizes[0] and system.D.cells[0, 0].is_zero:
        checkpoint()
        system, degree = system.derivative(), degree + 1
    return degree


def _with_numerator(sections: list[Realisation], numerator: PolynomialInS) -> list[Realisation]:
    """It joins the section that it fits most closely, or else as few as it needs, in series."""
    rooms = dict(enumerate(map(_relative_degree, sections)))
    chosen = sorted((k for k in rooms if rooms[k] >= numerator.degree), key=rooms.__getitem__)[:1]
    for k in sorted(rooms, key=lambda k: -rooms[k]):
        if sum(rooms[j] for j in chosen) < numerator.degree:
            chosen.append(k)
    joined = numerator.applied_to(reduce(Realisation.series, (sections[k] for k in chosen)))
    kept = (k for k in rooms if k not in chosen[1:])
    return [joined if k == chosen[0] else sections[k] for k in kept]
