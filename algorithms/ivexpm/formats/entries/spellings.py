"""Other programs' ways to write one entry, respelt exactly in the notation of `bounds`."""

import re
from decimal import Context, Decimal, Inexact

from ivexpm.errors import IvexpmError
from ivexpm.formats.brackets import GROUP, is_group, split_outside, unquote
from ivexpm.formats.entries.numerals import PLAIN, read_number
from ivexpm.formats.layouts.latex import plain_cell
from ivexpm.formats.messages import TOO_DEEP, quoted
from ivexpm.limits import MAX_NESTING

_SIGNS = str.maketrans({"−": "-", "×": "*", "·": "*", "ⅈ": "i", "‥": ".."})
SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_ALREADY_PLAIN = re.compile(
    r"(?:(?>[-+0-9eE,±% ]|/(?!/)|\.(?!\.)))*+|\[[-+0-9.eE ]++,[-+0-9.eE ]++\]"
)
_DECORATION = r"(?:_(?:com|dac|def|trv))?(?:_NG)?"
_START = r"(?<![\w.])"
_DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"

_HEX = re.compile(rf"{_START}0x([0-9a-f]*)\.?([0-9a-f]*)p([+-]?[0-9]+)", re.I)
_UNCERTAIN = re.compile(
    rf"(?:(?<![\w.)\]])([+-]))?{_START}({_DIGITS})\?(\?|[0-9]*)([ud]?)(e[+-]?[0-9]+)?{_DECORATION}",
    re.I,
)
_UNDERSCORES = re.compile(
    rf"{_START}([0-9]+\.[0-9]*_+|[0-9]+_+(?:\._*)?)([eE][+-]?[0-9]+)?(?![0-9_.])"
)
_REWRITES = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"(?<![\w)\]])–", "-"),  # a word processor's minus; between numbers it means a range
        (rf"(?i)(?<=[\])])[₀-₉]*{_DECORATION}", ""),
        (r"(?<=[0-9.])``?(?:[0-9]+\.?[0-9]*)?", ""),  # Mathematica's precision marks
        (r"(?<=[0-9.])\*\^", "e"),
        (r"(?<=[0-9])//(?=[0-9-])", "/"),
        (rf"{_START}([0-9]+\.[0-9]*)[fdD]([+-]?[0-9]+)\b", r"\1e\2"),  # Julia's Float32, Fortran
        (r"\^\(([+-]?[0-9]+)\)(?![0-9.eE])", r"^\1"),
        (r"(?<![\w.^])(?<!\^[-+])(?<!\*\*)(?<!\*\*[-+])10\^([+-]?[0-9]+)(?![0-9.^])", r"1e\1"),
        (r"(?<=[0-9.)\]]) +(I|im)\b", r"\1"),
        (r"\[ *(?:\+/-|±)", "[0 ±"),  # Arb leaves out a midpoint of zero
        (r"\[([^\[\],]*(?:\+/-|±)[^\[\],]*)\]", r"(\1)"),
        (r"<([^<>,]+),([^<>,]+)>", r"((\1) ± \2)"),
        (r"\bI\"([^\"]*)\"", r"\1"),
    )
)
_CALL = re.compile(r"(?<![\w.])@?(?:[a-z]+\.)?([A-Za-z][a-zA-Z_0-9]*)(?:\{\w+\})?(?=[(\[])")
_INTERVALS = {"infsup", "interval", "bareinterval", "intval", "mpi", "infsupdec"}
_BALLS = {"midrad", "centeredinterval", "arb"}
_NUMBERS = {"float", "float32", "float64", "int64", "complex128", "mpf", "decimal", "big"}
_PAIRS = {
    "cintval": "(({}) + 0i ± {})",  # a disc, even around a real midpoint
    "complex": "(({}) + ({})*i)",
    "acb": "(({}) + ({})*i)",
    "mpc": "(({}) + ({})*i)",
    "rational": "(({})/({}))",
    "fraction": "(({})/({}))",
}
_REAL_AND_IMAGINARY = re.compile(r"real ?=([^=,]++), ?imag ?=([^=,]++)")
_NO_VALUE = re.compile(r"Float(?:32|64)|BigFloat|com|dac|def|trv|true|false")
_BOUND = r"(?:\([^(),]*\)|[^(),\[\]])+?"
_RANGE = re.compile(rf"(?:^|(?<=\())({_BOUND})\.\.(?!\.)({_BOUND})(?=\)|$)")
_SIMPLE_BALL = re.compile(rf"\({PLAIN.pattern} *(?:±|\+/-) *{PLAIN.pattern}\)")
_TWO_MEANINGS = re.compile(rf"\A\({_DIGITS}\)\Z|{_START}[0-9.]++\([0-9.]++\)")
_POINT = re.compile(r"\[([^\[\],;]*)\]")
_NO_INTERVAL = re.compile(r"\[\s*(?:empty|nai|entire|,)?\s*\]|∅|_ill\b", re.I)


