"""Taylor's series with the order and scaling of Sastre, Ibáñez, Defez and Ruiz."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ivexpm.approximations.products import (
    Products,
    default_tolerance,
    finite,
    overflow,
    survives_squarings,
)
from ivexpm.approximations.result import Approximation
from ivexpm.arithmetic.rounding import SAFE_LOW, Array, as_complex
from ivexpm.enclosures.sastre_choice import UNIT_ROUNDOFF, choose
from ivexpm.errors import IvexpmError
from ivexpm.interruption import Interrupted
from ivexpm.linalg.balancing import taming_exponents
from ivexpm.linalg.structure import reachable


def taylor(powers: Sequence[Array], order: int, products: Products) -> Array:
    """Evaluate (10) from X, ..., X^q, where q divides the order."""
    q, identity = len(powers), np.eye(len(powers[0]))
    total = powers[-1]
    for start in range(order - q, -1, -q):
        for k in range(q - 1, 0, -1):
            total = total / (start + k + 1) + powers[k - 1]
        total = total / (start + 1) + identity
        total = products.multiply(powers[-1], total) if start else total
    return total


def sastre(
    a: Array, order: int | str = 30, squarings: int | None = None, tolerance: float = UNIT_ROUNDOFF
) -> Approximation:
    """`order` is the highest allowed, the paper's m_M."""
    try:
        choice = choose(a, int(order), tolerance, squarings)
    except OverflowError:
        raise overflow() from None
    products = Products(choice.products)
    value = products.square(taylor(choice.powers, choice.order, products), choice.squarings)
    attainable = max(tolerance, default_tolerance(len(a)))
    converged = choice.accurate and survives_squarings(choice.squarings, attainable)
    return Approximation(
        finite(value), "sastre", choice.order, choice.squarings, products.count, converged=converged
    )


def sastre_in_better_units(a: Array, **options: Any) -> Approximation:
    """The paper's algorithm; if its squarings cost the digits, again after a diagonal scaling."""
    plain = sastre(a, **options)
    if plain.converged:
        return plain
    exponents = taming_exponents(np.log2(np.abs(a / 2)) + 1)  # a whole modulus could overflow
    tamed = _scaled(a, exponents)
    if not exponents.any() or not np.array_equal(_scaled(tamed, -exponents), a):
        return plain
    try:
        better = sastre(tamed, **options)
    except Interrupted:
        raise
    except IvexpmError:
        return plain
    magnified = reachable(a != 0) & (exponents < 0)
    if not better.converged or (np.abs(better.value[magnified]) < SAFE_LOW).any():  # underflow
        return plain
    value = finite(_scaled(better.value, -exponents))
    return replace(better, value=value, products=plain.products + better.products)


def _scaled(a: Array, exponents: Array) -> Array:
    if np.iscomplexobj(a):
        return as_complex(np.ldexp(a.real, exponents), np.ldexp(a.imag, exponents))
    return np.ldexp(a, exponents)
