"""Each truncation bound beside the error that it bounds, on multiples X of one matrix."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from ivexpm import bounds
from ivexpm.arithmetic.rounding import UNIT, Array, float_up, inflation, quietly
from ivexpm.arithmetic.scalars import as_disc
from ivexpm.errors import IvexpmError
from ivexpm.interruption import checkpoint
from ivexpm.limits import whole_number
from ivexpm.linalg.norms import Norm, norm_bound
from ivexpm.linalg.structure import is_metzler
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.values import ball_of
from ivexpm.problem import Problem
from ivexpm.teaching.actual_errors import Multiples, row_sum_norm, spectral_norm

LARGEST_ACTUAL = 12  # rows; mpmath's products are n³ steps of Python
MAX_ORDER, MAX_STEPS = 30, 1024
MIN_NORM, MAX_NORM = 2.0**-10, 16.0
ROOM = 1 + 2.0**-40  # more than the rounding of a row sum and of a division by it


class Point(NamedTuple):
    bound: float  # proved; infinite where its condition fails
    actual: float  # NaN where it is not computed
    rounding: float  # the unit roundoff, on the scale on which the error is measured


class Direction:
    """A point matrix D with ‖D‖∞ just below 1, so that `a` bounds the norm of X = a D."""

    def __init__(self, matrix: Array) -> None:
        largest = np.abs(matrix).max()
        # By parts, since complex division by a subnormal number overflows.
        matrix = matrix.real / largest + (1j * (matrix.imag / largest) if matrix.imag.any() else 0)
        self.matrix = matrix / (row_sum_norm(matrix) * ROOM)
        self._exponentials: dict[float, Array] = {}

    @cached_property
    def precise(self) -> Multiples:
        return Multiples(self.matrix)

    @cached_property
    def eigenvalues(self) -> Array:
        return np.linalg.eigvals(self.matrix).astype(complex)

    @cached_property
    def householder(self) -> Norm:
        return norm_bound(ball_of(IntervalMatrix(self.matrix)), "householder")

    @cached_property
    def _perron_root(self) -> float:
        return bounds.condition_number(self.matrix) - (len(self.matrix) - 1)

    def condition(self, a: float) -> float:
        """Bound Shao, Gao and Xue's C(X)."""
        return (len(self.matrix) - 1 + a * self._perron_root) * inflation(3)

    def exp(self, a: float) -> Array:
        if a not in self._exponentials:
            self._exponentials[a] = scipy.linalg.expm(a * self.matrix)
        return self._exponentials[a]


@dataclass(frozen=True)
class Bound:
    """Functions of (direction, norm, order, steps), and the kind of matrix that they need."""

    bound: Callable[[Direction, float, int, int], float]
    actual: Callable[[Direction, float, int, int], float]
    scale: Callable[[Direction, float], float] = lambda x, a: row_sum_norm(x.exp(a))
    needs: str = "any"


BOUNDS = {
    "liou": Bound(
        lambda x, a, d, s: bounds.liou(a, d),
        lambda x, a, d, s: row_sum_norm(x.precise.taylor_error(a, d)),
    ),
    "pade": Bound(
        lambda x, a, d, s: bounds.pade(a, d),
        lambda x, a, d, s: row_sum_norm(x.precise.pade_residual(a, d)),
    ),
    "contour": Bound(
        lambda x, a, d, s: bounds.contour(a, d),
        lambda x, a, d, s: row_sum_norm(x.precise.contour_error(a, d)),
    ),
    "chebyshev": Bound(
        lambda x, a, d, s: bounds.chebyshev(a, d),
        lambda x, a, d, s: row_sum_norm(x.precise.chebyshev_error(a, d)),
    ),
    "bernstein": Bound(
        lambda x, a, d, s: bounds.chebyshev(a, d, hermitian=True),
        lambda x, a, d, s: spectral_norm(x.precise.chebyshev_error(a, d)),
        lambda x, a: float(np.linalg.norm(x.exp(a), 2)),
        needs="hermitian",
    ),
    "suzuki": Bound(
        lambda x, a, d, s: bounds.suzuki(a, d, s),
        lambda x, a, d, s: row_sum_norm(x.precise.taylor_error(a, d, s)),
    ),
    "householder": Bound(
        lambda x, a, d, s: bounds.liou(a * float_up(x.householder.value) * inflation(1), d),
        lambda x, a, d, s: row_sum_norm(x.precise.taylor_error(a, d), x.householder.weights),
        lambda x, a: row_sum_norm(x.exp(a), x.householder.weights),
    ),
    "shao": Bound(
        lambda x, a, d, s: bounds.shao(x.condition(a), d, s),
        lambda x, a, d, s: x.precise.relative_error(a, d, s),
        lambda x, a: 1.0,
        needs="metzler",
    ),
    "sastre": Bound(
        lambda x, a, d, s: bounds.sastre(a, d),
        lambda x, a, d, s: row_sum_norm(x.precise.backward_error(a, d)),
        lambda x, a: a,
    ),
}


