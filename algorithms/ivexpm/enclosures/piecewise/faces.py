"""Faces of the box of the uncertainties on which the matrix takes all of its values.

Scaling k, c and m alike changes neither k/m nor c/m, so each member equals one in which some
parameter is at an end of its range. The proof is under "Faces" in docs/rigour.md.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.formulas.algebras import Fractions
from ivexpm.arithmetic.formulas.formula import Formula, evaluate, steps
from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.piecewise.tuning import MAX_FACES
from ivexpm.interruption import checkpoint
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.search.boxes import Box

Linear = tuple[Fraction, dict[int, Fraction]]  # a constant, and the slope of each parameter


def covering_faces(matrix: NonlinearMatrix, chosen: Array) -> list[Box]:
    """Faces in the variables `chosen`; none if no scaling leaves the matrix as it is."""
    if matrix.is_complex:
        return []
    formulas = matrix.distinct_formulas[0]
    nodes = steps(formulas)
    operands = (x for node in nodes if node.degree > 1 for x in node.operands)
    linear = {x: _exactly(x) for x in (*formulas, *operands) if x.degree == 1}
    generators = matrix.linear_part.generators
    offsets = {
        k: offset
        for k, offset in _offsets(linear).items()
        if k in chosen and not generators[k].any()
    }
    keys = sorted(offsets)
    equations = _reduced(_invariance(formulas, linear, offsets), range(len(keys)))
    is_fixed = [
        any(row[j] and sum(map(bool, row)) == 1 for row in equations) for j in range(len(keys))
    ]
    scaled = np.flatnonzero(~np.array(is_fixed, bool))
    equations = [row[scaled] for row in equations if row[scaled].any()]
    if not len(scaled) or math.comb(len(scaled), len(equations)) > MAX_FACES:
        return []
    axes = np.searchsorted(chosen, np.array(keys)[scaled])
    signs = np.array([1 if offsets[keys[j]] > 0 else -1 for j in scaled])
    faces = []
    for ends in _optimal_ends(equations, len(scaled)):
        centres = np.zeros(len(chosen))
        centres[axes] = signs * ends
        faces.append(Box(centres, 1 - np.abs(centres)))
    return faces


def _exactly(formula: Formula) -> Linear | None:
    """The coefficients of a linear formula, if they are rational."""

    def at(key: int | None) -> Fraction:
        point = {k: (Fraction(k == key),) * 2 for k in formula.parameters}
        lower, upper = evaluate([formula], Fractions(point), as_written=True)[0]
        if lower != upper:
            raise ArithmeticError
        return lower

    with suppress(ArithmeticError):
        constant = at(None)
        return constant, {k: at(k) - constant for k in formula.parameters}
    return None


def _offsets(linear: dict[Formula, Linear | None]) -> dict[int, Fraction]:
    """For each parameter that stands alone somewhere, c such that it is a multiple of c + θ."""
    offsets: dict[int, Fraction] = {}
    for constant, slopes in filter(None, linear.values()):
        (k, slope), *others = slopes.items()
        if not others and 0 < abs(slope) < abs(constant):
            offsets.setdefault(k, constant / slope)
    return offsets


def _invariance(
    formulas: list[Formula], linear: dict[Formula, Linear | None], offsets: dict[int, Fraction]
) -> list[Array]:
    """Rows e such that no formula changes if each c + θₖ is scaled by exp(wₖ), with all e·w = 0.

    A step is then scaled by exp(d·w), where d is its dimension.
    """
    units = dict(zip(sorted(offsets), np.eye(len(offsets), dtype=object), strict=True))
    zero = np.zeros(len(offsets), object)
    dimensions, equations = dict.fromkeys(nodes := steps(formulas), zero), []
    for node, form in linear.items():
        own = [units[k] for k in sorted(node.parameters) if k in units]
        is_known = form is not None and len(own) == len(node.parameters)
        if form and is_known and form[0] == sum(b * offsets[k] for k, b in form[1].items()):
            dimensions[node] = own[0]
        equations += [unit - dimensions[node] for unit in own]
    for node in (node for node in nodes if node.degree > 1):
        checkpoint()
        first, last = (dimensions[node.operands[k]] for k in (0, -1))
        powers = {"reciprocal": -1, "sqrt": Fraction(1, 2), "power": node.detail}
        if node.operation == "multiply":
            dimensions[node] = first + last
        elif node.operation == "add":
            dimensions[node] = first
            equations.append(first - last)
        elif node.operation in (*powers, "real_power"):
            dimensions[node] = first * powers.get(node.operation, node.detail)
        else:
            equations.append(first)
    distinct = {tuple(row): row for row in (*equations, *(dimensions[f] for f in formulas))}
    return list(distinct.values())


def _reduced(rows: list[Array], columns: Sequence[int]) -> list[Array]:
    """Gauss-Jordan elimination in fractions: a row for each of these columns that has a pivot."""
    done: list[Array] = []
    for column in columns:
        checkpoint()
        if (row := next((row for row in rows if row[column]), None)) is not None:
            pivot = row / Fraction(row[column])
            rows, done = ([x - x[column] * pivot for x in part] for part in (rows, done))
            done.append(pivot)
    return done


def _optimal_ends(equations: list[Array], count: int) -> Iterator[Array]:
    """For each basis of the simplex method: 0 if a variable is in it, else its end, 1 or -1.

    The objective is the lexicographic order, so that no reduced cost is 0.
    """
    for basis in itertools.combinations(range(count), len(equations)):
        if len(rows := _reduced(equations, basis)) == len(basis):
            ends = np.zeros(count)
            for k in set(range(count)) - set(basis):
                moves = {j: -row[k] for j, row in zip(basis, rows, strict=True) if row[k]} | {k: 1}
                ends[k] = 1 if moves[min(moves)] > 0 else -1
            yield ends
