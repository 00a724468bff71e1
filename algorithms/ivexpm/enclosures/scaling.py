"""Scaling and squaring, exp(A) = exp(A / 2^s)^(2^s), around any approximant."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from ivexpm.arithmetic.base import Arithmetic, M
from ivexpm.arithmetic.rounding import float_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.recording import named
from ivexpm.enclosures.run import Run
from ivexpm.errors import IvexpmError
from ivexpm.linalg.norms import Norm, norm_bound


def scale_and_square(
    a: M,
    run: Run,
    approximant: Callable[[M, Norm], M],
    *,
    target: Decimal | None,
    norm: str,
    square: str,
) -> M:
    """Scale `a` to a norm of at most `target`, enclose its exponential, and square back.

    `target`, `norm` and `square` are the method's defaults; without a target it does not scale.
    """
    bound = finite_norm(a, run.choose("norm", norm))
    squarings = run.choose("squarings", squarings_for(bound.value, target) if target else 0)
    kind = run.choose("square", square)
    scaled_norm = bound.halved(squarings)
    run.trace.scaled_norm = float_up(scaled_norm.value)  # known even if the approximant refuses it
    x = approximant(a / 2**squarings, scaled_norm)
    if run.symmetric and isinstance(x, Ball):  # symmetric bounds square in half the time
        x = x.mirrored()
    return square_repeatedly(x, squarings, kind, run)


def square_repeatedly(x: M, squarings: int, kind: str, run: Run) -> M:
    run.trace.arithmetic = x.name
    for count in range(squarings + 1):
        x = named(x.square(kind) if count else x, "squaring", count)
        run.trace.record_squaring(count, x)
    return x


def finite_norm(a: Arithmetic, kind: str) -> Norm:
    bound = norm_bound(a, kind)
    if bound.value.is_infinite():
        raise IvexpmError("The norm of tA overflows the doubles. Use a smaller t.")
    return bound


def squarings_for(norm: Decimal, target: Decimal) -> int:
    """The least s >= 0 with norm / 2^s <= target."""
    return max(math.ceil(Fraction(norm) / Fraction(target)) - 1, 0).bit_length()
