"""The range of one formula for all parameters in [-1, 1], and the proof that it is defined."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from ivexpm.arithmetic.formulas.algebras import Boxes, Fractions, Gradients
from ivexpm.arithmetic.formulas.elementary import Box, point
from ivexpm.arithmetic.formulas.formula import Formula, constant, evaluate, parameter, steps
from ivexpm.arithmetic.formulas.rational_ranges import is_plainly_defined, single_use_range
from ivexpm.arithmetic.rounding import LARGEST, Array, add_up, distance_up
from ivexpm.arithmetic.scalars import Disc
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.errors import IvexpmError
from ivexpm.limits import MAX_FORMULA_STEPS, MAX_MATRIX_STEPS

MOST_SLOPES = 2**13  # boxes times parameters in one round, which keeps a round to milliseconds
PROOF_ROUNDS, RANGE_ROUNDS, RESIDUAL_ROUNDS = 50, 12, 3  # so few halvings of [-1, 1] are exact
RANGE_STEPS = 1200  # a long formula gets fewer rounds, so that they take no more steps than this
RANGE_TOLERANCE = 1e-3  # of the width
EXACT_BOXES = 4  # when no more are in doubt, they are tried with fractions

# The steps that are defined only for some real values, and what each does to its operand.
_ACTIONS = {
    "sqrt": "takes the square root of",
    "real_power": "takes a fractional power of",
    "log": "takes the logarithm of",
}


class _Cover:
    """Boxes of parameters, with the formula's values over each and at its centre."""

    def __init__(self, formula: Formula, boxes: Endpoints | None = None) -> None:
        self.formula, self.keys = formula, sorted(formula.parameters)
        ones = np.ones((1, len(self.keys)))
        self.boxes = boxes = boxes or Endpoints(-ones, ones)
        count, centres = len(boxes.lower), (boxes.lower + boxes.upper) / 2
        both = Endpoints(np.vstack([boxes.lower, centres]), np.vstack([boxes.upper, centres]))
        value, gradient = evaluate([formula], Gradients(self.keys, both))[0]
        value = _broadcast(value, (2 * count, 1))[:, 0]
        gradient = _broadcast(gradient or point(0.0), both.shape)
        self.at_centres: Any = value[count:]
        self.slopes: Any = gradient[:count]
        self.central_slopes = gradient[count:]
        self.radii = boxes.upper - centres
        mean_value: Any = self.at_centres
        algebra = Boxes({})
        changes = algebra.multiply(self.slopes, Endpoints(-self.radii, self.radii))
        for k in range(len(self.keys)):
            mean_value = algebra.add(mean_value, changes[:, k])
        self.values: Any = mean_value.intersection(value[:count])

    def refined(self, chosen: Array, seek_least: bool) -> "_Cover | None":
        """Halve the chosen boxes, if that is affordable.

        For the least value, a box shrinks to its lowest face in each monotone direction instead.
        """
        if not self.keys or 2 * np.count_nonzero(chosen) * len(self.keys) > MOST_SLOPES:
            return None
        boxes, slopes, radii = self.boxes[chosen], self.slopes[chosen], self.radii[chosen]
        lower, upper = boxes.lower, boxes.upper
        if not radii.any():
            return None
        if seek_least:
            upper = np.where(slopes.lower >= 0, lower, upper)
            lower = np.where(slopes.upper <= 0, upper, lower)
        is_halved = (upper - lower == 2 * radii).all(axis=1) & radii.any(axis=1)
        weights = radii * np.clip(slopes.magnitude(), 1e-300, 1e300)
        is_cut = is_halved[:, None] & (np.arange(len(self.keys)) == weights.argmax(axis=1)[:, None])
        middle = (lower + upper) / 2
        lowers = [lower, np.where(is_cut, middle, lower)[is_halved]]
        uppers = [np.where(is_cut, middle, upper), upper[is_halved]]
        return _Cover(self.formula, Endpoints(np.vstack(lowers), np.vstack(uppers)))

    def is_exactly_nonnegative(self, index: int) -> bool:
        box = self.boxes[index]
        ends = zip(map(Fraction, box.lower), map(Fraction, box.upper), strict=True)
        with suppress(ArithmeticError):
            algebra = Fractions(dict(zip(self.keys, ends, strict=True)))
            return evaluate([self.formula], algebra)[0][0] >= 0
        return False


