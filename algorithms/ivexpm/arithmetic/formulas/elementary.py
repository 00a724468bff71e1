"""Elementary functions of intervals and discs, entry by entry.

Only +, -, *, / and sqrt are trusted, which IEEE 754 rounds correctly. docs/rigour.md derives the
error bounds, under "Formulas in cells".
"""

from fractions import Fraction
from typing import TypeVar

import numpy as np
from mpmath import libmp

from ivexpm.arithmetic.formulas.formula import PI
from ivexpm.arithmetic.numbers.conversion import rectangle_to_disc
from ivexpm.arithmetic.rounding import (
    ETA,
    LARGEST,
    SAFE_LOW,
    UNIT,
    Array,
    add_up,
    as_complex,
    multiply_outward,
    times_up,
)
from ivexpm.arithmetic.scalars import Disc, from_mpf, to_endpoints
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints

Box = Endpoints | Ball  # real values, or complex ones
B = TypeVar("B", Endpoints, Ball)

_MOST_MULTIPLES = 2**26  # times a piece of 27 bits, such a whole number is exact
_EXP_TERMS, _WAVE_TERMS, _LOG_TERMS = 16, 10, 12
_EXP_ERROR, _WAVE_ERROR, _LOG_ERROR = 6 * UNIT, 4 * UNIT, 5 * UNIT


def _pieces(value: Fraction) -> tuple[float, float, Disc]:
    """Two doubles of at most 27 bits, and the rest of a constant below 2 known to 200 bits."""
    first = Fraction(int(value * 2**26), 2**26)
    second = Fraction(int((value - first) * 2**52), 2**52)
    return float(first), float(second), Disc(value - first - second, Fraction(1, 2**200))


_LOG_TWO, _HALF_PI = _pieces(from_mpf(libmp.mpf_ln2(320))), _pieces(PI.real / 2)
_LOG_OF_TWO = Disc(from_mpf(libmp.mpf_ln2(320)), Fraction(1, 2**200))
_QUARTER_TURNS = Disc(2 / PI.real, Fraction(1, 2**200))  # in one radian


def point(values: Array | float) -> Endpoints:
    return Endpoints(np.asarray(values), np.asarray(values))


def _reduced(x: Array, pieces: tuple[float, float, Disc]) -> tuple[Array, Ball]:
    """The whole k nearest to x / c, and x - k c."""
    first, second, rest = pieces
    k = np.rint(x / (first + second))
    return k, (point(x) - point(k * first) - point(k * second) - rest * point(k)).ball()


def _real_exp(x: Endpoints) -> Endpoints:
    ends = np.clip([x.lower, x.upper], -800, 800)  # beyond which the doubles have long ended
    k, r = _reduced(ends, _LOG_TWO)
    series = np.ones_like(r.mid)
    for j in range(_EXP_TERMS, 0, -1):
        series = 1 + r.mid / j * series
    error = np.where(ends == 0, 0.0, series * (_EXP_ERROR + 2 * r.rad))
    near = point(series).grow(error)
    lower, upper = np.ldexp([near.lower[0], near.upper[1]], k.astype(np.int32))
    return Endpoints(
        np.asarray(np.where(lower < SAFE_LOW, np.nextafter(lower, 0), np.minimum(lower, LARGEST))),
        np.where(upper < SAFE_LOW, np.nextafter(upper, 1), upper),
    )


def _real_wave(x: Endpoints, quarters: int) -> Endpoints:
    """sin(x + quarters * pi / 2): its values at both ends, and any crest or trough between."""
    ends = np.array([x.lower, x.upper])
    is_far = ~(np.abs(ends) < _MOST_MULTIPLES).all(axis=0)
    k, r = _reduced(np.where(is_far, 0.0, ends), _HALF_PI)
    quadrant = (k + quarters) % 4
    is_sine = quadrant % 2 == 0
    series, square = np.ones_like(r.mid), r.mid * r.mid
    for j in range(_WAVE_TERMS, 0, -1):
        series = 1 - square / (2 * j * (2 * j - 1 + 2 * is_sine)) * series
    series = np.where(is_sine, r.mid * series, series) * np.where(quadrant < 2, 1, -1)
    error = np.where(ends == 0, 0.0, add_up(times_up(_WAVE_ERROR, np.abs(series)), r.rad))
    near, turns = point(series).grow(error), _QUARTER_TURNS * x

    def passes(residue: int) -> Array:
        first = np.ceil(turns.lower)
        return is_far | (first + (residue - quarters - first) % 4 <= turns.upper)

    return Endpoints(
        np.where(passes(3), -1.0, np.maximum(near.lower.min(axis=0), -1.0)),
        np.where(passes(1), 1.0, np.minimum(near.upper.max(axis=0), 1.0)),
    )


def _parts(z: Ball) -> tuple[Endpoints, Endpoints]:
    return point(z.mid.real), point(z.mid.imag)


def _times_i(z: Ball) -> Ball:
    return Ball(as_complex(-z.mid.imag, z.mid.real), z.rad)


