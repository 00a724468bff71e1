"""What the Taylor methods share: polynomial schemes, the choice of order, Liou's remainder."""

import functools
import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic import directed
from ivexpm.arithmetic.base import M
from ivexpm.arithmetic.rounding import ETA, UNIT, Array
from ivexpm.arithmetic.sets.recording import named
from ivexpm.bounds import truncation
from ivexpm.enclosures.run import Run, tolerance
from ivexpm.enclosures.scaling import scale_and_square
from ivexpm.errors import IvexpmError
from ivexpm.limits import MAX_ORDER
from ivexpm.linalg.norms import Norm
from ivexpm.linalg.structure import reachable

TARGET = Decimal("0.1")  # Goldsztejn and Neumaier, section 5; it makes the order 9


def horner(a: M, order: int) -> M:
    """Evaluate I + A (I + A/2 (... (I + A/order))); Goldsztejn and Neumaier, (4.9)."""
    if order == 0:
        return a.identity()
    total = named((a / order).shift(1), "bracket", order)
    for k in range(order - 1, 0, -1):
        total = named(((a / k) @ total).shift(1), "bracket", k)
    return total


def powers_of(a: M, highest: int, square: str) -> list[M]:
    """[A, A², ..., A^highest], each from as few products as possible."""
    powers = [a]
    for k in range(2, highest + 1):
        half = powers[k // 2 - 1]
        power = half @ powers[k // 2] if k % 2 else half.square(square)
        powers.append(named(power, "power", k))
    return powers


def paterson_stockmeyer(powers: Sequence[M], coefficients: Sequence[Fraction]) -> M:
    """Evaluate a polynomial by Horner's scheme in A^q, whose coefficients are of degree < q."""
    q, degree = len(powers), len(coefficients) - 1
    top = max(degree - 1, 0) // q * q
    total = powers[0].zero()
    for start in range(top, -1, -q):
        constant, *rest = coefficients[start : degree + 1 if start == top else start + q]
        total = total if start == top else powers[-1] @ total
        total = total.combine([*zip(rest, powers, strict=False)][::-1]).shift(constant)
        total = named(total, "block", start)
    return total


@functools.lru_cache(maxsize=32)
def taylor_coefficients(order: int) -> tuple[Fraction, ...]:
    return tuple(Fraction(1, math.factorial(k)) for k in range(order + 1))


def taylor_by_blocks(a: M, order: int, square: str) -> M:
    powers = powers_of(a, max(math.isqrt(order), 1), square)
    return paterson_stockmeyer(powers, taylor_coefficients(order))


@functools.lru_cache(maxsize=64)
def taylor_order(norm: Decimal, goal: Decimal) -> int:
    return truncation.least_order(lambda k: truncation.liou(norm, k), goal, 1, MAX_ORDER)


def order_for_every_entry(logs: Array) -> int:
    """An order at which, at the norm TARGET, truncation is below rounding in the tiniest entry too.

    `logs` holds log2 of the sizes of the entries of tA.
    """
    n = len(logs)
    if not np.isfinite(logs).any():
        return 1
    sizes = np.exp2(np.where(np.isfinite(logs), np.maximum(logs - logs.max(), -1000), -np.inf))
    sizes *= min(float(TARGET) / 2 / sizes.sum(axis=1).max(), 2.0 ** min(logs.max(), 0))
    # (I + X/m)^m with m > n follows exp(X) along every path, and loses no tiny entry to rounding.
    growth = np.linalg.matrix_power(np.eye(n) + sizes / 2 ** n.bit_length(), 2 ** n.bit_length())
    tiniest = growth[reachable(np.isfinite(logs))].min()
    return taylor_order(TARGET, directed.exact(max(float(tiniest) * UNIT, ETA)))


def liou_remainder(norm: Norm, order: int) -> Decimal:
    if norm.value < order + 2:
        return truncation.liou(norm.value, order)
    least = math.floor(norm.value) - 1
    raise_order = f"Raise order to at least {least}, or" if least <= MAX_ORDER else "Instead"
    raise IvexpmError(
        f"Liou's bound needs order + 2 > ‖A‖ = {float(norm.value):.6g} after scaling, but order "
        f'is {order}. {raise_order} scale further: more squarings, or method="scaling-squaring".'
    )


def enclose_series(
    a: M,
    run: Run,
    polynomial: Callable[[M, int], M],
    *,
    target: Decimal | None,
    norm: str = "inf",
    square: str = "plain",
) -> M:
    """Enclose exp(a) by a Taylor polynomial, evaluated as `polynomial` does it."""

    def approximant(scaled: M, bound: Norm) -> M:
        reach = max(bound.value, target or bound.value)
        heaviest = directed.exact(1.0 if bound.weights is None else float(bound.weights.max()))
        goal = directed.UP.divide(tolerance(a), heaviest)
        order = run.choose("order", lambda: taylor_order(reach, goal))
        remainder = liou_remainder(bound, order)
        return run.add_remainder(polynomial(scaled, order), remainder, bound)

    return scale_and_square(a, run, approximant, target=target, norm=norm, square=square)
