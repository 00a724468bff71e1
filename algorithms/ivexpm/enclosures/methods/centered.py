"""Oppenheimer and Michel's nested centred form; its formulas are in `centred_form.py`."""

import functools
from dataclasses import replace
from decimal import Decimal

import numpy as np

from ivexpm.arithmetic import directed
from ivexpm.arithmetic.base import Arithmetic, M
from ivexpm.arithmetic.rounding import Array, modulus
from ivexpm.arithmetic.sets.affine import Affine
from ivexpm.enclosures.centred_form import centred_forms, theta_coefficients
from ivexpm.enclosures.methods.affine import affine_form, generator_count
from ivexpm.enclosures.options import ORDER, SERIES_OPTIONS, Option
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.scaling import finite_norm, square_repeatedly, squarings_for
from ivexpm.enclosures.series import liou_remainder, taylor_order
from ivexpm.linalg.norms import Norm
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.matrices.values import as_matrix, box_of, outlined
from ivexpm.problem import Problem

MAX_DEGREE = 120  # the cost grows with its square
TARGET = Decimal(8)  # the paper never scales; past this norm its order would be out of reach
FIRST_ORDER_ENTRIES = 2**14  # up to here the other uncertainties are expanded to first order
PIECES = Option(
    "pieces", "Pieces", "Equal parts of the leading parameter's range.", "integer", (), 1, 256, 32
)
DIGITS = Option(
    "digits", "Digits", "Raise the order until the remainder is this many digits below each end.",
    "integer", (), 1, 300, 16,
)  # fmt: skip


def leading_parameter(problem: Problem) -> tuple[Problem, Array | None]:
    """Write A as G1 + θ G2, where θ is the largest real uncertainty and G1 holds all the others."""
    centre, generators = problem.center, problem.generators
    radii = np.zeros(centre.shape) if centre.is_complex else centre.rad
    sizes = modulus(generators).sum(axis=(1, 2))
    if sizes.max(initial=0.0) > radii.max():
        g2, generators = generators[sizes.argmax()], np.delete(generators, sizes.argmax(), axis=0)
    elif radii.any():
        chosen = np.arange(radii.size).reshape(radii.shape) == radii.argmax()
        g2 = np.where(chosen, radii, 0.0)
        centre = IntervalMatrix(*np.where(chosen, centre.mid, [centre.lower, centre.upper]))
    else:
        return problem, None
    family = ParametricMatrix(centre, generators)
    return Problem(family.box, problem.time, family if len(generators) else None), g2


def others_in_arithmetic(a: Arithmetic, others: Problem, run: Run) -> Arithmetic:
    """t G1: in affine forms where they are affordable, with a spare generator for η."""
    if "precision" in run.options:
        return a if others is run.problem else others.time * a.like(box_of(others.matrix))
    if 0 < generator_count(run.problem) * others.size**2 <= FIRST_ORDER_ENTRIES:
        form = affine_form(Run(others, {}))
        return Affine(form.base, np.dstack([form.generators, np.zeros(form.shape)]))
    return others.in_doubles()


def order_for_digits(pieces: list[M], norm: Norm, digits: int, paths: Array) -> int:
    """The least order whose remainder meets (66) in each entry that has digits to give."""
    goal = directed.INFINITY
    for piece in pieces:
        box = as_matrix(piece)
        ends = np.minimum(np.abs(box.lower), np.abs(box.upper))
        # An end at the level of rounding can never meet the test: the paper's accepted fault.
        ends = np.maximum(ends, ends.max() * 2.0 ** -min(piece.bits, 900))
        scaled = ends / (1 if norm.weights is None else norm.weights)
        goal = min(goal, directed.exact(float(np.fmin.reduce(scaled[paths], initial=np.inf))))
    return taylor_order(norm.value, directed.UP.scaleb(goal, -digits))


def pieces_to_digits(g1: M, g2: M | None, norm: Norm, run: Run) -> list[M]:
    """The centred form on each piece with its remainder, at an order that gives the digits."""
    count = run.choose("pieces", 1)
    digits = run.choose("digits", min(g1.bits * 3 // 10, 300))
    order = run.options.get("order")
    if order is None:
        order = min(taylor_order(norm.value, Decimal(f"1e-{digits}")), MAX_DEGREE)
    while True:
        remainder = liou_remainder(norm, order)
        pieces = centred_forms(theta_coefficients(g1, g2, order), 1 if g2 is None else count)
        needed = order_for_digits(pieces, norm, digits, run.problem.paths)
        if "order" in run.options or order >= min(needed, MAX_DEGREE):
            break
        order = min(needed, MAX_DEGREE)
    if order < needed:
        run.trace.notes.append(
            f"Order {order} does not give {digits} digits; that needs order {needed}."
        )
    run.options["order"], run.keep_zeros = order, True  # the paper's (69)
    return [run.add_remainder(piece, remainder, norm) for piece in pieces]


def union_of_squares(pieces: list[M], squarings: int, run: Run) -> Arithmetic:
    """Square each piece back by itself, since their union would wrap more."""
    kind = run.choose("square", "plain")
    results = [outlined(square_repeatedly(piece, squarings, kind, run)) for piece in pieces]
    run.trace.keep_widest()
    return functools.reduce(lambda x, y: x.union(y), results)


@method(
    "centered",
    title="Centred form",
    citation="Oppenheimer and Michel, section VII",
    options=(replace(ORDER, maximum=MAX_DEGREE), PIECES, DIGITS, *SERIES_OPTIONS),
    position=80,
)
def centered(a: Arithmetic, run: Run) -> Arithmetic:
    """Expands in the leading parameter, piece by piece. At its best on one shared parameter."""
    others, leading = leading_parameter(run.problem)
    bound = finite_norm(a, run.choose("norm", "householder"))
    squarings = run.choose("squarings", squarings_for(bound.value, TARGET))
    g1 = others_in_arithmetic(a, others, run) / 2**squarings
    g2 = None if leading is None else others.time * g1.constant(leading) / 2**squarings
    pieces = pieces_to_digits(g1, g2, bound.halved(squarings), run)
    return union_of_squares(pieces, squarings, run)
