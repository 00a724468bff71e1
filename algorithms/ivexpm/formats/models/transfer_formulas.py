"""A formula in s, read by recursive descent and never evaluated by Python.

sum     = product {("+" | "-") product}
product = factor {["*" | "/"] factor}; "2s", "2 s" and "s(s + 1)" need no "*"
factor  = ["+" | "-"] atom [("^" | "**") ["+" | "-"] atom | superscript]
atom    = "s" | function ["(s)"] | call | "(" sum ")" | coefficient

A coefficient is any part without s, and is read as a cell is.
"""

import re
import uuid
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import reduce
from operator import mul

from ivexpm.arithmetic.formulas.formula import FUNCTIONS, ONE, parameter, substitute
from ivexpm.errors import IvexpmError
from ivexpm.formats.entries.definitions import Definitions
from ivexpm.formats.entries.expressions import read_expression
from ivexpm.formats.entries.linear import Linear
from ivexpm.formats.entries.names import NAME
from ivexpm.formats.entries.nonlinear import Operations
from ivexpm.formats.entries.spellings import SUPERSCRIPTS
from ivexpm.formats.entries.values import Value
from ivexpm.formats.layouts.rows import plain_rows
from ivexpm.formats.messages import TOO_DEEP, quoted
from ivexpm.formats.models.parts import DISCRETE
from ivexpm.formats.models.statements import closing_bracket, split_arguments
from ivexpm.formats.models.values import names_used
from ivexpm.interruption import checkpoint
from ivexpm.limits import MAX_NESTING, MAX_TRANSFER_ORDER
from ivexpm.matrices.cell_arrays import Uncertainty
from ivexpm.matrices.exact_cells import NIL, ExactCell
from ivexpm.matrices.realisation import UNITY
from ivexpm.matrices.transfer import Transfer, side_by_side, transfer_sum

# With the least and the most arguments of each.
CONSTRUCTORS = {"tf": (2, 2), "TransferFunction": (2, 2), "zpk": (3, 3), "pid": (1, 4)}
CONSTRUCTORS |= {"ZerosPolesGain": (3, 3)}
CONNECTIONS = {"feedback": (1, 3), "series": (2, 99), "parallel": (2, 99)}
CALLS = CONSTRUCTORS | CONNECTIONS
DELAY = (
    "A delay has no finite state-space form. Write a Padé approximation in its place, such as "
    "(1 - T*s/2)/(1 + T*s/2); the results are then about that."
)

_TOKEN = re.compile(
    r"\s*+((?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
    rf"|{NAME.pattern}(?:\.{NAME.pattern})*+|[⁻⁺]?[⁰¹²³⁴-⁹]++|\*\*|\+/?-|\S|)"
)
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴-⁹]+")
_OF_S = re.compile(r" *+\( *+s *+\)")
_LIST = re.compile(r"(?:\w++\.array\(\s*+)?\[(.*)\]\s*+\)?", re.DOTALL)
_PRODUCT_OF_LISTS = re.compile(r"(?:\w++\.)?(?:conv|convolve|polymul)\((.*)\)", re.DOTALL)
_S = Transfer.of([NIL, UNITY])


def words_in(formula: str) -> set[str]:
    """The names that it uses, also before a power, as in s²."""
    return names_used(_SUPERSCRIPT.sub(" ", formula))