def respell(text: str) -> str:
    if _ALREADY_PLAIN.fullmatch(text):
        return text
    if _NO_INTERVAL.search(text):
        raise IvexpmError(f"{quoted(text)} is empty or not finite. An entry needs finite bounds.")
    if "..." in text:
        raise IvexpmError(f"{quoted(text)} is not a number. Write a range with two dots, 1..2.")
    if _TWO_MEANINGS.search(text):
        raise IvexpmError(
            f"{quoted(text)} has two readings: brackets may also mark a negative amount or an "
            "uncertainty. Write -5, 1.5 ± 0.2 or 1.5*2."
        )
    if "\\" in text:
        text = plain_cell(text)
    text = re.sub(
        r"(?<![\w.])10[⁰¹²³⁴-⁹⁻⁺]+", lambda m: "10^" + m[0][2:].translate(SUPERSCRIPTS), text
    )
    text = _calls(text.translate(_SIGNS), 0)
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    text = _HEX.sub(_hexadecimal, text)
    text = _UNCERTAIN.sub(_uncertain, text)
    text = _UNDERSCORES.sub(_underscores, text)
    if ".." in text:
        text = _RANGE.sub(r"[\1, \2]", text)
    text = _POINT.sub(lambda m: m[0] if " " in m[1].strip() else f"[{m[1]}, {m[1]}]", text)
    return text[1:-1] if _SIMPLE_BALL.fullmatch(text) else text


def _calls(text: str, depth: int) -> str:
    """Constructors such as infsup(1, 2). Nothing is called: the known names are rewritten."""
    if depth > MAX_NESTING:
        raise IvexpmError(TOO_DEEP)
    parts, done = [], 0
    for call in _CALL.finditer(text):
        name = call[1].lower()
        is_known = any(name in names for names in (_INTERVALS, _BALLS, _NUMBERS, _PAIRS))
        if call.start() < done or not is_known:
            continue
        group = GROUP.match(text, call.end())
        if not group or not is_group(group[0]):
            break
        inside = group[0][1:-1].strip()
        if inside.startswith("{") and is_group(inside):
            inside = inside[1:-1]
        if parts_named := _REAL_AND_IMAGINARY.fullmatch(inside):
            inside = ",".join(parts_named.groups())
        arguments = [
            _calls(unquote(argument), depth + 1)
            for argument in split_outside(inside, ",", len(inside)) or []
            if not _NO_VALUE.fullmatch(argument)
        ]
        parts += [text[done : call.start()], _construct(name, arguments, call[0] + group[0])]
        done = group.end()
    return "".join(parts) + text[done:]


def _construct(name: str, arguments: list[str], written: str) -> str:
    if len(arguments) == 1 and name not in ("midrad", "centeredinterval", "cintval"):
        return arguments[0] if is_group(arguments[0]) else f"({arguments[0]})"
    if len(arguments) != 2 or name in _NUMBERS or any("{" in part for part in arguments):
        raise IvexpmError(f"{quoted(written)} is not one interval, such as infsup(1, 2).")
    first, second = arguments
    if name in _PAIRS:
        return _PAIRS[name].format(first, second)
    if name in _INTERVALS:
        return f"[{first}, {second}]"
    return f"({first if PLAIN.fullmatch(first) else f'({first})'} ± {second})"


def _exact() -> Context:
    return Context(prec=20_000, traps=[Inexact])


def _hexadecimal(match: re.Match[str]) -> str:
    whole, fraction, power = match.groups()
    if not whole + fraction:
        return match[0]
    read_number(f"1e{power}")  # refuses too many exponent digits
    context, exponent = _exact(), int(power) - 4 * len(fraction)
    value = Decimal(int(whole + fraction, 16))
    return str(context.multiply(value, context.power(2, exponent)))


def _uncertain(match: re.Match[str]) -> str:
    """IEEE 1788: 3.56?2 is 3.56 ± 0.02, and a bare ? is half a unit of the last place."""
    sign, digits, units, side, exponent = match.groups("")
    if units == "?":
        raise IvexpmError(f"{quoted(match[0])} is not finite. Every entry needs finite bounds.")
    context, mid = _exact(), Decimal(sign + digits)
    radius = context.scaleb(Decimal(units or "0.5"), -len(digits.partition(".")[2]))
    lower = mid if side.lower() == "u" else context.subtract(mid, radius)
    upper = mid if side.lower() == "d" else context.add(mid, radius)
    # The sign went into the bounds, but it may also have joined two terms.
    joint = "+" if sign and match.string[: match.start()].rstrip()[-1:] not in "(*/+-" else ""
    return f"{joint}[{lower:f}{exponent}, {upper:f}{exponent}]"


def _underscores(match: re.Match[str]) -> str:
    """INTLAB: the last digit shown is off by at most one, so 3.14_ is [3.13, 3.15]."""
    whole, _, fraction = match[1].partition(".")
    place = whole.count("_") or -len(fraction.rstrip("_"))
    context, mid = _exact(), Decimal(match[1].replace("_", "0"))
    unit, exponent = context.scaleb(1, place), match[2] or ""
    return f"[{context.subtract(mid, unit):f}{exponent}, {context.add(mid, unit):f}{exponent}]"
