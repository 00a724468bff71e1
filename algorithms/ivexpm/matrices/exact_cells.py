"""One cell of a parametric matrix in fractions, so that sums and products round nothing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ivexpm.arithmetic.formulas.formula import ONE, ZERO, Formula, constant, step
from ivexpm.arithmetic.formulas.ranges import check_formula, enclose_range
from ivexpm.arithmetic.scalars import Disc
from ivexpm.errors import IvexpmError
from ivexpm.interruption import checkpoint

NOTHING = Fraction(0)
Term = tuple[Formula, bool]  # a formula, and whether it is multiplied by i


@dataclass(frozen=True, eq=False)
class ExactCell:
    """Within `error` of the sum of the terms times their coefficients, none of which is 0.

    The error is rounding that came with the data. It is no uncertainty: no member can choose it.
    """

    terms: Mapping[Term, Fraction]
    error: Fraction = NOTHING

    @classmethod
    def of(cls, formula: Formula, real: Fraction, imag: Fraction = NOTHING) -> ExactCell:
        parts = {(formula, False): real, (formula, True): imag}
        return cls({term: value for term, value in parts.items() if value})

    @classmethod
    def total(cls, cells: Iterable[ExactCell]) -> ExactCell:
        checkpoint()
        terms: dict[Term, Fraction] = {}
        error = NOTHING
        for cell in cells:
            error = error + cell.error if cell.error else error
            for term, value in cell.terms.items():
                terms[term] = terms[term] + value if term in terms else value
        terms = {term: value for term, value in terms.items() if value}
        return cls(terms, error) if terms or error else NIL

    @property
    def is_zero(self) -> bool:
        return not (self.terms or self.error)

    @cached_property
    def summands(self) -> list[Formula]:
        """The formulas of the terms, each once."""
        return list(dict.fromkeys(formula for formula, _ in self.terms))

    @cached_property
    def is_constant(self) -> bool:
        return all(formula is ONE for formula in self.summands)

    def coefficient(self, formula: Formula) -> Disc:
        return Disc(self.terms.get((formula, False), NOTHING), imag=self.terms.get((formula, True)))

    def without(self, formulas: list[Formula]) -> ExactCell:
        return ExactCell({t: x for t, x in self.terms.items() if t[0] not in formulas}, self.error)

    @cached_property
    def formula(self) -> Formula:
        """The sum of the terms."""
        return sum((constant(self.coefficient(x)) * x for x in self.summands), ZERO)

    @cached_property
    def magnitude(self) -> Fraction:
        """An upper bound on the modulus of the sum of the terms."""
        return sum((abs(value) * _magnitude(x) for (x, _), value in self.terms.items()), NOTHING)

    def __neg__(self) -> ExactCell:
        return ExactCell({term: -value for term, value in self.terms.items()}, self.error)

    def __add__(self, other: ExactCell) -> ExactCell:
        return self if other.is_zero else self.total([self, other])

    def __mul__(self, other: ExactCell) -> ExactCell:
        checkpoint()
        error = self.error * (other.magnitude + other.error) if self.error else NOTHING
        error = error + other.error * self.magnitude if other.error else error
        if not (self.is_constant or other.is_constant):
            # Left unexpanded, so that each parameter occurs as seldom as it can.
            return ExactCell({(self.formula * other.formula, False): Fraction(1)}, error)
        factor, cell = (self, other) if self.is_constant else (other, self)
        parts = [cell._times(value, by_i) for (_, by_i), value in factor.terms.items()]
        return ExactCell((parts[0] if len(parts) == 1 else self.total(parts)).terms, error)

    def _times(self, factor: Fraction, by_i: bool) -> ExactCell:
        return ExactCell(
            {
                (formula, has_i != by_i): value * (-factor if has_i and by_i else factor)
                for (formula, has_i), value in self.terms.items()
            }
        )

    def reciprocal(self) -> ExactCell:
        """|1/(f + d) - 1/f| <= e M² / (1 - e M), for |d| <= e and |1/f| <= M < 1/e."""
        if not self.is_constant:
            inverse = ExactCell.of(step("reciprocal", (self.formula,)), Fraction(1))
            check_formula(inverse.formula)
        elif self.terms:
            real, imag = (self.terms.get((ONE, by_i), NOTHING) for by_i in (False, True))
            inverse = ExactCell.of(ONE, real / (real**2 + imag**2), -imag / (real**2 + imag**2))
        if not self.terms or (share := self.error and self.error * inverse.magnitude) >= 1:
            raise IvexpmError("the divisor may be zero")
        return ExactCell(inverse.terms, share and share * inverse.magnitude / (1 - share))


NIL = ExactCell({})  # most cells of a large matrix are this one


def _magnitude(formula: Formula) -> Fraction:
    if formula is ONE or formula.operation == "parameter":
        return Fraction(1)
    try:
        return Fraction(float(enclose_range(formula).magnitude()))
    except OverflowError:
        raise IvexpmError("A formula's values cannot be bounded within the doubles.") from None
