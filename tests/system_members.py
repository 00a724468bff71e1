"""Single members of a System, in exact fractions."""

from fractions import Fraction

import flint
import numpy as np

from ivexpm import IntervalMatrix
from ivexpm.arithmetic.formulas.algebras import Fractions
from ivexpm.arithmetic.formulas.formula import evaluate


def sampled_values(S, rng):
    """A value for each parameter, at an end of its range or inside it."""
    shares = {name: Fraction(int(rng.integers(0, 5)), 4) for name in S.parameters}
    ends = {name: [Fraction(str(end)) for end in pair] for name, pair in S.parameters.items()}
    return {name: low + shares[name] * (high - low) for name, (low, high) in ends.items()}


def member_bounds(matrix, values):
    """The lower and the upper ends of each entry, where the parameters have these values."""
    exact = np.frompyfunc(Fraction, 1, 1)
    if isinstance(matrix, IntervalMatrix):
        return exact(matrix.lower), exact(matrix.upper)
    thetas = []
    for name, ends in matrix.parameters.items():
        low, high = (Fraction(str(end)) for end in ends)
        thetas.append((2 * values[name] - low - high) / (high - low))
    linear = getattr(matrix, "linear_part", matrix)
    shift = sum(theta * exact(G) for theta, G in zip(thetas, linear.generators, strict=True))
    algebra = Fractions({k: (theta, theta) for k, theta in enumerate(thetas)})
    for place, formula in getattr(matrix, "formulas", {}).items():
        shift[place] += evaluate([formula], algebra)[0][0]
    return exact(linear.center.lower) + shift, exact(linear.center.upper) + shift


def member(S, values):
    """A, B, C and D in doubles."""
    pairs = (member_bounds(M, values) for M in (S.A, S.B, S.C, S.D))
    return [((lower + upper) / 2).astype(float) for lower, upper in pairs]


def ball(value):
    return flint.arb(flint.fmpq(*Fraction(value).as_integer_ratio()))


def response(S, values, s):
    """Arb's enclosure of C (sI - A)^-1 B + D at a real s."""
    A, B, C, D = (
        flint.arb_mat(np.frompyfunc(lambda a, b: ball(a).union(ball(b)), 2, 1)(*ends).tolist())
        for ends in (member_bounds(M, values) for M in (S.A, S.B, S.C, S.D))
    )
    return C * (flint.arb_mat(np.eye(A.nrows()).tolist()) * ball(s) - A).solve(B) + D
