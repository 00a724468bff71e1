"""Similarity transforms: exp(A) = V exp(V⁻¹ A V) V⁻¹ for any V with a verified inverse."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.extended.double_word import finer
from ivexpm.errors import IvexpmError
from ivexpm.linalg import bases
from ivexpm.linalg.balancing import balancing_factors
from ivexpm.linalg.solve import NotRegular, inverse

BASES = {
    "eigenvector": lambda matrix: bases.eigenpairs(matrix)[1],
    "schur": bases.schur_basis,
    "block-diagonal": bases.block_diagonal_basis,
}
TRANSFORMS = ("none", *BASES, "balance")


class NoBasis(IvexpmError):
    """The basis asked for could not be found, or not be proved regular."""


class Similarity(NamedTuple):
    """Both maps take values in the arithmetic of the matrix that the transform was made for."""

    forward: Callable[[Any], Any]
    back: Callable[[Any], Arithmetic]


def similarity(a: Arithmetic, kind: str) -> Similarity:
    if kind == "balance":
        factors = balancing_factors(a.magnitude())
        return Similarity(lambda x: x._scale_binary(factors), lambda x: x._scale_binary(factors.T))
    try:
        basis = BASES[kind](a.ball().mid)
        through_complex = basis.dtype.kind == "c" and not a.is_complex
        inside = a.complexified() if through_complex else a
        v = finer(inside).constant(basis)
        w = inverse(v, f"the {kind} basis")
    except (NotRegular, np.linalg.LinAlgError) as error:
        raise NoBasis(
            f'{error} The matrix may be defective: use transform="schur" or "block-diagonal".'
        ) from None

    def forward(x: Arithmetic) -> Arithmetic:
        return inside.like(w @ (v.like(x.complexified() if through_complex else x) @ v))

    def back(x: Arithmetic) -> Arithmetic:
        product = v @ (v.like(x) @ w)
        return a.real_part_of(product) if through_complex else product

    return Similarity(forward, back)
