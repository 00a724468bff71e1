"""One way to write a function: its steps in interval arithmetic, beside their true ranges."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ivexpm.arithmetic.formulas.formula import Formula, constant, parameter, substitute
from ivexpm.arithmetic.formulas.ranges import check_formula
from ivexpm.arithmetic.rounding import Array, float_down, float_up, quietly
from ivexpm.errors import IvexpmError
from ivexpm.formats.entries.trees import Node, read_tree
from ivexpm.formats.messages import quoted
from ivexpm.interruption import Interrupted
from ivexpm.teaching import form_ranges as ranges
from ivexpm.teaching.form_ranges import ProvedRange, Range

FACTORS = (1, 2, 4, 8, 16, 32, 64)  # powers of two, so that the pieces end at doubles
MAX_VARIABLES = max(ranges.GRID_POINTS)
MAX_BOXES = 2**15
CURVE_POINTS = 129
TIGHT = 1e-6  # of the true range's width
ROUNDING_SHARE = 1e-14  # of the values' size: an excess below this is put down to rounding


def _is_tight(enclosure: Range, true: ProvedRange) -> bool:
    size = float(max(-true.outer[0], true.outer[1]))
    allowed = TIGHT * float_down(Fraction(ranges.width(true.inner))) + ROUNDING_SHARE * size
    return ranges.excess(enclosure, true.inner) <= allowed < math.inf


@dataclass(frozen=True)
class FormStep:
    """A node with its values, which are None from the step on that is not proved to have any.

    `repeated` names the variables that occur more than once in this part of the formula.
    """

    node: Node
    text: str
    operands: tuple[FormStep, ...]
    repeated: tuple[str, ...]
    enclosure: Range | None
    true: ProvedRange | None
    fault: str = ""

    def walk(self) -> Iterator[FormStep]:
        """In the order of evaluation."""
        for operand in self.operands:
            yield from operand.walk()
        yield self

    @property
    def has_excess(self) -> bool:
        """Whether the enclosure is proved to be wider than the true range, beyond rounding."""
        if not (self.repeated and self.enclosure and self.true):
            return False
        return not _is_tight(self.enclosure, ProvedRange(self.true.outer, self.true.outer))


@dataclass(frozen=True)
class TypedForm:
    """A formula that has a value throughout its intervals.

    `root` holds the steps over the whole intervals. `enclosure` is the hull over all boxes, when
    each repeated variable is cut into `pieces`.
    """

    text: str
    root: FormStep
    formula: Formula
    pieces: int
    enclosure: Range
    true: ProvedRange

    @property
    def lower(self) -> float:
        end = self.enclosure[0]
        return float_down(end) if isinstance(end, Fraction) else end

    @property
    def upper(self) -> float:
        end = self.enclosure[1]
        return float_up(end) if isinstance(end, Fraction) else end

    @property
    def repeated(self) -> tuple[str, ...]:
        return self.root.repeated

    @property
    def excess(self) -> float:
        """At least the enclosure's width less that of the true range."""
        return ranges.excess(self.enclosure, self.true.inner)

    @property
    def is_tight(self) -> bool:
        """Whether the excess is proved to be under a millionth of the width, or mere rounding."""
        return _is_tight(self.enclosure, self.true)

    @property
    def loss(self) -> tuple[float, float]:
        """Bounds on the enclosure's width over the true range's, which may be infinite."""
        whole, most, least = map(ranges.width, (self.enclosure, self.true.outer, self.true.inner))
        if whole == math.inf or not most:
            return math.inf, math.inf
        low = 1.0 if most == math.inf else float_down(Fraction(whole / most))
        return low, float_up(Fraction(whole / least)) if least else math.inf


class UndefinedFormError(IvexpmError):
    """A formula that is not proved to have a value throughout. `root` shows how far it gets."""

    def __init__(self, root: FormStep) -> None:
        super().__init__(next(step.fault for step in root.walk() if step.fault))
        self.root = root


def _shrunk(formula: Formula, shrink: int) -> Formula:
    factor = constant(Fraction(1, shrink))
    return substitute([formula], {key: factor * parameter(key) for key in formula.parameters})[0]


