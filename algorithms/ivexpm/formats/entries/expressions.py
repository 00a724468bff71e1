"""Entries with parameters or an i, read by recursive descent and never evaluated by Python.

entry   = sum ["±" product ["%"]]
sum     = product {("+" | "-") product}
product = factor {("*" | "/") factor}; "2k" and "2(k + 1)" need no "*"
factor  = ["+" | "-"] atom [("^" | "**") ["+" | "-"] atom | superscript]
atom    = number | name | "i" | "pi" | [function] "(" entry ")" | "[" sum "," sum "]"

A defined name hides a function, pi or i of the same spelling, but for "sin(" and the like.
Nor is a "*" needed beside the imaginary unit: "2i", "[0, 1]i", "i(k + 1)", "2i k".
"""

import re
from collections.abc import Mapping
from fractions import Fraction

from ivexpm.arithmetic.formulas.formula import FUNCTIONS, PI, constant
from ivexpm.errors import IvexpmError
from ivexpm.formats.entries.bounds import PLUS_MINUS, clean_entry, read_entry
from ivexpm.formats.entries.linear import Linear
from ivexpm.formats.entries.names import IMAGINARY, NAME, PI_NAMES, undefined_inertia, why_reserved
from ivexpm.formats.entries.nonlinear import Operations
from ivexpm.formats.entries.numerals import read_number
from ivexpm.formats.entries.spellings import SUPERSCRIPTS
from ivexpm.formats.entries.values import IMAGINARY_UNIT, Value
from ivexpm.formats.messages import TOO_DEEP, quoted
from ivexpm.limits import MAX_NESTING, MAX_POWER

_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴-⁹]+")
_PATTERNS = (_NUMBER.pattern, NAME.pattern, _SUPERSCRIPT.pattern)
_TOKEN = re.compile("|".join([*_PATTERNS, *map(re.escape, (*PLUS_MINUS, "**")), r"\S"]))
_ARITHMETIC = re.compile(rf"[(*^]|[-+] *\[|[\]/] */? *\[|\] */|{_SUPERSCRIPT.pattern}")
# Arithmetic on plain numbers, as in 1 + 0.25 and 1/2/4.
_SUM_OR_QUOTIENTS = re.compile(rf"[0-9.\]] *[-+] *[0-9.]|/ *{_NUMBER.pattern} */ *[0-9.]")
_NEXT_ENTRY = re.compile(
    r"[0-9.\]] +[-+][0-9.]"
)  # 1 -2 is a row of two, also where one is expected
_NO_ARITHMETIC = re.compile(
    r"""[0-9]{4}([-/])[0-9]{1,2}\1[0-9]{1,2} | [0-9]{1,2}([-/])[0-9]{1,2}\2[0-9]{4}  # dates
      | (?:[0-9]+[-/])*0[0-9]+(?:[-/][0-9]+)*
      | [-+]?[0-9]*\.[0-9]+[-+][0-9]{3}  # Fortran drops the E of a long exponent
    """,
    re.VERBOSE,
)
_DASHED = re.compile(rf"(-?{_NUMBER.pattern})-({_NUMBER.pattern})")
_HALF = Value(Linear(Fraction(1, 2)))
_LETTER_BUT_E = re.compile(r"[^\W\d_eE]|[eE][^\W\d]")


def is_expression(text: str) -> bool:
    """Whether an entry is for this module; `entries` reads one number or interval."""
    if _ARITHMETIC.search(text):
        return True
    if _SUM_OR_QUOTIENTS.search(text) and not _may_mean_otherwise(text):
        return True
    return bool(_LETTER_BUT_E.search(text)) and any(
        IMAGINARY.fullmatch(token) or (NAME.fullmatch(token) and not why_reserved(token))
        for token in _TOKEN.findall(text)
    )


def _may_mean_otherwise(text: str) -> bool:
    """Whether what looks like arithmetic may be two entries, a date, or a range such as 5-10."""
    if ends := _DASHED.fullmatch(text):
        return float(ends[1]) < float(ends[2]) or bool(_NO_ARITHMETIC.fullmatch(text))
    return bool(_NEXT_ENTRY.search(text) or _NO_ARITHMETIC.fullmatch(text))


