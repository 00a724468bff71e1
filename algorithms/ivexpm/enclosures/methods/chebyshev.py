"""The Chebyshev series of exp, with a remainder that holds for every matrix."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from ivexpm.arithmetic.base import M
from ivexpm.arithmetic.scalars import Disc
from ivexpm.bounds import truncation
from ivexpm.enclosures.options import ORDER, SCALING, variants
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run, tolerance
from ivexpm.enclosures.scaling import scale_and_square
from ivexpm.linalg.norms import Norm

MAX_DEGREE = 600
TARGET = Decimal(1)


@functools.lru_cache(maxsize=1024)
def coefficient(k: int, bits: int) -> Disc:
    """Enclose I_0(1), or 2 I_k(1), by the series I_k(1) = sum 2^(-2j-k) / (j! (j+k)!)."""
    total = term = Fraction(2 if k else 1, 2**k * math.factorial(k))
    j = 0
    while term * 2 ** (bits + 20) > total:
        j += 1
        term /= 4 * j * (j + k)
        total += term
    return Disc(total, term)  # terms fall at least fourfold, so the tail is below the last one


def product_formulas(a: M, c: list[Disc], square: str) -> M:
    """Sum c_k T_k(A), with T_2k = 2 T_k² - I and T_2k+1 = 2 T_k+1 T_k - A; (3.23)."""

    def polynomials() -> Iterator[M]:
        t = {1: a}
        for k in range(2, len(c)):
            half = t.pop(k // 2) if k % 2 else t[k // 2]  # only what is still needed is kept
            new = 2 * (t[k // 2 + 1] @ half) - a if k % 2 else (2 * half.square(square)).shift(-1)
            if 2 * k <= len(c):
                t[k] = new
            yield new

    return _series(a, c, polynomials())


def three_term(a: M, c: list[Disc], square: str) -> M:
    """The same sum, with T_k = 2 A T_k-1 - T_k-2; (3.20)."""

    def polynomials() -> Iterator[M]:
        previous, t = a.identity(), a
        while True:
            previous, t = t, 2 * (a @ t) - previous
            yield t

    return _series(a, c, polynomials())


def _series(a: M, c: list[Disc], from_second: Iterator[M]) -> M:
    """The small terms are summed first, so that the large ones are rounded only once or twice."""
    small, large = a.zero(), [*zip(c[1:2], [a], strict=False)]
    for k, term in enumerate(zip(c[2:], from_second, strict=False), 2):
        if k == 2:
            large.insert(0, term)
        else:
            small = small.combine([term])
    return small.combine(large).shift(c[0])


def clenshaw(a: M, c: list[Disc], square: str) -> M:
    """The same sum, with b_j = 2 A b_j+1 - b_j+2 + c_j I."""
    b, previous = a.zero(), a.zero()
    for coefficient in reversed(c[1:]):
        b, previous = (2 * (a @ b) - previous).shift(coefficient), b
    return (a @ b - previous).shift(c[0])


SCHEMES = {"product": product_formulas, "clenshaw": clenshaw, "three-term": three_term}
VARIANT = variants("How the polynomials are evaluated. The recurrences lose more.", *SCHEMES)


@method(
    "chebyshev",
    title="Chebyshev",
    citation="Frommer and Hashemi, section 3.6",
    options=(replace(ORDER, maximum=MAX_DEGREE), VARIANT, *SCALING),
    position=70,
)
def chebyshev(a: M, run: Run) -> M:
    """The Chebyshev series. Valid for any matrix, and at its best on Hermitian ones."""

    def approximant(scaled: M, norm: Norm) -> M:
        hermitian = run.problem.is_hermitian and norm.value <= 1
        tail = truncation.chebyshev_hermitian if hermitian else truncation.chebyshev
        goal = tolerance(a, "1e-15" if hermitian else "1e-16")
        bound = functools.partial(tail, max(norm.value, TARGET))
        order = run.choose("order", lambda: truncation.least_order(bound, goal, 14, MAX_DEGREE))
        c = [coefficient(k, a.bits) for k in range(order + 1)]
        series = SCHEMES[run.choose("variant", "product")](scaled, c, run.options["square"])
        return run.add_remainder(series, tail(norm.value, order), norm)

    return scale_and_square(a, run, approximant, target=TARGET, norm="2", square="optimal")
