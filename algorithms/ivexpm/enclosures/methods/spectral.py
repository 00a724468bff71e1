"""exp(A) = V exp(D) V⁻¹, made rigorous in two ways."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.arithmetic import directed
from ivexpm.arithmetic.base import Arithmetic, M
from ivexpm.arithmetic.extended.double_word import DoubleWord
from ivexpm.arithmetic.extended.multiprecision import Multiprecision
from ivexpm.arithmetic.rounding import ETA, Array, float_up, inflation, matmul_up, sum_up
from ivexpm.arithmetic.scalars import Disc, exp_disc, from_mpf
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import boxed
from ivexpm.enclosures.options import SETTING, variants
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run
from ivexpm.errors import IvexpmError
from ivexpm.linalg import bases
from ivexpm.linalg.solve import inverse

FARTHEST = 20_000  # exp of a real part beyond this is not worth writing out exactly
INSTEAD = 'Use another method, such as "pade".'
VARIANT = variants(
    "An approximate decomposition with an accurate residual, or verified eigenpairs.",
    "residual",
    "eigenpairs",
)


def decompose(a: Arithmetic) -> tuple[list[Disc], Any, Any]:
    """Approximate eigenvalues D and eigenvectors V, and an enclosure of A V - V D."""
    if isinstance(a, Multiprecision):
        values, vectors = bases.precise_eigenpairs(a.midpoint().entries, a.bits)
        exact = [Disc(from_mpf(z.real._mpf_), imag=from_mpf(z.imag._mpf_)) for z in values]
        v = a.constant(vectors).complexified()
        return exact, v, a @ v - v @ v.diagonal_of(exact)
    d, vectors = bases.eigenpairs(a.ball().mid)
    if not np.isfinite(d).all():
        raise IvexpmError("The eigenvalues of tA overflow the doubles. Use a smaller t.")
    fine_a, fine_v, fine_d = (
        DoubleWord.of(x, 2) for x in (boxed(a), Ball(vectors), Ball(np.diag(d)))
    )
    is_real = vectors.dtype.kind != "c"
    exact = [Disc(Fraction(z.real), imag=None if is_real else Fraction(z.imag)) for z in d.tolist()]
    return exact, fine_v, fine_a @ fine_v - fine_v @ fine_d


def exponential_of(z: Disc, bits: int) -> Disc:
    if z.real > FARTHEST:
        raise IvexpmError(
            f"An eigenvalue of tA is {float_up(z.real):.3g}, so exp overflows. {INSTEAD}"
        )
    if z.real < -FARTHEST:
        return Disc(Fraction(0), Fraction(1, 2**FARTHEST), None if z.imag is None else Fraction(0))
    return exp_disc(z.real, z.imag, bits)


def gaps_between(values: Ball) -> Array:
    """Lower bounds on |d_i - d_j|."""
    difference = values[:, None] + -values[None, :]
    larger_part = np.maximum(np.abs(difference.mid.real), np.abs(difference.mid.imag))
    return np.maximum(larger_part - difference.rad, 0) / inflation(1)


def perturbation(s: Array, sizes: Array, values: Ball) -> Array:
    """Bound |exp(D + S) - exp(D)| by Dyson's series, given |S| <= s and |exp(d_i)| <= sizes[i].

    Its first term is S_ij times a divided difference of exp. The k-th is at most ‖S‖^k / k! times
    the largest of the sizes.
    """
    norm = directed.exact(float(sum_up(s, axis=1).max()))
    higher = directed.product(norm, norm, directed.exp_up(norm), directed.exact(float(sizes.max())))
    damping = np.minimum(2 / gaps_between(values) + ETA, 1)
    first = (s * damping + ETA) * np.maximum.outer(sizes, sizes) + ETA
    return (first + float_up(directed.UP.divide(higher, 2))) * inflation(6)


def eigenpair_radii(s: Array, values: Ball) -> tuple[Array, Array]:
    """Radii around I and around D that hold eigenvectors and eigenvalues of D + S.

    With column j normalised to e_j + y, the eigenvalue is d_j + δ with δ = S_jj + (S y)_j, and
    y_i = (S_ij + (S y)_i - y_i δ) / (d_j - d_i). By Brouwer's theorem a box that this map sends
    into itself holds a solution.
    """
    gaps, off_diagonal = gaps_between(values), ~np.eye(len(s), dtype=bool)
    radii = np.zeros_like(s)
    for _ in range(20):
        pull = (s + matmul_up(s, radii)) * inflation(1)
        shifts = pull.diagonal()
        push = pull + radii * shifts + np.minimum(radii, ETA)
        image = np.where(off_diagonal & (push != 0), (push / gaps + ETA) * inflation(5), 0.0)
        if not image.max() < 1:
            break
        if np.all(image <= radii):
            return radii, shifts
        radii = 1.1 * image
    raise IvexpmError(
        "Could not verify the eigenpairs: eigenvalues are repeated, or too close for the width of "
        'the matrix. Use variant="residual".'
    )


@method(
    "spectral",
    title="Spectral decomposition",
    citation="After VERSOFT and Miyajima, as in Frommer and Hashemi, section 3.2",
    options=(VARIANT, *SETTING),
    position=110,
)
def spectral(a: M, run: Run) -> Arithmetic:
    """Diagonalises the matrix, with no squaring. Refuses one that is nearly defective."""
    try:
        eigenvalues, v, residual = decompose(a)
        condition = np.linalg.cond(v.ball().mid)
    except (np.linalg.LinAlgError, RuntimeError, ZeroDivisionError):
        condition = math.inf
    # A Jordan block shows as eigenvectors that agree to half the precision.
    if not math.log2(condition) < min(a.bits / 2 - 4, 45):
        raise IvexpmError(
            "The matrix is defective, or too close to it: its eigenvectors have condition "
            f"number {condition:.1e}. {INSTEAD}"
        )
    w = inverse(v, "the matrix of eigenvectors")
    s = (w @ residual).magnitude()
    del residual
    values = Ball.of(v.diagonal_of(eigenvalues))[np.diag_indices(len(s))]
    middle = v.diagonal_of([exponential_of(z, a.bits) for z in eigenvalues])
    sizes = middle.magnitude().diagonal()
    if run.choose("variant", "residual") == "residual":
        middle = middle.grow(perturbation(s, sizes, values))
    else:
        radii, shifts = eigenpair_radii(s, values)
        growth = [
            float_up(directed.product(x, directed.exp_up(x))) for x in map(directed.exact, shifts)
        ]
        middle = middle.grow(np.diag(((np.array(growth) + ETA) * sizes + ETA) * inflation(3)))
        correction = v.identity().grow(radii)
        middle = correction @ middle @ inverse(correction, "the matrix of eigenvectors")
    x = v @ (middle @ w)
    return x if a.is_complex else a.real_part_of(x)
