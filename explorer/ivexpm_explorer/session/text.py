"""Numbers and errors as they appear on a page."""

import math

from ivexpm import IvexpmError
from ivexpm.front.text import about, at_least, at_most, number_text, percent_over

__all__ = ["about", "at_least", "at_most", "number_text", "power_of_ten", "reason", "times_wider"]

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def times_wider(lower: float, upper: float, converged: bool) -> str:
    """A loss in HTML, to be followed by what it is measured against. Bounds round outward."""
    low, high = at_least(max(lower, 1.0)), at_most(upper)
    if upper <= 1.01:
        return f"At most <b>{percent_over(float(upper))}% wider</b> than"
    if math.isinf(upper):
        return f"At least <b>{low} times</b> as wide as"
    if low == high or (converged and upper <= 1.01 * lower):
        return f"<b>{about((lower + upper) / 2)} times</b> as wide as"
    return f"<b>{low} to {high} times</b> as wide as"


def power_of_ten(exponent: int) -> str:
    return {0: "1", 1: "10"}.get(exponent, "10" + str(exponent).translate(_SUPERSCRIPTS))


def reason(error: Exception) -> str:
    if isinstance(error, IvexpmError):
        return str(error)
    return f"This is a fault in ivexpm, not in your input. {type(error).__name__}: {error}"