class TransferScope:
    """What the names in a formula stand for. `functions` grows as the text is read."""

    def __init__(
        self, definitions: Definitions, lists: Mapping[str, str], has_s: bool, of_s: Collection[str]
    ) -> None:
        self.functions: dict[str, Transfer] = {"s": _S} if has_s else {}
        self.lists = lists
        self.coefficients = definitions.values.keys()
        self.gains = self.coefficients & of_s  # constant blocks, defined as in H(s) = 2
        self.divides_by_sum = False  # of transfer functions
        self._definitions = definitions
        self._operations = Operations("coefficient", definitions.values, definitions.ranges)
        self._marks: dict[str, str] = {}

    def read(self, formula: str, depth: int = 0) -> Transfer:
        if depth > MAX_NESTING:
            raise IvexpmError(TOO_DEEP)
        if self.is_coefficient(formula):
            return Transfer.of([self.coefficient(formula)], quoted(formula))
        return _FormulaReader(formula, self, depth).read()

    def is_coefficient(self, formula: str) -> bool:
        words = words_in(formula) - self._definitions.values.keys()
        for word in sorted(words - self.functions.keys()):
            if word == "z":
                raise IvexpmError(f"z makes this a discrete-time system. {DISCRETE}")
            if word.endswith("s") and word[:-1] in self._definitions.values:
                raise IvexpmError(f"{quoted(word)} is not defined. Write {word[:-1]}*s.")
        return not any(w in self.functions or w.rpartition(".")[2] in CALLS for w in words)

    def value(self, formula: str) -> Value:
        return read_expression(formula.strip(), self._definitions.values, self._operations)

    def coefficient(self, formula: str) -> ExactCell:
        if (value := self.value(formula)).is_complex:
            raise IvexpmError(
                f"{quoted(formula)} is complex, but coefficients are real. "
                "Write a pair of complex roots as one quadratic."
            )
        real = value.real
        parts = [ExactCell.of(ONE, real.mid)]
        parts += [ExactCell.of(parameter(self._known(k).key), x) for k, x in real.slopes.items()]
        if real.rad or value.formula:
            # An interval becomes a parameter, since it may act in several cells.
            mid = real.mid if real.rad else Fraction(0)
            rest = self._operations.formula(Value(Linear(mid, real.rad), formula=value.formula))
            self._definitions.checker.check(rest)
            keys = {name: parameter(self._known(name).key) for name in rest.parameters}
            parts += [
                ExactCell.of(ONE, -mid),
                ExactCell.of(substitute([rest], keys)[0], Fraction(1)),
            ]
        return ExactCell.total(parts)

    @property
    def uncertainties(self) -> dict[str, Uncertainty]:
        known = map(self._known, [*self._definitions.ranges, *self._operations.ranges])
        return {each.key: each for each in known}

    def _known(self, name: str) -> Uncertainty:
        if name in self._definitions.ranges:
            return Uncertainty(name, self._definitions.ranges[name])
        mark = self._marks.setdefault(name, uuid.uuid4().hex)
        return Uncertainty(name, self._operations.ranges[name], mark)