def _step(node: Node, text: str, shrink: int) -> FormStep:
    operands = tuple(_step(operand, text, shrink) for operand in node.operands)
    leaves = (part for part in node.walk() if not part.operands)
    uses = Counter(key for leaf in leaves for key in leaf.formula.parameters)
    repeated = tuple(sorted(key for key, count in uses.items() if count > 1))
    known = node, text[node.start : node.end], operands, repeated
    if any(operand.enclosure is None for operand in operands):
        return FormStep(*known, None, None)
    try:
        check_formula(formula := _shrunk(node.formula, shrink))
    except Interrupted:
        raise
    except IvexpmError as error:
        return FormStep(*known, None, None, f"In {quoted(known[1])}: {error}")
    true = ranges.proved_range(formula) if repeated else None
    return FormStep(*known, ranges.plain(formula), true)


def _affordable(pieces: int, variables: int) -> int:
    return max(k for k in FACTORS if k <= pieces and k**variables <= MAX_BOXES)


@quietly
def evaluate_form(
    text: str, variables: Mapping[str, Formula], split: int = 1, shrink: int = 1
) -> TypedForm:
    """Evaluate a formula as typed, on intervals `shrink` times narrower, each in `split` pieces.

    Examples
    --------
    >>> from ivexpm.formats.entries.trees import read_variables
    >>> form = evaluate_form("x*(1-x)", read_variables("x = [0, 1]"))
    >>> form.lower, form.upper, form.excess, form.repeated
    (0.0, 1.0, 0.75, ('x',))
    """
    if split not in FACTORS or shrink not in FACTORS:
        raise IvexpmError(f"split and shrink must be among {FACTORS}.")
    tree = read_tree(text, variables)
    if len({key for node in tree.walk() for key in node.formula.parameters}) > MAX_VARIABLES:
        raise IvexpmError(f"The formula has more than {MAX_VARIABLES} intervals, the limit.")
    root = _step(tree, text, shrink)
    if root.enclosure is None:
        raise UndefinedFormError(root)
    formula, pieces = _shrunk(tree.formula, shrink), _affordable(split, len(root.repeated))
    enclosure = ranges.split_enclosure(formula, root.repeated, pieces)
    true = ranges.proved_range(formula)
    outer = max(true.outer[0], enclosure[0]), min(true.outer[1], enclosure[1])
    return TypedForm(text, root, formula, pieces, enclosure, ProvedRange(true.inner, outer))


@quietly
def interval_of(variable: Formula, shrink: int = 1) -> Range:
    return ranges.plain(_shrunk(variable, shrink))


@quietly
def is_same_function(first: Formula, second: Formula) -> bool:
    """False is proved. True says that the two agree at 32 points, to within rounding."""
    return ranges.seem_equal(first, second)


@quietly
def graph(form: TypedForm) -> tuple[Array, Array, Array]:
    """Of a form in one variable, from its least value to its greatest at even steps.

    Gives approximate values of the function, and the lower and upper bounds on each piece.
    """
    curve = ranges.values_along(form.formula, np.linspace(-1, 1, CURVE_POINTS))
    boxes = ranges.subdivided(form.formula, form.repeated, form.pieces)
    return curve.lower / 2 + curve.upper / 2, boxes.lower, boxes.upper


@quietly
def excess_by_split(form: TypedForm) -> dict[int, float]:
    """An upper bound on the excess, for each affordable number of pieces."""
    counts = sorted({_affordable(k, len(form.repeated)) for k in FACTORS})
    hulls = {k: ranges.split_enclosure(form.formula, form.repeated, k) for k in counts}
    return {k: ranges.excess(hull, form.true.inner) for k, hull in hulls.items()}


@quietly
def excess_by_shrink(form: TypedForm) -> dict[int, float]:
    """The same for each factor of shrinking at which the formula is defined, without splitting."""
    found = {}
    for factor in FACTORS:
        try:
            check_formula(formula := _shrunk(form.root.node.formula, factor))
        except Interrupted:
            raise
        except IvexpmError:
            continue
        found[factor] = ranges.excess(ranges.plain(formula), ranges.inner_range(formula))
    return found
