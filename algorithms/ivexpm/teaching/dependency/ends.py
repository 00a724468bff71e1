"""How each end of each recorded interval came about, down to the ends of the unknowns.

Interval arithmetic gets an end from one end of each operand. Following those choices gives a
calculation with plain numbers, which matches the recorded end but for rounding.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

import numpy as np

from ivexpm.arithmetic.sets.recording import Recorded
from ivexpm.interruption import checkpoint
from ivexpm.teaching.dependency.unknowns import Unknown, entry_name

LOWER, UPPER = 0, 1
Entry = tuple[int, int]


@dataclass(frozen=True, eq=False)
class End:
    """A number and its calculation. `takes[k, side]` counts the uses of that end of unknown k."""

    value: float
    kind: Literal["number", "name", "sum", "product"]
    parts: tuple[End, ...] = ()  # of a name: its own calculation, unless it is an entry of A
    takes: Counter[tuple[int, int]] = field(default_factory=Counter)
    name: str = ""
    exact: Fraction | None = None
    side: int = LOWER
    spill: bool = False  # it would be zero without the remainder, so it counts for nothing

    def mixes(self, unknown: int) -> bool:
        return bool(self.takes[unknown, LOWER] and self.takes[unknown, UPPER])

    def mixed_operands(self, unknown: int) -> list[End]:
        """The named values that bring both ends of the unknown into this calculation."""
        if not self.mixes(unknown):
            return []
        if self.kind == "name":
            return [self]
        return [operand for part in self.parts for operand in part.mixed_operands(unknown)]


@dataclass(frozen=True)
class Span:
    """An interval. `counts[k]` is how often unknown k stands in its formula, written out."""

    ends: tuple[End, End]
    counts: Counter[int] = field(default_factory=Counter)

    def equals(self, number: int) -> bool:
        return all(end.exact == number for end in self.ends)

    def __add__(self, other: Span) -> Span:
        if self.equals(0) or other.equals(0):
            return other if self.equals(0) else self
        lower, upper = map(_plus, self.ends, other.ends)
        return Span((lower, upper), self.counts + other.counts)

    def __mul__(self, other: Span) -> Span:
        if self.equals(0) or other.equals(1):
            return self
        if other.equals(0) or self.equals(1):
            return other
        pairs = [(x, y) for x in self.ends for y in other.ends]
        lower, upper = (pick(pairs, key=lambda p: p[0].value * p[1].value) for pick in (min, max))
        counts = Counter() if lower[0].spill or lower[1].spill else self.counts + other.counts
        return Span((_times(*lower), _times(*upper)), counts)

    def squared(self) -> Span:
        """As one occurrence: both factors are the same number."""
        lower, upper = (self * self).ends
        return Span((_number(Fraction(0)) if lower.value < 0 else lower, upper), self.counts)


def _number(exact: Fraction) -> End:
    return End(float(exact), "number", exact=exact)


def _point(value: Fraction | float) -> Span:
    end = _number(Fraction(value))
    return Span((end, end))


def _plus(x: End, y: End) -> End:
    return End(x.value + y.value, "sum", (x, y), x.takes + y.takes, spill=x.spill and y.spill)


def _times(x: End, y: End) -> End:
    factors = [f for end in (x, y) for f in (end.parts if end.kind == "product" else (end,))]
    constant = Fraction(1)
    for factor in factors:
        constant *= 1 if factor.exact is None else factor.exact
    rest = tuple(factor for factor in factors if factor.exact is None)
    if not rest:
        return _number(constant)
    # Beside a zero any value would do, so none is taken.
    takes = (x.takes if y.value else Counter()) + (y.takes if x.value else Counter())
    parts = rest if constant == 1 else (_number(constant), *rest)
    spill = x.spill or y.spill
    return End(x.value * y.value, "product", parts, Counter() if spill else takes, spill=spill)


def _of_input(node: Recorded, entry: Entry, unknowns: Sequence[Unknown]) -> Span:
    values = [float(bound[entry]) for bound in node.value.real_bounds()]
    if not any(values):
        return _point(0)
    falls = {k: int(x.direction[entry] < 0) for k, x in enumerate(unknowns) if x.direction[entry]}
    takes = [Counter((k, side ^ flip) for k, flip in falls.items()) for side in (LOWER, UPPER)]
    lower, upper = (
        End(values[side], "name", (), takes[side], entry_name(*entry), side=side)
        for side in (LOWER, UPPER)
    )
    return Span((lower, upper), Counter(falls.keys()))


def _renamed(span: Span, node: Recorded, entry: Entry, symbol: str) -> Span:
    """From here on the calculation uses the recorded ends themselves."""
    if span.equals(0):
        return span
    name, bounds = f"{symbol}({entry[0] + 1},{entry[1] + 1})", node.value.real_bounds()
    lower, upper = (
        End(float(bounds[side][entry]), "name", (end,), end.takes, name, None, side, end.spill)
        for side, end in enumerate(span.ends)
    )
    return Span((lower, upper), span.counts)


def _operate(node: Recorded, x: dict[Entry, Span], y: dict[Entry, Span], i: int, j: int) -> Span:
    indices = range(node.shape[0])
    match node.operation:
        case "add":
            return x[i, j] + y[i, j]
        case "scale":
            return _point(node.detail) * x[i, j]
        case "product":
            return sum((x[i, k] * y[k, j] for k in indices), _point(0))
        case "square":
            own = x[i, i].squared() if i == j else x[i, j] * (x[i, i] + x[j, j])
            return sum((x[i, k] * x[k, j] for k in indices if k not in (i, j)), own)
        case "grow":
            radius = float(np.broadcast_to(node.detail, node.shape)[i, j])
            lower, upper = (
                End(r, "number", name="remainder", spill=True) for r in (-radius, radius)
            )
            return x[i, j] + Span((lower, upper)) if radius else x[i, j]
    lowers, uppers = zip(x[i, j].ends, x[j, i].ends, strict=True)  # the use of symmetry
    tighter = max(lowers, key=lambda end: end.value), min(uppers, key=lambda end: end.value)
    return Span(tighter, x[i, j].counts)


def follow_ends(
    history: Sequence[Recorded], unknowns: Sequence[Unknown], symbol: Callable[[Recorded], str]
) -> dict[Recorded, dict[Entry, Span]]:
    found: dict[Recorded, dict[Entry, Span]] = {}
    for node in history:
        checkpoint()
        operands = [found[operand] for operand in node.operands]
        spans = found[node] = {}
        for i, j in np.ndindex(node.shape):
            if node.operation == "input":
                spans[i, j] = _of_input(node, (i, j), unknowns)
            elif node.operation == "constant":
                spans[i, j] = _point(float(node.value.lower[i, j]))
            elif node.operation == "name":
                spans[i, j] = _renamed(operands[0][i, j], node, (i, j), symbol(node))
            else:
                spans[i, j] = _operate(node, operands[0], operands[-1], i, j)
    return found
