"""Dyson's series around the midpoint: exp(C + D) = exp(C) + L(D) + a remainder of order ‖D‖²."""

from collections import deque
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ivexpm.arithmetic import directed
from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.rounding import Array, float_down
from ivexpm.arithmetic.scalars import exp_endpoints
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints, boxed
from ivexpm.arithmetic.upward import total
from ivexpm.enclosures.options import TRANSFORM
from ivexpm.enclosures.perturbation.derivative import Derivative
from ivexpm.enclosures.perturbation.remainder import remainder, squares_needed
from ivexpm.enclosures.perturbation.squares import FIRST_NORM, first_square
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.scaling import squarings_for
from ivexpm.enclosures.series import TARGET, enclose_series, taylor_by_blocks
from ivexpm.enclosures.trace import Trace
from ivexpm.errors import IvexpmError
from ivexpm.linalg.balancing import rescaled
from ivexpm.linalg.norms import spectral_norm
from ivexpm.matrices.values import outlined

MAX_SIZE = 1000  # keeps the memory below 1 GB
TOLERABLE_UNITS = 2**10  # the given units are tried too, unless they inflate the matrix more


def expansion(a: Ball) -> Ball | None:
    """exp(C) ± (the range of L + the remainder), for a = C ± r; None if a norm overflows."""
    if (norm := spectral_norm(a)) == np.inf:
        return None
    squarings = squarings_for(directed.exact(norm), directed.exact(float_down(FIRST_NORM)))
    small = a / 2**squarings
    half, square = first_square(small.mid)
    derivative = Derivative(half, square, small.rad)
    last_squares = deque([square], maxlen=squares_needed(a.shape[0]))
    for _ in range(squarings):
        if square.norm == np.inf:
            return None
        derivative.double(square)
        square = square.doubled()
        last_squares.append(square)
    first_order = derivative.range()
    del derivative  # the remainder needs its memory
    rest = remainder(small, list(last_squares), first_order)
    return Ball.checked(square.value.mid, total(square.value.rad, first_order, rest))


def shifted_expansion(a: Ball) -> Ball | None:
    """exp(A) = exp(α) exp(A - αI). The spectral abscissa α keeps all factors of one size."""
    abscissa = _abscissa(a.mid)
    if (x := expansion(a.shift(-abscissa))) is None:
        return None
    return x * Endpoints(*map(np.array, exp_endpoints(abscissa, abscissa))).ball()


def _abscissa(matrix: Array) -> Fraction:
    try:
        return Fraction(float(np.nan_to_num(np.linalg.eigvals(matrix).real.max())))
    except np.linalg.LinAlgError:
        return Fraction(0)


def _enclose(a: Arithmetic, run: Run) -> Any:
    """The expansion, cut down to plain scaling and squaring, which wins on very wide boxes."""
    plain = Run(
        run.problem,
        {},
        Trace(run.trace.wants_steps),
        keep_zeros=True,
        drop_remainder=run.drop_remainder,
    )
    polynomial = partial(taylor_by_blocks, square="optimal")
    x = outlined(enclose_series(a, plain, polynomial, target=TARGET, square="optimal"))
    run.trace.adopt(plain.trace)
    expanded = None if run.problem.is_point else shifted_expansion(Ball.of(a))
    return x if expanded is None else x.intersection(boxed(expanded))


@method(
    "dyson",
    title="Dyson's series",
    citation="Dyson's perturbation series, with the derivative doubled as in scaling and squaring",
    options=(TRANSFORM,),
    position=125,
)
def dyson(a: Arithmetic, run: Run) -> Arithmetic:
    """The range of the first-order term, with the rest bounded by norms. For large dense boxes."""
    if run.problem.size > MAX_SIZE:
        raise IvexpmError(
            f"dyson takes matrices up to {MAX_SIZE} rows, not {run.problem.size}. "
            'Use method="paterson-stockmeyer".'
        )
    units = run.problem.natural_units
    natural = rescaled(a, units)
    x = rescaled(_enclose(natural, run), -units)
    # Natural units level a nearly triangular matrix, which can cost its largest entries.
    if units.any() and a.magnitude().max() <= TOLERABLE_UNITS * max(natural.magnitude().max(), 1):
        x = x.intersection(_enclose(a, run))
    run.trace.record("Dyson's series", x)
    return x
