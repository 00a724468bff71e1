"""Point matrices in long integers, with as many bits as their smallest entries need."""

import math
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.extended.long_integers import (
    SHARP_BITS,
    SPARE_BITS,
    Exact,
    LongMatrix,
    Plan,
    long_exponential,
)
from ivexpm.arithmetic.rounding import Array, as_complex, modulus
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.trace import Trace
from ivexpm.interruption import checkpoint
from ivexpm.linalg.structure import is_metzler, reachable

NAME = "long integers"
LEAST_BITS = 160  # enough for entries down to 1e-28 of the largest, as rounded zeros are
UNDERFLOW = 1e-323
MOST_BITS = 2400  # more than the whole range of the doubles
EXACT_POWER_BITS = 200  # of an entry of A; with more, its exact powers cost more than more bits


def as_real(a: Array) -> Array:
    """X + iY acts as [X -Y; Y X] does."""
    return np.block([[a.real, -a.imag], [a.imag, a.real]]) if a.dtype.kind == "c" else a


def enclose_long(
    a: Array, t: Fraction, budget: float, trace: Trace
) -> tuple[Ball | Endpoints | None, bool]:
    """exp(tA) within a budget of `Plan.work`, and whether every entry is good to the last place."""
    real = as_real(a)
    exact, n = Exact.of(real, t), len(real)
    is_known = ~reachable((real != 0) & (t != 0))
    may_vanish = np.abs(exact.entries).max().bit_length() <= EXACT_POWER_BITS
    norm_bits = exact.norm_bits()
    bits, x, is_sharp = _expected_bits(real * float(t), norm_bits), None, False

    def record(count: int, stage: LongMatrix) -> None:
        trace.record_squaring(count, _enclosure(a, stage, is_known))

    while not is_sharp and bits <= MOST_BITS:
        checkpoint()
        plan = Plan.of(bits, norm_bits)
        if (budget := budget - plan.work(n)) < 0:
            break
        trace.steps, trace.arithmetic = [], NAME
        trace.record_truncation(0.5 ** min(plan.bits, 1000), 0.5**plan.halvings)
        x = long_exponential(exact, plan, record if trace.wants_steps else None)
        if may_vanish:  # no precision settles an entry that cancels exactly
            is_known |= exact.vanishing(~is_known & (np.abs(x.entries) <= x.error))
            may_vanish = False
        is_open = ~(x.is_sharp() | is_known)
        if a.dtype.kind == "c":  # a disc is sharp if either part is, and exact if both are
            parts = (x.is_sharp() & ~is_known).reshape(2, len(a), n)
            is_open &= ~np.tile(parts.any(axis=0), (2, 1))
        is_sharp = not is_open.any()
        if x.exponent > MOST_BITS:  # no number of bits reaches down from there
            break
        bits += 0 if is_sharp else x.missing_bits(is_open) or bits
    if x is None:
        return None, False
    box = _enclosure(a, x, is_known)
    if isinstance(box, Endpoints) and is_metzler(a if t > 0 else -a):
        box = Endpoints(np.maximum(box.lower, 0.0), box.upper)
    return box, is_sharp


def _expected_bits(a: Array, norm_bits: int) -> int:
    """Those between the largest entry and the smallest, going by (I + A/m)^m in doubles."""
    halvings = min(norm_bits + 10, 50)
    sizes = np.abs(np.linalg.matrix_power(np.eye(len(a)) + a * 0.5**halvings, 2**halvings))
    largest = float(sizes.max())
    if not 0 < largest < math.inf:
        return LEAST_BITS
    # A zero off the diagonal may also be one by structure, or by cancellation.
    least = float(sizes[sizes > 0].min()) if sizes.diagonal().all() else UNDERFLOW
    return max(int(math.log2(largest) - math.log2(least)) + SHARP_BITS + SPARE_BITS, LEAST_BITS)


def _enclosure(a: Array, x: LongMatrix, is_known: Array) -> Ball | Endpoints:
    """In the known entries, exp(tA) equals I."""
    n, identity = len(a), np.eye(len(is_known))
    if a.dtype.kind != "c":
        return Endpoints(*np.where(is_known, identity, x.bounds()))
    mid, rad = x.nearest()
    mid, rad = np.where(is_known, identity, mid), np.where(is_known, 0.0, rad)
    rad = modulus(as_complex(rad[:n, :n], rad[n:, :n]))
    return Ball.checked(as_complex(mid[:n, :n], mid[n:, :n]), rad)
