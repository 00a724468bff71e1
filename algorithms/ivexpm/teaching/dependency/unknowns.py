"""The independent uncertainties of a matrix: its parameters, and entries that vary on their own."""

from dataclasses import dataclass

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.problem import Problem

ROUNDING_WIDTH = 1e-14  # an entry this narrow, such as a typed 0.1, is one number to the reader


def subscript(number: int) -> str:
    return str(number).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


def entry_name(i: int, j: int) -> str:
    return f"a{subscript(i + 1)}{subscript(j + 1)}"


@dataclass(frozen=True)
class Unknown:
    """It adds x times `direction` to the matrix, for x in `span`, whose ends read as `values`."""

    name: str
    values: tuple[float, float]
    span: tuple[float, float]
    direction: Array


def unknowns_of(problem: Problem) -> tuple[Endpoints, list[Unknown]]:
    """The fixed part of the matrix, and what varies. Entries with formulas vary on their own."""
    family = None if problem.nonlinear else problem.family
    own = family.center if family else problem.matrix
    unknowns = []
    if family:
        for (name, values), generator in zip(
            family.parameters.items(), family.generators, strict=True
        ):
            if generator.any():
                unknowns.append(Unknown(name, values, (-1.0, 1.0), generator))
    varies = own.width > ROUNDING_WIDTH * np.maximum(abs(problem.matrix.mid), problem.matrix.rad)
    for i, j in np.argwhere(varies).tolist():
        direction = np.zeros(own.shape)
        direction[i, j] = 1
        span = float(own.lower[i, j]), float(own.upper[i, j])
        shared = family is not None and family.generators[:, i, j].any()
        name = f"the own part of {entry_name(i, j)}" if shared else entry_name(i, j)
        unknowns.append(Unknown(name, span, span, direction))
    return Endpoints(np.where(varies, 0.0, own.lower), np.where(varies, 0.0, own.upper)), unknowns
