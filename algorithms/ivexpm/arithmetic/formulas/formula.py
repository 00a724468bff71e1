"""Formulas in the parameters of a matrix, as a graph that any algebra can evaluate."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Protocol, TypeVar

from ivexpm.arithmetic.formulas.constants import PI as PI
from ivexpm.arithmetic.formulas.constants import PRECISIONS, accurate_disc, algebra_with
from ivexpm.arithmetic.scalars import Disc, Scalar, as_disc
from ivexpm.errors import IvexpmError
from ivexpm.interruption import checkpoint
from ivexpm.limits import MAX_FORMULA_PARAMETERS

T = TypeVar("T")
Key = int | str  # a parameter's index in a matrix, or its name while text is being read

ELEMENTARY = ("sqrt", "exp", "log", "sin", "cos")  # the functions that are steps
LOGARITHMS = {"ln": None, "log10": 10, "log2": 2}  # other names for `log`, with their bases
FUNCTIONS = (*ELEMENTARY, *LOGARITHMS)


class Algebra(Protocol[T]):
    def constant(self, value: Disc, /) -> T: ...
    def parameter(self, index: Any, /) -> T: ...
    def add(self, a: T, b: T, /) -> T: ...
    def multiply(self, a: T, b: T, /) -> T: ...
    def power(self, a: T, k: int, /) -> T: ...
    def real_power(self, a: T, p: Fraction, /) -> T: ...
    def reciprocal(self, a: T, /) -> T: ...
    def sqrt(self, a: T, /) -> T: ...
    def exp(self, a: T, /) -> T: ...
    def log(self, a: T, /) -> T: ...
    def sin(self, a: T, /) -> T: ...
    def cos(self, a: T, /) -> T: ...


@dataclass(frozen=True, eq=False, repr=False)
class Formula:
    """One step: the method of an `Algebra` named `operation`, applied to earlier steps.

    `detail` is a constant's `Disc`, a parameter's key or a power's exponent, which is positive.
    Formulas come from `step`, which gives equal formulas as one object. `degree` is 0, 1, or 2 for
    all that is not linear.
    """

    operation: str
    operands: tuple[Formula, ...]
    detail: Any
    parameters: frozenset[Any]
    degree: int
    is_complex: bool
    _intervals: dict[int, Any] = field(default_factory=dict)  # of a constant, for each precision

    @cached_property
    def value(self) -> Disc | None:
        """Of a formula without parameters, if it can be enclosed to within 2^-1100."""
        if self.parameters:
            return None
        for bits in PRECISIONS:
            interval = _interval(self, bits)
            if interval is not None and (disc := accurate_disc(interval)):
                return disc
        return None

    def __add__(self, other: Formula) -> Formula:
        return self if other is ZERO else other if self is ZERO else step("add", (self, other))

    def __mul__(self, other: Formula) -> Formula:
        if self is other and self is not ONE:
            return self**2
        return self if other is ONE else other if self is ONE else step("multiply", (self, other))

    def __pow__(self, exponent: int) -> Formula:
        return self if exponent == 1 else step("power", (self,), exponent)

    def __reduce__(self) -> tuple[Any, ...]:
        return step, (self.operation, self.operands, self.detail)

    def __repr__(self) -> str:
        return f"<Formula of {len(steps([self]))} steps>"


_known: weakref.WeakValueDictionary[Any, Formula] = weakref.WeakValueDictionary()
_lock = threading.Lock()


def step(operation: str, operands: tuple[Formula, ...] = (), detail: Any = None) -> Formula:
    degrees = [operand.degree for operand in operands]
    if operation == "parameter":
        parameters, degree = frozenset([detail]), 1
    else:
        parameters = frozenset().union(*(operand.parameters for operand in operands))
        by_operation = {"add": max(degrees, default=0), "multiply": min(sum(degrees), 2)}
        degree = by_operation.get(operation, 2 * any(degrees))
    if len(parameters) > MAX_FORMULA_PARAMETERS:
        raise IvexpmError(
            f"a formula has more than {MAX_FORMULA_PARAMETERS} parameters, the limit."
        )
    is_complex = any(operand.is_complex for operand in operands) or (
        operation == "constant" and detail.imag is not None
    )
    new = Formula(operation, operands, detail, parameters, degree, is_complex)
    with _lock:
        return _known.setdefault((operation, tuple(map(id, operands)), detail), new)


@lru_cache(maxsize=256, typed=True)  # Cells repeat the middles and radii of their parameters.
def constant(value: Scalar) -> Formula:
    return step("constant", detail=as_disc(value))


def parameter(key: Key) -> Formula:
    """A number in [-1, 1]."""
    return step("parameter", detail=key)


ZERO, ONE = constant(0), constant(1)


def steps(formulas: Iterable[Formula]) -> list[Formula]:
    """Each distinct step once, after its operands."""
    done: dict[Formula, None] = {}
    waiting = list(formulas)[::-1]
    while waiting:
        if missing := [operand for operand in waiting[-1].operands if operand not in done]:
            waiting += missing[::-1]
        else:
            done[waiting.pop()] = None
    return list(done)


def evaluate(formulas: Sequence[Formula], algebra: Algebra[T], as_written: bool = False) -> list[T]:
    """The value of each formula. A step that they share is computed once.

    A part without parameters enters as one accurate constant, unless it is wanted `as_written`.
    """
    values: dict[Formula, T] = {}
    for node in steps(formulas):
        checkpoint()
        if node.operands and not as_written and node.value:
            values[node] = algebra.constant(node.value)
        else:
            values[node] = _apply(node, algebra, [values[operand] for operand in node.operands])
    return [values[formula] for formula in formulas]


def _apply(node: Formula, algebra: Any, operands: list[Any]) -> Any:
    details = () if node.detail is None else (node.detail,)
    return getattr(algebra, node.operation)(*operands, *details)


def _interval(formula: Formula, bits: int) -> Any:
    """An mpmath interval around a formula without parameters; None if it may be unbounded."""
    is_prepared = all(bits in operand._intervals for operand in formula.operands)
    for node in [formula] if is_prepared else steps([formula]):
        if bits not in node._intervals:
            checkpoint()
            operands = [operand._intervals[bits] for operand in node.operands]
            is_bounded = all(operand is not None for operand in operands)
            try:
                interval = _apply(node, algebra_with(bits), operands) if is_bounded else None
            except ArithmeticError:
                interval = None
            node._intervals[bits] = interval
    return formula._intervals[bits]


def coefficients(formula: Formula) -> dict[Key | None, Formula]:
    """Of a linear formula: the factor of each parameter, and under None the constant term."""
    terms: dict[Formula, dict[Key | None, Formula]] = {}
    for node in steps([formula]):
        if not node.parameters:
            terms[node] = {None: node}
        elif node.operation == "parameter":
            terms[node] = {node.detail: ONE}
        elif node.operation == "add":
            left, right = (terms[operand] for operand in node.operands)
            terms[node] = left | {key: left.get(key, ZERO) + term for key, term in right.items()}
        else:
            factor, linear = sorted(node.operands, key=lambda operand: operand.degree)
            terms[node] = {key: factor * term for key, term in terms[linear].items()}
    return terms[formula]


def substitute(formulas: Sequence[Formula], parameters: Mapping[Any, Formula]) -> list[Formula]:
    """Put formulas in the place of the parameters with these keys."""
    new: dict[Formula, Formula] = {}
    for node in steps(formulas):
        checkpoint()
        if node.operation == "parameter":
            new[node] = parameters.get(node.detail, node)
        else:
            new[node] = step(node.operation, tuple(new[x] for x in node.operands), node.detail)
    return [new[formula] for formula in formulas]
