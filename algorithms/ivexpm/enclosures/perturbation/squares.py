"""The exponentials of a small point matrix B at the times 1, 2, 4, ..."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ivexpm.arithmetic import directed
from ivexpm.arithmetic.rounding import Array, float_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.upward import product
from ivexpm.bounds.truncation import liou
from ivexpm.enclosures.series import taylor_by_blocks
from ivexpm.linalg.norms import spectral_norm

# The largest ‖B‖₂. Simpson's rule is then good to 6e-9 of the derivative.
FIRST_NORM = Fraction(1, 32)
FIRST_GROWTH = 1 / (1 - FIRST_NORM)  # at least exp(FIRST_NORM)
ORDER = 9  # leaves a remainder of 3e-25 at half of FIRST_NORM


@dataclass(frozen=True)
class Square:
    """`value` holds exp(hB) at h = `time`, and ‖exp(sB)‖₂ <= `hump` for all s in [0, h]."""

    time: int
    value: Ball
    hump: float

    @cached_property
    def norm(self) -> float:
        return spectral_norm(self.value)

    def doubled(self) -> "Square":
        hump = float(product(self.hump, max(self.norm, 1.0)))
        return Square(2 * self.time, self.value @ self.value, hump)


def first_square(centre: Array) -> tuple[Ball, Square]:
    """exp(B/2) and exp(B), for ‖B‖₂ <= FIRST_NORM."""
    remainder = liou(directed.exact(float_up(FIRST_NORM / 2)), ORDER)
    half = taylor_by_blocks(Ball(centre) / 2, ORDER, "plain").widen(remainder)
    return half, Square(1, half @ half, float_up(FIRST_GROWTH))
