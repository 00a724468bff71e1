"""Formulas as lines of text, one for each step, as version 2 of our JSON and .npz holds them."""

import re
from decimal import Decimal
from fractions import Fraction

from ivexpm.arithmetic.formulas.formula import ELEMENTARY, PI, Formula, constant, parameter, step
from ivexpm.arithmetic.formulas.formula import steps as all_steps
from ivexpm.arithmetic.formulas.ranges import FormulaChecker
from ivexpm.arithmetic.scalars import Disc
from ivexpm.errors import IvexpmError
from ivexpm.formats.messages import cell_error, quoted
from ivexpm.interruption import Interrupted, checkpoint
from ivexpm.limits import MAX_MATRIX_STEPS, MAX_POWER
from ivexpm.matrices.nonlinear import NonlinearMatrix, Place
from ivexpm.matrices.parametric import ParametricMatrix

VERSIONS = ("1", "2")  # version 2 adds formulas, and is written only for them

_OPERANDS = {"add": 2, "multiply": 2, "reciprocal": 1} | dict.fromkeys(ELEMENTARY, 1)
_FRACTION = re.compile(r"(-?[0-9]{1,40000})(?:/([1-9][0-9]{0,40000}))?")
_INDEX = re.compile(r"[0-9]{1,9}")


def version_for(matrix: object) -> int:
    return 2 if isinstance(matrix, NonlinearMatrix) else 1


def formula_lines(matrix: NonlinearMatrix) -> list[str]:
    """Steps refer to earlier ones by their position. The lines for the cells come last."""
    positions = {node: k for k, node in enumerate(all_steps(matrix.formulas.values()))}

    def line(node: Formula) -> str:
        if node.detail == PI:
            return "pi"
        words = [node.operation, *(str(positions[operand]) for operand in node.operands)]
        if isinstance(node.detail, Disc):
            parts = node.detail.real, node.detail.imag
            words += [_fraction_text(part) for part in parts if part is not None]
        elif isinstance(node.detail, Fraction):
            words.append(_fraction_text(node.detail))
        elif node.detail is not None:
            words.append(str(node.detail))
        return " ".join(words)

    cells = (f"cell {i} {j} {positions[formula]}" for (i, j), formula in matrix.formulas.items())
    return [*map(line, positions), *cells]


def with_formulas(linear: object, lines: object) -> NonlinearMatrix:
    """Nothing in a file is trusted: each formula is proved to be defined again."""
    if not (isinstance(linear, ParametricMatrix) and isinstance(lines, list) and lines):
        raise IvexpmError(
            'A file of version 2 needs parameters, and "formulas" as a list of steps.'
        )
    rows, columns = linear.shape
    nodes: list[Formula] = []
    formulas: dict[Place, Formula] = {}
    count = len(linear.parameters)
    for line in map(str, lines):
        checkpoint()
        try:
            operation, *words = line.split(" ", 4)
            if operation == "cell":
                i, j, k = map(_index, words, (rows, columns, len(nodes)))
                if (i, j) in formulas or len(words) != 3:
                    raise ValueError
                formulas[i, j] = nodes[k]
            else:
                nodes.append(_read_step(operation, words, nodes, count))
        except Interrupted:
            raise
        except ValueError:
            raise IvexpmError(f"The file's formulas are damaged at {quoted(line)}.") from None
        if len(nodes) > MAX_MATRIX_STEPS:
            raise IvexpmError(f"The file's formulas have more than {MAX_MATRIX_STEPS} steps.")
    if not formulas:
        raise IvexpmError("The file's formulas are damaged: they name no cell.")
    checker = FormulaChecker()
    for (i, j), formula in formulas.items():
        try:
            checker.check(formula)
        except Interrupted:
            raise
        except IvexpmError as error:
            raise cell_error(i + 1, j + 1, str(error)) from None
    return NonlinearMatrix(linear, formulas)


def _read_step(operation: str, words: list[str], earlier: list[Formula], count: int) -> Formula:
    match operation, words:
        case "pi", []:
            return constant(PI)
        case "constant", [real]:
            return constant(_fraction(real))
        case "constant", [real, imag]:
            return constant(Disc(_fraction(real), imag=_fraction(imag)))
        case "parameter", [index]:
            return parameter(_index(index, count))
        case "power", [base, exponent] if _index(exponent, MAX_POWER + 1) >= 2:
            return earlier[_index(base, len(earlier))] ** int(exponent)
        case "real_power", [base, exponent] if 0 < _fraction(exponent) <= MAX_POWER:
            return step(operation, (earlier[_index(base, len(earlier))],), _fraction(exponent))
    if _OPERANDS.get(operation) != len(words):
        raise ValueError
    return step(operation, tuple(earlier[_index(word, len(earlier))] for word in words))


def _index(word: str, count: int) -> int:
    if not _INDEX.fullmatch(word) or int(word) >= count:
        raise ValueError
    return int(word)


def _fraction_text(value: Fraction) -> str:
    """Through `Decimal`, since Python refuses to print very long integers."""
    return "/".join(f"{Decimal(part):f}" for part in value.as_integer_ratio()).removesuffix("/1")


def _fraction(word: str) -> Fraction:
    if not (match := _FRACTION.fullmatch(word)):
        raise ValueError
    return Fraction(int(Decimal(match[1])), int(Decimal(match[2] or 1)))
