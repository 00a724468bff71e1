"""Cauchy's integral over the unit circle, by the trapezoidal rule."""

from decimal import Decimal

from ivexpm.arithmetic.base import M
from ivexpm.arithmetic.scalars import contour_node
from ivexpm.bounds import truncation
from ivexpm.enclosures.options import SCALING, Option
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run, tolerance
from ivexpm.enclosures.scaling import scale_and_square
from ivexpm.errors import IvexpmError
from ivexpm.limits import MAX_NODES
from ivexpm.linalg.norms import Norm
from ivexpm.linalg.solve import inverse

TARGET = Decimal("0.04104")  # exp(-2.5) / 2, from Algorithm 3.3
NODES = Option("nodes", "Nodes", "Points on the unit circle.", "integer", (), 1, MAX_NODES, 64)


def quadrature(a: M, count: int) -> M:
    """Sum z exp(z) (zI - A)⁻¹ / N over the N-th roots of unity z; (3.17).

    For a real A the terms of z_k and z_(N-k) are conjugate, so half of them are enough.
    """
    negated = -a.complexified()
    total = negated.zero()
    for k in range(count if a.is_complex else count // 2 + 1):
        z, weight = contour_node(k, count, a.bits)
        term = weight * inverse(negated.shift(z), "zI - A")
        stands_for_two = not a.is_complex and 0 < 2 * k < count
        total = total + (2 * term if stands_for_two else term)
    return total if a.is_complex else a.real_part_of(total)  # type: ignore[return-value]


def default_nodes(norm: Decimal, goal: Decimal) -> int:
    return truncation.least_order(lambda n: truncation.contour(norm, n), goal, 21, MAX_NODES)


@method(
    "contour",
    title="Contour integral",
    citation="Frommer and Hashemi, section 3.5",
    options=(NODES, *SCALING),
    position=60,
)
def contour(a: M, run: Run) -> M:
    """Cauchy's integral by the trapezoidal rule, with one verified inverse at each node."""

    def approximant(scaled: M, norm: Norm) -> M:
        if norm.value >= 1:
            raise IvexpmError(
                "The contour is the unit circle, so it needs ‖A‖ < 1 after scaling, but that norm "
                f"is {float(norm.value):.6g}. Raise squarings."
            )
        nodes = run.choose("nodes", lambda: default_nodes(norm.value, tolerance(a, "2.2e-15")))
        error = truncation.contour(norm.value, nodes)
        return run.add_remainder(quadrature(scaled, nodes), error, norm)

    return scale_and_square(a, run, approximant, target=TARGET, norm="2", square="optimal")
