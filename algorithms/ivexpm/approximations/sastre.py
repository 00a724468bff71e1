"""Taylor's series with the order and scaling of Sastre, Ibáñez, Defez and Ruiz."""

from collections.abc import Sequence

import numpy as np

from ivexpm.approximations.products import Products, overflow
from ivexpm.approximations.result import Approximation
from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.sastre_choice import UNIT_ROUNDOFF, choose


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
    return Approximation(
        value, "sastre", choice.order, choice.squarings, products.count, converged=choice.accurate
    )
