"""What `approximate` returns."""

from dataclasses import dataclass

from ivexpm.arithmetic.rounding import Array
from ivexpm.matrices.summary import Summarised, Summary, corners


@dataclass(frozen=True, eq=False)
class Approximation(Summarised):
    """A floating-point exp(tA), which encloses nothing, and how it was computed.

    Attributes
    ----------
    value : ndarray, shape (n, n)
    method : str
    order, squarings : int
        The papers' m, and their s or log₂ n.
    products : int
        Matrix products over all iterations. A linear solve is not counted.
    error_bound : float or None
        The relative truncation error of each entry, without rounding; None for "sastre".
    condition : float or None
        C(tA) of Shao, Gao and Xue; None for "sastre".
    iterations : int
    converged : bool
        False where the order and scaling do not deliver the tolerance.
    """

    value: Array
    method: str
    order: int
    squarings: int
    products: int
    error_bound: float | None = None
    condition: float | None = None
    iterations: int = 1
    converged: bool = True

    def _summary(self) -> Summary:
        sentences = [
            f"Order {self.order}, squarings {self.squarings}, products {self.products}.",
            *([] if self.converged else ["The tolerance was not reached."]),
        ]
        table = corners(self.value.shape, lambda i, j: f"{self.value[i, j]:.6g}")
        return Summary(f"Approximation by {self.method}, which encloses nothing", sentences, table)
