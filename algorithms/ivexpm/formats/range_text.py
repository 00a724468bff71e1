"""Ranges as engineers write them for a start, inputs or limits, turned into intervals."""

import re

_NUMBER = r"[-−+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?:/\d+)?|inf|∞)"
_PLUS_MINUS = r"(?:±|\+/?-)"
_AROUND_ZERO = re.compile(rf"{_PLUS_MINUS}\s*+(?![-−+])((?>{_NUMBER}))")
_ALL_AROUND_ZERO = re.compile(rf"(?:{_AROUND_ZERO.pattern}[\s,;]*+)++")
# Anywhere else, ± belongs to the number before it.
_LEADING = re.compile(rf"(^|[,;])\s*+{_AROUND_ZERO.pattern}(?=\s*+(?:[,;\[]|$))")
_ROUND = re.compile(rf"(?<![\w)])\(\s*+((?>{_NUMBER}))\s*+,\s*+((?>{_NUMBER}))\s*+\)")
_ONE_SIDED = re.compile(rf"(<=|≤|>=|≥)\s*+((?>{_NUMBER}))")
_PAIR = re.compile(rf"\[?\s*+((?>{_NUMBER}))(?:\s*+,\s*+|\s++)((?>{_NUMBER}))\s*+\]?")


def as_intervals(text: str, is_one_range: bool = False) -> str:
    """`± 1`, `(-1, 1)` and `<= 1` in brackets; also `-1 1`, where it can only be one range."""
    text = text.strip()
    if _ALL_AROUND_ZERO.fullmatch(text):
        return " ".join(f"[-{radius}, {radius}]" for radius in _AROUND_ZERO.findall(text))
    text = _LEADING.sub(r"\1[-\2, \2]", text)
    text = _ROUND.sub(r"[\1, \2]", text)
    text = _ONE_SIDED.sub(lambda m: f"[-inf, {m[2]}]" if m[1] in "<=≤" else f"[{m[2]}, inf]", text)
    # Without a space, 1,5 may have a decimal comma.
    if is_one_range and " " in text and (ends := two_numbers(text)):
        return f"[{ends[0]}, {ends[1]}]"
    return text


def two_numbers(text: str) -> tuple[str, str] | None:
    pair = _PAIR.fullmatch(text)
    return (pair[1], pair[2]) if pair and text.startswith("[") == text.endswith("]") else None