class _FormulaReader:
    def __init__(self, text: str, scope: TransferScope, depth: int) -> None:
        self._text, self._scope, self._depth = text, scope, depth
        self._at = 0

    def read(self) -> Transfer:
        terms = [self._product()]
        while sign := self._take("+", "-"):
            terms.append(-self._product() if sign == "-" else self._product())
        if self._peek():
            raise self._unexpected()
        return transfer_sum(terms, quoted(self._text.strip())) if terms[1:] else terms[0]

    def _product(self) -> Transfer:
        value, operator = self._factor(), ""
        while True:
            if self._is_implied_product():
                if operator == "/":
                    raise self._error("has two readings. Write a/(b*c) or (a/b)*c.")
                operator = "*"
            elif not (operator := self._take("*", "/")):
                return value
            other = self._factor()
            self._scope.divides_by_sum |= operator == "/" and bool(other.blocks)
            value = value / other if operator == "/" else value * other

    def _factor(self) -> Transfer:
        is_negated = self._take("+", "-") == "-"
        start, base, exponent = self._at, self._atom(), ""
        if _SUPERSCRIPT.fullmatch(token := self._peek()):
            exponent = self._take(token).translate(SUPERSCRIPTS)
        elif self._take("^", "**"):
            exponent = self._take("+", "-") + self._atom()
            if self._is_implied_product() and self._peek() != "(" and self._is_touching():
                raise self._error("has two readings. Write a^2*b or a^(2*b).")
        if exponent and (self._peek() in ("^", "**") or _SUPERSCRIPT.fullmatch(self._peek())):
            raise self._error("has two readings. Write (a^b)^c or a^(b^c).")
        whole = self._text[start : self._at].strip()
        if self._scope.is_coefficient(whole):
            value = self._scope.read(whole)
        else:
            value = self._power(base, exponent, whole) if exponent else self._function(base)
        return -value if is_negated else value

    def _power(self, base: str, exponent: str, whole: str) -> Transfer:
        if not self._scope.is_coefficient(exponent):
            raise IvexpmError(f"{quoted(whole)} has s in its exponent, as a delay has. {DELAY}")
        power = self._scope.value(exponent)
        if not power.is_constant or power.is_complex or power.real.mid.denominator != 1:
            raise IvexpmError(f"{quoted(whole)} is not rational in s. It needs a whole exponent.")
        if abs(count := int(power.real.mid)) > MAX_TRANSFER_ORDER:
            raise IvexpmError(f"{quoted(whole)} has an exponent above {MAX_TRANSFER_ORDER}.")
        value = reduce(mul, [self._function(base)] * abs(count), Transfer())
        return Transfer() / value if count < 0 else value

    def _atom(self) -> str:
        """Its text."""
        start, token = self._at, self._peek()
        if token in ("(", "[", "{"):
            self._skip_brackets()
        elif token[:1].isalnum() or (token[:1] == "." and token[1:]):
            self._take(token)
            if token in self._scope.functions or token in self._scope.coefficients:
                self._skip_argument(token)
            elif self._peek() == "(" and (token in FUNCTIONS or token.rpartition(".")[2] in CALLS):
                self._skip_brackets()
        else:
            raise self._unexpected()
        return self._text[start : self._at].strip()

    def _skip_argument(self, name: str) -> None:
        """G(s) is the block G, and k(s + 1) a product. G(s + 1) and k(s) could be either."""
        is_block = name in self._scope.functions or name in self._scope.gains
        if name == "s":
            return
        if argument := _OF_S.match(self._text, self._at):
            if not is_block:
                raise self._error(f"has two readings. Write {name} or {name}*s for {name}(s).")
            self._at = argument.end()
        elif is_block and self._text.startswith("(", self._at):
            raise self._error(f"has two readings. Write {name}*(...), or the function in full.")

    def _skip_brackets(self) -> None:
        closer = {"(": ")", "[": "]", "{": "}"}[self._take("(", "[", "{")]
        self._at = closing_bracket(self._text, self._at)
        if not self._take(closer):
            raise self._error(f"lacks a closing {closer}.")

    def _function(self, atom: str) -> Transfer:
        """Of an atom that depends on s."""
        head, _, inside = atom.partition("(")
        name = head.strip()
        if atom[0] in "([{":
            return self._inner(atom[1:-1])
        if name in self._scope.functions:
            return self._scope.functions[name]
        if name in self._scope.gains:
            return self._inner(name)
        if name == "exp":
            raise IvexpmError(f"{quoted(atom)} is a delay. {DELAY}")
        if not inside or name in FUNCTIONS:
            raise IvexpmError(f"{quoted(atom)} is not a quotient of polynomials in s.")
        return self._call(name.rpartition(".")[2], split_arguments(inside[:-1], inside[:-1]), atom)

    def _inner(self, formula: str) -> Transfer:
        return self._scope.read(formula, self._depth + 1)

    def _call(self, name: str, arguments: list[str], written: str) -> Transfer:
        least, most = CALLS[name]
        if name in CONSTRUCTORS and (surplus := arguments[most:]):
            if re.search("delay", " ".join(surplus), re.IGNORECASE):
                raise IvexpmError(f"{quoted(written)} has a delay. {DELAY}")
            if not re.match(r"""['"]|(?!dt)\w++ *+=""", surplus[0]):
                raise IvexpmError(f"{quoted(written)} has a sample time. {DISCRETE}")
        if not least <= len(arguments) <= most:
            count = least if least == most else f"{least} to {most}"
            raise IvexpmError(f"{quoted(written)} is read only with {count} arguments.")
        if name in ("tf", "TransferFunction"):
            return self._polynomial(arguments[0]) / self._polynomial(arguments[1])
        if name in ("zpk", "ZerosPolesGain"):
            zeros, poles = map(self._with_roots, arguments[:2])
            return self._inner(arguments[2]) * zeros / poles
        if name == "feedback":
            return self._loop(arguments)
        parts = [self._inner(argument) for argument in arguments]
        if name == "pid":
            return _pid(*parts, *[Transfer.of([])] * (most - len(parts)))
        return reduce(mul, parts) if name == "series" else side_by_side(parts)

    def _loop(self, arguments: list[str]) -> Transfer:
        sign = "-1"
        if len(arguments) == 3 or re.match(r"sign *+=", arguments[-1]):
            sign = re.sub(r"^sign *+=|[\s+]", "", arguments.pop())
        if sign not in ("1", "-1") or not arguments:
            raise IvexpmError("feedback takes two functions, and the sign -1 or 1.")
        back = self._inner(arguments[1]) if arguments[1:] else Transfer()
        return self._inner(arguments[0]).feedback(back, int(sign))

    def _polynomial(self, argument: str, depth: int = 0) -> Transfer:
        if depth > MAX_NESTING:
            raise IvexpmError(TOO_DEEP)
        argument = self._scope.lists.get(argument, argument)
        if product := _PRODUCT_OF_LISTS.fullmatch(argument):
            factors = split_arguments(product[1], product[1])
            return reduce(mul, (self._polynomial(each, depth + 1) for each in factors), Transfer())
        cells = [self._scope.coefficient(item) for item in self._items(argument)]
        return Transfer.of(cells[::-1], quoted(argument))

    def _with_roots(self, argument: str) -> Transfer:
        items = self._items(self._scope.lists.get(argument, argument))
        factors = (Transfer.of([-self._scope.coefficient(item), UNITY]) for item in items)
        return reduce(mul, factors, Transfer())

    def _items(self, argument: str) -> list[str]:
        if not (listed := _LIST.fullmatch(argument)):
            return [argument]
        rows = plain_rows(listed[1].splitlines()) if listed[1].strip() else []
        items = [item for row in rows for item in row]
        if (len(rows) > 1 and len(items) > len(rows)) or listed[1].lstrip().startswith("["):
            raise IvexpmError(
                f"{quoted(argument)} is not one list of numbers. A text has one input and one "
                "output, and an interval in a list needs a name."
            )
        return items

    def _is_implied_product(self) -> bool:
        token = self._peek()
        return token in ("(", "[") or bool(NAME.match(token))

    def _is_touching(self) -> bool:
        return not self._text[self._at].isspace()

    def _peek(self) -> str:
        return token[1] if (token := _TOKEN.match(self._text, self._at)) else ""

    def _take(self, *wanted: str) -> str:
        checkpoint()
        token = _TOKEN.match(self._text, self._at)
        if not token or token[1] not in wanted:
            return ""
        self._at = token.end()
        return token[1]

    def _unexpected(self) -> IvexpmError:
        token = self._peek()
        if token in ("±", "+-", "+/-"):
            return self._error("needs brackets around a tolerance, as in (2 ± 10%)/(s + 1).")
        return self._error(f"has an unexpected {quoted(token)}." if token else "ends too early.")

    def _error(self, fault: str) -> IvexpmError:
        return IvexpmError(f"{quoted(self._text.strip())} {fault}")


def _pid(
    proportional: Transfer, integral: Transfer, derivative: Transfer, lag: Transfer
) -> Transfer:
    """MATLAB's Kp + Ki/s + Kd*s/(Tf*s + 1). A term whose gain is 0 has no state."""
    filtered = _S / transfer_sum([lag * _S, Transfer()])
    pairs = (proportional, Transfer()), (integral, Transfer() / _S), (derivative, filtered)
    return transfer_sum(gain * term for gain, term in pairs if gain != Transfer.of([]))
