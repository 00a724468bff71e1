"""A method's real run, step by step, against the true range of each partial result."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ivexpm.arithmetic.rounding import Array, quietly
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.arithmetic.sets.recording import Recorded, named
from ivexpm.enclosures.registry import find_method
from ivexpm.enclosures.run import Run
from ivexpm.errors import IvexpmError
from ivexpm.matrices import printing
from ivexpm.problem import Problem
from ivexpm.teaching.dependency.ends import LOWER, UPPER, Entry, Span, follow_ends
from ivexpm.teaching.dependency.ranges import true_ranges
from ivexpm.teaching.dependency.unknowns import Unknown, subscript, unknowns_of
from ivexpm.teaching.dependency.working import (
    Working,
    first_meeting,
    number_text,
    write_out,
)

METHODS = ("taylor", "horner", "scaling-squaring", "paterson-stockmeyer", "sastre")
LARGEST_SIZE = 3
MOST_STEPS = 120
MOST_UNKNOWNS = 20
LARGEST_VALUE = 1e100
ROUNDING = 1e-12  # an excess below this share of a value is not put down to dependency
ADDS_REMAINDER = "Add the remainder"  # what this step loses is truncation
LETTERS = {
    "term": "T",
    "sum": "S",
    "bracket": "H",
    "power": "P",
    "block": "Q",
    "squaring": "X",
    "symmetry": "Y",
}


class UnsuitableMatrix(IvexpmError):
    """No method's steps can be shown for this matrix."""


class UnsuitableMethod(IvexpmError):
    """Another method, or other options, would have steps to show."""


@dataclass(frozen=True)
class Clash:
    """One unknown at both its `values`, in so many `places` each, within one computed end."""

    name: str
    values: tuple[str, str]
    places: tuple[int, int]
    working: Working
    origin: Working | None  # the earlier calculation in which the two values first met


@dataclass(frozen=True)
class PartialResult:
    """A partial result. For each entry, `reached` ⊆ true range ⊆ `proved` ⊆ `computed`."""

    symbol: str
    title: str
    formula: str
    computed: Endpoints
    reached: Endpoints  # its ends cross where no spread is proved
    proved: Endpoints
    spans: Mapping[Entry, Span]
    unknowns: list[Unknown]

    @property
    def width(self) -> Array:
        return self.computed.upper - self.computed.lower

    @property
    def reached_width(self) -> Array:
        return np.maximum(self.reached.upper - self.reached.lower, 0.0)

    @property
    def excess(self) -> Array:
        """An estimate for ranking; zero where it may be rounding alone."""
        excess = self.width - self.reached_width
        return np.where(excess > ROUNDING * self.computed.magnitude(), excess, 0.0)

    def digits(self, entry: Entry) -> int:
        size, width = float(self.computed.magnitude()[entry]), float(self.width[entry])
        return min(max(printing.telling_digits(size, width), 5), 12)

    def texts(self, entry: Entry) -> tuple[str, str, str]:
        """Computed and proved, rounded outward, and reached, rounded inward or else empty."""
        digits = self.digits(entry)
        computed, proved, reached = (
            (float(x.lower[entry]), float(x.upper[entry]))
            for x in (self.computed, self.proved, self.reached)
        )
        inner = printing.inward_ends(*reached, digits)
        outer = (printing.interval_text(*ends, digits) for ends in (computed, proved))
        return next(outer), next(outer), f"[{inner[0]}, {inner[1]}]" if inner else ""

    def loss(self, entry: Entry) -> str:
        """Proved bounds on computed width / true width, as text; empty without a spread."""
        computed, proved, reached = (
            Fraction(x.upper[entry]) - Fraction(x.lower[entry])
            for x in (self.computed, self.proved, self.reached)
        )
        if reached <= ROUNDING * self.computed.magnitude()[entry]:
            return ""
        least, most = 100 * computed // proved, -(-100 * computed // reached)
        return f"{least // 100}.{least % 100:02} to {most // 100}.{most % 100:02}"

    def counts(self, entry: Entry) -> dict[str, int]:
        """How often each unknown stands in the entry's formula, written out down to A."""
        return {self.unknowns[k].name: n for k, n in self.spans[entry].counts.most_common()}

    def clash(self, entry: Entry) -> Clash | None:
        """At the end that overshoots most, the unknown that is most often at odds with itself."""
        overshoot = (
            self.reached.lower - self.computed.lower,
            self.computed.upper - self.reached.upper,
        )
        found = [
            (overshoot[end.side][entry], min(end.takes[k, LOWER], end.takes[k, UPPER]), k, end)
            for end in self.spans[entry].ends
            for k in range(len(self.unknowns))
            if end.mixes(k)
        ]
        if not found or not self.excess[entry]:
            return None
        *_, k, end = max(found, key=lambda candidate: candidate[:2])
        unknown, digits, origin = self.unknowns[k], self.digits(entry), first_meeting(end, k)
        low, high = (number_text(value, 12) for value in unknown.values)
        return Clash(
            unknown.name,
            (low, high),
            (end.takes[k, LOWER], end.takes[k, UPPER]),
            write_out(end, k, digits),
            None if origin is end else write_out(origin, k, digits),
        )


