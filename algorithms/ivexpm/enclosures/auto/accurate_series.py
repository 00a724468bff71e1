"""Taylor's series in double-word arithmetic, accurate in norm or in every entry."""

import functools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic import directed
from ivexpm.arithmetic.base import M
from ivexpm.arithmetic.extended.double_word import DoubleWord
from ivexpm.arithmetic.extended.fixed_point import FixedPoint, Powers
from ivexpm.arithmetic.rounding import Array, float_up, inflation
from ivexpm.arithmetic.scalars import exp_disc
from ivexpm.bounds import truncation
from ivexpm.bounds.entrywise import taylor_tail
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.scaling import finite_norm, square_repeatedly, squarings_for
from ivexpm.enclosures.series import (
    taylor_by_blocks,
    taylor_order,
)

HALF = Decimal("0.5")
SMALL_EXPONENT = -2  # while exp(X) - I has no larger entries, it is squared without the I


def normwise_exponential(
    a: DoubleWord, run: Run, paths: Array, shift: float = 0.0, is_symmetric: bool = False
) -> DoubleWord:
    """exp(shift) exp(A - shift I), scaled by ‖A⁴‖^(1/4), not ‖A‖: each squaring costs digits.

    `paths` marks where a power of A can be nonzero, and `is_symmetric` promises that A is. Raises
    OverflowError if an entry gets near the end of the doubles.
    """
    bits = a.bits
    a = a.shift(Fraction(-shift)) if shift else a
    # A first scaling keeps the powers and their coefficients in range.
    early = max(math.frexp(float(a.magnitude().max()))[1] + a.shape[0].bit_length() - 20, 0)
    powers = Powers(a / 2**early if early else a, paths, is_symmetric)
    del a
    norms = [power.norm() for power in powers.each]
    if not math.isfinite(sum(norms)):
        raise OverflowError
    late = max(math.ceil(math.log2(norms[-1]) / 4 + 1 + 1e-9), 0)
    # With X = A / 2^s, ‖X⁴‖ <= 2^-4, so ‖X^k‖ <= ‖X⁴‖^(k // 4) ‖X^(k % 4)‖ <= hump / 2^k.
    hump = max(1.0, *(math.ldexp(norm, k * (1 - late)) for k, norm in enumerate(norms, 1)))
    blocks, tail = _blocks_for(bits + 4 + min(late + math.frexp(hump)[1], 40))
    remainder = hump * tail * inflation(1)
    if powers.grid.size > powers.PLAIN_SIZE:  # each term left out holds (X⁴)^blocks
        slack = max(math.ldexp(norms[-1], 4 - 4 * late), 2.0**-8)
        remainder *= math.prod([slack] * blocks) * inflation(blocks)
    run.trace.record_truncation(remainder, 0.5)

    total, grid = powers.taylor_polynomial(blocks, late), powers.grid
    del powers
    paths = paths | np.eye(grid.size, dtype=bool) if shift else paths
    np.add(total.rad, remainder, out=total.rad, where=paths)
    run.trace.arithmetic = DoubleWord.name
    done, is_small = 0, not shift and grid.splits == 1
    while is_small and done < early + late:
        y = FixedPoint.cut(total, grid)
        del total
        if run.trace.wants_steps:
            run.trace.record_squaring(done, y.double_word().shift(1))
        total, done, is_small = y.square_less_identity(), done + 1, y.exponent < SMALL_EXPONENT
        del y
    x = FixedPoint.cut(total.plus_identity(), grid)
    del total
    if shift:
        factor = exp_disc(Fraction(shift) / 2 ** (early + late), None, bits)
        x = FixedPoint.of(factor * x.double_word(), grid)
    for count in range(done, early + late + 1):
        x = x.square() if count > done else x
        if run.trace.wants_steps:
            run.trace.record_squaring(count, x.double_word())
    return x.double_word()


@functools.cache
def _blocks_for(bits: int) -> tuple[int, float]:
    """The blocks of four terms that give this many bits at norm 1/2, and Liou's bound there."""
    blocks = -(-taylor_order(HALF, directed.power(HALF, bits)) // Powers.COUNT)
    return blocks, float_up(truncation.liou(HALF, blocks * Powers.COUNT))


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
    run.trace.record_truncation(float(tail.max()), 0.5)
    x = taylor_by_blocks(scaled, order, "plain").grow(tail)
    return square_repeatedly(x, squarings, "plain", run)
