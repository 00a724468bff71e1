"""What four truncation bounds add to the enclosure of exp(tA), from the methods' own runs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ivexpm import bounds
from ivexpm.arithmetic.rounding import quietly
from ivexpm.bounds.truncation import least_order
from ivexpm.enclosures.options import SETTING
from ivexpm.enclosures.pipeline import run_method
from ivexpm.enclosures.registry import find_method
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.trace import Trace
from ivexpm.errors import IvexpmError
from ivexpm.interruption import Interrupted, checkpoint
from ivexpm.limits import MAX_SQUARINGS
from ivexpm.problem import Problem

# By bound, the method that adds it.
METHODS = {
    "liou": "scaling-squaring",
    "pade": "pade",
    "contour": "contour",
    "chebyshev": "chebyshev",
}
# These add Liou's bound too, so they stand in for scaling and squaring when they are chosen.
TAYLOR_METHODS = ("taylor", "horner", "paterson-stockmeyer")
NEGLIGIBLE = 0.01  # as a share of the final width
MAX_SEARCHED_ORDER = 64  # beyond it, scaling is always the cheaper remedy
MAX_SEARCHED_HALVINGS = 64  # 2^64 roundings leave no digit


@dataclass(frozen=True)
class TruncationCost:
    """One run. `norm`, `bound` and `width` are proved; `added` is an estimate."""

    method: str
    options: Mapping[str, Any]  # that repeat the run
    order: int
    squarings: int
    norm: float  # of tA / 2^s, in the norm that the method takes
    is_hermitian: bool
    refusal: str = ""  # why the method does not apply
    bound: float = math.inf  # the remainder, before the squarings
    width: float = math.inf  # ‖wid‖∞, after them
    added: float = math.inf  # how much narrower the same run is without the remainder

    @property
    def share(self) -> float:
        if math.isinf(self.width):
            return 1.0
        return self.added / self.width if self.added else 0.0

    @property
    def is_negligible(self) -> bool:
        return self.share <= NEGLIGIBLE


class TruncationCosts:
    """The bounds of METHODS on tA, all at the order and squarings that `method` takes.

    A method with another kind of remainder leaves both to the rule of scaling and squaring.

    >>> costs = TruncationCosts([[0, 1], [0, -3]], 1, "scaling-squaring", {"squarings": 0})
    >>> costs.at("contour").refusal[:30]
    'The contour is the unit circle'
    >>> costs.at("liou", order=8).is_negligible, costs.least_order("pade").is_negligible
    (False, True)
    """

    @quietly
    def __init__(self, A: Any, t: Any, method: str, options: Mapping[str, Any]) -> None:
        self._problem = Problem.of(A, t)
        self._methods = METHODS | ({"liou": method} if method in TAYLOR_METHODS else {})
        self._options = find_method(method).check(dict(options))
        self._costs: dict[tuple[str, int, int], TruncationCost] = {}
        self.is_followed = method in self._methods.values()
        if not self.is_followed:
            method, self._options = METHODS["liou"], {}
        self.method = method
        run, _, refusal = self._run(method, self._options)
        self.resolved = run.options
        if "squarings" not in run.options or math.isinf(run.trace.scaled_norm):
            raise IvexpmError(refusal)
        self.squarings: int = run.options["squarings"]
        order = run.options.get(_order_name(method))
        if order is None:  # refused before it chose one: take the order that it has when it scales
            order = self._run(method, {})[0].options.get(_order_name(method), MAX_SEARCHED_ORDER)
        self.order: int = max(order) if isinstance(order, tuple) else order

    @quietly
    def at(
        self, name: str, order: int | None = None, squarings: int | None = None
    ) -> TruncationCost:
        """What is left out is as chosen."""
        order = self.order if order is None else order
        squarings = self.squarings if squarings is None else squarings
        if (key := (name, order, squarings)) not in self._costs:
            self._costs[key] = self._measure(*key)
        return self._costs[key]

    def bound(self, name: str, order: int, squarings: int) -> float:
        """The remainder alone, which takes no run."""
        chosen = self.at(name)
        norm = chosen.norm * 2.0 ** (self.squarings - squarings)
        if math.isinf(norm):
            return math.inf
        if name == "chebyshev":
            return bounds.chebyshev(norm, order, hermitian=chosen.is_hermitian and norm <= 1)
        return float(getattr(bounds, name)(norm, order))

    def least_order(self, name: str, squarings: int | None = None) -> TruncationCost | None:
        """The run of least order that is negligible, found by bisection."""
        order = least_order(
            lambda order: Decimal(self.at(name, order, squarings).share),
            Decimal(NEGLIGIBLE),
            1,
            MAX_SEARCHED_ORDER,
        )
        found = self.at(name, order, squarings)
        return found if found.is_negligible else None

    def least_squarings(self, name: str) -> TruncationCost | None:
        """The same for squarings, by steps from the chosen number, since too many also harm."""
        found = self.at(name)
        if found.is_negligible:
            while found.squarings:
                fewer = self.at(name, squarings=found.squarings - 1)
                if not fewer.is_negligible:
                    break
                found = fewer
            return found
        unit = self._squarings_to_unit_norm(name)
        first = max(unit - MAX_SEARCHED_ORDER.bit_length(), 0)
        before = math.inf
        for squarings in range(first, min(unit + MAX_SEARCHED_HALVINGS, MAX_SQUARINGS) + 1):
            found = self.at(name, squarings=squarings)
            if found.is_negligible:
                return found
            # A squaring about doubles the remainder's part, so the bound must fall by more.
            if squarings > unit + 1 and not 2 * found.bound < before:
                break
            before = found.bound
        return None

    def remedies(self, name: str) -> list[TruncationCost]:
        """The least order and the least squarings; if neither is enough alone, a pair of both."""
        found = [cost for cost in (self.least_order(name), self.least_squarings(name)) if cost]
        if found:
            return found
        halved = min(self._squarings_to_unit_norm(name) + 1, MAX_SQUARINGS)
        return [both] if (both := self.least_order(name, halved)) else []

    def _squarings_to_unit_norm(self, name: str) -> int:
        norm = self.at(name).norm
        return max(math.frexp(norm)[1] + self.squarings, 0) if norm else 0

    def _measure(self, name: str, order: int, squarings: int) -> TruncationCost:
        method = self._methods[name]
        # A basis and a precision suit every method; the other options only the chosen one.
        shared = {option.name for option in SETTING}
        options = {k: v for k, v in self._options.items() if method == self.method or k in shared}
        if order != self.order or _order_name(method) not in options:  # Padé keeps a type (k, m)
            options[_order_name(method)] = order
        options["squarings"] = squarings
        run, width, refusal = self._run(method, options)
        trace = run.trace
        facts = method, options, order, squarings, trace.scaled_norm, run.problem.is_hermitian
        if refusal:
            return TruncationCost(*facts, refusal)
        without = self._run(method, options, drop_remainder=True)[1]
        added = width - without if width > without else 0.0
        return TruncationCost(*facts, "", trace.truncation_bound, width, added)

    def _run(self, name: str, options: Mapping[str, Any], **modes: bool) -> tuple[Run, float, str]:
        """The run, its final width, and the method's refusal if any."""
        checkpoint()
        method = find_method(name)
        run = Run(self._problem, {}, Trace(scaled_norm=math.inf), **modes)
        try:
            run.options = method.check(dict(options))
            return run, run_method(method, run).width_norm, ""
        except Interrupted:
            raise
        except IvexpmError as error:
            return run, math.inf, str(error)


def _order_name(method: str) -> str:
    return "nodes" if method == "contour" else "order"
