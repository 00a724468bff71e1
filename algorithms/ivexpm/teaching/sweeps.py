"""Widths as the uncertainty varies, and as a method's order and squarings do.

Each sweep yields what it has so far, coarse points first, so it can be drawn or dropped early.
"""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from ivexpm.analysis.comparison import Comparison, Options, attempt, attempt_hull
from ivexpm.analysis.hull import Hull
from ivexpm.arithmetic.formulas.formula import constant, parameter, substitute
from ivexpm.arithmetic.formulas.ranges import check_formula
from ivexpm.arithmetic.rounding import quietly
from ivexpm.enclosures.registry import find_method
from ivexpm.errors import IvexpmError
from ivexpm.interruption import checkpoint
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.problem import VERY_NARROW, Problem

HULL_RTOL = 0.05  # less than a line's thickness on logarithmic axes
HULL_SECONDS = 0.1
RADIUS_RTOL, RADIUS_TRIES = 0.01, 8  # for formulas, whose radius is not proportional to the ranges
ORDERS, SQUARINGS = 10, 12  # lines of the map


def own_radius(problem: Problem) -> float:
    """The largest radius of an entry, or 0 if the matrix is only as wide as rounded decimals."""
    radius = float(problem.matrix.rad.max(initial=0.0))
    return radius if radius > VERY_NARROW * np.abs(problem.matrix.mid).max(initial=0.0) else 0.0


def with_radius(problem: Problem, radius: float) -> Problem:
    """Scale all uncertainties together until the largest is `radius`.

    Exact entries stay exact, and shared parameters shared. A matrix without uncertainty gets that
    radius in every entry. Formulas are kept, and the ranges of their parameters scaled; if that
    reaches a pole or cannot give the radius, it is an error.
    """
    own = own_radius(problem)
    if own and radius == own:
        return problem
    if own and problem.nonlinear:
        scaled = _nonlinear_with_radius(problem.nonlinear, own, radius)
        return Problem(scaled.box, problem.time, scaled)
    center = problem.center
    radii = center.rad / own * radius if own else np.full(center.shape, radius)
    box = IntervalMatrix.from_midrad(center.mid, radii)
    if not (own and problem.family):
        return Problem(box, problem.time)
    family = ParametricMatrix(box, problem.generators / own * radius)
    return Problem(family.box, problem.time, family)


@quietly
def _nonlinear_with_radius(matrix: NonlinearMatrix, own: float, radius: float) -> NonlinearMatrix:
    """The secant method, on the logarithms of the factor and of the radius."""
    factor, reached, order = 1.0, own, 1.0
    noise = 2.0**-48 * np.abs(matrix.box.mid).max()  # no factor takes the radius below rounding
    for _ in range(RADIUS_TRIES):
        change = np.float64(radius / reached) ** (1 / order)
        if not 0 < (factor := factor * change) < math.inf:
            break
        scaled = _with_scaled_ranges(matrix, float(factor))
        before, reached = reached, scaled.box.rad.max()
        if abs(reached - radius) <= RADIUS_RTOL * radius + noise:
            return scaled
        order = np.clip(np.log(reached / before) / np.log(change), 0.25, 8)
    raise IvexpmError(f"No scaling of the parameters' ranges gives the radius {radius:g}.")


def _with_scaled_ranges(matrix: NonlinearMatrix, factor: float) -> NonlinearMatrix:
    linear, scale = matrix.linear_part, constant(Fraction(factor))
    center = IntervalMatrix.from_midrad(linear.center.mid, linear.center.rad * factor)
    thetas = {k: scale * parameter(k) for k in matrix.formula_parameters}
    formulas = substitute(list(matrix.formulas.values()), thetas)
    if factor > 1:
        for formula in formulas:
            check_formula(formula)
    return NonlinearMatrix(
        ParametricMatrix(center, linear.generators * factor),
        dict(zip(matrix.formulas, formulas, strict=True)),
    )


def radii_for(problem: Problem) -> tuple[float, ...]:
    """Powers of ten from near the rounding of the entries to a tenth of them, and the own one."""
    own = own_radius(problem)
    size = max(float(np.abs(problem.matrix.mid).max(initial=0.0)), own) or 1.0
    top = min(max(math.floor(math.log10(size)), -290), 300)
    powers = {float(f"1e{top - k}") for k in (1, 2, 3, 4, 5, 7, 9, 11, 13, 15)}
    if own:
        powers = {own, *(x for x in powers if not 0.7 < x / own < 1.4)}
    return tuple(sorted(powers))


def coarse_first(count: int) -> list[int]:
    """0, ..., count - 1, with every eighth first, then every fourth, and so on."""
    return sorted(range(count), key=lambda k: -math.gcd(k, 8))


@dataclass(frozen=True)
class UncertaintySweep:
    """‖wid‖∞ by method and radius. NaN stands for a refusal, or for a point not reached."""

    radii: tuple[float, ...]
    own_radius: float
    widths: Mapping[str, Mapping[float, float]]
    true_range: Mapping[float, tuple[float, float]] = field(default_factory=dict)  # inner, outer
    too_slow: frozenset[str] = frozenset()
    done: float = 0.0  # the share of the radii
    # Proved upper bounds on width over true width, where a spread is proved.
    losses: Mapping[str, Mapping[float, float]] = field(default_factory=dict)


