"""Oppenheimer and Michel's nested centred form."""

import functools
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic import directed
from ivexpm.arithmetic.affine import Affine
from ivexpm.arithmetic.ball import Ball
from ivexpm.arithmetic.base import Arithmetic, M
from ivexpm.arithmetic.matrix import IntervalMatrix
from ivexpm.arithmetic.parametric import ParametricMatrix
from ivexpm.arithmetic.rounding import Array, modulus
from ivexpm.arithmetic.scalars import Disc
from ivexpm.enclosures.methods.affine import affine_form, generator_count
from ivexpm.enclosures.options import ORDER, SERIES_OPTIONS, Option
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.scaling import finite_norm, square_repeatedly, squarings_for
from ivexpm.enclosures.series import liou_remainder, taylor_order
from ivexpm.linalg.norms import Norm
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


def theta_coefficients(g1: M, g2: M | None, order: int) -> list[M]:
    """The Taylor polynomial of G1 + θ G2 by powers of θ; (46b).

    The i-th term has coefficients C(i, p) = (C(i-1, p) G1 + C(i-1, p-1) G2) / i.
    """
    term, total = [g1.identity()], [g1.identity()]
    for i in range(1, order + 1):
        left, right = g1 / i, g2 and g2 / i
        raised = [c @ right for c in term] if right else []
        term = _sum_of_polynomials([c @ left for c in term], raised, shift=1)
        total = _sum_of_polynomials(total, term, shift=0)
    return total


def _sum_of_polynomials(p: list[M], q: list[M], shift: int) -> list[M]:
    """The coefficients of p(θ) + θ^shift q(θ), where p reaches at least to θ^(shift - 1)."""
    shared = [x + y for x, y in zip(p[shift:], q, strict=False)]
    return p[:shift] + shared + p[shift + len(shared) :] + q[len(shared) :]


def centred_form(b: list[M], centre: Fraction, radius: Fraction) -> M:
    """Expand around the centre of one piece, (55), and nest in η = θ - centre, (56)."""
    e = list(b)
    for done in range(len(e) - 1 if centre else 0):
        for j in range(len(e) - 2, done - 1, -1):
            e[j] = e[j].combine([(centre, e[j + 1])])
    return functools.reduce(lambda inner, term: term + _times_eta(radius, inner), reversed(e))


def _times_eta(radius: Fraction, x: M) -> M:
    """An affine form keeps η in its last generator, so that squarings do not forget it."""
    if not isinstance(x, Affine):
        return Disc(Fraction(0), radius) * x
    generators = np.zeros_like(x.generators, x.base.mid.dtype)
    generators[..., -1] = x.base.mid
    return radius * Affine(Ball(0 * x.base.mid, x.ball().rad), generators)  # type: ignore[return-value]


def order_for_digits(pieces: list[M], norm: Norm, digits: int, paths: Array) -> int:
    """The least order whose remainder meets (66) in each entry that has digits to give."""
    goal = directed.INFINITY
    for piece in pieces:
        box = IntervalMatrix._of(piece)
        ends = np.minimum(np.abs(box.lower), np.abs(box.upper))
        # An end at the level of rounding can never meet the test: the paper's accepted fault.
        ends = np.maximum(ends, ends.max() * 2.0 ** -min(piece.bits, 900))
        scaled = ends / (1 if norm.weights is None else norm.weights)
        goal = min(goal, directed.exact(float(np.fmin.reduce(scaled[paths], initial=np.inf))))
    return taylor_order(norm.value, directed.UP.scaleb(goal, -digits))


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
    if "precision" in run.options and leading is None:
        g1 = a
    elif "precision" in run.options:
        g1 = others.time * a.like(others.matrix._box)
    elif 0 < generator_count(run.problem) * others.size**2 <= FIRST_ORDER_ENTRIES:
        form = affine_form(Run(others, {}))
        g1 = Affine(form.base, np.dstack([form.generators, np.zeros(form.shape)]))
    else:
        g1 = others.in_doubles()
    bound = finite_norm(a, run.choose("norm", "householder"))
    squarings = run.choose("squarings", squarings_for(bound.value, TARGET))
    g1, norm = g1 / 2**squarings, bound.halved(squarings)
    g2 = None if leading is None else others.time * g1.constant(leading) / 2**squarings
    count = run.choose("pieces", 1)
    digits = run.choose("digits", min(a.bits * 3 // 10, 300))

    order = run.options.get(
        "order", min(taylor_order(norm.value, Decimal(f"1e-{digits}")), MAX_DEGREE)
    )
    while True:
        remainder = liou_remainder(norm, order)
        b = theta_coefficients(g1, g2, order)
        centres = [Fraction(2 * i + 1 - count, count) for i in range(count if g2 else 1)]
        pieces = [centred_form(b, centre, Fraction(1, count)) for centre in centres]
        needed = order_for_digits(pieces, norm, digits, run.problem.paths)
        if "order" in run.options or order >= min(needed, MAX_DEGREE):
            break
        order = min(needed, MAX_DEGREE)
    run.options["order"], run.keep_zeros = order, True  # the paper's (69)
    if order < needed:
        run.notes.append(f"Order {order} does not give {digits} digits; that needs order {needed}.")

    kind, found = run.choose("square", "plain"), []
    for piece in pieces:
        run.steps.clear()
        x = square_repeatedly(run.add_remainder(piece, remainder, norm), squarings, kind, run)
        found.append((x.outline(), run.steps[:]))
    run.steps[:] = [
        max(same, key=lambda s: s.width) for same in zip(*(s for _, s in found), strict=True)
    ]
    return functools.reduce(lambda x, y: x.union(y), (x for x, _ in found))
