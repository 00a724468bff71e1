"""Taylor's series in double-word arithmetic, accurate in norm or in every entry."""

import functools
import math
from decimal import Decimal
from fractions import Fraction

from ivexpm.arithmetic import directed
from ivexpm.arithmetic.base import M
from ivexpm.arithmetic.double_word import DoubleWord
from ivexpm.arithmetic.scalars import exp_disc
from ivexpm.bounds import truncation
from ivexpm.bounds.entrywise import taylor_tail
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.scaling import finite_norm, square_repeatedly, squarings_for
from ivexpm.enclosures.series import (
    paterson_stockmeyer,
    powers_of,
    taylor_by_blocks,
    taylor_order,
)
from ivexpm.linalg.norms import Norm

HALF = Decimal("0.5")
BLOCK = 4  # at norm 1/2 the terms from 2 * BLOCK on are below 1e-7, and plain doubles will do


def normwise_exponential(a: DoubleWord, run: Run, shift: float = 0.0) -> DoubleWord:
    """exp(shift) exp(A - shift I), scaled by ‖A⁴‖^(1/4), not ‖A‖: each squaring costs digits."""
    early = squarings_for(finite_norm(a, "inf").value, Decimal(2**24))  # keeps A⁴ in range
    powers = powers_of((a.shift(Fraction(-shift)) if shift else a) / 2**early, BLOCK, "plain")
    balls = [power.ball() for power in powers]
    norms = [finite_norm(power, "inf").value for power in powers]
    late = -(-squarings_for(norms[-1], directed.power(HALF, BLOCK)) // BLOCK)
    # With X = A / 2^s, ‖X^k‖ <= ‖X⁴‖^(k // 4) ‖X^(k % 4)‖ <= hump / 2^k.
    hump = max(
        Decimal(1),
        *(Norm(directed.product(2**k, v)).halved(k * late).value for k, v in enumerate(norms, 1)),
    )
    goal = directed.power(HALF, a.bits + 6 + min(late + int(hump).bit_length(), 60))
    order = -(-taylor_order(HALF, goal) // BLOCK) * BLOCK
    c = _scaled_coefficients(order, late)
    tail = DoubleWord.of(balls[-1] @ paterson_stockmeyer(balls, c[2 * BLOCK :]), a.splits)
    x = paterson_stockmeyer(powers, c[: 2 * BLOCK], tail)
    del powers, balls, tail
    x = run.add_remainder(x, directed.product(hump, _liou_at_half(order)), Norm(HALF))
    if shift:
        x = exp_disc(Fraction(shift) / 2 ** (early + late), None, a.bits) * x
    return square_repeatedly(x, early + late, "plain", run)


@functools.lru_cache(maxsize=256)
def _scaled_coefficients(order: int, squarings: int) -> tuple[Fraction, ...]:
    return tuple(Fraction(1, math.factorial(k) << k * squarings) for k in range(order + 1))


_liou_at_half = functools.cache(functools.partial(truncation.liou, HALF))


def entrywise_exponential(a: M, run: Run) -> M:
    """Taylor's series with a remainder for each entry, so that tiny entries keep their digits.

    An entry at the end of a path of length n needs the scaling of a matrix of norm n (Shao, Gao
    and Xue, Theorem 3.3).
    """
    norm = finite_norm(a, "inf").value
    squarings = squarings_for(directed.UP.add(norm, a.shape[0]), HALF)
    scaled = a / 2**squarings
    order = taylor_order(HALF, directed.power(HALF, a.bits))
    tail = taylor_tail(scaled.magnitude(), order, run.problem.paths)
    run.scaled_norm, run.truncation_bound = 0.5, float(tail.max())
    x = taylor_by_blocks(scaled, order, "plain").grow(tail)
    return square_repeatedly(x, squarings, "plain", run)
