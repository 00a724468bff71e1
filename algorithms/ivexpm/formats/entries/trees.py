"""A real formula exactly as it was typed, since its form decides what interval arithmetic gives.

`expressions` simplifies while it reads, so that x - x is 0. Here every operation stays a node, and
products may be written as on paper: x(1 - x), (x - 1)(x + 1). Nothing is evaluated by Python.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from ivexpm.arithmetic.formulas.formula import FUNCTIONS, ONE, PI, Formula, constant, step
from ivexpm.errors import IvexpmError
from ivexpm.formats.entries.definitions import read_definitions
from ivexpm.formats.entries.expressions import read_expression
from ivexpm.formats.entries.names import NAME, PI_NAMES, why_reserved
from ivexpm.formats.entries.nonlinear import Operations
from ivexpm.formats.entries.numerals import read_number
from ivexpm.formats.entries.spellings import SUPERSCRIPTS
from ivexpm.formats.entries.values import Value
from ivexpm.formats.messages import TOO_DEEP, quoted
from ivexpm.limits import MAX_NESTING, MAX_POWER

MAX_TREE_TOKENS = 120  # a larger tree fits no screen

_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴-⁹]+")
_INTERVAL = re.compile(r"\[[^\[\]]*\]")
_TOKEN = re.compile(
    "|".join([*(p.pattern for p in (_NUMBER, NAME, _SUPERSCRIPT, _INTERVAL)), r"\*\*", r"\S"])
)
_SIGNS = str.maketrans("−–×·÷", "--**/")
_QUARTERS = {"¼": Fraction(1, 4), "½": Fraction(1, 2), "¾": Fraction(3, 4)}
_NEXT_DEFINITION = re.compile(rf",(?=\s*{NAME.pattern}\s*=)")
_MINUS_ONE = constant(-1)


@dataclass(frozen=True)
class Node:
    """One operation, which spans `text[start:end]`. `number` is the value of a written number.

    `operation` is "number", "name", "interval", "negate", one of + - * / ^, or a function's name.
    """

    operation: str
    operands: tuple[Node, ...]
    formula: Formula
    start: int
    end: int
    number: Fraction | None = None

    def walk(self) -> Iterator[Node]:
        """In the order of evaluation."""
        for operand in self.operands:
            yield from operand.walk()
        yield self


def read_variables(text: str) -> dict[str, Formula]:
    """Of `x = [0, 1]; c = 2`: each name, as a formula in a parameter of its own if it varies."""
    variables = {}
    for name, value in read_definitions(_NEXT_DEFINITION.sub(";", text)).values.items():
        formula = variables[name] = Operations(name).formula(value)
        if formula.is_complex or formula.degree > 1 or not formula.parameters <= {name}:
            raise IvexpmError(
                f"{quoted(name)} must be a real interval or number, such as {name} = [0, 1]."
            )
    return variables


def read_tree(text: str, variables: Mapping[str, Formula]) -> Node:
    """An error names the cause and the character."""
    return _TreeReader(text, variables).read()


def _reciprocal(formula: Formula) -> Formula:
    return step("reciprocal", (formula,))


def _power(base: Formula, exponent: Node) -> Formula:
    if (p := exponent.number) is None:
        return step("exp", (step("multiply", (exponent.formula, step("log", (base,)))),))
    if abs(p) > MAX_POWER:
        raise IvexpmError(f"An exponent is at most {MAX_POWER}.")
    if not p:
        return ONE
    size = abs(p)
    power = base**size.numerator if size.denominator == 1 else step("real_power", (base,), size)
    return power if p > 0 else _reciprocal(power)


def _number(value: Fraction, start: int, end: int) -> Node:
    return Node("number", (), constant(value), start, end, value)


def _binary(operation: str, left: Node, right: Node) -> Node:
    """Made with `step`, because the operators of `Formula` would turn x*x into a square."""
    a, b = left.formula, right.formula
    if operation == "/" and left.number is not None and right.number:
        return _number(left.number / right.number, left.start, right.end)
    if operation == "^":
        formula = _power(a, right)
    elif operation in "+-":
        formula = step("add", (a, b if operation == "+" else step("multiply", (_MINUS_ONE, b))))
    else:
        formula = step("multiply", (a, b if operation == "*" else _reciprocal(b)))
    return Node(operation, (left, right), formula, left.start, right.end)


class _TreeReader:
    def __init__(self, text: str, variables: Mapping[str, Formula]) -> None:
        self._variables = variables
        self._tokens = list(_TOKEN.finditer(text.translate(_SIGNS)))
        self._operations = Operations("interval", variables)
        self._at = self._depth = 0
        if len(self._tokens) > MAX_TREE_TOKENS:
            raise IvexpmError(f"The formula has more than {MAX_TREE_TOKENS} symbols, the limit.")

    def read(self) -> Node:
        tree = self._sum()
        if self._peek():
            raise self._unexpected("an operator such as + or *")
        return tree

    def _sum(self) -> Node:
        total = self._product()
        while sign := self._take("+", "-"):
            total = _binary(sign, total, self._product())
        return total

    def _product(self) -> Node:
        node, operator = self._factor(), ""
        while True:
            if self._is_implied_product():
                if operator == "/":
                    raise self._error("this has two readings. Write a/(2*b) or (a/2)*b.")
                operator = "*"
            elif not (operator := self._take("*", "/")):
                return node
            node = _binary(operator, node, self._factor())

    def _factor(self, is_exponent: bool = False) -> Node:
        first, sign = self._at, self._take("+", "-")
        node = self._atom() if is_exponent else self._raised(self._atom())
        if sign != "-":
            return node
        start = self._tokens[first].start()
        if node.number is not None:
            return _number(-node.number, start, node.end)
        return Node(
            "negate", (node,), step("multiply", (_MINUS_ONE, node.formula)), start, node.end
        )

    def _raised(self, base: Node) -> Node:
        if _SUPERSCRIPT.fullmatch(token := self._peek()):
            exponent = _number(read_number(token.translate(SUPERSCRIPTS)), *self._advance())
        elif self._take("^", "**"):
            exponent = self._factor(is_exponent=True)
            if self._is_implied_product():
                raise self._error("this has two readings. Write a^2*b or a^(2*b).")
        else:
            return base
        if self._peek() in ("^", "**") or _SUPERSCRIPT.fullmatch(self._peek()):
            raise self._error("this has two readings. Write (a^b)^c or a^(b^c).")
        return _binary("^", base, exponent)

    def _atom(self) -> Node:
        token = self._peek()
        if token == "(":
            return self._bracketed()
        if token in _QUARTERS or _NUMBER.fullmatch(token):
            return _number(_QUARTERS.get(token) or read_number(token), *self._advance())
        if _INTERVAL.fullmatch(token):
            value = read_expression(token, {}, self._operations)
            return Node("interval", (), self._operations.formula(value), *self._advance())
        if token in FUNCTIONS and token not in self._variables:
            return self._call(token)
        if token in self._variables or token in PI_NAMES:
            return Node("name", (), self._variables.get(token, constant(PI)), *self._advance())
        if not NAME.fullmatch(token):
            raise self._unexpected("a number, a variable or an interval")
        if token == "e":
            raise self._error("write exp(x) for the exponential function.")
        if why := why_reserved(token):
            raise self._error(f"{quoted(token)} cannot be a name, because {why}.")
        if len(token) > 1 and all(letter in self._variables for letter in token):
            raise self._error(f"write the product {quoted(token)} as {'*'.join(token)}.")
        if len(token) > 1 and self._peek(1) == "(":
            raise self._error(f"{quoted(token)} is none of the functions {', '.join(FUNCTIONS)}.")
        raise self._error(f"{quoted(token)} has no interval. Give it one, as in {token} = [0, 1].")

    def _call(self, name: str) -> Node:
        start, _ = self._advance()
        if self._peek() != "(":
            raise self._error(f"{name} needs round brackets, as in {name}(x).")
        operand = self._bracketed()
        value = self._operations.function(name, Value.of(operand.formula))
        return Node(name, (operand,), self._operations.formula(value), start, operand.end)

    def _bracketed(self) -> Node:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise IvexpmError(TOO_DEEP)
        start, _ = self._advance()
        node = self._sum()
        if self._peek() != ")":
            raise self._unexpected("a closing bracket")
        self._depth -= 1
        return replace(node, start=start, end=self._advance()[1])

    def _is_implied_product(self) -> bool:
        token = self._peek()
        return token == "(" or bool(NAME.fullmatch(token) or _INTERVAL.fullmatch(token))

    def _peek(self, ahead: int = 0) -> str:
        at = self._at + ahead
        return self._tokens[at][0] if at < len(self._tokens) else ""

    def _advance(self) -> tuple[int, int]:
        self._at += 1
        return self._tokens[self._at - 1].span()

    def _take(self, *wanted: str) -> str:
        token = self._peek()
        if token not in wanted:
            return ""
        self._at += 1
        return token

    def _unexpected(self, wanted: str) -> IvexpmError:
        found = f", not {quoted(self._peek())}" if self._peek() else ""
        return self._error(f"{wanted} must follow{found}.")

    def _error(self, fault: str) -> IvexpmError:
        if not self._peek():
            return IvexpmError(f"At the end: {fault}")
        return IvexpmError(f"At character {self._tokens[self._at].start() + 1}: {fault}")