def _broadcast(box: Box, shape: tuple[int, ...]) -> Box:
    parts = (box.mid, box.rad) if isinstance(box, Ball) else (box.lower, box.upper)
    return type(box)(*(np.broadcast_to(part, shape) for part in parts))


def _negated(formula: Formula) -> Formula:
    return constant(-1) * formula


def _least(formula: Formula, rounds: int) -> float:
    """A lower bound on a real formula, by branch and bound."""
    cover = _Cover(formula)
    bound, settled, reached, highest = -np.inf, np.inf, np.inf, -np.inf
    for remaining in range(rounds, -1, -1):
        lower = cover.values.lower
        bound = max(bound, min(settled, lower.min()))
        reached = min(reached, cover.at_centres.upper.min())
        highest = max(highest, cover.at_centres.lower.max())
        is_open = ~(lower >= reached - RANGE_TOLERANCE * max(highest - reached, 0.0))
        # Where the formula is monotone, one more round gives the exact end.
        is_monotone = (cover.slopes.lower > 0) | (cover.slopes.upper < 0)
        is_open |= (lower < reached) & (is_monotone & (cover.radii > 0)).any(axis=1)
        settled = min(settled, lower[~is_open].min(initial=np.inf))
        if not (remaining and (finer := cover.refined(is_open, seek_least=True))):
            break
        cover = finer
    return float(bound)


def _uniform_covers(formula: Formula, rounds: int) -> Iterator[_Cover]:
    cover: _Cover | None = _Cover(formula)
    while cover:
        yield cover
        everything = np.ones(len(cover.radii), bool)
        cover = cover.refined(everything, seek_least=False) if (rounds := rounds - 1) >= 0 else None


def _disc_around(discs: Ball) -> Ball:
    real, imag = (x.min() / 2 + x.max() / 2 for x in (discs.mid.real, discs.mid.imag))
    mid = np.asarray(complex(real, imag))
    return Ball(mid, np.asarray(add_up(distance_up(discs.mid, mid), discs.rad).max()))


