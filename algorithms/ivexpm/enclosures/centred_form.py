"""The formulas of Oppenheimer and Michel's nested centred form, for G1 + θ G2 with |θ| <= 1."""

from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.base import M
from ivexpm.arithmetic.scalars import Disc
from ivexpm.arithmetic.sets.affine import Affine
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.stacked_polynomial import StackedPolynomial, cut, fractions, stacked

# Pieces are worked on together, up to about this many numbers at once, which fit the cache.
BATCH_NUMBERS = 2**16


def theta_coefficients(g1: M, g2: M | None, order: int) -> list[M]:
    """The Taylor polynomial of G1 + θ G2 by powers of θ; (46b).

    Its i-th term is T_i = T_(i-1) G1 / i + θ T_(i-1) G2 / i.
    """
    term = total = StackedPolynomial.constant(g1.identity())
    for i in range(1, order + 1):
        term = term @ (g1 / i) if g2 is None else (term @ (g1 / i)).plus_x_times(term @ (g2 / i))
        total = total + term
    return total.coefficients()


def recentred(b: list[M], centres: M) -> list[M]:
    """The coefficients of Σ b_p (centre + η)^p by powers of η, by Horner's scheme; (55)."""
    e = StackedPolynomial.constant(b[-1])
    for coefficient in reversed(b[:-1]):
        e = e.rows_times(centres).plus_x_times(e) + StackedPolynomial.constant(coefficient)
    return e.coefficients()


def nested(e: list[M], radius: Fraction) -> M:
    """e_0 + η (e_1 + η (e_2 + ...)) for all |η| <= radius; (56)."""
    total = e[-1]
    for coefficient in reversed(e[:-1]):
        total = coefficient + _times_eta(radius, total)
    return total


def centred_forms(b: list[M], count: int) -> list[M]:
    """Enclose Σ b_p θ^p on each of `count` equal pieces of [-1, 1]."""
    if count == 1:
        return [nested(b, Fraction(1))]
    n, numerators = b[0].shape[0], np.arange(1 - count, count, 2)
    numbers = len(b) * (b[0].generators.size if isinstance(b[0], Affine) else n * n)
    batch = max(BATCH_NUMBERS // numbers, 1)
    pieces = []
    for start in range(0, count, batch):
        chosen = numerators[start : start + batch]
        centres = fractions(np.repeat(chosen, n), count, like=b[0])
        copies = [stacked([coefficient] * len(chosen)) for coefficient in b]
        pieces += cut(nested(recentred(copies, centres), Fraction(1, count)), n)
    return pieces


def _times_eta(radius: Fraction, x: M) -> M:
    """An affine form keeps η in its last generator, so that squarings do not forget it."""
    if not isinstance(x, Affine):
        return Disc(Fraction(0), radius) * x
    generators = np.zeros_like(x.generators, x.base.mid.dtype)
    generators[..., -1] = x.base.mid
    return radius * Affine(Ball(0 * x.base.mid, x.ball().rad), generators)  # type: ignore[return-value]