class BoundStudy:
    """The bounds of BOUNDS on the midpoint of tA, scaled to any norm. Points are remembered.

    A bound that needs a Hermitian or a Metzler matrix gets a related one if tA is not.

    >>> point = BoundStudy([[0, 1], [0, -3]]).point("liou", norm=0.5, order=8)
    >>> print(f"{point.bound:.2e} {point.actual:.2e}")
    5.67e-09 5.12e-09
    """

    @quietly
    def __init__(self, A: Any, t: Any = 1.0) -> None:
        problem = Problem.of(A, t)
        time = as_disc(problem.time).real
        matrix = problem.matrix.mid
        if not (time and matrix.any()):
            raise IvexpmError(
                "The midpoint of tA is zero, so no multiple of it has another norm. "
                "Change an entry or the time."
            )
        self.own_norm = abs(float(time)) * row_sum_norm(matrix)
        self.has_actual = problem.size <= LARGEST_ACTUAL
        given = Direction(matrix if time > 0 else -matrix)
        self._given = given
        self._directions = {
            "any": given,
            "hermitian": _hermitian(given),
            "metzler": _metzler(given),
        }
        self._points: dict[tuple[str, float, int, int], Point] = {}

    def direction(self, name: str) -> Direction:
        if name not in BOUNDS:
            raise IvexpmError(f"There is no bound {name!r:.40}. Choose from: {', '.join(BOUNDS)}.")
        return self._directions[BOUNDS[name].needs]

    def is_substitute(self, name: str) -> bool:
        """Whether this bound is shown on a related matrix, since it does not apply to tA."""
        return self.direction(name) is not self._given

    @quietly
    def point(self, name: str, norm: float, order: int, steps: int = 1) -> Point:
        """`order` is the number of nodes of the contour. Suzuki and Shao take `steps`."""
        checkpoint()
        direction, bound = self.direction(name), BOUNDS[name]
        if not MIN_NORM <= norm <= MAX_NORM:
            raise IvexpmError(f"norm must be from {MIN_NORM:g} to {MAX_NORM:g}, not {norm!r:.40}.")
        order = whole_number("order", order, 1, MAX_ORDER)
        steps = whole_number("steps", steps, 1, MAX_STEPS)
        key = name, norm, order, steps
        if key not in self._points:
            self._points[key] = Point(
                bound.bound(direction, norm, order, steps),
                bound.actual(direction, norm, order, steps) if self.has_actual else math.nan,
                UNIT * bound.scale(direction, norm),
            )
        return self._points[key]

    def spectrum(self, name: str, norm: float) -> Array:
        """The eigenvalues of the X that this bound is shown on, in floating point."""
        return norm * self.direction(name).eigenvalues


def _hermitian(given: Direction) -> Direction:
    """The Hermitian part, or i X if that is zero."""
    x = given.matrix
    if np.array_equal(x, x.conj().T):
        return given
    part = x + x.conj().T
    return Direction(part if part.any() else 1j * x)


def _metzler(given: Direction) -> Direction:
    """Magnitudes off the diagonal, and real parts on it unless that leaves nothing."""
    x = given.matrix
    if not np.iscomplexobj(x) and is_metzler(x):
        return given
    majorant = np.where(np.eye(len(x), dtype=bool), x.real, np.abs(x))
    return Direction(majorant if majorant.any() else np.abs(x))


def circle(count: int, radius: float = 1.0) -> Array:
    """Equally spaced points; on the unit circle they are the contour's nodes."""
    return radius * np.exp(2j * np.pi * np.arange(count) / count)


def bernstein_ellipse(rho: float, count: int = 120) -> Array:
    """Points (z + 1/z) / 2 with |z| = rho: the ellipse with foci ±1."""
    z = circle(count, rho)
    return (z + 1 / z) / 2


def ellipse_through(points: Array) -> float:
    """The rho of the smallest Bernstein ellipse that holds the points; 1 is [-1, 1] itself."""
    half_axis = max(float((np.abs(points - 1) + np.abs(points + 1)).max()) / 2, 1.0)
    return half_axis + math.sqrt(half_axis**2 - 1)
