"""Values as code writes them, respelt exactly in the notation of cells."""

import re

from ivexpm.formats.layouts.rows import plain_rows
from ivexpm.formats.models.statements import PATH, Statement

_PACKAGE = r"(?<![\w.])(?:np|numpy|math)\."
_BRACKETED = r"\((?:[^()\[\]±]++|\([^()\[\]±]*+\))*+\)"
_REWRITES = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (rf"{_PACKAGE}pi\b", "π"),  # the text may define a pi of its own
        (rf"{_PACKAGE}(?=(?:sqrt|exp|log|sin|cos)\()", ""),
        (rf"{_PACKAGE}square({_BRACKETED})", r"(\1**2)"),
        (r"(?<=[\w)])( ?)\.(?=[*/^])", r"\1"),  # between numbers, MATLAB's ./ is /
    )
)
_ATOM = rf"(?:[\w.]++|{_BRACKETED})"
_SCALED = re.compile(
    rf"(?:(?P<before>-?{_ATOM}(?: *+/ *+{_ATOM})?) *+\* *+)?\[(?P<rows>[^\[\]]*+)\]"
    rf"(?: *+\.?(?P<operator>[*/]) *+(?P<after>{_ATOM}))?"
)
_BINARY_SIGN = re.compile(r"(?<=[\w).]) ++([-+])(?=\S)")
_AS_VECTOR = re.compile(
    r"([\w.]++\()(\[[^\[\]]*+\])\)\.reshape"
    r"\(\(?(?:(?P<row>1, ?-1)|-1, ?1|(?P<count>\d{1,4}), ?1)\)?\)"
)


def respelt(statements: list[Statement], python: bool) -> list[Statement]:
    """With `np.pi` as π, `a./b` as a/b, `motor.J` as motor_J, and factors taken into cells."""
    names = {each.name for each in statements}
    fields = {name: name.replace(".", "_") for name in names if "." in name}
    new_names = [fields.get(name, name) for name in names]
    own = []
    for each in statements:
        if each.name in fields and new_names.count(fields[each.name]) > 1:
            raise each.error(f"clashes with {fields[each.name]}. Rename one of them.")
        value = _from_python(each) if python else _with_factor_inside(each.value)
        for pattern, replacement in _REWRITES:
            value = pattern.sub(replacement, value)
        if fields:
            value = re.sub(rf"(?<![\w.]){PATH}", lambda word: fields.get(word[0], word[0]), value)
        own.append(each.assigning(fields.get(each.name, each.name), value))
    return own


def _from_python(statement: Statement) -> str:
    value = statement.value
    if operator := re.search(r"\^|//", value):
        raise statement.error(
            f"has {operator[0]}, which is not ** or / in Python. Write one of those."
        )
    if "," not in value or "'" in value or '"' in value:
        return value  # printed, or in the notation of np.matrix
    value = _BINARY_SIGN.sub(r" \1 ", value.replace("\n", " "))  # only commas separate
    if vector := _AS_VECTOR.fullmatch(value):
        count = len(plain_rows([vector[2][1:-1].strip(" ,")])[0])
        if int(vector["count"] or count) == count:
            return f"{vector[1]}[{vector[2]}]){'' if vector['row'] else '.T'}"
    return value


def _with_factor_inside(value: str) -> str:
    """MATLAB's `[0; 1]/m` and `1/m*[0; 1]`. With one comma, the brackets may be an interval."""
    scaled = _SCALED.fullmatch(value)
    if not scaled or not (scaled["before"] or scaled["after"]):
        return value
    rows = plain_rows(scaled["rows"].splitlines())
    if len(rows) == 1 and (len(rows[0]) == 1 or (len(rows[0]) == 2 and "," in scaled["rows"])):
        return value
    before = f"({scaled['before']})*" if scaled["before"] else ""
    after = f"{scaled['operator']}{scaled['after']}" if scaled["after"] else ""
    return f"[{';'.join(' '.join(f'{before}({cell}){after}' for cell in row) for row in rows)};]"
