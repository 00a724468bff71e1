"""Text that assigns A, B, C and D, among definitions and names, as people write or print it."""

import re

from ivexpm.errors import IvexpmError
from ivexpm.formats.brackets import check_nesting
from ivexpm.formats.entries.definitions import read_definitions
from ivexpm.formats.entries.names import IMAGINARY, is_made_of, undefined_inertia
from ivexpm.formats.files.pairs import group_pairs
from ivexpm.formats.files.variables import Variable, Variables
from ivexpm.formats.layouts.displays import clean_text, plain_lines
from ivexpm.formats.layouts.transcripts import without_prompts
from ivexpm.formats.messages import quoted
from ivexpm.formats.models.calls import calls_in
from ivexpm.formats.models.code_spellings import respelt
from ivexpm.formats.models.headings import naming_at, take_labels, without_captions
from ivexpm.formats.models.parts import LETTERS, ModelParts, in_matrix
from ivexpm.formats.models.selection import letter_of, select_model
from ivexpm.formats.models.skipped import looks_like_part
from ivexpm.formats.models.statements import Statement, is_python, split_statements
from ivexpm.formats.models.values import (
    PAIR,
    is_entry,
    is_written_matrix,
    may_be_rows,
    names_used,
    read_value,
)
from ivexpm.formats.reader import parse_table
from ivexpm.interruption import Interrupted
from ivexpm.limits import MAX_SIZE
from ivexpm.matrices.assembly import Matrix

_MAY_BE_MODEL = re.compile(
    r"(?<!\w)(?:(?:[ABCD]\w*+|a|(?i:state|input|output)\w*+)[ \t]*+(?:[=:]|<-)|A,.{0,40}="
    r"|(?:d?ss|StateSpace\w*+|d?lti) ?\()"
)
_UNPACKS_A = re.compile(r"[\[(]?A,[\w, ]*+[\])]? *+=")
_SPACES = str.maketrans(dict.fromkeys("\xa0\u2009\u202f", " "))
_SPACE_IN_NUMBER = re.compile(r"[0-9][\xa0\u2009\u202f][0-9]{3}(?![0-9])")
_BARE_UNIT = re.compile(rf"(?<![\w.)\]])(?:{IMAGINARY.pattern})(?!\w)")


def read_script(text: str) -> ModelParts:
    """A text that assigns none of the four matrices, and gives no names, is A alone."""
    if _MAY_BE_MODEL.search(text):
        code = without_prompts(without_captions(plain_lines(text)))
        check_nesting(code)
        python = is_python(code)
        code = code if _SPACE_IN_NUMBER.search(code) else code.translate(_SPACES)
        statements = _with_capitals(split_statements(code, python))
        if _assigns_model(statements, python):
            return _read_model(statements, python)
    A = parse_table(text)
    return ModelParts({"A": A}, notes=_unit_notes(clean_text(text)) if A.is_complex else ())


def _with_capitals(statements: list[Statement]) -> list[Statement]:
    """Older MATLAB prints a, b, c and d."""
    if any(letter_of(each.name) for each in statements):
        return statements
    return [
        each.assigning(each.name.upper(), each.value)
        if each.name in tuple("abcd") and each.value.startswith("\n")
        else each
        for each in statements
    ]


def _assigns_model(statements: list[Statement], python: bool) -> bool:
    has_call = any(any(calls_in(each, 0)) for each in statements)
    has_matrix = any(letter_of(each.name) and not is_entry(each.value) for each in statements)
    if not has_call and not any(letter_of(each.name) == "A" for each in statements):
        has_stray = any(each.name in LETTERS and not is_entry(each.value) for each in statements)
        if has_stray or any(naming_at(each.text, 0, python) for each in statements):
            raise IvexpmError("The text assigns no matrix A. Write A = before it.")
        _refuse_other_names(statements)
        return False
    first = statements[0]
    is_formula = is_made_of(first.code, {each.name for each in statements})
    if "=" not in first.code and not first.name and is_formula and not first.code.startswith('"'):
        if not (has_matrix or has_call):
            return False  # a bare matrix, with a parameter named A
        raise IvexpmError(f"{quoted(first.text)} belongs to no matrix. Write name = before it.")
    return True


def _refuse_other_names(statements: list[Statement]) -> None:
    """To take the one square matrix of `a`, `b` and `c` for the model would drop the others."""
    for each in statements:
        if _UNPACKS_A.match(each.code):
            raise each.error("computes A, and the text is not run. Write the matrices out.")
    parts = [
        each.name
        for each in statements
        if looks_like_part(each.name) and is_written_matrix(each.value, pairs=False)
    ]
    if len(group_pairs(parts)) > 1:
        raise IvexpmError(
            f"The text assigns no matrix A, but {', '.join(map(quoted, parts[:6]))}. Name the "
            "matrices A, B, C and D, or add a line that hands all four to ss(...)."
        )