def sweep_uncertainty(
    problem: Problem,
    methods: Mapping[str, Options],
    seconds: float,
    each: float = 1.0,
    *,
    wait: bool = False,
) -> Iterator[UncertaintySweep]:
    """Run the hull and the methods, with their options, at each of `radii_for(problem)`.

    No radius is begun after `seconds`. A method that takes `each` seconds once is dropped or, with
    `wait`, put off until the others are done and then given all the time it needs.
    """
    deadline, radii = time.monotonic() + seconds, radii_for(problem)
    sweep = UncertaintySweep(radii, own_radius(problem), {name: {} for name in methods})
    begun: dict[float, tuple[Problem, Hull | None]] = {}

    def with_point(name: str, radius: float, limit: float) -> UncertaintySweep:
        scaled, hull = begun[radius]
        trial = attempt(scaled, name, methods[name], limit)
        if trial.too_slow:
            return replace(sweep, too_slow=sweep.too_slow | {name})
        widths = {**sweep.widths, name: {**sweep.widths[name], radius: trial.width}}
        losses = dict(sweep.losses)
        if loss := Comparison(hull=hull).loss(trial):
            losses[name] = {**losses.get(name, {}), radius: loss[1]}
        return replace(sweep, widths=widths, losses=losses)

    for count, index in enumerate(coarse_first(len(radii)), 1):
        if time.monotonic() > deadline:
            yield sweep
            break
        radius = radii[index]
        try:
            scaled = with_radius(problem, radius)
        except IvexpmError:  # The formulas have no such radius, so the curves have no such point.
            checkpoint()
        else:
            if hull := attempt_hull(scaled, HULL_SECONDS, math.inf if wait else each, HULL_RTOL):
                ends = hull.inner.width_norm, hull.outer.width_norm
                sweep = replace(sweep, true_range={**sweep.true_range, radius: ends})
            begun[radius] = scaled, hull
            for name in methods:
                if name not in sweep.too_slow and time.monotonic() <= deadline:
                    sweep = with_point(name, radius, each)
        yield (sweep := replace(sweep, done=count / len(radii)))
    for name in [name for name in methods if wait and name in sweep.too_slow]:
        for radius in [radius for radius in begun if radius not in sweep.widths[name]]:
            yield (sweep := with_point(name, radius, math.inf))
        yield (sweep := replace(sweep, too_slow=sweep.too_slow - {name}))


@dataclass(frozen=True)
class Cell:
    width: float  # NaN if there is a reason
    reason: str = ""
    too_slow: bool = False


@dataclass(frozen=True)
class OrderMap:
    """‖wid‖∞ of one method by (order, squarings)."""

    method: str
    option: str  # what the method calls its order
    orders: tuple[int, ...]
    squarings: tuple[int, ...]
    automatic: tuple[int, int] | None  # what the method's own rule chooses
    cells: Mapping[tuple[int, int], Cell] = field(default_factory=dict)

    @property
    def done(self) -> float:
        return len(self.cells) / (len(self.orders) * len(self.squarings))

    def best(self) -> tuple[int, int] | None:
        """The cheapest cell within 1 % of the narrowest."""
        widths = {at: cell.width for at, cell in self.cells.items() if math.isfinite(cell.width)}
        limit = 1.01 * min(widths.values(), default=0.0)
        return min((at for at in widths if widths[at] <= limit), key=sum, default=None)


def order_option(method: str) -> str | None:
    """The option that is the method's order, if it has both that and squarings."""
    names = {option.name for option in find_method(method).options}
    return next((x for x in ("order", "nodes") if {x, "squarings"} <= names), None)


def position(options: Options, option: str) -> tuple[int, int] | None:
    """The (order, squarings) that resolved options stand for, if they are a place on a map."""
    order, squarings = options.get(option), options.get("squarings")
    if isinstance(order, tuple) and len(set(order)) == 1:
        order = order[0]
    return (order, squarings) if isinstance(order, int) and isinstance(squarings, int) else None


def sweep_orders(
    problem: Problem, method: str, options: Options, seconds: float, each: float = 1.0
) -> Iterator[OrderMap]:
    """Run a method over a grid that holds its own choice. The other `options` stay as given.

    No cell is begun after `seconds`, and one is given up after `each` seconds.
    """
    deadline, option = time.monotonic() + seconds, order_option(method)
    if option is None:
        raise IvexpmError(f'Method "{method}" has no order and squarings to vary.')
    rest = {name: value for name, value in options.items() if name not in (option, "squarings")}
    automatic = position(attempt(problem, method, rest, each).options, option)
    order, squarings = automatic or (9, 0)
    limits = {x.name: int(x.maximum) for x in find_method(method).options}
    orders = _ladder(1, min(max(1.3 * order, 2 * ORDERS - 1), limits[option]), ORDERS, order)
    # Far enough past the rule to show overscaling.
    counts = _ladder(0, min(squarings + 40, limits["squarings"]), SQUARINGS, squarings)
    result = OrderMap(method, option, orders, counts, automatic)
    grid = [(i, j) for i in range(len(orders)) for j in range(len(counts))]
    places = [(orders[i], counts[j]) for i, j in sorted(grid, key=lambda at: -math.gcd(*at, 4))]
    yield result
    for at in sorted(places, key=lambda at: at != automatic):
        if time.monotonic() > deadline:
            return
        trial = attempt(problem, method, {**rest, option: at[0], "squarings": at[1]}, each)
        cell = Cell(trial.width, trial.reason, trial.too_slow)
        result = replace(result, cells={**result.cells, at: cell})
        yield result


def _ladder(first: int, last: float, count: int, through: int) -> tuple[int, ...]:
    """Whole numbers in growing steps, with the nearest moved onto `through`."""
    share = np.linspace(0, 1, count)
    extra = (last - first - count + 1) * share**3
    steps: Sequence[int] = [first + k + round(x) for k, x in enumerate(extra)]
    nearest = min(steps, key=lambda step: abs(step - through))
    return tuple(through if step == nearest else step for step in steps)