def read_expression(text: str, names: Mapping[str, Value], operations: Operations) -> Value:
    """The exact value of an entry. An error gives the cause; callers add the place."""
    text = clean_entry(text)
    if not is_expression(text):
        return Value(Linear.between(*read_entry(text)))
    return _Reader(text, names, operations).read()


class _Reader:
    def __init__(self, text: str, names: Mapping[str, Value], operations: Operations) -> None:
        self._operations = operations
        self._text = text
        self._names = names
        self._tokens = list(_TOKEN.finditer(text))
        self._at = 0
        self._depth = 0

    def read(self) -> Value:
        value = self._entry()
        self._expect("")
        return value

    def _entry(self) -> Value:
        mid, terms = self._sum()
        if not self._take(*PLUS_MINUS):
            return mid
        radius = self._real(self._product(), "a radius", "Write a disc as (1+2i) ± 0.1.")
        if self._operations.bounds(radius)[1] < 0:
            raise self._error("has a negative radius. A radius is zero or more.")
        if self._take("%"):
            if terms > 1:
                raise self._error("needs brackets to show what the percentage is of.")
            size = self._modulus(self._certain(mid, "the base of a percentage"))
            radius = self._operations.multiply(radius, size).times(Value(Linear(Fraction(1, 100))))
        if radius.is_constant:
            return mid.widen(radius.real.mid)
        return self._operations.around(mid, radius)

    def _modulus(self, value: Value) -> Value:
        if value.is_constant:
            return Value(Linear(value.modulus))
        if value.is_complex:
            raise self._error("takes a percentage of a complex formula. Write the radius itself.")
        return -value if self._operations.bounds(value)[1] < 0 else value

    def _sum(self) -> tuple[Value, int]:
        total, terms = self._product(), 1
        while sign := self._take("+", "-"):
            total += -self._product() if sign == "-" else self._product()
            terms += 1
        return total, terms

    def _product(self) -> Value:
        value, operator = self._factor(), ""
        while True:
            if self._is_implied_product():
                if operator == "/":
                    raise self._error("has two readings. Write a/(2*b) or (a/2)*b.")
                operator = "*"
            elif not (operator := self._take("*", "/")):
                return value
            other = self._factor()
            other = self._operations.reciprocal(self._divisor(other)) if operator == "/" else other
            value = self._operations.multiply(value, other)

    def _divisor(self, value: Value) -> Value:
        if value.is_constant and not (value.real.mid or value.imag.mid):
            raise self._error("divides by zero.")
        return value

    def _factor(self) -> Value:
        is_negated = self._take("+", "-") == "-"
        value = self._atom()
        if (exponent := self._exponent()) is not None:
            if self._peek() in ("^", "**") or _SUPERSCRIPT.fullmatch(self._peek()):
                raise self._error("has two readings. Write (a^b)^c or a^(b^c).")
            base = self._divisor(value) if exponent.is_constant and exponent.real.mid < 0 else value
            value = self._operations.power(base, exponent)
        return -value if is_negated else value

    def _exponent(self) -> Value | None:
        if _SUPERSCRIPT.fullmatch(token := self._peek()):
            self._at += 1
            exponent = Value(Linear(read_number(token.translate(SUPERSCRIPTS))))
        elif self._take("^", "**"):
            exponent = -self._atom() if self._take("+", "-") == "-" else self._atom()
            if self._is_implied_product():
                raise self._error("has two readings. Write a^2*b or a^(2*b).")
        else:
            return None
        if exponent.is_constant and abs(exponent.real.mid) > MAX_POWER:
            raise self._error(f"is out of range: an exponent is at most {MAX_POWER}.")
        return exponent

    def _atom(self) -> Value:
        token = self._peek()
        if token in ("(", "["):
            return self._bracketed()
        if token in FUNCTIONS and self._peek(1) == "(":
            self._at += 1
            return self._operations.function(token, self._bracketed())
        if _NUMBER.fullmatch(token):
            value = Value(Linear(read_number(token)))
        elif IMAGINARY.fullmatch(token) and self._is_imaginary_unit(token):
            value = IMAGINARY_UNIT
        elif token in self._names:
            value = self._names[token]
        elif token in PI_NAMES:
            value = Value.of(constant(PI))
        elif token in FUNCTIONS:
            raise self._error(f"needs round brackets after {token}, as in {token}(k).")
        elif NAME.fullmatch(token) and self._peek(1) == "(" and not why_reserved(token):
            raise IvexpmError(
                f"{quoted(token)} is not a number or a defined name, "
                f"nor one of the functions {', '.join(FUNCTIONS)}."
            )
        elif not NAME.fullmatch(token):
            raise self._unexpected()
        elif why := why_reserved(token):
            raise self._error(f"cannot use {quoted(token)} as a name, because {why}.")
        else:
            raise IvexpmError(
                f"{quoted(token)} is not a number or a defined name. "
                "Define a parameter with a line such as k = [0.9, 1.1]."
            )
        self._at += 1
        return value

    def _is_imaginary_unit(self, token: str) -> bool:
        """A definition claims the name. J and a divisor I are far more often an inertia."""
        before = self._peek(-1) if self._at else ""
        is_suffix = before in (")", "]") or bool(_NUMBER.fullmatch(before))
        if token in self._names and is_suffix:
            raise self._error(
                f"has two readings, as {token} is defined. Write 2*{token} for a product, and "
                f"2{'j' if token == 'i' else 'i'} for an imaginary number."
            )
        is_inertia = (token == "J" and not is_suffix) or (token == "I" and before == "/")
        if is_inertia and token not in self._names:
            raise IvexpmError(undefined_inertia(token))
        return token not in self._names

    def _bracketed(self) -> Value:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise IvexpmError(TOO_DEEP)
        if self._take("(", "[") == "(":
            value = self._entry()
            self._expect(")")
        else:
            lower = self._bound()
            self._expect(",")
            upper = self._bound()
            self._expect("]")
            value = self._between(lower, upper)
        self._depth -= 1
        return value

    def _between(self, lower: Value, upper: Value) -> Value:
        mid, radius = (lower + upper).times(_HALF), (upper + -lower).times(_HALF)
        if self._operations.bounds(radius)[1] < 0:
            raise self._error("has lower above upper. Put the smaller bound first.")
        if radius.is_constant:
            return mid.widen(radius.real.mid)
        return self._operations.between(lower, upper, radius)

    def _bound(self) -> Value:
        return self._real(self._sum()[0], "a bound", "Write a rectangle as [1, 2] + [0, 1]i.")

    def _real(self, value: Value, role: str, advice: str) -> Value:
        if value.is_complex:
            raise self._error(f"has a complex value as {role}, which must be real. {advice}")
        return self._certain(value, role)

    def _certain(self, value: Value, role: str) -> Value:
        if not value.is_certain:
            raise self._error(f"has an uncertain value as {role}, which must be a constant.")
        return value

    def _is_implied_product(self) -> bool:
        token, before = self._peek(), self._tokens[self._at - 1]
        if token not in ("(", "[") and not NAME.fullmatch(token):
            return False
        if IMAGINARY.fullmatch(before[0]) and before[0] not in self._names:
            return not IMAGINARY.fullmatch(token)
        if before.end() != self._tokens[self._at].start():
            return False
        if before[0] in (")", "]"):
            return bool(IMAGINARY.fullmatch(token))
        return token != "[" and bool(_NUMBER.fullmatch(before[0]))

    def _peek(self, ahead: int = 0) -> str:
        at = self._at + ahead
        return self._tokens[at][0] if at < len(self._tokens) else ""

    def _take(self, *wanted: str) -> str:
        token = self._peek()
        if token not in wanted:
            return ""
        self._at += 1
        return token

    def _expect(self, token: str) -> None:
        if self._peek() != token:
            raise self._unexpected()
        self._at += 1

    def _unexpected(self) -> IvexpmError:
        token = self._peek()
        fault = f"has an unexpected {quoted(token)}" if token else "ends too early"
        return self._error(f"{fault}. Write an entry such as -2k, -(k1 + k2)/m, sqrt(k) or 1+2i.")

    def _error(self, fault: str) -> IvexpmError:
        return IvexpmError(f"{quoted(self._text)} {fault}")