def _read_model(script: list[Statement], python: bool) -> ModelParts:
    statements, names, notes = select_model(script, python)
    statements = respelt(statements, python)
    assigned, defined = _sorted(statements)
    definitions = "\n".join(f"{each.name} = {' '.join(each.value.split())}" for each in defined)
    known = set(_checked_names(defined, definitions))  # first, so that A gets no blame
    values, labels = take_labels({name: each.value for name, each in assigned.items()}, known)
    matrices: dict[str, Matrix] = {}
    for letter in LETTERS:
        if own := {name: value for name, value in values.items() if letter_of(name) == letter}:
            with in_matrix(letter):
                matrix = _read_matrix(letter, own, definitions, matrices)
            matrices |= {} if matrix is None else {letter: matrix}
    _refuse_doubtful([each for each in defined if each.name not in assigned], matrices)
    if may_be_rows(values.get("B", "")):
        notes.append("B is read as a column of intervals. For rows, drop the inner brackets.")
    if any(matrix.is_complex for matrix in matrices.values()):
        read = [definitions, *values.values()]
        notes += _unit_notes("\n".join(read), may_be_inertia=True)
    return ModelParts(matrices, labels | names, tuple(notes))


def _checked_names(defined: list[Statement], definitions: str) -> list[str]:
    """The names that the definitions give, or the error of the first faulty one, with its line."""
    try:
        return list(read_definitions(definitions).values)
    except Interrupted:
        raise
    except IvexpmError as error:
        for each, line in zip(defined, definitions.splitlines(), strict=True):
            if str(error).startswith(f"In the definition {quoted(line.strip())}"):
                raise IvexpmError(f"Line {each.line}: {error}") from None
        raise


def _unit_notes(text: str, may_be_inertia: bool = False) -> tuple[str, ...]:
    """Say so if a letter that stands alone, undefined, was taken for the imaginary unit."""
    units = set(_BARE_UNIT.findall(text)) - set(re.findall(r"(?<!\w)(\w++) *+=", text))
    if may_be_inertia and "I" in units:
        raise IvexpmError(undefined_inertia("I"))
    return tuple(
        f"{unit} is not defined, and is read as the imaginary unit." for unit in sorted(units)
    )


def _sorted(statements: list[Statement]) -> tuple[dict[str, Statement], list[Statement]]:
    """The matrices and the definitions.

    B, C or D is a parameter where cells use it. The matrix of that name may then follow.
    """
    last_use = {name: k for k, each in enumerate(statements) for name in names_used(each.value)}
    matrices: dict[str, Statement] = {}
    defined: dict[str, Statement] = {}
    for k, each in enumerate(statements):
        name = each.name
        is_first = name not in matrices and name not in defined
        if is_first and (not letter_of(name) or (name in last_use and is_entry(each.value))):
            _check_definition(each)
            defined[name] = each
        elif name in matrices or not letter_of(name):
            first = (defined | matrices)[name].line
            raise each.error(
                f"gives a second value: {name} is assigned twice, first in line {first}. "
                "Keep one, or rename the other."
            )
        elif last_use.get(name, k) > k and (not is_first or name in LETTERS):
            user = statements[last_use[name]]
            if not any(other.name == name for other in statements[k + 1 :]):
                raise user.error(
                    f"is not read: {name} is used after the matrix {name} is assigned, but a cell "
                    f"cannot hold a matrix. If you mean a parameter, rename it, as in {name}1."
                )
            matrices[name] = each  # the second assignment is the better one to blame
        else:
            matrices[name] = each
    return matrices, list(defined.values())


def _check_definition(definition: Statement) -> None:
    value = definition.value
    is_bracketed = value.startswith("[") and value.endswith("]")
    if ";" in value or (is_bracketed and not ("," in value or is_entry(value[1:-1]))):
        raise definition.error(
            f"is not read: {quoted(definition.name)} is assigned a matrix, and the model uses it. "
            "Write A, B, C and D out, cell by cell. A parameter's range has a comma, as in [1, 2]."
        )


def _refuse_doubtful(defined: list[Statement], matrices: dict[str, Matrix]) -> None:
    """A parameter named A, B, C or D might be meant as that matrix."""
    states = matrices["A"].shape[0] if "A" in matrices else 1
    for each in defined:
        name = each.name
        fits = name in ("A", "D") or states == 1 or (states == 2 and PAIR.fullmatch(each.value))
        if name in LETTERS and fits:
            raise IvexpmError(
                f"{name} has two readings: the matrix {name}, or a parameter of the cells that use "
                f"it. Rename the parameter, as in {name}1, or assign the matrix {name} after it."
            )


def _read_matrix(
    letter: str, values: dict[str, str], definitions: str, earlier: dict[str, Matrix]
) -> Matrix | None:
    read = {name: read_value(letter, value, definitions, earlier) for name, value in values.items()}
    if list(read) == [letter]:
        return read[letter]
    stored = {name: Variable.of(matrix) for name, matrix in read.items() if matrix is not None}
    if list(map(len, group_pairs(stored).values())) != [2]:
        loose = next(name for name in read if name != letter)
        raise IvexpmError(
            f"{quoted(loose)} seems to bound {letter}. Give {letter} alone, {letter}_lo with "
            f"{letter}_hi, or {letter}_mid with {letter}_rad."
        )
    return Variables(stored, "matrix", MAX_SIZE).read()
