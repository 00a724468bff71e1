"""Formulas written out as entries, which read back as exactly the same functions."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context, Decimal, Inexact
from fractions import Fraction

from ivexpm.arithmetic.formulas.formula import PI, Formula, evaluate
from ivexpm.arithmetic.scalars import Disc
from ivexpm.formats.entries.linear import Linear

SUM, PRODUCT, POWER, ATOM = range(4)  # how tightly a text binds
# A longer or deeper part gets a definition of its own, so shared parts cannot multiply the text.
LONGEST_PART, MOST_BRACKETS = 200, 8


@dataclass(frozen=True)
class _Text:
    text: str
    level: int
    divisor: str | None = None  # set if the text is 1/divisor


_Part = Linear | _Text  # the slopes of a Linear are those of the names, not of their thetas


def formula_texts(
    formulas: Sequence[Formula], ranges: dict[str, tuple[Fraction, Fraction]]
) -> tuple[list[str], list[str]]:
    """An entry for each formula, and the definitions they need after those of `ranges`."""
    writer = _Writer(ranges)
    parts = evaluate(formulas, writer, as_written=True)
    return [_as_text(part).text for part in parts], writer.definitions


class _Writer:
    def __init__(self, ranges: dict[str, tuple[Fraction, Fraction]]) -> None:
        self._ranges = list(ranges.items())
        self._names = (name for k in itertools.count(1) if (name := f"part{k}") not in ranges)
        self._pi = "π" if "pi" in ranges else "pi"
        self.definitions: list[str] = []

    def constant(self, value: Disc) -> _Part:
        if value == PI:
            return _Text(self._pi, ATOM)
        if value.imag is None:
            return Linear(value.real)
        imag = self.multiply(Linear(value.imag), _Text("i", ATOM))
        return self.add(Linear(value.real), imag) if value.real else imag

    def parameter(self, index: int) -> _Part:
        name, (low, high) = self._ranges[index]
        return Linear((low + high) / (low - high), slopes={name: 2 / (high - low)})

    def add(self, a: _Part, b: _Part) -> _Part:
        if isinstance(a, Linear) and isinstance(b, Linear):
            return a + b
        return self._part(_sum(_as_text(a).text, _as_text(b).text), SUM)

    def multiply(self, a: _Part, b: _Part) -> _Part:
        if isinstance(b, Linear) and b.is_constant:
            a, b = b, a
        if isinstance(a, Linear) and a.is_constant:
            if isinstance(b, Linear):
                return b.times(a.mid)
            if abs(a.mid) == 1:
                return b if a.mid > 0 else self._part("-" + _following(b, PRODUCT), PRODUCT)
        if isinstance(b, _Text) and b.divisor:
            return self._part(f"{_within(a, PRODUCT)}/{b.divisor}", PRODUCT)
        return self._part(f"{_within(a, PRODUCT)}*{_following(b, PRODUCT)}", PRODUCT)

    def power(self, a: _Part, k: int) -> _Part:
        return self._part(f"{_within(a, ATOM)}^{k}", POWER)

    def real_power(self, a: _Part, p: Fraction) -> _Part:
        exponent = f"({_number(p)})" if "/" in _number(p) else _number(p)
        return self._part(f"{_within(a, ATOM)}^{exponent}", POWER)

    def reciprocal(self, a: _Part) -> _Part:
        divisor = _within(a, POWER)
        return self._part(f"1/{divisor}", PRODUCT, divisor)

    def sqrt(self, a: _Part) -> _Part:
        return self._call("sqrt", a)

    def exp(self, a: _Part) -> _Part:
        return self._call("exp", a)

    def log(self, a: _Part) -> _Part:
        return self._call("log", a)

    def sin(self, a: _Part) -> _Part:
        return self._call("sin", a)

    def cos(self, a: _Part) -> _Part:
        return self._call("cos", a)

    def _call(self, function: str, a: _Part) -> _Part:
        return self._part(f"{function}({_as_text(a).text})", ATOM)

    def _part(self, text: str, level: int, divisor: str | None = None) -> _Text:
        if len(text) <= LONGEST_PART and text.count("(") <= MOST_BRACKETS:
            return _Text(text, level, divisor)
        name = next(self._names)
        self.definitions.append(f"{name} = {text}")
        return _Text(name, ATOM)


def _sum(left: str, right: str) -> str:
    return f"{left} - {right[1:]}" if right.startswith("-") else f"{left} + {right}"


def _within(part: _Part, level: int) -> str:
    written = _as_text(part)
    return written.text if written.level >= level else f"({written.text})"


def _following(part: _Part, level: int) -> str:
    text = _within(part, level)
    return f"({text})" if text.startswith("-") else text


def _as_text(part: _Part) -> _Text:
    if isinstance(part, _Text):
        return part
    signs = {Fraction(1): "", Fraction(-1): "-"}
    terms = [signs.get(slope, f"{_number(slope)}*") + name for name, slope in part.slopes.items()]
    if part.mid or not terms:
        terms.append(_number(part.mid))
    text = terms[0]
    for term in terms[1:]:
        text = _sum(text, term)
    is_name = text in part.slopes
    return _Text(text, SUM if len(terms) > 1 else ATOM if is_name else PRODUCT)


def _number(value: Fraction) -> str:
    """A decimal if a short one is exact, and otherwise a quotient."""
    top, bottom = map(Decimal, value.as_integer_ratio())
    try:
        decimal = Context(prec=40, traps=[Inexact]).divide(top, bottom)
    except Inexact:
        return f"{top:f}/{bottom:f}"
    decimal = decimal.normalize(Context(prec=40))
    return f"{decimal:f}" if -5 < decimal.adjusted() < 7 else f"{decimal:e}".replace("e+", "e")
