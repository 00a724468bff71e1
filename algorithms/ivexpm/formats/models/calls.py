"""Calls such as `ss(A, B, C, D)`, which say what a script takes for its model."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ivexpm.formats.models.effects import LABEL
from ivexpm.formats.models.parts import DESCRIPTOR, DISCRETE
from ivexpm.formats.models.statements import Statement, closing_bracket, split_arguments

_CALL = re.compile(r"(?<![\w.])((?:\w++\.)*+)(d?ss|StateSpace(?:Continuous)?|d?lti) ?\(")
_KEYWORD = re.compile(r"(\w++) *+[=:](?!=) *+(.*)", re.DOTALL)
_OPERATORS = (*"+-*/\\^'@", ".sample")
_CONTINUOUS = re.compile(r"0\.?0*+|None")


class Call(NamedTuple):
    at: int  # the place of its statement
    statement: Statement
    package: str
    function: str
    arguments: list[str]
    is_operand: bool  # as in 2*ss(A, B, C, D)

    @property
    def matrices(self) -> list[str]:
        return self.arguments[:4]

    @property
    def options(self) -> dict[str, str]:
        """What follows the matrices: `dt=0`, `'InputName', 'u'`, or a sample time alone."""
        options, rest = {}, self.arguments[4:]
        while rest:
            first = rest.pop(0)
            if keyword := _KEYWORD.fullmatch(first):
                options[keyword[1]] = keyword[2]
            elif first.startswith(("'", '"')) and rest:
                options[first[1:-1]] = rest.pop(0)
            else:
                options[f"dt{len(options) or ''}"] = first
        return options

    @property
    def is_discrete(self) -> bool:
        periods = [value for key, value in self.options.items() if _is_period(key)]
        # To SciPy, any number is a sample time, even 0.
        is_scipy = self.function == "StateSpace" and self.package not in ("ct.", "control.")
        return self.function == "dlti" or any(
            not _CONTINUOUS.fullmatch(value) or (is_scipy and value != "None") for value in periods
        )

    def check(self) -> None:
        if self.function == "dss":
            raise self.statement.error(f"is a descriptor system. {DESCRIPTOR}")
        if self.is_discrete:
            raise self.statement.error(f"makes this a discrete-time system. {DISCRETE}")
        if self.is_operand:
            raise self.statement.error("changes the model that it builds. Assign it alone first.")
        if len(self.matrices) < 4:
            raise self.statement.error("needs the four matrices A, B, C and D.")
        for key in self.options:
            if not (_is_period(key) or LABEL.fullmatch(key)):
                raise self.statement.error(f"sets {key}, which a System does not have. Remove it.")


def _is_period(key: str) -> bool:
    return bool(re.fullmatch(r"dt\d*+|ts|tsam", key, re.IGNORECASE))


def calls_in(statement: Statement, at: int) -> Iterator[Call]:
    """Those that get matrices, and not another model or a transfer function."""
    for call in _CALL.finditer(statement.code):
        inside = slice(call.end(), closing_bracket(statement.code, call.end()))
        arguments = split_arguments(statement.text[inside], statement.code[inside])
        arguments[:4] = [
            re.sub(rf"^{letter} *+= *+", "", argument)
            for letter, argument in zip("ABCD", arguments, strict=False)
        ]
        if statement.keyword != "def" and (len(arguments) >= 4 or arguments[:1] == ["A"]):
            before, after = statement.code[: call.start()], statement.code[inside.stop + 1 :]
            is_operand = before.rstrip().endswith(_OPERATORS) or after.lstrip().startswith(
                _OPERATORS
            )
            yield Call(at, statement, call[1], call[2], arguments, is_operand)
