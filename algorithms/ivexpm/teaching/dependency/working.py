"""The calculation of one end, written out to be checked by hand."""

from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN

from ivexpm.matrices.printing import decimal_text
from ivexpm.teaching.dependency.ends import LOWER, UPPER, End

LONGEST_FRACTION = 12  # characters


@dataclass(frozen=True)
class Token:
    """A stretch of a calculation. `sides` are the ends of the unknown that its number rests on."""

    symbol: str
    number: str
    sides: tuple[int, ...] = ()


@dataclass(frozen=True)
class Working:
    """`name`'s end on `side` is the `pieces`, joined; they come to `result`."""

    name: str
    side: int
    pieces: list[Token]
    result: str


def number_text(value: float, digits: int) -> str:
    return decimal_text(value + 0.0, digits, ROUND_HALF_EVEN).replace("-", "−")


def write_out(end: End, unknown: int | None, digits: int) -> Working:
    pieces = _pieces(end.parts[0], unknown, digits)
    return Working(end.name, end.side, pieces, number_text(end.value, digits))


def first_meeting(end: End, unknown: int) -> End:
    """Follow a mixed end back to a calculation in which no single operand is mixed."""
    while True:
        mixed = end.parts[0].mixed_operands(unknown)
        if not mixed:
            return end
        end = max(mixed, key=lambda x: abs(x.value))


def _pieces(end: End, unknown: int | None, digits: int) -> list[Token]:
    if end.kind in ("number", "name"):
        text = str(end.exact).replace("-", "−")
        if end.exact is None or len(text) > LONGEST_FRACTION:
            text = number_text(end.value, digits)
        text = f"({text})" if text.startswith("−") or "/" in text else text
        sides = [s for s in (LOWER, UPPER) if unknown is not None and end.takes[unknown, s]]
        which = ("lower ", "upper ")[end.side] if end.parts and end.takes else ""
        return [Token(which + (end.name or text), text, tuple(sides))]
    sign = " + " if end.kind == "sum" else " × "
    pieces = []
    for part in end.parts:
        inner = _pieces(part, unknown if end.takes else None, digits)
        if end.kind == "product" and part.kind == "sum":
            inner = [Token("(", "("), *inner, Token(")", ")")]
        pieces += [Token(sign, sign), *inner]
    return pieces[1:]