@dataclass(frozen=True)
class Walk:
    """The last step's `computed` is what `expm` returns."""

    steps: list[PartialResult]
    scaling: str  # what B stands for in the formulas
    unlinked: bool  # entries with formulas count as independent, also in the true ranges

    @property
    def worst_entry(self) -> Entry:
        last = self.steps[-1]
        mixed = [entry for entry in last.spans if last.clash(entry)]
        return max(mixed or last.spans, key=lambda e: (last.excess[e], last.width[e]))

    def worst_step(self, entry: Entry) -> int | None:
        """Of the steps with a clash, the one that adds most to the entry's excess width."""
        added = np.diff([step.excess[entry] for step in self.steps], prepend=0.0)
        ranked = np.argsort(-added, kind="stable").tolist()
        candidates = (k for k in ranked if self.steps[k].title != ADDS_REMAINDER)
        return next((k for k in candidates if self.steps[k].clash(entry)), None)


@quietly
def walk_through(A: Any, t: Any, method: str, **options: Any) -> Walk:
    """Run the method as `expm` does, on a real matrix of up to three rows, and keep its steps."""
    problem = Problem.of(A, t)
    if problem.matrix.is_complex or not 0 < problem.size <= LARGEST_SIZE:
        raise UnsuitableMatrix("Steps are shown for real matrices of up to 3 × 3.")
    if not isinstance(problem.time, Fraction):
        raise UnsuitableMatrix("Steps are shown for one time t, not for an interval.")
    fixed, unknowns = unknowns_of(problem)
    if len(unknowns) > MOST_UNKNOWNS:
        raise UnsuitableMatrix(f"Steps are shown for up to {MOST_UNKNOWNS} uncertainties.")
    result, run = _record(problem, method, options)
    history = result.history()
    nodes = [x for x in history if x.operation == "name" and x.detail[0] != "term"]
    if len(nodes) > MOST_STEPS:
        raise UnsuitableMethod(f"This run has {len(nodes)} steps; up to {MOST_STEPS} are shown.")
    if not all(x.magnitude().max() < LARGEST_VALUE for x in history):
        raise UnsuitableMatrix("The numbers of this run grow too large to follow by hand.")
    ranges, spans = true_ranges(history, fixed, unknowns), follow_ends(history, unknowns, _symbol)
    # Powers are made before they are needed.
    nodes.sort(key=lambda x: x.detail[1] if x.detail[0] == "power" else np.inf)
    steps: list[PartialResult] = []
    for x in nodes:
        words = _describe(x, steps[-1].symbol if steps else "I", run)
        steps.append(PartialResult(_symbol(x), *words, x.value, *ranges[x], spans[x], unknowns))
    halvings = run.options["squarings"]
    return Walk(steps, f"tA/{2**halvings}" if halvings else "tA", problem.nonlinear is not None)


def _record(problem: Problem, name: str, options: dict[str, Any]) -> tuple[Recorded, Run]:
    method = find_method(name)
    if name not in METHODS:
        raise UnsuitableMethod(
            f"The method “{method.title}” is not one chain of interval sums and products, "
            "so it has no such steps to show."
        )
    run = Run(problem, method.check(options))
    if "precision" in run.options or run.options.get("transform", "none") != "none":
        raise UnsuitableMethod("Steps are shown only without a transform or extra precision.")
    matrix = Recorded(Endpoints(problem.matrix.lower, problem.matrix.upper), "input")
    x = method.formula(problem.time * matrix, run)
    assert isinstance(x, Recorded)
    if problem.is_closed_under_transposition:
        common = x.value.intersection(x.value.transposed())
        if not np.array_equal(common.real_bounds(), x.real_bounds()):
            x = named(Recorded(common, "mirror", x), "symmetry", 0)
    return x, run


def _symbol(node: Recorded) -> str:
    role, number = node.detail
    return LETTERS[role] + ("" if role == "symmetry" else subscript(number))


def _describe(node: Recorded, before: str, run: Run) -> tuple[str, str]:
    """A title, and the right side of the step's formula."""
    role, k = node.detail
    if role == "sum":
        term = f"T{subscript(k)}"
        product = f"T{subscript(k - 1)}·B/{k}" if k > 1 else "B"
        return f"Add term {k}", f"{before} + {term}, with {term} = {product}"
    if role == "bracket":
        inner = "" if before == "I" else f"·{before}"
        return f"Horner's bracket {k}", f"I + {f'(B/{k})' if k > 1 else 'B'}{inner}"
    if role == "power":
        left, right = (f"P{subscript(h)}" if h > 1 else "B" for h in (k // 2, k - k // 2))
        return f"Power {k} of B", _square(left, run) if left == right else f"{left}·{right}"
    if role == "block":
        names = [x.detail for x in node.history() if x.operation == "name"]
        highest = max((number for kind, number in names if kind == "power"), default=1)
        power = f"P{subscript(highest)}" if highest > 1 else "B"
        later = f" + {power}·{before}" if before.startswith(LETTERS[role]) else ""
        return f"Terms from {k} on", f"I/{k}! + B/{k + 1}! + …{later}"
    if role == "symmetry":
        return "Use the symmetry", f"what {before} shares with its transpose"
    if k == 0:
        return ADDS_REMAINDER, f"{before} ± remainder"
    return f"Squaring {k}", _square(before, run)


def _square(symbol: str, run: Run) -> str:
    optimal = run.options["square"] == "optimal"
    return f"{symbol}², by the optimal square" if optimal else f"{symbol}·{symbol}"
