"""Rounds the slopes of a cell that ends at 0 so that its stored members do not pass 0."""

import math
from collections.abc import Mapping
from fractions import Fraction

from ivexpm.arithmetic.rounding import LARGEST, float_up

NEAR_ZERO = Fraction(1, 2**40)  # of a cell's size: from further away, rounding cannot reach 0


def slopes_keeping_the_sign(
    mid: Fraction, radius: Fraction, slopes: Mapping[str, Fraction]
) -> tuple[dict[str, float], Fraction] | None:
    """For mid ± radius + Σ slopeₖ θₖ: doubles for the slopes, and what the radius must grow by.

    None unless the cell ends at 0, or just short of it. The slopes are cut toward 0, to multiples
    of the last place of their sum. That sum is then a double, and the centre ends beyond it.
    """
    spread = sum(map(abs, slopes.values()), Fraction(0))
    if not (0 < spread < LARGEST and 0 <= abs(mid) - radius - spread <= NEAR_ZERO * abs(mid)):
        return None
    place = Fraction(math.ulp(float_up(spread)))
    cut = {name: math.trunc(slope / place) * place for name, slope in slopes.items()}
    return {name: float(slope) for name, slope in cut.items()}, spread - sum(map(abs, cut.values()))