def exp(x: Box) -> Box:
    if isinstance(x, Endpoints):
        return _real_exp(x)
    real, imag = _parts(x)
    size = _real_exp(real)
    centre = rectangle_to_disc(size * _real_wave(imag, 1), size * _real_wave(imag, 0))
    radius = point(x.rad)
    growth = _real_exp(radius)
    # |exp(h) - 1| is at most exp(r) - 1, and at most r exp(r), which does not cancel.
    moved = np.minimum(add_up(growth.upper, -1.0), (radius * growth).upper)
    return centre.grow(multiply_outward(size.upper, moved)[1])


def _complex_waves(z: Ball) -> tuple[Ball, Ball]:
    forward, backward = (exp(turn).ball() for turn in (_times_i(z), -_times_i(z)))
    return _times_i(backward - forward) / 2, (forward + backward) / 2


def sin(x: Box) -> Box:
    return _real_wave(x, 0) if isinstance(x, Endpoints) else _complex_waves(x)[0]


def cos(x: Box) -> Box:
    return _real_wave(x, 1) if isinstance(x, Endpoints) else _complex_waves(x)[1]


def sqrt(x: Endpoints) -> Endpoints:
    """Of the part that is not negative."""
    ends = np.maximum([x.lower, x.upper], 0.0)
    roots = np.sqrt(ends)
    below, above = multiply_outward(roots, roots)
    return Endpoints(
        np.where(above[0] <= ends[0], roots[0], np.nextafter(roots[0], 0)),
        np.where(below[1] >= ends[1], roots[1], np.nextafter(roots[1], np.inf)),
    )


def log(x: Endpoints) -> Endpoints:
    """Of the positive part: log(2^k m) = k log 2 + 2 atanh(s), where s = (m - 1) / (m + 1)."""
    ends = np.array([x.lower, x.upper])
    m, k = np.frexp(np.clip(ends, ETA, LARGEST))
    m, k = np.where(m < 0.707, 2 * m, m), np.where(m < 0.707, k - 1.0, k)
    s = (m - 1) / (m + 1)
    series, square = np.zeros_like(s), s * s
    for j in range(_LOG_TERMS, -1, -1):
        series = 1 / (2 * j + 1) + square * series
    series = 2 * s * series
    error = np.where(s == 0, 0.0, times_up(_LOG_ERROR, np.abs(series)))
    near = point(series).grow(error) + _LOG_OF_TWO * point(k)
    return Endpoints(
        np.where(ends[0] > 0, near.lower[0], -np.inf),
        np.where(ends[1] < np.inf, near.upper[1], np.inf),
    )


def real_power(x: Endpoints, exponent: Fraction) -> Endpoints:
    """Of the part that is not negative. Unbounded at 0 if the exponent is negative."""
    return _real_exp(Endpoints(*map(np.asarray, to_endpoints(exponent))) * log(x))


def power(x: B, exponent: int) -> B:
    """For a real interval the exact range, up to rounding."""
    if isinstance(x, Ball) or exponent == 1:
        return _by_squaring(x, exponent)
    ends = _by_squaring(point(np.clip([x.lower, x.upper], -LARGEST, LARGEST)), exponent)
    lower, upper = ends.lower.min(axis=0), ends.upper.max(axis=0)
    if exponent % 2 == 0:
        lower = np.where((x.lower <= 0) & (x.upper >= 0), 0.0, np.maximum(lower, 0.0))
    return Endpoints(np.asarray(lower), np.asarray(upper))


def _by_squaring(x: B, exponent: int) -> B:
    result = x
    for bit in bin(exponent)[3:]:
        result = result * result * x if bit == "1" else result * result
    return result


def reciprocal(x: Box) -> Box:
    """Unbounded where x may be zero."""
    return _real_reciprocal(x) if isinstance(x, Endpoints) else _complex_reciprocal(x)


def _real_reciprocal(x: Endpoints) -> Endpoints:
    ends = np.array([x.upper, x.lower])
    quotients = 1 / ends
    below, above = multiply_outward(quotients, ends)
    is_exact = (below == 1) & (above == 1)
    lower = np.where(is_exact[0], quotients[0], np.nextafter(quotients[0], -np.inf))
    upper = np.where(is_exact[1], quotients[1], np.nextafter(quotients[1], np.inf))
    has_zero = (x.lower <= 0) & (x.upper >= 0)
    return Endpoints(np.where(has_zero, -np.inf, lower), np.where(has_zero, np.inf, upper))


def _complex_reciprocal(z: Ball) -> Ball:
    """The disc around c of radius r goes to the one around conj(c) / d of radius r / d.

    Here d = |c|² - r², taken in a unit in which the squares stay in range.
    """
    unit = point(np.ldexp(1.0, -np.clip(np.frexp(z.size)[1], -1000, 1000)))
    real, imag, radius = (unit * part for part in (*_parts(z), point(np.minimum(z.rad, LARGEST))))
    gap = power(real, 2) + power(imag, 2) - power(radius, 2)
    factor = _real_reciprocal(gap)
    disc = rectangle_to_disc(real * factor * unit, -imag * factor * unit)
    is_clear = (gap.lower > 0) & np.isfinite(z.rad)
    return disc.grow(np.where(is_clear, (radius * factor * unit).upper, np.inf))