@lru_cache(maxsize=4096)
def enclose_range(formula: Formula, rounds: int = RANGE_ROUNDS) -> Box:
    """An interval or a disc, without axes, that holds every value of a defined formula."""
    if exact := single_use_range(nodes := steps([formula])):
        return exact
    rounds = min(rounds, RANGE_STEPS // len(nodes))
    if formula.is_complex:
        discs = (_disc_around(cover.values) for cover in _uniform_covers(formula, rounds // 2 + 1))
        return min(discs, key=lambda disc: float(disc.rad))
    ends = _least(formula, rounds), 0.0 - _least(_negated(formula), rounds)
    return Endpoints(*map(np.asarray, ends))


def tangent(formula: Formula) -> tuple[Box, dict[Any, Box]]:
    """The value and the gradient where all parameters are 0."""
    cover = _Cover(formula)
    return cover.at_centres[0], {k: cover.central_slopes[0, j] for j, k in enumerate(cover.keys)}


@lru_cache(maxsize=4096)
def linearise(formula: Formula) -> tuple[dict[Any, complex], Box]:
    """Slopes g, and the range of formula - sum(g[k] * theta[k])."""
    slopes = {key: slope.ball().mid.item() for key, slope in tangent(formula)[1].items()}
    residual = formula
    for key, slope in slopes.items():
        imag = -Fraction(slope.imag) if formula.is_complex else None
        residual += constant(Disc(-Fraction(slope.real), imag=imag)) * parameter(key)
    rest, whole = enclose_range(residual, RESIDUAL_ROUNDS), enclose_range(formula)
    return (slopes, rest) if rest.ball().rad < whole.ball().rad else ({}, whole)


class FormulaChecker:
    """`check_formula` for the many formulas of one text or file, whose total length is limited."""

    def __init__(self) -> None:
        self._checked: set[Formula] = set()
        self._steps = 0

    def check(self, formula: Formula) -> None:
        if formula in self._checked:
            return
        check_formula(formula)
        self._checked.add(formula)
        self._steps += len(steps([formula]))
        if self._steps > MAX_MATRIX_STEPS:
            raise IvexpmError(f"the formulas have over {MAX_MATRIX_STEPS} steps in all, the limit.")


def check_formula(formula: Formula) -> None:
    """Prove that a formula has a value within the doubles for all parameters, or say why not."""
    nodes = steps([formula])
    if len(nodes) > MAX_FORMULA_STEPS:
        raise IvexpmError(f"the formula has more than {MAX_FORMULA_STEPS} steps, the limit.")
    if is_plainly_defined(nodes):
        return
    whole = dict.fromkeys(formula.parameters, Endpoints(np.asarray(-1.0), np.asarray(1.0)))
    for node in nodes:
        if node.is_complex and node.operation in _ACTIONS:
            count = "two" if node.operation == "sqrt" else "several"
            raise IvexpmError(f"it {_ACTIONS[node.operation]} a complex value, which has {count}.")
    values: dict[Formula, Any] = dict(zip(nodes, evaluate(nodes, Boxes(whole)), strict=True))
    for node in nodes:
        if node.operation in ("sqrt", "real_power") and not values[node.operands[0]].lower >= 0:
            _prove_nonnegative(node.operands[0], _ACTIONS[node.operation])
        if node.operation == "log" and not values[node.operands[0]].lower > 0:
            prove_positive(node.operands[0], _ACTIONS["log"])
        if node.operation == "reciprocal" and not values[node].magnitude() < np.inf:
            _prove_nonzero(node.operands[0])
    if not (values[formula].magnitude() < LARGEST or enclose_range(formula).magnitude() < LARGEST):
        raise IvexpmError("it is out of range: its values cannot be bounded within the doubles.")


@lru_cache(maxsize=1024)
def _prove_nonnegative(formula: Formula, action: str) -> None:
    cover: _Cover | None = _Cover(formula)
    for _ in range(PROOF_ROUNDS):
        if cover is None:
            break
        if (cover.at_centres.upper < 0).any():
            raise IvexpmError(f"it {action} a value that can be negative.")
        in_doubt = ~(cover.values.lower >= 0)
        if np.count_nonzero(in_doubt) <= EXACT_BOXES:
            for index in np.flatnonzero(in_doubt).tolist():
                in_doubt[index] = not cover.is_exactly_nonnegative(index)
        if not in_doubt.any():
            return
        cover = cover.refined(in_doubt, seek_least=True)
    raise IvexpmError(f"it {action} a value that may be negative. Keep its range clear of zero.")


def prove_positive(formula: Formula, action: str) -> None:
    """Of a real formula that has passed `check_formula`. `action` words the error."""
    _prove_clear_of_zero(_Cover(formula), action, "zero or negative")


@lru_cache(maxsize=1024)
def _prove_nonzero(formula: Formula) -> None:
    cover = _Cover(formula)
    if not formula.is_complex and cover.at_centres.upper[0] < 0:
        cover = _Cover(_negated(formula))
    _prove_clear_of_zero(cover, "divides by", "zero")


def _prove_clear_of_zero(cover: _Cover | None, action: str, fault: str) -> None:
    """That real values are positive, or that complex ones are not zero."""
    for _ in range(PROOF_ROUNDS):
        if cover is None:
            break
        if is_complex := cover.formula.is_complex:
            mid = cover.values.mid
            in_doubt = ~(np.maximum(abs(mid.real), abs(mid.imag)) > cover.values.rad)
        elif (cover.at_centres.upper <= 0).any():
            raise IvexpmError(f"it {action} a value that can be {fault}.")
        else:
            in_doubt = ~(cover.values.lower > 0)
        if not in_doubt.any():
            return
        cover = cover.refined(in_doubt, seek_least=not is_complex)
    raise IvexpmError(f"it {action} a value that may be {fault}. Keep its range clear of zero.")
